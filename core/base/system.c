/* All that the core asks of a system beyond POSIX, each with a fallback. */
#undef _POSIX_C_SOURCE
#undef _GNU_SOURCE
#define _GNU_SOURCE
#include "base/base.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <unistd.h>

const char *last_byte(const char *text, char wanted, size_t size)
{
#ifdef __GLIBC__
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
    return flock(fd, exclusive ? LOCK_EX : LOCK_SH) == 0;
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
