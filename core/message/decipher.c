/* From the letters of an exact message to its text: key, check, seal, Spirale, coding. */
#include "message/message.h"

typedef enum {
    WRONG_KEY,
    DAMAGED,
    INTACT
} verdict;

typedef struct {
    const message_head *head;
    uint8_t *header, *text;
    size_t text_size;
    const uint8_t *check; /* NULL if it is cut off */
    uint8_t root[SECRET_SIZE];
    message_secrets secrets;
} message_parts;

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

static verdict verify(message_parts *parts)
{
    const uint8_t *tag = parts->header + salt_size(parts->head);
    uint8_t check[CHECK_LETTERS];
    derive(&parts->secrets, parts->head, parts->root, parts->header);
    check_add(&parts->secrets, parts->text, parts->text_size);
    check_end(&parts->secrets, check);
    bool checked = parts->check && !sodium_memcmp(check, parts->check, CHECK_LETTERS);
    if (checked && !sodium_memcmp(parts->secrets.tag, tag, TAG_LETTERS))
        return INTACT;
    return checked || tags_alike(parts->secrets.tag, tag) ? DAMAGED : WRONG_KEY;
}

/* Counts a run of Argon2id against the call's limit, if it has one. */
static gpg_error_t allow_derivation(open_call *work)
{
    size_t *left = work->options->derivations_left;
    if (!left || root_is_derived(work->context, &work->used))
        return 0;
    if (*left == 0)
        return error_set(
            &work->context->env, GPG_ERR_TOO_LARGE,
            "only %d passphrase messages are opened at a time{; spirale-decrypt opens all}",
            DERIVATIONS_MAX);
    --*left;
    return 0;
}

static gpg_error_t try_passphrase(open_call *work, verdict *result, message_parts *parts,
                                  size_t passphrase)
{
    work->used.passphrase = passphrase;
    memcpy(work->used.salt, parts->header, SALT_LETTERS);
    gpg_error_t err = allow_derivation(work);
    if (!err)
        err = passphrase_root(work->context, parts->root, &work->used, work->walk->line);
    if (!err)
        *result = verify(parts);
    if (*result == INTACT)
        work->context->likeliest_passphrase = passphrase;
    return err;
}

/* Starts with the one that opened the last message, as that is the likeliest. */
static gpg_error_t try_passphrases(open_call *work, verdict *result, message_parts *parts)
{
    gpg_error_t err = need_passphrase(work->context, work->walk->line);
    if (err)
        return err;
    if (work->options->passphrase != ANY_PASSPHRASE)
        return try_passphrase(work, result, parts, work->options->passphrase);
    size_t count = passphrase_count(work->context);
    size_t next = work->context->likeliest_passphrase;
    for (size_t tried = 0; !err && *result == WRONG_KEY && tried < count; tried++) {
        err = try_passphrase(work, result, parts, next);
        next = next % count + 1;
    }
    return err;
}

static gpg_error_t try_keys_at_hand(open_call *work, verdict *result, message_parts *parts)
{
    if (parts->head->source == FROM_PASSPHRASE)
        return try_passphrases(work, result, parts);
    gpg_error_t err =
        root_for_head(work->context, parts->root, &parts->secrets, parts->head, work->walk->line);
    if (!err)
        *result = verify(parts);
    return err;
}

static gpg_error_t refuse_key(spirale *context, const message_head *head)
{
    static const char *const reasons[] = {
        [FROM_KEYS] = "wrong keys; they are not the ones that it was made with",
        [FROM_PASSPHRASE] = "wrong passphrase (or one of its first 25 letters was changed)",
        [FROM_BOOK] = "wrong keys on that page of the book; check the page number in its head",
        [FROM_SHARED] = "wrong shared key; check the id in its head, and its first five letters"};
    const char *flaw =
        head->source == FROM_PASSPHRASE ? passphrase_flaw(context->passphrases.data) : NULL;
    return error_set_cause(&context->env, SPIRALE_CAUSE_WRONG_SECRET, "%s%s%s",
                           reasons[head->source], flaw ? "; the one given has " : "",
                           flaw ? flaw : "");
}

/* A coded text never ends in J and never has two in a row, so the first pair starts the padding
 * even where its last letters are damaged. */
static size_t unpadded_size(const uint8_t *letters, size_t count, bool intact)
{
    for (size_t i = count - smaller(count, PADDED_MIN + CHECK_LETTERS); !intact && i + 1 < count;
         i++)
        if (letters[i] == PADDING_LETTER && letters[i + 1] == PADDING_LETTER)
            count = i;
    while (count && letters[count - 1] == PADDING_LETTER)
        count--;
    return count;
}

/* Returns the text's size, and writes it over the message's letters. */
static size_t unwrap(spirale *context, message_parts *parts, size_t *flaw, bool intact)
{
    cipher state;
    cipher_init(&state, LATIN_SIZE, parts->secrets.keys);
    for (size_t done = 0; done < parts->text_size; done += CHUNK_SIZE) {
        size_t count = smaller(CHUNK_SIZE, parts->text_size - done);
        if (is_sealed(parts->head))
            add_stream(&parts->secrets.seal, parts->text + done, count, true);
        cipher_decrypt(&state, parts->text + done, count);
    }
    sodium_memzero(&state, sizeof state);
    size_t count = parts->head->version == 1 ? parts->text_size
                                             : unpadded_size(parts->text, parts->text_size, intact);
    return coding_decode(&context->coding, (char *)parts->header, flaw, parts->text, count);
}

gpg_error_t decipher(open_call *work, spirale_buffer *out, size_t start, damage *found)
{
    spirale *context = work->context;
    const frame *message = &work->walk->frame;
    environment *env = &context->env;
    const message_head *head = &message->head;
    size_t count = out->size - start, header = header_size(head), flaw = SIZE_MAX;
    size_t trailer = head->version == 2 && message->closed ? CHECK_LETTERS : 0;
    if (count < header + trailer)
        return MESSAGE_ERROR(env, GPG_ERR_BAD_DATA,
                             "is cut short, with %zu letters where its key tag and check need %zu",
                             count, header + trailer);
    message_parts parts;
    parts.head = head;
    parts.header = letters_at(out, start);
    parts.text = parts.header + header;
    parts.text_size = count - header - trailer;
    parts.check = head->version == 1 ? parts.text - CHECK_LETTERS
                  : trailer          ? parts.text + parts.text_size
                                     : NULL;
    verdict result = WRONG_KEY;
    gpg_error_t err = try_keys_at_hand(work, &result, &parts);
    if (!err && result == WRONG_KEY)
        err = refuse_key(context, head);
    if (!err && (result == INTACT || found))
        buffer_truncate(out, start + unwrap(context, &parts, &flaw, result == INTACT));
    sodium_memzero(&parts, sizeof parts);
    if (err || (result == INTACT && flaw == SIZE_MAX))
        return err;
    if (!found)
        return error_set(env, GPG_ERR_BAD_DATA,
                         result == INTACT ? "its text is not in the exact coding"
                                          : "it fails its check");
    if (!found->count && flaw != SIZE_MAX && start + flaw + 1 < out->size)
        damage_note(found, 0, "a letter seems changed near byte %zu of its text", flaw + 1);
    return 0;
}
