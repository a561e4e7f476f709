/* Encrypting a reply but for the messages that it quotes. Encrypting those again would make every
 * mail of a thread larger than the last, and would hand an attacker known text. */
#include "message/around.h"

/* ---- Which messages stay as they are ---- */

static bool is_blank_or_quote(int c)
{
    return is_blank(c) || c == '>';
}

/* Whether the body is as we write it: groups of capitals, all of one size but the last. A word that
 * someone typed into it would otherwise go out in the clear. */
static bool has_only_groups(const frame *message)
{
    size_t first_size = 0, last_size = 0, size = 0, total = 0;
    bool line_starts = false, foreign_script = *message->head.alphabet;
    for (const char *at = message->body; at < message->end; at++) {
        if (is_capital(*at) || (foreign_script && (is_digit(*at) || (uint8_t)*at >= 0x80))) {
            size += (*at & 0xC0) != 0x80;
            line_starts = false;
            continue;
        }
        if (size && (last_size != first_size || (first_size && size > first_size)))
            return false;
        if (!first_size)
            first_size = size;
        if (size)
            last_size = size;
        total += size;
        size = 0;
        bool is_gap = line_starts ? is_blank_or_quote(*at) : is_blank(*at);
        if (is_line_break(*at)) {
            line_starts = true;
            at += common_size(frame_prefix(message), (slice){at + 1, message->end});
        } else if (!is_gap && at + 1 < message->end) {
            return false;
        }
    }
    return message->head.version == 1 ||
           (total - header_size(&message->head) - CHECK_LETTERS) % PADDED_STEP == 0;
}

/* Whether the marker, the head and the groups are laid out just as we write them. */
static bool looks_untouched(const frame *message)
{
    char opening[OPENING_SIZE];
    opening_write(opening, &message->head);
    size_t size = smaller(strlen(opening), size_of(frame_text(message)));
    return !memcmp(message->start, opening, size) && has_only_groups(message);
}

/* The whole lines that the message stands on. The slice is empty if they also hold other text than
 * its prefix, blanks and ">". */
static slice own_lines(const message_walk *walk)
{
    const frame *message = &walk->frame;
    slice text = walk->text;
    const char *first = text.start + utf8_bom_size(text.start, size_of(text));
    const char *earliest = message->prefix ? frame_prefix(message).end : first;
    const char *start = message->start, *end = past_blanks(message->end, text.end);
    while (start > earliest && is_blank_or_quote(start[-1]))
        start--;
    if (message->prefix && start == earliest)
        start = message->line;
    if ((start != first && !is_line_break(start[-1])) || (end < text.end && !is_line_break(*end)))
        return slice_of("", 0);
    return (slice){start == first ? text.start : start, next_line(end, text.end)};
}

/* Opens the message to see whether it fails its check. Hand messages, those that do not open, and
 * those that would need other keys or another passphrase than `writing` count as not damaged. */
static gpg_error_t find_damage(spirale *context, bool *is_damaged, const secret_id *writing,
                               message_walk *walk, open_options options)
{
    const message_head *head = &walk->frame.head;
    *is_damaged = false;
    if (head->hand || (!*head->id && head->source != writing->source))
        return 0;
    spirale_buffer text = {0};
    options.passphrase = writing->passphrase;
    gpg_error_t err = message_open(context, &text, NULL, walk, &options);
    spirale_buffer_free(&text);
    *is_damaged = gpg_err_code(err) == GPG_ERR_BAD_DATA;
    return gpg_err_code(err) == GPG_ERR_ENOMEM ? err : 0;
}

/* Gives the lines of the message if they can stay as they are, and else none. A typed word may have
 * the shape of a group, so the message's check is asked too. */
static gpg_error_t lines_that_stay(spirale *context, slice *lines, const secret_id *writing,
                                   message_walk *walk)
{
    *lines = own_lines(walk);
    bool may_stay = walk->status == FRAME_WHOLE && size_of(*lines) && looks_untouched(&walk->frame);
    bool is_damaged = false;
    gpg_error_t err = 0;
    if (may_stay)
        err = find_damage(context, &is_damaged, writing, walk, (open_options){0});
    if (!may_stay || is_damaged)
        *lines = slice_of("", 0);
    return err;
}

gpg_error_t reply_warn_of_damage(spirale *context, const secret_id *writing, message_walk reply)
{
    spirale_buffer passed_over = {0};
    size_t no_derivations = 0; /* A warning is not worth a run of Argon2id. */
    open_options options = {.passed_over = &passed_over, .derivations_left = &no_derivations};
    gpg_error_t err = 0;
    while (!err && walk_next(&reply)) {
        bool is_damaged = false;
        if (reply.status == FRAME_WHOLE && frame_is_sealed(&reply.frame))
            err = find_damage(context, &is_damaged, writing, &reply, options);
        if (is_damaged)
            warning_add(&context->env, "the message on line %zu is damaged, so nobody can read it",
                        reply.line);
    }
    spirale_buffer_free(&passed_over);
    return err;
}

/* Lists the lines of each message that stays, as slices, and then an empty slice at the end. */
static gpg_error_t list_kept(spirale *context, spirale_buffer *kept, const secret_id *writing,
                             message_walk walk)
{
    gpg_error_t err = 0;
    while (!err && walk_next(&walk)) {
        slice lines;
        err = lines_that_stay(context, &lines, writing, &walk);
        if (size_of(lines))
            buffer_put(&context->env, kept, &lines, sizeof lines);
    }
    buffer_put(&context->env, kept, &(slice){walk.text.end, walk.text.end}, sizeof(slice));
    return buffer_commit(&context->env, kept, 0, err);
}

/* ---- The lines between them ---- */

/* The first byte that is no space, quote mark or line break; NULL if there is none. */
static const char *first_content(slice text)
{
    for (const char *at = text.start; at < text.end; at++)
        if (!is_blank_or_quote(*at) && !is_line_break(*at))
            return at;
    return NULL;
}

gpg_error_t reply_first_clear_line(spirale *context, size_t *line, message_walk reply)
{
    const secret_id needs_no_asking = {.source = FROM_SHARED};
    line_counter lines = reply.lines;
    slice between = reply.text;
    gpg_error_t err = 0;
    while (!err && walk_next(&reply)) {
        slice kept;
        err = lines_that_stay(context, &kept, &needs_no_asking, &reply);
        if (!size_of(kept) || first_content((slice){between.start, kept.start}))
            break;
        between.start = kept.end;
    }
    const char *content = first_content(between);
    *line = content ? line_at(&lines, content) : 0;
    return err;
}

/* The other lines before the kept message with this index. */
static slice lines_before(const slice *kept, size_t index, slice text)
{
    return (slice){index ? kept[index - 1].end : text.start, kept[index].start};
}

/* Appends the lines as one block, or unchanged if they hold only blanks and ">". */
static gpg_error_t put_encrypted(spirale *context, spirale_buffer *out, const key_choice *key,
                                 slice lines, unsigned flags)
{
    if (!first_content(lines)) {
        buffer_put_slice(&context->env, out, lines);
        return 0;
    }
    slice line_break = first_line_break(lines);
    gpg_error_t err = block_write(context, out, key, lines, flags, slice_of("", 0), line_break);
    if (is_line_break(lines.end[-1]))
        buffer_put_slice(&context->env, out, line_break);
    return err;
}

/* If any passphrase may serve, narrows `secret` to the one that opens the newest message. Otherwise
 * a reply could go under the first one, which may be private. */
static gpg_error_t choose_passphrase(spirale *context, secret_id *secret, message_walk reply)
{
    if (secret->source != FROM_PASSPHRASE || secret->passphrase != ANY_PASSPHRASE)
        return 0;
    secret_filter filter = {.only_passphrases = true};
    gpg_error_t err = newest_secret_that_opens(context, secret, reply, &filter);
    return gpg_err_code(err) == GPG_ERR_NO_DATA ? 0 : err;
}

gpg_error_t encrypt_around(spirale *context, spirale_buffer *out, key_choice *key, slice text,
                           unsigned flags)
{
    spirale_buffer list = {0};
    message_walk reply = walk_start(text);
    gpg_error_t err = refuse_utf16(&context->env, text);
    if (!err)
        err = choose_passphrase(context, &key->secret, reply);
    if (!err)
        err = adopt_any_salt(context, key, text, 1);
    if (!err)
        err = list_kept(context, &list, &key->secret, reply);
    const slice *kept = (const slice *)(void *)list.data;
    size_t count = list.size / sizeof *kept, blocks = 0;
    for (size_t i = 0; i < count; i++)
        blocks += first_content(lines_before(kept, i, text)) != NULL;
    if (!err && blocks > 1 && key->secret.source == FROM_KEYS)
        err = error_set(&context->env, GPG_ERR_INV_ARG,
                        "the text makes %zu messages, and four keys must serve only one; use a "
                        "shared key, a passphrase or a key book",
                        blocks);
    for (size_t i = 0; !err && i < count; i++) {
        err = put_encrypted(context, out, key, lines_before(kept, i, text), flags);
        buffer_put_slice(&context->env, out, kept[i]);
        context->outcome.kept += i > 0;
    }
    spirale_buffer_free(&list);
    return err;
}
