/* Opening one message: its keys, its check, then the way back to its text. */
#include "message/message.h"

#define SALVAGE_HINT "; {spirale-decrypt --salvage prints|salvaging gives} what can be read"

static gpg_error_t read_body(spirale *context, spirale_buffer *letters, const frame *message,
                             const alphabet *symbols, line_counter *lines)
{
    fold_state rule = {.alphabet = symbols, .lines = lines, .ciphertext = true};
    gpg_error_t err =
        buffer_reserve(&context->env, letters, (size_t)(message->end - message->body));
    for (const char *at = message->body, *span; !err && at < message->end;) {
        size_t size = frame_span(message, &at, &span);
        err = fold(&context->env, &rule, letters, span, size);
    }
    return err;
}

/* ---- Hand messages ---- */

/* Works on a copy of the body, to convert its charset or to follow its groups. */
static gpg_error_t read_copy(spirale *context, spirale_buffer *letters, damage *found,
                             const frame *message, const alphabet *symbols, line_counter *lines)
{
    spirale_buffer body = {0};
    gpg_error_t err = frame_body(&context->env, &body, message);
    line_counter body_lines = {body.data, line_at(lines, message->body)};
    size_t valid = err || symbols->longest == 1 ? body.size : utf8_length(body.data, body.size);
    if (valid < body.size)
        err = error_set(&context->env, GPG_ERR_BAD_DATA,
                        "line %zu is not UTF-8; name its encoding{ with --charset}",
                        line_at(&body_lines, body.data + valid));
    fold_state rule = {.alphabet = symbols, .lines = &body_lines, .ciphertext = true};
    if (!err)
        err = found ? salvage_groups(&context->env, letters, found, symbols, &body, body_lines.line)
                    : fold(&context->env, &rule, letters, body.data, body.size);
    spirale_buffer_free(&body);
    return err;
}

gpg_error_t hand_letters(spirale *context, spirale_buffer *letters, damage *found,
                         const frame *message, const alphabet *symbols, line_counter *lines)
{
    size_t size = (size_t)(message->end - message->body);
    gpg_error_t err = found || utf8_length(message->body, size) < size
                          ? read_copy(context, letters, found, message, symbols, lines)
                          : read_body(context, letters, message, symbols, lines);
    if (gpg_err_code(err) == GPG_ERR_BAD_DATA && letters->size)
        return error_set(&context->env, GPG_ERR_BAD_DATA, "%s" SALVAGE_HINT,
                         context->env.error.text);
    if (!err && !letters->size)
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA, "has no letters");
    return err;
}

static gpg_error_t open_hand(spirale *context, spirale_buffer *out, const frame *message,
                             line_counter *lines, damage *found)
{
    uint8_t keys[KEYS_LENGTH];
    const alphabet *symbols = &context->alphabet;
    spirale_buffer letters = {0};
    gpg_error_t err = keys_for_head(context, keys, &symbols, &message->head);
    if (!err)
        err = hand_letters(context, &letters, found, message, symbols, lines);
    if (!err)
        put_decrypted(context, out, symbols, keys, &letters);
    sodium_memzero(keys, sizeof keys);
    spirale_buffer_free(&letters);
    return err;
}

/* ---- Exact messages ---- */

/* Whether one slip could have made one tag of the other. Wrong keys pass 1 time in 20,000, and
 * the check still refuses them. */
static bool tags_alike(const uint8_t *a, const uint8_t *b)
{
    for (size_t skip_a = 0; skip_a < TAG_LETTERS; skip_a++) {
        for (size_t skip_b = 0; skip_b < TAG_LETTERS; skip_b++) {
            size_t i = 0;
            while (i < TAG_LETTERS - 1 && a[i + (i >= skip_a)] == b[i + (i >= skip_b)])
                i++;
            if (i == TAG_LETTERS - 1)
                return true;
        }
    }
    return false;
}

static gpg_error_t refuse_key(spirale *context, const message_head *head)
{
    static const char *const error_texts[] = {
        [FROM_KEYS] = "wrong keys; they are not the ones that it was made with",
        [FROM_PASSPHRASE] = "wrong passphrase (or one of its first 25 letters was changed)",
        [FROM_BOOK] = "wrong keys on that page of the book; check the page number in its head"};
    const spirale_buffer *given = &context->passphrase;
    bool padded = head->source == FROM_PASSPHRASE &&
                  (memchr(given->data, '\n', given->size) || strchr(" \t", given->data[0]) ||
                   strchr(" \t", given->data[given->size - 1]));
    return error_set_cause(
        &context->env, SPIRALE_CAUSE_WRONG_SECRET, "%s%s", error_texts[head->source],
        padded ? "; the one given has a second line or an outer space, which counts" : "");
}

static size_t salt_size(const message_head *head)
{
    return head->source == FROM_PASSPHRASE ? SALT_LETTERS : 0;
}

/* `intact` gets the verdict of the check; only a wrong key is an error. */
static gpg_error_t verify(spirale *context, message_secrets *secrets, bool *intact,
                          const message_head *head, const uint8_t *letters, size_t count)
{
    const uint8_t *tag = letters + salt_size(head), *text = tag + TAG_LETTERS + CHECK_LETTERS;
    const alphabet *latin;
    char opening[OPENING_SIZE];
    opening_write(opening, head);
    gpg_error_t err = salt_size(head) ? 0 : keys_for_head(context, secrets->keys, &latin, head);
    if (!err)
        err = derive(context, secrets, opening, salt_size(head) ? letters : NULL);
    if (err)
        return err;
    uint8_t check[CHECK_LETTERS];
    check_add(secrets, text, count - (size_t)(text - letters));
    check_end(secrets, check);
    bool checked = !sodium_memcmp(check, tag + TAG_LETTERS, CHECK_LETTERS);
    *intact = checked && !sodium_memcmp(secrets->tag, tag, TAG_LETTERS);
    return checked || tags_alike(secrets->tag, tag) ? 0 : refuse_key(context, head);
}

/* Turns the letters that `out` holds from `mark` on into their text, in place. With `found`, it
 * goes on after a failed check. */
static gpg_error_t decipher(spirale *context, spirale_buffer *out, size_t mark,
                            const message_head *head, damage *found)
{
    size_t count = out->size - mark, header = salt_size(head) + TAG_LETTERS + CHECK_LETTERS;
    if (count < header)
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                             "is cut short, with %zu letters where its key tag and check need %zu",
                             count, header);
    message_secrets secrets;
    cipher state;
    bool intact = false;
    size_t flaw = SIZE_MAX;
    gpg_error_t err = verify(context, &secrets, &intact, head, letters_at(out, mark), count);
    if (!err && (intact || found)) {
        uint8_t *letters = letters_at(out, mark + header);
        count -= header;
        seal(&secrets, letters, count, true);
        cipher_init(&state, LATIN_SIZE, secrets.keys);
        cipher_decrypt(&state, letters, count);
        buffer_truncate(
            out, mark + coding_decode(&context->coding, out->data + mark, &flaw, letters, count));
    }
    sodium_memzero(&secrets, sizeof secrets);
    sodium_memzero(&state, sizeof state);
    if (err || (intact && flaw == SIZE_MAX))
        return err;
    if (!found)
        return error_set(&context->env, GPG_ERR_BAD_DATA,
                         intact ? "its text is not in the exact coding" : "it fails its check");
    if (!found->count && flaw != SIZE_MAX && mark + flaw + 1 < out->size)
        damage_note(found, 0, "a letter seems changed near byte %zu of its text", flaw + 1);
    return 0;
}

static gpg_error_t open_intact(spirale *context, spirale_buffer *out, const frame *message,
                               line_counter *lines)
{
    size_t mark = out->size;
    gpg_error_t err = read_body(context, out, message, alphabet_named(context, "latin"), lines);
    return err ? err : decipher(context, out, mark, &message->head, NULL);
}

static gpg_error_t read_by_groups(spirale *context, spirale_buffer *out, damage *found,
                                  const frame *message, line_counter *lines)
{
    spirale_buffer body = {0};
    gpg_error_t err = frame_body(&context->env, &body, message);
    if (!err)
        err = salvage_groups(&context->env, out, found, alphabet_named(context, "latin"), &body,
                             line_at(lines, message->body));
    spirale_buffer_free(&body);
    return err;
}

/* A message that fails is read once more, by its groups: to say where it is damaged, to salvage
 * it, and because stray letters before the tag look like a wrong key. */
static gpg_error_t open_exact(spirale *context, spirale_buffer *out, const frame *message,
                              line_counter *lines, damage *found, bool salvage)
{
    size_t mark = out->size;
    gpg_error_t err =
        message->closed ? open_intact(context, out, message, lines) : gpg_error(GPG_ERR_BAD_DATA);
    bool wrong_key = gpg_err_code(err) == GPG_ERR_BAD_KEY;
    if (gpg_err_code(err) != GPG_ERR_BAD_DATA && !wrong_key)
        return err;
    error_record first = context->env.error;
    buffer_truncate(out, mark);

    err = read_by_groups(context, out, found, message, lines);
    if (!err && wrong_key && !found->count) {
        context->env.error = first;
        return gpg_error(GPG_ERR_BAD_KEY);
    }
    if (!err && (salvage || wrong_key))
        err = decipher(context, out, mark, &message->head, found);
    if (gpg_err_code(err) == GPG_ERR_BAD_KEY && found->count &&
        found->first_letter < salt_size(&message->head))
        return MESSAGE_ERROR(
            &context->env, GPG_ERR_BAD_DATA,
            "is damaged in its salt (%s), which cannot be salvaged; ask for it again",
            found->places);
    if (!err && salvage && message->closed && !found->count)
        damage_note(found, 0, "a letter was changed, in a place that the groups do not show");
    if (err || salvage)
        return err;
    return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA, "is damaged (%s)" SALVAGE_HINT,
                         found->count ? found->places : first.text);
}

static gpg_error_t open_frame(spirale *context, spirale_buffer *out, const frame *message,
                              line_counter *lines, bool salvage)
{
    if (message->version != 1)
        return MESSAGE_ERROR(
            &context->env, GPG_ERR_UNKNOWN_VERSION,
            "is in format version %u (SPIRALE%u), and only version 1 is known; upgrade "
            "Spirale",
            message->version, message->version);
    if (!message->head_readable)
        return error_set(
            &context->env, GPG_ERR_BAD_DATA,
            "its head is damaged; it should read like keys, pass or book,ABCDE,7,hand");
    if (!message->closed && !salvage)
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                             "is cut off at line %zu, with no closing ]" SALVAGE_HINT,
                             line_at(lines, message->end));
    damage found = {0};
    gpg_error_t err = message->head.hand
                          ? open_hand(context, out, message, lines, salvage ? &found : NULL)
                          : open_exact(context, out, message, lines, &found, salvage);
    if (err || (message->closed && !found.count))
        return err;
    if (!message->closed)
        damage_note(&found, SIZE_MAX, "it is cut off at line %zu", line_at(lines, message->end));
    return warn_salvaged(&context->env, &found);
}

gpg_error_t message_open(spirale *context, spirale_buffer *out, const frame *message,
                         line_counter *lines, bool salvage)
{
    size_t mark = out->size;
    return buffer_commit(&context->env, out, mark,
                         open_frame(context, out, message, lines, salvage));
}
