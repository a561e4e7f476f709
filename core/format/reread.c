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

/* The next byte, past any soft line break of quoted-printable. */
static int next_byte(const char **at, const char *end)
{
    while (*at < end && **at == '=' && line_break_size(*at + 1, end))
        *at += 1 + line_break_size(*at + 1, end);
    return *at < end ? (uint8_t) * (*at)++ : END;
}

/* Passes over the rest of an HTML tag or a terminal's colour code, if that is what follows. */
static bool skip_markup(int first, const char **at, const char *end)
{
    const char *next = *at;
    int c = next_byte(&next, end);
    if (first == '<' ? !is_letter(c) && c != '/' : c != '[')
        return false;
    for (size_t i = 0; i < MARKUP_MAX && c != END && c != first; i++) {
        c = next_byte(&next, end);
        if (first == '<' ? c == '>' : is_letter(c)) {
            *at = next;
            return true;
        }
    }
    return false;
}

/* The next character with its escape undone; markup is read as a space. */
static int next_character(const char **at, const char *end)
{
    int c = next_byte(at, end), escaped;
    if (c == '<' || c == '\033')
        return skip_markup(c, at, end) ? ' ' : c;
    if (c <= 0 || !strchr("\\&%={", c))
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
    return escaped < 0 ? ' ' : escaped;
}

typedef struct {
    environment *env;
    const reading_rule *rule;
    spirale_buffer *letters;
    size_t line, run, word; /* where each starts in `letters`; the best run lies before `run` */
    size_t word_size;       /* counting small letters and digits too */
    bool doubtful;          /* something that looks like a group was left out */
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
    if (ends_frame || in->letters->size - in->run >= in->run - in->line)
        drop_letters(in, in->line, in->run);
    else
        drop_letters(in, in->run, in->letters->size);
    in->run = in->word = in->letters->size;
}

static void end_word(rereader *in, bool ends_frame)
{
    size_t size = in->letters->size - in->word;
    bool fits = !in->rule->fives || size == GROUP_SIZE || (ends_frame && size < GROUP_SIZE);
    if (in->word_size && (size < in->word_size || !fits)) {
        drop_letters(in, in->word, in->letters->size);
        end_run(in, false);
    }
    in->word = in->letters->size;
    in->word_size = 0;
}

/* Reads up to a line break or the frame's end. Returns whether the line shows anything. */
static bool read_line(rereader *in, slice *line, const char **at, const char *end)
{
    bool shows = false;
    in->line = in->run = in->word = in->letters->size;
    for (int c = ' '; c != END && !is_line_break(c);) {
        line->end = *at;
        c = next_character(at, end);
        shows |= c > ' ' && c != '>';
        if (is_capital(c))
            buffer_put(in->env, in->letters, &(char){(char)(c - 'A')}, 1);
        if (c < 0x80 && is_word(c)) {
            in->word_size++;
            continue;
        }
        end_word(in, *at == end);
        if (*at == end || is_line_break(c) || c == ':' || c == '>' || c == '|' || c == ']')
            end_run(in, *at == end && in->letters->size > in->run);
    }
    size_t size = in->letters->size - in->line, extra = size > FULL_LINE ? size - FULL_LINE : 0;
    if (*at == end)
        extra = in->rule->logged ? smaller(size, GROUP_SIZE) : 0;
    else if (size < FULL_LINE)
        extra = size;
    drop_letters(in, in->line, in->line + (in->rule->full_lines ? extra : 0));
    return shows;
}

bool frame_reread(environment *env, spirale_buffer *letters, spirale_buffer *passed_over,
                  const frame *message, size_t reading)
{
    rereader in = {.env = env, .rule = &rules[reading], .letters = letters};
    for (const char *at = message->body; at < message->end;) {
        slice line = {at, at};
        bool shows = read_line(&in, &line, &at, message->end);
        if (shows && letters->size == in.line && line.start > message->body && at < message->end) {
            buffer_put_slice(env, passed_over, line);
            buffer_put_slice(
                env, passed_over,
                first_line_break(
                    (slice){line.end, smaller(2, (size_t)(message->end - line.end)) + line.end}));
        }
    }
    return in.rule->fives && !in.doubtful;
}
