/* What every solve has in common: the gate, the choice of device, another try where one is worth it, the
 * report. */
#include "core/base/locale.h"
#include "core/mdp/solvers.h"
#include "core/pomdp/blind.h"
#include "core/solve/gate.h"
#include "core/solve/policy_chance.h"

static const double MDP_EPSILON = 1e-6, POMDP_EPSILON = 1e-4;
/* What rounding may leave of a sum of chances that should cancel: some tens of roundings of its terms, which
 * are 1 in size. The error of the solve itself is in the bound already. */
static const double CANCELLED = 1e-14;
enum { HIGHEST_PRECISION_LEVEL = 2 };

lw_job lw_planner_job(lw_planner *planner, lw_monitor *monitor) {
    return (lw_job){.model = planner->model,
                    .problem = &planner->problem,
                    .engine = lw_planner_engine(planner, 0),
                    .epsilon = planner->model->observations ? POMDP_EPSILON : MDP_EPSILON,
                    .seed = planner->machine.seed,
                    .workspace = &planner->workspace,
                    .monitor = monitor};
}

/* Runs the method, and runs it again on the CPU if a GPU fails. */
static lw_policy *try_method(lw_planner *planner, const lw_method *method, lw_job *job) {
    lw_policy *policy = NULL;
    do {
        if (method->threads)
            job->engine = lw_planner_engine(planner, method->threads(job));
        policy = method->solve(job);
    } while (!policy && lw_planner_recover(planner, job->monitor));
    /* If the time ran out before a POMDP's solver had any policy, a blind one is still a sound answer. */
    const bool promises_nothing = !(method->keeps & LW_KEEPS_THRESHOLD) && !lw_has_limits(job->problem);
    if (!policy && method->for_pomdp && promises_nothing && job->monitor->gave_up)
        return lw_blind_policy(job);
    return policy;
}

/* Ties are allowed a little room at each step. If that has added up, they get less in another try. A watcher is
 * shown only one try. */
static lw_policy *run_method(lw_planner *planner, const lw_method *method, lw_job *job) {
    const bool has_ties = !method->for_pomdp || method->keeps & LW_KEEPS_ETA;
    job->monitor->gave_up = false;
    lw_policy *policy = try_method(planner, method, job);
    while (policy && policy->falls_short && has_ties && job->precision_level < HIGHEST_PRECISION_LEVEL &&
           !job->monitor->watcher && !lw_should_stop(job->monitor)) {
        lw_policy_free(policy);
        lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
        job->precision_level++;
        policy = try_method(planner, method, job);
    }
    job->monitor->deadline = 0;
    const lw_device *asked = planner->machine.device;
    if (policy && asked && !planner->card_lost && policy->report.device != asked->name)
        lw_policy_note(policy, "This method stays on the CPU: its work comes in pieces too small for a GPU.");
    return policy;
}

/* Limits without slack make a constrained MDP, whose ties the lower objectives break. */
static const char *name_in_report(const lw_admitted *admitted, bool automatic) {
    const bool constrained = (admitted->sure || lw_has_limits(&admitted->problem)) &&
                             !lw_has_slack(&admitted->problem) &&
                             !(admitted->method->keeps & LW_KEEPS_THRESHOLD);
    return automatic && constrained ? "cmdp" : admitted->method->name;
}

/* Where a small chance was a difference, the policy's own is computed anew, and the bound allows for the
 * rounding. */
static void sharpen_report(lw_policy *policy, lw_monitor *monitor) {
    const lw_model *model = policy->model;
    double rounded[LW_MAX_OBJECTIVES] = {0};
    LW_COPY(rounded, policy->value, model->objectives);
    lw_sharpen_chances(policy, policy->value, monitor);
    for (int i = 0; i < model->objectives; i++) {
        if (lw_chance_cancels(model, i, policy->optimum[i]) &&
            fabs(policy->optimum[i] - rounded[i]) <= CANCELLED)
            policy->optimum[i] = policy->value[i];
        if (lw_chance_cancels(model, i, policy->bound[i]))
            policy->bound[i] = fmax(policy->bound[i] - model->sense[i] * CANCELLED, 0);
    }
}

lw_policy *lw_solve_problem(lw_planner *planner, const lw_problem *problem, const char *name,
                            lw_options options, lw_monitor *monitor) {
    const bool automatic = !name;
    const lw_method *method = automatic ? lw_best_method(planner, problem, options)
                                        : lw_find_method(name, planner->model->observations > 0, monitor);
    lw_admitted admitted;
    if (!method || !lw_admit(planner, method, automatic, problem, options, &admitted, monitor))
        return NULL;
    lw_job *job = &admitted.job;
    lw_policy *policy = run_method(planner, method, job);
    if (!policy) {
        lw_explain_failure(&admitted);
        return NULL;
    }
    const bool single = job->model->objectives == 1;
    const bool ranked = single || !method->weighs;
    /* Search has proven its bound without listing, and its costs cannot gain. */
    if (!policy->horizon && !lw_way_searches(job->options.way) && !lw_check_gains_left_out(job, ranked))
        return lw_policy_finish(policy, false, monitor);
    if (single && policy->report.slack_kept == LW_UNKNOWN)
        lw_judge_slack(policy, policy->value, policy->bound, job);
    policy->automatic = automatic;
    lw_policy_publish(policy, name_in_report(&admitted, automatic), lw_now() - monitor->began);
    sharpen_report(policy, monitor);
    return policy;
}

lw_policy *lw_solve(lw_planner *planner, const char *name, const char *const *options, lw_monitor *monitor) {
    LW_PLAIN_NUMBERS();
    return lw_solve_problem(planner, &planner->problem, name, options, monitor);
}

lw_policy *lw_solve_beside(lw_planner *planner, const lw_policy *policy, const lw_problem *problem,
                           const char *name, lw_options options, lw_monitor *monitor) {
    if (policy->model == planner->model)
        return lw_solve_problem(planner, problem, name, options, monitor);
    lw_planner *own = lw_planner_new(policy->model, monitor);
    if (!own)
        return NULL;
    own->machine = planner->machine;
    lw_policy *other = lw_solve_problem(own, problem, name, options, monitor);
    lw_planner_free(own);
    return other;
}
