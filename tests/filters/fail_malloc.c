/* Preloaded into an executable: allocation number FAIL_ALLOCATION fails, in whichever library, and
 * a file named "failed" then appears. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t nmemb, size_t size);
void *__libc_realloc(void *ptr, size_t size);

static int fails(void)
{
    static long count;
    const char *number = getenv("FAIL_ALLOCATION");
    if (!number || ++count != strtol(number, NULL, 10))
        return 0;
    close(creat("failed", 0600));
    errno = ENOMEM;
    return 1;
}

void *malloc(size_t size)
{
    return fails() ? NULL : __libc_malloc(size);
}

void *calloc(size_t nmemb, size_t size)
{
    return fails() ? NULL : __libc_calloc(nmemb, size);
}

void *realloc(void *ptr, size_t size)
{
    return fails() ? NULL : __libc_realloc(ptr, size);
}
