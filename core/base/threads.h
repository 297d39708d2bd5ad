/* How many threads this process can use, and how one is started. */
#ifndef LW_THREADS_H
#define LW_THREADS_H

#include <pthread.h>
#include <stdbool.h>

enum { LW_MAX_THREADS = 256 };

/* The stack for a thread that runs commands. Expressions are read and evaluated by recursion, and
 * docs/library.md says how much the deepest needs. */
enum { LW_STACK_BYTES = 8 << 20 };

/* Starts a thread with such a stack, whatever `ulimit -s` says. Returns false if the system refuses. */
bool lw_thread_start(pthread_t *thread, void *(*work)(void *context), void *context);

/* Returns the number of cores that the process may run on, within the quotas of its control groups. */
int lw_usual_threads(void);
/* Returns `wanted`, or the number of cores that no other process is using now if that is less, but at least
 * 1. A team waits for its slowest member, so one that has to share a core is slower than a single thread. */
int lw_threads_on_free_cores(int wanted);
/* Returns how many of the wanted threads the system will start for the calling thread, which is at least 1.
 * Ask this before a parallel region, since OpenMP ends the process if it cannot start a thread. */
int lw_startable_threads(int wanted);

#endif
