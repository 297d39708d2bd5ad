/* Point-based sweeps for one objective, over the actions that those above it have left. */
#ifndef LW_PBVI_H
#define LW_PBVI_H

#include "core/pomdp/expand.h"
#include "core/pomdp/plan.h"

typedef struct {
    lw_pool pool;
    const lw_job *job;
    const lw_expansion *expansion;
    const lw_initial_bounds *initial;
    /* The simple policies on every objective: where a level starts, and what a block without points has. */
    const lw_evaluation *simple;
    /* If given, each level starts from this plan's nodes at its `known` points. */
    const lw_plan *earlier;
    int known;
    double roughness; /* an error of the last objective that is harmless for now, or 0 */

    lw_point_sweeper sweeper;
    int *fallback; /* for each block, a node of the simple policies */
    int sweeps;
} lw_pbvi;

/* Lays the points out for the kernels. They must be closed whatever the result. */
bool lw_pbvi_open(lw_pbvi *pbvi);
void lw_pbvi_close(lw_pbvi *pbvi);
/* Sweeps `sweeps` times, or with 0 until the values settle. Returns through `settled` whether they did. */
bool lw_pbvi_solve(lw_pbvi *pbvi, int objective, bool first, int sweeps, bool *settled);
bool lw_pbvi_restrict(lw_pbvi *pbvi, double eta);
/* Fetches the plans. Ties on the last objective go to the higher ones, in order. */
bool lw_pbvi_finish(lw_pbvi *pbvi);

/* Both give a new plan a controller whose first nodes are the points. In the first, they link to each other.
 * The second is larger, and earns just what the vectors promise; it needs a history that has not overflowed. */
bool lw_pbvi_close_loops(const lw_pbvi *pbvi, lw_plan *plan);
bool lw_pbvi_unroll(const lw_pbvi *pbvi, lw_plan *plan);

#endif
