/* Forged labels. A sender can type any label that we print, or something that a pager shows the
 * same way, so a text is judged by how it looks. A label has three features: dashes, our name, and
 * our words. A text is a forgery if it has two of them, and one of those in full: dashes at both
 * ends, the name with its colon, or all the words. A stricter rule would flag code and lists of
 * options. */
#include "display/label.h"

#include <utf8proc.h>
#include <wchar.h>

enum {
    ESCAPE = 0x1B,
    NOTHING = -1,
    CELLS_MAX = 128, /* how many characters after a bracket are judged */
    NAME_LENGTH = 7,
    WORDS_START_MAX = 10, /* letters before our words: enough for a misspelt name */
    BLOCK = 32            /* bytes that are searched for a bracket at once */
};

/* Whether the character is "[", or looks like it. */
static bool is_bracket(int32_t point)
{
    static const wchar_t shapes[] = L"⁅⎡⎣❲⟦⦋⦍⦏⸢⸤【〔〖〘〚﹇﹝［";
    return point == '[' || (point > 0x2000 && wcschr(shapes, (wchar_t)point));
}

/* Whether the character is "-" or "=", or looks like a dash. */
static bool is_dash(int32_t point)
{
    return point == '-' || point == '=' ||
           (point > 0x80 && (utf8proc_category(point) == UTF8PROC_CATEGORY_PD ||
                             wcschr(L"˗ـ⁃−⎯─━╌➖ー一", (wchar_t)point)));
}

/* The ASCII letter that this looks like, "?" for any other letter, and 0 for no letter. */
static char letter_like(int32_t point)
{
    /* Each shape, mostly Cyrillic or Greek, is followed by its letter. */
    static const wchar_t shapes[] = L"il1l|l!l5s$sіlӏlιlılǀlѕsрpρpгrаaαaɑaеeεeсcуyоoοoхxԁd";
    if (point < 0x80 && point != 'i' && is_letter(point))
        return (char)point;
    const wchar_t *shape = point > 0 ? wcschr(shapes, (wchar_t)point) : NULL;
    if (shape)
        return (char)shape[1];
    return point >= 0x80 && is_alphabetic(point) ? '?' : 0;
}

/* Reads one character of UTF-8, or else one byte as if it were Latin-1, and returns its size. */
static size_t character_read(int32_t *point, const char *at, const char *end)
{
    size_t size = (uint8_t)*at < 0x80 ? 0 : point_read(point, at, (size_t)(end - at));
    if (!size)
        *point = (uint8_t)*at;
    return size ? size : 1;
}

/* The size of the terminal's colour, link or title sequence at `at`, or 0 if there is none. One
 * with a further bracket in it does not count. */
static size_t escape_size(const char *at, const char *end)
{
    if (end - at < 3 || *at != ESCAPE || (at[1] != '[' && at[1] != ']'))
        return 0;
    const char *last = at + 2;
    if (at[1] == '[') {
        while (last < end && *last >= '0' && *last <= '?')
            last++;
        return last < end && is_letter(*last) ? (size_t)(last + 1 - at) : 0;
    }
    while (last < end && *last >= ' ' && *last <= '~' && *last != '[')
        last++;
    if (end - last >= 2 && last[0] == ESCAPE && last[1] == '\\')
        return (size_t)(last + 2 - at);
    return last < end && *last == '\a' ? (size_t)(last + 1 - at) : 0;
}

/* Reads a character, and those that backspaces put over it. A pager shows the last one, unless that
 * is a "_", which only underlines. */
static int32_t overstruck_read(const char **at, const char *end)
{
    int32_t point, over;
    *at += character_read(&point, *at, end);
    while (end - *at >= 2 && **at == '\b' && (uint8_t)(*at)[1] >= ' ') {
        *at += 1 + character_read(&over, *at + 1, end);
        point = over == '_' ? point : over;
    }
    return point;
}

/* The plain lower-case character of which this is a styled or accented form. */
static int32_t plain_form(int32_t point)
{
    int32_t parts[18];
    if (is_space(point) || point == 0x2800) /* The empty Braille cell shows as a space. */
        return ' ';
    utf8proc_ssize_t count = utf8proc_decompose_char(point, parts, COUNT(parts),
                                                     UTF8PROC_DECOMPOSE | UTF8PROC_COMPAT, NULL);
    return utf8proc_tolower(count > 0 ? parts[0] : point);
}

/* Reads the next character that takes up room on the screen, in its plain form. It gives NOTHING at
 * a line's end or another bracket, so each byte is judged once and the search takes linear time. */
static int32_t next_seen(const char **at, const char *end)
{
    while (*at < end && **at != '\n') {
        const char *next = *at + escape_size(*at, end);
        int32_t point = next > *at ? 0 : overstruck_read(&next, end);
        if (is_bracket(point))
            break;
        *at = next;
        if (point >= ' ' && point <= '~')
            return lower_case((char)point);
        if (point == '\t' || !(is_control(point) || is_invisible(point) || is_combining(point)))
            return plain_form(point);
    }
    return NOTHING;
}

/* Whether the wanted letters come at or near the start. A "?", which is a letter of another script,
 * may stand for any of them, but for fewer than half. */
static bool reads_as(const char *letters, const char *wanted)
{
    for (const char *at = letters; *at && at <= letters + WORDS_START_MAX; at++) {
        size_t unknown = 0, i = 0;
        for (; wanted[i] && (at[i] == '?' || at[i] == letter_like(wanted[i])); i++)
            unknown += at[i] == '?';
        if (!wanted[i] && 2 * unknown < i)
            return true;
    }
    return false;
}

/* What a reader sees after an opening bracket. */
typedef struct {
    char letters[CELLS_MAX + 1]; /* as letter_like gives them */
    size_t letter_count;
    const char *dashes_end; /* of the dashes before the first letter, or NULL */
    const char *name_end;   /* of our name, if the letters start with it; else NULL */
    size_t closing_dashes;  /* after the last letter or digit */
    bool has_opening_space; /* right before the first letter */
    bool has_name_as_word;  /* with a space or a colon after it, unlike "[-- spirale.txt --]" */
    bool has_name_as_title; /* with a colon, and a space beside it, unlike "x[-spirale:]" */
    bool has_number_sign;   /* as in mutt's own "[-- Attachment #2: NAME --]" */
} appearance;

/* Reads the next character, and notes what it says of our name. */
static int32_t look_at_next(appearance *look, const char **at, const char *end)
{
    bool follows_name = look->name_end && look->name_end == *at;
    bool was_colon = *at < end && **at == ':'; /* It shows through what is struck over it. */
    int32_t seen = next_seen(at, end);
    bool is_title = follows_name && (seen == ':' || was_colon);
    look->has_name_as_word |= is_title || (follows_name && seen == ' ');
    look->has_name_as_title |= is_title && (look->has_opening_space || (*at < end && **at == ' '));
    look->has_number_sign |= seen == '#' && !look->name_end;
    return seen;
}

/* Reads on from an opening bracket. False if neither dashes nor our name come first, which is so
 * for most brackets. */
static bool appearance_read(appearance *look, const char **at, const char *end)
{
    for (size_t cells = 0; cells < CELLS_MAX; cells++) {
        int32_t seen = look_at_next(look, at, end);
        char letter = (char)(is_dash(seen) ? 0 : letter_like(seen));
        if (seen == NOTHING || seen == ']' || (!look->letter_count && !letter && is_digit(seen)))
            break;
        look->closing_dashes = letter || is_digit(seen) ? 0 : look->closing_dashes + is_dash(seen);
        if (letter) {
            look->letters[look->letter_count++] = letter;
            if (look->letter_count == NAME_LENGTH && reads_as(look->letters, "spirale"))
                look->name_end = *at;
            bool may_be_name = look->letter_count != NAME_LENGTH && strchr("s?", *look->letters);
            if (!look->dashes_end && !look->name_end && !may_be_name)
                return false;
        } else if (!look->letter_count) {
            if (is_dash(seen))
                look->dashes_end = *at;
            look->has_opening_space = seen == ' ';
        }
    }
    return true;
}

/* Applies the rule at the top of this file. */
static bool passes_for_label(const appearance *look)
{
    /* "[--decrypted-text -]" is an option, whose last dash closes nothing. */
    size_t closing_min = look->has_opening_space ? 1 : 2;
    bool is_framed = look->dashes_end && look->closing_dashes >= closing_min;
    if ((look->dashes_end && look->has_name_as_title) || (is_framed && look->has_name_as_word))
        return true;
    const char *letters = look->letters;
    if (look->has_name_as_title || (is_framed && !look->has_number_sign))
        return reads_as(letters, "decryptedtext") || reads_as(letters, "decryptedtextends") ||
               reads_as(letters, "cannotopenthemessage");
    return reads_as(letters, "decryptedtextstarts") || reads_as(letters, "decryptedtextends") ||
           reads_as(letters, "cannotopenthemessageabove");
}

/* Reads on from just after a bracket. If that opens a forgery, returns the end of our name, or else
 * of the dashes; otherwise NULL. */
static const char *forged_opening_end(const char **at, const char *end)
{
    appearance look = {0};
    if (!appearance_read(&look, at, end) || !passes_for_label(&look))
        return NULL;
    return look.name_end ? look.name_end : look.dashes_end;
}

/* Whether a character that starts with these two bytes may be a bracket. Quotation marks, kana and
 * Chinese characters are ruled out. */
static inline bool is_candidate(uint8_t first, uint8_t second)
{
    return (first == '[') | ((first == 0xE2) & (second > 0x80)) |
           ((first == 0xE3) & (second == 0x80)) | (first == 0xEF);
}

/* The first place where is_candidate holds, or else the last byte or the end. */
static const char *next_candidate(const char *at, const char *end)
{
    for (; end - at > BLOCK && *at != '['; at += BLOCK) {
        uint8_t found = 0; /* No early exit, so that the compiler can use vectors. */
        for (size_t i = 0; i < BLOCK; i++)
            found |= is_candidate((uint8_t)at[i], (uint8_t)at[i + 1]);
        if (found)
            break;
    }
    while (end - at > 1 && !is_candidate((uint8_t)at[0], (uint8_t)at[1]))
        at++;
    return at;
}

/* Finds the next forged label from `at` on, and moves `at` to where the search can go on.
 * `opening` gets the label's bracket, dashes and name. */
static bool find_forgery(slice *opening, const char **at, const char *end)
{
    for (*at = next_candidate(*at, end); *at < end; *at = next_candidate(*at, end)) {
        opening->start = *at;
        if (!is_bracket(overstruck_read(at, end)))
            continue;
        opening->end = forged_opening_end(at, end);
        if (opening->end)
            return true;
    }
    return false;
}

bool has_forged_label(const char *text, size_t size)
{
    slice opening;
    return find_forgery(&opening, &text, text + size);
}

bool may_leave_label_open(slice text)
{
    size_t cells = 0;
    for (const char *at = text.end; at > text.start && text.end - at < CHUNK_SIZE; at--) {
        uint8_t byte = (uint8_t)at[-1];
        if (byte == '\n' || cells > CELLS_MAX)
            return false;
        if (is_candidate(byte, at < text.end ? (uint8_t)*at : 0) || byte == ESCAPE || byte == '\b')
            return true;
        cells += byte >= ' ' && byte <= '~';
    }
    return true;
}

void put_marking_forgeries(environment *env, spirale_buffer *out, const char *text, size_t size)
{
    const char *at = text, *copied = text, *end = text + size;
    for (slice opening; find_forgery(&opening, &at, end); copied = opening.end) {
        buffer_put_slice(env, out, (slice){copied, opening.start});
        buffer_puts(env, out, "[forged label");
    }
    buffer_put_slice(env, out, (slice){copied, end});
}
