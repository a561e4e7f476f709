/* spirale_encrypt: from a call's flags and settings to the form that is written. */
#include "message/message.h"

void spirale_set_drain(spirale *context, spirale_drain *drain, void *opaque)
{
    context->drain = drain;
    context->drain_opaque = opaque;
}

gpg_error_t spirale_encrypt(spirale *context, spirale_buffer *out, const char *text, size_t size,
                            unsigned flags)
{
    environment *env = &context->env;
    const unsigned forms = SPIRALE_HAND | SPIRALE_BARE;
    gpg_error_t err =
        allow_flags(env, flags, forms | SPIRALE_INLINE | SPIRALE_DROP | SPIRALE_AROUND);
    if (err)
        return err;
    if ((flags & forms) == forms)
        return error_set(env, GPG_ERR_INV_ARG,
                         "choose one of {--hand and --bare|the hand and bare forms}");
    if (flags & SPIRALE_AROUND && flags & (SPIRALE_BARE | SPIRALE_INLINE))
        return error_set(env, GPG_ERR_INV_ARG,
                         "{--around|encrypting around messages} writes blocks, so it has no bare "
                         "or inline form");
    size_t rollback_size = out->size;
    slice input = slice_of(text, size);
    message_head head;
    begin_call(context);
    err = choose_source(context, &head, flags);
    if (!err && flags & SPIRALE_BARE)
        err = bare_whole(context, out, input.start, size, flags & ~forms);
    else if (!err && flags & SPIRALE_AROUND)
        err = encrypt_around(context, out, &head, input, flags);
    else if (!err)
        err = message_write(
            context, out, &head, input,
            flags | (context->drain && head.version == 2 && !rollback_size ? DRAINED : 0));
    return buffer_commit(env, out, rollback_size, err);
}
