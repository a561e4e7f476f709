/* The forgiving reader: finds frames in a text, whatever mail and editors have done to them.
 * Every look backwards or ahead is bounded, or paid for once, so the time is linear. */
#include "format/format.h"

enum {
    MARKER_GAPS_MAX = 12,
    VERSION_DIGITS_MAX = 9,
    HEAD_LETTERS_MAX = 44,
    HEAD_BYTES_MAX = 1024,
    TAG_MAX = 2048,
    BRACKETED_MAX = 80, /* the longest "[...]" that another program is taken to have added */
    ESCAPE = 0x1B
};

/* Serves for a byte and for a block of them. `lf` and `cr` are NUL where lines do not matter. */
#define IS_SPECIAL(c, lf, cr)                                                                      \
    (((c) == '[') | ((c) == ']') | ((c) == '<') | ((c) == '&') | ((c) == '=') | ((c) == '%') |     \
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

/* The size of the bracket at `at`, plain or escaped, or 0 if `wanted` is not there. */
static size_t bracket_size(char wanted, const char *at, const char *end)
{
    int character = (uint8_t)*at;
    size_t size = *at == wanted ? 1 : escape_read(&character, at, end);
    return character == wanted ? size : 0;
}

/* ---- The marker ---- */

static bool is_gap(char c)
{
    return c == ' ' || c == '=' || c == '>' || c == '\\' || c == '{' || is_line_break(c);
}

/* Reads "SPIRALE" and a number backwards from a bracket. `gaps` counts the bytes that a typist,
 * a hard line break or an escape left among them. */
static bool read_marker(frame *found, size_t *gaps, const char *from, const char *bracket)
{
    const char *at = bracket, *name = "ELARIPS";
    unsigned digits = 0, scale = 1;
    found->head.version = 0;
    *gaps = 0;
    while (*name) {
        if (at == from || *gaps > MARKER_GAPS_MAX)
            return false;
        char c = *--at;
        if (is_gap(c)) {
            ++*gaps;
        } else if (is_digit(c) && *name == 'E' && name[1] == 'L' && digits++ < VERSION_DIGITS_MAX) {
            found->head.version += scale * (unsigned)(c - '0');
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
    for (const char *at = text; (at = next_special(at, end, false)) < end; at++)
        if (bracket_size('[', at, end) && read_marker(&found, &gaps, text, at))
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
    int character;
    if (*at == '=' || *at == '&')
        return escape_read(&character, at, end);
    if (*at != '<' || !is_letter(at[at[1] == '/' ? 2 : 1]))
        return 0;
    while (i < smaller(room, TAG_MAX) && at[i] != '>' && at[i] != '<')
        i++;
    return i < room && at[i] == '>' && !frame_first_marker(at, at + i) ? i + 1 : 0;
}

/* ---- The prefix: what the first line has before the marker, and the others repeat ---- */

typedef struct {
    const char *text;
    const frame *message;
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
    const char *marker = first->message->start;
    if (first->start)
        return;
    first->start = line_start(first->text, marker);
    if (first->start == first->text)
        first->start += utf8_bom_size(first->text, (size_t)(marker - first->text));
    first->size = without_earlier_message(first->start, (size_t)(marker - first->start));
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
    size_t size = common_size(slice_of(first->start, first->size), (slice){at, end});
    const char *rest = past_blanks(at + size, end);
    *blank = rest == end || is_line_break(*rest);
    if (*blank)
        return size;
    /* Format 2 also takes a comment leader with no space after it, such as "#". */
    if (first->message->head.version != 2 || first->start + size != first->message->start ||
        (size && is_word(at[size - 1])))
        size = whole_words_size(at, size);
    /* A prefix must not end inside an HTML tag, or the rest of the tag would be read as letters. */
    const char *tag = last_byte(at, '<', size);
    return tag && tag + noise_size(tag, end) > at + size ? whole_words_size(at, (size_t)(tag - at))
                                                         : size;
}

/* ---- The head ---- */

/* Collects the head's letters and digits. Returns the end of its colon, or NULL if none comes. */
static const char *read_words(char words[HEAD_LETTERS_MAX + 1], bool *tidy, line_prefix *first,
                              const char *start, const char *end)
{
    bool blank;
    for (size_t i = 0, count = 0, size; start + i < end && i < HEAD_BYTES_MAX; i += size) {
        const char *at = start + i;
        int escaped = 0;
        size = escape_read(&escaped, at, end);
        int c = size ? escaped : *at;
        if (c == ':')
            return count ? at + (size ? size : 1) : NULL;
        if (c == '[' || c == ']' || (is_word(*at) && count == HEAD_LETTERS_MAX))
            return NULL;
        *tidy &= is_word(*at) || *at == ',';
        if (size || (size = noise_size(at, end)))
            continue;
        size = 1 + (is_line_break(*at) ? repeated_size(first, &blank, at + 1, end) : 0);
        if (is_word(*at))
            words[count++] = lower_case(*at);
    }
    return NULL;
}

/* A head that we cannot parse still counts if it is written the way a program writes one. With
 * spaces or a small marker, it is more likely a sentence about Spirale or a line of code. */
static bool read_opening(frame *found, const char *text, const char *from, const char *bracket,
                         const char *end)
{
    size_t gaps, size = bracket_size('[', bracket, end);
    if (!size || !read_marker(found, &gaps, from, bracket))
        return false;
    char words[HEAD_LETTERS_MAX + 1] = "";
    bool tidy = gaps == 0 && !memcmp(found->start, "SPIRALE", strlen("SPIRALE"));
    line_prefix first = {text, found, NULL, 0};
    if (!(found->body = read_words(words, &tidy, &first, bracket + size, end)))
        return false;
    message_head *head = &found->head;
    bool parsed = head_parse(head, words);
    bool known = head->version == 1 || head->version == 2;
    found->altered = size > 1 || bracket[-1] == '\\' || bracket[-1] == '{';
    found->head_readable =
        parsed && known && (head->version == 1 ? head->source != FROM_SHARED : is_sealed(head));
    if (head->version != 1)
        return (tidy && is_letter(*words)) || (parsed && (known || gaps == 0));
    return parsed || (tidy && memchr(bracket, ',', (size_t)(found->body - bracket)));
}

/* ---- The body ---- */

/* Whether the byte at `at` shows that the frame before it was never closed. A hand message has no
 * check, so it must not run on through brackets in the text that follows it. */
static bool breaks_off(frame *found, const char *text, const char *at, const char *end)
{
    frame next;
    if (read_opening(&next, text, found->body, at, end))
        found->end = next.start;
    else if ((*at == '[' && found->head.hand) || (*at == ESCAPE && at + 1 < end && at[1] == ']'))
        found->end = at;
    return found->end < end;
}

static bool is_in_brackets(const char *text, const char *at)
{
    for (size_t i = 0; i < BRACKETED_MAX && at > text && at[-1] != ']' && !is_line_break(at[-1]);
         i++)
        if (*--at == '[')
            return true;
    return false;
}

/* A "]" with a "[" of its own on the line is another program's, as in a log's "[12:01]". That rule
 * is off where the marker too has an open bracket before it, since that may be the prefix. */
static size_t closing_size(const frame *found, const char *text, const char *at, const char *end)
{
    size_t size = bracket_size(']', at, end);
    if (size == 1 && is_in_brackets(found->body, at) && !is_in_brackets(text, found->start))
        return 0;
    return size + (size == 1 && at[-1] == '{' && starts_with(at, end, "]}"));
}

/* Finds the frame's end and its prefix. */
static void measure(frame *found, const char *text, const char *end)
{
    line_prefix first = {text, found, NULL, 0};
    bool repeated = false, blank;
    const char *at = found->body;
    found->closed = false;
    found->end = end;
    while ((at = next_special(at, end, !first.start || first.size)) < end) {
        size_t size = closing_size(found, text, at, end);
        if (size) {
            found->closed = true;
            found->end = at + size;
            break;
        }
        if (breaks_off(found, text, at, end))
            break;
        if (is_line_break(*at)) {
            size = repeated_size(&first, &blank, ++at, end);
            first.size = blank ? first.size : size;
            repeated |= !blank;
        } else if (!(size = noise_size(at, end))) {
            size = 1;
        }
        at += size;
    }
    found->line = first.start;
    found->prefix = repeated ? first.size : 0;
}

/* A frame that was cut off ends before the first line with letters of the other case. */
static const char *last_letter_end(const frame *found, const char *text)
{
    line_prefix first = {text, found, NULL, 0};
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
    for (const char *at = from; (at = next_special(at, end, false)) < end; at++) {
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
    if (!(has_utf16_bom(*text, size) || env->charset.data) ||
        frame_find(&first, *text, *text, *end))
        return 0;
    gpg_error_t err = decode_whole(env, decoded, env->charset.data, *text, size);
    *text = decoded->size ? decoded->data : "";
    *end = *text + decoded->size;
    return err;
}

gpg_error_t refuse_utf16(environment *env, slice text)
{
    /* With no byte-order mark, it is known by the marker or a mark with a NUL after each letter. */
    bool found = has_utf16_bom(text.start, size_of(text));
    for (const char *at = text.start; !found && (at = memchr(at, 0, (size_t)(text.end - at)));
         at++) {
        const char *next = at, *name = "pirale";
        while (*name && text.end - next >= 2 && !next[0] && lower_case(next[1]) == *name)
            next += 2, name++;
        found = !*name;
    }
    return found
               ? error_set(
                     env, GPG_ERR_BAD_DATA,
                     "the text is in UTF-16, which would not come back as it was; save it as UTF-8")
               : 0;
}

size_t frame_span(const frame *message, const char **at, const char **span)
{
    const char *next = *span = *at, *end = message->end;
    size_t skip = 0;
    while (!skip && (next = next_special(next, end, message->prefix)) < end) {
        skip = noise_size(next, end);
        if (!skip && is_line_break(*next++))
            skip = common_size(frame_prefix(message), (slice){next, end});
    }
    *at = next + skip;
    return (size_t)(next - *span);
}

gpg_error_t frame_body(environment *env, spirale_buffer *out, const frame *message)
{
    gpg_error_t err = buffer_reserve(env, out, (size_t)(message->end - message->body) + 1);
    for (const char *at = message->body, *span; !err && at < message->end;) {
        size_t size = frame_span(message, &at, &span);
        buffer_put(env, out, span, size - (at == message->end && size && span[size - 1] == ']'));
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
    if (next.head_readable)
        head_write(found->head, &next.head);
    return 1;
}
