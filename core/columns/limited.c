/* Pricing under limits. The problem at weights w,
 *
 *     minimise w . V(start) over mixtures of policies, subject to V_j(start) <= limit_j for each limit j,
 *
 * is itself solved by column generation, with a multiplier lambda_j >= 0 for each limit:
 *
 *     repeat:
 *         mixture, lambda = the best mixture of the inner columns, and its duals
 *         column, proof   = the best policy at the weights w + lambda, and a bound on its cost
 *         bound           = proof - lambda . limits
 *
 * The bound is Lagrange's. A policy within the limits has lambda . (V - limits) <= 0, and therefore
 * w . V >= (w + lambda) . V - lambda . limits >= proof - lambda . limits. */
#include "core/columns/limited.h"

/* Prices the inner columns at the master's weights, and raises the request's bound. `gained` says whether that
 * found a column that improves the mixture. */
static bool price_inner(lw_limited_pricer *self, const lw_mixture *mixture, lw_pricing *request, bool *gained) {
    const int objectives = self->inner->job->model->objectives;
    const int known = self->inner->plans.count;
    double dual_sum = 0, priced_limits = 0;
    for (int i = 0; i < objectives; i++)
        if (mixture->duals[i] > 0) {
            dual_sum += mixture->duals[i];
            priced_limits +=
                mixture->duals[i] * lw_rounded_limit(self->inner->job->model, i, self->limits[i], 0);
        }
    /* The master's weights are w + lambda divided by this, so that they sum to 1. */
    const double scale = 1 + dual_sum;
    lw_pricing inner = {.weights = mixture->weights,
                        .tolerance = request->tolerance / scale / 2,
                        .levels_left = request->levels_left};
    const double to_beat = lw_dot(mixture->weights, mixture->costs, objectives) - inner.tolerance / 2;
    /* While no limit binds, the next round is likely to have the same weights, so stopping early gains nothing.
     */
    inner.to_beat = dual_sum > 0 ? to_beat : NAN;
    if (!lw_columns_price(self->inner, &inner))
        return false;
    request->bound = fmax(request->bound, scale * inner.bound - priced_limits);
    request->last = inner.last;
    *gained = self->inner->plans.count > known && lw_dot(mixture->weights, inner.costs, objectives) < to_beat;
    return true;
}

static bool price(lw_columns *columns, lw_pricing *request) {
    lw_limited_pricer *self = (lw_limited_pricer *)columns;
    const lw_job *job = columns->job;
    const int objectives = job->model->objectives;
    lw_mixture mixture;
    request->bound = -INFINITY;
    for (bool go_on = true;;) {
        if (!lw_master_solve_weighted(self->inner, request->weights, self->limits, &mixture))
            return lw_fail_master(job->monitor);
        const double value = lw_dot(request->weights, mixture.costs, objectives);
        request->bound = fmin(request->bound, value);
        if (!go_on || value - request->bound <= request->tolerance)
            break;
        bool gained;
        if (!price_inner(self, &mixture, request, &gained))
            return false;
        go_on = gained && !request->last && !lw_should_stop(job->monitor);
    }
    LW_COPY(request->costs, mixture.costs, objectives);
    request->plan = self; /* No plan is kept, but NULL would say that there is no column. */
    return true;
}

static bool minimise(void *columns, lw_level *level) {
    return lw_columns_minimise(columns, level);
}

bool lw_limited_pricer_open(lw_limited_pricer *pricer, lw_columns *inner) {
    *pricer = (lw_limited_pricer){.base = {.job = inner->job, .price = price}, .inner = inner};
    lw_level level;
    if (!lw_reach_limits(inner->job, minimise, inner, 1, &level))
        return false;
    LW_COPY(pricer->limits, level.limits, inner->job->model->objectives);
    return true;
}
