/* Four keys as text: read as people type them, and written. */
#include "format/format.h"

enum {
    KEY_COUNT = 4,
    SEPARATOR_COUNT = KEY_COUNT - 1
};

/* The symbols that were typed. A word is a run of them, and any other character ends it. With too
 * many symbols or words, the counts are still right, and the arrays are of no use. */
typedef struct {
    uint8_t letters[KEYS_LENGTH + SEPARATOR_COUNT];
    size_t count;
    size_t words;
    size_t word_sizes[KEY_COUNT];
} typed_keys;

/* Fills `out` with the alphabet's symbols in the text, in either case. With `only_alphanumeric`, a
 * symbol that is no letter or digit is left out, and ends a word. */
static void read_typed(typed_keys *out, const alphabet *symbols, const char *text, size_t size,
                       bool only_alphanumeric)
{
    cluster next;
    bool starts_word = true;
    *out = (typed_keys){.count = 0};
    for (size_t i = 0, step = 1; i < size && step; i += step) {
        uint16_t entry = symbols->ascii[(uint8_t)text[i]];
        int position = entry & ASCII_SYMBOL ? entry & 0xFF : -1;
        next.points[0] = (uint8_t)text[i];
        step = 1;
        bool accent_may_follow = i + 1 < size && (uint8_t)text[i + 1] >= 0x80;
        if (entry == ASCII_SLOW || accent_may_follow) {
            step = symbol_read(symbols, &next, text + i, size - i);
            position = find_in_any_case(symbols, &next);
        }
        if (position < 0 || (only_alphanumeric && !is_alphanumeric(next.points[0]))) {
            starts_word = true;
            continue;
        }
        if (starts_word)
            out->words++;
        starts_word = false;
        out->word_sizes[(out->words - 1) % KEY_COUNT]++;
        out->letters[out->count % sizeof out->letters] = (uint8_t)position;
        out->count++;
    }
    sodium_memzero(&next, sizeof next);
}

/* Takes the three spaces out of four keys that have one between each two. People type them even in
 * an alphabet where the space is a symbol. */
static void drop_spaces_between_keys(typed_keys *typed, int space)
{
    if (typed->count != KEYS_LENGTH + SEPARATOR_COUNT || typed->words != 1)
        return;
    for (size_t key = 1; key < KEY_COUNT; key++)
        if (typed->letters[key * (KEY_LENGTH + 1) - 1] != space)
            return;
    for (size_t i = 0; i < KEYS_LENGTH; i++)
        typed->letters[i] = typed->letters[i + i / KEY_LENGTH];
    typed->count = KEYS_LENGTH;
}

/* Fails unless the typed symbols make four keys of seven. */
static gpg_error_t check_key_sizes(environment *env, const typed_keys *typed,
                                   const alphabet *symbols)
{
    /* Only if the keys were typed as four words can the error say which of them is wrong. */
    for (size_t key = 0; typed->words == KEY_COUNT && key < KEY_COUNT; key++)
        if (typed->word_sizes[key] != KEY_LENGTH)
            return error_set(
                env, GPG_ERR_BAD_KEY,
                "key %zu has %zu symbols of the alphabet %s, and each of the four needs 7", key + 1,
                typed->word_sizes[key], symbols->name);
    if (typed->count != KEYS_LENGTH)
        return error_set(env, GPG_ERR_BAD_KEY,
                         "the keys have %zu symbols of the alphabet %s, and four keys of 7 need 28",
                         typed->count, symbols->name);
    return 0;
}

gpg_error_t keys_parse(environment *env, uint8_t keys[KEYS_LENGTH], const alphabet *symbols,
                       const char *text, size_t size)
{
    typed_keys typed, without_signs = {.count = 0};
    read_typed(&typed, symbols, text, size, false);
    drop_spaces_between_keys(&typed, symbols->space);
    /* A comma or the like between the keys may be a symbol of this alphabet too. */
    if (typed.count != KEYS_LENGTH && !symbols->alphanumeric)
        read_typed(&without_signs, symbols, text, size, true);
    if (without_signs.count == KEYS_LENGTH && without_signs.words == KEY_COUNT)
        typed = without_signs;
    gpg_error_t err = check_key_sizes(env, &typed, symbols);
    if (!err)
        memcpy(keys, typed.letters, KEYS_LENGTH);
    sodium_memzero(&typed, sizeof typed);
    sodium_memzero(&without_signs, sizeof without_signs);
    return err;
}

/* A character to write between keys, which must not be a symbol; 0 if there is none. */
static char key_separator(const alphabet *symbols)
{
    for (const char *choice = " |;_"; *choice; choice++)
        if (!(symbols->ascii[(uint8_t)*choice] & ASCII_SYMBOL))
            return *choice;
    return 0;
}

/* Appends the four keys, with a separator that is no symbol between them, if there is one. */
void keys_write(environment *env, spirale_buffer *out, const alphabet *symbols,
                const uint8_t keys[KEYS_LENGTH])
{
    char separator = key_separator(symbols);
    for (size_t i = 0; i < KEYS_LENGTH; i += KEY_LENGTH) {
        if (i > 0 && separator)
            buffer_put(env, out, &separator, 1);
        put_symbols(env, out, symbols, keys + i, KEY_LENGTH);
    }
}

void random_letters(uint8_t *letters, size_t count, size_t n)
{
    /* Bytes from this value up are left out, since they would favour the first letters. */
    size_t first_unfair = 256 / n * n;
    uint8_t bytes[256];
    for (size_t done = 0; done < count;) {
        /* Asking for twice as many as are needed mostly saves a second system call. */
        size_t size = smaller(sizeof bytes, 2 * (count - done));
        randombytes_buf(bytes, size);
        for (size_t i = 0; i < size && done < count; i++)
            if (bytes[i] < first_unfair)
                letters[done++] = (uint8_t)(bytes[i] % n);
    }
    sodium_memzero(bytes, sizeof bytes);
}
