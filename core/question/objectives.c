/* Properties as a model's objectives, and their memory in words. */
#include "core/question/question.h"

#include "core/mdp/stay.h"
#include "core/model/names.h"

#include <stdio.h>

/* Before any numbering. */
static lw_name plain_name(const lw_model *root, const lw_term *term) {
    lw_name name;
    snprintf(name.text, sizeof name.text, "%.*s", term->name.word.length, term->name.word.at);
    if (!term->name.word.length)
        snprintf(name.text, sizeof name.text, "%.200s",
                 term->chance               ? "chance"
                 : term->reward == LW_STEPS ? "reward"
                                            : lw_model_objective_name(root, term->reward));
    return name;
}

static bool name_objectives(lw_model *model, const lw_model *root, lw_monitor *monitor) {
    const lw_term *terms = model->derivation.question->property.terms.at;
    model->names.objectives = (lw_index){0};
    for (int i = 0; i < model->objectives; i++) {
        lw_name name = plain_name(root, &terms[i]);
        int same = 0, number = 1;
        for (int other = 0; other < model->objectives && !terms[i].name.word.length; other++)
            if (other != i && strcmp(plain_name(root, &terms[other]).text, name.text) == 0) {
                same++;
                number += other < i;
            }
        if (same)
            snprintf(name.text + strlen(name.text), 16, "%d", number);
        if (lw_index_add_name(&model->pool, &model->names.objectives, name.text) != i) {
            lw_mark_error(monitor, terms[i].token, "two objectives are called '%s'", name.text);
            return false;
        }
    }
    return true;
}

/* Bounds become limits, and those objectives rank after the ones that ask for an optimum. */
static void set_problem(lw_model *model, const lw_model *root) {
    const lw_term *terms = model->derivation.question->property.terms.at;
    bool chance = false, bare = true;
    for (int pass = 0, rank = 0; pass < 2; pass++)
        for (int i = 0; i < model->objectives; i++)
            if (terms[i].bounded == pass)
                model->problem.order[rank++] = i;
    for (int i = 0; i < model->objectives; i++) {
        chance |= terms[i].chance;
        bare &= terms[i].bare;
        model->problem.limited[i] = terms[i].bounded;
        model->problem.limits[i] = terms[i].bounded ? model->sense[i] * terms[i].bound : 0;
    }
    model->problem.may_stay = chance || root->problem.may_stay || (!bare && !lw_model_has_goals(root));
}

lw_model *lw_model_for_property(lw_model *source, const lw_property *property, bool cut, lw_pool *pool,
                                lw_monitor *monitor) {
    lw_model *product = lw_derive(source, property, cut, pool, monitor);
    if (!product)
        return NULL;
    set_problem(product, lw_root_model(source));
    const bool named =
        name_objectives(product, lw_root_model(source), monitor) && lw_pool_ok(&product->pool, monitor);
    lw_model *model = !named                  ? NULL
                      : product->observations ? lw_model_hold(product)
                                              : lw_model_with_stays(product, monitor);
    lw_model_free(product);
    return model;
}

lw_model *lw_model_for(lw_model *source, const char *objectives, lw_monitor *monitor) {
    LW_SCRATCH(words);
    lw_model *root = lw_root_model(source);
    if (!objectives)
        return root->observations || root->generator.unlisted ? lw_model_hold(source)
                                                              : lw_model_with_stays(source, monitor);
    const lw_text own = {NULL, lw_pool_text(&words, objectives), strlen(objectives)},
                  *text = LW_CLONE(&words, lw_text, &own, 1);
    lw_property property;
    if (!lw_pool_ok(&words, monitor) || !lw_model_list(root, monitor) ||
        !lw_property_read(&words, root, text, true, &property, monitor))
        return NULL;
    for (int i = 0; i < property.terms.count; i++)
        if (!property.terms.at[i].sense && !root->provenance.is_chain) {
            lw_mark_error(monitor, property.terms.at[i].token,
                          "an objective needs min or max, as in Pmax=? or Rmin=?");
            return NULL;
        }
    lw_model *model = lw_model_for_property(source, &property, false, &words, monitor);
    if (model)
        ((lw_question *)model->derivation.question)->text = own.bytes;
    return model;
}

/* The number of a state's memory, or -1. */
static int memory_number(const lw_model *model, int state) {
    const lw_question *question = model->derivation.question;
    if (!question || !question->memory_of.count)
        return -1;
    for (; model != question->model; model = model->derivation.base)
        state = model->derivation.origin.count ? model->derivation.origin.at[state] : state;
    return question->memory_of.at[state];
}

static bool is_staying(const lw_model *model, int state) {
    while (model->derivation.base && model->actions == model->derivation.base->actions)
        model = model->derivation.base;
    return model->derivation.base && state >= model->derivation.base->states;
}

static void say_term(lw_paragraph *words, const lw_model *model, int objective, int memory) {
    const lw_term *term = &model->derivation.question->property.terms.at[objective];
    const lw_expression *target = term->target;
    const lw_word subject = term->subject.kind == LW_QUOTED && !term->name.word.length
                                ? term->subject.word
                                : lw_word_of(lw_model_objective_name(model, objective));
    if (!target && term->budget < 0)
        return;
    lw_say(words, "%s%s%.*s: ", *words->text ? "; " : "", term->negated ? "always " : "", LW_SHOW(subject));
    if (!target)
        lw_say(words, memory < 0 ? "counted" : "counting");
    else if (term->negated)
        lw_say(words, memory == LW_MET ? "broken" : memory == LW_MISSED ? "kept" : "so far");
    else
        lw_say(words, memory == LW_MET ? "yes" : memory == LW_MISSED ? "missed" : "not yet");
    if (memory >= 0 && memory != LW_OPEN)
        lw_say(words, "; %d %s left", memory,
               term->spent != LW_STEPS ? lw_model_objective_name(lw_root_model(model), term->spent)
               : memory == 1           ? "step"
                                       : "steps");
}

lw_paragraph lw_describe_memory(const lw_model *model, int state) {
    lw_paragraph words = {""};
    const int number = memory_number(model, state);
    for (int i = 0; number >= 0 && i < model->objectives; i++)
        say_term(&words, model, i,
                 ((const int *)lw_index_key(&model->derivation.question->memories, number))[i]);
    if (number >= 0 &&
        ((const int *)lw_index_key(&model->derivation.question->memories, number))[model->objectives])
        lw_say(&words, "; at the start");
    if (is_staying(model, state))
        lw_say(&words, "%sstaying for ever", *words.text ? "; " : "");
    return words;
}

void lw_add_settled_chances(const lw_model *model, lw_distribution belief, double *costs) {
    LW_FOR_ENTRIES (entry, belief) {
        const int number = memory_number(model, entry->index);
        const int *memory = number < 0 ? NULL : lw_index_key(&model->derivation.question->memories, number);
        for (int i = 0; memory && !memory[model->objectives] && i < model->objectives; i++)
            if (model->chance[i] &&
                (memory[i] == LW_MET) != model->derivation.question->property.terms.at[i].negated)
                costs[i] += model->sense[i] * entry->probability;
    }
}

int lw_state_remembering(const lw_model *model, int root_state, int like) {
    int found = model->derivation.base ? -1 : root_state;
    for (int state = 0; model->derivation.base && state < model->states; state++)
        if (lw_root_state(model, state) == root_state) {
            if (memory_number(model, state) == memory_number(model, like))
                return state;
            found = found < 0 ? state : found;
        }
    return found;
}
