/* `solve` and `evaluate`, and the report of a policy. */
#include "core/model/scale.h"
#include "core/solve/conditional.h"
#include "repl/commands/commands.h"

/* Says whether the slack is kept. With orders by state, slack is measured from the values of lvi's levels, and
 * those may be far from what an objective could reach alone. */
static const char *verdict_text(const lw_policy *policy) {
    if (policy->report.slack_kept == LW_UNKNOWN)
        return "The bounds cannot tell whether the slack is kept.";
    if (policy->report.slack_kept == LW_NO)
        return "The slack is not kept: the policy gives up more than it allows.";
    if (policy->problem.orders_by_state)
        return "Each objective is within its slack of the best that the states' orders leave it, not of its "
               "own optimum.";
    return "The slack is kept.";
}

/* Tests whether a report is that of objectives in an order, rather than of one or of a weighted sum. */
static bool is_ranked(const json_t *report) {
    return get_size(report, "value") > 1 && (has(report, "optimum") || !has(report, "weights"));
}

void put_report(const lw_policy *policy, json_t *reply) {
    const lw_report *report = &policy->report;
    const int objectives = policy->model->objectives;
    put_text(reply, "method", report->method);
    put_flag(reply, "automatic", policy->automatic);
    put_text(reply, "device", report->device);
    put(reply, "value", numbers_json(report->value, objectives));
    put(reply, "optimum", numbers_json(report->optimum, objectives));
    put(reply, "bound", numbers_json(report->bound, objectives));
    put(reply, "slack_kept",
        report->slack_kept == LW_UNKNOWN ? json_null() : json_boolean(report->slack_kept == LW_YES));
    if (!isnan(report->guarantee))
        put_number(reply, "guarantee", report->guarantee);
    put_flag(reply, "converged", report->converged);
    put_number(reply, "seconds", report->seconds);
    if (!isnan(policy->weights[0]))
        put(reply, "weights", numbers_json(policy->weights, objectives));
    if (is_ranked(reply) && strcmp(report->method, "cmdp") != 0)
        put_text(reply, "verdict_text", verdict_text(policy));
    put_facts(reply, &policy->facts);
    /* The notes of adopted rules are the rules themselves, which the command `rules` shows. */
    for (int i = 0; i < policy->notes.count && strcmp(report->method, LW_RULES) != 0; i++)
        append(list_in(reply, "notes"), text_json(policy->notes.at[i]));
}

/* The planner for the same request without its bans. It is kept, so that its solves can build on one another.
 */
static lw_planner *planner_without_bans(session *self, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_request request = self->planner->request;
    const lw_specification only_pins = lw_specification_without(&scratch, &request.specification, LW_FORBID);
    request.specification = lw_specification_without(&scratch, &only_pins, LW_PIN);
    if (scratch.failed)
        return NULL;
    if (!self->unbanned)
        self->unbanned = lw_planner_for(&request, monitor);
    if (!self->unbanned || !lw_planner_specify(self->unbanned, &request.specification, monitor))
        return NULL;
    self->unbanned->machine = self->machine;
    return self->unbanned;
}

static double optimum_of(const lw_report *report, int objective) {
    return report->optimum ? report->optimum[objective] : report->value[objective];
}

/* What the bans cost is found by solving the same problem without them. If that fails, nothing is said. */
static void put_ban_cost(session *self, const call *given, json_t *reply) {
    const lw_model *model = self->policy->model;
    lw_monitor quiet = {.parent = &self->monitor};
    lw_planner *planner = self->policy->report.value ? planner_without_bans(self, &quiet) : NULL;
    if (!planner)
        return;
    const char *method = given->count ? given->words[0] : NULL;
    /* Without its bans a model that is not listed may have no end, so that solve gets a time limit. */
    LW_SCRATCH(scratch);
    lw_paragraph time = {""};
    lw_say(&time, "time=%g", 1 + 4 * self->policy->report.seconds);
    const bool timed = planner->request.root->generator.unlisted;
    lw_options options =
        timed ? lw_options_changed(&scratch, given->options, (const char *const[]){time.text, NULL})
              : given->options;
    lw_policy *unbanned = lw_solve_problem(planner, &self->planner->problem, method, options, &quiet);
    const bool known = unbanned && unbanned->report.value && (!timed || unbanned->report.converged);
    for (int i = 0; known && i < model->objectives; i++) {
        const double with = optimum_of(&self->policy->report, i), without = optimum_of(&unbanned->report, i);
        const bool tied = fabs(with - without) <= lw_tie(model, i, with);
        append(list_in(reply, "ban_cost"), number_json(tied ? 0 : model->sense[i] * (with - without)));
    }
    lw_policy_free(unbanned);
}

static bool run_solve(session *self, const call *given, json_t *reply) {
    self->progress.count = self->progress.stride = 0;
    self->solving = true;
    lw_policy *policy =
        lw_solve(self->planner, given->count ? given->words[0] : NULL, given->options, &self->monitor);
    self->solving = false;
    if (!policy || !session_adopt_policy(self, policy))
        return false;
    session_keep(&self->solved_with, json_array());
    for (lw_options option = given->options; *option; option++)
        append(self->solved_with, text_json(*option));
    put_report(policy, reply);
    double given_success[LW_MAX_OBJECTIVES];
    if (policy->report.value && lw_totals_given_success(policy, given_success, &self->monitor))
        put(reply, "given_success", numbers_json(given_success, policy->model->objectives));
    put_settings(self, reply);
    if (lw_specification_has_bans(&self->planner->request.specification) && !lw_cancelled(&self->monitor))
        put_ban_cost(self, given, reply);
    return true;
}

static void show_verdict(const printer *out, const json_t *reply) {
    tone shade = CAUTION;
    if (has(reply, "slack_kept"))
        shade = get_flag(reply, "slack_kept") ? GOOD : BAD;
    print(out, shade, "%s\n", get_text(reply, "verdict_text"));
}

static void show_guarantee(const printer *out, const json_t *reply) {
    const char *name =
        has(reply, "threshold") ? get_text(reply, "threshold_objective") : get_text_at(reply, "order", 0);
    const char *side = is_cost(reply, name) ? "at most" : "at least";
    print(out, PLAIN, "  The best guarantee is '%s' of %s %.12g, over %d supports.\n", name, side,
          get_number(reply, "guarantee"), get_count(reply, "supports"));
    if (get_number(reply, "threshold_chance") < 1)
        print(out, GOOD, "  A run will have %s %.12g with chance %.7g.\n", side, get_number(reply, "threshold"),
              get_number(reply, "chance"));
    else if (has(reply, "threshold"))
        print(out, GOOD, "  Every run will have %s %.12g.%s\n", side, get_number(reply, "threshold"),
              has(reply, "value") ? "" : " 'simulate' measures the average.");
    else
        print(out, PLAIN, "  No threshold is set yet; 'threshold T' asks for it.\n");
}

static void show_values(const printer *out, const json_t *reply, bool ranked) {
    bool limited = false;
    for (int i = 0; i < get_size(reply, "limit"); i++)
        limited |= !isnan(get_number_at(reply, "limit", i));
    if (strcmp(get_text(reply, "method"), "cmdp") == 0)
        show_by_objective(out, reply, "limit value given_success bound");
    else if (get_size(reply, "objectives") == 1)
        show_by_objective(out, reply, "value given_success bound ban_cost");
    else if (!ranked)
        show_by_objective(out, reply, "weights value given_success bound");
    else if (!has(reply, "optimum"))
        show_by_objective(out, reply, "slack eta value given_success bound ban_cost");
    else
        show_by_objective(out, reply,
                          limited ? "limit slack value given_success optimum bound ban_cost"
                                  : "slack value given_success optimum bound ban_cost");
    if (has(reply, "given_success"))
        print(out, FAINT, "given_success is the total over only those runs that do the task.\n");
    if (has(reply, "ban_cost"))
        print(out, FAINT, "ban_cost is how much worse each optimum is than without the bans.\n");
}

static void show_solve(const printer *out, const json_t *reply) {
    const char *method = get_text(reply, "method");
    print(out, get_flag(reply, "converged") ? STRONG : CAUTION, "%s %s", method,
          get_flag(reply, "converged") ? "converged" : "stopped before it converged");
    print(out, PLAIN, " after %s on %s\n", short_seconds(get_number(reply, "seconds")).text,
          get_text(reply, "device"));
    if (has(reply, "guarantee"))
        show_guarantee(out, reply);
    if (has(reply, "value"))
        show_values(out, reply, is_ranked(reply));
    if (has(reply, "generated"))
        print(out, PLAIN, "The search generated %d states, and its heuristic looked at %d more.\n",
              get_count(reply, "generated"), get_count(reply, "heuristic_states"));
    if (has(reply, "verdict_text"))
        show_verdict(out, reply);
    for (int i = 0; i < get_size(reply, "notes"); i++)
        print_wrapped(out, 0, get_text_at(reply, "notes", i));
}

static bool run_evaluate(session *self, const call *given, json_t *reply) {
    const lw_model *model = session_model(self);
    double value[LW_MAX_OBJECTIVES], errors[LW_MAX_OBJECTIVES];
    if (!lw_evaluate_with_errors(self->planner, self->policy, value, errors, &self->monitor))
        return false;
    for (int i = 0; i < model->objectives; i++)
        if (!isfinite(value[i]))
            lw_warn(&self->monitor,
                    "'%s' has no finite value: the policy may never reach a goal, and there is no discount",
                    LW_NAME(model, LW_OBJECTIVE, i));
    put(reply, "value", numbers_json(value, model->objectives));
    for (int i = 0; i < model->objectives; i++)
        if (isinf(value[i]))
            put_flag(reply, "slack_kept", false);
    if (!isnan(errors[0]))
        put(reply, "stderr", numbers_json(errors, model->objectives));
    put_objectives(self, reply);
    put_staleness(self, reply);
    return true;
}

static void show_evaluate(const printer *out, const json_t *reply) {
    show_by_objective(out, reply, "value stderr");
}

const command solve_command = {
    .name = "solve",
    .usage = "[METHOD] [time=S] [epsilon=E]",
    .options = ANY_OPTIONS,
    .need = NEEDS_MODEL,
    .most = 1,
    .summary = "compute a policy",
    .details = "Without a method, picks the best exact or certified one. epsilon is the gap that may be left "
               "at the start. After time=S seconds, or Ctrl-C, it keeps its best sound answer. The value shown "
               "is always what the returned policy earns.",
    .example = "solve cmmap time=5",
    .run = run_solve,
    .show = show_solve};

const command evaluate_command = {.name = "evaluate",
                                  .usage = "",
                                  .need = NEEDS_POLICY,
                                  .summary = "compute anew what the policy earns",
                                  .details =
                                      "Uses the present discount, even if the policy was solved for another. "
                                      "G-POMCP decides as it goes, so its value is the mean of 400 episodes.",
                                  .example = "evaluate",
                                  .run = run_evaluate,
                                  .show = show_evaluate};
