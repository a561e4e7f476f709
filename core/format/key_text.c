/* Four keys: read as people type them, drawn at random, or taken from a page of text. */
#include "internal.h"

enum {
    SEPARATOR = -1,
    MARKS_MAX = 256
};

/* The symbols of a text, with one SEPARATOR for each stretch of other things between them. */
typedef struct {
    int marks[MARKS_MAX];
    size_t count, symbols;
} typed_keys;

static void read_typed(typed_keys *out, const alphabet *symbols, const char *text, size_t size,
                       bool only_alphanumeric)
{
    cluster next;
    bool apart = false;
    out->count = out->symbols = 0;
    for (size_t i = 0, step; i < size; i += step) {
        uint16_t entry = symbols->ascii[(uint8_t)text[i]];
        int position = entry & ASCII_SYMBOL ? entry & 0xFF : SEPARATOR;
        next.points[0] = (uint8_t)text[i];
        step = 1;
        if (entry == ASCII_SLOW || (i + 1 < size && (uint8_t)text[i + 1] >= 0x80)) {
            step = cluster_read(&next, text + i, size - i);
            position = find_in_any_case(symbols, &next);
        }
        if (position < 0 || (only_alphanumeric && !is_alphanumeric(next.points[0]))) {
            apart = out->count > 0;
            continue;
        }
        if (out->count + 2 <= MARKS_MAX) {
            if (apart)
                out->marks[out->count++] = SEPARATOR;
            out->marks[out->count++] = position;
        }
        out->symbols++;
        apart = false;
    }
    sodium_memzero(&next, sizeof next);
}

/* Where the space is a symbol, people still type it between keys. */
static void space_as_separator(typed_keys *typed, int space)
{
    if (space < 0 || typed->count != KEYS_LENGTH + 3 || typed->symbols != typed->count)
        return;
    for (size_t key = 1; key < 4; key++)
        if (typed->marks[key * (KEY_LENGTH + 1) - 1] != space)
            return;
    for (size_t key = 1; key < 4; key++)
        typed->marks[key * (KEY_LENGTH + 1) - 1] = SEPARATOR;
    typed->symbols = KEYS_LENGTH;
}

static gpg_error_t take_keys(spirale *context, uint8_t keys[KEYS_LENGTH], const typed_keys *typed,
                             const alphabet *symbols)
{
    bool four_parts = typed->count == typed->symbols + 3;
    for (size_t i = 0, key = 1, start = 0; four_parts && i <= typed->count; i++) {
        if (i < typed->count && typed->marks[i] != SEPARATOR)
            continue;
        if (i - start != KEY_LENGTH)
            return error_set(
                context, GPG_ERR_BAD_KEY,
                "key %zu has %zu symbols of the alphabet %s, and each of the four needs 7", key,
                i - start, symbols->name);
        key++;
        start = i + 1;
    }
    if (typed->symbols != KEYS_LENGTH)
        return error_set(context, GPG_ERR_BAD_KEY,
                         "the keys have %zu symbols of the alphabet %s, and four keys of 7 need 28",
                         typed->symbols, symbols->name);
    for (size_t i = 0, count = 0; i < typed->count; i++)
        if (typed->marks[i] != SEPARATOR)
            keys[count++] = (uint8_t)typed->marks[i];
    return 0;
}

gpg_error_t keys_parse(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols,
                       const char *text, size_t size)
{
    typed_keys typed, plain;
    read_typed(&typed, symbols, text, size, false);
    space_as_separator(&typed, symbols->space);
    if (typed.symbols != KEYS_LENGTH && !symbols->alphanumeric) {
        read_typed(&plain, symbols, text, size, true);
        if (plain.symbols == KEYS_LENGTH && plain.count == KEYS_LENGTH + 3)
            typed = plain;
        sodium_memzero(&plain, sizeof plain);
    }
    gpg_error_t err = take_keys(context, keys, &typed, symbols);
    sodium_memzero(&typed, sizeof typed);
    return err;
}

gpg_error_t keys_given(spirale *context, uint8_t keys[KEYS_LENGTH], const alphabet *symbols)
{
    gpg_error_t err = need_secret(context, SPIRALE_KEYS);
    return err ? err : keys_parse(context, keys, symbols, context->keys.data, context->keys.size);
}

void keys_write(spirale *context, spirale_buffer *out, const alphabet *symbols,
                const uint8_t keys[KEYS_LENGTH])
{
    const char *separator = " |;_";
    while (separator[1] && symbols->ascii[(uint8_t)*separator] & ASCII_SYMBOL)
        separator++;
    bool usable = !(symbols->ascii[(uint8_t)*separator] & ASCII_SYMBOL);
    for (size_t i = 0; i < KEYS_LENGTH; i += KEY_LENGTH) {
        buffer_put(context, out, separator, i && usable);
        put_symbols(context, out, symbols, keys + i, KEY_LENGTH);
    }
}

void random_letters(uint8_t *letters, size_t count, size_t n)
{
    /* One request for all, then a fair draw in place of each byte that would bias the result. */
    randombytes_buf(letters, count);
    for (size_t i = 0; i < count; i++)
        letters[i] =
            (uint8_t)(letters[i] < 256 / n * n ? letters[i] % n : randombytes_uniform((uint32_t)n));
}

static gpg_error_t give_keys(spirale *context, spirale_buffer *out, uint8_t keys[KEYS_LENGTH],
                             gpg_error_t err)
{
    size_t mark = out->size;
    if (!err)
        keys_write(context, out, &context->alphabet, keys);
    sodium_memzero(keys, KEYS_LENGTH);
    return buffer_commit(context, out, mark, err);
}

gpg_error_t spirale_keys_random(spirale *context, spirale_buffer *out)
{
    uint8_t keys[KEYS_LENGTH];
    random_letters(keys, KEYS_LENGTH, context->alphabet.count);
    return give_keys(context, out, keys, 0);
}

typedef struct {
    const char *start, *end;
} page_line;

/* Lines with no letter, such as a page number or a row of stars, are not lines of the text. */
static void find_outer_lines(page_line *first, page_line *last, const spirale_buffer *page)
{
    const char *start = page->data, *end = page->data + page->size;
    bool has_letter = false;
    for (const char *at = start; at <= end;) {
        int32_t point = '\n';
        size_t step = at < end ? point_read(&point, at, (size_t)(end - at)) : 1;
        has_letter |= is_alphabetic(point);
        if (is_line_break(point)) {
            if (has_letter)
                *(first->start ? last : first) = (page_line){start, at};
            has_letter = false;
            start = at + 1;
        }
        at += step;
    }
}

/* The first and the last seven letters of a line. */
static gpg_error_t extract(spirale *context, uint8_t rows[2][KEY_LENGTH], fold_state *rule,
                           page_line line)
{
    spirale_buffer letters = {0};
    gpg_error_t err = 0;
    cluster next;
    for (size_t step; !err && line.start < line.end; line.start += step) {
        step = cluster_read(&next, line.start, (size_t)(line.end - line.start));
        if (is_alphabetic(next.points[0]))
            err = fold(context, rule, &letters, line.start, step);
    }
    if (!err && letters.size < KEY_LENGTH) {
        err = error_set(context, GPG_ERR_BAD_DATA,
                        "line %zu is too short: it has %zu letters, and the page's first and last "
                        "lines need 7 each",
                        line_at(rule->lines, line.end), letters.size);
    } else if (!err) {
        memcpy(rows[0], letters.data, KEY_LENGTH);
        memcpy(rows[1], letters.data + letters.size - KEY_LENGTH, KEY_LENGTH);
    }
    spirale_buffer_free(&letters);
    return err;
}

/* Every second occurrence of a common letter gives way to a rare one. */
static void flatten(uint8_t keys[KEYS_LENGTH], const alphabet *symbols)
{
    static const char pairs[][2] = {{'E', 'Z'}, {'T', 'Q'}, {'A', 'X'},
                                    {'O', 'J'}, {'I', 'K'}, {'N', 'V'}};
    for (size_t pair = 0; pair < COUNT(pairs); pair++) {
        uint16_t common = symbols->ascii[(int)pairs[pair][0]];
        uint16_t rare = symbols->ascii[(int)pairs[pair][1]];
        for (size_t i = 0, seen = 0; i < KEYS_LENGTH && (common & rare & ASCII_SYMBOL); i++)
            if (keys[i] == (uint8_t)common && ++seen % 2 == 0)
                keys[i] = (uint8_t)rare;
    }
}

gpg_error_t spirale_keys_from_page(spirale *context, spirale_buffer *out, const char *page,
                                   size_t size, unsigned flags)
{
    spirale_buffer text = {0};
    page_line first = {0}, last = {0};
    uint8_t rows[4][KEY_LENGTH] = {{0}}, keys[KEYS_LENGTH];
    gpg_error_t err = allow_flags(context, flags, SPIRALE_DROP);
    if (!err)
        err = decode_whole(context, &text, context->charset.data, page, size);
    if (!err)
        find_outer_lines(&first, &last, &text);
    line_counter lines = {text.data, 1};
    fold_state rule = {
        .alphabet = &context->alphabet, .lines = &lines, .drop = flags & SPIRALE_DROP};
    if (!err && first.start)
        err = extract(context, rows, &rule, first);
    if (!err)
        err = last.start
                  ? extract(context, rows + 2, &rule, last)
                  : error_set(context, GPG_ERR_BAD_DATA,
                              "the page is too short: it needs a first and a last line of text");
    for (size_t i = 0; i < KEYS_LENGTH; i++)
        keys[i] = rows[i % 4][KEY_LENGTH - 1 - i / 4];
    flatten(keys, &context->alphabet);
    sodium_memzero(rows, sizeof rows);
    sodium_memzero(&rule, sizeof rule);
    spirale_buffer_free(&text);
    return give_keys(context, out, keys, err);
}
