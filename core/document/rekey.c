/* Rekeying: every exact message is opened and written again under another secret. */
#include "document/document.h"

typedef struct {
    spirale *context; /* It has the old secrets, and takes the errors. */
    spirale *renewed; /* It has the new secret. */
    unsigned flags;
    key_choice new_key;
    message_walk walk;
    spirale_buffer opened, passed_over;
    /* With ONLY: why the first message that was left for a wrong secret did not open. */
    gpg_error_t wrong_secret;
    error_record wrong_secret_error;
} rekeying;

/* ---- The old secrets ---- */

static bool passphrase_is_named(const rekeying *work)
{
    return work->flags & SPIRALE_BY_PASSPHRASE || passphrase_is_set(work->context);
}

static bool keys_are_named(const rekeying *work)
{
    return work->context->keys.data && !work->context->keys_answer.gave_secret;
}

/* Whether `name` is the name or id of this book or shared key. */
static bool stands_for(spirale *context, const char *name, const secret_id *secret)
{
    const book *key_book;
    secret_id shared;
    if (secret->source == FROM_BOOK)
        return !book_named(context, &key_book, name) && !strcmp(key_book->id, secret->id);
    return !shared_secret_named(context, &shared, name) && same_secret(&shared, secret);
}

/* Whether the caller has named this old secret. Four keys are never stored, so they count
 * unless the call is to pick among messages and they were not set. */
static bool is_named(const rekeying *work, const secret_id *secret)
{
    if (secret->source == FROM_KEYS)
        return !(work->flags & SPIRALE_ONLY) || keys_are_named(work);
    if (secret->source == FROM_PASSPHRASE)
        return passphrase_is_named(work);
    slice names = contents(&work->context->names_set);
    for (; size_of(names); names.start += strlen(names.start) + 1)
        if (stands_for(work->context, names.start, secret))
            return true;
    return false;
}

/* Notes an old secret, and fails if it had to be named. Stored keys open messages unasked, so one
 * correspondent could be handed another's by mistake. An old secret may go unnamed only if none is
 * named and it is the only one, in all the texts. */
static gpg_error_t refuse_unnamed_secret(rekeying *work, const secret_id *secret)
{
    spirale *context = work->context;
    secret_list *met = &context->rekeyed_secrets;
    secret_list_add(met, secret);
    if (met->count == 1 && !context->names_set.size && !passphrase_is_named(work))
        return 0;
    secret_list unnamed = {0};
    for (size_t i = 0; i <= met->count; i++) {
        /* The list may be full, and so lack the latest. */
        secret_id each = i < met->count ? met->items[i] : *secret;
        each.passphrase = ANY_PASSPHRASE;
        if (!is_named(work, &each))
            secret_list_add(&unnamed, &each);
    }
    if (!unnamed.count)
        return 0;
    char words[SECRET_LIST_WORDS_SIZE];
    secret_list_describe(context, words, &unnamed, " and ");
    return error_set_cause(&context->env, SPIRALE_CAUSE_SEVERAL_SECRETS,
                           "name each old secret, so that nobody is handed another's messages by "
                           "mistake; {add --only to move just those of the secret that you name, "
                           "or add|set} %s if all are to move",
                           words);
}

/* Opens the message into `work->opened`, and says which secret did so. */
static gpg_error_t open_old(rekeying *work, secret_id *old)
{
    spirale *context = work->context;
    salted_passphrase used;
    open_options options = {.passed_over = &work->passed_over};
    gpg_error_t err = message_open(context, &work->opened, &used, &work->walk, &options);
    if (err)
        return err;
    if (work->walk.frame.altered)
        return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                             "has another program's escapes or text in it, which rekeying would "
                             "lose; decrypt and encrypt it by itself");
    *old = secret_of(&work->walk.frame.head);
    old->passphrase = used.passphrase;
    return refuse_unnamed_secret(work, old);
}

/* ---- The new secret ---- */

/* Copies an error of the new secret's context to the caller's. */
static gpg_error_t pass_error_on(rekeying *work, gpg_error_t err)
{
    if (err)
        work->context->env.error = work->renewed->env.error;
    return err;
}

/* Asks for the new passphrase, if one is to serve. It does so with no message's line, so that the
 * asker has it typed twice. */
static gpg_error_t need_new_secret(rekeying *work)
{
    return work->new_key.secret.source == FROM_PASSPHRASE ? need_passphrase(work->renewed, 0) : 0;
}

/* Finds out whether the message is in format 2 under the new secret already. */
static gpg_error_t check_if_renewed(rekeying *work, bool *is_renewed)
{
    const frame *message = &work->walk.frame;
    *is_renewed = false;
    if (!head_names(message, &work->new_key.secret) || message->head.version != 2)
        return 0;
    open_options options = {.passphrase = work->new_key.secret.passphrase,
                            .passed_over = &work->passed_over};
    gpg_error_t err = need_new_secret(work);
    if (!err)
        err = message_open(work->renewed, &work->opened, NULL, &work->walk, &options);
    *is_renewed = !err;
    return is_wrong_key_or_damage(work->renewed, err) ? 0 : pass_error_on(work, err);
}

/* Makes the new passphrase write with the salt of a message that it opens, if the text has one.
 * Each try costs a run of Argon2id, and a message in format 1 can open only if the passphrase stays
 * the same. So those are tried only then. */
static gpg_error_t take_salt_of_text(rekeying *work, const secret_id *old)
{
    spirale *renewed = work->renewed;
    bool keeps_passphrase = old->source == FROM_PASSPHRASE && renewed->passphrases.data &&
                            !strcmp(passphrase_numbered(renewed, renewed->encrypting_passphrase),
                                    passphrase_numbered(work->context, old->passphrase));
    unsigned oldest = keeps_passphrase && !renewed->writing_salt.passphrase ? 1 : 2;
    return adopt_any_salt(renewed, &work->new_key, work->walk.text, oldest);
}

/* Writes the opened text under the new secret, in the layout that the old message had. */
static gpg_error_t put_renewed(rekeying *work, spirale_buffer *out, const secret_id *old)
{
    spirale *renewed = work->renewed;
    const frame *message = &work->walk.frame;
    slice text = contents(&work->opened);
    bool is_inline = line_end(message->start, message->end) == message->end;
    gpg_error_t err = need_new_secret(work);
    if (!err && !renewed->outcome.written)
        err = take_salt_of_text(work, old);
    if (!err && is_inline)
        err = message_write(renewed, out, &work->new_key, text, SPIRALE_INLINE);
    else if (!err)
        err = block_write(renewed, out, &work->new_key, text, 0, frame_prefix(message),
                          first_line_break(frame_text(message)));
    work->context->outcome.nested += has_message(text);
    return pass_error_on(work, buffer_commit(&renewed->env, out, out->size, err));
}

/* ---- The text ---- */

static bool is_left_out(const rekeying *work, const frame *message)
{
    secret_id secret = secret_of(&message->head);
    return work->flags & SPIRALE_ONLY && !(message->head_readable && is_named(work, &secret));
}

/* Whether this failure only means that the message is to stay; it keeps the first such error. No
 * head tells one passphrase from another, nor one set of four keys. So with ONLY, a message that
 * they do not open is left as another's. */
static bool is_under_other_secret(rekeying *work, gpg_error_t err)
{
    const environment *env = &work->context->env;
    if (!(work->flags & SPIRALE_ONLY) || env->error.cause != SPIRALE_CAUSE_WRONG_SECRET ||
        *work->walk.frame.head.id)
        return false;
    if (!work->wrong_secret) {
        work->wrong_secret = err;
        work->wrong_secret_error = env->error;
    }
    return true;
}

/* Returns that error after all if the passphrase or keys have opened nothing: they are mistyped. */
static gpg_error_t refuse_mistyped_secret(rekeying *work)
{
    const secret_list *met = &work->context->rekeyed_secrets;
    if (!work->wrong_secret || secret_list_has(met, &(secret_id){.source = FROM_PASSPHRASE}) ||
        secret_list_has(met, &(secret_id){.source = FROM_KEYS}))
        return 0;
    work->context->env.error = work->wrong_secret_error;
    return work->wrong_secret;
}

static gpg_error_t keep_message(rekeying *work, spirale_buffer *out)
{
    work->context->outcome.kept++;
    buffer_put_slice(&work->context->env, out, frame_text(&work->walk.frame));
    return 0;
}

static gpg_error_t rekey_message(rekeying *work, spirale_buffer *out)
{
    spirale *context = work->context;
    const frame *message = &work->walk.frame;
    if (is_left_out(work, message))
        return keep_message(work, out);
    if (message->head_readable && message->head.hand) {
        context->outcome.hand++;
        return keep_message(work, out);
    }
    bool is_renewed;
    gpg_error_t err = check_if_renewed(work, &is_renewed);
    if (err || is_renewed)
        return err ? err : keep_message(work, out);
    secret_id old = {0};
    err = open_old(work, &old);
    if (err) {
        error_name_message(&context->env, err, work->walk.line);
        return is_under_other_secret(work, err) ? keep_message(work, out) : err;
    }
    context->outcome.opened++;
    return put_renewed(work, out, &old);
}

/* Fails unless old secrets are named, and all are at hand. With ONLY, a mistyped name would
 * otherwise leave every message as it is, and still succeed. */
static gpg_error_t check_old_names(rekeying *work)
{
    spirale *context = work->context;
    slice names = contents(&context->names_set);
    if (!size_of(names) && !passphrase_is_named(work) && !keys_are_named(work))
        return error_set(
            &context->env, GPG_ERR_INV_ARG,
            "name the old secret whose messages are to move{, with --shared NAME or -p}");
    for (; size_of(names); names.start += strlen(names.start) + 1) {
        const book *key_book;
        if (!book_named(context, &key_book, names.start))
            continue;
        gpg_error_t err = shared_secret_named(context, &(secret_id){0}, names.start);
        if (err)
            return err;
    }
    return 0;
}

static gpg_error_t check_call(rekeying *work)
{
    environment *env = &work->context->env;
    gpg_error_t err = allow_flags(env, work->flags, SPIRALE_BY_PASSPHRASE | SPIRALE_ONLY);
    if (!err && work->flags & SPIRALE_ONLY)
        err = check_old_names(work);
    /* Format 1 is refused whichever of the two contexts it was set in. */
    if (!err)
        err = choose_format(work->context, &(unsigned){0}, FROM_PASSPHRASE, FOR_REKEYING);
    return err ? err : refuse_utf16(env, work->walk.text);
}

gpg_error_t spirale_rekey(spirale *context, spirale *renewed, spirale_buffer *out, const char *text,
                          size_t size, unsigned flags)
{
    environment *env = &context->env;
    size_t rollback_size = out->size;
    rekeying work = {.context = context,
                     .renewed = renewed,
                     .flags = flags,
                     .walk = walk_start(slice_of(text, size))};
    begin_call(context);
    begin_call(renewed);
    key_request request = {.purpose = FOR_REKEYING};
    gpg_error_t err = check_call(&work);
    if (!err)
        err = pass_error_on(&work, choose_key(renewed, &work.new_key, &request));
    work.new_key.secret.passphrase = renewed->encrypting_passphrase;
    while (!err && walk_next(&work.walk)) {
        buffer_put_slice(env, out, work.walk.before);
        err = rekey_message(&work, out);
        buffer_truncate(&work.opened, 0);
    }
    buffer_put_slice(env, out, work.walk.before);
    if (!err)
        err = refuse_mistyped_secret(&work);
    context->outcome.written = renewed->outcome.written;
    memcpy(context->outcome.secret, renewed->outcome.secret, sizeof context->outcome.secret);
    spirale_buffer_free(&work.opened);
    spirale_buffer_free(&work.passed_over);
    return buffer_commit(env, out, rollback_size, err);
}
