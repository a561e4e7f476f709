/* The files that git is about to commit, for spirale-check. */
#ifndef SPIRALE_STAGED_H
#define SPIRALE_STAGED_H

#include "program.h"

typedef struct {
    const char *path; /* from the top of the work tree */
    bool unmerged;    /* it has a conflict, and so no text */
    spirale_buffer text;
    spirale_buffer previous; /* empty unless HEAD has another version, under any name */
} staged_file;

typedef gpg_error_t staged_visitor(void *opaque, const staged_file *file);

/* Visits the regular files of the index that `paths` select; these are git's pathspecs. If there
 * are none, or all only exclude, it visits just the files that differ from HEAD. */
gpg_error_t staged_each(program *self, char **paths, size_t path_count, staged_visitor *visit,
                        void *opaque);

#endif
