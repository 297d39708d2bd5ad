/* The product of a model with the memories of its objectives, as a generator.
 *
 * A state of the product is a pair (s, m) of a state of the source and a record of the memories' values. Each
 * transition s -> s' of the source gives one of the product, with the same action and probability:
 *
 *     (s, m) -> (s', m')    where m'[i] = step_i(m[i], transition), earning reward_i(m[i], m'[i], transition)
 *
 * So every objective becomes an expected total of rewards, which is all that the solvers know. */
#include "core/formats/formats.h"
#include "core/question/question.h"
#include "core/question/settled.h"

#include <math.h>
#include <stdlib.h>

/* An outcome of the row at hand. */
typedef struct {
    int next, record; /* The product's state, and its record. */
    lw_entry edge;    /* The source's edge that leads there. */
} successor;

typedef struct {
    lw_pool pool;
    lw_model *model, *source;
    const lw_model *root;
    lw_question *question;
    int terms;
    lw_form form;
    bool timed; /* The source has a horizon. */
    lw_monitor *monitor;

    /* Most states of the source are met with only one record, so that pair is found without hashing. */
    lw_ints first_of;    /* For each state of the source, its first pair plus one, or 0. */
    lw_index later;      /* The other pairs, as a state of the source and a record. */
    lw_ints later_state; /* For each of those, its state in the product. */

    lw_flags pending;                    /* The model's `pending`, which lies in the model's pool. */
    LW_LIST(uint64_t) pending_in_record; /* Its `pending_objectives`, likewise. */
    LW_LIST(successor) successors;
    lw_doubles costs;
} product;

static const int *values_of(const product *work, int record) {
    return lw_index_key(&work->question->records, record);
}

/* Has the start earned a chance that is still to be paid? */
static bool is_unpaid(const product *work, const int *values) {
    return values[work->terms];
}

static bool is_settled(const product *work, const int *values) {
    for (int i = 0; i < work->terms; i++)
        if (values[i] >= 0)
            return false;
    return !is_unpaid(work, values);
}

static uint64_t pending_objectives(const product *work, const int *values) {
    uint64_t bits = 0;
    /* A horizon ends every total, whether or not it has reached its target. */
    for (int i = 0; i < work->terms && !work->timed; i++)
        if (lw_memory_is_pending(&work->question->memories[i], values[i]))
            bits |= lw_objective_bit(i);
    return bits;
}

/* Running out of memory shows in the model's pool, and gives record 0. */
static int number_record(product *work, const int *values) {
    const size_t bytes = (size_t)(work->terms + 1) * sizeof *values;
    const int record = lw_index_add(&work->model->pool, &work->question->records, values, bytes);
    if (record == work->pending_in_record.count) {
        LW_PUSH(&work->model->pool, work->pending_in_record, pending_objectives(work, values));
        work->model->derivation.pending_objectives = work->pending_in_record.at;
    }
    return work->model->pool.failed ? 0 : record;
}

/* The state for a pair, which is added if it is new. Running out of memory shows in the pools, and gives 0. */
static int state_of(product *work, int source_state, int record) {
    lw_model *model = work->model;
    const int first = work->first_of.at[source_state] - 1;
    if (first >= 0 && work->question->record_of.at[first] == record)
        return first;
    if (first >= 0) {
        const int pair[] = {source_state, record};
        const int number = lw_index_add(&work->pool, &work->later, pair, sizeof pair);
        if (number >= 0 && number < work->later_state.count)
            return work->later_state.at[number];
    }
    /* A goal of the source that is reached too early is no goal of the product, but a dead end. */
    const bool pending = work->pending_in_record.at[record] || is_unpaid(work, values_of(work, record));
    const bool goal = (work->source->goal.at[source_state] && !pending) ||
                      (work->form.cut && is_settled(work, values_of(work, record)));
    const int state = lw_model_add_state(model, goal);
    LW_PUSH(&model->pool, model->derivation.origin, source_state);
    LW_PUSH(&model->pool, work->question->record_of, record);
    LW_PUSH(&model->pool, work->pending, pending);
    model->derivation.pending = work->pending.at;
    model->derivation.record_of = work->question->record_of.at;
    if (model->pool.failed)
        return 0;
    if (first < 0)
        work->first_of.at[source_state] = state + 1;
    else
        LW_PUSH(&work->pool, work->later_state, state);
    return state;
}

/* Makes room in `first_of` for the states that the source has met. */
static bool cover_source(product *work) {
    lw_ints *first_of = &work->first_of;
    const int states = work->source->states;
    if (!LW_RESERVE(&work->pool, *first_of, states))
        return lw_no_memory(work->monitor);
    LW_ZERO(first_of->at + first_of->count, states - first_of->count);
    first_of->count = states;
    return true;
}

/* The record after a transition, or -1 after an error. */
static int record_after(product *work, int record, const lw_transition *transition) {
    const int *before = values_of(work, record);
    int after[LW_MAX_OBJECTIVES + 1];
    bool changed = is_unpaid(work, before);
    for (int i = 0; i < work->terms; i++) {
        lw_memory *memory = &work->question->memories[i];
        after[i] = before[i];
        if (before[i] < 0 || !lw_term_remembers(memory->term))
            continue;
        memory->stay.step = memory->target.step = transition->step;
        after[i] = memory->kind->step(memory, before[i], transition, work->monitor);
        if (after[i] == LW_MEMORY_FAILED)
            return -1;
        changed |= after[i] != before[i];
    }
    after[work->terms] = false;
    return changed ? number_record(work, after) : record;
}

static int by_next(const void *a, const void *b) {
    return ((const successor *)a)->next - ((const successor *)b)->next;
}

/* Pairs each edge in `successors` with the record that it leads to, and sorts them by the product's states. */
static bool pair_successors(product *work, int record, lw_transition transition) {
    successor *all = work->successors.at;
    bool sorted = true;
    for (int i = 0; i < work->successors.count; i++) {
        transition.next = lw_root_state(work->source, all[i].edge.index);
        transition.step = work->timed ? lw_step_of(work->source, all[i].edge.index) : LW_NO_STEP;
        all[i].record = record_after(work, record, &transition);
        if (all[i].record < 0)
            return false;
        all[i].next = state_of(work, all[i].edge.index, all[i].record);
        sorted &= i == 0 || all[i - 1].next < all[i].next;
    }
    if (!sorted)
        qsort(all, (size_t)work->successors.count, sizeof *all, by_next);
    return true;
}

/* Adds the cost vectors of one outcome: one, or one for each observation if the costs depend on that. */
static void add_costs(product *work, int record, int action, const successor *outcome,
                      lw_transition transition) {
    const bool by_observation = work->model->outcomes.by_observation;
    const int vectors = by_observation ? lw_sensor_row(work->source, action, outcome->edge.index).count : 1;
    const int *before = values_of(work, record), *after = values_of(work, outcome->record);
    if (!LW_RESERVE(&work->pool, work->costs, work->costs.count + (int64_t)vectors * work->terms))
        return;
    transition.next = lw_root_state(work->source, outcome->edge.index);
    transition.step = work->timed ? lw_step_of(work->source, outcome->edge.index) : LW_NO_STEP;
    const double weight = work->form.folds ? pow(work->form.discount, LW_MAX(transition.step - 1, 0)) : 1;
    for (int seen = 0; seen < vectors; seen++) {
        transition.seen = by_observation ? seen : -1;
        for (int i = 0; i < work->terms; i++) {
            const lw_memory *memory = &work->question->memories[i];
            const double reward = (memory->term->chance ? 1 : weight) *
                                  memory->kind->reward(memory, before[i], after[i], &transition);
            work->costs.at[work->costs.count++] =
                work->model->sense[i] * reward + 0.0; /* Adding 0 turns -0 into 0. */
        }
    }
}

/* Adds the row that a row of the source gives, or with a row of -1 one that stays where it is. */
static bool add_row(product *work, int state, int action, int row) {
    lw_model *model = work->model;
    const lw_model *source = work->source;
    const int from = model->derivation.origin.at[state], record = work->question->record_of.at[state];
    lw_transition transition = {
        .row = row, .action = action, .seen = -1, .is_first = is_unpaid(work, values_of(work, record))};
    if (source != work->root && row >= 0) {
        transition.action = lw_root_action(source, from, action);
        transition.row = lw_model_row(work->root, lw_root_state(source, from), transition.action);
    }
    /* The edges are copied, since a condition may expand the source and so move them. */
    const lw_entry itself = {from, 1};
    const lw_distribution edges = row < 0 ? (lw_distribution){&itself, 1} : lw_matrix_row(&source->edges, row);
    if (!LW_RESERVE(&work->pool, work->successors, edges.count))
        return lw_no_memory(work->monitor);
    work->successors.count = edges.count;
    for (int i = 0; i < edges.count; i++)
        work->successors.at[i].edge = edges.at[i];
    if (!pair_successors(work, record, transition))
        return false;
    work->costs.count = 0;
    for (int i = 0; i < edges.count; i++) {
        lw_model_add_edge(model, work->successors.at[i].next, work->successors.at[i].edge.probability);
        add_costs(work, record, action, &work->successors.at[i], transition);
    }
    if (!lw_pool_ok(&work->pool, work->monitor) || !lw_pool_ok(&model->pool, work->monitor))
        return false;
    model->actions = LW_MAX(model->actions, action + 1);
    lw_model_end_row_by_outcome(model, action, work->costs.at);
    return true;
}

static bool expand_state(product *work, int state) {
    lw_model *model = work->model;
    const int from = model->derivation.origin.at[state], first_row = lw_model_rows(model);
    if (!lw_model_expand(work->source, from, work->monitor) || !cover_source(work))
        return false;
    /* A run at a goal of the source idles there for as long as it may not end. That is one step if the start
     * has earned chances that must be paid, and for ever if it has missed the target of a total. */
    const bool unpaid = is_unpaid(work, values_of(work, work->question->record_of.at[state]));
    if (work->source->goal.at[from] && (unpaid || (work->pending.at[state] && !work->form.before_format_4)))
        for (int action = 0; action < (model->observations ? model->actions : 1); action++)
            if (!add_row(work, state, action, -1))
                return false;
    LW_FOR_ROWS (row, work->source, from)
        if (!add_row(work, state, work->source->row_action.at[row], row))
            return false;
    lw_model_end_state(model, state, first_row);
    return true;
}

static bool expand(lw_model *model, const int *states, int count, lw_monitor *monitor) {
    product *work = model->generator.work;
    work->monitor = monitor;
    for (int i = 0; i < count; i++)
        if (!expand_state(work, states[i]))
            return false;
    return true;
}

/* A state that no step enters gets an arbitrary observation. */
bool lw_inherit_sensor(lw_model *model, lw_monitor *monitor) {
    const double rows = (double)model->actions * model->states;
    if (!model->observations)
        return true;
    if (!lw_check_size(model->states, rows, rows, 1, monitor))
        return false;
    for (int action = 0; action < model->actions; action++)
        for (int state = 0; state < model->states; state++) {
            const lw_distribution seen =
                lw_sensor_row(model->derivation.base, action, model->derivation.origin.at[state]);
            LW_APPEND(&model->pool, model->sensor.entries, seen.at, seen.count);
            if (!seen.count)
                lw_model_add_observation(model, 0, 1);
            lw_model_end_sensor_row(model);
        }
    return true;
}

/* A plain total of one of the source's costs has that cost's lower bound. The other objectives get 0. */
static bool estimate(const lw_model *model, int state, double *costs) {
    const lw_model *source = model->derivation.base;
    double known[LW_MAX_OBJECTIVES];
    if (!lw_estimate_paths(source, model->derivation.origin.at[state], known))
        return false;
    for (int i = 0; i < model->objectives; i++) {
        const lw_term *term = &model->derivation.question->property.terms.at[i];
        const bool plain = !lw_term_remembers(term) && term->reward != LW_STEPS &&
                           model->sense[i] == source->sense[term->reward];
        costs[i] = plain ? known[term->reward] : 0;
    }
    return true;
}

static void release(void *work) {
    lw_pool_free(&((product *)work)->pool);
}

static const lw_generator_kind PRODUCT = {
    .expand = expand, .estimate = estimate, .finish = lw_inherit_sensor, .release = release};

static bool add_start(product *work, lw_entry start) {
    lw_model *model = work->model;
    int values[LW_MAX_OBJECTIVES + 1] = {0};
    for (int i = 0; i < work->terms; i++) {
        lw_memory *memory = &work->question->memories[i];
        memory->stay.step = memory->target.step = work->timed ? 0 : LW_NO_STEP;
        values[i] = memory->kind->first(memory, lw_root_state(work->source, start.index), work->monitor);
        if (values[i] == LW_MEMORY_FAILED)
            return false;
        values[work->terms] |= memory->term->chance && (memory->term->negated || values[i] == LW_MET);
    }
    const int record = number_record(work, values);
    if (!lw_pool_ok(&model->pool, work->monitor))
        return false;
    start.index = state_of(work, start.index, record);
    LW_PUSH(&model->pool, model->start, start);
    return lw_pool_ok(&work->pool, work->monitor);
}

void lw_begin_pairs(lw_model *model, const lw_generator_kind *kind, void *work, lw_form form) {
    const lw_model *source = model->derivation.base, *root = lw_root_model(source);
    lw_model_clear_states(model);
    /* How many actions an unlisted root has met depends on what else has used it, and the pairs must not. */
    if (root->generator.grows &&
        (source->generator.grows || (lw_is_clock(source) && source->generator.unlisted)))
        model->actions = LW_MAX(root->generator.first_actions, 1);
    lw_generator_begin(model, kind, work, !form.listed);
    if (root->generator.unlisted)
        model->generator.most_states = root->generator.most_states;
}

static bool begin_product(lw_model *model, lw_question *question, lw_form form, lw_monitor *monitor) {
    lw_model *source = model->derivation.base;
    const lw_model *root = lw_root_model(source);
    product *work = LW_NEW(&model->pool, product, 1);
    if (!work)
        return lw_no_memory(monitor);
    *work = (product){.model = model,
                      .source = source,
                      .root = root,
                      .question = question,
                      .terms = model->objectives,
                      .form = form,
                      .timed = lw_has_horizon(source),
                      .monitor = monitor};
    lw_begin_pairs(model, &PRODUCT, work, form);
    if (!cover_source(work))
        return false;
    for (int i = 0; i < source->start.count; i++)
        if (!add_start(work, source->start.at[i]))
            return false;
    if (source->initial.seen.count)
        lw_model_see_start(model, source->initial.seen.at);
    return true;
}

/* Plain totals remember nothing, so the model keeps the root's states and transitions, and only picks its
 * costs. */
static void select_totals(lw_model *model, const lw_term *terms) {
    const lw_model *root = model->derivation.base;
    model->row_costs = (lw_doubles){0};
    LW_ZERO(model->ranges, LW_MAX_OBJECTIVES);
    for (int row = 0; row < lw_model_rows(root); row++) {
        double costs[LW_MAX_OBJECTIVES];
        for (int i = 0; i < model->objectives; i++)
            costs[i] =
                model->sense[i] * lw_transition_reward(root, &(lw_transition){.row = row}, terms[i].reward) +
                0.0;
        lw_model_add_costs(model, costs);
    }
}

static bool can_share_states(const lw_model *source, const lw_property *property, lw_form form) {
    for (int i = 0; i < property->terms.count; i++)
        if (lw_term_remembers(&property->terms.at[i]))
            return false;
    return form.listed && !source->generator.unlisted && !source->derivation.base &&
           !source->outcomes.of_edge.count;
}

lw_model *lw_product(lw_model *source, const lw_property *property, lw_form form, lw_pool *pool,
                     lw_monitor *monitor) {
    lw_model *model = lw_model_view(source, monitor);
    if (!model)
        return NULL;
    if (pool)
        lw_pool_merge(&model->pool, pool);
    lw_question *question = LW_NEW(&model->pool, lw_question, 1);
    lw_memory *memories = LW_NEW(&model->pool, lw_memory, property->terms.count);
    if (!lw_pool_ok(&model->pool, monitor))
        return lw_model_finish(model, false, monitor);
    for (int i = 0; i < property->terms.count; i++)
        memories[i] = lw_memory_for(&model->pool, lw_root_model(source), &property->terms.at[i]);
    for (int i = 0; i < property->terms.count; i++)
        if (memories[i].term->settled && !lw_settle_when_hopeless(&memories[i], form.specification, monitor))
            return lw_model_finish(model, false, monitor);
    *question = (lw_question){.property = *property, .memories = memories, .model = model};
    model->derivation.question = question;
    if (!lw_adopt_terms(model, monitor))
        return lw_model_finish(model, false, monitor);
    if (form.folds)
        model->problem.discount = 1;
    if (!can_share_states(source, property, form))
        return lw_model_finish(model, begin_product(model, question, form, monitor), monitor);
    select_totals(model, property->terms.at);
    return lw_model_finish(model, true, monitor);
}
