/* What a policy earns: exactly where it has a finite form, and otherwise by playing it. */
#include "core/base/locale.h"
#include "core/controller/unfold.h"
#include "core/episode/simulate.h"
#include "core/solve/planner.h"
#include "core/solve/policy_chance.h"

#include <math.h>

/* G-POMCP searches before every step, so its episodes take far longer than those of a policy that has vectors.
 */
enum { RUNS_OF_A_SEARCH = 400, RUNS_OF_VECTORS = 2000 };

static bool sample_value(const lw_planner *planner, lw_policy *policy, double *value, double *errors,
                         lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_simulation played = {.problem = &planner->problem,
                            .runs = policy->sampled ? RUNS_OF_VECTORS : RUNS_OF_A_SEARCH,
                            .threads = planner->machine.threads,
                            .seed = planner->machine.seed};
    if (!lw_simulate(&scratch, policy, &played, monitor))
        return false;
    LW_COPY(value, played.mean, policy->model->objectives);
    LW_COPY(errors, played.error, policy->model->objectives);
    return true;
}

bool lw_evaluate(lw_planner *planner, lw_policy *policy, double *value, lw_monitor *monitor) {
    LW_PLAIN_NUMBERS();
    double errors[LW_MAX_OBJECTIVES];
    return lw_evaluate_with_errors(planner, policy, value, errors, monitor);
}

bool lw_evaluate_with_errors(lw_planner *planner, lw_policy *policy, double *value, double *errors,
                             lw_monitor *monitor) {
    const lw_model *model = policy->model;
    if (lw_root_model(model) != lw_root_model(planner->model) ||
        !lw_have_same_objectives(lw_specification_of(model), &planner->request.specification))
        return lw_fail(monitor, "the policy is for another model");
    if (lw_horizon_of(lw_specification_of(model)).folded !=
        lw_horizon_of(&planner->request.specification).folded)
        return lw_fail(monitor,
                       "the policy ranks chances with totals under another horizon or discount; 'solve' "
                       "renews it, and 'check R=? [C]' gives a total under the present ones");
    if (lw_decides_online(policy) || policy->sampled)
        return sample_value(planner, policy, value, errors, monitor);
    double costs[LW_MAX_OBJECTIVES];
    const lw_engine engine = lw_planner_engine(planner, 0);
    if (!policy->kind->evaluate(policy, &engine, planner->problem.discount, costs, monitor))
        return false;
    /* A POMDP's plan knows only that some target is missed. Its runs tell which totals that makes infinite. */
    int infinite = 0;
    for (int i = 0; i < model->objectives; i++)
        infinite += isinf(costs[i]) != 0;
    if (infinite > 1 && model->observations && model->derivation.pending && !policy->sampled &&
        !lw_evaluate_by_unfolding(policy, &engine, planner->problem.discount, costs, monitor))
        return false;
    if (policy->sampled) /* The evaluation has found too many beliefs to list. */
        return sample_value(planner, policy, value, errors, monitor);
    lw_values_for_user(model, costs, value);
    lw_sharpen_chances(policy, value, monitor);
    for (int i = 0; i < model->objectives; i++)
        errors[i] = NAN;
    return true;
}
