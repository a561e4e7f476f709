/* A block's prefix, put on the lines of its text and taken off them. */
#include "format/format.h"

static slice without_trailing_blanks(slice text)
{
    while (text.end > text.start && is_blank(text.end[-1]))
        text.end--;
    return text;
}

gpg_error_t put_prefixed(environment *env, spirale_buffer *out, slice lines, slice prefix)
{
    slice for_empty_line = without_trailing_blanks(prefix);
    for (const char *at = lines.start, *next; at < lines.end && !env->memory_ran_out; at = next) {
        if (out->size > SPIRALE_INPUT_MAX)
            return error_set(env, GPG_ERR_TOO_LARGE,
                             "with its prefix on every line, the text is over the limit of %zu MiB",
                             SPIRALE_INPUT_MAX >> 20);
        next = next_line(at, lines.end);
        buffer_put_slice(env, out, is_line_break(*at) ? for_empty_line : prefix);
        buffer_put_slice(env, out, (slice){at, next});
    }
    return 0;
}

bool put_unprefixed(environment *env, spirale_buffer *out, slice lines, slice prefix)
{
    size_t for_empty_line = size_of(without_trailing_blanks(prefix));
    for (const char *at = lines.start, *next; at < lines.end; at = next) {
        size_t same = common_size(prefix, (slice){at, lines.end});
        if (same < size_of(prefix) &&
            (same != for_empty_line || !line_break_size(at + same, lines.end)))
            return false;
        next = next_line(at, lines.end);
        buffer_put_slice(env, out, (slice){at + same, next});
    }
    return true;
}

bool prefix_is_readable(environment *env, slice prefix)
{
    static const char block[] = "SPIRALE2[pass:\nAAAAA]";
    spirale_buffer trial = {0};
    frame found;
    bool readable = !put_prefixed(env, &trial, slice_of(block, sizeof block - 1), prefix);
    slice text = contents(&trial);
    readable = readable && frame_find(&found, text.start, text.start, text.end) && found.closed &&
               found.end == text.end && found.prefix == size_of(prefix);
    spirale_buffer_free(&trial);
    return readable;
}

slice first_line_break(slice text)
{
    const char *at = line_end(text.start, text.end);
    return at < text.end ? slice_of(at, line_break_size(at, text.end)) : slice_of("\n", 1);
}
