/* What is written down: heads, frames, keys and key books, and how each is read back. */
#ifndef SPIRALE_FORMAT_H
#define SPIRALE_FORMAT_H

#include "cipher/cipher.h"
#include "text/text.h"

enum {
    SALT_LETTERS = 25,
    TAG_LETTERS = 5,
    NONCE_LETTERS = 20,
    CHECK_LETTERS = 20,
    SHARED_KEY_LETTERS = 50,
    PADDING_LETTER = 'J' - 'A',
    PADDED_MIN = 48,  /* in format 2, the coded text has at least this many letters, */
    PADDED_STEP = 16, /* and a multiple of this many */
    ID_LETTERS = 5
};

/* ---- head.c ---- */

typedef enum {
    FROM_KEYS,
    FROM_PASSPHRASE,
    FROM_BOOK,
    FROM_SHARED
} key_source;

typedef struct {
    unsigned version;
    key_source source;
    char id[ID_LETTERS + 1]; /* of a book or a shared key */
    unsigned page;
    bool hand;
    char alphabet[NAME_SIZE]; /* empty for the default */
} message_head;
enum {
    HEAD_SIZE = 64,
    OPENING_SIZE = HEAD_SIZE + 16
};
void head_write(char out[HEAD_SIZE], const message_head *head);
/* The marker, the head and the colon. */
void opening_write(char out[OPENING_SIZE], const message_head *head);
/* `words` is the head in lower case, with only its letters and digits. Set `version` first. */
bool head_parse(message_head *head, const char *words);

static inline bool is_sealed(const message_head *head)
{
    return head->source == FROM_PASSPHRASE || head->source == FROM_SHARED;
}

static inline size_t salt_size(const message_head *head)
{
    return head->source == FROM_PASSPHRASE ? SALT_LETTERS : 0;
}

/* The letters before the text: any salt, the tag, and format 1's check or format 2's nonce. */
static inline size_t header_size(const message_head *head)
{
    return salt_size(head) + TAG_LETTERS + (head->version == 1 ? CHECK_LETTERS : NONCE_LETTERS);
}

/* ---- escape.c ---- */

/* Reads one character that another program has escaped, such as "\n", "%5B" or "&#91;", and returns
 * the size of the escape, or 0. An entity that cannot be part of a frame is read as a space. */
size_t escape_read(int *character, const char *at, const char *end);

/* ---- frame.c ---- */

typedef struct {
    const char *start;  /* the marker */
    const char *body;   /* just past the colon */
    const char *end;    /* just past the "]" */
    const char *line;   /* the start of the first line, if `prefix` is not 0 */
    size_t prefix;      /* how many bytes of that line the other lines repeat */
    bool closed;        /* It has its "]". */
    bool plain_body;    /* It is known to have no tags, entities or prefixes to skip. */
    bool altered;       /* Another program escaped it or added to it, so it is never rewritten. */
    bool head_readable; /* The head parses, and its version is known. */
    message_head head;
} frame;
/* Finds the first frame in [from, end) of a text that starts at `text`. */
bool frame_find(frame *found, const char *text, const char *from, const char *end);
/* The first marker in the text, whether or not a head follows; NULL if there is none. */
const char *frame_first_marker(const char *text, const char *end);
/* Points `span` at the body's next stretch that is free of tags, entities and prefixes, moves `at`
 * past it, and returns its size. */
size_t frame_span(const frame *message, const char **at, const char **span);
/* The body as UTF-8, with a space in place of each tag, entity and prefix. */
gpg_error_t frame_body(environment *env, spirale_buffer *out, const frame *message);

/* ---- walk.c ---- */

typedef enum {
    FRAME_WHOLE,
    FRAME_CUT_OFF,
    FRAME_WITH_DAMAGED_HEAD,
    FRAME_OF_LATER_FORMAT
} frame_status;

/* A walk over the messages of a text:
 *
 *     for (message_walk walk = walk_start(text); walk_next(&walk);)
 */
typedef struct {
    slice text;
    slice before; /* the text since the last message; once the walk has ended, all that is left */
    frame frame;  /* the message that the walk has reached */
    size_t line;  /* of its marker */
    frame_status status;
    line_counter lines;
} message_walk;
message_walk walk_start(slice text);
bool walk_next(message_walk *walk);
bool has_message(slice text);
/* Whether it is under a passphrase or a shared key. A frame too short to hold a check is not: it
 * only mentions one, as a manual does. */
bool frame_is_sealed(const frame *message);

static inline slice frame_text(const frame *message)
{
    return (slice){message->start, message->end};
}

/* ---- encoded.c ---- */

/* A text with no frame may be UTF-16 or in the chosen charset. If so, this fills `decoded` and
 * points `text` and `end` at it. */
gpg_error_t decode_if_frameless(environment *env, spirale_buffer *decoded, const char **text,
                                const char **end);
/* Fails on UTF-16. Work that keeps the bytes around its messages cannot convert a text first. */
gpg_error_t refuse_utf16(environment *env, slice text);

/* ---- reread.c ---- */

enum {
    READINGS = 4
};
/* Appends only what looks like our own groups of capitals, by one of several ever stricter rules.
 * Whole lines that have none go to `passed_over`. True if the result is beyond doubt. */
bool frame_reread(environment *env, spirale_buffer *letters, spirale_buffer *passed_over,
                  const frame *message, size_t reading);

/* ---- prefix.c: the lines of a block's text, with and without its prefix ---- */

static inline slice frame_prefix(const frame *message)
{
    return slice_of(message->line, message->prefix);
}
/* Gives every line the prefix; an empty line gets it without its trailing blanks. */
gpg_error_t put_prefixed(environment *env, spirale_buffer *out, slice lines, slice prefix);
/* Takes the prefix off every line. Returns false if a line lacks it. */
bool put_unprefixed(environment *env, spirale_buffer *out, slice lines, slice prefix);
/* Whether frame_find would find just this prefix again in a block that was written with it. */
bool prefix_is_readable(environment *env, slice prefix);
/* The first line break in the text, or else LF. */
slice first_line_break(slice text);

/* ---- salvage.c ---- */

/* The places where a message was found to be damaged. */
typedef struct {
    size_t count;
    size_t first_letter; /* the index of the first letter that is in doubt */
    size_t first_line;   /* of the first group of the wrong size, or 0 */
    char places[200];
} damage;
PRINTF(3) void damage_note(damage *found, size_t letter, const char *format, ...);
/* Records and returns GPG_ERR_NOT_TRUSTED, with a sentence that lists the damaged places. */
gpg_error_t fail_as_unverified(environment *env, const damage *found);
/* Reads ciphertext that starts on `line`, and brings every group of five back to five letters. */
gpg_error_t salvage_groups(environment *env, spirale_buffer *letters, damage *found,
                           const alphabet *symbols, slice text, size_t line);

/* ---- key_text.c ---- */

/* Reads four keys as people type them: in any case, and with any separators or none. */
gpg_error_t keys_parse(environment *env, uint8_t keys[KEYS_LENGTH], const alphabet *symbols,
                       const char *text, size_t size);
void keys_write(environment *env, spirale_buffer *out, const alphabet *symbols,
                const uint8_t keys[KEYS_LENGTH]);
/* Each letter is below `n`, the size of its alphabet. */
void random_letters(uint8_t *letters, size_t count, size_t n);

/* ---- book.c: a key book as text ---- */

enum {
    PAGES_MAX = 10000
};

typedef struct {
    const char *name; /* in the store; NULL for a book that was not read from there */
    char id[ID_LETTERS + 1];
    bool sends_odd; /* Whoever holds this copy sends on the odd pages. */
    unsigned pages;
    alphabet alphabet;
    spirale_buffer keys;
} book;
/* Free `out` with book_free even if these two fail. */
gpg_error_t book_generate(environment *env, book **out, const alphabet *symbols, unsigned pages);
gpg_error_t book_parse(environment *env, book **out, const char *saved, size_t size);
/* A book has two copies, and `sends_odd` says which of them these are to write. */
void book_write_header(environment *env, spirale_buffer *out, const book *key_book, bool sends_odd);
void book_page_check(char check[3], const book *key_book, bool sends_odd, unsigned page);
void book_write(environment *env, spirale_buffer *out, const book *key_book, bool sends_odd);
/* Accepts NULL. */
void book_free(book *key_book);

static inline const uint8_t *book_page(const book *key_book, unsigned page)
{
    return letters_at(&key_book->keys, (size_t)(page - 1) * KEYS_LENGTH);
}

#endif
