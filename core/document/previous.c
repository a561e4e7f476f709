/* The previous text of a lock: whether it serves, and what its messages said. */
#include "document/lock.h"

/* Stands for a passphrase that is not at hand, and so differs from each that is. */
#define UNKNOWN_PASSPHRASE SIZE_MAX

/* Whether an error says that a message is damaged or its key is wrong or missing. */
static bool is_closed_to_us(gpg_error_t err)
{
    return spirale_status(err) == 1 || spirale_status(err) == 3;
}

/* ---- A file that is only being replaced ---- */

static gpg_error_t try_shared_keys(locking *work, bool *any_opens, const secret_list *secrets,
                                   slice previous)
{
    for (size_t i = 0; i < secrets->count && !*any_opens; i++) {
        secret_id secret = secrets->items[i];
        if (secret.source != FROM_SHARED)
            continue;
        gpg_error_t err = find_message_it_opens(work->context, &secret, previous, 1);
        if (err && !is_closed_to_us(err))
            return err;
        *any_opens = !err;
    }
    return 0;
}

static bool option_names_shared_key(const locking *work)
{
    return option_names_secret(work->context, work->flags) && work->context->shared_name.data &&
           !(work->flags & SPIRALE_BY_PASSPHRASE);
}

/* Asks for the passphrase, and returns 0 even if there is none. A wrong one is no error against a
 * file that is replaced. So it is asked for as a new one is, and typed twice, unless a message in
 * the text itself will show a typing error. A call that names a shared key is not asked at all. */
static gpg_error_t ask_for_passphrase_of_file(locking *work)
{
    if (option_names_shared_key(work))
        return 0;
    size_t line = 0;
    for (size_t i = work->text.item_count; i-- > 0;) {
        const item *one = &work->text.items[i];
        if (!one->is_passage && one->is_sealed && one->secret.source == FROM_PASSPHRASE)
            line = one->line;
    }
    gpg_error_t err = need_passphrase(work->context, line);
    return is_closed_to_us(err) ? 0 : err;
}

/* Whether the file has no marks, and a key at hand opens one of its messages. */
static gpg_error_t check_if_it_serves(locking *work, bool *serves, slice previous)
{
    spirale *context = work->context;
    *serves = false;
    if (mark_find(&(mark){0}, previous) || refuse_utf16(&context->env, previous))
        return 0;
    secret_list secrets = {0};
    list_sealed_secrets(&secrets, previous);
    gpg_error_t err = try_shared_keys(work, serves, &secrets, previous);
    secret_id passphrase = {.source = FROM_PASSPHRASE};
    if (err || *serves || !secret_list_has(&secrets, &passphrase))
        return err;
    err = ask_for_passphrase_of_file(work);
    if (err || !context->passphrases.data)
        return err;
    err = find_message_it_opens(context, &passphrase, previous, 1);
    *serves = !err;
    return is_closed_to_us(err) ? 0 : err;
}

/* ---- Opening the messages that are gone ---- */

/* Tries to open a message; one that stays closed is no error. It appends to `work->opened` the
 * text, and then what unlocking shows of it. The buffer may still move, so `sizes` gets the size of
 * each for now. */
static gpg_error_t open_message(locking *work, item *old, size_t sizes[2])
{
    spirale *context = work->context;
    message_walk walk = walk_to(&work->previous, old);
    spirale_buffer text = {0}, passed_over = {0};
    salted_passphrase used;
    size_t start = work->opened.size;
    open_options options = {.passed_over = &passed_over};
    gpg_error_t err = message_open(context, &text, &used, &walk, &options);
    if (!err) {
        old->is_opened = true;
        old->secret.passphrase = used.passphrase;
        buffer_put_slice(&context->env, &work->opened, contents(&text));
        sizes[0] = text.size;
    } else if (old->secret.source == FROM_PASSPHRASE && spirale_status(err) == 3) {
        old->secret.passphrase = UNKNOWN_PASSPHRASE;
    }
    if (!err && old->is_sealed && !walk.frame.altered)
        err = put_between_marks(&context->env, &work->opened, &old->is_shown, &walk.frame,
                                contents(&text), work->previous.text);
    if (old->is_shown)
        sizes[1] = work->opened.size - start - sizes[0];
    spirale_buffer_free(&text);
    spirale_buffer_free(&passed_over);
    /* A book needs a store, and a user may have none. */
    bool has_no_store = gpg_err_code(err) == GPG_ERR_INV_ARG && old->secret.source == FROM_BOOK;
    if (is_closed_to_us(err) || has_no_store)
        err = 0;
    return buffer_commit(&context->env, &work->opened, start, err);
}

/* Whether its ciphertext has left the text: it was unlocked, replaced or deleted. */
static bool is_message_no_longer_there(const item *old)
{
    return !old->is_passage && old->fate != STANDING;
}

static bool is_worth_opening(const locking *work, const item *old)
{
    /* For a file that is replaced, the passphrase has been asked for by now, if it may be. */
    bool may_not_ask = work->flags & SPIRALE_REPLACING;
    bool lacks_passphrase =
        old->secret.source == FROM_PASSPHRASE && !work->context->passphrases.data;
    return is_message_no_longer_there(old) && !(lacks_passphrase && may_not_ask);
}

static bool has_gone_passphrase_message(const outline *previous)
{
    for (size_t i = 0; i < previous->item_count; i++)
        if (is_message_no_longer_there(&previous->items[i]) &&
            previous->items[i].secret.source == FROM_PASSPHRASE)
            return true;
    return false;
}

/* Opens what it can of the messages that are no longer standing, and gives the items their texts.
 */
static gpg_error_t open_gone_messages(locking *work)
{
    outline *previous = &work->previous;
    spirale_buffer room = {0};
    size_t room_size = previous->item_count * sizeof(size_t[2]);
    gpg_error_t err = buffer_reserve(&work->context->env, &room, room_size);
    if (err)
        return err;
    size_t(*sizes)[2] = memset(room.data, 0, room_size);
    for (size_t i = 0; !err && i < previous->item_count; i++)
        if (is_worth_opening(work, &previous->items[i]))
            err = open_message(work, &previous->items[i], sizes[i]);
    const char *next = contents(&work->opened).start;
    for (size_t i = 0; !err && i < previous->item_count; i++) {
        item *old = &previous->items[i];
        if (!old->is_opened)
            continue;
        old->opened = (slice){next, next + sizes[i][0]};
        old->inner = (slice){old->opened.end, old->opened.end + sizes[i][1]};
        next = old->inner.end;
    }
    spirale_buffer_free(&room);
    return err;
}

gpg_error_t read_previous(locking *work, slice previous)
{
    environment *env = &work->context->env;
    bool serves = true;
    gpg_error_t err = work->flags & SPIRALE_REPLACING ? check_if_it_serves(work, &serves, previous)
                                                      : refuse_utf16(env, previous);
    if (err || !serves)
        return err;
    err = outline_read(env, &work->previous, previous, PASS_OVER_STRAY_MARKS);
    if (err || !work->previous.item_count)
        return err;
    err = compare_ciphertexts(env, &work->previous, &work->text);
    if (!err && work->flags & SPIRALE_REPLACING && has_gone_passphrase_message(&work->previous))
        err = ask_for_passphrase_of_file(work);
    if (!err)
        err = open_gone_messages(work);
    return err ? err : find_successors(env, &work->previous, &work->text);
}
