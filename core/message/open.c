/* Opening one message: from its frame to its letters, and if they fail, to the reason. */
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

/* Whether the body has what would be read as letters, but is more likely an escape such as "\n". */
static bool has_escapes(const frame *message)
{
    for (const char *at = message->body, *span; at < message->end;)
        for (size_t i = frame_span(message, &at, &span); i-- > 1;)
            if (is_word(span[i]) &&
                (span[i - 1] == '%' ? message->altered
                                    : span[i - 1] == '\\' && !is_capital(span[i])))
                return true;
    return false;
}

/* Where a hand message is in groups of five, a group of another size shows a likely slip. */
static void note_uneven_group(spirale *context, const frame *message, const alphabet *symbols,
                              line_counter *lines)
{
    spirale_buffer letters = {0};
    damage found = {0};
    if (!context->outcome.uneven_line && message->end - message->body < CHUNK_SIZE &&
        !read_copy(context, &letters, &found, message, symbols, lines) && found.count)
        context->outcome.uneven_line = found.first_line;
    spirale_buffer_free(&letters);
}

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

/* What the readings of a message that does not open have shown of its key. */
typedef enum {
    KEY_UNKNOWN,
    KEY_WRONG,
    KEY_RIGHT
} key_evidence;

/* Tries the further readings. `count` is that of the first reading's letters, which need no second
 * check. An error that is_wrong_key_or_damage says that none of them passed. */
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
        size_t before = count;
        count = out->size - rollback_size;
        if (count >=
            header_size(&message->head) + (message->head.version == 2 ? CHECK_LETTERS : 0)) {
            if (count != before && !(err = decipher(work, out, rollback_size, NULL)))
                return 0;
            if (gpg_err_code(err) == GPG_ERR_BAD_DATA && count != before) {
                *key = KEY_RIGHT;
            } else if (gpg_err_code(err) == GPG_ERR_BAD_KEY && sure && *key == KEY_UNKNOWN) {
                *key = KEY_WRONG;
                wrong_key = context->env.error;
            }
        }
        buffer_truncate(out, rollback_size);
        buffer_truncate(passed_over, passed_size);
    }
    if (!is_wrong_key_or_damage(context, err) || *key != KEY_WRONG)
        return err;
    context->env.error = wrong_key;
    return gpg_error(GPG_ERR_BAD_KEY);
}

/* A message that fails is read by its groups: to say where it is damaged, to salvage it, and
 * because stray letters before the tag look like a wrong key. `first` is why it failed. */
static gpg_error_t diagnose(open_call *work, spirale_buffer *out, damage *found,
                            const error_record *first)
{
    spirale *context = work->context;
    const frame *message = &work->walk->frame;
    line_counter *lines = &work->walk->lines;
    bool salvage = work->options->salvage;
    environment *env = &context->env;
    const message_head *head = &message->head;
    size_t rollback_size = out->size;
    bool wrong_key = first->cause == SPIRALE_CAUSE_WRONG_SECRET;
    gpg_error_t err = read_by_groups(context, out, found, message, lines);
    if (!err && wrong_key && !found->count) {
        env->error = *first;
        return gpg_error(GPG_ERR_BAD_KEY);
    }
    if (!err && (salvage || wrong_key))
        err = decipher(work, out, rollback_size, found);
    bool in_salt = gpg_err_code(err) == GPG_ERR_BAD_KEY && found->first_letter < salt_size(head);
    if (gpg_err_code(err) == GPG_ERR_BAD_KEY && found->count && !in_salt &&
        found->first_letter < salt_size(head) + TAG_LETTERS)
        return MESSAGE_ERROR(env, GPG_ERR_BAD_DATA,
                             "is damaged at its start (%s), so the key cannot be checked",
                             found->places);
    bool in_nonce = !err && salvage && head->version == 2 &&
                    found->first_letter < header_size(head) &&
                    found->first_letter >= salt_size(head) + TAG_LETTERS;
    if (found->count && (in_salt || in_nonce))
        return MESSAGE_ERROR(
            env, GPG_ERR_BAD_DATA,
            "is damaged in its %s (%s), which cannot be salvaged; ask for it again",
            in_salt ? "salt" : "nonce", found->places);
    if (!err && salvage && message->closed && !found->count)
        damage_note(found, 0, "a letter was changed, in a place that the groups do not show");
    if (err || salvage)
        return err;
    return MESSAGE_ERROR(env, GPG_ERR_BAD_DATA, "is damaged (%s)" SALVAGE_HINT,
                         found->count ? found->places : first->text);
}

static gpg_error_t open_exact(open_call *work, spirale_buffer *out, damage *found)
{
    spirale *context = work->context;
    frame *message = &work->walk->frame;
    line_counter *lines = &work->walk->lines;
    error_record first = {.cause = SPIRALE_CAUSE_OTHER};
    if (!message->closed)
        return diagnose(work, out, found, &first);
    size_t rollback_size = out->size;
    gpg_error_t err = read_body(context, out, message, alphabet_named(context, "latin"), lines);
    size_t count = err ? 0 : out->size - rollback_size;
    if (!err)
        err = decipher(work, out, rollback_size, NULL);
    if (!is_wrong_key_or_damage(context, err))
        return err;
    first = context->env.error;
    buffer_truncate(out, rollback_size);
    bool tag_fits = count && gpg_err_code(err) == GPG_ERR_BAD_DATA;
    key_evidence key = tag_fits ? KEY_RIGHT : KEY_UNKNOWN;
    if (work->options->passed_over)
        err = reread(work, out, &key, count, err);
    message->altered |= !err;
    if (!is_wrong_key_or_damage(context, err) || key == KEY_WRONG)
        return err;
    err = diagnose(work, out, found, &first);
    if (key == KEY_RIGHT && gpg_err_code(err) == GPG_ERR_BAD_KEY)
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                             "is damaged, and has another program's text mixed in; remove that, or "
                             "ask for it again");
    return err;
}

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
    return warn_salvaged(&work->context->env, &found);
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
