/* From a passage to a message and back: which of them is a block, and what its prefix is. */
#include "document/document.h"

static const char *past_bom(slice text)
{
    return text.start + utf8_bom_size(text.start, size_of(text));
}

static bool only_blanks_follow(const char *at, const char *end)
{
    at = past_blanks(at, end);
    return at == end || is_line_break(*at);
}

bool passage_is_block(slice text, slice span, slice inner, slice *lines, slice *prefix)
{
    *lines = inner;
    *prefix = slice_of("", 0);
    const char *first_break = past_blanks(inner.start, inner.end);
    if (!line_break_size(first_break, inner.end) || !only_blanks_follow(span.end, text.end))
        return false;
    slice before_opening = {line_start(past_bom(text), span.start), span.start};
    slice before_closing = {line_start(inner.start, inner.end), inner.end};
    if (compare_slices(before_opening, before_closing) != 0)
        return false;
    *lines = (slice){next_line(first_break, inner.end), before_closing.start};
    *prefix = before_opening;
    return true;
}

gpg_error_t passage_write(spirale *context, spirale_buffer *out, const key_choice *key, slice text,
                          slice span, slice inner)
{
    environment *env = &context->env;
    slice lines, prefix;
    if (!passage_is_block(text, span, inner, &lines, &prefix))
        return message_write(context, out, key, inner, SPIRALE_INLINE);
    spirale_buffer unprefixed = {0};
    if (size_of(prefix) && prefix_is_readable(env, prefix) &&
        put_unprefixed(env, &unprefixed, lines, prefix)) {
        lines = contents(&unprefixed);
    } else {
        /* The lines are kept whole, so the opening mark's prefix goes. */
        buffer_truncate(out, out->size - smaller(out->size, size_of(prefix)));
        prefix.end = prefix.start;
    }
    gpg_error_t err = block_write(context, out, key, lines, 0, prefix, first_line_break(inner));
    spirale_buffer_free(&unprefixed);
    return err;
}

bool has_own_lines(const frame *message, slice text)
{
    const char *first = past_bom(text);
    const char *before = message->start - message->prefix;
    bool starts_line = before == first || (before > first && is_line_break(before[-1]));
    return starts_line && only_blanks_follow(message->end, text.end);
}

bool is_shown_as_block(const frame *message, slice opened, slice text)
{
    return size_of(opened) && is_line_break(opened.end[-1]) && has_own_lines(message, text);
}

gpg_error_t put_between_marks(environment *env, spirale_buffer *out, bool *is_shown,
                              const frame *message, slice opened, slice text)
{
    size_t rollback_size = out->size;
    gpg_error_t err = 0;
    if (is_shown_as_block(message, opened, text)) {
        buffer_put_slice(env, out, first_line_break((slice){message->start, text.end}));
        err = put_prefixed(env, out, opened, frame_prefix(message));
        buffer_put_slice(env, out, frame_prefix(message));
    } else {
        buffer_put_slice(env, out, opened);
    }
    err = buffer_commit(env, out, rollback_size, err);
    slice inner = contents(out);
    inner.start += rollback_size;
    *is_shown = !err && !mark_find(&(mark){0}, inner) && !memchr(inner.start, 0, size_of(inner));
    if (!*is_shown)
        buffer_truncate(out, rollback_size);
    return err;
}
