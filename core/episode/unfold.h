/* All the runs of a policy, as one Markov chain. Questions about a policy are questions about this chain. */
#ifndef LW_UNFOLD_H
#define LW_UNFOLD_H

#include "core/policy/policy.h"

/* The policy's node, the true state, and the action that is about to be taken, or -1 where the run has ended.
 */
typedef struct {
    int node, state, action;
} lw_situation;

typedef struct {
    lw_policy *policy;
    lw_index situations;
    lw_entries start;
    lw_matrix moves;               /* for each situation, those that follow; one may come several times */
    lw_ints observations;          /* for each move */
    LW_LIST(const double *) costs; /* likewise */
} lw_unfolding;

static inline lw_situation lw_situation_at(const lw_unfolding *runs, int number) {
    return *(const lw_situation *)lw_index_key(&runs->situations, number);
}

bool lw_unfold(lw_pool *pool, lw_policy *policy, lw_unfolding *runs, lw_monitor *monitor);
/* The chain as an MDP without choices, which stands on the policy's model. */
lw_model *lw_unfolded_model(const lw_unfolding *runs, lw_monitor *monitor);
/* The `evaluate` of any policy that unfolds. */
bool lw_evaluate_by_unfolding(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                              lw_monitor *monitor);

#endif
