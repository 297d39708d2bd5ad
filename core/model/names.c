#include "core/model/names.h"

#include <stdio.h>

enum { MOST_GUESSED = 100000, MOST_LISTED = 12 };

const char *lw_kind_name(lw_kind kind) {
    static const char *const names[] = {"state", "action", "observation", "objective"};
    return names[kind];
}

int lw_kind_count(const lw_model *model, lw_kind kind) {
    const int counts[] = {model->states, model->actions, model->observations, model->objectives};
    return counts[kind];
}

lw_kind lw_seen_kind(const lw_model *model) {
    return model->observations ? LW_OBSERVATION : LW_STATE;
}

static const lw_index *index_of(const lw_model *model, lw_kind kind) {
    const lw_index *const indexes[] = {&model->state_keys, &model->action_names, &model->observation_names,
                                       &model->objective_names};
    return indexes[kind];
}

lw_name lw_name_of(const lw_model *model, lw_kind kind, int number) {
    const lw_index *index = index_of(model, kind);
    lw_name name;
    if (kind == LW_STATE && model->domain)
        model->domain->name_state(model->world, lw_index_key(index, number), &name);
    else if (index->count)
        snprintf(name.text, sizeof name.text, "%s", (const char *)lw_index_key(index, number));
    else
        snprintf(name.text, sizeof name.text, "%d", number);
    return name;
}

static int search_by_naming(const lw_model *model, lw_word name) {
    for (int state = 0; state < model->states; state++)
        if (lw_word_is(name, LW_NAME(model, LW_STATE, state)))
            return state;
    return -1;
}

int lw_lookup(const lw_model *model, lw_kind kind, lw_word name) {
    const int found = kind == LW_STATE && model->domain
                          ? search_by_naming(model, name)
                          : lw_index_find(index_of(model, kind), name.at, (size_t)name.length);
    int64_t number = 0;
    return found < 0 && lw_parse_count(name, &number) && number < lw_kind_count(model, kind) ? (int)number
                                                                                             : found;
}

bool lw_expect_name(const lw_model *model, lw_kind kind, lw_word name, int *number, lw_monitor *monitor) {
    if ((*number = lw_lookup(model, kind, name)) >= 0)
        return true;
    const int count = lw_kind_count(model, kind);
    const char *what = lw_kind_name(kind);
    if (name.length == 0)
        return lw_fail(monitor, "the %s is missing", what);
    if (!index_of(model, kind)->count)
        return lw_fail(monitor, "there is no %s '%.*s'; they are numbered from 0 to %d", what, LW_SHOW(name),
                       count - 1);
    lw_guess guess = {.typed = name};
    lw_listing all = {0};
    for (int i = 0; i < LW_MIN(count, MOST_GUESSED); i++) {
        const lw_name known = lw_name_of(model, kind, i);
        lw_guess_offer(&guess, lw_word_of(known.text));
        if (i <= MOST_LISTED)
            lw_listing_add(&all, i < MOST_LISTED ? known.text : "...");
    }
    if (guess.hint[0])
        return lw_fail(monitor, "there is no %s '%.*s'%s", what, LW_SHOW(name), guess.hint);
    return lw_fail(monitor, "there is no %s '%.*s'; the %ss are %s", what, LW_SHOW(name), what, all.text);
}

lw_name lw_action_label(const lw_model *model, lw_distribution belief, int action) {
    lw_name label;
    const bool named = model->domain && model->domain->name_action && belief.count &&
                       model->domain->name_action(
                           model->world, lw_index_key(&model->state_keys, belief.at->index), action, &label);
    return named ? label : lw_name_of(model, LW_ACTION, action);
}

bool lw_expect_action(const lw_model *model, lw_distribution belief, lw_word name, int *action,
                      lw_monitor *monitor) {
    if (!model->domain || !model->domain->name_action || lw_lookup(model, LW_ACTION, name) >= 0)
        return lw_expect_name(model, LW_ACTION, name, action, monitor);
    lw_listing labels = {0};
    for (*action = 0; *action < model->actions; ++*action) {
        if (lw_word_is(name, LW_LABEL(model, belief, *action)))
            return true;
        if (lw_model_row(model, belief.at->index, *action) >= 0)
            lw_listing_add(&labels, LW_LABEL(model, belief, *action));
    }
    return lw_fail(monitor, "there is no action '%.*s' here; available: %s", LW_SHOW(name),
                   labels.text[0] ? labels.text : "none");
}

void lw_add_share(lw_name *text, const char *name, double probability) {
    const size_t used = strlen(text->text);
    if (probability > 0.9995)
        snprintf(text->text + used, sizeof text->text - used, "%s%.100s", used ? ", " : "", name);
    else
        snprintf(text->text + used, sizeof text->text - used, "%s%.100s %.3g", used ? ", " : "", name,
                 probability);
}
