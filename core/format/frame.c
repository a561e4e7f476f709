/* The forgiving reader: finds frames in a text, whatever mail and editors have done to them.
 * Every look backwards or ahead is bounded, or paid for once, so the time is linear. */
#include "base/avx2.h"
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

/* ---- Finding the next byte that may start or end a frame, or start noise in it ---- */

/* Serves for a byte and for a block of them. `lf` and `cr` are NUL where lines do not matter. */
#define IS_SPECIAL(c, lf, cr)                                                                      \
    (((c) == '[') | ((c) == ']') | ((c) == '<') | ((c) == '&') | ((c) == '=') | ((c) == '%') |     \
     ((c) == (uint8_t)ESCAPE) | ((c) == (lf)) | ((c) == (cr)))

#ifdef HAVE_AVX2
/* The first special byte, or else a place less than LANES before the end. */
AVX2 static const char *skip_plain_avx2(const char *at, const char *end, uint8_t lf, uint8_t cr)
{
    typedef uint8_t wide_block __attribute__((vector_size(LANES)));
    for (; end - at >= LANES; at += LANES) {
        uint32_t special = lane_bits((__m256i)IS_SPECIAL((wide_block)load(at), lf, cr));
        if (special)
            return at + __builtin_ctz(special);
    }
    return at;
}
#endif

/* The first byte from `at` on for which IS_SPECIAL holds, or `end`. Line breaks count only with
 * `lines_too`. */
static const char *next_special(const char *at, const char *end, bool lines_too)
{
    uint8_t lf = lines_too ? '\n' : 0, cr = lines_too ? '\r' : 0;
#ifdef HAVE_AVX2
    if (avx2_usable())
        at = skip_plain_avx2(at, end, lf, cr);
#endif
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

/* Whether a typist, a hard line break or an escape may have left this byte inside a marker. */
static bool is_gap(char c)
{
    return c == ' ' || c == '=' || c == '>' || c == '\\' || c == '{' || is_line_break(c);
}

/* Reads "SPIRALE" and a number backwards from a bracket, but not before `from`, and sets the
 * frame's start and version. False if they are not there. `gaps` counts the stray bytes among
 * them. */
static bool read_marker(frame *found, size_t *gaps, const char *from, const char *bracket)
{
    static const char name[] = "SPIRALE";
    const char *at = bracket;
    size_t unread = strlen(name), digits = 0;
    unsigned scale = 1;
    found->head.version = 0;
    *gaps = 0;
    while (unread) {
        if (at == from || *gaps > MARKER_GAPS_MAX)
            return false;
        at--;
        if (is_gap(*at)) {
            *gaps += 1;
        } else if (is_digit(*at) && unread == strlen(name) && digits < VERSION_DIGITS_MAX) {
            found->head.version += scale * (unsigned)(*at - '0');
            scale *= 10;
            digits++;
        } else if (digits && upper_case(*at) == name[unread - 1]) {
            unread--;
        } else {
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
    const char *at = next_special(text, end, false);
    for (; at < end; at = next_special(at + 1, end, false))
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
    const char *name = at[1] == '/' ? at + 2 : at + 1;
    if (*at != '<' || !is_letter(*name))
        return 0;
    while (i < smaller(room, TAG_MAX) && at[i] != '>' && at[i] != '<')
        i++;
    if (i == room || at[i] != '>' || frame_first_marker(at, at + i))
        return 0;
    return i + 1;
}

/* ---- The prefix: what the first line has before the marker, and the others repeat ---- */

typedef struct {
    const char *text;
    const frame *message;
    const char *start; /* NULL until a line break makes it matter */
    size_t size;
} line_prefix;

/* The size of a prefix less any earlier message on the marker's line. Two messages under the same
 * keys start with the same letters, which would otherwise pass for a prefix and be skipped. */
static size_t without_earlier_message(const char *line, size_t size)
{
    const char *marker = frame_first_marker(line, line + size);
    if (marker)
        size = (size_t)(marker - line);
    /* A "]" with no "[" before it ends a message that began on an earlier line. */
    const char *close = memchr(line, ']', size);
    if (!close || memchr(line, '[', (size_t)(close - line)))
        return size;
    const char *word = line;
    for (const char *at = line; at < close && at - word < GROUP_SIZE; at++)
        if (*at == ' ' || *at == '>')
            word = at + 1;
    return (size_t)(word - line);
}

/* Sets the prefix to what stands before the marker on its line, unless it is already set. */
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

/* The size of a line's start when it is cut back to just after a space or a ">". */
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
    bool repeats_all = first->start + size == first->message->start;
    bool ends_in_word = size && is_word(at[size - 1]);
    if (first->message->head.version != 2 || !repeats_all || ends_in_word)
        size = whole_words_size(at, size);
    /* A prefix must not end inside an HTML tag, or the rest of the tag would be read as letters. */
    const char *tag = last_byte(at, '<', size);
    if (tag && tag + noise_size(tag, end) > at + size)
        return whole_words_size(at, (size_t)(tag - at));
    return size;
}

/* ---- The head ---- */

/* Collects the head's letters and digits. Returns the end of its colon, or NULL if none comes.
 * `tidy` is cleared if the head has anything but those and commas. */
static const char *read_words(char words[HEAD_LETTERS_MAX + 1], bool *tidy, line_prefix *first,
                              const char *start, const char *end)
{
    size_t count = 0;
    for (const char *at = start; at < end && at - start < HEAD_BYTES_MAX;) {
        int escaped = 0;
        size_t escape = escape_read(&escaped, at, end);
        int c = escape ? escaped : *at;
        if (c == ':')
            return count ? at + larger(escape, 1) : NULL;
        if (c == '[' || c == ']' || (is_word(*at) && count == HEAD_LETTERS_MAX))
            return NULL;
        *tidy &= is_word(*at) || *at == ',';
        size_t skipped = escape ? escape : noise_size(at, end);
        bool blank;
        if (is_line_break(*at))
            skipped = 1 + repeated_size(first, &blank, at + 1, end);
        else if (is_word(*at))
            words[count++] = lower_case(*at);
        at += larger(skipped, 1);
    }
    return NULL;
}

/* Reads the marker before a bracket and the head after it; false if they open no frame.
 * A head that we cannot parse still counts if it is written the way a program writes one. With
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
    found->body = read_words(words, &tidy, &first, bracket + size, end);
    if (!found->body)
        return false;
    message_head *head = &found->head;
    bool parsed = head_parse(head, words);
    bool known_version = head->version == 1 || head->version == 2;
    bool source_fits = head->version == 1 ? head->source != FROM_SHARED : is_sealed(head);
    found->altered = size > 1 || bracket[-1] == '\\' || bracket[-1] == '{';
    found->head_readable = parsed && known_version && source_fits;
    if (head->version == 1)
        return parsed || (tidy && memchr(bracket, ',', (size_t)(found->body - bracket)));
    return (tidy && is_letter(*words)) || (parsed && (known_version || gaps == 0));
}

/* ---- The body ---- */

/* Whether the byte at `at` shows that the frame before it was never closed; if so, it sets the
 * frame's end. A hand message has no check, so it must not run on through brackets in the text that
 * follows it. */
static bool breaks_off(frame *found, const char *text, const char *at, const char *end)
{
    frame next;
    bool starts_attachment = *at == ESCAPE && at + 1 < end && at[1] == ']'; /* in mutt's pager */
    if (read_opening(&next, text, found->body, at, end))
        found->end = next.start;
    else if ((*at == '[' && found->head.hand) || starts_attachment)
        found->end = at;
    return found->end < end;
}

/* Whether a "[" shortly before `at`, on the same line, is still open. */
static bool is_in_brackets(const char *text, const char *at)
{
    const char *earliest = at - smaller(BRACKETED_MAX, (size_t)(at - text));
    for (; at > earliest && at[-1] != ']' && !is_line_break(at[-1]); at--)
        if (at[-1] == '[')
            return true;
    return false;
}

/* The size of the frame's closing bracket at `at`, or 0.
 * A "]" with a "[" of its own on the line is another program's, as in a log's "[12:01]". That rule
 * is off where the marker too has an open bracket before it, since that may be the prefix. */
static size_t closing_size(const frame *found, const char *text, const char *at, const char *end)
{
    size_t size = bracket_size(']', at, end);
    if (size == 1 && is_in_brackets(found->body, at) && !is_in_brackets(text, found->start))
        return 0;
    bool in_braces = size == 1 && at[-1] == '{' && starts_with(at, end, "]}"); /* as in LaTeX */
    return in_braces ? 2 : size;
}

/* Reads a frame's body, up to `end` at most, and sets its end, its prefix, `closed` and
 * `plain_body`. */
static void measure(frame *found, const char *text, const char *end)
{
    line_prefix first = {text, found, NULL, 0};
    bool repeated = false, blank;
    const char *at = found->body;
    found->closed = false;
    found->plain_body = true;
    found->end = end;
    for (;;) {
        bool may_have_prefix = !first.start || first.size;
        at = next_special(at, end, may_have_prefix);
        if (at == end)
            break;
        size_t size = closing_size(found, text, at, end);
        if (size) {
            found->closed = true;
            found->end = at + size;
            break;
        }
        if (breaks_off(found, text, at, end))
            break;
        if (!is_line_break(*at)) {
            size = noise_size(at, end);
            found->plain_body &= !size;
            at += larger(size, 1);
            continue;
        }
        size = repeated_size(&first, &blank, at + 1, end);
        found->plain_body &= !size;
        at += 1 + size;
        if (!blank) {
            first.size = size;
            repeated = true;
        }
    }
    found->line = first.start;
    found->prefix = repeated ? first.size : 0;
}

/* Where a frame that was cut off should end: after its last letter, but before the first line with
 * letters of the other case. */
static const char *last_letter_end(const frame *found, const char *text)
{
    line_prefix first = {text, found, NULL, 0};
    const char *last = found->body; /* the end of the last letter so far, */
    const char *kept = found->body; /* and of the last on an earlier line */
    int case_bit = -1;              /* of the first letter */
    bool blank;
    for (const char *at = found->body; at < found->end; at++) {
        size_t noise = noise_size(at, found->end);
        if (noise) {
            at += noise - 1;
        } else if (is_line_break(*at)) {
            kept = last;
            at += repeated_size(&first, &blank, at + 1, found->end);
        } else if (is_letter(*at) && case_bit >= 0 && case_bit != (*at & CASE_BIT)) {
            return kept > found->body ? kept : last;
        } else if (is_word(*at) || (uint8_t)*at >= 0x80) {
            if (is_letter(*at))
                case_bit = *at & CASE_BIT;
            last = at + 1;
        }
    }
    return last;
}

bool frame_find(frame *found, const char *text, const char *from, const char *end)
{
    const char *at = next_special(from, end, false);
    for (; at < end; at = next_special(at + 1, end, false)) {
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

size_t frame_span(const frame *message, const char **at, const char **span)
{
    const char *end = message->end, *next = message->plain_body ? end : *at;
    size_t skipped = 0;
    while (!skipped) {
        next = next_special(next, end, message->prefix);
        if (next == end)
            break;
        skipped = noise_size(next, end);
        if (skipped)
            break;
        next++;
        if (is_line_break(next[-1]))
            skipped = common_size(frame_prefix(message), (slice){next, end});
    }
    *span = *at;
    *at = next + skipped;
    return (size_t)(next - *span);
}

gpg_error_t frame_body(environment *env, spirale_buffer *out, const frame *message)
{
    gpg_error_t err = buffer_reserve(env, out, (size_t)(message->end - message->body) + 1);
    for (const char *at = message->body, *span; !err && at < message->end;) {
        size_t size = frame_span(message, &at, &span);
        bool has_closing_bracket = at == message->end && size && span[size - 1] == ']';
        buffer_put(env, out, span, size - has_closing_bracket);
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
