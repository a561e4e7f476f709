/* A mail as its reader should see it: messages opened in place, quoted as they were, labelled. */
#include "internal.h"

#include <stdio.h>

enum {
    DEPTH_MAX = 8,
    QUOTE_MAX = 80,
    INITIALS_MAX = 4
};

typedef struct {
    spirale *context;
    spirale_buffer *out;
    bool labels;
    size_t label_end;     /* where in `out` our last label ends */
    size_t defused;       /* how much of `out` is; the rest waits, as a forgery may come in parts */
    spirale_buffer quote; /* what starts each line: the quote marks of all open messages */
    spirale_buffer notes; /* lines that wait for the end of the current one */
    spirale_buffer visible; /* room for one piece of decrypted text */
} screen;

/* One text being shown: the mail, or the text of a message in it. */
typedef struct {
    unsigned depth;
    const char *start, *end;
    const char *line;   /* the start of the line that is being copied */
    bool break_follows; /* the text around this one ends its last line */
} view;

/* ---- Writing. All that is not a label of ours is defused. ---- */

static void release(screen *page)
{
    spirale_buffer *out = page->out, line = {0};
    size_t size = out->size - page->defused;
    if (size && has_forgery(out->data + page->defused, size)) {
        put(page->context, &line, out->data + page->defused, size);
        cut_to(out, page->defused);
        if (line.size)
            put_defused(page->context, out, line.data, line.size);
        spirale_buffer_free(&line);
    }
    page->defused = out->size;
}

/* No label spans two lines. */
static void put_text(screen *page, const char *text, size_t size)
{
    const char *line_end = size ? memrchr(text, '\n', size) : NULL;
    if (line_end) {
        put(page->context, page->out, text, (size_t)(line_end + 1 - text));
        release(page);
        size -= (size_t)(line_end + 1 - text);
        text = line_end + 1;
    }
    put(page->context, page->out, text, size);
}

static void put_label(screen *page, const char *label, size_t size)
{
    spirale_buffer *out = page->out;
    release(page);
    /* In mutt a NUL hides the rest of its line and all of the next. */
    for (size_t i = out->size, breaks = 0; i > page->label_end && breaks < 2; i--) {
        breaks += out->data[i - 1] == '\n';
        if (!out->data[i - 1])
            out->data[i - 1] = '?';
    }
    put(page->context, out, label, size);
    page->label_end = page->defused = out->size;
}

static void put_line_break(screen *page)
{
    put_text(page, "\n", 1);
    if (page->notes.size)
        put_label(page, page->notes.data, page->notes.size);
    cut_to(&page->notes, 0);
    put_text(page, page->quote.data, page->quote.size);
}

static void put_lines(screen *page, const char *at, const char *end)
{
    for (const char *line_end; (page->quote.size || page->notes.size) &&
                               (line_end = memchr(at, '\n', (size_t)(end - at)));
         at = line_end + 1) {
        put_text(page, at, (size_t)(line_end - at));
        put_line_break(page);
    }
    put_text(page, at, (size_t)(end - at));
}

/* Decrypted text is made safe for a terminal; the mail itself is the client's business. */
static void put_shown(screen *page, spirale_buffer *out, const char *text, size_t size,
                      bool decrypted)
{
    if (!decrypted)
        put(page->context, out, text, size);
    else if (page->context->memory_ran_out || spirale_text_visible(page->context, out, text, size))
        page->context->memory_ran_out = true;
}

/* Ends after a space or a line break, which are whole characters in any charset, or else between
 * two characters of UTF-8. */
static size_t piece_size(const char *text, size_t size)
{
    if (size <= PIECE)
        return size;
    for (size = PIECE; size; size--)
        if (text[size - 1] == ' ' || text[size - 1] == '\n')
            return size;
    for (size = PIECE; size > PIECE - 4 && ((text[size] & 0xC0) == 0x80 || text[size] == '\n');)
        size--;
    return size;
}

static void follow_lines(view *shown, const char *at, const char *end)
{
    const char *line_end = memrchr(at, '\n', (size_t)(end - at));
    shown->line = line_end ? line_end + 1 : shown->line;
}

static void pass_through(screen *page, view *shown, const char *at, const char *end)
{
    follow_lines(shown, at, end);
    for (size_t size; at < end; at += size) {
        size = piece_size(at, (size_t)(end - at));
        put_shown(page, &page->visible, at, size, shown->depth);
        if (page->context->memory_ran_out)
            return;
        put_lines(page, page->visible.data, page->visible.data + page->visible.size);
        cut_to(&page->visible, 0);
    }
}

/* ---- Where a message stands ---- */

/* Spaces, tabs, and no-break spaces in UTF-8 or Latin-1. */
static const char *skip_blanks(const char *at, const char *end)
{
    while (at < end && (*at == ' ' || *at == '\t' || *at == '\xA0' ||
                        (*at == '\xC2' && at + 1 < end && at[1] == '\xA0')))
        at++;
    return at;
}

/* A prefix comes out between our labels, so it may be a word such as "REM", but not a sentence. */
static bool is_fit_prefix(const char *at, const char *end)
{
    size_t words = 0;
    for (bool in_word = false; at < end; at++) {
        if (((uint8_t)*at < ' ' && *at != '\t') || *at == '[')
            return false;
        words += !in_word && (is_letter(*at) || is_digit(*at));
        in_word = is_letter(*at) || is_digit(*at);
    }
    return words <= 1;
}

/* The end of the quote marks that start the message's line: "> > ", "JD> ", an indentation, or
 * whatever all the lines of its frame repeat. */
static const char *quote_end(const char *line, const frame *message)
{
    size_t room = smaller((size_t)(message->start - line), QUOTE_MAX);
    const char *limit = line + room, *end = skip_blanks(line, limit);
    for (const char *at = end; at < limit; at++) {
        if (*at == '>' || (*at == '|' && at == end))
            at = (end = skip_blanks(at + 1, limit)) - 1;
        else if (!is_letter(*at) || at - end == INITIALS_MAX)
            break;
    }
    const char *prefix_end = line + smaller(message->prefix, room);
    return message->line == line && prefix_end > end && is_fit_prefix(end, prefix_end) ? prefix_end
                                                                                       : end;
}

/* ---- Messages ---- */

static void show(screen *page, view *shown);

static void put_boundary(screen *page, const char *label)
{
    if (page->labels)
        put_label(page, label, strlen(label));
}

/* Labels get lines of their own when the message had its lines to itself. The text's last line
 * break and the one after the frame are the same, and it comes after the end label. */
static void show_opened(screen *page, view *shown, const frame *message, const spirale_buffer *text,
                        size_t quote)
{
    const char *rest = skip_blanks(message->end, shown->end), *start = text->size ? text->data : "";
    bool break_follows = rest < shown->end ? is_line_break(*rest) : shown->break_follows;
    bool ends_line = break_follows || rest == shown->end;
    bool trimmed = ends_line && text->size && start[text->size - 1] == '\n';
    size_t size = text->size - trimmed;
    size -= trimmed && size && start[size - 1] == '\r';
    view inner = {shown->depth + 1, start, start + size, start, trimmed || break_follows};

    bool own_lines = page->labels && message->start == shown->line + quote && ends_line;
    size_t outer_quote = page->quote.size;
    put_shown(page, &page->quote, shown->line, quote, shown->depth);
    put_boundary(page, message->head.hand
                           ? LABEL("decrypted text starts, NOT verified (hand message)")
                           : LABEL("decrypted text starts, verified"));
    if (own_lines)
        put_line_break(page);
    show(page, &inner);
    if (own_lines)
        put_line_break(page);
    put_boundary(page, LABEL("decrypted text ends"));
    cut_to(&page->quote, outer_quote);
    if (trimmed && !break_follows)
        put_line_break(page);
    follow_lines(shown, message->start, message->end);
}

/* The mail's line goes on, so the reason waits for its end. */
static void show_unopened(screen *page, view *shown, const frame *message, size_t quote)
{
    char note[SENTENCE_SIZE + 64];
    const char *line = shown->line;
    snprintf(note, sizeof note, LABEL("cannot open the message above: %s") "\n",
             page->context->sentence);
    pass_through(page, shown, message->start, message->end);
    put(page->context, &page->notes, page->quote.data, page->quote.size);
    put_shown(page, &page->notes, line, quote, shown->depth);
    put_shown(page, &page->notes, note, strlen(note), true);
    if (page->notes.size > PIECE)
        put_line_break(page);
}

static void show_message(screen *page, view *shown, const frame *message, line_counter *lines)
{
    spirale *context = page->context;
    spirale_buffer text = {0};
    size_t quote = (size_t)(quote_end(shown->line, message) - shown->line);
    gpg_error_t err =
        shown->depth == DEPTH_MAX
            ? fail(context, GPG_ERR_TOO_LARGE, "it is nested more than %d deep", DEPTH_MAX)
            : message_open(context, &text, message, lines, false);
    /* As in spirale_decrypt, an input that is one message gives just its text. */
    if (!err && !page->labels && !shown->depth && message->start == shown->start &&
        message->end + line_break_size(message->end, shown->end) == shown->end)
        shown->end = message->end;
    if (!err)
        show_opened(page, shown, message, &text, quote);
    spirale_buffer_free(&text);
    if (err)
        show_unopened(page, shown, message, quote);
}

static void show(screen *page, view *shown)
{
    const char *at = shown->start;
    line_counter lines = {at, 1};
    for (frame message; frame_find(&message, shown->start, at, shown->end); at = message.end) {
        pass_through(page, shown, at, message.start);
        if (page->context->memory_ran_out)
            return;
        show_message(page, shown, &message, &lines);
    }
    pass_through(page, shown, at, shown->end);
}

static void show_mail(screen *page, const char *mail, size_t size)
{
    spirale *context = page->context;
    context->all_books_read = false;
    context->derivations_allowed = DERIVATIONS_MAX;
    show(page, &(view){0, mail, mail + size, mail, false});
    context->derivations_allowed = SIZE_MAX;
    if (page->notes.size)
        put_line_break(page);
    release(page);
    spirale_buffer_free(&page->quote);
    spirale_buffer_free(&page->notes);
    spirale_buffer_free(&page->visible);
}

gpg_error_t spirale_display(spirale *context, spirale_buffer *out, const char *mail, size_t size,
                            unsigned flags)
{
    size_t mark = out->size;
    frame first;
    gpg_error_t err = allow_flags(context, flags, SPIRALE_NO_LABELS | SPIRALE_UNOPENED);
    if (err || !size)
        return err;
    bool opening = !(flags & SPIRALE_UNOPENED) && frame_find(&first, mail, mail, mail + size);
    /* Room that is never written costs nothing, and growing would hold the output twice. */
    err = reserve(context, out, opening ? 2 * size : size + size / 2);
    if (!err && opening)
        show_mail(&(screen){.context = context,
                            .out = out,
                            .labels = !(flags & SPIRALE_NO_LABELS),
                            .label_end = mark,
                            .defused = mark},
                  mail, size);
    else if (!err)
        put_defused(context, out, mail, size);
    return settle(context, out, mark, err);
}
