/* What every part of the program needs: memory, failure, clocks and all the cores. */
#ifndef ATTACK_RUN_H
#define ATTACK_RUN_H

#include <stddef.h>

enum {
    EXIT_NOT_FOUND = 1,
    EXIT_WRONG_CALL = 2
};

/* Prints one sentence and exits with EXIT_WRONG_CALL. */
_Noreturn void die(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Zeroed memory, never NULL. */
void *allocate(size_t count, size_t size) __attribute__((returns_nonnull));

typedef struct {
    double wall, cpu;
} stopwatch;

stopwatch stopwatch_start(void);
void stopwatch_print(stopwatch start);

/* Calls `work` once for each part from 0 to `parts` - 1, on all cores. When that takes a while,
 * standard error shows `label` and how much is done. */
typedef void part_worker(void *job, size_t part);
void run_on_all_cores(part_worker *work, void *job, size_t parts, const char *label);

#endif
