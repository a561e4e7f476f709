/* Noticing, with no key, that a message was typed over. */
#include "document/outline.h"

/* A place whose message is gone, and that no other item has taken. */
typedef struct {
    uint64_t hash;
    slice before, after; /* on the message's line, from the indentation up to the next sign */
    size_t gap_items;    /* for a place between lines: how many items stood between them */
    ptrdiff_t surplus;   /* for a place on a line: how much more often clear text has it */
    size_t last_line;    /* the index of the last line where it has, */
    bool is_reported;    /* and whether a new line was found to have it */
} vacancy;

typedef struct {
    environment *env;
    const outline *previous, *text;
    spirale_buffer on_lines, between_lines; /* vacancies, sorted by their hashes */
    size_t longest_place;
    spirale_buffer old_lines; /* the hashes of the previous text's lines, sorted */
    spirale_buffer verdicts;  /* a byte for each line of the text: whether it has taken a place */
} search;

/* Whether the previous text has no line like this. */
static bool is_new_line(const search *work, const outline_line *line)
{
    return !find_hash(&work->old_lines, sizeof(uint64_t), line->hash);
}

/* ---- What counts as text ---- */

static slice up_to_sign(slice text)
{
    const char *sign = memchr(text.start, 0, size_of(text));
    return (slice){text.start, sign ? sign : text.end};
}

/* Skips blanks, and the quotes, brackets and separators that formats put around a value. */
static slice past_syntax(slice text)
{
    while (size_of(text) && strchr(" \t\"'`,;|>-[]{}()", *text.start))
        text.start++;
    return text;
}

/* Whether the text is `words`, or starts with them and does not go on within the last one. */
static bool starts_with_words(slice text, slice words)
{
    if (!size_of(words) || common_size(text, words) < size_of(words))
        return false;
    if (size_of(text) == size_of(words))
        return true;
    bool goes_on = is_word(words.end[-1]) && is_word(text.start[size_of(words)]);
    return first_word(words) < words.end && !goes_on;
}

/* Three quotes open a long string instead. */
static bool starts_with_empty_quotes(slice text)
{
    const char *at = past_blanks(text.start, text.end);
    bool has_two = starts_with(at, text.end, "\"\"") || starts_with(at, text.end, "''");
    return has_two && (at + 2 == text.end || (at[2] != *at && !is_word(at[2])));
}

/* Whether `rest`, which follows the place on some line, starts with a value. It does not if it only
 * has what followed the message, or a comment. */
static bool starts_with_value(slice rest, const vacancy *place)
{
    if (starts_with_empty_quotes(rest))
        return false;
    slice value = trimmed(past_syntax(up_to_sign(rest)));
    bool is_old_rest = starts_with_words(value, trimmed(past_syntax(place->after)));
    bool is_comment = value.start > rest.start && is_blank(value.start[-1]) &&
                      starts_with(value.start, value.end, "# ");
    return size_of(value) && !is_old_rest && !is_comment;
}

/* ---- The vacancies ---- */

static bool is_deleted(const item *old)
{
    return !old->is_passage && old->fate == DELETED;
}

static vacancy vacancy_of(const outline *previous, const outline_line *line, const item *old)
{
    const char *sign = previous->signed_text.data + old->sign;
    return (vacancy){.hash = old->place,
                     .before = place_text((slice){line->text.start + old->indentation, sign}),
                     .after = up_to_sign((slice){sign + 1, line->text.end})};
}

/* Which lines can bound a place between lines. Both kinds are tried. */
typedef enum {
    LINES_WITH_WORDS, /* These still stand if several secrets of a list were typed over. */
    ANY_LINES         /* The nearest ones still stand if something further off was edited too. */
} bounds;

/* Whether a line of the previous text is of that kind, and has lost no message. */
static bool bounds_a_gap(const outline *previous, const outline_line *line, bounds kind)
{
    for (size_t i = 0; i < line->item_count; i++)
        if (is_deleted(&previous->items[line->first_item + i]))
            return false;
    return line->has_word || kind == ANY_LINES;
}

/* A gap is a run of lines between two that bound it. It may have no lines at all. */
typedef struct {
    size_t first, end; /* indexes of lines; `end` is just past the last */
    uint64_t hash;     /* of the two lines that bound it, and of the kind of bounds */
    size_t items;      /* how many of its items could be what stood in a vacancy */
} gap;

/* An item whose own line gives it a place does not, nor does a passage that was emptied. */
static bool counts_in_gap(const item *one)
{
    return !one->place_has_word && !(one->is_passage && one->text_hash == EMPTY_HASH);
}

static gap gap_of_lines(const outline *text, size_t first, size_t end, bounds kind)
{
    uint64_t above = first > 0 ? text->lines[first - 1].hash : 0;
    uint64_t below = end < text->line_count ? text->lines[end].hash : 0;
    gap found = {.first = first, .end = end, .hash = hash_both(hash_both(above, below), kind)};
    for (size_t line = first; line < end; line++)
        for (size_t i = 0; i < text->lines[line].item_count; i++)
            found.items += counts_in_gap(&text->items[text->lines[line].first_item + i]);
    return found;
}

/* Lists a vacancy for each deleted message in this gap of the previous text. Places on a line are
 * listed under only one kind of bounds, so that each is there once. */
static void add_vacancies(search *work, gap lines, bounds kind)
{
    const outline *previous = work->previous;
    for (size_t index = lines.first; index < lines.end; index++) {
        const outline_line *line = &previous->lines[index];
        for (size_t i = 0; i < line->item_count; i++) {
            const item *old = &previous->items[line->first_item + i];
            if (!is_deleted(old) || (old->place_has_word && kind == ANY_LINES))
                continue;
            vacancy place = vacancy_of(previous, line, old);
            if (old->place_has_word) {
                work->longest_place = larger(work->longest_place, size_of(place.before));
                buffer_put(work->env, &work->on_lines, &place, sizeof place);
            } else {
                place.hash = lines.hash;
                place.gap_items = lines.items;
                buffer_put(work->env, &work->between_lines, &place, sizeof place);
            }
        }
    }
}

/* Splits the previous text into gaps, and lists the vacancies of each. */
static void add_vacancies_of_gaps(search *work, bounds kind)
{
    const outline *previous = work->previous;
    for (size_t first = 0, end = 0; end <= previous->line_count; end++) {
        if (end == previous->line_count || bounds_a_gap(previous, &previous->lines[end], kind)) {
            add_vacancies(work, gap_of_lines(previous, first, end, kind), kind);
            first = end + 1;
        }
    }
}

/* Fills in all the lists of the search, and starts its verdicts as false. */
static gpg_error_t list_vacancies(search *work)
{
    const outline *previous = work->previous;
    for (size_t i = 0; i < previous->line_count; i++)
        buffer_put(work->env, &work->old_lines, &previous->lines[i].hash, sizeof(uint64_t));
    add_vacancies_of_gaps(work, LINES_WITH_WORDS);
    add_vacancies_of_gaps(work, ANY_LINES);
    sort_by_hash(&work->on_lines, sizeof(vacancy));
    sort_by_hash(&work->between_lines, sizeof(vacancy));
    sort_by_hash(&work->old_lines, sizeof(uint64_t));
    for (size_t i = 0; i < work->text->line_count; i++)
        buffer_put(work->env, &work->verdicts, "", 1);
    return buffer_commit(work->env, &work->verdicts, 0, 0);
}

/* ---- Places on a line ---- */

typedef void tenant_visitor(search *work, vacancy *place, size_t line);

/* A tenant is a line that starts with a vacant place and goes on with a value. This visits
 * each, and passes the index of its line. */
static void visit_tenants(search *work, const outline *text, tenant_visitor *visit)
{
    for (size_t index = 0; index < text->line_count; index++) {
        slice line = text->lines[index].text;
        line.start = past_blanks(line.start, line.end);
        uint64_t hash = EMPTY_HASH;
        for (size_t size = 1; size <= smaller(work->longest_place, size_of(line)); size++) {
            hash = hash_byte(hash, line.start[size - 1]);
            vacancy *place = find_hash(&work->on_lines, sizeof *place, hash);
            if (place && starts_with_value((slice){line.start + size, line.end}, place))
                visit(work, place, index);
        }
    }
}

static void count_old_tenant(search *work, vacancy *place, size_t line)
{
    (void)work, (void)line;
    place->surplus--;
}

static void count_new_tenant(search *work, vacancy *place, size_t line)
{
    (void)work;
    place->surplus++;
    place->last_line = line;
}

/* Marks the line in the verdicts if it is new. If the place has no new line, an old one was
 * repeated, and the last is marked. But in a numbered list, it has only moved up. */
static void blame_tenant(search *work, vacancy *place, size_t line)
{
    bool is_last_chance =
        line == place->last_line && !place->is_reported && !is_digit(*place->before.start);
    if (place->surplus > 0 && (is_last_chance || is_new_line(work, &work->text->lines[line]))) {
        work->verdicts.data[line] = true;
        place->is_reported = true;
    }
}

/* ---- Places between lines ---- */

/* Whether the line has a value, after any bullet or comment sign that the message's line had. */
static bool fills_vacancy(slice line, const vacancy *place)
{
    slice leader = trimmed(place->before), rest = trimmed(line);
    rest.start += common_size(leader, rest);
    return starts_with_value(rest, place);
}

/* Whether the line has a place with a word: that of one of its items, or a vacant one. */
static bool has_place_of_its_own(const search *work, const outline_line *line)
{
    if (line->item_count && work->text->items[line->first_item].place_has_word)
        return true;
    slice text = trimmed(line->text);
    uint64_t hash = EMPTY_HASH;
    for (size_t i = 0; i < smaller(work->longest_place, size_of(text)); i++) {
        hash = hash_byte(hash, text.start[i]);
        if (find_hash(&work->on_lines, sizeof(vacancy), hash))
            return true;
    }
    return false;
}

/* Marks the new lines of a gap in the verdicts, if the previous text had a vacancy between the same
 * two lines, and more items there. */
static void blame_new_lines(search *work, gap lines)
{
    const vacancy *place = find_hash(&work->between_lines, sizeof *place, lines.hash);
    if (!place || lines.items >= place->gap_items)
        return;
    for (size_t i = lines.first; i < lines.end; i++) {
        const outline_line *line = &work->text->lines[i];
        if (is_new_line(work, line) && !has_place_of_its_own(work, line) &&
            fills_vacancy(line->text, place))
            work->verdicts.data[i] = true;
    }
}

/* Splits the new text into gaps at the lines that it has kept, and judges each. */
static void search_gaps(search *work, bounds kind)
{
    const outline *text = work->text;
    for (size_t first = 0, end = 0; end <= text->line_count; end++) {
        if (end == text->line_count || ((text->lines[end].has_word || kind == ANY_LINES) &&
                                        !is_new_line(work, &text->lines[end]))) {
            blame_new_lines(work, gap_of_lines(text, first, end, kind));
            first = end + 1;
        }
    }
}

/* Whether a passage with no word before it follows no message. It may be a changed secret of a
 * list, beside which a line was added. */
static bool has_new_list_item(const outline *text)
{
    for (size_t i = 0; i < text->item_count; i++)
        if (!text->items[i].predecessor && counts_in_gap(&text->items[i]))
            return true;
    return false;
}

static bool has_deleted_message(const outline *previous)
{
    for (size_t i = 0; i < previous->item_count; i++)
        if (is_deleted(&previous->items[i]))
            return true;
    return false;
}

gpg_error_t find_replaced(environment *env, spirale_buffer *lines, outline *previous, outline *text)
{
    if (!has_deleted_message(previous))
        return 0;
    search work = {.env = env, .previous = previous, .text = text};
    size_t rollback_size = lines->size;
    gpg_error_t err = outline_list_lines(env, previous);
    if (!err)
        err = outline_list_lines(env, text);
    if (!err)
        err = list_vacancies(&work);
    if (!err) {
        visit_tenants(&work, previous, count_old_tenant);
        visit_tenants(&work, text, count_new_tenant);
        visit_tenants(&work, text, blame_tenant);
        search_gaps(&work, LINES_WITH_WORDS);
        if (!has_new_list_item(text))
            search_gaps(&work, ANY_LINES);
    }
    line_counter counter = {text->text.start, 1};
    for (size_t i = 0; i < work.verdicts.size; i++)
        if (work.verdicts.data[i])
            buffer_put(env, lines, &(size_t){line_at(&counter, text->lines[i].origin)},
                       sizeof(size_t));
    spirale_buffer_free(&work.on_lines);
    spirale_buffer_free(&work.between_lines);
    spirale_buffer_free(&work.old_lines);
    spirale_buffer_free(&work.verdicts);
    return buffer_commit(env, lines, rollback_size, err);
}

gpg_error_t list_replaced_lines(environment *env, spirale_buffer *lines, slice previous, slice text)
{
    outline old, new = {0};
    gpg_error_t err = outline_read(env, &old, previous, PASS_OVER_STRAY_MARKS);
    if (!err && old.item_count) {
        err = outline_read(env, &new, text, PASS_OVER_STRAY_MARKS);
        if (!err)
            err = compare_ciphertexts(env, &old, &new);
        if (!err)
            err = find_successors(env, &old, &new);
        if (!err)
            err = find_replaced(env, lines, &old, &new);
    }
    outline_free(&old);
    outline_free(&new);
    return err;
}
