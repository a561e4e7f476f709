/* The lines of an outline, and the place of each item: what stands before it on its line, or if
 * that has no letter or digit, the nearest lines around it. */
#include "document/outline.h"

const char *first_word(slice text)
{
    for (const char *at = text.start; at < text.end;) {
        int32_t point = (uint8_t)*at;
        size_t size = point < 0x80 ? 1 : point_read(&point, at, (size_t)(text.end - at));
        /* A byte that is not UTF-8 is most likely a letter of an older charset. */
        if (!size || is_alphanumeric(point))
            return at;
        at += size;
    }
    return text.end;
}

/* Quotes and blanks come and go when a value is typed anew, so they are left off. After a word, one
 * of them stays, or the place "pin " would be found in "pink". */
slice place_text(slice before_sign)
{
    slice place = before_sign;
    while (size_of(place) && place.end[-1] && strchr(" \t\"'", place.end[-1]))
        place.end--;
    bool ends_in_word =
        size_of(place) && (is_word(place.end[-1]) || (uint8_t)place.end[-1] >= 0x80);
    if (ends_in_word && place.end < before_sign.end)
        place.end++;
    return place;
}

/* Copies the text, less any byte-order mark, with a NUL in place of each item. */
static gpg_error_t replace_items_with_signs(environment *env, outline *text)
{
    size_t size = text->item_count;
    for (size_t i = 0; i <= text->item_count; i++)
        size += size_of(clear_before(text, i));
    gpg_error_t err = buffer_reserve(env, &text->signed_text, size);
    for (size_t i = 0; !err && i <= text->item_count; i++) {
        slice clear = clear_before(text, i);
        if (i == 0)
            clear.start += utf8_bom_size(clear.start, size_of(clear));
        buffer_put_slice(env, &text->signed_text, clear);
        if (i < text->item_count) {
            text->items[i].sign = text->signed_text.size;
            buffer_put(env, &text->signed_text, "", 1);
        }
    }
    return err;
}

slice without_list_number(slice line)
{
    const char *at = line.start;
    while (at < line.end && is_digit(*at))
        at++;
    bool is_numbered =
        at > line.start && (starts_with(at, line.end, ". ") || starts_with(at, line.end, ") "));
    return is_numbered ? (slice){at, line.end} : line;
}

/* Leaves out what changes when a neighbouring line comes or goes: a list's number, JSON's comma. */
static uint64_t hash_line(slice line)
{
    line = without_list_number(trimmed(line));
    if (size_of(line) && line.end[-1] == ',')
        line.end--;
    return hash_text(EMPTY_HASH, line);
}

gpg_error_t outline_list_lines(environment *env, outline *text)
{
    slice all = contents(&text->signed_text);
    /* A byte of the signed text, and the same byte in the real one. */
    const char *signed_base = all.start;
    const char *real_base = text->text.start + utf8_bom_size(text->text.start, size_of(text->text));
    size_t next_item = 0;
    size_t most_lines = line_at(&(line_counter){all.start, 1}, all.end);
    gpg_error_t err = buffer_reserve(env, &text->line_room, most_lines * sizeof(outline_line));
    if (err)
        return err;
    for (const char *at = all.start; at < all.end; at = next_line(at, all.end)) {
        outline_line line = {.text = {at, line_end(at, all.end)},
                             .origin = real_base + (at - signed_base),
                             .first_item = next_item};
        for (; next_item < text->item_count; next_item++) {
            const item *one = &text->items[next_item];
            if (all.start + one->sign >= line.text.end)
                break;
            signed_base = all.start + one->sign + 1;
            real_base = one->span.end;
        }
        line.item_count = next_item - line.first_item;
        line.hash = hash_line(line.text);
        line.has_word = first_word(line.text) < line.text.end;
        if (size_of(trimmed(line.text)))
            buffer_put(env, &text->line_room, &line, sizeof line);
    }
    text->lines = (outline_line *)(void *)text->line_room.data;
    text->line_count = text->line_room.size / sizeof(outline_line);
    return 0;
}

/* Hashes the nearest lines above and below that are not blank. */
static uint64_t hash_lines_around(slice all, slice line)
{
    slice above = {all.start, line.start}, below = {line.end, all.end};
    while (size_of(above) && is_white(above.end[-1]))
        above.end--;
    while (size_of(below) && is_white(*below.start))
        below.start++;
    above.start = line_start(above.start, above.end);
    below.end = line_end(below.start, below.end);
    return hash_both(hash_line(above), hash_line(below));
}

/* Places the items of one line, from `index` on, and returns the index of the next line's first. */
static size_t place_items_of_line(outline *text, slice all, size_t index)
{
    const char *sign = all.start + text->items[index].sign;
    slice line = {line_start(all.start, sign), line_end(sign, all.end)};
    size_t indentation = (size_t)(past_blanks(line.start, line.end) - line.start);
    line.start += indentation;
    const char *word = first_word(line);
    uint64_t around = word < sign ? 0 : hash_lines_around(all, line);
    /* Each place goes on from the last, so that a long line with many items is hashed once. */
    uint64_t hash = EMPTY_HASH;
    const char *hashed = line.start;
    for (; index < text->item_count; index++) {
        item *one = &text->items[index];
        sign = all.start + one->sign;
        if (sign >= line.end)
            break;
        slice place = place_text((slice){line.start, sign});
        hash = hash_text(hash, (slice){hashed, place.end});
        hashed = place.end;
        one->indentation = indentation;
        one->place_has_word = word < sign;
        one->place = one->place_has_word ? hash : hash_both(hash, around);
    }
    return index;
}

gpg_error_t outline_find_places(environment *env, outline *text)
{
    gpg_error_t err = replace_items_with_signs(env, text);
    slice all = contents(&text->signed_text);
    for (size_t i = 0; !err && i < text->item_count;)
        i = place_items_of_line(text, all, i);
    return err;
}
