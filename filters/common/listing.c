/* Listing the messages of a text, for a program that reads the list. */
#include "listing.h"

#include <stdio.h>
#include <string.h>

enum {
    LINE_SIZE = 512
};

/* Lines and columns count from 1, and columns count bytes. */
typedef struct {
    size_t offset, line, column;
} position;

const char *source_word(spirale_setting source)
{
    static const char *const words[] = {[SPIRALE_KEYS] = "keys",
                                        [SPIRALE_PASSPHRASE] = "pass",
                                        [SPIRALE_BOOK] = "book",
                                        [SPIRALE_SHARED] = "shared"};
    return words[source];
}

/* Moves `at` forward to `offset`, and returns a copy of it. */
static position move_to(position *at, const char *text, size_t offset)
{
    for (; at->offset < offset; at->offset++) {
        at->column++;
        if (text[at->offset] == '\n') {
            at->line++;
            at->column = 1;
        }
    }
    return *at;
}

static const char *json_boolean(int value)
{
    return value ? "true" : "false";
}

/* Writes a message's JSON object and a line break. A readable head has only letters and digits in
 * its id and alphabet, so nothing needs escaping. */
static void describe_as_json(char line[LINE_SIZE], const spirale_frame *frame, position first,
                             position last)
{
    snprintf(line, LINE_SIZE,
             "{\"line\":%zu,\"column\":%zu,\"last_line\":%zu,\"last_column\":%zu,\"prefix\":%zu,"
             "\"closed\":%s,\"format\":%u,\"source\":\"%s\",\"id\":\"%s\",\"page\":%u,"
             "\"hand\":%s,\"alphabet\":\"%s\"}\n",
             first.line, first.column, last.line, last.column, frame->prefix_size,
             json_boolean(frame->closed), frame->format,
             frame->readable ? source_word(frame->source) : "", frame->id, frame->page,
             json_boolean(frame->hand), frame->alphabet);
}

gpg_error_t list_messages(program *self, bool as_json)
{
    const spirale_buffer *text = &self->in;
    position at = {0, 1, 1};
    gpg_error_t err = 0;
    spirale_message message = {0}; /* the same message, with its head as it is written */
    for (spirale_frame frame = {0}; !err && spirale_next(&frame, text->data, text->size);) {
        char line[LINE_SIZE];
        position first = move_to(&at, text->data, frame.start);
        position last = move_to(&at, text->data, frame.end - 1);
        if (as_json) {
            describe_as_json(line, &frame, first, last);
        } else {
            spirale_find(&message, text->data, text->size, message.end);
            snprintf(line, sizeof line, "%zu %zu %zu %zu %zu %s\n", first.line, first.column,
                     last.line, last.column, frame.prefix_size, message.head);
        }
        err = spirale_text_visible(self->context, &self->out, line, strlen(line));
    }
    return err ? err : output_deliver(&self->output, &self->out);
}
