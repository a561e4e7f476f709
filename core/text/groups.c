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

static size_t write_latin_unbroken(char **to, const uint8_t *letters, size_t count)
{
    char *at = *to;
    size_t whole = count - count % sizeof(uint64_t);
    for (size_t i = 0; i < whole; i += sizeof(uint64_t))
        write_eight(at + i, letters + i);
    *to = at + whole;
    return whole;
}

/* Whole lines in the usual layout, each with the line break before it. */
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

/* Writes to the end of the group or line, and returns the letters done. */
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

size_t read_groups(spirale_buffer *letters, const char **text, const char *end)
{
    /* For each place in a block: the lowest byte that it may hold, and how far above that. */
    const byte_block lowest = {'A', 'A', 'A', 'A', 'A', ' '};
    const byte_block range = {25,  25,  25,  25,  25,  0,   255, 255,
                              255, 255, 255, 255, 255, 255, 255, 255};
    const char *at = *text;
    uint8_t *to = letters_at(letters, letters->size);
    size_t groups = 0;
    for (; (size_t)(end - at) >= sizeof(byte_block); groups++) {
        byte_block positions = block_at(at) - lowest;
        if (ANY(positions > range))
            break;
        memcpy(to, &positions, BUFFER_PADDING);
        to += GROUP_SIZE;
        at += GROUP_SIZE + 1;
    }
    letters->size += groups * GROUP_SIZE;
    *text = at;
    return groups;
}
