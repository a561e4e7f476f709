/* What spirale-edit and spirale-rekey need beyond the filters: they work on files, not streams. */
#ifndef SPIRALE_FILES_H
#define SPIRALE_FILES_H

#include "tool.h"

/* ---- stored.c ---- */

/* A file as it was when it was read. */
typedef struct {
    const char *name;
    bool exists;
    struct stat status;
    spirale_buffer text;
} stored_file;

bool same_text(const spirale_buffer *a, const spirale_buffer *b);
/* Fails unless it is a regular file, or is missing and `may_be_new`. */
gpg_error_t stored_read(tool *self, stored_file *file, const char *name, bool may_be_new);
/* Whether the file now holds `text`. */
bool stored_holds(tool *self, const stored_file *file, const spirale_buffer *text);
/* Fails now if replacing would: for a read-only file or folder, or a file that has changed. */
gpg_error_t stored_check(tool *self, const stored_file *file);
/* Replaces it in one step, unless it has changed since it was read. */
gpg_error_t stored_replace(tool *self, const stored_file *file, const spirale_buffer *text);

/* ---- renewal.c ---- */

typedef struct {
    tool *self;       /* its context has the old secrets */
    spirale *renewed; /* the caller frees it */
    const spirale_buffer *text;
    size_t texts;
    int progress_width;
    bool key_offered;
} renewal;

gpg_error_t renewal_start(renewal *work);
/* Rekeys one text, which `self->file` names. */
gpg_error_t renewal_run(renewal *work, spirale_buffer *out, const spirale_buffer *text);

/* ---- private_copy.c ---- */

typedef struct {
    char folder[PATH_MAX], path[PATH_MAX];
} private_copy;

/* Writes `text` under the last part of `name`, in a new folder that only the user can enter. */
gpg_error_t private_copy_make(tool *self, private_copy *copy, const char *name,
                              const spirale_buffer *text);
/* Replaces `out` with the copy, or with the unsaved work that a dying editor put beside it. */
gpg_error_t private_copy_read(tool *self, spirale_buffer *out, const private_copy *copy,
                              bool editor_died);
/* Removes the folder, with all that the editor has put there. */
void private_copy_remove(const tool *self, const private_copy *copy);

/* ---- editor.c ---- */

/* Between these two, a signal does not end the process but the editor, and `editor_run` fails.
 * The second returns that signal, or 0. */
void editor_defer_signals(void);
int editor_resume_signals(void);
gpg_error_t editor_run(tool *self, const char *path);
/* Gives a person time to read an error before the editor covers it. */
void editor_announce_return(const tool *self);

/* ---- rescue.c ---- */

/* The same text as passages, cut so that none of its own marks is whole. Locking that cannot meet
 * a stray mark, and decrypting the result gives the text back. */
gpg_error_t rescue_wrap(tool *self, spirale_buffer *out, const spirale_buffer *text);
void rescue_wrap_free(spirale_buffer *wrapped);
/* Stores a locked edit that cannot replace the file `name`, and adds where to the error. */
gpg_error_t rescue_store(tool *self, gpg_error_t err, const char *name,
                         const spirale_buffer *locked, const char *reader);

#endif
