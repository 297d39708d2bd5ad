/* The `run` command, which steps by the policy until a breakpoint, and the timeline of steps that it shows. */
#include "repl/commands/position.h"

enum { USUAL_STEPS = 1000, MOST_STEPS = 1000000, STEPS_SHOWN = 20 };

static int state_after(const lw_episode *episode, int step) {
    return episode->steps.at[step].belief.at->index;
}

/* Marks the variables that have had more than one value in the episode. */
static void find_changing(const lw_episode *episode, bool *changes) {
    const int variables = lw_root_model(episode->model)->vocabulary.variables.count;
    int first[LW_MAX_VARIABLES], values[LW_MAX_VARIABLES], found = 0;
    lw_read_variables(episode->model, state_after(episode, 0), first);
    for (int at = 1; at < episode->steps.count && found < variables; at++) {
        lw_read_variables(episode->model, state_after(episode, at), values);
        for (int i = 0; i < variables; i++)
            if (!changes[i] && values[i] != first[i]) {
                changes[i] = true;
                found++;
            }
    }
}

/* Puts the variables that `shown` marks as they are after a step, and which of them that step changed. */
static void put_step_cells(const lw_episode *episode, const bool *shown, int at, json_t *row) {
    const lw_model *model = episode->model;
    int before[LW_MAX_VARIABLES], after[LW_MAX_VARIABLES];
    lw_read_variables(model, state_after(episode, LW_MAX(at - 1, 0)), before);
    lw_read_variables(model, state_after(episode, at), after);
    put_cells(model, shown, state_after(episode, at), row);
    json_t *changed = list_in(row, "changed");
    for (int i = 0; i < lw_root_model(model)->vocabulary.variables.count; i++)
        if (shown[i])
            append(changed, json_boolean(before[i] != after[i]));
}

/* Puts what was done, seen and paid in a step. */
static void put_step(session *self, int at, json_t *row) {
    const lw_model *model = session_model(self);
    const lw_problem *problem = &self->planner->problem;
    const lw_step *step = &self->episode.steps.at[at];
    if (step->action < 0) {
        put_text(row, "action", at == 0 ? "(start)" : "(belief set)");
        return;
    }
    double costs[LW_MAX_OBJECTIVES];
    lw_episode_costs(&self->episode, at, costs);
    put_text(row, "action", LW_LABEL(model, LW_VIEW(step[-1].belief), step->action));
    put(row, "observation", name_json(model, lw_seen_kind(model), step->observation));
    put(row, "reward", step_costs_json(model, costs));
    if (problem->has_threshold)
        put(row, "remaining",
            payoff_json(model, problem->threshold_objective,
                        lw_episode_remaining(&self->episode, problem, at)));
}

void put_timeline_rows(session *self, int first, int count, json_t *reply) {
    const lw_model *model = session_model(self);
    const lw_episode *episode = &self->episode;
    bool changes[LW_MAX_VARIABLES] = {false};
    if (!model->observations)
        find_changing(episode, changes);
    put_count(reply, "timeline_length", episode->steps.count);
    put_columns(model, changes, "timeline_columns", reply);
    json_t *rows = list_in(reply, "timeline");
    const int64_t end = LW_MIN((int64_t)first + count, episode->steps.count);
    for (int at = LW_MAX(first, 0); at < end; at++) {
        json_t *row = append(rows, json_pack("{si}", "step", at));
        put_step(self, at, row);
        if (!model->observations)
            put(row, "state", name_json(model, LW_STATE, state_after(episode, at)));
        put_step_cells(episode, changes, at, row);
    }
}

void put_timeline(session *self, int first, json_t *reply) {
    put_timeline_rows(self, LW_MAX(first, 1), self->episode.steps.count, reply);
}

static bool run_run(session *self, const call *given, json_t *reply) {
    int most = USUAL_STEPS, hit = -1;
    const int before = self->episode.steps.count;
    if (given->count && !lw_expect_count(lw_word_of(given->words[0]), "the number of steps", 1, MOST_STEPS,
                                         &most, &self->monitor))
        return false;
    lw_model *bans = NULL;
    if (!find_new_bans(self, &bans))
        return false;
    const bool ran =
        lw_episode_run(&self->episode, self->policy, bans, &self->breakpoints, most, &hit, &self->monitor);
    lw_model_free(bans);
    if (!ran) {
        /* A command that fails leaves the session as it was. */
        lw_episode_back(&self->episode, self->episode.steps.count - before, &self->monitor);
        return false;
    }
    put_count(reply, "steps", self->episode.steps.count - before);
    put_text(reply, "breakpoint", hit < 0 ? NULL : self->breakpoints.at[hit].text.text);
    put_timeline(self, LW_MAX(before, self->episode.steps.count - STEPS_SHOWN), reply);
    put_flag(reply, "random", !self->policy);
    put_staleness(self, reply);
    return put_position(self, reply);
}

/* Prints the steps. Where the states' names are long, a column for each variable takes their place. */
static void show_timeline(const printer *out, const json_t *reply) {
    const bool by_variable = has_long_names(json_object_get(reply, "timeline"), "state");
    const int columns = by_variable ? get_size(reply, "timeline_columns") : 0;
    table grid = {0};
    table_head(&grid, "step|action");
    if (!columns)
        table_column(&grid, has(reply, "state") ? "to" : "observed");
    for (int column = 0; column < columns; column++)
        table_column(&grid, get_text_at(reply, "timeline_columns", column));
    table_objectives(&grid, reply);
    for (int i = 0; i < get_size(reply, "timeline"); i++) {
        const json_t *row = get_item(reply, "timeline", i);
        table_number(&grid, PLAIN, get_count(row, "step"));
        table_text(&grid, PLAIN, "%s", get_text(row, "action"));
        if (!columns)
            table_text(&grid, PLAIN, "%s", get_text(row, "observation"));
        for (int column = 0; column < columns; column++)
            table_text(&grid, json_is_true(get_item(row, "changed", column)) ? PLAIN : FAINT, "%s",
                       get_text_at(row, "cells", column));
        table_values(&grid, PLAIN, reply, json_object_get(row, "reward"));
    }
    table_print(&grid, out);
}

static void show_run(const printer *out, const json_t *reply) {
    show_if_random(out, reply);
    show_timeline(out, reply);
    if (has(reply, "breakpoint"))
        print(out, CAUTION, "Stopped at the breakpoint '%s'.\n", get_text(reply, "breakpoint"));
    show_position(out, reply);
}

const command run_command = {.name = "run",
                             .alias = "continue c",
                             .usage = "[N]",
                             .need = NEEDS_MODEL,
                             .most = 1,
                             .summary = "step until a breakpoint or the end",
                             .details = "Takes at most N steps, 1000 by default, and shows the last twenty. "
                                        "With no policy it takes available actions at random.",
                             .example = "run",
                             .run = run_run,
                             .show = show_run};
