/* Storm's DRN. There a state fixes its observation, so a POMDP's states are written once for each thing that
 * can be seen in them. */
#include "core/exchange/exchange.h"

typedef struct {
    int state, observation;
} pair;

typedef struct {
    lw_pool *pool;
    FILE *file; /* NULL in the first pass, which only counts */
    const lw_model *model;
    lw_index pairs, actions, objectives;
    int64_t choices;
} writer;

static int number_of(writer *out, int state, int observation) {
    return out->model->observations
               ? lw_index_add(out->pool, &out->pairs, &(pair){state, observation}, sizeof(pair))
               : state;
}

static void write_action(writer *out, int action, const double *costs) {
    out->choices++;
    if (!out->file)
        return;
    fprintf(out->file, "\taction %s [", (const char *)lw_index_key(&out->actions, action));
    for (int i = 0; i < out->model->objectives; i++)
        fprintf(out->file, "%s%s", i ? ", " : "", LW_DIGITS(out->model->sense[i] * costs[i]));
    fputs("]\n", out->file);
}

static void write_edge(const writer *out, int next, double probability) {
    if (out->file)
        fprintf(out->file, "\t\t%d : %s\n", next, LW_DIGITS(probability));
}

static void write_head(const writer *out, int number, pair own) {
    const lw_model *model = out->model;
    const bool initial = model->observations ? own.observation >= model->observations
                                             : lw_entry_find(LW_VIEW(model->start), own.state) >= 0;
    fprintf(out->file, model->observations ? "state %d {%d} [0" : "state %d [%d", number, own.observation);
    for (int i = 1; i < model->objectives; i++)
        fputs(", 0", out->file);
    fprintf(out->file, "]%s%s\n", initial ? " init" : "", model->goal.at[own.state] ? " goal" : "");
}

static void write_state(writer *out, int number) {
    const lw_model *model = out->model;
    const pair own = model->observations ? *(const pair *)lw_index_key(&out->pairs, number) : (pair){number, 0};
    double idle[LW_MAX_OBJECTIVES];
    if (out->file)
        write_head(out, number, own);
    LW_FOR_ROWS (row, model, own.state) {
        write_action(out, model->row_action.at[row], lw_row_costs(model, row));
        LW_FOR_EDGES (edge, model, row) {
            const lw_entry only = {0, 1};
            const lw_distribution sensed = model->observations
                                               ? lw_sensor_row(model, model->row_action.at[row], edge->index)
                                               : (lw_distribution){&only, 1};
            LW_FOR_ENTRIES (seen, sensed)
                write_edge(out, number_of(out, edge->index, seen->index),
                           edge->probability * seen->probability);
        }
    }
    /* Storm wants an action in every state, and the same ones wherever the observation is the same. */
    for (int action = 0; !lw_row_count(model, own.state) && action < (model->observations ? model->actions : 1);
         action++) {
        for (int i = 0; i < model->objectives; i++)
            idle[i] = !model->goal.at[own.state];
        write_action(out, action, idle);
        write_edge(out, number, 1);
    }
}

static int state_count(const writer *out) {
    return out->model->observations ? out->pairs.count : out->model->states;
}

static void say_what_is_lost(const lw_export *out) {
    const lw_model *model = out->planner->model;
    char senses[8 * LW_MAX_OBJECTIVES] = "";
    bool mixed = false;
    for (int i = 0; i < model->objectives; i++)
        mixed |= model->sense[i] != model->sense[0];
    for (int i = 0; i < (mixed ? model->objectives : 1); i++)
        snprintf(senses + strlen(senses), sizeof senses - strlen(senses), "%s%s", i ? "," : "",
                 model->sense[i] > 0 ? "cost" : "reward");
    lw_warn(out->monitor,
            "DRN holds no names of states, senses or discount%s; load it with%s values=%s discount=%s",
            model->objectives > 1 ? ", and no orders or slack" : "",
            lw_model_has_goals(model) ? " goal=goal" : "", senses, LW_DIGITS(out->planner->problem.discount));
    if (model->outcomes.of_edge.count)
        lw_warn(out->monitor, "DRN cannot hold rewards that depend on the outcome, so it has their averages; a "
                              "guarantee may differ");
    if (model->observations)
        lw_warn(out->monitor,
                "in DRN a state fixes its observation, so each state is there once for each observation");
    lw_warn_of_settings(out);
}

bool lw_write_drn(const lw_export *out) {
    LW_SCRATCH(scratch);
    lw_model *model = out->planner->model;
    writer work = {.pool = &scratch, .model = model};
    if (!lw_model_list(model, out->monitor) || !lw_check_dead_stops(out) ||
        !lw_portable_names(&scratch, out, LW_ACTION, "[]", &work.actions) ||
        !lw_portable_names(&scratch, out, LW_OBJECTIVE, ":,[]{}\"@/", &work.objectives))
        return false;
    LW_FOR_ENTRIES (entry, model->start) {
        if (fabs(entry->probability * model->start.count - 1) > 1e-9)
            return lw_fail(out->monitor,
                           "DRN cannot hold a start whose states are not equally likely; write .%s",
                           model->observations ? "pomdp" : "mdp");
        number_of(&work, entry->index,
                  model->observations +
                      (model->initial.seen.count ? model->initial.seen.at[entry - model->start.at] : 0));
    }
    for (int number = 0; number < state_count(&work) && !scratch.failed; number++)
        write_state(&work, number);
    fprintf(work.file = out->file, "// Exported by Leeway\n@type: %s\n@parameters\n\n@reward_models\n",
            model->observations ? "POMDP" : "MDP");
    for (int i = 0; i < model->objectives; i++)
        fprintf(out->file, "%s%s", i ? " " : "", (const char *)lw_index_key(&work.objectives, i));
    fprintf(out->file, "\n@nr_states\n%d\n@nr_choices\n%lld\n@model\n", state_count(&work),
            (long long)work.choices);
    for (int number = 0; number < state_count(&work) && !scratch.failed && !lw_cancelled(out->monitor);
         number++)
        write_state(&work, number);
    say_what_is_lost(out);
    return lw_pool_ok(&scratch, out->monitor);
}
