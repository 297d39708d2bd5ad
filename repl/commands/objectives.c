/* Arrays over objectives: in replies they keep the declared order, and people see them from the highest. */
#include "repl/commands/commands.h"

void put_objectives(const session *self, json_t *reply) {
    const lw_model *model = session_model(self);
    json_t *names = put(reply, "objectives", json_array()), *senses = put(reply, "senses", json_array()),
           *order = put(reply, "order", json_array());
    for (int i = 0; i < model->objectives; i++) {
        append(names, name_json(model, LW_OBJECTIVE, i));
        append(senses, text_json(model->sense[i] > 0 ? "cost" : "reward"));
        append(list_in(reply, "chances"), json_boolean(model->chance[i]));
        append(order, name_json(model, LW_OBJECTIVE, self->planner->problem.order[i]));
    }
}

int objective_place(const json_t *reply, const char *name) {
    int place = get_size(reply, "objectives") - 1;
    while (place > 0 && strcmp(get_text_at(reply, "objectives", place), name) != 0)
        place--;
    return place;
}

int objective_at_rank(const json_t *reply, int rank) {
    return objective_place(reply, get_text_at(reply, "order", rank));
}

void show_by_objective(const printer *out, const json_t *reply, const char *keys) {
    table grid = {0};
    const json_t *arrays[8];
    int count = 0;
    table_head(&grid, "objective|sense");
    for (lw_word key; count < LW_COUNT(arrays) && lw_next_word(&keys, ' ', &key);) {
        char name[32];
        snprintf(name, sizeof name, "%.*s", key.length, key.at);
        if (has(reply, name)) {
            table_column(&grid, name);
            arrays[count++] = json_object_get(reply, name);
        }
    }
    for (int rank = 0; rank < get_size(reply, "objectives"); rank++) {
        const int objective = objective_at_rank(reply, rank);
        table_text(&grid, PLAIN, "%s", get_text_at(reply, "objectives", objective));
        const char *sense = get_text_at(reply, "senses", objective);
        table_text(&grid, FAINT, "%s",
                   !json_is_true(get_item(reply, "chances", objective)) ? sense
                   : *sense == 'c'                                      ? "least chance"
                                                                        : "most chance");
        for (int i = 0; i < count; i++)
            table_number(&grid, PLAIN, number_of(json_array_get(arrays[i], (size_t)objective)));
    }
    table_print(&grid, out);
}

void table_objectives(table *grid, const json_t *reply) {
    for (int rank = 0; rank < get_size(reply, "order"); rank++)
        table_column(grid, get_text_at(reply, "order", rank));
}

void table_values(table *grid, tone shade, const json_t *reply, const json_t *values) {
    for (int rank = 0; rank < get_size(reply, "order"); rank++)
        table_number(grid, shade, number_of(json_array_get(values, (size_t)objective_at_rank(reply, rank))));
}

bool is_cost(const json_t *reply, const char *objective) {
    return strcmp(get_text_at(reply, "senses", objective_place(reply, objective)), "cost") == 0;
}

json_t *payoff_json(const lw_model *model, int objective, double cost) {
    return number_json(model->sense[objective] * cost);
}
