/* The rules for a draft: which key it gets, what is encrypted, and when it is fit to send. */
#include "mail/mail.h"

/* What one call knows of its draft. */
typedef struct {
    spirale *context;
    mail_draft draft;
    key_holders holders;
    secret_list old_keys;     /* those whose messages are to be encrypted anew */
    bool has_old_message;     /* under one of them */
    const char *first_listed; /* recipient, or NULL */
    const char *common_key;   /* its name; NULL if no recipient is listed */
} mailing;

/* Begins a call: reads the header and the recipient lines, and counts the listed recipients in the
 * outcome. mailing_free must follow, also after a failure. */
static gpg_error_t mailing_start(mailing *work, spirale *context, slice text)
{
    *work = (mailing){.context = context};
    begin_call(context);
    gpg_error_t err = draft_read(&context->env, &work->draft, text);
    if (!err)
        err = holders_read(context, &work->holders);
    const spirale_buffer *recipients = &work->draft.recipients;
    for (const char *at = next_string(recipients, NULL); at; at = next_string(recipients, at)) {
        if (!holders_have_address(&work->holders, at))
            continue;
        context->outcome.listed++;
        if (!work->first_listed)
            work->first_listed = at;
    }
    return err;
}

static void mailing_free(mailing *work)
{
    spirale_buffer_free(&work->draft.recipients);
    holders_free(&work->holders);
}

/* ---- Whether the recipients can read it ---- */

/* Fails if any message of the body lacks its closing "]". */
static gpg_error_t refuse_cut_off(mailing *work)
{
    environment *env = &work->context->env;
    for (message_walk walk = body_walk(&work->draft); walk_next(&walk);)
        if (walk.status == FRAME_CUT_OFF)
            return at_line(env, walk.line,
                           error_set(env, GPG_ERR_BAD_DATA,
                                     "the message on line %zu is cut off, so nobody can read it; "
                                     "put its end back, or delete all of it",
                                     walk.line));
    return 0;
}

/* Records that the recipient lacks the key of the message on `line`, and names that key in the
 * outcome. */
static gpg_error_t refuse_old_key(spirale *context, const secret_id *key, const char *recipient,
                                  size_t line)
{
    outcome_note_secret(context, key, true);
    const char *name = secret_name(context, key);
    return at_line(&context->env, line,
                   error_set_cause(&context->env, SPIRALE_CAUSE_OTHER_KEY,
                                   "the message on line %zu is under the shared key %s, which is "
                                   "not listed for %.80s{; add --reencrypt %s to encrypt it anew}",
                                   line, name, recipient, name));
}

/* Sets `common_key` and `has_old_message`. It fails if listed recipients have no key in common, or
 * if one lacks the listed key of a message that is not to be encrypted anew. */
static gpg_error_t check_keys(mailing *work)
{
    const spirale_buffer *recipients = &work->draft.recipients;
    gpg_error_t err = 0;
    if (work->first_listed)
        err =
            holders_common_key(&work->context->env, &work->common_key, &work->holders, recipients);
    secret_list seen = {0};
    for (message_walk walk = body_walk(&work->draft); !err && walk_next(&walk);) {
        secret_id key = secret_of(&walk.frame.head);
        if (!frame_is_sealed(&walk.frame) || key.source != FROM_SHARED ||
            secret_list_has(&seen, &key))
            continue;
        secret_list_add(&seen, &key);
        const char *lacking = holders_who_lacks(&work->holders, key.id, recipients);
        if (secret_list_has(&work->old_keys, &key))
            work->has_old_message = true;
        else if (lacking)
            err = refuse_old_key(work->context, &key, lacking, walk.line);
    }
    return err;
}

/* ---- The draft's key ---- */

/* The recipients' common key, or else the secret of the newest message that opens and is under no
 * old key. With neither it gives GPG_ERR_NO_DATA, and leaves `secret` alone. */
static gpg_error_t find_secret(mailing *work, secret_id *secret)
{
    if (work->common_key)
        return shared_secret_named(work->context, secret, work->common_key);
    secret_filter filter = {.barred = &work->old_keys};
    return newest_secret_that_opens(work->context, secret, body_walk(&work->draft), &filter);
}

/* Chooses the secret, format and salt to write with, and checks the body's marks against that
 * secret. Where find_secret gives none, it takes the context's passphrase only with BY_PASSPHRASE.
 */
static gpg_error_t choose_draft_key(mailing *work, key_choice *key, unsigned flags)
{
    spirale *context = work->context;
    secret_id secret = {.source = FROM_PASSPHRASE};
    gpg_error_t err = find_secret(work, &secret);
    bool is_undecided = gpg_err_code(err) == GPG_ERR_NO_DATA;
    if (!err || is_undecided)
        err = own_marks_check(context, &work->draft, &secret);
    if (!err && is_undecided && !(flags & SPIRALE_BY_PASSPHRASE))
        err = error_set_cause(&context->env, SPIRALE_CAUSE_NO_PASSPHRASE,
                              "no recipient is listed with a key, and no message of the draft "
                              "opens, so it needs a passphrase");
    if (!err)
        err = choose_key(context, key, &(key_request){.purpose = FOR_TEXT, .named = &secret});
    return err ? err : adopt_any_salt(context, key, work->draft.body, 1);
}

gpg_error_t spirale_mail_plan(spirale *context, spirale_buffer *out, const char *draft, size_t size)
{
    size_t rollback_size = out->size;
    mailing work;
    secret_id secret = {.source = FROM_PASSPHRASE};
    gpg_error_t err = mailing_start(&work, context, slice_of(draft, size));
    if (!err)
        err = check_keys(&work);
    if (!err)
        err = find_secret(&work, &secret);
    if (gpg_err_code(err) == GPG_ERR_NO_DATA)
        err = 0;
    if (!err) {
        outcome_note_secret(context, &secret, true);
        buffer_puts(&context->env, out, context->outcome.secret);
    }
    mailing_free(&work);
    return buffer_commit(&context->env, out, rollback_size, err);
}

/* Names the secret of the body's newest message in the outcome, if there is one. */
static gpg_error_t note_newest_secret(mailing *work)
{
    secret_id secret;
    gpg_error_t err = newest_secret(&work->context->env, &secret, body_walk(&work->draft));
    if (!err)
        outcome_note_secret(work->context, &secret, true);
    return gpg_err_code(err) == GPG_ERR_NO_DATA ? 0 : err;
}

/* ---- Encrypting ---- */

#define MARK_IN_HEADER "the mark on line %zu hides nothing, as the header is never encrypted"

/* Appends the body: first the messages under old keys are encrypted anew, and then the marked
 * passages or, with none, all the clear text. */
static gpg_error_t put_encrypted(mailing *work, spirale_buffer *out, unsigned flags)
{
    spirale *context = work->context;
    spirale_buffer renewed = {0};
    key_choice key;
    message_walk body = body_walk(&work->draft);
    gpg_error_t err = choose_draft_key(work, &key, flags);
    if (!err)
        err = reply_warn_of_damage(context, &key.secret, body);
    if (!err && work->has_old_message) {
        size_t first_line = line_at(&body.lines, body.text.start);
        err = reencrypt(context, &renewed, body, &work->old_keys, &key);
        body = walk_start(contents(&renewed));
        body.lines.line = first_line;
    }
    if (!err && own_mark_line(&work->draft, work->draft.body))
        err = own_passages_lock(context, out, body, &key);
    else if (!err)
        err = encrypt_around(context, out, &key, body.text, 0);
    spirale_buffer_free(&renewed);
    return err;
}

/* Appends the header and the encrypted body. A body with nothing to encrypt is copied, and needs no
 * key. */
static gpg_error_t put_draft(mailing *work, spirale_buffer *out, unsigned flags)
{
    environment *env = &work->context->env;
    const mail_draft *draft = &work->draft;
    size_t clear_line, header_mark = own_mark_line(draft, draft->header);
    if (header_mark)
        warning_add(env, MARK_IN_HEADER, header_mark);
    gpg_error_t err = reply_first_clear_line(work->context, &clear_line, body_walk(draft));
    if (err)
        return err;
    buffer_put_slice(env, out, draft->header);
    if (clear_line || work->has_old_message || own_mark_line(draft, draft->body))
        return put_encrypted(work, out, flags);
    buffer_put_slice(env, out, draft->body);
    return note_newest_secret(work);
}

/* Notes the first secret, besides the outcome's own, that a message of the body stays under. */
static void note_other_secret(mailing *work)
{
    spirale_outcome *outcome = &work->context->outcome;
    for (message_walk walk = body_walk(&work->draft); walk_next(&walk);) {
        secret_id secret = secret_of(&walk.frame.head);
        if (walk.status != FRAME_WHOLE || secret_list_has(&work->old_keys, &secret))
            continue;
        char words[SECRET_WORDS_SIZE];
        secret_describe(work->context, words, &secret, AS_REPORT);
        if (strcmp(words, outcome->secret) != 0) {
            memcpy(outcome->other_secret, words, strlen(words) + 1);
            return;
        }
    }
}

gpg_error_t spirale_mail(spirale *context, spirale_buffer *out, const char *draft, size_t size,
                         const char *const *old_keys, unsigned flags)
{
    gpg_error_t err = allow_flags(&context->env, flags, SPIRALE_BY_PASSPHRASE);
    if (err)
        return err;
    size_t rollback_size = out->size;
    mailing work;
    err = mailing_start(&work, context, slice_of(draft, size));
    for (; !err && old_keys && *old_keys; old_keys++) {
        secret_id old_key;
        err = shared_secret_named(context, &old_key, *old_keys);
        if (!err)
            secret_list_add(&work.old_keys, &old_key);
    }
    if (!err)
        err = refuse_cut_off(&work);
    if (!err)
        err = check_keys(&work);
    if (!err)
        err = put_draft(&work, out, flags);
    if (!err)
        note_other_secret(&work);
    mailing_free(&work);
    return buffer_commit(&context->env, out, rollback_size, err);
}

/* ---- Checking ---- */

/* Fails if the header or the body has a mark on a line that is not quoted. */
static gpg_error_t refuse_marks(mailing *work)
{
    environment *env = &work->context->env;
    size_t line = own_mark_line(&work->draft, work->draft.header);
    if (line)
        return at_line(env, line, error_set(env, GPG_ERR_BAD_DATA, MARK_IN_HEADER, line));
    line = own_mark_line(&work->draft, work->draft.body);
    if (line)
        return at_line(env, line,
                       error_set_cause(env, SPIRALE_CAUSE_EXPOSED,
                                       "line %zu has a mark, so a passage is not encrypted yet",
                                       line));
    return 0;
}

/* Notes the first line of clear text in the outcome, and fails if there is one and a recipient is
 * listed. */
static gpg_error_t refuse_clear_text(mailing *work)
{
    environment *env = &work->context->env;
    size_t *line = &work->context->outcome.clear_line;
    gpg_error_t err = reply_first_clear_line(work->context, line, body_walk(&work->draft));
    if (err || !*line || !work->first_listed)
        return err;
    return at_line(env, *line,
                   error_set_cause(env, SPIRALE_CAUSE_EXPOSED,
                                   "line %zu is clear text, and %.80s is listed with a key", *line,
                                   work->first_listed));
}

gpg_error_t spirale_mail_check(spirale *context, const char *draft, size_t size)
{
    mailing work;
    gpg_error_t err = mailing_start(&work, context, slice_of(draft, size));
    if (!err)
        err = refuse_marks(&work);
    if (!err)
        err = refuse_cut_off(&work);
    if (!err)
        err = refuse_clear_text(&work);
    if (!err)
        err = check_keys(&work);
    if (!err)
        err = note_newest_secret(&work);
    mailing_free(&work);
    return err;
}
