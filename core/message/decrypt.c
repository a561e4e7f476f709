/* Decrypting an input: every message is replaced where it stands, and the rest passes through. */
#include "message/message.h"

static gpg_error_t refuse_no_message(spirale *context, const char *input, const char *end)
{
    line_counter lines = {input, 1};
    const char *marker = frame_first_marker(input, end);
    if (marker)
        return error_set(
            &context->env, GPG_ERR_NO_DATA,
            "no message found: the marker on line %zu has no head such as 'keys:' after "
            "it; for ciphertext with no frame, use {--bare|the bare form}",
            line_at(&lines, marker));
    return error_set(&context->env, GPG_ERR_NO_DATA,
                     "no message found (one starts with SPIRALE1[); for ciphertext with no frame, "
                     "use {--bare|the bare form}");
}

static bool is_blank(const char *at, const char *end)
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

static gpg_error_t replace_messages(spirale *context, spirale_buffer *out, frame *message,
                                    const char *input, const char *end, bool salvage)
{
    line_counter lines = {input, 1};
    warnings warned = {0};
    /* The byte-order mark and final line break of a saved message are not part of its text. */
    const char *at = input + utf8_mark_size(input, (size_t)(end - input));
    bool alone = message->start == at && message->end + line_break_size(message->end, end) == end;
    if (!is_blank(at, message->start) || !is_blank(message->end, end))
        at = input;
    gpg_error_t err = buffer_reserve(&context->env, out, (size_t)(end - input));
    for (bool more = !err; more; more = frame_find(message, input, at, end)) {
        buffer_put(&context->env, out, at, (size_t)(message->start - at));
        size_t mark = out->size;
        err = message_open(context, out, message, &lines, salvage);
        if (err)
            error_name_message(&context->env, err, line_at(&lines, message->start));
        bool kept = salvage && gpg_err_code(err) == GPG_ERR_BAD_DATA;
        if (err && !kept && gpg_err_code(err) != GPG_ERR_NOT_TRUSTED)
            return err;
        if (err && !warned.count++)
            warned.first = context->env.error;
        at = message->end;
        if (kept)
            buffer_put(&context->env, out, message->start, (size_t)(at - message->start));
        else if (alone || (out->size > mark && same_line_break(out->data[out->size - 1], at, end)))
            at += line_break_size(at, end);
    }
    buffer_put(&context->env, out, at, (size_t)(end - at));
    if (!warned.count)
        return err;
    return error_set(&context->env, GPG_ERR_NOT_TRUSTED, "%s%s", warned.first.text,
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
    size_t mark = out->size;
    input = size ? input : "";
    context->all_books_read = false;
    if (flags & SPIRALE_BARE)
        err = bare_whole(context, out, input, size, SPIRALE_DECRYPT | (flags & SPIRALE_SALVAGE));
    else
        err = decrypt_frames(context, out, input, input + size, flags & SPIRALE_SALVAGE);
    return buffer_commit(&context->env, out, mark, err);
}
