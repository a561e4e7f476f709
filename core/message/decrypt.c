/* Decrypting an input: every message is replaced where it stands, and the rest passes through. */
#include "message/message.h"

static bool looks_like_base64(slice input)
{
    /* The header, and "SPIRALE" in base64 at each of its three alignments. */
    static const char *const signs[] = {"Content-Transfer-Encoding: base64", "U1BJUkFMR",
                                        "NQSVJBTE", "TUElSQUxF"};
    for (size_t i = 0; i < COUNT(signs); i++)
        if (find_word(input, signs[i]))
            return true;
    return false;
}

/* Fails with the likeliest reason why the input has no message. */
static gpg_error_t refuse_no_message(environment *env, slice input)
{
    line_counter lines = {input.start, 1};
    const char *marker = frame_first_marker(input.start, input.end);
    if (marker)
        return error_set(
            env, GPG_ERR_NO_DATA,
            "no message found: the marker on line %zu has no head such as 'keys:' after "
            "it; for ciphertext with no frame, use {--bare|the bare form}",
            line_at(&lines, marker));
    if (find_word(input, "</spirale>"))
        return error_set(env, GPG_ERR_NO_DATA,
                         "no message found: the text has marks, so its secrets are not locked yet");
    if (looks_like_base64(input))
        return error_set(env, GPG_ERR_NO_DATA,
                         "no message found: the mail or text is in base64, so decode it first, "
                         "for example by saving the body from a mail client");
    const char *name = find_word(input, "SPIRALE2");
    if (!name)
        name = find_word(input, "SPIRALE1");
    if (name)
        return error_set(env, GPG_ERR_NO_DATA,
                         "no message found: %.8s on line %zu has no [ after it; if another program "
                         "has escaped or marked up the message, undo that first",
                         name, line_at(&lines, name));
    return error_set(
        env, GPG_ERR_NO_DATA,
        "no message found (one starts with SPIRALE1[ or SPIRALE2[); for ciphertext with no frame, "
        "use {--bare|the bare form}");
}

/* ---- One message ---- */

/* Whether a text's last byte ends the line that the break after its frame also ends. A CR before
 * an LF is only the first half of that break. */
static bool same_line_break(char last, const char *after, const char *end)
{
    return last == '\n' ||
           (last == '\r' && after < end && *after == '\r' && line_break_size(after, end) == 1);
}

/* Gives each line of the text that `out` holds from `start` on the prefix of its frame. */
static gpg_error_t restore_prefix(environment *env, spirale_buffer *out, size_t start,
                                  const frame *message, bool line_goes_on)
{
    slice prefix = frame_prefix(message);
    spirale_buffer text = {0};
    buffer_put(env, &text, out->data + start, out->size - start);
    slice rest = contents(&text);
    size_t kept = start - size_of(prefix);
    if (prefix.end != message->start) { /* The first line has more than the prefix before it. */
        rest.start = next_line(rest.start, rest.end);
        kept = out->size - size_of(rest);
    }
    buffer_truncate(out, kept);
    gpg_error_t err = put_prefixed(env, out, rest, prefix);
    if (line_goes_on && text.size && is_line_break(rest.end[-1]))
        buffer_put_slice(env, out, prefix);
    spirale_buffer_free(&text);
    return err;
}

/* The lines that another program had put into a frame start on a line of their own. */
static void put_foreign_lines(spirale *context, spirale_buffer *out, slice lines)
{
    size_t size_before = out->size;
    if (size_of(lines) && out->size && !is_line_break(out->data[out->size - 1]))
        buffer_put_slice(&context->env, out, first_line_break(lines));
    buffer_put_slice(&context->env, out, lines);
    context->outcome.foreign += out->size - size_before;
}

static bool gave_text(gpg_error_t err)
{
    return !err || gpg_err_code(err) == GPG_ERR_NOT_TRUSTED;
}

gpg_error_t decrypt_step(spirale *context, spirale_buffer *out, size_t *text_start,
                         const char **copied, message_walk *walk, unsigned flags)
{
    environment *env = &context->env;
    const frame *message = &walk->frame;
    const char *end = walk->text.end;
    buffer_put_slice(env, out, (slice){*copied, message->start});
    *copied = message->start;
    *text_start = out->size;
    spirale_buffer passed_over = {0};
    open_options options = {.salvage = flags & SPIRALE_SALVAGE,
                            .by_keys = flags & SPIRALE_BY_KEYS,
                            .passed_over = &passed_over};
    gpg_error_t err = message_open(context, out, NULL, walk, &options);
    bool has_text = out->size > *text_start;
    bool gets_prefix =
        message->head.version == 2 && message->prefix && !(flags & SPIRALE_NO_PREFIX);
    if (gave_text(err) && has_text && gets_prefix) {
        bool line_goes_on =
            message->end < end && !is_line_break(*message->end) && !passed_over.size;
        gpg_error_t too_large = restore_prefix(env, out, *text_start, message, line_goes_on);
        err = too_large ? too_large : err;
    }
    if (gave_text(err)) {
        outcome_count_opened(context, &message->head);
        put_foreign_lines(context, out, contents(&passed_over));
        *copied = message->end;
        if ((has_text || passed_over.size) && out->size &&
            same_line_break(out->data[out->size - 1], message->end, end))
            *copied += line_break_size(message->end, end);
    }
    spirale_buffer_free(&passed_over);
    return err ? error_name_message(env, err, walk->line) : 0;
}

/* ---- All the messages of an input ---- */

static bool has_only_spaces(const char *at, const char *end)
{
    while (at < end && (*at == ' ' || is_line_break(*at)))
        at++;
    return at == end;
}

/* Appends the input with each message replaced by its text. The walk has reached the first. With
 * SALVAGE, damage gives GPG_ERR_NOT_TRUSTED at the end, and what cannot be read stays as it is. */
static gpg_error_t replace_messages(spirale *context, spirale_buffer *out, message_walk *walk,
                                    unsigned flags)
{
    environment *env = &context->env;
    const frame *message = &walk->frame;
    slice input = walk->text;
    /* The byte-order mark and final line break of a saved message are not part of its text. */
    const char *copied = input.start + utf8_bom_size(input.start, size_of(input));
    bool is_whole_input = message->start == copied &&
                          message->end + line_break_size(message->end, input.end) == input.end;
    if (!has_only_spaces(copied, message->start) || !has_only_spaces(message->end, input.end))
        copied = input.start;
    size_t damaged = 0;
    error_record first_damage;
    gpg_error_t err = buffer_reserve(env, out, size_of(input));
    if (err)
        return err;
    do {
        size_t text_start;
        err = decrypt_step(context, out, &text_start, &copied, walk, flags);
        bool stays = flags & SPIRALE_SALVAGE && gpg_err_code(err) == GPG_ERR_BAD_DATA;
        if (!gave_text(err) && !stays)
            return err;
        if (err && damaged++ == 0)
            first_damage = env->error;
        context->outcome.kept += stays;
        if (is_whole_input && !stays)
            copied = input.end;
    } while (walk_next(walk));
    buffer_put_slice(env, out, (slice){copied, input.end});
    if (!damaged)
        return 0;
    return error_set(env, GPG_ERR_NOT_TRUSTED, "%s%s", first_damage.text,
                     damaged > 1 ? "; later messages are damaged too" : "");
}

static gpg_error_t decrypt_frames(spirale *context, spirale_buffer *out, slice input,
                                  unsigned flags)
{
    spirale_buffer decoded = {0};
    gpg_error_t err = decode_if_frameless(&context->env, &decoded, &input.start, &input.end);
    message_walk walk = walk_start(input);
    walk.lines.line = context->first_line;
    if (!err && walk_next(&walk))
        err = replace_messages(context, out, &walk, flags);
    else if (!err)
        err = refuse_no_message(&context->env, input);
    spirale_buffer_free(&decoded);
    return err;
}

gpg_error_t spirale_decrypt(spirale *context, spirale_buffer *out, const char *input, size_t size,
                            unsigned flags)
{
    gpg_error_t err = allow_flags(
        &context->env, flags, SPIRALE_BARE | SPIRALE_SALVAGE | SPIRALE_BY_KEYS | SPIRALE_NO_PREFIX);
    if (err)
        return err;
    size_t rollback_size = out->size;
    slice text = slice_of(input, size);
    begin_call(context);
    if (flags & SPIRALE_BARE)
        err = bare_whole(context, out, text, SPIRALE_DECRYPT | (flags & SPIRALE_SALVAGE));
    else
        err = decrypt_frames(context, out, text, flags);
    return buffer_commit(&context->env, out, rollback_size, err);
}
