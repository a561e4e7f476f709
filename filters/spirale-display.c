/* A mail client has no fall-back: whatever goes wrong, the mail is shown and the status is 0. */
#include "common/tool.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

static const command spec = {
    "spirale-display",
    "[OPTION...] [FILE]\n"
    "Show a mail with its messages decrypted in place. It never prompts or fails.\n",
    {NO_LABELS, PASSPHRASE_FILE, PASSPHRASE_COMMAND, READ_SHARED, KEYS, KEYS_FILE, ALPHABET,
     OUTPUT},
    .statuses = "always 0; a line in the mail says why a message stays closed",
    .example = "spirale-display mail.txt | less",
    .many_files = true};

enum {
    PIECE = 64 * 1024
};

static void write_defused(tool *self, const char *text, size_t size)
{
    if (self->context && !spirale_display(self->context, &self->out, text, size, SPIRALE_UNOPENED))
        output_flush(self);
    else
        output_write(self, text, size);
}

/* A second copy of a large mail would cost more than reading and writing it. No label spans two
 * lines. */
static void write_in_pieces(tool *self, const char *text, size_t size)
{
    for (size_t done = 0, length; done < size; done += length) {
        length = size - done;
        const char *line_end =
            length > PIECE ? memchr(text + done + PIECE, '\n', length - PIECE) : 0;
        length = line_end ? (size_t)(line_end + 1 - (text + done)) : length;
        write_defused(self, text + done, length);
    }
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
        descriptor_ready(self->input_fd, POLLIN, -1);
    return got > 0 ? (size_t)got : 0;
}

/* Up to the last line's end, or else the last bracket, so that a forged label is seen whole. */
static size_t whole_size(const char *piece, size_t size)
{
    size_t bracket = size;
    for (size_t i = size; i-- > 0;) {
        if (piece[i] == '\n')
            return i + 1;
        if (piece[i] == '[' && i > 0 && bracket == size)
            bracket = i;
    }
    return bracket;
}

/* For a mail past the limit or the memory. */
static void copy_unopened(tool *self)
{
    static const char note[] = "[-- Spirale: cannot open the messages above: the mail is over the "
                               "limit of 256 MiB or too large for the memory --]\n";
    static char piece[PIECE];
    size_t size = 0, taken = 0;
    bool has_message = false, line_ended = true;
    for (size_t got = 1; got;) {
        size += got = read_on(self, &taken, piece + size, PIECE - size);
        if (!size || (got && size < PIECE))
            continue;
        spirale_message found;
        size_t whole = got ? whole_size(piece, size) : size;
        has_message = has_message || spirale_find(&found, piece, size, 0);
        line_ended = piece[size - 1] == '\n';
        write_defused(self, piece, whole);
        memmove(piece, piece + whole, size -= whole);
    }
    if (has_message) {
        output_write(self, "\n", !line_ended);
        output_write(self, note, sizeof note - 1);
    }
}

/* A FILE that cannot be read is more likely a slip in the options, with the mail on its way. */
static gpg_error_t read_mail(tool *self)
{
    gpg_error_t err = input_open(self);
    if (!err)
        err = input_read(self, SPIRALE_TEXT_MAX);
    if (self->input_fd >= 0 && gpg_err_code(err) != GPG_ERR_EISDIR)
        return err;
    self->input_fd = STDIN_FILENO;
    return input_read(self, SPIRALE_TEXT_MAX);
}

/* After -k, further words are more likely keys without their quotes, which has its own error. */
static void note_further_files(tool *self)
{
    static const char note[] =
        "[-- Spirale: only one file is shown at a time; the others are left out --]\n";
    if (self->file_count < 2 || (self->given[KEYS] && self->input_fd == STDIN_FILENO))
        return;
    output_flush(self);
    output_write(self, "\n", self->output.line_open);
    output_write(self, note, sizeof note - 1);
}

/* A mail client can set a variable without knowing the filter's command line. */
static bool original_is_wanted(void)
{
    const char *value = environment("SPIRALE_UNOPENED");
    return value && !strcmp(value, "1");
}

int main(int argc, char **argv)
{
    tool self;
    spirale_message found;
    gpg_error_t err = tool_start(&self, &spec, argc, argv);
    self.unattended = true;
    if (!err)
        err = tool_set(&self, ALPHABET, SPIRALE_ALPHABET);
    if (!err)
        err = secrets_offer_shared(&self);
    if (err) /* Kept as the reason for a message that then lacks its key. */
        tool_error(&self, GPG_ERR_GENERAL, "%s", tool_error_text(&self));
    self.input_fd = STDIN_FILENO;
    err = self.context ? read_mail(&self) : gpg_error(GPG_ERR_ENOMEM);
    if (gpg_err_code(err) == GPG_ERR_NO_DATA) /* An empty pipe must not replace a file. */
        return tool_finish(&self, 0);
    bool whole = !err;
    if (output_open(&self, true))
        self.output.fd = STDOUT_FILENO;
    if (whole && (original_is_wanted() || !spirale_find(&found, self.in.data, self.in.size, 0)))
        write_in_pieces(&self, self.in.data, self.in.size);
    else if (!whole || spirale_display(self.context, &self.out, self.in.data, self.in.size,
                                       tool_flags(&self)))
        copy_unopened(&self);
    note_further_files(&self);
    output_commit(&self);
    return tool_finish(&self, 0);
}
