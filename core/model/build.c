/* Filling a model, from a file's rows or from a domain's rules. */
#include "core/model/model.h"

#include <math.h>
#include <stdlib.h>

lw_model *lw_model_new(const char *name, lw_monitor *monitor) {
    lw_model *model = calloc(1, sizeof *model);
    if (!model) {
        (void)lw_no_memory(monitor);
        return NULL;
    }
    model->holders = 1;
    model->name = lw_pool_text(&model->pool, name);
    for (int objective = 0; objective < LW_MAX_OBJECTIVES; objective++) {
        model->sense[objective] = 1;
        model->problem.order[objective] = objective;
    }
    return lw_model_finish(model, true, monitor);
}

static int add_names(lw_model *model, lw_index *index, const char *names) {
    lw_word name;
    while (lw_next_word(&names, ' ', &name))
        lw_index_add(&model->pool, index, name.at, (size_t)name.length);
    return index->count;
}

void lw_model_name_objectives(lw_model *model, const char *names) {
    model->objectives = add_names(model, &model->names.objectives, names);
}

void lw_model_name_actions(lw_model *model, const char *names) {
    model->actions = add_names(model, &model->names.actions, names);
}

void lw_model_name_observations(lw_model *model, const char *names) {
    model->observations = add_names(model, &model->names.observations, names);
}

void lw_model_name_variables(lw_model *model, const char *names) {
    for (lw_word name; lw_next_word(&names, ' ', &name);) {
        const bool boolean = name.at[name.length - 1] == '?';
        if (LW_PUSH(&model->pool, model->vocabulary.variables, (lw_state_variable){.boolean = boolean}))
            lw_index_add(&model->pool, &model->vocabulary.variable_names, name.at,
                         (size_t)(name.length - boolean));
    }
}

void lw_model_label(lw_model *model, lw_word label, int state) {
    const int number =
        lw_index_add(&model->pool, &model->vocabulary.label_names, label.at, (size_t)label.length);
    if (number >= 0 && state >= 0)
        LW_PUSH(&model->pool, model->vocabulary.labelled, (lw_labelling){number, state});
}

void lw_model_derive(lw_model *model, const lw_model *from) {
    model->internal = true;
    model->actions = from->actions;
    model->objectives = from->objectives;
    for (int i = 0; i < from->objectives; i++) {
        lw_index_add_name(&model->pool, &model->names.objectives, lw_model_objective_name(from, i));
        model->sense[i] = from->sense[i];
        model->chance[i] = from->chance[i];
    }
}

int lw_model_add_state(lw_model *model, bool goal) {
    if (LW_PUSH(&model->pool, model->rows_of,
                model->generator.unlisted && !goal ? (lw_span){-1, -1} : (lw_span){0, 0}) &&
        LW_PUSH(&model->pool, model->goal, goal))
        model->states = model->goal.count;
    return model->states - 1;
}

int lw_model_state_of(lw_model *model, const void *key) {
    const int state = lw_index_add(&model->pool, &model->names.states, key, model->generator.domain->key_size);
    if (state == model->states)
        lw_model_add_state(model, model->generator.domain->is_goal(model->generator.world, key));
    return state;
}

void lw_model_add_edge(lw_model *model, int next, double probability) {
    if (probability > 0)
        LW_PUSH(&model->pool, model->edges.entries, (lw_entry){next, probability});
}

void lw_model_add_observation(lw_model *model, int observation, double probability) {
    if (probability > 0)
        LW_PUSH(&model->pool, model->sensor.entries, (lw_entry){observation, probability});
}

void lw_model_add_start(lw_model *model, const void *key, double weight) {
    const int state = lw_model_state_of(model, key);
    LW_PUSH(&model->pool, model->start, (lw_entry){state, weight});
}

/* Sorts the entries that were pushed since the last row, and ends the row. */
static bool end_sorted_row(lw_pool *pool, lw_matrix *matrix) {
    const int first = matrix->first.count ? matrix->first.at[matrix->first.count - 1] : 0;
    if (matrix->entries.count > first)
        matrix->entries.count =
            first + lw_entries_merge(matrix->entries.at + first, matrix->entries.count - first);
    return !pool->failed && lw_matrix_end_row(pool, matrix);
}

static void pad_edge_outcomes(lw_model *model, int edges) {
    while (model->outcomes.of_edge.count < edges && !model->pool.failed)
        LW_PUSH(&model->pool, model->outcomes.of_edge, -1);
}

void lw_model_add_costs(lw_model *model, const double *costs) {
    LW_APPEND(&model->pool, model->row_costs, costs, model->objectives);
    for (int i = 0; i < model->objectives; i++) {
        model->ranges[i].lowest = LW_MIN(model->ranges[i].lowest, costs[i]);
        model->ranges[i].highest = LW_MAX(model->ranges[i].highest, costs[i]);
        if (costs[i] != 0 && (fabs(costs[i]) < model->ranges[i].finest || model->ranges[i].finest == 0))
            model->ranges[i].finest = fabs(costs[i]);
    }
}

void lw_model_end_row(lw_model *model, int action, const double *costs) {
    lw_model_add_costs(model, costs);
    if (end_sorted_row(&model->pool, &model->edges))
        LW_PUSH(&model->pool, model->row_action, action);
    if (model->outcomes.of_edge.count)
        pad_edge_outcomes(model, model->edges.entries.count);
}

void lw_model_end_row_by_outcome(lw_model *model, int action, const double *costs) {
    const int objectives = model->objectives,
              first = model->edges.first.count ? model->edges.first.at[model->edges.first.count - 1] : 0;
    const lw_distribution edges = {model->edges.entries.at + first, model->edges.entries.count - first};
    double expected[LW_MAX_OBJECTIVES] = {0};
    int numbers = 0;
    bool differ = false;
    LW_FOR_ENTRIES (edge, edges)
        LW_FOR_ENTRIES (seen, lw_outcomes(model, action, edge->index))
            for (int i = 0; i < objectives; i++, numbers++) {
                expected[i] += edge->probability * seen->probability * costs[numbers];
                differ |= costs[numbers] != costs[i];
            }
    if (differ) {
        int vector = model->outcomes.costs.count / objectives;
        pad_edge_outcomes(model, first);
        LW_FOR_ENTRIES (edge, edges) {
            LW_PUSH(&model->pool, model->outcomes.of_edge, vector);
            vector += lw_outcomes(model, action, edge->index).count;
        }
        LW_APPEND(&model->pool, model->outcomes.costs, costs, numbers);
    }
    lw_model_end_row(model, action, differ ? expected : costs);
}

void lw_model_end_sensor_row(lw_model *model) {
    end_sorted_row(&model->pool, &model->sensor);
}

void lw_model_end_state(lw_model *model, int state, int first_row) {
    model->rows_of.at[state] = (lw_span){first_row, lw_model_rows(model)};
}

void lw_model_see_start(lw_model *model, const int *seen) {
    LW_SCRATCH(scratch);
    lw_index distinct = {0};
    lw_matrix belongs = {0};
    for (int i = 0; i < model->start.count; i++) {
        const int start = lw_index_add(&scratch, &distinct, &seen[i], sizeof *seen);
        LW_PUSH(&scratch, belongs.entries, (lw_entry){start, model->start.at[i].probability});
        lw_matrix_end_row(&scratch, &belongs);
    }
    if ((model->pool.failed |= scratch.failed) || distinct.count < 2 ||
        !lw_matrix_transpose(&model->pool, &belongs, distinct.count, &model->initial.beliefs))
        return;
    for (int i = 0; i < model->start.count; i++) {
        LW_PUSH(&model->pool, model->initial.seen, belongs.entries.at[i].index);
        model->initial.beliefs.entries.at[i].index =
            model->start.at[model->initial.beliefs.entries.at[i].index].index;
    }
    for (int start = 0; start < distinct.count; start++) {
        const lw_distribution belief = lw_matrix_row(&model->initial.beliefs, start);
        const double chance = lw_entries_normalise((lw_entry *)belief.at, belief.count);
        LW_PUSH(&model->pool, model->initial.chances, chance);
    }
}

void lw_model_set_order(lw_model *model, int state, const int *order) {
    if (!model->orders.of_state) {
        if (!(model->orders.of_state = LW_NEW(&model->pool, int, model->states)))
            return;
        for (int other = 0; other < model->states; other++)
            model->orders.of_state[other] = -1;
        model->problem.orders_by_state = true;
    }
    model->orders.of_state[state] =
        lw_index_add(&model->pool, &model->orders.distinct, order, (size_t)model->objectives * sizeof *order);
}

lw_model *lw_model_finish(lw_model *model, bool built, lw_monitor *monitor) {
    if (model && lw_pool_ok(&model->pool, monitor) && built)
        return model;
    lw_model_free(model);
    return NULL;
}
