#include "run.h"

#include <pthread.h>
#include <sched.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

void die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fputs("attack: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    /* Callers free nothing on the way here, so skip the exit handlers and their leak check. */
    fflush(stdout);
    _exit(EXIT_WRONG_CALL);
}

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count ? count : 1, size);
    if (!memory)
        die("there is not enough memory");
    return memory;
}

static double seconds(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

stopwatch stopwatch_start(void)
{
    return (stopwatch){seconds(CLOCK_MONOTONIC), seconds(CLOCK_PROCESS_CPUTIME_ID)};
}

void stopwatch_print(stopwatch start)
{
    stopwatch now = stopwatch_start();
    printf("  time: %.2f s, %.2f CPU-seconds\n", now.wall - start.wall, now.cpu - start.cpu);
}

typedef struct {
    part_worker *work;
    void *job;
    size_t parts;
    atomic_size_t next;
} queue;

static bool work_on_next_part(queue *shared)
{
    size_t part = atomic_fetch_add(&shared->next, 1);
    if (part >= shared->parts)
        return false;
    shared->work(shared->job, part);
    return true;
}

static void *work_quietly(void *shared)
{
    while (work_on_next_part(shared))
        continue;
    return NULL;
}

/* A terminal gets one line that changes; a log gets a new line now and then. */
static void work_and_report(queue *shared, const char *label)
{
    bool terminal = isatty(STDERR_FILENO), shown = false;
    double interval = terminal ? 0.5 : 5, last = seconds(CLOCK_MONOTONIC);
    while (work_on_next_part(shared)) {
        size_t begun = atomic_load(&shared->next);
        double now = seconds(CLOCK_MONOTONIC);
        if (now - last < interval || begun >= shared->parts)
            continue;
        fprintf(stderr, "  %s: %zu%%%c", label, 100 * begun / shared->parts,
                terminal ? '\r' : '\n');
        last = now;
        shown = true;
    }
    if (terminal && shown)
        fputs("\033[K", stderr);
}

static size_t core_count(void)
{
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) ? 1 : (size_t)CPU_COUNT(&cores);
}

void run_on_all_cores(part_worker *work, void *job, size_t parts, const char *label)
{
    queue shared = {.work = work, .job = job, .parts = parts};
    size_t cores = core_count(), started = 0;
    pthread_t *threads = allocate(cores, sizeof(pthread_t));
    /* A thread that fails to start only leaves more parts to the others. */
    while (started + 1 < cores && started + 1 < parts &&
           !pthread_create(&threads[started], NULL, work_quietly, &shared))
        started++;
    work_and_report(&shared, label);
    while (started)
        pthread_join(threads[--started], NULL);
    free(threads);
}
