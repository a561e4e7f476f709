/* The forgiving reader: finds frames in a text, whatever mail and editors have done to them.
 * Every look backwards or ahead is bounded, or paid for once, so the time is linear. */
#include "format/format.h"

enum {
    MARKER_GAPS_MAX = 12,
    VERSION_DIGITS_MAX = 9,
    HEAD_LETTERS_MAX = 44,
    HEAD_BYTES_MAX = 1024,
    TAG_MAX = 2048,
    ENTITY_MAX = 12,
    ESCAPE = 0x1B
};

static bool is_word(char c)
{
    return is_letter(c) || is_digit(c);
}

static bool is_hex(char c)
{
    return is_digit(c) || (lower_case(c) >= 'a' && lower_case(c) <= 'f');
}

/* ---- The marker ---- */

static bool is_gap(char c)
{
    return c == ' ' || c == '=' || c == '>' || is_line_break(c);
}

/* Reads "SPIRALE" and a number backwards from a bracket. `gaps` counts the bytes that a typist
 * or a hard line break left among them. */
static bool read_marker(frame *found, size_t *gaps, const char *from, const char *bracket)
{
    const char *at = bracket, *name = "ELARIPS";
    unsigned digits = 0, scale = 1;
    found->version = 0;
    *gaps = 0;
    while (*name) {
        if (at == from || *gaps > MARKER_GAPS_MAX)
            return false;
        char c = *--at;
        if (is_gap(c)) {
            ++*gaps;
        } else if (is_digit(c) && *name == 'E' && name[1] == 'L' && digits++ < VERSION_DIGITS_MAX) {
            found->version += scale * (unsigned)(c - '0');
            scale *= 10;
        } else if (!digits || upper_case(c) != *name++) {
            return false;
        }
    }
    found->start = at;
    return true;
}

const char *frame_first_marker(const char *text, const char *end)
{
    frame found;
    size_t gaps;
    for (const char *at = text; at < end && (at = memchr(at, '[', (size_t)(end - at))); at++)
        if (read_marker(&found, &gaps, text, at))
            return found.start;
    return NULL;
}

/* ---- Noise that the reader skips. It never holds a marker: otherwise each unclosed frame would be
 * read through all the later ones, which takes quadratic time. ---- */

/* The size of the HTML tag, entity or quoted-printable leftover at `at`, or 0. A comment is not a
 * tag: "<!--" is also a comment leader, with letters that count after it. */
static size_t noise_size(const char *at, const char *end)
{
    size_t room = (size_t)(end - at), i = 1;
    if (room < 3)
        return 0;
    if (*at == '=')
        return is_hex(at[1]) && is_hex(at[2]) ? 3 : 0;
    if (*at == '&') {
        for (i += at[1] == '#'; i < smaller(room, ENTITY_MAX) && is_word(at[i]);)
            i++;
        return i > 2 && i < room && at[i] == ';' ? i + 1 : 0;
    }
    if (*at != '<' || !is_letter(at[at[1] == '/' ? 2 : 1]))
        return 0;
    while (i < smaller(room, TAG_MAX) && at[i] != '>' && at[i] != '<')
        i++;
    return i < room && at[i] == '>' && !frame_first_marker(at, at + i) ? i + 1 : 0;
}

/* Serves for a byte and for a block of them. `lf` and `cr` are NUL where lines do not matter. */
#define IS_SPECIAL(c, lf, cr)                                                                      \
    (((c) == '[') | ((c) == ']') | ((c) == '<') | ((c) == '&') | ((c) == '=') |                    \
     ((c) == (uint8_t)ESCAPE) | ((c) == (lf)) | ((c) == (cr)))

static const char *next_special(const char *at, const char *end, bool lines_too)
{
    uint8_t lf = lines_too ? '\n' : 0, cr = lines_too ? '\r' : 0;
    while ((size_t)(end - at) >= sizeof(byte_block) && !ANY(IS_SPECIAL(block_at(at), lf, cr)))
        at += sizeof(byte_block);
    while (at < end && !IS_SPECIAL((uint8_t)*at, lf, cr))
        at++;
    return at;
}

/* ---- The prefix: what the first line has before the marker, and the others repeat ---- */

typedef struct {
    const char *text, *marker;
    const char *start; /* NULL until a line break makes it matter */
    size_t size;
} line_prefix;

/* Cuts the prefix before an earlier message on the marker's line. Two messages under the same keys
 * start with the same letters, which would otherwise pass for a prefix and be skipped. */
static size_t without_earlier_message(const char *line, size_t size)
{
    const char *marker = frame_first_marker(line, line + size);
    size = marker ? (size_t)(marker - line) : size;
    const char *close = memchr(line, ']', size);
    if (!close || memchr(line, '[', (size_t)(close - line)))
        return size;
    const char *word = line;
    for (const char *at = line; at < close && at - word < GROUP_SIZE; at++)
        if (*at == ' ' || *at == '>')
            word = at + 1;
    return (size_t)(word - line);
}

static void find_prefix(line_prefix *first)
{
    if (first->start)
        return;
    first->start = first->marker;
    while (first->start > first->text && !is_line_break(first->start[-1]))
        first->start--;
    if (first->start == first->text)
        first->start += utf8_mark_size(first->text, (size_t)(first->marker - first->text));
    first->size = without_earlier_message(first->start, (size_t)(first->marker - first->start));
}

static size_t common_size(const char *prefix, size_t size, const char *at, const char *end)
{
    size_t same = 0;
    while (same < size && at + same < end && at[same] == prefix[same])
        same++;
    return same;
}

static size_t whole_words_size(const char *line, size_t size)
{
    while (size && !strchr(" \t>\xA0", line[size - 1]))
        size--;
    return size;
}

/* How much of the line at `at` repeats the prefix. `blank` says that the line has nothing else. */
static size_t repeated_size(line_prefix *first, bool *blank, const char *at, const char *end)
{
    find_prefix(first);
    size_t size = common_size(first->start, first->size, at, end);
    const char *rest = at + size;
    while (rest < end && (*rest == ' ' || *rest == '\t'))
        rest++;
    *blank = rest == end || is_line_break(*rest);
    if (*blank)
        return size;
    size = whole_words_size(at, size);
    /* A prefix must not end inside an HTML tag, or the rest of the tag would be read as letters. */
    const char *tag = memrchr(at, '<', size);
    return tag && tag + noise_size(tag, end) > at + size ? whole_words_size(at, (size_t)(tag - at))
                                                         : size;
}

/* ---- The head ---- */

/* Reads up to the colon. A head that we cannot parse still counts if it is written the way a
 * program writes one; with spaces it is more likely a sentence about Spirale. */
static bool read_opening(frame *found, const char *text, const char *from, const char *bracket,
                         const char *end)
{
    size_t gaps, count = 0;
    if (!read_marker(found, &gaps, from, bracket))
        return false;
    line_prefix first = {text, found->start, NULL, 0};
    char words[HEAD_LETTERS_MAX + 1] = "";
    bool tidy = gaps == 0, blank;
    const char *at = bracket + 1;
    for (; at < end && *at != ':'; at++) {
        if (*at == '[' || *at == ']' || at - bracket > HEAD_BYTES_MAX)
            return false;
        size_t noise = noise_size(at, end);
        tidy &= is_word(*at) || *at == ',';
        if (noise)
            at += noise - 1;
        else if (is_line_break(*at))
            at += repeated_size(&first, &blank, at + 1, end);
        else if (is_word(*at) && count == HEAD_LETTERS_MAX)
            return false;
        else if (is_word(*at))
            words[count++] = lower_case(*at);
    }
    if (at == end || count == 0)
        return false;
    found->body = at + 1;
    found->head_readable = head_parse(&found->head, words);
    if (found->version != 1)
        return tidy || (found->head_readable && gaps == 0);
    return found->head_readable || (tidy && memchr(bracket, ',', (size_t)(at - bracket)));
}

/* ---- The body ---- */

/* Whether the byte at `at` shows that the frame before it was never closed. A hand message has no
 * check, so it must not run on through brackets in the text that follows it. */
static bool breaks_off(frame *found, const char *text, const char *at, const char *end)
{
    frame next;
    if (*at == '[' && read_opening(&next, text, found->body, at, end))
        found->end = next.start;
    else if ((*at == '[' && found->head.hand) || (*at == ESCAPE && at + 1 < end && at[1] == ']'))
        found->end = at;
    return found->end < end;
}

/* Finds the frame's end and its prefix. */
static void measure(frame *found, const char *text, const char *end)
{
    line_prefix first = {text, found->start, NULL, 0};
    bool repeated = false, blank;
    const char *at = found->body;
    found->closed = false;
    found->end = end;
    while ((at = next_special(at, end, !first.start || first.size)) < end) {
        size_t noise = noise_size(at, end);
        if (noise) {
            at += noise;
        } else if (is_line_break(*at)) {
            size_t size = repeated_size(&first, &blank, ++at, end);
            first.size = blank ? first.size : size;
            repeated |= !blank;
            at += size;
        } else if (*at == ']') {
            found->closed = true;
            found->end = at + 1;
            break;
        } else if (breaks_off(found, text, at++, end)) {
            break;
        }
    }
    found->line = first.start;
    found->prefix = repeated ? first.size : 0;
}

/* A frame that was cut off ends before the first line with letters of the other case. */
static const char *last_letter_end(const frame *found, const char *text)
{
    line_prefix first = {text, found->start, NULL, 0};
    const char *kept = found->body, *last = kept;
    int case_bit = -1;
    bool blank;
    for (const char *at = found->body; at < found->end; at++) {
        size_t noise = noise_size(at, found->end);
        if (noise) {
            at += noise - 1;
        } else if (is_line_break(*at)) {
            kept = last;
            at += repeated_size(&first, &blank, at + 1, found->end);
        } else if (is_letter(*at) && case_bit >= 0 && case_bit != (*at & 32)) {
            return kept > found->body ? kept : last;
        } else if (is_word(*at) || (uint8_t)*at >= 0x80) {
            case_bit = is_letter(*at) ? *at & 32 : case_bit;
            last = at + 1;
        }
    }
    return last;
}

bool frame_find(frame *found, const char *text, const char *from, const char *end)
{
    for (const char *at = from; at < end && (at = memchr(at, '[', (size_t)(end - at))); at++) {
        if (!read_opening(found, text, from, at, end))
            continue;
        measure(found, text, end);
        if (!found->closed) {
            measure(found, text, last_letter_end(found, text));
            found->closed = false;
        }
        return true;
    }
    return false;
}

gpg_error_t decode_if_frameless(environment *env, spirale_buffer *decoded, const char **text,
                                const char **end)
{
    frame first;
    size_t size = (size_t)(*end - *text);
    if (!(has_utf16_mark(*text, size) || env->charset.data) ||
        frame_find(&first, *text, *text, *end))
        return 0;
    gpg_error_t err = decode_whole(env, decoded, env->charset.data, *text, size);
    *text = decoded->size ? decoded->data : "";
    *end = *text + decoded->size;
    return err;
}

size_t frame_span(const frame *message, const char **at, const char **span)
{
    const char *next = *span = *at, *end = message->end;
    size_t skip = 0;
    while (!skip && (next = next_special(next, end, message->prefix)) < end) {
        skip = noise_size(next, end);
        if (!skip && is_line_break(*next++))
            skip = common_size(message->line, message->prefix, next, end);
    }
    *at = next + skip;
    return (size_t)(next - *span);
}

gpg_error_t frame_body(environment *env, spirale_buffer *out, const frame *message)
{
    gpg_error_t err = buffer_reserve(env, out, (size_t)(message->end - message->body) + 1);
    for (const char *at = message->body, *span; !err && at < message->end;) {
        size_t size = frame_span(message, &at, &span);
        buffer_put(env, out, span, size - (message->closed && at == message->end && size));
        buffer_put(env, out, " ", 1);
    }
    const char *charset = fallback_charset(env);
    if (err || !message->head.hand || !charset || utf8_length(out->data, out->size) == out->size)
        return err;
    spirale_buffer saved = *out;
    *out = (spirale_buffer){0};
    err = decode_whole(env, out, charset, saved.data, saved.size);
    spirale_buffer_free(&saved);
    return err;
}

int spirale_find(spirale_message *found, const char *text, size_t size, size_t from)
{
    frame next;
    if (from >= size || !frame_find(&next, text, text + from, text + size))
        return 0;
    *found = (spirale_message){(size_t)(next.start - text), (size_t)(next.end - text), next.prefix,
                               "unknown"};
    if (next.version == 1 && next.head_readable)
        head_write(found->head, &next.head);
    return 1;
}
