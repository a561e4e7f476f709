/* spirale-display: shows a mail with its messages opened. A mail client has no fall-back, so
 * whatever goes wrong, the mail is shown and the status is 0. */
#include "common/secrets.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

static const program_spec spec = {
    "spirale-display",
    "[OPTION...] [FILE]\n"
    "Show a mail with its messages decrypted in place. It never prompts or fails.\n",
    {NO_LABELS, NAME_KEYS, PASSPHRASE_FILE, PASSPHRASE_COMMAND, READ_SHARED, KEYS, KEYS_FILE,
     ALPHABET, SHOWN_CHARSET, OUTPUT},
    .statuses = "always 0; a line in the mail says why a message stays closed",
    .example = "spirale-display mail.txt | less",
    .operands = MANY_FILES};

enum {
    PIECE = 64 * 1024
};

static failure_record likely_cause; /* a bad option, config file, FILE or -o */

/* The usual asker, but any failure is explained by `likely_cause`. */
static gpg_error_t ask_and_blame(void *self, spirale *context, spirale_setting secret,
                                 const char **why)
{
    gpg_error_t err = secrets_ask(self, context, secret, why);
    *why = likely_cause.text;
    return err;
}

/* Keeps the last error, as the reason to give for any message that then lacks its secret. */
static void blame_for_missing_secrets(program *self)
{
    if (!self->context)
        return;
    failure_keep(self);
    likely_cause = self->failure;
    failure_forget(self);
    spirale_set_asker(self->context, ask_and_blame, self);
}

/* Writes text with its forged labels marked and no message opened; if memory is short, as it is. */
static void write_defused(program *self, const char *text, size_t size)
{
    if (self->context && !spirale_display(self->context, &self->out, text, size, SPIRALE_UNOPENED))
        output_drain(&self->output, &self->out);
    else
        output_write(&self->output, text, size);
}

/* The same, some whole lines at a time, since a second copy of a large mail would cost more than
 * reading and writing it. No label spans two lines. */
static void write_in_pieces(program *self, const char *text, size_t size)
{
    while (size) {
        const char *line_end = size > PIECE ? memchr(text + PIECE, '\n', size - PIECE) : NULL;
        size_t length = line_end ? (size_t)(line_end + 1 - text) : size;
        write_defused(self, text, length);
        text += length;
        size -= length;
    }
}

/* Copies the next bytes of the mail: first those in `self->in` after `*taken`, then the rest of the
 * input. Returns their count, or 0 at the end or on failure. */
static size_t read_on(program *self, size_t *taken, char *to, size_t room)
{
    size_t size = self->in.size - *taken < room ? self->in.size - *taken : room;
    if (size) {
        memcpy(to, self->in.data + *taken, size);
        *taken += size;
        return size;
    }
    for (;;) {
        ssize_t got = read(self->input_fd, to, room);
        if (got >= 0)
            return (size_t)got;
        if (errno != EINTR && errno != EAGAIN)
            return 0;
        descriptor_ready(self->input_fd, POLLIN, -1);
    }
}

/* How much of a piece can be written without cutting a forged label in two: up to its last line
 * break, or else its last "[", or else all. */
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

/* Copies a mail that exceeds the limit or the memory, with forged labels marked. If it has
 * messages, a last line says why they stay closed. */
static void copy_unopened(program *self)
{
    static const char note[] = "[-- Spirale: cannot open the messages above: the mail is over the "
                               "limit of 256 MiB or too large for the memory --]\n";
    static char piece[PIECE];
    size_t size = 0, taken = 0;
    bool has_message = false;
    for (size_t got = 1; got;) {
        got = read_on(self, &taken, piece + size, PIECE - size);
        size += got;
        if (!size || (got && size < PIECE))
            continue;
        spirale_message found;
        size_t whole = got ? whole_size(piece, size) : size;
        has_message = has_message || spirale_find(&found, piece, size, 0);
        write_defused(self, piece, whole);
        size -= whole;
        memmove(piece, piece + whole, size);
    }
    if (has_message) {
        output_end_line(&self->output);
        output_puts(&self->output, note);
    }
}

/* Reads FILE into `self->in`, or else standard input: a FILE that cannot be opened is more likely a
 * mistake in the options, with the mail on its way. */
static gpg_error_t read_mail(program *self)
{
    gpg_error_t err = input_open(self);
    if (!err)
        err = input_read(self, SPIRALE_TEXT_MAX);
    if (self->input_fd >= 0 && gpg_err_code(err) != GPG_ERR_EISDIR)
        return err;
    if (self->input_fd < 0)
        blame_for_missing_secrets(self);
    self->input_fd = STDIN_FILENO;
    return input_read(self, SPIRALE_TEXT_MAX);
}

/* Adds a line if more files were named than the one shown. After -k, further words are more likely
 * keys without their quotes, which has its own error. */
static void note_further_files(program *self)
{
    static const char note[] =
        "[-- Spirale: only one file is shown at a time; the others are left out --]\n";
    if (self->file_count < 2 || (self->given[KEYS] && self->input_fd == STDIN_FILENO))
        return;
    output_end_line(&self->output);
    output_puts(&self->output, note);
}

/* Whether SPIRALE_UNOPENED is 1. A mail client can set that without knowing our command line. */
static bool original_is_wanted(void)
{
    const char *value = variable("SPIRALE_UNOPENED");
    return value && !strcmp(value, "1");
}

/* Starts the program and hands over the keys. An error does not stop it, but is kept to explain a
 * missing secret. */
static void start(program *self, int argc, char **argv)
{
    gpg_error_t err = program_start(self, &spec, argc, argv);
    self->unattended = true;
    if (!err)
        err = option_apply(self, ALPHABET, SPIRALE_ALPHABET);
    if (!err)
        err = secrets_offer_named(self);
    if (err)
        blame_for_missing_secrets(self);
}

/* Writes the mail in `self->in`, with its messages opened unless the original is wanted. */
static void show_mail(program *self)
{
    const spirale_buffer *mail = &self->in;
    spirale_message found;
    if (original_is_wanted() || !spirale_find(&found, mail->data, mail->size, 0)) {
        write_in_pieces(self, mail->data, mail->size);
        return;
    }
    unsigned flags = option_flags(self) | SPIRALE_DRAIN;
    output_take_parts(&self->output);
    if (spirale_display(self->context, &self->out, mail->data, mail->size, flags))
        copy_unopened(self);
    else
        output_drain(&self->output, &self->out);
}

int main(int argc, char **argv)
{
    program self;
    start(&self, argc, argv);
    self.input_fd = STDIN_FILENO;
    gpg_error_t err = self.context ? read_mail(&self) : gpg_error(GPG_ERR_ENOMEM);
    if (gpg_err_code(err) == GPG_ERR_NO_DATA) /* An empty pipe must not replace a file. */
        return program_finish(&self, 0);
    if (output_open(&self, true)) {
        blame_for_missing_secrets(&self);
        output_open_standard(&self.output, &self);
    }
    if (err)
        copy_unopened(&self);
    else
        show_mail(&self);
    note_further_files(&self);
    output_commit(&self.output);
    return program_finish(&self, 0);
}
