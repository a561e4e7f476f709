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
void sheet_rule(sheet *paper, pencil_rule rule)
{
    size_t n = paper->symbols->count;
    if (rule == PERMUTING)
        sheet_say(paper, "Shuffle.",
                  "A symbol's rank is its place in the alphabet. Start just past the alphabet's "
                  "last symbol and count backwards, as many symbols as the rank of the key's first "
                  "one. Skip any that are crossed out, and after rank 1 go on from rank %zu. Pick "
                  "the symbol you land on: write it down and cross it out. Count on from there "
                  "with the key's next symbol, and after its seventh with its first again, until "
                  "all are picked. A symbol's place among the picks is its new rank. Key 1 orders "
                  "the rows in this way, and key 2, on a fresh alphabet, the columns.",
                  n);
    if (rule == COMBINING)
        sheet_say(paper, "Combine.",
                  "a □ b is the symbol where the row of a meets the column of b in the ciphering "
                  "table. With no table, add a's new rank under key 1 to b's under key 2, and take "
                  "away 1. If that is over %zu, take away %zu. That is the result's rank.",
                  n, n);
    if (rule == LONG_KEY_READING)
        sheet_say(paper, "Long key.",
                  "Write key 3 down the side of a square of 7 by 7 cells, and key 4 along its top. "
                  "Each cell is side □ top. Read the square by diagonals, each from its lower end: "
                  "row 1 column 1; row 2 column 1, row 1 column 2; row 3 column 1, and so on. "
                  "These are symbols 1 to 49 of the keystream.");
    if (rule == KEYSTREAM_GROWING)
        sheet_say(paper, "Keystream.",
                  "Each further symbol is (the one 49 places back) □ (the one 24 places back): "
                  "number 50 is number 1 □ number 26. Make as many as the text has.");
    if (rule == ENCRYPTING)
        sheet_say(paper, "Encrypt.",
                  "Write the text in symbols of the alphabet, leaving out all else, with the "
                  "keystream under it. Each symbol of ciphertext is plaintext □ keystream.");
    if (rule == DECRYPTING)
        sheet_say(paper, "Decrypt.",
                  "Go down the keystream symbol's column to the ciphertext symbol: that row's "
                  "symbol is the plaintext. With no table, add 1 to the ciphertext symbol's rank, "
                  "and take away the keystream symbol's new rank under key 2. If that is under 1, "
                  "add %zu. You now have the plaintext symbol's new rank under key 1.",
                  n);
}

/* ---- Rows that cover the cells from `first` up to `end`; no `letters` means the alphabet ---- */

static void symbol_row(sheet *paper, const char *label, cell_style style, const uint8_t *letters,
                       size_t first, size_t end)
{
    sheet_row(paper, label);
    for (size_t i = first; i < end; i++)
        sheet_symbol(paper, style, letters ? letters[i] : (uint8_t)i, 0);
}

static void rank_row(sheet *paper, const char *label, cell_style style, const uint8_t *positions,
                     size_t first, size_t end)
{
    sheet_row(paper, label);
    for (size_t i = first; i < end; i++)
        sheet_number(paper, style, (positions ? positions[i] : i) + 1);
}

/* Grids already show a sequence in order on paper; a terminal's are hard to copy or search. */
static void repeat_in_order(sheet *paper, const char *name, const uint8_t *letters, size_t count)
{
    if (paper->plain && !paper->blank)
        sheet_sequence(paper, name, letters, count);
}

/* ---- Form 1 ---- */

static size_t rank_digits(const sheet *paper)
{
    return paper->symbols->count < 100 ? 2 : 3;
}

/* The alphabet in bands; with an `order`, its picks and each symbol's new rank. */
static void strips(sheet *paper, const char *name, const uint8_t *order, const uint8_t *positions)
{
    size_t n = paper->symbols->count, digits = rank_digits(paper);
    size_t band = sheet_band(paper, n, STRIP_COLUMNS, digits);
    for (size_t first = 0; first < n; first += band) {
        size_t end = smaller(first + band, n);
        sheet_grid(paper, order ? "order" : "alphabet", band, order ? 4 : 2, digits);
        rank_row(paper, order ? "Pick" : "Rank", RANK, NULL, first, end);
        if (order)
            symbol_row(paper, name, WRITTEN, order, first, end);
        symbol_row(paper, order ? "Symbol" : name, PRINTED, NULL, first, end);
        if (order)
            rank_row(paper, "New rank", WRITTEN, positions, first, end);
        sheet_grid_end(paper);
    }
}

void sheet_alphabet(sheet *paper)
{
    strips(paper, "Alphabet", NULL, NULL);
}

static void permutation(sheet *paper, const cipher *state, const uint8_t *keys, bool columns)
{
    const char *key_name = columns ? "Key 2" : "Key 1", *name = columns ? "Columns" : "Rows";
    const uint8_t *key = keys + (columns ? KEY_LENGTH : 0);
    const uint8_t *order = columns ? state->columns : state->rows;
    sheet_heading(paper, columns ? "Key 2 orders the columns" : "Key 1 orders the rows");
    sheet_grid(paper, "key", KEY_LENGTH, 3, rank_digits(paper));
    symbol_row(paper, key_name, WRITTEN, key, 0, KEY_LENGTH);
    rank_row(paper, "Count", WRITTEN, key, 0, KEY_LENGTH);
    if (paper->blank) {
        sheet_row(paper, "Tally");
        for (size_t i = 0; i < KEY_LENGTH; i++)
            sheet_cell(paper, WRITTEN, "");
    }
    sheet_grid_end(paper);
    sheet_alphabet(paper);
    strips(paper, name, order, columns ? state->column_position : state->row_position);
    repeat_in_order(paper, key_name, key, KEY_LENGTH);
    repeat_in_order(paper, name, order, state->n);
}

/* ---- Form 2 ---- */

/* From the outside in: a symbol and its new rank, to find a line; then this line's rank and
 * symbol. A terminal has room only for the last. */
static void margin_cell(sheet *paper, size_t depth, size_t line, const uint8_t *order,
                        const uint8_t *positions)
{
    if (depth == 0)
        sheet_symbol(paper, PRINTED, (uint8_t)line, 0);
    else if (depth == 1)
        sheet_number(paper, WRITTEN, (size_t)positions[line] + 1);
    else if (depth == 2)
        sheet_number(paper, RANK, line + 1);
    else
        sheet_symbol(paper, MARGIN, order[line], 0);
}

static void table_part(sheet *paper, const cipher *state, size_t top, size_t height, size_t first,
                       size_t width)
{
    const size_t inner = TABLE_MARGINS - 1, outer = paper->plain ? inner : 0;
    size_t bottom = smaller(top + height, state->n), end = smaller(first + width, state->n);
    sheet_grid(paper, "ciphering", width + TABLE_MARGINS, height + TABLE_MARGINS, 1);
    for (size_t depth = outer; depth <= inner; depth++) {
        sheet_row(paper, NULL);
        for (size_t i = outer; i <= inner; i++)
            sheet_cell(paper, UNUSED, i == inner && depth == inner ? "□" : "");
        for (size_t column = first; column < end; column++)
            margin_cell(paper, depth, column, state->columns, state->column_position);
    }
    for (size_t row = top; row < bottom; row++) {
        sheet_row(paper, NULL);
        for (size_t depth = outer; depth <= inner; depth++)
            margin_cell(paper, depth, row, state->rows, state->row_position);
        for (size_t column = first; column < end; column++)
            sheet_symbol(paper, PRINTED,
                         cipher_table(state, state->rows[row], state->columns[column]), 0);
    }
    sheet_grid_end(paper);
}

/* A large table is cut between columns first, since decrypting runs down a column. */
static void ciphering_table(sheet *paper, const cipher *state)
{
    size_t n = state->n, width = sheet_band(paper, n, TABLE_COLUMNS, 1);
    size_t height = paper->plain ? n : sheet_band(paper, n, TABLE_ROWS, 1);
    for (size_t first = 0; first < n; first += width) {
        for (size_t top = 0; top < n; top += height) {
            sheet_page(paper, "table",
                       first || top ? "2. Ciphering table, continued" : "2. Ciphering table");
            if (!first && !top)
                sheet_rule(paper, COMBINING);
            if (!paper->plain)
                sheet_say(
                    paper, "Margins.",
                    "The shaded symbols name the rows and columns, and are copied from form 1. "
                    "To find one quickly, read its new rank in the outer margin.");
            table_part(paper, state, top, height, first, width);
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

static void matrix(sheet *paper, const cipher *state, const uint8_t *k3, const uint8_t *k4)
{
    sheet_grid(paper, "matrix", KEY_LENGTH + 1, KEY_LENGTH + 1, 1);
    sheet_row(paper, NULL);
    sheet_cell(paper, UNUSED, "□");
    for (size_t q = 0; q < KEY_LENGTH; q++)
        sheet_symbol(paper, MARGIN, k4[q], 0);
    for (size_t p = 0; p < KEY_LENGTH; p++) {
        sheet_row(paper, NULL);
        sheet_symbol(paper, MARGIN, k3[p], 0);
        for (size_t q = 0; q < KEY_LENGTH; q++)
            sheet_symbol(paper, WRITTEN, cipher_table(state, k3[p], k4[q]), reading_place(p, q));
    }
    sheet_grid_end(paper);
    repeat_in_order(paper, "Key 3", k3, KEY_LENGTH);
    repeat_in_order(paper, "Key 4", k4, KEY_LENGTH);
}

static void keystream_rows(sheet *paper, const uint8_t *stream, size_t count)
{
    sheet_say(paper, "In rows of 25,",
              "those two stand one above the other, and their result goes in the next row, one "
              "column earlier. A result that lands before the first column belongs at the end of "
              "the row above: copy it there.%s",
              paper->blank ? " For a longer text, copy the last two rows to a fresh form." : "");
    for (size_t first = 0; first < count; first += ROW) {
        size_t end = smaller(first + ROW, count);
        char label[48];
        snprintf(label, sizeof label, "%zu-%zu", first + 1, end);
        /* A terminal has no page breaks, and its rows are easier to follow in one block. */
        if (!first || !paper->plain)
            sheet_grid(paper, "stream", ROW + 1, 1, 1);
        sheet_row(paper, label);
        if (first > LONG_KEY)
            sheet_symbol(paper, COPIED, stream[first - 1], first);
        else
            sheet_cell(paper, UNUSED, "");
        for (size_t i = first; i < end; i++)
            sheet_symbol(paper, WRITTEN, stream[i], i + 1);
        if (end == count || !paper->plain)
            sheet_grid_end(paper);
    }
    repeat_in_order(paper, "Long key", stream, LONG_KEY);
    repeat_in_order(paper, "Keystream", stream, count);
}

/* ---- Form 4 ---- */

static void text_rows(sheet *paper, const uint8_t *plaintext, const uint8_t *stream,
                      const uint8_t *ciphertext, size_t count, bool decrypt)
{
    sheet_page(paper, "message",
               paper->blank ? "4. Encryption or decryption"
               : decrypt    ? "4. Decryption"
                            : "4. Encryption");
    if (paper->blank || !decrypt)
        sheet_rule(paper, ENCRYPTING);
    if (paper->blank || decrypt)
        sheet_rule(paper, DECRYPTING);
    for (size_t first = 0; first < count; first += ROW) {
        size_t end = smaller(first + ROW, count);
        sheet_grid(paper, "text", ROW, 3, 1);
        symbol_row(paper, "Plaintext", WRITTEN, plaintext, first, end);
        sheet_row(paper, "Keystream");
        for (size_t i = first; i < end; i++)
            sheet_symbol(paper, WRITTEN, stream[i], i + 1);
        symbol_row(paper, "Ciphertext", WRITTEN, ciphertext, first, end);
        sheet_grid_end(paper);
    }
    repeat_in_order(paper, decrypt ? "Ciphertext" : "Plaintext", decrypt ? ciphertext : plaintext,
                    count);
    if (!paper->blank)
        sheet_sequence(paper, decrypt ? "Plaintext" : "Ciphertext",
                       decrypt ? plaintext : ciphertext, count);
}

gpg_error_t sheet_forms(sheet *paper, const uint8_t keys[ALL_KEYS], const spirale_buffer *letters,
                        bool decrypt)
{
    size_t count = paper->blank ? BLANK_TEXT : letters->size;
    size_t length = paper->blank ? BLANK_KEYSTREAM : count > LONG_KEY ? count : LONG_KEY;
    spirale_buffer work = {0};
    gpg_error_t err = reserve(paper->context, &work, length + count);
    if (err)
        return err;
    work.size = length + count;
    uint8_t *stream = letters_at(&work, 0), *result = stream + length;
    const uint8_t *given = paper->blank ? stream : letters_at(letters, 0);
    cipher state;
    cipher_init(&state, paper->symbols->count, keys);
    cipher_keystream(&state, stream, length);
    memcpy(result, given, count);
    cipher_init(&state, paper->symbols->count, keys);
    (decrypt ? cipher_decrypt : cipher_encrypt)(&state, result, count);

    sheet_page(paper, "permutations", "1. Alphabet permutations");
    sheet_rule(paper, PERMUTING);
    if (paper->symbols->space >= 0)
        sheet_say(paper, "Space.", "It is a symbol of this alphabet, shown as %s.", paper->space);
    permutation(paper, &state, keys, false);
    permutation(paper, &state, keys, true);
    ciphering_table(paper, &state);
    sheet_page(paper, "keystream", "3. Long key and keystream");
    matrix(paper, &state, keys + 2 * KEY_LENGTH, keys + 3 * KEY_LENGTH);
    sheet_rule(paper, LONG_KEY_READING);
    sheet_rule(paper, KEYSTREAM_GROWING);
    keystream_rows(paper, stream, length);
    text_rows(paper, decrypt ? result : given, stream, decrypt ? given : result, count, decrypt);

    sodium_memzero(&state, sizeof state);
    spirale_buffer_free(&work);
    return 0;
}
