/* What `allowed` shows, in words. */
#include "core/policy/explain.h"
#include "core/solve/least_change.h"
#include "repl/commands/position.h"

/* The commands that turn the policy's settings into those. */
static void say_change(lw_paragraph *words, const lw_policy *policy, const lw_problem *wanted) {
    const lw_model *model = policy->model;
    lw_problem same_threshold = *wanted;
    same_threshold.threshold = policy->problem.threshold;
    if (wanted->threshold != policy->problem.threshold)
        lw_say(words, "threshold %.10g", model->sense[wanted->threshold_objective] * wanted->threshold + 0.0);
    if (lw_problem_equal(&same_threshold, &policy->problem, model->objectives))
        return;
    lw_say(words, "%s%s", *words->text ? "; " : "", wanted->eta_given ? "eta" : "slack");
    for (int rank = 0; rank < model->objectives; rank++)
        lw_say(words, " %.10g", (wanted->eta_given ? wanted->eta : wanted->slack)[wanted->order[rank]]);
}

static bool put_least_change(session *self, int action, const lw_advice *advice, json_t *row) {
    LW_SCRATCH(scratch);
    lw_options options = options_of(&scratch, self->solved_with, 0);
    lw_least_change least;
    if (!lw_find_least_change(self->planner, self->policy, &self->episode, action, advice, options, &least,
                              &self->monitor))
        return false;
    lw_paragraph change = {""};
    if (least.found)
        say_change(&change, self->policy, &least.problem);
    put_text(row, "change", least.found ? change.text : NULL);
    put_flag(row, "checked", least.checked);
    return true;
}

/* Starts the sentence on an action. If some possible state lacks the action, it ends it too and returns false.
 */
static bool begin_sentence(const session *self, int action, lw_paragraph *words) {
    const lw_model *model = session_model(self);
    const lw_distribution belief = lw_episode_belief(&self->episode);
    const int barring = lw_barring_state(model, belief, action);
    lw_say(words, "%s ", LW_LABEL(model, belief, action));
    if (barring < 0)
        return true;
    const bool in_root = lw_model_row(session_root(self), lw_root_state(model, barring), action) >= 0;
    if (in_root && lw_specification_has_bans(lw_specification_of(model)) &&
        !lw_episode_has_ended(&self->episode)) {
        lw_say(words, "is not available in state %s, where 'forbid' or 'pin' rules it out.",
               LW_NAME(model, LW_STATE, barring));
        return false;
    }
    lw_say(words, "is not available in state %s.", LW_NAME(model, LW_STATE, barring));
    if (session_root(self)->vocabulary.scope)
        lw_say(words, " 'list LINE' tells which part of a command's guard is false.");
    return false;
}

/* Puts what the policy says of the action that was asked about, or with -1 of every available one. */
static bool explain_policy(session *self, int asked, json_t *reply) {
    LW_SCRATCH(scratch);
    lw_advice *advice = NULL;
    lw_agent *agent = agent_to_consult(&scratch, self, &advice);
    const int advised =
        session_model(self)->actions; /* Advising may add actions, but none that is available. */
    if (!agent || !lw_agent_advise(agent, advice, &self->monitor))
        return false;
    bool by_rates = false;
    for (int action = 0; action < advised; action++) {
        if (asked < 0 ? advice[action].removed_by == LW_UNAVAILABLE : action != asked)
            continue;
        lw_paragraph words = {""};
        const bool available = begin_sentence(self, action, &words);
        if (advice[action].removed_by != LW_UNAVAILABLE)
            self->policy->kind->explain(agent, advice, action, &words);
        else if (available)
            lw_say(&words, "is shown together with its twin, since both stay where they are.");
        json_t *row = append(list_in(reply, "actions"), advice_json(agent, action, &advice[action]));
        put_verdict(row, self->policy, advice, action);
        put_text(row, "text", words.text);
        by_rates |= lw_is_refused_by_rates(self->policy, advice, action);
        if (action == asked && !put_least_change(self, action, &advice[action], row))
            return false;
    }
    const lw_paragraph rates = lw_describe_rates(self->policy);
    put_text(reply, "rates", by_rates && *rates.text ? rates.text : NULL);
    return true;
}

static json_t *available_in_words(const session *self, int action, int count) {
    const lw_model *model = session_model(self);
    json_t *row = available_json(self, action, count);
    lw_paragraph words = {""};
    lw_say(&words, "%s is available, and its next step alone is worth", get_text(row, "action"));
    for (int rank = 0; rank < model->objectives; rank++) {
        const int objective = self->planner->problem.order[rank];
        lw_say(&words, "%s %.6g in '%s'", rank ? "," : "", get_number_at(row, "values", objective),
               LW_NAME(model, LW_OBJECTIVE, objective));
    }
    put_format(row, "text", "%s.", words.text);
    return row;
}

/* With no policy, all that can be said is whether an action is available, and what it costs now. */
static bool explain_model(session *self, int asked, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const lw_distribution belief = lw_episode_belief(&self->episode);
    lw_ints available = {0};
    if (!lw_expect_unfinished(model, belief, &self->monitor) || !find_available(&scratch, self, &available))
        return false;
    json_t *rows = list_in(reply, "actions");
    for (int i = 0; i < available.count; i++)
        if (asked < 0 || available.at[i] == asked)
            append(rows, available_in_words(self, available.at[i], available.count));
    if (asked < 0 || json_array_size(rows) > 0)
        return true;
    lw_paragraph words = {""};
    if (begin_sentence(self, asked, &words))
        lw_say(&words, lw_is_stay(model, asked) ? "only repeats another action."
                                                : "is ruled out here by 'forbid' or 'pin'.");
    json_t *row = append(rows, json_object());
    put_text(row, "action", LW_LABEL(model, belief, asked));
    put_flag(row, "allowed", false);
    put_text(row, "verdict", "not available");
    put_text(row, "text", words.text);
    return true;
}

static bool run_why(session *self, const call *given, json_t *reply) {
    int asked = -1;
    if (given->count && !lw_expect_action(session_model(self), lw_episode_belief(&self->episode),
                                          lw_word_of(given->words[0]), &asked, &self->monitor))
        return false;
    const bool explained =
        self->policy ? explain_policy(self, asked, reply) : explain_model(self, asked, reply);
    if (!explained)
        return false;
    if (asked >= 0)
        json_object_update_missing(reply, get_item(reply, "actions", 0));
    put_flag(reply, "immediate", !self->policy);
    put_staleness(self, reply);
    return true;
}

static void show_why(const printer *out, const json_t *reply) {
    for (int taken = 1; taken >= 0; taken--)
        for (int i = 0; i < get_size(reply, "actions"); i++)
            if ((get_number(get_item(reply, "actions", i), "probability") > 0) == taken)
                print_wrapped(out, 0, get_text(get_item(reply, "actions", i), "text"));
    if (has(reply, "rates"))
        print_wrapped(out, 0, get_text(reply, "rates"));
    if (get_flag(reply, "immediate"))
        print(out, FAINT, "There is no policy yet to prefer one action to another; 'solve' makes one.\n");
    if (has(reply, "change")) {
        print(out, PLAIN, "The least change that admits it: ");
        print(out, STRONG, "%s", get_text(reply, "change"));
        print(out, PLAIN, "%s\n",
              get_flag(reply, "checked") ? "" : "\nThat is not checked, since solving again would be slow.");
    }
}

const command why_command = {
    .name = "why",
    .usage = "[ACTION]",
    .need = NEEDS_MODEL,
    .most = 1,
    .summary = "say in words why an action is taken or not",
    .details = "For an action that slack or the threshold removed, it also gives the least change that admits "
               "it, checked by solving again. Under cmmap it gives what the action would gain and lose, in "
               "each objective's own units. With no policy it says whether the action is available, and what "
               "it costs now.",
    .example = "why up",
    .run = run_why,
    .show = show_why};
