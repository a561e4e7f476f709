/* What the core expects of a system, in a browser. There is a home folder with nothing in it, and
 * one file: the alphabet that the user chose, which worker/core.js serves as standard input. */
#include "spirale.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The C library's declarations name their parameters otherwise. */
/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name) */

char *getenv(const char *name)
{
    return strcmp(name, "HOME") ? NULL : "/";
}

int open(const char *path, int flags, ...)
{
    (void)flags;
    errno = ENOENT;
    return strcmp(path, "file") ? -1 : STDIN_FILENO;
}

int scandir(const char *path, struct dirent ***entries, int (*keep)(const struct dirent *),
            int (*compare)(const struct dirent **, const struct dirent **))
{
    (void)path, (void)entries, (void)keep, (void)compare;
    errno = ENOENT;
    return -1;
}

/* The rest of libgpg-error is in its header. */

gpg_err_code_t gpg_err_code_from_syserror(void)
{
    return errno == ENOENT ? GPG_ERR_ENOENT : errno == ENOMEM ? GPG_ERR_ENOMEM : GPG_ERR_EIO;
}

int gpg_strerror_r(gpg_error_t err, char *reason, size_t size)
{
    snprintf(reason, size, "%s",
             gpg_err_code(err) == GPG_ERR_ENOMEM ? "out of memory" : "not possible in a browser");
    return 0;
}

/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
