/* Prints the topics of wording.txt, whose first lines explain its form. */
#include "sheet/sheet.h"

#include <stdio.h>

static const char wording[] =
#include "wording.txt.inc"
    ;

/* The fact of that name. If there is none, the name must be "size", and gives the alphabet's
 * size. */
static fact find_fact(const sheet *doc, const fact *facts, const char *name, size_t name_size)
{
    for (; facts && facts->name; facts++)
        if (strlen(facts->name) == name_size && !memcmp(facts->name, name, name_size))
            return *facts;
    return (fact){"size", NULL, doc->symbols->count};
}

/* Prints the value of the name in braces at `at`, and returns what follows the braces. */
static const char *put_fact(sheet *doc, const char *at, const fact *facts)
{
    const char *name = at + 1;
    size_t name_size = strcspn(name, "}");
    fact found = find_fact(doc, facts, name, name_size);
    if (found.text) { /* Without <bdi>, two Arabic letters would swap sides around a □. */
        sheet_emit(doc, "<bdi>", "");
        sheet_text(doc, found.text, strlen(found.text));
        sheet_emit(doc, "</bdi>", "");
    } else {
        buffer_printf(doc->env, doc->out, "%zu", found.number);
    }
    return name + name_size + 1;
}

/* Prints the word at `at` with its facts filled in, and returns its end. */
static const char *put_word(sheet *doc, const char *at, const fact *facts)
{
    while (*at && *at != ' ' && *at != '\n') {
        size_t size = strcspn(at, "{ \n");
        sheet_text(doc, at, size);
        at += size;
        if (*at == '{')
            at = put_fact(doc, at, facts);
    }
    return at;
}

/* Prints the paragraph at `at`, whose first line is bold in HTML. Plain text is wrapped for a
 * terminal. Returns the start of the next paragraph or topic, or the end of the wording. */
static const char *put_paragraph(sheet *doc, const char *at, const fact *facts)
{
    spirale_buffer *out = doc->out;
    size_t bold_size = strcspn(at, "\n");
    buffer_printf(doc->env, out, doc->plain ? "%.*s" : "<p><b>%.*s</b>", (int)bold_size, at);
    size_t column = bold_size;
    for (at += bold_size + 1; *at && *at != '\n'; at++) {
        size_t space = out->size;
        sheet_text(doc, " ", 1);
        at = put_word(doc, at, facts);
        if (!doc->plain || out->size == space) /* The second holds only if memory ran out. */
            continue;
        /* If the word does not fit on the line, the space before it becomes a line break. */
        size_t width = sheet_width(out->data + space, out->size - space);
        column += width;
        if (column >= TERMINAL_WIDTH) {
            out->data[space] = '\n';
            column = width - 1;
        }
    }
    sheet_emit(doc, "</p>\n", "\n\n");
    return *at ? at + 1 : at;
}

/* Prints each paragraph of the topic, which must exist. Its example is left out unless the forms
 * are worked. */
void sheet_say(sheet *doc, const char *name, const fact *facts)
{
    char title[32];
    int title_size = snprintf(title, sizeof title, "\n[%s]\n", name);
    const char *at = strstr(wording, title) + title_size;
    while (*at && *at != '[') {
        bool is_example = strncmp(at, "Example.", strlen("Example.")) == 0;
        if (is_example && !doc->worked)
            return;
        at = put_paragraph(doc, at, facts);
    }
}

void sheet_explain(sheet *doc, const char *name, const cipher *state, uint8_t a, uint8_t b)
{
    uint8_t result = cipher_table(state, a, b);
    size_t row = state->row_position[a] + 1U, column = state->column_position[b] + 1U;
    SHEET_SAY(doc, name, {"a", sheet_letter(doc, a), 0}, {"b", sheet_letter(doc, b), 0},
              {"row", NULL, row}, {"column", NULL, column}, {"sum", NULL, row + column - 1},
              {"rank", NULL, result + 1U}, {"result", sheet_letter(doc, result), 0});
}
