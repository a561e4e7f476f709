/* Where passphrases come from: options, else the environment, else the config file, else a prompt,
 * which alone is repeated when a passphrase fails. */
#include "tool.h"

#include <stdio.h>
#include <string.h>

enum {
    TRIES_MAX = 3
};

gpg_error_t secret_load(tool *self, spirale *context, spirale_setting secret, const char *file,
                        const char *command_line)
{
    spirale_buffer value = {0};
    gpg_error_t err = file ? read_small_file(self, &value, file)
                           : run_passphrase_command(self, &value, command_line);
    if (!err && (err = spirale_set(context, secret, value.data, value.size)) &&
        context != self->context)
        tool_error(self, gpg_err_code(err), "%s", spirale_error(context));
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

static gpg_error_t load(tool *self, spirale_setting secret, const option_value *source)
{
    return secret_load(self, self->context, secret,
                       source->which == PASSPHRASE_FILE ? source->text : NULL, source->text);
}

/* The last one on a command line encrypts, and the first one in the config file. */
static const option_value *leading(const tool *self, const option_values *values)
{
    const option_value *found = NULL;
    for (const option_value *value = values->all; value; value = value->next)
        if (is_passphrase(value) && (!found || values == &self->arguments))
            found = value;
    return found;
}

/* One that cannot be had must not hide another that works. Its sentence is kept for later. */
static bool loaded_or_skipped(tool *self, gpg_error_t err)
{
    if (err && !*self->skipped)
        snprintf(self->skipped, sizeof self->skipped, "%s", tool_error_text(self));
    *self->problem = 0;
    return !err;
}

static gpg_error_t load_all(tool *self, const option_values *values, bool for_message)
{
    const option_value *first = leading(self, values);
    gpg_error_t err = load(self, SPIRALE_PASSPHRASE, first);
    /* No other may stand in for the one that encrypts. */
    if (self->encrypting && (!for_message || self->given[AROUND] || (err && self->given[FORCE])))
        return err;
    bool any = loaded_or_skipped(self, err);
    for (const option_value *value = values->all; value; value = value->next)
        if (is_passphrase(value) && value != first)
            any |= loaded_or_skipped(
                self, load(self, any ? SPIRALE_EXTRA_PASSPHRASE : SPIRALE_PASSPHRASE, value));
    return any ? 0 : tool_error(self, gpg_err_code(err), "%s", self->skipped);
}

static bool comes_unasked(const tool *self)
{
    return passphrase_is_named(&self->arguments) || environment("SPIRALE_PASSPHRASE") ||
           passphrase_is_named(&self->config);
}

gpg_error_t passphrase_expect(tool *self)
{
    if (comes_unasked(self) || (!self->unattended && terminal_exists()))
        return 0;
    gpg_error_t err =
        self->unattended
            ? tool_error(self, GPG_ERR_NO_KEY,
                         "a passphrase is needed, and this filter never prompts; put a "
                         "passphrase-command in spirale.conf, or set SPIRALE_PASSPHRASE")
            : tool_error(self, GPG_ERR_NO_KEY,
                         "a passphrase is needed, and there is no terminal to ask on; give it with "
                         "--passphrase-file, --passphrase-command or SPIRALE_PASSPHRASE");
    return tool_error_caused(self, SPIRALE_CAUSE_NO_PASSPHRASE, err);
}

static gpg_error_t ask_for_message(tool *self, const char *opening, size_t line)
{
    char lead[SENTENCE_SIZE];
    snprintf(lead, sizeof lead, "%s the message on line %zu%s%s.", opening, line,
             self->file ? " of " : "", self->file ? self->file : "");
    make_visible(lead, self);
    gpg_error_t err = prompt_passphrase(self, lead, ASK_ONCE);
    self->prompt.tries = line == self->prompt.line ? self->prompt.tries + 1 : 1;
    self->prompt.line = line;
    return err;
}

static gpg_error_t set_typed(tool *self, spirale_setting secret)
{
    return spirale_set(self->context, secret, self->prompt.typed.text, self->prompt.typed.size);
}

gpg_error_t passphrases_find(tool *self)
{
    size_t line = spirale_error_line(self->context);
    const char *variable = environment("SPIRALE_PASSPHRASE");
    if (passphrase_is_named(&self->arguments))
        return load_all(self, &self->arguments, line);
    if (variable)
        return spirale_set(self->context, SPIRALE_PASSPHRASE, variable, strlen(variable));
    if (passphrase_is_named(&self->config))
        return load_all(self, &self->config, line);
    gpg_error_t err = passphrase_expect(self);
    if (!err && !self->prompt.tries)
        err = line ? ask_for_message(self, "A passphrase is needed for", line)
                   : prompt_passphrase(self, "", self->encrypting ? ASK_TWICE : ASK_ONCE);
    return err ? err : set_typed(self, SPIRALE_PASSPHRASE);
}

/* The line of the first message from `line` on that is, or is not, under a passphrase; or 0. */
static size_t next_line_with(const spirale_buffer *text, size_t line, bool passphrase)
{
    size_t offset = 0, at = 1;
    for (spirale_message found = {0}; spirale_find(&found, text->data, text->size, found.end);) {
        for (; offset < found.start; offset++)
            at += text->data[offset] == '\n';
        if (at >= line && !strcmp(found.head, "pass") == passphrase)
            return at;
    }
    return 0;
}

gpg_error_t passphrase_ask_early(tool *self, const spirale_buffer *text)
{
    size_t line = self->prompt.tries || comes_unasked(self) ? 0 : next_line_with(text, 1, true);
    return line ? ask_for_message(self, "The old passphrase is needed for", line) : 0;
}

bool passphrase_retyped(tool *self, gpg_error_t *err, const spirale_buffer *text)
{
    if (!*err || !self->prompt.tries || tool_error_cause(self) != SPIRALE_CAUSE_WRONG_SECRET)
        return false;
    size_t line = tool_error_line(self);
    /* Wrong keys have the same cause as a wrong passphrase, so the heads on that line must tell. */
    if (!line || (line == self->prompt.line && self->prompt.tries == TRIES_MAX) ||
        (next_line_with(text, line, false) == line && next_line_with(text, line, true) != line))
        return false;
    tool_error_reword(self, *err, "%s", tool_error_text(self)); /* It stands if nothing is typed. */
    gpg_error_t failure = ask_for_message(self, "That passphrase does not open", line);
    if (!failure && typed_nothing(self))
        return false;
    if (!failure)
        *self->problem = 0;
    *err = failure ? failure : set_typed(self, SPIRALE_EXTRA_PASSPHRASE);
    return !*err;
}

gpg_error_t passphrase_confirm(tool *self)
{
    if (!self->prompt.tries)
        return 0;
    return prompt_passphrase(self, "That passphrase opens no message here, so it is a new one.",
                             ASK_TO_CONFIRM);
}

gpg_error_t passphrase_prove(tool *self, const spirale_buffer *text)
{
    if (comes_unasked(self) || !next_line_with(text, 1, true))
        return 0;
    spirale_buffer opened = {0};
    gpg_error_t err =
        spirale_unlock(self->context, &opened, text->data, text->size, SPIRALE_BY_PASSPHRASE);
    spirale_buffer_free(&opened);
    /* A prompt that has failed fails again for the caller, as the library keeps its answer. */
    bool unproven =
        err && (spirale_status(err) == 1 || tool_error_cause(self) == SPIRALE_CAUSE_WRONG_SECRET);
    return unproven ? passphrase_confirm(self) : 0;
}
