/* What is known of a weighted POMDP before any search: a bound from each side. */
#ifndef LW_INITIAL_H
#define LW_INITIAL_H

#include "core/policy/policy.h"
#include "core/pomdp/controller.h"

typedef struct {
    const lw_blocks *blocks;
    const double *costs; /* for each of the blocks' rows */
    /* For each row, the fast informed bound (Hauskrecht, 2000): its cost if every state is learnt a step late.
     */
    double *informed;
    int *seen_action; /* for each state, the best action if states were seen, or -1 */

    /* Simple policies: one for each action, which it takes wherever it can, and one that follows the informed
     * bound. Node `policy * blocks + block` is that policy in that block. */
    lw_controller controller;
    lw_evaluation evaluation;
    int policies;
} lw_initial_bounds;

bool lw_initial_build(lw_pool *pool, lw_initial_bounds *initial, const lw_job *job, const lw_blocks *blocks,
                      const double *weights);
/* The least informed bound at a belief, and its action. */
double lw_informed_bound(const lw_initial_bounds *initial, int block, lw_distribution belief, int *action);
/* The simple policies' node that is best in the middle of a block. */
int lw_initial_fallback(const lw_initial_bounds *initial, int block);

#endif
