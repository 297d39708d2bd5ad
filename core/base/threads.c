#include "core/base/threads.h"

#include <math.h>
#include <omp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

/* The cores' worth of time that the container may use, or infinity. */
static double quota_of_cores(void) {
    char line[64] = "", *rest = line;
    FILE *file = fopen("/sys/fs/cgroup/cpu.max", "re");
    const double quota = file && fgets(line, sizeof line, file) ? (double)strtol(line, &rest, 10) : 0,
                 period = (double)strtol(rest, NULL, 10);
    if (file)
        fclose(file);
    return quota > 0 && period > 0 ? quota / period : INFINITY;
}

int lw_usual_threads(void) {
    return (int)fmax(fmin(fmin(omp_get_max_threads(), LW_MAX_THREADS), quota_of_cores()), 1);
}

static void *wait_for_the_others(void *gate) {
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

static int try_threads(int wanted) {
    pthread_t threads[LW_MAX_THREADS];
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    int started = 0;
    pthread_mutex_lock(&gate);
    while (started < wanted && pthread_create(&threads[started], NULL, wait_for_the_others, &gate) == 0)
        started++;
    pthread_mutex_unlock(&gate);
    for (int i = 0; i < started; i++)
        pthread_join(threads[i], NULL);
    return started;
}

/* OpenMP ends the process if it cannot start a thread. So the threads are tried first, and the team is then
 * made at once, since OpenMP keeps it. Threads use up address space, so one that falls short takes only half.
 */
int lw_startable_threads(int wanted) {
    static _Thread_local int asked = 1, held = 1;
    if (wanted != asked && wanted > held) {
        const int more = try_threads(wanted - held);
        held += more == wanted - held ? more : more / 2;
    } else if (wanted > 1 && wanted < held) {
        held = wanted;
    }
    if (wanted != asked && wanted > 1) {
#pragma omp parallel num_threads(held)
        (void)omp_get_thread_num();
    }
    asked = wanted;
    return wanted < held ? wanted : held;
}
