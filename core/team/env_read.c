/* An env file is decrypted in memory, and only then read, as if it had never been locked. */
#include "team/team.h"

/* Records the error "line N FAULT" for a place in `text`. */
static gpg_error_t refuse_line(environment *env, slice text, const char *place, const char *fault)
{
    line_counter lines = {text.start, 1};
    gpg_error_t err =
        error_set(env, GPG_ERR_BAD_DATA, "line %zu %s", line_at(&lines, place), fault);
    env->error.line = lines.line;
    return err;
}

/* Fails if `clear`, a stretch of `text` between messages, has the stump of a message, or a mark on
 * a line that is no comment. Either would reach the command as a wrong password. */
static gpg_error_t check_clear_text(environment *env, slice text, slice clear)
{
    const char *marker = headless_marker_find(clear);
    if (marker)
        return refuse_line(env, text, marker, "has a message that is cut off in its head");
    for (mark found; mark_find(&found, clear);) {
        const char *at = found.span.start;
        if (*past_blanks(line_start(text.start, at), at) != '#')
            return refuse_line(env, text, at,
                               "has a mark, so its secret is not locked; lock the file first");
        clear.start = line_end(at, clear.end);
    }
    return 0;
}

/* Appends the decrypted text to `out`, and an opened_span for each message to `spans`. It also
 * fails as check_clear_text does. */
static gpg_error_t decrypt_file(spirale *context, spirale_buffer *out, spirale_buffer *spans,
                                slice text)
{
    environment *env = &context->env;
    const char *copied = text.start;
    message_walk walk = walk_start(text);
    while (walk_next(&walk)) {
        opened_span span = {.line = walk.line};
        gpg_error_t err = check_clear_text(env, text, walk.before);
        if (!err)
            err = decrypt_step(context, out, &span.start, &copied, &walk, 0);
        if (err)
            return err;
        /* If its last line break stands for the one after the message, that is the file's own. */
        bool ends_line = copied > walk.frame.end;
        span.end = out->size - ends_line;
        span.line_after = line_at(&walk.lines, walk.frame.end);
        buffer_put(env, spans, &span, sizeof span);
    }
    buffer_put_slice(env, out, (slice){copied, text.end});
    return buffer_commit(env, out, 0, check_clear_text(env, text, walk.before));
}

gpg_error_t spirale_env_read(spirale *context, spirale_buffer *out, const char *text, size_t size)
{
    environment *env = &context->env;
    size_t rollback_size = out->size;
    spirale_buffer decoded = {0}, decrypted = {0}, spans = {0};
    slice locked = slice_of(text, size);
    begin_call(context);
    gpg_error_t err = decode_if_frameless(env, &decoded, &locked.start, &locked.end);
    locked.start += utf8_bom_size(locked.start, size_of(locked));
    if (!err)
        err = decrypt_file(context, &decrypted, &spans, locked);
    env_file file = {contents(&decrypted), (const opened_span *)(void *)spans.data,
                     spans.size / sizeof(opened_span)};
    if (!err)
        err = env_parse(env, out, &file);
    spirale_buffer_free(&decoded);
    spirale_buffer_free(&decrypted);
    spirale_buffer_free(&spans);
    return buffer_commit(env, out, rollback_size, err);
}
