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
    model->derivation.base = lw_model_hold(base);
    model->derivation.origin = (lw_ints){0};
    model->derivation.recipe = NULL;
    model->derivation.record_of = NULL;
    model->derivation.earned = NULL;
    model->derivation.pending_objectives = NULL;
    model->generator = (lw_generator){.domain = base->generator.domain, .world = base->generator.world};
    if (base->generator.unlisted) { /* The base's keys will move, so they are read only there. */
        model->generator.domain = NULL;
        model->names.states = (lw_index){0};
    }
    return model;
}

void lw_model_clear_rows(lw_model *model) {
    model->rows_of.capacity = model->states + 1;
    model->rows_of.at = LW_NEW(&model->pool, lw_span, model->rows_of.capacity);
    model->row_action = model->outcomes.of_edge = (lw_ints){0};
    model->row_costs = model->outcomes.costs = (lw_doubles){0};
    model->edges = (lw_matrix){0};
    LW_ZERO(model->ranges, LW_MAX_OBJECTIVES);
}

void lw_model_clear_states(lw_model *model) {
    model->states = model->rows_of.count = model->vocabulary.visible_values = 0;
    lw_model_clear_rows(model);
    model->goal = (lw_flags){0};
    model->start = (lw_entries){0};
    model->sensor = model->initial.beliefs = (lw_matrix){0};
    model->initial.chances = (lw_doubles){0};
    model->initial.seen = model->derivation.stay_action = (lw_ints){0};
    model->names.states = model->orders.distinct = (lw_index){0};
    model->orders.of_state = NULL;
    model->derivation.pending = NULL;
    model->generator.domain = NULL;
    model->heuristic = (lw_heuristic){0};
}

void lw_model_copy_row(lw_model *model, int row, int action, const int *next_of) {
    const lw_model *base = model->derivation.base;
    LW_FOR_EDGES (edge, base, row)
        lw_model_add_edge(model, next_of ? next_of[edge->index] : edge->index, edge->probability);
    if (lw_row_has_outcomes(base, row) && base->outcomes.by_observation == model->outcomes.by_observation &&
        !model->pool.failed)
        lw_model_end_row_by_outcome(model, action,
                                    lw_outcome_costs(base, row, lw_matrix_row(&base->edges, row).at, 0));
    else
        lw_model_end_row(model, action, lw_row_costs(base, row));
}
