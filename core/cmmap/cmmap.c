/* CM-Map (Pineda, Wray and Zilberstein, 2015): ranked objectives as a series of constrained problems. Each
 * objective is made as good as it can be, and may then get worse by its slack for the sake of those below.
 *
 *     limits = the user's own, each first shown to be within reach              (`reach_limit`)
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

/* Without any room, rounding could cut off the very policy that set the limit. */
double lw_slack_limit(const lw_job *job, int objective, double optimum) {
    const lw_model *model = job->model;
    const double resolution =
        model->observations ? SEARCH_RESOLUTION * lw_epsilon(job, lw_objective_scale(model, objective), optimum)
                            : 0;
    return optimum + fmax(job->problem->slack[objective], fmax(lw_tie(model, objective, optimum), resolution));
}

int lw_narrowable_levels(const lw_job *job) {
    int count = 0;
    while (!lw_has_limits(job->problem) && !job->first_only && count < job->model->objectives - 1 &&
           job->problem->slack[job->problem->order[count]] == 0)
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

/* Under the limits before it, so that one that cannot be met comes with the best value that can. */
static bool reach_limit(const lw_job *job, lw_level_solver *solve, void *solver, lw_level *level,
                        int objective) {
    const lw_model *model = job->model;
    const double limit = job->problem->limits[objective], sense = model->sense[objective];
    const bool others = lw_level_has_limits(level, model->objectives);
    level->enough = limit + lw_tie(model, objective, limit);
    if (!minimise(solve, solver, level, objective))
        return false;
    level->limits[objective] = fmax(limit, level->value + lw_tie(model, objective, level->value));
    if (level->value <= level->enough + lw_aim(job, lw_objective_scale(model, objective), limit))
        return true;
    const bool disproven = level->bound > limit;
    return lw_fail_as(disproven ? LW_NO_SOLUTION : LW_PAST_LIMIT, job->monitor,
                      "the limit of %.10g on '%s' %s: the best%s is %.10g", sense * limit + 0.0,
                      lw_model_objective_name(model, objective),
                      disproven ? "cannot be met" : "was not reached in time",
                      others ? ", within the limits above it," : "", sense * level->value + 0.0);
}

static bool solve_level(const lw_job *job, lw_level_solver *solve, void *solver, lw_ranking *ranking,
                        int rank) {
    lw_level *level = &ranking->last;
    const int objective = job->problem->order[rank];
    const double own_limit = level->limits[objective]; /* which its optimum meets anyway */
    level->limits[objective] = INFINITY;
    level->enough = -INFINITY;
    level->may_narrow = rank < lw_narrowable_levels(job) && !lw_level_has_limits(level, job->model->objectives);
    if (!minimise(solve, solver, level, objective))
        return false;
    ranking->optimum[objective] = level->value;
    ranking->bound[objective] = isfinite(level->bound) ? level->bound : NAN;
    if (!level->narrowed)
        level->limits[objective] =
            fmin(fmax(own_limit, level->value + lw_tie(job->model, objective, level->value)),
                 lw_slack_limit(job, objective, level->value));
    return true;
}

bool lw_cmmap(const lw_job *job, lw_level_solver *solve, void *solver, lw_ranking *ranking) {
    const lw_problem *problem = job->problem;
    const int objectives = job->model->objectives, ranks = job->first_only ? 1 : objectives;
    lw_level *level = &ranking->last;
    *level = (lw_level){.levels_left = ranks};
    lw_weigh_alone(problem->order[0], objectives, level->weights);
    for (int i = 0; i < objectives; i++) {
        level->limits[i] = INFINITY;
        level->levels_left += problem->limited[i];
        ranking->optimum[i] = ranking->bound[i] = NAN;
    }
    for (int rank = 0; rank < objectives; rank++)
        if (problem->limited[problem->order[rank]] &&
            !reach_limit(job, solve, solver, level, problem->order[rank]))
            return false;
    for (int rank = 0; rank < ranks && !isnan(level->value); rank++)
        if (!solve_level(job, solve, solver, ranking, rank))
            return false;
    return true;
}

void lw_ranking_report(const lw_ranking *ranking, const lw_job *job, lw_policy *policy) {
    const int objectives = job->model->objectives, ranks = job->first_only ? 1 : objectives;
    LW_COPY(policy->optimum, ranking->optimum, objectives);
    LW_COPY(policy->bound, ranking->bound, objectives);
    LW_COPY(policy->weights, ranking->last.weights, objectives);
    int open = -1; /* the highest objective whose gap is not closed */
    for (int rank = ranks - 1; rank >= 0; rank--) {
        const int i = job->problem->order[rank];
        const double optimum = ranking->optimum[i];
        open = is_within_epsilon(job, i, rank == ranks - 1 ? fmax(policy->value[i], optimum) : optimum,
                                 ranking->bound[i])
                   ? open
                   : i;
        policy->falls_short |=
            !isnan(optimum) &&
            lw_falls_short(policy, i, rank == ranks - 1 ? optimum : lw_slack_limit(job, i, optimum), job);
        policy->falls_short |= policy->value[i] < ranking->bound[i] &&
                               !is_within_epsilon(job, i, ranking->bound[i], policy->value[i]);
    }
    for (int i = 0; i < objectives; i++)
        policy->falls_short |=
            job->problem->limited[i] && lw_falls_short(policy, i, ranking->last.limits[i], job);
    policy->report.converged = open < 0 && !policy->falls_short;
    if (!job->first_only)
        lw_judge_slack(policy, ranking->optimum, ranking->bound, job);
    if (open >= 0 && ranking->optimum[open] > ranking->bound[open])
        lw_policy_note(policy, "The optimum of '%s' is proven to within %.2g.",
                       lw_model_objective_name(job->model, open),
                       ranking->optimum[open] - ranking->bound[open]);
}
