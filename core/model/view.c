/* Models that stand on another, and copy only what differs. */
#include "core/model/model.h"

#include <stdlib.h>

lw_model *lw_model_view(lw_model *base, lw_monitor *monitor) {
    lw_model *model = lw_model_new(base->name, monitor);
    if (!model)
        return NULL;
    const lw_pool own = model->pool;
    memcpy((void *)model, base, sizeof *model);
    model->pool = own;
    model->holders = 1;
    model->base = lw_model_hold(base);
    model->origin = (lw_ints){0};
    model->grows = model->unlisted = false;
    return model;
}

void lw_model_clear_rows(lw_model *model) {
    model->rows_of.at = LW_NEW(&model->pool, lw_span, model->rows_of.capacity = model->states + 1);
    model->row_action = model->edge_outcomes = (lw_ints){0};
    model->row_costs = model->outcome_costs = (lw_doubles){0};
    model->edges = (lw_matrix){0};
    LW_ZERO(model->ranges, LW_MAX_OBJECTIVES);
}

void lw_model_clear_states(lw_model *model) {
    model->states = model->rows_of.count = model->visible_values = 0;
    lw_model_clear_rows(model);
    model->goal = (lw_flags){0};
    model->start = (lw_entries){0};
    model->sensor = model->first_beliefs = (lw_matrix){0};
    model->first_chances = (lw_doubles){0};
    model->first_seen = model->stay_action = (lw_ints){0};
    model->state_keys = model->orders = (lw_index){0};
    model->order_of = NULL;
    model->pending = NULL;
    model->domain = NULL;
}

void lw_model_copy_row(lw_model *model, int row, int action, const int *next_of) {
    const lw_model *base = model->base;
    LW_FOR_EDGES (edge, base, row)
        lw_model_add_edge(model, next_of ? next_of[edge->index] : edge->index, edge->probability);
    if (lw_row_has_outcomes(base, row) && base->costs_by_observation == model->costs_by_observation &&
        !model->pool.failed)
        lw_model_end_row_by_outcome(model, action,
                                    lw_outcome_costs(base, row, lw_matrix_row(&base->edges, row).at, 0));
    else
        lw_model_end_row(model, action, lw_row_costs(base, row));
}
