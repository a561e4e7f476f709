/* Gathering, for each passage, all that has a say in its secret, and checking the choice. */
#include "document/lock.h"

static bool is_plain_passage(const item *one)
{
    return one->is_passage && one->opening.kind == MARK_PLAIN;
}

static const item *sealed_predecessor(const item *passage)
{
    return passage->predecessor && passage->predecessor->is_sealed ? passage->predecessor : NULL;
}

/* Whether the passage is nothing but a message, and was not unlocked from one around that. */
static bool is_marked_message(const item *one)
{
    return one->is_passage && one->is_sealed && !one->keeps_text;
}

static secret_id secret_of_message(const outline *text, const item *one)
{
    if (!one->is_passage)
        return one->secret;
    message_walk walk = walk_to(text, one);
    return secret_of(&walk.frame.head);
}

/* Adds the secrets that the heads name, so any passphrase counts as the same. */
static void list_secrets(secret_list *list, const outline *text)
{
    for (size_t i = 0; i < text->item_count; i++) {
        const item *one = &text->items[i];
        if (one->is_sealed && (!one->is_passage || is_marked_message(one))) {
            secret_id secret = secret_of_message(text, one);
            secret.passphrase = ANY_PASSPHRASE;
            secret_list_add(list, &secret);
        }
    }
}

/* ---- Choosing ---- */

static gpg_error_t refuse_undecided(locking *work, const item *passage)
{
    spirale *context = work->context;
    char choices[SECRET_LIST_WORDS_SIZE];
    secret_list_describe(context, choices, &work->candidates, " or ");
    gpg_error_t err = error_set_cause(
        &context->env, SPIRALE_CAUSE_SEVERAL_SECRETS,
        "the mark on line %zu must name its key, as <spirale shared=NAME> or <spirale pass>, since "
        "the other secrets are under several (%s)",
        passage->line, choices);
    context->env.error.line = passage->line;
    return err;
}

/* Sets the passage's secret. A passphrase may still be ANY_PASSPHRASE afterwards. */
static gpg_error_t choose_secret_of(locking *work, item *passage)
{
    const item *old = sealed_predecessor(passage);
    key_request request = {
        .purpose = FOR_LOCKING, .flags = work->flags, .of_text = &work->candidates};
    secret_id inner;
    if (passage->has_secret) {
        request.named = &passage->secret;
    } else if (passage->has_rival_predecessors &&
               !option_names_secret(work->context, work->flags)) {
        return refuse_undecided(work, passage);
    } else if (old) {
        request.of_place = &old->secret;
    } else if (is_marked_message(passage) && work->candidates.count > 1) {
        /* A file under several keys was marked twice, so each message keeps its own. */
        inner = secret_of_message(&work->text, passage);
        request.of_place = &inner;
    }
    key_choice key;
    gpg_error_t err = choose_key(work->context, &key, &request);
    if (err && work->context->env.error.cause == SPIRALE_CAUSE_SEVERAL_SECRETS)
        return refuse_undecided(work, passage);
    passage->secret = key.secret;
    passage->has_secret = true;
    return err;
}

/* ---- Checking that a secret opens a message ---- */

/* Copies the text with NULs in place of its passages, since messages inside those do not count.
 * Every offset and line number stays. */
static gpg_error_t copy_rest(locking *work)
{
    const outline *text = &work->text;
    buffer_put_slice(&work->context->env, &work->rest, text->text);
    gpg_error_t err = buffer_commit(&work->context->env, &work->rest, 0, 0);
    for (size_t i = 0; !err && i < text->item_count; i++) {
        const item *one = &text->items[i];
        if (!one->is_passage || is_marked_message(one))
            continue;
        for (const char *at = one->span.start; at < one->span.end; at++)
            if (!is_line_break(*at))
                work->rest.data[at - text->text.start] = 0;
    }
    return err;
}

/* As find_message_it_opens, in the previous text and then in the new one. */
static gpg_error_t find_in_either_text(locking *work, secret_id *secret, const secret_list *in_text)
{
    spirale *context = work->context;
    gpg_error_t err = find_message_it_opens(context, secret, work->previous.text, 1);
    bool goes_on = gpg_err_code(err) == GPG_ERR_NO_DATA || is_wrong_key_or_damage(context, err);
    if (!goes_on || !secret_list_has(in_text, secret))
        return err;
    err = work->rest.size ? 0 : copy_rest(work);
    return err ? err : find_message_it_opens(context, secret, contents(&work->rest), 1);
}

/* Words the failure to open any message, which `err` has, as a refusal to lock. */
static gpg_error_t refuse_unproven(locking *work, const item *passage, gpg_error_t err)
{
    environment *env = &work->context->env;
    error_record why = env->error;
    const item *old = sealed_predecessor(passage);
    bool has_no_such_head = gpg_err_code(err) == GPG_ERR_NO_DATA;
    if (has_no_such_head && old && !(work->flags & SPIRALE_REPLACING))
        return report_other_key(work, SPIRALE_CAUSE_WRONG_SECRET, passage->line, &passage->secret,
                                old);
    if (!has_no_such_head) {
        err = error_set_cause(env, SPIRALE_CAUSE_WRONG_SECRET,
                              "%s; no message opens, so the passage on line %zu is not "
                              "locked{ without --force| unless forced}",
                              why.text, passage->line);
        env->error.line = why.line;
        return err;
    }
    char words[SECRET_WORDS_SIZE], named[MARK_SIZE];
    secret_describe(work->context, words, &passage->secret, AS_PROSE);
    mark_write(work->context, named, &passage->secret, false);
    err = error_set_cause(env, SPIRALE_CAUSE_WRONG_SECRET,
                          "the passage on line %zu would go under %s, which opens none of the "
                          "text's messages; if that is meant, start it with %s, or {use "
                          "--force|force the lock}",
                          passage->line, words, named);
    env->error.line = passage->line;
    return err;
}

/* Refuses a secret that opens no message, which is most likely mistyped, and would split the file.
 * Of several passphrases, this also finds the one that serves, and gives it to the passage. */
static gpg_error_t check_secret_opens_a_message(locking *work, item *passage,
                                                const secret_list *in_text)
{
    spirale *context = work->context;
    secret_id secret = passage->secret;
    secret.passphrase = ANY_PASSPHRASE;
    gpg_error_t err = find_in_either_text(work, &secret, in_text);
    bool has_no_such_head = gpg_err_code(err) == GPG_ERR_NO_DATA;
    if (err && !has_no_such_head && !is_wrong_key_or_damage(context, err))
        return err;
    if (secret.source == FROM_PASSPHRASE)
        passage->secret.passphrase = err ? context->encrypting_passphrase : secret.passphrase;
    /* A named mark may bring in a new secret. So may a text that replaces a file. */
    bool must_open_one =
        in_text->count || (work->has_previous_keys && !(work->flags & SPIRALE_REPLACING));
    bool may_be_new = !must_open_one || (has_no_such_head && !is_plain_passage(passage));
    if (!err || may_be_new || work->flags & SPIRALE_FORCE)
        return 0;
    return refuse_unproven(work, passage, err);
}

static gpg_error_t check_key_is_at_hand(locking *work, const item *passage)
{
    const shared_key *key;
    if (passage->secret.source != FROM_SHARED)
        return 0;
    return error_name_mark(&work->context->env,
                           shared_key_with_id(work->context, &key, passage->secret.id),
                           passage->line);
}

/* Checks each secret that a plain or `pass` mark needs, and gives all passages under a passphrase
 * the one that serves. */
static gpg_error_t check_secrets(locking *work, const secret_list *in_text)
{
    secret_list checked[2] = {{0}, {0}};
    size_t serving_passphrase = ANY_PASSPHRASE;
    gpg_error_t err = 0;
    for (size_t i = 0; !err && i < work->text.item_count; i++) {
        item *passage = &work->text.items[i];
        if (!passage->is_passage || passage->opening.kind == MARK_SHARED)
            continue;
        secret_list *done = &checked[is_plain_passage(passage)];
        bool is_passphrase = passage->secret.source == FROM_PASSPHRASE;
        if (is_passphrase)
            passage->secret.passphrase = serving_passphrase;
        if (secret_list_has(done, &passage->secret))
            continue;
        secret_list_add(done, &passage->secret);
        err = check_key_is_at_hand(work, passage);
        if (!err)
            err = check_secret_opens_a_message(work, passage, in_text);
        if (is_passphrase)
            serving_passphrase = passage->secret.passphrase;
    }
    return err;
}

/* Fails for a missing or wrong passphrase if the previous text is all under one. If every message
 * is gone and the passphrase opens none of them, their texts may well stand in the clear unseen. So
 * the passphrase is needed then, though no passage is written under it. */
static gpg_error_t check_unlocked_text_was_seen(locking *work)
{
    const outline *previous = &work->previous;
    if (work->flags & (SPIRALE_FORCE | SPIRALE_REPLACING) || !work->has_previous_keys)
        return 0;
    for (size_t i = 0; i < previous->item_count; i++) {
        const item *old = &previous->items[i];
        if (old->is_sealed &&
            (old->is_opened || old->fate == STANDING || old->secret.source != FROM_PASSPHRASE))
            return 0;
    }
    secret_id passphrase = {.source = FROM_PASSPHRASE};
    gpg_error_t err = find_message_it_opens(work->context, &passphrase, previous->text, 1);
    return spirale_status(err) == 1 ? 0 : err;
}

/* ---- Checking that no secret changes its readers ---- */

/* Reports a passage that would go under another secret than its predecessor, unless its mark says
 * so. */
static gpg_error_t check_keeps_readers(locking *work, const item *passage)
{
    const item *old = sealed_predecessor(passage);
    if (!passage->is_passage || !old)
        return 0;
    /* A named mark may move a secret. But no mark can say that another passphrase is meant. */
    bool is_passphrase_twice =
        passage->secret.source == FROM_PASSPHRASE && old->secret.source == FROM_PASSPHRASE;
    if (!is_plain_passage(passage) && (!is_passphrase_twice || passage->has_rival_predecessors))
        return 0;
    if (passage->has_rival_predecessors)
        return report_slip(work, SPIRALE_CAUSE_OTHER_KEY, passage->line,
                           "messages under several keys had the place of line %zu; name its key in "
                           "the mark, as <spirale shared=NAME> or <spirale pass>",
                           passage->line);
    if (same_secret(&passage->secret, &old->secret))
        return 0;
    return report_other_key(work, SPIRALE_CAUSE_OTHER_KEY, passage->line, &passage->secret, old);
}

/* Sets `stays_message` if the passage is one message under its own secret. That has to open, since
 * clear text can be made to look like one. */
static gpg_error_t note_if_stays_message(locking *work, item *passage)
{
    if (!is_marked_message(passage))
        return 0;
    message_walk walk = walk_to(&work->text, passage);
    if (!head_names(&walk.frame, &passage->secret))
        return 0;
    spirale_buffer text = {0};
    open_options options = {.passphrase = passage->secret.passphrase};
    gpg_error_t err = message_open(work->context, &text, NULL, &walk, &options);
    spirale_buffer_free(&text);
    passage->stays_message = !err;
    return is_wrong_key_or_damage(work->context, err) ? 0 : err;
}

/* Warns if a plain mark keeps the key of the file that is replaced, though another is configured.
 * A script that writes a file anew may well expect that one. */
static void warn_if_configured_key_lost(locking *work)
{
    spirale *context = work->context;
    bool is_configured = context->shared_name.data || passphrase_is_set(context);
    key_choice usual;
    if (!(work->flags & SPIRALE_REPLACING) || !work->has_previous_keys || !is_configured ||
        option_names_secret(context, work->flags) ||
        choose_key(context, &usual, &(key_request){.purpose = FOR_LOCKING}))
        return;
    for (size_t i = 0; i < work->text.item_count; i++) {
        const item *passage = &work->text.items[i];
        if (!is_plain_passage(passage) || same_secret(&passage->secret, &usual.secret))
            continue;
        char kept[SECRET_WORDS_SIZE], configured[SECRET_WORDS_SIZE];
        secret_describe(context, kept, &passage->secret, AS_PROSE);
        secret_describe(context, configured, &usual.secret, AS_PROSE);
        warning_add(&context->env,
                    "line %zu stays under %s, as in the file that is replaced, though %s is "
                    "configured{; spirale-rekey changes a file's key}",
                    passage->line, kept, configured);
        return;
    }
}

gpg_error_t choose_passage_secrets(locking *work)
{
    outline *text = &work->text;
    secret_list in_text = {0};
    list_secrets(&in_text, text);
    list_secrets(&work->candidates, &work->previous);
    work->has_previous_keys = work->candidates.count > 0;
    if (!work->has_previous_keys)
        work->candidates = in_text;

    gpg_error_t err = 0;
    for (size_t i = 0; !err && i < text->item_count; i++)
        if (text->items[i].is_passage)
            err = choose_secret_of(work, &text->items[i]);
    if (!err)
        err = check_secrets(work, &in_text);
    if (!err)
        err = check_unlocked_text_was_seen(work);
    for (size_t i = 0; !err && i < text->item_count; i++) {
        err = check_keeps_readers(work, &text->items[i]);
        if (!err)
            err = note_if_stays_message(work, &text->items[i]);
    }
    if (!err)
        warn_if_configured_key_lost(work);
    return err;
}
