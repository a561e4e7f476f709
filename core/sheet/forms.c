/* The paper's four forms (Appendices D and E). A blank form or an exercise is a filled one whose
 * written cells the layout leaves empty. */
#include "sheet/sheet.h"

#include <stdio.h>

enum {
    ROW = SHORT_LAG + 1,           /* puts the two cells that make a new one in the same column */
    SHOWS_LETTER_50 = 2 * ROW + 1, /* so much keystream has both cells of letter 50 */
    BLANK_KEYSTREAM = 16 * ROW,
    BLANK_TEXT = 8 * ROW,
    COUNTED_PICKS = 3,
    /* The most cells that fit on a page and can still be written in. */
    STRIP_COLUMNS = 30,
    TABLE_COLUMNS = 36,
    TABLE_ROWS = 60
};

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

static void placed_cells(sheet *doc, const uint8_t *stream, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++)
        sheet_symbol(doc, WRITTEN, stream[i], i + 1);
}

/* Grids already show a sequence in order on paper; a terminal's are hard to copy or search. */
static void repeat(sheet *doc, const char *name, cell_style style, const uint8_t *letters,
                   size_t count)
{
    if (doc->plain && sheet_shows(doc, style))
        sheet_sequence(doc, name, letters, count);
}

/* ---- Form 1 ---- */

static size_t rank_digits(const sheet *doc)
{
    return doc->symbols->count < 100 ? 2 : 3;
}

/* Starts the band of the alphabet that begins at `first`, and returns its end. */
static size_t strip(sheet *doc, const char *kind, const char *label, size_t first)
{
    size_t n = doc->symbols->count, band = sheet_band(doc, n, STRIP_COLUMNS, rank_digits(doc));
    sheet_grid(doc, kind, band, 1, rank_digits(doc));
    rank_row(doc, label, RANK, NULL, first, smaller(first + band, n));
    return smaller(first + band, n);
}

/* The number that is said on each letter on the way to a pick. */
static void counting_row(sheet *doc, const cipher *state, size_t pick, size_t count, size_t first,
                         size_t end)
{
    static const char *const labels[COUNTED_PICKS] = {"1st pick", "2nd pick", "3rd pick"};
    size_t said[SYMBOLS_MAX] = {0};
    for (size_t at = pick ? state->rows[pick - 1] : 0, number = 1; number <= count;) {
        at = (at ? at : state->n) - 1;
        if (state->row_position[at] >= pick)
            said[at] = number++;
    }
    sheet_row(doc, labels[pick]);
    for (size_t i = first; i < end; i++) {
        if (state->row_position[i] < pick)
            sheet_cell(doc, CROSSED, doc->plain ? "/" : sheet_letter(doc, (uint8_t)i));
        else if (said[i])
            sheet_number(doc, said[i] == count ? MARGIN : WRITTEN, said[i]);
        else
            sheet_cell(doc, PRINTED, "");
    }
    sodium_memzero(said, sizeof said);
}

/* The alphabet under its ranks. With `counted`, it shows how the first picks arise. */
static void alphabet_strips(sheet *doc, const cipher *state, const uint8_t *key, bool counted)
{
    if (counted)
        SHEET_SAY(doc, "counting", {"letter", sheet_letter(doc, key[0]), 0},
                  {"count", NULL, key[0] + 1U}, {"pick", sheet_letter(doc, state->rows[0]), 0});
    for (size_t first = 0, end; first < state->n; first = end) {
        end = strip(doc, "alphabet", "Rank", first);
        symbol_row(doc, "Alphabet", PRINTED, NULL, first, end);
        for (size_t pick = 0; counted && pick < smaller(COUNTED_PICKS, state->n); pick++)
            counting_row(doc, state, pick, key[pick] + 1U, first, end);
        sheet_grid_end(doc);
    }
}

static void permutation(sheet *doc, const cipher *state, const uint8_t *keys, bool columns)
{
    const char *key_name = columns ? "Key 2" : "Key 1", *name = columns ? "Columns" : "Rows";
    const uint8_t *key = keys + (columns ? KEY_LENGTH : 0);
    const uint8_t *order = columns ? state->columns : state->rows;
    const uint8_t *positions = columns ? state->column_position : state->row_position;
    sheet_heading(doc, columns ? "Key 2 orders the columns" : "Key 1 orders the rows");
    sheet_grid(doc, "key", KEY_LENGTH, 3, rank_digits(doc));
    symbol_row(doc, key_name, GIVEN, key, 0, KEY_LENGTH);
    rank_row(doc, "Count", WRITTEN, key, 0, KEY_LENGTH);
    if (!doc->worked)
        rank_row(doc, "Tally", WRITTEN, key, 0, KEY_LENGTH);
    sheet_grid_end(doc);
    if (!columns || !doc->worked)
        alphabet_strips(doc, state, key, doc->worked);
    for (size_t first = 0, end; first < state->n; first = end) {
        end = strip(doc, "order", "Pick", first);
        symbol_row(doc, name, WRITTEN, order, first, end);
        symbol_row(doc, "Letter", PRINTED, NULL, first, end);
        rank_row(doc, "New rank", WRITTEN, positions, first, end);
        sheet_grid_end(doc);
    }
    repeat(doc, key_name, GIVEN, key, KEY_LENGTH);
    repeat(doc, name, WRITTEN, order, state->n);
}

static void permutations(sheet *doc, const cipher *state, const uint8_t *keys)
{
    sheet_page(doc, "permutations", "Form 1. Alphabet permutations");
    if (doc->lesson || (!doc->blank && !doc->worked))
        sheet_say(doc, doc->lesson ? "lesson" : "exercise", NULL);
    if (doc->symbols->space >= 0)
        SHEET_SAY(doc, "space", {"space", sheet_letter(doc, (uint8_t)doc->symbols->space), 0});
    sheet_say(doc, "shuffle", NULL);
    if (!doc->worked)
        sheet_say(doc, "tally", NULL);
    permutation(doc, state, keys, false);
    permutation(doc, state, keys, true);
}

/* ---- Form 2 ---- */

/* The table's margins, from the outside in. The first two help to find a line. */
typedef enum {
    SOUGHT_LETTER,
    ITS_NEW_RANK,
    LINE_NUMBER,
    LINE_LETTER
} margin;

static void margin_cell(sheet *doc, margin depth, size_t line, const uint8_t *order,
                        const uint8_t *positions)
{
    if (depth == SOUGHT_LETTER)
        sheet_symbol(doc, PRINTED, (uint8_t)line, 0);
    else if (depth == ITS_NEW_RANK)
        sheet_number(doc, WRITTEN, (size_t)positions[line] + 1);
    else if (depth == LINE_NUMBER)
        sheet_number(doc, RANK, line + 1);
    else
        sheet_symbol(doc, MARGIN, order[line], 0);
}

static void table_part(sheet *doc, const cipher *state, bool numbered, size_t top, size_t height,
                       size_t first, size_t width)
{
    /* A terminal has room for only one margin. */
    margin inner = numbered ? LINE_NUMBER : LINE_LETTER;
    margin outer = numbered || doc->plain ? inner : SOUGHT_LETTER;
    size_t bottom = smaller(top + height, state->n), end = smaller(first + width, state->n);
    sheet_grid(doc, numbered ? "numbered" : "ciphering", width + 1 + inner - outer,
               height + 1 + inner - outer, numbered ? rank_digits(doc) : 1);
    for (margin depth = outer; depth <= inner; depth++) {
        sheet_row(doc, NULL);
        for (margin i = outer; i <= inner; i++)
            sheet_cell(doc, UNUSED, i == inner && depth == inner ? "□" : "");
        for (size_t column = first; column < end; column++)
            margin_cell(doc, depth, column, state->columns, state->column_position);
    }
    for (size_t row = top; row < bottom; row++) {
        sheet_row(doc, NULL);
        for (margin depth = outer; depth <= inner; depth++)
            margin_cell(doc, depth, row, state->rows, state->row_position);
        for (size_t column = first; column < end; column++)
            sheet_symbol(doc, PRINTED,
                         cipher_table(state, state->rows[row], state->columns[column]), 0);
    }
    sheet_grid_end(doc);
}

/* A large table is cut between columns first, since decrypting runs down a column. */
void sheet_table(sheet *doc, const cipher *state, bool numbered)
{
    size_t n = state->n, width = sheet_band(doc, n, TABLE_COLUMNS, numbered ? rank_digits(doc) : 1);
    size_t height = doc->plain ? n : sheet_band(doc, n, TABLE_ROWS, 1);
    for (size_t first = 0; first < n; first += width) {
        for (size_t top = 0; top < n; top += height) {
            if (numbered || first || top)
                sheet_page(doc, "table",
                           numbered ? "The ciphering table" : "Form 2. Ciphering table, continued");
            if (numbered || !doc->plain)
                sheet_say(doc, numbered ? "numbered" : "margins", NULL);
            table_part(doc, state, numbered, top, height, first, width);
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
    sheet_page(doc, "keystream", "Form 3. Long key and keystream");
    sheet_grid(doc, "matrix", KEY_LENGTH + 1, KEY_LENGTH + 1, 1);
    sheet_row(doc, NULL);
    sheet_cell(doc, UNUSED, "□");
    for (size_t q = 0; q < KEY_LENGTH; q++)
        sheet_symbol(doc, GIVEN_MARGIN, k4[q], 0);
    for (size_t p = 0; p < KEY_LENGTH; p++) {
        sheet_row(doc, NULL);
        sheet_symbol(doc, GIVEN_MARGIN, k3[p], 0);
        for (size_t q = 0; q < KEY_LENGTH; q++)
            sheet_symbol(doc, WRITTEN, cipher_table(state, k3[p], k4[q]), reading_place(p, q));
    }
    sheet_grid_end(doc);
    repeat(doc, "Key 3", GIVEN, k3, KEY_LENGTH);
    repeat(doc, "Key 4", GIVEN, k4, KEY_LENGTH);
    sheet_say(doc, "long-key", NULL);
}

static void keystream_rows(sheet *doc, const cipher *state, const uint8_t *stream, size_t count)
{
    if (count > LONG_KEY_LENGTH)
        sheet_explain(doc, "rows-of-25", state, stream[0], stream[ROW]);
    for (size_t first = 0; first < count; first += ROW) {
        size_t end = smaller(first + ROW, count);
        char label[48];
        snprintf(label, sizeof label, first + 1 < end ? "%zu-%zu" : "%zu", first + 1, end);
        /* A terminal has no page breaks, and its rows are easier to follow in one block. */
        if (!first || !doc->plain)
            sheet_grid(doc, "stream", ROW + 1, 1, 1);
        sheet_row(doc, label);
        if (first > LONG_KEY_LENGTH)
            sheet_symbol(doc, COPIED, stream[first - 1], first);
        else
            sheet_cell(doc, UNUSED, "");
        placed_cells(doc, stream, first, end);
        if (end == count || !doc->plain)
            sheet_grid_end(doc);
    }
}

/* ---- Form 4 ---- */

static void text_rows(sheet *doc, const cipher *state, const uint8_t *plaintext,
                      const uint8_t *stream, const uint8_t *ciphertext, size_t count, bool decrypt)
{
    sheet_page(doc, "message",
               doc->blank || doc->lesson ? "Form 4. Encryption or decryption"
               : decrypt                 ? "Form 4. Decryption"
                                         : "Form 4. Encryption");
    if (doc->blank || !decrypt)
        sheet_explain(doc, "encrypt", state, plaintext[0], stream[0]);
    if (doc->blank || doc->lesson || decrypt)
        sheet_explain(doc, "decrypt", state, plaintext[0], stream[0]);
    if (doc->blank && doc->symbols->space < 0)
        sheet_say(doc, "words", NULL);
    for (size_t first = 0; first < count; first += ROW) {
        size_t end = smaller(first + ROW, count);
        sheet_grid(doc, "text", ROW, 3, 1);
        symbol_row(doc, "Plaintext", WRITTEN, plaintext, first, end);
        sheet_row(doc, "Keystream");
        placed_cells(doc, stream, first, end);
        symbol_row(doc, "Ciphertext", GIVEN, ciphertext, first, end);
        sheet_grid_end(doc);
    }
    repeat(doc, decrypt ? "Ciphertext" : "Plaintext", GIVEN, decrypt ? ciphertext : plaintext,
           count);
    if (doc->worked && !doc->lesson)
        sheet_sequence(doc, decrypt ? "Plaintext" : "Ciphertext", decrypt ? plaintext : ciphertext,
                       count);
}

gpg_error_t sheet_forms(sheet *doc, const uint8_t keys[KEYS_LENGTH], const spirale_buffer *letters,
                        bool decrypt)
{
    size_t count = doc->blank ? BLANK_TEXT : letters->size;
    size_t needed = count > LONG_KEY_LENGTH ? count : LONG_KEY_LENGTH;
    size_t length = doc->blank                                ? BLANK_KEYSTREAM
                    : doc->worked && needed < SHOWS_LETTER_50 ? SHOWS_LETTER_50
                                                              : needed;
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

    const uint8_t *k3 = keys + 2 * KEY_LENGTH, *k4 = k3 + KEY_LENGTH;
    permutations(doc, &state, keys);
    sheet_page(doc, "table", "Form 2. Ciphering table");
    sheet_explain(doc, "combine", &state, k3[0], k4[0]);
    if (!doc->lesson) /* In a book, this table would be taken for that of a real page. */
        sheet_table(doc, &state, false);
    matrix(doc, &state, k3, k4);
    keystream_rows(doc, &state, stream, length);
    repeat(doc, "Long key", WRITTEN, stream, LONG_KEY_LENGTH);
    repeat(doc, "Keystream", WRITTEN, stream, needed);
    /* Whichever text an exercise was made from, the pupil decrypts. */
    text_rows(doc, &state, decrypt ? result : given, stream, decrypt ? given : result, count,
              decrypt || !doc->worked);

    sodium_memzero(&state, sizeof state);
    spirale_buffer_free(&work);
    return 0;
}

void sheet_results(sheet *doc, const cipher *state)
{
    for (size_t first = 0, end; first < state->n; first = end) {
        end = strip(doc, "orders", "New rank", first);
        symbol_row(doc, "Rows", WRITTEN, state->rows, first, end);
        symbol_row(doc, "Columns", WRITTEN, state->columns, first, end);
        sheet_grid_end(doc);
    }
    sheet_grid(doc, "text", ROW, 2, 1);
    for (size_t first = 0; first < LONG_KEY_LENGTH; first += ROW) {
        sheet_row(doc, "Long key");
        placed_cells(doc, state->ahead, first, smaller(first + ROW, LONG_KEY_LENGTH));
    }
    sheet_grid_end(doc);
}
