/* Lists the states of a model's labels. A label belongs to the user's own model, the root, so it is evaluated
 * there, and then holds in every exported state that stands for one of those states. */
#include "core/exchange/labels.h"

#include "core/language/condition.h"

#include <stdlib.h>

/* For each state of the root, a chain of the exported states that stand for it. Each chain ends with -1. */
typedef struct {
    int *first; /* For each state of the root. */
    int *next;  /* For each exported state. */
} copies;

static copies find_copies(lw_pool *pool, const lw_model *model) {
    const int roots = lw_root_model(model)->states;
    const copies found = {LW_NEW(pool, int, roots), LW_NEW(pool, int, model->states)};
    if (pool->failed)
        return found;
    for (int state = 0; state < roots; state++)
        found.first[state] = -1;
    for (int state = model->states - 1; state >= 0; state--) {
        int *first = &found.first[lw_root_state(model, state)];
        found.next[state] = *first;
        *first = state;
    }
    return found;
}

/* A file may name a state twice, and in any order. */
static void sort_without_repeats(lw_ints *states) {
    if (states->count < 2)
        return;
    qsort(states->at, (size_t)states->count, sizeof(int), lw_by_number);
    int kept = 1;
    for (int i = 1; i < states->count; i++)
        if (states->at[i] != states->at[kept - 1])
            states->at[kept++] = states->at[i];
    states->count = kept;
}

/* Adds the labels that the root's file gives as lists, all in one pass, since there may be thousands. */
static void add_listed(lw_pool *pool, const lw_model *model, lw_label_lists *labels) {
    const lw_vocabulary *words = &lw_root_model(model)->vocabulary;
    const copies of = find_copies(pool, model);
    for (int i = 0; i < words->labelled.count && !pool->failed; i++) {
        const lw_labelling own = words->labelled.at[i];
        const char *name = lw_index_key(&words->label_names, own.label);
        lw_ints *states = &labels->states[lw_index_find(&labels->names, name, strlen(name))];
        for (int state = of.first[own.state]; state >= 0; state = of.next[state])
            LW_PUSH(pool, *states, state);
    }
    for (int label = 0; label < labels->names.count; label++)
        sort_without_repeats(&labels->states[label]);
}

/* Adds the states in which a condition would find that a label holds. Returns false, with the reason in the
 * monitor, if it cannot be evaluated. */
static bool evaluate(lw_pool *pool, const lw_model *model, const char *name, lw_ints *states,
                     lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_paragraph text = {""};
    lw_state_formula formula;
    lw_say(&text, "\"%s\"", name);
    if (!lw_formula_read(&scratch, model, text.text, LW_BOOL, &formula, monitor))
        return false;
    for (int state = 0; state < model->states; state++) {
        const lw_verdict holds = lw_formula_holds(&scratch, &formula, lw_root_state(model, state), monitor);
        if (holds == LW_UNKNOWN)
            return false;
        if (holds == LW_YES)
            LW_PUSH(pool, *states, state);
    }
    return true;
}

/* Gives the labels their names, and adds the numbers of those that the root defines itself to `declared`. */
static void name_labels(lw_pool *pool, const lw_model *root, lw_index *names, lw_ints *declared) {
    const lw_vocabulary *words = &root->vocabulary;
    lw_index_add_name(pool, names, "init");
    lw_index_add_name(pool, names, "goal");
    lw_index_add_name(pool, names, "deadlock");
    for (int i = 0; words->scope && i < words->scope->definitions.count; i++) {
        const lw_definition *own = &words->scope->definitions.at[i];
        if (own->kind != LW_LABEL_DEFINITION || own->type != LW_BOOL)
            continue;
        const int label = lw_index_add(pool, names, own->name.word.at, (size_t)own->name.word.length);
        LW_PUSH(pool, *declared, label);
    }
    for (int i = 0; !root->generator.domain && i < words->label_names.count; i++) {
        const int label = lw_index_add_name(pool, names, lw_index_key(&words->label_names, i));
        LW_PUSH(pool, *declared, label);
    }
}

bool lw_list_labels(lw_pool *pool, const lw_export *out, lw_label_lists *labels) {
    const lw_model *model = out->planner->model, *root = lw_root_model(model);
    const bool by_lists = !root->generator.domain;
    lw_ints declared = {0};
    *labels = (lw_label_lists){0};
    name_labels(pool, root, &labels->names, &declared);
    labels->states = LW_NEW(pool, lw_ints, labels->names.count);
    labels->declared = LW_NEW(pool, bool, labels->names.count);
    if (!lw_pool_ok(pool, out->monitor))
        return false;
    for (int i = 0; i < declared.count; i++)
        labels->declared[declared.at[i]] = true;
    if (by_lists)
        add_listed(pool, model, labels);
    for (int label = 0; label < labels->names.count; label++) {
        const char *name = lw_index_key(&labels->names, label);
        lw_monitor reason = {0};
        if (!lw_may_go_on(out->monitor))
            return false;
        if ((by_lists && labels->declared[label]) ||
            evaluate(pool, model, name, &labels->states[label], &reason))
            continue;
        if (reason.status == LW_PAST_LIMIT)
            return lw_pass_error(out->monitor, &reason);
        lw_warn(out->monitor, "the label \"%.80s\" is left out: %.*s", name, (int)strcspn(reason.error, "\n"),
                reason.error);
        labels->states[label].count = 0;
        labels->declared[label] = false;
    }
    return lw_pool_ok(pool, out->monitor);
}

bool lw_init_marks_starts(const lw_label_lists *labels, const lw_model *model) {
    const lw_ints *states = &labels->states[LW_INIT_LABEL];
    for (int i = 0; i < states->count; i++)
        if (lw_entry_find(LW_VIEW(model->start), states->at[i]) < 0)
            return false;
    return states->count == model->start.count;
}

bool lw_goal_marks_goals(const lw_label_lists *labels, const lw_model *model) {
    const lw_ints *states = &labels->states[LW_GOAL_LABEL];
    int goals = 0;
    for (int state = 0; state < model->states; state++)
        goals += model->goal.at[state] != 0;
    for (int i = 0; i < states->count; i++)
        if (!model->goal.at[states->at[i]])
            return false;
    return states->count == goals;
}
