/* Further readings of an exact message that another program has added to. Each takes from every
 * line its longest run of words in capitals. They only guess: the check decides among them. */
#include "format/format.h"

enum {
    FULL_LINE = 10 * GROUP_SIZE,
    LOOK_AHEAD = 16, /* room for the longest escape */
    MARKUP_MAX = 2048,
    END = -1
};

typedef struct {
    bool fives;      /* a word counts only if it has five letters, or ends the frame */
    bool full_lines; /* a line counts only if it has ten groups, or ends the frame */
    bool logged;     /* the last line starts with another program's word, such as "ERROR" */
} reading_rule;
static const reading_rule rules[READINGS] = {
    {false, false, false}, {true, false, false}, {true, true, false}, {true, true, true}};

/* The next byte, past any soft line break of quoted-printable, which never follows another "=". */
static int next_byte(const char **at, const char *end)
{
    while (*at < end && **at == '=' && (*at)[-1] != '=' && line_break_size(*at + 1, end))
        *at += 1 + line_break_size(*at + 1, end);
    return *at < end ? (uint8_t) * (*at)++ : END;
}

static int next_unescaped(const char **at, const char *end)
{
    int c = next_byte(at, end), escaped;
    if (c <= 0 || !strchr("\\&%={#^", c))
        return c;
    char ahead[LOOK_AHEAD] = {(char)c};
    size_t size = 1;
    for (const char *next = *at; size < LOOK_AHEAD && next < end;)
        ahead[size++] = (char)next_byte(&next, end);
    size = escape_read(&escaped, ahead, ahead + size);
    /* In "text=ABCDE" the letters are a group, though they are hexadecimal digits too. */
    if (!size || (size == 3 && is_capital(ahead[1]) && is_capital(ahead[2])))
        return c;
    while (--size)
        next_byte(at, end);
    return escaped < 0 || escaped >= 0x80 ? ' ' : escaped;
}

/* Reads the rest of an HTML tag or a terminal's colour code as a space or a line break. */
static int read_markup(int first, const char **at, const char *end)
{
    char name[sizeof " div "] = " ";
    const char *next = *at;
    int (*read)(const char **, const char *) = next[-1] == first ? next_byte : next_unescaped;
    int c = read(&next, end);
    if (first == '<' ? !is_letter(c) && c != '/' : c != '[')
        return first;
    for (size_t i = 0, size = 1; i < MARKUP_MAX && c != END && c != first; i++) {
        if ((i || c != '/') && size < sizeof name - 1 && (size == 1 || name[size - 1] != ' '))
            name[size++] = (char)(is_word(c) ? lower_case((char)c) : ' ');
        if (first == '<' ? c == '>' : is_letter(c)) {
            *at = next;
            return strstr(" br p div li tr ", name) ? '\n' : ' ';
        }
        c = read(&next, end);
    }
    return first;
}

/* The next character, with its escape undone. One past ASCII is read as one of its kind. */
static int next_character(const char **at, const char *end)
{
    if (*at < end && (is_word(**at) || **at == ' ')) /* Nearly all of a message: no escape. */
        return *(*at)++;
    int c = next_unescaped(at, end);
    if (c >= 0x80) {
        int32_t point;
        size_t size = point_read(&point, *at - 1, (size_t)(end - *at) + 1);
        *at += size ? size - 1 : 0;
        return size && is_alphanumeric(point) ? 'x' : size && !is_space(point) ? '|' : ' ';
    }
    /* An entity is how HTML writes a "<" that is text. */
    return (c == '<' && (*at)[-1] != ';') || c == '\033' ? read_markup(c, at, end) : c;
}

typedef struct {
    environment *env;
    const reading_rule *rule;
    spirale_buffer *letters;
    size_t line, run, word; /* where each starts in `letters`; the best run lies before `run` */
    size_t word_size;       /* counting small letters and digits too */
    const char *run_end, *best_end;   /* in the text */
    bool capitals_after, words_after; /* what the line has after its best run */
    bool doubtful;                    /* something that looks like a group was left out */
} rereader;

static void drop_letters(rereader *in, size_t from, size_t to)
{
    spirale_buffer *letters = in->letters;
    in->doubtful |= to - from >= GROUP_SIZE - 1;
    if (to > from) {
        memmove(letters->data + from, letters->data + to, letters->size - to);
        letters->size -= to - from; /* Ciphertext needs no wiping. */
    }
}

static void end_run(rereader *in, bool ends_frame)
{
    size_t size = in->letters->size - in->run;
    if (size && (ends_frame || size >= in->run - in->line)) {
        drop_letters(in, in->line, in->run);
        in->best_end = in->run_end;
        in->capitals_after = in->words_after = false;
    } else if (size) {
        drop_letters(in, in->run, in->letters->size);
        in->capitals_after = true;
    }
    in->run = in->word = in->letters->size;
}

static void end_word(rereader *in, const char *place, bool ends_frame)
{
    size_t size = in->letters->size - in->word;
    bool capitals = size == in->word_size;
    if (capitals && (!in->rule->fives || size == GROUP_SIZE || (ends_frame && size < GROUP_SIZE))) {
        in->run_end = place;
    } else {
        drop_letters(in, in->word, in->letters->size);
        end_run(in, false);
        *(capitals ? &in->capitals_after : &in->words_after) = true;
    }
    in->word = in->letters->size;
    in->word_size = 0;
}

/* Reads up to a line break or the frame's end. Returns whether it has more than quote marks. */
static bool read_line(rereader *in, slice *line, const char **at, const char *end)
{
    bool shows = in->capitals_after = in->words_after = false;
    in->line = in->run = in->word = in->letters->size;
    in->best_end = *at;
    for (int c = ' '; c != END && !is_line_break(c);) {
        line->end = *at;
        /* A foreign line may end in "=", as an address does, and must not join the next. */
        bool plain = in->words_after && in->letters->size == in->line && end - *at > 1 &&
                     **at == '=' && is_line_break((*at)[1]);
        c = plain ? (uint8_t) * (*at)++ : next_character(at, end);
        shows |= c > ' ' && c != '>' && c != '"';
        if (is_capital(c))
            buffer_put(in->env, in->letters, &(char){(char)(c - 'A')}, 1);
        if (is_word(c)) {
            in->word_size++;
            continue;
        }
        if (in->word_size)
            end_word(in, line->end, *at == end);
        if (*at == end || is_line_break(c) || c == ':' || c == '>' || c == '|' || c == ']')
            end_run(in, *at == end);
    }
    return shows;
}

/* How many letters at the start of a line's run belong to its prefix, by the rule of full lines. */
static size_t surplus(const rereader *in, bool last)
{
    size_t size = in->letters->size - in->line;
    if (!in->rule->full_lines)
        return 0;
    if (last)
        return in->rule->logged ? smaller(size, GROUP_SIZE) : 0;
    return size < FULL_LINE ? size : size - FULL_LINE;
}

static void pass_over(environment *env, spirale_buffer *out, slice line, const char *end)
{
    buffer_put_slice(env, out, line);
    buffer_put_slice(env, out,
                     first_line_break(slice_of(line.end, smaller(2, (size_t)(end - line.end)))));
}

bool frame_reread(environment *env, spirale_buffer *letters, spirale_buffer *passed_over,
                  const frame *message, size_t reading)
{
    rereader in = {.env = env, .rule = &rules[reading], .letters = letters};
    size_t rollback_size = letters->size;
    slice held = {0}; /* A foreign line is kept whole: the "\n" in "C:\notes" is no line break. */
    for (const char *at = message->body, *end = message->end; at < end;) {
        slice line = {at, at};
        bool first = at == message->body, shows = read_line(&in, &line, &at, end);
        size_t taken = letters->size - in.line;
        drop_letters(&in, in.line, in.line + surplus(&in, at == end));
        bool foreign = !first && at < end && letters->size == in.line;
        /* Capitals that only follow the groups are a slip in the message, not a program's work. */
        if (!foreign && ((in.capitals_after && !in.words_after) ||
                         (first && letters->size - in.line < taken))) {
            buffer_truncate(letters, rollback_size);
            return false;
        }
        bool goes_on = foreign && !is_line_break(at[-1]);
        if (foreign && !held.start && (shows || is_line_break(line.start[-1])))
            held.start = line.start;
        if (foreign && (shows || (held.end && !goes_on)))
            held.end = line.end;
        if (held.end && !goes_on)
            pass_over(env, passed_over, held, end);
        held = goes_on ? held : (slice){0};
        if (!foreign && in.words_after)
            pass_over(env, passed_over, (slice){past_blanks(in.best_end, line.end), line.end}, end);
    }
    return in.rule->fives && !in.doubtful;
}
