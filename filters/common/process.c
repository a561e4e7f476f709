/* What this process changes for itself, and what its children must not inherit. */
#include "system.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

static void (*inherited_sigpipe)(int), (*inherited_sigxfsz)(int);

/* A file that we open must never take the place of a closed standard stream. */
static void hold_standard_streams(void)
{
    for (int fd = 0; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

void process_protect(void)
{
    hold_standard_streams();
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}); /* A core dump would hold the secrets. */
    hide_memory();
    inherited_sigpipe = signal(SIGPIPE, SIG_IGN);
    inherited_sigxfsz = signal(SIGXFSZ, SIG_IGN);
}

void process_restore(void)
{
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

void secret_variables_remove(void)
{
    static const char *const names[] = {"SPIRALE_PASSPHRASE", "SPIRALE_KEYS"};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        char *value = getenv(names[i]);
        if (value)
            wipe(value, strlen(value));
        unsetenv(names[i]);
    }
}
