/* The paper's four forms (Appendices D and E). A blank form is a filled one whose written cells
 * the layout leaves empty. */
#include "sheet/sheet.h"

#include <stdio.h>

enum {
    ROW = SHORT_LAG + 1, /* puts the two cells that make a new one in the same column */
    BLANK_KEYSTREAM = 16 * ROW,
    BLANK_TEXT = 8 * ROW,
    /* The most cells that fit on a page and can still be written in. */
    STRIP_COLUMNS = 30,
    TABLE_COLUMNS = 36,
    TABLE_ROWS = 60,
    TABLE_MARGINS = 4
};

/* These serve the forms and a book's instructions, so they can be followed with no form. */
void sheet_rule(sheet *doc, pencil_rule rule)
{
    size_t n = doc->symbols->count;
    if (rule == PERMUTING)
        sheet_say(doc, "Shuffle.",
                  "A symbol's rank is its place in the alphabet. Start just past the alphabet's "
                  "last symbol and count backwards, as many symbols as the rank of the key's first "
                  "one. Skip any that are crossed out, and after rank 1 go on from rank %zu. Pick "
                  "the symbol you land on: write it down and cross it out. Count on from there "
                  "with the key's next symbol, and after its seventh with its first again, until "
                  "all are picked. A symbol's place among the picks is its new rank. Key 1 orders "
                  "the rows in this way, and key 2, on a fresh alphabet, the columns.",
                  n);
    if (rule == COMBINING)
        sheet_say(doc, "Combine.",
                  "a □ b is the symbol where the row of a meets the column of b in the ciphering "
                  "table. With no table, add a's new rank under key 1 to b's under key 2, and take "
                  "away 1. If that is over %zu, take away %zu. That is the result's rank.",
                  n, n);
    if (rule == LONG_KEY_READING)
        sheet_say(doc, "Long key.",
                  "Write key 3 down the side of a square of 7 by 7 cells, and key 4 along its top. "
                  "Each cell is side □ top. Read the square by diagonals, each from its lower end: "
                  "row 1 column 1; row 2 column 1, row 1 column 2; row 3 column 1, and so on. "
                  "These are symbols 1 to 49 of the keystream.");
    if (rule == KEYSTREAM_GROWING)
        sheet_say(doc, "Keystream.",
                  "Each further symbol is (the one 49 places back) □ (the one 24 places back): "
                  "number 50 is number 1 □ number 26. Make as many as the text has.");
    if (rule == ENCRYPTING)
        sheet_say(doc, "Encrypt.",
                  "Write the text in symbols of the alphabet, leaving out all else, with the "
                  "keystream under it. Each symbol of ciphertext is plaintext □ keystream.");
    if (rule == DECRYPTING)
        sheet_say(doc, "Decrypt.",
                  "Go down the keystream symbol's column to the ciphertext symbol: that row's "
                  "symbol is the plaintext. With no table, add 1 to the ciphertext symbol's rank, "
                  "and take away the keystream symbol's new rank under key 2. If that is under 1, "
                  "add %zu. You now have the plaintext symbol's new rank under key 1.",
                  n);
}

/* ---- Rows that cover the cells from `first` up to `end`; no `letters` means the alphabet ---- */

static void symbol_row(sheet *doc, const char *label, cell_style style, const uint8_t *letters,
                       size_t first, size_t end)
{
    sheet_row(doc, label);
    for (size_t i = first; i < end; i++)
        sheet_symbol(doc, style, letters ? letters[i] : (uint8_t)i, 0);
}

static void rank_row(sheet *doc, const char *label, cell_style style, const uint8_t *positions,
                     size_t first, size_t end)
{
    sheet_row(doc, label);
    for (size_t i = first; i < end; i++)
        sheet_number(doc, style, (positions ? positions[i] : i) + 1);
}

/* Grids already show a sequence in order on paper; a terminal's are hard to copy or search. */
static void repeat_in_order(sheet *doc, const char *name, const uint8_t *letters, size_t count)
{
    if (doc->plain && !doc->blank)
        sheet_sequence(doc, name, letters, count);
}

/* ---- Form 1 ---- */

static size_t rank_digits(const sheet *doc)
{
    return doc->symbols->count < 100 ? 2 : 3;
}

/* The alphabet in bands; with an `order`, its picks and each symbol's new rank. */
static void strips(sheet *doc, const char *name, const uint8_t *order, const uint8_t *positions)
{
    size_t n = doc->symbols->count, digits = rank_digits(doc);
    size_t band = sheet_band(doc, n, STRIP_COLUMNS, digits);
    for (size_t first = 0; first < n; first += band) {
        size_t end = smaller(first + band, n);
        sheet_grid(doc, order ? "order" : "alphabet", band, order ? 4 : 2, digits);
        rank_row(doc, order ? "Pick" : "Rank", RANK, NULL, first, end);
        if (order)
            symbol_row(doc, name, WRITTEN, order, first, end);
        symbol_row(doc, order ? "Symbol" : name, PRINTED, NULL, first, end);
        if (order)
            rank_row(doc, "New rank", WRITTEN, positions, first, end);
        sheet_grid_end(doc);
    }
}

void sheet_alphabet(sheet *doc)
{
    strips(doc, "Alphabet", NULL, NULL);
}

static void permutation(sheet *doc, const cipher *state, const uint8_t *keys, bool columns)
{
    const char *key_name = columns ? "Key 2" : "Key 1", *name = columns ? "Columns" : "Rows";
    const uint8_t *key = keys + (columns ? KEY_LENGTH : 0);
    const uint8_t *order = columns ? state->columns : state->rows;
    sheet_heading(doc, columns ? "Key 2 orders the columns" : "Key 1 orders the rows");
    sheet_grid(doc, "key", KEY_LENGTH, 3, rank_digits(doc));
    symbol_row(doc, key_name, WRITTEN, key, 0, KEY_LENGTH);
    rank_row(doc, "Count", WRITTEN, key, 0, KEY_LENGTH);
    if (doc->blank) {
        sheet_row(doc, "Tally");
        for (size_t i = 0; i < KEY_LENGTH; i++)
            sheet_cell(doc, WRITTEN, "");
    }
    sheet_grid_end(doc);
    sheet_alphabet(doc);
    strips(doc, name, order, columns ? state->column_position : state->row_position);
    repeat_in_order(doc, key_name, key, KEY_LENGTH);
    repeat_in_order(doc, name, order, state->n);
}

/* ---- Form 2 ---- */

/* From the outside in: a symbol and its new rank, to find a line; then this line's rank and
 * symbol. A terminal has room only for the last. */
static void margin_cell(sheet *doc, size_t depth, size_t line, const uint8_t *order,
                        const uint8_t *positions)
{
    if (depth == 0)
        sheet_symbol(doc, PRINTED, (uint8_t)line, 0);
    else if (depth == 1)
        sheet_number(doc, WRITTEN, (size_t)positions[line] + 1);
    else if (depth == 2)
        sheet_number(doc, RANK, line + 1);
    else
        sheet_symbol(doc, MARGIN, order[line], 0);
}

static void table_part(sheet *doc, const cipher *state, size_t top, size_t height, size_t first,
                       size_t width)
{
    const size_t inner = TABLE_MARGINS - 1, outer = doc->plain ? inner : 0;
    size_t bottom = smaller(top + height, state->n), end = smaller(first + width, state->n);
    sheet_grid(doc, "ciphering", width + TABLE_MARGINS, height + TABLE_MARGINS, 1);
    for (size_t depth = outer; depth <= inner; depth++) {
        sheet_row(doc, NULL);
        for (size_t i = outer; i <= inner; i++)
            sheet_cell(doc, UNUSED, i == inner && depth == inner ? "□" : "");
        for (size_t column = first; column < end; column++)
            margin_cell(doc, depth, column, state->columns, state->column_position);
    }
    for (size_t row = top; row < bottom; row++) {
        sheet_row(doc, NULL);
        for (size_t depth = outer; depth <= inner; depth++)
            margin_cell(doc, depth, row, state->rows, state->row_position);
        for (size_t column = first; column < end; column++)
            sheet_symbol(doc, PRINTED,
                         cipher_table(state, state->rows[row], state->columns[column]), 0);
    }
    sheet_grid_end(doc);
}

/* A large table is cut between columns first, since decrypting runs down a column. */
static void ciphering_table(sheet *doc, const cipher *state)
{
    size_t n = state->n, width = sheet_band(doc, n, TABLE_COLUMNS, 1);
    size_t height = doc->plain ? n : sheet_band(doc, n, TABLE_ROWS, 1);
    for (size_t first = 0; first < n; first += width) {
        for (size_t top = 0; top < n; top += height) {
            sheet_page(doc, "table",
                       first || top ? "2. Ciphering table, continued" : "2. Ciphering table");
            if (!first && !top)
                sheet_rule(doc, COMBINING);
            if (!doc->plain)
                sheet_say(
                    doc, "Margins.",
                    "The shaded symbols name the rows and columns, and are copied from form 1. "
                    "To find one quickly, read its new rank in the outer margin.");
            table_part(doc, state, top, height, first, width);
        }
    }
}

/* ---- Form 3 ---- */

/* Where a cell of the square comes in the long key, from 1. */
static size_t reading_place(size_t row, size_t column)
{
    size_t place = 0;
    for (size_t p = 0; p < KEY_LENGTH; p++)
        for (size_t q = 0; q < KEY_LENGTH; q++)
            place += p + q < row + column || (p + q == row + column && q <= column);
    return place;
}

static void matrix(sheet *doc, const cipher *state, const uint8_t *k3, const uint8_t *k4)
{
    sheet_grid(doc, "matrix", KEY_LENGTH + 1, KEY_LENGTH + 1, 1);
    sheet_row(doc, NULL);
    sheet_cell(doc, UNUSED, "□");
    for (size_t q = 0; q < KEY_LENGTH; q++)
        sheet_symbol(doc, MARGIN, k4[q], 0);
    for (size_t p = 0; p < KEY_LENGTH; p++) {
        sheet_row(doc, NULL);
        sheet_symbol(doc, MARGIN, k3[p], 0);
        for (size_t q = 0; q < KEY_LENGTH; q++)
            sheet_symbol(doc, WRITTEN, cipher_table(state, k3[p], k4[q]), reading_place(p, q));
    }
    sheet_grid_end(doc);
    repeat_in_order(doc, "Key 3", k3, KEY_LENGTH);
    repeat_in_order(doc, "Key 4", k4, KEY_LENGTH);
}

static void keystream_rows(sheet *doc, const uint8_t *stream, size_t count)
{
    sheet_say(doc, "In rows of 25,",
              "those two stand one above the other, and their result goes in the next row, one "
              "column earlier. A result that lands before the first column belongs at the end of "
              "the row above: copy it there.%s",
              doc->blank ? " For a longer text, copy the last two rows to a fresh form." : "");
    for (size_t first = 0; first < count; first += ROW) {
        size_t end = smaller(first + ROW, count);
        char label[48];
        snprintf(label, sizeof label, "%zu-%zu", first + 1, end);
        /* A terminal has no page breaks, and its rows are easier to follow in one block. */
        if (!first || !doc->plain)
            sheet_grid(doc, "stream", ROW + 1, 1, 1);
        sheet_row(doc, label);
        if (first > LONG_KEY_LENGTH)
            sheet_symbol(doc, COPIED, stream[first - 1], first);
        else
            sheet_cell(doc, UNUSED, "");
        for (size_t i = first; i < end; i++)
            sheet_symbol(doc, WRITTEN, stream[i], i + 1);
        if (end == count || !doc->plain)
            sheet_grid_end(doc);
    }
    repeat_in_order(doc, "Long key", stream, LONG_KEY_LENGTH);
    repeat_in_order(doc, "Keystream", stream, count);
}

/* ---- Form 4 ---- */

static void text_rows(sheet *doc, const uint8_t *plaintext, const uint8_t *stream,
                      const uint8_t *ciphertext, size_t count, bool decrypt)
{
    sheet_page(doc, "message",
               doc->blank ? "4. Encryption or decryption"
               : decrypt  ? "4. Decryption"
                          : "4. Encryption");
    if (doc->blank || !decrypt)
        sheet_rule(doc, ENCRYPTING);
    if (doc->blank || decrypt)
        sheet_rule(doc, DECRYPTING);
    for (size_t first = 0; first < count; first += ROW) {
        size_t end = smaller(first + ROW, count);
        sheet_grid(doc, "text", ROW, 3, 1);
        symbol_row(doc, "Plaintext", WRITTEN, plaintext, first, end);
        sheet_row(doc, "Keystream");
        for (size_t i = first; i < end; i++)
            sheet_symbol(doc, WRITTEN, stream[i], i + 1);
        symbol_row(doc, "Ciphertext", WRITTEN, ciphertext, first, end);
        sheet_grid_end(doc);
    }
    repeat_in_order(doc, decrypt ? "Ciphertext" : "Plaintext", decrypt ? ciphertext : plaintext,
                    count);
    if (!doc->blank)
        sheet_sequence(doc, decrypt ? "Plaintext" : "Ciphertext", decrypt ? plaintext : ciphertext,
                       count);
}

gpg_error_t sheet_forms(sheet *doc, const uint8_t keys[KEYS_LENGTH], const spirale_buffer *letters,
                        bool decrypt)
{
    size_t count = doc->blank ? BLANK_TEXT : letters->size;
    size_t length = doc->blank                ? BLANK_KEYSTREAM
                    : count > LONG_KEY_LENGTH ? count
                                              : LONG_KEY_LENGTH;
    spirale_buffer work = {0};
    gpg_error_t err = buffer_reserve(doc->env, &work, length + count);
    if (err)
        return err;
    work.size = length + count;
    uint8_t *stream = letters_at(&work, 0), *result = stream + length;
    const uint8_t *given = doc->blank ? stream : letters_at(letters, 0);
    cipher state;
    cipher_init(&state, doc->symbols->count, keys);
    cipher_keystream(&state, stream, length);
    memcpy(result, given, count);
    cipher_init(&state, doc->symbols->count, keys);
    (decrypt ? cipher_decrypt : cipher_encrypt)(&state, result, count);

    sheet_page(doc, "permutations", "1. Alphabet permutations");
    sheet_rule(doc, PERMUTING);
    if (doc->symbols->space >= 0)
        sheet_say(doc, "Space.", "It is a symbol of this alphabet, shown as %s.", doc->space);
    permutation(doc, &state, keys, false);
    permutation(doc, &state, keys, true);
    ciphering_table(doc, &state);
    sheet_page(doc, "keystream", "3. Long key and keystream");
    matrix(doc, &state, keys + 2 * KEY_LENGTH, keys + 3 * KEY_LENGTH);
    sheet_rule(doc, LONG_KEY_READING);
    sheet_rule(doc, KEYSTREAM_GROWING);
    keystream_rows(doc, stream, length);
    text_rows(doc, decrypt ? result : given, stream, decrypt ? given : result, count, decrypt);

    sodium_memzero(&state, sizeof state);
    spirale_buffer_free(&work);
    return 0;
}
