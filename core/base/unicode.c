/* UTF-8 text: its lines, its characters and their classes. */
#include "base/base.h"

#include <utf8proc.h>

/* A longer cluster is read as several, so that no input can make one endless. */
enum {
    CLUSTER_POINTS_MAX = 16,
    BLOCK = 64
};

/* A line ends in LF, CRLF or CR. A text is never split between CR and LF. */
static size_t count_line_breaks(const char *text, size_t size)
{
    size_t count = 0, i = 0;
    for (; i + BLOCK < size; i += BLOCK) {
        uint8_t in_block = 0; /* A fixed length and a narrow sum let the compiler use vectors. */
        for (size_t k = 0; k < BLOCK; k++)
            in_block += (uint8_t)((text[i + k] == '\n') |
                                  ((text[i + k] == '\r') & (text[i + k + 1] != '\n')));
        count += in_block;
    }
    for (; i < size; i++)
        count += text[i] == '\n' || (text[i] == '\r' && (i + 1 == size || text[i + 1] != '\n'));
    return count;
}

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

size_t utf8_length(const char *text, size_t size)
{
    size_t i = 0;
    while (i < size) {
        uint8_t all = 0;
        if (i + BLOCK <= size) {
            for (size_t k = 0; k < BLOCK; k++)
                all |= (uint8_t)text[i + k];
            if (all < 0x80) {
                i += BLOCK;
                continue;
            }
        }
        for (size_t stop = smaller(size, i + BLOCK); i < stop;) {
            int32_t point;
            size_t step = (uint8_t)text[i] < 0x80 ? 1 : point_read(&point, text + i, size - i);
            if (!step)
                return i;
            i += step;
        }
    }
    return size;
}

/* Unicode 15.1 began to join the consonants of an Indic conjunct. Only the stateful test knows that
 * rule, so the plain one parts them again, and a text has the same clusters under every version. */
size_t cluster_size(const char *text, size_t size)
{
    if (size > 1 && (uint8_t)(text[0] | text[1]) < 0x80 && text[0] != '\r')
        return 1;
    int32_t point, next, state = 0;
    size_t length = point_read(&point, text, size);
    for (size_t points = 1; length && points < CLUSTER_POINTS_MAX; points++) {
        size_t step = point_read(&next, text + length, size - length);
        if (!step || utf8proc_grapheme_break_stateful(point, next, &state) ||
            (utf8proc_category(next) == UTF8PROC_CATEGORY_LO &&
             utf8proc_grapheme_break(point, next)))
            break;
        length += step;
        point = next;
    }
    return length;
}

size_t cluster_of(cluster *out, const char *text, size_t size)
{
    utf8proc_ssize_t count =
        utf8proc_decompose((const uint8_t *)text, (utf8proc_ssize_t)size, out->points,
                           COUNT(out->points), UTF8PROC_DECOMPOSE);
    /* No character decomposes into more than four, so one cluster always fits. */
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
    /* Unicode files the modifier apostrophe and the Arabic stretching stroke under letters. */
    return point != 0x02BC && point != 0x0640 &&
           in_categories(point, UTF8PROC_CATEGORY_LU, UTF8PROC_CATEGORY_LO);
}

bool is_alphanumeric(int32_t point)
{
    return is_alphabetic(point) || in_categories(point, UTF8PROC_CATEGORY_ND, UTF8PROC_CATEGORY_NO);
}

bool is_invisible(int32_t point)
{
    const utf8proc_property_t *property = utf8proc_get_property(point);
    return property->ignorable || property->category == UTF8PROC_CATEGORY_CF;
}

bool is_combining(int32_t point)
{
    return in_categories(point, UTF8PROC_CATEGORY_MN, UTF8PROC_CATEGORY_ME) && !is_invisible(point);
}

bool is_space(int32_t point)
{
    return point == '\t' || utf8proc_category(point) == UTF8PROC_CATEGORY_ZS;
}

bool is_control(int32_t point)
{
    return point < 0x20 || (point >= 0x7F && point < 0xA0) || point == 0x061C || point == 0x200E ||
           point == 0x200F || (point >= 0x2028 && point <= 0x202E) ||
           (point >= 0x2066 && point <= 0x2069);
}
