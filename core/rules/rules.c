/* What trees and small controllers share: how near a candidate comes to the policy, and keeping the nearest. */
#include "core/rules/rules.h"

#include "core/model/scale.h"

/* An objective that may give nothing up counts this many times those below it. */
static const double STRICT = 100;
/* Rules whose values differ by less than this share are as good, and the smaller win. */
static const double AS_GOOD = 1e-7;

/* The policy's own weights are the rates at which it spent its slack. Where it has none, the order gives them.
 */
static void find_weights(lw_imitation *task) {
    const lw_policy *policy = task->policy;
    double units[LW_MAX_OBJECTIVES], largest = 0, below = 0;
    for (int i = 0; i < policy->model->objectives; i++) {
        units[i] = fmax(isfinite(task->costs[i]) ? fabs(task->costs[i]) : 0,
                        lw_objective_scale(policy->model, i).finest);
        largest = fmax(largest, policy->weights[i] * units[i]);
    }
    for (int rank = policy->model->objectives - 1; rank >= 0; rank--) {
        const int i = policy->problem.order[rank];
        double share = 1 / STRICT;
        if (policy->weights[i] > 0)
            share = policy->weights[i] * units[i] / largest;
        else if (below > 0)
            share = below * (policy->problem.slack[i] > 0 ? 1 : STRICT);
        task->weights[i] = share / units[i];
        below = fmax(below, share);
    }
}

/* A loss counts twice what a gain does, so that the rules stay near to the policy's own trade-off. */
static double distance(const lw_imitation *task, const double *costs) {
    double sum = 0;
    for (int i = 0; i < task->policy->model->objectives; i++) {
        const double loss = costs[i] - (isfinite(task->costs[i]) ? task->costs[i] : 0);
        sum += task->weights[i] * (loss + fmax(loss, 0));
    }
    return isnan(sum) ? INFINITY : sum;
}

bool lw_offer_rules(const lw_imitation *task, lw_policy *candidate, int size, lw_rules *rules) {
    if (!candidate)
        return false;
    const double margin = size < rules->size ? AS_GOOD : -AS_GOOD;
    if (rules->policy && !(distance(task, candidate->value) < distance(task, rules->policy->value) + margin)) {
        lw_policy_free(candidate);
        return false;
    }
    lw_policy_free(rules->policy);
    rules->policy = candidate;
    rules->size = size;
    rules->nodes.count = rules->links.count = 0;
    return true;
}

void lw_add_rule(lw_rules *rules, const char *text) {
    const char *kept = lw_pool_text(&rules->pool, text);
    LW_PUSH(&rules->pool, rules->nodes, kept);
}

void lw_link_rules(lw_rules *rules, int from, int to, const char *label) {
    const char *kept = lw_pool_text(&rules->pool, label);
    LW_PUSH(&rules->pool, rules->links, (lw_rule_link){from, to, kept});
}

bool lw_find_rules(lw_policy *policy, int most, const lw_job *job, lw_rules *rules) {
    const lw_model *model = policy->model;
    const double began = lw_now();
    lw_imitation task = {.policy = policy, .most = most, .job = job};
    double reached[LW_MAX_OBJECTIVES], bound[LW_MAX_OBJECTIVES];
    lw_apply_senses(model, policy->value, task.costs);
    lw_apply_senses(model, policy->report.optimum ? policy->optimum : policy->value, reached);
    lw_apply_senses(model, policy->report.optimum ? policy->bound : policy->value, bound);
    find_weights(&task);
    rules->is_tree = !model->observations;
    const bool found = rules->is_tree ? lw_grow_tree(&task, rules) : lw_shrink_controller(&task, rules);
    if (!found || !lw_pool_ok(&rules->pool, job->monitor))
        return false;
    if (!rules->policy)
        return lw_fail_as(LW_NO_SOLUTION, job->monitor,
                          "no rules of that size take only available actions; try a larger size=");
    lw_judge_slack(rules->policy, reached, bound, job);
    LW_COPY(rules->policy->weights, task.weights, model->objectives);
    rules->policy->report.converged = true;
    lw_policy_publish(rules->policy, LW_RULES, lw_now() - began);
    return true;
}

void lw_rules_free(lw_rules *rules) {
    lw_policy_free(rules->policy);
    lw_pool_free(&rules->pool);
}
