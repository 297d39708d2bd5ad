/* A model that a user of the library gives by a successor function. */
#include "core/base/locale.h"
#include "core/model/model.h"

#include <math.h>
#include <stdio.h>

typedef struct {
    lw_domain domain;
    lw_goal_test *is_goal;
    lw_successors *expand;
    void *context;
    int first_row; /* of the state being expanded */
} rules;

static bool is_goal(const void *world, const void *key) {
    LW_HOST_LOCALE();
    return ((const rules *)world)->is_goal(((const rules *)world)->context, key);
}

static void expand(const void *world, const void *key, lw_model *model) {
    LW_HOST_LOCALE();
    rules *own = (rules *)world;
    own->first_row = lw_model_rows(model);
    own->expand(own->context, key, model);
    if (model->edges.entries.count >
        (model->edges.first.count ? model->edges.first.at[lw_model_rows(model)] : 0))
        model->generator.fault = "outcomes must be followed by lw_add_action";
}

static void name_state(const void *world, const void *key, lw_name *name) {
    name->text[0] = 0;
    for (size_t i = 0; i < LW_MIN(((const rules *)world)->domain.key_size, sizeof name->text / 2 - 1); i++)
        snprintf(name->text + 2 * i, 3, "%02x", ((const unsigned char *)key)[i]);
}

lw_model *lw_model_from_successors(const char *objectives, const char *actions, const void *start,
                                   size_t state_size, lw_goal_test *goal_test, lw_successors *successors,
                                   void *context, lw_monitor *monitor) {
    lw_model *model = lw_model_new("the successor function", monitor);
    if (!model)
        return NULL;
    lw_model_name_objectives(model, objectives);
    lw_model_name_actions(model, actions);
    const rules given = {
        {.key_size = state_size, .is_goal = is_goal, .expand = expand, .name_state = name_state},
        goal_test,
        successors,
        context,
        0};
    const rules *own = model->generator.world = LW_CLONE(&model->pool, rules, &given, 1);
    const bool valid =
        own && ((state_size >= 1 && state_size <= LW_LARGEST_KEY && model->actions >= 1 &&
                 model->objectives >= 1 && model->objectives <= LW_MAX_OBJECTIVES) ||
                lw_fail(monitor, "a model needs an action, 1 to %d objectives, and states of 1 to %d bytes",
                        LW_MAX_OBJECTIVES, LW_LARGEST_KEY));
    if (valid) {
        model->generator.domain = &own->domain;
        model->problem.discount = 1;
        lw_model_begin_unlisted(model, start);
    }
    return lw_model_finish(model, valid, monitor);
}

void lw_add_outcome(lw_model *model, const void *next, double probability) {
    if (!(probability >= 0))
        model->generator.fault = "a probability is negative";
    else if (probability > 0)
        lw_model_add_edge(model, lw_model_state_of(model, next), probability);
}

void lw_add_action(lw_model *model, int action, const double *costs) {
    const int rows = lw_model_rows(model), first = model->edges.first.count ? model->edges.first.at[rows] : 0;
    if (action < 0 || action >= model->actions ||
        (rows > ((const rules *)model->generator.world)->first_row && action <= model->row_action.at[rows - 1]))
        model->generator.fault = "a state's actions must be added in the order of their numbers, each once";
    if (first == model->edges.entries.count ||
        fabs(lw_entries_normalise(model->edges.entries.at + first, model->edges.entries.count - first) - 1) >
            1e-4)
        model->generator.fault = "an action's probabilities do not sum to 1";
    for (int i = 0; i < model->objectives; i++)
        if (!(fabs(costs[i]) <= LW_MAX_COST))
            model->generator.fault = "a cost is not a finite number";
    lw_model_end_row(model, action, costs);
}

int lw_model_find_state(const lw_model *model, const void *state) {
    return model->generator.domain
               ? lw_index_find(&model->names.states, state, model->generator.domain->key_size)
               : -1;
}
