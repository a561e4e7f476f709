/* Finding lines and words in any bytes. A line ends in LF, CRLF or CR. */
#include "base/base.h"

/* The start of the line that holds `at`, in a text that starts at `text`. */
const char *line_start(const char *text, const char *at)
{
    while (at > text && !is_line_break(at[-1]))
        at--;
    return at;
}

/* The first line break from `at` on, or `end`. */
const char *line_end(const char *at, const char *end)
{
    while (at < end && !is_line_break(*at))
        at++;
    return at;
}

/* The start of the line after the one that holds `at`, or `end`. */
const char *next_line(const char *at, const char *end)
{
    at = line_end(at, end);
    return at + line_break_size(at, end);
}

/* The first byte from `at` on that is no space or tab, or `end`. */
const char *past_blanks(const char *at, const char *end)
{
    while (at < end && is_blank(*at))
        at++;
    return at;
}

int compare_slices(slice a, slice b)
{
    int order = memcmp(a.start, b.start, smaller(size_of(a), size_of(b)));
    if (order || size_of(a) == size_of(b))
        return order;
    return size_of(a) < size_of(b) ? -1 : 1;
}

/* Whether the text starts with `word`, in either case. The text's word may go on after it. */
bool starts_with(const char *at, const char *end, const char *word)
{
    while (*word && at < end && lower_case(*at) == lower_case(*word)) {
        at++;
        word++;
    }
    return !*word;
}

/* Where `word` first occurs, in either case and also inside a longer word; NULL if nowhere. */
const char *find_word(slice text, const char *word)
{
    for (const char *at = text.start; at < text.end; at++)
        if (lower_case(*at) == lower_case(*word) && starts_with(at, text.end, word))
            return at;
    return NULL;
}
