/* Moving a draft's messages from the keys that the user has named to the draft's own key. */
#include "mail/mail.h"

enum {
    DEPTH_MAX = 8 /* of messages inside messages, as far as a reader sees them */
};

typedef struct {
    spirale *context;
    const secret_list *old_keys;
    const key_choice *key;
} key_change;

static gpg_error_t put_text(const key_change *change, spirale_buffer *out, message_walk walk,
                            unsigned depth);

/* Appends the message's text. It fails if another program has put something into the frame, which a
 * new message would lose. */
static gpg_error_t open_for_rewriting(spirale *context, spirale_buffer *text, message_walk *walk)
{
    spirale_buffer passed_over = {0};
    open_options options = {.passed_over = &passed_over};
    gpg_error_t err = message_open(context, text, NULL, walk, &options);
    spirale_buffer_free(&passed_over);
    if (err || !walk->frame.altered)
        return err;
    return MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                         "has another program's escapes or text in it; decrypt it in the editor");
}

/* Appends the message under the new key, in its old layout. So are old messages inside it. */
static gpg_error_t put_message(const key_change *change, spirale_buffer *out, message_walk *walk,
                               unsigned depth)
{
    spirale *context = change->context;
    spirale_buffer old_text = {0}, new_text = {0};
    slice old = frame_text(&walk->frame);
    gpg_error_t err = open_for_rewriting(context, &old_text, walk);
    if (!err)
        err = put_text(change, &new_text, walk_start(contents(&old_text)), depth + 1);
    if (!err && line_end(old.start, old.end) == old.end)
        err = message_write(context, out, change->key, contents(&new_text), SPIRALE_INLINE);
    else if (!err)
        err = block_write(context, out, change->key, contents(&new_text), 0,
                          frame_prefix(&walk->frame), first_line_break(old));
    context->outcome.opened += !err;
    spirale_buffer_free(&old_text);
    spirale_buffer_free(&new_text);
    return err ? error_name_message(&context->env, err, walk->line) : 0;
}

/* Does the work of `reencrypt` for a text that lies inside `depth` messages. */
static gpg_error_t put_text(const key_change *change, spirale_buffer *out, message_walk walk,
                            unsigned depth)
{
    environment *env = &change->context->env;
    size_t rollback_size = out->size;
    gpg_error_t err = 0;
    while (!err && walk_next(&walk)) {
        secret_id secret = secret_of(&walk.frame.head);
        buffer_put_slice(env, out, walk.before);
        if (depth < DEPTH_MAX && frame_is_sealed(&walk.frame) &&
            secret_list_has(change->old_keys, &secret) &&
            !same_secret(&secret, &change->key->secret))
            err = put_message(change, out, &walk, depth);
        else
            buffer_put_slice(env, out, frame_text(&walk.frame));
    }
    buffer_put_slice(env, out, walk.before);
    return buffer_commit(env, out, rollback_size, err);
}

gpg_error_t reencrypt(spirale *context, spirale_buffer *out, message_walk text,
                      const secret_list *old_keys, const key_choice *key)
{
    return put_text(&(key_change){context, old_keys, key}, out, text, 0);
}
