/* Reading the marks in a text, and what stands between them. */
#include "document/document.h"

const char *mark_find(slice text)
{
    for (const char *at = text.start; (at = memchr(at, '<', (size_t)(text.end - at))); at++)
        if (starts_with(at, text.end, OPENING_MARK) || starts_with(at, text.end, CLOSING_MARK))
            return at;
    return NULL;
}

static gpg_error_t refuse_mark(environment *env, slice text, const char *mark, const char *next)
{
    line_counter lines = {text.start, 1};
    size_t line = line_at(&lines, mark);
    gpg_error_t err;
    if (next)
        err = error_set_cause(env, SPIRALE_CAUSE_STRAY_MARK,
                              "the mark " OPENING_MARK
                              " on line %zu is inside the passage that starts on line %zu; close "
                              "that one first with " CLOSING_MARK,
                              line_at(&lines, next), line);
    else
        err =
            error_set_cause(env, SPIRALE_CAUSE_STRAY_MARK, "the mark %s on line %zu has no %s",
                            mark[1] == '/' ? CLOSING_MARK : OPENING_MARK, line,
                            mark[1] == '/' ? OPENING_MARK " before it" : CLOSING_MARK " after it");
    env->error.line = lines.line;
    return err;
}

gpg_error_t marks_read(environment *env, document *doc)
{
    slice text = doc->text;
    for (const char *at = text.start, *opening; (opening = mark_find((slice){at, text.end}));) {
        const char *closing = opening[1] == '/' ? NULL : mark_find((slice){opening + 1, text.end});
        if (!closing || closing[1] != '/')
            return refuse_mark(env, text, opening, closing);
        at = closing + strlen(CLOSING_MARK);
        passage next = {.start = (size_t)(opening - text.start), .end = (size_t)(at - text.start)};
        buffer_put(env, &doc->list, &next, sizeof next);
    }
    return buffer_commit(env, &doc->list, 0, 0);
}

slice between_marks(const document *doc, const passage *one)
{
    return (slice){doc->text.start + one->start + strlen(OPENING_MARK),
                   doc->text.start + one->end - strlen(CLOSING_MARK)};
}

bool passage_is_block(const document *doc, const passage *one, slice *lines, slice *prefix)
{
    slice text = doc->text, inner = *lines = between_marks(doc, one);
    const char *first = past_blanks(inner.start, inner.end),
               *after = past_blanks(text.start + one->end, text.end);
    *prefix = slice_of("", 0);
    if (!line_break_size(first, inner.end) || (after < text.end && !is_line_break(*after)))
        return false;
    const char *mark = text.start + one->start;
    slice opening = {line_start(text.start + utf8_bom_size(text.start, one->start), mark), mark};
    slice closing = {line_start(inner.start, inner.end), inner.end};
    if (size_of(opening) != size_of(closing) || common_size(opening, closing) < size_of(closing))
        return false;
    *lines = (slice){next_line(first, inner.end), closing.start};
    *prefix = opening;
    return true;
}

gpg_error_t copy_clear_text(environment *env, spirale_buffer *out, const document *doc)
{
    buffer_put_slice(env, out, doc->text);
    gpg_error_t err = buffer_commit(env, out, 0, 0);
    for (size_t i = 0; !err && i < passage_count(doc); i++)
        for (size_t at = passages(doc)[i].start; at < passages(doc)[i].end; at++)
            if (!is_line_break(out->data[at]))
                out->data[at] = 0;
    return err;
}
