/* One call of spirale_lock, as its files share it. */
#ifndef SPIRALE_LOCK_H
#define SPIRALE_LOCK_H

#include "document/outline.h"

typedef struct {
    spirale *context;
    unsigned flags;
    outline text;
    outline previous;       /* It has no items unless there is a previous text that serves. */
    spirale_buffer opened;  /* what the previous text's items point into */
    spirale_buffer rest;    /* the text less its passages, once it is needed */
    secret_list candidates; /* for a plain mark that has no place */
    bool has_previous_keys; /* the candidates come from the previous text */
} locking;

/* ---- previous.c ---- */

/* Reads the previous text, opens its messages that are gone, and finds their successors. */
gpg_error_t read_previous(locking *work, slice previous);

/* ---- lock_keys.c ---- */

/* Gives each passage its secret. It refuses one that is most likely the wrong one. */
gpg_error_t choose_passage_secrets(locking *work);

/* ---- slips.c ---- */

/* Words a slip as the call's error. If the call is forced it returns 0, and so it does, after a
 * warning, for a slip that shows only against a file which is merely being replaced. */
PRINTF(4)
gpg_error_t report_slip(locking *work, spirale_cause cause, size_t line, const char *format, ...);
/* Reports that the text at `line` would go under `secret`, though `old` had it under another. */
gpg_error_t report_other_key(locking *work, spirale_cause cause, size_t line,
                             const secret_id *secret, const item *old);
/* Fails if a secret would be left in the clear, or the whole previous text be lost. */
gpg_error_t check_for_losses(locking *work);
void warn_of_near_misses(locking *work);

#endif
