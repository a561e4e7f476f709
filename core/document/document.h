/* Whole texts in which secrets live: their marks, and unlocking them. */
#ifndef SPIRALE_DOCUMENT_H
#define SPIRALE_DOCUMENT_H

#include "message/message.h"

#define OPENING_MARK "<spirale>"
#define CLOSING_MARK "</spirale>"

/* ---- marks.c ---- */

typedef enum {
    MARK_PLAIN,
    MARK_PASS,   /* <spirale pass> */
    MARK_SHARED, /* <spirale shared=NAME> */
    MARK_CLOSING
} mark_kind;

typedef struct {
    slice span;
    mark_kind kind;
    slice name; /* of the shared key, without any quotes */
} mark;

enum {
    MARK_SIZE = sizeof "<spirale shared=>" + KEY_NAME_MAX
};

/* Finds the text's first mark of any kind. */
bool mark_find(mark *found, slice text);
/* The secret that a named mark stands for. It fails if a shared key is not at hand. */
gpg_error_t mark_secret(spirale *context, secret_id *secret, const mark *named);
/* The named mark for a passphrase or a shared key. */
void mark_write(spirale *context, char out[MARK_SIZE], const secret_id *secret, bool only_ascii);
/* Finds the first pair of tags that are one letter away from the marks, such as <spiral> and
 * </spiral>. `pair` reaches from the start of the one to the end of the other. */
bool near_miss_find(slice *pair, slice text);

/* ---- passage.c ---- */

/* Whether the marks of the passage at `span` have lines of their own, after the same prefix. If so,
 * `lines` are those between them. Otherwise they are all of `inner`, and the prefix is empty. */
bool passage_is_block(slice text, slice span, slice inner, slice *lines, slice *prefix);
/* Appends the passage as a new message. `out` must end with the text that stands before it. */
gpg_error_t passage_write(spirale *context, spirale_buffer *out, const key_choice *key, slice text,
                          slice span, slice inner);
/* Whether nothing but its prefix and trailing blanks shares a line with the message. */
bool has_own_lines(const frame *message, slice text);
/* Whether unlocking gives the marks around this message's text lines of their own. */
bool is_shown_as_block(const frame *message, slice opened, slice text);
/* Appends what unlocking puts between the marks. It appends nothing, and clears `is_shown`, if that
 * could not be told from its marks again, or is no text at all. */
gpg_error_t put_between_marks(environment *env, spirale_buffer *out, bool *is_shown,
                              const frame *message, slice opened, slice text);

/* ---- unlock.c ---- */

/* Does what spirale_unlock does, and adds to `opened` each secret that has opened a message. */
gpg_error_t unlock_text(spirale *context, spirale_buffer *out, secret_list *opened, slice text,
                        unsigned flags);

/* ---- replaced.c ---- */

/* Appends, as a size_t each and in order, the lines of `text` where clear text has taken the place
 * of a message of `previous`. It needs no key, and passes over stray marks. */
gpg_error_t list_replaced_lines(environment *env, spirale_buffer *lines, slice previous,
                                slice text);

#endif
