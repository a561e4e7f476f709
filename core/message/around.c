/* Encrypting a reply but for the messages that it quotes. Encrypting those again would make every
 * mail of a thread larger than the last, and would hand an attacker known text. */
#include "message/message.h"

static bool is_quote(int c)
{
    return is_blank(c) || c == '>';
}

/* Whether the text has only spaces, quote marks and line breaks. */
static bool is_empty(slice text)
{
    while (text.start < text.end && (is_quote(*text.start) || is_line_break(*text.start)))
        text.start++;
    return text.start == text.end;
}

/* Whether the body is as we write it: groups of capitals, all of one size but the last. A word that
 * someone typed into it would otherwise go out in the clear. */
static bool has_only_groups(const frame *message)
{
    size_t usual = 0, last = 0, size = 0, total = 0;
    bool line_starts = false, foreign_script = *message->head.alphabet;
    for (const char *at = message->body; at < message->end; at++) {
        if (is_capital(*at) || (foreign_script && (is_digit(*at) || (uint8_t)*at >= 0x80))) {
            size += (*at & 0xC0) != 0x80;
            line_starts = false;
            continue;
        }
        if (size && (last != usual || (usual && size > usual)))
            return false;
        usual = usual ? usual : size;
        last = size ? size : last;
        total += size;
        size = 0;
        if (is_line_break(*at)) {
            line_starts = true;
            at += common_size(frame_prefix(message), (slice){at + 1, message->end});
        } else if (!(line_starts ? is_quote(*at) : is_blank(*at)) && at + 1 < message->end) {
            return false;
        }
    }
    return message->head.version == 1 ||
           (total - header_size(&message->head) - CHECK_LETTERS) % PADDED_STEP == 0;
}

/* A typed word may have the shape of a group, so the check is asked too where that needs no
 * other secret than those at hand. */
static gpg_error_t is_whole(spirale *context, bool *whole, const key_choice *key,
                            message_walk *walk)
{
    const frame *message = &walk->frame;
    char opening[OPENING_SIZE];
    opening_write(opening, &message->head);
    *whole = !memcmp(message->start, opening,
                     smaller(strlen(opening), (size_t)(message->end - message->start))) &&
             has_only_groups(message);
    if (!*whole || message->head.hand ||
        (!*message->head.id && message->head.source != key->secret.source))
        return 0;
    spirale_buffer text = {0};
    open_options options = {.passphrase = key->secret.passphrase};
    gpg_error_t err = message_open(context, &text, NULL, walk, &options);
    spirale_buffer_free(&text);
    *whole = gpg_err_code(err) != GPG_ERR_BAD_DATA;
    return gpg_err_code(err) == GPG_ERR_ENOMEM ? err : 0;
}

/* Lists the lines of each message that stays, as slices. */
static gpg_error_t find_kept(spirale *context, spirale_buffer *kept, const key_choice *key,
                             slice text)
{
    gpg_error_t err = 0;
    const char *first = text.start + utf8_bom_size(text.start, size_of(text));
    for (message_walk walk = walk_start(text); !err && walk_next(&walk);) {
        frame message = walk.frame;
        const char *before = message.start, *after = past_blanks(message.end, text.end);
        const char *floor = message.prefix ? frame_prefix(&message).end : first;
        while (before > floor && is_quote(before[-1]))
            before--;
        before = message.prefix && before == floor ? message.line : before;
        bool whole = walk.status == FRAME_WHOLE && (before == first || is_line_break(before[-1])) &&
                     (after == text.end || is_line_break(*after));
        if (whole)
            err = is_whole(context, &whole, key, &walk);
        if (whole)
            buffer_put(&context->env, kept,
                       &(slice){before == first ? text.start : before, next_line(after, text.end)},
                       sizeof(slice));
    }
    buffer_put(&context->env, kept, &(slice){text.end, text.end}, sizeof(slice));
    return buffer_commit(&context->env, kept, 0, err);
}

/* The run of other lines before the kept message with this index. */
static slice run_before(const slice *kept, size_t index, slice text)
{
    return (slice){index ? kept[index - 1].end : text.start, kept[index].start};
}

static gpg_error_t put_run(spirale *context, spirale_buffer *out, const key_choice *key, slice run,
                           unsigned flags)
{
    if (is_empty(run)) {
        buffer_put_slice(&context->env, out, run);
        return 0;
    }
    slice line_break = first_line_break(run);
    gpg_error_t err = block_write(context, out, key, run, flags, slice_of("", 0), line_break);
    if (is_line_break(run.end[-1]))
        buffer_put_slice(&context->env, out, line_break);
    return err;
}

gpg_error_t encrypt_around(spirale *context, spirale_buffer *out, key_choice *key, slice text,
                           unsigned flags)
{
    spirale_buffer list = {0};
    gpg_error_t err = refuse_utf16(&context->env, text);
    if (!err)
        err = adopt_any_salt(context, key, text, 1);
    if (!err)
        err = find_kept(context, &list, key, text);
    const slice *kept = (const slice *)(void *)list.data;
    size_t count = list.size / sizeof *kept, blocks = 0;
    for (size_t i = 0; i < count; i++)
        blocks += !is_empty(run_before(kept, i, text));
    if (!err && blocks > 1 && key->secret.source == FROM_KEYS)
        err = error_set(&context->env, GPG_ERR_INV_ARG,
                        "the text makes %zu messages, and four keys must serve only one; use a "
                        "shared key, a passphrase or a key book",
                        blocks);
    for (size_t i = 0; !err && i < count; i++) {
        err = put_run(context, out, key, run_before(kept, i, text), flags);
        buffer_put_slice(&context->env, out, kept[i]);
        context->outcome.kept += i > 0;
    }
    spirale_buffer_free(&list);
    return err;
}
