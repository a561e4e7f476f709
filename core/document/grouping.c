/* Sorting the items of two texts into groups that have the same hash. */
#include "document/outline.h"

#include <stdlib.h>

static int compare_members(const void *left, const void *right)
{
    const member *a = left, *b = right;
    if (a->hash != b->hash)
        return compare_hashes(a, b);
    if (a->is_new != b->is_new)
        return a->is_new ? 1 : -1;
    return (a->item > b->item) - (a->item < b->item);
}

/* Puts each item that has a hash into `room`, and returns how many those are. */
static size_t add_members(member *room, outline *text, const grouping *how, bool is_new)
{
    size_t count = 0;
    for (size_t i = 0; i < text->item_count; i++) {
        uint64_t hash;
        if (how->hash(&hash, text, &text->items[i], is_new ? how->new_rule : how->old_rule))
            room[count++] = (member){hash, is_new, &text->items[i]};
    }
    return count;
}

static void pair_groups(const member *sorted, size_t count, const outline *previous,
                        const outline *text, const grouping *how)
{
    for (size_t first = 0, next; first < count; first = next) {
        size_t old_count = 0;
        for (next = first; next < count && sorted[next].hash == sorted[first].hash; next++)
            old_count += !sorted[next].is_new;
        item_group group = {.old = sorted + first,
                            .old_count = old_count,
                            .new = sorted + first + old_count,
                            .new_count = next - first - old_count};
        if (group.old_count && group.new_count)
            how->pair(&group, previous, text, how->new_rule);
    }
}

gpg_error_t group_items(environment *env, outline *previous, outline *text, const grouping *how)
{
    spirale_buffer room = {0};
    gpg_error_t err =
        buffer_reserve(env, &room, (previous->item_count + text->item_count) * sizeof(member));
    if (err)
        return err;
    member *members = (member *)(void *)room.data;
    size_t new_count = add_members(members, text, how, true);
    size_t old_count = new_count ? add_members(members + new_count, previous, how, false) : 0;
    /* Some of the hashes are those of secret texts, so they are wiped. */
    room.size = (new_count + old_count) * sizeof(member);
    if (old_count) {
        qsort(members, new_count + old_count, sizeof(member), compare_members);
        pair_groups(members, new_count + old_count, previous, text, how);
    }
    spirale_buffer_free(&room);
    return 0;
}
