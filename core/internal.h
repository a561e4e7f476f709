/* What the files of the core share, in the order in which a text meets them.
 * "Letters" are positions in an alphabet, counted from 0, one to a byte. */
#ifndef SPIRALE_INTERNAL_H
#define SPIRALE_INTERNAL_H

#define GPG_ERR_SOURCE_DEFAULT GPG_ERR_SOURCE_USER_1
#include "base/bytes.h"
#include "spirale.h"

#include <iconv.h>
#include <sodium.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

enum {
    KEY_LENGTH = 7,
    KEYS_LENGTH = 4 * KEY_LENGTH,
    LONG_KEY_LENGTH = KEY_LENGTH * KEY_LENGTH,
    SHORT_LAG = 24,
    LATIN_SIZE = 26,
    GROUP_SIZE = 5,
    SALT_LETTERS = 25,
    TAG_LETTERS = 5,
    CHECK_LETTERS = 20,
    ID_LETTERS = 5,
    SYMBOLS_MAX = 256,
    SYMBOL_SIZE = 48,
    NAME_SIZE = 24,
    ERROR_TEXT_SIZE = 512,
    SECRET_SIZE = 32,
    DERIVATIONS_MAX = 64,
    CHUNK_SIZE = 32 * 1024, /* how much is worked on at once, so that it stays in the cache */
    BUFFER_PADDING = 8      /* how far a word-sized store may reach past the end of its output */
};

/* ---- context.c: each of these sets the sentence and returns the error ---- */

PRINTF(3) gpg_error_t error_set(spirale *context, gpg_err_code_t code, const char *format, ...);
/* Ends the sentence with errno's reason. */
PRINTF(2) gpg_error_t error_set_errno(spirale *context, const char *format, ...);
/* Puts a place before the sentence of `err`; a `code` other than 0 replaces that of bad input. */
PRINTF(4)
gpg_error_t error_prefix(spirale *context, gpg_error_t err, gpg_err_code_t code, const char *format,
                         ...);
gpg_error_t allow_flags(spirale *context, unsigned flags, unsigned allowed);
/* Makes sure that the keys or the passphrase are set, asking if need be. */
gpg_error_t need_secret(spirale *context, spirale_setting secret);

/* ---- buffer.c ---- */

/* Makes room for `extra` more bytes and SLACK. */
gpg_error_t buffer_reserve(spirale *context, spirale_buffer *buffer, size_t extra);
void buffer_truncate(spirale_buffer *buffer, size_t size);
/* These note a lack of memory in the context, and `settle` reports it. */
void buffer_put(spirale *context, spirale_buffer *out, const void *data, size_t size);
void buffer_puts(spirale *context, spirale_buffer *out, const char *string);
PRINTF(3) void buffer_printf(spirale *context, spirale_buffer *out, const char *format, ...);
/* Ends a piece of work that began when `out` held `mark` bytes: a failure takes back the rest. */
gpg_error_t buffer_commit(spirale *context, spirale_buffer *out, size_t mark, gpg_error_t err);
gpg_error_t read_file(spirale *context, spirale_buffer *out, const char *path, size_t limit);

static inline uint8_t *letters_at(const spirale_buffer *buffer, size_t offset)
{
    return (uint8_t *)buffer->data + offset;
}

/* ---- text.c ---- */

/* A place whose line is known. Asking about places in order costs one pass over the text. */
typedef struct {
    const char *at;
    size_t line;
} line_counter;
size_t line_at(line_counter *lines, const char *place);

/* One grapheme cluster, decomposed. */
typedef struct {
    int32_t points[64];
    size_t count;
} cluster;
/* These return the size in bytes, or 0 if the text does not begin with UTF-8. */
size_t point_read(int32_t *point, const char *text, size_t size);
size_t cluster_size(const char *text, size_t size);
size_t cluster_read(cluster *out, const char *text, size_t size);
/* Writes the composed form and a NUL; returns its size, or 0 if it does not fit. */
size_t cluster_write(char out[SYMBOL_SIZE], const cluster *in);
size_t utf8_length(const char *text, size_t size);
bool is_alphabetic(int32_t point);
bool is_alphanumeric(int32_t point);
bool is_mark(int32_t point);
bool is_invisible(int32_t point);
bool is_space(int32_t point);
/* A character that would command a terminal or reorder what it shows. */
bool is_control(int32_t point);

/* ---- charset.c: saved text to UTF-8, piece by piece ---- */

typedef struct {
    enum {
        AT_START,
        ASCII_SO_FAR,
        IN_UTF8,
        CONVERTING
    } state;
    const char *charset; /* may be set at the start; a byte-order mark overrules it */
    iconv_t converter;
    spirale_buffer waiting;
} charset_decoder;
/* `line` is the number of the first line in `out`. */
gpg_error_t decoder_run(spirale *context, charset_decoder *from, spirale_buffer *out, size_t line,
                        const char *data, size_t size, bool last);
void decoder_free(charset_decoder *from);
gpg_error_t decode_whole(spirale *context, spirale_buffer *out, const char *charset,
                         const char *data, size_t size);
/* The locale's charset, or NULL if it is UTF-8 or ASCII. */
const char *legacy_charset(const spirale *context);
/* What to read a file as that is not UTF-8: --charset, else the above. */
const char *fallback_charset(const spirale *context);
bool has_utf16_mark(const char *data, size_t size);
size_t utf8_mark_size(const char *data, size_t size);

/* ---- alphabet.c ---- */

enum {
    ASCII_SYMBOL = 0x100, /* the byte is the symbol whose position is in the low bits */
    ASCII_SLOW = 0x200    /* the byte needs the whole folding rule; with neither it is dropped */
};

typedef struct {
    char name[NAME_SIZE]; /* "custom" unless it is built in */
    size_t count;
    int space;         /* the space's position, or -1 */
    bool alphanumeric; /* only letters and digits, so a frame can hold it */
    size_t longest;    /* in bytes */
    size_t widest;     /* in columns */
    uint16_t ascii[256];
    uint8_t sizes[SYMBOLS_MAX];
    char symbols[SYMBOLS_MAX][SYMBOL_SIZE];
} alphabet;
gpg_error_t alphabet_parse(spirale *context, alphabet *out, const char *text, size_t size);
gpg_error_t alphabet_load(spirale *context, alphabet *out, const char *name_or_path);
/* A built-in alphabet, valid until the next call; NULL if there is none of that name. */
const alphabet *alphabet_named(spirale *context, const char *name);
bool alphabets_equal(const alphabet *a, const alphabet *b);
int alphabet_find(const alphabet *symbols, const cluster *wanted);

static inline bool is_latin(const alphabet *symbols)
{
    return strcmp(symbols->name, "latin") == 0;
}

/* ---- fold.c: UTF-8 to letters ---- */

typedef struct {
    const alphabet *alphabet;
    line_counter *lines;
    bool ciphertext; /* only case is folded, and line breaks never count */
    bool drop;       /* a foreign letter is dropped from text, or holds its place in ciphertext */
    bool started, space_due;
    size_t foreign; /* how many foreign letters `drop` let by */
    struct {
        int32_t point;
        uint8_t letter;
    } seen[128];
} fold_state;
gpg_error_t fold(spirale *context, fold_state *rule, spirale_buffer *letters, const char *text,
                 size_t size);
int find_in_any_case(const alphabet *symbols, const cluster *wanted);

/* ---- coding.c: any bytes to A-Z and back ---- */

typedef struct {
    char letters[4];
    char text[4];
} coding_entry;
enum {
    CODING_ENTRIES = 85,
    CODING_GROWTH = 3 /* the most letters that a byte can take */
};
extern const coding_entry coding_table[CODING_ENTRIES];
extern const char coding_digits[17];

/* coding_table, arranged for look-up in both directions. */
typedef struct {
    uint8_t letters[256][4];
    uint8_t lengths[256];
    uint8_t entries[LATIN_SIZE][LATIN_SIZE + 1];
    int8_t digits[LATIN_SIZE];
    uint16_t steps[LATIN_SIZE][32]; /* by the letter before and this one */
} coding;
void coding_init(coding *tables);

typedef struct {
    const uint8_t *at, *end;
    bool in_run;
} coding_cursor;
/* Codes about PIECE more bytes, and returns the number of letters. */
enum {
    CODED_CHUNK_SIZE = CODING_GROWTH * CHUNK_SIZE + BUFFER_PADDING
};
size_t coding_encode(const coding *tables, coding_cursor *from, uint8_t *letters);
/* Returns the text's size; `text` may start a block or more before `letters`. What cannot be
 * read becomes "?", and `flaw` gets the offset of the first, or SIZE_MAX. */
size_t coding_decode(const coding *tables, char *text, size_t *flaw, const uint8_t *letters,
                     size_t count);

/* ---- cipher.c, cipher_avx2.c: the paper ---- */

typedef struct {
    size_t n;
    bool vectors; /* whether cipher_avx2.c does the work */
    uint8_t rows[SYMBOLS_MAX], columns[SYMBOLS_MAX];
    uint8_t row_position[SYMBOLS_MAX], column_position[SYMBOLS_MAX];
    uint8_t ahead[LONG_KEY_LENGTH]; /* the next 49 letters of the keystream */
} cipher;
void cipher_permute(uint8_t *order, size_t n, const uint8_t *key, size_t key_length);
uint8_t cipher_table(const cipher *state, uint8_t a, uint8_t b);
void cipher_init(cipher *state, size_t n, const uint8_t keys[KEYS_LENGTH]);
void cipher_keystream(cipher *state, uint8_t *out, size_t count);
void cipher_encrypt(cipher *state, uint8_t *letters, size_t count);
void cipher_decrypt(cipher *state, uint8_t *letters, size_t count);
bool cipher_avx2_usable(size_t n);
/* Returns how many of the letters it did; the plain version does the rest. */
size_t cipher_avx2(cipher *state, uint8_t *letters, size_t count, bool decrypt);

/* ---- keys.c ---- */

gpg_error_t keys_parse(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols,
                       const char *text, size_t size);
/* The context's four keys, asked for if need be. */
gpg_error_t keys_given(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols);
void keys_write(spirale *context, spirale_buffer *out, const alphabet *symbols,
                const uint8_t keys[KEYS_LENGTH]);
void random_letters(uint8_t *letters, size_t count, size_t n);

/* ---- derive.c: from a key source to the tag, the check and the seal ---- */

typedef struct {
    uint8_t key[SECRET_SIZE];
    uint32_t block;
    uint8_t letters[512];
    size_t next, count;
} letter_stream;

typedef struct {
    uint8_t keys[KEYS_LENGTH];
    uint8_t tag[TAG_LETTERS];
    bool sealed;
    letter_stream seal;
    crypto_generichash_state check;
} message_secrets;
/* `secrets->keys` is an input, unless there is a salt: then the passphrase gives them. */
gpg_error_t derive(spirale *context, message_secrets *secrets, const char *opening,
                   const uint8_t *salt);
void seal(message_secrets *secrets, uint8_t *letters, size_t count, bool undo);
void check_add(message_secrets *secrets, const uint8_t *letters, size_t count);
void check_end(message_secrets *secrets, uint8_t check[CHECK_LETTERS]);
gpg_error_t passphrase_normalise(spirale *context, spirale_buffer *passphrase);

/* ---- groups.c: letters to UTF-8, in groups and lines ---- */

typedef struct {
    const alphabet *alphabet;
    size_t group, line; /* in symbols; 0 for no spaces, 0 for no line breaks */
    size_t column;
} layout;
/* `columns` is the longest line allowed, or 0 for the bare form's rule. */
layout layout_for(const alphabet *symbols, size_t group, size_t columns, unsigned flags);
/* The most bytes that `count` letters can take. */
size_t layout_size(const layout *shape, size_t count);
void put_groups(spirale *context, spirale_buffer *out, layout *shape, const uint8_t *letters,
                size_t count);
void put_symbols(spirale *context, spirale_buffer *out, const alphabet *symbols,
                 const uint8_t *letters, size_t count);

/* ---- head.c, frame.c ---- */

typedef struct {
    enum {
        FROM_KEYS,
        FROM_PASSPHRASE,
        FROM_BOOK
    } source;
    char book[ID_LETTERS + 1];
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
/* `words` is the head in lower case, less all that is not a letter or digit. */
bool head_parse(message_head *head, const char *words);

typedef struct {
    const char *start, *body, *end; /* the marker; just past the colon; just past the "]" */
    const char *line;               /* the start of the first line, if `prefix` is not 0 */
    size_t prefix;
    bool closed;
    unsigned version;
    bool head_readable;
    message_head head;
} frame;
/* Finds the first frame in [from, end) of a text that starts at `text`. */
bool frame_find(frame *found, const char *text, const char *from, const char *end);
/* The first marker in the text, whether or not a head follows; NULL if there is none. */
const char *frame_first_marker(const char *text, const char *end);
/* Gives the next stretch of the body that is free of tags, entities and prefixes. */
size_t frame_span(const frame *message, const char **at, const char **span);
/* The body as UTF-8, with a space for each such thing left out. */
gpg_error_t frame_body(spirale *context, spirale_buffer *out, const frame *message);

/* ---- salvage.c ---- */

typedef struct {
    size_t count;
    size_t first_letter; /* the index of the first letter that is in doubt */
    char places[200];
} damage;
PRINTF(3) void damage_note(damage *found, size_t letter, const char *format, ...);
gpg_error_t warn_salvaged(spirale *context, const damage *found);
/* Reads ciphertext that starts on `line`, and brings every group of five back to five letters. */
gpg_error_t salvage_groups(spirale *context, spirale_buffer *letters, damage *found,
                           const alphabet *symbols, const spirale_buffer *text, size_t line);

/* ---- message.c, decrypt.c ---- */

/* Appends the text of one message; with GPG_ERR_NOT_TRUSTED, what was salvaged of it. */
gpg_error_t message_open(spirale *context, spirale_buffer *out, const frame *message,
                         line_counter *lines, bool salvage);
/* The alphabet and the four keys that a head other than `pass` calls for. */
gpg_error_t keys_for_head(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet **symbols,
                          const message_head *head);
/* The ciphertext of a hand message. With `found`, it reads past damage and notes it there. */
gpg_error_t hand_letters(spirale *context, spirale_buffer *letters, damage *found,
                         const frame *message, const alphabet *symbols, line_counter *lines);
size_t line_break_size(const char *at, const char *end);

/* ---- bare.c ---- */

gpg_error_t refuse_empty(spirale *context, const alphabet *symbols);
/* Saved text of any size and charset to letters. Flags: DECRYPT, DROP. */
gpg_error_t read_letters(spirale *context, spirale_buffer *letters, const alphabet *symbols,
                         const char *text, size_t size, unsigned flags);
gpg_error_t bare_whole(spirale *context, spirale_buffer *out, const char *input, size_t size,
                       unsigned flags);
/* Decrypts the letters in place, and appends them as one unbroken line. */
void put_decrypted(spirale *context, spirale_buffer *out, const alphabet *symbols,
                   const uint8_t keys[KEYS_LENGTH], spirale_buffer *letters);
void stream_free(spirale *context);

/* ---- book.c: the file; shelf.c: the folder ---- */

enum {
    PAGES_MAX = 10000,
    BOOK_NAME_MAX = 64
};

typedef struct book {
    struct book *next;
    char name[BOOK_NAME_MAX + 1];
    char id[ID_LETTERS + 1];
    bool sends_odd;
    unsigned pages;
    alphabet alphabet;
    spirale_buffer keys;
} book;
gpg_error_t book_generate(spirale *context, book **out, unsigned pages);
gpg_error_t book_parse(spirale *context, book **out, const char *saved, size_t size);
/* These write the copy that sends on odd pages, or the other. */
void book_write_header(spirale *context, spirale_buffer *out, const book *key_book, bool sends_odd);
void book_page_check(char check[3], const book *key_book, bool sends_odd, unsigned page);
void book_write(spirale *context, spirale_buffer *out, const book *key_book, bool sends_odd);
/* Frees the book and all that follow it. */
void book_free(book *first);

static inline const uint8_t *book_page(const book *key_book, unsigned page)
{
    return letters_at(&key_book->keys, (size_t)(page - 1) * KEYS_LENGTH);
}

/* The context owns the books that these two give. */
gpg_error_t book_store_by_name(spirale *context, const book **found, const char *name);
gpg_error_t book_store_by_id(spirale *context, const book **found, const char *id);
/* Records the next page as used, on disk, before it returns it. */
gpg_error_t book_store_take_page(spirale *context, unsigned *page, const book *key_book);

/* ---- label.c, visible.c ---- */

#define LABEL(words) "[-- Spirale: " words " --]"
bool has_forgery(const char *text, size_t size);
/* Copies text, changing whatever could pass for a LABEL. */
void put_defused(spirale *context, spirale_buffer *out, const char *text, size_t size);

/* ---- the context ---- */

struct spirale {
    /* Each is followed by a NUL, and has no data until it is set. */
    spirale_buffer keys, passphrase, book_name, charset, locale;
    size_t group;
    bool alphabet_chosen;
    alphabet alphabet, other_alphabet;
    coding coding;

    spirale_asker *ask;
    void *ask_opaque;
    struct {
        gpg_error_t err;
        char error_text[ERROR_TEXT_SIZE];
    } refusals[2];

    /* Argon2id is slow, so a salt that comes again is not derived again. */
    struct {
        uint8_t salt[SALT_LETTERS];
        uint8_t master[SECRET_SIZE];
    } derived[DERIVATIONS_MAX];
    size_t derivations, derivations_allowed;

    book *books;
    bool all_books_read;
    struct stream *stream;

    bool memory_ran_out;
    char error_text[ERROR_TEXT_SIZE];
};

#endif
