/* Making four keys: at random, or from a page of text as the paper's section 6 does. */
#include "keys/keys.h"

/* Appends the keys as text unless `err` is set, and wipes them in any case. Returns `err`, or a
 * lack of memory. */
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

/* Finds the first and the last line of the page's text, and leaves unset what it does not find.
 * Lines with no letter, such as a page number or a row of stars, do not count. */
static void find_outer_lines(slice *first, slice *last, const spirale_buffer *page)
{
    const char *start = page->data, *end = page->data + page->size;
    bool has_letter = false;
    for (const char *at = start; at <= end;) {
        int32_t point = '\n'; /* The end of the page ends a line too. */
        size_t step = at < end ? point_read(&point, at, (size_t)(end - at)) : 1;
        has_letter |= is_alphabetic(point);
        if (is_line_break(point)) {
            if (has_letter && !first->start)
                *first = (slice){start, at};
            else if (has_letter)
                *last = (slice){start, at};
            has_letter = false;
            start = at + 1;
        }
        at += step ? step : 1;
    }
}

/* Folds only the letters of a line: digits and signs stay out, even if the alphabet has them. */
static gpg_error_t fold_letters(environment *env, fold_state *rule, spirale_buffer *letters,
                                slice line)
{
    gpg_error_t err = 0;
    while (!err) {
        cluster next;
        size_t step = symbol_read(rule->alphabet, &next, line.start, size_of(line));
        if (!step)
            break;
        if (is_alphabetic(next.points[0]))
            err = fold(env, rule, letters, line.start, step);
        line.start += step;
    }
    return err;
}

/* Fills two rows with the first and the last seven letters of a line. It fails if the line has
 * fewer. */
static gpg_error_t take_line_ends(spirale *context, uint8_t rows[2][KEY_LENGTH], fold_state *rule,
                                  slice line)
{
    spirale_buffer letters = {0};
    gpg_error_t err = fold_letters(&context->env, rule, &letters, line);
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

/* Replaces every second occurrence of a common letter with a rare one. */
static void flatten_frequencies(uint8_t keys[KEYS_LENGTH], const alphabet *symbols)
{
    static const char pairs[][2] = {{'E', 'Z'}, {'T', 'Q'}, {'A', 'X'},
                                    {'O', 'J'}, {'I', 'K'}, {'N', 'V'}};
    for (size_t pair = 0; pair < COUNT(pairs); pair++) {
        uint16_t common = symbols->ascii[(int)pairs[pair][0]];
        uint16_t rare = symbols->ascii[(int)pairs[pair][1]];
        bool alphabet_has_both = common & rare & ASCII_SYMBOL;
        size_t seen = 0;
        for (size_t i = 0; alphabet_has_both && i < KEYS_LENGTH; i++) {
            if (keys[i] != (uint8_t)common)
                continue;
            seen++;
            if (seen % 2 == 0)
                keys[i] = (uint8_t)rare;
        }
    }
}

gpg_error_t spirale_keys_from_page(spirale *context, spirale_buffer *out, const char *page,
                                   size_t size, unsigned flags)
{
    spirale_buffer text = {0};
    slice first = {0}, last = {0};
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
        err = take_line_ends(context, rows, &rule, first);
    if (!err && !last.start)
        err = error_set(&context->env, GPG_ERR_BAD_DATA,
                        "the page is too short: it needs a first and a last line of text");
    if (!err)
        err = take_line_ends(context, rows + 2, &rule, last);
    /* The four rows are read column by column, from the right. */
    for (size_t i = 0; i < KEYS_LENGTH; i++)
        keys[i] = rows[i % 4][KEY_LENGTH - 1 - i / 4];
    flatten_frequencies(keys, &context->alphabet);
    sodium_memzero(rows, sizeof rows);
    sodium_memzero(&rule, sizeof rule);
    spirale_buffer_free(&text);
    return give_keys(context, out, keys, err);
}
