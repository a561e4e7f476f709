/* What POSIX lacks, or what its systems do not all do alike. */
#ifndef SPIRALE_FILTERS_SYSTEM_H
#define SPIRALE_FILTERS_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>

/* Zeroes memory, even if it is never read again. */
void wipe(void *bytes, size_t size);
void forbid_core_dumps(void);
/* Waits for POLLIN or POLLOUT; false if the time ran out. A negative time has no end. */
bool descriptor_ready(int fd, short event, int milliseconds);
/* Like fsync, but past the drive's own cache where fsync stops short of it. */
int sync_to_disk(int fd);
/* A private file in `folder` that has no name yet, or -1 where the system makes none. */
int nameless_create(const char *folder);
int nameless_link(int fd, const char *path);
/* Gives `fd` the access list of `path`, or none if that has none. */
bool copy_access_list(int fd, const char *path);

#endif
