/* The methods for POMDPs. Each returns a policy that the caller frees, or NULL with the reason in the job's
 * monitor. All fail if memory runs out, or if every policy can come to a belief whose states share no action.
 */
#ifndef LW_POMDP_SOLVERS_H
#define LW_POMDP_SOLVERS_H

#include "core/columns/columns.h"
#include "core/policy/workspace.h"
#include "core/pomdp/plan.h"

/* Exact value iteration on the job's weighted sum, for every belief (exact.c). It fails at discount 1 without a
 * horizon, and if a limit stops it short of a horizon. */
lw_policy *lw_pomdp_vi(const lw_job *job);

/* LVI on all reachable beliefs (belief_lvi.c). It fails if there are too many of them. */
lw_policy *lw_pomdp_lvi(const lw_job *job);

/* LVI at a chosen set of beliefs (lpbvi.c). It needs a discount below 1. */
lw_policy *lw_pomdp_lpbvi(const lw_job *job);

/* Heuristic search on the job's weighted sum (hsvi.h). At discount 1 it fails unless it finds a policy that
 * surely ends. */
lw_policy *lw_pomdp_hsvi(const lw_job *job);

/* Global slack and limits, by column generation over that search (pricer.c). It fails as the search does, and
 * if no policy is found that meets the limits. */
lw_policy *lw_pomdp_cmmap(const lw_job *job);

/* Returns the columns of that method, for a caller that ranks or mixes them itself, or NULL on failure. The
 * job's workspace owns them, and keeps them between solves. */
lw_columns *lw_pomdp_columns(const lw_job *job);

#endif
