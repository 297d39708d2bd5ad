/* The `states` command: a table of states, with the policy's action and values in each. Of an unlisted model it
 * shows the states that have been met so far. */
#include "core/pomdp/plan.h"
#include "core/question/question.h"
#include "core/solve/compare.h"
#include "repl/commands/position.h"

enum { MOST_ROWS = 100 };

/* Adds what the policy does in a state and what that earns, if the policy can say. */
static bool put_decision(session *self, int state, json_t *row) {
    const lw_model *model = session_model(self);
    if (!self->policy || !self->policy->kind->decide)
        return true;
    lw_decision decision = {.costs[0] = NAN};
    if (!self->policy->kind->decide(self->policy, state, &decision, &self->monitor))
        return false;
    if (model->observations && !*decision.actions.text)
        return true;
    const lw_entry certain = {state, 1};
    lw_add_settled_chances(model, (lw_distribution){&certain, 1}, decision.costs);
    put_text(row, "action", decision.actions.text);
    put(row, "values", costs_json(model, decision.costs));
    return true;
}

static bool add_row(session *self, int state, json_t *rows) {
    const lw_model *model = session_model(self);
    json_t *row = append(rows, json_object());
    put_text(row, "state", LW_NAME(model, LW_STATE, state));
    put_number(row, "belief", lw_probability_of(lw_episode_belief(&self->episode), state));
    const lw_paragraph memory = lw_describe_memory(model, state);
    if (*memory.text)
        put_text(row, "memory", memory.text);
    return put_decision(self, state, row);
}

/* Lists the first of `states` states. If the present state is not near the top, the list begins with it. */
static bool list_states(session *self, int states, json_t *rows) {
    const int now = lw_episode_belief(&self->episode).at->index;
    const int first = now < MOST_ROWS / 10 ? 0 : now;
    for (int place = 0; place < LW_MIN(states, MOST_ROWS); place++)
        if (!add_row(self, (first + place) % states, rows))
            return false;
    return true;
}

/* Lists the first states whose names hold the text, and counts all that do. */
static bool find_states(session *self, int states, const char *text, json_t *rows, int *matches) {
    *matches = 0;
    for (int state = 0; state < states; state++) {
        if (!strcasestr(LW_NAME(session_model(self), LW_STATE, state), text))
            continue;
        if (*matches < MOST_ROWS && !add_row(self, state, rows))
            return false;
        ++*matches;
    }
    return true;
}

static bool run_states(session *self, const call *given, json_t *reply) {
    if (!list_if_loaded_listed(self))
        return false;
    /* The count is taken once, since asking the policy may add states to an unlisted model without end. */
    const int states = session_model(self)->states;
    const char *text = given->count ? given->words[0] : NULL;
    json_t *rows = list_in(reply, "states");
    int matches = states;
    const bool listed =
        text ? find_states(self, states, text, rows, &matches) : list_states(self, states, rows);
    if (!listed)
        return false;
    put_text(reply, "find", text);
    put_count(reply, "matches", matches);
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
