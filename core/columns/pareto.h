/* The Pareto front: the value vectors that no policy improves in one objective without losing in another. */
#ifndef LW_PARETO_H
#define LW_PARETO_H

#include "core/columns/columns.h"

/* The front is convex, since policies can be mixed, so its vertices describe it. */
typedef struct {
    /* Set by the caller: a bit for each objective that only carries its limit, and is no axis of the front. */
    uint64_t ignored;

    /* The vertices' costs, sorted in the order of priority. Each has a number for every objective. For an
     * ignored objective that is the cost of one policy at the vertex, and need not be the least. */
    lw_doubles vertices;
    /* At weights that sum to 1, no policy within the limits beats all the vertices by more than this. */
    double error;
    bool converged; /* The error is within the job's epsilon at all weights. */
} lw_front;

/* Finds the front of the policies, mixtures included, that meet the limits of the job's problem. `front` must
 * be zeroed but for `ignored`, and its vertices are put in `pool`. A call that is stopped returns what it has.
 *
 * Returns false, with the reason in the job's monitor, if pricing fails or the front has more than 8 axes. The
 * status is LW_NO_SOLUTION if it is proven that no policy meets the limits, and LW_PAST_LIMIT if none was found
 * in time. */
bool lw_columns_front(lw_pool *pool, lw_columns *columns, lw_front *front);

#endif
