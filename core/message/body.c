/* Reading a frame's body as letters, a piece at a time. */
#include "message/message.h"

gpg_error_t body_start(environment *env, body_reader *body, spirale_buffer *letters,
                       const frame *message, const alphabet *symbols, line_counter *lines)
{
    *body = (body_reader){.message = message,
                          .letters = letters,
                          .span = {message->body, message->body},
                          .next_span = message->body,
                          .rule = {.alphabet = symbols, .lines = lines, .ciphertext = true}};
    return buffer_reserve(env, letters, body_left(body));
}

size_t body_left(const body_reader *body)
{
    return size_of(body->span) + (size_t)(body->message->end - body->next_span);
}

/* Where to cut a span: at `least` bytes or just after, between two bytes of ASCII, so that no
 * letter is parted from its accent. If there is no such place, it is the whole span. */
static size_t piece_size(slice span, size_t least)
{
    for (size_t size = least; size < size_of(span); size++)
        if ((uint8_t)span.start[size - 1] < 0x80 && (uint8_t)span.start[size] < 0x80)
            return size;
    return size_of(span);
}

gpg_error_t body_read(environment *env, body_reader *body, size_t wanted)
{
    size_t goal = body->count + smaller(wanted, body_left(body));
    while (body->count < goal && body_left(body)) {
        if (!size_of(body->span)) {
            size_t size = frame_span(body->message, &body->next_span, &body->span.start);
            body->span.end = body->span.start + size;
        }
        size_t size = piece_size(body->span, larger(wanted, CHUNK_SIZE));
        size_t before = body->letters->size;
        gpg_error_t err = fold(env, &body->rule, body->letters, body->span.start, size);
        if (err) {
            body->count = 0;
            return err;
        }
        body->span.start += size;
        body->count += body->letters->size - before;
    }
    return 0;
}
