/* Choosing the beliefs at which a point-based method backs up. */
#ifndef LW_EXPAND_H
#define LW_EXPAND_H

#include "core/pomdp/beliefs.h"
#include "core/pomdp/initial.h"

typedef struct {
    lw_pool *pool;
    const lw_job *job;
    lw_belief_graph graph;
    lw_ints *points_in; /* The points in each block. */
    lw_random random;
} lw_expansion;

/* Begins with the starts as the only points, in memory from the pool. Returns false, with the reason in the
 * job's monitor, if memory runs out. */
bool lw_expansion_open(lw_pool *pool, lw_expansion *expansion, const lw_job *job, const lw_blocks *blocks);

/* Adds points until there are `wanted`, or every reachable belief is one, or time or room runs short. `actions`
 * has the present policy's action for each of the first `known` points. It fails only if memory runs out. */
bool lw_expand(lw_expansion *expansion, const lw_initial_bounds *initial, int wanted, const int *actions,
               int known);

/* Returns the L1 distance from a belief to the nearest point of its block, or 2 if the block has none. */
double lw_distance_to_points(const lw_expansion *expansion, int belief);

#endif
