/* All that the core asks of a system beyond POSIX, each with a fallback. */
#ifndef SPIRALE_STRICT_POSIX
#undef _GNU_SOURCE
#define _GNU_SOURCE
#include <sys/file.h>
#include <sys/mman.h>
#endif
#include "base/base.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

const char *last_byte(const char *text, char wanted, size_t size)
{
#if defined(__GLIBC__) && defined(_GNU_SOURCE)
    return memrchr(text, wanted, size);
#else
    while (size--)
        if (text[size] == wanted)
            return text + size;
    return NULL;
#endif
}

void prefer_huge_pages(char *data, size_t size)
{
#ifdef MADV_HUGEPAGE
    const size_t huge = (size_t)2 << 20;
    size_t skip = -(uintptr_t)data % huge;
    if (size >= 2 * huge)
        madvise(data + skip, (size - skip) / huge * huge, MADV_HUGEPAGE);
#else
    (void)data, (void)size;
#endif
}

bool lock_file(int fd, bool exclusive)
{
#if defined(LOCK_EX) /* Unlike the lock of POSIX, this one also keeps out other threads. */
    return flock(fd, exclusive ? LOCK_EX : LOCK_SH) == 0;
#elif defined(F_SETLKW)
    /* POSIX cannot lock a folder. O_EXCL still keeps two writers from taking one name in it. */
    struct stat status;
    if (fstat(fd, &status) == 0 && S_ISDIR(status.st_mode))
        return true;
    return fcntl(fd, F_SETLKW, &(struct flock){.l_type = exclusive ? F_WRLCK : F_RDLCK}) == 0;
#else /* WebAssembly */
    return (void)fd, (void)exclusive, false;
#endif
}

bool sync_file(int fd)
{
#ifdef F_FULLFSYNC /* On macOS, fsync leaves the data in the disk's own cache. */
    if (fcntl(fd, F_FULLFSYNC) == 0)
        return true;
#endif
    return fsync(fd) == 0;
}

int open_nameless(int folder_fd)
{
#ifdef O_TMPFILE
    if (access("/proc/self/fd", F_OK) == 0)
        return openat(folder_fd, ".", O_TMPFILE | O_WRONLY | O_CLOEXEC, 0600);
#endif
    (void)folder_fd;
    return -1;
}
