/* The policy of every MDP solver: a table of states. */
#ifndef LW_TABLE_H
#define LW_TABLE_H

#include "core/mdp/mdp.h"
#include "core/policy/policy.h"

typedef struct {
    lw_policy base;
    lw_table table;
    int states;         /* The number that the table covers: all, unless the model has grown since. */
    int8_t *removed_by; /* For each row, what removed it, as in lw_advice. */
    /* For each state and objective. LVI's are those of its levels, by which it removed actions. Others' are the
     * policy's own, computed when first needed. */
    double *values;
    bool by_levels;
} lw_table_policy;

extern const lw_policy_kind lw_table_kind;

/* Makes a table of a solution's choices. Rows that are not usable are marked as dead ends. Returns NULL if
 * memory has run out. */
lw_table_policy *lw_table_policy_new(const lw_job *job, const lw_mdp *mdp, const int *choice);
/* In each state with a flow, takes the rows in proportion to their flows. Reorders the flows. */
void lw_table_policy_mix(lw_table_policy *policy, lw_entries flows);
/* Evaluates the policy, and warns if it circles where it could reach a goal. */
bool lw_table_policy_measure(lw_table_policy *policy, const lw_mdp *mdp, lw_monitor *monitor);
/* The value of a walk whose policy may come from no solver. A total whose target a run can miss is
 * infinite, and the other objectives keep their values. Fails if the chain cannot be solved. */
bool lw_policy_walk_value(const lw_walk *walk, const lw_engine *engine, double *costs, lw_monitor *monitor);
/* Operations that a table shares with a search's partial one. Without a discount, a loop that is never left has
 * only its entries counted as visits. */
bool lw_table_visits(lw_pool *pool, const lw_policy *base, double discount, lw_entries *visits,
                     lw_monitor *monitor);
void lw_table_choices(lw_pool *pool, const lw_policy *base, int node, int state, lw_entries *actions);
bool lw_table_as_controller(lw_pool *pool, lw_policy *base, lw_listing_extent extent, lw_fsc *fsc,
                            lw_monitor *monitor);
/* Takes a state on a loop that a policy never leaves. Warns if a goal is within its reach. Returns true
 * if it searched the model for one, which a caller should let happen only once. */
bool lw_warn_if_circling(const lw_mdp *mdp, int state, lw_monitor *monitor);
/* Computes `values` unless they are there. Fails if the chain cannot be solved. */
bool lw_table_policy_values(lw_table_policy *policy, lw_monitor *monitor);
/* Completes advice that has its values: the probabilities, and what weights remove. */
void lw_table_advise_shares(const lw_table_policy *policy, int state, lw_advice *advice);
/* Writes a row's value on each objective. lw_table_policy_values must have succeeded. */
void lw_table_policy_row(const lw_table_policy *policy, int row, double *values);
/* The names of the actions that the table takes in a state, with their shares. It is empty if it has none. */
lw_name lw_table_actions_in(const lw_table_policy *policy, int state);

#endif
