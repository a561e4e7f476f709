/* Asking for the passphrase on the terminal, which need not be standard input. */
#include "tool.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

enum {
    LINE_SIZE = 4096 /* A terminal cuts a longer line silently. */
};

typedef struct {
    char text[LINE_SIZE];
    size_t size;
} answer;

static const int endings[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGTSTP};
#define ENDINGS (sizeof endings / sizeof *endings)
static volatile sig_atomic_t caught;

static void note_signal(int number)
{
    caught = number;
}

static int open_terminal(void)
{
    return open("/dev/tty", O_RDWR | O_NOCTTY | O_CLOEXEC);
}

bool terminal_exists(void)
{
    int fd = open_terminal();
    return fd >= 0 && close(fd) == 0;
}

/* Signals are let in only while it waits, so that none slips by just before. */
static bool ask(int fd, answer *out, const char *question, const sigset_t *open_mask)
{
    ssize_t got = -1;
    if (write(fd, question, strlen(question)) < 0)
        return false;
    while (!caught && ppoll(&(struct pollfd){fd, POLLIN, 0}, 1, NULL, open_mask) < 0)
        if (errno != EINTR)
            return false;
    if (!caught)
        got = read(fd, out->text, sizeof out->text);
    out->size = got > 0 ? (size_t)got : 0;
    return write(fd, "\n", 1) == 1 && got >= 0;
}

/* Turns the echo off, asks, and puts the terminal and the signals back as they were. */
static bool ask_unseen(int fd, answer answers[2], bool twice)
{
    struct termios before, quiet;
    struct sigaction noting = {.sa_handler = note_signal}, handlers[ENDINGS];
    sigset_t held, open_mask;
    if (tcgetattr(fd, &before) != 0)
        return false;
    sigemptyset(&held);
    for (size_t i = 0; i < ENDINGS; i++)
        sigaddset(&held, endings[i]);
    sigprocmask(SIG_BLOCK, &held, &open_mask);
    for (size_t i = 0; i < ENDINGS; i++)
        sigaction(endings[i], &noting, &handlers[i]);

    quiet = before;
    quiet.c_lflag = (quiet.c_lflag | ICANON | ISIG) & ~(tcflag_t)(ECHO | ECHONL);
    quiet.c_iflag |= ICRNL;
    bool answered =
        tcsetattr(fd, TCSAFLUSH, &quiet) == 0 && ask(fd, &answers[0], "Passphrase: ", &open_mask) &&
        (!twice || answers[0].size < 2 || ask(fd, &answers[1], "Passphrase again: ", &open_mask));
    int cause = errno;
    tcsetattr(fd, TCSAFLUSH, &before);

    for (size_t i = 0; i < ENDINGS; i++)
        sigaction(endings[i], &handlers[i], NULL);
    sigprocmask(SIG_SETMASK, &open_mask, NULL);
    errno = cause;
    return answered;
}

gpg_error_t prompt_passphrase(tool *self)
{
    int fd = open_terminal();
    if (fd < 0)
        return tool_error_errno(self, "open", "the terminal");
    answer answers[2];
    bool answered;
    do { /* After Ctrl-Z and `fg`, it asks again. */
        explicit_bzero(answers, sizeof answers);
        caught = 0;
        answered = ask_unseen(fd, answers, self->confirm);
        if (caught) {
            explicit_bzero(answers, sizeof answers);
            raise(caught);
        }
    } while (caught == SIGTSTP);

    gpg_error_t err;
    if (!answered)
        err = tool_error_errno(self, "ask on", "the terminal");
    else if (answers[0].size == LINE_SIZE)
        err = tool_error(self, GPG_ERR_BAD_KEY,
                         "the passphrase is too long for a terminal; use --passphrase-file");
    else if (self->confirm && answers[0].size > 1 &&
             memcmp(answers, answers + 1, sizeof *answers) != 0)
        err = tool_error(self, GPG_ERR_BAD_KEY, "the two passphrases differ; try again");
    else
        err = spirale_set(self->context, SPIRALE_PASSPHRASE, answers[0].text, answers[0].size);
    explicit_bzero(answers, sizeof answers);
    close(fd);
    return err;
}
