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

#endif
