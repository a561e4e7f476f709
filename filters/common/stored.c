/* Replacing a file some time after it was read, without undoing what others wrote meanwhile. */
#include "stored.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    LOCK_WAIT_MILLISECONDS = 10 * 1000,
    LOCK_STEP_MILLISECONDS = 5
};

bool same_text(const spirale_buffer *a, const spirale_buffer *b)
{
    return a->size == b->size && (!a->size || !memcmp(a->data, b->data, a->size));
}

gpg_error_t stored_read(program *self, stored_file *file, const char *name, bool may_be_new)
{
    *file = (stored_file){.name = name};
    file->exists = stat(name, &file->status) == 0;
    if (!file->exists)
        return may_be_new && errno == ENOENT ? 0 : fail_errno(self, "open", name);
    if (!S_ISREG(file->status.st_mode))
        return fail(self, GPG_ERR_INV_ARG, "%s is not a regular file", name);
    return read_whole_file(self, &file->text, name, SPIRALE_INPUT_MAX);
}

bool stored_holds(program *self, const stored_file *file, const spirale_buffer *text)
{
    stored_file now;
    bool holds = !stored_read(self, &now, file->name, false) && same_text(&now.text, text);
    failure_forget(self);
    spirale_buffer_free(&now.text);
    return holds;
}

static gpg_error_t fail_changed(program *self, const stored_file *file)
{
    return fail(self, GPG_ERR_BAD_DATA, "%s has changed meanwhile, and is not overwritten",
                file->name);
}

/* Reads the file again, and fails if it has changed, appeared or gone. */
static gpg_error_t refuse_if_changed(program *self, const stored_file *file)
{
    stored_file now;
    gpg_error_t err = stored_read(self, &now, file->name, true);
    if (!err && (now.exists != file->exists || !same_text(&now.text, &file->text)))
        err = fail_changed(self, file);
    spirale_buffer_free(&now.text);
    return err;
}

gpg_error_t stored_check(program *self, const stored_file *file)
{
    output to;
    gpg_error_t err = output_open_file(&to, self, file->name, false);
    if (!err && !output_is_replacement(&to))
        err = fail(self, GPG_ERR_INV_ARG, "%s cannot be replaced; give the file's own name",
                   file->name);
    output_close(&to);
    return err ? err : refuse_if_changed(self, file);
}

/* Takes a write lock on `fd`, and fails if another program keeps it for too long. The lock ends
 * when any descriptor of the file is closed. A file system with no locks is no failure. */
static gpg_error_t lock_for_replacing(program *self, const stored_file *file, int fd)
{
    long long deadline = milliseconds_now() + LOCK_WAIT_MILLISECONDS;
    while (fcntl(fd, F_SETLK, &(struct flock){.l_type = F_WRLCK}) != 0) {
        if (errno != EAGAIN && errno != EACCES)
            break;
        if (milliseconds_now() > deadline)
            return fail(self, GPG_ERR_EBUSY, "another program holds a lock on %s", file->name);
        pause_for(LOCK_STEP_MILLISECONDS);
    }
    return 0;
}

/* Whether `name` still leads to the open regular file. */
static bool has_name(int fd, const char *name)
{
    struct stat opened, named;
    return fstat(fd, &opened) == 0 && stat(name, &named) == 0 && same_file(&opened, &named);
}

/* Commits `to` if the file still has the text that was read, and otherwise fails. Comparing and
 * replacing happen under one lock, or two of us could both find no change. */
static gpg_error_t commit_if_unchanged(program *self, output *to, const stored_file *file)
{
    int fd = open(file->name, O_RDWR | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return errno == ENOENT ? fail_changed(self, file) : fail_errno(self, "write", file->name);
    spirale_buffer now = {0};
    gpg_error_t err = lock_for_replacing(self, file, fd);
    if (!err)
        err = spirale_buffer_read(self->context, &now, fd, file->name, SPIRALE_INPUT_MAX);
    if (!err && (!same_text(&now, &file->text) || !has_name(fd, file->name)))
        err = fail_changed(self, file);
    if (!err)
        err = output_commit(to);
    spirale_buffer_free(&now);
    close(fd);
    return err;
}

/* Commits `to` for a file that did not exist, and fails if one does now. */
static gpg_error_t commit_if_new(program *self, output *to, const stored_file *file)
{
    gpg_error_t err = output_commit_new(to);
    return gpg_err_code(err) == GPG_ERR_EEXIST ? fail_changed(self, file) : err;
}

gpg_error_t stored_replace(program *self, const stored_file *file, const spirale_buffer *text)
{
    output to;
    gpg_error_t err = output_open_file(&to, self, file->name, false);
    if (!err)
        err = output_write(&to, text->data, text->size);
    /* The slow part comes first, so that the comparison is as late as it can be. */
    if (!err)
        err = output_sync(&to);
    if (!err)
        err = file->exists ? commit_if_unchanged(self, &to, file) : commit_if_new(self, &to, file);
    output_close(&to);
    return err;
}
