/* How many threads this process can use. */
#ifndef LW_THREADS_H
#define LW_THREADS_H

enum { LW_MAX_THREADS = 256 };

/* The cores that it may run on, within its container's quota. */
int lw_usual_threads(void);
/* As many of those wanted as there are cores that no other process is using now, and at least one. A team waits
 * for its slowest member, so one that has to share a core is slower than a single thread. */
int lw_threads_on_free_cores(int wanted);
/* As many of those wanted as the system will start for the calling thread. */
int lw_startable_threads(int wanted);

#endif
