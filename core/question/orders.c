/* Orders of the objectives that depend on the state, as `order ... where CONDITION` gives them. They are the
 * LVI paper's partition of the states. */
#include "core/question/question.h"

/* A name that the model no longer has is passed over, and the objectives that are not named follow. */
static void read_order(const lw_model *model, const char *names, int *order) {
    int named[LW_MAX_OBJECTIVES], count = 0;
    for (lw_word name; count < LW_MAX_OBJECTIVES && lw_next_word(&names, '\n', &name);) {
        named[count] = lw_index_find(&model->names.objectives, name.at, (size_t)name.length);
        count += named[count] >= 0;
    }
    LW_COPY(order, model->problem.order, model->objectives);
    (void)lw_complete_order(named, count, model->problem.order, model->objectives, order);
}

/* The orders that a model's file gave belong to the base, so they are copied before any is changed. */
static void own_the_orders(lw_model *model) {
    const lw_state_orders shared = model->orders;
    model->orders = (lw_state_orders){0};
    for (int state = 0; shared.of_state && state < model->states; state++)
        if (shared.of_state[state] >= 0)
            lw_model_set_order(model, state, lw_index_key(&shared.distinct, shared.of_state[state]));
}

static bool apply_order(lw_model *model, const lw_clause *clause, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    if (!*clause->subject) {
        model->orders = (lw_state_orders){0};
        return true;
    }
    const uint8_t *where = lw_condition_states(&scratch, model, clause->expression, monitor);
    if (!where)
        return false;
    if (model->generator.unlisted)
        return true;
    int order[LW_MAX_OBJECTIVES];
    read_order(model, clause->subject, order);
    for (int state = 0; state < model->states; state++)
        if (where[state])
            lw_model_set_order(model, state, order);
    return true;
}

bool lw_apply_orders(lw_model *model, const lw_specification *specification, lw_monitor *monitor) {
    if (!lw_specification_has(specification, LW_ORDER))
        return true;
    if (model->generator.unlisted)
        model->orders = (lw_state_orders){0};
    else
        own_the_orders(model);
    for (int i = 0; i < specification->clauses.count; i++)
        if (specification->clauses.at[i].kind == LW_ORDER &&
            !apply_order(model, &specification->clauses.at[i], monitor))
            return false;
    model->problem.orders_by_state = true;
    return true;
}
