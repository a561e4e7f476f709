/* One salt a text: a writer takes the salt of a message that is there already, so that one run of
 * Argon2id opens them all. That also shows that the passphrase has no typing error. */
#include "message/message.h"

/* The failure to report if no message opens: the first wrong key, or else the first damage. */
typedef struct {
    gpg_error_t err;
    error_record error;
} telling_failure;

/* Opens one message only to test the secret. If it opens, the context takes its salt. */
static gpg_error_t try_message(spirale *context, const secret_id *secret, message_walk *walk)
{
    spirale_buffer text = {0}, passed_over = {0};
    salted_passphrase used;
    open_options options = {.passphrase = secret->passphrase, .passed_over = &passed_over};
    gpg_error_t err = message_open(context, &text, &used, walk, &options);
    spirale_buffer_free(&text);
    spirale_buffer_free(&passed_over);
    if (err)
        return error_name_message(&context->env, err, walk->line);
    if (secret->source == FROM_PASSPHRASE)
        context->writing_salt = used;
    return 0;
}

/* As find_message_it_opens, for one secret that is not narrowed further. */
static gpg_error_t open_first(spirale *context, const secret_id *secret, slice text,
                              unsigned oldest)
{
    telling_failure kept = {gpg_error(GPG_ERR_NO_DATA), context->env.error};
    for (message_walk walk = walk_start(text); walk_next(&walk);) {
        if (!head_names(&walk.frame, secret) || walk.frame.head.version < oldest)
            continue;
        gpg_error_t err = try_message(context, secret, &walk);
        if (!is_wrong_key_or_damage(context, err))
            return err;
        bool is_first = gpg_err_code(kept.err) == GPG_ERR_NO_DATA;
        if (is_first || spirale_status(err) > spirale_status(kept.err))
            kept = (telling_failure){err, context->env.error};
    }
    context->env.error = kept.error;
    return kept.err;
}

gpg_error_t find_message_it_opens(spirale *context, secret_id *secret, slice text, unsigned oldest)
{
    if (secret->source != FROM_PASSPHRASE || secret->passphrase != ANY_PASSPHRASE)
        return open_first(context, secret, text, oldest);
    secret_id candidate = *secret;
    gpg_error_t err;
    /* The first try may be what makes the asker give the passphrases. */
    do {
        candidate.passphrase++;
        err = open_first(context, &candidate, text, oldest);
    } while (is_wrong_key_or_damage(context, err) &&
             candidate.passphrase < passphrase_count(context));
    if (!err)
        *secret = candidate;
    return err;
}

gpg_error_t adopt_any_salt(spirale *context, key_choice *key, slice text, unsigned oldest)
{
    if (key->secret.source != FROM_PASSPHRASE || key->format != 2)
        return 0;
    if (key->secret.passphrase == ANY_PASSPHRASE)
        key->secret.passphrase = context->encrypting_passphrase;
    gpg_error_t err = find_message_it_opens(context, &key->secret, text, oldest);
    bool none_opens = gpg_err_code(err) == GPG_ERR_NO_DATA || is_wrong_key_or_damage(context, err);
    return none_opens ? 0 : err;
}

gpg_error_t spirale_prepare(spirale *context, const char *text, size_t size, unsigned flags)
{
    gpg_error_t err =
        allow_flags(&context->env, flags, SPIRALE_BY_PASSPHRASE | SPIRALE_BY_HEADS | SPIRALE_FORCE);
    if (err)
        return err;
    begin_call(context);
    secret_list in_text = {0};
    list_sealed_secrets(&in_text, slice_of(text, size));
    key_request request = {.purpose = FOR_PREPARING, .flags = flags, .of_text = &in_text};
    key_choice key;
    err = choose_key(context, &key, &request);
    if (err)
        return err;
    outcome_note_secret(context, &key.secret, true);
    if (key.secret.source == FROM_SHARED)
        return shared_key_with_id(context, &(const shared_key *){NULL}, key.secret.id);
    if (secret_list_has(&in_text, &key.secret)) {
        err = find_message_it_opens(context, &key.secret, slice_of(text, size), 1);
        if (!err)
            context->encrypting_passphrase = key.secret.passphrase;
        if (!(flags & SPIRALE_FORCE && is_wrong_key_or_damage(context, err)))
            return err;
    }
    err = need_passphrase(context, 0);
    if (!err && key.format == 2)
        err = check_new_passphrase(context, context->encrypting_passphrase);
    return err;
}
