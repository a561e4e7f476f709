/* The only file of the programs that looks past POSIX. Each function also works without. */
#ifndef SPIRALE_STRICT_POSIX
#undef _XOPEN_SOURCE /* It makes the BSDs hide their extensions. */
#undef _GNU_SOURCE
#define _GNU_SOURCE
#define _DARWIN_C_SOURCE
#ifdef __linux__
#define LINUX_CALLS
#endif
#endif
#include "system.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <sodium.h>
#include <stdio.h>
#include <string.h>
#include <sys/select.h>
#include <unistd.h>
#ifdef LINUX_CALLS
#include <sys/prctl.h>
#include <sys/xattr.h>
#endif

void wipe(void *bytes, size_t size)
{
    if (size)
        sodium_memzero(bytes, size);
}

void hide_memory(void)
{
#ifdef LINUX_CALLS
    prctl(PR_SET_DUMPABLE, 0L, 0L, 0L, 0L);
#endif
}

bool descriptor_ready(int fd, short event, int milliseconds)
{
    struct pollfd watched = {fd, event, 0};
    int ready = poll(&watched, 1, milliseconds);
    if (!(watched.revents & POLLNVAL) || fd >= FD_SETSIZE)
        return ready != 0;
    /* The poll of macOS refuses a terminal. */
    fd_set set;
    struct timeval time = {milliseconds / 1000, milliseconds % 1000 * 1000};
    FD_ZERO(&set);
    FD_SET(fd, &set);
    return select(fd + 1, event == POLLIN ? &set : NULL, event == POLLIN ? NULL : &set, NULL,
                  milliseconds < 0 ? NULL : &time) != 0;
}

void widen_pipe(int fd, int size)
{
#ifdef F_SETPIPE_SZ
    int present = fcntl(fd, F_GETPIPE_SZ);
    if (present >= 0 && present < size)
        fcntl(fd, F_SETPIPE_SZ, size);
#else
    (void)fd, (void)size;
#endif
}

int sync_to_disk(int fd)
{
#ifdef F_FULLFSYNC
    if (fcntl(fd, F_FULLFSYNC) == 0)
        return 0;
#endif
    return fsync(fd);
}

int nameless_create(const char *folder)
{
#ifdef O_TMPFILE
    if (access("/proc/self/fd", F_OK) == 0)
        return open(folder, O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
#endif
    (void)folder;
    return -1;
}

int nameless_link(int fd, const char *path)
{
    char handle[32];
    snprintf(handle, sizeof handle, "/proc/self/fd/%d", fd);
    return linkat(AT_FDCWD, handle, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
}

bool copy_access_list(int fd, const char *path)
{
#ifdef LINUX_CALLS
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

bool copy_user_attributes(int fd, const char *path)
{
#ifdef LINUX_CALLS
    static char names[1 << 16], value[1 << 16]; /* Linux allows no more. */
    ssize_t names_size = listxattr(path, names, sizeof names);
    bool copied = names_size >= 0 || errno == ENOTSUP;
    for (ssize_t at = 0; at < names_size; at += (ssize_t)strlen(names + at) + 1) {
        const char *name = names + at;
        if (strncmp(name, "user.", strlen("user.")) != 0)
            continue;
        ssize_t size = getxattr(path, name, value, sizeof value);
        if (size < 0 || fsetxattr(fd, name, value, (size_t)size, 0) != 0)
            copied = false;
    }
    return copied;
#else
    (void)fd, (void)path;
    return true;
#endif
}
