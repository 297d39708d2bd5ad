#include "core/solve/planner.h"

#include "core/episode/simulate.h"

#include <stdlib.h>

lw_planner *lw_planner_new(lw_model *model, lw_monitor *monitor) {
    lw_planner *planner = calloc(1, sizeof *planner);
    if (planner)
        *planner = (lw_planner){
            .model = lw_model_hold(model), .problem = model->problem, .machine = lw_default_machine()};
    else
        (void)lw_no_memory(monitor);
    return planner;
}

void lw_planner_free(lw_planner *planner) {
    if (planner) {
        lw_workspace_clear(&planner->workspace);
        lw_model_free(planner->model);
        free(planner);
    }
}

bool lw_set_discount(lw_planner *planner, double discount, lw_monitor *monitor) {
    if (!(discount >= 0 && discount <= 1))
        return lw_fail(monitor, "the discount must be from 0 to 1, not %g", discount);
    planner->problem.discount = discount;
    return true;
}

bool lw_set_order(lw_planner *planner, const int *objectives, int count, lw_monitor *monitor) {
    lw_problem *problem = &planner->problem;
    const int wrong = lw_complete_order(objectives, LW_MAX(count, 0), problem->order,
                                        planner->model->objectives, problem->order);
    if (wrong >= 0) {
        const char *name = lw_model_objective_name(planner->model, objectives[wrong]);
        return name ? lw_fail(monitor, "objective '%s' is named twice", name)
                    : lw_fail(monitor, "there is no objective %d", objectives[wrong]);
    }
    problem->orders_by_state = false;
    return true;
}

static bool set_amounts(const lw_model *model, const char *what, const double *from, double *to,
                        lw_monitor *monitor) {
    for (int i = 0; i < model->objectives; i++)
        if (!(from[i] >= 0 && from[i] <= LW_MAX_COST))
            return lw_fail(monitor, "the %s of '%s' must be from 0 to %g, not %g", what,
                           lw_model_objective_name(model, i), LW_MAX_COST, from[i]);
    LW_COPY(to, from, model->objectives);
    return true;
}

bool lw_set_slack(lw_planner *planner, const double *slack, lw_monitor *monitor) {
    return set_amounts(planner->model, "slack", slack, planner->problem.slack, monitor);
}

bool lw_set_eta(lw_planner *planner, const double *eta, lw_monitor *monitor) {
    if (eta && !set_amounts(planner->model, "eta", eta, planner->problem.eta, monitor))
        return false;
    planner->problem.eta_given = eta != NULL;
    return true;
}

bool lw_set_limit(lw_planner *planner, int objective, const double *limit, lw_monitor *monitor) {
    if (!lw_model_objective_name(planner->model, objective) || (limit && !isfinite(*limit)))
        return lw_fail(monitor, "a limit needs one of the model's objectives, and a finite number");
    planner->problem.limited[objective] = limit != NULL;
    planner->problem.limits[objective] = limit ? planner->model->sense[objective] * *limit : 0;
    return true;
}

bool lw_set_threshold(lw_planner *planner, int objective, const double *threshold, lw_monitor *monitor) {
    if (threshold && !lw_model_objective_name(planner->model, objective))
        return lw_fail(monitor, "there is no objective %d", objective);
    if (threshold && !isfinite(*threshold))
        return lw_fail(monitor, "the threshold must be a finite number");
    planner->problem.has_threshold = threshold != NULL;
    planner->problem.risk = 0;
    planner->problem.threshold_objective = threshold ? objective : 0;
    planner->problem.threshold = threshold ? planner->model->sense[objective] * *threshold : 0;
    return true;
}

bool lw_set_device(lw_planner *planner, const char *device, lw_monitor *monitor) {
    return lw_machine_set_device(&planner->machine, device, monitor);
}

bool lw_set_threads(lw_planner *planner, int threads, lw_monitor *monitor) {
    return lw_machine_set_threads(&planner->machine, threads, monitor);
}

void lw_set_seed(lw_planner *planner, uint64_t seed) {
    planner->machine.seed = seed;
}

bool lw_is_stale(const lw_planner *planner, const lw_policy *policy) {
    return !lw_problem_equal(&planner->problem, &policy->problem, planner->model->objectives);
}

static bool sample_value(const lw_planner *planner, lw_policy *policy, double *value, double *errors,
                         lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_simulation played = {.problem = &planner->problem,
                            .runs = policy->sampled ? 2000 : 400,
                            .threads = planner->machine.threads,
                            .seed = planner->machine.seed};
    if (!lw_simulate(&scratch, policy, &played, monitor))
        return false;
    LW_COPY(value, played.mean, planner->model->objectives);
    LW_COPY(errors, played.error, planner->model->objectives);
    return true;
}

bool lw_evaluate(lw_planner *planner, lw_policy *policy, double *value, lw_monitor *monitor) {
    double errors[LW_MAX_OBJECTIVES];
    return lw_evaluate_with_errors(planner, policy, value, errors, monitor);
}

bool lw_evaluate_with_errors(lw_planner *planner, lw_policy *policy, double *value, double *errors,
                             lw_monitor *monitor) {
    if (policy->model != planner->model)
        return lw_fail(monitor, "the policy is for another model");
    if (!policy->kind->evaluate || policy->sampled)
        return sample_value(planner, policy, value, errors, monitor);
    for (int i = 0; i < planner->model->objectives; i++)
        errors[i] = NAN;
    double costs[LW_MAX_OBJECTIVES];
    const lw_engine engine = lw_planner_engine(planner, 0);
    if (!policy->kind->evaluate(policy, &engine, planner->problem.discount, costs, monitor))
        return false;
    lw_apply_senses(planner->model, costs, value);
    return !policy->sampled || sample_value(planner, policy, value, errors, monitor);
}
