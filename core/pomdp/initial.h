/* What is known of a weighted POMDP before any search: a bound from each side.
 *
 * From below, the fast informed bound (Hauskrecht, 2000) is the cost to an agent that learns each state one
 * step late. From above, a few simple policies give costs that can really be had. */
#ifndef LW_INITIAL_H
#define LW_INITIAL_H

#include "core/policy/policy.h"
#include "core/pomdp/controller.h"

typedef struct {
    const lw_blocks *blocks;
    const double *costs; /* The weighted cost of each of the blocks' rows. */
    double *informed;    /* The fast informed bound Q(s, a), for each of the blocks' rows. */
    int *mdp_action;     /* For each state of the model, the best action if states were seen, or -1. */

    /* The simple policies. There is one for each action, which takes that action wherever it can, and one that
     * follows the informed bound. Node `policy * number of blocks + block` is that policy in that block. */
    lw_controller controller;
    lw_evaluation evaluation; /* The weighted vector of each of those nodes. */
    int policies;
} lw_initial_bounds;

/* Computes both bounds, in memory from the pool. `weights` must outlive them. Returns false, with the reason in
 * the job's monitor, if memory runs out, if the job is long overdue, or if the fully observable model has no
 * solution. */
bool lw_initial_build(lw_pool *pool, lw_initial_bounds *initial, const lw_job *job, const lw_blocks *blocks,
                      const double *weights);

/* Returns the informed bound at a belief, the least b . Q(., a), and stores that action. If the block offers no
 * action it returns infinity, and leaves `action` alone. */
double lw_informed_bound(const lw_initial_bounds *initial, int block, lw_distribution belief, int *action);

/* Returns the node of the simple policy that is best at a block's uniform belief. */
int lw_initial_fallback(const lw_initial_bounds *initial, int block);

#endif
