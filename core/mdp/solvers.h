/* The methods for MDPs that are listed state by state. */
#ifndef LW_MDP_SOLVERS_H
#define LW_MDP_SOLVERS_H

#include "core/mdp/table.h"
#include "core/policy/workspace.h"

/* Returns the job's model, listed and prepared. The workspace owns it, and keeps it for later solves at the
 * same discount on the same device. Returns NULL, with the reason in the job's monitor, if listing or
 * lw_mdp_open fails. */
lw_mdp *lw_job_mdp(const lw_job *job);

/* After a solve without a horizon, warns if it has left out policies that gain for ever. It fails instead if
 * the method is `ranked` and such a policy is surely the best. */
bool lw_check_gains_left_out(const lw_job *job, bool ranked);

/* Returns the request for a weighted solve to within the job's epsilon. It points to `weights`. */
lw_weighted lw_job_request(const lw_job *job, const double *weights);
/* Returns the request for a solve that is close enough to tell which rows are tied. */
lw_weighted lw_job_request_ties(const lw_job *job, const double *weights);

/* Each method returns a new policy that the caller frees, or NULL with the reason in the job's monitor. A
 * method that is stopped returns the best policy that it has, with a report that says so. */

/* Value iteration on the job's weighted sum of the objectives. */
lw_policy *lw_mdp_vi(const lw_job *job);
/* Lexicographic value iteration, in which slack is local to each step and the order may depend on the state. */
lw_policy *lw_mdp_lvi(const lw_job *job);
/* CM-Map by column generation, in which slack holds for the value at the start. The policy may toss coins. */
lw_policy *lw_mdp_cmmap(const lw_job *job);
/* CM-Map over the policies that toss no coin, by branch and bound. */
lw_policy *lw_mdp_deterministic(const lw_job *job);
/* CM-Map as its paper has it: one linear program over all state-action pairs for each objective. */
lw_policy *lw_mdp_cmmap_by_lp(const lw_job *job);

#endif
