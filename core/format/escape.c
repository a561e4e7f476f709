/* The escapes that Markdown, HTML, URLs, LaTeX, JSON, C, logs and mail put into a frame. */
#include "format/format.h"

enum {
    BACKSLASHES_MAX = 4, /* an escape that was escaped again, twice */
    ENTITY_MAX = 12
};

/* The value of `count` digits, or -1. */
static int number_read(const char *at, size_t count, int base)
{
    int value = 0;
    for (size_t i = 0; i < count; i++) {
        int digit = is_digit(at[i])    ? at[i] - '0'
                    : is_letter(at[i]) ? lower_case(at[i]) - 'a' + 10
                                       : base;
        if (digit >= base || value > 0xFFFF)
            return -1;
        value = value * base + digit;
    }
    return value;
}

static size_t backslash_read(int *character, const char *at, size_t room)
{
    size_t i = 1;
    while (i < smaller(room - 1, BACKSLASHES_MAX) && at[i] == '\\')
        i++;
    size_t digits = at[i] == 'u' ? 4 : at[i] == 'x' ? 2 : 0;
    if (is_digit(at[i]) && i + 3 <= room)
        return (*character = number_read(at + i, 3, 8)) < 0 ? 0 : i + 3;
    if (digits)
        *character = i + digits < room ? number_read(at + i + 1, digits, 16) : -1;
    else
        *character = at[i] == 'n'     ? '\n'
                     : at[i] == 'r'   ? '\r'
                     : at[i] == 't'   ? '\t'
                     : is_word(at[i]) ? -1
                                      : (uint8_t)at[i];
    return *character < 0 ? 0 : i + 1 + digits;
}

static size_t entity_read(int *character, const char *at, size_t room)
{
    static const char *const named[] = {"[&lbrack;", "[&lsqb;", "]&rbrack;",  "]&rsqb;",
                                        ":&colon;",  ">&gt;",   "\n&NewLine;"};
    size_t i = at[1] == '#' ? 2 : 1;
    while (i < smaller(room, ENTITY_MAX) && is_word(at[i]))
        i++;
    if (i <= 2 || i == room || at[i] != ';')
        return 0;
    size_t hex = lower_case(at[2]) == 'x';
    *character = at[1] == '#' ? number_read(at + 2 + hex, i - 2 - hex, hex ? 16 : 10) : ' ';
    for (size_t k = 0; k < COUNT(named); k++)
        if (starts_with(at, at + room, named[k] + 1))
            *character = (uint8_t)*named[k];
    return i + 1;
}

size_t escape_read(int *character, const char *at, const char *end)
{
    size_t room = (size_t)(end - at);
    if (room >= 2 && *at == '\\')
        return backslash_read(character, at, room);
    if (room < 3)
        return 0;
    if (*at == '&')
        return entity_read(character, at, room);
    /* The system log and `cat -v` write line breaks so. */
    *character = '\n';
    if (*at == '#' || *at == '^')
        return starts_with(at, end, "#012") || starts_with(at, end, "#015") ? 4
               : *at == '^' && at[1] == 'M'                                 ? 2
                                                                            : 0;
    if (*at == '%' || *at == '=')
        return (*character = number_read(at + 1, 2, 16)) < 0 ? 0 : 3;
    *character = (uint8_t)at[1];
    return *at == '{' && (at[1] == '[' || at[1] == ']') && at[2] == '}' ? 3 : 0;
}
