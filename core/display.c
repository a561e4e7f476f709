/* A mail as its reader should see it: messages opened in place, quoted as they were, labelled. */
#include "internal.h"

enum {
    DEPTH_MAX = 8,
    QUOTE_MAX = 80,
    INITIALS_MAX = 4
};

/* One text being shown: the mail, or the text of a message in it. */
typedef struct {
    spirale *context;
    spirale_buffer *out;
    bool labels;
    unsigned depth;
    const char *text, *end;
    const char *line;     /* the start of the line that is being copied */
    spirale_buffer notes; /* lines that wait for the end of that one */
} view;

static gpg_error_t show(view *shown);

static void put_notes(view *shown)
{
    spirale_buffer *out = shown->out;
    if (shown->notes.size && out->size && out->data[out->size - 1] != '\n')
        put_string(shown->context, out, "\n");
    put(shown->context, out, shown->notes.data, shown->notes.size);
    cut_to(&shown->notes, 0);
}

static void follow_lines(view *shown, const char *from, const char *to)
{
    while (to > from && to[-1] != '\n')
        to--;
    shown->line = to > from ? to : shown->line;
}

static void pass_through(view *shown, const char *from, const char *to)
{
    const char *line_end = shown->notes.size ? memchr(from, '\n', (size_t)(to - from)) : NULL;
    follow_lines(shown, from, to);
    if (line_end) {
        put_defused(shown->context, shown->out, from, (size_t)(line_end + 1 - from));
        put_notes(shown);
        from = line_end + 1;
    }
    put_defused(shown->context, shown->out, from, (size_t)(to - from));
}

/* The size of the quote marks that start the message's line: "> > ", "JD> ", or whatever all the
 * lines of its frame repeat. */
static size_t quote_size(const view *shown, const frame *message)
{
    const char *line = shown->line;
    size_t room = smaller((size_t)(message->start - line), QUOTE_MAX), size = 0, initials = 0;
    for (size_t i = 0; i < room; i++) {
        if (line[i] == '>' || (line[i] == '|' && !initials)) {
            size = i + 1 + (i + 1 < room && line[i + 1] == ' ');
            initials = 0;
        } else if (is_letter(line[i]) ? ++initials > INITIALS_MAX : line[i] != ' ' || initials) {
            break;
        }
    }
    bool repeated = message->prefix > size && message->prefix <= room && message->line == line;
    return repeated ? message->prefix : size;
}

/* Quotes every line but the first, which continues the line that the frame began on. */
static void put_quoted(spirale *context, spirale_buffer *out, const spirale_buffer *text,
                       const char *quote, size_t size)
{
    for (size_t i = 0, length; i < text->size; i += length) {
        const char *line_end = memchr(text->data + i, '\n', text->size - i);
        length = line_end ? (size_t)(line_end + 1 - (text->data + i)) : text->size - i;
        put(context, out, text->data + i, length);
        put(context, out, quote, line_end ? size : 0);
    }
}

/* The message's text, safe for the screen and with its quote before every line. Its last line
 * break is left to the mail, if the frame is followed by one. */
static gpg_error_t open_quoted(view *shown, spirale_buffer *text, const frame *message,
                               line_counter *lines, size_t quote)
{
    spirale *context = shown->context;
    spirale_buffer visible = {0};
    if (shown->depth == DEPTH_MAX)
        return fail(context, GPG_ERR_TOO_LARGE, "it is nested more than %d deep", DEPTH_MAX);
    gpg_error_t err = message_open(context, text, message, lines, false);
    if (!err)
        err = spirale_text_visible(context, &visible, text->data, text->size);
    spirale_buffer_free(text);
    if (visible.size && visible.data[visible.size - 1] == '\n' &&
        line_break_size(message->end, shown->end))
        visible.size--;
    if (!err)
        err = reserve(context, text, visible.size + quote);
    if (!err) {
        put(context, text, shown->line, quote);
        put_quoted(context, text, &visible, shown->line, quote);
    }
    spirale_buffer_free(&visible);
    return settle(context, text, 0, err);
}

/* Labels get lines of their own when the message had its lines to itself. */
static bool stands_alone(const view *shown, const frame *message, size_t quote)
{
    const char *rest = message->end;
    while (rest < shown->end && *rest == ' ')
        rest++;
    return message->start == shown->line + quote && (rest == shown->end || is_line_break(*rest));
}

static void put_new_line(view *shown, size_t quote)
{
    put_string(shown->context, shown->out, "\n");
    put_defused(shown->context, shown->out, shown->line, quote);
}

static gpg_error_t show_opened(view *shown, const frame *message, const spirale_buffer *text,
                               size_t quote)
{
    bool own_lines = shown->labels && stands_alone(shown, message, quote);
    if (shown->labels)
        put_string(shown->context, shown->out,
                   message->head.hand ? LABEL("decrypted text starts, NOT verified (hand message)")
                                      : LABEL("decrypted text starts, verified"));
    if (own_lines)
        put_new_line(shown, quote);
    view inner = {shown->context,     shown->out,
                  shown->labels,      shown->depth + 1,
                  text->data + quote, text->data + text->size,
                  text->data,         {0}};
    gpg_error_t err = show(&inner);
    if (own_lines)
        put_new_line(shown, quote);
    if (shown->labels)
        put_string(shown->context, shown->out, LABEL("decrypted text ends"));
    put(shown->context, &shown->notes, inner.notes.data, inner.notes.size);
    spirale_buffer_free(&inner.notes);
    return err;
}

static gpg_error_t show_unopened(view *shown, const frame *message)
{
    spirale *context = shown->context;
    spirale_buffer why = {0};
    gpg_error_t err =
        spirale_text_visible(context, &why, context->sentence, strlen(context->sentence));
    put_defused(context, shown->out, message->start, (size_t)(message->end - message->start));
    put_format(context, &shown->notes, LABEL("cannot open the message above: %.*s") "\n",
               (int)why.size, err ? "" : why.data);
    spirale_buffer_free(&why);
    return err;
}

/* The notes of its last line are left to the caller. */
static gpg_error_t show(view *shown)
{
    const char *start = shown->line, *at = shown->text;
    line_counter lines = {start, 1};
    gpg_error_t err = 0;
    for (frame message; !err && frame_find(&message, start, at, shown->end); at = message.end) {
        pass_through(shown, at, message.start);
        if (shown->context->memory_ran_out)
            return 0;
        spirale_buffer text = {0};
        size_t quote = quote_size(shown, &message);
        err = open_quoted(shown, &text, &message, &lines, quote)
                  ? show_unopened(shown, &message)
                  : show_opened(shown, &message, &text, quote);
        spirale_buffer_free(&text);
        follow_lines(shown, message.start, message.end);
    }
    pass_through(shown, at, shown->end);
    return err;
}

gpg_error_t spirale_display(spirale *context, spirale_buffer *out, const char *mail, size_t size,
                            unsigned flags)
{
    size_t mark = out->size;
    gpg_error_t err = allow_flags(context, flags, SPIRALE_NO_LABELS | SPIRALE_UNOPENED);
    if (!err)
        err = reserve(context, out, size);
    if (err || !size)
        return err;
    view shown = {context, out, !(flags & SPIRALE_NO_LABELS), 0, mail, mail + size, mail, {0}};
    context->all_books_read = false;
    context->derivations_allowed = DERIVATIONS_MAX;
    if (flags & SPIRALE_UNOPENED)
        put_defused(context, out, mail, size);
    else
        err = show(&shown);
    context->derivations_allowed = SIZE_MAX;
    put_notes(&shown);
    spirale_buffer_free(&shown.notes);
    return settle(context, out, mark, err);
}
