/* Where passphrases come from: options, else the environment, else the config file, else a prompt,
 * which alone is repeated when a passphrase fails. */
#include "secrets.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    TRIES_MAX = 3
};

gpg_error_t secret_load(program *self, spirale *context, spirale_setting secret, const char *file,
                        const char *command_line)
{
    spirale_buffer value = {0};
    gpg_error_t err = file ? read_small_file(self, &value, file)
                           : run_passphrase_command(self, &value, command_line);
    if (!err)
        err = fail_from(self, context, spirale_set(context, secret, value.data, value.size));
    spirale_buffer_free(&value);
    return err;
}

bool passphrase_is_named(const option_values *values)
{
    return values->last[PASSPHRASE_FILE] || values->last[PASSPHRASE_COMMAND];
}

static bool is_passphrase(const option_value *value)
{
    return value->which == PASSPHRASE_FILE || value->which == PASSPHRASE_COMMAND;
}

/* Reads the passphrase that a passphrase-file or passphrase-command gives, and sets it as
 * `secret`. */
static gpg_error_t load(program *self, spirale_setting secret, const option_value *source)
{
    const char *file = source->which == PASSPHRASE_FILE ? source->text : NULL;
    return secret_load(self, self->context, secret, file, source->text);
}

/* Of the passphrase options, the last one on a command line, or the first one in the config
 * file. */
static const option_value *the_one_that_encrypts(const program *self, const option_values *values)
{
    const option_value *found = NULL;
    for (const option_value *value = values->all; value; value = value->next)
        if (is_passphrase(value) && (!found || values == &self->arguments))
            found = value;
    return found;
}

/* Forgets the error of a passphrase that cannot be had, so that it hides no other that works. The
 * first such sentence is kept, in case none does. */
static void skip_failed(program *self)
{
    char *skipped = self->passphrase.skipped;
    if (!*skipped)
        snprintf(skipped, SENTENCE_SIZE, "%s", failure_text(self));
    failure_forget(self);
}

/* Sets the passphrase that encrypts, and if `others_too` the others of `values`. Those that cannot
 * be had are skipped, and it fails only if none is left or the first is indispensable. */
static gpg_error_t load_all(program *self, const option_values *values, bool others_too)
{
    const option_value *first = the_one_that_encrypts(self, values);
    gpg_error_t err = load(self, SPIRALE_PASSPHRASE, first);
    /* These encrypt even if no message opens, and then no other may stand in for the first. */
    bool needs_first = self->encrypting && (self->given[FORCE] || self->passphrase.tries_all);
    if (!others_too || (err && needs_first))
        return err;
    bool any_loaded = !err;
    if (err)
        skip_failed(self);
    for (const option_value *value = values->all; value; value = value->next) {
        if (!is_passphrase(value) || value == first)
            continue;
        if (load(self, any_loaded ? SPIRALE_EXTRA_PASSPHRASE : SPIRALE_PASSPHRASE, value))
            skip_failed(self);
        else
            any_loaded = true;
    }
    return any_loaded ? 0 : fail(self, gpg_err_code(err), "%s", self->passphrase.skipped);
}

bool passphrase_needs_no_prompt(const program *self)
{
    return passphrase_is_named(&self->arguments) || variable("SPIRALE_PASSPHRASE") ||
           passphrase_is_named(&self->config);
}

/* Fails with the cause NO_PASSPHRASE if we may not prompt, or cannot. */
static gpg_error_t expect_terminal(program *self)
{
    if (self->unattended)
        return fail_missing(self, SPIRALE_CAUSE_NO_PASSPHRASE,
                            "a passphrase is needed, and this filter never prompts; put a "
                            "passphrase-command in spirale.conf, or set SPIRALE_PASSPHRASE");
    if (!terminal_exists())
        return fail_missing(self, SPIRALE_CAUSE_NO_PASSPHRASE,
                            "a passphrase is needed, and there is no terminal to ask on; give it "
                            "with --passphrase-file, --passphrase-command or SPIRALE_PASSPHRASE");
    return 0;
}

gpg_error_t passphrase_expect(program *self)
{
    return passphrase_needs_no_prompt(self) ? 0 : expect_terminal(self);
}

/* Prompts under a line that starts with `opening` and names the message, and counts the try. */
static gpg_error_t ask_for_message(program *self, const char *opening, size_t line)
{
    passphrase_search *search = &self->passphrase;
    char lead[SENTENCE_SIZE];
    if (self->file)
        snprintf(lead, sizeof lead, "%s the message on line %zu of %s.", opening, line, self->file);
    else
        snprintf(lead, sizeof lead, "%s the message on line %zu.", opening, line);
    make_visible(lead, self);
    gpg_error_t err = prompt_passphrase(self, &search->typed, lead, ASK_ONCE);
    search->tries = line == search->line ? search->tries + 1 : 1;
    search->line = line;
    return err;
}

/* Hands the core the passphrase that was typed last. */
static gpg_error_t set_typed(program *self, spirale_setting secret)
{
    const typed_line *typed = &self->passphrase.typed;
    return spirale_set(self->context, secret, typed->text, typed->size);
}

gpg_error_t passphrase_ask_new(program *self)
{
    gpg_error_t err = expect_terminal(self);
    if (!err)
        err = prompt_passphrase(self, &self->passphrase.typed, "", ASK_TWICE);
    return err ? err : set_typed(self, SPIRALE_PASSPHRASE);
}

/* Prompts for the passphrase of the message on `line`. If that is 0 and we are encrypting, the
 * passphrase is new and is typed twice. */
static gpg_error_t ask_first_time(program *self, size_t line)
{
    if (line)
        return ask_for_message(self, "A passphrase is needed for", line);
    asking how = self->encrypting ? ASK_TWICE : ASK_ONCE;
    return prompt_passphrase(self, &self->passphrase.typed, "", how);
}

/* Sets the passphrase of the options, or else the variable, or else the config file; if none has
 * one, it does nothing. `others_too` adds that source's further passphrases. */
static gpg_error_t load_first_source(program *self, bool others_too)
{
    const char *from_variable = variable("SPIRALE_PASSPHRASE");
    if (passphrase_is_named(&self->arguments))
        return load_all(self, &self->arguments, others_too);
    if (from_variable)
        return set_string(self->context, SPIRALE_PASSPHRASE, from_variable);
    if (passphrase_is_named(&self->config))
        return load_all(self, &self->config, others_too);
    return 0;
}

gpg_error_t passphrases_load(program *self)
{
    return load_first_source(self, true);
}

gpg_error_t passphrases_find(program *self)
{
    size_t line = spirale_error_line(self->context);
    bool for_opening = !self->encrypting || line || self->passphrase.tries_all;
    if (passphrase_needs_no_prompt(self))
        return load_first_source(self, for_opening);
    gpg_error_t err = expect_terminal(self);
    if (!err && !self->passphrase.tries)
        err = ask_first_time(self, line);
    return err ? err : set_typed(self, SPIRALE_PASSPHRASE);
}

/* The line of the first message from `line` on that is, or is not, under a passphrase; or 0. */
static size_t next_line_with(const spirale_buffer *text, size_t line, bool passphrase)
{
    for (spirale_frame frame = {0}; spirale_next(&frame, text->data, text->size);)
        if (frame.line >= line && (frame.source == SPIRALE_PASSPHRASE) == passphrase)
            return frame.line;
    return 0;
}

gpg_error_t passphrase_ask_early(program *self, const spirale_buffer *text)
{
    if (self->passphrase.tries || passphrase_needs_no_prompt(self))
        return 0;
    size_t line = next_line_with(text, 1, true);
    return line ? ask_for_message(self, "The old passphrase is needed for", line) : 0;
}

/* Whether the last error may come from a mistyped passphrase, and a try is left. */
static bool is_worth_asking_again(const program *self, const spirale_buffer *text)
{
    const passphrase_search *search = &self->passphrase;
    size_t line = failure_line(self);
    if (!search->tries || !line || failure_cause(self) != SPIRALE_CAUSE_WRONG_SECRET)
        return false;
    if (line == search->line && search->tries == TRIES_MAX)
        return false;
    if (self->given[FIRST_LINE])
        line -= strtoul(self->given[FIRST_LINE], NULL, 10) - 1;
    /* Wrong keys have the same cause as a wrong passphrase, so the heads on that line must tell. */
    return next_line_with(text, line, true) == line || next_line_with(text, line, false) != line;
}

gpg_error_t call_asking_again(program *self, core_call *call, void *work,
                              const spirale_buffer *text)
{
    for (;;) {
        gpg_error_t refusal = call(self, work);
        if (!refusal || !is_worth_asking_again(self, text))
            return refusal;
        failure_keep(self);
        gpg_error_t err =
            ask_for_message(self, "That passphrase does not open", failure_line(self));
        if (err)
            return err;
        if (typed_nothing(&self->passphrase.typed))
            return refusal;
        failure_forget(self);
        err = set_typed(self, SPIRALE_EXTRA_PASSPHRASE);
        if (err)
            return err;
    }
}

gpg_error_t passphrase_confirm(program *self)
{
    if (!self->passphrase.tries)
        return 0;
    return prompt_passphrase(self, &self->passphrase.typed,
                             "That passphrase opens no message here, so it is a new one.",
                             ASK_TO_CONFIRM);
}

bool has_message_under(const spirale_buffer *text, spirale_setting source)
{
    for (spirale_frame frame = {0}; spirale_next(&frame, text->data, text->size);)
        if (frame.readable && frame.source == source)
            return true;
    return false;
}

/* A core_call that fails unless the passphrase opens a message of the spirale_buffer `text`. */
static gpg_error_t try_passphrase_on(program *self, void *text)
{
    const spirale_buffer *tried = text;
    return spirale_prepare(self->context, tried->data, tried->size, SPIRALE_BY_PASSPHRASE);
}

gpg_error_t passphrase_prove(program *self, const spirale_buffer *text)
{
    if (passphrase_needs_no_prompt(self) || !has_message_under(text, SPIRALE_PASSPHRASE))
        return 0;
    gpg_error_t err = spirale_prepare(self->context, text->data, text->size, SPIRALE_BY_PASSPHRASE);
    /* A prompt that has failed fails again for the caller, as the core keeps its answer. */
    bool unproven =
        err && (spirale_status(err) == 1 || failure_cause(self) == SPIRALE_CAUSE_WRONG_SECRET);
    return unproven ? passphrase_confirm(self) : 0;
}

gpg_error_t unlock_with_every_key(program *self, spirale_buffer *out, const spirale_buffer *text,
                                  bool must_open)
{
    const passphrase_search *search = &self->passphrase;
    gpg_error_t err = spirale_unlock(self->context, out, text->data, text->size, SPIRALE_EVERY_KEY);
    if (!search->found || (!search->tries && !must_open))
        return err;
    spirale_buffer tried = *text;
    err = call_asking_again(self, try_passphrase_on, &tried, text);
    bool passed_over = search->tries && typed_nothing(&search->typed);
    if (err && must_open && !passed_over && failure_cause(self) == SPIRALE_CAUSE_WRONG_SECRET)
        return err;
    failure_forget(self);
    spirale_buffer_free(out);
    return spirale_unlock(self->context, out, text->data, text->size, SPIRALE_EVERY_KEY);
}
