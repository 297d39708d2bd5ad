/* A better first policy, where the one in hand takes astronomically long to arrive.
 *
 * A short cut that risks a fall back to the start looks good on the graph, but a policy that takes it n times
 * in a row needs about 2^n steps. Its values overflow, or agree to all their digits, and policy iteration has
 * nothing to go by. So policies are first compared by a number that is small where those values are huge. Let
 * each step end the run with a tiny chance, and let u(s) be the chance of arriving before that happens:
 *
 *     u(s) = max over allowed a of (1 - HAZARD) * sum of P(t | s, a) u(t),      u = 1 where a run is over
 *
 *     repeat:
 *         find u for the choices                                (`find_chances`)
 *         give each state the row with the greatest u           (`improve`)
 *     until u > 1/2 everywhere, or no choice changes
 *
 * Doubles tell small chances apart down to 1e-308, so each round mends a long stretch of states. */
#include "core/mdp/mdp.h"

#include <float.h>

/* A policy that arrives before this ends its run has values that policy iteration can work with. */
static const double HAZARD = 1e-18;
/* A row must raise the chance by this share, which is far more than its rounding. */
static const double CLEAR_GAIN = 1e-9;

/* Writes u for each state into `chances`. */
static bool find_chances(const lw_mdp *mdp, int *choice, double *chances, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_walk walk = {.model = mdp->model,
                    .table = &(lw_table){.choice = choice},
                    .discount = 1,
                    .everywhere = true,
                    .weights = mdp->weights,
                    .elimination_limit = mdp->elimination_limit};
    if (!lw_walk_build(&scratch, &walk, monitor))
        return false;
    /* The moves stay as they are, since 1 - HAZARD rounds to 1. */
    for (int state = 0; state < mdp->model->states; state++) {
        const bool over = choice[state] < 0;
        walk.chain.costs.at[state] = over;
        walk.chain.ends.at[state] = over ? 1 : HAZARD;
    }
    lw_chain_values found;
    if (!lw_chain_solve(&scratch, &mdp->engine, &walk.chain, 0, &found, monitor))
        return false;
    LW_COPY(chances, found.values, mdp->model->states);
    return true;
}

/* Does one sweep from the ends outwards. Returns whether a choice changed. */
static bool improve(const lw_mdp *mdp, lw_solution *solution, double *chances) {
    bool switched = false;
    for (int at = 0; at < mdp->schedule.states.count; at++) {
        const int state = mdp->schedule.states.at[at];
        if (solution->choice[state] < 0 || chances[state] > 0.5)
            continue;
        LW_FOR_ROWS (row, mdp->model, state) {
            const double chance = lw_expectation(lw_matrix_row(&mdp->model->edges, row), chances);
            if (!solution->allowed[row] || chance < DBL_MIN || chance <= (1 + CLEAR_GAIN) * chances[state])
                continue;
            switched |= row != solution->choice[state];
            solution->choice[state] = row;
            chances[state] = chance;
        }
    }
    return switched;
}

bool lw_mdp_hasten(lw_mdp *mdp, lw_solution *solution, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    double *chances = LW_NEW(&scratch, double, mdp->model->states);
    int *proper = LW_CLONE(&scratch, int, solution->choice, mdp->model->states);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    for (bool go_on = true; go_on && !lw_should_stop(monitor);) {
        if (!find_chances(mdp, solution->choice, chances, monitor))
            return false;
        go_on = improve(mdp, solution, chances);
    }
    int repaired = 0;
    return lw_mdp_repair(mdp, solution->choice, proper, &repaired, monitor);
}
