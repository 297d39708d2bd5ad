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

void lw_policy_weigh(lw_policy *policy, const double *weights, double bound) {
    const int objectives = policy->model->objectives;
    int weighted = 0, last = 0;
    double value = 0;
    for (int i = 0; i < objectives; i++)
        if ((policy->weights[i] = weights[i]) > 0) {
            weighted++;
            last = i;
            value += weights[i] * policy->value[i];
        }
    bound = fmin(bound, value); /* they can cross by rounding */
    if (weighted == 1)
        policy->bound[last] = bound / weights[last];
    if (objectives > 1)
        lw_policy_fact(policy, "gap", value - bound);
}
