/* How many threads this process can use. */
#ifndef LW_THREADS_H
#define LW_THREADS_H

enum { LW_MAX_THREADS = 256 };

/* Returns the number of cores that the process may run on, within its container's quota. */
int lw_usual_threads(void);
/* Returns `wanted`, or the number of cores that no other process is using now if that is less, but at least
 * 1. A team waits for its slowest member, so one that has to share a core is slower than a single thread. */
int lw_threads_on_free_cores(int wanted);
/* Returns how many of the wanted threads the system will start for the calling thread, which is at least 1.
 * Ask this before a parallel region, since OpenMP ends the process if it cannot start a thread. */
int lw_startable_threads(int wanted);

#endif
