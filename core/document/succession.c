/* Which item of a text follows which message of the previous text. They are paired in rounds, from
 * the surest likeness to the least sure, and what is paired leaves the later rounds. */
#include "document/outline.h"

/* What two items must have in common. */
enum {
    SAME_BYTES = 1,      /* their frames */
    SAME_CIPHERTEXT = 2, /* their frames' letters, however these are wrapped or indented */
    SAME_SECRET = 4,
    SAME_TEXT = 8,
    SAME_START = 16, /* their places, however these are indented */
    SAME_INDENTATION = 32,
    SAME_PLACE = SAME_START | SAME_INDENTATION
};

/* The kinds of item that take part in a round. */
enum {
    OLD_MESSAGES = 1, /* those that have no successor yet */
    NEW_MESSAGES = 2,
    NAMED_PASSAGES = 4,
    PLAIN_PASSAGES = 8,
    UNLOCKED_MESSAGES = 16 /* old ones whose text a passage has */
};

typedef struct {
    unsigned likeness, takers;
    fate fate; /* of a message that finds a successor in this round */
} round_rule;

static const round_rule standing_rounds[] = {{SAME_BYTES, NEW_MESSAGES, STANDING},
                                             {SAME_CIPHERTEXT, NEW_MESSAGES, STANDING}};

/* The text counts before the place, so that a secret keeps its key when it is renamed or moved. */
static const round_rule successor_rounds[] = {
    {SAME_SECRET | SAME_TEXT | SAME_PLACE, NAMED_PASSAGES, UNLOCKED},
    {SAME_TEXT | SAME_PLACE, PLAIN_PASSAGES, UNLOCKED},
    {SAME_SECRET | SAME_TEXT, NAMED_PASSAGES, UNLOCKED},
    {SAME_TEXT, PLAIN_PASSAGES, UNLOCKED},
    {SAME_TEXT, NAMED_PASSAGES, UNLOCKED},
    {SAME_CIPHERTEXT, NAMED_PASSAGES | PLAIN_PASSAGES, STANDING},
    {SAME_SECRET | SAME_PLACE, NAMED_PASSAGES | NEW_MESSAGES, REPLACED},
    {SAME_PLACE, PLAIN_PASSAGES, REPLACED},
    {SAME_PLACE, NAMED_PASSAGES | NEW_MESSAGES, REPLACED},
    {SAME_START, PLAIN_PASSAGES | NAMED_PASSAGES | NEW_MESSAGES, REPLACED}};

static bool takes_part(const item *one, unsigned takers)
{
    if (takers == OLD_MESSAGES)
        return !one->is_passage && one->fate == DELETED;
    if (takers == UNLOCKED_MESSAGES)
        return one->fate == UNLOCKED;
    if (one->predecessor)
        return false;
    if (!one->is_passage)
        return takers & NEW_MESSAGES;
    return takers & (one->opening.kind == MARK_PLAIN ? PLAIN_PASSAGES : NAMED_PASSAGES);
}

static uint64_t hash_ciphertext(uint64_t hash, const outline *text, const item *one)
{
    message_walk walk = walk_to(text, one);
    for (const char *at = walk.frame.body; at < walk.frame.end;) {
        const char *span;
        size_t size = frame_span(&walk.frame, &at, &span);
        for (size_t i = 0; i < size; i++)
            if (is_word(span[i]) || (uint8_t)span[i] >= 0x80)
                hash = hash_byte(hash, upper_case(span[i]));
    }
    return hash;
}

/* Hashes what the round compares. False if the item takes no part, or lacks one of those things. */
static bool hash_likeness(uint64_t *hash, const outline *text, const item *one, const void *opaque)
{
    const round_rule *rule = opaque;
    bool lacks_frame = rule->likeness & (SAME_BYTES | SAME_CIPHERTEXT) && !one->message.start;
    bool lacks_secret = rule->likeness & SAME_SECRET && !one->has_secret;
    bool lacks_text = rule->likeness & SAME_TEXT && !one->is_passage && !one->is_opened;
    if (!takes_part(one, rule->takers) || lacks_frame || lacks_secret || lacks_text)
        return false;
    *hash = EMPTY_HASH;
    if (rule->likeness & SAME_BYTES)
        *hash = hash_text(*hash, one->message);
    if (rule->likeness & SAME_CIPHERTEXT)
        *hash = hash_ciphertext(*hash, text, one);
    if (rule->likeness & SAME_SECRET)
        *hash = hash_text(*hash, slice_of(one->secret.id, strlen(one->secret.id)));
    if (rule->likeness & SAME_TEXT)
        *hash = hash_both(*hash, one->text_hash);
    if (rule->likeness & SAME_START)
        *hash = hash_both(*hash, one->place);
    if (rule->likeness & SAME_INDENTATION)
        *hash = hash_both(*hash, one->indentation);
    return true;
}

/* Alike items are counted, not paired one by one. So every new one gets the same predecessor, which
 * stands for the whole group, and as many old ones as there are new ones get their fate. */
static void pair_successors(const item_group *group, const outline *previous, const outline *text,
                            const void *opaque)
{
    (void)previous, (void)text;
    const round_rule *rule = opaque;
    const item *predecessor = group->old[0].item;
    bool has_rivals = false;
    for (size_t i = 0; i < group->old_count; i++) {
        item *old = group->old[i].item;
        if (!predecessor->is_sealed)
            predecessor = old;
        has_rivals |= old->is_sealed && !same_secret(&old->secret, &predecessor->secret);
        if (i < group->new_count)
            old->fate = rule->fate;
    }
    for (size_t i = 0; i < group->new_count; i++) {
        item *new = group->new[i].item;
        new->predecessor = predecessor;
        new->has_rival_predecessors = has_rivals;
        new->keeps_text = rule->fate == UNLOCKED;
    }
}

static gpg_error_t run_rounds(environment *env, outline *previous, outline *text,
                              const round_rule *rules, size_t count)
{
    gpg_error_t err = 0;
    for (size_t i = 0; !err && i < count; i++) {
        round_rule for_old = {rules[i].likeness, OLD_MESSAGES, DELETED};
        grouping how = {hash_likeness, pair_successors, &for_old, &rules[i]};
        err = group_items(env, previous, text, &how);
    }
    return err;
}

gpg_error_t compare_ciphertexts(environment *env, outline *previous, outline *text)
{
    gpg_error_t err = outline_find_places(env, previous);
    if (!err)
        err = outline_find_places(env, text);
    return err ? err : run_rounds(env, previous, text, standing_rounds, COUNT(standing_rounds));
}

/* A block's prefix is no part of its text. */
static uint64_t hash_passage(const outline *text, const item *passage)
{
    slice lines, prefix;
    passage_is_block(text->text, passage->span, passage->inner, &lines, &prefix);
    uint64_t hash = EMPTY_HASH;
    while (size_of(lines)) {
        slice line = {lines.start + common_size(lines, prefix), next_line(lines.start, lines.end)};
        hash = hash_visible(hash, line);
        lines.start = line.end;
    }
    return hash;
}

gpg_error_t find_successors(environment *env, outline *previous, outline *text)
{
    for (size_t i = 0; i < previous->item_count; i++)
        if (previous->items[i].is_opened)
            previous->items[i].text_hash = hash_visible(EMPTY_HASH, previous->items[i].opened);
    for (size_t i = 0; i < text->item_count; i++)
        if (text->items[i].is_passage)
            text->items[i].text_hash = hash_passage(text, &text->items[i]);
    gpg_error_t err = run_rounds(env, previous, text, successor_rounds, COUNT(successor_rounds));
    /* A further copy of a secret has the readers of the first. */
    static const round_rule originals = {SAME_TEXT, UNLOCKED_MESSAGES, UNLOCKED};
    static const round_rule copies = {SAME_TEXT, PLAIN_PASSAGES, UNLOCKED};
    grouping how = {hash_likeness, pair_successors, &originals, &copies};
    return err ? err : group_items(env, previous, text, &how);
}
