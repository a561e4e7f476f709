/* Noticing a new value that was typed beside the marks, and not between them. */
#include "document/outline.h"

static slice text_after(const outline *text, const item *one)
{
    return clear_before(text, (size_t)(one - text->items) + 1);
}

static bool starts_with_word(slice text)
{
    const size_t longest_character = 4;
    text.end = text.start + smaller(size_of(text), longest_character);
    return size_of(text) && first_word(text) == text.start;
}

static slice first_line(slice text)
{
    return (slice){text.start, line_end(text.start, text.end)};
}

/* Whether the line has a letter or digit before any comment. */
static bool has_value(slice line)
{
    const char *comment = memchr(line.start, '#', size_of(line));
    return first_word(line) < (comment ? comment : line.end);
}

/* Whether `line` is `old_line` with more in front of it. */
static bool has_grown_in_front(slice line, slice old_line)
{
    if (size_of(line) <= size_of(old_line))
        return false;
    line.start = line.end - size_of(old_line);
    return compare_slices(line, old_line) == 0;
}

/* Where clear text newly follows this changed passage as if it were a part of it, or NULL. */
static const char *value_after(const outline *previous, const outline *text, const item *passage)
{
    slice was = text_after(previous, passage->predecessor), is = text_after(text, passage);
    if (starts_with_word(is) && !starts_with_word(was))
        return is.start;
    /* If the passage was emptied, its value may have gone a little further. */
    bool is_empty = passage->text_hash == EMPTY_HASH;
    slice rest = first_line(is), old_rest = first_line(was);
    if (is_empty && has_value(rest) && (!has_value(old_rest) || has_grown_in_front(rest, old_rest)))
        return is.start;
    return NULL;
}

const char *find_value_beside_marks(const outline *previous, const outline *text)
{
    for (size_t i = 0; i < text->item_count; i++) {
        const item *one = &text->items[i];
        if (!one->is_passage || !one->predecessor || one->predecessor->fate != REPLACED)
            continue;
        const char *at = value_after(previous, text, one);
        if (at)
            return at;
    }
    return NULL;
}
