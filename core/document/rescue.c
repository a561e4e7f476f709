/* Keeping an edit that could not be locked. Its secrets may stand anywhere in it, so all of it is
 * encrypted, once under each of their keys. */
#include "document/document.h"

/* Lists the secrets that unlocking the previous text uses. It is no error if nothing opens. */
static gpg_error_t list_opened(spirale *context, secret_list *layers, slice previous,
                               unsigned flags)
{
    spirale_buffer unlocked = {0};
    gpg_error_t err = unlock_text(context, &unlocked, layers, previous, flags);
    spirale_buffer_free(&unlocked);
    err = buffer_commit(&context->env, &unlocked, 0, err);
    /* If nothing opens, the editor was shown no secret. */
    return spirale_status(err) == 2 ? err : 0;
}

/* Adds the secrets that marks name, as far as they are at hand without asking. */
static void list_named(spirale *context, secret_list *layers, slice text)
{
    mark found;
    for (; mark_find(&found, text); text.start = found.span.end) {
        secret_id secret;
        bool may_be_at_hand =
            found.kind == MARK_SHARED || (found.kind == MARK_PASS && context->passphrases.data);
        if (may_be_at_hand && !mark_secret(context, &secret, &found))
            secret_list_add(layers, &secret);
    }
}

/* Adds the secret that a new file would get. */
static gpg_error_t list_usual(spirale *context, secret_list *layers, unsigned flags)
{
    key_request request = {.purpose = FOR_LOCKING, .flags = flags, .of_text = &(secret_list){0}};
    key_choice key;
    gpg_error_t err = choose_key(context, &key, &request);
    if (!err)
        secret_list_add(layers, &key.secret);
    return err;
}

/* Encrypts the text under the first secret, that message under the second, and so on. */
static gpg_error_t put_layers(spirale *context, spirale_buffer *out, const secret_list *layers,
                              slice text)
{
    spirale_buffer inner = {0};
    gpg_error_t err = 0;
    for (size_t i = 0; !err && i < layers->count; i++) {
        spirale_buffer outer = {0};
        err = message_write(context, &outer, &(key_choice){layers->items[i], 2}, text, 0);
        spirale_buffer_free(&inner);
        inner = outer;
        text = contents(&inner);
    }
    if (!err)
        buffer_put_slice(&context->env, out, contents(&inner));
    spirale_buffer_free(&inner);
    return err;
}

gpg_error_t spirale_rescue(spirale *context, spirale_buffer *out, const char *text, size_t size,
                           const char *previous, size_t previous_size, unsigned flags)
{
    size_t rollback_size = out->size;
    secret_list layers = {0};
    begin_call(context);
    gpg_error_t err = list_opened(context, &layers, slice_of(previous, previous_size), flags);
    context->outcome = (spirale_outcome){0};
    bool opened_any = layers.count > 0;
    if (!err)
        list_named(context, &layers, slice_of(text, size));
    if (!err && !opened_any && (!layers.count || option_names_secret(context, flags)))
        err = list_usual(context, &layers, flags);
    if (!err)
        err = put_layers(context, out, &layers, slice_of(text, size));
    return buffer_commit(&context->env, out, rollback_size, err);
}
