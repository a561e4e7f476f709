/* Four keys as text: read as people type them, and written. */
#include "format/format.h"

/* The symbols of a text, and the parts into which other things cut them. */
typedef struct {
    uint8_t letters[KEYS_LENGTH + 3];
    size_t count, parts, sizes[4];
} typed_keys;

static void read_typed(typed_keys *out, const alphabet *symbols, const char *text, size_t size,
                       bool only_alphanumeric)
{
    cluster next;
    bool apart = true;
    *out = (typed_keys){.count = 0};
    for (size_t i = 0, step = 1; i < size && step; i += step) {
        uint16_t entry = symbols->ascii[(uint8_t)text[i]];
        int position = entry & ASCII_SYMBOL ? entry & 0xFF : -1;
        next.points[0] = (uint8_t)text[i];
        step = 1;
        if (entry == ASCII_SLOW || (i + 1 < size && (uint8_t)text[i + 1] >= 0x80)) {
            step = symbol_read(symbols, &next, text + i, size - i);
            position = find_in_any_case(symbols, &next);
        }
        if (position < 0 || (only_alphanumeric && !is_alphanumeric(next.points[0]))) {
            apart = true;
            continue;
        }
        out->parts += apart;
        out->sizes[(out->parts - 1) % 4]++;
        out->letters[out->count++ % sizeof out->letters] = (uint8_t)position;
        apart = false;
    }
    sodium_memzero(&next, sizeof next);
}

/* Where the space is a symbol, people still type it between keys. */
static void space_as_separator(typed_keys *typed, int space)
{
    if (typed->count != KEYS_LENGTH + 3 || typed->parts != 1)
        return;
    for (size_t key = 1; key < 4; key++)
        if (typed->letters[key * (KEY_LENGTH + 1) - 1] != space)
            return;
    for (size_t i = 0; i < KEYS_LENGTH; i++)
        typed->letters[i] = typed->letters[i + i / KEY_LENGTH];
    typed->count = KEYS_LENGTH;
}

gpg_error_t keys_parse(environment *env, uint8_t keys[KEYS_LENGTH], const alphabet *symbols,
                       const char *text, size_t size)
{
    typed_keys typed, plain = {.count = 0};
    read_typed(&typed, symbols, text, size, false);
    space_as_separator(&typed, symbols->space);
    if (typed.count != KEYS_LENGTH && !symbols->alphanumeric)
        read_typed(&plain, symbols, text, size, true);
    if (plain.count == KEYS_LENGTH && plain.parts == 4)
        typed = plain;
    gpg_error_t err = 0;
    for (size_t key = 0; !err && typed.parts == 4 && key < 4; key++)
        if (typed.sizes[key] != KEY_LENGTH)
            err = error_set(
                env, GPG_ERR_BAD_KEY,
                "key %zu has %zu symbols of the alphabet %s, and each of the four needs 7", key + 1,
                typed.sizes[key], symbols->name);
    if (!err && typed.count != KEYS_LENGTH)
        err = error_set(env, GPG_ERR_BAD_KEY,
                        "the keys have %zu symbols of the alphabet %s, and four keys of 7 need 28",
                        typed.count, symbols->name);
    if (!err)
        memcpy(keys, typed.letters, KEYS_LENGTH);
    sodium_memzero(&typed, sizeof typed);
    sodium_memzero(&plain, sizeof plain);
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
    /* Bytes that would favour some letters are left out. Spare ones save a second system call. */
    uint8_t bytes[256];
    for (size_t done = 0; done < count;) {
        size_t size = smaller(sizeof bytes, 2 * (count - done));
        randombytes_buf(bytes, size);
        for (size_t i = 0; i < size && done < count; i++)
            if (bytes[i] < 256 / n * n)
                letters[done++] = (uint8_t)(bytes[i] % n);
    }
    sodium_memzero(bytes, sizeof bytes);
}
