/* Writes a model in Storm's explicit format, DRN.
 *
 * In DRN a state fixes its observation, so a POMDP's state is written once for each thing that can be seen in
 * it. The file's header counts its states and choices, so the model is walked twice: once without a file, to
 * number and count them, and once to write. */
#include "core/exchange/exchange.h"

/* One of the file's states. A start has an observation past the model's own, since nothing has been observed.
 */
typedef struct {
    int state, observation;
} pair;

typedef struct {
    lw_pool *pool;
    FILE *file; /* It is NULL in the first pass, which only counts. */
    const lw_model *model;
    lw_index pairs;               /* The file's states, if the model is a POMDP. */
    lw_index actions, objectives; /* Names that the format can hold. */
    int64_t choices;              /* The actions so far, summed over the file's states. */
} writer;

/* Returns the file's number for a state with an observation, which is added if it is new. */
static int number_of(writer *out, int state, int observation) {
    if (!out->model->observations)
        return state;
    return lw_index_add(out->pool, &out->pairs, &(pair){state, observation}, sizeof(pair));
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

/* Writes a state's first line: its number, its observation, its state rewards, which are 0, and its labels. */
static void write_head(const writer *out, int number, pair own) {
    const lw_model *model = out->model;
    const bool initial = model->observations ? own.observation >= model->observations
                                             : lw_entry_find(LW_VIEW(model->start), own.state) >= 0;
    fprintf(out->file, "state %d", number);
    if (model->observations)
        fprintf(out->file, " {%d}", own.observation);
    fputs(" [0", out->file);
    for (int i = 1; i < model->objectives; i++)
        fputs(", 0", out->file);
    fprintf(out->file, "]%s%s\n", initial ? " init" : "", model->goal.at[own.state] ? " goal" : "");
}

static void write_row(writer *out, int row) {
    const lw_model *model = out->model;
    const int action = model->row_action.at[row];
    write_action(out, action, lw_row_costs(model, row));
    LW_FOR_EDGES (edge, model, row) {
        lw_entry single;
        const lw_distribution sensed = lw_seen_after(model, action, edge->index, &single);
        LW_FOR_ENTRIES (seen, sensed)
            write_edge(out, number_of(out, edge->index, seen->index), edge->probability * seen->probability);
    }
}

/* Storm wants an action in every state, and the same ones wherever the observation is the same. A state that
 * has none gets loops, which are free at a goal and otherwise cost 1. */
static void write_loops(writer *out, int number, bool goal) {
    const lw_model *model = out->model;
    double costs[LW_MAX_OBJECTIVES];
    for (int i = 0; i < model->objectives; i++)
        costs[i] = goal ? 0 : 1;
    const int actions = model->observations ? model->actions : 1;
    for (int action = 0; action < actions; action++) {
        write_action(out, action, costs);
        write_edge(out, number, 1);
    }
}

static void write_state(writer *out, int number) {
    const lw_model *model = out->model;
    const pair own = model->observations ? *(const pair *)lw_index_key(&out->pairs, number) : (pair){number, 0};
    if (out->file)
        write_head(out, number, own);
    LW_FOR_ROWS (row, model, own.state)
        write_row(out, row);
    if (!lw_row_count(model, own.state))
        write_loops(out, number, model->goal.at[own.state]);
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

/* Numbers the starts. DRN only marks them, so they must be equally likely. */
static bool number_starts(writer *out, lw_monitor *monitor) {
    const lw_model *model = out->model;
    for (int place = 0; place < model->start.count; place++) {
        const lw_entry start = model->start.at[place];
        if (fabs(start.probability * model->start.count - 1) > 1e-9)
            return lw_fail(monitor, "DRN cannot hold a start whose states are not equally likely; write .%s",
                           model->observations ? "pomdp" : "mdp");
        const int seen_first = model->initial.seen.count ? model->initial.seen.at[place] : 0;
        number_of(out, start.index, model->observations + seen_first);
    }
    return true;
}

static void write_header(const writer *out) {
    fprintf(out->file, "// Exported by Leeway\n@type: %s\n@parameters\n\n@reward_models\n",
            out->model->observations ? "POMDP" : "MDP");
    for (int i = 0; i < out->model->objectives; i++)
        fprintf(out->file, "%s%s", i ? " " : "", (const char *)lw_index_key(&out->objectives, i));
    fprintf(out->file, "\n@nr_states\n%d\n@nr_choices\n%lld\n@model\n", state_count(out),
            (long long)out->choices);
}

bool lw_write_drn(const lw_export *out) {
    LW_SCRATCH(scratch);
    lw_model *model = out->planner->model;
    writer work = {.pool = &scratch, .model = model};
    if (!lw_model_list(model, out->monitor))
        return false;
    if (!lw_check_dead_stops(out))
        return false;
    if (!lw_portable_names(&scratch, out, LW_ACTION, "[]", &work.actions))
        return false;
    if (!lw_portable_names(&scratch, out, LW_OBJECTIVE, ":,[]{}\"@/", &work.objectives))
        return false;
    if (!number_starts(&work, out->monitor))
        return false;
    for (int number = 0; number < state_count(&work) && !scratch.failed; number++)
        write_state(&work, number);
    work.file = out->file;
    write_header(&work);
    for (int number = 0; number < state_count(&work) && !scratch.failed && !lw_cancelled(out->monitor);
         number++)
        write_state(&work, number);
    say_what_is_lost(out);
    return lw_pool_ok(&scratch, out->monitor);
}
