/* Policies that never arrive, in a model without a discount: repairing them, and finding the loops that gain.
 */
#include "core/mdp/mdp.h"
#include "core/model/names.h"

bool lw_fail_unbounded(const lw_model *model, int state, lw_monitor *monitor) {
    monitor->unbounded = true;
    return lw_fail_as(LW_NO_SOLUTION, monitor,
                      "the optimum is unbounded: a loop through state '%s' gains for ever; make the loop cost "
                      "something, bound the total with [C<=k]%s",
                      LW_NAME(model, LW_STATE, state), lw_discount_advice(model));
}

bool lw_mdp_repair(const lw_mdp *mdp, int *choice, const int *fallback, int *repaired, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int states = mdp->model->states;
    lw_walk walk = {
        .model = mdp->model, .table = &(lw_table){.choice = choice}, .discount = 1, .everywhere = true};
    uint8_t *arrives = LW_NEW(&scratch, uint8_t, states);
    lw_matrix reversed;
    if (!lw_walk_build(&scratch, &walk, monitor))
        return false;
    for (int state = 0; state < states; state++)
        arrives[state] = choice[state] < 0;
    if (!lw_matrix_transpose(&scratch, &walk.chain.moves, states, &reversed) ||
        !lw_matrix_spread(&reversed, arrives))
        return lw_no_memory(monitor);
    *repaired = 0;
    for (int state = 0; state < states; state++)
        if (!arrives[state]) {
            choice[state] = fallback[state];
            ++*repaired;
        }
    return true;
}

/* A loop gains on average exactly if one lap, from any of its states back to that state, has a negative
 * expected cost.
 *
 *     cut each closed loop open at its first state, by taking that state's choice away
 *     solve the chain that is left, for the cost from each state to its loop's cut
 *     lap = the cost of the cut state's row + the expected value after it */
bool lw_mdp_find_paying_loop(const lw_mdp *mdp, int *choice, const double *weights, int *state,
                             lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = mdp->model;
    lw_table table = {.choice = choice};
    lw_walk walk = {.model = model, .table = &table, .discount = 1, .everywhere = true, .weights = weights};
    if (!lw_walk_build(&scratch, &walk, monitor))
        return false;
    const int *loop = lw_walk_loops(&scratch, &walk);
    uint8_t *opened = LW_NEW(&scratch, uint8_t, model->states);
    table.choice = LW_CLONE(&scratch, int, choice, model->states);
    if (!loop || scratch.failed)
        return lw_no_memory(monitor);
    double largest = 0; /* The largest size of a cost on any loop, against which a lap's rounding is judged. */
    for (int at = 0; at < model->states; at++) {
        if (loop[at] < 0 || !opened[loop[at]])
            table.choice[at] = -1;
        if (loop[at] >= 0) {
            opened[loop[at]] = 1;
            largest = fmax(largest, fabs(walk.chain.costs.at[at]));
        }
    }
    lw_chain_values rest;
    if (!lw_walk_build(&scratch, &walk, monitor) ||
        !lw_chain_solve(&scratch, &mdp->engine, &walk.chain, LW_EXACT, &rest, monitor))
        return false;
    *state = -1;
    for (int at = 0; at < model->states && *state < 0; at++) {
        if (loop[at] < 0 || table.choice[at] >= 0)
            continue;
        const lw_distribution edges = lw_matrix_row(&model->edges, choice[at]);
        const double lap = lw_dot(weights, lw_row_costs(model, choice[at]), model->objectives) +
                           lw_expectation(edges, rest.values);
        if (lap < -10 * LW_EXACT * largest)
            *state = at;
    }
    return true;
}
