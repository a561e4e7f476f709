/* Decrypting an input: every message is replaced where it stands, and the rest passes through. */
#include "message/message.h"

static gpg_error_t refuse_no_message(spirale *context, const char *input, const char *end)
{
    line_counter lines = {input, 1};
    const char *marker = frame_first_marker(input, end);
    if (!marker && find_word((slice){input, end}, "</spirale>"))
        return error_set(&context->env, GPG_ERR_NO_DATA,
                         "no message found: the text has marks, so its secrets are not locked yet");
    /* The header, and "SPIRALE" in base64 at each of its three alignments. */
    static const char *const signs[] = {"Content-Transfer-Encoding: base64", "U1BJUkFMR",
                                        "NQSVJBTE", "TUElSQUxF"};
    for (size_t i = 0; !marker && i < COUNT(signs); i++)
        if (find_word((slice){input, end}, signs[i]))
            return error_set(&context->env, GPG_ERR_NO_DATA,
                             "no message found: the mail or text is in base64, so decode it first, "
                             "for example by saving the body from a mail client");
    const char *name = find_word((slice){input, end}, "SPIRALE2");
    if (!marker && (name || (name = find_word((slice){input, end}, "SPIRALE1"))))
        return error_set(&context->env, GPG_ERR_NO_DATA,
                         "no message found: %.8s on line %zu has no [ after it; if another program "
                         "has escaped or marked up the message, undo that first",
                         name, line_at(&lines, name));
    if (marker)
        return error_set(
            &context->env, GPG_ERR_NO_DATA,
            "no message found: the marker on line %zu has no head such as 'keys:' after "
            "it; for ciphertext with no frame, use {--bare|the bare form}",
            line_at(&lines, marker));
    return error_set(
        &context->env, GPG_ERR_NO_DATA,
        "no message found (one starts with SPIRALE1[ or SPIRALE2[); for ciphertext with no frame, "
        "use {--bare|the bare form}");
}

static bool is_white(const char *at, const char *end)
{
    while (at < end && (*at == ' ' || is_line_break(*at)))
        at++;
    return at == end;
}

/* Whether a text's last byte ends the line that the break after its frame also ends. A CR before
 * an LF is only the first half of that break. */
static bool same_line_break(char last, const char *after, const char *end)
{
    return last == '\n' ||
           (last == '\r' && after < end && *after == '\r' && line_break_size(after, end) == 1);
}

/* Keeps the first warning of a salvage while later messages set sentences of their own. */
typedef struct {
    size_t count;
    error_record first;
} warnings;

/* Gives each line of the text that `out` holds from `rollback_size` on the prefix of its frame. */
static gpg_error_t restore_prefix(environment *env, spirale_buffer *out, size_t rollback_size,
                                  const frame *message, bool line_goes_on)
{
    slice prefix = frame_prefix(message);
    spirale_buffer text = {0};
    buffer_put(env, &text, out->data + rollback_size, out->size - rollback_size);
    slice rest = contents(&text);
    size_t kept = rollback_size - size_of(prefix);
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

/* Appends a message's text, and the foreign lines that stood in its frame. */
static gpg_error_t put_text(spirale *context, spirale_buffer *out, bool *has_text, frame *message,
                            line_counter *lines, const char *end, bool salvage)
{
    environment *env = &context->env;
    size_t rollback_size = out->size;
    spirale_buffer passed_over = {0};
    gpg_error_t err = message_open(context, out, &passed_over, message, lines, salvage);
    *has_text = out->size > rollback_size || passed_over.size;
    if (!err || gpg_err_code(err) == GPG_ERR_NOT_TRUSTED) {
        note_opened(context, message);
        bool line_goes_on =
            message->end < end && !is_line_break(*message->end) && !passed_over.size;
        gpg_error_t too_large =
            message->head.version == 2 && message->prefix && out->size > rollback_size
                ? restore_prefix(env, out, rollback_size, message, line_goes_on)
                : 0;
        err = too_large ? too_large : err;
    }
    size_t text_end = out->size;
    if (passed_over.size && out->size && !is_line_break(out->data[out->size - 1]))
        buffer_put_slice(env, out, first_line_break(contents(&passed_over)));
    buffer_put_slice(env, out, contents(&passed_over));
    context->outcome.foreign += out->size - text_end;
    spirale_buffer_free(&passed_over);
    return err ? error_name_message(env, err, line_at(lines, message->start)) : 0;
}

static gpg_error_t replace_messages(spirale *context, spirale_buffer *out, frame *message,
                                    const char *input, const char *end, bool salvage)
{
    environment *env = &context->env;
    line_counter lines = {input, 1};
    warnings warned = {0};
    /* The byte-order mark and final line break of a saved message are not part of its text. */
    const char *at = input + utf8_bom_size(input, (size_t)(end - input));
    bool alone = message->start == at && message->end + line_break_size(message->end, end) == end;
    if (!is_white(at, message->start) || !is_white(message->end, end))
        at = input;
    gpg_error_t err = buffer_reserve(env, out, (size_t)(end - input));
    for (bool more = !err; more; more = frame_find(message, input, at, end)) {
        buffer_put_slice(env, out, (slice){at, message->start});
        bool has_text;
        err = put_text(context, out, &has_text, message, &lines, end, salvage);
        bool kept = salvage && gpg_err_code(err) == GPG_ERR_BAD_DATA;
        if (err && !kept && gpg_err_code(err) != GPG_ERR_NOT_TRUSTED)
            return err;
        if (err && !warned.count++)
            warned.first = env->error;
        at = message->end;
        context->outcome.kept += kept;
        if (kept)
            buffer_put_slice(env, out, (slice){message->start, at});
        else if (alone || (has_text && same_line_break(out->data[out->size - 1], at, end)))
            at += line_break_size(at, end);
    }
    buffer_put_slice(env, out, (slice){at, end});
    if (!warned.count)
        return err;
    return error_set(env, GPG_ERR_NOT_TRUSTED, "%s%s", warned.first.text,
                     warned.count > 1 ? "; later messages are damaged too" : "");
}

static gpg_error_t decrypt_frames(spirale *context, spirale_buffer *out, const char *input,
                                  const char *end, bool salvage)
{
    frame first;
    spirale_buffer decoded = {0};
    gpg_error_t err = decode_if_frameless(&context->env, &decoded, &input, &end);
    if (!err)
        err = frame_find(&first, input, input, end)
                  ? replace_messages(context, out, &first, input, end, salvage)
                  : refuse_no_message(context, input, end);
    spirale_buffer_free(&decoded);
    return err;
}

gpg_error_t spirale_decrypt(spirale *context, spirale_buffer *out, const char *input, size_t size,
                            unsigned flags)
{
    gpg_error_t err = allow_flags(&context->env, flags, SPIRALE_BARE | SPIRALE_SALVAGE);
    if (err)
        return err;
    size_t rollback_size = out->size;
    input = size ? input : "";
    begin_call(context);
    if (flags & SPIRALE_BARE)
        err = bare_whole(context, out, input, size, SPIRALE_DECRYPT | (flags & SPIRALE_SALVAGE));
    else
        err = decrypt_frames(context, out, input, input + size, flags & SPIRALE_SALVAGE);
    return buffer_commit(&context->env, out, rollback_size, err);
}
