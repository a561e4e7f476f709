/* Cleaning up before a signal ends the process, and waiting. */
#include "system.h"

#include <time.h>

static const int requests[] = {
    SIGHUP,    SIGINT, SIGQUIT, SIGTERM, SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU, SIGVTALRM, SIGPROF,
#ifdef __linux__
    SIGPOLL,   SIGPWR,
#endif
#ifdef SIGSTKFLT
    SIGSTKFLT,
#endif
};
/* After a true fault a handler returns to the same instruction, so it must run only once. */
static const int faults[] = {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP};

/* Installs the action, unless the signal is ignored. */
static void catch_one(int number, const struct sigaction *action)
{
    struct sigaction before;
    if (sigaction(number, NULL, &before) == 0 && before.sa_handler != SIG_IGN)
        sigaction(number, action, NULL);
}

sigset_t signals_that_end(void)
{
    sigset_t set;
    sigemptyset(&set);
    for (size_t i = 0; i < sizeof requests / sizeof *requests; i++)
        sigaddset(&set, requests[i]);
#ifdef SIGRTMIN
    for (int number = SIGRTMIN; number <= SIGRTMAX && number <= SIGNAL_MAX; number++)
        sigaddset(&set, number);
#endif
    return set;
}

void signals_catch(void (*handler)(int, siginfo_t *, void *))
{
    struct sigaction action = {.sa_sigaction = handler, .sa_flags = SA_SIGINFO};
    sigset_t ending = signals_that_end();
    for (int number = 1; number <= SIGNAL_MAX; number++)
        if (sigismember(&ending, number) == 1)
            catch_one(number, &action);
    action.sa_flags |= (int)SA_RESETHAND;
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
        catch_one(faults[i], &action);
}

sigset_t signals_hold(void)
{
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    return before;
}

void signal_obey(int number)
{
    signal(number, SIG_DFL);
    raise(number);
}

long long milliseconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000LL + now.tv_nsec / 1000000;
}

void pause_for(int milliseconds)
{
    nanosleep(&(struct timespec){milliseconds / 1000, milliseconds % 1000 * 1000000L}, NULL);
}
