/* Asking for a passphrase on the terminal, which need not be standard input. If another program
 * reads the same keyboard, either may get the passphrase, so then nothing is asked. */
#include "secrets.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/select.h>
#include <termios.h>
#include <unistd.h>

enum {
    WATCH_MILLISECONDS = 10,
    PAGER_MILLISECONDS = 200
};

typedef enum {
    ANSWERED,
    FAILED, /* errno says why, unless a signal was caught */
    TAKEN   /* by another program */
} prompt_result;

typedef struct {
    int fd;
    struct termios quiet;
    sigset_t open_mask;
} terminal;

/* The signals that are caught during a prompt, so that the echo is back before they act. */
typedef struct {
    sigset_t set;
    struct sigaction before[SIGNAL_MAX + 1];
} deferred_signals;

static volatile sig_atomic_t caught;

/* Set if another program took the terminal while the echo was off. */
static struct {
    bool happened;
    struct termios quiet, before;
} takeover;

static void note_signal(int number)
{
    caught = number;
}

/* Holds the signals, and has them noted in `caught` once they are let in. Returns the mask to put
 * back. */
static sigset_t defer_signals(deferred_signals *signals)
{
    sigset_t open_mask;
    signals->set = signals_that_end();
    sigaddset(&signals->set, SIGTSTP);
    sigaddset(&signals->set, SIGABRT);
    sigprocmask(SIG_BLOCK, &signals->set, &open_mask);
    for (int number = 1; number <= SIGNAL_MAX; number++) {
        if (sigismember(&signals->set, number) != 1)
            continue;
        sigaction(number, NULL, &signals->before[number]);
        if (signals->before[number].sa_handler != SIG_IGN)
            sigaction(number, &(struct sigaction){.sa_handler = note_signal}, NULL);
    }
    return open_mask;
}

/* Puts back the handlers and the mask that were there before `defer_signals`. */
static void resume_signals(const deferred_signals *signals, const sigset_t *open_mask)
{
    for (int number = 1; number <= SIGNAL_MAX; number++)
        if (sigismember(&signals->set, number) == 1)
            sigaction(number, &signals->before[number], NULL);
    sigprocmask(SIG_SETMASK, open_mask, NULL);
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

bool typed_nothing(const typed_line *typed)
{
    return !typed->size || *typed->text == '\n';
}

/* Waits until no other of our programs prompts on this terminal; the turn ends when `fd` is closed.
 * All terminals share the name /dev/tty, so each session locks a byte of its own there. */
static void wait_for_turn(int fd)
{
    pid_t session = getsid(0);
    for (;;) {
        struct flock turn = {.l_type = F_WRLCK, .l_start = session, .l_len = 1};
        if (fcntl(fd, F_SETLK, &turn) == 0 || fcntl(fd, F_GETLK, &turn) != 0)
            return;
        bool held_by_stranger = turn.l_type != F_UNLCK && getsid(turn.l_pid) != session;
        if (held_by_stranger)
            return;
        pause_for(WATCH_MILLISECONDS);
    }
}

static bool output_is_pipe(void)
{
    struct stat status;
    return fstat(STDOUT_FILENO, &status) == 0 && S_ISFIFO(status.st_mode);
}

/* Pauses briefly if our output is a pipe. A pager at its end starts when we do, and is best noticed
 * before the prompt shows. */
static void let_a_pager_start(void)
{
    if (output_is_pipe())
        pause_for(PAGER_MILLISECONDS);
}

/* Whether another program has changed the terminal's mode since we turned the echo off. */
static bool is_taken(const terminal *tty)
{
    struct termios now;
    return tcgetattr(tty->fd, &now) == 0 && now.c_lflag != tty->quiet.c_lflag;
}

/* Shows the question and reads one line, with its line break. Signals are let in only during the
 * wait, so that none can arrive unnoticed just before it. */
static prompt_result ask(const terminal *tty, typed_line *out, const char *question)
{
    if (dprintf(tty->fd, "%s", question) < 0)
        return FAILED;
    for (int ready = 0; !caught && ready <= 0;) {
        fd_set keyboard;
        FD_ZERO(&keyboard);
        FD_SET(tty->fd, &keyboard);
        ready = pselect(tty->fd + 1, &keyboard, NULL, NULL,
                        &(struct timespec){0, WATCH_MILLISECONDS * 1000000L}, &tty->open_mask);
        if (ready < 0 && errno != EINTR)
            return FAILED;
        if (!caught && is_taken(tty)) {
            tcflush(tty->fd, TCIFLUSH);
            dprintf(tty->fd, "\r\n");
            return TAKEN;
        }
    }
    ssize_t got = caught ? -1 : read(tty->fd, out->text, sizeof out->text);
    out->size = got > 0 ? (size_t)got : 0;
    return write(tty->fd, "\n", 1) == 1 && got >= 0 ? ANSWERED : FAILED;
}

/* Turns the echo off, shows `lead`, and asks the questions that `how` calls for. An empty first
 * answer is not asked for again. */
static prompt_result ask_questions(const terminal *tty, typed_line answers[2], const char *lead,
                                   asking how)
{
    if (tcsetattr(tty->fd, TCSAFLUSH, &tty->quiet) != 0 ||
        (*lead && dprintf(tty->fd, "%s\n", lead) < 0))
        return FAILED;
    prompt_result result = how == ASK_TO_CONFIRM ? ANSWERED : ask(tty, answers, "Passphrase: ");
    if (result != ANSWERED || how == ASK_ONCE || typed_nothing(answers))
        return result;
    return ask(tty, answers + 1, "Passphrase again: ");
}

/* Turns the echo off, asks, and puts the terminal and the signals back as they were. */
static prompt_result ask_unseen(int fd, typed_line answers[2], const char *lead, asking how)
{
    terminal tty = {.fd = fd};
    struct termios before;
    deferred_signals signals;
    /* A job in the background stops in tcdrain, and so does not see the shell's own raw mode. */
    if (tcdrain(fd) != 0 || tcgetattr(fd, &before) != 0)
        return FAILED;
    if (!(before.c_lflag & ICANON))
        return TAKEN;
    tty.open_mask = defer_signals(&signals);
    tty.quiet = before;
    tty.quiet.c_lflag = (before.c_lflag | ISIG) & ~(tcflag_t)(ECHO | ECHONL);
    tty.quiet.c_iflag |= ICRNL;
    prompt_result result = ask_questions(&tty, answers, lead, how);
    int cause = errno;
    if (result == TAKEN) {
        takeover.happened = true;
        takeover.quiet = tty.quiet;
        takeover.before = before;
    } else {
        tcsetattr(fd, TCSAFLUSH, &before);
    }
    resume_signals(&signals, &tty.open_mask);
    errno = cause;
    return result;
}

/* Turns a failed prompt, an overlong answer, or two answers that differ into an error. */
static gpg_error_t check_answers(program *self, prompt_result result, const typed_line answers[2],
                                 asking how)
{
    if (result == TAKEN)
        return fail_missing(self, SPIRALE_CAUSE_NO_PASSPHRASE,
                            "do not type the passphrase: another program, such as a pager or an "
                            "editor, has the keyboard; use --passphrase-file, "
                            "--passphrase-command or SPIRALE_PASSPHRASE");
    if (result == FAILED)
        return fail_errno(self, "ask on", "the terminal");
    if (answers->size == TYPED_SIZE)
        return fail(self, GPG_ERR_BAD_KEY,
                    "the passphrase is too long for a terminal; use --passphrase-file");
    if (how != ASK_ONCE && !typed_nothing(answers) &&
        memcmp(answers, answers + 1, sizeof *answers) != 0)
        return fail(self, GPG_ERR_BAD_KEY, "the two passphrases differ, so nothing was encrypted");
    return 0;
}

gpg_error_t prompt_passphrase(program *self, typed_line *typed, const char *lead, asking how)
{
    int fd = open_terminal();
    if (fd < 0 || fd >= FD_SETSIZE)
        return fail_errno(self, "open", "the terminal");
    if (!self->passphrase.tries)
        let_a_pager_start();
    progress_clear();
    wait_for_turn(fd);
    typed_line answers[2];
    prompt_result result;
    do { /* After Ctrl-Z and `fg`, it asks again. */
        wipe(answers, sizeof answers);
        if (how == ASK_TO_CONFIRM)
            answers[0] = *typed;
        caught = 0;
        result = ask_unseen(fd, answers, lead, how);
        if (caught) {
            wipe(answers, sizeof answers);
            raise((int)caught);
        }
    } while (caught == SIGTSTP);
    gpg_error_t err = check_answers(self, result, answers, how);
    *typed = answers[0];
    wipe(answers, sizeof answers);
    close(fd);
    return err;
}

/* Waits until the program that took the terminal gives it back, and then restores our old mode if
 * the echo is still off. It gives up once we are no longer in the foreground. */
static void restore_echo_when_free(void)
{
    struct termios now;
    int fd = open_terminal();
    while (fd >= 0 && tcgetpgrp(fd) == getpgrp() && tcgetattr(fd, &now) == 0) {
        if (now.c_lflag == takeover.quiet.c_lflag)
            tcsetattr(fd, TCSANOW, &takeover.before);
        if (now.c_lflag & ICANON)
            break;
        pause_for(WATCH_MILLISECONDS);
    }
    if (fd >= 0)
        close(fd);
}

void prompt_finish(void)
{
    /* When the leader of a session ends, nobody uses its terminal any more. */
    if (!takeover.happened || !output_is_pipe() || getsid(0) == getpid())
        return;
    /* The pager waits for the end of its input. */
    close(STDOUT_FILENO);
    close(STDERR_FILENO);
    /* A script holds the pipe open until we have ended, so a child must do the waiting. An
     * interactive shell does not, and would take the terminal before a child could act. */
    bool run_by_script = getpgid(getppid()) == getpgrp();
    if (!run_by_script) {
        restore_echo_when_free();
    } else if (fork() == 0) {
        restore_echo_when_free();
        _exit(0);
    }
}
