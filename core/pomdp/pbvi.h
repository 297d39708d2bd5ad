/* clang-format off */
/* Point-based value iteration for LPBVI. A level is the work on one objective: sweeps over the actions that the
 * objectives above it have left. The caller goes through
 *
 *     lw_pbvi_open
 *     for each objective:  lw_pbvi_solve, and then lw_pbvi_restrict unless it is the last
 *     lw_pbvi_finish, and then lw_pbvi_close_loops or lw_pbvi_unroll
 *     lw_pbvi_close
 *
 * Those up to lw_pbvi_finish return false, with the reason in the job's monitor, if memory or the device fails. */
/* clang-format on */
#ifndef LW_PBVI_H
#define LW_PBVI_H

#include "core/pomdp/expand.h"
#include "core/pomdp/plan.h"

/* The caller sets the fields from `job` to `roughness`, and leaves the others as zeros. */
typedef struct {
    lw_pool pool;
    const lw_job *job;
    const lw_expansion *expansion; /* The points. */
    const lw_initial_bounds *initial;
    /* The simple policies' vectors on every objective. A level starts from them, and a block without points
     * keeps them. */
    const lw_evaluation *simple;
    /* The plan of an earlier round, or NULL. The first `known` points start from its vectors instead. */
    const lw_plan *earlier;
    int known;
    double roughness; /* An error in the last objective that is harmless in this round, or 0. */

    lw_point_sweeper sweeper; /* The arrays that the kernels work on. */
    int *fallback;            /* For each block, the node of the best simple policy. */
    int sweeps;               /* The number of sweeps so far, over all levels. */
} lw_pbvi;

/* Lays the points out for the kernels. `lw_pbvi_close` must follow even if this fails. */
bool lw_pbvi_open(lw_pbvi *pbvi);

/* Frees the points' memory, on the device too. */
void lw_pbvi_close(lw_pbvi *pbvi);

/* Runs the level of one objective; `first` says that it is the highest. It sweeps `sweeps` times, or if that is
 * 0 until the values settle. `settled` is cleared if the monitor stopped it sooner. */
bool lw_pbvi_solve(lw_pbvi *pbvi, int objective, bool first, int sweeps, bool *settled);

/* Returns what the vectors on the host say that the level's objective costs from the start. */
double lw_pbvi_start_cost(const lw_pbvi *pbvi);

/* Removes, at each point, the actions that lose more than eta on the level just solved (equation 4). */
bool lw_pbvi_restrict(lw_pbvi *pbvi, double eta);

/* Fetches the results from the device, and fixes each point's action. Ties on the last objective are broken by
 * the higher ones, in order. */
bool lw_pbvi_finish(lw_pbvi *pbvi);

/* Gives an empty plan a controller whose first nodes are the points, linked to each other. It may cost more
 * than the vectors say. Returns false, with no message, if memory runs out. */
bool lw_pbvi_close_loops(const lw_pbvi *pbvi, lw_plan *plan);

/* Does the same with a larger controller, which follows the plans from which the vectors were made, and so
 * costs just what they say. It needs the sweeper's history to hold every sweep of the last level. */
bool lw_pbvi_unroll(const lw_pbvi *pbvi, lw_plan *plan);

#endif
