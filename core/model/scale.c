/* Derives an objective's scale from the range of its costs, which the model keeps as its rows are added. */
#include "core/model/scale.h"

/* The relative error of a policy's value. A small Markov chain is solved by elimination, which is exact but for
 * rounding, and a large one by sweeps, which stop at a tolerance. */
static const double ELIMINATED = 1e-14, SWEPT = 2e-11;

lw_scale lw_weighted_scale(const lw_model *model, const double *weights) {
    double losses = 0, gains = 0, finest = INFINITY;
    for (int i = 0; i < model->objectives; i++) {
        losses += weights[i] * model->ranges[i].highest;
        gains -= weights[i] * model->ranges[i].lowest;
        if (weights[i] * model->ranges[i].finest > 0)
            finest = fmin(finest, weights[i] * model->ranges[i].finest);
    }
    const bool small = model->edges.entries.count <= LW_SMALL_MODEL && !model->observations;
    return (lw_scale){.largest = fmax(losses, gains),
                      .finest = isinf(finest) ? 1 : finest,
                      .cancelling = fmin(losses, gains),
                      .rounding = small ? ELIMINATED : SWEPT};
}

lw_scale lw_objective_scale(const lw_model *model, int objective) {
    double alone[LW_MAX_OBJECTIVES];
    return lw_weighted_scale(model, lw_weigh_alone(objective, model->objectives, alone));
}

double lw_tie(const lw_model *model, int objective, double value) {
    const lw_scale scale = lw_objective_scale(model, objective);
    return scale.rounding * lw_size_of(scale, value);
}
