#include "core/solve/least_change.h"

#include "core/episode/carry.h"

#include <assert.h>

enum { MOST_ROUNDS = 12 };

static const double SLOW_SECONDS = 3;

/* Up to six digits, so that it can be typed. */
static double round_up(double number) {
    const double unit = number == 0 ? 1 : pow(10, floor(log10(fabs(number))) - 5);
    return ceil(number / unit - 1e-7) * unit;
}

static bool loosen(lw_problem *problem, const lw_advice *advice, int steps) {
    const int objective = advice->removed_by;
    if (objective == LW_BY_THRESHOLD) /* what is missed here weighs less at the start */
        problem->threshold = round_up(problem->threshold + advice->loss * pow(problem->discount, steps));
    if (objective < 0 || !isfinite(advice->loss))
        return objective == LW_BY_THRESHOLD && isfinite(problem->threshold);
    if (!problem->eta_given && lw_must_end(problem)) {
        LW_ZERO(problem->eta, LW_MAX_OBJECTIVES);
        problem->eta_given = true;
    }
    if (problem->eta_given)
        problem->eta[objective] = round_up(advice->loss);
    else
        problem->slack[objective] = round_up(advice->loss / (1 - problem->discount));
    return true;
}

static bool advise_anew(lw_planner *planner, const lw_policy *policy, const lw_episode *episode,
                        const lw_problem *problem, lw_options options, lw_advice *all, lw_monitor *monitor) {
    lw_policy *trial = lw_solve_beside(planner, policy, problem, lw_method_of(policy), options, monitor);
    if (!trial)
        return false;
    lw_episode copy;
    lw_agent *agent = NULL;
    if (lw_episode_carry(episode, trial->model, &copy, monitor))
        agent = lw_episode_agent(&copy, trial, monitor);
    assert(trial->model->actions <= policy->model->actions);
    const bool advised = agent && lw_agent_advise(agent, all, monitor);
    lw_episode_free(&copy);
    lw_policy_free(trial);
    return advised;
}

bool lw_find_least_change(lw_planner *planner, lw_policy *policy, lw_episode *episode, int action,
                          const lw_advice *advice, lw_options options, lw_least_change *least,
                          lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_advice *all = LW_NEW(&scratch, lw_advice, policy->model->actions);
    lw_monitor quiet = {.parent = monitor};
    double total[LW_MAX_OBJECTIVES];
    const int steps = lw_episode_total(episode, 1, total);
    *least = (lw_least_change){.problem = policy->problem};
    for (int round = 0; all && round < MOST_ROUNDS && loosen(&least->problem, advice, steps); round++) {
        if (policy->report.seconds > SLOW_SECONDS || lw_cancelled(monitor))
            return least->found = true;
        if (!advise_anew(planner, policy, episode, &least->problem, options, all, &quiet))
            return lw_pass_error(monitor, &quiet);
        advice = &all[action];
        if (advice->removed_by == LW_NOT_REMOVED)
            return least->found = least->checked = true;
    }
    return lw_pool_ok(&scratch, monitor);
}
