/* The memory of a settled total is its task's, except that it is missed as soon as the task is out of reach.
 *
 * A position is a true state, a value of the task's memory and, under a horizon, a step. It is hopeful if the
 * greatest chance of the task from there is above 0. That needs no numbers: a position is hopeful exactly if
 * some path leads from it to where the task is done. So the model is listed once with the task alone, under the
 * same bans and horizon, and searched backwards. On a POMDP that search is over the hidden states. */
#include "core/question/settled.h"

#include "core/graph/graph.h"
#include "core/question/question.h"

typedef struct {
    int state, step;
    uint64_t value; /* Its fingerprint, since each memory numbers its values in its own order. */
} position;

typedef struct lw_hope {
    const lw_memory_kind *task; /* The kind of the memory that is wrapped. */
    bool timed;                 /* There is a horizon. */
    lw_index hopeful;           /* The positions from which the task can still be done. */
} hope;

static position position_of(const hope *known, const lw_memory *memory, int value, int state, int step) {
    return (position){state, known->timed ? step : 0, lw_memory_fingerprint(memory, value)};
}

static int unless_hopeless(const lw_memory *self, int value, int state, int step) {
    if (value < 0)
        return value;
    const position here = position_of(self->hope, self, value, state, step);
    return lw_index_find(&self->hope->hopeful, &here, sizeof here) >= 0 ? value : LW_MISSED;
}

static int first(lw_memory *self, int state, lw_monitor *monitor) {
    const int value = self->hope->task->first(self, state, monitor);
    return unless_hopeless(self, value, state, 0);
}

static int step(lw_memory *self, int value, const lw_transition *transition, lw_monitor *monitor) {
    const int after = self->hope->task->step(self, value, transition, monitor);
    return unless_hopeless(self, after, transition->next, transition->step);
}

static double reward(const lw_memory *self, int before, int after, const lw_transition *transition) {
    return self->hope->task->reward(self, before, after, transition);
}

static void describe(const lw_memory *self, int value, const char *name, lw_paragraph *words) {
    if (value == LW_MISSED)
        lw_say(words, "%s: out of reach", name);
    else
        self->hope->task->describe(self, value, name, words);
}

static const lw_memory_kind SETTLED = {first, step, reward, describe};

/* The root under only the bans and the horizon of a specification. */
static lw_model *what_policies_can_do(lw_model *root, const lw_specification *specification,
                                      lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_specification bans = {0};
    for (int i = 0; i < specification->clauses.count; i++)
        if (lw_is_ban(&specification->clauses.at[i]))
            lw_specification_add(&scratch, &bans, specification->clauses.at[i]);
    const lw_horizon horizon = {.steps = lw_horizon_of(specification).steps, .folded = 1};
    const lw_specification limits = lw_specification_within(&scratch, &bans, horizon);
    return lw_pool_ok(&scratch, monitor) ? lw_derive(root, &limits, (lw_form){0}, 0, monitor) : NULL;
}

/* A horizon can end a run while the memory is open. The task then counts as done if its chance would: where it
 * is true so far, as G<=9 may be, or where resting at one of the model's own goals would complete it. */
static bool is_done(const lw_model *product, int state) {
    const lw_memory *memory = product->derivation.question->memories;
    const int value = lw_state_memory(product, state)[0];
    if (!product->goal.at[state] || lw_memory_is_missed(memory, value))
        return false;
    return lw_chance_earned(memory->term, value) || memory->root->goal.at[lw_root_state(product, state)];
}

/* Adds the hopeful positions of a listed product whose one objective is the plain total until the task. */
static bool find_hopeful(lw_pool *pool, const lw_model *product, hope *known, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_memory *memory = product->derivation.question->memories;
    uint8_t *done = LW_NEW(&scratch, uint8_t, product->states);
    if (!done)
        return lw_no_memory(monitor);
    for (int state = 0; state < product->states; state++)
        done[state] = is_done(product, state);
    const uint8_t *hopeful = lw_reach_backward(&scratch, product, NULL, done, monitor);
    if (!hopeful)
        return false;
    for (int state = 0; state < product->states; state++) {
        const int value = lw_state_memory(product, state)[0];
        if (!hopeful[state] || value < 0)
            continue;
        const position here =
            position_of(known, memory, value, lw_root_state(product, state), lw_step_of(product, state));
        lw_index_add(pool, &known->hopeful, &here, sizeof here);
    }
    return lw_pool_ok(pool, monitor);
}

bool lw_settle_when_hopeless(lw_memory *memory, const lw_specification *specification, lw_monitor *monitor) {
    if (memory->root->generator.unlisted) {
        lw_mark_error(monitor, memory->term->token,
                      "'settled' needs a listed model, to know where the task can still be done; load the "
                      "model without list=no");
        return false;
    }
    hope *known = LW_NEW(memory->pool, hope, 1);
    if (!known)
        return lw_no_memory(monitor);
    lw_model *source =
        what_policies_can_do(memory->root, specification ? specification : &(lw_specification){0}, monitor);
    if (!source)
        return false;
    *known = (hope){.task = memory->kind, .timed = lw_has_horizon(source)};
    lw_term plain = *memory->term;
    plain.settled = false;
    const lw_property task_alone = {.terms = {.at = &plain, .count = 1}};
    lw_model *product = lw_product(source, &task_alone, (lw_form){.listed = true, .cut = true}, NULL, monitor);
    lw_model_free(source);
    const bool listed = product && lw_model_list(product, monitor);
    const bool found = listed && find_hopeful(memory->pool, product, known, monitor);
    lw_model_free(product);
    memory->kind = &SETTLED;
    memory->hope = known;
    return found;
}
