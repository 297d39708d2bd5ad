/* The master LP: one row that makes the shares sum to 1, and one for each limit. */
#include "core/columns/columns.h"
#include "core/lp/lp.h"

/* Shares under this are the simplex method's rounding. */
static const double LEAST_SHARE = 1e-14;

/* Costs enter less their limits, so that the solver's tolerance applies to what matters: the excess. */
static void add_columns(lw_lp *lp, const lw_columns *columns, int objective, const double *limits) {
    const int objectives = columns->job->model->objectives;
    double least = INFINITY;
    for (int column = 0; column < columns->plans.count; column++)
        least = fmin(least, columns->costs.at[column * objectives + objective]);
    for (int column = 0; column < columns->plans.count; column++) {
        const double *costs = columns->costs.at + (ptrdiff_t)column * objectives;
        lw_entry entries[LW_MAX_OBJECTIVES + 1] = {{objectives, 1}};
        int count = 1;
        for (int i = 0; i < objectives; i++)
            if (isfinite(limits[i]))
                entries[count++] = (lw_entry){i, costs[i] - limits[i]};
        lw_lp_add_column(lp, 0, INFINITY, costs[objective] - least, (lw_distribution){entries, count});
    }
}

bool lw_master_solve(const lw_columns *columns, int objective, const double *limits, lw_mixture *mixture) {
    LW_LP(lp);
    const int objectives = columns->job->model->objectives;
    for (int i = 0; i < objectives; i++)
        lw_lp_add_row(&lp, -INFINITY, isfinite(limits[i]) ? 0 : INFINITY, (lw_distribution){0});
    lw_lp_add_row(&lp, 1, 1, (lw_distribution){0});
    add_columns(&lp, columns, objective, limits);
    if (!columns->plans.count || lw_lp_solve(&lp, NULL) != LW_LP_OPTIMAL)
        return false;
    *mixture = (lw_mixture){0};
    for (int column = 0; column < columns->plans.count && mixture->count <= objectives; column++)
        if (lw_lp_value(&lp, column) > LEAST_SHARE)
            mixture->shares[mixture->count++] = (lw_entry){column, lw_lp_value(&lp, column)};
    lw_entries_normalise(mixture->shares, mixture->count);
    double sum = 0;
    for (int i = 0; i < objectives; i++) {
        for (int j = 0; j < mixture->count; j++)
            mixture->costs[i] +=
                mixture->shares[j].probability * columns->costs.at[mixture->shares[j].index * objectives + i];
        sum += mixture->weights[i] = (i == objective) + fmax(-lw_lp_dual(&lp, i), 0);
    }
    for (int i = 0; i < objectives; i++)
        mixture->weights[i] /= sum;
    return true;
}
