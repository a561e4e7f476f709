/* Worksheets and printed books are described once, in pages, paragraphs and grids of cells.
 * render.c writes that description as HTML or as plain text. */
#ifndef SPIRALE_SHEET_H
#define SPIRALE_SHEET_H

#include "message/message.h"

typedef struct {
    environment *env;
    spirale_buffer *out;
    const alphabet *symbols;
    bool plain, blank;

    /* Only render.c uses these. */
    bool right_to_left, in_page, in_row, bar_due;
    size_t symbol_width, cell_width; /* in a terminal's columns */
    const char *space;               /* what shows the space symbol */
} sheet;

/* ---- render.c ---- */

typedef enum {
    PRINTED, /* part of the form */
    RANK,    /* part of the form, and small */
    UNUSED,  /* only keeps the columns in line */
    WRITTEN, /* the pencil's work: this and those below are empty on a blank form */
    COPIED,  /* written twice on the form */
    MARGIN   /* names a row or a column */
} cell_style;

void sheet_begin(sheet *doc, const char *title);
void sheet_end(sheet *doc);
/* `kind`, here and below, is a class of the style sheet. */
void sheet_page(sheet *doc, const char *kind, const char *title);
void sheet_heading(sheet *doc, const char *title);
/* A paragraph; `lead` is its first words, in bold. */
PRINTF(3) void sheet_say(sheet *doc, const char *lead, const char *format, ...);
/* Escapes whatever HTML would take for markup. */
void sheet_text(sheet *doc, const char *text, size_t size);
/* Symbols in order, to be read or copied. */
void sheet_sequence(sheet *doc, const char *name, const uint8_t *letters, size_t count);

/* A long row is cut into bands of even length, at most `most` on paper. Returns that length. */
size_t sheet_band(const sheet *doc, size_t count, size_t most, size_t digits);
/* No page break cuts a grid. A cell holds a symbol or up to `digits` characters. */
void sheet_grid(sheet *doc, const char *kind, size_t columns, size_t rows, size_t digits);
void sheet_grid_end(sheet *doc);
/* With no `label`, the first cell names the row. */
void sheet_row(sheet *doc, const char *label);
void sheet_cell(sheet *doc, cell_style style, const char *text);
void sheet_number(sheet *doc, cell_style style, size_t number);
/* On paper, a `place` other than 0 is printed in the cell's corner. */
void sheet_symbol(sheet *doc, cell_style style, uint8_t letter, size_t place);

/* ---- forms.c ---- */

typedef enum {
    PERMUTING,
    COMBINING,
    LONG_KEY_READING,
    KEYSTREAM_GROWING,
    ENCRYPTING,
    DECRYPTING
} pencil_rule;
void sheet_rule(sheet *doc, pencil_rule rule);
/* The alphabet under its ranks. */
void sheet_alphabet(sheet *doc);
/* The four forms. `letters` is the plaintext or the ciphertext, and empty for blank forms. */
gpg_error_t sheet_forms(sheet *doc, const uint8_t keys[KEYS_LENGTH], const spirale_buffer *letters,
                        bool decrypt);

/* ---- book_copy.c ---- */

void sheet_coding(sheet *doc);
void sheet_book(sheet *doc, const book *key_book);

#endif
