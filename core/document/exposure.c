/* Noticing a secret whose marks were deleted. All lost texts are looked for in one pass, by a
 * search of their sorted list at each place, so that thousands cost little more than one. */
#include "document/document.h"

#include <stdlib.h>

enum {
    TELLING_SIZE = 4 /* a shorter text turns up by chance */
};

typedef struct {
    slice text;
    ptrdiff_t surplus; /* how much more often it is in the clear than it was */
    const char *place; /* where it was last seen */
} lost_text;

typedef struct {
    spirale_buffer list, copies;
    bool starts[256]; /* by first byte, which rules most places out */
} lost_texts;

static int compare_lost(const void *left, const void *right)
{
    return compare_slices(((const lost_text *)left)->text, ((const lost_text *)right)->text);
}

static void add_lost(environment *env, lost_texts *lost, slice text)
{
    while (size_of(text) > TELLING_SIZE && is_line_break(text.end[-1]))
        text.end--;
    if (size_of(text) < TELLING_SIZE)
        return;
    lost->starts[(uint8_t)*text.start] = true;
    buffer_put(env, &lost->list, &(lost_text){.text = text}, sizeof(lost_text));
}

/* A block is looked for with and without the prefix of its lines. */
static gpg_error_t list_lost(environment *env, lost_texts *lost, const document *before)
{
    gpg_error_t err =
        buffer_reserve(env, &lost->copies, size_of(before->text)); /* So none moves. */
    for (size_t i = 0; !err && i < passage_count(before); i++) {
        slice lines, prefix;
        if (passages(before)[i].twin)
            continue;
        passage_is_block(before, passages(before) + i, &lines, &prefix);
        size_t mark = lost->copies.size;
        if (size_of(prefix) && put_unprefixed(env, &lost->copies, lines, prefix)) {
            add_lost(env, lost, slice_of(lost->copies.data + mark, lost->copies.size - mark));
            lines.start += common_size(lines, prefix);
        }
        add_lost(env, lost, lines);
    }
    return buffer_commit(env, &lost->list, 0, err);
}

/* Adds `weight` for each place where a lost text stands. */
static void count_in(lost_texts *lost, slice clear, ptrdiff_t weight)
{
    lost_text *sorted = (lost_text *)(void *)lost->list.data;
    for (const char *at = clear.start; at < clear.end; at++) {
        /* Any text that starts here is also a start of the last one that sorts before this place.
         */
        for (slice rest = {at, clear.end};
             lost->starts[(uint8_t)*at] && size_of(rest) >= TELLING_SIZE;) {
            size_t low = 0, high = lost->list.size / sizeof *sorted;
            while (low < high) {
                size_t middle = (low + high) / 2;
                if (compare_slices(sorted[middle].text, rest) <= 0)
                    low = middle + 1;
                else
                    high = middle;
            }
            if (!low--)
                break;
            rest.end = at + common_size(sorted[low].text, rest);
            if (size_of(rest) == size_of(sorted[low].text)) {
                sorted[low].surplus += weight;
                sorted[low].place = at;
                rest.end--;
            }
        }
    }
}

gpg_error_t refuse_exposure(environment *env, const document *before, slice clear)
{
    lost_texts lost = {.list = {0}};
    spirale_buffer clear_before = {0};
    gpg_error_t err = list_lost(env, &lost, before);
    lost_text *all = (lost_text *)(void *)lost.list.data;
    size_t count = lost.list.size / sizeof *all;
    if (count && !(err = copy_clear_text(env, &clear_before, before))) {
        qsort(all, count, sizeof *all, compare_lost);
        count_in(&lost, contents(&clear_before), -1);
        count_in(&lost, clear, 1);
    }
    const char *first = clear.end;
    for (size_t i = 0; i < count; i++)
        first = all[i].surplus > 0 && all[i].place < first ? all[i].place : first;
    if (first < clear.end) {
        size_t line = line_at(&(line_counter){clear.start, 1}, first);
        err = error_set_cause(
            env, SPIRALE_CAUSE_EXPOSED,
            "line %zu has the text of a former secret in the clear; put " OPENING_MARK
            " and " CLOSING_MARK " back around it, or {use --force|force the lock}",
            line);
        env->error.line = line;
    }
    spirale_buffer_free(&lost.list);
    spirale_buffer_free(&lost.copies);
    spirale_buffer_free(&clear_before);
    return err;
}
