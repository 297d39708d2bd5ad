#include "core/pomdp/plan.h"
#include "core/question/question.h"
#include "core/solve/compare.h"
#include "repl/commands/commands.h"

enum { MOST_ROWS = 100 };

static bool put_decision(session *self, int state, json_t *row) {
    lw_decision decision = {.costs[0] = NAN};
    if (self->policy->kind->decide &&
        !self->policy->kind->decide(self->policy, state, &decision, &self->monitor))
        return false;
    if (self->policy->kind->decide && (*decision.actions.text || !session_model(self)->observations)) {
        put_text(row, "action", decision.actions.text);
        lw_add_settled_chances(session_model(self), (lw_distribution){&(lw_entry){state, 1}, 1},
                               decision.costs);
        put(row, "values", costs_json(session_model(self), decision.costs));
    }
    return true;
}

static bool run_states(session *self, const call *given, json_t *reply) {
    const lw_model *model = session_model(self);
    const lw_distribution belief = lw_episode_belief(&self->episode);
    json_t *rows = list_in(reply, "states");
    int matches = 0;
    const int now = belief.at->index,
              first = given->count || now < MOST_ROWS / 10 ? 0 : now; /* so that the present state shows */
    for (int place = 0; place < (given->count ? model->states : LW_MIN(model->states, MOST_ROWS)); place++) {
        const int state = (first + place) % model->states;
        const lw_name name = lw_name_of(model, LW_STATE, state);
        if ((given->count && !strcasestr(name.text, given->words[0])) || matches++ >= MOST_ROWS)
            continue;
        json_t *row = append(rows, json_pack("{so sf}", "state", text_json(name.text), "belief",
                                             lw_probability_of(belief, state)));
        if (*lw_describe_memory(model, state).text)
            put_text(row, "memory", lw_describe_memory(model, state).text);
        if (self->policy && !put_decision(self, state, row))
            return false;
    }
    put_text(reply, "find", given->count ? given->words[0] : NULL);
    put_count(reply, "matches", given->count ? matches : model->states);
    put_objectives(self, reply);
    return true;
}

static void show_states(const printer *out, const json_t *reply) {
    table grid = {0};
    table_head(&grid, "state|now|action");
    table_objectives(&grid, reply);
    const bool remembers = has(get_item(reply, "states", 0), "memory");
    if (remembers)
        table_column(&grid, "memory");
    for (int i = 0; i < get_size(reply, "states"); i++) {
        const json_t *row = get_item(reply, "states", i);
        table_text(&grid, PLAIN, "%s", get_text(row, "state"));
        table_text(&grid, GOOD, get_number(row, "belief") > 0 ? "%.2g" : "%.0f", get_number(row, "belief"));
        table_text(&grid, PLAIN, "%s", get_text(row, "action"));
        table_values(&grid, PLAIN, reply, json_object_get(row, "values"));
        if (remembers)
            table_text(&grid, FAINT, "%s", get_text(row, "memory"));
    }
    table_print(&grid, out);
    if (get_count(reply, "matches") > get_size(reply, "states"))
        print(out, FAINT, "  and %d more\n", get_count(reply, "matches") - get_size(reply, "states"));
}

const command states_command = {
    .name = "states",
    .usage = "[TEXT]",
    .need = NEEDS_MODEL,
    .most = 1,
    .summary = "list states with their actions and values",
    .details =
        "Lists the first hundred whose names hold the text. In a POMDP, the action and values are those at a "
        "belief that is sure of the state. Under lvi on an MDP, the values are those of its levels.",
    .example = "states vx0",
    .run = run_states,
    .show = show_states};
