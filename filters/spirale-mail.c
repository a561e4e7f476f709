/* spirale-mail: the core chooses a draft's key and judges it; this adds the prompt and reports. */
#include "common/secrets.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const program_spec spec = {
    "spirale-mail",
    "[OPTION...] [FILE]\n"
    "Encrypt the body of a draft under the key that its recipients hold.\n"
    "In spirale.conf, a line 'recipient ADDRESS KEY' says who holds which.\n",
    {REENCRYPT, CHECK, MAIL_PLAN, USE_PASSPHRASE, PASSPHRASE_FILE, PASSPHRASE_COMMAND, GROUP,
     REPORT, OUTPUT},
    .conflicts = {{REENCRYPT, CHECK, PLAN}, {CHECK, OUTPUT}},
    .since = RELEASE_1_2,
    .example = "spirale-mail -o draft.eml draft.eml"};

/* The asker. It gives the passphrases at hand, to try on the draft's messages, and never four keys.
 */
static gpg_error_t give_without_prompt(void *opaque, spirale *context, spirale_setting secret,
                                       const char **why)
{
    (void)context;
    program *self = opaque;
    gpg_error_t err = secret == SPIRALE_PASSPHRASE ? passphrases_load(self) : 0;
    *why = failure_take(self);
    return err;
}

static size_t value_count(const option_values *values, option which)
{
    size_t count = 0;
    for (const option_value *value = option_first(values, which); value; value = option_next(value))
        count++;
    return count;
}

/* Encrypts `self->in` into `self->out`, with the old keys that --reencrypt names. */
static gpg_error_t encrypt_draft(program *self, unsigned flags)
{
    const char **old_keys = calloc(value_count(&self->arguments, REENCRYPT) + 1, sizeof(char *));
    if (!old_keys)
        return fail_memory(self);
    const option_value *value = option_first(&self->arguments, REENCRYPT);
    for (size_t i = 0; value; value = option_next(value))
        old_keys[i++] = value->text;
    gpg_error_t err =
        spirale_mail(self->context, &self->out, self->in.data, self->in.size, old_keys, flags);
    free((void *)old_keys);
    return err;
}

/* Whether `err` says that a passphrase is needed and none may serve. */
static bool lacks_passphrase(const program *self, gpg_error_t err)
{
    return err && failure_cause(self) == SPIRALE_CAUSE_NO_PASSPHRASE;
}

static bool has_passphrase_message(const spirale_buffer *text)
{
    for (spirale_frame found = {0}; spirale_next(&found, text->data, text->size);)
        if (found.readable && found.source == SPIRALE_PASSPHRASE)
            return true;
    return false;
}

/* Prompts for a passphrase, and encrypts with it. It is typed once if it opens a message of the
 * draft, and else twice. */
static gpg_error_t ask_and_encrypt(program *self)
{
    typed_line *typed = &self->passphrase.typed;
    gpg_error_t err =
        prompt_passphrase(self, typed, "No recipient is listed with a shared key.", ASK_ONCE);
    if (!err)
        err = spirale_set(self->context, SPIRALE_PASSPHRASE, typed->text, typed->size);
    if (err)
        return err;
    err = encrypt_draft(self, 0);
    if (!lacks_passphrase(self, err))
        return err;
    const char *lead = "That passphrase opens no message here, so it is a new one.";
    err = prompt_passphrase(self, typed, has_passphrase_message(&self->in) ? lead : "",
                            ASK_TO_CONFIRM);
    return err ? err : encrypt_draft(self, SPIRALE_BY_PASSPHRASE);
}

/* Encrypts the draft into `self->out`, and prompts if it turns out to need a passphrase. */
static gpg_error_t put_encrypted(program *self)
{
    bool is_named = self->given[USE_PASSPHRASE] || passphrase_is_named(&self->arguments);
    gpg_error_t err = encrypt_draft(self, is_named ? SPIRALE_BY_PASSPHRASE : 0);
    if (!lacks_passphrase(self, err) || (is_named && passphrase_needs_no_prompt(self)))
        return err;
    if (terminal_exists())
        return ask_and_encrypt(self);
    return failure_reword(self, err,
                          "%s; there is no terminal to ask on, so give --passphrase-file, or -p "
                          "for your usual one",
                          failure_text(self));
}

/* Writes the encrypted draft, or with --plan the name of its key, and says the core's warnings. */
static gpg_error_t put_result(program *self)
{
    const spirale_buffer *draft = &self->in;
    gpg_error_t err = output_open(self, false);
    if (!err && self->given[PLAN])
        err = spirale_mail_plan(self->context, &self->out, draft->data, draft->size);
    else if (!err)
        err = put_encrypted(self);
    if (err)
        return err;
    say_warnings(self);
    err = output_drain_visibly(&self->output, &self->out);
    if (!err && self->given[PLAN])
        err = output_end_line(&self->output);
    return err ? err : output_commit(&self->output);
}

/* Writes the lines of --report that only this program has. */
static void report_draft(const program *self, gpg_error_t err)
{
    const spirale_outcome *outcome = self->outcome;
    const char *key_name = strchr(outcome->secret, ' ');
    if (!err)
        fprintf(stderr, "report: listed %d\n", outcome->listed > 0);
    else if (key_name && failure_cause(self) == SPIRALE_CAUSE_OTHER_KEY)
        fprintf(stderr, "report: old-key%s\n", key_name);
    if (*outcome->other_secret)
        fprintf(stderr, "report: other-secret %s\n", outcome->other_secret);
    if (outcome->clear_line)
        fprintf(stderr, "report: clear %zu\n", outcome->clear_line);
}

static gpg_error_t run(program *self)
{
    if (self->given[REPORT])
        fprintf(stderr, "report: recipient-lines %zu\n", value_count(&self->config, RECIPIENT));
    self->encrypting = true;
    spirale_set_asker(self->context, give_without_prompt, self);
    gpg_error_t err = config_apply_recipients(self);
    if (!err)
        err = option_apply(self, GROUP, SPIRALE_GROUP);
    if (!err)
        err = secrets_offer(self);
    if (!err)
        err = input_open(self);
    if (!err)
        err = input_read(self, SPIRALE_INPUT_MAX);
    if (!err && self->given[CHECK])
        err = spirale_mail_check(self->context, self->in.data, self->in.size);
    else if (!err)
        err = put_result(self);
    if (self->given[REPORT])
        report_draft(self, err);
    return err;
}

int main(int argc, char **argv)
{
    return program_main(&spec, run, argc, argv);
}
