/* A text as it would read with no marks and with its messages open, for exposure.c to search. */
#ifndef SPIRALE_UNMARKED_H
#define SPIRALE_UNMARKED_H

#include "document/outline.h"

/* A part of the unmarked text: the clear text between two items, or the text of one item. */
typedef struct {
    size_t start, end;
    size_t next_clear; /* the first offset from `start` on that has clear text other than a space */
    size_t clear_part; /* the index of the part in which that lies */
    const item *item;  /* NULL for clear text */
    slice origin;      /* of clear text, in the real text */
} text_part;

typedef struct {
    spirale_buffer text;
    spirale_buffer parts;
    spirale_buffer checkpoints; /* the fingerprints of its starts, at regular steps */
} unmarked_text;

/* Makes each run of white space one space, so that new indentation or line ends hide nothing. A
 * run at the start of `out` is dropped. */
void put_squeezed(environment *env, spirale_buffer *out, slice text);

/* unmarked_free must follow, even after a failure. */
gpg_error_t unmarked_make(environment *env, unmarked_text *out, const outline *text);
void unmarked_free(unmarked_text *text);
/* The place in the real text of an offset that lies in this part of clear text. */
const char *unmarked_origin(const unmarked_text *text, const text_part *part, size_t offset);

/* A hash that tells in constant time whether a text stands at an offset, however long it is. */
typedef struct {
    uint64_t value;
    uint64_t scale; /* the hash's base to the power of the text's size */
    size_t size;
} fingerprint;
fingerprint fingerprint_of(slice text);
bool unmarked_has(const unmarked_text *text, size_t offset, const fingerprint *wanted);

#endif
