/* The generator of a model that is given by an lw_domain: a built-in model, or a user's successor function. */
#include "core/model/model.h"

/* A domain that is left unlisted may well have no end, so listing it gives up early. */
enum { MOST_LISTED_ON_DEMAND = 1000000 };

static bool expand(lw_model *model, const int *states, int count, lw_monitor *monitor) {
    const lw_generator *generator = &model->generator;
    for (int i = 0; i < count && !generator->fault && !model->pool.failed; i++) {
        /* Adding successors may move the stored key, so the domain gets a copy. */
        _Alignas(16) char key[LW_LARGEST_KEY];
        memcpy(key, lw_index_key(&model->names.states, states[i]), generator->domain->key_size);
        const int first_row = lw_model_rows(model);
        generator->domain->expand(generator->world, key, model);
        if (!generator->fault)
            lw_model_end_state(model, states[i], first_row);
    }
    if (generator->fault)
        return lw_fail(monitor, "%s: %s", model->name, generator->fault);
    return true;
}

static bool add_sensor(lw_model *model, lw_monitor *monitor) {
    const lw_generator *generator = &model->generator;
    for (int action = 0; model->observations && action < model->actions; action++)
        for (int state = 0; state < model->states && !model->pool.failed; state++) {
            generator->domain->sense(generator->world, lw_index_key(&model->names.states, state), action,
                                     model);
            lw_model_end_sensor_row(model);
        }
    return true;
}

static bool estimate(const lw_model *model, int state, double *costs) {
    const lw_generator *generator = &model->generator;
    if (generator->domain->estimate)
        generator->domain->estimate(generator->world, lw_index_key(&model->names.states, state), costs);
    return generator->domain->estimate != NULL;
}

static const lw_generator_kind DOMAIN = {.expand = expand, .estimate = estimate, .finish = add_sensor};

void lw_model_begin_unlisted(lw_model *model, const void *start) {
    lw_generator_begin(model, &DOMAIN, NULL, true);
    model->generator.most_states = MOST_LISTED_ON_DEMAND;
    lw_model_add_start(model, start, 1);
}

bool lw_model_enumerate(lw_model *model, lw_monitor *monitor) {
    if (!lw_pool_ok(&model->pool, monitor))
        return false;
    lw_generator_begin(model, &DOMAIN, NULL, false);
    model->generator.most_states = LW_MAX_STATES;
    model->start.count = lw_entries_merge(model->start.at, model->start.count);
    lw_entries_normalise(model->start.at, model->start.count);
    return lw_model_list(model, monitor);
}
