/* Locking: each passage becomes a message, or gets back the one that it came from. */
#include "document/document.h"

typedef struct {
    key_choice key;
    slice previous;          /* the locked text; its start is NULL if none was given */
    spirale_buffer unlocked; /* the same, unlocked */
    document before, after;
    spirale_buffer clear; /* the new text less its passages, since messages in those do not count */
} locking;

static gpg_error_t put_passage(spirale *context, spirale_buffer *out, const locking *work,
                               const passage *one)
{
    environment *env = &context->env;
    slice lines, prefix, inner = between_marks(&work->after, one);
    if (!passage_is_block(&work->after, one, &lines, &prefix))
        return message_write(context, out, &work->key, inner, SPIRALE_INLINE);
    spirale_buffer text = {0};
    if (size_of(prefix) && prefix_is_readable(env, prefix) &&
        put_unprefixed(env, &text, lines, prefix)) {
        lines = contents(&text);
    } else { /* The lines are kept whole, so the opening mark's prefix goes. */
        buffer_truncate(out, out->size - smaller(out->size, size_of(prefix)));
        prefix.end = prefix.start;
    }
    gpg_error_t err =
        block_write(context, out, &work->key, lines, 0, prefix, first_line_break(inner));
    spirale_buffer_free(&text);
    return err;
}

static gpg_error_t put_locked(spirale *context, spirale_buffer *out, const locking *work)
{
    slice rest = work->after.text;
    gpg_error_t err = 0;
    for (size_t i = 0; !err && i < passage_count(&work->after); i++) {
        const passage *one = passages(&work->after) + i;
        buffer_put_slice(&context->env, out,
                         (slice){rest.start, work->after.text.start + one->start});
        rest.start = work->after.text.start + one->end;
        context->outcome.kept += one->twin != NULL;
        if (one->twin)
            buffer_put_slice(&context->env, out, one->twin->message);
        else
            err = put_passage(context, out, work, one);
        outcome_note_secret(context, &work->key.secret, true);
    }
    buffer_put_slice(&context->env, out, rest);
    return err;
}

/* A secret that opens no message of the text is most likely mistyped, and would split the file. */
static gpg_error_t refuse_unproven_secret(spirale *context, locking *work, unsigned flags)
{
    slice texts[] = {work->previous, contents(&work->clear)};
    gpg_error_t err = 0;
    for (size_t i = 0; i < COUNT(texts); i++)
        if (size_of(texts[i]) && has_sealed_message(texts[i]) &&
            !is_wrong_key_or_damage(
                context, err = check_secret_opens_a_message(context, &work->key.secret, texts[i])))
            return err;
    if (!err || flags & SPIRALE_FORCE)
        return 0;
    error_record why = context->env.error;
    err = error_set_cause(
        &context->env, SPIRALE_CAUSE_WRONG_SECRET,
        "%s; no message opens, so nothing is locked{ without --force| unless forced}", why.text);
    context->env.error.line = why.line;
    return err;
}

static gpg_error_t compare_with_previous(spirale *context, locking *work, unsigned flags)
{
    environment *env = &context->env;
    gpg_error_t err = unlock_messages(context, &work->unlocked, &work->before.list,
                                      &work->key.secret, work->previous);
    context->outcome.opened = context->outcome.kept = 0;
    work->before.text = contents(&work->unlocked);
    if (!err)
        err = match_passages(env, &work->before, &work->after, contents(&work->clear));
    return err || flags & SPIRALE_FORCE
               ? err
               : refuse_exposure(env, &work->before, contents(&work->clear));
}

static gpg_error_t check_call(spirale *context, const locking *work, unsigned flags)
{
    environment *env = &context->env;
    gpg_error_t err =
        allow_flags(env, flags, SPIRALE_BY_PASSPHRASE | SPIRALE_BY_HEADS | SPIRALE_FORCE);
    bool pencil = (context->keys.data || context->book_name.data) && !context->passphrases.data &&
                  !context->shared_name.data;
    if (!err && context->format == 1)
        return error_set(env, GPG_ERR_INV_ARG, "locking writes only format 2{; drop --format 1}");
    if (!err && pencil && !(flags & (SPIRALE_BY_PASSPHRASE | SPIRALE_BY_HEADS)))
        return choose_key(context, &(key_choice){0}, &(key_request){.purpose = FOR_LOCKING});
    if (!err && size_of(work->previous))
        err = refuse_utf16(env, work->previous);
    return err ? err : refuse_utf16(env, work->after.text);
}

static gpg_error_t prepare(spirale *context, locking *work, unsigned flags)
{
    environment *env = &context->env;
    slice text = work->after.text;
    gpg_error_t err = check_call(context, work, flags);
    if (err || (err = marks_read(env, &work->after)))
        return err;
    bool was_sealed = size_of(work->previous) && has_sealed_message(work->previous);
    if (!passage_count(&work->after) && !work->previous.start && !has_message(text))
        return error_set(env, GPG_ERR_NO_DATA,
                         "there is nothing to lock; put each secret between " OPENING_MARK
                         " and " CLOSING_MARK);
    /* With nothing to write, a secret is needed only to check it, if the call names one. */
    if (!passage_count(&work->after) && !was_sealed &&
        (flags & SPIRALE_BY_HEADS || !has_sealed_message(text)))
        return 0;
    err = copy_clear_text(env, &work->clear, &work->after);
    if (!err)
        err = choose_for_text(context, &work->key,
                              was_sealed ? work->previous : contents(&work->clear), FOR_LOCKING,
                              flags);
    if (!err)
        err = refuse_unproven_secret(context, work, flags);
    /* Under force, other passphrases than the one that writes must not give messages back. */
    if (work->key.secret.passphrase == ANY_PASSPHRASE)
        work->key.secret.passphrase = context->encrypting_passphrase;
    return err || !was_sealed ? err : compare_with_previous(context, work, flags);
}

gpg_error_t spirale_lock(spirale *context, spirale_buffer *out, const char *text, size_t size,
                         const char *previous, size_t previous_size, unsigned flags)
{
    size_t rollback_size = out->size;
    locking work = {.after.text = slice_of(text, size)};
    if (previous)
        work.previous = slice_of(previous, previous_size);
    begin_call(context);
    gpg_error_t err = prepare(context, &work, flags);
    spirale_buffer_free(&work.clear);
    spirale_buffer_free(&work.unlocked);
    if (!err)
        err = put_locked(context, out, &work);
    spirale_buffer_free(&work.before.list);
    spirale_buffer_free(&work.after.list);
    return buffer_commit(&context->env, out, rollback_size, err);
}
