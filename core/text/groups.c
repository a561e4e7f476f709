/* Letters written out as symbols, in groups and lines; and the usual groups read back. */
#include "text/text.h"

enum {
    GROUPS_TO_A_LINE = 10,
    USUAL_LINE = GROUP_SIZE * GROUPS_TO_A_LINE
};

/* One in each byte of a word, so that a product repeats a byte eight times. */
#define EACH_BYTE UINT64_C(0x0101010101010101)

layout layout_for(const alphabet *symbols, size_t group, size_t columns, unsigned flags)
{
    layout shape = {.alphabet = symbols};
    if (flags & SPIRALE_INLINE || symbols->space >= 0)
        return shape;
    shape.group = group;
    shape.line = group * GROUPS_TO_A_LINE;
    if (!columns)
        return shape;
    size_t groups_that_fit = group ? (columns + 1) / (group * symbols->widest + 1) : 0;
    if (groups_that_fit) {
        shape.line = smaller(shape.line, groups_that_fit * group);
    } else {
        shape.group = 0;
        shape.line = smaller(USUAL_LINE, columns / symbols->widest);
    }
    return shape;
}

size_t layout_size(const layout *shape, size_t count)
{
    size_t stretch = shape->group ? shape->group : shape->line;
    size_t longest = shape->alphabet->longest;
    if (count > SIZE_MAX / 2 / (longest + 1))
        return SIZE_MAX / 2;
    return count * longest + (stretch ? count / stretch + 1 : 0);
}

/* Writes eight letters as A-Z. */
static void write_eight(char *to, const uint8_t *letters)
{
    uint64_t word;
    memcpy(&word, letters, sizeof word);
    word += EACH_BYTE * 'A';
    memcpy(to, &word, sizeof word);
}

/* Two quick ways for latin. Each moves `to`, and returns the letters done. */

/* Writes the letters in eights, with no spaces. */
static size_t write_latin_unbroken(char **to, const uint8_t *letters, size_t count)
{
    char *at = *to;
    size_t whole = count - count % sizeof(uint64_t);
    for (size_t i = 0; i < whole; i += sizeof(uint64_t))
        write_eight(at + i, letters + i);
    *to = at + whole;
    return whole;
}

/* Writes whole lines of ten groups of five, each with the line break before it. */
static size_t write_latin_lines(char **to, const uint8_t *letters, size_t count)
{
    char *at = *to;
    size_t done = 0;
    for (; done + USUAL_LINE + sizeof(uint64_t) <= count; done += USUAL_LINE) {
#pragma GCC unroll 10
        for (size_t i = 0; i < USUAL_LINE; i += GROUP_SIZE) {
            *at = i ? ' ' : '\n';
            write_eight(at + 1, letters + done + i); /* The next group overwrites three. */
            at += 1 + GROUP_SIZE;
        }
    }
    *to = at;
    return done;
}

/* Writes the space or line break that is due, and symbols to the end of the group or line. It moves
 * `to` and the column, and returns the letters done. */
static size_t write_stretch(char **to, layout *shape, const uint8_t *letters, size_t count)
{
    const alphabet *symbols = shape->alphabet;
    char *at = *to;
    if (shape->line) {
        size_t stretch = shape->group ? shape->group : shape->line;
        if (shape->column && shape->column % stretch == 0)
            *at++ = shape->column == shape->line ? '\n' : ' ';
        shape->column %= shape->line;
        count = smaller(count, stretch - shape->column % stretch);
        shape->column += count;
    }
    for (size_t i = 0; i < count; i++) {
        size_t size = symbols->sizes[letters[i]];
        if (size <= BUFFER_PADDING) /* A copy of fixed size is a single store. */
            memcpy(at, symbols->symbols[letters[i]], BUFFER_PADDING);
        else
            memcpy(at, symbols->symbols[letters[i]], size);
        at += size;
    }
    *to = at;
    return count;
}

void put_groups(environment *env, spirale_buffer *out, layout *shape, const uint8_t *letters,
                size_t count)
{
    if (buffer_reserve(env, out, layout_size(shape, count))) {
        env->memory_ran_out = true;
        return;
    }
    bool latin = is_latin(shape->alphabet);
    bool usual = shape->group == GROUP_SIZE && shape->line == USUAL_LINE;
    char *to = out->data + out->size;
    for (size_t done = 0; done < count;) {
        if (latin && !shape->line)
            done += write_latin_unbroken(&to, letters + done, count - done);
        else if (latin && usual && shape->column == USUAL_LINE)
            done += write_latin_lines(&to, letters + done, count - done);
        if (done < count)
            done += write_stretch(&to, shape, letters + done, count - done);
    }
    out->size = (size_t)(to - out->data);
}

void put_symbols(environment *env, spirale_buffer *out, const alphabet *symbols,
                 const uint8_t *letters, size_t count)
{
    layout unbroken = {.alphabet = symbols};
    put_groups(env, out, &unbroken, letters, count);
}

/* ---- Reading ---- */

/* A line of the usual layout, with "A" for any capital, and NULs to fill the last block. */
static const char usual_line[4 * sizeof(byte_block)] =
    "AAAAA AAAAA AAAAA AAAAA AAAAA AAAAA AAAAA AAAAA AAAAA AAAAA\n";
static const char usual_group[sizeof(byte_block)] = "AAAAA ";

/* The places where 16 bytes of text differ from a pattern, in which "A" stands for any capital and
 * NUL for any byte. */
static byte_block mismatches(const char *text, const char *pattern)
{
    byte_block lowest = block_at(pattern);
    byte_block range = (byte_block)(lowest == 0) | ((byte_block)(lowest == 'A') & ('Z' - 'A'));
    return (byte_block)(block_at(text) - lowest > range);
}

/* Turns a group's five capitals into letters. It reads 16 bytes, and writes 8. */
static void read_group(uint8_t *to, const char *group)
{
    byte_block positions = block_at(group) - 'A';
    memcpy(to, &positions, BUFFER_PADDING);
}

size_t read_usual_groups(spirale_buffer *letters, const char **text, const char *end)
{
    const char *at = *text;
    uint8_t *to = letters_at(letters, letters->size);
    size_t groups = 0;
    for (; (size_t)(end - at) >= sizeof usual_group && !ANY(mismatches(at, usual_group));
         groups++) {
        read_group(to, at);
        to += GROUP_SIZE;
        at += GROUP_SIZE + 1;
    }
    letters->size += groups * GROUP_SIZE;
    *text = at;
    return groups;
}

void read_usual_lines(spirale_buffer *letters, const char **text, const char *end)
{
    const char *at = *text;
    uint8_t *to = letters_at(letters, letters->size);
    while ((size_t)(end - at) >= sizeof usual_line + sizeof(byte_block)) {
        byte_block wrong = {0};
#pragma GCC unroll 4
        for (size_t i = 0; i < sizeof usual_line; i += sizeof(byte_block))
            wrong |= mismatches(at + i, usual_line + i);
        if (ANY(wrong))
            break;
#pragma GCC unroll 10
        for (size_t i = 0; i < GROUPS_TO_A_LINE; i++) {
            read_group(to, at);
            to += GROUP_SIZE;
            at += GROUP_SIZE + 1;
        }
    }
    letters->size = (size_t)(to - letters_at(letters, 0));
    *text = at;
}
