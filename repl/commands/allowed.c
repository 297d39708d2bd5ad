#include "core/question/question.h"
#include "repl/commands/commands.h"

static json_t *remover_json(const lw_model *model, int removed_by) {
    if (removed_by >= LW_NOT_REMOVED)
        return name_json(model, LW_OBJECTIVE, removed_by);
    return text_json(removed_by == LW_BY_DEAD_END  ? "dead end"
                     : removed_by == LW_BY_WEIGHTS ? "weights"
                                                   : "threshold");
}

json_t *advice_json(const lw_agent *agent, int action, const lw_advice *advice) {
    const lw_policy *policy = agent->policy;
    const lw_model *model = policy->model;
    json_t *row = json_object();
    put_text(row, "action", LW_LABEL(model, LW_VIEW(agent->belief), action));
    put_flag(row, "allowed", advice->removed_by == LW_NOT_REMOVED);
    put_number(row, "probability", advice->probability);
    double values[LW_MAX_OBJECTIVES];
    LW_COPY(values, advice->values, model->objectives);
    lw_add_settled_chances(model, LW_VIEW(agent->belief), values);
    put(row, "values", costs_json(model, values));
    put(row, "removed_by", remover_json(model, advice->removed_by));
    put_number(row, "loss", advice->loss);
    if (policy->kind->threshold_status)
        put(row, "worst_case",
            payoff_json(model, policy->kind->threshold_status(agent).objective, advice->worst_case));
    if (advice->removed_by == LW_BY_THRESHOLD)
        put_format(row, "reason", "threshold: misses it by %.4g", advice->loss);
    else if (advice->removed_by >= 0)
        put_format(row, "reason", "%s: loses %.4g, over eta %.4g",
                   LW_NAME(model, LW_OBJECTIVE, advice->removed_by), advice->loss,
                   lw_eta(&policy->problem, advice->removed_by));
    else if (advice->removed_by == LW_BY_DEAD_END)
        put_text(row, "reason", "it risks a dead end");
    else if (advice->removed_by == LW_BY_WEIGHTS && lw_is_imported(policy))
        put_text(row, "reason", "not in this policy");
    else if (advice->removed_by == LW_BY_WEIGHTS && !lw_advice_loses(policy, advice))
        put_text(row, "reason", "not taken, and no worse at the weights");
    else if (advice->removed_by == LW_BY_WEIGHTS)
        put_format(row, "reason", "loses %.4g%s", advice->loss, model->objectives > 1 ? " at the weights" : "");
    return row;
}

lw_agent *agent_to_consult(lw_pool *pool, session *self, lw_advice **advice) {
    *advice = LW_NEW(pool, lw_advice, session_model(self)->actions);
    return lw_pool_ok(pool, &self->monitor) ? lw_episode_agent(&self->episode, self->policy, &self->monitor)
                                            : NULL;
}

static bool run_allowed(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    lw_advice *advice = NULL;
    lw_agent *agent = agent_to_consult(&scratch, self, &advice);
    const bool at_goal = agent && !lw_expect_unfinished(model, LW_VIEW(agent->belief), &self->monitor);
    if (!agent || (!at_goal && !lw_agent_advise(agent, advice, &self->monitor)))
        return false;
    json_t *allowed = put(reply, "allowed", json_array()), *actions = put(reply, "actions", json_array());
    for (int action = 0; action < model->actions && !at_goal; action++) {
        if (advice[action].removed_by == LW_NOT_REMOVED)
            append(allowed, text_json(LW_LABEL(model, LW_VIEW(agent->belief), action)));
        if (advice[action].removed_by != LW_UNAVAILABLE)
            append(actions, advice_json(agent, action, &advice[action]));
    }
    put_flag(reply, "sampled", !self->policy->kind->evaluate);
    put_staleness(self, reply);
    return put_position(self, reply);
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
        const tone shade = get_number(row, "probability") > 0 ? GOOD : get_flag(row, "allowed") ? PLAIN : FAINT;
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
