/* The terms of a property as a model's objectives: their names, their order and their limits. */
#include "core/question/question.h"

#include <stdio.h>

/* What a term is called before any number is added. */
static lw_name plain_name(const lw_model *root, const lw_term *term) {
    lw_name name;
    if (term->name.word.length)
        snprintf(name.text, sizeof name.text, "%.*s", term->name.word.length, term->name.word.at);
    else if (term->chance || term->reward == LW_STEPS)
        snprintf(name.text, sizeof name.text, "%s", term->chance ? "chance" : "reward");
    else
        snprintf(name.text, sizeof name.text, "%.*s", LW_LONGEST_NAME,
                 lw_model_objective_name(root, term->reward));
    return name;
}

/* Terms that the user has not named, and that would share a name, are numbered from 1. */
static bool name_objectives(lw_model *model, const lw_model *root, lw_monitor *monitor) {
    const lw_term *terms = model->derivation.question->property.terms.at;
    model->names.objectives = (lw_index){0};
    for (int i = 0; i < model->objectives; i++) {
        lw_name name = plain_name(root, &terms[i]);
        int namesakes = 0, number = 1;
        for (int other = 0; other < model->objectives && !terms[i].name.word.length; other++)
            if (other != i && strcmp(plain_name(root, &terms[other]).text, name.text) == 0) {
                namesakes++;
                number += other < i;
            }
        if (namesakes)
            snprintf(name.text + strlen(name.text), 16, "%d", number);
        if (lw_index_add_name(&model->pool, &model->names.objectives, name.text) != i) {
            lw_mark_error(monitor, terms[i].token, "two objectives are called '%s'", name.text);
            return false;
        }
    }
    return true;
}

/* Bounds become limits, and those objectives rank after the ones that ask for an optimum. */
static void suggest_problem(lw_model *model, const lw_model *root) {
    const lw_term *terms = model->derivation.question->property.terms.at;
    lw_problem *problem = &model->problem;
    *problem = (lw_problem){.discount = problem->discount};
    for (int i = 0; i < LW_MAX_OBJECTIVES; i++)
        problem->order[i] = i;
    for (int bounded = 0, rank = 0; bounded < 2; bounded++)
        for (int i = 0; i < model->objectives; i++)
            if (terms[i].bounded == bounded)
                problem->order[rank++] = i;
    bool has_chance = false, only_names = true;
    for (int i = 0; i < model->objectives; i++) {
        has_chance |= terms[i].chance;
        only_names &= terms[i].bare;
        problem->limited[i] = terms[i].bounded;
        problem->limits[i] = terms[i].bounded ? model->sense[i] * terms[i].bound : 0;
    }
    /* A model's goals must be surely reached only while no objective is a chance. A domain that is unlisted has
     * goals even if it has not met one yet. */
    const bool has_goals = root->generator.unlisted || lw_model_has_goals(root);
    problem->may_stay = has_chance || root->problem.may_stay || (!only_names && !has_goals);
}

bool lw_adopt_terms(lw_model *product, lw_monitor *monitor) {
    const lw_property *property = &product->derivation.question->property;
    const lw_model *root = lw_root_model(product);
    product->objectives = property->terms.count;
    for (int i = 0; i < LW_MAX_OBJECTIVES; i++) {
        const lw_term *term = i < product->objectives ? &property->terms.at[i] : NULL;
        product->sense[i] = term && term->sense < 0 ? -1 : 1;
        product->chance[i] = term && term->chance;
    }
    product->orders = (lw_state_orders){0};
    product->heuristic = (lw_heuristic){0};
    suggest_problem(product, root);
    return name_objectives(product, root, monitor);
}
