/* What can be told of a message without its key. */
#include "team/team.h"

enum {
    HEAD_START_MIN = 4 /* the size of "pass" or "keys" */
};

/* Whether an exact message with this head can have that many letters after its colon. */
static bool is_possible_size(const message_head *head, size_t letters)
{
    if (head->version == 1)
        return letters >= header_size(head);
    size_t fixed = header_size(head) + CHECK_LETTERS;
    return letters >= fixed + PADDED_MIN && (letters - fixed) % PADDED_STEP == 0;
}

typedef struct {
    size_t letters, digits; /* of ASCII */
    size_t others;          /* bytes past ASCII */
} body_count;

/* Counts what stands after the colon, less prefixes, tags and entities. */
static body_count count_body(const frame *message)
{
    body_count count = {0};
    for (const char *at = message->body, *span; at < message->end;) {
        size_t size = frame_span(message, &at, &span);
        size_t i = 0;
        while (size - i >= sizeof(byte_block) && !ANY(block_at(span + i) - 'A' > 'Z' - 'A'))
            i += sizeof(byte_block);
        count.letters += i;
        for (; i < size; i++) {
            count.letters += is_letter(span[i]);
            count.digits += is_digit(span[i]);
            count.others += (uint8_t)span[i] >= 0x80;
        }
    }
    return count;
}

/* Whether one of the further readings, which decryption tries on a message that another program has
 * escaped or added to, gives a possible number of letters. */
static bool may_be_reread(environment *env, const frame *message)
{
    spirale_buffer letters = {0}, passed_over = {0};
    bool possible = false;
    for (size_t reading = 0; reading < READINGS && !possible; reading++) {
        buffer_truncate(&letters, 0);
        frame_reread(env, &letters, &passed_over, message, reading);
        possible = is_possible_size(&message->head, letters.size);
    }
    spirale_buffer_free(&letters);
    spirale_buffer_free(&passed_over);
    return possible;
}

/* Three dots, or the one character. */
static bool is_ellipsis(const char *at, const char *end)
{
    return starts_with(at, end, "...") || starts_with(at, end, "\xE2\x80\xA6");
}

bool is_placeholder(const frame *message)
{
    bool has_ellipsis = false;
    for (const char *at = message->body; at < message->end; at++) {
        if (is_word(*at))
            return false;
        has_ellipsis |= is_ellipsis(at, message->end);
    }
    return has_ellipsis;
}

const char *message_flaw(environment *env, const message_walk *walk)
{
    const frame *message = &walk->frame;
    if (walk->status == FRAME_OF_LATER_FORMAT)
        return "a message is in a format that this release does not know";
    if (walk->status == FRAME_WITH_DAMAGED_HEAD)
        return "a message has a damaged head";
    if (walk->status == FRAME_CUT_OFF)
        return "a message is cut off, with no closing ]";
    body_count count = count_body(message);
    if (!count.letters && !count.digits && !count.others)
        return "a message has no letters";
    if (message->head.hand)
        return NULL;
    if (!count.digits && is_possible_size(&message->head, count.letters))
        return NULL;
    return may_be_reread(env, message) ? NULL : "a message has lost or gained characters";
}

/* Whether what follows a marker's "[" looks like the start of a head, or the line ends there. A
 * manual may name the marker, and code may have an array that is called like it. */
static bool starts_like_head(const char *head, const char *end)
{
    const char *at = head;
    while (at < end && (is_word(*at) || *at == ','))
        at++;
    if (is_ellipsis(at, end))
        return false;
    return at - head >= HEAD_START_MIN || at == end || is_line_break(*at);
}

const char *headless_marker_find(slice text)
{
    const size_t name_size = strlen("SPIRALE2");
    for (const char *at = text.start; at < text.end; at++) {
        at = memchr(at, '[', (size_t)(text.end - at));
        if (!at)
            break;
        bool is_marker = (size_t)(at - text.start) >= name_size && is_digit(at[-1]) &&
                         !memcmp(at - name_size, "SPIRALE", strlen("SPIRALE"));
        if (is_marker && starts_like_head(at + 1, text.end))
            return at - name_size;
    }
    return NULL;
}
