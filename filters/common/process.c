/* What this process changes for itself, and what its children must not inherit. */
#include "system.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static const char *const secret_variables[] = {"SPIRALE_PASSPHRASE", "SPIRALE_KEYS",
                                               "SPIRALE_SHARED_KEY", NULL};

static struct rlimit inherited_core_limit;
static void (*inherited_sigpipe)(int), (*inherited_sigxfsz)(int);

/* Opens /dev/null on each closed standard stream, so that no file of ours takes its place. It is
 * opened the wrong way round, so using the stream still fails. */
static void hold_standard_streams(void)
{
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

void process_protect(bool reversibly)
{
    hold_standard_streams();
    /* A core dump would hold the secrets. */
    if (reversibly)
        getrlimit(RLIMIT_CORE, &inherited_core_limit);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, inherited_core_limit.rlim_max});
    hide_memory();
    inherited_sigpipe = signal(SIGPIPE, SIG_IGN);
    inherited_sigxfsz = signal(SIGXFSZ, SIG_IGN);
}

void process_restore(void)
{
    setrlimit(RLIMIT_CORE, &inherited_core_limit);
    signal(SIGPIPE, inherited_sigpipe);
    signal(SIGXFSZ, inherited_sigxfsz);
}

void become_shell(const char *line, const char *argument)
{
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    execl("/bin/sh", "sh", "-c", line, "sh", argument, (char *)NULL);
    _exit(127);
}

const char *variable(const char *name)
{
    const char *value = getenv(name);
    return value && *value ? value : NULL;
}

bool is_secret_variable(const char *name, size_t size)
{
    for (const char *const *secret = secret_variables; *secret; secret++)
        if (strlen(*secret) == size && !memcmp(*secret, name, size))
            return true;
    return false;
}

void secret_variables_remove(void)
{
    for (const char *const *name = secret_variables; *name; name++) {
        char *value = getenv(*name);
        if (value)
            wipe(value, strlen(value));
        unsetenv(*name);
    }
}
