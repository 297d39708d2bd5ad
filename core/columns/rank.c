/* CM-Map's levels.
 *
 * A slack of 0 makes the master's duals huge. So while every slack from the top is 0, a pricer that can is
 * narrowed to the optimal actions instead. Below a positive slack that would be wrong, and the limit stays in
 * the master, with the tie tolerance as its slack. */
#include "core/columns/columns.h"

double lw_slack_limit(const lw_problem *problem, int objective, double optimum) {
    return optimum + fmax(problem->slack[objective], lw_tie_tolerance(optimum));
}

static int levels_to_narrow(const lw_columns *columns, const lw_job *job) {
    int count = 0;
    while (columns->narrow && !job->limited && count < job->model->objectives - 1 &&
           job->problem->slack[job->problem->order[count]] == 0)
        count++;
    return count;
}

bool lw_columns_suit(const lw_columns *columns, const lw_job *job) {
    for (int rank = 0; rank < columns->narrowed; rank++)
        if (columns->tops[rank].objective != job->problem->order[rank])
            return false;
    return columns->narrowed <= levels_to_narrow(columns, job);
}

static bool narrow(lw_columns *columns, const lw_level *level) {
    bool done = false;
    if (!columns->narrow(columns, level->objective, &done))
        return false;
    if (!done)
        return true;
    columns->tops[columns->narrowed].objective = level->objective;
    columns->tops[columns->narrowed].optimum = level->mixture.costs[level->objective];
    columns->tops[columns->narrowed++].bound = level->bound;
    columns->costs.count = columns->plans.count = columns->proofs.count = 0;
    return true;
}

/* Slack that gains the last objective nothing is given back, from the top down, as far as the known columns
 * can. */
static void return_unused_slack(const lw_columns *columns, double *limits, lw_mixture *mixture) {
    const lw_job *job = columns->job;
    const int objectives = job->model->objectives;
    for (int rank = columns->narrowed, settled = job->problem->order[objectives - 1]; rank < objectives - 1;
         rank++) {
        const int objective = job->problem->order[rank];
        lw_mixture better;
        limits[settled] = mixture->costs[settled];
        settled = objective;
        if (mixture->weights[objective] == 0 && lw_master_solve(columns, objective, limits, &better) &&
            better.costs[objective] < mixture->costs[objective] - lw_tie_tolerance(better.costs[objective])) {
            LW_COPY(better.weights, mixture->weights, objectives);
            *mixture = better;
        }
    }
}

bool lw_columns_rank(lw_columns *columns, lw_ranking *ranking) {
    const lw_job *job = columns->job;
    const int objectives = job->model->objectives;
    if (job->limited)
        return lw_columns_constrain(columns, ranking);
    lw_level level = {.enough = -INFINITY};
    for (int i = 0; i < objectives; i++)
        level.limits[i] = INFINITY;
    ranking->converged = true;
    ranking->gap = 0;
    for (int rank = 0; rank < objectives; rank++) {
        const int objective = level.objective = job->problem->order[rank];
        if (rank < columns->narrowed) {
            ranking->optimum[objective] = columns->tops[rank].optimum;
            ranking->bound[objective] = columns->tops[rank].bound;
            continue;
        }
        level.levels_left = objectives - rank;
        if (!lw_columns_minimise(columns, &level))
            return false;
        ranking->optimum[objective] = level.mixture.costs[objective];
        ranking->bound[objective] = level.bound;
        ranking->converged &= level.converged;
        if (level.converged)
            ranking->gap = fmax(ranking->gap, ranking->optimum[objective] - level.bound);
        if (rank == columns->narrowed && rank < levels_to_narrow(columns, job) && level.converged &&
            !narrow(columns, &level))
            return false;
        if (rank >= columns->narrowed)
            level.limits[objective] = fmax(lw_slack_limit(job->problem, objective, ranking->optimum[objective]),
                                           ranking->optimum[objective] + columns->least_slack);
    }
    ranking->mixture = level.mixture;
    return_unused_slack(columns, level.limits, &ranking->mixture);
    return true;
}

void lw_ranking_report(const lw_ranking *ranking, double epsilon, lw_policy *policy) {
    const int objectives = policy->model->objectives;
    LW_COPY(policy->optimum, ranking->optimum, objectives);
    LW_COPY(policy->bound, ranking->bound, objectives);
    LW_COPY(policy->weights, ranking->mixture.weights, objectives);
    policy->report.converged = ranking->converged;
    lw_judge_slack(policy, ranking->optimum, ranking->bound, fmax(epsilon, ranking->gap));
    if (ranking->gap > epsilon)
        lw_policy_note(policy, "Rounding leaves a gap of %.2g, which is more than epsilon.", ranking->gap);
}
