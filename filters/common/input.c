/* Reading the input: whole, under a limit, or as a stream. */
#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    CHUNK = 128 * 1024,
    PAUSE_MILLISECONDS = 200
};

gpg_error_t read_whole_file(tool *self, spirale_buffer *out, const char *path, size_t limit)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return tool_error_errno(self, "open", path);
    gpg_error_t err = spirale_buffer_read(self->context, out, fd, path, limit);
    close(fd);
    return err;
}

gpg_error_t read_small_file(tool *self, spirale_buffer *out, const char *path)
{
    gpg_error_t err = read_whole_file(self, out, path, SPIRALE_SETTING_MAX);
    return spirale_status(err) == 1 ? gpg_error(GPG_ERR_INV_ARG) : err;
}

static const char *input_name(const tool *self)
{
    return self->file ? self->file : "the input";
}

gpg_error_t input_open(tool *self)
{
    self->input_fd = self->file ? open(self->file, O_RDONLY | O_CLOEXEC) : STDIN_FILENO;
    return self->input_fd < 0 ? tool_error_errno(self, "open", self->file) : 0;
}

static bool input_ready(const tool *self, int milliseconds)
{
    return descriptor_ready(self->input_fd, POLLIN, milliseconds);
}

/* People take the silence for a prompt, and type their passphrase into it. */
static void announce_terminal(const tool *self)
{
    static const char notice[] = "%s: type or paste the text here, then Ctrl-D on a new line\n";
    if (!isatty(self->input_fd) || dprintf(self->input_fd, notice, self->name) >= 0)
        return;
    int fd = open("/dev/tty", O_WRONLY | O_NOCTTY | O_CLOEXEC);
    if (fd >= 0) {
        dprintf(fd, notice, self->name);
        close(fd);
    }
}

/* An empty pipe mostly means that the command before it has failed. */
static gpg_error_t accept_empty(tool *self)
{
    struct stat input, output;
    const char *name = self->given[OUTPUT];
    bool piped = !self->file || !strcmp(self->file, "/dev/stdin") ||
                 (fstat(self->input_fd, &input) == 0 && S_ISFIFO(input.st_mode));
    if (!piped || output_is_standard(name) || stat(name, &output) != 0 ||
        !S_ISREG(output.st_mode) || output.st_size == 0)
        return 0;
    return tool_error(self, GPG_ERR_NO_DATA,
                      "the input is empty, so %s is left as it was; did the command before fail?",
                      name);
}

/* Some hosts hand their children a stream that does not block, hence the loops on EAGAIN. */
gpg_error_t input_read(tool *self, size_t limit)
{
    gpg_error_t err;
    announce_terminal(self);
    do
        err =
            spirale_buffer_read(self->context, &self->in, self->input_fd, input_name(self), limit);
    while (gpg_err_code(err) == GPG_ERR_EAGAIN && input_ready(self, -1));
    return err || self->in.size ? err : accept_empty(self);
}

gpg_error_t input_stream(tool *self, unsigned flags)
{
    if (!self->output.replacing && output_is_input(self))
        return tool_error(self, GPG_ERR_INV_ARG,
                          "the output is the input; use -o to replace a file");
    static char chunk[CHUNK];
    size_t most = 0;
    gpg_error_t err = spirale_stream_begin(self->context, flags);
    if (!err)
        announce_terminal(self);
    for (ssize_t got; !err && (got = read(self->input_fd, chunk, sizeof chunk)) != 0;) {
        if (got < 0 && errno != EINTR && !(errno == EAGAIN && input_ready(self, -1)))
            err = tool_error_errno(self, "read", input_name(self));
        if (got < 0)
            continue;
        most = (size_t)got > most ? (size_t)got : most;
        err = spirale_stream_write(self->context, &self->out, chunk, (size_t)got);
        /* A short text is held back, so that a failure leaves no output. */
        if (!err && (self->out.size >= CHUNK || !input_ready(self, PAUSE_MILLISECONDS)))
            err = output_flush(self);
    }
    wipe(chunk, most);
    if (!err && !most)
        err = accept_empty(self);
    return err ? err : spirale_stream_end(self->context, &self->out);
}
