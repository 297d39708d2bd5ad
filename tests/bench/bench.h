/* The benchmark. Each measurement runs in a process of its own, so that its peak memory is its own. */
#ifndef BENCH_H
#define BENCH_H

#include "repl/command.h"

typedef struct {
    json_t *replies; /* each with `wall`, its seconds on the clock */
    double megabytes;
} measurement;

/* Of `repeats` runs of the commands, keeps each command's fastest reply. A failure ends the benchmark. */
measurement measure(int repeats, const char *pattern, ...) LW_PRINTF(2);
const json_t *reply_of(measurement taken, int place);
double milliseconds(measurement taken, int place);
/* Adds a row for the real dashboard on a model with several objectives. */
void bench_dashboard(table *grid, const char *model);
/* Adds a row for the real dashboard on a PRISM grid of a million states, which it writes itself. */
void bench_large_dashboard(table *grid);

/* Prints its own table. It starts OpenMP in this process, so nothing may be measured after it. */
void bench_kernels(const char *path);

#endif
