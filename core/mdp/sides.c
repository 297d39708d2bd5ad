/* Sweeps of several right-hand sides at once, for a device that has the model and the solution already.
 *
 * To evaluate a policy, each objective is one side, and one more side counts the steps. The values are proven
 * as chain.c proves them: with a residual r on an objective, and at most 1/2 on the steps, no value is off by
 * more than 2 r times its steps.
 *
 * To foresee, each side is one set of weights. That proves nothing. It only gives a later solve its first
 * values, and that solve has its own proof. */
#include "core/mdp/mdp.h"

/* Where sweeps need more than this, the host's elimination is likely to be quicker. */
enum { MOST_SWEEPS = 4096 };
/* The residual of the steps at which values are near enough to start a solve from. */
static const double ROUGH_STEPS = 0.01;

/* `starts` and `residuals` have a number for each objective, and then one for the steps. */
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
        if (!mdp->engine.device->on_card->evaluate(mdp->sweeper, starts, residuals, monitor))
            return false;
        *proven = is_proven(mdp, starts, residuals);
    }
    LW_COPY(costs, starts, mdp->model->objectives);
    return true;
}

/* Says whether a state without a choice has a value. An evaluation on the device would take it to be worth 0.
 */
static bool holds_values(const lw_mdp *mdp, const lw_solution *solution) {
    for (int state = 0; state < mdp->model->states; state++)
        if (solution->choice[state] < 0 && solution->values[state] != 0)
            return true;
    return false;
}

bool lw_mdp_evaluate_from_above(lw_mdp *mdp, const lw_solution *solution, bool *done, lw_monitor *monitor) {
    const lw_card_kernels *card = mdp->engine.device->on_card;
    const int steps = mdp->model->objectives; /* The side that counts them follows the objectives. */
    double starts[LW_MAX_OBJECTIVES + 1], residuals[LW_MAX_OBJECTIVES + 1] = {0}, margin = 0;
    *done = false;
    if (holds_values(mdp, solution))
        return true;
    for (int sweeps = 0; !*done && sweeps < MOST_SWEEPS && !lw_should_stop(monitor); sweeps += LW_SIDE_SWEEPS) {
        if (!card->evaluate(mdp->sweeper, starts, residuals, monitor))
            return false;
        *done = residuals[steps] <= ROUGH_STEPS;
    }
    if (!*done)
        return true;
    /* Each value is raised by this for each of its steps, which covers its error. */
    for (int i = 0; i < mdp->model->objectives; i++)
        margin += 2 * fabs(mdp->weights[i]) * residuals[i];
    return card->take_evaluation(mdp->sweeper, margin, monitor);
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
    /* The device always sweeps all lanes, so spare ones repeat the weights. */
    for (int side = 0; side < LW_LANES; side++)
        LW_COPY(mdp->foreseen + side * objectives, weights + side % count * objectives, objectives);
    double residuals[LW_LANES], error = INFINITY;
    for (int sweeps = 0; error > tolerance && sweeps < MOST_SWEEPS && !(sweeps && lw_should_stop(monitor));
         sweeps += LW_SIDE_SWEEPS) {
        if (!mdp->engine.device->on_card->foresee(mdp->sweeper, sweeps ? NULL : mdp->foreseen, residuals,
                                                  monitor))
            return false;
        error = lw_spread_of(residuals, LW_LANES) * mdp->discount / (1 - mdp->discount);
    }
    return true;
}
