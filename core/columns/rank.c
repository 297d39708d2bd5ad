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

/* Narrows the pricer to the level's optimal actions. The columns and proofs from before are then of no more
 * use. */
static bool narrow(lw_columns *columns, lw_level *level) {
    if (!columns->narrow(columns, level->objective, &level->narrowed))
        return false;
    if (!level->narrowed)
        return true;
    columns->tops[columns->narrowed].objective = level->objective;
    columns->tops[columns->narrowed].optimum = level->value;
    columns->tops[columns->narrowed].bound = level->bound;
    columns->narrowed++;
    columns->costs.count = columns->plans.count = columns->proofs.count = 0;
    return true;
}

static bool solve_level(void *solver, lw_level *level) {
    lw_columns *columns = solver;
    const int rank = lw_rank_in(columns->job->problem->order, level->objective);
    if (rank < columns->narrowed) {
        /* An earlier solve has narrowed this level, and left its answer. */
        level->value = columns->tops[rank].optimum;
        level->bound = columns->tops[rank].bound;
        level->narrowed = true;
        return true;
    }
    if (!lw_columns_minimise(columns, level))
        return false;
    if (level->may_narrow && columns->narrow && lw_level_is_closed(columns->job, level))
        return narrow(columns, level);
    return true;
}

/* Slack that gains the last objective nothing is given back, as far as the known columns allow. From the top
 * down, each objective whose limit does not bind is minimised again, while those already settled keep their
 * costs. */
static void return_unused_slack(lw_columns *columns, lw_level level) {
    const lw_job *job = columns->job;
    const int objectives = job->model->objectives;
    lw_mixture *mixture = &columns->mixture;
    int settled = job->problem->order[objectives - 1];
    for (int rank = columns->narrowed; rank < objectives - 1; rank++) {
        const int objective = job->problem->order[rank];
        level.limits[settled] = mixture->costs[settled] + lw_tie(job->model, settled, mixture->costs[settled]);
        settled = objective;
        lw_mixture better;
        if (mixture->weights[objective] != 0 || !lw_master_solve(columns, objective, level.limits, &better))
            continue;
        const double aim = lw_aim(job, lw_objective_scale(job->model, objective), better.costs[objective]);
        if (better.costs[objective] < mixture->costs[objective] - aim) {
            LW_COPY(better.weights, mixture->weights, objectives);
            LW_COPY(better.duals, mixture->duals, objectives);
            *mixture = better;
        }
    }
}

bool lw_columns_rank(lw_columns *columns, lw_ranking *ranking) {
    lw_show_frame(columns->job->monitor, LW_COLUMNS_FRAME, NAN, &(lw_columns_frame){.columns = columns});
    if (!lw_cmmap(columns->job, solve_level, columns, ranking))
        return false;
    if (!columns->job->first_only)
        return_unused_slack(columns, ranking->last);
    return true;
}
