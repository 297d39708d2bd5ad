/* What `allowed` shows, in words. */
#include "core/solve/least_change.h"
#include "repl/commands/commands.h"

#include <stdarg.h>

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

static bool run_why(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    lw_advice *advice = NULL;
    lw_agent *agent = agent_to_consult(&scratch, self, &advice);
    int asked = -1;
    if (!agent ||
        (given->count && !lw_expect_action(model, LW_VIEW(agent->belief), lw_word_of(given->words[0]), &asked,
                                           &self->monitor)) ||
        !lw_agent_advise(agent, advice, &self->monitor))
        return false;
    for (int action = 0; action < model->actions; action++) {
        if (asked < 0 ? advice[action].removed_by == LW_UNAVAILABLE : action != asked)
            continue;
        lw_paragraph words = {""};
        lw_say(&words, "%s ", LW_LABEL(model, LW_VIEW(agent->belief), action));
        if (advice[action].removed_by == LW_UNAVAILABLE)
            lw_say(&words, "is not available in state %s.",
                   LW_NAME(model, LW_STATE, lw_barring_state(model, LW_VIEW(agent->belief), action)));
        else
            self->policy->kind->explain(agent, advice, action, &words);
        json_t *row = append(list_in(reply, "actions"), advice_json(agent, action, &advice[action]));
        put_text(row, "text", words.text);
        if (action == asked && !put_least_change(self, action, &advice[action], row))
            return false;
        if (action == asked)
            json_object_update_missing(reply, row);
    }
    put_staleness(self, reply);
    return true;
}

static void show_why(const printer *out, const json_t *reply) {
    for (int taken = 1; taken >= 0; taken--)
        for (int i = 0; i < get_size(reply, "actions"); i++)
            if ((get_number(get_item(reply, "actions", i), "probability") > 0) == taken)
                print_wrapped(out, 0, get_text(get_item(reply, "actions", i), "text"));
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
    .need = NEEDS_POLICY,
    .most = 1,
    .summary = "say in words why an action is taken or not",
    .details = "For an action that slack or the threshold removed, it also gives the least change that admits "
               "it, checked by solving again. Under cmmap it gives what the action would gain and lose, in "
               "each objective's own units.",
    .example = "why up",
    .run = run_why,
    .show = show_why};
