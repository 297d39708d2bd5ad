/* Names, and looking things up by them. */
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

/* A derived model names only its objectives itself. */
static const lw_index *index_of(const lw_model *model, lw_kind kind) {
    if (kind != LW_OBJECTIVE)
        model = lw_root_model(model);
    const lw_index *const indexes[] = {&model->names.states, &model->names.actions, &model->names.observations,
                                       &model->names.objectives};
    return indexes[kind];
}

/* The action that a derived model adds is called "stay", with as many underscores after it as keep it apart
 * from the user's own actions. */
static lw_name name_of_stay(const lw_model *root) {
    lw_name name = {"stay"};
    size_t length = strlen(name.text);
    while (length + 1 < sizeof name.text && lw_index_find(&root->names.actions, name.text, length) >= 0)
        name.text[length++] = '_';
    return name;
}

lw_name lw_name_of(const lw_model *model, lw_kind kind, int number) {
    if (kind == LW_ACTION && lw_is_stay(model, number))
        return name_of_stay(lw_root_model(model));
    if (model->derivation.base && kind != LW_OBJECTIVE)
        return lw_name_of(lw_root_model(model), kind, kind == LW_STATE ? lw_root_state(model, number) : number);
    const lw_index *index = index_of(model, kind);
    lw_name name;
    if (kind == LW_STATE && model->generator.domain)
        model->generator.domain->name_state(model->generator.world, lw_index_key(index, number), &name);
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

static int find_state(const lw_model *root, lw_word name) {
    const lw_domain *domain = root->generator.domain;
    int state = domain ? -1 : lw_index_find(&root->names.states, name.at, (size_t)name.length);
    if (state < 0 && lw_names_variables(root, name))
        state = lw_state_by_variables(root, name, &(lw_paragraph){""});
    if (state >= 0 || !domain)
        return state;
    /* A domain that packs keys names its states by their variables, unless it has none or cuts a name short. */
    const bool by_variables =
        domain->pack && root->vocabulary.variables.count && !memmem(name.at, (size_t)name.length, "...", 3);
    return by_variables ? -1 : search_by_naming(root, name);
}

/* The first of a derived model's states that stands for one of the root's. */
static int first_standing_for(const lw_model *model, int root_state) {
    for (int state = 0; root_state >= 0 && state < model->states; state++)
        if (lw_root_state(model, state) == root_state)
            return state;
    return -1;
}

int lw_lookup(const lw_model *model, lw_kind kind, lw_word name) {
    if (model->derivation.base && kind == LW_STATE)
        return first_standing_for(model, lw_lookup(lw_root_model(model), kind, name));
    if (kind == LW_ACTION && model->derivation.stay_action.count &&
        lw_word_is(name, name_of_stay(lw_root_model(model)).text))
        return model->actions - 1;
    const int found = kind == LW_STATE ? find_state(model, name)
                                       : lw_index_find(index_of(model, kind), name.at, (size_t)name.length);
    /* A root that is unlisted may have met actions that a model derived from it has not. */
    if (kind == LW_ACTION && (found >= model->actions || lw_is_stay(model, found)))
        return -1;
    int64_t number = 0;
    return found < 0 && lw_parse_count(name, &number) && number < lw_kind_count(model, kind) ? (int)number
                                                                                             : found;
}

bool lw_expect_name(const lw_model *model, lw_kind kind, lw_word name, int *number, lw_monitor *monitor) {
    *number = lw_lookup(model, kind, name);
    if (*number >= 0)
        return true;
    const int count = lw_kind_count(model, kind);
    const char *what = lw_kind_name(kind);
    if (name.length == 0)
        return lw_fail(monitor, "the %s is missing", what);
    if (kind == LW_STATE && model->generator.unlisted)
        return lw_fail(
            monitor, "no state '%.*s' has been met yet; 'states' lists those that have, and 'step' meets more",
            LW_SHOW(name));
    if (kind == LW_STATE && lw_names_variables(lw_root_model(model), name)) {
        lw_paragraph reason = {""};
        if (lw_state_by_variables(lw_root_model(model), name, &reason) >= 0)
            lw_say(&reason, "the question never comes to it");
        return lw_fail(monitor, "there is no state '%.*s'; %s", LW_SHOW(name), reason.text);
    }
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
    if (model->derivation.base && belief.count) {
        const lw_entry known = {lw_root_state(model, belief.at->index), 1};
        const int own = lw_root_action(model, belief.at->index, action);
        if (!lw_is_stay(model, own))
            return lw_action_label(lw_root_model(model), (lw_distribution){&known, 1}, own);
    }
    lw_name label;
    const bool named =
        model->generator.domain && model->generator.domain->name_action && belief.count &&
        model->generator.domain->name_action(
            model->generator.world, lw_index_key(&model->names.states, belief.at->index), action, &label);
    return named ? label : lw_name_of(model, LW_ACTION, action);
}

bool lw_expect_action(const lw_model *model, lw_distribution belief, lw_word name, int *action,
                      lw_monitor *monitor) {
    const lw_domain *domain = lw_root_model(model)->generator.domain;
    const int stay = model->derivation.stay_action.count && lw_row_count(model, belief.at->index) == 1
                         ? lw_model_row(model, belief.at->index, model->actions - 1)
                         : -1;
    if (stay >= 0 && lw_word_is(name, LW_LABEL(model, belief, model->actions - 1))) {
        *action = model->actions - 1;
        return true;
    }
    if (!domain || !domain->name_action || lw_lookup(model, LW_ACTION, name) >= 0)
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

bool lw_expect_seen(const lw_model *model, lw_distribution belief, int action, lw_word name, int *seen,
                    lw_monitor *monitor) {
    if (!lw_expect_name(model, lw_seen_kind(model), name, seen, monitor))
        return false;
    const int row = model->observations ? -1 : lw_model_row(model, belief.at->index, action);
    if (row >= 0)
        LW_FOR_EDGES (edge, model, row)
            *seen = lw_root_state(model, edge->index) == lw_root_state(model, *seen) ? edge->index : *seen;
    return true;
}
