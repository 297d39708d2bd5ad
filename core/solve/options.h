/* The options of a solve, from the user's "key=value" words. No solver sees those words. */
#ifndef LW_SOLVE_OPTIONS_H
#define LW_SOLVE_OPTIONS_H

#include "core/base/options.h"
#include "core/solve/methods.h"

typedef struct {
    lw_solver_options solver;
    bool way_given;
    double seconds, epsilon; /* Each is NAN if it is not given. */
    lw_verdict limits;       /* Whether `cmmap` should keep the limits, if the user has said. */
} lw_solve_options;

/* Returns false, with the reason in the monitor, if the method does not take an option, or a value is wrong. */
bool lw_read_solve_options(const lw_method *method, int objectives, lw_options given, lw_solve_options *options,
                           lw_monitor *monitor);

#endif
