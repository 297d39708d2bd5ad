#include "core/policy/workspace.h"

void *lw_workspace_keep(const lw_job *job, lw_kept_kind kind, size_t size, void (*release)(void *data)) {
    lw_workspace *workspace = job->workspace;
    if (workspace->discount != job->problem->discount || workspace->device != job->engine.device)
        lw_workspace_clear(workspace);
    workspace->discount = job->problem->discount;
    workspace->device = job->engine.device;
    void *data = lw_keep(&workspace->kept[kind], size, release);
    if (!data)
        (void)lw_no_memory(job->monitor);
    return data;
}

void lw_workspace_drop(lw_workspace *workspace, lw_kept_kind kind) {
    lw_kept_drop(&workspace->kept[kind]);
}

void lw_workspace_clear(lw_workspace *workspace) {
    for (int kind = LW_KEPT_KINDS - 1; kind >= 0; kind--)
        lw_workspace_drop(workspace, (lw_kept_kind)kind);
}

void lw_job_weights(const lw_job *job, double *weights) {
    if (job->options.has_weights)
        LW_COPY(weights, job->options.weights, job->model->objectives);
    else
        lw_weigh_alone(job->problem->order[0], job->model->objectives, weights);
}

void lw_policy_weigh(lw_policy *policy, const double *weights, double bound, const lw_job *job) {
    const int objectives = policy->model->objectives;
    const int sole = lw_sole_objective(weights, objectives);
    LW_COPY(policy->weights, weights, objectives);
    const double value = lw_policy_weighted(policy, policy->value);
    bound = fmin(bound, value); /* they can cross by rounding */
    if (sole >= 0)
        policy->bound[sole] = bound / weights[sole];
    policy->report.converged =
        value - bound <=
        lw_epsilon(job, lw_weighted_scale(policy->model, weights), value) + LW_TIE_TOLERANCE(value);
    if (objectives > 1 || !policy->report.converged)
        lw_policy_fact(policy, "gap", value - bound);
}

const char *lw_weighted_name(const lw_model *model, const double *weights) {
    const int sole = lw_sole_objective(weights, model->objectives);
    return sole >= 0 && weights[sole] == 1 ? lw_model_objective_name(model, sole) : "weighted sum";
}
