/* Running the user's passphrase command. */
#include "secrets.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    UNATTENDED_SECONDS = 10,
    POLL_MILLISECONDS = 5
};

/* In a child: runs the shell command with `out` as its standard output, and never returns. The
 * other two streams are /dev/null, since it must not read our input nor write where a host would
 * take its words for text. */
static void become_command(const char *line, int out, bool unattended)
{
    if (unattended) /* With no terminal it cannot prompt, and its whole group can be ended. */
        setsid();
    int nothing = open("/dev/null", O_RDWR);
    if (nothing >= 0 && dup2(nothing, STDIN_FILENO) >= 0 && dup2(out, STDOUT_FILENO) >= 0 &&
        dup2(nothing, STDERR_FILENO) >= 0)
        become_shell(line, NULL);
    _exit(127);
}

/* Collects the child's output from `fd`, which must not block, until the child exits; an agent that
 * it starts may hold the pipe for longer. An unattended run fails after a time limit, with
 * `*status` unchanged. */
static gpg_error_t read_until_exit(program *self, spirale_buffer *out, int *status, pid_t child,
                                   int fd)
{
    long long deadline = milliseconds_now() + UNATTENDED_SECONDS * 1000;
    for (;;) {
        pid_t ended = waitpid(child, status, WNOHANG);
        gpg_error_t err = spirale_buffer_read(
            self->context, out, fd, "the passphrase command's output", SPIRALE_SETTING_MAX);
        bool more = gpg_err_code(err) == GPG_ERR_EAGAIN;
        if (err && !more)
            return spirale_status(err) == 1 ? gpg_error(GPG_ERR_BAD_KEY) : err;
        if (ended)
            return 0;
        if (self->unattended && milliseconds_now() > deadline)
            return fail(self, GPG_ERR_BAD_KEY,
                        "the passphrase command was given up after %d seconds", UNATTENDED_SECONDS);
        if (more)
            descriptor_ready(fd, POLLIN, POLL_MILLISECONDS);
        else
            pause_for(POLL_MILLISECONDS);
    }
}

gpg_error_t run_passphrase_command(program *self, spirale_buffer *out, const char *line)
{
    int ends[2], status = -1;
    if (pipe(ends) != 0)
        return fail_errno(self, "run", "the passphrase command");
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
    signal(SIGCHLD, SIG_DFL);
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    pid_t child = fork();
    if (child == 0)
        become_command(line, ends[1], self->unattended);
    gpg_error_t err = child < 0 ? fail_errno(self, "run", "the passphrase command") : 0;
    close(ends[1]);
    if (!err)
        err = read_until_exit(self, out, &status, child, ends[0]);
    close(ends[0]);
    bool still_runs = child > 0 && status == -1;
    if (still_runs && kill(self->unattended ? -child : child, SIGKILL) == 0)
        waitpid(child, NULL, 0);
    if (err || status == 0)
        return err;
    if (!self->passphrase.failed_command)
        self->passphrase.failed_command = line;
    bool can_ask = !self->unattended && terminal_exists();
    return fail(self, GPG_ERR_BAD_KEY,
                "the passphrase command failed with %s %d; run it by itself to see why%s",
                WIFEXITED(status) ? "status" : "signal",
                WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status),
                can_ask ? "" : " (here it has no terminal to ask on)");
}
