/* What a team needs around its locked files: a check before sharing, and env files. */
#ifndef SPIRALE_TEAM_H
#define SPIRALE_TEAM_H

#include "document/document.h"

/* Like find_word for three small letters, but fast enough to run over every file of a project. */
static inline const char *find_letters(slice text, const char letters[4])
{
    uint8_t first = (uint8_t)letters[0], second = (uint8_t)letters[1], third = (uint8_t)letters[2];
    for (; size_of(text) >= sizeof(byte_block) + 2; text.start += sizeof(byte_block)) {
        const char *at = text.start;
        if (ANY(((block_at(at) | 32) == first) & ((block_at(at + 1) | 32) == second) &
                ((block_at(at + 2) | 32) == third)))
            break;
    }
    return find_word(text, letters);
}

/* ---- env_syntax.c ---- */

/* Where the text of one message lies in a decrypted file. */
typedef struct {
    size_t start, end;
    size_t line;       /* of the message in the locked file, */
    size_t line_after; /* and of what follows it there */
} opened_span;

/* A decrypted env file. Errors give the lines of the locked one, which is what the user sees. */
typedef struct {
    slice text;
    const opened_span *secrets; /* in order */
    size_t secret_count;
} env_file;

/* Appends each variable as NAME=value and a NUL. */
gpg_error_t env_parse(environment *env, spirale_buffer *out, const env_file *file);

/* ---- key_search.c ---- */

typedef enum {
    NO_KEY_TEXT,
    SHARED_KEY_TEXT,
    KEY_BOOK_TEXT
} key_text;

/* Finds the next shared key or key book that is written out in `text`. `*at` is where the search
 * starts, and is left on the line where the key does. */
key_text key_text_next(environment *env, slice text, const char **at);

/* ---- shape.c ---- */

/* Whether it only stands for a message, as "SPIRALE2[pass:...]" does in a manual. */
bool is_placeholder(const frame *message);
/* Why a message cannot open under any key, as a sentence; NULL if nothing shows that. */
const char *message_flaw(environment *env, const message_walk *walk);
/* The first marker in `text` that has only the start of a head after it, or NULL. */
const char *headless_marker_find(slice text);

#endif
