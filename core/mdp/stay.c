/* Runs that stay for ever.
 *
 * The solvers count only policies that come to an end. But where no goal need be reached, a run may also circle
 * for ever in an end component in which every objective is free. Each state of such a component gets one more
 * action, which takes a step inside it and leads into a copy of it. Nothing leaves the copy, so to a solver it
 * is an end, and a policy that takes the action really stays. */
#include "core/mdp/stay.h"

#include "core/graph/graph.h"

int lw_gaining_state(const lw_model *model, const uint8_t *rows, int objective) {
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            if (rows[row] && lw_row_costs(model, row)[objective] < 0)
                return state;
    return -1;
}

/* Writes for each state the row by which it can stay, or -1, and counts the states that have one. `stay_row` is
 * left alone if the count is 0. A state from which no cost can follow needs none, since a run has ended there
 * anyway. */
static bool find_stays(const lw_model *model, int *stay_row, int *count, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    uint8_t *free_rows = LW_NEW(&scratch, uint8_t, lw_model_rows(model));
    uint8_t *costly = LW_NEW(&scratch, uint8_t, model->states);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    for (int state = 0; state < model->states; state++) {
        const bool pending = model->derivation.pending && model->derivation.pending[state];
        const bool may_stay = !pending && !lw_state_is_final(model, state);
        costly[state] = pending;
        LW_FOR_ROWS (row, model, state) {
            if (lw_row_is_free(model, row))
                free_rows[row] = may_stay;
            else
                costly[state] = true;
        }
    }
    lw_end_components free_loops;
    if (!lw_find_end_components(&scratch, model, free_rows, &free_loops, monitor))
        return false;
    if (free_loops.count == 0)
        return true;
    const uint8_t *cost_may_follow = lw_reach_backward(&scratch, model, NULL, costly, monitor);
    if (!cost_may_follow)
        return false;
    for (int state = 0; state < model->states; state++) {
        stay_row[state] = -1;
        LW_FOR_ROWS (row, model, state)
            if (free_loops.rows[row] && cost_may_follow[state]) {
                stay_row[state] = row;
                ++*count;
                break;
            }
    }
    return true;
}

/* Adds a state that stands for one of the base's, and returns its number. */
static int add_state(lw_model *model, const int *stay_row, int origin, lw_flags *pending) {
    const lw_model *base = model->derivation.base;
    const int stay_action = stay_row[origin] < 0 ? -1 : base->row_action.at[stay_row[origin]];
    LW_PUSH(&model->pool, model->derivation.origin, origin);
    LW_PUSH(&model->pool, model->derivation.stay_action, stay_action);
    LW_PUSH(&model->pool, *pending, base->derivation.pending && base->derivation.pending[origin]);
    return lw_model_add_state(model, base->goal.at[origin]);
}

/* The base's states keep their numbers, and the copies follow. `copy_of` gets the copy of each state that has
 * one. */
static void add_states(lw_model *model, const int *stay_row, int *copy_of) {
    const lw_model *base = model->derivation.base;
    lw_flags pending = {0};
    for (int state = 0; state < base->states; state++)
        copy_of[state] = add_state(model, stay_row, state, &pending);
    for (int state = 0; state < base->states; state++)
        if (stay_row[state] >= 0)
            copy_of[state] = add_state(model, stay_row, state, &pending);
    model->derivation.pending = pending.at;
    LW_APPEND(&model->pool, model->start, base->start.at, base->start.count);
}

/* A state of the base keeps its rows. It and its copy both get the row that stays, which leads into the copies.
 */
static void add_rows(lw_model *model, const int *stay_row, const int *copy_of) {
    const lw_model *base = model->derivation.base;
    for (int state = 0; state < model->states && !model->pool.failed; state++) {
        const int first_row = lw_model_rows(model), origin = model->derivation.origin.at[state];
        if (state == origin)
            LW_FOR_ROWS (row, base, origin)
                lw_model_copy_row(model, row, base->row_action.at[row], NULL);
        if (stay_row[origin] >= 0)
            lw_model_copy_row(model, stay_row[origin], base->actions, copy_of);
        lw_model_end_state(model, state, first_row);
    }
}

/* Staying earns nothing more, so it is of use only where something can still be lost. */
static bool can_lose(const lw_model *model) {
    for (int i = 0; i < model->objectives; i++)
        if (model->ranges[i].highest > 0)
            return true;
    return false;
}

lw_model *lw_model_with_stays(lw_model *base, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    if (!base->problem.may_stay || !can_lose(base))
        return lw_model_hold(base);
    int *stay_row = LW_NEW(&scratch, int, base->states);
    int *copy_of = LW_NEW(&scratch, int, base->states);
    int count = 0;
    if (!lw_pool_ok(&scratch, monitor) || !find_stays(base, stay_row, &count, monitor))
        return NULL;
    if (count == 0)
        return lw_model_hold(base);
    lw_model *model = lw_model_view(base, monitor);
    if (!model)
        return NULL;
    lw_model_clear_states(model);
    model->observations = 0; /* A POMDP becomes its relaxation, in which states are seen. */
    model->outcomes.by_observation = model->problem.orders_by_state = false;
    model->actions++;
    add_states(model, stay_row, copy_of);
    add_rows(model, stay_row, copy_of);

    return lw_model_finish(model, true, monitor);
}
