/* Decrypting an input: every message is replaced where it stands, and the rest passes through. */
#include "internal.h"

size_t line_break_size(const char *at, const char *end)
{
    if (at == end || !is_line_break(*at))
        return 0;
    return at[0] == '\r' && at + 1 < end && at[1] == '\n' ? 2 : 1;
}

static gpg_error_t refuse_no_message(spirale *context, const char *input, const char *end)
{
    line_counter lines = {input, 1};
    const char *marker = frame_first_marker(input, end);
    if (marker)
        return error_set(
            context, GPG_ERR_NO_DATA,
            "no message found: the marker on line %zu has no head such as 'keys:' after "
            "it; for ciphertext with no frame, use --bare",
            line_at(&lines, marker));
    return error_set(
        context, GPG_ERR_NO_DATA,
        "no message found (one starts with SPIRALE1[); for ciphertext with no frame, use "
        "--bare");
}

static void name_message(spirale *context, gpg_error_t err, size_t line)
{
    if (!strncmp(context->error_text, "it ", 3))
        error_set(context, gpg_err_code(err), "the message on line %zu %s", line,
                  context->error_text + 3);
    else
        error_prefix(context, err, 0, "the message on line %zu", line);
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
    char first[ERROR_TEXT_SIZE];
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
    gpg_error_t err = buffer_reserve(context, out, (size_t)(end - input));
    for (bool more = !err; more; more = frame_find(message, input, at, end)) {
        buffer_put(context, out, at, (size_t)(message->start - at));
        size_t mark = out->size;
        err = message_open(context, out, message, &lines, salvage);
        if (err)
            name_message(context, err, line_at(&lines, message->start));
        bool kept = salvage && gpg_err_code(err) == GPG_ERR_BAD_DATA;
        if (err && !kept && gpg_err_code(err) != GPG_ERR_NOT_TRUSTED)
            return err;
        if (err && !warned.count++)
            memcpy(warned.first, context->error_text, ERROR_TEXT_SIZE);
        at = message->end;
        if (kept)
            buffer_put(context, out, message->start, (size_t)(at - message->start));
        else if (alone || (out->size > mark && same_line_break(out->data[out->size - 1], at, end)))
            at += line_break_size(at, end);
    }
    buffer_put(context, out, at, (size_t)(end - at));
    if (!warned.count)
        return err;
    return error_set(context, GPG_ERR_NOT_TRUSTED, "%s%s", warned.first,
                     warned.count > 1 ? "; later messages are damaged too" : "");
}

static gpg_error_t decrypt_frames(spirale *context, spirale_buffer *out, const char *input,
                                  size_t size, bool salvage)
{
    frame first;
    spirale_buffer converted = {0};
    gpg_error_t err = 0;
    bool found = frame_find(&first, input, input, input + size);
    if (!found && (has_utf16_mark(input, size) || context->charset.data)) {
        err = decode_whole(context, &converted, context->charset.data, input, size);
        input = err ? "" : converted.data;
        size = converted.size;
        found = frame_find(&first, input, input, input + size);
    }
    if (!err)
        err = found ? replace_messages(context, out, &first, input, input + size, salvage)
                    : refuse_no_message(context, input, input + size);
    spirale_buffer_free(&converted);
    return err;
}

gpg_error_t spirale_decrypt(spirale *context, spirale_buffer *out, const char *input, size_t size,
                            unsigned flags)
{
    gpg_error_t err = allow_flags(context, flags, SPIRALE_BARE | SPIRALE_SALVAGE);
    if (err)
        return err;
    size_t mark = out->size;
    input = size ? input : "";
    context->all_books_read = false;
    if (flags & SPIRALE_BARE)
        err = bare_whole(context, out, input, size, SPIRALE_DECRYPT | (flags & SPIRALE_SALVAGE));
    else
        err = decrypt_frames(context, out, input, size, flags & SPIRALE_SALVAGE);
    return buffer_commit(context, out, mark, err);
}
