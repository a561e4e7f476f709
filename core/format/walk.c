/* The one way in which the layers above go through the messages of a text. */
#include "format/format.h"

message_walk walk_start(slice text)
{
    return (message_walk){.text = text, .frame.end = text.start, .lines = {text.start, 1}};
}

static frame_status status_of(const frame *message)
{
    if (message->head.version != 1 && message->head.version != 2)
        return FRAME_OF_LATER_FORMAT;
    if (!message->head_readable)
        return FRAME_WITH_DAMAGED_HEAD;
    return message->closed ? FRAME_WHOLE : FRAME_CUT_OFF;
}

/* Moves on to the next frame, whole or not. Returns false when there is none. */
bool walk_next(message_walk *walk)
{
    const char *from = walk->frame.end;
    if (!frame_find(&walk->frame, walk->text.start, from, walk->text.end)) {
        walk->before = (slice){from, walk->text.end};
        walk->frame.end = walk->text.end;
        return false;
    }
    walk->before = (slice){from, walk->frame.start};
    walk->line = line_at(&walk->lines, walk->frame.start);
    walk->status = status_of(&walk->frame);
    return true;
}

bool frame_is_sealed(const frame *message)
{
    return message->head_readable && is_sealed(&message->head) &&
           message->end - message->body > CHECK_LETTERS;
}

bool has_message(slice text)
{
    message_walk walk = walk_start(text);
    return walk_next(&walk);
}

/* Copies what a readable head says into the public form of a frame. */
static void describe_head(spirale_frame *found, const message_head *head)
{
    static const spirale_setting settings[] = {[FROM_KEYS] = SPIRALE_KEYS,
                                               [FROM_PASSPHRASE] = SPIRALE_PASSPHRASE,
                                               [FROM_BOOK] = SPIRALE_BOOK,
                                               [FROM_SHARED] = SPIRALE_SHARED};
    found->readable = true;
    found->format = head->version;
    found->source = settings[head->source];
    found->hand = head->hand;
    found->page = head->page;
    memcpy(found->id, head->id, sizeof head->id);
    memcpy(found->alphabet, head->alphabet, sizeof head->alphabet);
}

int spirale_next(spirale_frame *found, const char *text, size_t size)
{
    if (found->end >= size)
        return 0;
    message_walk walk = walk_start(slice_of(text, size));
    if (found->line) {
        walk.frame.end = text + found->end;
        walk.lines = (line_counter){text + found->start, found->line};
    }
    if (!walk_next(&walk))
        return 0;
    const frame *message = &walk.frame;
    const char *prefix = message->prefix ? message->line : message->start;
    *found = (spirale_frame){.start = (size_t)(message->start - text),
                             .end = (size_t)(message->end - text),
                             .line = walk.line,
                             .prefix_start = (size_t)(prefix - text),
                             .prefix_size = message->prefix,
                             .closed = message->closed};
    if (message->head_readable)
        describe_head(found, &message->head);
    return 1;
}
