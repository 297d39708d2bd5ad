/* The policy of `solve safe`: a controller whose nodes draw their actions by lot. It is also a guarantee, so
 * G-POMCP can search beside it. */
#ifndef LW_SAFE_H
#define LW_SAFE_H

#include "core/gpo/frontier.h"
#include "core/mdp/table.h"

typedef struct {
    int observation, next;
} lw_safe_link;

/* An action that keeps the threshold, whether the policy takes it or not. */
typedef struct {
    int action;
    double probability;
    lw_span links;
} lw_safe_move;

typedef struct {
    lw_guarantee guarantee;
    LW_LIST(lw_span) moves_of; /* for each node */
    LW_LIST(lw_safe_move) moves;
    LW_LIST(lw_safe_link) links;
    lw_doubles move_costs; /* `objectives` to a move; NAN where they are not known */
    lw_ints roots;         /* for each entry of the model's start */
} lw_safe;

extern const lw_policy_kind lw_safe_kind;

lw_policy *lw_solve_safe(const lw_job *job);
/* Makes the controller of a solved graph. Past the frontier it follows the strategies. */
bool lw_safe_adopt(lw_safe *policy, const lw_pairs *graph, const lw_frontier *frontier, lw_table_policy *solved,
                   lw_monitor *monitor);
/* The node that an agent is in, or -1: if it has left the controller, or its policy is of another kind. */
int lw_safe_node(const lw_agent *agent);
/* What an action is worth in a node, or NULL. */
const double *lw_safe_costs(const lw_policy *base, int node, int action);

#endif
