/* Passages that the writer has marked in a draft. Marks on quoted lines are only text, since
 * otherwise a correspondent could decide that the rest of a reply stays in the clear. */
#include "mail/mail.h"

/* A walk over the marks on lines that are not quoted. */
typedef struct {
    const char *end;
    slice rest; /* of the current line; empty on a quoted one */
    line_counter lines;
} mark_walk;

typedef struct {
    mark opening, closing;
    size_t line;
} marked_passage;

/* The line without its indentation and line break. If it starts with ">", an empty slice at its
 * end. */
static slice unless_quoted(const char *line, const char *end)
{
    slice content = {past_blanks(line, end), line_end(line, end)};
    if (size_of(content) && *content.start == '>')
        content.start = content.end;
    return content;
}

/* Starts a walk. `text` starts a line, and `lines` knows a place at or before it. */
static mark_walk marks_in(slice text, line_counter lines)
{
    return (mark_walk){text.end, unless_quoted(text.start, text.end), lines};
}

static bool next_mark(mark_walk *walk, mark *found)
{
    while (!mark_find(found, walk->rest)) {
        if (walk->rest.end == walk->end)
            return false;
        walk->rest = unless_quoted(next_line(walk->rest.end, walk->end), walk->end);
    }
    walk->rest.start = found->span.end;
    return true;
}

size_t own_mark_line(const mail_draft *draft, slice part)
{
    mark_walk walk = marks_in(part, (line_counter){draft->header.start, 1});
    mark found;
    return next_mark(&walk, &found) ? line_at(&walk.lines, found.span.start) : 0;
}

/* Reads the next opening mark and its partner. It fails on a mark with no partner, and gives
 * GPG_ERR_EOF past the last passage. */
static gpg_error_t next_passage(environment *env, mark_walk *walk, marked_passage *found)
{
    if (!next_mark(walk, &found->opening))
        return gpg_error(GPG_ERR_EOF);
    found->line = line_at(&walk->lines, found->opening.span.start);
    const char *missing = OPENING_MARK " before";
    if (found->opening.kind != MARK_CLOSING) {
        if (next_mark(walk, &found->closing) && found->closing.kind == MARK_CLOSING)
            return 0;
        missing = CLOSING_MARK " after";
    }
    return at_line(env, found->line,
                   error_set_cause(env, SPIRALE_CAUSE_STRAY_MARK,
                                   "the mark on line %zu has no %s it; those on quoted lines do "
                                   "not count",
                                   found->line, missing));
}

/* Fails if the opening mark names another secret than `key`, or a key that is not at hand. */
static gpg_error_t check_named_key(spirale *context, const marked_passage *one,
                                   const secret_id *key)
{
    environment *env = &context->env;
    if (one->opening.kind == MARK_PLAIN)
        return 0;
    secret_id named;
    gpg_error_t err = mark_secret(context, &named, &one->opening);
    if (err)
        return error_name_mark(env, err, one->line);
    if (same_secret(&named, key))
        return 0;
    char in_mark[SECRET_WORDS_SIZE], of_draft[SECRET_WORDS_SIZE];
    secret_describe(context, in_mark, &named, AS_PROSE);
    secret_describe(context, of_draft, key, AS_PROSE);
    return at_line(env, one->line,
                   error_set_cause(env, SPIRALE_CAUSE_OTHER_KEY,
                                   "the mark on line %zu names %s, but these recipients get %s; "
                                   "write " OPENING_MARK " alone",
                                   one->line, in_mark, of_draft));
}

gpg_error_t own_marks_check(spirale *context, const mail_draft *draft, const secret_id *key)
{
    mark_walk walk = marks_in(draft->body, (line_counter){draft->header.start, 1});
    gpg_error_t err = 0;
    while (!err) {
        marked_passage one;
        err = next_passage(&context->env, &walk, &one);
        if (!err)
            err = check_named_key(context, &one, key);
    }
    return gpg_err_code(err) == GPG_ERR_EOF ? 0 : err;
}

/* Copies text that lies between passages, and warns if it has mistyped marks. */
static void put_clear_text(environment *env, spirale_buffer *out, slice text, line_counter lines)
{
    slice pair;
    if (near_miss_find(&pair, text))
        warning_add(env, "the tags on line %zu are not quite marks, so their text is clear",
                    line_at(&lines, pair.start));
    buffer_put_slice(env, out, text);
}

gpg_error_t own_passages_lock(spirale *context, spirale_buffer *out, message_walk body,
                              const key_choice *key)
{
    environment *env = &context->env;
    mark_walk walk = marks_in(body.text, body.lines);
    slice rest = body.text;
    warning_add(env, "passages locked; the rest is clear");
    for (;;) {
        line_counter before = walk.lines;
        marked_passage one;
        gpg_error_t err = next_passage(env, &walk, &one);
        if (gpg_err_code(err) == GPG_ERR_EOF) {
            put_clear_text(env, out, rest, before);
            return 0;
        }
        if (err)
            return err;
        slice span = {one.opening.span.start, one.closing.span.end};
        slice inner = {one.opening.span.end, one.closing.span.start};
        put_clear_text(env, out, (slice){rest.start, span.start}, before);
        err = passage_write(context, out, key, body.text, span, inner);
        if (err)
            return err;
        rest.start = span.end;
    }
}
