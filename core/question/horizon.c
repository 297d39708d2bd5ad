/* The clock: a model whose states also remember how many steps have been taken, as a generator.
 *
 * Each transition s -> s' of the source gives one with the same action, probability and costs at each step t:
 *
 *     (s, t) -> (s', t + 1)    for t < N,    and every (s, N) is a goal
 *
 * So every run ends within the horizon of N steps, and a policy for the pairs may depend on the step. */
#include "core/question/question.h"

#include <stdlib.h>

/* An outcome of the row at hand. */
typedef struct {
    int next;             /* The clock's state. */
    const lw_entry *edge; /* The source's edge that leads there. */
} successor;

typedef struct {
    lw_pool pool;
    lw_model *model, *source;
    int horizon;
    lw_index pairs; /* Of a state of the source and a step, numbered as the model's states are. */
    lw_ints steps;  /* For each state. It lies in the model's pool. */
    LW_LIST(successor) successors;
    lw_doubles costs;
} clock_stage;

/* The state for a pair, which is added if it is new. Running out of memory shows in the pools. */
static int state_of(clock_stage *work, int source_state, int step) {
    lw_model *model = work->model;
    const int pair[] = {source_state, step};
    const int state = lw_index_add(&work->pool, &work->pairs, pair, sizeof pair);
    if (state != model->states)
        return LW_MAX(state, 0);
    lw_model_add_state(model, step == work->horizon || work->source->goal.at[source_state]);
    LW_PUSH(&model->pool, model->derivation.origin, source_state);
    LW_PUSH(&model->pool, work->steps, step);
    model->derivation.record_of = work->steps.at;
    return state;
}

static int by_next(const void *a, const void *b) {
    return ((const successor *)a)->next - ((const successor *)b)->next;
}

/* Adds a row of the source as it is at one step. */
static bool add_row(clock_stage *work, int row, int step, lw_monitor *monitor) {
    lw_model *model = work->model;
    const lw_model *source = work->source;
    const int action = source->row_action.at[row];
    const bool by_outcome = lw_row_has_outcomes(source, row);
    work->successors.count = work->costs.count = 0;
    LW_FOR_EDGES (edge, source, row) {
        const successor outcome = {state_of(work, edge->index, step + 1), edge};
        LW_PUSH(&work->pool, work->successors, outcome);
    }
    if (work->successors.count > 1)
        qsort(work->successors.at, (size_t)work->successors.count, sizeof(successor), by_next);
    for (int i = 0; i < work->successors.count; i++) {
        const lw_entry *edge = work->successors.at[i].edge;
        lw_model_add_edge(model, work->successors.at[i].next, edge->probability);
        for (int seen = 0; by_outcome && seen < lw_outcomes(source, action, edge->index).count; seen++)
            LW_APPEND(&work->pool, work->costs, lw_outcome_costs(source, row, edge, seen), model->objectives);
    }
    if (!lw_pool_ok(&work->pool, monitor) || !lw_pool_ok(&model->pool, monitor))
        return false;
    model->actions = LW_MAX(model->actions, action + 1);
    if (by_outcome)
        lw_model_end_row_by_outcome(model, action, work->costs.at);
    else
        lw_model_end_row(model, action, lw_row_costs(source, row));
    return true;
}

static bool expand(lw_model *model, const int *states, int count, lw_monitor *monitor) {
    clock_stage *work = model->generator.work;
    for (int i = 0; i < count; i++) {
        const int state = states[i], from = model->derivation.origin.at[state];
        const int first_row = lw_model_rows(model);
        if (!lw_model_expand(work->source, from, monitor))
            return false;
        LW_FOR_ROWS (row, work->source, from)
            if (!add_row(work, row, work->steps.at[state], monitor))
                return false;
        lw_model_end_state(model, state, first_row);
    }
    return true;
}

/* A pair has the order and the observations of its state of the source. */
static bool finish(lw_model *model, lw_monitor *monitor) {
    const lw_state_orders *orders = &model->derivation.base->orders;
    for (int state = 0; orders->of_state && state < model->states; state++) {
        const int order = orders->of_state[model->derivation.origin.at[state]];
        if (order >= 0)
            lw_model_set_order(model, state, lw_index_key(&orders->distinct, order));
    }
    return lw_inherit_sensor(model, monitor);
}

static void release(void *work) {
    lw_pool_free(&((clock_stage *)work)->pool);
}

/* It has no estimates, since the source's lower bounds count steps that the horizon cuts off. */
static const lw_generator_kind CLOCK = {.expand = expand, .finish = finish, .release = release};

lw_model *lw_model_with_clock(lw_model *source, int horizon, lw_form form, lw_monitor *monitor) {
    assert(horizon > 0);
    lw_model *model = lw_model_view(source, monitor);
    if (!model)
        return NULL;
    clock_stage *work = LW_NEW(&model->pool, clock_stage, 1);
    if (!work)
        return lw_model_finish(model, lw_no_memory(monitor), monitor);
    *work = (clock_stage){.model = model, .source = source, .horizon = horizon};
    lw_begin_pairs(model, &CLOCK, work, form);
    for (int i = 0; i < source->start.count; i++) {
        const lw_entry start = {state_of(work, source->start.at[i].index, 0), source->start.at[i].probability};
        LW_PUSH(&model->pool, model->start, start);
    }
    if (source->initial.seen.count && !model->pool.failed)
        lw_model_see_start(model, source->initial.seen.at);
    return lw_model_finish(model, lw_pool_ok(&work->pool, monitor), monitor);
}
