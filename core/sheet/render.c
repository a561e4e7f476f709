/* Pages, paragraphs and grids, as HTML for a printer or as plain text for a terminal. */
#include "sheet/sheet.h"

#include <stdarg.h>
#include <stdio.h>
#include <utf8proc.h>

enum {
    TERMINAL_WIDTH = 80,
    LABEL_WIDTH = 12,
    PARAGRAPH_SIZE = 1024
};

/* No paper size is named: 184 by 252 mm fit inside the margins of both A4 and Letter. A cell is
 * always left to right, or an Arabic grid would mirror symbols such as < and (. */
static const char style_sheet[] =
    "@page{margin:12mm 12mm 14mm;\n"
    " @bottom-center{content:counter(page) ' / ' counter(pages);font:8pt sans-serif}}\n"
    "*{box-sizing:border-box;print-color-adjust:exact;-webkit-print-color-adjust:exact}\n"
    "body{width:184mm;margin:0 auto;background:#fff;color:#000;\n"
    " font:9.5pt/1.3 'Noto Sans',Arial,sans-serif;--mono:'DejaVu Sans Mono',Menlo,Consolas,\n"
    " 'Noto Sans Devanagari',monospace}\n"
    "section+section{break-before:page}\n"
    "@media screen{section{margin:12mm 0}}\n"
    "h1{display:flex;justify-content:space-between;align-items:baseline;margin:0 0 3mm;\n"
    " border-bottom:.5mm solid;font-size:15pt}\n"
    "h1 small{font-size:9pt;font-weight:400}\n"
    "h2{margin:4mm 0 1.5mm;font-size:11pt;break-after:avoid}\n"
    "p{margin:0 0 2mm}\n"
    "pre{margin:0 0 3mm;font:10pt/1.3 var(--mono);white-space:pre-line}\n"
    "table{clear:both;width:0;margin:0 0 2.5mm;table-layout:fixed;border-collapse:collapse;\n"
    " break-inside:avoid;--w:min(8mm,161mm/var(--columns));--h:6mm}\n"
    "table[dir=rtl]{margin-left:auto}\n"
    "[dir=rtl] td,[dir=rtl] i{font-family:'Noto Naskh Arabic',var(--mono)}\n"
    "th{width:22mm;padding:0 1.5mm;font-size:8pt;font-weight:400;line-height:1;text-align:end;\n"
    " white-space:nowrap}\n"
    "td{width:var(--w);height:var(--h);padding:0;border:1px solid #888;direction:ltr;\n"
    " font:calc(min(11pt,var(--w)*.68,var(--h)*.8)*var(--scale))/1 var(--mono);\n"
    " text-align:center;white-space:nowrap}\n"
    "td[data-place]{position:relative;padding-top:2mm}\n"
    "td[data-place]:before{content:attr(data-place);position:absolute;top:.2mm;left:.3mm;\n"
    " font:5pt/1 Arial,sans-serif;color:#555}\n"
    "td.number{font:min(9pt,var(--w)*.52,var(--h)*.75)/1 Arial,sans-serif}\n"
    "td.rank{height:min(4mm,var(--h));font-size:min(7pt,var(--w)*.5);background:#f0f0f0}\n"
    "td.unused{border:0}\n"
    ".written,.copied,.margin{color:#123c96}\n"
    "td.copied,td.margin{background:#dde3ee}\n"
    "td.margin{font-weight:700}\n"
    ".ciphering{--w:min(9mm,183mm/var(--columns));--h:min(7.5mm,208mm/var(--rows))}\n"
    ".ciphering tr:nth-child(5n+4) td{border-bottom-color:#000}\n"
    ".ciphering td:nth-child(5n+4),.text td:nth-of-type(5n){border-inline-end-color:#000}\n"
    "[dir=rtl].ciphering td,[dir=rtl].text td{border-right-color:#888}\n"
    "[dir=rtl].ciphering td:nth-child(5n+4),[dir=rtl].text td:nth-of-type(5n)\n"
    " {border-left-color:#000}\n"
    ".order tr:nth-child(2) td{border-bottom:2px solid #000}\n"
    ".matrix{float:right;margin-left:6mm!important;--h:8mm}\n"
    ".stream{margin-bottom:1mm;--h:8.5mm}\n"
    ".text{--h:7.5mm}\n"
    ".sequence{line-height:1.7;font-size:calc(11pt*var(--scale))}\n"
    ".sequence span{display:inline-block;margin-inline-end:3mm;white-space:nowrap}\n"
    "i{display:inline-block;min-width:3mm;padding:0 .2mm;direction:ltr;font-family:var(--mono);\n"
    " font-style:normal;text-align:center}\n"
    ".instructions{font-size:9pt;line-height:1.22}\n"
    ".instructions p{margin-bottom:1.2mm}\n"
    ".instructions h2{margin:2mm 0 1mm}\n"
    ".instructions table{margin-bottom:1.2mm;--h:4.6mm}\n"
    ".coding{--w:9.4mm;--scale:.9}\n"
    ".coding td.rank{font-size:8pt}\n"
    ".card{display:inline-block;width:92mm;padding:2mm 3mm;border:1px dashed;vertical-align:top;\n"
    " break-inside:avoid}\n"
    ".card p{display:flex;justify-content:space-between;margin:0}\n"
    ".card table{margin-block:1mm;--h:5.5mm}\n"
    "code{font:9pt var(--mono)}\n";

/* ---- What an alphabet needs ---- */

/* As terminals count it: accents take no column. */
static size_t width_of(const char *text, size_t size)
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

static const char *shown(const sheet *doc, uint8_t letter)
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
        const char *symbol = shown(doc, (uint8_t)i);
        size_t width = width_of(symbol, strlen(symbol));
        doc->symbol_width = width > doc->symbol_width ? width : doc->symbol_width;
    }
    doc->right_to_left = leftward > rightward;
    return broad || doc->symbol_width > 2;
}

/* ---- Pages and paragraphs ---- */

static void emit(sheet *doc, const char *html, const char *plain)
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

void sheet_begin(sheet *doc, const char *title)
{
    bool broad = study_alphabet(doc);
    if (!doc->plain)
        buffer_printf(
            doc->env, doc->out,
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
            "<title>%s</title>\n<style>\n%s</style>\n</head>\n<body style=\"--scale:%s\">\n",
            title, style_sheet, broad ? ".55" : "1");
}

void sheet_end(sheet *doc)
{
    emit(doc, "</section>\n</body>\n</html>\n", "");
}

void sheet_page(sheet *doc, const char *kind, const char *title)
{
    if (doc->in_page)
        emit(doc, "</section>\n", "\n");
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

void sheet_say(sheet *doc, const char *lead, const char *format, ...)
{
    char text[PARAGRAPH_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    buffer_printf(doc->env, doc->out, doc->plain ? "%s" : "<p><b>%s</b>", lead);
    size_t column = strlen(lead);
    for (const char *word = text; *word; word += *word == ' ') {
        size_t size = strcspn(word, " "), width = width_of(word, size);
        bool wraps = column + 1 + width >= TERMINAL_WIDTH;
        buffer_put(doc->env, doc->out, wraps ? "\n" : " ", column > 0);
        column = wraps ? width : column + 1 + width;
        sheet_text(doc, word, size);
        word += size;
    }
    emit(doc, "</p>\n", "\n\n");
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
            emit(doc, i % GROUP_SIZE ? "<i>" : "<span><i>", "");
            sheet_text(doc, shown(doc, letters[i]), strlen(shown(doc, letters[i])));
            emit(doc, (i + 1) % GROUP_SIZE && i + 1 < count ? "</i>" : "</i></span>\n", "");
        }
    }
    emit(doc, "</p>\n", "\n\n");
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
        emit(doc, "</tr>\n", "\n");
    doc->in_row = false;
}

void sheet_grid_end(sheet *doc)
{
    end_row(doc);
    emit(doc, "</table>\n", "\n");
}

void sheet_row(sheet *doc, const char *label)
{
    end_row(doc);
    doc->in_row = true;
    doc->bar_due = !label;
    emit(doc, "<tr>", "");
    if (label && doc->plain)
        buffer_printf(doc->env, doc->out, "%-*s", LABEL_WIDTH - 1, label);
    else if (label)
        buffer_printf(doc->env, doc->out, "<th><bdi>%s</bdi></th>", label);
}

static void put_cell(sheet *doc, cell_style style, const char *text, bool number, size_t place)
{
    static const char *const classes[] = {
        [PRINTED] = "printed", [RANK] = "rank",     [UNUSED] = "unused",
        [WRITTEN] = "written", [COPIED] = "copied", [MARGIN] = "margin"};
    if (doc->blank && style >= WRITTEN)
        text = doc->plain ? "_" : "";
    if (doc->plain) {
        int padding = (int)(doc->cell_width - width_of(text, strlen(text)));
        buffer_printf(doc->env, doc->out, "%*s%s%s", padding, "", text, doc->bar_due ? " |" : "");
        doc->bar_due = false;
        return;
    }
    buffer_printf(doc->env, doc->out, "<td class=\"%s%s\"", classes[style],
                  number ? " number" : "");
    if (place)
        buffer_printf(doc->env, doc->out, " data-place=\"%zu\"", place);
    emit(doc, ">", "");
    sheet_text(doc, text, strlen(text));
    emit(doc, "</td>", "");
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
    put_cell(doc, style, shown(doc, letter), false, place);
}
