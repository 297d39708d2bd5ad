#include "core/base/threads.h"

#include "core/base/cgroup.h"

#include <glob.h>
#include <math.h>
#include <omp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Reads a file's first line into `line`, and returns that. It is empty if the file cannot be read. */
static char *first_line(const char *path, char *line, int size) {
    FILE *file = fopen(path, "re");
    if (!file || !fgets(line, size, file))
        line[0] = 0;
    if (file)
        fclose(file);
    return line;
}

int lw_usual_threads(void) {
    return (int)fmax(fmin(fmin(omp_get_max_threads(), LW_MAX_THREADS), lw_cgroup_cores("")), 1);
}

/* Counts the machine's threads that want a core at this moment. That is the 3 in "0.20 0.18 0.12 3/80 11206".
 */
static long running_threads(void) {
    char line[128];
    const char *word = first_line("/proc/loadavg", line, sizeof line);
    for (int skipped = 0; word && skipped < 3; skipped++)
        word = strchr(word + 1, ' ');
    return word ? strtol(word, NULL, 10) : 1;
}

/* Counts this process's running threads, since a team spins for a while after its last job. A thread is
 * running if its status reads "12 (name) R ...". */
static long own_running_threads(void) {
    glob_t found = {0};
    long running = 0;
    if (glob("/proc/self/task/*/stat", GLOB_NOSORT, NULL, &found) == 0)
        for (size_t i = 0; i < found.gl_pathc; i++) {
            char line[64];
            const char *end = strrchr(first_line(found.gl_pathv[i], line, sizeof line), ')');
            running += end && strncmp(end, ") R", 3) == 0;
        }
    globfree(&found);
    return running;
}

int lw_threads_on_free_cores(int wanted) {
    const long cores = sysconf(_SC_NPROCESSORS_ONLN);
    if (wanted == 1 || cores - (running_threads() - 1) >= wanted)
        return wanted;
    const long own = own_running_threads();
    const long free_cores = cores - (running_threads() - own);
    if (free_cores < 1)
        return 1;
    return free_cores < wanted ? (int)free_cores : wanted;
}

bool lw_thread_start(pthread_t *thread, void *(*work)(void *context), void *context) {
    pthread_attr_t settings;
    if (pthread_attr_init(&settings) != 0)
        return false;
    int error = pthread_attr_setstacksize(&settings, LW_STACK_BYTES);
    if (!error)
        error = pthread_create(thread, &settings, work, context);
    pthread_attr_destroy(&settings);
    return !error;
}

static void *wait_for_the_others(void *gate) {
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

/* Returns how many of the wanted threads can be alive at once. */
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
    static _Thread_local int asked = 1; /* What this thread wanted last time. */
    static _Thread_local int held = 1;  /* The size of the team that OpenMP keeps for it. */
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
