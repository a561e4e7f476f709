/* Noticing a secret that has lost its marks. The texts of the messages that are gone are counted in
 * the previous text and in the new one, wherever others could read them. All are looked for in one
 * pass, by a search of their sorted list at each offset, so thousands cost little more than one. */
#include "document/unmarked.h"

#include <stdlib.h>

enum {
    TELLING_SIZE = 4,  /* A shorter text turns up by chance. */
    DISTINCT_SIZE = 8, /* A shorter text turns up inside longer words and numbers. */
    /* Only so much of a text is compared, and a fingerprint tells the rest. Otherwise a long text
     * that repeats itself would take quadratic time. */
    COMPARED_SIZE = 128
};

typedef struct {
    slice text;
    fingerprint fingerprint;
    const item *source;
    ptrdiff_t surplus;     /* how much more often it is exposed than it was */
    size_t offset;         /* where it was last found so, */
    const text_part *part; /* and the part in which that lies */
} lost_text;

typedef struct {
    spirale_buffer list;
    bool starts[256];   /* by first byte, which rules most offsets out */
    bool only_in_clear; /* A whole text may also reach into a passage, or lie in another's. */
} lost_texts;

typedef struct {
    environment *env;
    spirale_buffer copies; /* what the lists point into */
    lost_texts wholes, lines;
} search;

/* ---- What to look for ---- */

/* Lists a squeezed copy of a text, unless it is too short to tell anything. */
static void add_lost(search *work, lost_texts *lost, slice text, const item *source)
{
    size_t start = work->copies.size;
    put_squeezed(work->env, &work->copies, trimmed(text));
    /* A line break counts towards the size of a text that would otherwise be too short. */
    if (work->copies.size - start == TELLING_SIZE - 1 && size_of(text) &&
        is_line_break(text.end[-1]))
        put_squeezed(work->env, &work->copies, slice_of(" ", 1));
    lost_text entry = {.text = slice_of(work->copies.data + start, work->copies.size - start),
                       .source = source};
    if (size_of(entry.text) < TELLING_SIZE)
        return;
    entry.fingerprint = fingerprint_of(entry.text);
    lost->starts[(uint8_t)*entry.text.start] = true;
    buffer_put(work->env, &lost->list, &entry, sizeof entry);
}

/* Lists the whole text of a message, and each of its long lines. */
static void add_lost_message(search *work, const item *old)
{
    add_lost(work, &work->wholes, old->opened, old);
    /* A block is looked for with the prefix on its lines too, but not that of its closing mark. */
    bool is_block = old->is_shown && size_of(old->inner) != size_of(old->opened);
    if (is_block && size_of(trimmed(old->opened)) >= TELLING_SIZE)
        add_lost(work, &work->wholes,
                 (slice){old->inner.start, line_start(old->inner.start, old->inner.end)}, old);
    slice rest = old->opened;
    for (; size_of(rest); rest.start = next_line(rest.start, rest.end)) {
        slice line = trimmed((slice){rest.start, line_end(rest.start, rest.end)});
        if (size_of(line) >= LONG_LINE_SIZE)
            add_lost(work, &work->lines, line, old);
    }
}

static int compare_lost(const void *left, const void *right)
{
    return compare_slices(((const lost_text *)left)->text, ((const lost_text *)right)->text);
}

static void sort_and_drop_repeats(lost_texts *lost)
{
    lost_text *all = (lost_text *)(void *)lost->list.data;
    size_t count = lost->list.size / sizeof *all, kept = 0;
    if (!count)
        return;
    qsort(all, count, sizeof *all, compare_lost);
    for (size_t i = 0; i < count; i++)
        if (!kept || compare_lost(&all[kept - 1], &all[i]) != 0)
            all[kept++] = all[i];
    buffer_truncate(&lost->list, kept * sizeof *all);
}

static gpg_error_t list_lost(search *work, const outline *previous)
{
    size_t room = 0;
    for (size_t i = 0; i < previous->item_count; i++)
        if (is_lost_text(&previous->items[i]))
            room += 2 * size_of(previous->items[i].opened) + size_of(previous->items[i].inner);
    /* All the room is taken first, since the lists point into it. */
    gpg_error_t err = buffer_reserve(work->env, &work->copies, room);
    for (size_t i = 0; !err && i < previous->item_count; i++)
        if (is_lost_text(&previous->items[i]))
            add_lost_message(work, &previous->items[i]);
    sort_and_drop_repeats(&work->wholes);
    sort_and_drop_repeats(&work->lines);
    return buffer_commit(work->env, &work->copies, 0, err);
}

/* ---- Looking ---- */

/* Where the search has got to, and what a find there counts. */
typedef struct {
    const unmarked_text *text;
    const text_part *part;
    size_t offset;
    ptrdiff_t weight; /* -1 in the previous text, and 1 in the new one */
} position;

/* Whether nothing has taken the lost message's place, and this part is a passage under another
 * secret. That is how it looks when the marks between two passages are lost. */
static bool has_joined_other_secret(const lost_text *lost, const text_part *part)
{
    return part->item && part->item->has_secret && lost->source->fate == DELETED &&
           !same_secret(&part->item->secret, &lost->source->secret);
}

/* Whether a letter or digit goes on from one of the ends of the text at this position. */
static bool is_inside_word(const position *at, size_t size)
{
    slice all = contents(&at->text->text);
    const char *start = all.start + at->offset, *end = start + size;
    return (start > all.start && is_word(start[-1]) && is_word(*start)) ||
           (end < all.end && is_word(end[-1]) && is_word(*end));
}

/* Counts and notes a text whose compared part stands at this position, if the rest stands there
 * too, and others could read it there. */
static void count_if_exposed(lost_text *lost, const position *at)
{
    const text_part *parts = (const text_part *)(void *)at->text->parts.data;
    size_t first_clear = larger(at->offset, at->part->next_clear);
    bool reaches_clear = first_clear - at->offset < size_of(lost->text);
    if (!reaches_clear && !has_joined_other_secret(lost, at->part))
        return;
    if (size_of(lost->text) > COMPARED_SIZE &&
        !unmarked_has(at->text, at->offset, &lost->fingerprint))
        return;
    if (size_of(lost->text) < DISTINCT_SIZE && is_inside_word(at, size_of(lost->text)))
        return;
    lost->surplus += at->weight;
    lost->offset = reaches_clear ? first_clear : at->offset;
    lost->part = reaches_clear ? &parts[at->part->clear_part] : at->part;
}

static slice compared_part(slice text)
{
    return slice_of(text.start, smaller(size_of(text), COMPARED_SIZE));
}

/* How many of the sorted texts come before `key`, or are equal to it. */
static size_t count_up_to(const lost_text *sorted, size_t count, slice key)
{
    size_t low = 0, high = count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (compare_slices(compared_part(sorted[middle].text), key) <= 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Counts each lost text that starts at this position. Any such text is also a start of the last one
 * that sorts before this place. So each look-up either finds a text, or shortens what is left to
 * look up. */
static void count_texts_at(lost_texts *lost, const position *at)
{
    lost_text *sorted = (lost_text *)(void *)lost->list.data;
    size_t count = lost->list.size / sizeof *sorted;
    slice all = contents(&at->text->text);
    slice key = compared_part((slice){all.start + at->offset, all.end});
    while (size_of(key) >= TELLING_SIZE) {
        count = count_up_to(sorted, count, key);
        if (!count)
            return;
        slice nearest = compared_part(sorted[count - 1].text);
        key.end = key.start + common_size(nearest, key);
        for (; count && !compare_slices(compared_part(sorted[count - 1].text), key); count--)
            count_if_exposed(&sorted[count - 1], at);
    }
}

static void count_texts(lost_texts *lost, const unmarked_text *text, ptrdiff_t weight)
{
    const text_part *parts = (const text_part *)(void *)text->parts.data;
    for (size_t i = 0; lost->list.size && i < text->parts.size / sizeof *parts; i++) {
        if (lost->only_in_clear && parts[i].item)
            continue;
        position at = {text, &parts[i], parts[i].start, weight};
        for (; at.offset < parts[i].end; at.offset++)
            if (lost->starts[(uint8_t)text->text.data[at.offset]])
                count_texts_at(lost, &at);
    }
}

/* Of the texts that are more often exposed than they were, the one that comes first. */
static const lost_text *first_exposed(const lost_texts *lost, const lost_text *first)
{
    const lost_text *all = (const lost_text *)(void *)lost->list.data;
    for (size_t i = 0; i < lost->list.size / sizeof *all; i++)
        if (all[i].surplus > 0 && (!first || all[i].offset < first->offset))
            first = &all[i];
    return first;
}

static exposure describe_first(const search *work, const unmarked_text *text)
{
    const lost_text *first = first_exposed(&work->lines, first_exposed(&work->wholes, NULL));
    if (!first)
        return (exposure){0};
    const item *inside = first->part->item;
    const char *at =
        inside ? inside->span.start : unmarked_origin(text, first->part, first->offset);
    return (exposure){.at = at, .source = first->source, .inside = inside};
}

/* Counts the lost texts in one text: the previous one if `found` is NULL, or else the new one, and
 * then fills in `found`. */
static gpg_error_t search_text(search *work, exposure *found, const outline *text)
{
    unmarked_text unmarked;
    gpg_error_t err = unmarked_make(work->env, &unmarked, text);
    if (!err) {
        count_texts(&work->wholes, &unmarked, found ? 1 : -1);
        count_texts(&work->lines, &unmarked, found ? 1 : -1);
    }
    if (!err && found)
        *found = describe_first(work, &unmarked);
    unmarked_free(&unmarked);
    return err;
}

gpg_error_t find_exposure(environment *env, exposure *found, const outline *previous,
                          const outline *text)
{
    search work = {.env = env, .lines.only_in_clear = true};
    *found = (exposure){0};
    gpg_error_t err = list_lost(&work, previous);
    if (!err && work.wholes.list.size)
        err = search_text(&work, NULL, previous);
    if (!err && work.wholes.list.size)
        err = search_text(&work, found, text);
    spirale_buffer_free(&work.wholes.list);
    spirale_buffer_free(&work.lines.list);
    spirale_buffer_free(&work.copies);
    return err;
}
