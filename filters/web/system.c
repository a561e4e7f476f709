/* What the core expects of a system, in a browser. There is a home folder with nothing in it, and
 * one file: the alphabet that the user chose, which worker/core.js serves as standard input.
 * The linker sends each call of NAME to __wrap_NAME. */
#include "spirale.h"

#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* WASI's iconv writes UTF-8 through the locale, and in the C locale silently garbles the text. */
__attribute__((constructor)) static void use_utf8(void)
{
    setlocale(LC_CTYPE, "C.UTF-8");
}

/* HOME is the only variable. */
const char *__wrap_getenv(const char *name)
{
    return strcmp(name, "HOME") ? NULL : "/";
}

/* The only file is called "file", and is read from standard input. */
int __wrap_open(const char *path, int flags, ...)
{
    (void)flags;
    errno = ENOENT;
    return strcmp(path, "file") ? -1 : STDIN_FILENO;
}

/* No folder exists. */
int __wrap_scandir(const char *path, void *entries, void *keep, void *compare)
{
    (void)path, (void)entries, (void)keep, (void)compare;
    errno = ENOENT;
    return -1;
}

/* Always fails, since nothing can be stored. */
int fchmod(int fd, unsigned mode)
{
    (void)fd, (void)mode;
    errno = EROFS;
    return -1;
}

/* The rest of libgpg-error is in its header. */

gpg_err_code_t gpg_err_code_from_syserror(void)
{
    if (errno == ENOENT)
        return GPG_ERR_ENOENT;
    return errno == ENOMEM ? GPG_ERR_ENOMEM : GPG_ERR_EIO;
}

int gpg_strerror_r(gpg_error_t err, char *buf, size_t buflen)
{
    snprintf(buf, buflen, "%s",
             gpg_err_code(err) == GPG_ERR_ENOMEM ? "out of memory" : "not possible in a browser");
    return 0;
}
