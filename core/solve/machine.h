/* Where the work is done. */
#ifndef LW_MACHINE_H
#define LW_MACHINE_H

#include "core/base/threads.h"
#include "core/policy/job.h"

/* The settings that outlast a model. */
typedef struct {
    const lw_device *device; /* NULL leaves the choice to the planner. */
    int threads;
    bool threads_given; /* The user chose the number, so a solve takes them all, however busy the cores are. */
    uint64_t seed;
} lw_machine;

lw_machine lw_default_machine(void);
/* These two return false, with the reason in the monitor, and change nothing, if the value cannot be had. */
bool lw_machine_set_device(lw_machine *machine, const char *device, lw_monitor *monitor);
bool lw_machine_set_threads(lw_machine *machine, int threads, lw_monitor *monitor);

/* About how many threads of a card a sweep would keep busy: over the states, and over a set of beliefs. */
double lw_sweep_threads(const lw_job *job);
double lw_point_threads(const lw_job *job);

#endif
