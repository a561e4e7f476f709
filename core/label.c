/* Forged labels. A sender can type any label that we print, or something that a pager shows the
 * same way, so the test is what the eye would see: a bracket, dashes and our name. */
#include "internal.h"

#include <utf8proc.h>

enum {
    ESCAPE = 0x1B,
    NOTHING = -1,
    TRUE_LETTERS_MIN = 2, /* With fewer, every word of seven Cyrillic letters would match. */
    SEQUENCE_MAX = 256
};

/* One character, or one byte of an old charset, as if it were Latin-1. */
static size_t character_read(int32_t *point, const char *at, const char *end)
{
    size_t size = point_read(point, at, (size_t)(end - at));
    if (!size)
        *point = (uint8_t)*at;
    return size ? size : 1;
}

static size_t escape_size(const char *at, const char *end)
{
    size_t room = smaller((size_t)(end - at), SEQUENCE_MAX), i = 2;
    if (room < 3 || *at != ESCAPE || (at[1] != '[' && at[1] != ']'))
        return 0;
    while (i < room && at[i] >= '0' && at[i] <= '?')
        i++;
    return i < room ? i + 1 : 0;
}

/* The plain lower-case letter of which this is a styled or accented form. */
static int32_t plain_form(int32_t point)
{
    int32_t parts[18];
    int state = 0;
    utf8proc_ssize_t count = utf8proc_decompose_char(point, parts, COUNT(parts),
                                                     UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT, &state);
    return utf8proc_tolower(count > 0 ? parts[0] : point);
}

/* Reads the next character that takes up room on the screen. */
static int32_t next_seen(const char **at, const char *end, bool spaces_too)
{
    while (*at < end && **at != '\n') {
        int32_t point;
        size_t escape = escape_size(*at, end);
        *at += escape ? escape : character_read(&point, *at, end);
        if (escape || (*at < end && **at == '\b'))
            continue;
        if (is_space(point) || point == 0x2800) { /* The empty Braille cell shows as a space. */
            if (spaces_too)
                return ' ';
        } else if (!is_control(point) && !is_invisible(point) && !is_mark(point)) {
            return plain_form(point);
        }
    }
    return NOTHING;
}

static bool is_dash(int32_t point)
{
    return point == '-' || (point >= 0x80 && !is_alphanumeric(point) &&
                            utf8proc_category(point) != UTF8PROC_CATEGORY_PS);
}

/* If a label's name follows the bracket that ends at `at`, returns the end of the name. */
static const char *forged_name_end(const char *at, const char *end)
{
    int32_t seen = next_seen(&at, end, false);
    size_t dashes = 0, true_letters = 0;
    for (; is_dash(seen) && dashes < SEQUENCE_MAX; dashes++)
        seen = next_seen(&at, end, false);
    for (const char *name = "spirale"; dashes; seen = next_seen(&at, end, false)) {
        bool stroke =
            (*name == 'i' || *name == 'l') && seen > 0 && seen < 0x80 && strchr("il1|!", seen);
        true_letters += seen == *name;
        if (seen != *name && !stroke && seen < 0x80 && !(*name == 's' && seen == '5'))
            return NULL;
        if (!*++name)
            break;
    }
    const char *rest = at;
    seen = next_seen(&rest, end, true);
    bool goes_on = seen == '-' || seen == '_' || (seen > 0 && seen < 0x80 && is_alphanumeric(seen));
    return true_letters >= TRUE_LETTERS_MIN && !goes_on ? at : NULL;
}

/* The next "[", or lead byte of a character that may look like one. */
static const char *next_candidate(const char *at, const char *end)
{
    enum {
        BLOCK = 32
    };
    for (; end - at >= BLOCK; at += BLOCK) {
        uint8_t found = 0;
        for (size_t i = 0; i < BLOCK; i++)
            found |= (at[i] == '[') | ((uint8_t)at[i] >= 0xE2);
        if (found)
            break;
    }
    while (at < end && *at != '[' && (uint8_t)*at < 0xE2)
        at++;
    return at;
}

void put_defused(spirale *context, spirale_buffer *out, const char *text, size_t size)
{
    const char *copied = text, *end = text + size;
    for (const char *at = text; (at = next_candidate(at, end)) < end;) {
        int32_t point;
        const char *bracket = at;
        at += character_read(&point, at, end);
        if (utf8proc_category(point) != UTF8PROC_CATEGORY_PS || (at < end && *at == '\b'))
            continue;
        const char *name_end = forged_name_end(at, end);
        if (name_end) {
            put(context, out, copied, (size_t)(bracket - copied));
            put_string(context, out, "[forged label");
            copied = at = name_end;
        }
    }
    put(context, out, copied, (size_t)(end - copied));
}
