/* Replacing a file some time after it was read, without undoing what others wrote meanwhile. */
#include "stored.h"

#include <errno.h>
#include <string.h>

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

static gpg_error_t refuse_if_changed(program *self, const stored_file *file)
{
    stored_file now;
    gpg_error_t err = stored_read(self, &now, file->name, true);
    if (!err && (now.exists != file->exists || !same_text(&now.text, &file->text)))
        err = fail(self, GPG_ERR_BAD_DATA, "%s has changed meanwhile, and is not overwritten",
                   file->name);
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
        err = refuse_if_changed(self, file);
    if (!err)
        err = output_commit(&to);
    output_close(&to);
    return err;
}
