/* A mail client has no fall-back: whatever goes wrong, the mail is shown and the status is 0. */
#include "tool.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

static const command spec = {
    "spirale-display",
    "Usage: spirale-display [OPTION...] [FILE]\n"
    "Show a mail with its messages decrypted in place. It never prompts or fails.\n",
    {NO_LABELS, PASSPHRASE_FILE, PASSPHRASE_COMMAND, KEYS, KEYS_FILE, ALPHABET, OUTPUT}};

enum {
    PIECE = 64 * 1024
};

static void write_unopened(tool *self, const char *text, size_t size)
{
    if (self->context && !spirale_display(self->context, &self->out, text, size, SPIRALE_UNOPENED))
        output_flush(self);
    else
        output_write(self, text, size);
    spirale_buffer_free(&self->out);
}

/* Gives what was read already, then the rest of the input. */
static size_t read_on(tool *self, size_t *taken, char *to, size_t room)
{
    size_t size = self->in.size - *taken < room ? self->in.size - *taken : room;
    if (size) {
        memcpy(to, self->in.data + *taken, size);
        *taken += size;
        return size;
    }
    ssize_t got;
    while ((got = read(self->input_fd, to, room)) < 0 && (errno == EINTR || errno == EAGAIN))
        poll(&(struct pollfd){self->input_fd, POLLIN, 0}, 1, -1);
    return got > 0 ? (size_t)got : 0;
}

/* For a mail past the limit or the memory. Pieces end at a line's end, or else before a bracket,
 * so that a forged label is seen whole. */
static void copy_unopened(tool *self)
{
    static const char note[] = "[-- Spirale: this mail is over the limit of 256 MiB or too large "
                               "for the memory, so no message in it is opened --]\n";
    static char piece[PIECE];
    size_t size = 0, taken = 0;
    bool noted = false;
    for (size_t got = 1; got;) {
        size += got = read_on(self, &taken, piece + size, PIECE - size);
        if (got && size < PIECE)
            continue;
        const char *line_end = memrchr(piece, '\n', size), *bracket = memrchr(piece, '[', size);
        size_t whole = !got                         ? size
                       : line_end                   ? (size_t)(line_end + 1 - piece)
                       : bracket && bracket > piece ? (size_t)(bracket - piece)
                                                    : size;
        spirale_message found;
        if (!noted && spirale_find(&found, piece, size, 0)) {
            output_write(self, note, sizeof note - 1);
            noted = true;
        }
        write_unopened(self, piece, whole);
        memmove(piece, piece + whole, size -= whole);
    }
}

int main(int argc, char **argv)
{
    tool self;
    gpg_error_t err = tool_start(&self, &spec, argc, argv);
    self.unattended = true;
    if (!err)
        err = tool_set(&self, ALPHABET, SPIRALE_ALPHABET);
    if (err) /* Kept as the reason for a message that then lacks its key. */
        complain(&self, GPG_ERR_GENERAL, "%s", tool_sentence(&self));
    if (input_open(&self))
        self.input_fd = STDIN_FILENO;
    if (output_open(&self, true))
        self.output.fd = STDOUT_FILENO;
    if (!self.context || input_read(&self, SPIRALE_TEXT_MAX) ||
        spirale_display(self.context, &self.out, self.in.data, self.in.size, tool_flags(&self)))
        copy_unopened(&self);
    output_commit(&self);
    return tool_finish(&self, 0);
}
