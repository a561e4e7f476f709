/* Reading the input: whole, under a limit, or as a stream. */
#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum {
    CHUNK = 128 * 1024,
    PAUSE_MILLISECONDS = 200
};

gpg_error_t read_small_file(tool *self, spirale_buffer *out, const char *path)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return tool_error_errno(self, "open", path);
    gpg_error_t err = spirale_buffer_read(self->context, out, fd, path, SPIRALE_SETTING_MAX);
    close(fd);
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
    return poll(&(struct pollfd){self->input_fd, POLLIN, 0}, 1, milliseconds) != 0;
}

/* Some hosts hand their children a stream that does not block, hence the loops on EAGAIN. */
gpg_error_t input_read(tool *self, size_t limit)
{
    gpg_error_t err;
    do
        err =
            spirale_buffer_read(self->context, &self->in, self->input_fd, input_name(self), limit);
    while (gpg_err_code(err) == GPG_ERR_EAGAIN && input_ready(self, -1));
    return err;
}

gpg_error_t input_stream(tool *self, unsigned flags)
{
    if (!self->output.replacing && output_is_input(self))
        return tool_error(self, GPG_ERR_INV_ARG,
                          "the output is the input; use -o to replace a file");
    static char chunk[CHUNK];
    size_t most = 0;
    gpg_error_t err = spirale_stream_begin(self->context, flags);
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
    explicit_bzero(chunk, most);
    return err ? err : spirale_stream_end(self->context, &self->out);
}
