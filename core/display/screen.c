/* Writing a mail for its reader: quoted lines, our labels, and no forged ones. */
#include "display/screen.h"

#include "display/label.h"

enum {
    DRAINED_MIN = 8 * CHUNK_SIZE
};

screen screen_start(spirale *context, spirale_buffer *out, bool may_drain)
{
    return (screen){.context = context,
                    .env = &context->env,
                    .out = out,
                    .drains = may_drain && context->drain && !out->size,
                    .last_label_end = out->size,
                    .searched_size = out->size};
}

/* Marks the forged labels in what was written since the last search. */
static void mark_new_forgeries(screen *to)
{
    spirale_buffer *out = to->out;
    size_t size = out->size - to->searched_size;
    if (size && has_forged_label(out->data + to->searched_size, size)) {
        spirale_buffer unmarked = {0};
        buffer_put(to->env, &unmarked, out->data + to->searched_size, size);
        buffer_truncate(out, to->searched_size);
        if (unmarked.size)
            put_marking_forgeries(to->env, out, unmarked.data, unmarked.size);
        spirale_buffer_free(&unmarked);
    }
    to->searched_size = out->size;
}

/* Appends the text, and marks the forged labels on each line that it completes. A forged label may
 * arrive in several calls, but never spans lines. */
static void put_searched(screen *to, slice text)
{
    const char *last_break = size_of(text) ? last_byte(text.start, '\n', size_of(text)) : NULL;
    if (last_break) {
        buffer_put_slice(to->env, to->out, (slice){text.start, last_break + 1});
        mark_new_forgeries(to);
        text.start = last_break + 1;
    }
    buffer_put_slice(to->env, to->out, text);
}

/* Turns the NULs on the last two lines of the output into "?". In mutt a NUL hides the rest of its
 * line and all of the next, so it could hide a label. */
static void replace_nuls_before_label(screen *to)
{
    char *data = to->out->data;
    size_t line_breaks = 0;
    for (size_t i = to->out->size; i > to->last_label_end && line_breaks < 2; i--) {
        line_breaks += data[i - 1] == '\n';
        if (!data[i - 1])
            data[i - 1] = '?';
    }
}

void screen_put_label(screen *to, slice label)
{
    mark_new_forgeries(to);
    replace_nuls_before_label(to);
    buffer_put_slice(to->env, to->out, label);
    to->last_label_end = to->out->size;
    to->searched_size = to->out->size;
}

void screen_put_line_break(screen *to)
{
    put_searched(to, slice_of("\n", 1));
    if (to->notes.size)
        screen_put_label(to, contents(&to->notes));
    buffer_truncate(&to->notes, 0);
    put_searched(to, contents(&to->quote));
}

/* Appends the text, with the waiting notes and the quote after each line break. */
static void put_lines(screen *to, slice text)
{
    while (to->quote.size || to->notes.size) {
        const char *line_break = memchr(text.start, '\n', size_of(text));
        if (!line_break)
            break;
        put_searched(to, (slice){text.start, line_break});
        screen_put_line_break(to);
        text.start = line_break + 1;
    }
    put_searched(to, text);
}

/* Appends the text to `copy`. If it was decrypted, control characters are spelled out. */
static void copy_for_terminal(screen *to, spirale_buffer *copy, slice text, bool is_decrypted)
{
    if (!is_decrypted)
        buffer_put_slice(to->env, copy, text);
    else if (to->env->memory_ran_out ||
             spirale_text_visible(to->context, copy, text.start, size_of(text)))
        to->env->memory_ran_out = true;
}

/* How much of a long text to take at once. A piece ends after a space or a line break, which are
 * whole characters in any charset, or else between two characters of UTF-8. */
static size_t piece_size(slice text)
{
    if (size_of(text) <= CHUNK_SIZE)
        return size_of(text);
    const char *bytes = text.start;
    for (size_t size = CHUNK_SIZE; size; size--)
        if (bytes[size - 1] == ' ' || bytes[size - 1] == '\n')
            return size;
    size_t size = CHUNK_SIZE;
    while (size > CHUNK_SIZE - 4 && ((bytes[size] & 0xC0) == 0x80 || bytes[size] == '\n'))
        size--;
    return size;
}

/* Hands a long output to the drain, if allowed, and empties it. Otherwise a long message would be
 * in memory three times: as mail, as text and as output. */
static void drain_if_long(screen *to)
{
    spirale_buffer *out = to->out;
    if (!to->drains || out->size < DRAINED_MIN || may_leave_label_open(contents(out)))
        return;
    mark_new_forgeries(to);
    if (!to->drain_err && !to->env->memory_ran_out)
        to->drain_err = to->context->drain(to->context->drain_opaque, out->data, out->size);
    buffer_truncate(out, 0);
    to->last_label_end = 0;
    to->searched_size = 0;
}

void screen_put_text(screen *to, slice text, bool is_decrypted)
{
    while (size_of(text)) {
        slice piece = slice_of(text.start, piece_size(text));
        copy_for_terminal(to, &to->scratch, piece, is_decrypted);
        if (to->env->memory_ran_out)
            return;
        put_lines(to, contents(&to->scratch));
        buffer_truncate(&to->scratch, 0);
        if (is_decrypted) /* It has no NUL that a later label would need replaced. */
            drain_if_long(to);
        text.start = piece.end;
    }
}

void screen_add_quote(screen *to, slice quote, bool is_decrypted)
{
    copy_for_terminal(to, &to->quote, quote, is_decrypted);
}

void screen_add_note(screen *to, const char *label, slice more_quote, bool is_decrypted)
{
    buffer_put_slice(to->env, &to->notes, contents(&to->quote));
    copy_for_terminal(to, &to->notes, more_quote, is_decrypted);
    copy_for_terminal(to, &to->notes, slice_of(label, strlen(label)), true);
    buffer_puts(to->env, &to->notes, "\n");
    /* An endless line of bad messages must not pile its notes up. */
    if (to->notes.size > CHUNK_SIZE)
        screen_put_line_break(to);
}

gpg_error_t screen_finish(screen *to)
{
    if (to->notes.size)
        screen_put_line_break(to);
    mark_new_forgeries(to);
    spirale_buffer_free(&to->quote);
    spirale_buffer_free(&to->notes);
    spirale_buffer_free(&to->scratch);
    if (to->drain_err)
        error_set(to->env, gpg_err_code(to->drain_err), "the drain has stopped the call");
    return to->drain_err;
}
