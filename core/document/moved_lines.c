/* Noticing short lines that a moved mark has left outside their passage. Such a line may stand
 * anywhere by chance, so it counts only if it is both new in the clear and newly beside a passage.
 */
#include "document/outline.h"

/* The lines are counted with a weight of -1 in the previous text, and of 1 in the new one. */
typedef struct {
    uint64_t hash;
    const item *source;
    ptrdiff_t more_in_clear, more_beside; /* than in the previous text */
    const char *beside_at;                /* where it was first seen beside a passage, or NULL */
} short_line;

static short_line *find_line(spirale_buffer *lost, slice line)
{
    return find_hash(lost, sizeof(short_line), hash_visible(EMPTY_HASH, line));
}

/* Lists the short lines of a message twice, since a line that has left a block still has the
 * block's prefix. */
static void add_short_lines(environment *env, spirale_buffer *lost, const outline *previous,
                            const item *old)
{
    message_walk walk = walk_to(previous, old);
    uint64_t starts[] = {EMPTY_HASH, hash_visible(EMPTY_HASH, frame_prefix(&walk.frame))};
    size_t start_count = starts[1] == starts[0] ? 1 : 2;
    slice rest = old->opened, last = slice_of("", 0);
    for (; size_of(rest); rest.start = next_line(rest.start, rest.end)) {
        slice line = trimmed((slice){rest.start, line_end(rest.start, rest.end)});
        if (!size_of(line) || size_of(line) >= LONG_LINE_SIZE || !compare_slices(line, last))
            continue;
        last = line;
        for (size_t i = 0; i < start_count; i++) {
            short_line entry = {.hash = hash_visible(starts[i], line), .source = old};
            buffer_put(env, lost, &entry, sizeof entry);
        }
    }
}

/* Counts the lost lines in all the clear text. */
static void count_in_clear(spirale_buffer *lost, const outline *text, ptrdiff_t weight)
{
    for (size_t i = 0; i <= text->item_count; i++) {
        slice rest = clear_before(text, i);
        for (; size_of(rest); rest.start = next_line(rest.start, rest.end)) {
            short_line *found =
                find_line(lost, (slice){rest.start, line_end(rest.start, rest.end)});
            if (found)
                found->more_in_clear += weight;
        }
    }
}

/* Counts a line as beside an item, and in the new text notes where. Returns whether the next line
 * outwards counts as beside it too, which it does after a lost line or one with no word. */
static bool count_neighbour(spirale_buffer *lost, slice line, ptrdiff_t weight)
{
    short_line *found = find_line(lost, line);
    if (!found)
        return first_word(line) == line.end;
    found->more_beside += weight;
    if (weight > 0 && !found->beside_at)
        found->beside_at = line.start;
    return true;
}

/* Counts the lost lines right after and right before the item with this index. */
static void count_beside(spirale_buffer *lost, const outline *text, size_t index, ptrdiff_t weight)
{
    /* What shares a line with the item, such as its name, does not end the search. */
    slice rest = clear_before(text, index + 1);
    for (bool own_line = true; size_of(rest); own_line = false) {
        slice line = {rest.start, line_end(rest.start, rest.end)};
        if (!count_neighbour(lost, line, weight) && !own_line)
            break;
        rest.start = next_line(line.end, rest.end);
    }
    rest = clear_before(text, index);
    for (bool own_line = true; size_of(rest); own_line = false) {
        slice line = {line_start(rest.start, rest.end), rest.end};
        if (!count_neighbour(lost, line, weight) && !own_line)
            break;
        rest.end = line.start > rest.start ? line.start - 1 : rest.start;
    }
}

/* Counts the lost lines beside each item that has changed. */
static void count_beside_changes(spirale_buffer *lost, const outline *text, ptrdiff_t weight)
{
    for (size_t i = 0; i < text->item_count; i++) {
        const item *one = &text->items[i];
        bool is_changed = weight < 0 ? is_lost_text(one) : one->is_passage && !one->keeps_text;
        if (is_changed)
            count_beside(lost, text, i, weight);
    }
}

static bool any_is_newly_beside(const spirale_buffer *lost)
{
    const short_line *lines = (const short_line *)(void *)lost->data;
    for (size_t i = 0; i < lost->size / sizeof *lines; i++)
        if (lines[i].more_beside > 0)
            return true;
    return false;
}

gpg_error_t find_moved_line(environment *env, exposure *found, const outline *previous,
                            const outline *text)
{
    spirale_buffer lost = {0};
    for (size_t i = 0; i < previous->item_count; i++)
        if (is_lost_text(&previous->items[i]))
            add_short_lines(env, &lost, previous, &previous->items[i]);
    gpg_error_t err = buffer_commit(env, &lost, 0, 0);
    if (lost.size) {
        sort_by_hash(&lost, sizeof(short_line));
        count_beside_changes(&lost, previous, -1);
        count_beside_changes(&lost, text, 1);
    }
    /* This count reads both texts whole, and most edits do not need it. */
    if (any_is_newly_beside(&lost)) {
        count_in_clear(&lost, previous, -1);
        count_in_clear(&lost, text, 1);
    }
    *found = (exposure){0};
    const short_line *lines = (const short_line *)(void *)lost.data;
    for (size_t i = 0; i < lost.size / sizeof *lines; i++) {
        bool has_moved = lines[i].more_in_clear > 0 && lines[i].more_beside > 0;
        if (has_moved && (!found->at || lines[i].beside_at < found->at))
            *found = (exposure){.at = lines[i].beside_at, .source = lines[i].source};
    }
    spirale_buffer_free(&lost);
    return err;
}
