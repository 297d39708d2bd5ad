#include "core/base/monitor.h"

#include "core/base/locale.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

/* How long a stopped solve may go on, to make a whole answer of what it has. */
static const double GRACE_SECONDS = 0.5;

/* A monitor that the host has asked for. Its listener is the host's code, unlike those of other monitors. */
typedef struct {
    lw_monitor base;
    lw_listener *listener;
    void *context;
} host_monitor;

static void tell_host(void *context, const lw_event *event) {
    LW_HOST_LOCALE();
    const host_monitor *self = context;
    self->listener(self->context, event);
}

lw_monitor *lw_monitor_new(lw_listener *listener, void *context) {
    host_monitor *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->base.listener = listener ? tell_host : NULL;
    self->base.context = self;
    self->listener = listener;
    self->context = context;
    return &self->base;
}

void lw_monitor_free(lw_monitor *monitor) {
    free(monitor);
}

const char *lw_monitor_error(const lw_monitor *monitor) {
    return monitor->error;
}

lw_status lw_monitor_status(const lw_monitor *monitor) {
    return monitor->status;
}

void lw_monitor_cancel(lw_monitor *monitor) {
    if (!atomic_load(&monitor->cancels))
        atomic_store(&monitor->cancelled_at, lw_now());
    atomic_fetch_add(&monitor->cancels, 1);
}

void lw_monitor_resume(lw_monitor *monitor) {
    atomic_store(&monitor->cancels, 0);
}

double lw_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void lw_set_error(lw_monitor *monitor, const char *format, ...) {
    LW_PLAIN_NUMBERS();
    char text[LW_MESSAGE_SIZE]; /* An argument may be the old error, so it is not overwritten yet. */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(monitor->error, text, strlen(text) + 1);
    monitor->status = LW_WRONG_INPUT;
}

bool lw_pass_error(lw_monitor *monitor, const lw_monitor *from) {
    return lw_fail_as(from->status, monitor, "%s", from->error);
}

void lw_locate_error(lw_monitor *monitor, const char *file, int line) {
    const lw_status status = monitor->status;
    if (line > 0)
        lw_set_error(monitor, "%s, line %d: %s", file, line, monitor->error);
    else
        lw_set_error(monitor, "%s: %s", file, monitor->error);
    monitor->status = status;
}

void lw_warn(lw_monitor *monitor, const char *format, ...) {
    LW_PLAIN_NUMBERS();
    char text[LW_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (monitor->listener)
        monitor->listener(monitor->context, &(lw_event){LW_WARNING, text, 0, NAN, NAN});
}

void lw_progress(lw_monitor *monitor, const char *stage, double value, double bound) {
    if (monitor->listener)
        monitor->listener(monitor->context,
                          &(lw_event){LW_PROGRESS, stage, lw_now() - monitor->began, value, bound});
}

bool lw_cancelled(const lw_monitor *monitor) {
    return atomic_load(&monitor->cancels) > 0 || (monitor->parent && lw_cancelled(monitor->parent));
}

static bool is_abandoned(const lw_monitor *monitor) {
    return atomic_load(&monitor->cancels) > 1;
}

bool lw_should_stop(const lw_monitor *monitor) {
    if (monitor->finishing)
        return monitor->preparing ? lw_is_overdue(monitor) : is_abandoned(monitor);
    return lw_cancelled(monitor) || (monitor->deadline > 0 && lw_now() >= monitor->deadline);
}

bool lw_may_finish(lw_monitor *monitor) {
    const bool abandoned = is_abandoned(monitor);
    const bool too_late = monitor->preparing && lw_is_overdue(monitor);
    if (!abandoned && !too_late)
        return true;
    monitor->gave_up = !abandoned;
    if (!lw_may_go_on(monitor))
        return false;
    return lw_fail_as(LW_PAST_LIMIT, monitor,
                      "the time ran out while the model was prepared; allow more time=");
}

bool lw_may_go_on(lw_monitor *monitor) {
    if (lw_cancelled(monitor))
        return lw_fail_as(LW_CANCELLED, monitor, "interrupted");
    return true;
}

bool lw_is_overdue(const lw_monitor *monitor) {
    const double late = lw_now() - GRACE_SECONDS;
    return is_abandoned(monitor) || (monitor->deadline > 0 && late >= monitor->deadline) ||
           (atomic_load(&monitor->cancels) && late >= atomic_load(&monitor->cancelled_at));
}
