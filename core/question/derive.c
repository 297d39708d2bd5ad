/* The product of a model with what its objectives must remember.
 *
 * A chance is a reward of 1 for first entering the target, so each chance remembers whether it is still open,
 * met or missed; and while it is open, what is left of its budget. A total until a target, or over some steps,
 * counts only while it is open. The chance of G c is 1, paid at the first step, less that of F !c. */
#include "core/question/question.h"

#include "core/formats/formats.h"
#include "core/model/names.h"

#include <math.h>
#include <stdlib.h>

enum { STATES_BETWEEN_LOOKS = 1 << 16, MOST_STATES = 50000000 };

/* A next state, and the edge of the source that leads to it. */
typedef struct {
    int next, memory;
    const lw_entry *edge;
} successor;

typedef struct {
    lw_pool pool;
    lw_model *model;
    const lw_model *source, *root;
    lw_question *question;
    const lw_term *terms;
    int count;
    bool cut;
    lw_monitor *monitor;
    uint8_t *stay[LW_MAX_OBJECTIVES], *target[LW_MAX_OBJECTIVES]; /* for each state of the root */
    lw_ints first_of; /* for each state of the source, its first product plus one */
    lw_index crowded; /* the later products, whose states are in `numbers` */
    lw_ints numbers;
    lw_flags pending;
    LW_LIST(successor) successors;
    lw_doubles costs;
} product;

static const int *memory_at(const product *work, int memory) {
    return lw_index_key(&work->question->memories, memory);
}

/* What a term remembers on entering a state with so much left. */
static int enter(const product *work, int i, int left, int state) {
    const lw_term *term = &work->terms[i];
    if (left < 0)
        return LW_MISSED;
    if (term->target && work->target[i][state] && !(term->next && left > 0))
        return LW_MET;
    return (term->stay && !work->stay[i][state]) || (left == 0 && term->spent == LW_STEPS) ? LW_MISSED : left;
}

static bool is_settled(const product *work, const int *memory) {
    for (int i = 0; i < work->count; i++)
        if (memory[i] >= 0)
            return false;
    return !memory[work->count];
}

/* A run that ends before a total's target is reached has missed it, and counts for no policy. */
static bool is_pending(const product *work, const int *memory) {
    for (int i = 0; i < work->count; i++)
        if (!work->terms[i].chance && work->terms[i].target && memory[i] >= 0)
            return true;
    return memory[work->count];
}

/* Most states have one memory, so the first is found without a hash. */
static int state_of(product *work, int source_state, int memory) {
    lw_model *model = work->model;
    const int first = work->first_of.at[source_state] - 1;
    if (first >= 0 && work->question->memory_of.at[first] == memory)
        return first;
    const int other = first < 0 ? -1
                                : lw_index_add(&work->pool, &work->crowded, (const int[]){source_state, memory},
                                               2 * sizeof(int));
    if (other >= 0 && other < work->numbers.count)
        return work->numbers.at[other];
    const bool pending = is_pending(work, memory_at(work, memory));
    const int state = lw_model_add_state(model, (work->source->goal.at[source_state] && !pending) ||
                                                    (work->cut && is_settled(work, memory_at(work, memory))));
    if (!LW_PUSH(&model->pool, model->derivation.origin, source_state) ||
        !LW_PUSH(&model->pool, work->question->memory_of, memory) ||
        !LW_PUSH(&model->pool, work->pending, pending))
        return 0;
    if (first < 0)
        work->first_of.at[source_state] = state + 1;
    else
        LW_PUSH(&work->pool, work->numbers, state);
    return state;
}

static int number_memory(product *work, const int *memory) {
    return LW_MAX(lw_index_add(&work->model->pool, &work->question->memories, memory,
                               (size_t)(work->count + 1) * sizeof *memory),
                  0);
}

/* A step of the source, as the root has it. */
typedef struct {
    int row; /* -1 at a goal */
    int action;
} root_step;

/* In the reward's own sense. With a `seen` of -1, the mean over the observations. */
static double reward_of(const product *work, root_step step, int next, int seen, int reward) {
    const lw_model *root = work->root;
    if (step.row < 0 || reward == LW_STEPS)
        return step.row >= 0;
    if (!lw_row_has_outcomes(root, step.row))
        return root->sense[reward] * lw_row_costs(root, step.row)[reward];
    const lw_distribution edges = lw_matrix_row(&root->edges, step.row),
                          outcomes = lw_outcomes(root, step.action, next);
    double sum = 0;
    for (int i = 0; i < outcomes.count && lw_entry_find(edges, next) >= 0; i++)
        sum += (seen < 0 ? outcomes.at[i].probability : seen == i) *
               lw_outcome_costs(root, step.row, edges.at + lw_entry_find(edges, next), i)[reward];
    return root->sense[reward] * sum;
}

/* Returns the memory after a step, or -1 after an error. */
static int remember(product *work, int memory, root_step step, int next) {
    int after[LW_MAX_OBJECTIVES + 1];
    LW_COPY(after, memory_at(work, memory), work->count);
    after[work->count] = false;
    for (int i = 0; i < work->count; i++) {
        const double spent =
            after[i] >= 0 && after[i] != LW_OPEN ? reward_of(work, step, next, -1, work->terms[i].spent) : 0;
        if (spent < 0 || spent != floor(spent)) {
            lw_mark_error(
                work->monitor, work->terms[i].token,
                "a budget needs rewards that are whole and not negative, and the step into state %s has %.9g",
                LW_NAME(work->root, LW_STATE, next), spent);
            return -1;
        }
        if (after[i] >= 0 && step.row >= 0)
            after[i] = enter(work, i, (int)fmax(after[i] - spent, -1), next);
    }
    return memcmp(after, memory_at(work, memory), (size_t)(work->count + 1) * sizeof *after) == 0
               ? memory
               : number_memory(work, after);
}

static double cost_of(const product *work, int i, int memory, const successor *after, root_step step,
                      int seen) {
    const lw_term *term = &work->terms[i];
    const int *before = memory_at(work, memory), first = before[work->count];
    if (!term->chance)
        return before[i] < 0 ? 0
                             : work->model->sense[i] *
                                       reward_of(work, step, lw_root_state(work->source, after->edge->index),
                                                 seen, term->reward) +
                                   0.0;
    const int met = memory_at(work, after->memory)[i] == LW_MET && (before[i] != LW_MET || first);
    return work->model->sense[i] * (term->negated ? first - met : met) + 0.0;
}

static int by_next(const void *a, const void *b) {
    return ((const successor *)a)->next - ((const successor *)b)->next;
}

static bool add_row(product *work, int state, int action, lw_distribution edges) {
    lw_model *model = work->model;
    const int from = model->derivation.origin.at[state], memory = work->question->memory_of.at[state],
              real = lw_root_action(work->source, from, action);
    const root_step step = {
        work->source->goal.at[from] ? -1 : lw_model_row(work->root, lw_root_state(work->source, from), real),
        real};
    bool sorted = true;
    work->successors.count = work->costs.count = 0;
    LW_FOR_ENTRIES (edge, edges) {
        const int after = remember(work, memory, step, lw_root_state(work->source, edge->index));
        if (after < 0 || !LW_PUSH(&work->pool, work->successors,
                                  (successor){state_of(work, edge->index, after), after, edge}))
            return after >= 0 && lw_no_memory(work->monitor);
        sorted &= edge == edges.at ||
                  work->successors.at[edge - edges.at - 1].next < work->successors.at[edge - edges.at].next;
    }
    if (!sorted)
        qsort(work->successors.at, (size_t)edges.count, sizeof(successor), by_next);
    for (const successor *after = work->successors.at; after < work->successors.at + edges.count; after++) {
        const int outcomes =
            model->outcomes.by_observation ? lw_sensor_row(work->source, action, after->edge->index).count : 1;
        lw_model_add_edge(model, after->next, after->edge->probability);
        for (int seen = 0; seen < outcomes; seen++)
            for (int i = 0; i < work->count; i++)
                LW_PUSH(&work->pool, work->costs,
                        cost_of(work, i, memory, after, step, model->outcomes.by_observation ? seen : -1));
    }
    if (!lw_pool_ok(&work->pool, work->monitor) || !lw_pool_ok(&model->pool, work->monitor))
        return false;
    lw_model_end_row_by_outcome(model, action, work->costs.at);
    return true;
}

/* A run that starts at a goal still takes one step, to be paid its chances. */
static bool expand(product *work, int state) {
    lw_model *model = work->model;
    const int from = model->derivation.origin.at[state], first_row = lw_model_rows(model);
    if (model->goal.at[state])
        return true;
    if (work->source->goal.at[from] && memory_at(work, work->question->memory_of.at[state])[work->count])
        for (int action = 0; action < (model->observations ? model->actions : 1); action++)
            if (!add_row(work, state, action, (lw_distribution){&(lw_entry){from, 1}, 1}))
                return false;
    LW_FOR_ROWS (row, work->source, from)
        if (!add_row(work, state, work->source->row_action.at[row], lw_matrix_row(&work->source->edges, row)))
            return false;
    lw_model_end_state(model, state, first_row);
    return true;
}

static void add_starts(product *work) {
    LW_FOR_ENTRIES (entry, work->source->start) {
        int memory[LW_MAX_OBJECTIVES + 1] = {0};
        for (int i = 0; i < work->count; i++) {
            memory[i] = enter(work, i, work->terms[i].budget < 0 ? LW_OPEN : work->terms[i].budget,
                              lw_root_state(work->source, entry->index));
            memory[work->count] |= work->terms[i].chance && (work->terms[i].negated || memory[i] == LW_MET);
        }
        const int number = number_memory(work, memory);
        if (!work->model->pool.failed)
            LW_PUSH(&work->model->pool, work->model->start,
                    (lw_entry){state_of(work, entry->index, number), entry->probability});
    }
    if (work->source->initial.seen.count)
        lw_model_see_start(work->model, work->source->initial.seen.at);
}

static bool add_sensor(product *work) {
    lw_model *model = work->model;
    const double rows = (double)model->actions * model->states;
    if (model->observations && !lw_check_size(model->states, rows, rows, 1, work->monitor))
        return false;
    for (int action = 0; model->observations && action < model->actions; action++)
        for (int state = 0; state < model->states; state++) {
            const lw_distribution seen =
                lw_sensor_row(work->source, action, model->derivation.origin.at[state]);
            LW_APPEND(&model->pool, model->sensor.entries, seen.at, seen.count);
            lw_model_add_observation(model, 0, !seen.count);
            lw_model_end_sensor_row(model);
        }
    return true;
}

static bool multiply(product *work) {
    lw_model *model = work->model;
    for (int i = 0; i < work->count; i++)
        if ((work->terms[i].stay &&
             !(work->stay[i] = lw_states_where(&work->pool, work->root, work->terms[i].stay, work->monitor))) ||
            (work->terms[i].target && !(work->target[i] = lw_states_where(
                                            &work->pool, work->root, work->terms[i].target, work->monitor))))
            return false;
    lw_model_clear_states(model);
    if (!(work->first_of.at = LW_NEW(&work->pool, int, work->source->states)))
        return lw_no_memory(work->monitor);
    add_starts(work);
    for (int state = 0; state < model->states && lw_pool_ok(&model->pool, work->monitor); state++) {
        if (model->states > MOST_STATES)
            return lw_fail_as(
                LW_PAST_LIMIT, work->monitor,
                "with its memory the question has more than the limit of %d states; lower its bounds",
                MOST_STATES);
        if (state % STATES_BETWEEN_LOOKS == STATES_BETWEEN_LOOKS - 1)
            lw_progress(work->monitor, "states with memory", state, model->states);
        if (!lw_may_go_on(work->monitor) || !expand(work, state))
            return false;
    }
    model->derivation.pending = work->pending.at;
    return !model->pool.failed && add_sensor(work);
}

/* Plain totals remember nothing, so the states and the transitions are shared. */
static void select_totals(product *work) {
    lw_model *model = work->model;
    const lw_model *source = work->source;
    model->row_costs = (lw_doubles){0};
    LW_ZERO(model->ranges, LW_MAX_OBJECTIVES);
    for (int row = 0; row < lw_model_rows(source); row++) {
        double costs[LW_MAX_OBJECTIVES];
        for (int i = 0; i < work->count; i++)
            costs[i] =
                model->sense[i] * reward_of(work, (root_step){row, 0}, 0, -1, work->terms[i].reward) + 0.0;
        lw_model_add_costs(model, costs);
    }
}

lw_model *lw_derive(lw_model *source, const lw_property *property, bool cut, lw_pool *pool,
                    lw_monitor *monitor) {
    product work = {.model = lw_model_view(source, monitor),
                    .source = source,
                    .root = lw_root_model(source),
                    .terms = property->terms.at,
                    .count = property->terms.count,
                    .cut = cut,
                    .monitor = monitor};
    lw_model *model = work.model;
    if (!model)
        return NULL;
    if (pool)
        lw_pool_merge(&model->pool, pool);
    model->derivation.question = work.question =
        LW_CLONE(&model->pool, lw_question, (&(lw_question){.property = *property, .model = model}), 1);
    model->objectives = work.count;
    model->orders.of_state = NULL;
    model->problem = (lw_problem){.discount = source->problem.discount};
    bool remembers = source->outcomes.of_edge.count || source->derivation.base;
    for (int i = 0; i < LW_MAX_OBJECTIVES; i++) {
        model->problem.order[i] = i;
        model->sense[i] = i < work.count && work.terms[i].sense < 0 ? -1 : 1;
        model->chance[i] = i < work.count && work.terms[i].chance;
        remembers |= i < work.count && (work.terms[i].target || work.terms[i].budget >= 0);
    }
    const bool made = lw_pool_ok(&model->pool, monitor) && (!remembers || multiply(&work));
    if (made && !remembers)
        select_totals(&work);
    lw_pool_free(&work.pool);
    return lw_model_finish(model, made, monitor);
}
