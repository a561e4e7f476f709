/* Reading and writing single marks. */
#include "document/document.h"

#include "keys/store.h"

#include <stdio.h>

#define TAG_NAME "spirale"

enum {
    UTF8_FIRST_LEAD = 0xC0, /* Lower bytes outside ASCII continue a character. */
    TAG_SIZE_MAX = 256 /* Each look ahead ends there, so that finding marks takes linear time. */
};

/* If the text goes on with `word`, in either case, this moves past it. */
static bool take(slice *rest, const char *word)
{
    bool found = starts_with(rest->start, rest->end, word);
    if (found)
        rest->start += strlen(word);
    return found;
}

static void skip_blanks(slice *rest)
{
    rest->start = past_blanks(rest->start, rest->end);
}

/* Reads "=NAME". The quotes may be escaped, as they are inside a string of JSON. */
static bool take_value(slice *rest, slice *value)
{
    static const char *const quotes[] = {"\"", "'", "\\\"", ""};
    skip_blanks(rest);
    if (!take(rest, "="))
        return false;
    skip_blanks(rest);
    const char *const *quote = quotes;
    while (!take(rest, *quote))
        quote++;
    value->start = rest->start;
    while (rest->start < rest->end && !strchr(" \t\r\n<>\"'\\", *rest->start))
        rest->start++;
    value->end = rest->start;
    return take(rest, *quote);
}

static bool take_attribute(slice *rest, mark *found)
{
    if (!size_of(*rest) || !is_blank(*rest->start))
        return false;
    skip_blanks(rest);
    if (take(rest, "pass"))
        found->kind = MARK_PASS;
    else if (take(rest, "shared") && take_value(rest, &found->name))
        found->kind = MARK_SHARED;
    else
        return false;
    skip_blanks(rest);
    return take(rest, ">");
}

static slice tag_room(const char *at, const char *end)
{
    return slice_of(at, smaller(TAG_SIZE_MAX, (size_t)(end - at)));
}

static bool read_mark(mark *found, const char *at, const char *end)
{
    slice rest = tag_room(at, end);
    *found = (mark){.kind = MARK_PLAIN};
    if (take(&rest, CLOSING_MARK))
        found->kind = MARK_CLOSING;
    else if (!take(&rest, "<" TAG_NAME) || !(take(&rest, ">") || take_attribute(&rest, found)))
        return false;
    found->span = (slice){at, rest.start};
    return true;
}

static const char *next_tag(const char *at, const char *end)
{
    return memchr(at, '<', (size_t)(end - at));
}

bool mark_find(mark *found, slice text)
{
    for (const char *at = next_tag(text.start, text.end); at; at = next_tag(at + 1, text.end))
        if (read_mark(found, at, text.end))
            return true;
    return false;
}

gpg_error_t mark_secret(spirale *context, secret_id *secret, const mark *named)
{
    *secret = (secret_id){.source = FROM_PASSPHRASE};
    if (named->kind == MARK_PASS)
        return 0;
    /* The store takes no path for a name, so a text cannot make us read a file of its choice. */
    char name[TAG_SIZE_MAX];
    snprintf(name, sizeof name, "%.*s", (int)size_of(named->name), named->name.start);
    gpg_error_t err = shared_secret_named(context, secret, name);
    sodium_memzero(name, sizeof name);
    return err;
}

static bool is_ascii(const char *name)
{
    while (*name && (uint8_t)*name < 0x80)
        name++;
    return !*name;
}

void mark_write(spirale *context, char out[MARK_SIZE], const secret_id *secret, bool only_ascii)
{
    if (secret->source == FROM_PASSPHRASE) {
        snprintf(out, MARK_SIZE, "<" TAG_NAME " pass>");
        return;
    }
    const char *name = store_name_of(&context->env, &context->shared_keys, secret->id);
    if (!name || (only_ascii && !is_ascii(name)))
        name = secret->id;
    snprintf(out, MARK_SIZE, "<" TAG_NAME " shared=%s>", name);
}

/* ---- Near misses ---- */

static bool is_word_exactly(const char *at, const char *end, const char *word)
{
    return (size_t)(end - at) == strlen(word) && starts_with(at, end, word);
}

/* Whether one letter was added, left out or changed, or two were swapped. */
static bool is_one_slip_away(slice name)
{
    const char *wanted = TAG_NAME;
    const char *at = name.start;
    for (; at < name.end && *wanted && lower_case(*at) == *wanted; at++)
        wanted++;
    size_t left = (size_t)(name.end - at);
    bool added = left >= 1 && is_word_exactly(at + 1, name.end, wanted);
    bool left_out = *wanted && is_word_exactly(at, name.end, wanted + 1);
    bool changed = left >= 1 && *wanted && is_word_exactly(at + 1, name.end, wanted + 1);
    bool swapped = left >= 2 && strlen(wanted) >= 2 && lower_case(at[0]) == wanted[1] &&
                   lower_case(at[1]) == wanted[0] && is_word_exactly(at + 2, name.end, wanted + 2);
    return added || left_out || changed || swapped;
}

/* Reads a tag's name into `room`. A character outside ASCII becomes one "?", so that it counts as
 * one letter. */
static slice take_name(slice *rest, char room[TAG_SIZE_MAX])
{
    size_t size = 0;
    for (; size_of(*rest); rest->start++) {
        uint8_t byte = (uint8_t)*rest->start;
        if (is_word(byte))
            room[size++] = (char)byte;
        else if (byte >= UTF8_FIRST_LEAD)
            room[size++] = '?';
        else if (byte < 0x80)
            break;
    }
    return slice_of(room, size);
}

/* Finds the next tag that starts with `opening`, and would be a mark but for a slip in its name or
 * for blanks around that. */
static bool find_near_tag(slice *tag, slice text, const char *opening)
{
    for (const char *at = next_tag(text.start, text.end); at; at = next_tag(at + 1, text.end)) {
        slice rest = tag_room(at, text.end);
        if (!take(&rest, opening) || read_mark(&(mark){0}, at, text.end))
            continue;
        skip_blanks(&rest);
        char room[TAG_SIZE_MAX];
        slice name = take_name(&rest, room);
        if (!is_word_exactly(name.start, name.end, TAG_NAME) && !is_one_slip_away(name))
            continue;
        slice past_name = {past_blanks(rest.start, rest.end), rest.end};
        if (take(&past_name, ">"))
            rest = past_name;
        else if (!take_attribute(&rest, &(mark){0}))
            continue;
        *tag = (slice){at, rest.start};
        return true;
    }
    return false;
}

bool near_miss_find(slice *pair, slice text)
{
    slice opening, closing;
    if (!find_near_tag(&opening, text, "<") ||
        !find_near_tag(&closing, (slice){opening.end, text.end}, "</"))
        return false;
    *pair = (slice){opening.start, closing.end};
    return true;
}
