/* Forged labels. A sender can type any label that we print, or something that a pager shows the
 * same way, so the test is what the eye would see. A label has three signs: dashes, our name, and
 * our words. Two make a forgery, if one of them is in full: dashes at both ends, the name as a
 * title with its colon, or the words to their end. Less is common in code and lists of options. */
#include "display/label.h"

#include <utf8proc.h>
#include <wchar.h>

enum {
    ESCAPE = 0x1B,
    NOTHING = -1,
    CELLS_MAX = 128, /* how far past a bracket the eye looks */
    NAME_LENGTH = 7,
    WORDS_START_MAX = 10, /* in letters, which leaves room for a misspelt name */
    BLOCK = 32
};

static bool is_bracket(int32_t point)
{
    static const wchar_t shapes[] = L"⁅⎡⎣❲⟦⦋⦍⦏⸢⸤【〔〖〘〚﹇﹝［";
    return point == '[' || (point > 0x2000 && wcschr(shapes, (wchar_t)point));
}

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
    return (char)(shape ? (int)shape[1] : point >= 0x80 && is_alphabetic(point) ? '?' : 0);
}

/* One character, or one byte of an old charset, which may be any letter. */
static size_t character_read(int32_t *point, const char *at, const char *end)
{
    size_t size = (uint8_t)*at < 0x80 ? 0 : point_read(point, at, (size_t)(end - at));
    if (!size)
        *point = (uint8_t)*at;
    return size ? size : 1;
}

/* The size of the colour, link or title sequence at `at`. None can hold a bracket of its own. */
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

/* A character and all that is struck over it: the last one shows, unless it only underlines. */
static int32_t struck_read(const char **at, const char *end)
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

/* Reads the next character that takes up room on the screen. It never passes a line's end or
 * another bracket, so no stretch of text is looked at from two brackets. */
static int32_t next_seen(const char **at, const char *end)
{
    while (*at < end && **at != '\n') {
        const char *next = *at + escape_size(*at, end);
        int32_t point = next > *at ? 0 : struck_read(&next, end);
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

/* A letter of another script may stand for any of ours, as long as most are ours. */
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

/* Reads on from a bracket. If it opens a forgery, returns the end of the dashes and the name. */
static const char *forged_opening_end(const char **at, const char *end)
{
    char letters[CELLS_MAX + 1] = "";
    const char *dashes_end = NULL, *name_end = NULL;
    bool spaced = false, named = false, titled = false, numbered = false;
    size_t count = 0, last_dashes = 0;
    for (size_t cells = 0; cells < CELLS_MAX; cells++) {
        bool after_name = name_end && name_end == *at;
        bool struck_colon = *at < end && **at == ':';
        int32_t seen = next_seen(at, end);
        char letter = (char)(is_dash(seen) ? 0 : letter_like(seen));
        bool colon = after_name && (seen == ':' || struck_colon);
        named |= colon || (after_name && seen == ' ');             /* Not "[-- spirale.txt --]". */
        titled |= colon && (spaced || (*at < end && **at == ' ')); /* Not "x[-spirale:]". */
        numbered |= seen == '#' && !name_end; /* As in mutt's "[-- Attachment #2: NAME --]". */
        if (seen == NOTHING || seen == ']' || (!count && !letter && is_digit(seen)))
            break;
        last_dashes = letter || is_digit(seen) ? 0 : last_dashes + is_dash(seen);
        if (letter) {
            letters[count++] = letter;
            if (count == NAME_LENGTH && reads_as(letters, "spirale"))
                name_end = *at;
            if (!dashes_end && !name_end && (count == NAME_LENGTH || !strchr("s?", *letters)))
                return NULL;
        } else if (!count) {
            dashes_end = is_dash(seen) ? *at : dashes_end;
            spaced = seen == ' ';
        }
    }
    bool framed = dashes_end && last_dashes > (spaced ? 0 : 1); /* Not "[--decrypted-text -]". */
    bool brief = titled || (framed && !numbered);
    if ((dashes_end && titled) || (framed && named) || reads_as(letters, "decryptedtextends") ||
        reads_as(letters, brief ? "decryptedtext" : "decryptedtextstarts") ||
        reads_as(letters, brief ? "cannotopenthemessage" : "cannotopenthemessageabove"))
        return name_end ? name_end : dashes_end;
    return NULL;
}

/* Whether a bracket may start here. Quotation marks, kana and Chinese characters do not. */
static inline bool is_candidate(uint8_t first, uint8_t second)
{
    return (first == '[') | ((first == 0xE2) & (second > 0x80)) |
           ((first == 0xE3) & (second == 0x80)) | (first == 0xEF);
}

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

/* Finds the next forgery. `rest` gets the end of its opening, and `at` where to look on. */
static const char *next_forgery(const char **rest, const char **at, const char *end)
{
    while ((*at = next_candidate(*at, end)) < end) {
        const char *bracket = *at;
        if (is_bracket(struck_read(at, end)) && (*rest = forged_opening_end(at, end)))
            return bracket;
    }
    return NULL;
}

bool has_forgery(const char *text, size_t size)
{
    const char *rest, *end = text + size;
    return next_forgery(&rest, &text, end);
}

void put_defused(environment *env, spirale_buffer *out, const char *text, size_t size)
{
    const char *copied = text, *end = text + size, *rest;
    for (const char *at = text, *bracket; (bracket = next_forgery(&rest, &at, end));
         copied = rest) {
        buffer_put(env, out, copied, (size_t)(bracket - copied));
        buffer_puts(env, out, "[forged label");
    }
    buffer_put(env, out, copied, (size_t)(end - copied));
}
