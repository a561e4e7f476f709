/* Small helpers for bytes: their ASCII classes, and work on sixteen at once. */
#ifndef SPIRALE_BYTES_H
#define SPIRALE_BYTES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static inline size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

static inline size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

enum {
    CASE_BIT = 'a' - 'A' /* set in the small letters of ASCII, and clear in the capitals */
};

/* <ctype.h> follows the host's locale; the format must not. */
static inline bool is_digit(int c)
{
    return c >= '0' && c <= '9';
}

static inline bool is_letter(int c)
{
    return (c | CASE_BIT) >= 'a' && (c | CASE_BIT) <= 'z';
}

static inline bool is_capital(int c)
{
    return c >= 'A' && c <= 'Z';
}

/* Whether it is an ASCII letter or digit. */
static inline bool is_word(int c)
{
    return is_letter(c) || is_digit(c);
}

static inline bool is_blank(int c)
{
    return c == ' ' || c == '\t';
}

static inline bool is_line_break(int c)
{
    return c == '\n' || c == '\r';
}

static inline char lower_case(char c)
{
    return (char)(is_letter(c) ? c | CASE_BIT : c);
}

static inline char upper_case(char c)
{
    return (char)(is_letter(c) ? c & ~CASE_BIT : c);
}

/* A stretch of a text that something else owns. */
typedef struct {
    const char *start, *end;
} slice;

static inline size_t size_of(slice text)
{
    return (size_t)(text.end - text.start);
}

/* The slice of `size` bytes at `text`. An empty text may be NULL; its slice never is. */
static inline slice slice_of(const char *text, size_t size)
{
    text = size ? text : "";
    return (slice){text, text + size};
}

/* How many bytes at the start of two texts are the same. */
static inline size_t common_size(slice a, slice b)
{
    size_t same = 0, most = smaller(size_of(a), size_of(b));
    while (same < most && a.start[same] == b.start[same])
        same++;
    return same;
}

/* Sixteen bytes that the compiler works on at once, on any processor. */
typedef uint8_t byte_block __attribute__((vector_size(16)));

static inline byte_block block_at(const void *bytes)
{
    byte_block block;
    memcpy(&block, bytes, sizeof block);
    return block;
}

/* Whether a comparison of blocks holds in any place. */
#define ANY(comparison) block_has_any((byte_block)(comparison))
static inline bool block_has_any(byte_block block)
{
    uint64_t halves[2];
    memcpy(halves, &block, sizeof halves);
    return halves[0] | halves[1];
}

#endif
