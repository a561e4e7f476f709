/* Pages, paragraphs and grids, as HTML for a printer or as plain text for a terminal. */
#include "sheet/sheet.h"

#include <stdio.h>
#include <utf8proc.h>

static const char style_sheet[] =
#include "style.css.inc"
    ;

/* ---- What an alphabet needs ---- */

/* As terminals count it: accents take no column. */
size_t sheet_width(const char *text, size_t size)
{
    size_t width = 0;
    int32_t point;
    for (size_t i = 0, step; (step = point_read(&point, text + i, size - i)); i += step) {
        utf8proc_category_t category = utf8proc_category(point);
        if (category != UTF8PROC_CATEGORY_MN && category != UTF8PROC_CATEGORY_ME &&
            !is_invisible(point))
            width += utf8proc_charwidth(point) == 2 ? 2 : 1;
    }
    return width;
}

/* From Tamil to Sinhala, and in Myanmar, one letter can be as wide as three Latin ones. */
static bool is_broad(int32_t point)
{
    return (point >= 0x0B80 && point <= 0x0DFF) || (point >= 0x1000 && point <= 0x109F);
}

const char *sheet_letter(const sheet *doc, uint8_t letter)
{
    return letter == doc->symbols->space ? doc->space : doc->symbols->symbols[letter];
}

/* Returns whether the symbols need smaller type to stay inside their cells. */
static bool study_alphabet(sheet *doc)
{
    const alphabet *symbols = doc->symbols;
    size_t leftward = 0, rightward = 0;
    bool broad = false;
    doc->space = "␣";
    for (size_t i = 0; i < symbols->count; i++) {
        int32_t point;
        point_read(&point, symbols->symbols[i], symbols->sizes[i]);
        int direction = utf8proc_get_property(point)->bidi_class;
        leftward += direction == UTF8PROC_BIDI_CLASS_R || direction == UTF8PROC_BIDI_CLASS_AL;
        rightward += direction == UTF8PROC_BIDI_CLASS_L;
        broad |= is_broad(point);
        if (!strcmp(symbols->symbols[i], "␣"))
            doc->space = "sp";
    }
    for (size_t i = 0; i < symbols->count; i++) {
        const char *symbol = sheet_letter(doc, (uint8_t)i);
        size_t width = sheet_width(symbol, strlen(symbol));
        doc->symbol_width = width > doc->symbol_width ? width : doc->symbol_width;
    }
    doc->right_to_left = leftward > rightward;
    return broad || doc->symbol_width > 2;
}

/* ---- Pages and paragraphs ---- */

void sheet_emit(sheet *doc, const char *html, const char *plain)
{
    buffer_puts(doc->env, doc->out, doc->plain ? plain : html);
}

void sheet_text(sheet *doc, const char *text, size_t size)
{
    for (const char *at = text; size--; at++) {
        if (!doc->plain && strchr("<>&\"", *at))
            buffer_printf(doc->env, doc->out, "&#%d;", *at);
        else
            buffer_put(doc->env, doc->out, at, 1);
    }
}

void sheet_begin(sheet *doc)
{
    bool broad = study_alphabet(doc);
    const char *title = doc->lesson ? "key book" : "worksheets";
    if (!doc->plain)
        buffer_printf(doc->env, doc->out,
                      "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                      "<title>Spirale %s</title>\n<style>\n%s</style>\n</head>\n"
                      "<body class=\"%s\" style=\"--scale:%s;--size:%zu\">\n",
                      title, style_sheet, title, broad ? ".55" : "1", doc->symbols->count);
}

void sheet_end(sheet *doc)
{
    sheet_emit(doc, "</section>\n</body>\n</html>\n", "");
}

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

/* A terminal gets one unbroken line with true spaces, as the other commands read it. On paper each
 * symbol has a box of its own, which keeps Arabic letters from joining. */
void sheet_sequence(sheet *doc, const char *name, const uint8_t *letters, size_t count)
{
    if (doc->plain) {
        buffer_printf(doc->env, doc->out, "%s: ", name);
        put_symbols(doc->env, doc->out, doc->symbols, letters, count);
    } else {
        buffer_printf(doc->env, doc->out, "<h2>%s</h2>\n<p class=\"sequence\" dir=\"%s\">", name,
                      direction_of(doc));
        for (size_t i = 0; i < count; i++) {
            sheet_emit(doc, i % GROUP_SIZE ? "<i>" : "<span><i>", "");
            sheet_text(doc, sheet_letter(doc, letters[i]), strlen(sheet_letter(doc, letters[i])));
            sheet_emit(doc, (i + 1) % GROUP_SIZE && i + 1 < count ? "</i>" : "</i></span>\n", "");
        }
    }
    sheet_emit(doc, "</p>\n", "\n\n");
}

/* ---- Grids ---- */

static size_t cell_width(const sheet *doc, size_t digits)
{
    return 1 + (digits > doc->symbol_width ? digits : doc->symbol_width);
}

size_t sheet_band(const sheet *doc, size_t count, size_t most, size_t digits)
{
    if (doc->plain)
        most = (TERMINAL_WIDTH - LABEL_WIDTH) / cell_width(doc, digits);
    size_t bands = (count + most - 1) / most;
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
    doc->bar_due = !label;
    sheet_emit(doc, "<tr>", "");
    if (label && doc->plain)
        buffer_printf(doc->env, doc->out, "%-*s", LABEL_WIDTH - 1, label);
    else if (label)
        buffer_printf(doc->env, doc->out, "<th><bdi>%s</bdi></th>", label);
}

bool sheet_shows(const sheet *doc, cell_style style)
{
    return doc->worked || style < (doc->blank ? GIVEN : WRITTEN);
}

static void put_cell(sheet *doc, cell_style style, const char *text, bool number, size_t place)
{
    static const char *const classes[] = {
        [PRINTED] = "printed", [RANK] = "rank",           [UNUSED] = "unused",
        [WRITTEN] = "written", [COPIED] = "copied",       [MARGIN] = "margin",
        [GIVEN] = "given",     [GIVEN_MARGIN] = "margin", [CROSSED] = "crossed"};
    if (!sheet_shows(doc, style))
        text = doc->plain ? "_" : "";
    if (doc->plain) {
        int padding = (int)(doc->cell_width - sheet_width(text, strlen(text)));
        buffer_printf(doc->env, doc->out, "%*s%s%s", padding, "", text, doc->bar_due ? " |" : "");
        doc->bar_due = false;
        return;
    }
    buffer_printf(doc->env, doc->out, "<td class=\"%s%s\"", classes[style],
                  number ? " number" : "");
    if (place)
        buffer_printf(doc->env, doc->out, " data-place=\"%zu\"", place);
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

void sheet_symbol(sheet *doc, cell_style style, uint8_t letter, size_t place)
{
    put_cell(doc, style, sheet_letter(doc, letter), false, place);
}
