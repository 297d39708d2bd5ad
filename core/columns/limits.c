/* Hard limits: the first objective, under a limit on the expectation of any. Each limit in turn is first
 * reached under those before it, so one that cannot be met comes with the best value that can. */
#include "core/columns/columns.h"

static bool reach_limit(lw_columns *columns, lw_level *level, int objective) {
    const lw_job *job = columns->job;
    const double limit = job->problem->limits[objective], sense = job->model->sense[objective];
    bool others = false;
    for (int i = 0; i < job->model->objectives; i++)
        others |= isfinite(level->limits[i]);
    level->objective = objective;
    level->enough = limit + lw_tie_tolerance(limit);
    if (!lw_columns_minimise(columns, level))
        return false;
    const double best = level->mixture.costs[objective];
    level->limits[objective] = fmax(limit, best + lw_tie_tolerance(best));
    return best <= limit + job->epsilon ||
           lw_fail(job->monitor, "the limit of %.10g on '%s' %s: the best%s is %.10g", sense * limit + 0.0,
                   lw_model_objective_name(job->model, objective),
                   level->bound > limit ? "cannot be met" : "was not reached in time",
                   others ? ", within the limits above it," : "", sense * best + 0.0);
}

bool lw_columns_constrain(lw_columns *columns, lw_ranking *ranking) {
    const lw_problem *problem = columns->job->problem;
    const int objectives = columns->job->model->objectives, first = problem->order[0];
    lw_level level = {.levels_left = 1};
    for (int i = 0; i < objectives; i++) {
        level.limits[i] = INFINITY;
        level.levels_left += problem->limited[i];
        ranking->optimum[i] = ranking->bound[i] = NAN;
    }
    for (int rank = 0; rank < objectives; rank++)
        if (problem->limited[problem->order[rank]]) {
            if (!reach_limit(columns, &level, problem->order[rank]))
                return false;
            level.levels_left--;
        }
    level.objective = first;
    level.limits[first] = INFINITY; /* its optimum meets its own limit */
    level.enough = -INFINITY;
    if (!lw_columns_minimise(columns, &level))
        return false;
    ranking->mixture = level.mixture;
    ranking->optimum[first] = level.mixture.costs[first];
    ranking->bound[first] = level.bound;
    ranking->converged = level.converged;
    ranking->gap = 0;
    return true;
}
