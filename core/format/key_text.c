/* Four keys as text: read as people type them, and written. */
#include "format/format.h"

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

static gpg_error_t take_keys(environment *env, uint8_t keys[KEYS_LENGTH], const typed_keys *typed,
                             const alphabet *symbols)
{
    bool four_parts = typed->count == typed->symbols + 3;
    for (size_t i = 0, key = 1, start = 0; four_parts && i <= typed->count; i++) {
        if (i < typed->count && typed->marks[i] != SEPARATOR)
            continue;
        if (i - start != KEY_LENGTH)
            return error_set(
                env, GPG_ERR_BAD_KEY,
                "key %zu has %zu symbols of the alphabet %s, and each of the four needs 7", key,
                i - start, symbols->name);
        key++;
        start = i + 1;
    }
    if (typed->symbols != KEYS_LENGTH)
        return error_set(env, GPG_ERR_BAD_KEY,
                         "the keys have %zu symbols of the alphabet %s, and four keys of 7 need 28",
                         typed->symbols, symbols->name);
    for (size_t i = 0, count = 0; i < typed->count; i++)
        if (typed->marks[i] != SEPARATOR)
            keys[count++] = (uint8_t)typed->marks[i];
    return 0;
}

gpg_error_t keys_parse(environment *env, uint8_t keys[KEYS_LENGTH], const alphabet *symbols,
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
    gpg_error_t err = take_keys(env, keys, &typed, symbols);
    sodium_memzero(&typed, sizeof typed);
    return err;
}

void keys_write(environment *env, spirale_buffer *out, const alphabet *symbols,
                const uint8_t keys[KEYS_LENGTH])
{
    const char *separator = " |;_";
    while (separator[1] && symbols->ascii[(uint8_t)*separator] & ASCII_SYMBOL)
        separator++;
    bool usable = !(symbols->ascii[(uint8_t)*separator] & ASCII_SYMBOL);
    for (size_t i = 0; i < KEYS_LENGTH; i += KEY_LENGTH) {
        buffer_put(env, out, separator, i && usable);
        put_symbols(env, out, symbols, keys + i, KEY_LENGTH);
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
