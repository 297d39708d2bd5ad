/* Writes a model in Cassandra's format, as .mdp or .pomdp. Leeway's own lines appear only where the model needs
 * them, so that other tools can read every model that the plain format can hold. */
#include "core/exchange/labels.h"

typedef struct {
    FILE *file;
    const lw_model *model;
    const lw_problem *problem;
    lw_index names[LW_OBJECTIVE + 1]; /* For each lw_kind, names that the format can hold. */
    lw_listing extensions;            /* The keywords of Leeway's own that have been written. */
} writer;

static const char *name(const writer *out, lw_kind kind, int number) {
    return lw_index_key(&out->names[kind], number);
}

/* Begins one of Leeway's own lines, and notes its keyword for the warning. */
static void extend(writer *out, const char *keyword) {
    if (!strstr(out->extensions.text, keyword))
        lw_listing_add(&out->extensions, keyword);
    fputs(keyword, out->file);
}

/* Writes the names of one kind of thing, or just their count if they are only numbers. */
static void declare(const writer *out, lw_kind kind) {
    const int count = out->names[kind].count;
    bool numbered = true;
    for (int i = 0; i < count && numbered; i++)
        numbered = strcmp(name(out, kind, i), LW_DIGITS(i)) == 0;
    if (numbered)
        fprintf(out->file, " %d", count);
    for (int i = 0; i < count && !numbered; i++)
        fprintf(out->file, "%s%s", i % 8 == 7 ? "\n  " : " ", name(out, kind, i));
    fputc('\n', out->file);
}

static void write_order(writer *out, const int *order) {
    extend(out, "order:");
    for (int rank = 0; rank < out->model->objectives; rank++)
        fprintf(out->file, " %s", name(out, LW_OBJECTIVE, order[rank]));
}

static void write_header(writer *out) {
    const lw_model *model = out->model;
    fprintf(out->file, "discount: %s\nvalues:", LW_DIGITS(out->problem->discount));
    for (int i = 0; i < model->objectives; i++)
        fputs(model->sense[i] > 0 ? " cost" : " reward", out->file);
    if (!model->objectives) /* The format has no model without rewards, so they are all 0. */
        fputs(" cost", out->file);
    for (lw_kind kind = LW_STATE; kind <= (model->observations ? LW_OBSERVATION : LW_ACTION); kind++) {
        fprintf(out->file, "%s%ss:", kind == LW_STATE ? "\n" : "", lw_kind_name(kind));
        declare(out, kind);
    }
    fputs("start:", out->file);
    for (int state = 0; state < model->states; state++)
        fprintf(out->file, "%s%s", state % 40 == 39 ? "\n  " : " ",
                model->states > 1 ? LW_DIGITS(lw_probability_of(LW_VIEW(model->start), state)) : "1.0");
    fputc('\n', out->file);
    if (!model->objectives)
        return;
    if (model->objectives == 1) {
        fprintf(out->file, "# The objective is %s.\n", name(out, LW_OBJECTIVE, 0));
        return;
    }
    extend(out, "objectives:");
    declare(out, LW_OBJECTIVE);
    write_order(out, out->problem->order);
    fputs("\nslack:", out->file);
    for (int i = 0; i < model->objectives; i++)
        fprintf(out->file, " %s", LW_DIGITS(out->problem->slack[i]));
    fputc('\n', out->file);
}

/* Writes a line for each objective whose cost is not 0. `where` names the action and the state. The next state
 * and the observation may each be -1 for any. */
static void write_costs(const writer *out, const char *where, int next, int observation, const double *costs) {
    const lw_model *model = out->model;
    for (int i = 0; i < model->objectives; i++) {
        if (costs[i] == 0)
            continue;
        fprintf(out->file, i ? "R[%s]" : "R", name(out, LW_OBJECTIVE, i));
        fprintf(out->file, ": %s : %s", where, next < 0 ? "*" : name(out, LW_STATE, next));
        if (model->observations)
            fprintf(out->file, " : %s", observation < 0 ? "*" : name(out, LW_OBSERVATION, observation));
        fprintf(out->file, " %s\n", LW_DIGITS(model->sense[i] * costs[i]));
    }
}

static void write_row(const writer *out, const char *where, int row) {
    const lw_model *model = out->model;
    const int action = model->row_action.at[row];
    const bool by_outcome = lw_row_has_outcomes(model, row);
    LW_FOR_EDGES (edge, model, row) {
        fprintf(out->file, "T: %s : %s %s\n", where, name(out, LW_STATE, edge->index),
                LW_DIGITS(edge->probability));
        const lw_distribution outcomes = lw_outcomes(model, action, edge->index);
        for (int seen = 0; by_outcome && seen < outcomes.count; seen++)
            write_costs(out, where, edge->index, outcomes.at[seen].index,
                        lw_outcome_costs(model, row, edge, seen));
    }
    if (!by_outcome)
        write_costs(out, where, -1, -1, lw_row_costs(model, row));
}

/* The format needs an action in every state, so a state without one gets a loop that costs 1 in each objective.
 */
static void write_dead_end(const writer *out, const char *where, int state) {
    double costs[LW_MAX_OBJECTIVES] = {0};
    for (int i = 0; i < out->model->objectives; i++)
        costs[i] = 1;
    fprintf(out->file, "T: %s : %s 1\n", where, name(out, LW_STATE, state));
    write_costs(out, where, -1, -1, costs);
}

/* Writes what may be observed when the action leads into the state. */
static void write_sensor_row(const writer *out, const char *where, int action, int state) {
    const lw_distribution sensed = lw_sensor_row(out->model, action, state);
    LW_FOR_ENTRIES (seen, sensed)
        fprintf(out->file, "O: %s : %s %s\n", where, name(out, LW_OBSERVATION, seen->index),
                LW_DIGITS(seen->probability));
    if (!sensed.count) /* The action never leads there, but other tools want every row. */
        fprintf(out->file, "O: %s : %s 1\n", where, name(out, LW_OBSERVATION, 0));
}

static void write_state(writer *out, int state) {
    const lw_model *model = out->model;
    const char *own = name(out, LW_STATE, state);
    if (model->goal.at[state]) {
        extend(out, "goals:");
        fprintf(out->file, " %s\nT: * : %s : %s 1\n", own, own, own);
    }
    if (out->problem->orders_by_state && model->objectives > 1 && model->orders.of_state[state] >= 0) {
        write_order(out, lw_state_order(model, out->problem, state));
        fprintf(out->file, " : %s\n", own);
    }
    for (int action = 0; action < model->actions; action++) {
        char where[2 * LW_NAME_SIZE + 4];
        const int row = lw_model_row(model, state, action);
        snprintf(where, sizeof where, "%s : %s", name(out, LW_ACTION, action), own);
        if (row >= 0) {
            write_row(out, where, row);
        } else if (action == 0 && !model->goal.at[state] && !lw_row_count(model, state)) {
            write_dead_end(out, where, state);
        } else if (!model->goal.at[state]) {
            extend(out, "unavailable:");
            fprintf(out->file, " %s\n", where);
        }
        if (model->observations)
            write_sensor_row(out, where, action, state);
    }
}

/* Tests whether a reader gives a label its meaning without being told, so that the file can stay plain. */
static bool goes_without_saying(const writer *out, const lw_label_lists *labels, int label) {
    const lw_model *root = lw_root_model(out->model);
    const char *own = lw_index_key(&labels->names, label);
    const bool declared = labels->declared[label];
    if (lw_index_find(&out->names[LW_STATE], own, strlen(own)) >= 0) /* A state's name is a label too. */
        return !declared && out->model->states == root->states;
    if (label == LW_INIT_LABEL)
        return lw_init_marks_starts(labels, out->model);
    if (label == LW_GOAL_LABEL && !declared)
        return lw_goal_marks_goals(labels, out->model);
    return !declared && !labels->states[label].count;
}

static void write_labels(writer *out, const lw_label_lists *labels, const lw_index *names) {
    for (int label = 0; label < names->count; label++) {
        if (goes_without_saying(out, labels, label))
            continue;
        extend(out, "label:");
        fprintf(out->file, " %s :", (const char *)lw_index_key(names, label));
        for (int i = 0; i < labels->states[label].count; i++)
            fprintf(out->file, "%s%s", i % 8 == 7 ? "\n  " : " ",
                    name(out, LW_STATE, labels->states[label].at[i]));
        fputc('\n', out->file);
    }
}

bool lw_write_cassandra(const lw_export *out) {
    LW_SCRATCH(scratch);
    lw_model *model = out->planner->model;
    writer work = {.file = out->file, .model = model, .problem = &out->planner->problem};
    if (lw_has_extension(out->path, ".pomdp") != (model->observations > 0))
        return lw_fail(out->monitor, "the model is %s",
                       model->observations ? "a POMDP, and .mdp cannot hold its observations; write .pomdp"
                                           : "an MDP; write .mdp");
    if (!lw_model_list(model, out->monitor))
        return false;
    if (!lw_check_dead_stops(out))
        return false;
    for (lw_kind kind = LW_STATE; kind <= LW_OBJECTIVE; kind++)
        if (!lw_portable_names(&scratch, out, kind, ":#[]", &work.names[kind]))
            return false;
    lw_label_lists labels;
    lw_index label_names = {0};
    if (!lw_list_labels(&scratch, out, &labels))
        return false;
    if (!lw_portable_labels(&scratch, out, &labels, ":#[]", false, &label_names))
        return false;
    write_header(&work);
    write_labels(&work, &labels, &label_names);
    for (int state = 0; state < model->states && !lw_cancelled(out->monitor); state++)
        write_state(&work, state);
    if (work.extensions.text[0])
        lw_warn(out->monitor, "other tools will not know the lines %s, which are Leeway's own",
                work.extensions.text);
    if (lw_start_count(model) > 1)
        lw_warn(out->monitor, "the format cannot hold what is seen before the first action, so there that "
                              "action is taken blindly; .drn can hold it");
    lw_warn_of_question(out);
    lw_warn_of_settings(out);
    return true;
}
