/* The two sides of rekeying: the old secrets, the new one, and the prompts for both. */
#include "renewal.h"

#include <unistd.h>

/* A watcher that shows which file and line is being opened. Each message in format 1 costs a run of
 * Argon2id, so a long file takes a while. */
static void show_progress(void *opaque, size_t line)
{
    renewal *work = opaque;
    progress_show(work->self, "opening file %zu, line %-7zu", work->texts, line);
}

/* Prompts twice for the new passphrase and sets it; before that, for the old one if the text needs
 * it. */
static gpg_error_t prompt_new(renewal *work)
{
    program *self = work->self;
    if (!terminal_exists())
        return fail(self, GPG_ERR_NO_KEY,
                    "there is no terminal to ask for the new passphrase on; use "
                    "--new-passphrase-file, --new-passphrase-command or --new-shared");
    /* The core may want the new passphrase first, but people expect to give the old one first. */
    gpg_error_t err = passphrase_ask_early(self, work->text);
    typed_line typed = {0};
    if (!err)
        err = prompt_passphrase(self, &typed, "Choose the new passphrase.", ASK_TWICE);
    if (!err)
        err = spirale_set(work->renewed, SPIRALE_PASSPHRASE, typed.text, typed.size);
    wipe(&typed, sizeof typed);
    return err;
}

/* The asker of the new secret's context. */
static gpg_error_t ask_new(void *opaque, spirale *renewed, spirale_setting secret, const char **why)
{
    (void)renewed, (void)secret;
    renewal *work = opaque;
    gpg_error_t err = prompt_new(work);
    *why = failure_take(work->self);
    return err;
}

/* Changes a setting of the new secret's context, unless `value` is NULL. */
static gpg_error_t set_renewed(renewal *work, spirale_setting setting, const char *value)
{
    if (!value)
        return 0;
    return fail_from(work->self, work->renewed, set_string(work->renewed, setting, value));
}

/* Sets the new secret, if an option names one, and the layout of the new messages. Variables and
 * the config file tell of the old secret only. */
static gpg_error_t choose_new(renewal *work)
{
    program *self = work->self;
    const char *file = self->given[NEW_PASSPHRASE_FILE];
    const char *command_line = self->given[NEW_PASSPHRASE_COMMAND];
    gpg_error_t err = set_renewed(work, SPIRALE_SHARED, self->given[NEW_SHARED]);
    if (!err)
        err = set_renewed(work, SPIRALE_FORMAT, self->given[FORMAT]);
    if (!err)
        err = set_renewed(work, SPIRALE_GROUP, option_in_force(self, GROUP));
    if (!err)
        err = set_renewed(work, SPIRALE_CHARSET, option_in_force(self, CHARSET));
    if (err || (!file && !command_line))
        return err;
    err = secret_load(self, work->renewed, SPIRALE_PASSPHRASE, file, command_line);
    if (err)
        failure_reword(self, err, "for the new passphrase: %s", failure_text(self));
    return err;
}

/* Whether the command line names a passphrase as an old secret. */
static bool names_passphrase(const program *self)
{
    return self->given[USE_PASSPHRASE] || passphrase_is_named(&self->arguments);
}

/* Hands the core the keys at hand, and sets the old keys and books that the options name. */
static gpg_error_t name_old(program *self)
{
    gpg_error_t err = secrets_offer(self);
    /* Otherwise they are read only when a message needs them, which is too late for --only. */
    if (!err && self->given[ONLY] && (self->given[KEYS] || self->given[KEYS_FILE]))
        err = secrets_require_keys(self);
    for (const option_value *value = self->arguments.all; !err && value; value = value->next) {
        if (value->which == SHARED)
            err = set_string(self->context, SPIRALE_SHARED, value->text);
        else if (value->which == BOOK)
            err = set_string(self->context, SPIRALE_BOOK, value->text);
    }
    return err;
}

gpg_error_t renewal_start(renewal *work)
{
    program *self = work->self;
    gpg_error_t err = program_new_context(self, &work->renewed);
    if (err)
        return err;
    spirale_set_asker(work->renewed, ask_new, work);
    if (self->given[REPORT])
        spirale_set_watcher(work->renewed, report_deriving, NULL);
    else if (isatty(STDERR_FILENO))
        spirale_set_watcher(self->context, show_progress, work);
    err = choose_new(work);
    return err ? err : name_old(self);
}

/* A core_call that rekeys the current text of the renewal `opaque`. */
static gpg_error_t rekey(program *self, void *opaque)
{
    renewal *work = opaque;
    unsigned flags = option_flags(self);
    if (names_passphrase(self))
        flags |= SPIRALE_BY_PASSPHRASE;
    return spirale_rekey(self->context, work->renewed, work->result, work->text->data,
                         work->text->size, flags);
}

gpg_error_t renewal_run(renewal *work, spirale_buffer *out, const spirale_buffer *text)
{
    program *self = work->self;
    work->result = out;
    work->text = text;
    work->texts++;
    self->passphrase.line = 0; /* Tries are counted for each message, and this is another text. */
    return call_asking_again(self, rekey, work, text);
}
