/* Columns as CM-Map's solver of one level.
 *
 * A slack of 0 makes the master's duals huge. So while every slack from the top is 0, a pricer that can is
 * narrowed to the optimal actions instead. Below a positive slack that would be wrong, and the limit stays in
 * the master. */
#include "core/columns/columns.h"

bool lw_columns_suit(const lw_columns *columns, const lw_job *job) {
    for (int rank = 0; rank < columns->narrowed; rank++)
        if (columns->tops[rank].objective != job->problem->order[rank])
            return false;
    return columns->narrowed <= lw_narrowable_levels(job);
}

static bool narrow(lw_columns *columns, lw_level *level) {
    if (!columns->narrow(columns, level->objective, &level->narrowed))
        return false;
    if (!level->narrowed)
        return true;
    columns->tops[columns->narrowed].objective = level->objective;
    columns->tops[columns->narrowed].optimum = level->value;
    columns->tops[columns->narrowed++].bound = level->bound;
    columns->costs.count = columns->plans.count = columns->proofs.count = 0;
    return true;
}

static bool solve_level(void *solver, lw_level *level) {
    lw_columns *columns = solver;
    const int rank = lw_rank_in(columns->job->problem->order, level->objective);
    if (rank < columns->narrowed) { /* by an earlier solve */
        level->value = columns->tops[rank].optimum;
        level->bound = columns->tops[rank].bound;
        return level->narrowed = true;
    }
    return lw_columns_minimise(columns, level) &&
           (!level->may_narrow || !columns->narrow || !lw_level_is_closed(columns->job, level) ||
            narrow(columns, level));
}

/* Slack that gains the last objective nothing is given back, from the top down, as far as the known columns
 * can. */
static void return_unused_slack(lw_columns *columns, lw_level level) {
    const lw_job *job = columns->job;
    const int objectives = job->model->objectives;
    lw_mixture *mixture = &columns->mixture, better;
    for (int rank = columns->narrowed, settled = job->problem->order[objectives - 1]; rank < objectives - 1;
         rank++) {
        const int objective = job->problem->order[rank];
        level.limits[settled] = mixture->costs[settled] + lw_tie(job->model, settled, mixture->costs[settled]);
        settled = objective;
        if (mixture->weights[objective] == 0 && lw_master_solve(columns, objective, level.limits, &better) &&
            better.costs[objective] <
                mixture->costs[objective] -
                    lw_aim(job, lw_objective_scale(job->model, objective), better.costs[objective])) {
            LW_COPY(better.weights, mixture->weights, objectives);
            *mixture = better;
        }
    }
}

bool lw_columns_rank(lw_columns *columns, lw_ranking *ranking) {
    if (!lw_cmmap(columns->job, solve_level, columns, ranking))
        return false;
    if (!columns->job->first_only)
        return_unused_slack(columns, ranking->last);
    return true;
}
