/* The two sides of rekeying: the old secrets, the new one, and the prompts for both. */
#include "files.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* Each message in format 1 costs a run of Argon2id, so a long file takes a while. */
static void show_progress(void *opaque, size_t line)
{
    renewal *work = opaque;
    int width =
        fprintf(stderr, "\r%s: opening file %zu, line %-7zu", work->self->name, work->texts, line);
    work->progress_width = width > work->progress_width ? width : work->progress_width;
}

static void clear_progress(renewal *work)
{
    if (work->progress_width)
        fprintf(stderr, "\r%*s\r", work->progress_width, "");
    work->progress_width = 0;
}

/* The library may want the new passphrase first, but people expect to give the old one first. */
static gpg_error_t ask_new(void *opaque, spirale *renewed, spirale_setting secret, const char **why)
{
    renewal *work = opaque;
    tool *self = work->self;
    clear_progress(work);
    gpg_error_t err =
        terminal_exists()
            ? passphrase_ask_early(self, work->text)
            : tool_error(self, GPG_ERR_NO_KEY,
                         "there is no terminal to ask for the new passphrase on; use "
                         "--new-passphrase-file, --new-passphrase-command or --new-shared");
    typed_line old = self->prompt.typed;
    if (!err && !(err = prompt_passphrase(self, "Choose the new passphrase.", ASK_TWICE)))
        err = spirale_set(renewed, secret, self->prompt.typed.text, self->prompt.typed.size);
    self->prompt.typed = old;
    wipe(&old, sizeof old);
    *why = *self->problem ? memcpy(self->why, self->problem, sizeof self->why) : NULL;
    *self->problem = 0;
    return err;
}

static gpg_error_t set_renewed(renewal *work, spirale_setting setting, const char *value)
{
    gpg_error_t err = value ? spirale_set(work->renewed, setting, value, strlen(value)) : 0;
    return err ? tool_error(work->self, gpg_err_code(err), "%s", spirale_error(work->renewed)) : 0;
}

/* Variables and the config file tell of the old secret, so only options name the new one. */
static gpg_error_t choose_new(renewal *work)
{
    tool *self = work->self;
    char **given = self->given, **configured = self->configured;
    gpg_error_t err = set_renewed(work, SPIRALE_SHARED, given[NEW_SHARED]);
    if (!err)
        err = set_renewed(work, SPIRALE_FORMAT, given[FORMAT]);
    if (!err)
        err = set_renewed(work, SPIRALE_GROUP, given[GROUP] ? given[GROUP] : configured[GROUP]);
    if (!err)
        err = set_renewed(work, SPIRALE_CHARSET, configured[CHARSET]);
    if (!err && (given[NEW_PASSPHRASE_FILE] || given[NEW_PASSPHRASE_COMMAND]) &&
        (err = secret_load(self, work->renewed, SPIRALE_PASSPHRASE, given[NEW_PASSPHRASE_FILE],
                           given[NEW_PASSPHRASE_COMMAND])))
        tool_error_reword(self, err, "for the new passphrase: %s", tool_error_text(self));
    return err;
}

static bool names_passphrase(const tool *self)
{
    return self->given[USE_PASSPHRASE] || passphrase_is_named(&self->arguments);
}

static gpg_error_t name_old(tool *self)
{
    gpg_error_t err = 0;
    for (const option_value *value = self->arguments.all; !err && value; value = value->next)
        if (value->which == SHARED || value->which == BOOK)
            err = spirale_set(self->context, value->which == BOOK ? SPIRALE_BOOK : SPIRALE_SHARED,
                              value->text, strlen(value->text));
    return err;
}

gpg_error_t renewal_start(renewal *work)
{
    tool *self = work->self;
    gpg_error_t err = at_most_one(
        self, (option[]){NEW_PASSPHRASE_FILE, NEW_PASSPHRASE_COMMAND, NEW_SHARED, END_OF_OPTIONS});
    if (err || (err = tool_new_context(self, &work->renewed)))
        return err;
    spirale_set_asker(work->renewed, ask_new, work);
    if (self->given[REPORT])
        spirale_set_watcher(work->renewed, report_deriving, NULL);
    else if (isatty(STDERR_FILENO))
        spirale_set_watcher(self->context, show_progress, work);
    return (err = choose_new(work)) ? err : name_old(self);
}

/* Setting a key also names it as an old secret, so the config's file serves only as the one. */
static bool configured_key_offered(renewal *work, gpg_error_t err)
{
    tool *self = work->self;
    if (!err || tool_error_cause(self) != SPIRALE_CAUSE_NO_SHARED_KEY || work->key_offered ||
        names_passphrase(self) || self->given[SHARED] || self->given[BOOK])
        return false;
    secrets_offer_configured(self);
    return work->key_offered = true;
}

gpg_error_t renewal_run(renewal *work, spirale_buffer *out, const spirale_buffer *text)
{
    tool *self = work->self;
    gpg_error_t err;
    work->text = text;
    work->texts++;
    self->prompt.line = 0; /* Tries are counted for each message, and this is another text. */
    do {
        err = spirale_rekey(self->context, work->renewed, out, text->data, text->size,
                            names_passphrase(self) ? SPIRALE_BY_PASSPHRASE : 0);
        clear_progress(work);
    } while (passphrase_retyped(self, &err, text) || configured_key_offered(work, err));
    return err;
}
