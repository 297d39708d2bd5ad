/* A POMDPX file's variables and sections. */
#include "core/formats/pomdpx.h"

#include <stdio.h>

enum { MOST_VALUES = 1 << 24 };

static bool read_listed_values(lw_pomdpx *file, const char *text, lw_variable *variable) {
    for (lw_word word; lw_xml_word(&text, &word);)
        if (lw_declare_name(&file->pool, &variable->values, "value", word, file->monitor) < 0)
            return false;
    variable->size = variable->values.count;
    if (variable->size == 0)
        return lw_fail(file->monitor, "a variable needs at least one value");
    return true;
}

/* Reads a variable's values. If the file gives only their count, they are named by a letter and a number. */
static bool read_values(lw_pomdpx *file, const lw_element *element, char letter, lw_variable *variable) {
    const lw_element *listed = lw_xml_child(element, "ValueEnum");
    if (listed)
        return read_listed_values(file, listed->text, variable);
    const lw_element *counted = lw_pomdpx_need(file, element, "NumValues");
    if (!counted)
        return false;
    const char *text = counted->text;
    lw_word word;
    lw_xml_word(&text, &word);
    if (!lw_expect_count(word, "the number of values", 1, MOST_VALUES, &variable->size, file->monitor))
        return false;
    if (!lw_check_size(variable->size, variable->size, variable->size, 1, file->monitor))
        return false;
    for (int i = 0; i < variable->size; i++) {
        char name[16];
        snprintf(name, sizeof name, "%c%d", letter, i);
        lw_index_add_name(&file->pool, &variable->values, name);
    }
    return true;
}

/* Adds a variable, under the name in one of the element's attributes. */
static bool declare(lw_pomdpx *file, const lw_element *element, const char *attribute, lw_variable variable) {
    const lw_word name = lw_xml_attribute(element, attribute);
    file->line = element->line;
    if (!name.length)
        return lw_fail(file->monitor, "<%s> needs the attribute %s", element->name, attribute);
    if (file->names.count == LW_MOST_VARIABLES)
        return lw_fail(file->monitor, "there are more than the limit of %d variables", LW_MOST_VARIABLES);
    file->variables[file->names.count] = variable;
    return lw_declare_name(&file->pool, &file->names, "variable", name, file->monitor) >= 0;
}

static bool read_variable(lw_pomdpx *file, const lw_element *element) {
    const lw_word seen = lw_xml_attribute(element, "fullyObs");
    lw_variable variable = {.role = LW_BEFORE, .visible = lw_word_is(seen, "true") || lw_word_is(seen, "1")};
    file->line = element->line;
    if (lw_xml_is(element, "RewardVar"))
        return declare(file, element, "vname", (lw_variable){.role = LW_REWARDED, .size = 1});
    if (lw_xml_is(element, "ObsVar") || lw_xml_is(element, "ActionVar")) {
        variable.role = lw_xml_is(element, "ObsVar") ? LW_OBSERVED : LW_ACTED;
        if (!read_values(file, element, variable.role == LW_ACTED ? 'a' : 'o', &variable))
            return false;
        return declare(file, element, "vname", variable);
    }
    if (!lw_xml_is(element, "StateVar"))
        return lw_fail(file->monitor, "<%.80s> is no kind of variable", element->name);
    if (seen.length && !variable.visible && !lw_word_is(seen, "false") && !lw_word_is(seen, "0"))
        return lw_fail(file->monitor, "fullyObs is true or false, not '%.*s'", LW_SHOW(seen));
    if (!read_values(file, element, 's', &variable) || !declare(file, element, "vnamePrev", variable))
        return false;
    variable.role = LW_AFTER;
    return declare(file, element, "vnameCurr", variable);
}

/* Returns true if all the factor's parents of that role are `given` by earlier factors. */
static bool is_ready(const lw_pomdpx *file, const lw_factor *factor, lw_role role, const bool *given) {
    for (int i = 0; i < factor->parents; i++)
        if (file->variables[factor->variables.at[i]].role == role && !given[factor->variables.at[i]])
            return false;
    return true;
}

/* Puts each factor after those that give its parents, and makes sure that each variable has just one. */
static bool put_in_order(lw_pomdpx *file, lw_factors *factors, lw_role role) {
    bool given[LW_MOST_VARIABLES] = {0};
    for (int done = 0; done < factors->count; done++) {
        int next = done;
        while (next < factors->count && !is_ready(file, &factors->at[next], role, given))
            next++;
        const lw_factor factor = factors->at[next < factors->count ? next : done];
        file->line = factor.line;
        if (next == factors->count)
            return lw_fail(file->monitor,
                           "a parent here has no probabilities, or depends on this variable in turn");
        factors->at[next] = factors->at[done];
        factors->at[done] = factor;
        for (int i = factor.parents; i < factor.variables.count; i++) {
            if (given[factor.variables.at[i]])
                return lw_fail(file->monitor, "'%s' has probabilities twice",
                               lw_variable_name(file, factor.variables.at[i]));
            given[factor.variables.at[i]] = true;
        }
    }
    for (int variable = 0; variable < file->names.count; variable++)
        if (file->variables[variable].role == role && !given[variable])
            return lw_fail(file->monitor, "no <CondProb> gives the probabilities of '%s'",
                           lw_variable_name(file, variable));
    return true;
}

/* Reads the factors of a section, which give the variables of one role. `parents` is the set of roles that
 * they may depend on. */
static bool read_section(lw_pomdpx *file, const lw_element *root, const char *name, lw_role role,
                         unsigned parents, lw_factors *factors) {
    const char *kind = role == LW_REWARDED ? "Func" : "CondProb";
    file->line = root->line;
    LW_FOR_CHILDREN(section, root, name)
    for (const lw_element *element = section->first; element; element = element->next) {
        file->line = element->line;
        lw_factor factor = {.line = element->line};
        if (!lw_xml_is(element, kind))
            return lw_fail(file->monitor, "<%s> holds only <%s>, not <%.80s>", name, kind, element->name);
        if (factors->count == LW_MOST_VARIABLES)
            return lw_fail(file->monitor, "<%s> holds more than the limit of %d tables", name,
                           LW_MOST_VARIABLES);
        if (!lw_pomdpx_read_factor(file, element, role, parents, &factor))
            return false;
        LW_PUSH(&file->pool, *factors, factor);
    }
    if (!lw_pool_ok(&file->pool, file->monitor))
        return false;
    if (role == LW_REWARDED)
        return true;
    return put_in_order(file, factors, role);
}

static bool read_discount(lw_pomdpx *file, const lw_element *root, lw_options options, lw_model *model) {
    if (!lw_xml_child(root, "Discount") && lw_option_text(options, "discount"))
        return true;
    const lw_element *discount = lw_pomdpx_need(file, root, "Discount");
    if (!discount)
        return false;
    const char *text = discount->text;
    lw_word word;
    lw_xml_word(&text, &word);
    return lw_expect_range(word, "the discount", 0, 1, &model->problem.discount, file->monitor);
}

static bool read_root(lw_pomdpx *file, const lw_element *root, lw_options options, lw_model *model) {
    const lw_element *variables = lw_pomdpx_need(file, root, "Variable");
    if (!variables || !read_discount(file, root, options, model))
        return false;
    for (const lw_element *element = variables->first; element; element = element->next)
        if (!read_variable(file, element) || !lw_pool_ok(&file->pool, file->monitor))
            return false;
    if (!lw_pomdpx_need(file, variables, "StateVar") || !lw_pomdpx_need(file, variables, "ActionVar"))
        return false;
    if (!lw_pomdpx_need(file, root, "RewardFunction"))
        return false;
    if (!read_section(file, root, "InitialStateBelief", LW_BEFORE, LW_BEFORE, &file->start))
        return false;
    if (!read_section(file, root, "StateTransitionFunction", LW_AFTER, LW_ACTED | LW_BEFORE | LW_AFTER,
                      &file->transitions))
        return false;
    if (!read_section(file, root, "ObsFunction", LW_OBSERVED, LW_ACTED | LW_AFTER | LW_OBSERVED, &file->sensor))
        return false;
    return read_section(file, root, "RewardFunction", LW_REWARDED,
                        LW_ACTED | LW_BEFORE | LW_AFTER | LW_OBSERVED, &file->rewards);
}

static bool read_file(const lw_text *text, lw_options options, lw_model *model, lw_monitor *monitor) {
    LW_SCRATCH(tree);
    lw_pomdpx file = {.monitor = monitor, .checker.file = text->name, .line = -1};
    const lw_element *root = lw_xml_read(&tree, text, "pomdpx", monitor);
    bool read = root ? read_root(&file, root, options, model) : false;
    /* The tree is large, and the factors now hold all that is needed of it. */
    lw_pool_free(&tree);
    if (read)
        read = lw_pomdpx_flatten(&file, model);
    if (read)
        lw_row_warn(&file.checker, monitor);
    else if (file.line >= 0)
        lw_locate_error(monitor, text->name, file.line);
    lw_pool_free(&file.pool);
    return read;
}

static bool recognises(const lw_text *text) {
    return text->bytes[strspn(text->bytes, " \t\n")] == '<';
}

const lw_format lw_pomdpx_format = {.name = "a POMDPX file",
                                    .extensions = ".pomdpx",
                                    .options = "discount=G",
                                    .recognises = recognises,
                                    .read = read_file};
