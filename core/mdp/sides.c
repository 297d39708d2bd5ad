/* Work with several right-hand sides, for a device that has the model and the solution already.
 *
 * A policy's values are proven as a chain's are. With a residual r on an objective, and at most 1/2 on the side
 * that counts the steps, no value is off by more than 2 r times its steps.
 *
 * Foresight proves nothing. It only gives a later solve its first values, and that solve has its own proof. */
#include "core/mdp/mdp.h"

/* Where sweeps need more than this, the host's elimination is likely to be quicker. */
enum { MOST_SWEEPS = 4096 };

static bool is_proven(const lw_mdp *mdp, const double *starts, const double *residuals) {
    const int steps = mdp->model->objectives;
    bool proven = residuals[steps] <= 0.5;
    for (int i = 0; i < mdp->model->objectives; i++)
        proven &= 2 * residuals[i] * starts[steps] <= LW_EXACT * lw_objective_scale(mdp->model, i).finest;
    return proven;
}

bool lw_mdp_evaluate_choices(lw_mdp *mdp, const lw_solution *solution, double *costs, bool *proven,
                             lw_monitor *monitor) {
    double starts[LW_MAX_OBJECTIVES + 1] = {0}, residuals[LW_MAX_OBJECTIVES + 1];
    *proven = false;
    if (mdp->resident != solution->values && !lw_mdp_weigh(mdp, solution, false, monitor))
        return false;
    for (int sweeps = 0; !*proven && sweeps < MOST_SWEEPS && !lw_should_stop(monitor);
         sweeps += LW_SIDE_SWEEPS) {
        if (!mdp->engine.device->sides->evaluate(mdp->sweeper, starts, residuals, monitor))
            return false;
        *proven = is_proven(mdp, starts, residuals);
    }
    LW_COPY(costs, starts, mdp->model->objectives);
    return true;
}

int lw_mdp_foreseen_side(const lw_mdp *mdp, const double *weights) {
    const ptrdiff_t objectives = mdp->model->objectives;
    for (int side = 0; side < mdp->foreseen_count; side++) {
        int same = 0;
        while (same < objectives && mdp->foreseen[side * objectives + same] == weights[same])
            same++;
        if (same == objectives)
            return side;
    }
    return -1;
}

bool lw_mdp_foresee(lw_mdp *mdp, const lw_solution *solution, bool untouched, const double *weights, int count,
                    double tolerance, lw_monitor *monitor) {
    const ptrdiff_t objectives = mdp->model->objectives;
    if (!(untouched && mdp->resident == solution->values) && !lw_mdp_weigh(mdp, solution, false, monitor))
        return false;
    mdp->foreseen_count = count;
    for (int side = 0; side < LW_LANES; side++)
        LW_COPY(mdp->foreseen + side * objectives, weights + side % count * objectives, objectives);
    double residuals[LW_LANES], error = INFINITY;
    for (int sweeps = 0; error > tolerance && sweeps < MOST_SWEEPS && !(sweeps && lw_should_stop(monitor));
         sweeps += LW_SIDE_SWEEPS) {
        if (!mdp->engine.device->sides->foresee(mdp->sweeper, sweeps ? NULL : mdp->foreseen, residuals,
                                                monitor))
            return false;
        error = lw_spread_of(residuals, LW_LANES) * mdp->discount / (1 - mdp->discount);
    }
    return true;
}
