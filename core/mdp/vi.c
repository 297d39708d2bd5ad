/* Value iteration on a weighted sum of the objectives, which is one weighted solve; and the prepared MDP and
 * the requests that all methods share. */
#include "core/mdp/solvers.h"
#include "core/mdp/stay.h"
#include "core/mdp/sweeps.h"

/* Rows that differ by less than this share of the smallest cost may be taken for tied. */
static const double TIED_SHARE = 2.5e-10;

typedef struct {
    lw_mdp mdp;
    lw_model *model; /* A POMDP has no action "stay" of its own, so its relaxation may be another model. */
} kept_mdp;

static void release(void *data) {
    kept_mdp *kept = data;
    lw_mdp_close(&kept->mdp);
    lw_model_free(kept->model);
    kept->model = NULL;
}

/* Does whatever an earlier solve has not done already. */
static bool prepare(kept_mdp *kept, const lw_job *job) {
    if (!kept->model)
        kept->model = job->model->observations ? lw_model_with_stays(job->model, job->monitor)
                                               : lw_model_hold(job->model);
    if (!kept->model)
        return false;
    if (kept->mdp.model)
        return true;
    return lw_mdp_open(&kept->mdp, kept->model, &job->engine, job->problem->discount, job->monitor);
}

lw_mdp *lw_job_mdp(const lw_job *job) {
    if (!lw_model_list(job->model, job->monitor))
        return NULL;
    kept_mdp *kept = lw_workspace_keep(job, LW_KEPT_MDP, sizeof *kept, release);
    if (!kept)
        return NULL;
    if (!prepare(kept, job)) {
        release(kept);
        return NULL;
    }
    lw_mdp *mdp = &kept->mdp;
    mdp->precision_level = job->precision_level;
    mdp->engine.threads = mdp->sweeper->threads = job->engine.threads;
    return mdp;
}

lw_weighted lw_job_request(const lw_job *job, const double *weights) {
    return (lw_weighted){.weights = weights,
                         .tolerance = lw_epsilon(job, lw_weighted_scale(job->model, weights), 0) / 4,
                         .share = lw_aimed_share(job) / 4,
                         .to_beat = NAN};
}

lw_weighted lw_job_request_ties(const lw_job *job, const double *weights) {
    lw_weighted request = lw_job_request(job, weights);
    request.tolerance = fmin(request.tolerance, TIED_SHARE * lw_weighted_scale(job->model, weights).finest);
    request.share = TIED_SHARE;
    return request;
}

/* Shows the sweeps from 0. They take every row, as the textbook does, so that sweep k gives the k-step value.
 */
static bool show_sweeps(const lw_job *job, const lw_mdp *mdp, const double *weights,
                        const lw_solution *solved) {
    LW_SCRATCH(scratch);
    const lw_model *model = mdp->model;
    uint8_t *every_row = LW_NEW(&scratch, uint8_t, lw_model_rows(model));
    const double *zeros = LW_NEW(&scratch, double, model->states);
    if (!lw_pool_ok(&scratch, job->monitor))
        return false;
    memset(every_row, 1, (size_t)lw_model_rows(model));
    const lw_sweep_frame first = {.model = model, .weights = weights, .values = zeros};
    return lw_show_sweeps(job, first, every_row, solved);
}

lw_policy *lw_mdp_vi(const lw_job *job) {
    LW_SCRATCH(scratch);
    double weights[LW_MAX_OBJECTIVES];
    lw_job_weights(job, weights);
    lw_mdp *mdp = lw_job_mdp(job);
    if (!mdp)
        return NULL;
    lw_weighted request = lw_job_request(job, weights);
    request.stage = lw_weighted_name(job->model, weights);
    request.sense = job->model->sense[job->problem->order[0]];
    lw_solution solution;
    if (!lw_solution_new(&scratch, mdp, &solution, job->monitor) ||
        !lw_mdp_solve(mdp, &request, &solution, job->monitor))
        return NULL;
    if (job->monitor->watcher && !show_sweeps(job, mdp, weights, &solution))
        return NULL;
    lw_table_policy *policy = lw_table_policy_new(job, mdp, solution.choice);
    if (!policy || !lw_table_policy_measure(policy, mdp, job->monitor))
        return lw_policy_finish((lw_policy *)policy, false, job->monitor);
    const double bound = lw_expectation(LW_VIEW(job->model->start), solution.values) - request.error;
    lw_policy_weigh(&policy->base, weights, bound, job);
    return lw_policy_finish(&policy->base, true, job->monitor);
}
