/* Where a weighted solve starts. With a discount any values will do, so the last solve's stay. Without one,
 * sweeps must start from above. If every step costs something, a multiple of the last solve's values nearly
 * always does, and is far cheaper than an evaluation:
 *
 *     factor * V(s) >= cost(s) + sum of P(t | s) * factor * V(t),   for the chosen row of every s
 *
 * A state that has no choice keeps its value, which counts as part of the cost. */
#include "core/mdp/mdp.h"

/* Past this factor, an evaluation is the quicker way to a start. */
static const double MOST_FACTOR = 100;

static double least_cost(const lw_mdp *mdp, const lw_solution *solution) {
    const lw_model *model = mdp->model;
    double least = INFINITY;
#pragma omp parallel for num_threads(mdp->engine.threads) if (model->states > LW_MANY_STATES)                  \
    reduction(min                                                                                              \
              : least)
    for (int row = 0; row < lw_model_rows(model); row++)
        if (solution->allowed[row]) {
            const double cost = lw_dot(mdp->weights, lw_row_costs(model, row), model->objectives);
            least = LW_MIN(least, cost);
        }
    return least;
}

/* Returns the least factor that satisfies the inequality above, or any number over MOST_FACTOR. For one state,
 * let
 *
 *     fall = V(s) - sum of P(t | s) V(t),       over the t that have a choice
 *     owed = cost(s) + sum of P(t | s) V(t),    over the t that have none
 *
 * The inequality is factor * fall >= owed, so the state needs owed / fall, and no factor will do unless fall >
 * 0. */
static double covering_factor(const lw_mdp *mdp, const lw_solution *solution) {
    const lw_model *model = mdp->model;
    double factor = 0;
#pragma omp parallel for num_threads(mdp->engine.threads) if (model->states > LW_MANY_STATES)                  \
    reduction(max                                                                                              \
              : factor)
    for (int state = 0; state < model->states; state++) {
        const int row = solution->choice[state];
        if (row < 0 || factor > MOST_FACTOR)
            continue;
        double fall = solution->values[state],
               owed = lw_dot(mdp->weights, lw_row_costs(model, row), model->objectives);
        LW_FOR_EDGES (edge, model, row)
            if (solution->choice[edge->index] < 0)
                owed += edge->probability * solution->values[edge->index];
            else
                fall -= edge->probability * solution->values[edge->index];
        fall -= LW_SWITCH_MARGIN * fabs(solution->values[state]);
        const double needed = fall > 0 ? owed / fall : INFINITY;
        factor = LW_MAX(factor, needed);
    }
    return factor;
}

static bool start_on_host(lw_mdp *mdp, lw_solution *solution, lw_outset *start, lw_monitor *monitor) {
    start->least_cost = least_cost(mdp, solution);
    const double factor = start->least_cost > 0 ? covering_factor(mdp, solution) : INFINITY;
    start->ready = factor <= MOST_FACTOR;
    if (!start->ready)
        return true;
    for (int state = 0; state < mdp->model->states; state++)
        if (solution->choice[state] >= 0)
            solution->values[state] *= factor;
    return lw_mdp_weigh(mdp, solution, false, monitor);
}

/* A card finds the factor itself, so that the values need not be fetched. */
static bool start_on_card(lw_mdp *mdp, const lw_solution *solution, lw_outset *start, lw_monitor *monitor) {
    const lw_card_kernels *card = mdp->engine.device->on_card;
    double factor = INFINITY;
    if (!card->cover(mdp->sweeper, &start->least_cost, &factor, monitor))
        return false;
    start->ready = start->least_cost > 0 && factor <= MOST_FACTOR;
    if (start->ready)
        return card->multiply(mdp->sweeper, factor, monitor);
    if (start->least_cost <= 0)
        return true;
    return lw_mdp_evaluate_from_above(mdp, solution, &start->ready, monitor);
}

bool lw_mdp_start(lw_mdp *mdp, lw_solution *solution, bool untouched, lw_outset *start, lw_monitor *monitor) {
    const lw_card_kernels *card = mdp->engine.device->on_card;
    *start = (lw_outset){.ready = true};
    if (!card && mdp->criterion != LW_DISCOUNTED)
        return start_on_host(mdp, solution, start, monitor);
    if (!lw_mdp_weigh(mdp, solution, untouched && mdp->resident == solution->values, monitor))
        return false;
    if (mdp->criterion != LW_DISCOUNTED)
        return start_on_card(mdp, solution, start, monitor);
    const int side = lw_mdp_foreseen_side(mdp, mdp->weights);
    if (card && side >= 0)
        return card->adopt(mdp->sweeper, side, monitor);
    return true;
}
