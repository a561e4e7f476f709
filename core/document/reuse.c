/* Giving unchanged passages their old messages back. Equal passages must each keep their own, since
 * a swap would show that they are equal. So they are told apart by what surrounds them. */
#include "document/outline.h"

typedef enum {
    WITH_LINE_ABOVE, /* for a block, that is where its name stands */
    WITH_OWN_LINE,
    WITH_WORD_BEFORE, /* for several on one line */
    WITH_WORD_AFTER,
    ALONE
} surroundings;

static bool is_part_of_word(char byte)
{
    return is_word(byte) || (uint8_t)byte >= 0x80;
}

static slice from_last_word(slice text)
{
    const char *at = text.end;
    while (at > text.start && !is_part_of_word(at[-1]))
        at--;
    while (at > text.start && is_part_of_word(at[-1]))
        at--;
    return (slice){at, text.end};
}

static slice through_first_word(slice text)
{
    const char *at = text.start;
    while (at < text.end && !is_part_of_word(*at))
        at++;
    while (at < text.end && is_part_of_word(*at))
        at++;
    return (slice){text.start, at};
}

/* Hashes the clear text around an item, as far as `reach` says but never past the next item. */
static uint64_t hash_surroundings(const outline *text, const item *one, surroundings reach)
{
    size_t index = (size_t)(one - text->items);
    slice before = clear_before(text, index), after = clear_before(text, index + 1);
    if (reach == ALONE)
        return EMPTY_HASH;
    if (reach == WITH_WORD_BEFORE)
        return hash_text(EMPTY_HASH, from_last_word(before));
    if (reach == WITH_WORD_AFTER)
        return hash_text(EMPTY_HASH, through_first_word(after));
    const char *start = line_start(before.start, before.end);
    uint64_t hash = EMPTY_HASH;
    if (reach == WITH_LINE_ABOVE) {
        while (start > before.start && is_line_break(start[-1]))
            start--;
        start = line_start(before.start, start);
        /* The item before may be all that the line above has. */
        if (start == before.start && index > 0)
            hash = hash_both(hash, one[-1].text_hash);
    }
    hash = hash_byte(hash_text(hash, (slice){start, before.end}), 0);
    after.end = line_end(after.start, after.end);
    /* In JSON, a line gains or loses its comma when the one after it comes or goes. */
    if (size_of(after) && after.end[-1] == ',')
        after.end--;
    return hash_text(hash, after);
}

static bool is_free_message(const item *old)
{
    return old->is_shown && old->fate != STANDING && !old->reuse;
}

static bool is_free_passage(const item *new)
{
    return new->is_passage && !new->stays_message && !new->reuse;
}

/* Whether both are blocks, or neither. The same bytes between marks stand for another text in a
 * block than they do within a line. */
static bool has_same_layout(const outline *previous, const item *old, const outline *text,
                            const item *new)
{
    message_walk walk = walk_to(previous, old);
    slice lines, prefix;
    if (passage_is_block(text->text, new->span, new->inner, &lines, &prefix))
        return has_own_lines(&walk.frame, previous->text);
    return !is_shown_as_block(&walk.frame, old->opened, previous->text);
}

static void pair_if_unchanged(const outline *previous, item *old, const outline *text, item *new)
{
    if (is_free_message(old) && is_free_passage(new) && same_secret(&old->secret, &new->secret) &&
        !compare_slices(old->inner, new->inner) && has_same_layout(previous, old, text, new)) {
        old->reuse = new;
        new->reuse = old;
    }
}

/* Whether the two would read the same in an unlocked text. */
static bool look_alike(const item *old, const item *new)
{
    if (old->is_shown && new->is_passage)
        return !compare_slices(old->inner, new->inner);
    return !compare_slices(old->span, new->span);
}

/* Pairs the items before the first change in the text, and returns how many they are. */
static size_t pair_from_start(outline *previous, outline *text)
{
    size_t i = 0;
    for (; i < smaller(previous->item_count, text->item_count); i++) {
        item *old = &previous->items[i], *new = &text->items[i];
        if (compare_slices(clear_before(previous, i), clear_before(text, i)) != 0 ||
            !look_alike(old, new) ||
            hash_surroundings(previous, old, WITH_OWN_LINE) !=
                hash_surroundings(text, new, WITH_OWN_LINE))
            break;
        pair_if_unchanged(previous, old, text, new);
    }
    return i;
}

/* Pairs the items after the last change, but none of the first `done`. */
static void pair_from_end(outline *previous, outline *text, size_t done)
{
    size_t old_left = previous->item_count, new_left = text->item_count;
    for (; smaller(old_left, new_left) > done; old_left--, new_left--) {
        item *old = &previous->items[old_left - 1], *new = &text->items[new_left - 1];
        if (compare_slices(clear_before(previous, old_left), clear_before(text, new_left)) != 0 ||
            !look_alike(old, new) ||
            hash_surroundings(previous, old, WITH_LINE_ABOVE) !=
                hash_surroundings(text, new, WITH_LINE_ABOVE))
            break;
        pair_if_unchanged(previous, old, text, new);
    }
}

typedef struct {
    surroundings reach;
    bool (*is_free)(const item *one);
} reuse_rule;

static bool hash_candidate(uint64_t *hash, const outline *text, const item *one, const void *opaque)
{
    const reuse_rule *rule = opaque;
    if (!rule->is_free(one))
        return false;
    *hash = hash_both(hash_surroundings(text, one, rule->reach), one->text_hash);
    *hash = hash_both(*hash, size_of(one->inner));
    *hash = hash_text(*hash, slice_of(one->secret.id, strlen(one->secret.id)));
    return true;
}

/* As many old as new are paired in order. Otherwise only those are paired that have the same number
 * in both texts, and only if the texts have equally many items. The rest get new messages. */
static void pair_equals(const item_group *group, const outline *previous, const outline *text,
                        const void *rule)
{
    (void)rule;
    bool in_order = group->old_count == group->new_count;
    if (!in_order && previous->item_count != text->item_count)
        return;
    for (size_t i = 0, j = 0; i < group->old_count && j < group->new_count;) {
        item *old = group->old[i].item, *new = group->new[j].item;
        ptrdiff_t shift = in_order ? 0 : (new - text->items) - (old - previous->items);
        if (shift == 0)
            pair_if_unchanged(previous, old, text, new);
        i += shift >= 0;
        j += shift <= 0;
    }
}

gpg_error_t find_reusable(environment *env, outline *previous, outline *text)
{
    pair_from_end(previous, text, pair_from_start(previous, text));
    gpg_error_t err = 0;
    for (surroundings reach = WITH_LINE_ABOVE; !err && reach <= ALONE; reach++) {
        reuse_rule for_old = {reach, is_free_message}, for_new = {reach, is_free_passage};
        err = group_items(env, previous, text,
                          &(grouping){hash_candidate, pair_equals, &for_old, &for_new});
    }
    return err;
}
