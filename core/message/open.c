/* Opening one message: from its frame to its letters, and if they fail, to the reason. */
#include "message/message.h"

#define SALVAGE_HINT "; {spirale-decrypt --salvage prints|salvaging gives} what can be read"

/* ---- Hand messages ---- */

/* Appends all the letters of a frame's body. It fails at a letter that the alphabet lacks. */
static gpg_error_t read_body(spirale *context, spirale_buffer *letters, const frame *message,
                             const alphabet *symbols, line_counter *lines)
{
    body_reader body;
    gpg_error_t err = body_start(&context->env, &body, letters, message, symbols, lines);
    return err ? err : body_read(&context->env, &body, SIZE_MAX);
}

/* Fails, and names the line, if the text is not all UTF-8. */
static gpg_error_t check_utf8(environment *env, const spirale_buffer *text, line_counter *lines)
{
    size_t valid = utf8_length(text->data, text->size);
    if (valid == text->size)
        return 0;
    return error_set(env, GPG_ERR_BAD_DATA,
                     "line %zu is not UTF-8; name its encoding{ with --charset}",
                     line_at(lines, text->data + valid));
}

/* Appends the letters of a frame's body by way of a copy, which is in UTF-8 and free of noise. With
 * `found`, it follows the groups, reads past damage, and notes it there. */
static gpg_error_t read_copy(spirale *context, spirale_buffer *letters, damage *found,
                             const frame *message, const alphabet *symbols, line_counter *lines)
{
    environment *env = &context->env;
    spirale_buffer body = {0};
    gpg_error_t err = frame_body(env, &body, message);
    line_counter body_lines = {body.data, line_at(lines, message->body)};
    fold_state rule = {.alphabet = symbols, .lines = &body_lines, .ciphertext = true};
    if (!err && symbols->longest > 1) /* An alphabet within ASCII just skips other bytes. */
        err = check_utf8(env, &body, &body_lines);
    if (!err && found)
        err = salvage_groups(env, letters, found, symbols, contents(&body), body_lines.line);
    else if (!err)
        err = fold(env, &rule, letters, body.data, body.size);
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

/* Whether a letter or digit, with the byte before it, is more likely an escape such as "\n". */
static bool looks_escaped(const frame *message, char before, char c)
{
    if (!is_word(c))
        return false;
    if (before == '%') /* It counts only if the marker's bracket was escaped too. */
        return message->altered;
    return before == '\\' && !is_capital(c);
}

/* Whether the body has what would be read as letters, but is more likely an escape such as "\n". */
static bool has_escapes(const frame *message)
{
    for (const char *at = message->body, *span; at < message->end;) {
        size_t size = frame_span(message, &at, &span);
        for (size_t i = 1; i < size; i++)
            if (looks_escaped(message, span[i - 1], span[i]))
                return true;
    }
    return false;
}

/* Sets the outcome's `uneven_line`, unless it is set, if a short hand message in groups of five has
 * a group of another size. */
static void note_uneven_group(spirale *context, const frame *message, const alphabet *symbols,
                              line_counter *lines)
{
    if (context->outcome.uneven_line || message->end - message->body >= CHUNK_SIZE)
        return;
    spirale_buffer letters = {0};
    damage found = {0};
    gpg_error_t err = read_copy(context, &letters, &found, message, symbols, lines);
    if (!err && found.count)
        context->outcome.uneven_line = found.first_line;
    spirale_buffer_free(&letters);
}

/* The four keys and the alphabet of the hand message. With `by_keys`, the four keys that are set
 * stand in for a book's page. */
static gpg_error_t hand_keys(open_call *work, uint8_t keys[KEYS_LENGTH], const alphabet **symbols)
{
    message_head head = work->walk->frame.head;
    if (work->options->by_keys && head.source == FROM_BOOK) {
        head.source = FROM_KEYS;
        /* A hand message may leave the alphabet to its book, so the caller must have set that. */
        if (!*head.alphabet)
            memcpy(head.alphabet, work->context->alphabet.name, sizeof head.alphabet);
    }
    return keys_for_head(work->context, keys, symbols, &head, work->walk->line);
}

/* Appends the text of a hand message. When salvaging, it reads past damage and notes it in `found`;
 * otherwise it refuses escapes. */
static gpg_error_t open_hand(open_call *work, spirale_buffer *out, damage *found)
{
    spirale *context = work->context;
    const frame *message = &work->walk->frame;
    line_counter *lines = &work->walk->lines;
    bool salvage = work->options->salvage;
    if (!salvage && has_escapes(message))
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                             "has escapes such as \\n from another program, and a hand message has "
                             "no check to confirm a guess; undo them first");
    uint8_t keys[KEYS_LENGTH];
    const alphabet *symbols = &context->alphabet;
    spirale_buffer letters = {0};
    gpg_error_t err = hand_keys(work, keys, &symbols);
    if (!err)
        err = hand_letters(context, &letters, salvage ? found : NULL, message, symbols, lines);
    if (!err)
        put_decrypted(context, out, symbols, keys, &letters);
    sodium_memzero(keys, sizeof keys);
    spirale_buffer_free(&letters);
    if (!err && !salvage)
        note_uneven_group(context, message, symbols, lines);
    return err;
}

/* ---- Exact messages ---- */

/* Appends an exact message's letters, with each group brought back to five, and notes the damage in
 * `found`. */
static gpg_error_t read_by_groups(spirale *context, spirale_buffer *out, damage *found,
                                  const frame *message, line_counter *lines)
{
    const alphabet *latin = alphabet_named(context, "latin");
    const char *at = message->body, *span;
    size_t size = frame_span(message, &at, &span);
    if (at < message->end || !size || span[size - 1] != ']')
        return read_copy(context, out, found, message, latin, lines);
    return salvage_groups(&context->env, out, found, latin, slice_of(span, size - 1),
                          line_at(lines, span));
}

/* What the readings of a message that does not open have shown of its key. */
typedef enum {
    KEY_UNKNOWN,
    KEY_WRONG,
    KEY_RIGHT
} key_evidence;

/* Whether a message of this many letters could pass its check. Format 2 pads its text, so most
 * wrong readings can be told without a hash. */
static bool has_possible_length(const frame *message, size_t count)
{
    return message->head.version == 1 || (count - fewest_letters(message)) % PADDED_STEP == 0;
}

/* Tries the further readings after the first, of `count` letters, has failed with `err`. One that
 * passes leaves its text in `out`. Otherwise the result still is_wrong_key_or_damage, and `key`
 * gets what the readings have shown. */
static gpg_error_t reread(open_call *work, spirale_buffer *out, key_evidence *key, size_t count,
                          gpg_error_t err)
{
    spirale *context = work->context;
    const frame *message = &work->walk->frame;
    spirale_buffer *passed_over = work->options->passed_over;
    size_t rollback_size = out->size, passed_size = passed_over->size;
    error_record wrong_key = context->env.error;
    for (size_t reading = 0; reading < READINGS && is_wrong_key_or_damage(context, err);
         reading++) {
        bool sure = frame_reread(&context->env, out, passed_over, message, reading);
        /* With as many letters as the reading before, it is the same, and needs no second check. */
        bool is_new = out->size - rollback_size != count;
        count = out->size - rollback_size;
        bool long_enough = count >= fewest_letters(message);
        /* Even a reading that cannot pass may show by its tag whether the key is right. */
        bool is_useful = *key != KEY_RIGHT || has_possible_length(message, count);
        if (long_enough && is_new && is_useful) {
            err = decipher(work, out, rollback_size, NULL, NULL);
            if (!err)
                return 0;
            if (gpg_err_code(err) == GPG_ERR_BAD_DATA)
                *key = KEY_RIGHT;
        }
        if (long_enough && sure && gpg_err_code(err) == GPG_ERR_BAD_KEY && *key == KEY_UNKNOWN) {
            *key = KEY_WRONG;
            wrong_key = context->env.error;
        }
        buffer_truncate(out, rollback_size);
        buffer_truncate(passed_over, passed_size);
    }
    if (!is_wrong_key_or_damage(context, err) || *key != KEY_WRONG)
        return err;
    context->env.error = wrong_key;
    return gpg_error(GPG_ERR_BAD_KEY);
}

/* Gives a better error than `err`, which is what deciphering gave, if the damage is in the salt,
 * tag or nonce and so spoils all the rest. Otherwise it returns `err`. */
static gpg_error_t blame_header(open_call *work, const damage *found, gpg_error_t err)
{
    environment *env = &work->context->env;
    const message_head *head = &work->walk->frame.head;
    if (!found->count || found->first_letter >= header_size(head))
        return err;
    bool in_salt = found->first_letter < salt_size(head);
    bool after_tag = found->first_letter >= salt_size(head) + TAG_LETTERS;
    bool key_fails = gpg_err_code(err) == GPG_ERR_BAD_KEY;
    if (key_fails && !in_salt && !after_tag)
        return MESSAGE_ERROR(env, GPG_ERR_BAD_DATA,
                             "is damaged at its start (%s), so the key cannot be checked",
                             found->places);
    bool salt_is_lost = key_fails && in_salt;
    bool nonce_is_lost = !err && work->options->salvage && head->version == 2 && after_tag;
    if (!salt_is_lost && !nonce_is_lost)
        return err;
    return MESSAGE_ERROR(env, GPG_ERR_BAD_DATA,
                         "is damaged in its %s (%s), which cannot be salvaged; ask for it again",
                         in_salt ? "salt" : "nonce", found->places);
}

/* Reads by its groups a message that has failed with `first`. It fails with the place of the
 * damage, or with the wrong key; or when salvaging, it appends what can be read. Stray letters
 * before the tag look like a wrong key, so that too is looked into. */
static gpg_error_t diagnose(open_call *work, spirale_buffer *out, damage *found,
                            const error_record *first)
{
    spirale *context = work->context;
    environment *env = &context->env;
    const frame *message = &work->walk->frame;
    bool salvage = work->options->salvage;
    bool wrong_key = first->cause == SPIRALE_CAUSE_WRONG_SECRET;
    size_t start = out->size;
    gpg_error_t err = read_by_groups(context, out, found, message, &work->walk->lines);
    if (!err && wrong_key && !found->count) {
        env->error = *first;
        return gpg_error(GPG_ERR_BAD_KEY);
    }
    if (!err && (salvage || wrong_key))
        err = decipher(work, out, start, NULL, found);
    err = blame_header(work, found, err);
    if (err)
        return err;
    if (!salvage)
        return MESSAGE_ERROR(env, GPG_ERR_BAD_DATA, "is damaged (%s)" SALVAGE_HINT,
                             found->count ? found->places : first->text);
    if (message->closed && !found->count)
        damage_note(found, 0, "a letter was changed, in a place that the groups do not show");
    return 0;
}

/* Appends the text of an exact message: as it stands, or else by a further reading, after which the
 * frame counts as altered. If all fail, diagnose has the last word. */
static gpg_error_t open_exact(open_call *work, spirale_buffer *out, damage *found)
{
    spirale *context = work->context;
    frame *message = &work->walk->frame;
    line_counter *lines = &work->walk->lines;
    error_record first = {.cause = SPIRALE_CAUSE_OTHER};
    if (!message->closed)
        return diagnose(work, out, found, &first);
    size_t rollback_size = out->size;
    const alphabet *latin = alphabet_named(context, "latin");
    body_reader body;
    gpg_error_t err = body_start(&context->env, &body, out, message, latin, lines);
    if (!err)
        err = body_read(&context->env, &body, CHUNK_SIZE);
    if (!err)
        err = decipher(work, out, rollback_size, &body, NULL);
    if (!is_wrong_key_or_damage(context, err))
        return err;
    first = context->env.error;
    buffer_truncate(out, rollback_size);
    bool tag_fits = body.count && gpg_err_code(err) == GPG_ERR_BAD_DATA;
    key_evidence key = tag_fits ? KEY_RIGHT : KEY_UNKNOWN;
    if (work->options->passed_over)
        err = reread(work, out, &key, body.count, err);
    if (!err)
        message->altered = true;
    if (!is_wrong_key_or_damage(context, err) || key == KEY_WRONG)
        return err;
    err = diagnose(work, out, found, &first);
    if (key == KEY_RIGHT && gpg_err_code(err) == GPG_ERR_BAD_KEY)
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                             "is damaged, and has another program's text mixed in; remove that, or "
                             "ask for it again");
    return err;
}

/* Fails for a later format, a damaged head, and a frame that is cut off unless it is to be
 * salvaged. */
static gpg_error_t refuse_unreadable_frame(environment *env, message_walk *walk, bool salvage)
{
    unsigned version = walk->frame.head.version;
    if (walk->status == FRAME_OF_LATER_FORMAT)
        return MESSAGE_ERROR(env, GPG_ERR_UNKNOWN_VERSION,
                             "is in format version %u (SPIRALE%u), and only versions 1 and 2 are "
                             "known; upgrade Spirale",
                             version, version);
    if (walk->status == FRAME_WITH_DAMAGED_HEAD)
        return error_set(env, GPG_ERR_BAD_DATA,
                         "its head is damaged; in format version %u it should read like %s",
                         version,
                         version == 1 ? "keys, pass or book,ABCDE,7,hand" : "pass or shared,ABCDE");
    if (walk->status == FRAME_CUT_OFF && !salvage)
        return MESSAGE_ERROR(env, GPG_ERR_BAD_DATA,
                             "is cut off at line %zu, with no closing ]" SALVAGE_HINT,
                             line_at(&walk->lines, walk->frame.end));
    return 0;
}

/* Appends the text of a hand or exact message. If it was salvaged from damage, the result is
 * GPG_ERR_NOT_TRUSTED. */
static gpg_error_t open_frame(open_call *work, spirale_buffer *out)
{
    const frame *message = &work->walk->frame;
    damage found = {0};
    gpg_error_t err =
        message->head.hand ? open_hand(work, out, &found) : open_exact(work, out, &found);
    if (err || (message->closed && !found.count))
        return err;
    if (!message->closed)
        damage_note(&found, SIZE_MAX, "it is cut off at line %zu",
                    line_at(&work->walk->lines, message->end));
    return fail_as_unverified(&work->context->env, &found);
}

gpg_error_t message_open(spirale *context, spirale_buffer *out, salted_passphrase *used,
                         message_walk *walk, const open_options *options)
{
    size_t rollback_size = out->size;
    open_call work = {.context = context, .walk = walk, .options = options};
    gpg_error_t err = refuse_unreadable_frame(&context->env, walk, options->salvage);
    if (!err)
        err = open_frame(&work, out);
    if (used)
        *used = work.used;
    return buffer_commit(&context->env, out, rollback_size, err);
}
