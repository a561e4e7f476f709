/* For spirale-edit: the unlocked copy, the editor, and keeping an edit that cannot be saved. */
#ifndef SPIRALE_EDITING_H
#define SPIRALE_EDITING_H

#include "program.h"

/* ---- private_copy.c ---- */

typedef struct {
    char folder[PATH_MAX], path[PATH_MAX];
} private_copy;

/* Writes `text` under the last part of `name`, in a new folder that only the user can enter. */
gpg_error_t private_copy_make(program *self, private_copy *copy, const char *name,
                              const spirale_buffer *text);
/* Replaces `out` with the copy, or with the unsaved work that a dying editor put beside it. */
gpg_error_t private_copy_read(program *self, spirale_buffer *out, const private_copy *copy,
                              bool editor_died);
/* Removes the folder, with all that the editor has put there. */
void private_copy_remove(const program *self, const private_copy *copy);

/* ---- editor.c ---- */

/* Between these two, a signal does not end the process but the editor, and `editor_run` fails.
 * The second returns that signal, or 0. */
void editor_defer_signals(void);
int editor_resume_signals(void);
/* Runs $VISUAL, $EDITOR or vi on the path, and fails if that does. Signals must be deferred.
 * `lives_on` says whether the editor has left a process of its own running. */
gpg_error_t editor_run(program *self, bool *lives_on, const char *path);
/* On a terminal, says that the editor reopens, and waits for Enter or a few seconds. A person can
 * then read the error before the editor covers it. */
void editor_announce_return(const program *self);

/* ---- rescue.c ---- */

/* Stores an edit that cannot replace the file `name`, as spirale_rescue has encrypted it in so many
 * `layers`. It adds to the last error, `err`, where the edit is and how to read it. */
gpg_error_t rescue_store(program *self, gpg_error_t err, const char *name,
                         const spirale_buffer *encrypted, size_t layers);

#endif
