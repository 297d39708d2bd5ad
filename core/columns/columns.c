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

/* A proof bounds the objective if all its other weights are on objectives with limits. */
static double best_bound(const lw_columns *columns, const lw_level *level) {
    const int objectives = columns->job->model->objectives;
    double best = -INFINITY;
    for (int at = 0; at < columns->proofs.count; at += objectives + 1) {
        const double *weights = columns->proofs.at + at;
        double rest = weights[objectives];
        for (int i = 0; i < objectives; i++)
            if (i != level->objective && weights[i] > 0)
                rest -= weights[i] * level->limits[i];
        if (weights[level->objective] > 0)
            best = fmax(best, rest / weights[level->objective]);
    }
    return best;
}

static bool has_limit(const lw_level *level, int objectives) {
    for (int i = 0; i < objectives; i++)
        if (isfinite(level->limits[i]))
            return true;
    return false;
}

/* What doubles cannot resolve of the weighted cost. */
static double rounding_of(const lw_mixture *mixture, int objectives) {
    double size = 0;
    for (int i = 0; i < objectives; i++)
        size += mixture->weights[i] * (1 + fabs(mixture->costs[i]));
    return 10 * LW_SWITCH_MARGIN * size;
}

/* A limit that binds no known column has no weight, and a flat objective alone gives a search nothing to steer
 * by. So such a limit is first given a share of the weight. False if there is none. */
static bool lean_on_limits(const lw_level *level, int objectives, double share, double *weights) {
    const lw_mixture *mixture = &level->mixture;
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

bool lw_columns_minimise(lw_columns *columns, lw_level *level) {
    const lw_job *job = columns->job;
    const int objective = level->objective, objectives = job->model->objectives;
    const double sense = job->model->sense[objective], gap = job->epsilon / 2;
    lw_mixture *mixture = &level->mixture;
    double share = 1;
    for (bool stalled = false;;) {
        const bool mixed = lw_master_solve(columns, objective, level->limits, mixture);
        double alone[LW_MAX_OBJECTIVES] = {0};
        alone[objective] = 1;
        lw_pricing request = {
            .weights = mixed ? mixture->weights : alone, .to_beat = NAN, .levels_left = level->levels_left};
        request.tolerance = request.weights[objective] * gap / 2;
        if (columns->plans.count) {
            const double value = mixture->costs[objective];
            level->bound = fmin(best_bound(columns, level), value);
            level->rounding = rounding_of(mixture, objectives) / mixture->weights[objective];
            level->converged = value - level->bound <= gap + (stalled ? level->rounding : 0);
            lw_progress(job->monitor, lw_model_objective_name(job->model, objective), sense * value,
                        sense * level->bound);
            if (!mixed || level->converged || stalled || value < level->enough || lw_should_stop(job->monitor))
                return mixture->count > 0 ||
                       lw_fail(job->monitor, "the master LP failed; scale the costs nearer to 1");
            /* Without a limit there is one weighted problem, and no gain in leaving it early. */
            if (has_limit(level, objectives) || isfinite(level->enough))
                request.to_beat = lw_dot(mixture->weights, mixture->costs, objectives) - request.tolerance / 2;
        }
        double leant[LW_MAX_OBJECTIVES];
        if (mixed && columns->flat >> objective & 1 && mixture->weights[objective] == 1 &&
            share >= LEAST_LEANING && lean_on_limits(level, objectives, share, leant)) {
            request.weights = leant;
            request.to_beat = NAN;
            share /= LEANING_FALL;
        }
        const int known = columns->plans.count;
        if (!lw_columns_price(columns, &request))
            return false;
        const bool gained = columns->plans.count > known &&
                            !(lw_dot(request.weights, request.costs, objectives) >= request.to_beat);
        stalled = (!gained && request.weights != leant) || request.last;
    }
}
