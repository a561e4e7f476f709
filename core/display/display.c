/* A mail as its reader should see it: messages opened in place, quoted as they were, labelled. */
#include "display/label.h"
#include "display/screen.h"

#include <stdio.h>

enum {
    DEPTH_MAX = 8,    /* of messages inside messages */
    QUOTE_MAX = 80,   /* bytes of quote marks before a message */
    INITIALS_MAX = 4, /* as in "JD> " */
    BINARY_BYTES_MIN = 16,
    BINARY_SHARE = 256 /* In data, at least one byte in this many is one that no text has. */
};

typedef struct {
    screen screen;
    bool has_labels, names_keys;
    size_t derivations_left;
} display;

/* One text that is being shown: the mail, or the text of a message in it. */
typedef struct {
    unsigned depth; /* 0 for the mail */
    slice text;
    const char *line;   /* the start of the line that is being copied */
    bool break_follows; /* the text around this one ends its last line */
} layer;

/* ---- What stands before a message on its line ---- */

/* Passes spaces, tabs, and no-break spaces in UTF-8 or Latin-1. */
static const char *past_spaces(const char *at, const char *end)
{
    while (at < end &&
           (is_blank(*at) || *at == '\xA0' || (*at == '\xC2' && at + 1 < end && at[1] == '\xA0')))
        at++;
    return at;
}

/* Whether a prefix has at most one word, such as "REM", and no "[" or control character. It is
 * repeated between our labels, where a sentence would pass for decrypted text. */
static bool may_be_repeated(slice prefix)
{
    size_t words = 0;
    bool in_word = false;
    for (const char *at = prefix.start; at < prefix.end; at++) {
        if (((uint8_t)*at < ' ' && *at != '\t') || *at == '[')
            return false;
        words += !in_word && is_word(*at);
        in_word = is_word(*at);
    }
    return words <= 1;
}

/* The end of the indentation and quote marks that start a text, such as "> > " or "JD> ". */
static const char *past_quote_marks(slice text)
{
    const char *end = past_spaces(text.start, text.end);
    for (const char *at = end; at < text.end;) {
        if (*at == '>' || (*at == '|' && at == end)) {
            end = past_spaces(at + 1, text.end);
            at = end;
        } else if (is_letter(*at) && at - end < INITIALS_MAX) {
            at++;
        } else {
            break;
        }
    }
    return end;
}

/* What each line of the message's text is to start with: the quote marks of the message's first
 * line, or else all that the lines of its frame repeat. */
static slice quote_of(const frame *message, const char *line)
{
    size_t room = smaller((size_t)(message->start - line), QUOTE_MAX);
    const char *marks_end = past_quote_marks((slice){line, line + room});
    const char *prefix_end = line + smaller(message->prefix, room);
    if (message->line == line && prefix_end > marks_end &&
        may_be_repeated((slice){marks_end, prefix_end}))
        return (slice){line, prefix_end};
    return (slice){line, marks_end};
}

/* ---- What a message holds ---- */

/* Whether the text has many control bytes other than those of a terminal's log, such as backspace
 * and escape. */
static bool is_binary(slice text)
{
    size_t count = 0;
    for (const char *at = text.start; at < text.end; at++) {
        uint8_t byte = (uint8_t)*at;
        count += (byte < '\a') | ((byte > '\r') & (byte < ' ') & (byte != '\033'));
    }
    return count >= BINARY_BYTES_MIN && count >= size_of(text) / BINARY_SHARE;
}

/* Replaces the text, unless it is not valid in that charset. With NULL, its byte-order mark names
 * the charset. */
static void convert_to_utf8(environment *env, spirale_buffer *text, const char *charset)
{
    spirale_buffer converted = {0};
    gpg_error_t err = decode_whole(env, &converted, charset, text->data, text->size);
    env->memory_ran_out |= gpg_err_code(err) == GPG_ERR_ENOMEM;
    spirale_buffer_free(err ? &converted : text);
    if (!err)
        *text = converted;
}

/* Turns text in another charset into UTF-8, and data such as a PDF into one line. */
static void make_readable(environment *env, spirale_buffer *text)
{
    size_t size = text->size;
    if (has_utf16_bom(text->data, size))
        convert_to_utf8(env, text, NULL);
    if (is_binary(contents(text))) {
        buffer_truncate(text, 0);
        buffer_printf(env, text, "[%zu bytes that are not text; save them with spirale-decrypt]\n",
                      size);
    } else if (env->charset.data && text->size &&
               utf8_length(text->data, text->size) < text->size) {
        convert_to_utf8(env, text, env->charset.data);
    }
}

/* ---- Labels ---- */

static void put_start_label(display *work, const message_head *head)
{
    static const char *const sources[] = {[FROM_KEYS] = ", four keys",
                                          [FROM_PASSPHRASE] = ", passphrase",
                                          [FROM_BOOK] = ", key book ",
                                          [FROM_SHARED] = ", shared key "};
    if (!work->has_labels)
        return;
    secret_id secret = secret_of(head);
    char label[KEY_NAME_MAX + 128];
    snprintf(label, sizeof label, LABEL("decrypted text starts, %s%s%s"),
             head->hand ? "NOT verified (hand message)" : "verified",
             work->names_keys ? sources[head->source] : "",
             work->names_keys ? secret_name(work->screen.context, &secret) : "");
    screen_put_label(&work->screen, slice_of(label, strlen(label)));
}

static void put_end_label(display *work)
{
    static const char label[] = LABEL("decrypted text ends");
    if (work->has_labels)
        screen_put_label(&work->screen, slice_of(label, sizeof label - 1));
}

/* ---- Messages ---- */

static void show_layer(display *work, layer *shown);

/* Updates `shown->line` for a part of the text that has been dealt with. */
static void move_past(layer *shown, slice part)
{
    const char *last_break = last_byte(part.start, '\n', size_of(part));
    if (last_break)
        shown->line = last_break + 1;
}

/* Copies a part of the text without opening anything in it, and moves past it. */
static void show_as_it_is(display *work, layer *shown, slice part)
{
    move_past(shown, part);
    screen_put_text(&work->screen, part, shown->depth > 0);
}

/* Takes a final LF or CRLF off the text, and tells whether it had one. */
static bool drop_last_line_break(slice *text)
{
    if (!size_of(*text) || text->end[-1] != '\n')
        return false;
    text->end--;
    if (size_of(*text) && text->end[-1] == '\r')
        text->end--;
    return true;
}

/* Shows a message's text between two labels, and opens the messages in it. The labels get lines of
 * their own if the message had. The text's last line break and the one after the frame count as
 * one, which comes after the end label. */
static void show_opened(display *work, layer *shown, const frame *message, slice text)
{
    screen *to = &work->screen;
    slice quote = quote_of(message, shown->line);
    const char *rest = past_spaces(message->end, shown->text.end);
    bool is_last = rest == shown->text.end;
    bool break_follows = is_last ? shown->break_follows : is_line_break(*rest);
    bool ends_line = break_follows || is_last;
    bool has_own_lines = work->has_labels && message->start == quote.end && ends_line;
    bool break_dropped = ends_line && drop_last_line_break(&text);
    layer inner = {shown->depth + 1, text, text.start, break_dropped || break_follows};

    size_t outer_quote_size = to->quote.size;
    screen_add_quote(to, quote, shown->depth > 0);
    put_start_label(work, &message->head);
    if (has_own_lines)
        screen_put_line_break(to);
    show_layer(work, &inner);
    if (has_own_lines)
        screen_put_line_break(to);
    put_end_label(work);
    buffer_truncate(&to->quote, outer_quote_size);
    if (break_dropped && !break_follows)
        screen_put_line_break(to);
    move_past(shown, frame_text(message));
}

/* Shows the ciphertext, and the last error as the reason. */
static void show_unopened(display *work, layer *shown, const frame *message)
{
    char label[ERROR_TEXT_SIZE + 64];
    snprintf(label, sizeof label, LABEL("cannot open the message above: %s"),
             work->screen.env->error.text);
    slice quote = quote_of(message, shown->line);
    show_as_it_is(work, shown, frame_text(message));
    screen_add_note(&work->screen, label, quote, shown->depth > 0);
}

/* Shows the lines that another program put among the groups, each after a line break. They were not
 * encrypted, so they follow the end label. */
static void show_foreign_lines(display *work, const layer *shown, slice lines)
{
    for (const char *line = lines.start; line < lines.end; line = next_line(line, lines.end)) {
        screen_put_line_break(&work->screen);
        screen_put_text(&work->screen, (slice){line, line_end(line, lines.end)}, shown->depth > 0);
    }
}

/* Whether the mail is just this message and at most one line break. */
static bool is_whole_mail(const layer *shown, const frame *message)
{
    return shown->depth == 0 && message->start == shown->text.start &&
           message->end + line_break_size(message->end, shown->text.end) == shown->text.end;
}

/* Shows the message that the walk has reached, opened or with the reason why not, and counts it. */
static void show_message(display *work, layer *shown, message_walk *walk)
{
    const frame *message = &walk->frame;
    spirale *context = work->screen.context;
    spirale_buffer text = {0}, foreign_lines = {0};
    open_options options = {.passed_over = &foreign_lines,
                            .derivations_left = &work->derivations_left};
    gpg_error_t err;
    if (shown->depth < DEPTH_MAX)
        err = message_open(context, &text, NULL, walk, &options);
    else
        err = error_set(&context->env, GPG_ERR_TOO_LARGE, "it is nested more than %d deep",
                        DEPTH_MAX);
    if (err) {
        context->outcome.kept++;
        show_unopened(work, shown, message);
    } else {
        /* As in spirale_decrypt, an input that is one message gives just its text. */
        if (!work->has_labels && !foreign_lines.size && is_whole_mail(shown, message))
            shown->text.end = message->end;
        outcome_count_opened(context, &message->head);
        make_readable(&context->env, &text);
        show_opened(work, shown, message, contents(&text));
    }
    spirale_buffer_free(&text);
    show_foreign_lines(work, shown, contents(&foreign_lines));
    spirale_buffer_free(&foreign_lines);
}

/* Shows all of one text, with its messages opened. */
static void show_layer(display *work, layer *shown)
{
    message_walk walk = walk_start(shown->text);
    while (walk_next(&walk)) {
        show_as_it_is(work, shown, walk.before);
        if (work->screen.env->memory_ran_out)
            return;
        show_message(work, shown, &walk);
    }
    show_as_it_is(work, shown, (slice){walk.before.start, shown->text.end});
}

/* Begins the call, and appends the mail. Only the drain can make it fail; a lack of memory is
 * noted. */
static gpg_error_t show_mail(spirale *context, spirale_buffer *out, slice mail, unsigned flags)
{
    display work = {.screen = screen_start(context, out, flags & SPIRALE_DRAIN),
                    .has_labels = !(flags & SPIRALE_NO_LABELS),
                    .names_keys = flags & SPIRALE_NAME_KEYS,
                    .derivations_left = DERIVATIONS_MAX};
    begin_call(context);
    show_layer(&work, &(layer){.text = mail, .line = mail.start});
    return screen_finish(&work.screen);
}

gpg_error_t spirale_display(spirale *context, spirale_buffer *out, const char *mail, size_t size,
                            unsigned flags)
{
    environment *env = &context->env;
    size_t rollback_size = out->size;
    gpg_error_t err = allow_flags(
        env, flags, SPIRALE_NO_LABELS | SPIRALE_UNOPENED | SPIRALE_NAME_KEYS | SPIRALE_DRAIN);
    if (err || !size)
        return err;
    bool opens = !(flags & SPIRALE_UNOPENED) && has_message(slice_of(mail, size));
    /* Room that is never written costs nothing, and growing would hold the output twice. */
    err = buffer_reserve(env, out, opens ? 2 * size : size + size / 2);
    if (!err && opens)
        err = show_mail(context, out, slice_of(mail, size), flags);
    else if (!err)
        put_marking_forgeries(env, out, mail, size);
    return buffer_commit(env, out, rollback_size, err);
}
