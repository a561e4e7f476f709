/* spirale_encrypt: from a call's flags and settings to the form that is written. */
#include "message/message.h"

void spirale_set_drain(spirale *context, spirale_drain *drain, void *opaque)
{
    context->drain = drain;
    context->drain_opaque = opaque;
}

static gpg_error_t check_flags(environment *env, unsigned flags)
{
    const unsigned pencil_forms = SPIRALE_HAND | SPIRALE_BARE;
    if ((flags & pencil_forms) == pencil_forms)
        return error_set(env, GPG_ERR_INV_ARG,
                         "choose one of {--hand and --bare|the hand and bare forms}");
    if (flags & SPIRALE_AROUND && flags & (SPIRALE_BARE | SPIRALE_INLINE))
        return error_set(env, GPG_ERR_INV_ARG,
                         "{--around|encrypting around messages} writes blocks, so it has no bare "
                         "or inline form");
    return allow_flags(env, flags, pencil_forms | SPIRALE_INLINE | SPIRALE_DROP | SPIRALE_AROUND);
}

static key_purpose purpose_of(unsigned flags)
{
    if (flags & (SPIRALE_HAND | SPIRALE_BARE))
        return FOR_PENCIL;
    return flags & SPIRALE_AROUND ? FOR_TEXT : FOR_LONE_MESSAGE;
}

/* DRAINED if the context's drain may take this message, and else 0. Format 1 cannot be drained: its
 * check stands before the text, and is filled in last. */
static unsigned drain_flag(const spirale *context, const spirale_buffer *out, const key_choice *key)
{
    return context->drain && key->format == 2 && !out->size ? DRAINED : 0;
}

static gpg_error_t put_form(spirale *context, spirale_buffer *out, key_choice *key, slice text,
                            unsigned flags)
{
    if (flags & SPIRALE_BARE)
        return bare_whole(context, out, text, flags & ~(unsigned)SPIRALE_BARE);
    if (flags & SPIRALE_AROUND)
        return encrypt_around(context, out, key, text, flags);
    return message_write(context, out, key, text, flags | drain_flag(context, out, key));
}

gpg_error_t spirale_encrypt(spirale *context, spirale_buffer *out, const char *text, size_t size,
                            unsigned flags)
{
    gpg_error_t err = check_flags(&context->env, flags);
    if (err)
        return err;
    size_t rollback_size = out->size;
    key_choice key;
    begin_call(context);
    err = choose_key(context, &key, &(key_request){.purpose = purpose_of(flags)});
    if (!err)
        err = put_form(context, out, &key, slice_of(text, size), flags);
    return buffer_commit(&context->env, out, rollback_size, err);
}

gpg_error_t spirale_encrypt_file(spirale *context, spirale_buffer *out, int fd, const char *name,
                                 size_t size, unsigned flags)
{
    gpg_error_t err = allow_flags(&context->env, flags, SPIRALE_INLINE);
    if (err)
        return err;
    size_t rollback_size = out->size;
    key_choice key;
    text_file file = {fd, name, size};
    begin_call(context);
    err = choose_key(context, &key, &(key_request){.purpose = FOR_LONE_MESSAGE});
    if (!err)
        err = file_write(context, out, &key, file, flags | drain_flag(context, out, &key));
    return buffer_commit(&context->env, out, rollback_size, err);
}
