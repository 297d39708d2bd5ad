/* The settings that are numbers. Each setter checks its value, and notes in the request that the user gave it.
 */
#include "core/base/locale.h"
#include "core/solve/planner.h"

#include <math.h>

double lw_discount_of(const lw_planner *planner) {
    return planner->problem.discount * lw_horizon_of(&planner->request.specification).folded;
}

bool lw_planner_set_time(lw_planner *planner, int horizon, double discount, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const bool folds = horizon && lw_first_chance(planner->model);
    const lw_specification changed = lw_specification_within(&scratch, &planner->request.specification,
                                                             (lw_horizon){horizon, folds ? discount : 1});
    if (changed.clauses.count > LW_MOST_CLAUSES)
        return lw_fail(monitor, "there are %d bans, orders and heuristics already, which is the limit",
                       LW_MOST_CLAUSES);
    if (!lw_pool_ok(&scratch, monitor) || !lw_planner_specify(planner, &changed, monitor))
        return false;
    planner->problem.discount = folds ? 1 : discount;
    return true;
}

bool lw_set_horizon(lw_planner *planner, int steps, lw_monitor *monitor) {
    if (steps < 0 || steps > LW_LONGEST_HORIZON)
        return lw_fail(monitor, "a horizon must be from 1 to %d steps, not %d", LW_LONGEST_HORIZON, steps);
    return lw_planner_set_time(planner, steps, lw_discount_of(planner), monitor);
}

bool lw_set_discount(lw_planner *planner, double discount, lw_monitor *monitor) {
    if (!(discount >= 0 && discount <= 1))
        return lw_fail(monitor, "the discount must be from 0 to 1, not %g", discount);
    if (!lw_planner_set_time(planner, lw_horizon_of(&planner->request.specification).steps, discount, monitor))
        return false;
    planner->request.given.discount = true;
    return true;
}

/* Writes the objectives named, and then the others in their present order. */
static bool complete_order(const lw_planner *planner, const int *objectives, int count, int *order,
                           lw_monitor *monitor) {
    const int wrong = lw_complete_order(objectives, LW_MAX(count, 0), planner->problem.order,
                                        planner->model->objectives, order);
    if (wrong < 0)
        return true;
    const char *name = lw_model_objective_name(planner->model, objectives[wrong]);
    if (name)
        return lw_fail(monitor, "objective '%s' is named twice", name);
    return lw_fail(monitor, "there is no objective %d", objectives[wrong]);
}

bool lw_set_order(lw_planner *planner, const int *objectives, int count, lw_monitor *monitor) {
    LW_PLAIN_NUMBERS();
    int order[LW_MAX_OBJECTIVES];
    if (!complete_order(planner, objectives, count, order, monitor) ||
        !lw_planner_drop_clauses(planner, LW_ORDER, monitor))
        return false;
    LW_COPY(planner->problem.order, order, planner->model->objectives);
    planner->problem.orders_by_state = false;
    planner->request.given.order = true;
    return true;
}

bool lw_set_order_where(lw_planner *planner, const int *objectives, int count, const char *condition,
                        lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    int order[LW_MAX_OBJECTIVES];
    if (!complete_order(planner, objectives, count, order, monitor))
        return false;
    LW_LIST(char) names = {0};
    for (int rank = 0; rank < planner->model->objectives; rank++) {
        const char *name = lw_model_objective_name(planner->model, order[rank]);
        LW_APPEND(&scratch, names, name, (int)strlen(name));
        LW_PUSH(&scratch, names, rank + 1 < planner->model->objectives ? (char)'\n' : (char)0);
    }
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    /* Only the derived model knows the step. */
    const lw_model *judged = lw_has_horizon(planner->model) ? planner->model : planner->request.root;
    const uint8_t *where = lw_condition_states(&scratch, judged, condition, monitor);
    if (!where)
        return false;
    if (!judged->generator.unlisted && !memchr(where, true, (size_t)judged->states))
        lw_warn(monitor, "that condition holds in no state");
    /* The orders of the model's own file, which a plain `order` has put aside, must not come back. */
    const bool put_aside = planner->model->problem.orders_by_state && !planner->problem.orders_by_state;
    if (put_aside && !lw_planner_add_clause(planner, (lw_clause){LW_ORDER, "", ""}, monitor))
        return false;
    if (!lw_planner_add_clause(planner, (lw_clause){LW_ORDER, names.at, condition}, monitor)) {
        if (put_aside)
            (void)lw_planner_drop_clauses(planner, LW_ORDER, &(lw_monitor){0});
        return false;
    }
    planner->problem.orders_by_state = true;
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
    if (!set_amounts(planner->model, "slack", slack, planner->problem.slack, monitor))
        return false;
    planner->request.given.slack = true;
    return true;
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
    planner->request.given.limits |= lw_objective_bit(objective);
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
