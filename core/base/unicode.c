/* UTF-8 text: its lines, its characters and their classes. A "point" is one Unicode code point. A
 * "cluster" is what a reader sees as one character, such as a letter with its accents. */
#include "base/base.h"

#include <utf8proc.h>

enum {
    CLUSTER_POINTS_MAX = 16, /* A longer cluster is read as several, so that none is endless. */
    BLOCK = 64               /* A loop over a fixed number of bytes compiles to vector code. */
};

/* Counts each LF, CRLF and lone CR. Callers never cut a text between CR and LF. */
static size_t count_line_breaks(const char *text, size_t size)
{
    size_t count = 0, i = 0;
    for (; i + BLOCK < size; i += BLOCK) {
        uint8_t in_block = 0; /* A sum of one byte lets a vector hold the most sums. */
        for (size_t k = 0; k < BLOCK; k++)
            in_block += (uint8_t)((text[i + k] == '\n') |
                                  ((text[i + k] == '\r') & (text[i + k + 1] != '\n')));
        count += in_block;
    }
    for (; i < size; i++)
        count += text[i] == '\n' || (text[i] == '\r' && (i + 1 == size || text[i + 1] != '\n'));
    return count;
}

/* The number of the line that holds `place`. The counter moves there, forwards or backwards. */
size_t line_at(line_counter *lines, const char *place)
{
    if (place >= lines->at)
        lines->line += count_line_breaks(lines->at, (size_t)(place - lines->at));
    else
        lines->line -= count_line_breaks(place, (size_t)(lines->at - place));
    lines->at = place;
    return lines->line;
}

size_t line_break_size(const char *at, const char *end)
{
    if (at == end || !is_line_break(*at))
        return 0;
    return at[0] == '\r' && at + 1 < end && at[1] == '\n' ? 2 : 1;
}

size_t point_read(int32_t *point, const char *text, size_t size)
{
    utf8proc_ssize_t length =
        utf8proc_iterate((const uint8_t *)text, (utf8proc_ssize_t)smaller(size, 4), point);
    return length > 0 ? (size_t)length : 0;
}

/* Whether the BLOCK bytes at `text` are all ASCII. */
static bool is_ascii_block(const char *text)
{
    uint8_t all_bits = 0;
    for (size_t i = 0; i < BLOCK; i++)
        all_bits |= (uint8_t)text[i];
    return all_bits < 0x80;
}

size_t utf8_length(const char *text, size_t size)
{
    size_t i = 0;
    while (i < size) {
        if (i + BLOCK <= size && is_ascii_block(text + i)) {
            i += BLOCK;
            continue;
        }
        size_t block_end = smaller(size, i + BLOCK);
        while (i < block_end) {
            int32_t point;
            size_t step = (uint8_t)text[i] < 0x80 ? 1 : point_read(&point, text + i, size - i);
            if (!step)
                return i;
            i += step;
        }
    }
    return size;
}

/* Whether `next` starts a new cluster. The answer must be the same under every version of Unicode,
 * but version 15.1 began to join the consonants of an Indic conjunct, such as क्ष. Only utf8proc's
 * stateful test knows that rule, so before a consonant the plain test decides too. */
static bool cluster_ends_between(int32_t point, int32_t next, int32_t *state)
{
    if (utf8proc_grapheme_break_stateful(point, next, state))
        return true;
    return utf8proc_category(next) == UTF8PROC_CATEGORY_LO && utf8proc_grapheme_break(point, next);
}

/* The size in bytes of the text's first cluster; 0 if the text is empty or does not start with
 * UTF-8. */
size_t cluster_size(const char *text, size_t size)
{
    bool starts_with_two_ascii = size > 1 && (uint8_t)(text[0] | text[1]) < 0x80;
    if (starts_with_two_ascii && text[0] != '\r')
        return 1;
    int32_t point, next, state = 0;
    size_t length = point_read(&point, text, size);
    for (size_t points = 1; length && points < CLUSTER_POINTS_MAX; points++) {
        size_t step = point_read(&next, text + length, size - length);
        if (!step || cluster_ends_between(point, next, &state))
            break;
        length += step;
        point = next;
    }
    return length;
}

/* Decomposes all of the text into `out`. Returns `size`, or 0 if it is empty, too long or not
 * UTF-8. */
size_t cluster_of(cluster *out, const char *text, size_t size)
{
    utf8proc_ssize_t count =
        utf8proc_decompose((const uint8_t *)text, (utf8proc_ssize_t)size, out->points,
                           COUNT(out->points), UTF8PROC_DECOMPOSE);
    /* No character decomposes into more than four points, so one cluster always fits. */
    out->count = count > 0 && (size_t)count <= COUNT(out->points) ? (size_t)count : 0;
    return out->count ? size : 0;
}

size_t cluster_write(char out[SYMBOL_SIZE], const cluster *in)
{
    int32_t work[COUNT(in->points) + 1];
    memcpy(work, in->points, in->count * sizeof *work);
    utf8proc_ssize_t size =
        utf8proc_reencode(work, (utf8proc_ssize_t)in->count, UTF8PROC_COMPOSE | UTF8PROC_STABLE);
    if (size < 0 || size >= SYMBOL_SIZE)
        size = 0;
    memcpy(out, work, (size_t)size);
    out[size] = 0;
    return (size_t)size;
}

static bool in_categories(int32_t point, utf8proc_category_t first, utf8proc_category_t last)
{
    utf8proc_category_t category = utf8proc_category(point);
    return category >= first && category <= last;
}

bool is_alphabetic(int32_t point)
{
    /* Unicode counts the modifier apostrophe and the Arabic stretching stroke as letters.
     * Readers do not. */
    return point != 0x02BC && point != 0x0640 &&
           in_categories(point, UTF8PROC_CATEGORY_LU, UTF8PROC_CATEGORY_LO);
}

bool is_alphanumeric(int32_t point)
{
    return is_alphabetic(point) || in_categories(point, UTF8PROC_CATEGORY_ND, UTF8PROC_CATEGORY_NO);
}

/* Whether it shows as nothing, as a soft hyphen or a zero-width space does. */
bool is_invisible(int32_t point)
{
    const utf8proc_property_t *property = utf8proc_get_property(point);
    return property->ignorable || property->category == UTF8PROC_CATEGORY_CF;
}

/* Whether it is drawn on the character before it, as an accent or a vowel sign is. */
bool is_combining(int32_t point)
{
    return in_categories(point, UTF8PROC_CATEGORY_MN, UTF8PROC_CATEGORY_ME) && !is_invisible(point);
}

/* Whether it is a tab or any kind of space. A line break is not. */
bool is_space(int32_t point)
{
    return point == '\t' || utf8proc_category(point) == UTF8PROC_CATEGORY_ZS;
}

bool is_control(int32_t point)
{
    bool commands_terminal = point < 0x20 || (point >= 0x7F && point < 0xA0);
    bool separates_lines = point == 0x2028 || point == 0x2029;
    bool sets_direction = point == 0x061C || point == 0x200E || point == 0x200F ||
                          (point >= 0x202A && point <= 0x202E) ||
                          (point >= 0x2066 && point <= 0x2069);
    return commands_terminal || separates_lines || sets_direction;
}
