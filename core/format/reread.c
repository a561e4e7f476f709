/* Further readings of an exact message that another program has added to. Each takes from every
 * line its longest run of words in capitals. They only guess: the check decides among them. */
#include "format/format.h"

enum {
    FULL_LINE = 10 * GROUP_SIZE,
    LOOK_AHEAD = 16, /* room for the longest escape */
    MARKUP_MAX = 2048,
    TERMINAL_ESCAPE = 0x1B,
    END = -1
};

typedef struct {
    bool fives;      /* a word counts only if it has five letters, or ends the frame */
    bool full_lines; /* a line counts only if it has ten groups, or ends the frame */
    bool logged;     /* the last line starts with another program's word, such as "ERROR" */
} reading_rule;
static const reading_rule rules[READINGS] = {
    {false, false, false}, {true, false, false}, {true, true, false}, {true, true, true}};

/* ---- Characters. Each function moves `at` past what it reads, and gives END at the end. ---- */

/* Reads the next byte, and passes over soft line breaks of quoted-printable: an "=" at a line's end
 * that does not follow another. So it looks at the byte before `at`, which must exist. */
static int next_byte(const char **at, const char *end)
{
    while (*at < end && **at == '=' && (*at)[-1] != '=' && line_break_size(*at + 1, end))
        *at += 1 + line_break_size(*at + 1, end);
    if (*at == end)
        return END;
    *at += 1;
    return (uint8_t)(*at)[-1];
}

/* The next byte, or the character that an escape stands for. */
static int next_unescaped(const char **at, const char *end)
{
    int c = next_byte(at, end);
    if (c <= 0 || !strchr("\\&%={#^", c))
        return c;
    /* A soft line break may stand inside the escape, so it is read from a copy. */
    char ahead[LOOK_AHEAD] = {(char)c};
    size_t ahead_size = 1;
    for (const char *next = *at; ahead_size < LOOK_AHEAD && next < end;)
        ahead[ahead_size++] = (char)next_byte(&next, end);
    int escaped;
    size_t size = escape_read(&escaped, ahead, ahead + ahead_size);
    /* In "text=ABCDE" the letters are a group, though they are hexadecimal digits too. */
    if (!size || (size == 3 && is_capital(ahead[1]) && is_capital(ahead[2])))
        return c;
    for (size_t i = 1; i < size; i++)
        next_byte(at, end);
    return escaped < 0 || escaped >= 0x80 ? ' ' : escaped;
}

/* Reads the rest of an HTML tag or a terminal's colour code, which `first` has begun, as a space or
 * a line break. If it is neither, the result is `first`. */
static int read_markup(int first, const char **at, const char *end)
{
    const char *next = *at;
    bool is_tag = first == '<', is_escaped = next[-1] != first;
    int (*read)(const char **, const char *) = is_escaped ? next_unescaped : next_byte;
    int c = read(&next, end);
    bool begins_well = is_tag ? is_letter(c) || c == '/' : c == '[';
    if (!begins_well)
        return first;
    char name[sizeof " div "] = " "; /* the start of the tag's name, between spaces */
    size_t name_size = 1;
    for (size_t i = 0; i < MARKUP_MAX && c != END && c != first; i++) {
        bool name_ended = name_size > 1 && name[name_size - 1] == ' ';
        bool is_closing_slash = i == 0 && c == '/';
        if (!name_ended && !is_closing_slash && name_size < sizeof name - 1)
            name[name_size++] = (char)(is_word(c) ? lower_case((char)c) : ' ');
        bool is_last = is_tag ? c == '>' : is_letter(c);
        if (is_last) {
            *at = next;
            return strstr(" br p div li tr ", name) ? '\n' : ' ';
        }
        c = read(&next, end);
    }
    return first;
}

/* Reads the rest of a character past ASCII, whose first byte has been read. It gives "x" for a
 * letter or digit, a space for a space or bad UTF-8, and else "|". */
static int read_wide(const char **at, const char *end)
{
    const char *start = *at - 1;
    int32_t point;
    size_t size = point_read(&point, start, (size_t)(end - start));
    if (!size)
        return ' ';
    *at = start + size;
    if (is_alphanumeric(point))
        return 'x';
    return is_space(point) ? ' ' : '|';
}

/* The next character, with escapes and markup undone. */
static int next_character(const char **at, const char *end)
{
    if (*at < end && (is_word(**at) || **at == ' ' || **at == '\n'))
        return next_byte(at, end);
    int c = next_unescaped(at, end);
    if (c >= 0x80)
        return read_wide(at, end);
    /* An entity is how HTML writes a "<" that is text. */
    if ((c == '<' && (*at)[-1] != ';') || c == TERMINAL_ESCAPE)
        return read_markup(c, at, end);
    return c;
}

/* ---- Lines. A run is a row of words that count under the reading's rule. ---- */

typedef struct {
    const reading_rule *rule;
    spirale_buffer *letters; /* has room for the whole body */
    size_t line, run, word;  /* where each starts in `letters`; the best run lies before `run` */
    size_t word_size;        /* counting small letters and digits too */
    const char *run_end, *best_end;   /* in the text */
    bool capitals_after, words_after; /* what the line has after its best run */
    bool doubtful;                    /* something that looks like a group was left out */
} rereader;

/* Removes the letters between two offsets. Four or more could have been a group, which makes the
 * reading doubtful. */
static void drop_letters(rereader *in, size_t from, size_t to)
{
    spirale_buffer *letters = in->letters;
    in->doubtful |= to - from >= GROUP_SIZE - 1;
    if (to > from) {
        memmove(letters->data + from, letters->data + to, letters->size - to);
        letters->size -= to - from; /* Ciphertext needs no wiping. */
    }
}

/* Ends the current run, and keeps the longer of it and the line's best so far. The frame's last run
 * is always kept. */
static void end_run(rereader *in, bool ends_frame)
{
    size_t size = in->letters->size - in->run, best_size = in->run - in->line;
    if (size && (ends_frame || size >= best_size)) {
        drop_letters(in, in->line, in->run);
        in->best_end = in->run_end;
        in->capitals_after = in->words_after = false;
    } else if (size) {
        drop_letters(in, in->run, in->letters->size);
        in->capitals_after = true;
    }
    in->run = in->word = in->letters->size;
}

/* Ends the word that reaches to `place`. If it counts under the rule, it joins the run; otherwise
 * it is dropped, and ends the run. */
static void end_word(rereader *in, const char *place, bool ends_frame)
{
    size_t size = in->letters->size - in->word;
    bool all_capitals = size == in->word_size;
    bool size_fits = !in->rule->fives || size == GROUP_SIZE || (ends_frame && size < GROUP_SIZE);
    if (all_capitals && size_fits) {
        in->run_end = place;
    } else {
        drop_letters(in, in->word, in->letters->size);
        end_run(in, false);
        in->capitals_after |= all_capitals;
        in->words_after |= !all_capitals;
    }
    in->word = in->letters->size;
    in->word_size = 0;
}

/* Takes any whole groups at `at`, and then any capitals, and returns the new place. It is a quick
 * way to what next_character and end_word would do. */
static const char *take_capitals(rereader *in, const char *at, const char *end)
{
    spirale_buffer *letters = in->letters;
    size_t groups = in->word_size ? 0 : read_usual_groups(letters, &at, end);
    if (groups) {
        in->run_end = at - 1;
        in->word = letters->size;
    }
    uint8_t *to = letters_at(letters, letters->size);
    size_t count = 0;
    for (; at + count + 1 < end && is_capital(at[count]); count++)
        to[count] = (uint8_t)(at[count] - 'A');
    letters->size += count;
    in->word_size += count;
    return at + count;
}

/* Whether a line with no letters of ours ends here in "=", as an address may. That is no soft line
 * break, and must not join it to the next line. */
static bool ends_foreign_line(const rereader *in, const char *at, const char *end)
{
    bool foreign = in->words_after && in->letters->size == in->line;
    return foreign && end - at > 1 && *at == '=' && is_line_break(at[1]);
}

/* Reads up to a line break or the frame's end, and keeps the letters of the line's best run. It
 * moves `at`, sets `line->end`, and returns whether the line has more than spaces and quoting. */
static bool read_line(rereader *in, slice *line, const char **at, const char *end)
{
    bool has_content = false;
    in->capitals_after = in->words_after = false;
    in->line = in->run = in->word = in->letters->size;
    in->best_end = *at;
    for (int c = ' '; c != END && !is_line_break(c);) {
        line->end = take_capitals(in, *at, end);
        has_content |= line->end > *at;
        *at = line->end;
        if (ends_foreign_line(in, *at, end)) {
            c = '=';
            *at += 1;
        } else {
            c = next_character(at, end);
        }
        has_content |= c > ' ' && c != '>' && c != '"';
        if (is_capital(c))
            *letters_at(in->letters, in->letters->size++) = (uint8_t)(c - 'A');
        if (is_word(c)) {
            in->word_size++;
            continue;
        }
        bool ends_frame = *at == end;
        if (in->word_size)
            end_word(in, line->end, ends_frame);
        if (ends_frame || is_line_break(c) || c == ':' || c == '>' || c == '|' || c == ']')
            end_run(in, ends_frame);
    }
    return has_content;
}

/* How many letters at the start of the line's run the rule takes for another program's: all of a
 * short line, those beyond ten groups, or the first group of a logged last line. */
static size_t prefix_letters(const rereader *in, bool last)
{
    size_t size = in->letters->size - in->line;
    if (!in->rule->full_lines)
        return 0;
    if (last)
        return in->rule->logged ? smaller(size, GROUP_SIZE) : 0;
    return size < FULL_LINE ? size : size - FULL_LINE;
}

/* ---- The whole frame ---- */

/* Appends another program's text, with the line break that followed it. */
static void pass_over(environment *env, spirale_buffer *out, slice text, const char *end)
{
    slice after = slice_of(text.end, smaller(strlen("\r\n"), (size_t)(end - text.end)));
    buffer_put_slice(env, out, text);
    buffer_put_slice(env, out, first_line_break(after));
}

bool frame_reread(environment *env, spirale_buffer *letters, spirale_buffer *passed_over,
                  const frame *message, size_t reading)
{
    const char *at = message->body, *end = message->end;
    if (buffer_reserve(env, letters, (size_t)(end - at))) {
        env->memory_ran_out = true;
        return false;
    }
    rereader in = {.rule = &rules[reading], .letters = letters};
    size_t rollback_size = letters->size;
    /* A foreign line is held until its real end, since the "\n" in "C:\notes" is no line break. */
    slice held = {0};
    while (at < end) {
        if (!held.start) /* Every rule keeps such lines whole. */
            read_usual_lines(letters, &at, end);
        slice line = {at, at};
        bool first = at == message->body;
        bool has_content = read_line(&in, &line, &at, end);
        bool last = at == end;
        size_t dropped = prefix_letters(&in, last);
        drop_letters(&in, in.line, in.line + dropped);
        bool foreign = !first && !last && letters->size == in.line;
        /* Capitals that only follow the groups are damage to the message, not a program's work. */
        bool stray_capitals = in.capitals_after && !in.words_after;
        if (!foreign && (stray_capitals || (first && dropped))) {
            buffer_truncate(letters, rollback_size);
            return false;
        }
        bool goes_on = foreign && !is_line_break(at[-1]);
        if (foreign && !held.start && (has_content || is_line_break(line.start[-1])))
            held.start = line.start;
        if (foreign && (has_content || (held.end && !goes_on)))
            held.end = line.end;
        if (held.end && !goes_on)
            pass_over(env, passed_over, held, end);
        if (!goes_on)
            held = (slice){0};
        if (!foreign && in.words_after)
            pass_over(env, passed_over, (slice){past_blanks(in.best_end, line.end), line.end}, end);
    }
    return in.rule->fives && !in.doubtful;
}
