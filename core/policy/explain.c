/* A policy's advice, in words. Each sentence follows the action's name. */
#include "core/policy/explain.h"

#include "core/model/names.h"

/* Differences under this share of a value are not worth a reader's attention. */
static const double SHOWN_SHARE = 1e-9;

static void say_values(lw_paragraph *words, const lw_policy *policy, const double *costs) {
    const lw_model *model = policy->model;
    for (int rank = 0; rank < model->objectives; rank++) {
        const int objective = policy->problem.order[rank];
        lw_say(words, "%s%s %.6g", rank ? ", " : "", LW_NAME(model, LW_OBJECTIVE, objective),
               model->sense[objective] * costs[objective] + 0.0);
    }
    lw_say(words, ".");
}

static const char *reason_for_mixing(const lw_policy *policy) {
    if (lw_is_imported(policy))
        return "";
    if (lw_has_slack(&policy->problem) && policy->model->objectives > 1)
        return ": mixing actions spends the slack exactly";
    return ": mixing actions meets a limit exactly";
}

static void say_allowed(lw_paragraph *words, const lw_policy *policy, const lw_advice *advice) {
    if (advice->probability == 1)
        lw_say(words, "is what the policy takes.");
    else if (advice->probability > 0)
        lw_say(words, "is taken with probability %.4g%s.", advice->probability, reason_for_mixing(policy));
    else if (isnan(advice->probability))
        lw_say(words, "is allowed, and the search will decide.");
    else
        lw_say(words, "is allowed, but another is at least as good on the last objective, which chooses.");
    if (isnan(advice->values[0]))
        return;
    lw_say(words, !lw_decides_online(policy) ? " It is worth " : " Its simulations' mean is ");
    say_values(words, policy, advice->values);
}

/* Writes what taking the action once would add to each cost, against the policy's own choice. A change that is
 * only rounding is 0. Returns false if the values are not known. */
static bool find_changes(const lw_policy *policy, const lw_advice *all, int action, double *changes) {
    const lw_model *model = policy->model;
    double taken[LW_MAX_OBJECTIVES] = {0};
    for (int other = 0; other < model->actions; other++)
        for (int i = 0; all[other].probability > 0 && i < model->objectives; i++)
            taken[i] += all[other].probability * all[other].values[i];
    for (int i = 0; i < model->objectives; i++) {
        const double change = all[action].values[i] - taken[i];
        const double least_shown = SHOWN_SHARE * (fabs(taken[i]) + lw_objective_scale(model, i).finest);
        changes[i] = fabs(change) > least_shown ? change : 0;
    }
    return !isnan(all[action].values[0] + taken[0]);
}

lw_paragraph lw_describe_changes(const lw_policy *policy, const lw_advice *all, int action) {
    const lw_model *model = policy->model;
    lw_paragraph words = {""};
    double changes[LW_MAX_OBJECTIVES];
    if (!find_changes(policy, all, action, changes))
        return words;
    for (int rank = 0; rank < model->objectives; rank++) {
        const int i = policy->problem.order[rank];
        if (changes[i] != 0)
            lw_say(&words, "%s%+.4g %s", *words.text ? ", " : "", model->sense[i] * changes[i],
                   LW_NAME(model, LW_OBJECTIVE, i));
    }
    return words;
}

/* Says the gains among the changes, or else the losses, and returns how many there are. */
static int say_changes(lw_paragraph *words, const lw_policy *policy, const double *changes, bool gains,
                       const char *before) {
    const lw_model *model = policy->model;
    const char *of_cost = gains ? "save " : "add ", *of_reward = gains ? "gain " : "lose ", *last_verb = NULL;
    int said = 0, count = 0;
    for (int i = 0; i < model->objectives; i++)
        count += changes[i] != 0 && (changes[i] < 0) == gains;
    for (int rank = 0; rank < model->objectives; rank++) {
        const int i = policy->problem.order[rank];
        if (changes[i] == 0 || (changes[i] < 0) != gains)
            continue;
        const char *verb = model->sense[i] > 0 ? of_cost : of_reward;
        const char *between = said + 1 == count ? " and " : ", ";
        lw_say(words, "%s%s%.4g %s", said ? between : before, verb == last_verb ? "" : verb, fabs(changes[i]),
               LW_NAME(model, LW_OBJECTIVE, i));
        last_verb = verb;
        said++;
    }
    return said;
}

/* Tests whether a solver has passed over changes that hold a gain. Nothing is known of an imported policy's
 * reasons. */
static bool forgoes_a_gain(const lw_policy *policy, const double *changes) {
    for (int i = 0; i < policy->model->objectives; i++)
        if (changes[i] < 0)
            return !lw_is_imported(policy);
    return false;
}

/* Returns the highest objective that the changes worsen if it has no slack to give, and otherwise -1. */
static int strict_objective(const lw_policy *policy, const double *changes) {
    int rank = 0;
    while (rank < policy->model->objectives - 1 && !(changes[policy->problem.order[rank]] > 0))
        rank++;
    const int objective = policy->problem.order[rank];
    const bool strict =
        policy->report.optimum && policy->problem.slack[objective] == 0 && policy->weights[objective] == 0;
    return strict ? objective : -1;
}

bool lw_is_refused_by_rates(const lw_policy *policy, const lw_advice *all, int action) {
    const int remover = all[action].removed_by;
    double changes[LW_MAX_OBJECTIVES];
    if (all[action].probability != 0 || (remover != LW_BY_WEIGHTS && remover != LW_NOT_REMOVED))
        return false;
    if (!find_changes(policy, all, action, changes))
        return false;
    return forgoes_a_gain(policy, changes) && strict_objective(policy, changes) < 0;
}

/* The rates are against the lowest objective that has a weight. */
lw_paragraph lw_describe_rates(const lw_policy *policy) {
    const lw_model *model = policy->model;
    const int *order = policy->problem.order;
    lw_paragraph words = {""};
    int last = model->objectives - 1;
    while (last > 0 && !(policy->weights[order[last]] > 0))
        last--;
    for (int rank = 0; rank < last; rank++)
        if (policy->weights[order[rank]] > 0)
            lw_say(&words, "%s 1 in '%s' only to %s at least %.4g in '%s'",
                   *words.text ? ", and" : "At these settings the policy gives up",
                   LW_NAME(model, LW_OBJECTIVE, order[rank]), model->sense[order[last]] > 0 ? "save" : "gain",
                   policy->weights[order[rank]] / policy->weights[order[last]],
                   LW_NAME(model, LW_OBJECTIVE, order[last]));
    lw_say(&words, "%s", *words.text ? "." : "");
    return words;
}

void lw_explain_trade(lw_paragraph *words, const lw_policy *policy, const lw_advice *all, int action) {
    double changes[LW_MAX_OBJECTIVES];
    if (!find_changes(policy, all, action, changes)) {
        lw_say(words, "is not what the policy takes.");
        return;
    }
    const int gains = say_changes(words, policy, changes, true, "would ");
    const int losses = say_changes(words, policy, changes, false, gains ? ", and " : "would ");
    lw_say(words, gains + losses ? "." : "is not taken, although it is just as good.");
    const int strict = strict_objective(policy, changes);
    if (forgoes_a_gain(policy, changes) && strict >= 0)
        lw_say(words, " There is no slack on %s.", LW_NAME(policy->model, LW_OBJECTIVE, strict));
}

void lw_explain_by_values(const lw_agent *agent, const lw_advice *all, int action, lw_paragraph *words) {
    const lw_policy *policy = agent->policy;
    const int remover = all[action].removed_by;
    if (remover == LW_NOT_REMOVED)
        say_allowed(words, policy, &all[action]);
    else if (remover == LW_BY_DEAD_END)
        lw_say(words,
               "may lead to a dead end, from which no policy can be sure to finish. No slack admits that.");
    else if (remover >= 0)
        lw_say(words, "was removed by %s: it loses %.6g to the best action there, and eta allows %.6g.",
               LW_NAME(policy->model, LW_OBJECTIVE, remover), all[action].loss,
               lw_eta(&policy->problem, remover));
    else
        lw_explain_trade(words, policy, all, action);
}

void lw_explain_by_threshold(const lw_agent *agent, const lw_advice *all, int action, lw_paragraph *words) {
    if (all[action].removed_by != LW_BY_THRESHOLD) {
        lw_explain_by_values(agent, all, action, words);
        return;
    }
    const lw_threshold_status threshold_status = agent->policy->kind->threshold_status(agent);
    const double sense = agent->policy->model->sense[threshold_status.objective];
    lw_say(words, "could break the promise. Its worst case is %.6g, and %s %.6g %s.",
           sense * all[action].worst_case + 0.0, sense > 0 ? "only" : "at least",
           sense * threshold_status.remaining + 0.0, sense > 0 ? "may still be spent" : "must still be earned");
}
