/* Making four keys: at random, or from a page of text as the paper's section 6 does. */
#include "keys/keys.h"

static gpg_error_t give_keys(spirale *context, spirale_buffer *out, uint8_t keys[KEYS_LENGTH],
                             gpg_error_t err)
{
    size_t rollback_size = out->size;
    if (!err)
        keys_write(&context->env, out, &context->alphabet, keys);
    sodium_memzero(keys, KEYS_LENGTH);
    return buffer_commit(&context->env, out, rollback_size, err);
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
        at += step ? step : 1;
    }
}

/* The first and the last seven letters of a line. */
static gpg_error_t extract(spirale *context, uint8_t rows[2][KEY_LENGTH], fold_state *rule,
                           page_line line)
{
    spirale_buffer letters = {0};
    gpg_error_t err = 0;
    cluster next;
    const char *at = line.start;
    for (size_t step;
         !err && (step = symbol_read(rule->alphabet, &next, at, (size_t)(line.end - at)));
         at += step)
        if (is_alphabetic(next.points[0]))
            err = fold(&context->env, rule, &letters, at, step);
    if (!err && letters.size < KEY_LENGTH) {
        err = error_set(&context->env, GPG_ERR_BAD_DATA,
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
    gpg_error_t err = allow_flags(&context->env, flags, SPIRALE_DROP);
    if (!err)
        err = decode_whole(&context->env, &text, context->env.charset.data, page, size);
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
                  : error_set(&context->env, GPG_ERR_BAD_DATA,
                              "the page is too short: it needs a first and a last line of text");
    for (size_t i = 0; i < KEYS_LENGTH; i++)
        keys[i] = rows[i % 4][KEY_LENGTH - 1 - i / 4];
    flatten(keys, &context->alphabet);
    sodium_memzero(rows, sizeof rows);
    sodium_memzero(&rule, sizeof rule);
    spirale_buffer_free(&text);
    return give_keys(context, out, keys, err);
}
