/* Unlocking: each message that the secret opens becomes a passage between marks. */
#include "document/document.h"

static bool has_own_lines(const frame *message, slice text)
{
    const char *first = text.start + utf8_bom_size(text.start, size_of(text));
    const char *before = message->start - message->prefix,
               *after = past_blanks(message->end, text.end);
    return (before == first || (before > first && is_line_break(before[-1]))) &&
           (after == text.end || is_line_break(*after));
}

/* `shown` is false if the text could not be told from its marks again, or is no text at all. */
static gpg_error_t put_passage(environment *env, spirale_buffer *out, bool *shown,
                               const frame *message, slice opened, slice text)
{
    gpg_error_t err = 0;
    size_t rollback_size = out->size;
    buffer_puts(env, out, OPENING_MARK);
    if (size_of(opened) && is_line_break(opened.end[-1]) && has_own_lines(message, text)) {
        buffer_put_slice(env, out, first_line_break((slice){message->start, text.end}));
        err = put_prefixed(env, out, opened, frame_prefix(message));
        buffer_put_slice(env, out, frame_prefix(message));
    } else {
        buffer_put_slice(env, out, opened);
    }
    if ((err = buffer_commit(env, out, rollback_size, err)))
        return err;
    slice inner = {out->data + rollback_size + strlen(OPENING_MARK), out->data + out->size};
    *shown = !mark_find(inner) && !memchr(inner.start, 0, size_of(inner));
    buffer_puts(env, out, CLOSING_MARK);
    if (!*shown)
        buffer_truncate(out, rollback_size);
    return 0;
}

gpg_error_t unlock_messages(spirale *context, spirale_buffer *out, spirale_buffer *list,
                            const secret_id *secret, slice text)
{
    environment *env = &context->env;
    spirale_buffer opened = {0};
    open_options options = {.passphrase = secret->passphrase};
    gpg_error_t err = buffer_reserve(env, out, size_of(text));
    const char *copied = text.start;
    for (message_walk walk = walk_start(text); !err && walk_next(&walk);) {
        frame message = walk.frame;
        buffer_put_slice(env, out, (slice){copied, message.start});
        copied = message.start;
        passage next = {.start = out->size,
                        .message = {message.start, message.end},
                        .prefix = frame_prefix(&message)};
        bool shown = false;
        if (head_names(&message, secret) && !message.altered) {
            buffer_truncate(&opened, 0);
            err = message_open(context, &opened, NULL, &walk, &options);
            if (!err)
                err = put_passage(env, out, &shown, &message, contents(&opened), text);
            err = is_wrong_key_or_damage(context, err) ? 0 : err;
        }
        context->outcome.kept += !shown;
        if (shown) {
            copied = message.end;
            next.end = out->size;
            outcome_count_opened(context, &message.head);
            buffer_put(env, list, &next, sizeof next);
        }
    }
    buffer_put_slice(env, out, (slice){copied, text.end});
    spirale_buffer_free(&opened);
    return buffer_commit(env, list, 0, err);
}

gpg_error_t spirale_unlock(spirale *context, spirale_buffer *out, const char *text, size_t size,
                           unsigned flags)
{
    size_t rollback_size = out->size;
    slice input = slice_of(text, size);
    spirale_buffer list = {0};
    key_choice key = {.secret.source =
                          FROM_SHARED}; /* With no id, it is the secret of no message. */
    begin_call(context);
    gpg_error_t err = allow_flags(&context->env, flags, SPIRALE_BY_PASSPHRASE | SPIRALE_BY_HEADS);
    if (!err)
        err = refuse_utf16(&context->env, input);
    if (!err && has_sealed_message(input) &&
        !(err = choose_for_text(context, &key, input, FOR_UNLOCKING, flags)))
        err = check_secret_opens_a_message(context, &key.secret, input);
    if (!err)
        err = unlock_messages(context, out, &list, &key.secret, input);
    spirale_buffer_free(&list);
    return buffer_commit(&context->env, out, rollback_size, err);
}
