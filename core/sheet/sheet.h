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
    bool plain;  /* Write plain text, not HTML. */
    bool blank;  /* The forms are empty. */
    bool worked; /* Every cell is filled in. An exercise is neither blank nor worked. */
    bool lesson; /* This is a key book, and its forms are its worked example. */

    /* Only render.c uses the rest. */
    bool right_to_left;
    bool in_page, in_row;
    bool bar_after_cell;             /* The next cell names its row, so plain text sets it off. */
    size_t symbol_width, cell_width; /* in a terminal's columns */
    const char *visible_space;       /* what is printed for the space, if that is a symbol */
} sheet;

/* ---- render.c ---- */

/* The order matters. A blank form leaves the cells from GIVEN on empty, and an exercise those from
 * WRITTEN on. */
typedef enum {
    PRINTED,      /* part of the form */
    RANK,         /* part of the form, and small */
    UNUSED,       /* only keeps the columns in line */
    GIVEN,        /* a key or ciphertext */
    GIVEN_MARGIN, /* a key that names rows or columns */
    WRITTEN,      /* the pencil's work */
    COPIED,       /* written twice on the form */
    MARGIN,       /* names a row or a column */
    CROSSED       /* picked already */
} cell_style;
bool sheet_shows(const sheet *doc, cell_style style);
/* A letter as it is printed. */
const char *sheet_letter(const sheet *doc, uint8_t letter);
/* How many columns a text takes in a terminal. */
size_t sheet_width(const char *text, size_t size);

void sheet_begin(sheet *doc);
void sheet_end(sheet *doc);
/* `kind`, here and below, is a class of the style sheet. */
void sheet_page(sheet *doc, const char *kind, const char *title);
void sheet_heading(sheet *doc, const char *title);
/* Writes one of the two strings as it is. */
void sheet_emit(sheet *doc, const char *html, const char *plain);
/* Writes a text, and escapes whatever HTML would take for markup. */
void sheet_text(sheet *doc, const char *text, size_t size);
/* Writes symbols in order under a name, to be read or copied. */
void sheet_sequence(sheet *doc, const char *name, const uint8_t *letters, size_t count);

/* A row of `count` cells may be too long for the page, and is then cut into bands of about the same
 * length. Returns that length, which on paper is at most `cells_max`. */
size_t sheet_band_length(const sheet *doc, size_t count, size_t cells_max, size_t digits);
/* Starts a grid, which no page break will cut. A cell holds a symbol or up to `digits` characters.
 */
void sheet_grid(sheet *doc, const char *kind, size_t columns, size_t rows, size_t digits);
void sheet_grid_end(sheet *doc);
/* Starts a row. With no `label`, the first cell names the row. */
void sheet_row(sheet *doc, const char *label);
void sheet_cell(sheet *doc, cell_style style, const char *text);
void sheet_number(sheet *doc, cell_style style, size_t number);
/* On paper, a `corner_number` other than 0 is printed in the cell's corner. */
void sheet_symbol(sheet *doc, cell_style style, uint8_t letter, size_t corner_number);

/* ---- wording.c ---- */

/* The value for a name in braces in wording.txt: `text`, or `number` if that is NULL. */
typedef struct {
    const char *name, *text;
    size_t number;
} fact;
/* Prints a topic of wording.txt. `facts` may be NULL, or else ends in a fact with no name. */
void sheet_say(sheet *doc, const char *name, const fact *facts);
#define SHEET_SAY(doc, name, ...) sheet_say(doc, name, (const fact[]){__VA_ARGS__, {0}})
/* The same, for a topic whose example works out a □ b. */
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

/* The table that turns the letters of an exact message back into text. */
void sheet_coding(sheet *doc);
/* With `tables`, each page also shows what its keys give. */
gpg_error_t sheet_book(sheet *doc, const book *key_book, bool tables);

#endif
