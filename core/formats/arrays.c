/* A model from a caller's arrays. It is checked as a file is, and an error names the index where it would name
 * the line. */
#include "core/base/locale.h"
#include "core/formats/formats.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* A sparse array's entries, grouped by their first two indices. */
typedef struct {
    const lw_sparse_array *array;
    const char *name;
    int columns; /* The size of the third axis. */
    int *first;  /* For each action and state, where its entries begin in `sorted`. */
    int *sorted; /* The entries' numbers, by action, state and column. */
} grouped;

typedef struct {
    lw_pool *pool;
    const lw_arrays *given;
    lw_model *model;
    lw_monitor *monitor;
    lw_row_checker checker;
    lw_entries row;   /* The row in hand. */
    lw_doubles costs; /* For each entry of that row and each objective, the cost. */
    bool blended;     /* Two entries for one transition had different rewards. */
} builder;

static bool check_entry(const builder *build, const grouped *table, size_t entry) {
    const int *index = table->array->indices + 3 * entry,
              sizes[] = {build->given->actions, build->given->states, table->columns};
    const double value = table->array->values[entry];
    for (int axis = 0; axis < 3; axis++)
        if (index[axis] < 0 || index[axis] >= sizes[axis])
            return lw_fail(build->monitor, "%s[%d, %d, %d] lies outside the shape (%d, %d, %d)", table->name,
                           index[0], index[1], index[2], sizes[0], sizes[1], sizes[2]);
    if (value >= 0 && value < INFINITY)
        return true;
    return lw_fail(build->monitor, "%s[%d, %d, %d] is %g, which is no probability", table->name, index[0],
                   index[1], index[2], value);
}

static int by_column(const void *a, const void *b, void *indices) {
    const ptrdiff_t left = *(const int *)a, right = *(const int *)b;
    const int *index = indices;
    const int difference = index[3 * left + 2] - index[3 * right + 2];
    return difference != 0 ? difference : (int)(left - right);
}

/* Checks the entries, and groups them by a counting sort. */
static bool group(builder *build, grouped *table) {
    const lw_sparse_array *array = table->array;
    const int states = build->given->states, rows = build->given->actions * states;
    table->first = LW_NEW(build->pool, int, (int64_t)rows + 2);
    table->sorted = LW_NEW(build->pool, int, (int64_t)array->count);
    if (!lw_pool_ok(build->pool, build->monitor))
        return false;
    for (size_t entry = 0; entry < array->count; entry++) {
        if (!check_entry(build, table, entry))
            return false;
        table->first[array->indices[3 * entry] * states + array->indices[3 * entry + 1] + 2]++;
    }
    for (int row = 0; row < rows; row++)
        table->first[row + 2] += table->first[row + 1];
    for (size_t entry = 0; entry < array->count; entry++)
        table->sorted[table->first[array->indices[3 * entry] * states + array->indices[3 * entry + 1] + 1]++] =
            (int)entry;
    for (int row = 0; row < rows; row++)
        qsort_r(table->sorted + table->first[row], (size_t)(table->first[row + 1] - table->first[row]),
                sizeof(int), by_column, (void *)array->indices);
    return true;
}

static lw_span entries_of(const builder *build, const grouped *table, int action, int state) {
    const int *first = table->first + (ptrdiff_t)action * build->given->states + state;
    return (lw_span){first[0], first[1]};
}

static bool normalise_row(builder *build, const grouped *table, int action, int state) {
    double sum = 0;
    if (!lw_pool_ok(build->pool, build->monitor))
        return false;
    if (lw_row_normalise(build->row.at, build->row.count, &sum))
        return true;
    return lw_row_report(&build->checker, sum, 0, build->monitor, "the probabilities %s[%d, %d, :]",
                         table->name, action, state);
}

/* Adds an entry to the row, and returns true if it began a new column. Entries must come in the order of
 * their columns. */
static bool add_entry(builder *build, const grouped *table, ptrdiff_t entry) {
    const lw_entry own = {table->array->indices[3 * entry + 2], table->array->values[entry]};
    if (!build->row.count || build->row.at[build->row.count - 1].index != own.index)
        return LW_PUSH(build->pool, build->row, own);
    build->row.at[build->row.count - 1].probability += own.probability;
    return false;
}

/* Fills the model's sensor. A row may be empty where the action cannot lead to that state. */
static bool build_sensor(builder *build, const grouped *sensor) {
    lw_model *model = build->model;
    for (int action = 0; action < model->actions; action++)
        for (int state = 0; state < model->states; state++) {
            const lw_span span = entries_of(build, sensor, action, state);
            build->row.count = 0;
            for (int at = span.begin; at < span.end; at++)
                if (sensor->array->values[sensor->sorted[at]] > 0)
                    add_entry(build, sensor, sensor->sorted[at]);
            if (build->row.count && !normalise_row(build, sensor, action, state))
                return false;
            LW_APPEND(&model->pool, model->sensor.entries, build->row.at, build->row.count);
            lw_matrix_end_row(&model->pool, &model->sensor);
        }
    return lw_pool_ok(&model->pool, build->monitor);
}

/* Gives a transition's costs: the rewards of its state and action plus its own, negated. */
static bool read_costs(const builder *build, ptrdiff_t entry, double *costs) {
    const lw_arrays *given = build->given;
    const int *index = given->transitions.indices + 3 * entry;
    const ptrdiff_t pair = (ptrdiff_t)index[1] * given->actions + index[0];
    for (int i = 0; i < given->objectives; i++) {
        const double reward =
            (given->rewards ? given->rewards[pair * given->objectives + i] : 0) +
            (given->transition_rewards ? given->transition_rewards[entry * given->objectives + i] : 0);
        char objective[16] = "";
        costs[i] = -reward + 0.0;
        if (fabs(reward) <= LW_MAX_COST)
            continue;
        if (given->objectives > 1)
            snprintf(objective, sizeof objective, ", %d", i);
        return lw_fail(build->monitor, "R[%d, %d%s] is %g; a reward must be a number from %g to %g", index[1],
                       index[0], objective, reward, -LW_MAX_COST, LW_MAX_COST);
    }
    return true;
}

/* Adds a transition to the row. One that is listed again gets the mean of its costs, weighted by probability.
 */
static bool add_transition(builder *build, const grouped *moves, int entry) {
    const int objectives = build->model->objectives;
    double costs[LW_MAX_OBJECTIVES] = {0};
    if (!read_costs(build, entry, costs))
        return false;
    const bool is_new = add_entry(build, moves, entry);
    if (is_new)
        LW_APPEND(build->pool, build->costs, costs, objectives);
    if (is_new || build->pool->failed)
        return lw_pool_ok(build->pool, build->monitor);
    double *mean = build->costs.at + build->costs.count - objectives;
    for (int i = 0; i < objectives; i++) {
        build->blended |= costs[i] != mean[i];
        mean[i] += (costs[i] - mean[i]) * moves->array->values[entry] /
                   build->row.at[build->row.count - 1].probability;
    }
    return true;
}

static bool build_row(builder *build, const grouped *moves, int state, int action) {
    lw_model *model = build->model;
    const lw_span span = entries_of(build, moves, action, state);
    build->row.count = build->costs.count = 0;
    for (int at = span.begin; at < span.end; at++)
        if (moves->array->values[moves->sorted[at]] > 0 && !add_transition(build, moves, moves->sorted[at]))
            return false;
    if (!normalise_row(build, moves, action, state))
        return false;
    LW_FOR_ENTRIES (edge, build->row)
        if (model->observations && !lw_sensor_row(model, action, edge->index).count)
            return lw_fail(build->monitor, "the probabilities O[%d, %d, :] sum to 0; make them sum to 1",
                           action, edge->index);
    if (LW_APPEND(&model->pool, model->edges.entries, build->row.at, build->row.count))
        lw_model_end_row_by_outcome(model, action, build->costs.at);
    return lw_pool_ok(&model->pool, build->monitor);
}

static bool build_states(builder *build, const grouped *moves) {
    lw_model *model = build->model;
    for (int state = 0; state < model->states; state++) {
        const int first_row = lw_model_rows(model);
        if (model->goal.at[state])
            continue;
        for (int action = 0; action < model->actions; action++)
            if (!build_row(build, moves, state, action))
                return false;
        lw_model_end_state(model, state, first_row);
        if (!lw_may_go_on(build->monitor))
            return false;
    }
    return true;
}

static bool build_start(builder *build) {
    lw_model *model = build->model;
    double sum = 0;
    for (int state = 0; state < model->states; state++) {
        const double chance = build->given->start ? build->given->start[state] : state == 0;
        if (!(chance >= 0 && chance < INFINITY))
            return lw_fail(build->monitor, "start[%d] is %g, which is no probability", state, chance);
        if (chance > 0)
            LW_PUSH(&model->pool, model->start, (lw_entry){state, chance});
    }
    if (!lw_pool_ok(&model->pool, build->monitor))
        return false;
    if (lw_row_normalise(model->start.at, model->start.count, &sum))
        return true;
    return lw_row_report(&build->checker, sum, 0, build->monitor, "the probabilities of the start");
}

static bool name_objectives(builder *build) {
    lw_model *model = build->model;
    const char *names = build->given->objective_names;
    model->objectives = build->given->objectives;
    for (lw_word name; names && lw_next_word(&names, ' ', &name);)
        if (lw_declare_name(&model->pool, &model->names.objectives, "objective", name, build->monitor) < 0)
            return false;
    for (int i = 0; i < model->objectives; i++) {
        char name[32];
        snprintf(name, sizeof name, model->objectives > 1 ? "reward%d" : "reward", i);
        if (!build->given->objective_names)
            lw_index_add_name(&model->pool, &model->names.objectives, name);
        model->sense[i] = -1;
    }
    if (!lw_pool_ok(&model->pool, build->monitor))
        return false;
    if (model->names.objectives.count == model->objectives)
        return true;
    return lw_fail(build->monitor, "there are %d names for %d objectives", model->names.objectives.count,
                   model->objectives);
}

static bool check_sizes(const lw_arrays *given, lw_monitor *monitor) {
    if (given->size != sizeof *given)
        return lw_fail(monitor,
                       "`size` must be sizeof(lw_arrays) of this version of leeway.h or an earlier one");
    if (given->states < 1 || given->actions < 1 || given->observations < 0)
        return lw_fail(monitor, "a model needs at least one state and one action");
    if (given->objectives < 1 || given->objectives > LW_MAX_OBJECTIVES)
        return lw_fail(monitor, "a model needs from 1 to %d objectives, not %d", LW_MAX_OBJECTIVES,
                       given->objectives);
    if (!(given->discount >= 0 && given->discount <= 1))
        return lw_fail(monitor, "the discount must be from 0 to 1, not %g", given->discount);
    return lw_check_size(given->states, (double)given->states * given->actions,
                         (double)given->transitions.count + (double)given->sensor.count, given->objectives,
                         monitor);
}

static bool build_model(builder *build) {
    const lw_arrays *given = build->given;
    lw_model *model = build->model;
    grouped moves = {.array = &given->transitions, .name = "P", .columns = given->states},
            sensor = {.array = &given->sensor, .name = "O", .columns = given->observations};
    model->actions = given->actions;
    model->observations = given->observations;
    model->problem.discount = given->discount;
    for (int state = 0; state < given->states && !model->pool.failed; state++)
        lw_model_add_state(model, given->goals && given->goals[state]);
    if (!name_objectives(build) || !build_start(build))
        return false;
    if (!group(build, &moves) || !group(build, &sensor))
        return false;
    if (model->observations && !build_sensor(build, &sensor))
        return false;
    return build_states(build, &moves);
}

lw_model *lw_model_from_arrays(const lw_arrays *arrays, lw_monitor *monitor) {
    LW_PLAIN_NUMBERS();
    LW_SCRATCH(scratch);
    builder build = {.pool = &scratch, .given = arrays, .monitor = monitor, .checker = {.file = "the arrays"}};
    if (!check_sizes(arrays, monitor))
        return NULL;
    build.model = lw_model_new("arrays", monitor);
    if (!build.model)
        return NULL;
    lw_model *model = lw_model_finish(build.model, build_model(&build), monitor);
    if (model)
        lw_row_warn(&build.checker, monitor);
    if (model && build.blended)
        lw_warn(monitor, "some transitions are listed with several rewards. Each gets their mean, which keeps "
                         "expected values, but a threshold no longer sees the worst of them");
    return model;
}
