#include "core/rules/features.h"

#include "core/model/names.h"
#include "core/question/question.h"

#include <stdio.h>

lw_features lw_features_of(const lw_model *model, int nodes) {
    const lw_question *question = model->derivation.question;
    const int variables = lw_root_model(model)->vocabulary.variables.count;
    lw_features features = {.model = model, .by_name = variables == 0, .of_state = LW_MAX(variables, 1)};
    features.of_state += lw_has_horizon(model);
    features.of_memory = question && question->record_of.count ? model->objectives : 0;
    features.count = features.of_state + features.of_memory + (nodes > 1);
    return features;
}

void lw_read_features(const lw_features *features, int node, int state, int *values) {
    if (features->by_name)
        values[0] = lw_root_state(features->model, state);
    else
        lw_read_variables(features->model, state, values);
    if (lw_has_horizon(features->model))
        values[features->of_state - 1] = lw_step_of(features->model, state);
    if (features->of_memory)
        LW_COPY(values + features->of_state, lw_state_memory(features->model, state), features->of_memory);
    if (features->count > features->of_state + features->of_memory)
        values[features->count - 1] = node;
}

bool lw_feature_is_name(const lw_features *features, int feature) {
    const int objective = feature - features->of_state;
    if (objective >= 0 && objective < features->of_memory)
        return features->model->derivation.question->property.terms.at[objective].task != NULL;
    return features->by_name && feature == 0;
}

/* A task's progress is said as the debugger says it. Any other memory is ordered: first LW_MISSED, then LW_MET,
 * and then what is left of a bound. */
static void say_memory_test(lw_paragraph *words, const lw_model *model, int objective, int level) {
    const lw_term *term = &model->derivation.question->property.terms.at[objective];
    const char *name = lw_model_objective_name(model, objective);
    const lw_memory *memory = &model->derivation.question->memories[objective];
    if (term->task)
        memory->kind->describe(memory, level, name, words);
    else if (level == LW_MISSED)
        lw_say(words, "%s is %s", name, term->negated ? "kept" : "missed");
    else if (level == LW_MET)
        lw_say(words, "%s is settled", name);
    else
        lw_say(words, "%s left for %s <= %d",
               term->spent == LW_STEPS ? "steps" : lw_model_objective_name(lw_root_model(model), term->spent),
               name, level);
}

/* A test must read as a condition. A program's constant may follow "<=" there, and a factored model's name for
 * a value may not. */
static lw_name level_name(const lw_model *root, int variable, int level) {
    if (root->vocabulary.scope)
        return lw_value_name(root, variable, level);
    lw_name digits;
    snprintf(digits.text, sizeof digits.text, "%d", level);
    return digits;
}

void lw_say_test(lw_paragraph *words, const lw_features *features, int feature, int level) {
    const lw_model *root = lw_root_model(features->model);
    if (feature >= features->of_state + features->of_memory) {
        lw_say(words, "the controller's node <= %d", level);
    } else if (feature >= features->of_state) {
        say_memory_test(words, features->model, feature - features->of_state, level);
    } else if (feature == features->of_state - 1 && lw_has_horizon(features->model)) {
        /* The name `step` may be the model's own. */
        const lw_word name = lw_word_of("step");
        const bool taken = lw_index_find(&root->vocabulary.variable_names, name.at, (size_t)name.length) >= 0 ||
                           lw_scope_find(root->vocabulary.scope, name, false) >= 0;
        lw_say(words, "%s <= %d", taken ? "steps taken" : "step", level);
    } else if (features->by_name) {
        lw_say(words, "\"%s\"", LW_NAME(root, LW_STATE, level));
    } else {
        const char *name = lw_index_key(&root->vocabulary.variable_names, feature);
        if (root->vocabulary.variables.at[feature].boolean)
            lw_say(words, "!%s", name);
        else
            lw_say(words, "%s <= %s", name, level_name(root, feature, level).text);
    }
}
