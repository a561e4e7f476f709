/* Writing the output. An -o file is replaced in one step, by a file that until then has no name,
 * so neither a failure nor a kill harms the old one or leaves a part of the new one. */
#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    ALWAYS_SYNCED_SIZE = 1 << 20
};

bool output_is_standard(const char *name)
{
    return !name || !strcmp(name, "-") || !strcmp(name, "/dev/stdout");
}

static bool is_input(const tool *self, const struct stat *file)
{
    struct stat input;
    return fstat(self->input_fd, &input) == 0 && same_file(&input, file);
}

bool output_is_input(const tool *self)
{
    struct stat output;
    return !(self->output.replacing ? stat(self->output.path, &output)
                                    : fstat(self->output.fd, &output)) &&
           is_input(self, &output);
}

static const char *volatile named_temporary;

static void remove_and_end(int number, siginfo_t *details, void *unused)
{
    (void)details, (void)unused;
    if (named_temporary)
        unlink(named_temporary);
    signal_obey(number);
}

static int create_beside(tool *self)
{
    char *temporary = self->output.temporary;
    const char *path = self->output.path;
    folder_of(temporary, path);
    int fd = nameless_create(temporary);
    self->output.nameless = fd >= 0;
    snprintf(temporary, sizeof self->output.temporary, "%.*s.spirale-%ld-XXXXXX", folder_size(path),
             path, (long)getpid());
    if (fd >= 0)
        return fd;
    signals_catch(remove_and_end);
    sigset_t mask = signals_hold();
    if ((fd = mkstemp(temporary)) >= 0) {
        named_temporary = temporary;
        fcntl(fd, F_SETFD, FD_CLOEXEC);
    }
    sigprocmask(SIG_SETMASK, &mask, NULL);
    return fd;
}

/* What cannot be kept as it was is narrowed; with an access list the group bits are only its mask.
 * The file is private until this succeeds. */
static void copy_permissions(int fd, const char *path, const struct stat *old)
{
    bool same_group = !fchown(fd, old->st_uid, old->st_gid) || !fchown(fd, (uid_t)-1, old->st_gid);
    fchmod(fd, old->st_mode & (same_group && copy_access_list(fd, path) ? 0777 : 0700));
}

static void open_replacement(tool *self, const struct stat *old, bool secret)
{
    struct stat input;
    if ((self->output.fd = create_beside(self)) < 0)
        return; /* errno must still say why */
    self->output.replacing = true;
    self->output.only_copy = old && (fstat(self->input_fd, &input) != 0 ||
                                     !S_ISREG(input.st_mode) || same_file(old, &input));
    if (old) {
        copy_permissions(self->output.fd, self->output.path, old);
    } else if (!secret) {
        mode_t mask = umask(0);
        umask(mask);
        fchmod(self->output.fd, 0666 & ~mask);
    }
}

/* The status flags of the descriptor that a name such as /dev/fd/3 stands for, or -1. */
static int descriptor_flags(const char *name)
{
    int size = folder_size(name);
    if (!strcmp(name, "/dev/stderr"))
        return fcntl(STDERR_FILENO, F_GETFL);
    if (size < 8 || (strncmp(name, "/dev/fd/", (size_t)size) != 0 &&
                     strncmp(name, "/proc/self/fd/", (size_t)size) != 0))
        return -1;
    return fcntl((int)strtol(name + size, NULL, 10), F_GETFL);
}

/* A file that the caller holds open is written where it is: it may have lost its name, and the
 * caller would not see a replacement. */
static gpg_error_t open_existing(tool *self, const char *name, const struct stat *old)
{
    struct stat named;
    bool input = is_input(self, old);
    int held = descriptor_flags(name), append = held < 0 ? 0 : held & O_APPEND;
    bool replaceable = follow_links(self->output.path, name) &&
                       stat(self->output.path, &named) == 0 && same_file(old, &named);
    if (replaceable && (held < 0 || input)) {
        if (access(name, W_OK) == 0)
            open_replacement(self, old, true);
    } else if (input) {
        return tool_error(self, GPG_ERR_INV_ARG,
                          "%s is the input and has no name, so it cannot be replaced safely", name);
    } else {
        self->output.fd = open(name, O_WRONLY | O_CLOEXEC | append);
        self->output.overwriting = S_ISREG(old->st_mode) && !append;
    }
    return 0;
}

gpg_error_t output_open_file(tool *self, const char *name, bool secret)
{
    struct stat old;
    gpg_error_t err = 0;
    self->output.name = name;
    if (stat(name, &old) == 0)
        err = open_existing(self, name, &old);
    else if (errno == ENOENT && *name && follow_links(self->output.path, name))
        open_replacement(self, NULL, secret);
    return err || self->output.fd >= 0 ? err : tool_error_errno(self, "write", name);
}

gpg_error_t output_open(tool *self, bool secret)
{
    if (!output_is_standard(self->given[OUTPUT]))
        return output_open_file(self, self->given[OUTPUT], secret);
    self->output.name = "the output";
    self->output.fd = STDOUT_FILENO;
    return 0;
}

gpg_error_t output_fit_terminal(tool *self)
{
    if (!isatty(self->output.fd))
        return 0;
    spirale_buffer text = self->out;
    self->out = (spirale_buffer){0};
    gpg_error_t err = spirale_text_visible(self->context, &self->out, text.data, text.size);
    spirale_buffer_free(&text);
    return err;
}

gpg_error_t output_write(tool *self, const char *bytes, size_t size)
{
    for (size_t done = 0; !self->output.failure && done < size;) {
        ssize_t written = write(self->output.fd, bytes + done, size - done);
        if (written < 0 && errno == EAGAIN)
            descriptor_ready(self->output.fd, POLLOUT, -1);
        else if (written < 0 && errno != EINTR)
            self->output.failure = tool_error_errno(self, "write", self->output.name);
        done += written > 0 ? (size_t)written : 0;
        self->output.line_open = bytes[size - 1] != '\n';
    }
    return self->output.failure;
}

gpg_error_t output_flush(tool *self)
{
    spirale_buffer *out = &self->out;
    gpg_error_t err = output_write(self, out->data, out->size);
    wipe(out->data, out->size);
    out->size = 0;
    return err;
}

/* The new name outlasts a crash only once its folder is synced. A failure is not reported: the
 * file has been replaced by now, and some file systems sync no folder. */
static void sync_folder(const char *path)
{
    char folder[PATH_MAX + 1];
    folder_of(folder, path);
    int fd = open(folder, O_RDONLY | O_CLOEXEC);
    if (fd >= 0) {
        sync_to_disk(fd);
        close(fd);
    }
}

static bool take_the_name(tool *self)
{
    if (self->output.nameless && nameless_link(self->output.fd, self->output.temporary) != 0)
        return false;
    self->output.nameless = false;
    named_temporary = self->output.temporary;
    /* Some file systems report a failed write only when the file is closed. */
    int fd = self->output.fd;
    self->output.fd = -1;
    if (close(fd) != 0 || rename(self->output.temporary, self->output.path) != 0)
        return false;
    self->output.replacing = false;
    named_temporary = NULL;
    return true;
}

static gpg_error_t replace(tool *self)
{
    /* A crash must not take both the old text and the new. Only a large file that can be made
     * again is worth the risk. */
    bool sync = self->output.only_copy || lseek(self->output.fd, 0, SEEK_CUR) <= ALWAYS_SYNCED_SIZE;
    if (sync && sync_to_disk(self->output.fd) != 0)
        return tool_error_errno(self, "write", self->output.name);
    sigset_t mask = signals_hold();
    gpg_error_t err = take_the_name(self) ? 0 : tool_error_errno(self, "write", self->output.name);
    sigprocmask(SIG_SETMASK, &mask, NULL);
    if (!err && sync)
        sync_folder(self->output.path);
    return err;
}

gpg_error_t output_commit(tool *self)
{
    gpg_error_t err = output_flush(self);
    int fd = self->output.fd;
    if (err || self->output.replacing)
        return err ? err : replace(self);
    if (self->output.overwriting && ftruncate(fd, lseek(fd, 0, SEEK_CUR)) != 0)
        return tool_error_errno(self, "write", self->output.name);
    /* Or the shell's prompt would seem to be a part of the text. */
    return self->output.line_open && isatty(fd) ? output_write(self, "\n", 1) : 0;
}

void output_discard(tool *self)
{
    if (self->output.replacing && !self->output.nameless)
        unlink(self->output.temporary);
    named_temporary = NULL;
    if (self->output.fd > STDERR_FILENO)
        close(self->output.fd);
    memset(&self->output, 0, sizeof self->output);
    self->output.fd = -1;
}
