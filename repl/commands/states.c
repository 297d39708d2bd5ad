#include "core/pomdp/plan.h"
#include "core/solve/compare.h"
#include "repl/commands/commands.h"

enum { MOST_ROWS = 100 };

/* What the policy does if it knows the state, and what that earns. */
static bool put_decision(session *self, int state, json_t *row) {
    const lw_model *model = session_model(self);
    const lw_entry known = {state, 1};
    const lw_distribution belief = {&known, 1};
    if (self->policy->kind == &lw_plan_kind) {
        lw_plan *plan = (lw_plan *)self->policy;
        lw_entrance entrance;
        if (!lw_plan_enter(plan, belief, plan->base.horizon, &entrance, &self->monitor))
            return false;
        if (entrance.complete && !plan->blocks.ended[state]) {
            put_text(row, "action",
                     LW_LABEL(model, belief,
                              plan->controller.nodes.at[plan->anchors.at[entrance.anchor].node].action));
            put(row, "values", costs_json(model, entrance.costs));
        }
    } else if (self->policy->kind == &lw_table_kind) {
        lw_table_policy *policy = (lw_table_policy *)self->policy;
        if (!lw_table_policy_values(policy, &self->monitor))
            return false;
        put(row, "values", costs_json(model, policy->values + (ptrdiff_t)state * model->objectives));
        put_text(row, "action", lw_describe_choice(policy, state).text);
    }
    return true;
}

static bool run_states(session *self, const call *given, json_t *reply) {
    const lw_model *model = session_model(self);
    const lw_distribution belief = lw_episode_belief(&self->episode);
    json_t *rows = list_in(reply, "states");
    int matches = 0;
    for (int state = 0; state < (given->count ? model->states : LW_MIN(model->states, MOST_ROWS)); state++) {
        const lw_name name = lw_name_of(model, LW_STATE, state);
        if ((given->count && !strcasestr(name.text, given->words[0])) || matches++ >= MOST_ROWS)
            continue;
        json_t *row = append(rows, json_pack("{so sf}", "state", text_json(name.text), "belief",
                                             lw_probability_of(belief, state)));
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
    for (int i = 0; i < get_size(reply, "states"); i++) {
        const json_t *row = get_item(reply, "states", i);
        table_text(&grid, PLAIN, "%s", get_text(row, "state"));
        table_text(&grid, GOOD, get_number(row, "belief") > 0 ? "%.2g" : "%.0f", get_number(row, "belief"));
        table_text(&grid, PLAIN, "%s", get_text(row, "action"));
        table_values(&grid, PLAIN, reply, json_object_get(row, "values"));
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
