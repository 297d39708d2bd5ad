/* CM-Map (Pineda, Wray and Zilberstein, 2015): ranked objectives as a series of constrained problems. Each
 * objective is made as good as it can be, and may then get worse by its slack for the sake of those below.
 *
 *     limits = the user's own, each first shown to be within reach              (`lw_reach_limits`)
 *     for each objective i, from the highest:                                   (`solve_level`)
 *         optimum_i = min over policies of V_i(start), subject to V_j(start) <= limits_j for all j
 *         limits_i  = min(limits_i, optimum_i + slack_i)
 *
 * The last level's policy is the answer. It has converged if every level's value is within epsilon of its
 * bound. Column generation, the full LP, I-dual and branch and bound differ only in how they solve one level.
 */
#include "core/cmmap/cmmap.h"

#include <assert.h>

/* A POMDP's search cannot tell policies apart that differ by less than this share of epsilon. */
static const double SEARCH_RESOLUTION = 0.25;

/* Even a slack of 0 gets some room, since rounding could otherwise cut off the very policy that set the limit.
 */
double lw_slack_limit(const lw_job *job, int objective, double optimum) {
    const lw_model *model = job->model;
    double room = lw_tie(model, objective, optimum);
    if (model->observations)
        room = fmax(room, SEARCH_RESOLUTION * lw_epsilon(job, lw_objective_scale(model, objective), optimum));
    return optimum + fmax(job->problem->slack[objective], room);
}

double lw_level_aim(const lw_job *job, int objective, double value) {
    const lw_scale scale = lw_objective_scale(job->model, objective);
    const double aim = lw_aim(job, scale, value), six_digits = lw_aimed_share(job) * lw_size_of(scale, value);
    return six_digits > 0 ? fmin(aim, six_digits) : aim;
}

int lw_narrowable_levels(const lw_job *job) {
    if (lw_has_limits(job->problem) || job->first_only)
        return 0;
    int count = 0;
    while (count < job->model->objectives - 1 && job->problem->slack[job->problem->order[count]] == 0)
        count++;
    return count;
}

bool lw_level_has_limits(const lw_level *level, int objectives) {
    for (int i = 0; i < objectives; i++)
        if (isfinite(level->limits[i]))
            return true;
    return false;
}

static bool is_within_epsilon(const lw_job *job, int objective, double value, double bound) {
    return value - bound <= lw_epsilon(job, lw_objective_scale(job->model, objective), value) +
                                lw_tie(job->model, objective, value);
}

bool lw_level_is_closed(const lw_job *job, const lw_level *level) {
    return is_within_epsilon(job, level->objective, level->value, level->bound);
}

static bool minimise(lw_level_solver *solve, void *solver, lw_level *level, int objective) {
    assert(level->levels_left > 0);
    level->objective = objective;
    level->value = NAN;
    level->bound = -INFINITY;
    level->narrowed = false;
    const bool solved = solve(solver, level);
    level->levels_left--;
    return solved;
}

/* Minimises a limited objective until it meets its limit. That happens under the limits before it, so a limit
 * that cannot be met is reported with the best value that can. */
static bool reach_limit(const lw_job *job, lw_level_solver *solve, void *solver, lw_level *level,
                        int objective) {
    const lw_model *model = job->model;
    const double limit = job->problem->limits[objective], sense = model->sense[objective];
    const bool others = lw_level_has_limits(level, model->objectives);
    level->enough = limit + lw_tie(model, objective, limit);
    if (!minimise(solve, solver, level, objective))
        return false;
    level->limits[objective] = fmax(limit, level->value + lw_tie(model, objective, level->value));
    if (level->value <= level->enough + lw_level_aim(job, objective, limit)) {
        if (level->bound > level->enough)
            lw_warn(job->monitor,
                    "the limit on '%s' cannot quite be met, so it was eased by %.2g, which is within epsilon",
                    lw_model_objective_name(model, objective), level->value - limit);
        return true;
    }
    const bool disproven = level->bound > limit;
    return lw_fail_as(disproven ? LW_NO_SOLUTION : LW_PAST_LIMIT, job->monitor,
                      "the limit of %.10g on '%s' %s: the best%s is %.10g", sense * limit + 0.0,
                      lw_model_objective_name(model, objective),
                      disproven ? "cannot be met" : "was not reached in time",
                      others ? ", within the limits above it," : "", sense * level->value + 0.0);
}

bool lw_reach_limits(const lw_job *job, lw_level_solver *solve, void *solver, int later_levels,
                     lw_level *level) {
    const lw_problem *problem = job->problem;
    const int objectives = job->model->objectives;
    *level = (lw_level){.levels_left = later_levels};
    lw_weigh_alone(problem->order[0], objectives, level->weights);
    for (int i = 0; i < objectives; i++) {
        level->limits[i] = INFINITY;
        level->levels_left += problem->limited[i];
    }
    for (int rank = 0; rank < objectives; rank++) {
        const int objective = problem->order[rank];
        if (problem->limited[objective] && !reach_limit(job, solve, solver, level, objective))
            return false;
    }
    return true;
}

/* Optimises the objective of one rank, and then limits it to its optimum plus its slack. */
static bool solve_level(const lw_job *job, lw_level_solver *solve, void *solver, lw_ranking *ranking,
                        int rank) {
    lw_level *level = &ranking->last;
    const int objective = job->problem->order[rank];
    /* The objective's own limit is lifted meanwhile, since its optimum meets it anyway. */
    const double own_limit = level->limits[objective];
    level->limits[objective] = INFINITY;
    level->enough = -INFINITY;
    level->may_narrow = rank < lw_narrowable_levels(job) && !lw_level_has_limits(level, job->model->objectives);
    if (!minimise(solve, solver, level, objective))
        return false;
    ranking->optimum[objective] = level->value;
    ranking->bound[objective] = isfinite(level->bound) ? level->bound : NAN;
    if (level->narrowed)
        return true;
    if (job->problem->slack[objective] == 0 && level->weights[objective] > 0 && lw_level_is_closed(job, level))
        for (int i = 0; i < job->model->objectives; i++)
            level->rates[objective][i] = level->weights[i] / level->weights[objective];
    const double reachable_limit = fmax(own_limit, level->value + lw_tie(job->model, objective, level->value));
    level->limits[objective] = fmin(reachable_limit, lw_slack_limit(job, objective, level->value));
    return true;
}

/* Returns how many objectives, from the highest, get a level of their own. */
static int ranks_solved(const lw_job *job) {
    return job->first_only ? 1 : job->model->objectives;
}

bool lw_cmmap(const lw_job *job, lw_level_solver *solve, void *solver, lw_ranking *ranking) {
    for (int i = 0; i < job->model->objectives; i++)
        ranking->optimum[i] = ranking->bound[i] = NAN;
    if (!lw_reach_limits(job, solve, solver, ranks_solved(job), &ranking->last))
        return false;
    /* A level that was stopped without a policy leaves nothing for the next to build on. */
    for (int rank = 0; rank < ranks_solved(job) && !isnan(ranking->last.value); rank++)
        if (!solve_level(job, solve, solver, ranking, rank))
            return false;
    return true;
}

/* Returns the highest objective whose gap is not closed, or -1. At the last level the policy's own value counts
 * too, since it has no slack there. */
static int first_open_objective(const lw_ranking *ranking, const lw_job *job, const lw_policy *policy) {
    for (int rank = 0; rank < ranks_solved(job); rank++) {
        const int objective = job->problem->order[rank];
        double value = ranking->optimum[objective];
        if (rank == ranks_solved(job) - 1)
            value = fmax(policy->value[objective], value);
        if (!is_within_epsilon(job, objective, value, ranking->bound[objective]))
            return objective;
    }
    return -1;
}

/* Says whether the policy's value contradicts the ranking: it breaks a slack or a limit, or it beats a bound.
 * Either means that rounding has misled the solver. */
static bool contradicts(const lw_ranking *ranking, const lw_job *job, lw_policy *policy) {
    bool found = false;
    for (int rank = 0; rank < ranks_solved(job); rank++) {
        const int objective = job->problem->order[rank];
        const double optimum = ranking->optimum[objective], bound = ranking->bound[objective];
        const double value = policy->value[objective];
        const double most = rank == ranks_solved(job) - 1 ? optimum : lw_slack_limit(job, objective, optimum);
        found |= !isnan(optimum) && lw_falls_short(policy, objective, most, job);
        found |= value < bound && !is_within_epsilon(job, objective, bound, value);
    }
    for (int i = 0; i < job->model->objectives; i++)
        found |= job->problem->limited[i] && lw_falls_short(policy, i, ranking->last.limits[i], job);
    return found;
}

void lw_ranking_report(const lw_ranking *ranking, const lw_job *job, lw_policy *policy) {
    const int objectives = job->model->objectives;
    LW_COPY(policy->optimum, ranking->optimum, objectives);
    LW_COPY(policy->bound, ranking->bound, objectives);
    LW_COPY(policy->weights, ranking->last.weights, objectives);
    const int open = first_open_objective(ranking, job, policy);
    policy->falls_short |= contradicts(ranking, job, policy);
    /* A value may pass its bound by rounding. One that passes it by more has shown that it is no bound. */
    for (int i = 0; i < objectives; i++)
        if (policy->value[i] < policy->bound[i])
            policy->bound[i] =
                is_within_epsilon(job, i, policy->bound[i], policy->value[i]) ? policy->value[i] : NAN;

    policy->report.converged = open < 0 && !policy->falls_short;
    if (!job->first_only)
        lw_judge_slack(policy, ranking->optimum, ranking->bound, job);
    if (open >= 0 && ranking->optimum[open] > ranking->bound[open])
        lw_policy_note(policy, "The optimum of '%s' is proven to within %.2g.",
                       lw_model_objective_name(job->model, open),
                       ranking->optimum[open] - ranking->bound[open]);
}
