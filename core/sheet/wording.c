/* Prints the passages of wording.txt, whose first lines explain its form. */
#include "sheet/sheet.h"

#include <stdio.h>

static const char wording[] =
#include "wording.txt.inc"
    ;

/* Prints the value of the name in braces at `at`, and returns the place after it. */
static const char *put_fact(sheet *doc, const char *at, const fact *facts)
{
    size_t size = strcspn(++at, "}");
    fact found = {"size", NULL, doc->symbols->count};
    for (; facts && facts->name; facts++)
        if (strlen(facts->name) == size && !memcmp(facts->name, at, size))
            found = *facts;
    if (found.text) { /* Isolated, or two Arabic letters would swap places around a □. */
        sheet_emit(doc, "<bdi>", "");
        sheet_text(doc, found.text, strlen(found.text));
        sheet_emit(doc, "</bdi>", "");
    } else {
        buffer_printf(doc->env, doc->out, "%zu", found.number);
    }
    return at + size + 1;
}

/* Returns the start of the next paragraph or passage, or the end. */
static const char *put_paragraph(sheet *doc, const char *at, const fact *facts)
{
    spirale_buffer *out = doc->out;
    size_t column = strcspn(at, "\n");
    buffer_printf(doc->env, out, doc->plain ? "%.*s" : "<p><b>%.*s</b>", (int)column, at);
    for (at += column + 1; *at && *at != '\n'; at++) {
        size_t gap = out->size;
        sheet_text(doc, " ", 1);
        while (!strchr(" \n", *at)) {
            size_t size = strcspn(at, "{ \n");
            sheet_text(doc, at, size);
            at = at[size] == '{' ? put_fact(doc, at + size, facts) : at + size;
        }
        size_t width = out->size > gap ? sheet_width(out->data + gap, out->size - gap) : 0;
        column += width;
        if (doc->plain && width && column >= TERMINAL_WIDTH) {
            out->data[gap] = '\n';
            column = width - 1;
        }
    }
    sheet_emit(doc, "</p>\n", "\n\n");
    return *at ? at + 1 : at;
}

void sheet_say(sheet *doc, const char *name, const fact *facts)
{
    char start[32];
    int size = snprintf(start, sizeof start, "\n[%s]\n", name);
    const char *at = strstr(wording, start) + size;
    while (*at && *at != '[' && (doc->worked || strncmp(at, "Example.", strlen("Example.")) != 0))
        at = put_paragraph(doc, at, facts);
}

void sheet_explain(sheet *doc, const char *name, const cipher *state, uint8_t a, uint8_t b)
{
    uint8_t result = cipher_table(state, a, b);
    size_t row = state->row_position[a] + 1U, column = state->column_position[b] + 1U;
    SHEET_SAY(doc, name, {"a", sheet_letter(doc, a), 0}, {"b", sheet_letter(doc, b), 0},
              {"row", NULL, row}, {"column", NULL, column}, {"sum", NULL, row + column - 1},
              {"rank", NULL, result + 1U}, {"result", sheet_letter(doc, result), 0});
}
