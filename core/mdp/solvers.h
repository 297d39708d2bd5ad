/* The methods for MDPs that are listed state by state. */
#ifndef LW_MDP_SOLVERS_H
#define LW_MDP_SOLVERS_H

#include "core/mdp/table.h"
#include "core/policy/workspace.h"

/* The job's model, prepared once and kept for later solves at the same discount on the same device. */
lw_mdp *lw_job_mdp(const lw_job *job);

/* After a solve without a horizon: warns if it has left out policies that gain for ever. That is an error if
 * the method is `ranked` and such a policy is surely the best. */
bool lw_check_gains_left_out(const lw_job *job, bool ranked);

/* A weighted solve to within the job's epsilon, and one that is close enough to tell which rows are tied. */
lw_weighted lw_job_request(const lw_job *job, const double *weights);
lw_weighted lw_job_request_ties(const lw_job *job, const double *weights);

lw_policy *lw_mdp_vi(const lw_job *job);
lw_policy *lw_mdp_lvi(const lw_job *job);
lw_policy *lw_mdp_cmmap(const lw_job *job);
lw_policy *lw_mdp_deterministic(const lw_job *job);
/* CM-Map as its paper has it: one linear program over all state-action pairs for each objective. */
lw_policy *lw_mdp_cmmap_by_lp(const lw_job *job);

#endif
