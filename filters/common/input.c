/* Reading the input: whole, under a limit, or as a stream. */
#include "program.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    CHUNK = 128 * 1024,
    LONG_FILE_SIZE = 1 << 20,
    PAUSE_MILLISECONDS = 200
};

gpg_error_t read_whole_file(program *self, spirale_buffer *out, const char *path, size_t limit)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fail_errno(self, "open", path);
    gpg_error_t err = spirale_buffer_read(self->context, out, fd, path, limit);
    close(fd);
    return err;
}

gpg_error_t read_small_file(program *self, spirale_buffer *out, const char *path)
{
    gpg_error_t err = read_whole_file(self, out, path, SPIRALE_SETTING_MAX);
    return spirale_status(err) == 1 ? gpg_error(GPG_ERR_INV_ARG) : err;
}

const char *input_name(const program *self)
{
    return self->file ? self->file : "the input";
}

gpg_error_t input_open(program *self)
{
    self->input_fd = self->file ? open(self->file, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
    return self->input_fd < 0 ? fail_errno(self, "open", self->file) : 0;
}

void input_close(program *self)
{
    if (self->input_fd > STDIN_FILENO)
        close(self->input_fd);
    self->input_fd = -1;
}

/* Waits for input or its end; false if the time ran out. A negative time has no end. */
static bool input_ready(const program *self, int milliseconds)
{
    return descriptor_ready(self->input_fd, POLLIN, milliseconds);
}

/* If the input is a terminal, says there that the text is awaited. People would otherwise take the
 * silence for a prompt, and type their passphrase. */
static void announce_terminal(const program *self)
{
    static const char notice[] = "%s: type or paste the text here, then Ctrl-D on a new line\n";
    if (!isatty(self->input_fd) || dprintf(self->input_fd, notice, self->spec->name) >= 0)
        return;
    int fd = open("/dev/tty", O_WRONLY | O_NOCTTY | O_CLOEXEC);
    if (fd >= 0) {
        dprintf(fd, notice, self->spec->name);
        close(fd);
    }
}

/* For an input that was empty: fails if it is a pipe and -o would replace a file that has content.
 * That mostly means that the command before has failed. */
static gpg_error_t check_empty_input(program *self)
{
    struct stat input, old;
    const char *name = self->given[OUTPUT];
    bool piped = !self->file || !strcmp(self->file, "/dev/stdin") ||
                 (fstat(self->input_fd, &input) == 0 && S_ISFIFO(input.st_mode));
    if (!piped || output_is_standard(name))
        return 0;
    if (stat(name, &old) != 0 || !S_ISREG(old.st_mode) || old.st_size == 0)
        return 0;
    return fail(self, GPG_ERR_NO_DATA,
                "the input is empty, so %s is left as it was; did the command before fail?", name);
}

/* Some hosts hand their children a stream that does not block, hence the loops on EAGAIN. */
gpg_error_t input_read(program *self, size_t limit)
{
    const char *name = input_name(self);
    gpg_error_t err;
    announce_terminal(self);
    do
        err = spirale_buffer_read(self->context, &self->in, self->input_fd, name, limit);
    while (gpg_err_code(err) == GPG_ERR_EAGAIN && input_ready(self, -1));
    return err || self->in.size ? err : check_empty_input(self);
}

size_t input_long_file_size(const program *self)
{
    struct stat input;
    if (fstat(self->input_fd, &input) != 0 || !S_ISREG(input.st_mode) ||
        output_may_change_input(&self->output))
        return 0;
    off_t left = input.st_size - lseek(self->input_fd, 0, SEEK_CUR);
    return left >= LONG_FILE_SIZE && left <= (off_t)SPIRALE_TEXT_MAX ? (size_t)left : 0;
}

/* Waits for the next bytes of the input. At its end, and on failure, `*size` is 0. */
static gpg_error_t read_chunk(program *self, char chunk[CHUNK], size_t *size)
{
    for (;;) {
        ssize_t got = read(self->input_fd, chunk, CHUNK);
        *size = got > 0 ? (size_t)got : 0;
        if (got >= 0)
            return 0;
        if (errno == EAGAIN)
            input_ready(self, -1);
        else if (errno != EINTR)
            return fail_errno(self, "read", input_name(self));
    }
}

gpg_error_t input_stream(program *self, unsigned flags)
{
    static char chunk[CHUNK];
    if (!output_is_replacement(&self->output) && output_is_input(&self->output))
        return fail(self, GPG_ERR_INV_ARG, "the output is the input; use -o to replace a file");
    gpg_error_t err = spirale_stream_begin(self->context, flags);
    if (!err)
        announce_terminal(self);
    size_t largest = 0;
    while (!err) {
        size_t size;
        err = read_chunk(self, chunk, &size);
        if (!size)
            break;
        if (size > largest)
            largest = size;
        err = spirale_stream_write(self->context, &self->out, chunk, size);
        /* A short text is held back, so that a failure leaves no output. */
        if (!err && (self->out.size >= CHUNK || !input_ready(self, PAUSE_MILLISECONDS)))
            err = output_drain(&self->output, &self->out);
    }
    wipe(chunk, largest);
    if (!err && !largest)
        err = check_empty_input(self);
    if (!err)
        err = spirale_stream_end(self->context, &self->out);
    return err ? err : output_deliver(&self->output, &self->out);
}
