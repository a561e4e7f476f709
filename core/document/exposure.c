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
    size_t place;      /* the offset where it was last seen */
} lost_text;

typedef struct {
    spirale_buffer list, copies;
    bool starts[256]; /* by first byte, which rules most places out */
} lost_texts;

static int compare_lost(const void *left, const void *right)
{
    return compare_slices(((const lost_text *)left)->text, ((const lost_text *)right)->text);
}

/* Makes each run of white space one space, so that new indentation or line ends hide nothing. It
 * stops when `out` holds `most` bytes, and returns the place that it has reached. */
static const char *put_squeezed(environment *env, spirale_buffer *out, slice text, size_t most)
{
    if (buffer_reserve(env, out, size_of(text)))
        env->memory_ran_out = true;
    for (bool in_gap = true; !env->memory_ran_out && text.start < text.end; text.start++) {
        bool white = is_blank(*text.start) || is_line_break(*text.start);
        if (out->size == most && !white)
            break;
        if (!(white && in_gap))
            out->data[out->size++] = (char)(white ? ' ' : *text.start);
        in_gap = white;
    }
    return text.start;
}

static void add_lost(environment *env, lost_texts *lost, slice text)
{
    size_t rollback_size = lost->copies.size;
    put_squeezed(env, &lost->copies, text, SIZE_MAX);
    text = slice_of(lost->copies.data + rollback_size, lost->copies.size - rollback_size);
    text.end -= size_of(text) > TELLING_SIZE && text.end[-1] == ' ';
    if (size_of(text) < TELLING_SIZE)
        return;
    lost->starts[(uint8_t)*text.start] = true;
    buffer_put(env, &lost->list, &(lost_text){.text = text}, sizeof(lost_text));
}

/* A block is looked for with and without the prefix of its lines. */
static gpg_error_t list_lost(environment *env, lost_texts *lost, const document *before)
{
    spirale_buffer bare = {0};
    /* All the room is taken first, since the list points into it. */
    gpg_error_t err = buffer_reserve(env, &lost->copies, 2 * size_of(before->text));
    for (size_t i = 0; !err && i < passage_count(before); i++) {
        slice lines, prefix;
        if (passages(before)[i].twin)
            continue;
        passage_is_block(before, passages(before) + i, &lines, &prefix);
        buffer_truncate(&bare, 0);
        put_unprefixed(env, &bare, lines, prefix);
        add_lost(env, lost, contents(&bare));
        if (size_of(prefix) && bare.size >= TELLING_SIZE)
            add_lost(env, lost, lines);
    }
    spirale_buffer_free(&bare);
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
                sorted[low].place = (size_t)(at - clear.start);
                rest.end--;
            }
        }
    }
}

gpg_error_t refuse_exposure(environment *env, const document *before, slice clear)
{
    lost_texts lost = {.list = {0}};
    spirale_buffer clear_before = {0}, squeezed = {0};
    gpg_error_t err = list_lost(env, &lost, before);
    lost_text *all = (lost_text *)(void *)lost.list.data;
    size_t count = lost.list.size / sizeof *all, first = SIZE_MAX;
    if (count && !(err = copy_clear_text(env, &clear_before, before))) {
        qsort(all, count, sizeof *all, compare_lost);
        for (ptrdiff_t weight = -1; weight <= 1; weight += 2) {
            put_squeezed(env, &squeezed, weight < 0 ? contents(&clear_before) : clear, SIZE_MAX);
            count_in(&lost, contents(&squeezed), weight);
            buffer_truncate(&squeezed, 0);
        }
    }
    for (size_t i = 0; i < count; i++)
        first = all[i].surplus > 0 ? smaller(first, all[i].place) : first;
    if (first != SIZE_MAX) {
        size_t line =
            line_at(&(line_counter){clear.start, 1}, put_squeezed(env, &squeezed, clear, first));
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
    spirale_buffer_free(&squeezed);
    return buffer_commit(env, &squeezed, 0, err);
}
