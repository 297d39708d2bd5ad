/* The points of a sweep that is over, for whoever solves them again. */
#ifndef REPL_SWEEP_H
#define REPL_SWEEP_H

#include "repl/commands/commands.h"

/* Finds what the sweep with that reply asks at a point, under the session's other settings. For a constant of
 * the model it sets `reloaded` to a new planner, which the caller owns, and otherwise it writes `problem`.
 * Returns false, with the reason in the monitor, if the model has no such setting or cannot be read. */
bool sweep_point(const session *self, const json_t *sweep, double at, lw_problem *problem,
                 lw_planner **reloaded, lw_monitor *monitor);

#endif
