/* Letters written out as symbols, in groups and lines. */
#include "text/text.h"

enum {
    GROUPS_TO_A_LINE = 10,
    USUAL_LINE = GROUP_SIZE * GROUPS_TO_A_LINE
};

layout layout_for(const alphabet *symbols, size_t group, size_t columns, unsigned flags)
{
    layout shape = {.alphabet = symbols};
    if (flags & SPIRALE_INLINE || symbols->space >= 0)
        return shape;
    shape.group = group;
    shape.line = group * GROUPS_TO_A_LINE;
    if (columns) {
        size_t groups = group ? (columns + 1) / (group * symbols->widest + 1) : 0;
        shape.group = groups ? group : 0;
        shape.line = groups ? smaller(shape.line, groups * group)
                            : smaller(USUAL_LINE, columns / symbols->widest);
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

/* A-Z in the usual layout, eight bytes at a time. Returns the letters done. */
static size_t write_latin_lines(char **to, layout *shape, const uint8_t *letters, size_t count)
{
    const uint64_t capital_a = 0x0101010101010101U * 'A';
    char *at = *to;
    size_t done = 0;
    uint64_t word;
    for (; !shape->line && done + sizeof word <= count; done += sizeof word, at += sizeof word) {
        memcpy(&word, letters + done, sizeof word);
        word += capital_a;
        memcpy(at, &word, sizeof word);
    }
    bool usual =
        shape->group == GROUP_SIZE && shape->line == USUAL_LINE && shape->column == USUAL_LINE;
    for (; usual && done + USUAL_LINE + sizeof word <= count; done += USUAL_LINE) {
#pragma GCC unroll 10
        for (size_t i = 0; i < USUAL_LINE; i += GROUP_SIZE, at += GROUP_SIZE + 1) {
            memcpy(&word, letters + done + i, sizeof word);
            word += capital_a;
            *at = i ? ' ' : '\n';
            memcpy(at + 1, &word, sizeof word);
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
    char *to = out->data + out->size;
    for (size_t done = 0; done < count;) {
        if (latin)
            done += write_latin_lines(&to, shape, letters + done, count - done);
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
