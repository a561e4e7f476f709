#include "common/editing.h"
#include "common/secrets.h"
#include "common/stored.h"

#include <string.h>
#include <unistd.h>

static const program_spec spec = {
    "spirale-edit",
    "[OPTION...] FILE\n"
    "Edit a file that holds secrets, in $VISUAL or $EDITOR. Each secret stands there\n"
    "between <spirale> and </spirale>, and is encrypted when the editor ends. Type\n"
    "those marks to add one. The file may be new.\n",
    {USE_PASSPHRASE, PASSPHRASE_FILE, PASSPHRASE_COMMAND, SHARED, GROUP, FORCE},
    .unlisted = {FORMAT},
    .since = RELEASE_1_1,
    .example = "EDITOR=nano spirale-edit config.yaml"};

enum {
    ROUNDS_MAX = 10 /* so that a script in the editor's place cannot go on for ever */
};

typedef struct {
    stored_file file;
    private_copy copy;
    unsigned flags;
    spirale_buffer unlocked, edited, refused, locked;
} editing;

static gpg_error_t lock(program *self, const editing *work, spirale_buffer *out,
                        const spirale_buffer *text, unsigned flags)
{
    spirale_buffer_free(out);
    const char *previous = work->file.text.size ? work->file.text.data : "";
    return spirale_lock(self->context, out, text->data, text->size, previous, work->file.text.size,
                        work->flags | flags);
}

/* Warn first, or users will think that the prompt wants the existing passphrase. */
static void tell_what_is_not_opened(const program *self, const editing *work)
{
    if (!isatty(STDERR_FILENO))
        return;
    if (!work->file.exists)
        say(self, "%s is a new file", self->file);
    else if (self->outcome->kept)
        say(self, "%zu of the messages in %s cannot be edited and will stay as they are",
            self->outcome->kept, self->file);
}

static gpg_error_t unlock(program *self, void *opaque)
{
    editing *work = opaque;
    const spirale_buffer *text = &work->file.text;
    return spirale_unlock(self->context, &work->unlocked, text->data, text->size, work->flags);
}

/* A file with no secret of its own takes the usual one, whatever is pasted into it later. */
static gpg_error_t take_usual_secret(program *self, editing *work)
{
    option source;
    gpg_error_t err = secrets_set_usual(self, &source, true);
    work->flags = source == USE_PASSPHRASE ? SPIRALE_BY_PASSPHRASE : 0;
    return err;
}

static gpg_error_t unlock_file(program *self, editing *work)
{
    const spirale_buffer *text = &work->file.text;
    gpg_error_t err = 0;
    if (work->flags & SPIRALE_BY_HEADS && !holds_sealed_message(text))
        err = take_usual_secret(self, work);
    if (!err)
        err = call_asking_again(self, unlock, work, text);
    if (err)
        return err;
    tell_what_is_not_opened(self, work);
    /* This settles now, before any work can be lost, that there is a secret fit to lock with. */
    err = spirale_prepare(self->context, text->data, text->size, work->flags);
    spirale_set_asker(self->context, NULL, NULL);
    return err;
}

static gpg_error_t lock_edit(program *self, editing *work)
{
    bool forced = self->given[FORCE];
    gpg_error_t err = lock(self, work, &work->locked, &work->edited, forced ? SPIRALE_FORCE : 0);
    /* Pasted messages are no reason to doubt the secret that the user chose for a new file. */
    if (err && failure_cause(self) == SPIRALE_CAUSE_WRONG_SECRET &&
        !holds_sealed_message(&work->file.text))
        err = lock(self, work, &work->locked, &work->edited, SPIRALE_FORCE);
    if (err || forced || work->file.exists || self->outcome->written || self->outcome->kept)
        return err;
    return fail(self, GPG_ERR_NO_DATA,
                "nothing would be encrypted; put each secret between <spirale> and </spirale>");
}

/* `err` says why the file stays as it is. An unfinished edit may have a secret outside its marks,
 * so all of it is encrypted. */
static gpg_error_t keep_edit(program *self, editing *work, gpg_error_t err)
{
    spirale_buffer wrapped = {0};
    failure_keep(self); /* Locking may fail anew. */
    bool locked = !rescue_wrap(self, &wrapped, &work->edited) &&
                  !lock(self, work, &work->locked, &wrapped, SPIRALE_FORCE);
    rescue_wrap_free(&wrapped);
    if (locked)
        return rescue_store(self, err, self->file, &work->locked, "spirale-decrypt");
    return failure_reword(self, err, "%s; your edit could not be kept", failure_text(self));
}

static gpg_error_t save(program *self, editing *work)
{
    gpg_error_t err = stored_replace(self, &work->file, &work->locked);
    if (!err && work->file.exists && work->file.status.st_nlink > 1)
        say(self, "other hard links to %s keep the old text", self->file);
    return err ? rescue_store(self, err, self->file, &work->locked, "spirale-edit") : 0;
}

/* Status 0 must mean that the file is locked, since a commit or an upload may follow. */
static gpg_error_t leave_untouched(program *self, editing *work)
{
    gpg_error_t err = lock(self, work, &work->locked, &work->edited, 0);
    if (err && failure_cause(self) == SPIRALE_CAUSE_STRAY_MARK)
        return failure_reword(self, err, "nothing has changed, and %s", failure_text(self));
    if (!err && self->outcome->written)
        return fail(self, GPG_ERR_BAD_DATA,
                    "nothing has changed, so the marked secrets that %s already had stay in "
                    "the clear; spirale-encrypt --lock encrypts them",
                    self->file);
    if (isatty(STDERR_FILENO))
        say(self,
            "nothing has changed (an editor that returns at once needs an option such as --wait)");
    return 0;
}

static gpg_error_t edit_copy(program *self, editing *work)
{
    for (int round = 1;; round++) {
        gpg_error_t failure = editor_run(self, work->copy.path);
        gpg_error_t err = private_copy_read(self, &work->edited, &work->copy, failure);
        if (err)
            return err;
        if (same_text(&work->edited, &work->unlocked))
            return failure ? failure : leave_untouched(self, work);
        if (failure)
            return keep_edit(self, work, failure);
        if (!(err = lock_edit(self, work)))
            return save(self, work);
        bool given_up = round > 1 && same_text(&work->edited, &work->refused);
        if (given_up || round == ROUNDS_MAX || spirale_status(err) != 1)
            return keep_edit(self, work, err);
        say(self, "%s", failure_text(self));
        failure_forget(self);
        spirale_buffer_free(&work->refused);
        work->refused = work->edited;
        work->edited = (spirale_buffer){0};
        editor_announce_return(self);
    }
}

static gpg_error_t prepare(program *self, editing *work)
{
    self->encrypting = true;
    if (!self->file)
        return fail(self, GPG_ERR_INV_ARG, "name the file to edit; see --help");
    gpg_error_t err = option_apply(self, GROUP, SPIRALE_GROUP);
    if (!err && self->given[FORMAT] && strcmp(self->given[FORMAT], "2") != 0)
        err = fail(self, GPG_ERR_INV_ARG, "locking writes only format 2; drop --format");
    if (!err)
        err = secrets_for_marks(self, &work->flags);
    if (!err)
        err = stored_read(self, &work->file, self->file, true);
    if (!err)
        err = stored_check(self, &work->file);
    return err ? err : unlock_file(self, work);
}

int main(int argc, char **argv)
{
    program self;
    editing work = {0};
    int ending = 0;
    gpg_error_t err = program_start(&self, &spec, argc, argv);
    if (!err && !(err = prepare(&self, &work))) {
        editor_defer_signals();
        if (!(err = private_copy_make(&self, &work.copy, self.file, &work.unlocked)))
            err = edit_copy(&self, &work);
        private_copy_remove(&self, &work.copy);
        ending = editor_resume_signals();
    }
    spirale_buffer *texts[] = {&work.file.text, &work.unlocked, &work.edited, &work.refused,
                               &work.locked};
    for (size_t i = 0; i < sizeof texts / sizeof(spirale_buffer *); i++)
        spirale_buffer_free(texts[i]);
    int status = program_finish(&self, err);
    if (ending)
        signal_obey(ending);
    return status;
}
