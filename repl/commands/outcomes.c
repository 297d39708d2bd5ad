/* Where things lead: one action from here, or a whole run. */
#include "core/episode/trace.h"
#include "core/model/belief.h"
#include "core/question/question.h"
#include "repl/commands/commands.h"

enum { MOST_VALUED = 40, STEPS_SHOWN = 40 };

/* What the policy earns after an outcome, or NAN where it cannot say. */
static void find_worth(session *self, lw_advice *advice, int action, int seen, double *costs) {
    const lw_model *model = session_model(self);
    lw_monitor quiet = {.parent = &self->monitor};
    lw_episode copy = lw_episode_borrow(&self->episode);
    lw_agent *agent = self->policy ? lw_episode_agent(&copy, self->policy, &quiet) : NULL;
    const bool moved = agent && lw_agent_observe(agent, action, seen, &quiet),
               ended = moved && lw_belief_is_final(model, LW_VIEW(agent->belief));
    const bool advised = moved && !ended && lw_agent_advise(agent, advice, &quiet);
    for (int i = 0; i < model->objectives; i++) {
        costs[i] = ended || advised ? 0 : NAN;
        for (int next = 0; advised && next < model->actions; next++)
            costs[i] += advice[next].probability == 0 ? 0 : advice[next].probability * advice[next].values[i];
    }
    if (moved)
        lw_add_settled_chances(model, LW_VIEW(agent->belief), costs);
    lw_episode_forget_policy(&copy);
}

static bool choose_action(session *self, const call *given, int *action) {
    if (given->count)
        return lw_expect_action(session_model(self), lw_episode_belief(&self->episode),
                                lw_word_of(given->words[0]), action, &self->monitor);
    if (!self->policy)
        return lw_fail(&self->monitor,
                       "there is no policy to choose an action; 'solve' first, or name one: outcomes ACTION");
    lw_agent *agent = lw_episode_agent(&self->episode, self->policy, &self->monitor);
    if (!agent)
        return false;
    agent->decisive = true;
    *action = lw_agent_act(agent, &self->monitor);
    agent->decisive = false;
    return *action >= 0;
}

static bool run_outcomes(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const lw_distribution belief = lw_episode_belief(&self->episode);
    lw_advice *advice = LW_NEW(&scratch, lw_advice, model->actions);
    lw_entries prediction = {0}, outlook = {0};
    int action = 0;
    if (!choose_action(self, given, &action) ||
        !lw_belief_predict(&scratch, model, belief, action, &prediction, &self->monitor))
        return false;
    if (!lw_belief_outlook(&scratch, model, LW_VIEW(prediction), action, &outlook))
        return lw_no_memory(&self->monitor);
    lw_entries_rank(outlook.at, outlook.count);
    put_text(reply, "action", LW_LABEL(model, belief, action));
    put(reply, "outcomes", distribution_json(model, lw_seen_kind(model), LW_VIEW(outlook)));
    for (const lw_entry *seen = outlook.at; seen < outlook.at + LW_MIN(outlook.count, MOST_VALUED); seen++) {
        double costs[LW_MAX_OBJECTIVES], after[LW_MAX_OBJECTIVES] = {0};
        lw_belief_costs(model, belief, action, seen->index, costs, NULL);
        find_worth(self, advice, action, seen->index, after);
        for (int i = 0; i < model->objectives; i++)
            costs[i] = model->chance[i] ? after[i] : costs[i] + self->planner->problem.discount * after[i];
        append(list_in(reply, "worth"),
               json_pack("{so sf so}", "outcome", name_json(model, lw_seen_kind(model), seen->index),
                         "probability", seen->probability, "values", costs_json(model, costs)));
    }
    put_objectives(self, reply);
    return true;
}

static void show_outcomes(const printer *out, const json_t *reply) {
    const int hidden = (int)json_object_size(json_object_get(reply, "outcomes")) - get_size(reply, "worth");
    table grid = {0};
    print(out, STRONG, "After %s", get_text(reply, "action"));
    print(out, PLAIN, "; the values count this step, and the policy's from there\n");
    table_head(&grid, "outcome|probability");
    table_objectives(&grid, reply);
    for (int i = 0; i < get_size(reply, "worth"); i++) {
        const json_t *row = get_item(reply, "worth", i);
        table_text(&grid, PLAIN, "%s", get_text(row, "outcome"));
        table_number(&grid, PLAIN, get_number(row, "probability"));
        table_values(&grid, PLAIN, reply, json_object_get(row, "values"));
    }
    table_print(&grid, out);
    if (hidden > 0)
        print(out, FAINT, "  and %d less likely\n", hidden);
}

static bool run_trace(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const lw_problem *problem = &self->planner->problem;
    const bool worst = given->count <= 2 && strcmp(given->words[0], "worst") == 0;
    int objective = problem->has_threshold ? problem->threshold_objective : problem->order[0];
    lw_traced_run found;
    if ((worst && given->count == 2 &&
         !lw_expect_name(model, LW_OBJECTIVE, lw_word_of(given->words[1]), &objective, &self->monitor)) ||
        !lw_trace_run(&self->episode, self->policy, worst ? NULL : typed_from(&scratch, given, 0), objective,
                      &found, &self->monitor))
        return false;
    put_number(reply, "probability", found.probability);
    put_count(reply, "steps", self->episode.steps.count - 1);
    put(reply, "payoff", payoff_json(model, objective, found.cost));
    put(reply, "objective", name_json(model, LW_OBJECTIVE, objective));
    put_flag(reply, "endless", found.endless);
    put_timeline(self, self->episode.steps.count - STEPS_SHOWN, reply);
    put_staleness(self, reply);
    return put_position(self, reply);
}

static void show_trace(const printer *out, const json_t *reply) {

    print(out, STRONG, "This run has probability %.4g, and %s %s%s.\n", get_number(reply, "probability"),
          get_text(reply, "objective"), NUMBER(get_number(reply, "payoff")),
          get_flag(reply, "endless") ? " if it goes round like this for ever" : "");
    run_command.show(out, reply);
    print(out, FAINT, "It is now the episode: 'back' and 'why' walk it.\n");
}

const command outcomes_command = {
    .name = "outcomes",
    .usage = "[ACTION]",
    .need = NEEDS_MODEL,
    .most = 1,
    .summary = "show where an action leads from here",
    .details = "Lists the next states, or in a POMDP the observations, with their probabilities and what each "
               "is worth. Alone it takes the policy's likeliest action.",
    .example = "outcomes",
    .run = run_outcomes,
    .show = show_outcomes};
const command trace_command = {
    .name = "trace",
    .usage = "CONDITION|worst [OBJECTIVE]",
    .need = NEEDS_POLICY,
    .least = 1,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "show how it happens: the likeliest run there, or the worst",
    .details = "The run replaces the episode. Its probability is that of this one run; 'check P=? [F "
               "CONDITION]' gives that of all. In a POMDP it includes the hidden states along the way.",
    .example = "trace worst",
    .run = run_trace,
    .show = show_trace};
