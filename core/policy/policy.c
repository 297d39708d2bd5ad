#include "core/policy/policy.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

/* The default epsilon is never under this share of a value. */
static const double LEAST_SHARE = 1e-10;
/* A loss under this share of the smallest cost is the error of an evaluation. */
static const double NOTICEABLE_SHARE = 1e-9;

double lw_epsilon(const lw_job *job, lw_scale scale, double value) {
    if (job->epsilon_given)
        return job->epsilon;
    return fmax(job->epsilon * (scale.largest > 0 ? fmin(scale.largest, 1) : 1),
                isfinite(value) ? LEAST_SHARE * fabs(value) : 0);
}

double lw_aimed_share(const lw_job *job) {
    return job->epsilon_given || job->model->observations ? 0 : job->epsilon;
}

double lw_aim(const lw_job *job, lw_scale scale, double value) {
    const double share = lw_aimed_share(job), size = fmax(lw_size_of(scale, value), share * scale.finest);
    return fmin(lw_epsilon(job, scale, value), share > 0 ? share * size : INFINITY);
}

void *lw_policy_new(const lw_job *job, const lw_policy_kind *kind, size_t size) {
    lw_policy *policy = calloc(1, size);
    if (!policy) {
        (void)lw_no_memory(job->monitor);
        return NULL;
    }
    *policy = (lw_policy){.holders = 1,
                          .kind = kind,
                          .model = lw_model_hold(job->model),
                          .problem = *job->problem,
                          .engine = lw_host_engine(job->engine)};
    policy->report.guarantee = NAN;
    policy->report.device = job->engine.device->name;
    for (int i = 0; i < LW_MAX_OBJECTIVES; i++)
        policy->value[i] = policy->optimum[i] = policy->bound[i] = policy->weights[i] = NAN;
    return policy;
}

void lw_policy_free(lw_policy *policy) {
    if (policy && --policy->holders == 0) {
        if (policy->kind->release)
            policy->kind->release(policy);
        lw_model_free(policy->model);
        lw_pool_free(&policy->pool);
        free(policy);
    }
}

lw_policy *lw_policy_finish(lw_policy *policy, bool made, lw_monitor *monitor) {
    if (policy && lw_pool_ok(&policy->pool, monitor) && made)
        return policy;
    lw_policy_free(policy);
    return NULL;
}

bool lw_list_policy(lw_pool *pool, lw_policy *policy, lw_listing_extent extent, lw_fsc *fsc,
                    lw_monitor *monitor) {
    if (!policy->kind->as_controller)
        return lw_fail(monitor,
                       "G-POMCP decides as it goes, so no file can list its policy; 'save' keeps it, and "
                       "'solve safe' gives one that can be listed");
    return policy->kind->as_controller(pool, policy, extent, fsc, monitor);
}

/* An array with nothing known is left out of the report. */
static const double *publish(const lw_model *model, double *costs) {
    bool known = false;
    for (int i = 0; i < model->objectives; i++)
        known |= !isnan(costs[i]);
    lw_values_for_user(model, costs, costs);
    return known ? costs : NULL;
}

void lw_policy_publish(lw_policy *policy, const char *method, double seconds) {
    policy->report.method = method;
    policy->report.value = publish(policy->model, policy->value);
    policy->report.optimum = publish(policy->model, policy->optimum);
    policy->report.bound = publish(policy->model, policy->bound);
    policy->report.seconds = seconds;
}

const lw_report *lw_policy_report(const lw_policy *policy) {
    return &policy->report;
}

void lw_policy_fact(lw_policy *policy, const char *name, double value) {
    LW_PUSH(&policy->pool, policy->facts, (lw_fact){name, value, LW_AMOUNT});
}

void lw_policy_count(lw_policy *policy, const char *name, int64_t count) {
    LW_PUSH(&policy->pool, policy->facts, (lw_fact){name, (double)count, LW_COUNTED});
}

void lw_policy_note(lw_policy *policy, const char *format, ...) {
    char text[LW_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    const char *kept = lw_pool_text(&policy->pool, text);
    LW_PUSH(&policy->pool, policy->notes, kept);
}

void lw_judge_slack(lw_policy *policy, const double *reached, const double *bound, const lw_job *job) {
    const lw_model *model = policy->model;
    bool proven = true, broken = false;
    for (int i = 0; i < model->objectives; i++) {
        /* The last objective gives nothing up, and how near its optimum it is shows in `converged`. */
        if (i == job->problem->order[model->objectives - 1] && model->objectives > 1 &&
            !job->problem->orders_by_state)
            continue;
        const double value = policy->value[i];
        const double allowance = job->problem->slack[i] + lw_epsilon(job, lw_objective_scale(model, i), value) +
                                 2 * lw_tie(model, i, value);
        proven &= value - allowance <= bound[i];
        broken |= value - allowance > reached[i];
    }
    if (broken)
        policy->report.slack_kept = LW_NO;
    else
        policy->report.slack_kept = proven ? LW_YES : LW_UNKNOWN;
}

bool lw_falls_short(const lw_policy *policy, int objective, double most, const lw_job *job) {
    const double value = policy->value[objective];
    return !(value <= most + lw_aim(job, lw_objective_scale(policy->model, objective), most) +
                          2 * lw_tie(policy->model, objective, most));
}

double lw_policy_weighted(const lw_policy *policy, const double *values) {
    double sum = 0;
    for (int i = 0; i < policy->model->objectives; i++)
        if (policy->weights[i] != 0) /* a value may be infinite */
            sum += policy->weights[i] * values[i];
    return sum;
}

void lw_advise_by_weights(const lw_policy *policy, lw_advice *advice) {
    double taken = 0;
    for (int action = 0; action < policy->model->actions; action++)
        if (advice[action].probability > 0)
            taken += advice[action].probability * lw_policy_weighted(policy, advice[action].values);
    for (int action = 0; action < policy->model->actions; action++)
        if (advice[action].removed_by == LW_NOT_REMOVED && advice[action].probability == 0) {
            advice[action].removed_by = LW_BY_WEIGHTS;
            advice[action].loss = lw_policy_weighted(policy, advice[action].values) - taken;
        }
}

bool lw_advice_loses(const lw_policy *policy, const lw_advice *advice) {
    const lw_scale scale = lw_weighted_scale(policy->model, policy->weights);
    return advice->loss > NOTICEABLE_SHARE * scale.finest +
                              LW_TIE_TOLERANCE(lw_size_of(scale, lw_policy_weighted(policy, advice->values)));
}
