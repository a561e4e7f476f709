/* From the letters of an exact message to its text: key, check, seal, Spirale, coding. */
#include "message/message.h"

typedef enum {
    WRONG_KEY,
    NEAR_TAG, /* a damaged tag under the right key, or seldom a wrong key */
    DAMAGED,
    INTACT
} verdict;

/* An exact message's letters: the header, the text, and in format 2 the check. */
typedef struct {
    const frame *message;
    const message_head *head;
    body_reader *unread; /* NULL if all the letters are there */
    uint8_t *header, *text;
    size_t text_size; /* so far */
    size_t decrypted; /* how many of the text's letters are no longer ciphertext */
    uint8_t root[SECRET_SIZE];
    message_secrets secrets;
    cipher cipher;
} message_parts;

/* Whether the tags are the same but for one changed, lost or added letter. Wrong keys pass 1 time
 * in 20,000, and the check still refuses them. */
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

static size_t bytes_unread(const message_parts *parts)
{
    return parts->unread ? body_left(parts->unread) : 0;
}

/* Reads at least `wanted` more letters of the body, or all that are left, and counts them in the
 * text. */
static gpg_error_t read_more(environment *env, message_parts *parts, size_t wanted)
{
    if (!bytes_unread(parts))
        return 0;
    size_t before = parts->unread->count;
    gpg_error_t err = body_read(env, parts->unread, wanted);
    if (!err)
        parts->text_size += parts->unread->count - before;
    return err;
}

/* Undoes the seal and Spirale, in place, for the letters that are new. With a thread, each chunk
 * first goes to the check. */
static void decrypt_letters(message_parts *parts, check_thread *thread)
{
    if (!parts->decrypted)
        cipher_init(&parts->cipher, LATIN_SIZE, parts->secrets.keys);
    while (parts->decrypted < parts->text_size) {
        uint8_t *letters = parts->text + parts->decrypted;
        size_t count = smaller(CHUNK_SIZE, parts->text_size - parts->decrypted);
        if (thread)
            check_thread_add(thread, letters, count);
        if (is_sealed(parts->head))
            add_stream(&parts->secrets.seal, letters, count, true);
        cipher_decrypt(&parts->cipher, letters, count);
        parts->decrypted += count;
    }
}

/* Adds all the text's letters to the check. If the tag is right, no other key will be tried, so
 * they can be read and decrypted while a thread hashes them. Decoding waits for the verdict: its
 * time depends on the text, and would tell a forger about it. */
static gpg_error_t hash_text(spirale *context, message_parts *parts, bool tag_right)
{
    size_t most = parts->text_size + bytes_unread(parts);
    check_thread *thread = tag_right ? check_thread_start(context, &parts->secrets, most) : NULL;
    gpg_error_t err = 0;
    if (!thread) {
        err = read_more(&context->env, parts, SIZE_MAX);
        check_add(&parts->secrets, parts->text, parts->text_size);
        return err;
    }
    decrypt_letters(parts, thread);
    while (!err && bytes_unread(parts)) {
        err = read_more(&context->env, parts, CHUNK_SIZE / 2);
        decrypt_letters(parts, thread);
    }
    check_thread_finish(thread);
    return err;
}

/* The check that the message carries, or NULL if it is cut off. */
static const uint8_t *written_check(const message_parts *parts)
{
    if (parts->head->version == 1)
        return parts->text - CHECK_LETTERS;
    return parts->message->closed ? parts->text + parts->text_size : NULL;
}

/* Works out the tag and the check under `parts->root`, and compares them with the message's. */
static gpg_error_t verify(spirale *context, verdict *result, message_parts *parts)
{
    const uint8_t *tag = parts->header + salt_size(parts->head);
    derive(&parts->secrets, parts->head, parts->root, parts->header);
    bool tag_right = !sodium_memcmp(parts->secrets.tag, tag, TAG_LETTERS);
    gpg_error_t err = hash_text(context, parts, tag_right);
    if (err)
        return err;
    uint8_t check[CHECK_LETTERS];
    check_end(&parts->secrets, check);
    const uint8_t *written = written_check(parts);
    bool check_right = written && !sodium_memcmp(check, written, CHECK_LETTERS);
    if (check_right && tag_right)
        *result = INTACT;
    else if (check_right || tag_right)
        *result = DAMAGED;
    else
        *result = tags_alike(parts->secrets.tag, tag) ? NEAR_TAG : WRONG_KEY;
    return 0;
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

/* Verifies the message under the passphrase of this number, which may take a run of Argon2id. A
 * wrong one is a result, not an error. */
static gpg_error_t try_passphrase(open_call *work, verdict *result, message_parts *parts,
                                  size_t passphrase)
{
    work->used.passphrase = passphrase;
    memcpy(work->used.salt, parts->header, SALT_LETTERS);
    gpg_error_t err = allow_derivation(work);
    if (!err)
        err = passphrase_root(work->context, parts->root, &work->used, work->walk->line);
    if (!err)
        err = verify(work->context, result, parts);
    if (*result == INTACT)
        work->context->likeliest_passphrase = passphrase;
    return err;
}

/* Tries the passphrase that the options name, or else each until one is right; it asks for one
 * if none is set. It starts with the one that opened the last message, as that is the likeliest. */
static gpg_error_t try_passphrases(open_call *work, verdict *result, message_parts *parts)
{
    gpg_error_t err = need_passphrase(work->context, work->walk->line);
    if (err)
        return err;
    if (work->options->passphrase != ANY_PASSPHRASE)
        return try_passphrase(work, result, parts, work->options->passphrase);
    size_t count = passphrase_count(work->context);
    size_t next = work->context->likeliest_passphrase;
    size_t with_near_tag = 0;
    for (size_t tried = 0; tried < count; tried++) {
        err = try_passphrase(work, result, parts, next);
        if (err || *result == INTACT || *result == DAMAGED)
            return err;
        if (*result == NEAR_TAG)
            with_near_tag = next;
        next = next % count + 1;
    }
    /* A near tag may be chance, so it counts only when no other passphrase is right. */
    bool must_go_back = with_near_tag && with_near_tag != work->used.passphrase;
    return must_go_back ? try_passphrase(work, result, parts, with_near_tag) : 0;
}

/* Verifies the message under the key that its head calls for. A missing key is an error; a wrong
 * one is a result. */
static gpg_error_t try_keys_at_hand(open_call *work, verdict *result, message_parts *parts)
{
    if (parts->head->source == FROM_PASSPHRASE)
        return try_passphrases(work, result, parts);
    gpg_error_t err =
        root_for_head(work->context, parts->root, &parts->secrets, parts->head, work->walk->line);
    if (!err)
        err = verify(work->context, result, parts);
    return err;
}

/* The error for a wrong key of this head's source. */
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

/* Where the padding starts, even if its last letters are damaged: a coded text never has two Js in
 * a row. */
static size_t damaged_padding_start(const uint8_t *letters, size_t count)
{
    size_t earliest = count - smaller(count, PADDED_MIN + CHECK_LETTERS);
    for (size_t i = earliest; i + 1 < count; i++)
        if (letters[i] == PADDING_LETTER && letters[i + 1] == PADDING_LETTER)
            return i;
    return count;
}

/* How many letters come before the padding. A coded text never ends in J, so every final J is
 * padding. */
static size_t unpadded_size(const uint8_t *letters, size_t count, bool intact)
{
    if (!intact)
        count = damaged_padding_start(letters, count);
    while (count && letters[count - 1] == PADDING_LETTER)
        count--;
    return count;
}

/* Decrypts what is left, decodes it over the message's own letters, and returns the text's size.
 * `flaw` is as for coding_decode. */
static size_t write_text(const spirale *context, message_parts *parts, size_t *flaw, bool intact)
{
    decrypt_letters(parts, NULL);
    size_t count = parts->text_size;
    if (parts->head->version == 2)
        count = unpadded_size(parts->text, count, intact);
    return coding_decode(&context->coding, (char *)parts->header, flaw, parts->text, count);
}

size_t fewest_letters(const frame *message)
{
    bool ends_in_check = message->head.version == 2 && message->closed;
    return header_size(&message->head) + (ends_in_check ? CHECK_LETTERS : 0);
}

gpg_error_t decipher(open_call *work, spirale_buffer *out, size_t start, body_reader *unread,
                     damage *found)
{
    spirale *context = work->context;
    environment *env = &context->env;
    const frame *message = &work->walk->frame;
    size_t count = out->size - start;
    if (count < fewest_letters(message))
        return MESSAGE_ERROR(env, GPG_ERR_BAD_DATA,
                             "is cut short, with %zu letters where its key tag and check need %zu",
                             count, fewest_letters(message));
    message_parts parts = {.message = message,
                           .head = &message->head,
                           .unread = unread,
                           .header = letters_at(out, start),
                           .text = letters_at(out, start + header_size(&message->head)),
                           .text_size = count - fewest_letters(message)};
    verdict result = WRONG_KEY;
    size_t flaw = SIZE_MAX;
    gpg_error_t err = try_keys_at_hand(work, &result, &parts);
    if (!err && result == WRONG_KEY)
        err = refuse_key(context, &message->head);
    if (!err && result != INTACT && !found)
        err = error_set(env, GPG_ERR_BAD_DATA, "it fails its check");
    size_t size = err ? 0 : write_text(context, &parts, &flaw, result == INTACT);
    buffer_truncate(out, start + size); /* After a failure, that wipes any decrypted letters. */
    sodium_memzero(&parts, sizeof parts);
    if (flaw == SIZE_MAX)
        return err;
    if (!found)
        return error_set(env, GPG_ERR_BAD_DATA, "its text is not in the exact coding");
    if (!found->count && flaw + 1 < size)
        damage_note(found, 0, "a letter seems changed near byte %zu of its text", flaw + 1);
    return 0;
}
