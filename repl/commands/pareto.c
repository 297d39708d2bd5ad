/* `pareto`: the front of best trade-offs under the limits, and adopting one of its vertices. */
#include "repl/commands/commands.h"

enum { MOST_SHOWN = 30 };

static bool find_front(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const lw_model *model = session_model(self);
    const double began = lw_now();
    lw_front front = {0};
    if (!lw_find_front(&scratch, self->planner, given->options, &front, &self->monitor))
        return false;
    json_t *vertices = list_in(reply, "vertices");
    for (int at = 0; at < front.vertices.count; at += model->objectives)
        append(vertices, costs_json(model, front.vertices.at + at));
    put_number(reply, "gap", front.error);
    put_flag(reply, "converged", front.converged);
    put_number(reply, "seconds", lw_now() - began);
    put_settings(self, reply);
    session_keep(&self->front, json_deep_copy(reply));
    return true;
}

/* Is the session's front that of the present discount, limits and threshold? A change of the bans has dropped
 * it already.
 */
static bool front_is_current(const session *self) {
    json_t *now = json_object();
    put_settings(self, now);
    static const char *const SETTINGS[] = {"discount", "limit", "threshold", "threshold_objective",
                                           "threshold_chance"};
    bool current = true;
    for (int i = 0; i < LW_COUNT(SETTINGS); i++)
        current &= json_equal(json_object_get(self->front, SETTINGS[i]), json_object_get(now, SETTINGS[i]));
    json_decref(now);
    return current;
}

static bool adopt_vertex(session *self, const call *given, json_t *reply) {
    const lw_model *model = session_model(self);
    if (!front_is_current(self) && !find_front(self, given, reply))
        return false;
    int number = 0;
    double costs[LW_MAX_OBJECTIVES];
    if (!lw_expect_count(lw_word_of(given->words[0]), "the vertex", 1, get_size(self->front, "vertices"),
                         &number, &self->monitor))
        return false;
    for (int i = 0; i < model->objectives; i++)
        costs[i] = model->sense[i] *
                   number_of(json_array_get(get_item(self->front, "vertices", number - 1), (size_t)i));
    lw_policy *policy = lw_solve_for_vertex(self->planner, costs, &self->monitor);
    if (!policy || !session_adopt_policy(self, policy))
        return false;
    lw_policy_count(policy, "vertex", number);
    session_keep(&self->solved_with, NULL);
    put_report(policy, reply);
    put_objectives(self, reply);
    return true;
}

static bool run_pareto(session *self, const call *given, json_t *reply) {
    return given->count ? adopt_vertex(self, given, reply) : find_front(self, given, reply);
}

static void show_pareto(const printer *out, const json_t *reply) {
    const int count = get_size(reply, "vertices"), stride = 1 + (count - 1) / MOST_SHOWN;
    if (has(reply, "vertex")) {
        print(out, STRONG, "The policy is now that of vertex %d.\n", get_count(reply, "vertex"));
        show_by_objective(out, reply, "value");
        return;
    }
    print(out, get_flag(reply, "converged") ? STRONG : CAUTION, "%d %s", count,
          count == 1 ? "vertex" : "vertices");
    print(out, PLAIN, " in %s; ", short_seconds(get_number(reply, "seconds")).text);
    if (isfinite(get_number(reply, "gap")))
        print(out, PLAIN, "at any weights, no policy beats them by more than %.2g\n", get_number(reply, "gap"));
    else
        print(out, PLAIN, "nothing proves that no policy beats them\n");
    table grid = {0};
    table_column(&grid, "vertex");
    table_objectives(&grid, reply);
    for (int i = 0; i < count; i += stride) {
        table_number(&grid, PLAIN, i + 1);
        table_values(&grid, PLAIN, reply, get_item(reply, "vertices", i));
    }
    table_print(&grid, out);
    if (stride > 1)
        print(out, FAINT, "One in %d is shown; --json has them all.\n", stride);
}

const command pareto_command = {.name = "pareto",
                                .usage = "[N] [time=S] [epsilon=E]",
                                .options = "time=S epsilon=E",
                                .need = NEEDS_MODEL,
                                .most = 1,
                                .summary = "list the front of best trade-offs, or adopt a vertex",
                                .details =
                                    "Every best trade-off that meets the limits and the threshold is a mix of "
                                    "the vertices. It works until the front "
                                    "is within epsilon, or for 30 s, and states the gap that is left. 'pareto "
                                    "N' makes vertex N the policy, and 'plot tradeoff' shows the front.",
                                .example = "pareto time=5",
                                .run = run_pareto,
                                .show = show_pareto};
