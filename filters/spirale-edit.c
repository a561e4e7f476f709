/* spirale-edit: unlocks a file into a private copy, runs the user's editor, and locks the
 * result. */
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
    unsigned flags;          /* how the core is to choose the secret */
    bool every_key;          /* the file was unlocked with all keys, and its marks are named */
    bool holds_old_secrets;  /* the copy has the text of one of the file's messages */
    bool copy_must_stay;     /* it is all that there is of the edit */
    spirale_buffer unlocked; /* the copy as we wrote it */
    spirale_buffer edited;   /* as the editor left it */
    spirale_buffer refused;  /* as the editor left it the time before */
    spirale_buffer result;
} editing;

/* Whether the text has a message under a passphrase or a shared key. */
static bool has_sealed_message(const spirale_buffer *text)
{
    return has_message_under(text, SPIRALE_PASSPHRASE) || has_message_under(text, SPIRALE_SHARED);
}

/* ---- Unlocking ---- */

/* A core_call that unlocks the file under one secret, into `unlocked`. */
static gpg_error_t unlock(program *self, void *opaque)
{
    editing *work = opaque;
    const spirale_buffer *text = &work->file.text;
    return spirale_unlock(self->context, &work->unlocked, text->data, text->size, work->flags);
}

/* Warns if a sealed message has stayed closed, and names the first. Returns whether it did. */
static bool warn_of_closed_secret(const program *self, const spirale_buffer *unlocked)
{
    for (spirale_frame frame = {0}; spirale_next(&frame, unlocked->data, unlocked->size);) {
        if (frame.source != SPIRALE_SHARED && frame.source != SPIRALE_PASSPHRASE)
            continue;
        say_warning(self,
                    "%zu of the messages in %s cannot be edited and will stay as they are; the one "
                    "on line %zu is under %s%s",
                    self->outcome->kept, self->file, frame.line,
                    frame.source == SPIRALE_SHARED ? "the shared key " : "a passphrase", frame.id);
        return true;
    }
    return false;
}

/* Says that the file is new, or how many messages stay closed; mostly only on a terminal. This
 * comes before a prompt for a new passphrase, or users will think that it wants the existing
 * one. */
static void tell_what_is_not_opened(const program *self, const editing *work)
{
    if (work->every_key && warn_of_closed_secret(self, &work->unlocked))
        return;
    if (!isatty(STDERR_FILENO))
        return;
    if (!work->file.exists)
        say(self, "%s is a new file", self->file);
    else if (self->outcome->kept)
        say(self, "%zu of the messages in %s cannot be edited and will stay as they are",
            self->outcome->kept, self->file);
}

/* Turns the last error into a warning, and takes the file as it is for the text to edit. */
static gpg_error_t go_on_without_key(program *self, editing *work)
{
    say_warning(self, "%s; only the clear parts of %s can be edited", failure_text(self),
                self->file);
    failure_forget(self);
    return read_whole_file(self, &work->unlocked, self->file, SPIRALE_INPUT_MAX);
}

/* Fills `unlocked`, with every key if the file has several and no option names one. It also settles
 * the flags and the secret for locking, and may prompt. A missing shared key is only a warning. */
static gpg_error_t unlock_file(program *self, editing *work)
{
    const spirale_buffer *text = &work->file.text;
    if (work->flags & SPIRALE_BY_HEADS) {
        option usual = secrets_set_usual(self);
        /* A file with no secret takes the usual one, whatever is pasted into it later. */
        if (!has_sealed_message(text))
            work->flags = usual == USE_PASSPHRASE ? SPIRALE_BY_PASSPHRASE : 0;
    }
    bool by_heads = work->flags & SPIRALE_BY_HEADS;
    gpg_error_t err = call_asking_again(self, unlock, work, text);
    work->every_key = err && by_heads && failure_cause(self) == SPIRALE_CAUSE_SEVERAL_SECRETS;
    if (work->every_key)
        err = unlock_with_every_key(self, &work->unlocked, text, true);
    if (err && by_heads && failure_cause(self) == SPIRALE_CAUSE_NO_SHARED_KEY)
        return go_on_without_key(self, work);
    if (err)
        return err;
    work->holds_old_secrets = self->outcome->opened > 0;
    say_warnings(self);
    tell_what_is_not_opened(self, work);
    if (work->every_key)
        return 0;
    /* This settles now, before any work can be lost, that there is a secret fit to lock with. */
    return spirale_prepare(self->context, text->data, text->size, work->flags);
}

/* ---- Locking ---- */

/* Locks `edited` into `result`, with the file as the previous text and these further flags. */
static gpg_error_t lock_with(program *self, editing *work, unsigned flags)
{
    const spirale_buffer *previous = &work->file.text;
    spirale_buffer_free(&work->result);
    return spirale_lock(self->context, &work->result, work->edited.data, work->edited.size,
                        previous->size ? previous->data : "", previous->size, work->flags | flags);
}

/* A core_call that locks the edit, by force if --force says so. */
static gpg_error_t lock(program *self, void *opaque)
{
    editing *work = opaque;
    gpg_error_t err = lock_with(self, work, self->given[FORCE] ? SPIRALE_FORCE : 0);
    /* Pasted messages are no reason to doubt the secret that the user chose for a new file. */
    if (err && failure_cause(self) == SPIRALE_CAUSE_WRONG_SECRET &&
        !has_sealed_message(&work->file.text))
        err = lock_with(self, work, SPIRALE_FORCE);
    return err;
}

/* Locks the edit, and prompts if a mark needs a passphrase that we lack. Signals are let in
 * meanwhile, so that Ctrl-C works there, and are held again afterwards. */
static gpg_error_t lock_or_prompt(program *self, editing *work)
{
    editor_resume_signals();
    gpg_error_t err = call_asking_again(self, lock, work, &work->file.text);
    if (err && spirale_status(err) == 3 && !self->passphrase.found) {
        /* The core remembers that the user gave none when the file was opened. */
        failure_forget(self);
        spirale_set_asker(self->context, secrets_ask, self);
        self->passphrase.tries = 0;
        err = call_asking_again(self, lock, work, &work->file.text);
    }
    signals_hold();
    return err;
}

/* Locks the edit and prints the warnings. A new file with nothing to encrypt is refused, unless
 * forced. */
static gpg_error_t lock_edit(program *self, editing *work)
{
    gpg_error_t err = lock_or_prompt(self, work);
    say_warnings(self);
    bool has_messages = self->outcome->written || self->outcome->kept;
    if (err || has_messages || work->file.exists || self->given[FORCE])
        return err;
    return fail(self, GPG_ERR_NO_DATA,
                "nothing would be encrypted; put each secret between <spirale> and </spirale>");
}

/* ---- How an edit ends ---- */

/* Encrypts all of the edit into `result`, for a rescue file; false if it cannot. It never prompts,
 * as the terminal may be gone. The last error stays as it is. */
static bool encrypt_whole_edit(program *self, editing *work)
{
    const spirale_buffer *previous = &work->file.text;
    unsigned flags = work->flags | (work->every_key ? SPIRALE_EVERY_KEY : 0);
    failure_keep(self);
    failure_record reason = self->failure;
    failure_forget(self);
    self->unattended = true;
    spirale_buffer_free(&work->result);
    gpg_error_t err = spirale_rescue(self->context, &work->result, work->edited.data,
                                     work->edited.size, previous->data, previous->size, flags);
    self->failure = reason;
    return !err;
}

/* Puts an edit that is not empty into a rescue file, and returns `err` with a sentence that says
 * where. If no key is at hand and the copy holds no old secret, the copy stays instead. */
static gpg_error_t keep_edit(program *self, editing *work, gpg_error_t err)
{
    if (!work->edited.size)
        return err;
    if (encrypt_whole_edit(self, work))
        return rescue_store(self, err, self->file, &work->result, self->outcome->written);
    work->copy_must_stay = !work->holds_old_secrets;
    if (work->copy_must_stay)
        return failure_reword(self, err,
                              "%s; there is no key to encrypt your edit with, so it stays in %s, "
                              "which you must remove",
                              failure_text(self), work->copy.path);
    return failure_reword(self, err, "%s; your edit could not be kept", failure_text(self));
}

/* Replaces the file with the locked edit. If that fails, the edit goes into a rescue file. */
static gpg_error_t save(program *self, editing *work)
{
    gpg_error_t err = stored_replace(self, &work->file, &work->result);
    if (err)
        return keep_edit(self, work, err);
    if (work->file.exists && work->file.status.st_nlink > 1)
        say(self, "other hard links to %s keep the old text", self->file);
    return 0;
}

/* Ends an edit that changed nothing, with a hint for an editor that may have returned early. It
 * fails if the file has marks: status 0 must mean that it is locked, since a commit may follow. */
static gpg_error_t leave_untouched(program *self, editing *work, bool editor_lives_on)
{
    spirale_set_asker(self->context, NULL, NULL);
    gpg_error_t err = lock_with(self, work, 0);
    if (err && failure_cause(self) == SPIRALE_CAUSE_STRAY_MARK)
        return failure_reword(self, err, "nothing has changed, and %s", failure_text(self));
    /* With nothing changed, only a mark that the file already had can lack its key. */
    bool mark_lacks_key =
        err && (spirale_status(err) == 3 || failure_cause(self) == SPIRALE_CAUSE_SEVERAL_SECRETS);
    if (mark_lacks_key || (!err && self->outcome->written))
        return fail(self, GPG_ERR_BAD_DATA,
                    "nothing has changed, so the marked secrets that %s already had stay in "
                    "the clear; spirale-encrypt --lock encrypts them",
                    self->file);
    if (editor_lives_on || isatty(STDERR_FILENO))
        say(self, "nothing has changed (the editor must wait until you have finished; one that "
                  "returns at once needs an option such as --wait)");
    return 0;
}

/* Whether another round in the editor could help. An error of the system has neither a cause nor a
 * line. */
static bool can_be_mended(const program *self, gpg_error_t err)
{
    return spirale_status(err) != 2 || failure_cause(self) != SPIRALE_CAUSE_OTHER ||
           failure_line(self);
}

/* Runs the editor until the edit is saved, is unchanged, or must be kept in a rescue file. The user
 * gives up by leaving a refused edit as it is. */
static gpg_error_t edit_copy(program *self, editing *work)
{
    for (int round = 1;; round++) {
        bool lives_on;
        gpg_error_t editor_error = editor_run(self, &lives_on, work->copy.path);
        gpg_error_t err = private_copy_read(self, &work->edited, &work->copy, editor_error != 0);
        if (err)
            return err;
        if (same_text(&work->edited, &work->unlocked))
            return editor_error ? editor_error : leave_untouched(self, work, lives_on);
        if (editor_error)
            return keep_edit(self, work, editor_error);
        err = lock_edit(self, work);
        if (!err)
            return save(self, work);
        bool given_up = round > 1 && same_text(&work->edited, &work->refused);
        if (given_up || round == ROUNDS_MAX || !can_be_mended(self, err))
            return keep_edit(self, work, err);
        say(self, "%s", failure_text(self));
        failure_forget(self);
        spirale_buffer_free(&work->refused);
        work->refused = work->edited;
        work->edited = (spirale_buffer){0};
        editor_announce_return(self);
    }
}

/* Does all that comes before the editor: checks the call, sets the keys, reads the file, checks
 * that it can be replaced, and unlocks it. */
static gpg_error_t open_file(program *self, editing *work)
{
    self->encrypting = true;
    if (!self->file)
        return fail(self, GPG_ERR_INV_ARG, "name the file to edit; see --help");
    if (self->given[FORMAT] && strcmp(self->given[FORMAT], "2") != 0)
        return fail(self, GPG_ERR_INV_ARG, "locking writes only format 2; drop --format");
    gpg_error_t err = option_apply(self, GROUP, SPIRALE_GROUP);
    if (!err)
        err = secrets_for_marks(self, &work->flags);
    if (!err)
        err = stored_read(self, &work->file, self->file, true);
    if (!err)
        err = stored_check(self, &work->file);
    if (!err)
        err = unlock_file(self, work);
    return err;
}

static void editing_free(editing *work)
{
    spirale_buffer_free(&work->file.text);
    spirale_buffer_free(&work->unlocked);
    spirale_buffer_free(&work->edited);
    spirale_buffer_free(&work->refused);
    spirale_buffer_free(&work->result);
}

int main(int argc, char **argv)
{
    program self;
    editing work = {0};
    int ending_signal = 0;
    gpg_error_t err = program_start(&self, &spec, argc, argv);
    if (!err)
        err = open_file(&self, &work);
    if (!err) {
        editor_defer_signals();
        err = private_copy_make(&self, &work.copy, self.file, &work.unlocked);
        if (!err)
            err = edit_copy(&self, &work);
        if (!work.copy_must_stay)
            private_copy_remove(&self, &work.copy);
        ending_signal = editor_resume_signals();
    }
    editing_free(&work);
    int status = program_finish(&self, err);
    if (ending_signal)
        signal_obey(ending_signal);
    return status;
}
