/* One level of CM-Map by column generation (Dantzig and Wolfe, 1960). The best randomised policy is a mixture
 * of a few deterministic ones, and those are found one at a time:
 *
 *     repeat:
 *         mixture, weights = the best mixture of the known columns, and its duals      (`lw_master_solve`)
 *         column, proof    = the best policy at those weights, and a bound on its cost (`lw_columns_price`)
 *         bound = (proof - sum over limits of weight * limit) / the objective's weight (`best_bound`)
 *
 * It stops when the mixture's value is within the aim of the bound, or when a round finds no better column. */
#include "core/columns/columns.h"

static const double LEAST_LEANING = 0.05, LEANING_FALL = 4;

static bool is_known(const lw_columns *columns, const double *costs) {
    const int objectives = columns->job->model->objectives;
    for (int at = 0; at < columns->costs.count; at += objectives) {
        int same = 0;
        while (same < objectives &&
               fabs(columns->costs.at[at + same] - costs[same]) <= 1e-13 * fabs(costs[same]))
            same++;
        if (same == objectives)
            return true;
    }
    return false;
}

bool lw_columns_price(lw_columns *columns, lw_pricing *request) {
    const int objectives = columns->job->model->objectives;
    lw_pool *pool = &columns->pool;
    columns->pricings++;
    if (!columns->price(columns, request))
        return false;
    if (request->plan && !is_known(columns, request->costs) &&
        LW_APPEND(pool, columns->costs, request->costs, objectives))
        LW_PUSH(pool, columns->plans, request->plan);
    if (isfinite(request->bound) && LW_APPEND(pool, columns->proofs, request->weights, objectives))
        LW_PUSH(pool, columns->proofs, request->bound);
    return lw_pool_ok(pool, columns->job->monitor);
}

/* A proof bounds the objective if all its other weights are on objectives with limits. A limit is known only to
 * its rounding, which a huge dual would magnify into a gap that nothing can close. */
static double best_bound(const lw_columns *columns, const lw_level *level) {
    const int objectives = columns->job->model->objectives;
    double best = -INFINITY;
    for (int at = 0; at < columns->proofs.count; at += objectives + 1) {
        const double *weights = columns->proofs.at + at;
        double rest = weights[objectives];
        for (int i = 0; i < objectives; i++)
            if (i != level->objective && weights[i] > 0)
                rest -= weights[i] * (level->limits[i] - LW_ROUNDING * fabs(level->limits[i]));
        if (weights[level->objective] > 0)
            best = fmax(best, rest / weights[level->objective]);
    }
    return best;
}

/* A limit that binds no known column has no weight, and a flat objective alone gives a search nothing to steer
 * by. So such a limit is first given a share of the weight. False if there is none. */
static bool lean_on_limits(const lw_columns *columns, const lw_level *level, double share, double *weights) {
    const lw_mixture *mixture = &columns->mixture;
    const int objectives = columns->job->model->objectives;
    const double size = share * fabs(lw_dot(mixture->weights, mixture->costs, objectives));
    double sum = 0;
    bool leant = false;
    for (int i = 0; i < objectives; i++) {
        const bool idle = mixture->weights[i] == 0 && isfinite(level->limits[i]) && level->limits[i] > 0;
        sum += weights[i] = idle ? size / level->limits[i] : mixture->weights[i];
        leant |= idle && size > 0;
    }
    for (int i = 0; i < objectives; i++)
        weights[i] /= sum;
    return leant;
}

/* The gap that the level aims for. Half is left for the evaluation of the final policy. */
static double aim_of(const lw_columns *columns, const lw_level *level) {
    return lw_aim(columns->job, lw_objective_scale(columns->job->model, level->objective), level->value) / 2;
}

/* Solves the master. False if the known columns cannot meet the limits. */
static bool mix(lw_columns *columns, lw_level *level) {
    const lw_model *model = columns->job->model;
    const int objective = level->objective;
    if (!lw_master_solve(columns, objective, level->limits, &columns->mixture))
        return false;
    level->value = columns->mixture.costs[objective];
    level->bound = fmin(best_bound(columns, level), level->value);
    LW_COPY(level->weights, columns->mixture.weights, model->objectives);
    lw_progress(columns->job->monitor, lw_model_objective_name(model, objective),
                model->sense[objective] * level->value, model->sense[objective] * level->bound);
    return true;
}

/* Prices at the master's weights. `stalled` says that another round would be of no use. */
static bool improve(lw_columns *columns, const lw_level *level, double *leaning, bool *stalled) {
    const int objective = level->objective, objectives = columns->job->model->objectives,
              known = columns->plans.count;
    lw_pricing request = {.weights = level->weights,
                          .tolerance = level->weights[objective] * aim_of(columns, level) / 2,
                          .to_beat = NAN,
                          .levels_left = level->levels_left};
    double leant[LW_MAX_OBJECTIVES];
    const bool leans = (columns->flat >> objective & 1) &&
                       lw_sole_objective(level->weights, objectives) == objective &&
                       *leaning >= LEAST_LEANING && lean_on_limits(columns, level, *leaning, leant);
    if (leans) {
        request.weights = leant;
        *leaning /= LEANING_FALL;
    } else if (lw_level_has_limits(level, objectives) || isfinite(level->enough)) {
        /* Without a limit there is one weighted problem, and no gain in leaving it early. */
        request.to_beat = lw_dot(level->weights, columns->mixture.costs, objectives) - request.tolerance / 2;
    }
    if (!lw_columns_price(columns, &request))
        return false;
    const bool gained = columns->plans.count > known &&
                        !(lw_dot(request.weights, request.costs, objectives) >= request.to_beat);
    *stalled = (!gained && !leans) || request.last;
    return true;
}

static bool find_first_column(lw_columns *columns, lw_level *level, bool *stalled) {
    const lw_job *job = columns->job;
    lw_pricing request = {.weights = lw_weigh_alone(level->objective, job->model->objectives, level->weights),
                          .tolerance = lw_epsilon(job, lw_objective_scale(job->model, level->objective), 0) / 4,
                          .to_beat = NAN,
                          .levels_left = level->levels_left};
    const bool priced = lw_columns_price(columns, &request);
    *stalled = request.last;
    return priced;
}

bool lw_columns_minimise(lw_columns *columns, lw_level *level) {
    lw_monitor *monitor = columns->job->monitor;
    bool stalled = false;
    if (!columns->plans.count && !find_first_column(columns, level, &stalled))
        return false;
    for (double leaning = 1; mix(columns, level);) {
        if (stalled || level->value - level->bound <= aim_of(columns, level) || level->value < level->enough ||
            lw_should_stop(monitor))
            return true;
        if (!improve(columns, level, &leaning, &stalled))
            return false;
    }
    return lw_fail_as(LW_PAST_LIMIT, monitor, "the master LP failed: the costs are too far apart in size");
}
