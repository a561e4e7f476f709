/* Whether a text is fit to share, as far as that shows without a key. */
#include "team/team.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    BINARY_PROBE_SIZE = 8000 /* as in git, so that both take the same files for binary */
};

/* Several searches each go through the text, so their findings are sorted before they are told. */
typedef struct {
    size_t line;
    size_t order;         /* in which they were found */
    const char *sentence; /* NULL for a message under a secret that is not allowed */
    secret_id secret;
} finding;

typedef struct {
    spirale *context;
    slice text;
    line_counter lines;
    spirale_buffer findings;
} inspection;

/* Keeps a finding for tell_findings. */
static void note_finding(inspection *work, finding found)
{
    found.order = work->findings.size;
    buffer_put(&work->context->env, &work->findings, &found, sizeof found);
}

/* Keeps a finding on the line of `place`. The sentence is not copied. */
static void note(inspection *work, const char *place, const char *sentence)
{
    note_finding(work, (finding){.line = line_at(&work->lines, place), .sentence = sentence});
}

/* ---- The shared keys that are allowed: those in `names_set` ---- */

static bool is_written_as_id(const char *name)
{
    return strlen(name) == ID_LETTERS && strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") == ID_LETTERS;
}

/* Fails if an allowed key is given by a name that is not stored, which is likely mistyped. An id
 * needs no stored key. */
static gpg_error_t check_names(spirale *context)
{
    slice names = contents(&context->names_set);
    gpg_error_t err = 0;
    secret_id secret;
    for (const char *name = names.start; !err && name < names.end; name += strlen(name) + 1)
        if (!is_written_as_id(name))
            err = shared_secret_named(context, &secret, name);
    return err;
}

/* Whether the message is under one of the allowed keys. Any is allowed if none is set. */
static bool is_allowed(spirale *context, const frame *message)
{
    slice names = contents(&context->names_set);
    secret_id secret;
    if (!size_of(names))
        return true;
    if (message->head.source != FROM_SHARED)
        return false;
    /* Ids come first, since each name that is not stored costs a search of the folder. */
    for (const char *name = names.start; name < names.end; name += strlen(name) + 1)
        if (!strcmp(name, message->head.id))
            return true;
    for (const char *name = names.start; name < names.end; name += strlen(name) + 1)
        if (!shared_secret_named(context, &secret, name) && head_names(message, &secret))
            return true;
    return false;
}

/* ---- The searches ---- */

/* A quick test that spares most files the searches for marks and messages: whether the text has the
 * start of the word "spirale", or its end before ">" or a digit. One slip or line break in the word
 * leaves one of them whole. */
static bool may_name_spirale(slice text)
{
    if (find_letters(text, "spi"))
        return true;
    for (const char *at = find_letters(text, "ale"); at; at = find_letters(text, "ale")) {
        text.start = at + strlen("ale");
        if (size_of(text) && (*text.start == '>' || is_digit(*text.start)))
            return true;
    }
    return false;
}

/* Notes each stump of a message in `clear`, a stretch of the text between messages. */
static void find_headless_markers(inspection *work, slice clear)
{
    for (const char *at = headless_marker_find(clear); at; at = headless_marker_find(clear)) {
        note(work, at, "a message is cut off or damaged in its head");
        clear.start = at + 1;
    }
}

/* Notes each message that is damaged, or is under a secret that is not allowed. */
static void find_unfit_messages(inspection *work)
{
    message_walk walk = walk_start(work->text);
    while (walk_next(&walk)) {
        const frame *message = &walk.frame;
        find_headless_markers(work, walk.before);
        if (is_placeholder(message))
            continue;
        const char *flaw = message_flaw(&work->context->env, &walk);
        if (flaw)
            note(work, message->start, flaw);
        else if (!is_allowed(work->context, message))
            note_finding(work, (finding){.line = walk.line, .secret = secret_of(&message->head)});
    }
    find_headless_markers(work, walk.before);
}

/* Notes each shared key and key book that is written out. */
static void find_keys(inspection *work)
{
    const char *at = work->text.start;
    for (;;) {
        key_text found = key_text_next(&work->context->env, work->text, &at);
        if (!found)
            return;
        note(work, at,
             found == KEY_BOOK_TEXT ? "the text of a key book starts here"
                                    : "the text of a shared key starts here");
    }
}

/* Notes each opening mark, and each closing mark that has none before it. */
static void find_marks(inspection *work)
{
    slice rest = work->text;
    bool is_open = false;
    for (mark found; mark_find(&found, rest); rest.start = found.span.end) {
        if (found.kind != MARK_CLOSING || !is_open)
            note(work, found.span.start, "a mark shows that a secret is not locked");
        is_open = found.kind != MARK_CLOSING;
    }
}

/* Notes each pair of tags such as <spiral> and </spiral>. */
static void find_near_misses(inspection *work)
{
    slice rest = work->text;
    for (slice pair; near_miss_find(&pair, rest); rest.start = pair.end)
        note(work, pair.start, "a tag is one letter away from a mark, so its text is not locked");
}

/* Notes each line where clear text has taken the place of a message of `previous`. */
static gpg_error_t find_clear_text_in_places(inspection *work, slice previous)
{
    static const char sentence[] = "clear text stands where the previous version has a message";
    if (!size_of(previous))
        return 0;
    spirale_buffer list = {0};
    gpg_error_t err = list_replaced_lines(&work->context->env, &list, previous, work->text);
    const size_t *lines = (const size_t *)(void *)list.data;
    for (size_t i = 0; i < list.size / sizeof *lines; i++)
        note_finding(work, (finding){.line = lines[i], .sentence = sentence});
    spirale_buffer_free(&list);
    return err;
}

/* ---- The call ---- */

/* Points `text` at what is to be checked of a file: `saved` itself, nothing if that is binary, or
 * `decoded`, which this fills if it is UTF-16. */
static gpg_error_t take_text(environment *env, slice *text, spirale_buffer *decoded, slice saved)
{
    *text = saved;
    if (has_utf16_bom(saved.start, size_of(saved))) {
        gpg_error_t err = decode_whole(env, decoded, NULL, saved.start, size_of(saved));
        if (!err)
            *text = contents(decoded);
        if (gpg_err_code(err) != GPG_ERR_BAD_DATA)
            return err;
    }
    if (memchr(saved.start, 0, smaller(size_of(saved), BINARY_PROBE_SIZE)))
        *text = slice_of("", 0);
    return 0;
}

static int compare_findings(const void *a, const void *b)
{
    const finding *first = a, *second = b;
    if (first->line != second->line)
        return first->line < second->line ? -1 : 1;
    return (first->order > second->order) - (first->order < second->order);
}

/* Hands the findings to `found` in the order of their lines, without repeats on one line. */
static void tell_findings(inspection *work, spirale_finder *found, void *opaque)
{
    finding *all = (finding *)(void *)work->findings.data;
    size_t count = work->findings.size / sizeof(finding);
    qsort(all, count, sizeof(finding), compare_findings);
    for (size_t i = 0; i < count; i++) {
        char words[SECRET_WORDS_SIZE], sentence[ERROR_TEXT_SIZE];
        if (!all[i].sentence) {
            secret_describe(work->context, words, &all[i].secret, AS_PROSE);
            snprintf(sentence, sizeof sentence,
                     "a message is under %s, which is not among those allowed", words);
            found(opaque, all[i].line, sentence);
        } else if (!i || all[i].line != all[i - 1].line || all[i].sentence != all[i - 1].sentence) {
            found(opaque, all[i].line, all[i].sentence);
        }
    }
}

gpg_error_t spirale_check(spirale *context, const char *text, size_t size, const char *previous,
                          size_t previous_size, spirale_finder *found, void *opaque)
{
    environment *env = &context->env;
    inspection work = {.context = context};
    spirale_buffer decoded = {0}, previous_decoded = {0};
    slice before;
    gpg_error_t err = check_names(context);
    if (!err)
        err = take_text(env, &work.text, &decoded, slice_of(text, size));
    if (!err)
        err = take_text(env, &before, &previous_decoded, slice_of(previous, previous_size));
    if (!err) {
        work.lines = (line_counter){work.text.start, 1};
        if (may_name_spirale(work.text)) {
            find_marks(&work);
            find_near_misses(&work);
            find_unfit_messages(&work);
        }
        find_keys(&work);
        err = find_clear_text_in_places(&work, before);
    }
    err = buffer_commit(env, &work.findings, 0, err);
    if (!err && work.findings.size)
        tell_findings(&work, found, opaque);
    spirale_buffer_free(&work.findings);
    spirale_buffer_free(&decoded);
    spirale_buffer_free(&previous_decoded);
    return err;
}
