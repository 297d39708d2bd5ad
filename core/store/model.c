/* A model from a file is stored row by row. A domain's is stored as its recipe, which brings its picture back
 * too. */
#include "core/formats/formats.h"
#include "core/store/store.h"

#include <float.h>
#include <stdlib.h>

enum { MOST_OPTIONS = 64 };

static void store_names(lw_archive *archive, lw_model *model, const char *key, lw_index *names, int count) {
    lw_archive_key(archive, key);
    const bool named = lw_archive_flag(archive, names->count > 0);
    for (int i = 0; named && i < count && !archive->failed; i++) {
        LW_SCRATCH(scratch);
        const char *name = lw_archive_text(archive, &scratch, archive->file ? lw_index_key(names, i) : NULL);
        if (!archive->file)
            lw_archive_require(archive,
                               strlen(name) < LW_NAME_SIZE && lw_index_add_name(&model->pool, names, name) == i,
                               "a name");
    }
}

static void store_order(lw_archive *archive, int objectives, int *order) {
    uint64_t seen = 0;
    for (int rank = 0; rank < objectives; rank++) {
        order[rank] = lw_archive_int(archive, order[rank], 0, objectives - 1);
        lw_archive_require(archive, !(seen >> order[rank] & 1), "an order");
        seen |= (uint64_t)1 << order[rank];
    }
}

void lw_store_problem(lw_archive *archive, const lw_model *model, lw_problem *problem) {
    const int objectives = model->objectives;
    lw_archive_key(archive, "settings");
    problem->discount = lw_archive_number(archive, problem->discount, 0, 1);
    store_order(archive, objectives, problem->order);
    /* A policy may have been solved under orders that the user has removed since. */
    const bool by_state = lw_archive_flag(archive, problem->orders_by_state);
    if (!archive->file)
        problem->orders_by_state = by_state && model->problem.orders_by_state;
    lw_archive_numbers(archive, problem->slack, objectives, 0, INFINITY);
    problem->eta_given = lw_archive_flag(archive, problem->eta_given);
    lw_archive_numbers(archive, problem->eta, objectives, 0, INFINITY);
    for (int i = 0; i < objectives; i++)
        problem->limited[i] = lw_archive_flag(archive, problem->limited[i]);
    lw_archive_numbers(archive, problem->limits, objectives, -DBL_MAX, DBL_MAX);
    problem->has_threshold = lw_archive_flag(archive, problem->has_threshold);
    problem->threshold_objective =
        lw_archive_int(archive, problem->threshold_objective, 0, LW_MAX(objectives - 1, 0));
    problem->threshold = lw_archive_number(archive, problem->threshold, -DBL_MAX, DBL_MAX);
    problem->risk = archive->version >= 2 ? lw_archive_number(archive, problem->risk, 0, 1) : 0;
}

static int store_row(lw_archive *archive, lw_model *model, int row, int after, lw_pool *scratch,
                     lw_doubles *costs) {
    const bool saving = archive->file;
    lw_archive_key(archive, "row");
    const int action =
        lw_archive_int(archive, saving ? model->row_action.at[row] : 0, after + 1, model->actions - 1);
    const lw_distribution edges =
        lw_archive_distribution(archive, saving ? lw_matrix_row(&model->edges, row) : (lw_distribution){0},
                                model->states, &model->pool, &model->edges.entries);
    const bool by_outcome = lw_archive_flag(archive, saving && lw_row_has_outcomes(model, row));
    if (!lw_archive_require(archive, edges.count > 0, "a row"))
        return action;
    int64_t vectors = !by_outcome;
    LW_FOR_ENTRIES (edge, edges) {
        lw_archive_require(archive, !model->observations || lw_sensor_row(model, action, edge->index).count,
                           "the sensor");
        vectors += by_outcome ? lw_outcomes(model, action, edge->index).count : 0;
    }
    const double *own = saving ? lw_outcome_costs(model, row, edges.at, 0) : NULL;
    costs->count = 0;
    for (int64_t i = 0; i < vectors * model->objectives && !archive->failed; i++) {
        const double cost = lw_archive_number(archive, own ? own[i] : 0, -300 * LW_MAX_COST, 300 * LW_MAX_COST);
        lw_archive_check(archive, LW_PUSH(scratch, *costs, cost) || lw_no_memory(archive->monitor));
    }
    if (!saving && !archive->failed)
        (by_outcome ? lw_model_end_row_by_outcome : lw_model_end_row)(model, action, costs->at);
    return action;
}

static void store_states(lw_archive *archive, lw_model *model) {
    LW_SCRATCH(scratch);
    lw_doubles costs = {0};
    for (int state = 0;
         state < model->states &&
         lw_archive_check(archive, !archive->failed && lw_pool_ok(&model->pool, archive->monitor));
         state++) {
        const int first = archive->file ? model->rows_of.at[state].begin : lw_model_rows(model);
        const bool ordered = model->orders.of_state && model->orders.of_state[state] >= 0;
        int order[LW_MAX_OBJECTIVES] = {0};
        lw_archive_key(archive, "state");
        const int rows = lw_archive_int(archive, lw_row_count(model, state), 0, model->actions);
        model->goal.at[state] = rows == 0;
        if (ordered)
            LW_COPY(order, (const int *)lw_index_key(&model->orders.distinct, model->orders.of_state[state]),
                    model->objectives);
        if (lw_archive_flag(archive, ordered)) {
            store_order(archive, model->objectives, order);
            lw_model_set_order(model, state, order);
        }
        for (int n = 0, action = -1; n < rows && !archive->failed; n++)
            action = store_row(archive, model, first + n, action, &scratch, &costs);
        if (!archive->file)
            lw_model_end_state(model, state, first);
    }
}

static void store_sizes(lw_archive *archive, lw_model *model) {
    lw_archive_key(archive, "sizes");
    const int states = lw_archive_count(archive, model->states);
    model->actions = lw_archive_int(archive, model->actions, 1, LW_MAX_STATES);
    model->observations = lw_archive_int(archive, model->observations, 0, LW_MAX_STATES);
    model->objectives = lw_archive_int(archive, model->objectives, 1, LW_MAX_OBJECTIVES);
    model->vocabulary.visible_values = lw_archive_int(archive, model->vocabulary.visible_values, 0, states);
    model->outcomes.by_observation =
        lw_archive_int(archive, model->outcomes.by_observation, 0, model->observations > 0);
    for (int i = 0; i < model->objectives; i++)
        model->sense[i] = lw_archive_flag(archive, model->sense[i] < 0) ? -1 : 1;
    if (lw_archive_require(archive, states > 0 && states % LW_MAX(model->vocabulary.visible_values, 1) == 0,
                           "the number of states") &&
        !archive->file)
        lw_archive_check(archive,
                         lw_check_size(states,
                                       model->observations ? (double)states * model->actions : model->actions,
                                       model->observations, model->objectives, archive->monitor));
    while (model->states < states && !archive->failed && !model->pool.failed)
        lw_model_add_state(model, false);
}

static void store_first_observation(lw_archive *archive, lw_model *model) {
    LW_SCRATCH(scratch);
    int *seen = LW_NEW(&scratch, int, model->start.count);
    lw_archive_key(archive, "seen");
    if (!lw_archive_flag(archive, model->initial.seen.count > 0) ||
        !lw_archive_check(archive, lw_pool_ok(&scratch, archive->monitor)) ||
        !lw_archive_require(archive, model->observations > 0, "the first observation"))
        return;
    for (int i = 0; i < model->start.count; i++)
        seen[i] = lw_archive_int(archive, archive->file ? model->initial.seen.at[i] : 0, 0, model->start.count);
    if (!archive->file)
        lw_model_see_start(model, seen);
}

/* What conditions can speak of. */
static void store_vocabulary(lw_archive *archive, lw_model *model) {
    lw_archive_key(archive, "vocabulary");
    const int variables = lw_archive_int(archive, model->vocabulary.variables.count, 0, LW_MAX_VARIABLES),
              labels = lw_archive_count(archive, model->vocabulary.label_names.count);
    model->provenance.is_chain = lw_archive_flag(archive, model->provenance.is_chain);
    store_names(archive, model, "variables", &model->vocabulary.variable_names, variables);
    store_names(archive, model, "labels", &model->vocabulary.label_names, labels);
    lw_archive_require(archive,
                       model->vocabulary.variable_names.count == variables &&
                           model->vocabulary.label_names.count == labels,
                       "the names");
    for (int i = 0;
         i < variables && !archive->failed &&
         (archive->file || LW_PUSH(&model->pool, model->vocabulary.variables, (lw_state_variable){0}));
         i++) {
        lw_state_variable *variable = &model->vocabulary.variables.at[i];
        variable->boolean = lw_archive_flag(archive, variable->boolean);
        variable->size = lw_archive_int(archive, variable->size, 1, model->states);
        store_names(archive, model, "values", &variable->values, variable->size);
    }
    for (int i = 0, count = lw_archive_count(archive, model->vocabulary.labelled.count);
         i < count && !archive->failed &&
         (archive->file || LW_PUSH(&model->pool, model->vocabulary.labelled, (lw_labelling){0}));
         i++) {
        lw_labelling *own = &model->vocabulary.labelled.at[i];
        lw_archive_key(archive, "label");
        own->label = lw_archive_int(archive, own->label, 0, labels - 1);
        own->state = lw_archive_int(archive, own->state, 0, model->states - 1);
    }
}

static void store_rows(lw_archive *archive, lw_model *model) {
    model->name = lw_archive_text(archive, &model->pool, model->name);
    store_sizes(archive, model);
    store_names(archive, model, "states", &model->names.states, model->states);
    store_names(archive, model, "actions", &model->names.actions, model->actions);
    store_names(archive, model, "observations", &model->names.observations, model->observations);
    store_names(archive, model, "objectives", &model->names.objectives, model->objectives);
    lw_archive_key(archive, "start");
    lw_archive_distribution(archive, LW_VIEW(model->start), model->states, &model->pool, &model->start);
    lw_archive_require(archive, model->start.count > 0 && model->names.objectives.count > 0, "the start");
    if (archive->version >= 2) {
        store_first_observation(archive, model);
        store_vocabulary(archive, model);
    }
    for (int row = 0; model->observations && !archive->failed && row < model->actions * model->states; row++) {
        lw_archive_key(archive, "sensor");
        lw_archive_distribution(archive,
                                archive->file ? lw_matrix_row(&model->sensor, row) : (lw_distribution){0},
                                model->observations, &model->pool, &model->sensor.entries);
        if (!archive->file)
            lw_model_end_sensor_row(model);
    }
    store_states(archive, model);
    lw_store_problem(archive, model, &model->problem);
}

void lw_store_expansions(lw_archive *archive, lw_model *model) {
    lw_generator *generator = &model->generator;
    lw_archive_key(archive, "expanded");
    const int count = lw_archive_count(archive, generator->expansions.count);
    for (int i = 0; i < count && !archive->failed; i++) {
        const int state =
            lw_archive_int(archive, archive->file ? generator->expansions.at[i] : 0, 0, model->states - 1);
        /* An expansion that failed has numbered states too, so it is repeated, and fails again. */
        if (!archive->file && !archive->failed)
            (void)lw_model_expand(model, state, &(lw_monitor){0});
    }
    if (model->derivation.base)
        lw_model_catch_up(model);
    if (!lw_archive_flag(archive, generator->unlisted) && !archive->failed)
        lw_archive_check(archive, lw_model_list(model, archive->monitor));
}

/* Of the whole numbers only, since another machine's libm may round a length differently. */
static uint64_t fingerprint(const lw_model *model) {
    uint64_t sum = (uint64_t)model->states;
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            LW_FOR_EDGES (edge, model, row)
                sum = lw_scramble(sum ^ (uint64_t)state << 32 ^ (uint64_t)edge->index) +
                      (uint64_t)model->row_action.at[row];
    return sum;
}

static lw_model *store_recipe(lw_archive *archive, lw_model *model, lw_model_maker *make) {
    LW_SCRATCH(scratch);
    lw_recipe recipe = model ? model->provenance.recipe : (lw_recipe){0};
    const char *options[MOST_OPTIONS + 1] = {0};
    int count = 0;
    while (recipe.options && recipe.options[count])
        count++;
    recipe.name = lw_archive_text(archive, &scratch, recipe.name);
    count = lw_archive_int(archive, count, 0, MOST_OPTIONS);
    lw_archive_require(archive, count <= MOST_OPTIONS, "the number of options");
    for (int i = 0; i < count && !archive->failed; i++) {
        options[i] = lw_archive_text(archive, &scratch, recipe.options ? recipe.options[i] : NULL);
        lw_archive_require(archive, strchr(options[i], '='), "an option");
    }
    recipe.options = options;
    if (lw_archive_flag(archive, recipe.file != NULL))
        recipe.file = lw_archive_bytes(archive, &scratch, recipe.file, &recipe.size);
    if (!model && !archive->failed)
        lw_archive_check(archive, (model = make(&recipe, archive->monitor)) != NULL);
    if (!model)
        return NULL;
    lw_store_expansions(archive, model);
    lw_archive_key(archive, "fingerprint");
    const uint64_t own = fingerprint(model);
    lw_archive_require(archive, lw_archive_bits(archive, own) == own, "the model's fingerprint");
    return model;
}

lw_model *lw_store_model(lw_archive *archive, lw_model *model, lw_model_maker *make) {
    lw_archive_key(archive, "model");
    if (lw_archive_flag(archive, model && model->generator.domain))
        model = store_recipe(archive, model, make);
    else if (!archive->failed &&
             lw_archive_check(archive, model || (model = lw_model_new("", archive->monitor))) && model)
        store_rows(archive, model);
    if (archive->file)
        return model;
    lw_archive_check(archive, archive->failed || (model && lw_pool_ok(&model->pool, archive->monitor)));
    return lw_model_finish(model, !archive->failed, &(lw_monitor){0});
}
