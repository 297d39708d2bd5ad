/* What a running call tells its caller, and how it learns that it should stop. */
#ifndef LW_MONITOR_H
#define LW_MONITOR_H

#include "core/base/memory.h"
#include "core/leeway.h"

#include <stdatomic.h>

enum { LW_MESSAGE_SIZE = 1024 };

struct lw_monitor {
    lw_listener *listener;
    void *context;
    atomic_int cancels;
    _Atomic double cancelled_at;
    const lw_monitor *parent; /* whose cancels count too */
    double began, deadline;   /* on lw_now's clock; a deadline of 0 is none */
    bool finishing; /* there is no answer without the work in hand, so only a second cancel stops it */
    bool preparing; /* there is no answer yet, and the work in hand is given up once it is overdue */
    bool gave_up;   /* it was */
    bool unbounded; /* a loop that pays for ever has been found */
    char error[LW_MESSAGE_SIZE];
    lw_status status;
    bool card_failed; /* the error is a GPU's, and the CPU may well succeed */
    bool card_lost;   /* and that GPU will fail from now on */
};

#define LW_PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

double lw_now(void);

void lw_set_error(lw_monitor *monitor, const char *format, ...) LW_PRINTF(2);
/* Records the reason and is false, so that a function can `return lw_fail(...)`. */
#define lw_fail(...) (lw_set_error(__VA_ARGS__), false)
/* The same, where the input is not at fault. */
#define lw_fail_as(kind, monitor, ...) (lw_set_error(monitor, __VA_ARGS__), (monitor)->status = (kind), false)
/* Takes over the failure of a monitor that worked for this one. */
bool lw_pass_error(lw_monitor *monitor, const lw_monitor *from);

/* Puts "FILE, line N: " before the recorded reason; line 0 leaves the line out. */
void lw_locate_error(lw_monitor *monitor, const char *file, int line);
#define lw_fail_at(monitor, file, line, ...)                                                                   \
    (lw_set_error(monitor, __VA_ARGS__), lw_locate_error(monitor, file, line), false)
#define lw_no_memory(monitor)                                                                                  \
    lw_fail_as(LW_PAST_LIMIT, monitor, "out of memory: close other programs, or use a smaller model")

/* True if the pool got all that was asked of it. */
static inline bool lw_pool_ok(const lw_pool *pool, lw_monitor *monitor) {
    return !pool->failed || lw_no_memory(monitor);
}

void lw_warn(lw_monitor *monitor, const char *format, ...) LW_PRINTF(2);
void lw_progress(lw_monitor *monitor, const char *stage, double value, double bound);

/* Has the user asked for a stop? */
bool lw_cancelled(const lw_monitor *monitor);
/* Is it time to return the best answer so far? */
bool lw_should_stop(const lw_monitor *monitor);
/* For work that has no part of an answer to show: false, with a reason, once the user has cancelled. */
bool lw_may_go_on(lw_monitor *monitor);
/* For work that even a stopped solve needs: false, with a reason, once the user has cancelled twice, or a
 * preparation is overdue. */
bool lw_may_finish(lw_monitor *monitor);
/* Have the time limit or a cancel been overrun by so much that a poor answer now is better than a good one? */
bool lw_is_overdue(const lw_monitor *monitor);

#endif
