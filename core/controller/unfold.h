/* All the runs of a finite policy, as one Markov chain: the product of its controller with its model. Questions
 * about a policy are questions about this chain.
 *
 * This is the general product. Two special ones remain because solvers evaluate policies in their inner loops:
 * mdp/walk.h for tables, which needs no hashing, and pomdp/controller.h for controllers on blocks. */
#ifndef LW_UNFOLD_H
#define LW_UNFOLD_H

#include "core/policy/policy.h"

/* A state of the chain: the policy's node, the true state, and the action that is about to be taken. The node
 * is -1 once the policy has nothing more to say, and the action is -1 where the run has ended. */
typedef struct {
    int node, state, action;
} lw_situation;

typedef struct {
    lw_policy *policy;
    lw_index situations;
    lw_entries start;
    lw_matrix moves;               /* For each situation, those that follow. One may come several times. */
    lw_ints observations;          /* For each move. */
    LW_LIST(const double *) costs; /* For each move. They lie in the model, so expanding it may move them. */
} lw_unfolding;

static inline lw_situation lw_situation_at(const lw_unfolding *runs, int number) {
    return *(const lw_situation *)lw_index_key(&runs->situations, number);
}

/* Lists the situations that the start leads to. Where the policy has no available action, the state's first one
 * stands in, with a warning. A run ends at a state that has not been expanded. Fails if the policy has no
 * finite form, or with LW_PAST_LIMIT if the chain is too large. */
bool lw_unfold(lw_pool *pool, lw_policy *policy, lw_unfolding *runs, lw_monitor *monitor);
/* The same with a limit on the moves. Runs also end wherever lw_run_ends_in says that no cost can follow. */
bool lw_unfold_to_ends(lw_pool *pool, lw_policy *policy, int most_moves, lw_unfolding *runs,
                       lw_monitor *monitor);
/* The chain as an MDP without choices, which stands on the policy's model. Its states are the situations.
 * Returns NULL if memory has run out. */
lw_model *lw_unfolded_model(const lw_unfolding *runs, lw_monitor *monitor);
/* For each situation, its expected visits at the discount. Returns NULL on failure. */
const double *lw_unfolded_visits(lw_pool *pool, const lw_unfolding *runs, double discount, lw_monitor *monitor);

/* The expected costs of taking an action now, and following the policy afterwards. The node and the state are
 * drawn independently, and the action must be available in those of the states that have rows. The costs are
 * NAN if a run can come to where the policy has no action. Fails as lw_unfold does. */
bool lw_action_value(lw_policy *policy, lw_distribution nodes, lw_distribution states, int action,
                     double *costs, lw_monitor *monitor);

/* The operations `evaluate` and `visits` of any policy that unfolds. */
bool lw_evaluate_by_unfolding(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                              lw_monitor *monitor);
bool lw_visits_by_unfolding(lw_pool *pool, const lw_policy *policy, double discount, lw_entries *visits,
                            lw_monitor *monitor);

/* Warns if a discounted policy can come to circle for ever in a state from which a goal could be reached. The
 * check is left out where it would take long. Returns false if memory has run out. */
bool lw_check_arrival(lw_policy *policy, const lw_job *job);

#endif
