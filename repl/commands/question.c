/* The user's own question: `objectives`, `check` and `reload`. */
#include "core/solve/check.h"
#include "models/catalog.h"
#include "repl/commands/commands.h"

#include <math.h>

/* Lists the settings that new objectives will clear, as the commands that gave them are called. */
static void put_cleared(const lw_planner *planner, json_t *reply) {
    const lw_problem *problem = &planner->problem;
    const struct {
        const char *name;
        bool in_force;
    } settings[] = {{"order", planner->request.given.order},
                    {"slack", lw_has_slack(problem)},
                    {"eta", problem->eta_given},
                    {"limits", lw_has_limits(problem)},
                    {"threshold", problem->has_threshold},
                    {"orders by state", problem->orders_by_state},
                    {"heuristics", lw_specification_has(&planner->request.specification, LW_HEURISTIC)}};
    json_t *cleared = put(reply, "cleared", json_array());
    for (int i = 0; i < LW_COUNT(settings); i++)
        if (settings[i].in_force)
            append(cleared, text_json(settings[i].name));
}

static bool run_objectives(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    if (!given->count)
        return info_command.run(self, given, reply);
    put_cleared(self->planner, reply);
    const char *objectives = typed_from(&scratch, given, 0);
    if (!session_adopt_planner(self, lw_planner_with_objectives(self->planner, objectives, &self->monitor)))
        return false;
    if (!lw_must_end(&self->planner->problem) && lw_first_chance(session_model(self)))
        lw_warn(&self->monitor,
                "chances are never discounted; type 'discount 1' before you solve, or set a horizon");
    return info_command.run(self, given, reply);
}

static void show_objectives(const printer *out, const json_t *reply) {
    if (has(reply, "question"))
        print(out, FAINT, "%s\n", get_text(reply, "question"));
    show_by_objective(out, reply, get_size(reply, "in_force") ? "limit slack" : "slack");
    lw_listing cleared = {0};
    for (int i = 0; i < get_size(reply, "cleared"); i++)
        lw_listing_add(&cleared, get_text_at(reply, "cleared", i));
    if (*cleared.text)
        print(out, CAUTION, "The new objectives have cleared: %s.\n", cleared.text);
}

static json_t *result_json(double value) {
    return isinf(value) ? text_json(value > 0 ? "infinity" : "-infinity") : number_json(value);
}

/* Options come last, after the property's closing bracket. */
static bool run_check(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    call property = *given;
    const char *options[3] = {0};
    for (int count = 0; count < 2 && property.count > 1; count++) {
        const char *last = given->words[property.count - 1];
        if (!strpbrk(last, "])") && (strncmp(last, "time=", strlen("time=")) == 0 ||
                                     strncmp(last, "epsilon=", strlen("epsilon=")) == 0))
            options[count] = given->words[--property.count];
    }
    const double began = lw_now();
    lw_answer answer;
    put_text(reply, "property", typed_from(&scratch, &property, 0));
    if (!lw_check(&scratch, self->planner, self->policy, get_text(reply, "property"), options, &answer,
                  &self->monitor))
        return false;
    put(reply, "result",
        answer.kind != LW_A_VERDICT    ? result_json(answer.value)
        : answer.verdict == LW_UNKNOWN ? json_null()
                                       : json_boolean(answer.verdict == LW_YES));
    put(reply, "value", result_json(answer.value));
    put(reply, "bound", result_json(answer.bound));
    for (int at = 0; at < answer.front.vertices.count; at += answer.queries)
        append(list_in(reply, "vertices"), numbers_json(answer.front.vertices.at + at, answer.queries));
    const char *extreme = answer.about_the_best ? "best" : "worst";
    if (answer.kind == LW_A_VERDICT)
        put_text(reply, "policy", answer.about_given_policy ? "present" : extreme);
    put_flag(reply, "converged", answer.converged);
    put_number(reply, "seconds", lw_now() - began);
    return true;
}

static void show_check(const printer *out, const json_t *reply) {
    const json_t *result = json_object_get(reply, "result");
    for (int i = 0; i < get_size(reply, "vertices"); i++)
        for (size_t term = 0, terms = json_array_size(get_item(reply, "vertices", i)); term < terms; term++)
            print(out, PLAIN, "%14s%s", NUMBER(number_of(json_array_get(get_item(reply, "vertices", i), term))),
                  term + 1 < terms ? "" : "\n");
    if (has(reply, "vertices"))
        print(out, STRONG, "%d vertices", get_size(reply, "vertices"));
    else if (json_is_number(result))
        print(out, STRONG, "%.10g", number_of(result));
    else
        print(out, STRONG, "%s",
              json_is_string(result)  ? text_of(result)
              : json_is_true(result)  ? "true"
              : json_is_false(result) ? "false"
                                      : "unknown");
    if (!json_is_number(result) && !isnan(get_number(reply, "value")))
        print(out, PLAIN, ": the %s policy has %.10g", get_text(reply, "policy"), get_number(reply, "value"));
    if (fabs(get_number(reply, "bound") - get_number(reply, "value")) > 1e-9 * fabs(get_number(reply, "value")))
        print(out, PLAIN, ", and no policy passes %.10g", get_number(reply, "bound"));
    print(out, FAINT, " (%s)\n", short_seconds(get_number(reply, "seconds")).text);
    if (!get_flag(reply, "converged"))
        print(out, CAUTION, "It stopped before it converged; add time=S for longer.\n");
}

/* A line for each thing that differs between two replies of `info`. */
static void put_changes(const json_t *before, json_t *reply) {
    static const char *const COUNTS[] = {"states", "transitions", "actions", "observations", "discount"};
    json_t *changes = list_in(reply, "changes");
    const char *name = NULL;
    const json_t *value = NULL, *old = json_object_get(before, "constants");
    for (int i = 0; i < LW_COUNT(COUNTS); i++)
        if (has(reply, COUNTS[i]) && get_number(before, COUNTS[i]) != get_number(reply, COUNTS[i]))
            append(changes, json_sprintf("%s: %s, was %s", COUNTS[i], NUMBER(get_number(reply, COUNTS[i])),
                                         NUMBER(get_number(before, COUNTS[i]))));
    json_object_foreach (json_object_get(reply, "constants"), name, value)
        if (!json_equal(value, json_object_get(old, name)))
            append(changes, json_is_boolean(value)
                                ? json_sprintf("%s: %s", name, json_is_true(value) ? "true" : "false")
                                : json_sprintf("%s: %s, was %s", name, NUMBER(number_of(value)),
                                               NUMBER(get_number(old, name))));
    json_t *values = json_array();
    for (int i = 0; i < get_size(reply, "objectives"); i++) {
        const int was = objective_place(before, get_text_at(reply, "objectives", i));
        const bool kept =
            strcmp(get_text_at(before, "objectives", was), get_text_at(reply, "objectives", i)) == 0;
        append(values,
               number_json(kept ? get_number_at(json_object_get(before, "policy"), "value", was) : NAN));
    }
    put(reply, "before", values);
    json_object_set(reply, "after", json_object_get(json_object_get(reply, "policy"), "value"));
}

/* A solve that fails does not undo the reading, so that the new model can be looked at. */
static void solve_as_before(session *self, const json_t *report, const json_t *solved_with) {
    LW_SCRATCH(scratch);
    const char *method = get_text(report, "method");
    if (!report)
        return;
    if (!lw_is_solver(method)) {
        lw_warn(&self->monitor, "the policy came from '%s', and is not made again; 'solve' makes a new one",
                method);
        return;
    }
    const bool was_vertex = has(report, "vertex");
    if (was_vertex)
        lw_warn(&self->monitor, "the policy was a vertex of the old front; the new one is what 'solve' gives");
    const bool named = !was_vertex && !get_flag(report, "automatic");
    json_t *unused = json_object();
    const bool solved =
        solve_command.run(self, &(call){named, &method, options_of(&scratch, solved_with, 0), ""}, unused);
    if (!solved && !lw_cancelled(&self->monitor))
        lw_warn(&self->monitor, "the model is read, but solving it failed: %s", self->monitor.error);
    json_decref(unused);
}

static bool run_reload(session *self, const call *given, json_t *reply) {
    json_t *before = json_object(), *solved_with = json_incref(self->solved_with);
    info_command.run(self, given, before);
    const bool read = session_adopt_planner(
        self, lw_planner_reloaded(self->planner, given->options, lw_catalog_load, &self->monitor));
    if (read) {
        solve_as_before(self, json_object_get(before, "policy"), solved_with);
        info_command.run(self, given, reply);
        put_changes(before, reply);
    }
    json_decref(solved_with);
    json_decref(before);
    return read;
}

static void show_reload(const printer *out, const json_t *reply) {
    print(out, STRONG, "%s", get_text(reply, "model"));
    print(out, PLAIN, " is read again%s\n",
          get_size(reply, "changes") ? "" : ", with the same sizes and constants");
    for (int i = 0; i < get_size(reply, "changes"); i++)
        print(out, PLAIN, "  %s\n", get_text_at(reply, "changes", i));
    if (has(reply, "after"))
        show_by_objective(out, reply, "before after");
}

const command objectives_command = {
    .name = "objectives",
    .usage = "[[NAME:] PROPERTY, ...]",
    .need = NEEDS_MODEL,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "say what you want, highest first",
    .details = "Each is one of the model's rewards by name, a chance such as Pmax=? [F<=20 \"goal\"], or a "
               "total such as R{\"time\"}min=? [F x=3]. It keeps the discount, the horizon and the bans, "
               "clears the other "
               "settings, and says which. "
               "Alone it lists the objectives.",
    .example = "objectives Pmax=? [F \"goal\"], steps",
    .run = run_objectives,
    .show = show_objectives};
const command check_command = {
    .name = "check",
    .usage = "PROPERTY [time=S]",
    .need = NEEDS_MODEL,
    .least = 1,
    .most = ANY_COUNT,
    .verbatim = true,
    .summary = "answer one question, in PRISM's syntax",
    .details = "Pmax=? and Rmin=? ask for the best policy, P>=0.9 for a verdict on all, multi(...) for several "
               "at once, and P=? and R=? about the policy in hand. Your settings and policy stay as they are. "
               "Chances are never discounted; totals use the present discount.",
    .example = "check Pmax=? [F<=20 \"goal\"]",
    .run = run_check,
    .show = show_check};
const command reload_command = {
    .name = "reload",
    .usage = "[key=value...]",
    .options = ANY_OPTIONS,
    .need = NEEDS_MODEL,
    .summary = "read the model's file again",
    .details = "Keeps the objectives, the bans and every setting that still applies. If there was a policy, it "
               "solves again and shows the values before and after. Options and constants are added to those "
               "of 'load'. If the file has an error, nothing changes.",
    .example = "reload",
    .run = run_reload,
    .show = show_reload};
