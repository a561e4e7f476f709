/* Folders and links. */
#include "system.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    LINKS_MAX = 40
};

int folder_size(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (int)(slash + 1 - path) : 0;
}

void folder_of(char folder[PATH_MAX + 1], const char *path)
{
    snprintf(folder, PATH_MAX + 1, "%.*s.", folder_size(path), path);
}

bool follow_links(char path[PATH_MAX], const char *name)
{
    char target[PATH_MAX];
    int size = snprintf(path, PATH_MAX, "%s", name);
    for (int links = 0; size < PATH_MAX && links < LINKS_MAX; links++) {
        ssize_t target_size = readlink(path, target, sizeof target - 1);
        if (target_size < 0)
            return true;
        target[target_size] = 0;
        int kept = *target == '/' ? 0 : folder_size(path);
        size = kept + snprintf(path + kept, (size_t)(PATH_MAX - kept), "%s", target);
    }
    errno = size < PATH_MAX ? ELOOP : ENAMETOOLONG;
    return false;
}

bool same_file(const struct stat *a, const struct stat *b)
{
    return S_ISREG(a->st_mode) && a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}
