/* Writing the output. An -o file is replaced in one step, by a file that until then has no name,
 * so neither a failure nor a kill harms the old one or leaves a part of the new one. */
#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

enum {
    LINKS_MAX = 40
};

static const char *output_name(const tool *self)
{
    return self->output.fd == STDOUT_FILENO ? "the output" : self->given[OUTPUT];
}

static bool same_file(const struct stat *a, const struct stat *b)
{
    return S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool output_is_input(const tool *self)
{
    struct stat input, output;
    return fstat(self->input_fd, &input) == 0 &&
           !(self->output.replacing ? stat(self->output.path, &output)
                                    : fstat(self->output.fd, &output)) &&
           same_file(&input, &output);
}

static int folder_size(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

/* The file that a link names is replaced, not the link. */
static bool follow_links(char path[PATH_MAX], const char *name)
{
    char target[PATH_MAX];
    ssize_t size = snprintf(path, PATH_MAX, "%s", name);
    for (int links = 0; size < PATH_MAX && links < LINKS_MAX; links++) {
        if ((size = readlink(path, target, sizeof target - 1)) < 0)
            return true;
        int kept = *target == '/' ? 0 : folder_size(path);
        size = kept + snprintf(path + kept, (size_t)(PATH_MAX - kept), "%.*s", (int)size, target);
    }
    errno = size < PATH_MAX ? ELOOP : ENAMETOOLONG;
    return false;
}

static const char *named_temporary;

static void remove_and_end(int number)
{
    unlink(named_temporary);
    signal(number, SIG_DFL);
    raise(number);
}

static int create_beside(tool *self)
{
    char *temporary = self->output.temporary;
    const char *path = self->output.path;
    int fd = -1;
#ifdef O_TMPFILE
    snprintf(temporary, sizeof self->output.temporary, "%.*s.", folder_size(path), path);
    if (access("/proc/self/fd", F_OK) == 0)
        fd = open(temporary, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
#endif
    self->output.nameless = fd >= 0;
    snprintf(temporary, sizeof self->output.temporary, "%.*s.spirale-%ld-XXXXXX", folder_size(path),
             path, (long)getpid());
    if (fd < 0 && (fd = mkostemp(temporary, O_CLOEXEC)) >= 0) {
        named_temporary = temporary;
        signal(SIGINT, remove_and_end);
        signal(SIGTERM, remove_and_end);
        signal(SIGHUP, remove_and_end);
    }
    return fd;
}

/* With an access list the group bits are only its mask, so they mean the same only with it. */
static bool copy_access_list(int fd, const char *path)
{
#ifdef __linux__
    static const char name[] = "system.posix_acl_access";
    char list[4096];
    ssize_t size = getxattr(path, name, list, sizeof list);
    if (size >= 0)
        return fsetxattr(fd, name, list, (size_t)size, 0) == 0;
    return errno != ERANGE && (fremovexattr(fd, name) == 0 || errno == ENODATA || errno == ENOTSUP);
#else
    (void)fd, (void)path;
    return true;
#endif
}

/* What cannot be kept as it was is narrowed. The file is private until this succeeds. */
static void copy_permissions(int fd, const char *path, const struct stat *old)
{
    bool same_group = !fchown(fd, old->st_uid, old->st_gid) || !fchown(fd, (uid_t)-1, old->st_gid);
    fchmod(fd, old->st_mode & (same_group && copy_access_list(fd, path) ? 0777 : 0700));
}

gpg_error_t output_open(tool *self, bool secret)
{
    const char *name = self->given[OUTPUT];
    struct stat old, other;
    if (!name || !strcmp(name, "-") || !strcmp(name, "/dev/stdout")) {
        self->output.fd = STDOUT_FILENO;
        return 0;
    }
    bool exists = stat(name, &old) == 0;
    if (exists && !S_ISREG(old.st_mode)) {
        self->output.fd = open(name, O_WRONLY | O_CLOEXEC);
    } else if ((exists ? access(name, W_OK) == 0 : errno == ENOENT && *name) &&
               follow_links(self->output.path, name)) {
        self->output.fd = create_beside(self);
        self->output.replacing = self->output.fd >= 0;
    }
    if (self->output.fd < 0)
        return tool_error_errno(self, "write", name);
    if (self->output.replacing && exists) {
        copy_permissions(self->output.fd, self->output.path, &old);
        /* A crash must not take both the old text and the new, unless the input is elsewhere. */
        self->output.sync = fstat(self->input_fd, &other) != 0 || !S_ISREG(other.st_mode) ||
                            same_file(&old, &other);
    } else if (self->output.replacing && !secret) {
        mode_t mask = umask(0);
        umask(mask);
        fchmod(self->output.fd, 0666 & ~mask);
    }
    return 0;
}

gpg_error_t output_fit_terminal(tool *self)
{
    if (!isatty(self->output.fd))
        return 0;
    spirale_buffer text = self->out;
    self->out = (spirale_buffer){0};
    gpg_error_t err = spirale_text_visible(self->context, &self->out, text.data, text.size);
    if (!err && text.size && text.data[text.size - 1] != '\n')
        err = spirale_text_visible(self->context, &self->out, "\n", 1);
    spirale_buffer_free(&text);
    return err;
}

gpg_error_t output_write(tool *self, const char *bytes, size_t size)
{
    for (size_t done = 0; !self->output.failure && done < size;) {
        ssize_t written = write(self->output.fd, bytes + done, size - done);
        if (written < 0 && errno == EAGAIN)
            poll(&(struct pollfd){self->output.fd, POLLOUT, 0}, 1, -1);
        else if (written < 0 && errno != EINTR)
            self->output.failure = tool_error_errno(self, "write", output_name(self));
        done += written > 0 ? (size_t)written : 0;
    }
    return self->output.failure;
}

gpg_error_t output_flush(tool *self)
{
    spirale_buffer *out = &self->out;
    gpg_error_t err = output_write(self, out->data, out->size);
    if (out->size)
        explicit_bzero(out->data, out->size);
    out->size = 0;
    return err;
}

gpg_error_t output_commit(tool *self)
{
    gpg_error_t err = output_flush(self);
    if (err || !self->output.replacing)
        return err;
    char handle[32];
    snprintf(handle, sizeof handle, "/proc/self/fd/%d", self->output.fd);
    if ((self->output.sync && fsync(self->output.fd) != 0) ||
        (self->output.nameless &&
         linkat(AT_FDCWD, handle, AT_FDCWD, self->output.temporary, AT_SYMLINK_FOLLOW) != 0))
        return tool_error_errno(self, "write", output_name(self));
    self->output.nameless = false;
    /* Some file systems report a failed write only when the file is closed. */
    int fd = self->output.fd;
    self->output.fd = -1;
    if (close(fd) != 0 || rename(self->output.temporary, self->output.path) != 0)
        return tool_error_errno(self, "write", output_name(self));
    self->output.replacing = false;
    return 0;
}

void output_discard(tool *self)
{
    if (self->output.replacing && !self->output.nameless)
        unlink(self->output.temporary);
    if (self->output.fd > STDERR_FILENO)
        close(self->output.fd);
}
