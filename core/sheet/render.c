/* Pages, paragraphs and grids, as HTML for a printer or as plain text for a terminal. */
#include "sheet/sheet.h"

#include <stdio.h>
#include <utf8proc.h>

static const char style_sheet[] =
#include "style.css.inc"
    ;

/* ---- What an alphabet needs ---- */

/* How many columns a point takes in a terminal: none for an accent or an invisible character. */
static size_t point_width(int32_t point)
{
    utf8proc_category_t category = utf8proc_category(point);
    if (category == UTF8PROC_CATEGORY_MN || category == UTF8PROC_CATEGORY_ME || is_invisible(point))
        return 0;
    return utf8proc_charwidth(point) == 2 ? 2 : 1;
}

size_t sheet_width(const char *text, size_t size)
{
    size_t width = 0;
    for (size_t i = 0, step = 1; step; i += step) {
        int32_t point;
        step = point_read(&point, text + i, size - i);
        if (step)
            width += point_width(point);
    }
    return width;
}

/* Whether it is of a script where one letter can be as wide as three Latin ones: those from Tamil
 * to Sinhala, and Myanmar. */
static bool is_broad(int32_t point)
{
    return (point >= 0x0B80 && point <= 0x0DFF) || (point >= 0x1000 && point <= 0x109F);
}

const char *sheet_letter(const sheet *doc, uint8_t letter)
{
    return letter == doc->symbols->space ? doc->visible_space : doc->symbols->symbols[letter];
}

static int32_t first_point(const alphabet *symbols, size_t letter)
{
    int32_t point;
    point_read(&point, symbols->symbols[letter], symbols->sizes[letter]);
    return point;
}

/* What to print for the space: the usual sign, unless that is a symbol of the alphabet itself. */
static const char *choose_visible_space(const alphabet *symbols)
{
    for (size_t i = 0; i < symbols->count; i++)
        if (!strcmp(symbols->symbols[i], "␣"))
            return "sp";
    return "␣";
}

static bool is_mostly_right_to_left(const alphabet *symbols)
{
    size_t leftward = 0, rightward = 0;
    for (size_t i = 0; i < symbols->count; i++) {
        int direction = utf8proc_get_property(first_point(symbols, i))->bidi_class;
        leftward += direction == UTF8PROC_BIDI_CLASS_R || direction == UTF8PROC_BIDI_CLASS_AL;
        rightward += direction == UTF8PROC_BIDI_CLASS_L;
    }
    return leftward > rightward;
}

/* The width of the widest symbol, in a terminal's columns. */
static size_t widest_symbol(const sheet *doc)
{
    size_t widest = 0;
    for (size_t i = 0; i < doc->symbols->count; i++) {
        const char *symbol = sheet_letter(doc, (uint8_t)i);
        size_t width = sheet_width(symbol, strlen(symbol));
        if (width > widest)
            widest = width;
    }
    return widest;
}

/* Whether some symbol would stick out of its cell on paper. */
static bool needs_small_type(const sheet *doc)
{
    for (size_t i = 0; i < doc->symbols->count; i++)
        if (is_broad(first_point(doc->symbols, i)))
            return true;
    return doc->symbol_width > 2;
}

/* ---- Pages and paragraphs ---- */

void sheet_emit(sheet *doc, const char *html, const char *plain)
{
    buffer_puts(doc->env, doc->out, doc->plain ? plain : html);
}

void sheet_text(sheet *doc, const char *text, size_t size)
{
    for (size_t i = 0; i < size; i++) {
        const char *at = text + i;
        if (!doc->plain && strchr("<>&\"", *at))
            buffer_printf(doc->env, doc->out, "&#%d;", *at);
        else
            buffer_put(doc->env, doc->out, at, 1);
    }
}

/* Measures the alphabet for the layout, and starts the HTML file. Call it before any printing. */
void sheet_begin(sheet *doc)
{
    doc->visible_space = choose_visible_space(doc->symbols);
    doc->right_to_left = is_mostly_right_to_left(doc->symbols);
    doc->symbol_width = widest_symbol(doc);
    const char *scale = needs_small_type(doc) ? ".55" : "1";
    const char *title = doc->lesson ? "key book" : "worksheets";
    if (!doc->plain)
        buffer_printf(doc->env, doc->out,
                      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                      "<title>Spirale %s</title>\n<style>\n%s</style>\n</head>\n"
                      "<body class=\"%s\" style=\"--scale:%s;--size:%zu\">\n",
                      title, style_sheet, title, scale, doc->symbols->count);
}

/* Closes the last page and the HTML file. Plain text needs nothing. */
void sheet_end(sheet *doc)
{
    sheet_emit(doc, "</section>\n</body>\n</html>\n", "");
}

/* Closes any open page, and starts a new one with this title. */
void sheet_page(sheet *doc, const char *kind, const char *title)
{
    if (doc->in_page)
        sheet_emit(doc, "</section>\n", "\n");
    doc->in_page = true;
    if (doc->plain)
        buffer_printf(doc->env, doc->out, "== %s ==\n\n", title);
    else
        buffer_printf(doc->env, doc->out,
                      "<section class=\"%s\">\n<h1>%s <small>Spirale, alphabet %s</small></h1>\n",
                      kind, title, doc->symbols->name);
}

void sheet_heading(sheet *doc, const char *title)
{
    buffer_printf(doc->env, doc->out, doc->plain ? "-- %s --\n\n" : "<h2>%s</h2>\n", title);
}

static const char *direction_of(const sheet *doc)
{
    return doc->right_to_left ? "rtl" : "ltr";
}

/* Prints letters under a name. A terminal gets one unbroken line with true spaces, which the other
 * programs can read. On paper each symbol has a box, which keeps Arabic letters from joining. */
void sheet_sequence(sheet *doc, const char *name, const uint8_t *letters, size_t count)
{
    if (doc->plain) {
        buffer_printf(doc->env, doc->out, "%s: ", name);
        put_symbols(doc->env, doc->out, doc->symbols, letters, count);
    } else {
        buffer_printf(doc->env, doc->out, "<h2>%s</h2>\n<p class=\"sequence\" dir=\"%s\">", name,
                      direction_of(doc));
        for (size_t i = 0; i < count; i++) {
            const char *symbol = sheet_letter(doc, letters[i]);
            bool starts_group = i % GROUP_SIZE == 0;
            bool ends_group = (i + 1) % GROUP_SIZE == 0 || i + 1 == count;
            sheet_emit(doc, starts_group ? "<span><i>" : "<i>", "");
            sheet_text(doc, symbol, strlen(symbol));
            sheet_emit(doc, ends_group ? "</i></span>\n" : "</i>", "");
        }
    }
    sheet_emit(doc, "</p>\n", "\n\n");
}

/* ---- Grids ---- */

/* The columns that a cell takes in a terminal, with the space before it. It holds a symbol or up to
 * `digits` characters. */
static size_t cell_width(const sheet *doc, size_t digits)
{
    return 1 + (digits > doc->symbol_width ? digits : doc->symbol_width);
}

size_t sheet_band_length(const sheet *doc, size_t count, size_t cells_max, size_t digits)
{
    if (doc->plain)
        cells_max = (TERMINAL_WIDTH - LABEL_WIDTH) / cell_width(doc, digits);
    size_t bands = (count + cells_max - 1) / cells_max;
    return (count + bands - 1) / bands;
}

void sheet_grid(sheet *doc, const char *kind, size_t columns, size_t rows, size_t digits)
{
    doc->cell_width = cell_width(doc, digits);
    if (!doc->plain)
        buffer_printf(doc->env, doc->out,
                      "<table class=\"%s\" dir=\"%s\" style=\"--columns:%zu;--rows:%zu\">\n", kind,
                      direction_of(doc), columns, rows);
}

static void end_row(sheet *doc)
{
    if (doc->in_row)
        sheet_emit(doc, "</tr>\n", "\n");
    doc->in_row = false;
}

void sheet_grid_end(sheet *doc)
{
    end_row(doc);
    sheet_emit(doc, "</table>\n", "\n");
}

void sheet_row(sheet *doc, const char *label)
{
    end_row(doc);
    doc->in_row = true;
    doc->bar_after_cell = !label;
    sheet_emit(doc, "<tr>", "");
    if (label && doc->plain)
        buffer_printf(doc->env, doc->out, "%-*s", LABEL_WIDTH - 1, label);
    else if (label)
        buffer_printf(doc->env, doc->out, "<th><bdi>%s</bdi></th>", label);
}

/* Whether this kind of sheet fills in cells of that style. */
bool sheet_shows(const sheet *doc, cell_style style)
{
    cell_style first_hidden = doc->blank ? GIVEN : WRITTEN;
    return doc->worked || style < first_hidden;
}

/* Prints one cell, which stays empty if the sheet hides its style. `corner_number` is as in
 * sheet_symbol. */
static void put_cell(sheet *doc, cell_style style, const char *text, bool is_number,
                     size_t corner_number)
{
    static const char *const classes[] = {
        [PRINTED] = "printed", [RANK] = "rank",           [UNUSED] = "unused",
        [WRITTEN] = "written", [COPIED] = "copied",       [MARGIN] = "margin",
        [GIVEN] = "given",     [GIVEN_MARGIN] = "margin", [CROSSED] = "crossed"};
    if (!sheet_shows(doc, style))
        text = doc->plain ? "_" : "";
    if (doc->plain) {
        int padding = (int)(doc->cell_width - sheet_width(text, strlen(text)));
        buffer_printf(doc->env, doc->out, "%*s%s%s", padding, "", text,
                      doc->bar_after_cell ? " |" : "");
        doc->bar_after_cell = false;
        return;
    }
    buffer_printf(doc->env, doc->out, "<td class=\"%s%s\"", classes[style],
                  is_number ? " number" : "");
    if (corner_number)
        buffer_printf(doc->env, doc->out, " data-place=\"%zu\"", corner_number);
    sheet_emit(doc, ">", "");
    sheet_text(doc, text, strlen(text));
    sheet_emit(doc, "</td>", "");
}

void sheet_cell(sheet *doc, cell_style style, const char *text)
{
    put_cell(doc, style, text, false, 0);
}

void sheet_number(sheet *doc, cell_style style, size_t number)
{
    char digits[24];
    snprintf(digits, sizeof digits, "%zu", number);
    put_cell(doc, style, digits, true, 0);
}

void sheet_symbol(sheet *doc, cell_style style, uint8_t letter, size_t corner_number)
{
    put_cell(doc, style, sheet_letter(doc, letter), false, corner_number);
}
