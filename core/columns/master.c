/* The master LP, over the share x_k of each known column k:
 *
 *     minimise    sum of x_k (weights . costs_k)
 *     subject to  sum of x_k costs_k[j] <= limit_j     row j, for each objective j
 *                 sum of x_k = 1, and each x_k >= 0    the last row
 *
 * It is small, and its rows may differ in size by 1e18, so it is solved in exact fractions. */
#include "core/columns/columns.h"
#include "core/lp/lp.h"

static void pose(lw_lp *lp, const lw_columns *columns, const double *weights, const double *limits) {
    const int objectives = columns->job->model->objectives;
    for (int i = 0; i < objectives; i++)
        lw_lp_add_row(lp, -INFINITY, limits[i], (lw_distribution){0});
    const int sum_row = lw_lp_add_row(lp, 1, 1, (lw_distribution){0});
    for (int column = 0; column < columns->plans.count; column++) {
        const double *costs = lw_column_costs(columns, column);
        lw_entry entries[LW_MAX_OBJECTIVES + 1] = {{sum_row, 1}};
        int count = 1;
        double weighted_cost = 0;
        for (int i = 0; i < objectives; i++) {
            if (isfinite(limits[i]))
                entries[count++] = (lw_entry){i, costs[i]};
            if (weights[i] > 0)
                weighted_cost += weights[i] * costs[i];
        }
        lw_lp_add_column(lp, 0, INFINITY, weighted_cost, (lw_distribution){entries, count});
    }
}

/* A basic solution uses at most as many columns as the LP has rows, so the shares always fit. */
static void read_mixture(const lw_lp *lp, const lw_columns *columns, const double *weights,
                         lw_mixture *mixture) {
    const int objectives = columns->job->model->objectives;
    *mixture = (lw_mixture){0};
    for (int column = 0; column < columns->plans.count && mixture->count <= objectives; column++)
        if (lw_lp_value(lp, column) > 0)
            mixture->shares[mixture->count++] = (lw_entry){column, lw_lp_value(lp, column)};
    lw_entries_normalise(mixture->shares, mixture->count);
    double sum = 0;
    for (int i = 0; i < objectives; i++) {
        for (int j = 0; j < mixture->count; j++) {
            const lw_entry share = mixture->shares[j];
            mixture->costs[i] += share.probability * lw_column_costs(columns, share.index)[i];
        }
        mixture->duals[i] = fmax(-lw_lp_dual(lp, i), 0);
        mixture->weights[i] = weights[i] + mixture->duals[i];
        sum += mixture->weights[i];
    }
    for (int i = 0; i < objectives; i++)
        mixture->weights[i] /= sum;
}

bool lw_master_solve_weighted(const lw_columns *columns, const double *weights, const double *limits,
                              lw_mixture *mixture) {
    LW_LP(lp);
    if (columns->plans.count == 0)
        return false;
    pose(&lp, columns, weights, limits);
    if (lw_lp_solve_exactly(&lp, NULL) != LW_LP_OPTIMAL)
        return false;
    read_mixture(&lp, columns, weights, mixture);
    return true;
}

bool lw_master_solve(const lw_columns *columns, int objective, const double *limits, lw_mixture *mixture) {
    double weights[LW_MAX_OBJECTIVES];
    lw_weigh_alone(objective, columns->job->model->objectives, weights);
    return lw_master_solve_weighted(columns, weights, limits, mixture);
}

bool lw_fail_master(lw_monitor *monitor) {
    return lw_fail_as(LW_PAST_LIMIT, monitor, "the master LP failed: the costs are too far apart in size");
}
