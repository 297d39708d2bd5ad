/* The commands that show where things lead: `outcomes` for one action from here, and `trace` for a whole run.
 */
#include "core/episode/milestone.h"
#include "core/episode/trace.h"
#include "core/model/belief.h"
#include "core/question/question.h"
#include "repl/commands/position.h"

enum {
    MOST_VALUED = 40, /* Only this many of the likeliest outcomes are given a value. */
    STEPS_SHOWN = 40  /* A trace shows this many of its last steps. */
};

/* Writes what the policy expects to pay from where its agent stands: the mean of the values of the actions that
 * it takes there. Leaves the costs alone if the policy has no advice. */
static void find_costs_to_go(lw_agent *agent, double *costs, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = agent->policy->model;
    if (lw_belief_is_final(model, LW_VIEW(agent->belief))) {
        LW_ZERO(costs, model->objectives);
        return;
    }
    const int actions = model->actions; /* Advising may expand states, and so add actions. */
    lw_advice *advice = LW_NEW(&scratch, lw_advice, actions);
    if (!advice || !lw_agent_advise(agent, advice, monitor))
        return;
    LW_ZERO(costs, model->objectives);
    for (int action = 0; action < actions; action++) {
        if (advice[action].probability == 0)
            continue;
        for (int i = 0; i < model->objectives; i++)
            costs[i] += advice[action].probability * advice[action].values[i];
    }
}

/* Writes what the policy expects to pay after an outcome of an action, or NAN where it cannot say. A copy of
 * the episode looks ahead, so the session's own agent stays where it is. */
static void find_costs_after(session *self, int action, int seen, double *costs) {
    const lw_model *model = session_model(self);
    for (int i = 0; i < model->objectives; i++)
        costs[i] = NAN;
    if (!self->policy)
        return;
    lw_monitor quiet = {.parent = &self->monitor};
    lw_episode copy = lw_episode_borrow(&self->episode);
    lw_agent *agent = lw_episode_agent(&copy, self->policy, &quiet);
    if (agent && lw_agent_observe(agent, action, seen, &quiet)) {
        find_costs_to_go(agent, costs, &quiet);
        lw_add_settled_chances(model, LW_VIEW(agent->belief), costs);
    }
    lw_episode_forget_policy(&copy);
}

/* Describes one outcome of an action. Its values count this step and the policy's steps from there on, and its
 * reward counts this step alone. */
static json_t *outcome_json(session *self, int action, lw_entry seen) {
    const lw_model *model = session_model(self);
    double costs[LW_MAX_OBJECTIVES], after[LW_MAX_OBJECTIVES] = {0};
    lw_belief_costs(model, lw_episode_belief(&self->episode), action, seen.index, costs, NULL);
    json_t *reward = step_costs_json(model, costs);
    find_costs_after(self, action, seen.index, after);
    /* A probability that this step settles is already part of the value after it. */
    for (int i = 0; i < model->objectives; i++)
        costs[i] = model->chance[i] ? after[i] : costs[i] + self->planner->problem.discount * after[i];
    return json_pack("{so sf so so}", "outcome", name_json(model, lw_seen_kind(model), seen.index),
                     "probability", seen.probability, "values", costs_json(model, costs), "reward", reward);
}

/* Takes the action that the user named, or else the policy's likeliest. */
static bool choose_action(session *self, const call *given, int *action) {
    if (given->count)
        return lw_expect_action(session_model(self), lw_episode_belief(&self->episode),
                                lw_word_of(given->words[0]), action, &self->monitor);
    lw_agent *agent = lw_episode_agent(&self->episode, self->policy, &self->monitor);
    if (!agent)
        return false;
    agent->decisive = true;
    *action = lw_agent_act(agent, &self->monitor);
    agent->decisive = false;
    return *action >= 0;
}

static bool put_outcomes(session *self, int action, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const lw_distribution belief = lw_episode_belief(&self->episode);
    lw_entries prediction = {0}, outlook = {0};
    if (!lw_belief_predict(&scratch, model, belief, action, &prediction, &self->monitor))
        return false;
    if (!lw_belief_outlook(&scratch, model, LW_VIEW(prediction), action, &outlook))
        return lw_no_memory(&self->monitor);
    lw_entries_rank(outlook.at, outlook.count);
    put_text(reply, "action", LW_LABEL(model, belief, action));
    put(reply, "outcomes", distribution_json(model, lw_seen_kind(model), LW_VIEW(outlook)));
    for (int i = 0; i < LW_MIN(outlook.count, MOST_VALUED); i++)
        append(list_in(reply, "worth"), outcome_json(self, action, outlook.at[i]));
    return true;
}

/* With no policy to choose one, `actions` gets the outcomes of each available action. */
static bool put_all_outcomes(session *self, json_t *reply) {
    LW_SCRATCH(scratch);
    lw_ints available = {0};
    if (!lw_expect_unfinished(session_model(self), lw_episode_belief(&self->episode), &self->monitor))
        return false;
    if (!find_available(&scratch, self, &available))
        return false;
    json_t *actions = list_in(reply, "actions");
    for (int i = 0; i < available.count; i++)
        if (!put_outcomes(self, available.at[i], append(actions, json_object())))
            return false;
    return true;
}

static bool run_outcomes(session *self, const call *given, json_t *reply) {
    put_objectives(self, reply);
    put_flag(reply, "immediate", !self->policy);
    if (!given->count && !self->policy)
        return put_all_outcomes(self, reply);
    int action = 0;
    if (!choose_action(self, given, &action))
        return false;
    return put_outcomes(self, action, reply);
}

/* Prints the outcomes of one action, which is the reply itself or one of its `actions`. */
static void show_action(const printer *out, const json_t *reply, const json_t *action) {
    const int hidden = (int)json_object_size(json_object_get(action, "outcomes")) - get_size(action, "worth");
    const bool immediate = get_flag(reply, "immediate");
    table grid = {0};
    print(out, STRONG, "After %s", get_text(action, "action"));
    print(out, PLAIN, "; the values count this step%s\n",
          immediate ? " alone" : ", and the policy's from there");
    table_head(&grid, "outcome|probability");
    table_objectives(&grid, reply);
    for (int i = 0; i < get_size(action, "worth"); i++) {
        const json_t *row = get_item(action, "worth", i);
        table_text(&grid, PLAIN, "%s", get_text(row, "outcome"));
        table_number(&grid, PLAIN, get_number(row, "probability"));
        table_values(&grid, PLAIN, reply, json_object_get(row, immediate ? "reward" : "values"));
    }
    table_print(&grid, out);
    if (hidden > 0)
        print(out, FAINT, "  and %d less likely\n", hidden);
}

static void show_outcomes(const printer *out, const json_t *reply) {
    if (has(reply, "action"))
        show_action(out, reply, reply);
    for (int i = 0; i < get_size(reply, "actions"); i++)
        show_action(out, reply, get_item(reply, "actions", i));
}

static bool run_trace(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const lw_problem *problem = &self->planner->problem;
    const bool worst = given->count <= 2 && strcmp(given->words[0], "worst") == 0;
    int objective = problem->has_threshold ? problem->threshold_objective : problem->order[0];
    if (worst && given->count == 2 &&
        !lw_expect_name(model, LW_OBJECTIVE, lw_word_of(given->words[1]), &objective, &self->monitor))
        return false;
    const char *condition = worst ? NULL : typed_from(&scratch, given, 0);
    lw_milestone milestone = {.objective = -1};
    if (condition && !lw_read_milestone(model, condition, &milestone, &self->monitor))
        return false;
    if (milestone.objective >= 0)
        objective = milestone.objective;
    lw_traced_run found;
    if (!lw_trace_run_at(&self->episode, self->policy, condition, objective, problem->discount, &found,
                         &self->monitor))
        return false;
    if (isinf(found.cost))
        lw_warn(&self->monitor, "this run misses the target of '%s', so that total is infinite",
                LW_NAME(model, LW_OBJECTIVE, objective));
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
    const char *objective = get_text(reply, "objective");
    const double payoff = get_number(reply, "payoff");
    const bool is_chance = json_is_true(get_item(reply, "chances", objective_place(reply, objective)));
    print(out, STRONG, "This run has probability %.4g. ", get_number(reply, "probability"));
    if (is_chance && (payoff == 0 || payoff == 1))
        print(out, STRONG, "Up to its last step it %s '%s'", payoff == 1 ? "satisfies" : "does not satisfy",
              objective);
    else
        print(out, STRONG, "Its total of '%s' is %s", objective, isnan(payoff) ? "infinite" : NUMBER(payoff));
    print(out, STRONG, "%s.\n", get_flag(reply, "endless") ? " if it goes round like this for ever" : "");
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
               "is worth. Alone it takes the policy's likeliest action, or with no policy every available one.",
    .example = "outcomes",
    .run = run_outcomes,
    .show = show_outcomes};
const command trace_command = {
    .name = "trace",
    .usage = "CONDITION|[met|missed] OBJECTIVE|worst [OBJECTIVE]",
    .need = NEEDS_POLICY,
    .least = 1,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "show how it happens: the likeliest run there, or the worst",
    .details = "The run replaces the episode. Its probability is that of this one run; 'check P=? [F "
               "CONDITION]' gives that of all. In a POMDP it includes the hidden states along the way. An "
               "objective's name "
               "asks for a run that meets its task, or after 'missed' for one that does not.",
    .example = "trace worst",
    .run = run_trace,
    .show = show_trace};
