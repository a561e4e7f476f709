/* Whole texts in which secrets live: unlocking, locking and rekeying. */
#ifndef SPIRALE_DOCUMENT_H
#define SPIRALE_DOCUMENT_H

#include "message/message.h"

#define OPENING_MARK "<spirale>"
#define CLOSING_MARK "</spirale>"

typedef struct passage {
    size_t start, end; /* in its document, with both marks */
    slice message,
        prefix; /* if it was unlocked: its frame in the locked text, and that frame's prefix */
    struct passage *twin; /* the same passage in the other of two documents, once matched */
} passage;

/* A text with marks, and its passages in order. */
typedef struct {
    slice text;
    spirale_buffer list;
} document;

static inline passage *passages(const document *doc)
{
    return (passage *)(void *)doc->list.data;
}

static inline size_t passage_count(const document *doc)
{
    return doc->list.size / sizeof(passage);
}

/* ---- marks.c ---- */

/* The first mark of either kind, or NULL. */
const char *mark_find(slice text);
/* Lists the passages of `doc->text`. */
gpg_error_t marks_read(environment *env, document *doc);
slice between_marks(const document *doc, const passage *one);
/* Whether its marks have lines of their own after the same prefix. If so, `lines` are those between
 * them; otherwise they are all that is between the marks, and the prefix is empty. */
bool passage_is_block(const document *doc, const passage *one, slice *lines, slice *prefix);
/* Copies the text with NULs in place of its passages, keeping every offset and line number. */
gpg_error_t copy_clear_text(environment *env, spirale_buffer *out, const document *doc);

/* ---- match.c ---- */

/* Sets the twins of those passages that have not changed. `clear` is the clear text of `after`. */
gpg_error_t match_passages(environment *env, document *before, document *after, slice clear);

/* ---- exposure.c ---- */

/* Fails if the text of a passage with no twin is more often in `clear` than it was in the clear. */
gpg_error_t refuse_exposure(environment *env, const document *before, slice clear);

/* ---- secret.c ---- */

bool has_sealed_message(slice text);
/* The one secret that the call names, or else the text's heads, or else the usual key source. */
gpg_error_t choose_for_text(spirale *context, key_choice *key, slice text, key_purpose purpose,
                            unsigned flags);
/* Like find_message_it_opens, but a text with no message under the secret is a wrong secret too. */
gpg_error_t check_secret_opens_a_message(spirale *context, secret_id *secret, slice text);

/* ---- unlock.c ---- */

/* Appends the unlocked text, and lists its passages by their offsets in `out`. */
gpg_error_t unlock_messages(spirale *context, spirale_buffer *out, spirale_buffer *list,
                            const secret_id *secret, slice text);

#endif
