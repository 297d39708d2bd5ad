/* The table of states, a few rows at a time. A filter is tried once on each state, and its matches are kept. */
#include "core/language/condition.h"
#include "core/question/question.h"
#include "repl/commands/position.h"

enum { STATES_BETWEEN_LOOKS = 1 << 14 };

void state_cache_free(state_cache *cache) {
    lw_pool_free(&cache->pool);
    lw_model_free(cache->model);
    *cache = (state_cache){0};
}

/* Returns the model whose states the table has. A question's model may be far larger than the loaded one, so
 * while only the loaded one is listed, that stands in for it. */
static lw_model *tabled_model(const session *self) {
    lw_model *model = session_model(self), *root = lw_root_model(model);
    return model->generator.unlisted && !root->generator.unlisted && !self->policy ? root : model;
}

/* Makes the cache one for this model and filter, and keeps as much of it as still applies. */
static bool aim_cache(state_cache *cache, lw_model *model, const char *filter, bool is_condition,
                      lw_monitor *monitor) {
    if (cache->model != model) {
        state_cache_free(cache);
        cache->model = lw_model_hold(model);
        for (int i = 0; i < lw_root_model(model)->vocabulary.variables.count; i++)
            cache->changes[i] = lw_variable_changes(model, i);
    }
    if (cache->filter && strcmp(cache->filter, filter) == 0 && cache->is_condition == is_condition)
        return true;
    lw_pool_free(&cache->pool);
    cache->matches = (lw_ints){0};
    cache->tested = 0;
    cache->is_condition = is_condition;
    cache->filter = lw_pool_text(&cache->pool, filter);
    return lw_pool_ok(&cache->pool, monitor);
}

/* Tries the filter on the states that are new since the last call. Testing for a deadlock may add states to an
 * unlisted model without end, so those are left for the next call. */
static bool find_matches(state_cache *cache, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = cache->model;
    const int states = model->states;
    lw_state_formula condition = {0};
    if (!*cache->filter || cache->tested == states)
        return true;
    if (cache->is_condition && !lw_formula_read(&scratch, model, cache->filter, LW_BOOL, &condition, monitor))
        return false;
    for (; cache->tested < states; cache->tested++) {
        const int state = cache->tested;
        double holds = 0;
        if (state % STATES_BETWEEN_LOOKS == 0 && !lw_may_go_on(monitor))
            return false;
        if (!cache->is_condition)
            holds = strcasestr(LW_NAME(model, LW_STATE, state), cache->filter) != NULL;
        else if (!lw_formula_value_in(&condition, model, state, &holds, monitor))
            return false;
        if (holds != 0 && !LW_PUSH(&cache->pool, cache->matches, state))
            return lw_no_memory(monitor);
    }
    return true;
}

/* Returns the row of a state, found by bisection, or -1 if the filter leaves it out. */
static int place_of(const state_cache *cache, int state) {
    if (!*cache->filter)
        return state;
    int low = 0, high = cache->matches.count;
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (cache->matches.at[middle] < state)
            low = middle + 1;
        else
            high = middle;
    }
    return low < cache->matches.count && cache->matches.at[low] == state ? low : -1;
}

/* Writes the episode's belief in the numbers of the table's model. Returns false if memory runs out. */
static bool find_belief(lw_pool *pool, const session *self, const lw_model *tabled, lw_entries *belief) {
    const lw_distribution own = lw_episode_belief(&self->episode);
    if (!LW_APPEND(pool, *belief, own.at, own.count))
        return false;
    if (tabled == session_model(self))
        return true;
    for (int i = 0; i < belief->count; i++)
        belief->at[i].index = lw_root_state(session_model(self), belief->at[i].index);
    belief->count = lw_entries_merge(belief->at, belief->count);
    return true;
}

static int likeliest_state(lw_distribution belief) {
    const lw_entry *likeliest = belief.at;
    LW_FOR_ENTRIES (entry, belief)
        if (entry->probability > likeliest->probability)
            likeliest = entry;
    return likeliest->index;
}

static bool can_decide(const session *self) {
    return self->policy && self->policy->kind->decide;
}

/* Adds what the policy does in a state and what that earns, if the policy can say. */
static bool put_decision(session *self, int state, json_t *row) {
    const lw_model *model = session_model(self);
    lw_decision decision = {.costs[0] = NAN};
    if (!self->policy->kind->decide(self->policy, state, &decision, &self->monitor))
        return false;
    if (model->observations && !*decision.actions.text)
        return true;
    const lw_entry certain = {state, 1};
    lw_add_settled_chances(model, (lw_distribution){&certain, 1}, decision.costs);
    put_text(row, "action", decision.actions.text);
    put(row, "values", costs_json(model, decision.costs));
    return true;
}

static bool put_row(session *self, const state_cache *cache, lw_distribution belief, int state, json_t *row) {
    put_text(row, "state", LW_NAME(cache->model, LW_STATE, state));
    put_number(row, "belief", lw_probability_of(belief, state));
    put_cells(cache->model, cache->changes, state, row);
    const lw_paragraph memory = lw_describe_memory(cache->model, state);
    if (*memory.text)
        put_text(row, "memory", memory.text);
    return !can_decide(self) || put_decision(self, state, row);
}

/* A POMDP's policy need never be sure of a state, so its rows need a word of explanation. */
static void put_note(const session *self, json_t *reply) {
    if (!can_decide(self) || !session_model(self)->observations)
        return;
    const bool trades = session_model(self)->objectives > 1 && !isnan(self->policy->weights[0]);
    put_format(
        reply, "note", "Each row is the plan that the policy would begin if it were sure of that state.%s",
        trades ? " The slack and the limits hold from the start, not from each row. Plans that split the "
                 "objectives very differently can be about as good at the policy's rate of exchange, so "
                 "states that mirror each other may show different values."
               : "");
}

bool put_state_rows(session *self, state_cache *cache, const char *filter, bool is_condition, int first,
                    int count, json_t *reply) {
    LW_SCRATCH(scratch);
    lw_model *model = tabled_model(self);
    lw_entries belief = {0};
    if (!aim_cache(cache, model, filter ? filter : "", is_condition, &self->monitor))
        return false;
    if (!find_matches(cache, &self->monitor))
        return false;
    if (!find_belief(&scratch, self, model, &belief))
        return lw_no_memory(&self->monitor);
    /* The count is taken once, since asking the policy may add states to an unlisted model without end. */
    const int matches = *cache->filter ? cache->matches.count : model->states;
    const int current = place_of(cache, likeliest_state(LW_VIEW(belief)));
    if (first < 0)
        first = LW_MAX(LW_MIN(current - count / 2, matches - count), 0);
    json_t *rows = list_in(reply, "states");
    for (int place = first; place < matches && place - first < count; place++) {
        const int state = *cache->filter ? cache->matches.at[place] : place;
        if (!put_row(self, cache, LW_VIEW(belief), state, append(rows, json_object())))
            return false;
    }
    put_count(reply, "first", first);
    put_count(reply, "matches", matches);
    put(reply, "current", current < 0 ? json_null() : json_integer(current));
    put_flag(reply, "partial", model->generator.unlisted);
    put_flag(reply, "decided", can_decide(self));
    put_columns(model, cache->changes, "columns", reply);
    put_note(self, reply);
    put_objectives(self, reply);
    return true;
}
