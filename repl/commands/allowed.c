/* The `allowed` command: what the policy says of each action where the episode stands. */
#include "core/question/question.h"
#include "repl/commands/commands.h"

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

/* Says in a few words why an action was removed. An allowed action gets no reason. */
static void put_reason(json_t *row, const lw_policy *policy, const lw_advice *advice) {
    const lw_model *model = policy->model;
    if (advice->removed_by == LW_BY_THRESHOLD)
        put_format(row, "reason", "threshold: misses it by %.4g", advice->loss);
    else if (advice->removed_by >= 0)
        put_format(row, "reason", "%s: loses %.4g, over eta %.4g",
                   LW_NAME(model, LW_OBJECTIVE, advice->removed_by), advice->loss,
                   lw_eta(&policy->problem, advice->removed_by));
    else if (advice->removed_by == LW_BY_DEAD_END)
        put_text(row, "reason", "it risks a dead end");
    else if (advice->removed_by != LW_BY_WEIGHTS)
        return;
    else if (lw_is_imported(policy))
        put_text(row, "reason", "not in this policy");
    else if (!lw_advice_loses(policy, advice))
        put_text(row, "reason", "not taken, and no worse at the weights");
    else
        put_format(row, "reason", "loses %.4g%s", advice->loss, model->objectives > 1 ? " at the weights" : "");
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
    put_reason(row, policy, advice);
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

static bool run_allowed(session *self, const call *given, json_t *reply) {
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
        if (advice[action].removed_by != LW_UNAVAILABLE)
            append(actions, advice_json(agent, action, &advice[action]));
    }
    put_flag(reply, "sampled", lw_decides_online(self->policy));
    put_staleness(self, reply);
    return put_position(self, reply);
}

/* An action that the policy takes stands out, and one that was removed is faint. */
static tone shade_of(const json_t *row) {
    if (get_number(row, "probability") > 0)
        return GOOD;
    return get_flag(row, "allowed") ? PLAIN : FAINT;
}

static void show_allowed(const printer *out, const json_t *reply) {
    if (!get_size(reply, "actions")) {
        print(out, PLAIN, "The episode has ended, so there is nothing to choose.\n");
        return;
    }
    print(out, STRONG, "%d of %d actions allowed", get_size(reply, "allowed"), get_size(reply, "actions"));
    print(out, PLAIN, "%s%s\n", has(reply, "state") ? " in " : "", get_text(reply, "state"));
    show_threshold_status(out, reply);
    const bool guarded = has(reply, "guaranteed");
    table grid = {0};
    table_head(&grid, "action|taken");
    table_objectives(&grid, reply);
    table_head(&grid, guarded ? "worst case|removed by" : "removed by");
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
    .need = NEEDS_POLICY,
    .summary = "show each action's values here, and what removed it",
    .details = "Under lvi, each objective but the last removes the actions that lose more than its eta, and "
               "the last chooses. Under cmmap, the allowed actions are those that the policy takes, and the "
               "others show what they lose at its final weights. Under safe and gpo, an action is allowed if "
               "its worst "
               "case meets what remains of the threshold.",
    .example = "allowed",
    .run = run_allowed,
    .show = show_allowed};
