/* Worksheets and printed books are described once, in pages, paragraphs and grids of cells.
 * render.c writes that description as HTML or as plain text. */
#ifndef SPIRALE_SHEET_H
#define SPIRALE_SHEET_H

#include "message/message.h"

enum {
    TERMINAL_WIDTH = 80,
    LABEL_WIDTH = 12 /* of a row, in a terminal */
};

typedef struct {
    environment *env;
    spirale_buffer *out;
    const alphabet *symbols;
    bool plain;
    bool blank, worked; /* an exercise is neither */
    bool lesson;        /* a key book, whose forms are its worked example */

    /* Only render.c uses these. */
    bool right_to_left, in_page, in_row, bar_due;
    size_t symbol_width, cell_width; /* in a terminal's columns */
    const char *space;               /* what shows the space symbol */
} sheet;

/* ---- render.c ---- */

typedef enum {
    PRINTED,      /* part of the form */
    RANK,         /* part of the form, and small */
    UNUSED,       /* only keeps the columns in line */
    GIVEN,        /* a key or ciphertext: this and those below are empty on a blank form */
    GIVEN_MARGIN, /* a key that names rows or columns */
    WRITTEN,      /* the pencil's work: this and those below are empty in an exercise too */
    COPIED,       /* written twice on the form */
    MARGIN,       /* names a row or a column */
    CROSSED       /* picked already */
} cell_style;
bool sheet_shows(const sheet *doc, cell_style style);
/* A letter as it is printed, and the width of a text in a terminal. */
const char *sheet_letter(const sheet *doc, uint8_t letter);
size_t sheet_width(const char *text, size_t size);

void sheet_begin(sheet *doc);
void sheet_end(sheet *doc);
/* `kind`, here and below, is a class of the style sheet. */
void sheet_page(sheet *doc, const char *kind, const char *title);
void sheet_heading(sheet *doc, const char *title);
void sheet_emit(sheet *doc, const char *html, const char *plain);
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

/* ---- wording.c ---- */

typedef struct {
    const char *name, *text; /* with no text, the value is the number */
    size_t number;
} fact;
/* Prints a passage of wording.txt. `facts` may be NULL, and else ends in one with no name. */
void sheet_say(sheet *doc, const char *name, const fact *facts);
#define SHEET_SAY(doc, name, ...) sheet_say(doc, name, (const fact[]){__VA_ARGS__, {0}})
/* The same, for a passage whose example works out a □ b. */
void sheet_explain(sheet *doc, const char *name, const cipher *state, uint8_t a, uint8_t b);

/* ---- forms.c ---- */

/* The four forms. `letters` is the plaintext or the ciphertext, and empty for blank forms. */
gpg_error_t sheet_forms(sheet *doc, const uint8_t keys[KEYS_LENGTH], const spirale_buffer *letters,
                        bool decrypt);
/* Form 2's grid. A `numbered` one has only numbers in its margins, and so fits any keys. */
void sheet_table(sheet *doc, const cipher *state, bool numbered);
/* What forms 1 to 3 give for a fresh `state`: the two orders and the long key. */
void sheet_results(sheet *doc, const cipher *state);

/* ---- book_copy.c ---- */

void sheet_coding(sheet *doc);
/* With `tables`, each page also shows what its keys give. */
gpg_error_t sheet_book(sheet *doc, const book *key_book, bool tables);

#endif
