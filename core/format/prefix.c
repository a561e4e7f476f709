/* A prefix is what starts each line of a block, such as indentation or "# ". This file puts it on
 * the lines of a text, and takes it off them. */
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
    size_t size_on_empty_line = size_of(without_trailing_blanks(prefix));
    for (const char *at = lines.start, *next; at < lines.end; at = next) {
        size_t matched = common_size(prefix, (slice){at, lines.end});
        bool is_empty_line =
            matched == size_on_empty_line && line_break_size(at + matched, lines.end);
        if (matched < size_of(prefix) && !is_empty_line)
            return false;
        next = next_line(at, lines.end);
        buffer_put_slice(env, out, (slice){at + matched, next});
    }
    return true;
}

/* Tries the prefix on a small block. So the frame reader itself decides, and its rules are not
 * written twice. */
bool prefix_is_readable(environment *env, slice prefix)
{
    static const char block[] = "SPIRALE2[pass:\nAAAAA]";
    spirale_buffer trial = {0};
    gpg_error_t err = put_prefixed(env, &trial, slice_of(block, sizeof block - 1), prefix);
    slice text = contents(&trial);
    frame found;
    bool is_found = !err && frame_find(&found, text.start, text.start, text.end);
    bool readable =
        is_found && found.closed && found.end == text.end && found.prefix == size_of(prefix);
    spirale_buffer_free(&trial);
    return readable;
}

slice first_line_break(slice text)
{
    const char *at = line_end(text.start, text.end);
    return at < text.end ? slice_of(at, line_break_size(at, text.end)) : slice_of("\n", 1);
}
