/* Between people's text and letters: charsets, alphabets, folding, the exact coding, groups. */
#ifndef SPIRALE_TEXT_H
#define SPIRALE_TEXT_H

#include "base/base.h"

#include <iconv.h>

enum {
    GROUP_SIZE = 5,
    VIRAMA_CLASS = 9, /* Unicode's class of the mark that links two Indic consonants */
    NAME_SIZE = 24    /* bytes for an alphabet's name, with its NUL */
};

/* ---- charset.c: saved text to UTF-8, chunk by chunk ---- */

typedef struct {
    enum {
        AT_START,
        ASCII_SO_FAR,
        IN_UTF8,
        CONVERTING
    } state;
    const char *charset; /* may be set at the start; a byte-order mark overrules it */
    iconv_t converter;
    spirale_buffer waiting; /* the start of a character whose end is in the next chunk */
} charset_decoder;
/* `line` is the number of the first line in `out`. */
gpg_error_t decoder_run(environment *env, charset_decoder *from, spirale_buffer *out, size_t line,
                        const char *data, size_t size, bool last);
void decoder_free(charset_decoder *from);
gpg_error_t decode_whole(environment *env, spirale_buffer *out, const char *charset,
                         const char *data, size_t size);
gpg_error_t text_decode(environment *env, spirale_buffer *out, const char *saved, size_t size);
/* The locale's charset, or NULL if it is UTF-8 or ASCII. */
const char *legacy_charset(const environment *env);
/* What to read a file as that is not UTF-8: the chosen charset, else the locale's. */
const char *fallback_charset(const environment *env);
bool has_utf16_bom(const char *data, size_t size);
size_t utf8_bom_size(const char *data, size_t size);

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
    bool of_book;      /* so the user cannot choose another */
    size_t longest;    /* in bytes */
    size_t widest;     /* in columns */
    size_t clusters;   /* the most in one symbol: 1, unless it has a conjunct such as क्ष */
    uint16_t ascii[256];
    uint8_t sizes[SYMBOLS_MAX];
    char symbols[SYMBOLS_MAX][SYMBOL_SIZE];
} alphabet;
gpg_error_t alphabet_parse(environment *env, alphabet *out, const char *text, size_t size);
gpg_error_t alphabet_load(environment *env, alphabet *out, const char *name_or_path);
/* False if no built-in alphabet has that name. */
bool read_built_in(environment *env, alphabet *out, const char *name);
bool alphabets_equal(const alphabet *a, const alphabet *b);
int alphabet_find(const alphabet *symbols, const cluster *wanted);
/* Reads the longest run of clusters that is a symbol, or else one cluster; returns its size. */
size_t symbol_read(const alphabet *symbols, cluster *out, const char *text, size_t size);
/* A letter, a digit, or a character that a later Unicode may know as one. */
bool may_be_alphanumeric(int32_t point);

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
    bool started;    /* a letter has been written */
    bool space_due;  /* a line break has passed, and becomes a space if a letter follows */
    char last;       /* the first byte of the last symbol written */
    char style;      /* of the character before, if that was part of a number; see fold.c */
    size_t foreign;  /* how many foreign letters `drop` let by */
    struct {
        int32_t point;
        uint8_t letter;
    } seen[128]; /* a cache of characters that fold to one letter */
} fold_state;
/* Appends the letters of UTF-8 text, which must not end inside a cluster. It fails at a letter or
 * digit that the alphabet lacks, unless `drop` is set. `rule` carries over to the next piece. */
gpg_error_t fold(environment *env, fold_state *rule, spirale_buffer *letters, const char *text,
                 size_t size);
/* The position of a cluster as it is, or else in upper or lower case; -1 if it is no symbol. */
int find_in_any_case(const alphabet *symbols, const cluster *wanted);

/* ---- fold_ascii.c ---- */

/* Folds as much at the start of the text as is plain ASCII, never its last byte, and returns the
 * bytes done. `letters` must have room for `size` more. */
size_t fold_ascii(const alphabet *symbols, spirale_buffer *letters, const char *text, size_t size);

/* ---- reader.c: saved text to letters, chunk by chunk. Flags: DECRYPT, DROP. ---- */

/* Follows a text to notice where folding drops all that parts two numbers, as in "3.5". */
typedef struct {
    bool wanted; /* The alphabet has digits, and the text is no ciphertext. */
    enum {
        NO_NUMBER,
        IN_NUMBER,
        AFTER_NUMBER /* Only dropped characters have come since its last digit. */
    } state;
    size_t joins, first_line;
} number_watch;

typedef struct {
    charset_decoder from;
    spirale_buffer text; /* decoded, not yet folded */
    line_counter lines;
    fold_state rule;
    number_watch numbers;
    bool had_text; /* more than white space was read */
} reader;
void reader_init(reader *in, const alphabet *symbols, const char *charset, unsigned flags);
gpg_error_t reader_run(environment *env, reader *in, spirale_buffer *letters, const char *data,
                       size_t size, bool last);
void reader_free(reader *in);
/* Runs a reader over a whole text. */
gpg_error_t read_letters(environment *env, spirale_buffer *letters, const alphabet *symbols,
                         const char *text, size_t size, unsigned flags);
gpg_error_t refuse_empty(environment *env, const alphabet *symbols);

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

/* The four letters that do not stand for their lower case. */
enum {
    ESCAPE_RUN = 'J' - 'A',
    ESCAPE_CAPITAL = 'Q' - 'A',
    ESCAPE_SPACE = 'X' - 'A',
    ESCAPE_TABLE = 'Z' - 'A'
};

/* The letters for one byte. The length is 0 if the byte has no spelling of its own. */
typedef struct {
    uint8_t letters[3], length;
} byte_spelling;

/* Values in the tables for avx2.c. */
enum {
    AFTER_CAPITAL = 0x20, /* A spelling of two letters is its last one, and a flag for the first. */
    AFTER_TABLE = 0x40,
    GOES_ON = 0,      /* The letter is not the last of its spelling. */
    NOT_COMMON = 0x80 /* The portable code must do this one. */
};

/* coding_table, arranged for look-up in both directions. */
typedef struct {
    byte_spelling spellings[256];
    /* By the letters after the Z: 1 + an index of coding_table, or 0. */
    uint8_t entries[LATIN_SIZE][LATIN_SIZE + 1];
    int8_t digits[LATIN_SIZE];      /* each letter's value in a run, or -1 */
    uint16_t steps[LATIN_SIZE][32]; /* what a letter gives, by the letter before it and itself */

    bool vectors;                 /* whether avx2.c helps; the tables below are for it */
    uint8_t short_spellings[128]; /* for the bytes that take one or two letters */
    struct {
        uint8_t nothing[32], q[32], z[32], zb[32], zd[32];
    } bytes_after; /* the byte that a letter gives, by what its spelling has before it */
} coding;
void coding_init(coding *tables);

typedef struct {
    const uint8_t *at, *end;
    bool in_run;
} coding_cursor;
enum {
    CODED_CHUNK_SIZE = CODING_GROWTH * CHUNK_SIZE + BUFFER_PADDING,
    CODING_LOOK_AHEAD = 3 /* A byte's letters depend on this many bytes, from itself on. */
};
/* Codes about CHUNK_SIZE more bytes, and moves the cursor. Returns the count of the letters, which
 * need room for CODED_CHUNK_SIZE. */
size_t coding_encode(const coding *tables, coding_cursor *from, uint8_t *letters);
/* Turns letters back into bytes, and returns their size. It works in place if `text` starts 16
 * bytes or more before `letters`. What cannot be read becomes "?", and `flaw` gets the offset of
 * the first, or SIZE_MAX. */
size_t coding_decode(const coding *tables, char *text, size_t *flaw, const uint8_t *letters,
                     size_t count);

/* ---- avx2.c: the common cases of coding.c and fold_ascii.c. Call them only if avx2_usable();
 * in a build without AVX2 they do nothing. ---- */

/* Codes whole blocks of bytes that take one or two letters each, and moves both pointers. */
void encode_avx2(const coding *tables, uint8_t **letters, const uint8_t **text, const uint8_t *end);
/* Decodes spellings of ASCII up to the first run, wide character or flaw, and moves both
 * pointers. */
void decode_avx2(const coding *tables, char **text, const uint8_t **letters, const uint8_t *end);
/* Folds A-Z in either case, spaces and line breaks for latin. It moves `letters`, and returns the
 * bytes done. */
size_t fold_latin_avx2(uint8_t **letters, const char *text, size_t size);

/* ---- groups.c: letters to UTF-8, in groups and lines ---- */

typedef struct {
    const alphabet *alphabet;
    size_t group, line; /* in symbols; 0 for no spaces, 0 for no line breaks */
    size_t column;
} layout;
/* The layout for groups of this size, ten to a line or as many as fit in `columns` (0 for no
 * limit). With INLINE, or a space in the alphabet, there are no groups or lines. */
layout layout_for(const alphabet *symbols, size_t group, size_t columns, unsigned flags);
/* The most bytes that `count` letters can take. */
size_t layout_size(const layout *shape, size_t count);
/* Appends the letters as symbols, going on from `shape->column`. It only notes a lack of memory. */
void put_groups(environment *env, spirale_buffer *out, layout *shape, const uint8_t *letters,
                size_t count);
/* Appends the letters as symbols, with no groups or lines. */
void put_symbols(environment *env, spirale_buffer *out, const alphabet *symbols,
                 const uint8_t *letters, size_t count);
/* Takes groups of five capitals, each with the space after it: it appends their letters, moves
 * `text`, and returns their count. It may stop early, and never takes the last byte. `letters` must
 * have room. */
size_t read_usual_groups(spirale_buffer *letters, const char **text, const char *end);
/* Does as read_usual_groups does, for whole lines of ten groups, each line with its LF. */
void read_usual_lines(spirale_buffer *letters, const char **text, const char *end);

#endif
