/* Locking: each passage becomes a message, or gets back the one that it came from. */
#include "document/lock.h"

/* ---- Writing ---- */

/* Whether an old message can follow `written`. One of several lines can be read only where its
 * first line has the prefix of the others.
 */
static bool fits_after(slice written, const outline *previous, const item *old)
{
    message_walk walk = walk_to(previous, old);
    slice prefix = frame_prefix(&walk.frame);
    if (!size_of(prefix))
        return true;
    written.start += utf8_bom_size(written.start, size_of(written));
    slice line = {line_start(written.start, written.end), written.end};
    return common_size(prefix, line) == size_of(prefix);
}

/* Appends all that stood between the marks, less the lines that block marks had to themselves. */
static void put_without_marks(environment *env, spirale_buffer *out, slice text,
                              const item *passage)
{
    slice lines, prefix;
    if (passage_is_block(text, passage->span, passage->inner, &lines, &prefix)) {
        lines.start += common_size(lines, prefix);
        lines.end = passage->message.end;
    }
    buffer_put_slice(env, out, lines);
}

/* Appends the passage's old message, or a new one. The locked text starts at `start` in `out`. */
static gpg_error_t put_passage(locking *work, spirale_buffer *out, size_t start,
                               const item *passage)
{
    spirale *context = work->context;
    slice text = work->text.text;
    slice written = contents(out);
    written.start += start;
    if (passage->stays_message) {
        put_without_marks(&context->env, out, text, passage);
    } else if (passage->reuse && fits_after(written, &work->previous, passage->reuse)) {
        buffer_put_slice(&context->env, out, passage->reuse->message);
    } else {
        key_choice key = {passage->secret, 2};
        return passage_write(context, out, &key, text, passage->span, passage->inner);
    }
    context->outcome.kept++;
    return 0;
}

static gpg_error_t put_locked(locking *work, spirale_buffer *out)
{
    environment *env = &work->context->env;
    const outline *text = &work->text;
    size_t start = out->size;
    gpg_error_t err = 0;
    for (size_t i = 0; !err && i < text->item_count; i++) {
        const item *one = &text->items[i];
        buffer_put_slice(env, out, clear_before(text, i));
        if (one->is_passage)
            err = put_passage(work, out, start, one);
        else
            buffer_put_slice(env, out, one->span);
    }
    buffer_put_slice(env, out, clear_before(text, text->item_count));
    return err;
}

/* The outcome names the secret of all passages, also of those that kept their messages. */
static void note_secrets(locking *work)
{
    secret_list used = {0};
    for (size_t i = 0; i < work->text.item_count; i++)
        if (work->text.items[i].is_passage)
            secret_list_add(&used, &work->text.items[i].secret);
    for (size_t i = 0; i < used.count; i++)
        outcome_note_secret(work->context, &used.items[i], i == 0);
}

/* ---- Reading ---- */

static gpg_error_t check_call(const locking *work, slice text)
{
    spirale *context = work->context;
    const unsigned choosers = SPIRALE_BY_PASSPHRASE | SPIRALE_BY_HEADS;
    gpg_error_t err =
        allow_flags(&context->env, work->flags, choosers | SPIRALE_REPLACING | SPIRALE_FORCE);
    /* A key source or format that cannot lock is refused even if there is nothing to write. */
    bool names_pencil_source = (context->keys.data || context->book_name.data) &&
                               !context->passphrases.data && !context->shared_name.data &&
                               !(work->flags & choosers);
    key_source source = names_pencil_source ? FROM_KEYS : FROM_PASSPHRASE;
    if (!err)
        err = choose_format(context, &(unsigned){0}, source, FOR_LOCKING);
    return err ? err : refuse_utf16(&context->env, text);
}

/* The least size that the passage's message must hold. A block's prefix may be left out of it. */
static size_t least_text_size(slice text, const item *passage)
{
    slice lines, prefix;
    passage_is_block(text, passage->span, passage->inner, &lines, &prefix);
    size_t size = size_of(lines);
    if (size <= SPIRALE_TEXT_MAX || !size_of(prefix))
        return size;
    size_t line_count = line_at(&(line_counter){lines.start, 0}, lines.end);
    return size - smaller(size / size_of(prefix), line_count) * size_of(prefix);
}

/* Refuses a passage that is too large, and gives those with named marks their secrets. */
static gpg_error_t check_passages(locking *work)
{
    environment *env = &work->context->env;
    for (size_t i = 0; i < work->text.item_count; i++) {
        item *passage = &work->text.items[i];
        if (!passage->is_passage)
            continue;
        gpg_error_t err = check_text_size(env, least_text_size(work->text.text, passage));
        passage->has_secret = passage->opening.kind != MARK_PLAIN;
        if (!err && passage->has_secret)
            err = mark_secret(work->context, &passage->secret, &passage->opening);
        if (err)
            return error_name_mark(env, err, passage->line);
    }
    return 0;
}

/* Reads the text into its outline, and refuses what is wrong with it whatever its keys are. */
static gpg_error_t read_text(locking *work, slice text, bool has_previous)
{
    environment *env = &work->context->env;
    gpg_error_t err = check_call(work, text);
    if (!err)
        err = outline_read(env, &work->text, text, REFUSE_STRAY_MARKS);
    if (err)
        return err;
    warn_of_near_misses(work);
    if (!work->text.item_count && !has_previous && !has_message(text))
        return error_set(env, GPG_ERR_NO_DATA,
                         "there is nothing to lock; put each secret between " OPENING_MARK
                         " and " CLOSING_MARK);
    return check_passages(work);
}

/* Gives unchanged passages their old messages, and reports slips. */
static gpg_error_t compare_with_previous(locking *work)
{
    if (!work->previous.item_count)
        return 0;
    gpg_error_t err = find_reusable(&work->context->env, &work->previous, &work->text);
    return err || work->flags & SPIRALE_FORCE ? err : check_for_losses(work);
}

gpg_error_t spirale_lock(spirale *context, spirale_buffer *out, const char *text, size_t size,
                         const char *previous, size_t previous_size, unsigned flags)
{
    size_t rollback_size = out->size;
    locking work = {.context = context, .flags = flags, .previous.text = slice_of("", 0)};
    begin_call(context);
    gpg_error_t err =
        read_text(&work, slice_of(text, size), previous && !(flags & SPIRALE_REPLACING));
    if (!err && previous)
        err = read_previous(&work, slice_of(previous, previous_size));
    if (!err)
        err = choose_passage_secrets(&work);
    if (!err)
        err = compare_with_previous(&work);
    spirale_buffer_free(&work.rest);
    spirale_buffer_free(&work.opened);
    if (!err)
        err = put_locked(&work, out);
    if (!err)
        note_secrets(&work);
    outline_free(&work.previous);
    outline_free(&work.text);
    return buffer_commit(&context->env, out, rollback_size, err);
}
