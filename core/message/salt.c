/* One salt a text: a writer takes the salt of a message that is there already, so that one run of
 * Argon2id opens them all. That also shows that the passphrase has no typing error. */
#include "message/message.h"

/* `best` keeps the most telling failure: the first wrong key, or else the first of any kind. */
static gpg_error_t open_first(spirale *context, const message_head *secret, slice text,
                              unsigned oldest, error_record *best)
{
    gpg_error_t kept = gpg_error(GPG_ERR_NO_DATA);
    line_counter lines = {text.start, 1};
    for (frame message = {.end = text.start};
         frame_find(&message, text.start, message.end, text.end);) {
        if (!message.head_readable || !same_source(&message.head, secret) ||
            message.head.version < oldest)
            continue;
        spirale_buffer opened = {0}, passed_over = {0};
        gpg_error_t err = message_open(context, &opened, &passed_over, &message, &lines, false);
        spirale_buffer_free(&opened);
        spirale_buffer_free(&passed_over);
        if (err)
            error_name_message(&context->env, err, line_at(&lines, message.start));
        if (!is_wrong_key_or_damage(context, err))
            return err;
        if (gpg_err_code(kept) == GPG_ERR_NO_DATA || spirale_status(err) > spirale_status(kept)) {
            kept = err;
            *best = context->env.error;
        }
    }
    context->env.error = *best;
    return kept;
}

gpg_error_t adopt_salt(spirale *context, const message_head *secret, slice text, unsigned oldest)
{
    size_t fixed = context->only_passphrase, next = fixed == NONE ? 0 : fixed;
    error_record best = context->env.error;
    gpg_error_t err;
    do {
        context->only_passphrase = next;
        err = open_first(context, secret, text, oldest, &best);
    } while (is_wrong_key_or_damage(context, err) && fixed == NONE &&
             (next = passphrase_after(context, next)));
    if (err)
        context->only_passphrase = fixed;
    else if (secret->source == FROM_PASSPHRASE)
        context->writing = context->last_opened;
    return err;
}

gpg_error_t adopt_any_salt(spirale *context, const message_head *secret, slice text,
                           unsigned oldest)
{
    if (secret->source != FROM_PASSPHRASE || secret->version != 2)
        return 0;
    context->only_passphrase = 0;
    gpg_error_t err = adopt_salt(context, secret, text, oldest);
    return gpg_err_code(err) == GPG_ERR_NO_DATA || is_wrong_key_or_damage(context, err) ? 0 : err;
}
