/* The two steps of Bayes' rule, and the costs of a step given what was observed. belief.h has the equations. */
#include "core/model/belief.h"

#include <math.h>

/* A product of probabilities is kept at least this large, so that a possible state stays in the support. */
static const double LEAST_PROBABILITY = 1e-300;

int lw_barring_state(const lw_model *model, lw_distribution belief, int action) {
    LW_FOR_ENTRIES (entry, belief)
        if (!model->goal.at[entry->index] && lw_model_row(model, entry->index, action) < 0)
            return entry->index;
    return -1;
}

bool lw_belief_is_final(const lw_model *model, lw_distribution belief) {
    LW_FOR_ENTRIES (entry, belief)
        if (!lw_state_is_final(model, entry->index))
            return false;
    return true;
}

bool lw_expect_unfinished(const lw_model *model, lw_distribution belief, lw_monitor *monitor) {
    LW_FOR_ENTRIES (entry, belief)
        if (!model->goal.at[entry->index])
            return true;
    return lw_fail(monitor, "the episode has reached a goal; 'back' undoes a step and 'reset' starts again");
}

bool lw_belief_marginals(lw_pool *pool, const lw_model *model, lw_distribution belief, lw_entries *marginals) {
    const int variables = lw_root_model(model)->vocabulary.variables.count;
    int values[LW_MAX_VARIABLES];
    LW_FOR_ENTRIES (entry, belief) {
        lw_read_variables(model, entry->index, values);
        for (int i = 0; i < variables; i++) {
            /* Neighbouring states mostly agree, so adding to the last entry keeps the lists short. */
            lw_entries *own = &marginals[i];
            if (own->count > 0 && own->at[own->count - 1].index == values[i])
                own->at[own->count - 1].probability += entry->probability;
            else if (!LW_PUSH(pool, *own, (lw_entry){values[i], entry->probability}))
                return false;
        }
    }
    for (int i = 0; i < variables; i++)
        marginals[i].count = lw_entries_merge(marginals[i].at, marginals[i].count);
    return true;
}

/* Refuses an action that some state of the belief lacks, and lists those that all of them have. */
static bool expect_available(const lw_model *model, lw_distribution belief, int action, lw_monitor *monitor) {
    if (action < 0 || action >= model->actions)
        return lw_fail(monitor, "there is no action %d", action);
    const int barring = lw_barring_state(model, belief, action);
    if (barring < 0)
        return true;
    lw_listing others = {0};
    for (int other = 0; other < model->actions; other++)
        if (lw_barring_state(model, belief, other) < 0)
            lw_listing_add(&others, LW_LABEL(model, belief, other));
    return lw_fail(monitor, "action '%s' is not available in state '%s'; available here: %s",
                   LW_LABEL(model, belief, action), LW_NAME(model, LW_STATE, barring),
                   others.text[0] ? others.text : "none");
}

static void add(lw_pool *pool, lw_entries *entries, int index, double probability) {
    LW_PUSH(pool, *entries, (lw_entry){index, LW_MAX(probability, LEAST_PROBABILITY)});
}

bool lw_belief_predict(lw_pool *pool, const lw_model *model, lw_distribution belief, int action,
                       lw_entries *prediction, lw_monitor *monitor) {
    if (!lw_expect_unfinished(model, belief, monitor))
        return false;
    if (!expect_available(model, belief, action, monitor))
        return false;
    prediction->count = 0;
    LW_FOR_ENTRIES (entry, belief) {
        const int row = lw_model_row(model, entry->index, action);
        if (row < 0) /* The state is a goal, which taking a step rules out. */
            continue;
        LW_FOR_EDGES (edge, model, row)
            add(pool, prediction, edge->index, entry->probability * edge->probability);
    }
    prediction->count = lw_entries_merge(prediction->at, prediction->count);
    lw_entries_normalise(prediction->at, prediction->count);
    return lw_pool_ok(pool, monitor);
}

double lw_likelihood(const lw_model *model, int action, int next, int observation) {
    if (!model->observations)
        return next == observation;
    return lw_probability_of(lw_sensor_row(model, action, next), observation);
}

bool lw_belief_outlook(lw_pool *pool, const lw_model *model, lw_distribution prediction, int action,
                       lw_entries *outlook) {
    outlook->count = 0;
    if (!model->observations)
        return LW_APPEND(pool, *outlook, prediction.at, prediction.count);
    LW_FOR_ENTRIES (next, prediction)
        LW_FOR_ENTRIES (seen, lw_sensor_row(model, action, next->index))
            add(pool, outlook, seen->index, next->probability * seen->probability);
    outlook->count = lw_entries_merge(outlook->at, outlook->count);
    return !pool->failed;
}

static bool refuse_observation(const lw_model *model, lw_distribution prediction, int action, int observation,
                               lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_kind kind = lw_seen_kind(model);
    if (observation < 0 || observation >= lw_kind_count(model, kind))
        return lw_fail(monitor, "there is no %s %d", lw_kind_name(kind), observation);
    lw_entries outlook = {0};
    lw_listing possible = {0};
    lw_belief_outlook(&scratch, model, prediction, action, &outlook);
    LW_FOR_ENTRIES (seen, outlook)
        lw_listing_add(&possible, LW_NAME(model, kind, seen->index));
    return lw_fail(monitor, "%s '%s' is impossible after that action here; possible: %s", lw_kind_name(kind),
                   LW_NAME(model, kind, observation), possible.text);
}

bool lw_belief_correct(lw_pool *pool, const lw_model *model, lw_distribution prediction, int action,
                       int observation, lw_entries *posterior, lw_monitor *monitor) {
    if (!LW_RESERVE(pool, *posterior, prediction.count))
        return lw_no_memory(monitor);
    int count = 0;
    LW_FOR_ENTRIES (next, prediction) {
        const double likelihood = lw_likelihood(model, action, next->index, observation);
        if (likelihood > 0)
            posterior->at[count++] =
                (lw_entry){next->index, LW_MAX(next->probability * likelihood, LEAST_PROBABILITY)};
    }
    if (!count)
        return refuse_observation(model, prediction, action, observation, monitor);
    posterior->count = count;
    lw_entries_normalise(posterior->at, count);
    return true;
}

void lw_belief_costs(const lw_model *model, lw_distribution belief, int action, int observation, double *costs,
                     double *worst) {
    double total = 0;
    LW_ZERO(costs, model->objectives);
    LW_FOR_ENTRIES (entry, belief) {
        const int row = lw_model_row(model, entry->index, action);
        if (row < 0)
            continue;
        LW_FOR_EDGES (edge, model, row) {
            const double likelihood = lw_likelihood(model, action, edge->index, observation);
            if (likelihood == 0)
                continue;
            const double mass = LW_MAX(entry->probability * edge->probability * likelihood, LEAST_PROBABILITY);
            const int seen =
                model->observations ? lw_entry_find(lw_sensor_row(model, action, edge->index), observation) : 0;
            const double *own = lw_outcome_costs(model, row, edge, seen);
            for (int i = 0; worst && i < model->objectives; i++)
                worst[i] = total > 0 ? fmax(worst[i], own[i]) : own[i];
            /* A running mean, unlike a sum divided at the end, is exact where all outcomes cost the same. */
            total += mass;
            for (int i = 0; i < model->objectives; i++)
                costs[i] += mass / total * (own[i] - costs[i]);
        }
    }
}
