/* Rekeying: every exact message is opened and written again under another secret. */
#include "document/document.h"

typedef struct {
    spirale *context, *renewed;
    unsigned flags;
    message_head secret; /* the new one */
    slice text;
    line_counter lines;
    spirale_buffer opened, passed_over;
} rekeying;

static bool passphrase_was_set(const spirale *context, unsigned flags)
{
    return flags & SPIRALE_BY_PASSPHRASE ||
           (context->passphrases.data && !context->answers[SPIRALE_PASSPHRASE].asked);
}

/* Four keys always count as set, since they are never stored. */
static bool was_set(spirale *context, const message_head *head, unsigned flags)
{
    if (!*head->id)
        return head->source == FROM_KEYS || passphrase_was_set(context, flags);
    const book *named;
    for (slice names = contents(&context->names_set); names.start < names.end;
         names.start += strlen(names.start) + 1)
        if (!book_store_by_name(context, &named, head->source == FROM_SHARED, names.start) &&
            !strcmp(named->id, head->id))
            return true;
    return false;
}

/* Stored keys open messages unasked, so one correspondent could be handed another's by mistake. */
static gpg_error_t refuse_unnamed_secret(spirale *context, const message_head *head, unsigned flags)
{
    size_t passphrase = head->source == FROM_PASSPHRASE ? context->last_opened.passphrase : NONE;
    bool known =
        same_source(head, &context->rekeyed.first) && passphrase == context->rekeyed.passphrase;
    if (!context->rekeyed.messages++) {
        context->rekeyed.first = *head;
        context->rekeyed.passphrase = passphrase;
    } else if (!known) {
        context->rekeyed.several = true;
    }
    if (!was_set(context, head, flags))
        list_secret(context, context->rekeyed.not_set, " and ", head);
    bool any_set = context->names_set.size || passphrase_was_set(context, flags);
    if (!*context->rekeyed.not_set || !(context->rekeyed.several || any_set))
        return 0;
    return error_set_cause(&context->env, SPIRALE_CAUSE_SEVERAL_SECRETS,
                           "name each old secret, so that nobody is handed another's messages by "
                           "mistake; {add|set} %s if that is meant",
                           context->rekeyed.not_set);
}

/* Hands an error of the new secret's context to the caller's. */
static gpg_error_t from_renewed(rekeying *work, gpg_error_t err)
{
    if (err)
        work->context->env.error = work->renewed->env.error;
    return err;
}

static gpg_error_t is_done(rekeying *work, bool *done, frame *message)
{
    *done = false;
    if (!message->head_readable || message->head.version != 2 ||
        !same_source(&message->head, &work->secret))
        return 0;
    /* Asked for here, with no message to check it, a new passphrase is typed twice. */
    gpg_error_t err =
        work->secret.source == FROM_PASSPHRASE ? need_secret(work->renewed, SPIRALE_PASSPHRASE) : 0;
    if (!err)
        err = message_open(work->renewed, &work->opened, &work->passed_over, message, &work->lines,
                           false);
    *done = !err;
    return is_wrong_key_or_damage(work->renewed, err) ? 0 : from_renewed(work, err);
}

static gpg_error_t put_renewed(rekeying *work, spirale_buffer *out, const frame *message)
{
    spirale *context = work->context, *renewed = work->renewed;
    slice old = {message->start, message->end}, text = contents(&work->opened);
    gpg_error_t err =
        work->secret.source == FROM_PASSPHRASE ? need_secret(renewed, SPIRALE_PASSPHRASE) : 0;
    if (!err && !renewed->outcome.written) {
        /* Only the same passphrase can open format 1, and each try costs a run of Argon2id. */
        bool same = renewed->writing.passphrase == NONE && renewed->passphrases.data &&
                    message->head.source == FROM_PASSPHRASE &&
                    !strcmp(renewed->passphrases.data,
                            context->passphrases.data + context->last_opened.passphrase);
        err = adopt_any_salt(renewed, &work->secret, work->text, same ? 1 : 2);
    }
    if (!err && line_end(old.start, old.end) == old.end)
        err = message_write(renewed, out, &work->secret, text, SPIRALE_INLINE);
    else if (!err)
        err = block_write(renewed, out, &work->secret, text, 0, frame_prefix(message),
                          first_line_break(old));
    context->outcome.nested += frame_find(&(frame){0}, text.start, text.start, text.end);
    return from_renewed(work, buffer_commit(&renewed->env, out, out->size, err));
}

static gpg_error_t rekey_message(rekeying *work, spirale_buffer *out, frame *message)
{
    spirale *context = work->context;
    bool hand = message->head_readable && message->head.hand, done;
    gpg_error_t err = is_done(work, &done, message);
    if (err || hand || done) {
        context->outcome.kept++;
        context->outcome.hand += hand;
        buffer_put_slice(&context->env, out, (slice){message->start, message->end});
        return err;
    }
    err = message_open(context, &work->opened, &work->passed_over, message, &work->lines, false);
    if (!err && message->altered)
        err = MESSAGE_ERROR(&context->env, GPG_ERR_BAD_DATA,
                            "has another program's escapes or text in it, which rekeying would "
                            "lose; decrypt and encrypt it by itself");
    if (!err)
        err = refuse_unnamed_secret(context, &message->head, work->flags);
    if (err)
        return error_name_message(&context->env, err, line_at(&work->lines, message->start));
    context->outcome.opened++;
    return put_renewed(work, out, message);
}

gpg_error_t spirale_rekey(spirale *context, spirale *renewed, spirale_buffer *out, const char *text,
                          size_t size, unsigned flags)
{
    environment *env = &context->env;
    size_t rollback_size = out->size;
    slice rest = slice_of(text, size);
    rekeying work = {.context = context,
                     .renewed = renewed,
                     .flags = flags,
                     .text = rest,
                     .lines = {rest.start, 1}};
    begin_call(context);
    begin_call(renewed);
    renewed->only_passphrase = 0;
    gpg_error_t err = allow_flags(env, flags, SPIRALE_BY_PASSPHRASE);
    if (!err && (context->format == 1 || renewed->format == 1))
        err = error_set(env, GPG_ERR_INV_ARG, "rekeying writes only format 2{; drop --format 1}");
    if (!err && !(err = refuse_utf16(env, rest)))
        err = from_renewed(&work, choose_sealing_source(renewed, &work.secret, 0));
    for (frame message; !err && frame_find(&message, work.text.start, rest.start, rest.end);
         rest.start = message.end) {
        buffer_put_slice(env, out, (slice){rest.start, message.start});
        err = rekey_message(&work, out, &message);
        buffer_truncate(&work.opened, 0);
    }
    buffer_put_slice(env, out, rest);
    context->outcome.written = renewed->outcome.written;
    memcpy(context->outcome.secret, renewed->outcome.secret, sizeof context->outcome.secret);
    spirale_buffer_free(&work.opened);
    spirale_buffer_free(&work.passed_over);
    return buffer_commit(env, out, rollback_size, err);
}
