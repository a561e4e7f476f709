/* The paper's four forms (Appendices D and E). They are always worked out in full. For a blank form
 * or an exercise, render.c leaves some styles of cell empty. wording.txt explains each step. */
#include "sheet/sheet.h"

#include <stdio.h>

enum {
    /* In rows of this length, the two letters that make a new one stand in the same column. */
    ROW = SHORT_LAG + 1,
    /* A worked form shows this much keystream at least, for its example of letter 50. */
    WORKED_KEYSTREAM_MIN = 2 * ROW + 1,
    BLANK_KEYSTREAM = 16 * ROW,
    BLANK_TEXT = 8 * ROW,
    COUNTED_PICKS = 3, /* Form 1 shows the counting for this many picks. */
    /* The most cells that fit on a page and can still be written in. */
    BAND_CELLS_MAX = 30,
    TABLE_COLUMNS_MAX = 36,
    TABLE_ROWS_MAX = 60
};

/* ---- Rows of cells, from index `first` up to `end` ---- */

/* Prints a row of letters, or of the alphabet itself if `letters` is NULL. */
static void symbol_row(sheet *doc, const char *label, cell_style style, const uint8_t *letters,
                       size_t first, size_t end)
{
    sheet_row(doc, label);
    for (size_t i = first; i < end; i++)
        sheet_symbol(doc, style, letters ? letters[i] : (uint8_t)i, 0);
}

/* Prints a row of ranks, which are positions counted from 1. If `positions` is NULL, the row counts
 * upwards. */
static void rank_row(sheet *doc, const char *label, cell_style style, const uint8_t *positions,
                     size_t first, size_t end)
{
    sheet_row(doc, label);
    for (size_t i = first; i < end; i++)
        sheet_number(doc, style, (positions ? positions[i] : i) + 1);
}

/* Adds letters of keystream to the row that is open, each with its number in its corner. */
static void keystream_cells(sheet *doc, const uint8_t *stream, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++)
        sheet_symbol(doc, WRITTEN, stream[i], i + 1);
}

/* In plain text, prints the letters of a grid again on one line, which is easier to copy or search.
 * It prints nothing if the form hides cells of that style. */
static void repeat_on_one_line(sheet *doc, const char *name, cell_style style,
                               const uint8_t *letters, size_t count)
{
    if (doc->plain && sheet_shows(doc, style))
        sheet_sequence(doc, name, letters, count);
}

/* ---- Form 1 ---- */

/* How many digits a cell needs for a rank. */
static size_t rank_digits(const sheet *doc)
{
    return doc->symbols->count < 100 ? 2 : 3;
}

/* Starts a grid for the band of the alphabet that begins at `first`, with a row of ranks. Returns
 * the band's end. */
static size_t start_band(sheet *doc, const char *kind, const char *label, size_t first)
{
    size_t n = doc->symbols->count;
    size_t length = sheet_band_length(doc, n, BAND_CELLS_MAX, rank_digits(doc));
    size_t end = smaller(first + length, n);
    sheet_grid(doc, kind, length, 1, rank_digits(doc));
    rank_row(doc, label, RANK, NULL, first, end);
    return end;
}

/* Prints a row with the number that is said on each letter while counting up to `count`. `pick`
 * says for which letter of the shuffled alphabet, from 0. */
static void counting_row(sheet *doc, const cipher *state, size_t pick, size_t count, size_t first,
                         size_t end)
{
    static const char *const labels[COUNTED_PICKS] = {"1st pick", "2nd pick", "3rd pick"};
    size_t said[SYMBOLS_MAX] = {0};
    size_t at = pick ? state->rows[pick - 1] : 0;
    for (size_t number = 1; number <= count;) {
        at = (at + state->n - 1) % state->n; /* Go one letter back, and wrap round. */
        bool crossed_out = state->row_position[at] < pick;
        if (!crossed_out)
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

/* Prints the alphabet under its ranks. With `counted`, it also shows how `key`, which must be key
 * 1, gives the first picks. */
static void alphabet_bands(sheet *doc, const cipher *state, const uint8_t *key, bool counted)
{
    if (counted)
        SHEET_SAY(doc, "counting", {"letter", sheet_letter(doc, key[0]), 0},
                  {"count", NULL, key[0] + 1U}, {"pick", sheet_letter(doc, state->rows[0]), 0});
    for (size_t first = 0, end; first < state->n; first = end) {
        end = start_band(doc, "alphabet", "Rank", first);
        symbol_row(doc, "Alphabet", PRINTED, NULL, first, end);
        for (size_t pick = 0; counted && pick < smaller(COUNTED_PICKS, state->n); pick++)
            counting_row(doc, state, pick, key[pick] + 1U, first, end);
        sheet_grid_end(doc);
    }
}

/* Prints one half of form 1: how key 1 shuffles the alphabet for the rows, or key 2 for the
 * `columns`. */
static void permutation(sheet *doc, const cipher *state, const uint8_t *keys, bool columns)
{
    const char *key_name = columns ? "Key 2" : "Key 1";
    const char *name = columns ? "Columns" : "Rows";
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
        alphabet_bands(doc, state, key, doc->worked);
    for (size_t first = 0, end; first < state->n; first = end) {
        end = start_band(doc, "order", "Pick", first);
        symbol_row(doc, name, WRITTEN, order, first, end);
        symbol_row(doc, "Letter", PRINTED, NULL, first, end);
        rank_row(doc, "New rank", WRITTEN, positions, first, end);
        sheet_grid_end(doc);
    }
    repeat_on_one_line(doc, key_name, GIVEN, key, KEY_LENGTH);
    repeat_on_one_line(doc, name, WRITTEN, order, state->n);
}

/* Prints form 1 on a new page, with its rules. */
static void permutations_form(sheet *doc, const cipher *state, const uint8_t *keys)
{
    sheet_page(doc, "permutations", "Form 1. Alphabet permutations");
    if (doc->lesson)
        sheet_say(doc, "lesson", NULL);
    else if (!doc->blank && !doc->worked)
        sheet_say(doc, "exercise", NULL);
    if (doc->symbols->space >= 0)
        SHEET_SAY(doc, "space", {"space", sheet_letter(doc, (uint8_t)doc->symbols->space), 0});
    sheet_say(doc, "shuffle", NULL);
    if (!doc->worked)
        sheet_say(doc, "tally", NULL);
    permutation(doc, state, keys, false);
    permutation(doc, state, keys, true);
}

/* ---- Form 2 ---- */

/* The table's margins, from the outside in. A line is a row or a column. The first two margins
 * are an index: they give each letter of the alphabet with the number of its line. */
typedef enum {
    SOUGHT_LETTER,
    ITS_NEW_RANK,
    LINE_NUMBER,
    LINE_LETTER
} margin;

/* Prints the cell of one margin beside the table's row or column `line`. `order` is the shuffled
 * alphabet, and `positions` says where each letter stands in it. */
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

/* Prints the part of the table that starts at row `top` and column `first`, with its margins. */
static void table_part(sheet *doc, const cipher *state, bool numbered, size_t top, size_t height,
                       size_t first, size_t width)
{
    margin inner = numbered ? LINE_NUMBER : LINE_LETTER;
    /* A numbered table needs only one margin, and a terminal has room for only one. */
    margin outer = numbered || doc->plain ? inner : SOUGHT_LETTER;
    size_t margins = (size_t)(inner - outer) + 1;
    size_t bottom = smaller(top + height, state->n);
    size_t end = smaller(first + width, state->n);
    sheet_grid(doc, numbered ? "numbered" : "ciphering", width + margins, height + margins,
               numbered ? rank_digits(doc) : 1);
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

/* Prints the ciphering table, on several pages if it is large. It is cut between columns first,
 * since decrypting runs down a column. */
void sheet_table(sheet *doc, const cipher *state, bool numbered)
{
    size_t n = state->n;
    size_t width = sheet_band_length(doc, n, TABLE_COLUMNS_MAX, numbered ? rank_digits(doc) : 1);
    size_t height = doc->plain ? n : sheet_band_length(doc, n, TABLE_ROWS_MAX, 1);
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

/* Where a cell of the square comes in the long key, from 1. The square is read by diagonals, and
 * the cells of one diagonal have the same sum of row and column. */
static size_t number_in_long_key(size_t row, size_t column)
{
    size_t number = 0;
    for (size_t p = 0; p < KEY_LENGTH; p++)
        for (size_t q = 0; q < KEY_LENGTH; q++)
            number += p + q < row + column || (p + q == row + column && q <= column);
    return number;
}

/* Starts form 3 on a new page, with the square in which keys 3 and 4 give the long key. */
static void long_key_square(sheet *doc, const cipher *state, const uint8_t *key3,
                            const uint8_t *key4)
{
    sheet_page(doc, "keystream", "Form 3. Long key and keystream");
    sheet_grid(doc, "matrix", KEY_LENGTH + 1, KEY_LENGTH + 1, 1);
    sheet_row(doc, NULL);
    sheet_cell(doc, UNUSED, "□");
    for (size_t q = 0; q < KEY_LENGTH; q++)
        sheet_symbol(doc, GIVEN_MARGIN, key4[q], 0);
    for (size_t p = 0; p < KEY_LENGTH; p++) {
        sheet_row(doc, NULL);
        sheet_symbol(doc, GIVEN_MARGIN, key3[p], 0);
        for (size_t q = 0; q < KEY_LENGTH; q++)
            sheet_symbol(doc, WRITTEN, cipher_table(state, key3[p], key4[q]),
                         number_in_long_key(p, q));
    }
    sheet_grid_end(doc);
    repeat_on_one_line(doc, "Key 3", GIVEN, key3, KEY_LENGTH);
    repeat_on_one_line(doc, "Key 4", GIVEN, key4, KEY_LENGTH);
    sheet_say(doc, "long-key", NULL);
}

/* Prints the rest of form 3: `count` letters of keystream in rows of 25. */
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
        /* Past the long key, the last letter of a row is worked out at the start of the next. */
        if (first > LONG_KEY_LENGTH)
            sheet_symbol(doc, COPIED, stream[first - 1], first);
        else
            sheet_cell(doc, UNUSED, "");
        keystream_cells(doc, stream, first, end);
        if (end == count || !doc->plain)
            sheet_grid_end(doc);
    }
}

/* ---- Form 4 ---- */

static const char *message_form_title(const sheet *doc, bool decrypt)
{
    if (doc->blank || doc->lesson)
        return "Form 4. Encryption or decryption";
    return decrypt ? "Form 4. Decryption" : "Form 4. Encryption";
}

/* Prints form 4 on a new page: its rules, then plaintext, keystream and ciphertext under each
 * other. */
static void message_form(sheet *doc, const cipher *state, const uint8_t *plaintext,
                         const uint8_t *stream, const uint8_t *ciphertext, size_t count,
                         bool decrypt)
{
    sheet_page(doc, "message", message_form_title(doc, decrypt));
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
        keystream_cells(doc, stream, first, end);
        symbol_row(doc, "Ciphertext", GIVEN, ciphertext, first, end);
        sheet_grid_end(doc);
    }
    repeat_on_one_line(doc, decrypt ? "Ciphertext" : "Plaintext", GIVEN,
                       decrypt ? ciphertext : plaintext, count);
    if (doc->worked && !doc->lesson)
        sheet_sequence(doc, decrypt ? "Plaintext" : "Ciphertext", decrypt ? plaintext : ciphertext,
                       count);
}

/* ---- All four forms ---- */

/* How many letters of keystream form 3 has cells for. */
static size_t keystream_shown(const sheet *doc, size_t needed)
{
    if (doc->blank)
        return BLANK_KEYSTREAM;
    if (doc->worked && needed < WORKED_KEYSTREAM_MIN)
        return WORKED_KEYSTREAM_MIN;
    return needed;
}

/* Runs the cipher on `letters`, and prints all four forms. It fails only if memory is short. */
gpg_error_t sheet_forms(sheet *doc, const uint8_t keys[KEYS_LENGTH], const spirale_buffer *letters,
                        bool decrypt)
{
    size_t count = doc->blank ? BLANK_TEXT : letters->size;
    size_t needed = count > LONG_KEY_LENGTH ? count : LONG_KEY_LENGTH;
    size_t length = keystream_shown(doc, needed);
    spirale_buffer work = {0};
    gpg_error_t err = buffer_reserve(doc->env, &work, length + count);
    if (err)
        return err;
    work.size = length + count;
    uint8_t *stream = letters_at(&work, 0), *result = stream + length;
    /* A blank form hides its text, so any letters will do. */
    const uint8_t *given = doc->blank ? stream : letters_at(letters, 0);
    cipher state;
    cipher_init(&state, doc->symbols->count, keys);
    cipher_keystream(&state, stream, length);
    memcpy(result, given, count);
    cipher_init(&state, doc->symbols->count, keys);
    if (decrypt)
        cipher_decrypt(&state, result, count);
    else
        cipher_encrypt(&state, result, count);

    const uint8_t *key3 = keys + 2 * KEY_LENGTH, *key4 = key3 + KEY_LENGTH;
    permutations_form(doc, &state, keys);
    sheet_page(doc, "table", "Form 2. Ciphering table");
    sheet_explain(doc, "combine", &state, key3[0], key4[0]);
    if (!doc->lesson) /* In a book, this table would be taken for that of a real page. */
        sheet_table(doc, &state, false);
    long_key_square(doc, &state, key3, key4);
    keystream_rows(doc, &state, stream, length);
    repeat_on_one_line(doc, "Long key", WRITTEN, stream, LONG_KEY_LENGTH);
    repeat_on_one_line(doc, "Keystream", WRITTEN, stream, needed);
    const uint8_t *plaintext = decrypt ? result : given;
    const uint8_t *ciphertext = decrypt ? given : result;
    /* In an exercise the pupil decrypts, whichever text it was made from. */
    message_form(doc, &state, plaintext, stream, ciphertext, count, decrypt || !doc->worked);

    sodium_memzero(&state, sizeof state);
    spirale_buffer_free(&work);
    return 0;
}

void sheet_results(sheet *doc, const cipher *state)
{
    for (size_t first = 0, end; first < state->n; first = end) {
        end = start_band(doc, "orders", "New rank", first);
        symbol_row(doc, "Rows", WRITTEN, state->rows, first, end);
        symbol_row(doc, "Columns", WRITTEN, state->columns, first, end);
        sheet_grid_end(doc);
    }
    sheet_grid(doc, "text", ROW, 2, 1);
    for (size_t first = 0; first < LONG_KEY_LENGTH; first += ROW) {
        sheet_row(doc, "Long key");
        keystream_cells(doc, state->ahead, first, smaller(first + ROW, LONG_KEY_LENGTH));
    }
    sheet_grid_end(doc);
}
