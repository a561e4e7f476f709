/* Unlocking: each message that opens becomes a passage between marks. */
#include "document/document.h"

typedef struct {
    spirale *context;
    slice text;
    bool every_key;
    /* The secret to open with. With every key it is the passphrase, as shared keys need no choice.
     */
    secret_id secret;
    bool has_secret;
    secret_list *opened;
    bool marks_in_ascii; /* The text is not UTF-8, so a key's name in UTF-8 would not fit in. */
} unlocking;

/* ---- Choosing the secrets ---- */

static gpg_error_t refuse_other_secret(spirale *context, const secret_id *given,
                                       const secret_list *needed)
{
    char given_words[SECRET_WORDS_SIZE], needed_words[SECRET_LIST_WORDS_SIZE];
    secret_describe(context, given_words, given, AS_OPTION);
    secret_list_describe(context, needed_words, needed, " or ");
    return error_set_cause(&context->env, SPIRALE_CAUSE_WRONG_SECRET,
                           "wrong secret: the text's messages need %s, not %s", needed_words,
                           given_words);
}

/* Sets the secret to unlock with, and fails unless it opens a message. */
static gpg_error_t choose_one_secret(unlocking *work, const secret_list *in_text, unsigned flags)
{
    key_request request = {.purpose = FOR_UNLOCKING, .flags = flags, .of_text = in_text};
    key_choice key;
    gpg_error_t err = choose_key(work->context, &key, &request);
    if (!err)
        err = find_message_it_opens(work->context, &key.secret, work->text, 1);
    if (gpg_err_code(err) == GPG_ERR_NO_DATA)
        return refuse_other_secret(work->context, &key.secret, in_text);
    work->secret = key.secret;
    work->has_secret = !err;
    return err;
}

/* Finds the passphrase that serves, if any does. It fails only if no secret opens any message. */
static gpg_error_t try_every_secret(unlocking *work, const secret_list *in_text)
{
    environment *env = &work->context->env;
    bool any_opens = false;
    gpg_error_t telling = 0;
    error_record telling_error;
    for (size_t i = 0; i < in_text->count; i++) {
        secret_id secret = in_text->items[i];
        if (any_opens && secret.source == FROM_SHARED)
            continue;
        gpg_error_t err = find_message_it_opens(work->context, &secret, work->text, 1);
        if (spirale_status(err) == 2)
            return err;
        any_opens |= !err;
        if (!err && secret.source == FROM_PASSPHRASE) {
            work->secret = secret;
            work->has_secret = true;
        }
        /* A wrong passphrase tells most, since the user can type another. */
        if (err && (!telling || env->error.cause == SPIRALE_CAUSE_WRONG_SECRET)) {
            telling = err;
            telling_error = env->error;
        }
    }
    if (any_opens || !telling)
        return 0;
    env->error = telling_error;
    return spirale_status(telling) == 3 ? telling : gpg_error(GPG_ERR_BAD_KEY);
}

/* ---- Writing ---- */

static bool is_to_be_opened(const unlocking *work, const frame *message)
{
    if (!message->head_readable || message->altered)
        return false;
    if (work->every_key && message->head.source == FROM_SHARED)
        return true;
    return work->has_secret && head_names(message, &work->secret);
}

/* Appends the passage for a message's text. It appends nothing unless the text `is_shown`. */
static gpg_error_t put_passage(unlocking *work, spirale_buffer *out, bool *is_shown,
                               const frame *message, slice opened)
{
    environment *env = &work->context->env;
    size_t rollback_size = out->size;
    secret_id secret = secret_of(&message->head);
    secret.passphrase = secret.source == FROM_PASSPHRASE ? work->secret.passphrase : 0;
    char opening[MARK_SIZE] = OPENING_MARK;
    if (work->every_key)
        mark_write(work->context, opening, &secret, work->marks_in_ascii);
    buffer_puts(env, out, opening);
    gpg_error_t err = put_between_marks(env, out, is_shown, message, opened, work->text);
    if (!*is_shown) {
        buffer_truncate(out, rollback_size);
        return err;
    }
    buffer_puts(env, out, CLOSING_MARK);
    outcome_count_opened(work->context, &message->head);
    secret_list_add(work->opened, &secret);
    return 0;
}

/* Appends the message that the walk has reached: as a passage if it opens, or else as it is. */
static gpg_error_t put_message(unlocking *work, spirale_buffer *out, message_walk *walk)
{
    spirale *context = work->context;
    bool is_shown = false;
    if (is_to_be_opened(work, &walk->frame)) {
        spirale_buffer opened = {0};
        open_options options = {.passphrase = work->secret.passphrase};
        gpg_error_t err = message_open(context, &opened, NULL, walk, &options);
        if (!err)
            err = put_passage(work, out, &is_shown, &walk->frame, contents(&opened));
        spirale_buffer_free(&opened);
        if (err && !is_wrong_key_or_damage(context, err) && gpg_err_code(err) != GPG_ERR_NO_KEY)
            return err;
    }
    if (!is_shown) {
        context->outcome.kept++;
        buffer_put_slice(&context->env, out, frame_text(&walk->frame));
    }
    return 0;
}

/* Warns of each named mark in a locked text. Anyone who can edit the file could have put it there,
 * and it would give them what is typed in. */
static void warn_of_named_marks(environment *env, slice text)
{
    line_counter lines = {text.start, 1};
    mark found;
    for (slice rest = text; mark_find(&found, rest); rest.start = found.span.end)
        if (found.kind == MARK_SHARED || found.kind == MARK_PASS)
            warning_add(env,
                        "the named mark on line %zu was not made by unlocking, and may be someone "
                        "else's; check its key before you put a secret into it",
                        line_at(&lines, found.span.start));
}

gpg_error_t unlock_text(spirale *context, spirale_buffer *out, secret_list *opened, slice text,
                        unsigned flags)
{
    environment *env = &context->env;
    unlocking work = {
        .context = context, .text = text, .every_key = flags & SPIRALE_EVERY_KEY, .opened = opened};
    gpg_error_t err =
        allow_flags(env, flags, SPIRALE_BY_PASSPHRASE | SPIRALE_BY_HEADS | SPIRALE_EVERY_KEY);
    if (!err)
        err = refuse_utf16(env, text);
    secret_list in_text = {0};
    list_sealed_secrets(&in_text, text);
    if (!err && work.every_key) {
        work.marks_in_ascii = utf8_length(text.start, size_of(text)) < size_of(text);
        err = try_every_secret(&work, &in_text);
    } else if (!err && in_text.count) {
        err = choose_one_secret(&work, &in_text, flags);
    }
    if (!err)
        err = buffer_reserve(env, out, size_of(text));
    message_walk walk = walk_start(text);
    while (!err && walk_next(&walk)) {
        buffer_put_slice(env, out, walk.before);
        err = put_message(&work, out, &walk);
    }
    buffer_put_slice(env, out, walk.before);
    return err;
}

gpg_error_t spirale_unlock(spirale *context, spirale_buffer *out, const char *text, size_t size,
                           unsigned flags)
{
    size_t rollback_size = out->size;
    secret_list opened = {0};
    begin_call(context);
    gpg_error_t err = unlock_text(context, out, &opened, slice_of(text, size), flags);
    if (!err)
        warn_of_named_marks(&context->env, slice_of(text, size));
    return buffer_commit(&context->env, out, rollback_size, err);
}
