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

bool lw_job_weights(const lw_job *job, double *weights) {
    const int objectives = job->model->objectives;
    const char *text = lw_option_text(job->options, "weights");
    LW_ZERO(weights, objectives);
    if (!text) {
        weights[job->problem->order[0]] = 1;
        return true;
    }
    int count = 0;
    double sum = 0;
    for (lw_word word; lw_next_word(&text, ',', &word); count++) {
        double weight = 0;
        if (!lw_expect_range(word, "a weight", 0, 1e12, &weight, job->monitor))
            return false;
        if (count < objectives)
            sum += weights[count] = weight;
    }
    if (count != objectives)
        return lw_fail(job->monitor, "weights needs one number for each of the %d objectives, not %d",
                       objectives, count);
    return sum > 0 || lw_fail(job->monitor, "at least one weight must be above 0");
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
