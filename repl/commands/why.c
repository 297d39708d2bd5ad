/* What `allowed` shows, in words. */
#include "core/solve/admit.h"
#include "repl/commands/commands.h"

#include <stdarg.h>

typedef struct {
    char text[2 * LW_MESSAGE_SIZE];
} paragraph;

LW_PRINTF(2) static void say(paragraph *words, const char *format, ...) {
    const size_t used = strlen(words->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words->text + used, sizeof words->text - used, format, arguments);
    va_end(arguments);
}

static void say_values(paragraph *words, const lw_policy *policy, const double *values, bool signed_by_sense) {
    const lw_model *model = policy->model;
    for (int rank = 0; rank < model->objectives; rank++) {
        const int objective = policy->problem.order[rank];
        say(words, "%s%s %.6g", rank ? ", " : "", LW_NAME(model, LW_OBJECTIVE, objective),
            (signed_by_sense ? model->sense[objective] : 1) * values[objective] + 0.0);
    }
}

static void say_allowed(paragraph *words, const lw_policy *policy, const lw_advice *advice) {
    if (advice->probability == 1)
        say(words, "is what the policy takes");
    else if (advice->probability > 0)
        say(words, "is taken with probability %.4g%s", advice->probability,
            lw_is_imported(policy)           ? ""
            : lw_has_slack(&policy->problem) ? ": mixing actions spends the slack exactly"
                                             : ": mixing actions meets a limit exactly");
    else
        say(words, isnan(advice->probability)
                       ? "is allowed, and the search will decide"
                       : "is allowed, but another is at least as good on the last objective, which chooses");
    if (isnan(advice->values[0])) {
        say(words, policy->kind->promise ? ". No simulation has tried it yet; 'search' runs some." : ".");
        return;
    }
    say(words, ". It is %s ", policy->kind->promise ? "estimated at" : "worth");
    say_values(words, policy, advice->values, true);
    say(words, ".");
}

static void explain(paragraph *words, const lw_agent *agent, const lw_advice *advice) {
    const lw_policy *policy = agent->policy;
    const lw_model *model = policy->model;
    const int remover = advice->removed_by;
    if (remover == LW_NOT_REMOVED) {
        say_allowed(words, policy, advice);
    } else if (remover == LW_BY_DEAD_END) {
        say(words, "may lead to a dead end, from which no policy can be sure to finish. No slack admits that.");
    } else if (remover == LW_BY_THRESHOLD) {
        const lw_promise promise = policy->kind->promise(agent);
        const double sense = model->sense[promise.objective];
        say(words, "could break the promise. Its worst case is %.6g, and %s %.6g %s.",
            sense * advice->worst_case + 0.0, sense > 0 ? "only" : "at least", sense * promise.budget + 0.0,
            sense > 0 ? "may still be spent" : "must still be earned");
    } else if (lw_is_imported(policy)) {
        say(words, "is not what the imported policy takes.");
        if (!isnan(advice->values[0])) {
            say(words, " Taken once, it is worth ");
            say_values(words, policy, advice->values, true);
            say(words, ".");
        }
    } else if (remover == LW_BY_WEIGHTS) {
        say(words,
            lw_advice_loses(policy, advice) ? "is not taken: it loses %.6g"
                                            : "is not taken, although it loses nothing (%.2g)",
            advice->loss);
        say(words, model->objectives > 1 ? " at the final weights (" : " against what the policy takes.");
        if (model->objectives > 1) {
            say_values(words, policy, policy->weights, false);
            say(words, ").");
        }
    } else {
        say(words, "was removed by %s: it loses %.6g to the best action there, and eta allows %.6g.",
            LW_NAME(model, LW_OBJECTIVE, remover), advice->loss, lw_eta(&policy->problem, remover));
    }
}

/* The commands that turn the policy's settings into those. */
static void say_change(paragraph *words, const lw_policy *policy, const lw_problem *wanted) {
    const lw_model *model = policy->model;
    lw_problem same_threshold = *wanted;
    same_threshold.budget = policy->problem.budget;
    if (wanted->budget != policy->problem.budget)
        say(words, "threshold %.10g", model->sense[wanted->promised_objective] * wanted->budget + 0.0);
    if (lw_problem_equal(&same_threshold, &policy->problem, model->objectives))
        return;
    say(words, "%s%s", *words->text ? "; " : "", wanted->eta_given ? "eta" : "slack");
    for (int rank = 0; rank < model->objectives; rank++)
        say(words, " %.10g", (wanted->eta_given ? wanted->eta : wanted->slack)[wanted->order[rank]]);
}

static bool put_admission(session *self, int action, const lw_advice *advice, json_t *row) {
    LW_SCRATCH(scratch);
    const char **options = LW_NEW(&scratch, const char *, (int64_t)json_array_size(self->solved_with) + 1);
    for (size_t i = 0; options && i < json_array_size(self->solved_with); i++)
        options[i] = text_of(json_array_get(self->solved_with, i));
    lw_admission admission;
    if (!lw_find_admission(self->planner, self->policy, &self->episode, action, advice, options, &admission,
                           &self->monitor))
        return false;
    paragraph change = {""};
    if (admission.found)
        say_change(&change, self->policy, &admission.problem);
    put_text(row, "change", admission.found ? change.text : NULL);
    put_flag(row, "checked", admission.checked);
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
        paragraph words = {""};
        say(&words, "%s ", LW_LABEL(model, LW_VIEW(agent->belief), action));
        if (advice[action].removed_by == LW_UNAVAILABLE)
            say(&words, "is not available in state %s.",
                LW_NAME(model, LW_STATE, lw_barring_state(model, LW_VIEW(agent->belief), action)));
        else
            explain(&words, agent, &advice[action]);
        json_t *row = append(list_in(reply, "actions"), advice_json(agent, action, &advice[action]));
        put_text(row, "text", words.text);
        if (action == asked && !put_admission(self, action, &advice[action], row))
            return false;
        if (action == asked)
            json_object_update_missing(reply, row);
    }
    put_staleness(self, reply);
    return true;
}

static void show_why(const printer *out, const json_t *reply) {
    for (int i = 0; i < get_size(reply, "actions"); i++)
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
               "it, checked by solving again. Under cmmap it gives what the action loses at the final weights.",
    .example = "why up",
    .run = run_why,
    .show = show_why};
