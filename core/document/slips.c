/* The sentences for slips. None quotes the text, and none gives advice that would expose it. */
#include "document/lock.h"

/* In a text under several keys, a plain mark might not get the right one. */
static const char *marking_advice(const locking *work)
{
    if (work->candidates.count > 1)
        return "put it between marks that name its key, such as <spirale shared=NAME> "
               "and " CLOSING_MARK;
    return "put it between " OPENING_MARK " and " CLOSING_MARK;
}

/* The words before "use --force", which say what forcing would mean. */
static const char *forcing_advice(spirale_cause cause)
{
    switch (cause) {
    case SPIRALE_CAUSE_EXPOSED:
        return "only if it is no secret";
    case SPIRALE_CAUSE_ALL_LOST:
        return "to replace it all the same";
    default:
        return "to change its readers";
    }
}

gpg_error_t report_slip(locking *work, spirale_cause cause, size_t line, const char *format, ...)
{
    environment *env = &work->context->env;
    if (work->flags & SPIRALE_FORCE)
        return 0;
    char sentence[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    sentence_write(env, sentence, "", "", format, arguments);
    va_end(arguments);
    if (work->flags & SPIRALE_REPLACING) {
        warning_add(env, "%s", sentence);
        return 0;
    }
    gpg_error_t err = error_set_cause(env, cause, "%s (%s, {use --force|force the lock})", sentence,
                                      forcing_advice(cause));
    env->error.line = line;
    return err;
}

gpg_error_t report_other_key(locking *work, spirale_cause cause, size_t line,
                             const secret_id *secret, const item *old)
{
    if (secret->source == FROM_PASSPHRASE && old->secret.source == FROM_PASSPHRASE)
        return report_slip(work, cause, line,
                           "the secret on line %zu moves to another passphrase; to keep its "
                           "readers, give the one that it had",
                           line);
    char is[SECRET_WORDS_SIZE], was[SECRET_WORDS_SIZE], old_mark[MARK_SIZE];
    secret_describe(work->context, is, secret, AS_PROSE);
    secret_describe(work->context, was, &old->secret, AS_PROSE);
    mark_write(work->context, old_mark, &old->secret, false);
    return report_slip(work, cause, line,
                       "the secret on line %zu moves from %s to %s; to keep its readers, start it "
                       "with %s",
                       line, was, is, old_mark);
}

static gpg_error_t report_exposure(locking *work, const exposure *found)
{
    size_t line = line_at(&(line_counter){work->text.text.start, 1}, found->at);
    if (!found->inside)
        return report_slip(work, SPIRALE_CAUSE_EXPOSED, line,
                           "line %zu has the text of a former secret in the clear; %s", line,
                           marking_advice(work));
    char was[SECRET_WORDS_SIZE];
    secret_describe(work->context, was, &found->source->secret, AS_PROSE);
    return report_slip(work, SPIRALE_CAUSE_OTHER_KEY, line,
                       "the passage on line %zu has taken in a secret that was under %s; give that "
                       "secret marks of its own",
                       line, was);
}

/* Reports the first slip that leaves a secret readable to others. The place of a message tells the
 * line best, so that is tried first. */
static gpg_error_t check_for_clear_secret(locking *work)
{
    environment *env = &work->context->env;
    spirale_buffer lines = {0};
    size_t line = 0;
    gpg_error_t err = find_replaced(env, &lines, &work->previous, &work->text);
    if (lines.size)
        memcpy(&line, lines.data, sizeof line);
    spirale_buffer_free(&lines);
    if (line)
        return report_slip(work, SPIRALE_CAUSE_EXPOSED, line,
                           "line %zu has text in the clear where a secret was; %s", line,
                           marking_advice(work));
    exposure found = {0};
    if (!err)
        err = find_exposure(env, &found, &work->previous, &work->text);
    if (!err && !found.at)
        err = find_moved_line(env, &found, &work->previous, &work->text);
    if (err || found.at)
        return err ? err : report_exposure(work, &found);
    const char *beside = find_value_beside_marks(&work->previous, &work->text);
    if (!beside)
        return 0;
    line = line_at(&(line_counter){work->text.text.start, 1}, beside);
    return report_slip(work, SPIRALE_CAUSE_EXPOSED, line,
                       "line %zu has new text in the clear right after a secret; move " CLOSING_MARK
                       " behind it",
                       line);
}

gpg_error_t check_for_losses(locking *work)
{
    bool is_lost = false;
    gpg_error_t err = check_for_clear_secret(work);
    if (!err)
        err = find_total_loss(&work->context->env, &is_lost, &work->previous, &work->text);
    if (err || !is_lost)
        return err;
    return report_slip(work, SPIRALE_CAUSE_ALL_LOST, 1,
                       "from line 1 on, nothing of the previous text is left, not even a secret; "
                       "check that the input is the whole text");
}

void warn_of_near_misses(locking *work)
{
    const outline *text = &work->text;
    line_counter lines = {text->text.start, 1};
    for (size_t i = 0; i <= text->item_count; i++) {
        slice rest = clear_before(text, i), pair;
        for (; near_miss_find(&pair, rest); rest.start = pair.end)
            warning_add(&work->context->env,
                        "the tags on line %zu are nearly the marks " OPENING_MARK
                        " and " CLOSING_MARK ", but what is between them stays in the clear",
                        line_at(&lines, pair.start));
    }
}
