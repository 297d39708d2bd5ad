/* Writes a model in Storm's explicit format, DRN.
 *
 * In DRN a state fixes its observation, so a POMDP's state is written once for each thing that can be seen in
 * it. The file's header counts its states and choices, so the model is walked twice: once without a file, to
 * number and count them, and once to write. */
#include "core/exchange/labels.h"

/* One of the file's states. A start has an observation past the model's own, since nothing has been observed.
 */
typedef struct {
    int state, observation;
} pair;

/* One label in a state's chain of them. */
typedef struct {
    int label, next; /* The last has a `next` of -1. */
} label_link;

typedef struct {
    lw_pool *pool;
    FILE *file; /* It is NULL in the first pass, which only counts. */
    const lw_model *model;
    lw_index pairs;               /* The file's states, if the model is a POMDP. */
    lw_index actions, objectives; /* Names that the format can hold. */
    int64_t choices;              /* The actions so far, summed over the file's states. */
    lw_index labels;              /* The labels' names in the file. */
    int *first_label;             /* For each state of the model, where its chain of labels begins, or -1. */
    LW_LIST(label_link) links;
    lw_name goal_label; /* The label that marks the goals. */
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
    fprintf(out->file, "\taction %s", (const char *)lw_index_key(&out->actions, action));
    for (int i = 0; i < out->model->objectives; i++)
        fprintf(out->file, "%s%s", i ? ", " : " [", LW_DIGITS(out->model->sense[i] * costs[i]));
    fputs(out->model->objectives ? "]\n" : "\n", out->file);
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
    for (int i = 0; i < model->objectives; i++)
        fputs(i ? ", 0" : " [0", out->file);
    fprintf(out->file, "%s%s", model->objectives ? "]" : "", initial ? " init" : "");
    if (model->goal.at[own.state])
        fprintf(out->file, " %s", out->goal_label.text);
    for (int at = out->first_label[own.state]; at >= 0; at = out->links.at[at].next)
        fprintf(out->file, " %s", (const char *)lw_index_key(&out->labels, out->links.at[at].label));
    fputc('\n', out->file);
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

static void say_what_is_lost(const lw_export *out, const char *goal_label) {
    const lw_model *model = out->planner->model;
    char senses[8 * LW_MAX_OBJECTIVES] = "";
    bool mixed = false;
    for (int i = 0; i < model->objectives; i++)
        mixed |= model->sense[i] != model->sense[0];
    for (int i = 0; i < (mixed ? model->objectives : 1); i++)
        snprintf(senses + strlen(senses), sizeof senses - strlen(senses), "%s%s", i ? "," : "",
                 model->sense[i] > 0 ? "cost" : "reward");
    lw_warn(out->monitor,
            "DRN holds no names of states, senses or discount%s; load it with%s%s values=%s discount=%s",
            model->objectives > 1 ? ", and no orders or slack" : "", lw_model_has_goals(model) ? " goal=" : "",
            lw_model_has_goals(model) ? goal_label : "", senses, LW_DIGITS(out->planner->problem.discount));
    if (model->outcomes.of_edge.count)
        lw_warn(out->monitor, "DRN cannot hold rewards that depend on the outcome, so it has their averages; a "
                              "guarantee may differ");
    if (model->observations)
        lw_warn(out->monitor,
                "in DRN a state fixes its observation, so each state is there once for each observation");
    lw_warn_of_question(out);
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

/* Tests whether a POMDP can come back to a start. The file then has a second state for it, which is no start.
 */
static bool copies_a_start(const lw_model *model) {
    for (int row = 0; model->observations && row < lw_model_rows(model); row++)
        LW_FOR_EDGES (edge, model, row)
            if (lw_entry_find(LW_VIEW(model->start), edge->index) >= 0)
                return true;
    return false;
}

/* Decides which labels each state gets. The file marks its starts "init", so a label of that name that holds
 * elsewhere is renamed. It marks its goals "goal", unless that label means something else. */
static bool choose_labels(writer *work, const lw_export *out) {
    const lw_model *model = work->model;
    lw_label_lists labels;
    if (!lw_list_labels(work->pool, out, &labels))
        return false;
    const bool same_init = lw_init_marks_starts(&labels, model) && !copies_a_start(model);
    const bool same_goal = lw_goal_marks_goals(&labels, model);
    work->first_label = LW_NEW(work->pool, int, model->states);
    if (!lw_portable_labels(work->pool, out, &labels, "\"[]{}/", !same_init, &work->labels))
        return false;
    char *marker = work->goal_label.text;
    snprintf(marker, LW_NAME_SIZE, "%s", same_goal ? "goal" : "end");
    for (int suffix = 2; !same_goal && lw_index_find(&work->labels, marker, strlen(marker)) >= 0; suffix++)
        snprintf(marker, LW_NAME_SIZE, "end%d", suffix);
    for (int state = 0; state < model->states; state++)
        work->first_label[state] = -1;
    lw_listing empty = {0};
    for (int label = labels.names.count - 1; label >= 0; label--) {
        const lw_ints *states = &labels.states[label];
        if (labels.declared[label] && !states->count)
            lw_listing_add(&empty, lw_index_key(&labels.names, label));
        if ((label == LW_INIT_LABEL && same_init) || (label == LW_GOAL_LABEL && same_goal))
            continue;
        for (int i = 0; i < states->count; i++)
            if (LW_PUSH(work->pool, work->links, (label_link){label, work->first_label[states->at[i]]}))
                work->first_label[states->at[i]] = work->links.count - 1;
    }
    if (empty.text[0])
        lw_warn(out->monitor, "DRN cannot hold a label that no state has, so it lacks %s", empty.text);
    return lw_pool_ok(work->pool, out->monitor);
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
    if (!choose_labels(&work, out))
        return false;
    for (int number = 0; number < state_count(&work) && !scratch.failed; number++)
        write_state(&work, number);
    work.file = out->file;
    write_header(&work);
    for (int number = 0; number < state_count(&work) && !scratch.failed && !lw_cancelled(out->monitor);
         number++)
        write_state(&work, number);
    say_what_is_lost(out, work.goal_label.text);
    return lw_pool_ok(&scratch, out->monitor);
}
