/* Which passages of an edited text are unchanged. Equal passages must each keep their own message,
 * since a swap would show that they are equal; so they are told apart by what surrounds them. */
#include "document/document.h"

#include <stdlib.h>

typedef enum {
    WITH_LINE_ABOVE, /* for a block, that is where its name stands */
    WITH_OWN_LINES,
    WITH_WORD_BEFORE, /* for several on one line */
    WITH_WORD_AFTER,
    ALONE
} surroundings;

typedef struct {
    slice key;
    bool edited; /* it is in the later document */
    size_t index;
} candidate;

/* Moves over the nearest word in one direction, but not past `limit`. */
static const char *past_word(const char *at, const char *limit, int step)
{
    for (bool in_word = false; at != limit; at += step) {
        char c = at[step < 0 ? -1 : 0];
        if (in_word && !is_word(c) && (uint8_t)c < 0x80)
            break;
        in_word = is_word(c) || (uint8_t)c >= 0x80;
    }
    return at;
}

/* A passage with the text around it. Its neighbours bound that, so the work stays linear. */
static slice key_of(const document *doc, size_t index, surroundings reach)
{
    const passage *one = passages(doc) + index;
    const char *text = doc->text.start;
    slice key = {text + one->start, text + one->end};
    const char *floor =
        !index ? text : text + (reach == WITH_LINE_ABOVE ? one[-1].start : one[-1].end);
    const char *ceiling = index + 1 < passage_count(doc) ? text + one[1].start : doc->text.end;
    if (reach == ALONE)
        return between_marks(doc, one);
    if (reach == WITH_WORD_BEFORE)
        return (slice){past_word(key.start, floor, -1), key.end};
    if (reach == WITH_WORD_AFTER)
        return (slice){key.start, past_word(key.end, ceiling, 1)};
    key = (slice){line_start(floor, key.start), line_end(key.end, ceiling)};
    while (reach == WITH_LINE_ABOVE && key.start > floor && is_line_break(key.start[-1]))
        key.start--;
    return (slice){line_start(floor, key.start), key.end};
}

/* A message of several lines can be read only where its first line has the prefix of the others. */
static void pair(document *before, size_t old_index, document *after, size_t new_index)
{
    passage *old = passages(before) + old_index, *new = passages(after) + new_index;
    slice lines, old_prefix, new_prefix;
    if (passage_is_block(before, old, &lines, &old_prefix) !=
        passage_is_block(after, new, &lines, &new_prefix))
        return;
    slice text = after->text;
    text.start += utf8_bom_size(text.start, new->start);
    const char *mark = after->text.start + new->start;
    if (size_of(old->prefix) && common_size(old->prefix, (slice){line_start(text.start, mark),
                                                                 mark}) < size_of(old->prefix))
        return;
    old->twin = new;
    new->twin = old;
}

/* What lies before the first change, or after the last, needs no guessing. */
static void match_ends(document *before, document *after)
{
    slice old = before->text, new = after->text;
    size_t head = common_size(old, new), tail = 0, first = 0;
    while (head + tail < smaller(size_of(old), size_of(new)) &&
           *(old.end - 1 - tail) == *(new.end - 1 - tail))
        tail++;
    size_t old_count = passage_count(before), new_count = passage_count(after);
    for (; first < smaller(old_count, new_count); first++) {
        slice a = key_of(before, first, WITH_OWN_LINES), b = key_of(after, first, WITH_OWN_LINES);
        if (a.end > old.start + head || a.end - old.start != b.end - new.start ||
            passages(before)[first].start != passages(after)[first].start)
            break;
        pair(before, first, after, first);
    }
    while (first < smaller(old_count--, new_count--)) {
        slice a = key_of(before, old_count, WITH_LINE_ABOVE),
              b = key_of(after, new_count, WITH_LINE_ABOVE);
        if (a.start < old.end - tail || old.end - a.start != new.end - b.start ||
            size_of(a) != size_of(b))
            break;
        pair(before, old_count, after, new_count);
    }
}

static int compare_candidates(const void *left, const void *right)
{
    const candidate *a = left, *b = right;
    int order = compare_slices(a->key, b->key);
    if (order)
        return order;
    return a->edited != b->edited ? a->edited - b->edited
                                  : (a->index > b->index) - (a->index < b->index);
}

/* `group` has equal keys, the `old_count` earlier passages first. Where it is unclear which of them
 * is which, they get new messages. */
static void match_group(document *before, document *after, const candidate *group, size_t old_count,
                        size_t count)
{
    bool in_order = 2 * old_count == count,
         in_place = passage_count(before) == passage_count(after);
    for (size_t old = 0, new = old_count;
         old < old_count &&new < count && (in_order || in_place);) {
        if (in_order || group[old].index == group[new].index)
            pair(before, group[old++].index, after, group[new ++].index);
        else
            *(group[old].index < group[new].index ? &old : &new) += 1;
    }
}

static void match_by(document *before, document *after, candidate *all, surroundings reach)
{
    size_t count = 0;
    for (int edited = 0; edited < 2; edited++) {
        const document *doc = edited ? after : before;
        for (size_t i = 0; i < passage_count(doc); i++)
            if (!passages(doc)[i].twin)
                all[count++] = (candidate){key_of(doc, i, reach), edited, i};
    }
    qsort(all, count, sizeof *all, compare_candidates);
    for (size_t first = 0, next; first < count; first = next) {
        size_t old_count = 0;
        for (next = first; next < count && !compare_slices(all[first].key, all[next].key); next++)
            old_count += !all[next].edited;
        match_group(before, after, all + first, old_count, next - first);
    }
}

static int compare_keys(const void *left, const void *right)
{
    return compare_slices(((const candidate *)left)->key, ((const candidate *)right)->key);
}

/* A message that still stands in the edited text must not be written a second time. Its passage
 * becomes its own twin, so that it is neither free nor gone. */
static void set_aside_present(document *before, candidate *all, slice clear)
{
    size_t count = 0;
    for (size_t i = 0; i < passage_count(before); i++)
        if (!passages(before)[i].twin)
            all[count++] = (candidate){passages(before)[i].message, false, i};
    qsort(all, count, sizeof *all, compare_keys);
    for (message_walk walk = walk_start(clear); count && walk_next(&walk);) {
        const candidate *found = bsearch(&(candidate){.key = frame_text(&walk.frame)}, all, count,
                                         sizeof *all, compare_keys);
        if (found)
            passages(before)[found->index].twin = passages(before) + found->index;
    }
}

gpg_error_t match_passages(environment *env, document *before, document *after, slice clear)
{
    spirale_buffer room = {0};
    gpg_error_t err = buffer_reserve(
        env, &room, (passage_count(before) + passage_count(after)) * sizeof(candidate));
    if (err)
        return err;
    candidate *all = (candidate *)(void *)room.data;
    match_ends(before, after);
    set_aside_present(before, all, clear);
    for (surroundings reach = WITH_LINE_ABOVE; reach <= ALONE; reach++)
        match_by(before, after, all, reach);
    spirale_buffer_free(&room);
    return 0;
}
