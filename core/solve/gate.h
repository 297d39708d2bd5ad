/* The gate: the one place that decides whether a method can take a problem, and readies its job.
 *
 * `solve`, `pareto`, `sweep` and `check` all pass through it. It refuses only what the mathematics rules out
 * (docs/methods.md has the list), warns of each setting that the method will not honour, and derives the model
 * in the form that the method needs. Its advice is checked against the same rules, so it never leads to another
 * refusal. */
#ifndef LW_GATE_H
#define LW_GATE_H

#include "core/solve/planner.h"

/* What the gate lets through. The job points to the problem, so this must stay where it is. */
typedef struct {
    const lw_method *method;
    lw_problem problem; /* The problem that was asked, less the limits if the method does not keep them. */
    uint64_t sure; /* The chances whose limits of 1 or 0 the model keeps, and which are not in `problem`. */
    lw_job job;
} lw_admitted;

/* The method that honours most of the problem, for a user who names none. */
const lw_method *lw_best_method(const lw_planner *planner, const lw_problem *problem, lw_options options);

/* Starts the monitor's clock and sets its deadline, which the caller clears after the work. `automatic` says
 * that the user named no method. Returns false, with the reason in the monitor, if an option is wrong, the
 * method cannot take the problem, or the model cannot be derived. */
bool lw_admit(lw_planner *planner, const lw_method *method, bool automatic, const lw_problem *problem,
              lw_options options, lw_admitted *admitted, lw_monitor *monitor);

/* Rewords the error of a method that has found no solution, if the cause may be a limit that it never saw. */
void lw_explain_failure(const lw_admitted *admitted);

#endif
