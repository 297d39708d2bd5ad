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

/* The share of the weight that `weigh_idle_limits` gives begins at 1, and falls by this factor down to the
 * least. */
static const double IDLE_SHARE_FALL = 4, LEAST_IDLE_SHARE = 0.05;
/* Columns whose costs all agree to this share are the same. */
static const double SAME_SHARE = 1e-13;

static bool is_known(const lw_columns *columns, const double *costs) {
    const int objectives = columns->job->model->objectives;
    for (int at = 0; at < columns->costs.count; at += objectives) {
        int same = 0;
        while (same < objectives &&
               fabs(columns->costs.at[at + same] - costs[same]) <= SAME_SHARE * fabs(costs[same]))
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
    LW_COPY(columns->priced_weights, request->weights, objectives);
    if (!columns->price(columns, request))
        return false;
    if (request->plan && !is_known(columns, request->costs)) {
        if (LW_APPEND(pool, columns->costs, request->costs, objectives))
            LW_PUSH(pool, columns->plans, request->plan);
    }
    if (isfinite(request->bound)) {
        if (LW_APPEND(pool, columns->proofs, request->weights, objectives))
            LW_PUSH(pool, columns->proofs, request->bound);
    }

    return lw_pool_ok(pool, columns->job->monitor);
}

/* Returns the share of a proof's weight on a limit that comes with its weights on the slacks of 0. */
static double tied_share(const lw_level *level, const double *weights, int objectives, int limit) {
    double tied = 0;
    for (int i = 0; i < objectives; i++)
        tied += weights[i] * level->rates[i][limit];
    return fmin(tied / weights[limit], 1);
}

/* Returns the best bound that the kept proofs give for a level. A proof says that w . V >= b for every policy.
 * A policy within the limits has V_j <= limit_j, so for the level's objective i
 *
 *     V_i >= (b - sum over j != i of w_j limit_j) / w_i.
 *
 * A proof with weight on an objective that has no limit says nothing here. Its sum is minus infinity or NAN,
 * which fmax passes over. */
static double best_bound(const lw_columns *columns, const lw_level *level) {
    const int objectives = columns->job->model->objectives;
    double best = -INFINITY;
    for (int at = 0; at < columns->proofs.count; at += objectives + 1) {
        const double *weights = columns->proofs.at + at;
        double rest = weights[objectives];
        for (int i = 0; i < objectives; i++)
            if (i != level->objective && weights[i] > 0)
                rest -= weights[i] * lw_rounded_limit(columns->job->model, i, level->limits[i],
                                                      tied_share(level, weights, objectives, i));
        if (weights[level->objective] > 0)
            best = fmax(best, rest / weights[level->objective]);
    }
    return best;
}

/* A limit that binds no known column is idle, and the master gives it no weight. But an objective with free
 * actions, priced alone, gives a search nothing to steer by. So this writes weights in which each idle limit is
 * worth `share` of the mixture's cost. Returns false if no limit is idle. */
static bool weigh_idle_limits(const lw_columns *columns, const lw_level *level, double share, double *weights) {
    const lw_mixture *mixture = &columns->mixture;
    const int objectives = columns->job->model->objectives;
    const double size = share * fabs(lw_dot(mixture->weights, mixture->costs, objectives));
    double sum = 0;
    bool any_idle = false;
    for (int i = 0; i < objectives; i++) {
        const bool idle = mixture->weights[i] == 0 && isfinite(level->limits[i]) && level->limits[i] > 0;
        weights[i] = idle ? size / level->limits[i] : mixture->weights[i];
        sum += weights[i];
        any_idle |= idle;
    }
    for (int i = 0; i < objectives; i++)
        weights[i] /= sum;
    return any_idle && size > 0;
}

/* Returns the gap that the level aims for. The other half is left for the evaluation of the final policy. */
static double aim_of(const lw_columns *columns, const lw_level *level) {
    return lw_level_aim(columns->job, level->objective, level->value) / 2;
}

/* Solves the master, and gives the level its value, bound and weights. Returns false if the known columns
 * cannot meet the limits. */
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
static bool improve(lw_columns *columns, const lw_level *level, double *idle_share, bool *stalled) {
    const int objective = level->objective, objectives = columns->job->model->objectives,
              known = columns->plans.count;
    lw_pricing request = {.weights = level->weights,
                          .tolerance = level->weights[objective] * aim_of(columns, level) / 2,
                          .to_beat = NAN,
                          .levels_left = level->levels_left};
    double steering_weights[LW_MAX_OBJECTIVES];
    const bool unguided =
        (columns->flat >> objective & 1) && lw_sole_objective(level->weights, objectives) == objective;
    bool steered = false;
    if (unguided && *idle_share >= LEAST_IDLE_SHARE)
        steered = weigh_idle_limits(columns, level, *idle_share, steering_weights);
    if (steered) {
        request.weights = steering_weights;
        *idle_share /= IDLE_SHARE_FALL;
    } else if (lw_level_has_limits(level, objectives) || isfinite(level->enough)) {
        /* Without a limit there is one weighted problem, and no gain in leaving it early. */
        request.to_beat = lw_dot(level->weights, columns->mixture.costs, objectives) - request.tolerance / 2;
    }
    if (!lw_columns_price(columns, &request))
        return false;
    /* A value of 0 gives the tolerance no scale, so any gain on it counts, even that of a tiny chance. */
    const double cost = lw_dot(request.weights, request.costs, objectives);
    const bool beaten =
        !(cost >= request.to_beat) ||
        (level->value == 0 && cost < lw_dot(request.weights, columns->mixture.costs, objectives));
    const bool gained = columns->plans.count > known && beaten;
    *stalled = (!gained && !steered) || request.last;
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
    int pricings = columns->pricings, known = columns->plans.count;
    if (columns->plans.count == 0 && !find_first_column(columns, level, &stalled))
        return false;
    double idle_share = 1;
    while (true) {
        if (!mix(columns, level))
            return lw_fail_master(monitor);
        lw_show_frame(
            monitor, LW_COLUMNS_FRAME, level->value,
            &(lw_columns_frame){columns, level, columns->pricings > pricings, columns->plans.count > known});
        pricings = columns->pricings;
        known = columns->plans.count;
        const bool done = level->value - level->bound <= aim_of(columns, level) || level->value < level->enough;
        if (done || stalled || lw_should_stop(monitor))
            return true;
        if (!improve(columns, level, &idle_share, &stalled))
            return false;
    }
}
