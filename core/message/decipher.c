/* From the letters of an exact message to its text: key, check, seal, Spirale, coding. */
#include "message/message.h"

typedef enum {
    WRONG_KEY,
    DAMAGED,
    INTACT
} verdict;

enum {
    TAIL_LETTERS =
        PADDED_MIN + CHECK_LETTERS, /* Padding, even in a damaged message, lies in these. */
    CUT_SEARCH_LETTERS = 256
};

/* An exact message's letters. The text is written over them, from `header` on. */
typedef struct {
    const message_head *head;
    const coding *tables;
    uint8_t *header, *body;
    size_t body_size;
    bool has_check;               /* false if it is cut off */
    uint8_t check[CHECK_LETTERS]; /* a copy, since the text may overwrite it */
    uint8_t root[SECRET_SIZE];
    message_secrets secrets;
    size_t decrypted, decoded; /* how many letters of the body have come so far */
    size_t text_size;
    size_t flaw; /* the offset of the text's first byte that could not be read, or SIZE_MAX */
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

/* Turns the body's next letters, up to `end`, into text. */
static void decode_to(message_parts *parts, size_t end)
{
    char *text = (char *)parts->header + parts->text_size;
    size_t flaw;
    size_t size = coding_decode(parts->tables, text, &flaw, parts->body + parts->decoded,
                                end - parts->decoded);
    if (flaw != SIZE_MAX)
        parts->flaw = smaller(parts->flaw, parts->text_size + flaw);
    parts->text_size += size;
    parts->decoded = end;
}

/* Decodes most of what has been decrypted, while it is still in the cache. An escape is never part
 * of another spelling, so a cut before one changes nothing. A J could be padding. */
static void decode_to_last_escape(message_parts *parts)
{
    if (parts->body_size - parts->decrypted < TAIL_LETTERS)
        return;
    for (size_t back = 1; back <= CUT_SEARCH_LETTERS; back++) {
        uint8_t letter = parts->body[parts->decrypted - back];
        if (letter == ESCAPE_SPACE || letter == ESCAPE_TABLE || letter == ESCAPE_CAPITAL) {
            decode_to(parts, parts->decrypted - back);
            return;
        }
    }
}

/* Undoes the seal and Spirale for the whole body, and the coding for all but its end. With a
 * thread, each chunk first goes to the check. */
static void decrypt_body(message_parts *parts, check_thread *thread)
{
    cipher state;
    cipher_init(&state, LATIN_SIZE, parts->secrets.keys);
    while (parts->decrypted < parts->body_size) {
        uint8_t *letters = parts->body + parts->decrypted;
        size_t count = smaller(CHUNK_SIZE, parts->body_size - parts->decrypted);
        if (thread)
            check_thread_add(thread, letters, count);
        if (is_sealed(parts->head))
            add_stream(&parts->secrets.seal, letters, count, true);
        cipher_decrypt(&state, letters, count);
        parts->decrypted += count;
        decode_to_last_escape(parts);
    }
    sodium_memzero(&state, sizeof state);
}

/* Works out the tag and the check under `parts->root`, and compares them with the message's.
 * If the tag is right, no other key will be tried, so the body can be decrypted while a thread
 * hashes it. If the check then fails, decipher wipes the text before anyone sees it. */
static verdict verify(const spirale *context, message_parts *parts)
{
    const uint8_t *tag = parts->header + salt_size(parts->head);
    derive(&parts->secrets, parts->head, parts->root, parts->header);
    bool tag_right = !sodium_memcmp(parts->secrets.tag, tag, TAG_LETTERS);
    check_thread *thread = NULL;
    if (tag_right)
        thread = check_thread_start(context, &parts->secrets, parts->body_size);
    if (thread)
        decrypt_body(parts, thread);
    else
        check_add(&parts->secrets, parts->body, parts->body_size);
    check_thread_finish(thread);

    uint8_t check[CHECK_LETTERS];
    check_end(&parts->secrets, check);
    bool check_right = parts->has_check && !sodium_memcmp(check, parts->check, CHECK_LETTERS);
    if (tag_right)
        return check_right ? INTACT : DAMAGED;
    return check_right || tags_alike(parts->secrets.tag, tag) ? DAMAGED : WRONG_KEY;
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
        *result = verify(work->context, parts);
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
        *result = verify(work->context, parts);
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

/* Where the padding starts, even if its last letters are damaged: a coded text never has two Js in
 * a row. */
static size_t damaged_padding_start(const uint8_t *letters, size_t count)
{
    size_t earliest = count - smaller(count, TAIL_LETTERS);
    for (size_t i = earliest; i + 1 < count; i++)
        if (letters[i] == PADDING_LETTER && letters[i + 1] == PADDING_LETTER)
            return i;
    return count;
}

/* A coded text never ends in J, so every final J is padding. */
static size_t unpadded_size(const uint8_t *letters, size_t count, bool intact)
{
    if (!intact)
        count = damaged_padding_start(letters, count);
    while (count && letters[count - 1] == PADDING_LETTER)
        count--;
    return count;
}

/* Does what is left of turning the body into text. */
static void finish_text(message_parts *parts, bool intact)
{
    if (!parts->decrypted)
        decrypt_body(parts, NULL);
    size_t left = parts->body_size - parts->decoded;
    if (parts->head->version == 2)
        left = unpadded_size(parts->body + parts->decoded, left, intact);
    decode_to(parts, parts->decoded + left);
}

/* The letters after the text: format 2's check, unless it is cut off. */
static size_t trailer_size(const frame *message)
{
    return message->head.version == 2 && message->closed ? CHECK_LETTERS : 0;
}

size_t fewest_letters(const frame *message)
{
    return header_size(&message->head) + trailer_size(message);
}

/* Finds the header, the body and the check among a message's letters. */
static void find_parts(message_parts *parts, const frame *message, uint8_t *letters, size_t count)
{
    const message_head *head = &message->head;
    parts->head = head;
    parts->header = letters;
    parts->body = letters + header_size(head);
    parts->body_size = count - fewest_letters(message);
    parts->has_check = head->version == 1 || message->closed;
    if (head->version == 1)
        memcpy(parts->check, parts->body - CHECK_LETTERS, CHECK_LETTERS);
    else if (message->closed)
        memcpy(parts->check, parts->body + parts->body_size, CHECK_LETTERS);
}

gpg_error_t decipher(open_call *work, spirale_buffer *out, size_t start, damage *found)
{
    spirale *context = work->context;
    environment *env = &context->env;
    const frame *message = &work->walk->frame;
    size_t count = out->size - start;
    if (count < fewest_letters(message))
        return MESSAGE_ERROR(env, GPG_ERR_BAD_DATA,
                             "is cut short, with %zu letters where its key tag and check need %zu",
                             count, fewest_letters(message));
    message_parts parts = {.tables = &context->coding, .flaw = SIZE_MAX};
    find_parts(&parts, message, letters_at(out, start), count);
    verdict result = WRONG_KEY;
    gpg_error_t err = try_keys_at_hand(work, &result, &parts);
    if (!err && result == WRONG_KEY)
        err = refuse_key(context, &message->head);
    if (!err && result == DAMAGED && !found)
        err = error_set(env, GPG_ERR_BAD_DATA, "it fails its check");
    if (!err)
        finish_text(&parts, result == INTACT);
    size_t size = err ? 0 : parts.text_size, flaw = parts.flaw;
    buffer_truncate(out, start + size); /* After a failure, that wipes all that was decrypted. */
    sodium_memzero(&parts, sizeof parts);
    if (err || flaw == SIZE_MAX)
        return err;
    if (!found)
        return error_set(env, GPG_ERR_BAD_DATA, "its text is not in the exact coding");
    if (!found->count && flaw + 1 < size)
        damage_note(found, 0, "a letter seems changed near byte %zu of its text", flaw + 1);
    return 0;
}
