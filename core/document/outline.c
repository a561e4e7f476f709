/* Listing the passages of a text, and the messages between them. */
#include "document/outline.h"

slice trimmed(slice text)
{
    while (size_of(text) && is_white(*text.start))
        text.start++;
    while (size_of(text) && is_white(text.end[-1]))
        text.end--;
    return text;
}

/* Fails for a mark with no partner. `inside` is an opening mark that came in place of the closing
 * one, or NULL. */
static gpg_error_t refuse_stray_mark(environment *env, slice text, const mark *stray,
                                     const mark *inside)
{
    line_counter lines = {text.start, 1};
    size_t line = line_at(&lines, stray->span.start);
    gpg_error_t err;
    if (inside)
        err = error_set_cause(env, SPIRALE_CAUSE_STRAY_MARK,
                              "the mark " OPENING_MARK
                              " on line %zu is inside the passage that starts on line %zu; close "
                              "that one first with " CLOSING_MARK,
                              line_at(&lines, inside->span.start), line);
    else if (stray->kind == MARK_CLOSING)
        err = error_set_cause(
            env, SPIRALE_CAUSE_STRAY_MARK,
            "the mark " CLOSING_MARK " on line %zu has no " OPENING_MARK " before it", line);
    else
        err = error_set_cause(
            env, SPIRALE_CAUSE_STRAY_MARK,
            "the mark " OPENING_MARK " on line %zu has no " CLOSING_MARK " after it", line);
    env->error.line = lines.line;
    return err;
}

/* A walk over one stretch of a text. It sees what comes before, where a prefix may stand. */
static message_walk walk_within(slice text, slice stretch, line_counter lines)
{
    message_walk walk = walk_start((slice){text.start, stretch.end});
    walk.frame.end = stretch.start;
    walk.lines = lines;
    return walk;
}

message_walk walk_to(const outline *text, const item *one)
{
    message_walk walk =
        walk_within(text->text, one->message, (line_counter){one->span.start, one->line});
    walk_next(&walk);
    return walk;
}

/* A frame that is too short for a message only mentions one, and so is clear text. */
static bool holds_ciphertext(const frame *message)
{
    return message->head_readable &&
           (message->head.hand || message->end - message->body > CHECK_LETTERS);
}

/* Lists the messages in a stretch that has no passage, and moves `lines` on. */
static void add_messages(environment *env, outline *out, slice stretch, line_counter *lines)
{
    message_walk walk = walk_within(out->text, stretch, *lines);
    while (walk_next(&walk)) {
        if (!holds_ciphertext(&walk.frame))
            continue;
        item next = {.span = frame_text(&walk.frame),
                     .line = walk.line,
                     .message = frame_text(&walk.frame),
                     .is_sealed = frame_is_sealed(&walk.frame),
                     .secret = secret_of(&walk.frame.head),
                     .has_secret = true};
        buffer_put(env, &out->item_room, &next, sizeof next);
    }
    *lines = walk.lines;
}

/* Notes a sealed message that is all of the passage, but for white space and a block's prefix. */
static void note_inner_message(item *passage, slice text)
{
    slice lines, prefix;
    passage_is_block(text, passage->span, passage->inner, &lines, &prefix);
    lines.start += common_size(lines, prefix);
    lines = trimmed(lines);
    if (!starts_with(lines.start, lines.end, "SPIRALE"))
        return;
    message_walk walk = walk_within(text, lines, (line_counter){lines.start, 1});
    if (walk_next(&walk) && walk.status == FRAME_WHOLE && frame_is_sealed(&walk.frame) &&
        walk.frame.start == lines.start && walk.frame.end == lines.end) {
        passage->message = lines;
        passage->is_sealed = true;
    }
}

static void add_passage(environment *env, outline *out, const mark *opening, const mark *closing,
                        line_counter *lines)
{
    item next = {.span = {opening->span.start, closing->span.end},
                 .line = line_at(lines, opening->span.start),
                 .is_passage = true,
                 .opening = *opening,
                 .inner = {opening->span.end, closing->span.start}};
    note_inner_message(&next, out->text);
    buffer_put(env, &out->item_room, &next, sizeof next);
}

gpg_error_t outline_read(environment *env, outline *out, slice text, stray_marks strays)
{
    *out = (outline){.text = text};
    line_counter lines = {text.start, 1};
    const char *listed = text.start;
    mark first, second;
    for (slice rest = text; mark_find(&first, rest);) {
        rest.start = first.span.end;
        bool has_second = first.kind != MARK_CLOSING && mark_find(&second, rest);
        if (has_second && second.kind == MARK_CLOSING) {
            add_messages(env, out, (slice){listed, first.span.start}, &lines);
            add_passage(env, out, &first, &second, &lines);
            listed = second.span.end;
            rest.start = listed;
        } else if (strays == REFUSE_STRAY_MARKS) {
            gpg_error_t err = refuse_stray_mark(env, text, &first, has_second ? &second : NULL);
            return buffer_commit(env, &out->item_room, 0, err);
        }
    }
    add_messages(env, out, (slice){listed, text.end}, &lines);
    gpg_error_t err = buffer_commit(env, &out->item_room, 0, 0);
    out->items = (item *)(void *)out->item_room.data;
    out->item_count = out->item_room.size / sizeof(item);
    return err;
}

void outline_free(outline *text)
{
    spirale_buffer_free(&text->item_room);
    spirale_buffer_free(&text->line_room);
    spirale_buffer_free(&text->signed_text);
    *text = (outline){.text = slice_of("", 0)};
}

slice clear_before(const outline *text, size_t index)
{
    slice clear = text->text;
    if (index > 0)
        clear.start = text->items[index - 1].span.end;
    if (index < text->item_count)
        clear.end = text->items[index].span.start;
    return clear;
}
