/* Multiplies a POMDPX file's factors out into a flat model:
 *
 *     T(s, a, s') = the product, over the state variables x, of P(x after the step | x's parents)
 *
 * The start and the sensor are such products too, and the reward is the sum of its tables. States are numbered
 * as SARSOP numbers them: by the visible variables first, and by earlier variables before later ones.
 *
 * The flat model has no visible variables. Where their values are *informative*, which is to say that they do
 * not follow from the actions so far, they become part of the observation. */
#include "core/formats/pomdpx.h"

#include <math.h>

/* Variables whose settings are numbered together. */
typedef struct {
    int count, variables[LW_MOST_VARIABLES];
    double settings;
} group;

typedef struct {
    lw_pomdpx *file;
    lw_model *model;
    group before, after, acted, observed; /* The state, the next state, the action and the observation. */
    int value[LW_MOST_VARIABLES];         /* For each variable, its value in the setting in hand. */
    int hidden_values;                    /* The number of settings of the hidden state variables. */
    lw_entries found;                     /* The distribution that `distribute` last made. */
    lw_doubles costs;                     /* The costs of the outcomes of the row in hand. */
    double next_check;                    /* The number of entries at which the model's size is next checked. */
} flattener;

/* Adds the variables of one role and visibility to a group. */
static void gather(const lw_pomdpx *file, lw_role role, bool visible, group *into) {
    into->settings = into->count ? into->settings : 1;
    for (int variable = 0; variable < file->names.count; variable++)
        if (file->variables[variable].role == role && file->variables[variable].visible == visible) {
            into->variables[into->count++] = variable;
            into->settings *= file->variables[variable].size;
        }
}

/* Returns the number of the setting that some variables have now. */
static int number_of(const flattener *work, const int *variables, int count) {
    int number = 0;
    for (int i = 0; i < count; i++)
        number = number * work->file->variables[variables[i]].size + work->value[variables[i]];
    return number;
}

/* Gives some variables the setting with that number. */
static void assign(flattener *work, const int *variables, int count, int number) {
    for (int i = count - 1; i > 0; i--) {
        work->value[variables[i]] = number % work->file->variables[variables[i]].size;
        number /= work->file->variables[variables[i]].size;
    }
    if (count)
        work->value[variables[0]] = number;
}

#define ASSIGN(work, group, number) assign(work, (work)->group.variables, (work)->group.count, number)

/* Names the setting that some variables have now, by their values with commas between them. */
static lw_name describe(const flattener *work, const int *variables, int count) {
    lw_name name = {{0}};
    for (size_t i = 0, length = 0; i < (size_t)count && length + 1 < sizeof name.text; i++) {
        const char *value =
            lw_index_key(&work->file->variables[variables[i]].values, work->value[variables[i]]);
        name.text[length] = ',';
        length += i > 0;
        const size_t bytes = LW_MIN(strlen(value), sizeof name.text - 1 - length);
        memcpy(name.text + length, value, bytes);
        length += bytes;
        name.text[length] = 0;
    }
    return name;
}

/* Names every setting of a group. If long names would be cut to the same text, all are left as numbers. */
static void name_settings(flattener *work, const group *of, lw_index *names) {
    for (int number = 0; number < of->settings; number++) {
        assign(work, of->variables, of->count, number);
        if (lw_index_add_name(&work->model->pool, names, describe(work, of->variables, of->count).text) !=
            number) {
            *names = (lw_index){0};
            return;
        }
    }
}

/* A row is checked when it is used, since files leave out those that cannot come up. */
static bool check_row(flattener *work, const lw_factor *factor, lw_distribution row) {
    double sum = 0;
    LW_FOR_ENTRIES (entry, row)
        sum += entry->probability;
    if (fabs(sum - 1) < 1e-15 || lw_row_normalise((lw_entry *)row.at, row.count, &sum))
        return true;
    work->file->line = -1;
    return lw_row_report(
        &work->file->checker, sum, factor->line, work->file->monitor, "the probabilities of '%s' given '%s'",
        factor->variables.count > factor->parents
            ? lw_variable_name(work->file, factor->variables.at[factor->parents])
            : "",
        factor->parents ? describe(work, factor->variables.at, factor->parents).text : "nothing");
}

/* Returns a factor's row for the values that its parents have now. */
static lw_distribution row_of(const flattener *work, const lw_factor *factor) {
    return lw_matrix_row(&factor->rows, number_of(work, factor->variables.at, factor->parents));
}

/* Adds to `found` each setting of the group that the factors from `at` on allow. It recurses for all of a
 * row's entries but the last, so the many factors that are certain cost no call. */
static bool multiply(flattener *work, const lw_factors *factors, int at, double probability,
                     const group *over) {
    for (; at < factors->count; at++) {
        const lw_factor *factor = &factors->at[at];
        const lw_distribution row = row_of(work, factor);
        if (!check_row(work, factor, row))
            return false;
        for (int i = 0; i < row.count; i++) {
            assign(work, factor->variables.at + factor->parents, factor->variables.count - factor->parents,
                   row.at[i].index);
            if (i + 1 == row.count)
                probability *= row.at[i].probability;
            else if (!multiply(work, factors, at + 1, probability * row.at[i].probability, over))
                return false;
        }
    }
    if (probability == 0)
        return true;
    const lw_entry setting = {number_of(work, over->variables, over->count), probability};
    if (!LW_PUSH(&work->file->pool, work->found, setting))
        return lw_no_memory(work->file->monitor);
    return true;
}

/* Makes `found` the product of some factors, as a distribution over a group's settings. */
static bool distribute(flattener *work, const lw_factors *factors, const group *over) {
    work->found.count = 0;
    if (!multiply(work, factors, 0, 1, over))
        return false;
    work->found.count = lw_entries_merge(work->found.at, work->found.count);
    return true;
}

/* Looks at the size each time that it has doubled, and judges the whole by the share that is done. */
static bool may_grow(flattener *work, double entries, double share) {
    const lw_model *model = work->model;
    work->file->line = 0;
    if (entries < work->next_check)
        return lw_pool_ok(&model->pool, work->file->monitor) && lw_may_go_on(work->file->monitor);
    work->next_check = 2 * entries;
    return lw_check_size(model->states, (double)model->states * model->actions, entries / share, 1,
                         work->file->monitor);
}

/* Marks in `arrives` the states that each action can lead to. Sets `informative` if the visible variables
 * after a step ever depend on chance, or on the hidden ones. */
static bool survey_transitions(flattener *work, uint8_t *arrives, bool *informative) {
    const lw_model *model = work->model;
    int *follows = LW_NEW(&work->file->pool, int, model->actions);
    double entries = 0;
    for (int state = 0; follows && state < model->states; state++) {
        ASSIGN(work, before, state);
        for (int action = 0; action < model->actions; action++) {
            ASSIGN(work, acted, action);
            if (!distribute(work, &work->file->transitions, &work->after))
                return false;
            entries += work->found.count;
            if (!may_grow(work, entries, (state + 1.0) / model->states))
                return false;
            LW_FOR_ENTRIES (edge, work->found) {
                if (state % work->hidden_values == 0 && edge == work->found.at)
                    follows[action] = edge->index / work->hidden_values;
                *informative |= edge->index / work->hidden_values != follows[action];
                arrives[action * model->states + edge->index] = true;
            }
        }
    }
    return lw_pool_ok(&work->file->pool, work->file->monitor);
}

/* Gives the model its start. If the model `hides` something, the visible variables are seen before the first
 * action. */
static bool add_start(flattener *work, bool hides, bool *informative) {
    lw_model *model = work->model;
    if (!distribute(work, &work->file->start, &work->before) ||
        !LW_APPEND(&model->pool, model->start, work->found.at, work->found.count))
        return false;
    int *seen = LW_NEW(&work->file->pool, int, model->start.count);
    for (int i = 0; seen && i < model->start.count; i++) {
        seen[i] = model->start.at[i].index / work->hidden_values;
        *informative |= seen[i] != seen[0];
    }
    if (seen && hides)
        lw_model_see_start(model, seen);
    return lw_pool_ok(&work->file->pool, work->file->monitor);
}

static bool add_sensor(flattener *work, const uint8_t *arrives, bool informative) {
    lw_model *model = work->model;
    if (informative)
        gather(work->file, LW_AFTER, true, &work->observed);
    if (!lw_check_size(work->observed.settings, 0, 0, 1, work->file->monitor))
        return false;
    model->observations = (int)work->observed.settings;
    if (work->observed.count)
        name_settings(work, &work->observed, &model->names.observations);
    for (int action = 0; action < model->actions; action++)
        for (int state = 0; state < model->states; state++) {
            ASSIGN(work, acted, action);
            ASSIGN(work, after, state);
            work->found.count = 0;
            if (arrives[action * model->states + state] &&
                !distribute(work, &work->file->sensor, &work->observed))
                return false;
            const double share_done = (action + (state + 1.0) / model->states) / model->actions;
            if (!may_grow(work, model->sensor.entries.count, share_done))
                return false;
            LW_APPEND(&model->pool, model->sensor.entries, work->found.at, work->found.count);
            lw_model_end_sensor_row(model);
        }
    return lw_pool_ok(&model->pool, work->file->monitor);
}

/* Returns the negated sum of the rewards, at the values that the variables have now. */
static double cost_now(const flattener *work) {
    double cost = 0;
    for (int i = 0; i < work->file->rewards.count; i++) {
        const lw_distribution row = row_of(work, &work->file->rewards.at[i]);
        cost -= row.count ? row.at->probability : 0;
    }
    return cost;
}

static bool rewards_depend_on(const lw_pomdpx *file, lw_role role) {
    for (const lw_factor *factor = file->rewards.at; factor && factor < file->rewards.at + file->rewards.count;
         factor++)
        for (int i = 0; i < factor->parents; i++)
            if (file->variables[factor->variables.at[i]].role == role)
                return true;
    return false;
}

/* Adds an action's row to the state in hand. `by_outcome` says that rewards depend on what follows. */
static bool add_row(flattener *work, int action, bool by_outcome) {
    lw_model *model = work->model;
    ASSIGN(work, acted, action);
    if (!distribute(work, &work->file->transitions, &work->after))
        return false;
    work->costs.count = 0;
    for (int at = 0; by_outcome && at < work->found.count; at++)
        LW_FOR_ENTRIES (seen, lw_outcomes(model, action, work->found.at[at].index)) {
            ASSIGN(work, after, work->found.at[at].index);
            if (seen->index >= 0)
                ASSIGN(work, observed, seen->index);
            LW_PUSH(&work->file->pool, work->costs, cost_now(work));
        }
    if (!LW_APPEND(&model->pool, model->edges.entries, work->found.at, work->found.count) ||
        work->file->pool.failed)
        return lw_no_memory(work->file->monitor);
    if (by_outcome)
        lw_model_end_row_by_outcome(model, action, work->costs.at);
    else
        lw_model_end_row(model, action, &(double){cost_now(work)});
    return true;
}

/* A variable is called what its two names, such as robot_0 and robot_1, have in common. */
static void name_variable(flattener *work, int variable) {
    lw_model *model = work->model;
    const char *before = lw_variable_name(work->file, variable),
               *after = lw_variable_name(work->file, variable + 1);
    size_t length = 0;
    while (before[length] && before[length] == after[length])
        length++;
    length -= length > 0 && before[length - 1] == '_';
    const bool shared = length > 0 && strlen(before) - length <= strlen("_prev") &&
                        lw_index_find(&model->vocabulary.variable_names, before, length) < 0;
    lw_state_variable own = {.size = work->file->variables[variable].size};
    for (int value = 0; value < own.size; value++)
        lw_index_add_name(&model->pool, &own.values,
                          lw_index_key(&work->file->variables[variable].values, value));
    const int known = model->vocabulary.variable_names.count;
    if (lw_index_add(&model->pool, &model->vocabulary.variable_names, before,
                     shared ? length : strlen(before)) == known ||
        lw_index_add_name(&model->pool, &model->vocabulary.variable_names, after) == known)
        LW_PUSH(&model->pool, model->vocabulary.variables, own);
}

/* Forms the groups, checks the size, and gives the model its states and variables. */
static bool lay_out(flattener *work) {
    lw_model *model = work->model;
    gather(work->file, LW_BEFORE, true, &work->before);
    const double visible = work->before.settings;
    gather(work->file, LW_BEFORE, false, &work->before);
    gather(work->file, LW_AFTER, true, &work->after);
    gather(work->file, LW_AFTER, false, &work->after);
    gather(work->file, LW_ACTED, false, &work->acted);
    gather(work->file, LW_OBSERVED, false, &work->observed);
    const double rows = work->before.settings * work->acted.settings;
    if (!lw_check_size(work->before.settings, rows, 2 * rows, 1, work->file->monitor))
        return false;
    model->vocabulary.visible_values = (int)visible;
    work->hidden_values = (int)(work->before.settings / visible);
    model->actions = (int)work->acted.settings;
    while (model->states < work->before.settings && !model->pool.failed)
        lw_model_add_state(model, false);
    for (int i = 0; i < work->before.count; i++)
        name_variable(work, work->before.variables[i]);
    lw_model_name_objectives(model, "reward");
    model->sense[0] = -1;
    model->outcomes.by_observation = rewards_depend_on(work->file, LW_OBSERVED);
    return lw_pool_ok(&model->pool, work->file->monitor);
}

bool lw_pomdpx_flatten(lw_pomdpx *file, lw_model *model) {
    flattener work = {.file = file, .model = model, .next_check = 1e6};
    bool informative = false;
    file->line = 0;
    if (!lay_out(&work))
        return false;
    uint8_t *arrives = LW_NEW(&file->pool, uint8_t, (int64_t)model->actions * model->states);
    const bool hides = work.hidden_values > 1 || work.observed.count > 0;
    if (!lw_pool_ok(&file->pool, file->monitor) || !add_start(&work, hides, &informative))
        return false;
    if (!survey_transitions(&work, arrives, &informative))
        return false;
    if (hides && !add_sensor(&work, arrives, informative))
        return false;
    name_settings(&work, &work.before, &model->names.states);
    name_settings(&work, &work.acted, &model->names.actions);
    const bool by_outcome = model->outcomes.by_observation || rewards_depend_on(file, LW_AFTER);
    for (int state = 0; state < model->states; state++) {
        const int first_row = lw_model_rows(model);
        ASSIGN(&work, before, state);
        for (int action = 0; action < model->actions; action++)
            if (!add_row(&work, action, by_outcome))
                return false;
        lw_model_end_state(model, state, first_row);
    }
    return true;
}
