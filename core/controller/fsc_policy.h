/* A policy that is just a finite-state controller, for any model. It serves wherever neither a whole table nor
 * a plan will do: for controllers that toss coins, for a coin among tables, and for tables of unlisted models.
 */
#ifndef LW_FSC_POLICY_H
#define LW_FSC_POLICY_H

#include "core/policy/policy.h"

typedef struct {
    lw_policy base;
    lw_fsc fsc; /* Its lists lie in the policy's pool. */
} lw_fsc_policy;

extern const lw_policy_kind lw_fsc_kind;

/* Returns a policy with an empty controller, for the caller to fill and index. NULL if memory has run out. */
lw_fsc_policy *lw_fsc_policy_new(const lw_job *job);
/* Returns a policy for the job that acts as a finite policy of the same model does, and evaluates it. Returns
 * NULL if the policy cannot be listed or its runs are too many. */
lw_policy *lw_fsc_policy_like(lw_policy *policy, const lw_job *job);

/* Takes over a policy that no solver made, and returns one whose totals are each true. A plan's evaluation
 * gives up all its totals once one target is missed, so such a plan is replaced by its controller. */
lw_policy *lw_with_true_totals(lw_policy *policy, const lw_job *job);
/* Warns of each objective that has no finite value, and records that the slack is then not kept. The policy
 * must not have been published yet. */
void lw_report_lost_totals(lw_policy *policy, lw_monitor *monitor);

#endif
