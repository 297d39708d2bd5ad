/* The `allowed` command: what the policy says of each action where the episode stands, or with no policy which
 * actions are available. */
#include "core/policy/explain.h"
#include "core/question/question.h"
#include "repl/commands/position.h"

/* Names what removed an action: an objective, or one of the other causes. It is null for an allowed action. */
static json_t *remover_json(const lw_model *model, int removed_by) {
    if (removed_by >= LW_NOT_REMOVED)
        return name_json(model, LW_OBJECTIVE, removed_by);
    if (removed_by == LW_BY_DEAD_END)
        return text_json("dead end");
    if (removed_by == LW_BY_WEIGHTS)
        return text_json("weights");
    return text_json("threshold");
}

/* Says what an action that was not chosen would change, in the objectives' own units. */
static void put_changes(json_t *row, const lw_policy *policy, const lw_advice *all, int action) {
    const lw_paragraph changes = lw_describe_changes(policy, all, action);
    if (lw_is_imported(policy))
        put_text(row, "reason", "not in this policy");
    else if (*changes.text)
        put_text(row, "reason", changes.text);
    else if (!isnan(all[action].loss))
        put_text(row, "reason", "just as good");
}

/* Says in a few words why an action was removed or not chosen. Any other action gets no reason. */
static void put_reason(json_t *row, const lw_policy *policy, const lw_advice *all, int action) {
    const lw_advice *advice = &all[action];
    if (advice->removed_by == LW_BY_THRESHOLD)
        put_format(row, "reason", "threshold: misses it by %.4g", advice->loss);
    else if (advice->removed_by >= 0)
        put_format(row, "reason", "%s: loses %.4g, over eta %.4g",
                   LW_NAME(policy->model, LW_OBJECTIVE, advice->removed_by), advice->loss,
                   lw_eta(&policy->problem, advice->removed_by));
    else if (advice->removed_by == LW_BY_DEAD_END)
        put_text(row, "reason", "it risks a dead end");
    else if (advice->removed_by == LW_BY_WEIGHTS)
        put_changes(row, policy, all, action);
}

/* Tests whether the policy simply chooses. The others first remove actions, by local slack or by a threshold.
 */
static bool only_chooses(const lw_policy *policy) {
    const char *method = policy->report.method;
    return !policy->kind->threshold_status && strcmp(method, "lvi") != 0 && strcmp(method, "lpbvi") != 0;
}

static const char *verdict_on(const lw_policy *policy, const lw_advice *advice) {
    if (advice->removed_by == LW_BY_WEIGHTS)
        return "not chosen";
    if (advice->removed_by != LW_NOT_REMOVED)
        return "removed";
    return only_chooses(policy) && advice->probability > 0 ? "chosen" : "allowed";
}

void put_verdict(json_t *row, const lw_policy *policy, const lw_advice *all, int action) {
    put_text(row, "verdict",
             all[action].removed_by == LW_UNAVAILABLE ? "not available" : verdict_on(policy, &all[action]));
    put_reason(row, policy, all, action);
}

json_t *available_json(const session *self, int action, int count) {
    const lw_model *model = session_model(self);
    double costs[LW_MAX_OBJECTIVES];
    lw_immediate_costs(&self->episode, action, costs);
    json_t *row = json_object();
    put_text(row, "action", LW_LABEL(model, lw_episode_belief(&self->episode), action));
    put_flag(row, "allowed", true);
    put_number(row, "probability", 1.0 / count);
    put(row, "values", step_costs_json(model, costs));
    put(row, "removed_by", json_null());
    put_text(row, "verdict", "available");
    return row;
}

json_t *advice_json(const lw_agent *agent, int action, const lw_advice *advice) {
    const lw_policy *policy = agent->policy;
    const lw_model *model = policy->model;
    double values[LW_MAX_OBJECTIVES];
    LW_COPY(values, advice->values, model->objectives);
    lw_add_settled_chances(model, LW_VIEW(agent->belief), values);

    json_t *row = json_object();
    put_text(row, "action", LW_LABEL(model, LW_VIEW(agent->belief), action));
    put_flag(row, "allowed", advice->removed_by == LW_NOT_REMOVED);
    put_number(row, "probability", advice->probability);
    put(row, "values", costs_json(model, values));
    put(row, "removed_by", remover_json(model, advice->removed_by));
    put_number(row, "loss", advice->loss);
    if (policy->kind->threshold_status)
        put(row, "worst_case",
            payoff_json(model, policy->kind->threshold_status(agent).objective, advice->worst_case));
    return row;
}

/* The agent comes first, since bringing it up to date may expand states and so add actions. */
lw_agent *agent_to_consult(lw_pool *pool, session *self, lw_advice **advice) {
    lw_agent *agent = lw_episode_agent(&self->episode, self->policy, &self->monitor);
    if (!agent)
        return NULL;
    *advice = LW_NEW(pool, lw_advice, session_model(self)->actions);
    return lw_pool_ok(pool, &self->monitor) ? agent : NULL;
}

static bool put_available(session *self, json_t *reply) {
    LW_SCRATCH(scratch);
    lw_ints available = {0};
    if (!find_available(&scratch, self, &available))
        return false;
    json_t *allowed = list_in(reply, "allowed"), *actions = list_in(reply, "actions");
    for (int i = 0; i < available.count; i++) {
        const json_t *row = append(actions, available_json(self, available.at[i], available.count));
        append(allowed, text_json(get_text(row, "action")));
    }
    put_format(reply, "summary", "%d available", available.count);
    return true;
}

/* Sums up the rows' verdicts, as in "2 of 9 chosen". */
static void put_summary(json_t *reply) {
    int chosen = 0;
    for (int i = 0; i < get_size(reply, "actions"); i++)
        chosen += strcmp(get_text(get_item(reply, "actions", i), "verdict"), "chosen") == 0;
    const bool chooses = chosen > 0 && chosen == get_size(reply, "allowed");
    put_flag(reply, "chooses", chooses);
    put_format(reply, "summary", "%d of %d %s", get_size(reply, "allowed"), get_size(reply, "actions"),
               chooses ? "chosen" : "allowed");
}

static bool put_advice(session *self, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    lw_advice *advice = NULL;
    lw_agent *agent = agent_to_consult(&scratch, self, &advice);
    if (!agent)
        return false;
    /* Advising may add actions to an unlisted model, but none that is available here. */
    const bool at_goal = !lw_expect_unfinished(model, LW_VIEW(agent->belief), &self->monitor);
    const int advised = at_goal ? 0 : model->actions;
    if (!at_goal && !lw_agent_advise(agent, advice, &self->monitor))
        return false;
    json_t *allowed = put(reply, "allowed", json_array());
    json_t *actions = put(reply, "actions", json_array());
    for (int action = 0; action < advised; action++) {
        if (advice[action].removed_by == LW_NOT_REMOVED)
            append(allowed, text_json(LW_LABEL(model, LW_VIEW(agent->belief), action)));
        if (advice[action].removed_by == LW_UNAVAILABLE)
            continue;
        json_t *row = append(actions, advice_json(agent, action, &advice[action]));
        put_verdict(row, self->policy, advice, action);
    }
    put_summary(reply);
    return true;
}

static bool run_allowed(session *self, const call *given, json_t *reply) {
    const bool listed = self->policy ? put_advice(self, reply) : put_available(self, reply);
    if (!listed)
        return false;
    put_flag(reply, "immediate", !self->policy);
    put_flag(reply, "sampled", self->policy && lw_decides_online(self->policy));
    put_staleness(self, reply);
    return put_position(self, reply);
}

/* An action that the policy takes stands out, and one that was removed is faint. */
static tone shade_of(const json_t *row) {
    if (get_number(row, "probability") > 0)
        return GOOD;
    return get_flag(row, "allowed") ? PLAIN : FAINT;
}

static void show_available(const printer *out, const json_t *reply) {
    const int count = get_size(reply, "actions");
    print(out, STRONG, "%d action%s available", count, count == 1 ? "" : "s");
    print(out, PLAIN, "%s%s\n", has(reply, "state") ? " in " : "", get_text(reply, "state"));
    table grid = {0};
    table_head(&grid, "action");
    table_objectives(&grid, reply);
    for (int i = 0; i < count; i++) {
        const json_t *row = get_item(reply, "actions", i);
        table_text(&grid, PLAIN, "%s", get_text(row, "action"));
        table_values(&grid, PLAIN, reply, json_object_get(row, "values"));
    }
    table_print(&grid, out);
    print(out, FAINT, "There is no policy yet, so the numbers are for the next step alone.\n");
}

static void show_allowed(const printer *out, const json_t *reply) {
    if (!get_size(reply, "actions")) {
        print(out, PLAIN,
              get_flag(reply, "ended") ? "The episode has ended, so there is nothing to choose.\n"
                                       : "No action is available in all the states that are possible here.\n");
        return;
    }
    if (get_flag(reply, "immediate")) {
        show_available(out, reply);
        return;
    }
    const bool chooses = get_flag(reply, "chooses");
    print(out, STRONG, "%d of %d actions %s", get_size(reply, "allowed"), get_size(reply, "actions"),
          chooses ? "chosen" : "allowed");
    print(out, PLAIN, "%s%s\n", has(reply, "state") ? " in " : "", get_text(reply, "state"));
    show_threshold_status(out, reply);
    const bool guarded = has(reply, "guaranteed");
    table grid = {0};
    table_head(&grid, "action|taken");
    table_objectives(&grid, reply);
    if (guarded)
        table_column(&grid, "worst case");
    table_column(&grid, chooses ? "not chosen: what it would change" : "removed by");
    for (int i = 0; i < get_size(reply, "actions"); i++) {
        const json_t *row = get_item(reply, "actions", i);
        const tone shade = shade_of(row);
        table_text(&grid, shade, "%s", get_text(row, "action"));
        table_number(&grid, shade, get_number(row, "probability"));
        table_values(&grid, shade, reply, json_object_get(row, "values"));
        if (guarded)
            table_number(&grid, shade, get_number(row, "worst_case"));
        table_text(&grid, shade, "%s", get_text(row, "reason"));
    }
    table_print(&grid, out);
    if (guarded && get_flag(reply, "sampled"))
        print(out, FAINT,
              "The worst cases are proven. The values are means of the simulations that 'search' runs.\n");
}

const command allowed_command = {
    .name = "allowed",
    .usage = "",
    .need = NEEDS_MODEL,
    .summary = "show each action's values here, and why it is not taken",
    .details = "With no policy, it lists the available actions and what each costs in the next step. Under "
               "lvi, each objective but the last removes the actions that lose more than its eta, and the last "
               "chooses. Under cmmap, the actions that the policy takes are chosen, and the others show what "
               "they would change in each objective. Under safe and gpo, an action is allowed if its worst "
               "case meets what remains of the threshold.",
    .example = "allowed",
    .run = run_allowed,
    .show = show_allowed};
