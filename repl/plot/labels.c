/* Finds the labels of some states: a PRISM program defines them by conditions, and other files list them. */
#include "repl/plot/labels.h"

#include "core/language/condition.h"

static void add_defined(lw_pool *pool, const lw_model *root, lw_distribution states, lw_word name,
                        state_labels *labels) {
    LW_SCRATCH(scratch);
    lw_monitor quiet = {0};
    lw_paragraph condition = {""};
    lw_state_formula formula;
    lw_say(&condition, "\"%.*s\"", name.length, name.at);
    if (!lw_formula_read(&scratch, root, condition.text, LW_BOOL, &formula, &quiet))
        return;
    char *copy = LW_NEW(pool, char, name.length + 1);
    if (!copy)
        return;
    LW_COPY(copy, name.at, name.length);
    for (int i = 0; i < states.count; i++) {
        double value = 0;
        if (lw_formula_value(&formula, states.at[i].index, &value, &quiet) && value != 0)
            labels->holding[i] |= UINT64_C(1) << labels->count;
    }
    labels->names[labels->count++] = copy;
}

static void add_listed(const lw_vocabulary *words, lw_distribution states, state_labels *labels) {
    const int initial = lw_index_find(&words->label_names, "init", strlen("init"));
    const int lowest = states.at[0].index, highest = states.at[states.count - 1].index;
    labels->count = LW_MIN(words->label_names.count, MOST_LABELS);
    for (int label = 0; label < labels->count; label++)
        labels->names[label] = lw_index_key(&words->label_names, label);
    for (int i = 0; i < words->labelled.count; i++) {
        const lw_labelling own = words->labelled.at[i];
        if (own.state < lowest || own.state > highest || own.label == initial || own.label >= labels->count)
            continue;
        const int place = lw_entry_find(states, own.state);
        if (place >= 0)
            labels->holding[place] |= UINT64_C(1) << own.label;
    }
}

state_labels find_labels(lw_pool *pool, const lw_model *root, lw_distribution states) {
    state_labels labels = {.holding = LW_NEW(pool, uint64_t, states.count)};
    const lw_scope *scope = root->vocabulary.scope;
    if (!labels.holding || !states.count)
        return labels;
    if (!root->generator.domain) {
        add_listed(&root->vocabulary, states, &labels);
        return labels;
    }
    for (int i = 0; scope && i < scope->definitions.count && labels.count < MOST_LABELS; i++) {
        const lw_definition *own = &scope->definitions.at[i];
        if (own->kind == LW_LABEL_DEFINITION && own->type == LW_BOOL)
            add_defined(pool, root, states, own->name.word, &labels);
    }
    return labels;
}
