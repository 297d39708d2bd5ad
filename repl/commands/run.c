/* The `run` command, which steps by the policy until a breakpoint, and the timeline of steps that it shows. */
#include "repl/commands/commands.h"

enum { USUAL_STEPS = 1000, MOST_STEPS = 1000000, STEPS_SHOWN = 20 };

void put_timeline(session *self, int first, json_t *reply) {
    const lw_model *model = session_model(self);
    const lw_episode *episode = &self->episode;
    json_t *rows = list_in(reply, "timeline");
    for (int at = LW_MAX(first, 1); at < episode->steps.count; at++) {
        const lw_step *step = &episode->steps.at[at];
        double costs[LW_MAX_OBJECTIVES];
        json_t *row = append(rows, json_pack("{si}", "step", at));
        put_text(row, "action",
                 step->action < 0 ? "(belief set)" : LW_LABEL(model, LW_VIEW(step[-1].belief), step->action));
        if (step->action < 0)
            continue;
        lw_episode_costs(episode, at, costs);
        put(row, "observation", name_json(model, lw_seen_kind(model), step->observation));
        put(row, "reward", step_costs_json(model, costs));
        if (self->planner->problem.has_threshold)
            put(row, "remaining",
                payoff_json(model, self->planner->problem.threshold_objective,
                            lw_episode_remaining(episode, &self->planner->problem, at)));
    }
}

static bool run_run(session *self, const call *given, json_t *reply) {
    int most = USUAL_STEPS, hit = -1;
    const int before = self->episode.steps.count;
    if (given->count && !lw_expect_count(lw_word_of(given->words[0]), "the number of steps", 1, MOST_STEPS,
                                         &most, &self->monitor))
        return false;
    if (!lw_episode_run(&self->episode, self->policy, &self->breakpoints, most, &hit, &self->monitor)) {
        /* A command that fails leaves the session as it was. */
        lw_episode_back(&self->episode, self->episode.steps.count - before, &self->monitor);
        return false;
    }
    put_count(reply, "steps", self->episode.steps.count - before);
    put_text(reply, "breakpoint", hit < 0 ? NULL : self->breakpoints.at[hit].text.text);
    put_timeline(self, LW_MAX(before, self->episode.steps.count - STEPS_SHOWN), reply);
    put_staleness(self, reply);
    return put_position(self, reply);
}

static void show_run(const printer *out, const json_t *reply) {
    table grid = {0};
    table_head(&grid, has(reply, "state") ? "step|action|to" : "step|action|observed");
    table_objectives(&grid, reply);
    for (int i = 0; i < get_size(reply, "timeline"); i++) {
        const json_t *row = get_item(reply, "timeline", i);
        table_number(&grid, PLAIN, get_count(row, "step"));
        table_text(&grid, PLAIN, "%s", get_text(row, "action"));
        table_text(&grid, PLAIN, "%s", get_text(row, "observation"));
        table_values(&grid, PLAIN, reply, json_object_get(row, "reward"));
    }
    table_print(&grid, out);
    if (has(reply, "breakpoint"))
        print(out, CAUTION, "Stopped at the breakpoint '%s'.\n", get_text(reply, "breakpoint"));
    show_position(out, reply);
}

const command run_command = {.name = "run",
                             .alias = "continue c",
                             .usage = "[N]",
                             .need = NEEDS_POLICY,
                             .most = 1,
                             .summary = "step until a breakpoint or the end",
                             .details = "Takes at most N steps, 1000 by default, and shows the last twenty.",
                             .example = "run",
                             .run = run_run,
                             .show = show_run};
