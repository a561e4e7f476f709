/* Noticing that nothing of the previous text is left, as when a script has piped in the wrong one.
 */
#include "document/outline.h"

/* What a line is known by: the name that it gives a value, or else all of its clear text. */
static uint64_t hash_name(slice line)
{
    uint64_t hash = EMPTY_HASH;
    for (const char *at = without_list_number(line).start; at < line.end; at++) {
        if (*at && !is_blank(*at))
            hash = hash_byte(hash, *at);
        if (*at == ':' || *at == '=')
            break;
    }
    return hash;
}

static bool has_known_line(const spirale_buffer *names, slice lines)
{
    for (; size_of(lines); lines.start = next_line(lines.start, lines.end)) {
        slice line = {lines.start, line_end(lines.start, lines.end)};
        if (find_hash(names, sizeof(uint64_t), hash_name(line)))
            return true;
    }
    return false;
}

/* A line that was put between marks is not lost either. */
static bool keeps_a_line(const spirale_buffer *names, const outline *text)
{
    for (size_t i = 0; i < text->item_count; i++)
        if (text->items[i].is_passage && has_known_line(names, text->items[i].inner))
            return true;
    return has_known_line(names, contents(&text->signed_text));
}

static bool lost_every_message(const outline *previous)
{
    bool had_message = false;
    for (size_t i = 0; i < previous->item_count; i++) {
        const item *old = &previous->items[i];
        if (old->fate == UNLOCKED || old->fate == STANDING)
            return false;
        had_message |= !old->is_passage;
    }
    return had_message;
}

gpg_error_t find_total_loss(environment *env, bool *is_lost, const outline *previous,
                            const outline *text)
{
    *is_lost = false;
    if (!lost_every_message(previous))
        return 0;
    spirale_buffer names = {0};
    slice rest = contents(&previous->signed_text);
    for (; size_of(rest); rest.start = next_line(rest.start, rest.end)) {
        uint64_t name = hash_name((slice){rest.start, line_end(rest.start, rest.end)});
        if (name != EMPTY_HASH)
            buffer_put(env, &names, &name, sizeof name);
    }
    sort_by_hash(&names, sizeof(uint64_t));
    *is_lost = names.size && !keeps_a_line(&names, text);
    spirale_buffer_free(&names);
    return buffer_commit(env, &names, 0, 0);
}
