/* A state's variables as people read and type them. */
#include "core/model/names.h"

#include <stdio.h>

_Static_assert(sizeof((lw_generator *)0)->changing * 8 >= LW_MAX_VARIABLES, "each variable needs a bit");

static const char *variable_name(const lw_model *root, int variable) {
    return lw_index_key(&root->vocabulary.variable_names, variable);
}

lw_name lw_value_name(const lw_model *model, int variable, int value) {
    const lw_model *root = lw_root_model(model);
    const lw_state_variable *own = &root->vocabulary.variables.at[variable];
    const lw_domain *domain = root->generator.domain;
    lw_word word = {"", 0};
    if (own->boolean)
        word = lw_word_of(value ? "true" : "false");
    else if (value >= 0 && value < own->values.count)
        word = lw_word_of(lw_index_key(&own->values, value));
    else if (domain && domain->name_value)
        word = domain->name_value(root->generator.world, variable, value);
    lw_name name;
    if (word.length)
        snprintf(name.text, sizeof name.text, "%.*s", word.length, word.at);
    else
        snprintf(name.text, sizeof name.text, "%d", value);
    return name;
}

/* Marks the variables that differ somewhere from the first state. Two threads may do this at once, since both
 * set the same bits. */
static void survey(lw_model *root) {
    int first[LW_MAX_VARIABLES], values[LW_MAX_VARIABLES], constant[LW_MAX_VARIABLES];
    int count = root->vocabulary.variables.count;
    for (int i = 0; i < count; i++)
        constant[i] = i;
    lw_read_variables(root, 0, first);
    for (int state = 1; state < root->states && count > 0; state++) {
        lw_read_variables(root, state, values);
        for (int i = count - 1; i >= 0; i--) {
            const int variable = constant[i];
            if (values[variable] == first[variable])
                continue;
            root->generator.changing[variable / 64] |= (uint64_t)1 << variable % 64;
            constant[i] = constant[--count];
        }
    }
    root->generator.surveyed = true;
}

bool lw_variable_changes(const lw_model *model, int variable) {
    lw_model *root = lw_root_model(model);
    const lw_generator *generator = &root->generator;
    if (!generator->domain)
        return root->vocabulary.variables.at[variable].size > 1;
    if (generator->unlisted)
        return !generator->domain->may_change || generator->domain->may_change(generator->world, variable);
    if (!generator->surveyed)
        survey(root);
    return generator->changing[variable / 64] >> variable % 64 & 1;
}

/* ---- A state by its variables ---- */

/* Returns a variable's number, or -1. Case counts only where it tells two variables apart. */
static int find_variable(const lw_model *root, lw_word name) {
    const int exact = lw_index_find(&root->vocabulary.variable_names, name.at, (size_t)name.length);
    for (int i = 0; exact < 0 && i < root->vocabulary.variables.count; i++)
        if (lw_word_is(name, variable_name(root, i)))
            return i;
    return exact;
}

/* Takes the text before a separator, or all of it, off a word, and returns it without spaces around it. */
static lw_word take_until(lw_word *rest, char separator) {
    const char *end = memchr(rest->at, separator, (size_t)rest->length);
    lw_word taken = {rest->at, end ? (int)(end - rest->at) : rest->length};
    const int used = taken.length + (end != NULL);
    *rest = (lw_word){rest->at + used, rest->length - used};
    while (taken.length && *taken.at == ' ')
        taken = (lw_word){taken.at + 1, taken.length - 1};
    return lw_word_trimmed(taken);
}

bool lw_names_variables(const lw_model *root, lw_word name) {
    return name.length && memchr(name.at, '=', (size_t)name.length) &&
           find_variable(root, take_until(&name, '=')) >= 0;
}

/* The reverse of lw_value_name, which also takes the digits of a value that has a name. */
static bool read_value(const lw_model *root, int variable, lw_word word, int *value) {
    const lw_state_variable *own = &root->vocabulary.variables.at[variable];
    const lw_domain *domain = root->generator.domain;
    *value = lw_index_find(&own->values, word.at, (size_t)word.length);
    if (*value >= 0)
        return true;
    if (own->boolean && (lw_word_is(word, "true") || lw_word_is(word, "false"))) {
        *value = lw_word_is(word, "true");
        return true;
    }
    if (domain && domain->find_value && domain->find_value(root->generator.world, variable, word, value))
        return true;
    double number = 0;
    if (!lw_parse_number(word, &number) || number < INT32_MIN || number > INT32_MAX)
        return false;
    *value = (int)number;
    return *value == number && (!own->size || (*value >= 0 && *value < own->size));
}

static bool read_values(const lw_model *root, lw_word name, int *values, lw_paragraph *reason) {
    bool given[LW_MAX_VARIABLES] = {0};
    while (name.length) {
        lw_word value = take_until(&name, ',');
        const lw_word key = take_until(&value, '=');
        const int variable = find_variable(root, key);
        if (variable < 0) {
            lw_say(reason, "there is no variable '%.*s'", LW_SHOW(key));
            return false;
        }
        if (given[variable]) {
            lw_say(reason, "'%.*s' is given twice", LW_SHOW(key));
            return false;
        }
        value = take_until(&value, ',');
        if (!read_value(root, variable, value, &values[variable])) {
            lw_say(reason, "'%.*s' is no value of %.*s", LW_SHOW(value), LW_SHOW(key));
            return false;
        }
        given[variable] = true;
    }
    lw_listing missing = {0};
    for (int i = 0; i < root->vocabulary.variables.count; i++)
        if (!given[i])
            lw_listing_add(&missing, variable_name(root, i));
    if (*missing.text)
        lw_say(reason, "give a value to %s too", missing.text);
    return !*missing.text;
}

enum { NO_STATE = -1, SEVERAL_STATES = -2 };

/* A domain that cannot pack a key may keep more in a state than its variables show. */
static int search_by_values(const lw_model *root, const int *wanted) {
    int found = NO_STATE, values[LW_MAX_VARIABLES];
    for (int state = 0; state < root->states; state++) {
        lw_read_variables(root, state, values);
        if (memcmp(values, wanted, (size_t)root->vocabulary.variables.count * sizeof *values) != 0)
            continue;
        if (found >= 0)
            return SEVERAL_STATES;
        found = state;
    }
    return found;
}

static int state_with(const lw_model *root, const int *values) {
    const lw_domain *domain = root->generator.domain;
    if (!domain) {
        int state = 0; /* The variables are the digits of its number. */
        for (int i = 0; i < root->vocabulary.variables.count; i++)
            state = state * root->vocabulary.variables.at[i].size + values[i];
        return state < root->states ? state : NO_STATE;
    }
    if (!domain->pack)
        return search_by_values(root, values);
    _Alignas(16) char key[LW_LARGEST_KEY];
    if (!domain->pack(root->generator.world, values, key))
        return NO_STATE;
    return lw_index_find(&root->names.states, key, domain->key_size);
}

int lw_state_by_variables(const lw_model *root, lw_word name, lw_paragraph *reason) {
    int values[LW_MAX_VARIABLES] = {0};
    if (!read_values(root, name, values, reason))
        return -1;
    const int state = state_with(root, values);
    if (state == SEVERAL_STATES)
        lw_say(reason, "several states have those values, so give the name that 'states' shows");
    else if (state == NO_STATE)
        lw_say(reason, "no state that can be reached has those values");
    return LW_MAX(state, -1);
}
