/* Value iteration on a weighted sum of the objectives. */
#include "core/mdp/solvers.h"

static void release(void *mdp) {
    lw_mdp_close(mdp);
}

lw_mdp *lw_job_mdp(const lw_job *job) {
    if (!lw_model_list(job->model, job->monitor))
        return NULL;
    lw_mdp *mdp = lw_workspace_keep(job, LW_KEPT_MDP, sizeof *mdp, release);
    if (!mdp)
        return NULL;
    if (!mdp->model && !lw_mdp_open(mdp, job->model, &job->engine, job->problem->discount, job->monitor)) {
        lw_mdp_close(mdp);
        return NULL;
    }
    mdp->engine.threads = mdp->sweeper->threads = job->engine.threads;
    return mdp;
}

lw_policy *lw_mdp_vi(const lw_job *job) {
    LW_SCRATCH(scratch);
    double weights[LW_MAX_OBJECTIVES];
    lw_mdp *mdp = lw_job_weights(job, weights) ? lw_job_mdp(job) : NULL;
    lw_weighted request = {.weights = weights,
                           .tolerance = job->epsilon / 2,
                           .to_beat = NAN,
                           .stage = "sweeping",
                           .sense = job->model->sense[job->problem->order[0]]};
    lw_solution solution;
    if (!mdp || !lw_solution_new(&scratch, mdp, &solution, job->monitor) ||
        !lw_mdp_solve(mdp, &request, &solution, job->monitor))
        return NULL;
    lw_table_policy *policy = lw_table_policy_new(job, mdp, solution.choice);
    const bool made = policy && lw_table_policy_measure(policy, mdp, job->monitor);
    if (made) {
        policy->base.report.converged = request.converged;
        lw_policy_weigh(&policy->base, weights,
                        lw_expectation(LW_VIEW(job->model->start), solution.values) - request.error);
    }
    return lw_policy_finish((lw_policy *)policy, made, job->monitor);
}
