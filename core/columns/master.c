/* The master LP: one row that makes the shares sum to 1, and one for each limit. It is small, and its rows may
 * differ in size by 1e18, so it is solved in exact fractions. */
#include "core/columns/columns.h"
#include "core/lp/lp.h"

static void add_columns(lw_lp *lp, const lw_columns *columns, int objective, const double *limits) {
    const int objectives = columns->job->model->objectives;
    for (int column = 0; column < columns->plans.count; column++) {
        const double *costs = columns->costs.at + (ptrdiff_t)column * objectives;
        lw_entry entries[LW_MAX_OBJECTIVES + 1] = {{objectives, 1}};
        int count = 1;
        for (int i = 0; i < objectives; i++)
            if (isfinite(limits[i]))
                entries[count++] = (lw_entry){i, costs[i]};
        lw_lp_add_column(lp, 0, INFINITY, costs[objective], (lw_distribution){entries, count});
    }
}

bool lw_master_solve(const lw_columns *columns, int objective, const double *limits, lw_mixture *mixture) {
    LW_LP(lp);
    const int objectives = columns->job->model->objectives;
    for (int i = 0; i < objectives; i++)
        lw_lp_add_row(&lp, -INFINITY, limits[i], (lw_distribution){0});
    lw_lp_add_row(&lp, 1, 1, (lw_distribution){0});
    add_columns(&lp, columns, objective, limits);
    if (!columns->plans.count || lw_lp_solve_exactly(&lp, NULL) != LW_LP_OPTIMAL)
        return false;
    *mixture = (lw_mixture){0};
    for (int column = 0; column < columns->plans.count && mixture->count <= objectives; column++)
        if (lw_lp_value(&lp, column) > 0)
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
