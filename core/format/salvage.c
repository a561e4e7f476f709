/* Getting back in step. A changed letter spoils only itself, but a dropped or doubled one shifts
 * all that follows against the keystream. A group of four or six shows where that happened. */
#include "format/format.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    PLACES_NAMED = 3,
    GROUPS_SAMPLED = 200
};

void damage_note(damage *found, size_t letter, const char *format, ...)
{
    size_t used = strlen(found->places);
    if (found->count == 0 || letter < found->first_letter)
        found->first_letter = letter;
    if (found->count > PLACES_NAMED)
        return;
    char place[sizeof found->places / 2] = "and more";
    va_list arguments;
    va_start(arguments, format);
    if (found->count < PLACES_NAMED)
        vsnprintf(place, sizeof place, format, arguments);
    va_end(arguments);
    found->count++;
    snprintf(found->places + used, sizeof found->places - used, "%s%s", used ? ", " : "", place);
}

gpg_error_t fail_as_unverified(environment *env, const damage *found)
{
    return error_set(env, GPG_ERR_NOT_TRUSTED, "the salvaged text is unverified: %s",
                     found->places);
}

typedef struct {
    const char *at, *end;
    line_counter lines;
    fold_state rule;
} group_reader;

typedef struct {
    size_t size, line;
    bool last;
} group;

/* The size of the space or control character at `at`, or 0. */
static size_t blank_size(const char *at, const char *end)
{
    if ((uint8_t)*at < 0x80)
        return (uint8_t)*at <= ' ';
    int32_t point;
    size_t size = point_read(&point, at, (size_t)(end - at));
    if (!size)
        return *at == '\xA0'; /* the no-break space of the old charsets */
    return is_space(point) ? size : 0;
}

static void skip_blanks(group_reader *from)
{
    while (from->at < from->end) {
        size_t size = blank_size(from->at, from->end);
        if (!size)
            return;
        from->at += size;
    }
}

/* The first space or control character from `at` on, or `end`. */
static const char *word_end(const char *at, const char *end)
{
    while ((size_t)(end - at) >= sizeof(byte_block) && !ANY(block_at(at) - '!' > '~' - '!'))
        at += sizeof(byte_block);
    while (at < end && !blank_size(at, end)) {
        int32_t point;
        at += larger(1, point_read(&point, at, (size_t)(end - at)));
    }
    return at;
}

/* Appends the letters of the next words for as long as nothing is wrong with them: each has only
 * ASCII symbols, a multiple of `unit` of them, and a blank after it. `letters` must have room. */
static void take_sound_words(group_reader *from, spirale_buffer *letters, size_t unit)
{
    const uint16_t *ascii = from->rule.alphabet->ascii;
    bool latin = is_latin(from->rule.alphabet);
    for (;;) {
        if (latin) {
            read_usual_lines(letters, &from->at, from->end);
            read_usual_groups(letters, &from->at, from->end);
        }
        const char *word = from->at;
        uint8_t *to = letters_at(letters, letters->size);
        size_t size = 0, most = (size_t)(from->end - word);
        for (; size < most && ascii[(uint8_t)word[size]] & ASCII_SYMBOL; size++)
            to[size] = (uint8_t)ascii[(uint8_t)word[size]];
        if (size == most || (uint8_t)word[size] > ' ' || size % unit)
            return;
        letters->size += size;
        from->at = word + size + 1;
    }
}

/* Appends the letters of the next word that has any, and describes it in `next`. At the end of the
 * text, its size is 0. */
static gpg_error_t read_group(environment *env, group_reader *from, spirale_buffer *letters,
                              group *next)
{
    size_t old_size = letters->size;
    gpg_error_t err = 0;
    skip_blanks(from);
    while (!err && from->at < from->end && letters->size == old_size) {
        const char *start = from->at;
        from->at = word_end(start, from->end);
        next->line = line_at(&from->lines, start);
        err = fold(env, &from->rule, letters, start, (size_t)(from->at - start));
        skip_blanks(from);
    }
    next->size = letters->size - old_size;
    next->last = from->at == from->end;
    return err;
}

/* Finds out from its first groups whether the text is in groups of five at all. `letters` is only
 * borrowed, and ends as it was. */
static gpg_error_t sample_groups(environment *env, bool *in_fives, group_reader from,
                                 spirale_buffer *letters)
{
    size_t rollback_size = letters->size, fives = 0, others = 0;
    group next = {.last = false};
    gpg_error_t err = 0;
    while (!err && !next.last && fives + others < GROUPS_SAMPLED) {
        err = read_group(env, &from, letters, &next);
        fives += next.size == GROUP_SIZE;
        others += next.size % GROUP_SIZE && !next.last;
    }
    buffer_truncate(letters, rollback_size);
    *in_fives = fives > 0 && fives >= others;
    return err;
}

/* Brings the group at `start` to the nearest multiple of five, by adding As at its end or by
 * dropping letters. A letter that is written twice is dropped first, as the likely extra one. */
static void repair_group(spirale_buffer *letters, size_t start, size_t size)
{
    size_t wanted = (size + GROUP_SIZE / 2) / GROUP_SIZE * GROUP_SIZE;
    for (; size > wanted; size--) {
        size_t extra = start + 1;
        while (extra < start + size - 1 && letters->data[extra] != letters->data[extra - 1])
            extra++;
        extra = smaller(extra, start + size - 1);
        letters->size--;
        memmove(letters->data + extra, letters->data + extra + 1, letters->size - extra);
    }
    size_t end = start + size, missing = wanted - size; /* At most 2, so within BUFFER_PADDING. */
    memmove(letters->data + end + missing, letters->data + end, letters->size - end);
    memset(letters->data + end, 0, missing);
    letters->size += missing;
}

/* Whether a group of the wrong size and the next add up, as when a group was wrapped or a space
 * misplaced. */
static bool in_step_together(const group *odd, const group *next)
{
    size_t size = odd->size + next->size;
    if (next->last)
        return odd->line != next->line && size <= GROUP_SIZE;
    return size % GROUP_SIZE == 0;
}

/* Notes as damage a group of the wrong size, which starts at this letter of the message. */
static void note_group(damage *found, size_t letter, const group *odd)
{
    if (!found->first_line)
        found->first_line = odd->line;
    damage_note(found, letter, "line %zu has a group of %zu", odd->line, odd->size);
}

gpg_error_t salvage_groups(environment *env, spirale_buffer *letters, damage *found,
                           const alphabet *symbols, slice text, size_t line)
{
    group_reader from = {.at = text.start,
                         .end = text.end,
                         .lines = {text.start, line},
                         .rule = {.alphabet = symbols, .ciphertext = true, .drop = true}};
    size_t rollback_size = letters->size;
    if (symbols->space >= 0) { /* Spaces are symbols, so there are no groups. */
        gpg_error_t err = fold(env, &from.rule, letters, text.start, size_of(text));
        if (from.rule.foreign)
            damage_note(found, 0, "it has letters that the alphabet lacks");
        return err;
    }
    bool in_fives = false;
    gpg_error_t err = sample_groups(env, &in_fives, from, letters);
    group odd = {0}; /* the group before, if its size is wrong and it is not yet repaired */
    group next = {.last = false};
    while (!err && !next.last) {
        err = buffer_reserve(env, letters, (size_t)(from.end - from.at));
        if (err)
            break;
        if (!odd.size)
            take_sound_words(&from, letters, in_fives ? GROUP_SIZE : 1);
        size_t start = letters->size, foreign = from.rule.foreign;
        err = read_group(env, &from, letters, &next);
        if (err || !next.size)
            break;
        bool together = odd.size && in_step_together(&odd, &next);
        bool only_wrapped = together && odd.size + next.size <= GROUP_SIZE;
        if (odd.size && !only_wrapped)
            note_group(found, start - odd.size - rollback_size, &odd);
        if (odd.size && !together)
            repair_group(letters, start - odd.size, odd.size);
        if (from.rule.foreign > foreign)
            damage_note(found, start - rollback_size,
                        "line %zu has a character that the alphabet lacks", next.line);
        odd = in_fives && !together && next.size % GROUP_SIZE ? next : (group){0};
    }
    if (!err && odd.size == GROUP_SIZE + 1) { /* The last group may be short, but not long. */
        note_group(found, letters->size - odd.size - rollback_size, &odd);
        repair_group(letters, letters->size - odd.size, odd.size);
    }
    return err;
}
