/* Questions about a model that is built, and its lifetime. */
#include "core/model/model.h"

#include <math.h>
#include <stdlib.h>

int lw_model_states(const lw_model *model) {
    return lw_root_model(model)->states;
}

int lw_model_actions(const lw_model *model) {
    return lw_root_model(model)->actions;
}

int lw_model_observations(const lw_model *model) {
    return model->observations;
}

int lw_model_objectives(const lw_model *model) {
    return model->objectives;
}

const char *lw_model_objective_name(const lw_model *model, int objective) {
    return objective >= 0 && objective < model->objectives ? lw_index_key(&model->names.objectives, objective)
                                                           : NULL;
}

lw_model *lw_model_hold(lw_model *model) {
    atomic_fetch_add(&model->holders, 1);
    return model;
}

void lw_model_free(lw_model *model) {
    if (model && atomic_fetch_sub(&model->holders, 1) == 1) {
        lw_generator_end(model);
        lw_model_free(model->derivation.base);
        lw_pool_free(&model->pool);
        free(model);
    }
}

int lw_model_row(const lw_model *model, int state, int action) {
    const lw_span rows = model->rows_of.at[state];
    if (rows.end - rows.begin == model->actions)
        return rows.begin + action;
    for (int row = rows.begin; row < rows.end; row++)
        if (model->row_action.at[row] == action)
            return row;
    return -1;
}

static bool row_is_free_loop(const lw_model *model, int state, int row) {
    const lw_distribution edges = lw_matrix_row(&model->edges, row);
    if (edges.count != 1 || edges.at->index != state)
        return false;
    const int outcomes =
        model->outcomes.by_observation ? lw_sensor_row(model, model->row_action.at[row], state).count : 1;
    for (int seen = 0; seen < outcomes; seen++)
        for (int objective = 0; objective < model->objectives; objective++)
            if (lw_outcome_costs(model, row, edges.at, seen)[objective] != 0)
                return false;
    return true;
}

bool lw_state_is_final(const lw_model *model, int state) {
    LW_FOR_ROWS (row, model, state)
        if (!row_is_free_loop(model, state, row))
            return false;
    return model->rows_of.at[state].begin >= 0;
}

bool lw_model_has_goals(const lw_model *model) {
    return memchr(model->goal.at, 1, (size_t)model->states) != NULL;
}

const int *lw_state_order(const lw_model *model, const lw_problem *problem, int state) {
    const bool own = problem->orders_by_state && model->orders.of_state && model->orders.of_state[state] >= 0;
    return own ? lw_index_key(&model->orders.distinct, model->orders.of_state[state]) : problem->order;
}

const char *lw_first_chance(const lw_model *model) {
    for (int i = 0; i < model->objectives; i++)
        if (model->chance[i])
            return lw_model_objective_name(model, i);
    return NULL;
}

const char *lw_discount_advice(const lw_model *model) {
    return lw_first_chance(model) ? ", or set a horizon" : ", or set a discount below 1 or a horizon";
}

void lw_apply_senses(const lw_model *model, const double *from, double *to) {
    for (int objective = 0; objective < model->objectives; objective++)
        to[objective] = model->sense[objective] * from[objective] + 0.0; /* adding 0 turns -0 into 0 */
}

void lw_values_for_user(const lw_model *model, const double *costs, double *values) {
    lw_apply_senses(model, costs, values);
    for (int i = 0; i < model->objectives; i++)
        if (model->chance[i] && isfinite(values[i]))
            values[i] = fmin(fmax(values[i], 0), 1);
}

lw_distribution lw_first_belief(const lw_model *model, const lw_entry *known) {
    if (!model->observations)
        return (lw_distribution){known, 1};
    const int place = model->initial.seen.count ? lw_entry_find(LW_VIEW(model->start), known->index) : -1;
    return place < 0 ? LW_VIEW(model->start) : lw_start_belief(model, model->initial.seen.at[place]);
}

lw_model *lw_root_model(const lw_model *model) {
    while (model->derivation.base)
        model = model->derivation.base;
    return (lw_model *)model;
}

int lw_root_state(const lw_model *model, int state) {
    for (; model->derivation.base; model = model->derivation.base)
        state = model->derivation.origin.count ? model->derivation.origin.at[state] : state;
    return state;
}

uint64_t lw_pending_objectives(const lw_model *model, int state) {
    for (; model->derivation.base; model = model->derivation.base) {
        if (model->derivation.pending_objectives)
            return model->derivation.pending_objectives[model->derivation.record_of[state]];
        state = model->derivation.origin.count ? model->derivation.origin.at[state] : state;
    }
    return 0;
}

int lw_standing_for(const lw_model *model, lw_distribution states, int root_state) {
    LW_FOR_ENTRIES (entry, states)
        if (lw_root_state(model, entry->index) == root_state)
            return entry->index;
    return -1;
}

/* Did this very model add the action to those of its base? */
static bool adds_action(const lw_model *model, int action) {
    return model->derivation.stay_action.count && action == model->actions - 1;
}

int lw_root_action(const lw_model *model, int state, int action) {
    for (; model->derivation.base; model = model->derivation.base) {
        if (adds_action(model, action) && model->derivation.stay_action.at[state] >= 0)
            return model->derivation.stay_action.at[state];
        state = model->derivation.origin.count ? model->derivation.origin.at[state] : state;
    }
    return action;
}

bool lw_is_stay(const lw_model *model, int action) {
    for (; model->derivation.base; model = model->derivation.base)
        if (adds_action(model, action))
            return true;
    return false;
}

void lw_read_variables(const lw_model *model, int state, int *values) {
    state = lw_root_state(model, state);
    model = lw_root_model(model);
    const lw_domain *domain = model->generator.domain;
    if (domain) {
        if (domain->read_variables)
            domain->read_variables(model->generator.world, lw_index_key(&model->names.states, state), values);
        return;
    }
    /* A factored model's state is a number whose digits are the variables, the last of them the lowest. */
    for (int i = model->vocabulary.variables.count - 1; i >= 0; i--) {
        const int size = model->vocabulary.variables.at[i].size;
        values[i] = state % size;
        state /= size;
    }
}
