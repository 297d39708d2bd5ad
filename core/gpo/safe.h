/* The policy of `solve safe`: a controller whose nodes may toss coins for their actions. It is also a
 * guarantee, so G-POMCP can search beside it. */
#ifndef LW_SAFE_H
#define LW_SAFE_H

#include "core/gpo/frontier.h"
#include "core/mdp/table.h"

typedef struct {
    lw_guarantee guarantee;
    /* It has a move for each action that keeps the threshold, with probability 0 if the policy never takes it.
     * Where it has no link, no cost can follow. */
    lw_fsc fsc;
    lw_doubles move_costs; /* `objectives` to a move, in the order of adding. They are NAN where not known. */
} lw_safe;

extern const lw_policy_kind lw_safe_kind;

/* Finds the best policy on average among those that keep the job's threshold. Returns NULL if none can. */
lw_policy *lw_solve_safe(const lw_job *job);
/* Makes the controller of a solved graph. Past the frontier it follows the strategies. Returns false if the
 * solved policy cannot be evaluated, or memory has run out. */
bool lw_safe_adopt(lw_safe *policy, const lw_pairs *graph, const lw_frontier *frontier, lw_table_policy *solved,
                   lw_monitor *monitor);
/* Finishes a controller whose moves, links and costs have been added. `roots` has a node or -1 for each entry
 * of the model's start. Returns false if memory has run out. */
bool lw_safe_finish(lw_safe *policy, const int *roots, lw_monitor *monitor);
/* The node that an agent is in. It is -1 if the agent has left the controller, or is plain G-POMCP's. */
int lw_safe_node(const lw_agent *agent);
/* What an action is worth in a node. Returns NULL if the node is -1, or has no move for the action. */
const double *lw_safe_costs(const lw_policy *base, int node, int action);

#endif
