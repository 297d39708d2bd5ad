#include "repl/commands/list_rows.h"

#include <stdlib.h>

enum { MOST_STATES = 4, MOST_OUTCOMES = 12, MOST_OBSERVATIONS = 4 };

static int by_chance(const void *a, const void *b) {
    const lw_entry *left = *(const lw_entry *const *)a, *right = *(const lw_entry *const *)b;
    if (left->probability != right->probability)
        return left->probability < right->probability ? 1 : -1;
    return left->index - right->index;
}

/* Returns the addresses of a distribution's entries, the likeliest first, or NULL if memory has run out. */
static const lw_entry **likeliest_first(lw_pool *pool, lw_distribution distribution) {
    const lw_entry **order = LW_NEW(pool, const lw_entry *, distribution.count);
    if (!order)
        return NULL;
    for (int i = 0; i < distribution.count; i++)
        order[i] = &distribution.at[i];
    qsort((void *)order, (size_t)distribution.count, sizeof *order, by_chance);
    return order;
}

/* An outcome's costs are the mean over its observations, if they depend on those. */
static json_t *outcome_json(const lw_model *model, int row, const lw_entry *edge) {
    const int action = model->row_action.at[row];
    const lw_distribution cases = lw_outcomes(model, action, edge->index);
    double costs[LW_MAX_OBJECTIVES] = {0};
    for (int seen = 0; seen < cases.count; seen++)
        for (int i = 0; i < model->objectives; i++)
            costs[i] += cases.at[seen].probability * lw_outcome_costs(model, row, edge, seen)[i];
    json_t *outcome = json_object();
    put(outcome, "state", name_json(model, LW_STATE, edge->index));
    put_number(outcome, "chance", edge->probability);
    put(outcome, "costs", step_costs_json(model, costs));
    if (model->observations)
        put(outcome, "observations",
            distribution_json(model, LW_OBSERVATION, lw_sensor_row(model, action, edge->index)));
    return outcome;
}

static void put_row(lw_pool *pool, const lw_model *model, const lw_entry *from, int row, bool all,
                    json_t *item) {
    const lw_distribution edges = lw_matrix_row(&model->edges, row);
    const lw_entry **order = likeliest_first(pool, edges);
    const int count = all ? edges.count : LW_MIN(edges.count, MOST_OUTCOMES);
    put(item, "state", name_json(model, LW_STATE, from->index));
    put_number(item, "belief", from->probability);
    put_text(item, "action", LW_LABEL(model, ((lw_distribution){from, 1}), model->row_action.at[row]));
    put(item, "costs", step_costs_json(model, lw_row_costs(model, row)));
    for (int i = 0; order && i < count; i++)
        append(list_in(item, "outcomes"), outcome_json(model, row, order[i]));
    put_count(item, "more_outcomes", edges.count - count);
}

bool put_rows(session *self, bool all, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const lw_distribution belief = lw_episode_belief(&self->episode);
    const lw_entry **order = likeliest_first(&scratch, belief);
    const int count = all ? belief.count : LW_MIN(belief.count, MOST_STATES);
    json_t *rows = list_in(reply, "rows");
    put_objectives(self, reply);
    put_text(reply, "kind", model->observations ? "pomdp" : "mdp");
    for (int i = 0; order && i < count; i++)
        LW_FOR_ROWS (row, model, order[i]->index)
            if (lw_barring_state(model, belief, model->row_action.at[row]) < 0)
                put_row(&scratch, model, order[i], row, all, append(rows, json_object()));
    put_count(reply, "more_states", belief.count - count);
    return lw_pool_ok(&scratch, &self->monitor);
}

static void table_observations(table *grid, json_t *observations, bool all) {
    lw_name text = {""};
    const char *name = NULL;
    const json_t *chance = NULL;
    int count = 0;
    json_object_foreach (observations, name, chance)
        if (++count <= MOST_OBSERVATIONS || all)
            lw_add_share(&text, name, number_of(chance));
    table_text(grid, PLAIN, "%s%s", text.text, count > MOST_OBSERVATIONS && !all ? ", ..." : "");
}

/* Prints the table of the state whose rows begin at `first`, and returns where the next state's begin. */
static int show_state(const printer *out, const json_t *reply, int first, int *left_out) {
    const bool hidden = strcmp(get_text(reply, "kind"), "pomdp") == 0;
    const json_t *head = get_item(reply, "rows", first);
    print(out, STRONG, "%s", get_text(head, "state"));
    if (hidden)
        print(out, PLAIN, ", with belief %s", NUMBER(get_number(head, "belief")));
    print(out, PLAIN, "\n");
    table grid = {0};
    table_head(&grid, "action|chance|leads to");
    table_objectives(&grid, reply);
    if (hidden)
        table_column(&grid, "observations");
    int place = first;
    for (; place < get_size(reply, "rows"); place++) {
        const json_t *row = get_item(reply, "rows", place);
        if (strcmp(get_text(row, "state"), get_text(head, "state")) != 0)
            break;
        for (int i = 0; i < get_size(row, "outcomes"); i++) {
            const json_t *outcome = get_item(row, "outcomes", i);
            table_text(&grid, PLAIN, "%s", i ? "" : get_text(row, "action"));
            table_number(&grid, PLAIN, get_number(outcome, "chance"));
            table_text(&grid, PLAIN, "%s", get_text(outcome, "state"));
            table_values(&grid, PLAIN, reply, json_object_get(outcome, "costs"));
            if (hidden)
                table_observations(&grid, json_object_get(outcome, "observations"), get_flag(reply, "all"));
        }
        *left_out += get_count(row, "more_outcomes");
    }
    table_print(&grid, out);
    return place;
}

void show_rows(const printer *out, const json_t *reply) {
    int left_out = 0;
    for (int place = 0; place < get_size(reply, "rows");)
        place = show_state(out, reply, place, &left_out);
    if (!get_size(reply, "rows"))
        print(out, PLAIN, "No action is available here.\n");
    if (left_out)
        print(out, FAINT, "Less likely outcomes left out: %d. 'list all' shows them.\n", left_out);
    if (get_count(reply, "more_states"))
        print(out, FAINT, "Less likely states left out: %d. 'list all' shows them.\n",
              get_count(reply, "more_states"));
}
