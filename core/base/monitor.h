/* What a running call tells its caller, and how it learns that it should stop.
 *
 * A function that can fail takes a monitor, records the reason there, and returns false or NULL. Stopping has
 * two stages. After one cancel, or at the deadline, a solver stops improving and makes a whole answer of what
 * it has. After a second cancel it drops even that. */
#ifndef LW_MONITOR_H
#define LW_MONITOR_H

#include "core/base/memory.h"
#include "core/leeway.h"

#include <stdatomic.h>

enum { LW_MESSAGE_SIZE = 1024 };

/* A moment in a method's work, for whoever watches it. Each method's header has the type of its `detail`. All
 * that a frame points to is the solver's own, and lasts only until the watcher returns. */
typedef struct {
    const char *method; /* The part of the solver that sends it, since one method may call another. */
    double estimate;    /* The method's own figure for the start, as a cost. */
    const void *detail;
} lw_frame;

struct lw_monitor {
    lw_listener *listener; /* Receives warnings and progress. It may be NULL. */
    void *context;         /* The listener's first argument. */
    /* Receives frames. If it is set, a method runs as its paper states it, without the usual shortcuts. */
    void (*watcher)(void *context, const lw_frame *frame);
    void *watcher_context;
    atomic_int cancels;          /* How often the user has cancelled. Any thread may raise it. */
    _Atomic double cancelled_at; /* The time of the first cancel, on lw_now's clock. */
    const lw_monitor *parent;    /* A monitor whose cancels count here too, or NULL. */
    double began;                /* The time at which the solve began. */
    double deadline;             /* The time at which it should stop, or 0 for none. */
    /* Set while there is no answer without the work in hand, so that only a second cancel stops it. */
    bool finishing;
    /* Set while there is no answer yet, and the work in hand is to be given up once it is overdue. */
    bool preparing;
    /* Set when preparation passed its deadline before there was any answer to return. */
    bool gave_up;
    /* Set when a solver has found a loop that pays for ever. */
    bool unbounded;
    char error[LW_MESSAGE_SIZE]; /* The reason for the last failure. */
    lw_status status;            /* The kind of that failure. */
    bool card_failed;            /* The error is a GPU's, so the CPU may well succeed. */
    bool card_lost;              /* The GPU that failed will fail from now on. */
};

/* Has the compiler check a printf format, which is the argument at that place, counted from 1. */
#define LW_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* Returns seconds since some fixed moment, on a clock that never goes back. */
double lw_now(void);

/* Records the reason for a failure, with the status LW_WRONG_INPUT. An argument may be the old reason. */
void lw_set_error(lw_monitor *monitor, const char *format, ...) LW_PRINTF(2);
/* Records the reason and is false, so that a function can `return lw_fail(...)`. */
#define lw_fail(...) (lw_set_error(__VA_ARGS__), false)
/* Like lw_fail, with another status, for a failure that is not the input's fault. */
#define lw_fail_as(kind, monitor, ...) (lw_set_error(monitor, __VA_ARGS__), (monitor)->status = (kind), false)
/* Takes over the reason and status of a monitor that worked for this one, and returns false. */
bool lw_pass_error(lw_monitor *monitor, const lw_monitor *from);

/* Puts "FILE, line N: " before the recorded reason; line 0 leaves the line out. */
void lw_locate_error(lw_monitor *monitor, const char *file, int line);
/* Like lw_fail, with the place in a file before the reason. */
#define lw_fail_at(monitor, file, line, ...)                                                                   \
    (lw_set_error(monitor, __VA_ARGS__), lw_locate_error(monitor, file, line), false)
/* Records that memory has run out, and is false. */
#define lw_no_memory(monitor)                                                                                  \
    lw_fail_as(LW_PAST_LIMIT, monitor, "out of memory: close other programs, or use a smaller model")

/* Returns true if the pool got all that was asked of it. Otherwise records that memory has run out. */
static inline bool lw_pool_ok(const lw_pool *pool, lw_monitor *monitor) {
    return !pool->failed || lw_no_memory(monitor);
}

/* Sends a warning to the listener. */
void lw_warn(lw_monitor *monitor, const char *format, ...) LW_PRINTF(2);
/* Tells the listener what is being worked on, the value reached and its bound. Either number may be NAN. */
void lw_progress(lw_monitor *monitor, const char *stage, double value, double bound);

/* Hands a frame to the watcher, if there is one. */
static inline void lw_show_frame(const lw_monitor *monitor, const char *method, double estimate,
                                 const void *detail) {
    if (monitor->watcher)
        monitor->watcher(monitor->watcher_context, &(lw_frame){method, estimate, detail});
}

/* Returns true if the user has cancelled this monitor or its parent. */
bool lw_cancelled(const lw_monitor *monitor);
/* Returns true if it is time to return the best answer so far. It records no error. */
bool lw_should_stop(const lw_monitor *monitor);
/* For work that has no part of an answer to show: false, with a reason, once the user has cancelled. */
bool lw_may_go_on(lw_monitor *monitor);
/* For work that even a stopped solve needs: false, with a reason, once the user has cancelled twice, or a
 * preparation is overdue. */
bool lw_may_finish(lw_monitor *monitor);
/* Returns true if the deadline or a cancel has been overrun by so much that a poor answer now is better than
 * a good one later. */
bool lw_is_overdue(const lw_monitor *monitor);

#endif
