/* Runs that stay for ever.
 *
 * The solvers count only policies that come to an end. But where no goal need be reached, a run may also circle
 * for ever in an end component in which every objective is free. Each state of such a component gets one more
 * action, which takes a step inside it and leads into a copy of it. Nothing leaves the copy, so to a solver it
 * is an end, and a policy that takes the action really stays. */
#include "core/mdp/stay.h"

static bool is_free(const lw_model *model, int row) {
    for (int i = 0; i < model->objectives; i++)
        if (lw_row_costs(model, row)[i] != 0)
            return false;
    return true;
}

/* Drops the rows of states that lie after no loop, which in most models is nearly all. Kahn's algorithm. */
static bool drop_transient_rows(const lw_model *model, uint8_t *rows) {
    LW_SCRATCH(scratch);
    int *entering = LW_NEW(&scratch, int, model->states), *stack = LW_NEW(&scratch, int, model->states),
        count = 0;
    for (int row = 0; !scratch.failed && row < lw_model_rows(model); row++)
        LW_FOR_EDGES (edge, model, row)
            entering[edge->index] += rows[row];
    for (int state = 0; !scratch.failed && state < model->states; state++)
        if (!entering[state])
            stack[count++] = state;
    while (count > 0) {
        const int state = stack[--count];
        LW_FOR_ROWS (row, model, state) {
            LW_FOR_EDGES (edge, model, row)
                if (rows[row] && --entering[edge->index] == 0)
                    stack[count++] = edge->index;
            rows[row] = false;
        }
    }
    return !scratch.failed;
}

/* With NULL, by all rows. */
static lw_matrix graph_of(lw_pool *pool, const lw_model *model, const uint8_t *rows) {
    lw_matrix graph = {0};
    for (int state = 0; state < model->states; state++) {
        LW_FOR_ROWS (row, model, state)
            if (!rows || rows[row])
                LW_APPEND(pool, graph.entries, lw_matrix_row(&model->edges, row).at,
                          lw_matrix_row(&model->edges, row).count);
        lw_matrix_end_row(pool, &graph);
    }
    return graph;
}

/* A row that can leave its strongly connected component is in no end component. Without it the component may
 * split. */
bool lw_keep_end_components(const lw_model *model, uint8_t *rows, lw_monitor *monitor) {
    if (!drop_transient_rows(model, rows))
        return lw_no_memory(monitor);
    for (bool dropped = true; dropped && memchr(rows, true, (size_t)lw_model_rows(model));) {
        LW_SCRATCH(scratch);
        int *component = LW_NEW(&scratch, int, model->states), *order = LW_NEW(&scratch, int, model->states);
        const lw_matrix graph = graph_of(&scratch, model, rows);
        if (scratch.failed || lw_matrix_components(&graph, component, order) < 0)
            return lw_no_memory(monitor);
        dropped = false;
        for (int state = 0; state < model->states; state++)
            LW_FOR_ROWS (row, model, state)
                LW_FOR_EDGES (edge, model, row)
                    if (rows[row] && component[edge->index] != component[state]) {
                        rows[row] = false;
                        dropped = true;
                    }
        if (!lw_may_go_on(monitor))
            return false;
    }
    return true;
}

int lw_gaining_state(const lw_model *model, const uint8_t *rows, int objective) {
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            if (rows[row] && lw_row_costs(model, row)[objective] < 0)
                return state;
    return -1;
}

/* For each state, the row by which it can stay, or -1. Where no cost can follow, a run has ended anyway. */
static bool find_stays(const lw_model *model, int *stay_row, int *count, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    uint8_t *rows = LW_NEW(&scratch, uint8_t, lw_model_rows(model)),
            *costly = LW_NEW(&scratch, uint8_t, model->states);
    for (int state = 0; !scratch.failed && state < model->states; state++) {
        costly[state] = model->derivation.pending && model->derivation.pending[state];
        LW_FOR_ROWS (row, model, state) {
            rows[row] = is_free(model, row) &&
                        !(model->derivation.pending && model->derivation.pending[state]) &&
                        !lw_state_is_final(model, state);
            costly[state] |= !is_free(model, row);
        }
    }
    if (!lw_pool_ok(&scratch, monitor) || !lw_keep_end_components(model, rows, monitor))
        return false;
    if (!memchr(rows, true, (size_t)lw_model_rows(model)))
        return true;
    lw_matrix graph = graph_of(&scratch, model, NULL), reversed;
    if (scratch.failed || !lw_matrix_transpose(&scratch, &graph, model->states, &reversed) ||
        !lw_matrix_spread(&reversed, costly))
        return lw_no_memory(monitor);
    for (int state = 0; state < model->states; state++) {
        stay_row[state] = -1;
        LW_FOR_ROWS (row, model, state)
            stay_row[state] = stay_row[state] < 0 && rows[row] && costly[state] ? row : stay_row[state];
        *count += stay_row[state] >= 0;
    }
    return true;
}

/* The base's states keep their numbers, and the copies follow. */
static void add_states(lw_model *model, const int *stay_row, int *copy_of) {
    const lw_model *base = model->derivation.base;
    lw_flags pending = {0};
    for (int pass = 0; pass < 2; pass++)
        for (int state = 0; state < base->states; state++)
            if (pass == 0 || stay_row[state] >= 0) {
                copy_of[state] = lw_model_add_state(model, base->goal.at[state]);
                LW_PUSH(&model->pool, model->derivation.origin, state);
                LW_PUSH(&model->pool, model->derivation.stay_action,
                        stay_row[state] < 0 ? -1 : base->row_action.at[stay_row[state]]);
                LW_PUSH(&model->pool, pending, base->derivation.pending && base->derivation.pending[state]);
            }
    model->derivation.pending = pending.at;
    LW_APPEND(&model->pool, model->start, base->start.at, base->start.count);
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
    int *stay_row = LW_NEW(&scratch, int, base->states), *copy_of = LW_NEW(&scratch, int, base->states),
        count = 0;
    if (!lw_pool_ok(&scratch, monitor) || !find_stays(base, stay_row, &count, monitor))
        return NULL;
    lw_model *model = count ? lw_model_view(base, monitor) : NULL;
    if (!model)
        return count ? NULL : lw_model_hold(base);
    lw_model_clear_states(model);
    model->observations = 0; /* of a POMDP, this is the relaxation in which states are seen */
    model->outcomes.by_observation = model->problem.orders_by_state = false;
    model->actions++;
    add_states(model, stay_row, copy_of);
    for (int state = 0; state < model->states && !model->pool.failed; state++) {
        const int first_row = lw_model_rows(model), own = model->derivation.origin.at[state];
        for (int row = base->rows_of.at[own].begin; state == own && row < base->rows_of.at[own].end; row++)
            lw_model_copy_row(model, row, base->row_action.at[row], NULL);
        if (stay_row[own] >= 0)
            lw_model_copy_row(model, stay_row[own], base->actions, copy_of);
        lw_model_end_state(model, state, first_row);
    }
    return lw_model_finish(model, true, monitor);
}
