/* What every layer uses: Unicode, errors, and buffers that wipe themselves.
 * Throughout the core, "letters" are positions in an alphabet, counted from 0, one to a byte. */
#ifndef SPIRALE_BASE_H
#define SPIRALE_BASE_H

#define GPG_ERR_SOURCE_DEFAULT GPG_ERR_SOURCE_USER_1
#include "base/bytes.h"
#include "spirale.h"

#include <sodium.h>
#include <stdarg.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

enum {
    LATIN_SIZE = 26,
    SYMBOLS_MAX = 256, /* in an alphabet, so that a position fits a byte */
    SYMBOL_SIZE = 48,  /* bytes for one symbol in UTF-8, with its NUL */
    ERROR_TEXT_SIZE = 512,
    CHUNK_SIZE = 32 * 1024, /* how much is worked on at once, so that it stays in the cache */
    BUFFER_PADDING = 8      /* how far a word-sized store may reach past the end of its output */
};

/* ---- unicode.c ---- */

/* A place whose line is known. Asking about places in order costs one pass over the text. */
typedef struct {
    const char *at;
    size_t line;
} line_counter;
size_t line_at(line_counter *lines, const char *place);
/* 2 for a CRLF at `at`, 1 for a lone LF or CR, else 0. */
size_t line_break_size(const char *at, const char *end);

/* One grapheme cluster, decomposed. */
typedef struct {
    int32_t points[64];
    size_t count;
} cluster;
/* These return the size in bytes, or 0 if the text does not begin with UTF-8. */
size_t point_read(int32_t *point, const char *text, size_t size);
size_t cluster_size(const char *text, size_t size);
size_t cluster_of(cluster *out, const char *text, size_t size); /* takes all of the text */
/* Writes the composed form and a NUL; returns its size, or 0 if it does not fit. */
size_t cluster_write(char out[SYMBOL_SIZE], const cluster *in);
/* How many bytes at the start are valid UTF-8. */
size_t utf8_length(const char *text, size_t size);
bool is_alphabetic(int32_t point);
bool is_alphanumeric(int32_t point);
bool is_combining(int32_t point);
bool is_invisible(int32_t point);
bool is_space(int32_t point);
/* A character that would command a terminal or reorder what it shows. */
bool is_control(int32_t point);

/* ---- scan.c ---- */

const char *line_start(const char *text, const char *at);
const char *line_end(const char *at, const char *end);
const char *next_line(const char *at, const char *end);
/* Orders two texts as strcmp does. */
int compare_slices(slice a, slice b);
const char *past_blanks(const char *at, const char *end);
/* These two take ASCII letters in either case. */
bool starts_with(const char *at, const char *end, const char *word);
const char *find_word(slice text, const char *word);

/* ---- compact.c ---- */

/* Moves the bytes that are below `limit` to the front, in order, and returns their count. */
size_t compact(uint8_t *bytes, size_t count, uint8_t limit);

/* ---- system.c ---- */

/* The last place of `wanted` in the text, or NULL. */
const char *last_byte(const char *text, char wanted, size_t size);
/* Asks the system to back a block of 4 MiB or more with huge pages, if it can. On a large text,
 * faulting in small pages costs more than the cipher does. */
void prefer_huge_pages(char *data, size_t size);
/* Waits for the lock, which ends when the file is closed. */
bool lock_file(int fd, bool exclusive);
/* Waits until the file's data is on the disk. False on failure, with errno set. */
bool sync_file(int fd);
/* A private file with no name until /proc/self/fd/N is linked, or -1 if the system has none. */
int open_nameless(int folder_fd);

/* ---- error.c ---- */

typedef struct {
    char text[ERROR_TEXT_SIZE];
    spirale_cause cause;
    size_t line;
    size_t subject_size; /* bytes of a leading pronoun, which error_prefix replaces by a name */
} error_record;

/* All that the layers below context.h may know of a context; it holds no key. */
typedef struct {
    spirale_buffer charset, locale; /* each ends in a NUL, and has no data until it is set */
    bool hints_name_commands;
    bool memory_ran_out;
    error_record error;
    spirale_buffer warnings; /* sentences, one after another, each with its NUL */
} environment;

/* A context starts with its environment, so a public function of a low layer can reach it. */
static inline environment *environment_of(spirale *context)
{
    return (environment *)context;
}

/* These record an error and return it. In a format, "{A|B}" gives A to the user of a command line
 * and B to a calling program, which has no flags to type; "|B" may be left out. */
PRINTF(3) gpg_error_t error_set(environment *env, gpg_err_code_t code, const char *format, ...);
PRINTF(3)
gpg_error_t error_set_cause(environment *env, spirale_cause cause, const char *format, ...);
/* Ends the sentence with errno's reason. */
PRINTF(2) gpg_error_t error_set_errno(environment *env, const char *format, ...);
/* For a sentence such as "is cut off": its subject is "it" until error_name_message names it. */
#define MESSAGE_ERROR(env, ...) error_of_message(env, error_set(env, __VA_ARGS__))
gpg_error_t error_of_message(environment *env, gpg_error_t err);
gpg_error_t error_name_message(environment *env, gpg_error_t err, size_t line);
/* Puts "the mark on line N" before the sentence of `err`, unless that is 0. */
gpg_error_t error_name_mark(environment *env, gpg_error_t err, size_t line);
/* Puts a place before the sentence of `err`. A `code` other than 0 replaces any but a system's. */
PRINTF(4)
gpg_error_t error_prefix(environment *env, gpg_error_t err, gpg_err_code_t code, const char *format,
                         ...);
/* Words a format as error_set does, and adds `joint` and `tail` at its end. */
void sentence_write(const environment *env, char out[ERROR_TEXT_SIZE], const char *joint,
                    const char *tail, const char *format, va_list arguments);
/* Fails if `flags` has one that is not among those `allowed`. */
gpg_error_t allow_flags(environment *env, unsigned flags, unsigned allowed);

/* ---- warning.c ---- */

/* Adds a sentence for spirale_warning. Its format is that of an error. */
PRINTF(2) void warning_add(environment *env, const char *format, ...);

/* ---- buffer.c ---- */

/* Makes room for `extra` more bytes and BUFFER_PADDING. */
gpg_error_t buffer_reserve(environment *env, spirale_buffer *buffer, size_t extra);
/* Cuts the buffer back to `size`, and wipes what it cuts off. */
void buffer_truncate(spirale_buffer *buffer, size_t size);
/* These only note a lack of memory, and buffer_commit reports it. */
void buffer_put(environment *env, spirale_buffer *out, const void *data, size_t size);
void buffer_put_slice(environment *env, spirale_buffer *out, slice text);
void buffer_puts(environment *env, spirale_buffer *out, const char *string);
PRINTF(3) void buffer_printf(environment *env, spirale_buffer *out, const char *format, ...);
/* Ends a piece of work that began when `out` held `rollback_size` bytes: a failure takes back the
 * rest. */
gpg_error_t buffer_commit(environment *env, spirale_buffer *out, size_t rollback_size,
                          gpg_error_t err);
/* Appends all that `fd` gives, and fails if the buffer then has over `limit` bytes. Errors call the
 * file `name`. What was read stays, even after a failure. */
gpg_error_t buffer_read(environment *env, spirale_buffer *out, int fd, const char *name,
                        size_t limit);
/* Appends `wanted` more bytes, and fails if the file ends first. */
gpg_error_t buffer_read_piece(environment *env, spirale_buffer *out, int fd, const char *name,
                              size_t wanted);
/* Opens the file, and does buffer_read. */
gpg_error_t read_file(environment *env, spirale_buffer *out, const char *path, size_t limit);

static inline slice contents(const spirale_buffer *buffer)
{
    return slice_of(buffer->data, buffer->size);
}

static inline uint8_t *letters_at(const spirale_buffer *buffer, size_t offset)
{
    return (uint8_t *)buffer->data + offset;
}

#endif
