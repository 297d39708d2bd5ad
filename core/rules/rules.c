/* What trees and small controllers share: how near a candidate comes to the policy, and keeping the nearest. */
#include "core/rules/rules.h"

#include "core/controller/fsc_policy.h"
#include "core/model/names.h"
#include "core/model/scale.h"

/* A rule names at most this many actions. */
enum { MOST_NAMED = 6 };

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

void lw_add_action_rule(lw_rules *rules, const lw_model *model, const lw_index *taken, int rule, int wanted) {
    lw_paragraph text = {""};
    int named = 0;
    for (int place = -1; place < model->actions && named <= MOST_NAMED; place++) {
        const int key[] = {rule, place < 0 ? wanted : place};
        if (place == wanted || lw_index_find(taken, key, sizeof key) < 0)
            continue;
        lw_say(&text, "%s%s", named ? ", or else " : "",
               named < MOST_NAMED ? LW_NAME(model, LW_ACTION, key[1]) : "the first available action");
        named++;
    }
    lw_add_rule(rules, named ? text.text : LW_NAME(model, LW_ACTION, wanted));
}

/* Finds what the policy earns at the job's discount. Fails if it cannot be evaluated. */
static bool measure_policy(lw_imitation *task) {
    lw_policy *policy = task->policy;
    const double discount = task->job->problem->discount;
    lw_apply_senses(policy->model, policy->value, task->costs);
    if (discount == policy->problem.discount || lw_decides_online(policy))
        return true;
    return policy->kind->evaluate(policy, &policy->engine, discount, task->costs, task->job->monitor);
}

/* Takes the rules that the policy was made from, with a policy of their own for the job. */
static bool recall(const lw_imitation *task, lw_rules *rules) {
    rules->policy = lw_fsc_policy_like(task->policy, task->job);
    rules->size = lw_size_of_own_rules(task->policy);
    lw_recall_rules(task->policy, rules);
    return rules->policy != NULL;
}

static bool search(const lw_imitation *task, lw_rules *rules) {
    const int own_size = lw_size_of_own_rules(task->policy);
    if (own_size > 0 && own_size <= task->most)
        return recall(task, rules);
    return rules->is_tree ? lw_grow_tree(task, rules) : lw_shrink_controller(task, rules);
}

/* The policy's optima say nothing of another discount, so there the verdict stays open. */
static void judge(const lw_imitation *task, lw_policy *candidate) {
    const lw_policy *policy = task->policy;
    double reached[LW_MAX_OBJECTIVES], bound[LW_MAX_OBJECTIVES];
    lw_apply_senses(policy->model, policy->report.optimum ? policy->optimum : policy->value, reached);
    lw_apply_senses(policy->model, policy->report.optimum ? policy->bound : policy->value, bound);
    if (candidate->problem.discount != policy->problem.discount)
        candidate->report.slack_kept = LW_UNKNOWN;
    else if (lw_size_of_own_rules(policy) > 0 && lw_size_of_own_rules(policy) <= task->most)
        candidate->report.slack_kept = policy->report.slack_kept;
    else
        lw_judge_slack(candidate, reached, bound, task->job);
    lw_report_lost_totals(candidate, task->job->monitor);
}

bool lw_find_rules(lw_policy *policy, int most, const lw_job *job, lw_rules *rules) {
    const lw_model *model = policy->model;
    const double began = lw_now();
    lw_imitation task = {.policy = policy, .most = most, .job = job};
    if (!measure_policy(&task))
        return false;
    lw_apply_senses(model, task.costs, rules->imitated);
    find_weights(&task);
    rules->is_tree = !model->observations;
    if (!search(&task, rules) || !lw_pool_ok(&rules->pool, job->monitor))
        return false;
    if (!rules->policy)
        return lw_fail_as(
            LW_PAST_LIMIT, job->monitor,
            "no rules of that size were found that take only available actions; try a larger size=");
    judge(&task, rules->policy);
    lw_note_rules(rules);
    LW_COPY(rules->policy->weights, task.weights, model->objectives);
    rules->policy->report.converged = true;
    lw_policy_publish(rules->policy, LW_RULES, lw_now() - began);
    return lw_pool_ok(&rules->policy->pool, job->monitor);
}

void lw_rules_free(lw_rules *rules) {
    lw_policy_free(rules->policy);
    lw_pool_free(&rules->pool);
}
