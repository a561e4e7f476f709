/* A mail as its reader should see it: messages opened in place, quoted as they were, labelled. */
#include "display/label.h"

#include <stdio.h>

enum {
    DEPTH_MAX = 8,
    QUOTE_MAX = 80,
    INITIALS_MAX = 4
};

typedef struct {
    spirale *context;
    environment *env;
    spirale_buffer *out;
    bool labels;
    size_t derivations_left;
    size_t label_end;       /* where in `out` our last label ends */
    size_t defused;         /* bytes of `out` already searched for forged labels */
    spirale_buffer quote;   /* what starts each line: the quote marks of all open messages */
    spirale_buffer notes;   /* lines that wait for the end of the current one */
    spirale_buffer visible; /* room for one piece of decrypted text */
} display;

/* One text being shown: the mail, or the text of a message in it. */
typedef struct {
    unsigned depth;
    const char *start, *end;
    const char *line;   /* the start of the line that is being copied */
    bool break_follows; /* the text around this one ends its last line */
} view;

/* ---- Writing: everything but our own labels is searched for forged ones ---- */

static void defuse_pending(display *shown_mail)
{
    spirale_buffer *out = shown_mail->out, line = {0};
    size_t size = out->size - shown_mail->defused;
    if (size && has_forgery(out->data + shown_mail->defused, size)) {
        buffer_put(shown_mail->env, &line, out->data + shown_mail->defused, size);
        buffer_truncate(out, shown_mail->defused);
        if (line.size)
            put_defused(shown_mail->env, out, line.data, line.size);
        spirale_buffer_free(&line);
    }
    shown_mail->defused = out->size;
}

/* A forged label may arrive in several calls but never spans lines, so whole lines are searched. */
static void put_text(display *shown_mail, const char *text, size_t size)
{
    const char *last_break = size ? last_byte(text, '\n', size) : NULL;
    if (last_break) {
        buffer_put(shown_mail->env, shown_mail->out, text, (size_t)(last_break + 1 - text));
        defuse_pending(shown_mail);
        size -= (size_t)(last_break + 1 - text);
        text = last_break + 1;
    }
    buffer_put(shown_mail->env, shown_mail->out, text, size);
}

static void put_label(display *shown_mail, const char *label, size_t size)
{
    spirale_buffer *out = shown_mail->out;
    defuse_pending(shown_mail);
    /* In mutt a NUL hides the rest of its line and all of the next. */
    for (size_t i = out->size, breaks = 0; i > shown_mail->label_end && breaks < 2; i--) {
        breaks += out->data[i - 1] == '\n';
        if (!out->data[i - 1])
            out->data[i - 1] = '?';
    }
    buffer_put(shown_mail->env, out, label, size);
    shown_mail->label_end = shown_mail->defused = out->size;
}

static void put_line_break(display *shown_mail)
{
    put_text(shown_mail, "\n", 1);
    if (shown_mail->notes.size)
        put_label(shown_mail, shown_mail->notes.data, shown_mail->notes.size);
    buffer_truncate(&shown_mail->notes, 0);
    put_text(shown_mail, shown_mail->quote.data, shown_mail->quote.size);
}

static void put_lines(display *shown_mail, const char *at, const char *end)
{
    for (const char *last_break; (shown_mail->quote.size || shown_mail->notes.size) &&
                                 (last_break = memchr(at, '\n', (size_t)(end - at)));
         at = last_break + 1) {
        put_text(shown_mail, at, (size_t)(last_break - at));
        put_line_break(shown_mail);
    }
    put_text(shown_mail, at, (size_t)(end - at));
}

/* Decrypted text is made safe for a terminal; the mail itself is the client's business. */
static void put_shown(display *shown_mail, spirale_buffer *out, const char *text, size_t size,
                      bool decrypted)
{
    if (!decrypted)
        buffer_put(shown_mail->env, out, text, size);
    else if (shown_mail->env->memory_ran_out ||
             spirale_text_visible(shown_mail->context, out, text, size))
        shown_mail->env->memory_ran_out = true;
}

/* Ends after a space or a line break, which are whole characters in any charset, or else between
 * two characters of UTF-8. */
static size_t piece_size(const char *text, size_t size)
{
    if (size <= CHUNK_SIZE)
        return size;
    for (size = CHUNK_SIZE; size; size--)
        if (text[size - 1] == ' ' || text[size - 1] == '\n')
            return size;
    for (size = CHUNK_SIZE;
         size > CHUNK_SIZE - 4 && ((text[size] & 0xC0) == 0x80 || text[size] == '\n');)
        size--;
    return size;
}

static void follow_lines(view *shown, const char *at, const char *end)
{
    const char *last_break = last_byte(at, '\n', (size_t)(end - at));
    shown->line = last_break ? last_break + 1 : shown->line;
}

static void pass_through(display *shown_mail, view *shown, const char *at, const char *end)
{
    follow_lines(shown, at, end);
    for (size_t size; at < end; at += size) {
        size = piece_size(at, (size_t)(end - at));
        put_shown(shown_mail, &shown_mail->visible, at, size, shown->depth);
        if (shown_mail->env->memory_ran_out)
            return;
        put_lines(shown_mail, shown_mail->visible.data,
                  shown_mail->visible.data + shown_mail->visible.size);
        buffer_truncate(&shown_mail->visible, 0);
    }
}

/* ---- Where a message stands ---- */

/* Spaces, tabs, and no-break spaces in UTF-8 or Latin-1. */
static const char *past_spaces(const char *at, const char *end)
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
    const char *limit = line + room, *end = past_spaces(line, limit);
    for (const char *at = end; at < limit; at++) {
        if (*at == '>' || (*at == '|' && at == end))
            at = (end = past_spaces(at + 1, limit)) - 1;
        else if (!is_letter(*at) || at - end == INITIALS_MAX)
            break;
    }
    const char *prefix_end = line + smaller(message->prefix, room);
    return message->line == line && prefix_end > end && is_fit_prefix(end, prefix_end) ? prefix_end
                                                                                       : end;
}

/* ---- Messages ---- */

static void show(display *shown_mail, view *shown);

static void put_boundary(display *shown_mail, const char *label)
{
    if (shown_mail->labels)
        put_label(shown_mail, label, strlen(label));
}

/* Labels get lines of their own when the message had its lines to itself. The text's last line
 * break and the one after the frame are the same, and it comes after the end label. */
static void show_opened(display *shown_mail, view *shown, const frame *message,
                        const spirale_buffer *text, size_t quote)
{
    const char *rest = past_spaces(message->end, shown->end), *start = text->size ? text->data : "";
    bool break_follows = rest < shown->end ? is_line_break(*rest) : shown->break_follows;
    bool ends_line = break_follows || rest == shown->end;
    bool trimmed = ends_line && text->size && start[text->size - 1] == '\n';
    size_t size = text->size - trimmed;
    size -= trimmed && size && start[size - 1] == '\r';
    view inner = {shown->depth + 1, start, start + size, start, trimmed || break_follows};

    bool own_lines = shown_mail->labels && message->start == shown->line + quote && ends_line;
    size_t outer_quote = shown_mail->quote.size;
    put_shown(shown_mail, &shown_mail->quote, shown->line, quote, shown->depth);
    put_boundary(shown_mail, message->head.hand
                                 ? LABEL("decrypted text starts, NOT verified (hand message)")
                                 : LABEL("decrypted text starts, verified"));
    if (own_lines)
        put_line_break(shown_mail);
    show(shown_mail, &inner);
    if (own_lines)
        put_line_break(shown_mail);
    put_boundary(shown_mail, LABEL("decrypted text ends"));
    buffer_truncate(&shown_mail->quote, outer_quote);
    if (trimmed && !break_follows)
        put_line_break(shown_mail);
    follow_lines(shown, message->start, message->end);
}

/* The reason gets a line of its own, after the mail's current line has ended. */
static void show_unopened(display *shown_mail, view *shown, const frame *message, size_t quote)
{
    char note[ERROR_TEXT_SIZE + 64];
    const char *line = shown->line;
    snprintf(note, sizeof note, LABEL("cannot open the message above: %s") "\n",
             shown_mail->env->error.text);
    pass_through(shown_mail, shown, message->start, message->end);
    buffer_put(shown_mail->env, &shown_mail->notes, shown_mail->quote.data, shown_mail->quote.size);
    put_shown(shown_mail, &shown_mail->notes, line, quote, shown->depth);
    put_shown(shown_mail, &shown_mail->notes, note, strlen(note), true);
    if (shown_mail->notes.size > CHUNK_SIZE)
        put_line_break(shown_mail);
}

static void show_message(display *shown_mail, view *shown, message_walk *walk)
{
    const frame *message = &walk->frame;
    spirale *context = shown_mail->context;
    spirale_buffer text = {0}, passed_over = {0};
    open_options options = {.passed_over = &passed_over,
                            .derivations_left = &shown_mail->derivations_left};
    size_t quote = (size_t)(quote_end(shown->line, message) - shown->line);
    gpg_error_t err = shown->depth == DEPTH_MAX
                          ? error_set(&context->env, GPG_ERR_TOO_LARGE,
                                      "it is nested more than %d deep", DEPTH_MAX)
                          : message_open(context, &text, NULL, walk, &options);
    /* As in spirale_decrypt, an input that is one message gives just its text. */
    if (!err && !passed_over.size && !shown_mail->labels && !shown->depth &&
        message->start == shown->start &&
        message->end + line_break_size(message->end, shown->end) == shown->end)
        shown->end = message->end;
    if (!err) {
        outcome_count_opened(context, &message->head);
        show_opened(shown_mail, shown, message, &text, quote);
    }
    spirale_buffer_free(&text);
    context->outcome.kept += err != 0;
    if (err)
        show_unopened(shown_mail, shown, message, quote);
    /* Foreign lines were not encrypted, so they follow the end label. */
    for (slice rest = contents(&passed_over); rest.start < rest.end;
         rest.start = next_line(rest.start, rest.end)) {
        put_line_break(shown_mail);
        pass_through(shown_mail, shown, rest.start, line_end(rest.start, rest.end));
    }
    spirale_buffer_free(&passed_over);
}

static void show(display *shown_mail, view *shown)
{
    message_walk walk = walk_start((slice){shown->start, shown->end});
    while (walk_next(&walk)) {
        pass_through(shown_mail, shown, walk.before.start, walk.before.end);
        if (shown_mail->env->memory_ran_out)
            return;
        show_message(shown_mail, shown, &walk);
    }
    pass_through(shown_mail, shown, walk.before.start, shown->end);
}

static void show_mail(display *shown_mail, const char *mail, size_t size)
{
    spirale *context = shown_mail->context;
    begin_call(context);
    show(shown_mail, &(view){0, mail, mail + size, mail, false});
    if (shown_mail->notes.size)
        put_line_break(shown_mail);
    defuse_pending(shown_mail);
    spirale_buffer_free(&shown_mail->quote);
    spirale_buffer_free(&shown_mail->notes);
    spirale_buffer_free(&shown_mail->visible);
}

gpg_error_t spirale_display(spirale *context, spirale_buffer *out, const char *mail, size_t size,
                            unsigned flags)
{
    size_t rollback_size = out->size;
    gpg_error_t err = allow_flags(&context->env, flags, SPIRALE_NO_LABELS | SPIRALE_UNOPENED);
    if (err || !size)
        return err;
    bool opening = !(flags & SPIRALE_UNOPENED) && has_message(slice_of(mail, size));
    /* Room that is never written costs nothing, and growing would hold the output twice. */
    err = buffer_reserve(&context->env, out, opening ? 2 * size : size + size / 2);
    if (!err && opening)
        show_mail(&(display){.context = context,
                             .env = &context->env,
                             .out = out,
                             .labels = !(flags & SPIRALE_NO_LABELS),
                             .derivations_left = DERIVATIONS_MAX,
                             .label_end = rollback_size,
                             .defused = rollback_size},
                  mail, size);
    else if (!err)
        put_defused(&context->env, out, mail, size);
    return buffer_commit(&context->env, out, rollback_size, err);
}
