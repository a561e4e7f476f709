/* Address lists by RFC 5322, with its obsolete forms and the UTF-8 of RFC 6532. Anything else is
 * refused: a list that we read differently from the mail client would choose the wrong key. */
#include "mail/mail.h"

#include <utf8proc.h>

enum {
    END = 0,      /* the kinds of token that are not one sign, such as "@" */
    WORD = 'w',   /* an atom, or a string in quotes */
    LITERAL = 'l' /* a domain in square brackets */
};

typedef struct {
    environment *env;
    spirale_buffer *addresses;
    const char *end;
    slice token; /* the one that is to be read next */
    int kind;
    const char *fault; /* the first one found; the token is END from then on */
} parser;

/* ---- Tokens ---- */

/* Records why the list cannot be read, unless an earlier fault is known, and ends the reading. */
static void refuse(parser *list, const char *fault)
{
    if (!list->fault)
        list->fault = fault;
    list->kind = END;
}

/* Whether the byte may stand in a word without quotation marks. */
static bool is_atom_byte(char c)
{
    return is_word(c) || (uint8_t)c >= 0x80 || (c && strchr("!#$%&'*+-/=?^_`{|}~", c));
}

/* The end of a comment, a string or a literal that opens at `at`, or NULL. Only comments nest. */
static const char *enclosure_end(const char *at, const char *end, char closing)
{
    size_t depth = 1;
    for (at++; at < end; at++) {
        if (*at == '\\' && at + 1 < end)
            at++;
        else if (*at == closing)
            depth--;
        else if (*at == '(' && closing == ')')
            depth++;
        if (!depth)
            return at + 1;
    }
    return NULL;
}

/* Passes blanks, line breaks and "(comments)". Returns NULL if a comment is not closed. */
static const char *past_spaces_and_comments(const char *at, const char *end)
{
    while (at && at < end && (is_blank(*at) || is_line_break(*at) || *at == '('))
        at = *at == '(' ? enclosure_end(at, end, ')') : at + 1;
    return at;
}

/* Makes the next token the current one. After a fault it does nothing. */
static void advance(parser *list)
{
    if (list->fault)
        return;
    const char *start = past_spaces_and_comments(list->token.end, list->end);
    if (!start) {
        refuse(list, "a \"(\" is not closed");
        return;
    }
    const char *end = start;
    if (start == list->end) {
        list->kind = END;
    } else if (*start == '"') {
        list->kind = WORD;
        end = enclosure_end(start, list->end, '"');
    } else if (*start == '[') {
        list->kind = LITERAL;
        end = enclosure_end(start, list->end, ']');
    } else if (is_atom_byte(*start)) {
        list->kind = WORD;
        while (end < list->end && is_atom_byte(*end))
            end++;
    } else {
        list->kind = (uint8_t)*end++;
    }
    if (end)
        list->token = (slice){start, end};
    else
        refuse(list, *start == '"' ? "a quotation mark is not closed" : "a \"[\" is not closed");
}

/* Moves past the token if it is of this kind. */
static bool take(parser *list, int kind)
{
    if (list->kind != kind)
        return false;
    advance(list);
    return true;
}

/* ---- One address ---- */

/* Appends a character in lower case, and returns its size. No other letter becomes one of ASCII, as
 * the Kelvin sign would, since that would make two addresses one. */
static size_t put_lower_case(parser *list, const char *at, const char *end)
{
    int32_t point;
    size_t size = point_read(&point, at, (size_t)(end - at));
    if (size > 1 && utf8proc_tolower(point) >= 0x80) {
        uint8_t bytes[4];
        utf8proc_ssize_t count = utf8proc_encode_char(utf8proc_tolower(point), bytes);
        buffer_put(list->env, list->addresses, bytes, (size_t)count);
        return size;
    }
    char lower = lower_case(*at);
    buffer_put(list->env, list->addresses, &lower, 1);
    return 1;
}

/* Adds the token to the current address, in lower case and without quotation marks, escapes or line
 * breaks. Then it moves past the token. */
static void keep_token(parser *list)
{
    if (list->fault)
        return;
    slice text = list->token;
    if (*text.start == '"')
        text = (slice){text.start + 1, text.end - 1};
    for (const char *at = text.start; at < text.end;) {
        if (*at == '\\')
            at++;
        if (is_line_break(*at))
            at++;
        else
            at += put_lower_case(list, at, text.end);
    }
    advance(list);
}

/* Keeps the words and dots before the "@". It takes dots in any place, as some providers do. */
static void read_local_part(parser *list)
{
    if (list->kind != WORD)
        refuse(list, "an address is missing");
    for (int last = END; list->kind == WORD || list->kind == '.';) {
        if (list->kind == WORD && last == WORD)
            refuse(list, "a name needs its address after it, between \"<\" and \">\"");
        else if (starts_with(list->token.start, list->token.end, "=?"))
            refuse(list, "an encoded word stands in place of an address");
        last = list->kind;
        keep_token(list);
    }
}

/* Keeps words with one dot between each two, or one literal such as [192.0.2.1]. */
static void read_domain(parser *list)
{
    if (list->kind == LITERAL) {
        keep_token(list);
        return;
    }
    while (list->kind == WORD && *list->token.start != '"') {
        keep_token(list);
        if (list->kind != '.')
            return;
        keep_token(list);
    }
    refuse(list, "a domain is not complete");
}

/* Keeps "local@domain", and ends it with a NUL. */
static void read_address(parser *list)
{
    read_local_part(list);
    if (list->kind != '@')
        refuse(list, "an address has no \"@\"; write an alias out, and put a name with a comma in "
                     "quotation marks");
    keep_token(list);
    read_domain(list);
    buffer_put(list->env, list->addresses, "", 1);
}

/* Passes over the relays of the old form <@one,@two:bob@example.org>, up to and with the ":". */
static void skip_route(parser *list)
{
    size_t size = list->addresses->size;
    while (list->kind == '@' || list->kind == ',') {
        if (take(list, '@'))
            read_domain(list);
        else
            advance(list);
    }
    buffer_truncate(list->addresses, size);
    if (!take(list, ':'))
        refuse(list, "an address has nothing before its \"@\"");
}

/* ---- The list ---- */

/* Moves past a display name, which may be empty, and `sign` after it. If `sign` does not follow, it
 * moves nothing and returns false. A fault inside the name is recorded, and gives true. */
static bool take_name_before(parser *list, int sign)
{
    parser ahead = *list;
    while (ahead.kind == WORD || ahead.kind == '.')
        advance(&ahead);
    if (!take(&ahead, sign) && !ahead.fault)
        return false;
    *list = ahead;
    return true;
}

/* Keeps the address of "local@domain" or of "Name <local@domain>". */
static void read_mailbox(parser *list)
{
    if (!take_name_before(list, '<')) {
        read_address(list);
        return;
    }
    if (list->kind == '@' || list->kind == ',')
        skip_route(list);
    read_address(list);
    if (!take(list, '>'))
        refuse(list, "a \"<\" is not closed right after its address");
}

/* Refuses the list unless the token is a comma, the end, or of `last_kind`. It moves nothing. */
static void expect_comma(parser *list, int last_kind)
{
    if (list->kind != ',' && list->kind != last_kind && list->kind != END)
        refuse(list, "an address is followed by something other than a comma");
}

/* Keeps the addresses after "Name:", and moves past the ";" that ends them. */
static void read_group_members(parser *list)
{
    while (list->kind != ';' && list->kind != END) {
        if (take(list, ','))
            continue;
        read_mailbox(list);
        expect_comma(list, ';');
    }
    if (!take(list, ';'))
        refuse(list, "a group does not end in \";\"");
}

/* Tabs and line breaks do not count. */
static bool has_control_byte(slice text)
{
    for (const char *at = text.start; at < text.end; at++)
        if (((uint8_t)*at < ' ' && *at != '\t' && !is_line_break(*at)) || *at == 0x7F)
            return true;
    return false;
}

gpg_error_t address_list_read(environment *env, spirale_buffer *addresses, slice text)
{
    size_t rollback_size = addresses->size;
    parser list = {env, addresses, text.end, {text.start, text.start}, END, NULL};
    if (has_control_byte(text))
        refuse(&list, "it holds a control character");
    advance(&list);
    while (list.kind != END) {
        if (take(&list, ','))
            continue;
        if (list.kind == WORD && take_name_before(&list, ':'))
            read_group_members(&list);
        else
            read_mailbox(&list);
        expect_comma(&list, END);
    }
    gpg_error_t err = list.fault ? error_set(env, GPG_ERR_BAD_DATA, "%s", list.fault) : 0;
    return buffer_commit(env, addresses, rollback_size, err);
}
