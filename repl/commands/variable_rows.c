/* The variables of a state or a belief as a person reads them: one row for each, or as the cells of a table. */
#include "repl/commands/position.h"

enum {
    MOST_VALUES_SAID = 4, /* The text of an uncertain variable names this many of its likeliest values. */
    LONGEST_SHORT_NAME = 24
};

static int variable_count(const lw_model *model) {
    return lw_root_model(model)->vocabulary.variables.count;
}

static const char *variable_name(const lw_model *model, int variable) {
    return lw_index_key(&lw_root_model(model)->vocabulary.variable_names, variable);
}

/* Returns each variable's marginal after a step, with the likeliest value first, or NULL if memory runs out. */
static lw_entries *marginals_after(lw_pool *pool, const lw_episode *episode, int step) {
    const int variables = variable_count(episode->model);
    lw_entries *marginals = LW_NEW(pool, lw_entries, variables + 1);
    if (!marginals ||
        !lw_belief_marginals(pool, episode->model, LW_VIEW(episode->steps.at[step].belief), marginals))
        return NULL;
    for (int i = 0; i < variables; i++)
        lw_entries_rank(marginals[i].at, marginals[i].count);
    return marginals;
}

/* Returns a variable's value, or its likeliest values as in "2 (0.7), 3 (0.3)". */
static lw_paragraph describe(const lw_model *model, int variable, lw_entries marginal) {
    lw_paragraph words = {""};
    for (int i = 0; i < LW_MIN(marginal.count, MOST_VALUES_SAID); i++) {
        lw_say(&words, "%s%s", i ? ", " : "", lw_value_name(model, variable, marginal.at[i].index).text);
        if (marginal.count > 1)
            lw_say(&words, " (%.4g)", marginal.at[i].probability);
    }
    if (marginal.count > MOST_VALUES_SAID)
        lw_say(&words, " and %d more", marginal.count - MOST_VALUES_SAID);
    return words;
}

static json_t *row_json(const lw_model *model, int variable, lw_entries before, lw_entries now) {
    const lw_paragraph text = describe(model, variable, now), old = describe(model, variable, before);
    const bool changed = strcmp(text.text, old.text) != 0;
    json_t *row = json_object();
    put_text(row, "name", variable_name(model, variable));
    put_text(row, "text", text.text);
    put_flag(row, "changed", changed);
    put_text(row, "before", changed ? old.text : NULL);
    for (int i = 0; now.count > 1 && i < now.count; i++) {
        json_t *share = append(list_in(row, "marginal"), json_object());
        put_text(share, "text", lw_value_name(model, variable, now.at[i].index).text);
        put_number(share, "probability", now.at[i].probability);
    }
    return row;
}

static json_t *value_json(const lw_model *model, int variable, lw_entries marginal) {
    if (marginal.count > 1)
        return json_null();
    if (lw_root_model(model)->vocabulary.variables.at[variable].boolean)
        return json_boolean(marginal.at->index);
    return json_integer(marginal.at->index);
}

bool put_variables(session *self, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const int last = self->episode.steps.count - 1;
    const lw_entries *now = marginals_after(&scratch, &self->episode, last);
    const lw_entries *before = marginals_after(&scratch, &self->episode, LW_MAX(last - 1, 0));
    if (!now || !before)
        return lw_no_memory(&self->monitor);
    json_t *values = put(reply, "variables", json_object()), *rows = put(reply, "variable_rows", json_array());
    for (int i = 0; i < variable_count(model); i++) {
        put(values, variable_name(model, i), value_json(model, i, now[i]));
        append(rows, row_json(model, i, before[i], now[i]));
    }
    return true;
}

void show_marginals(const printer *out, const json_t *reply) {
    if (has(reply, "state") || !get_size(reply, "variable_rows"))
        return;
    table grid = {0};
    table_head(&grid, "variable|value (probability)");
    for (int i = 0; i < get_size(reply, "variable_rows"); i++) {
        const json_t *row = get_item(reply, "variable_rows", i);
        table_text(&grid, PLAIN, "%s", get_text(row, "name"));
        table_text(&grid, PLAIN, "%s", get_text(row, "text"));
    }
    table_print(&grid, out);
}

void put_columns(const lw_model *model, const bool *shown, const char *key, json_t *reply) {
    json_t *names = put(reply, key, json_array());
    for (int i = 0; i < variable_count(model); i++)
        if (shown[i])
            append(names, text_json(variable_name(model, i)));
}

void put_cells(const lw_model *model, const bool *shown, int state, json_t *row) {
    int values[LW_MAX_VARIABLES];
    lw_read_variables(model, state, values);
    json_t *cells = put(row, "cells", json_array());
    for (int i = 0; i < variable_count(model); i++)
        if (shown[i])
            append(cells, text_json(lw_value_name(model, i, values[i]).text));
}

bool has_long_names(const json_t *rows, const char *key) {
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const char *name = get_text(json_array_get(rows, i), key);
        if (strchr(name, '=') || text_width(name) > LONGEST_SHORT_NAME)
            return true;
    }
    return false;
}
