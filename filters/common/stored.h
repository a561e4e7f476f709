/* Replacing a file some time after it was read, without undoing what others wrote meanwhile. */
#ifndef SPIRALE_STORED_H
#define SPIRALE_STORED_H

#include "program.h"

/* A file as it was when it was read. */
typedef struct {
    const char *name;
    bool exists;
    struct stat status;
    spirale_buffer text;
} stored_file;

bool same_text(const spirale_buffer *a, const spirale_buffer *b);
/* Fails unless it is a regular file, or is missing and `may_be_new`. */
gpg_error_t stored_read(program *self, stored_file *file, const char *name, bool may_be_new);
/* Whether the file now holds `text`. */
bool stored_holds(program *self, const stored_file *file, const spirale_buffer *text);
/* Fails now if replacing would: for a read-only file or folder, or a file that has changed. */
gpg_error_t stored_check(program *self, const stored_file *file);
/* Replaces it in one step, unless it has changed since it was read. */
gpg_error_t stored_replace(program *self, const stored_file *file, const spirale_buffer *text);

#endif
