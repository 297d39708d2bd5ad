/* A small model for Graphviz. A state is a box, and each of its actions is a small round node with its expected
 * costs. An arrow from there has the chance of an outcome, and in a POMDP what may be observed on arriving. */
#include "core/exchange/labels.h"
#include "core/question/question.h"

/* Graphviz takes minutes past these sizes, and nobody could read what it drew. */
enum { MOST_STATES = 2000, MOST_OUTCOMES = 20000 };

bool lw_expect_drawable(lw_model *model, lw_monitor *monitor) {
    for (int state = 0; state < model->states && model->states <= MOST_STATES; state++)
        if (!lw_model_expand(model, state, monitor))
            return false;
    if (model->states > MOST_STATES)
        return lw_fail_as(
            LW_PAST_LIMIT, monitor,
            "the model has more than the limit of %d states for Graphviz; 'plot graph' draws those "
            "around the present one",
            MOST_STATES);
    return true;
}

/* Counts the pairs of a transition and an observation, until they are too many. */
static bool expect_few_outcomes(const lw_model *model, lw_monitor *monitor) {
    int64_t outcomes = 0;
    for (int state = 0; state < model->states && outcomes <= MOST_OUTCOMES; state++)
        LW_FOR_ROWS (row, model, state)
            LW_FOR_EDGES (edge, model, row)
                outcomes += lw_seen_after(model, model->row_action.at[row], edge->index, &(lw_entry){0}).count;
    if (outcomes > MOST_OUTCOMES)
        return lw_fail_as(LW_PAST_LIMIT, monitor,
                          "the model has more than the limit of %d outcomes for Graphviz; 'plot graph' draws "
                          "those around the present state",
                          MOST_OUTCOMES);
    return true;
}

/* Writes a probability with four digits, or with more if those would make it look like 1. */
static void write_chance(FILE *file, double probability) {
    fprintf(file, "%.*g", probability > 0.9999 ? 12 : 4, probability);
}

/* Begins a new line of a label with a user's text. */
static void write_line(FILE *file, const char *text) {
    fputs("\\n", file);
    lw_write_dot_text(file, text);
}

/* Writes a state's box. `next` has, for each label, the place in its list of the first state not yet written.
 */
static void write_state(FILE *file, const lw_model *model, int state, const lw_label_lists *labels, int *next) {
    fprintf(file, "  s%d [label=\"", state);
    lw_write_dot_text(file, LW_NAME(model, LW_STATE, state));
    const lw_paragraph memory = lw_describe_memory(model, state);
    if (*memory.text)
        write_line(file, memory.text);
    for (int label = 0; label < labels->names.count; label++) {
        const lw_ints *states = &labels->states[label];
        if (next[label] == states->count || states->at[next[label]] != state)
            continue;
        next[label]++;
        /* The drawing shows the start and the goals already. */
        if (!labels->declared[label] && label != LW_DEADLOCK_LABEL)
            continue;
        fputs("\\n\\\"", file);
        lw_write_dot_text(file, lw_index_key(&labels->names, label));
        fputs("\\\"", file);
    }
    fprintf(file, "\"%s];\n", model->goal.at[state] ? ", peripheries=2" : "");
}

static void write_outcome(FILE *file, const lw_model *model, int row, const lw_entry *edge) {
    fprintf(file, "  a%d -> s%d [label=\"", row, edge->index);
    write_chance(file, edge->probability);
    const lw_distribution sensed = model->observations
                                       ? lw_sensor_row(model, model->row_action.at[row], edge->index)
                                       : (lw_distribution){0};
    LW_FOR_ENTRIES (seen, sensed) {
        fputs("\\nsee ", file);
        lw_write_dot_text(file, LW_NAME(model, LW_OBSERVATION, seen->index));
        if (sensed.count > 1) {
            fputc(' ', file);
            write_chance(file, seen->probability);
        }
    }
    fputs("\"];\n", file);
}

static void write_action(FILE *file, const lw_model *model, int state, int row) {
    const lw_entry here = {state, 1};
    fprintf(file, "  a%d [shape=ellipse, style=filled, color=gray92, fontsize=11, label=\"", row);
    lw_write_dot_text(file, LW_LABEL(model, ((lw_distribution){&here, 1}), model->row_action.at[row]));
    for (int i = 0; i < model->objectives; i++) {
        if (lw_row_costs(model, row)[i] == 0)
            continue;
        write_line(file, LW_NAME(model, LW_OBJECTIVE, i));
        fprintf(file, " %.6g", model->sense[i] * lw_row_costs(model, row)[i]);
    }
    fprintf(file, "\"];\n  s%d -> a%d [arrowhead=none];\n", state, row);
    LW_FOR_EDGES (edge, model, row)
        write_outcome(file, model, row, edge);
}

bool lw_write_model_dot(const lw_export *out) {
    LW_SCRATCH(scratch);
    lw_model *model = out->planner->model;
    lw_label_lists labels;
    if (!lw_expect_drawable(model, out->monitor) || !expect_few_outcomes(model, out->monitor))
        return false;
    if (!lw_list_labels(&scratch, out, &labels))
        return false;
    int *next = LW_NEW(&scratch, int, labels.names.count);
    if (!next)
        return lw_no_memory(out->monitor);
    fputs(
        "digraph model {\n  rankdir=LR;\n  node [shape=box];\n  edge [fontsize=11];\n  start [shape=point];\n",
        out->file);
    LW_FOR_ENTRIES (start, model->start) {
        fprintf(out->file, "  start -> s%d [label=\"", start->index);
        if (model->start.count > 1)
            write_chance(out->file, start->probability);
        fputs("\"];\n", out->file);
    }
    for (int state = 0; state < model->states; state++) {
        write_state(out->file, model, state, &labels, next);
        LW_FOR_ROWS (row, model, state)
            write_action(out->file, model, state, row);
    }
    fputs("}\n", out->file);
    return true;
}
