/* The escapes that Markdown, HTML, URLs, LaTeX, JSON, C, logs and mail put into a frame.
 *
 * Each function named *_read takes the `room` bytes at `at`. If they start with its kind of escape,
 * it sets `character` to what that stands for, and returns the escape's size. Else it returns 0. */
#include "format/format.h"

enum {
    BACKSLASHES_MAX = 4, /* One backslash becomes four if its text is escaped twice more. */
    ENTITY_MAX = 12,
    OCTAL_DIGITS = 3
};

/* 0 to 9 for a digit, 10 to 35 for a letter, else -1. */
static int digit_value(char c)
{
    if (is_digit(c))
        return c - '0';
    return is_letter(c) ? lower_case(c) - 'a' + 10 : -1;
}

/* The value of `count` digits, or -1 if one is no digit or the value is far too large. */
static int number_value(const char *at, size_t count, int base)
{
    int value = 0;
    for (size_t i = 0; i < count; i++) {
        int digit = digit_value(at[i]);
        if (digit < 0 || digit >= base || value > 0xFFFF)
            return -1;
        value = value * base + digit;
    }
    return value;
}

/* What one character stands for after a backslash, or -1. */
static int backslashed_character(char c)
{
    switch (c) {
    case 'n':
        return '\n';
    case 'r':
        return '\r';
    case 't':
        return '\t';
    default:
        return is_word(c) ? -1 : (uint8_t)c;
    }
}

/* Reads an escape such as \n, \[, \133, \x5B or \u005B. `room` is 2 or more. */
static size_t backslash_read(int *character, const char *at, size_t room)
{
    size_t backslashes = 1;
    while (backslashes < smaller(room - 1, BACKSLASHES_MAX) && at[backslashes] == '\\')
        backslashes++;
    const char *code = at + backslashes;
    size_t code_room = room - backslashes;
    size_t code_size = 1;
    if (is_digit(*code) && code_room >= OCTAL_DIGITS) {
        code_size = OCTAL_DIGITS;
        *character = number_value(code, OCTAL_DIGITS, 8);
    } else if (*code == 'u' || *code == 'x') {
        size_t digits = *code == 'u' ? 4 : 2;
        code_size = 1 + digits;
        *character = code_size <= code_room ? number_value(code + 1, digits, 16) : -1;
    } else {
        *character = backslashed_character(*code);
    }
    return *character < 0 ? 0 : backslashes + code_size;
}

/* The character that the entity at `at` names. One that cannot be part of a frame counts as a
 * space. */
static int named_entity_character(const char *at, size_t room)
{
    static const struct {
        const char *name;
        char character;
    } entities[] = {{"&lbrack;", '['}, {"&lsqb;", '['}, {"&rbrack;", ']'},  {"&rsqb;", ']'},
                    {"&colon;", ':'},  {"&gt;", '>'},   {"&NewLine;", '\n'}};
    for (size_t i = 0; i < COUNT(entities); i++)
        if (starts_with(at, at + room, entities[i].name))
            return entities[i].character;
    return ' ';
}

/* Reads an HTML entity such as &lsqb;, &#91; or &#x5B;. `room` is 3 or more. */
static size_t entity_read(int *character, const char *at, size_t room)
{
    bool numeric = at[1] == '#';
    size_t semicolon = numeric ? 2 : 1;
    while (semicolon < smaller(room, ENTITY_MAX) && is_word(at[semicolon]))
        semicolon++;
    if (semicolon <= 2 || semicolon == room || at[semicolon] != ';')
        return 0;
    if (!numeric)
        *character = named_entity_character(at, room);
    else if (lower_case(at[2]) == 'x')
        *character = number_value(at + 3, semicolon - 3, 16);
    else
        *character = number_value(at + 2, semicolon - 2, 10);
    return semicolon + 1;
}

/* Reads a line break as the system log writes it, #012 or #015, or as `cat -v` does, ^M. */
static size_t logged_line_break_read(int *character, const char *at, size_t room)
{
    *character = '\n';
    if (starts_with(at, at + room, "#012") || starts_with(at, at + room, "#015"))
        return 4;
    return at[0] == '^' && at[1] == 'M' ? 2 : 0;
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
    if (*at == '#' || *at == '^')
        return logged_line_break_read(character, at, room);
    if (*at == '%' || *at == '=') { /* A URL has %5B, and quoted-printable mail has =5B. */
        *character = number_value(at + 1, 2, 16);
        return *character < 0 ? 0 : 3;
    }
    *character = (uint8_t)at[1];
    bool is_latex_bracket = at[0] == '{' && (at[1] == '[' || at[1] == ']') && at[2] == '}';
    return is_latex_bracket ? 3 : 0;
}
