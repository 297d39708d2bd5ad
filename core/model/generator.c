/* Expanding and listing the states of any generator. */
#include "core/model/model.h"

#include <assert.h>

/* A generator gets this many states at a time, so that it can overlap their look-ups. */
enum { BATCH = 64 };
/* Asking the system for its free memory takes a while, so listing asks once in this many transitions. */
enum { EDGES_BETWEEN_LOOKS = 1 << 17 };

static bool has_rows(const lw_model *model, int state) {
    return model->rows_of.at[state].begin >= 0;
}

void lw_generator_begin(lw_model *model, const lw_generator_kind *kind, void *work, bool grows) {
    lw_generator *generator = &model->generator;
    generator->kind = kind;
    generator->work = work;
    generator->unlisted = true;
    generator->grows = grows;
    generator->most_states = LW_MOST_LISTED_STATES;
    generator->first_actions = model->actions;
    for (int state = 0; state < model->states; state++)
        model->rows_of.at[state] = model->goal.at[state] ? (lw_span){0, 0} : (lw_span){-1, -1};
}

void lw_generator_end(lw_model *model) {
    lw_generator *generator = &model->generator;
    if (generator->kind && generator->kind->release)
        generator->kind->release(generator->work);
    generator->kind = NULL;
    generator->work = NULL;
}

/* Drops the rows from `rows` on, which a failed expansion has left without a state. */
static void drop_rows_from(lw_model *model, int rows) {
    if (model->pool.failed)
        return;
    const int edges = model->edges.first.count ? model->edges.first.at[rows] : 0;
    model->row_action.count = rows;
    model->row_costs.count = rows * model->objectives;
    model->edges.first.count = LW_MIN(model->edges.first.count, rows + 1);
    model->edges.entries.count = edges;
    model->outcomes.of_edge.count = LW_MIN(model->outcomes.of_edge.count, edges);
}

static bool expand_batch(lw_model *model, const int *states, int count, lw_monitor *monitor) {
    lw_generator *generator = &model->generator;
    assert(generator->kind);
    if (!lw_pool_ok(&model->pool, monitor))
        return false;
    int rows = lw_model_rows(model);
    const bool expanded = generator->kind->expand(model, states, count, monitor);
    int tried = count;
    if (!expanded) {
        int done = 0;
        for (; done < count && has_rows(model, states[done]); done++)
            rows = model->rows_of.at[states[done]].end;
        drop_rows_from(model, rows);
        tried = LW_MIN(done + 1, count);
    }
    if (generator->grows)
        LW_APPEND(&model->pool, generator->expansions, states, tried);
    return expanded && lw_pool_ok(&model->pool, monitor);
}

bool lw_model_expand(lw_model *model, int state, lw_monitor *monitor) {
    if (!model->generator.unlisted || has_rows(model, state))
        return lw_pool_ok(&model->pool, monitor);
    return expand_batch(model, &state, 1, monitor);
}

bool lw_estimate_paths(const lw_model *model, int state, double *costs) {
    const lw_generator_kind *kind = model->generator.kind;
    return kind && kind->estimate && kind->estimate(model, state, costs);
}

void lw_model_catch_up(lw_model *model) {
    const lw_model *base = model->derivation.base;
    if (!model->generator.unlisted || model->derivation.origin.count)
        return;
    model->actions = base->actions;
    while (model->states < base->states && !model->pool.failed)
        lw_model_add_state(model, base->goal.at[model->states]);
}

/* What the user can do about a model that is too large to list. */
static const char *advice_on_size(const lw_model *model) {
    const lw_model *root = lw_root_model(model);
    if (root->generator.unlisted && root->generator.grows)
        return "ask for less, as with F<=20. Only search needs no listing, and it takes costs until a target, "
               "with one "
               "order and no threshold";
    if (model != root)
        return "lower the bounds in the question";
    if (root->vocabulary.scope && !root->observations)
        return "lower its constants, or load it with list=no";
    return "make the model smaller";
}

static bool may_list_more(const lw_model *model, int listed, lw_monitor *monitor) {
    const char *subject = model->derivation.question ? "with the memory of the question it" : "it";
    double bytes = 0;
    for (const lw_model *layer = model; layer; layer = layer->derivation.base)
        bytes += layer->generator.unlisted ? (double)layer->pool.bytes : 0;
    lw_progress(monitor, "states listed", listed, model->states);
    if (model->states > model->generator.most_states)
        return lw_fail_as(LW_PAST_LIMIT, monitor,
                          "%s: %s has more than the limit of %d states, so listing stopped; %s", model->name,
                          subject, model->generator.most_states, advice_on_size(model));
    if (bytes > 2 * lw_memory_available())
        return lw_fail_as(LW_PAST_LIMIT, monitor,
                          "%s: %s needs more than the limit of two thirds of the memory, so listing stopped at "
                          "%d states; %s",
                          model->name, subject, model->states, advice_on_size(model));
    if (model->generator.deadline > 0 && lw_now() > model->generator.deadline)
        return lw_fail_as(LW_PAST_LIMIT, monitor,
                          "%s: the time ran out after %d states had been listed; allow more time=, or %s",
                          model->name, listed, advice_on_size(model));
    return true;
}

bool lw_model_list(lw_model *model, lw_monitor *monitor) {
    lw_generator *generator = &model->generator;
    if (!generator->unlisted)
        return true;
    int looked_at = model->edges.entries.count;
    for (int next = 0; next < model->states;) {
        int batch[BATCH], count = 0;
        for (; next < model->states && count < BATCH; next++)
            if (!has_rows(model, next))
                batch[count++] = next;
        if (!lw_may_go_on(monitor) || !expand_batch(model, batch, count, monitor))
            return false;
        if (model->edges.entries.count - looked_at < EDGES_BETWEEN_LOOKS &&
            model->states <= generator->most_states)
            continue;
        looked_at = model->edges.entries.count;
        if (!may_list_more(model, next, monitor))
            return false;
    }
    if (generator->kind->finish && !generator->kind->finish(model, monitor))
        return false;
    lw_generator_end(model);
    generator->unlisted = false;
    return lw_pool_ok(&model->pool, monitor);
}
