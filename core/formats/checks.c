/* The checks that every reader makes: sums of probabilities, and sizes. */
#include "core/formats/formats.h"

#include <limits.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

/* A sum this near 1 is scaled with a warning, and any other is refused. The small extra lets a sum such as
 * 0.99, which binary cannot hold, count as within 0.01. */
static const double TOLERATED = 1e-2 + 1e-12;

bool lw_row_normalise(lw_entry *entries, int count, double *sum) {
    *sum = lw_entries_normalise(entries, count);
    return fabs(*sum - 1) <= LW_SILENT_SUM;
}

bool lw_row_report(lw_row_checker *checker, double sum, int line, lw_monitor *monitor, const char *format,
                   ...) {
    const bool tolerated = fabs(sum - 1) <= TOLERATED;
    checker->rounded += tolerated;
    /* Only the first row that is scaled is described. The warning counts the others. */
    if (tolerated && checker->rounded > 1)
        return true;
    char row[LW_MESSAGE_SIZE - 128];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(row, sizeof row, format, arguments);
    va_end(arguments);
    if (!tolerated)
        return lw_fail_at(monitor, checker->file, line, "%s sum to %.9g; make them sum to 1", row, sum);
    const int used = line ? snprintf(checker->first, sizeof checker->first, "line %d: ", line) : 0;
    snprintf(checker->first + used, sizeof checker->first - (size_t)used, "%s sum to %.9g", row, sum);
    return true;
}

void lw_row_warn(const lw_row_checker *checker, lw_monitor *monitor) {
    if (checker->rounded == 1)
        lw_warn(monitor, "%s, %s, and were scaled to 1", checker->file, checker->first);
    else if (checker->rounded > 1)
        lw_warn(monitor, "%s, %s; these and %d more rows were scaled to 1", checker->file, checker->first,
                checker->rounded - 1);
}

bool lw_check_size(double states, double rows, double edges, int objectives, lw_monitor *monitor) {
    if (states > LW_MAX_STATES)
        return lw_fail(monitor, "%.0f states are more than the limit of %d", states, LW_MAX_STATES);
    if (rows * objectives >= INT_MAX / 2 || edges >= INT_MAX / 2)
        return lw_fail(monitor, "%.0f state-action pairs with %.0f transitions are more than the limit of %d",
                       rows, edges, INT_MAX / 2);
    /* This estimates the size of the model, and doubles it for the solvers' copy. */
    const double bytes = 2 * (32 * states + (16 + 8.0 * objectives) * rows + 12 * edges);
    if (bytes < 64e6 || bytes < lw_memory_available())
        return true;
    return lw_fail(monitor,
                   "%.0f states and %.0f transitions need about %.1f GB of memory, and %.1f GB are free",
                   states, edges, bytes / 1e9, lw_memory_available() / 1e9);
}

int lw_declare_name(lw_pool *pool, lw_index *names, const char *what, lw_word name, lw_monitor *monitor) {
    const int known = names->count;
    if (name.length >= LW_NAME_SIZE)
        lw_set_error(monitor, "the name '%.*s...' is longer than the limit of %d bytes", LW_SHOW(name),
                     LW_NAME_SIZE - 1);
    else if (lw_word_is(name, "*"))
        lw_set_error(monitor, "'*' stands for every %s, and cannot name one", what);
    else if (lw_index_add(pool, names, name.at, (size_t)name.length) == known)
        return known;
    else if (lw_pool_ok(pool, monitor))
        lw_set_error(monitor, "the %s '%.*s' is named twice", what, LW_SHOW(name));
    return -1;
}
