/* The product of a controller with a model, found breadth first:
 *
 *     (node, s, a) -> (node', s', a')  with probability  T(s, a, s') O(a, s', o) P(a' | node', s')
 *
 * where node' is the node that follows on a and o. */
#include "core/controller/unfold.h"

#include "core/controller/fsc_policy.h"
#include "core/mdp/table.h"
#include "core/model/names.h"

enum { MOST_MOVES = 30000000 };

typedef struct {
    lw_pool *pool;
    lw_unfolding *runs;
    const lw_policy *actor; /* The policy, or its listing if it cannot be asked node by node. */
    lw_monitor *monitor;
    int most_moves;
    bool to_ends;
    lw_entries actions;
    bool warned;
    bool has_gap; /* A run comes to a state where costs may follow, and the policy has no action. */
} unfolder;

static bool are_available(const lw_model *model, int state, lw_entries actions) {
    LW_FOR_ENTRIES (action, actions)
        if (lw_model_row(model, state, action->index) < 0)
            return false;
    return actions.count > 0;
}

static bool has_ended(const unfolder *work, int node, int state) {
    const lw_policy *policy = work->runs->policy;
    return lw_row_count(policy->model, state) <= 0 || (node < 0 && policy->horizon) ||
           (work->to_ends && lw_run_ends_in(policy, state));
}

/* Where a policy has nothing to say, nothing that it cares for can follow, so any action will do. */
static void find_actions(unfolder *work, int node, int state) {
    const lw_model *model = work->actor->model;
    work->actions.count = 0;
    if (has_ended(work, node, state)) {
        work->has_gap |= model->rows_of.at[state].begin < 0 && !model->goal.at[state];
        LW_PUSH(work->pool, work->actions, (lw_entry){-1, 1});
        return;
    }
    if (node >= 0)
        work->actor->kind->choices(work->pool, work->actor, node, state, &work->actions);
    if (are_available(model, state, work->actions))
        return;
    work->has_gap |= !lw_run_ends_in(work->runs->policy, state);
    if (!work->warned && lw_row_count(model, state) > 1 && !lw_state_is_final(model, state)) {
        work->warned = true;
        lw_warn(work->monitor,
                "the policy says nothing from state '%s' on, where its objectives are settled; the first "
                "action stands in",
                LW_NAME(model, LW_STATE, state));
    }
    work->actions.count = 0;
    LW_PUSH(work->pool, work->actions, (lw_entry){model->row_action.at[model->rows_of.at[state].begin], 1});
}

/* Adds an entry for each action that may be taken in the node and the state. */
static void arrive(unfolder *work, int node, int state, double probability, lw_entries *entries) {
    find_actions(work, node, state);
    LW_FOR_ENTRIES (action, work->actions) {
        const lw_situation next = {action->index < 0 ? -1 : node, state, action->index};
        const int number = lw_index_add(work->pool, &work->runs->situations, &next, sizeof next);
        LW_PUSH(work->pool, *entries, (lw_entry){number, probability * action->probability});
    }
}

static int next_node(const lw_policy *actor, lw_situation from, int observation) {
    if (from.node < 0 || !actor->kind->next_node)
        return from.node;
    return actor->kind->next_node(actor, from.node, from.action, observation);
}

static void add_moves(unfolder *work, lw_situation from) {
    lw_unfolding *runs = work->runs;
    const lw_model *model = runs->policy->model;
    const int row = lw_model_row(model, from.state, from.action);
    LW_FOR_EDGES (edge, model, row) {
        lw_entry single;
        const lw_distribution sensed = lw_seen_after(model, from.action, edge->index, &single);
        for (int seen = 0; seen < sensed.count; seen++) {
            const lw_entry observation = sensed.at[seen];
            arrive(work, next_node(work->actor, from, observation.index), edge->index,
                   edge->probability * observation.probability, &runs->moves.entries);
            for (int move = runs->observations.count; move < runs->moves.entries.count; move++) {
                LW_PUSH(work->pool, runs->observations, observation.index);
                LW_PUSH(work->pool, runs->costs, lw_outcome_costs(model, row, edge, seen));
            }
        }
    }
}

static void add_starts(unfolder *work) {
    const lw_policy *actor = work->actor;
    lw_entries *first = &work->runs->start;
    for (int place = 0; place < actor->model->start.count; place++) {
        const lw_entry start = actor->model->start.at[place];
        lw_entry single = {0, 1};
        const lw_distribution nodes = actor->kind->first_nodes ? actor->kind->first_nodes(actor, place, &single)
                                                               : (lw_distribution){&single, 1};
        LW_FOR_ENTRIES (node, nodes)
            arrive(work, node->index, start.index, start.probability * node->probability, first);
    }
    first->count = lw_entries_merge(first->at, first->count);
}

/* Adds all the situations that those already there lead to. */
static bool explore(unfolder *work) {
    lw_unfolding *runs = work->runs;
    for (int number = 0; number < runs->situations.count; number++) {
        if (!lw_pool_ok(work->pool, work->monitor) || !lw_may_finish(work->monitor))
            return false;
        const lw_situation from = lw_situation_at(runs, number);
        if (from.action >= 0)
            add_moves(work, from);
        lw_matrix_end_row(work->pool, &runs->moves);
        if (runs->moves.entries.count > work->most_moves)
            return lw_fail_as(LW_PAST_LIMIT, work->monitor,
                              "the policy's runs are past the limit of %d moves; 'simulate' samples them",
                              work->most_moves);
    }
    return lw_pool_ok(work->pool, work->monitor);
}

static bool unfold(unfolder work, lw_policy *policy) {
    lw_unfolding *runs = work.runs;
    lw_fsc_policy listing = {.base = {.kind = &lw_fsc_kind, .model = policy->model}};
    *runs = (lw_unfolding){.policy = policy};
    if (!policy->kind->as_controller)
        return lw_fail(work.monitor,
                       "G-POMCP decides as it goes, so its runs cannot be listed; 'solve safe' gives "
                       "a policy whose can");
    work.actor = policy->kind->choices ? policy : &listing.base;
    if (!policy->kind->choices && !lw_list_policy(work.pool, policy, LW_AS_IT_RUNS, &listing.fsc, work.monitor))
        return false;
    add_starts(&work);
    return explore(&work);
}

bool lw_unfold(lw_pool *pool, lw_policy *policy, lw_unfolding *runs, lw_monitor *monitor) {
    return unfold((unfolder){.pool = pool, .runs = runs, .monitor = monitor, .most_moves = MOST_MOVES}, policy);
}

bool lw_unfold_to_ends(lw_pool *pool, lw_policy *policy, int most_moves, lw_unfolding *runs,
                       lw_monitor *monitor) {
    return unfold(
        (unfolder){.pool = pool, .runs = runs, .monitor = monitor, .most_moves = most_moves, .to_ends = true},
        policy);
}

lw_model *lw_unfolded_model(const lw_unfolding *runs, lw_monitor *monitor) {
    lw_model *base = runs->policy->model, *model = lw_model_view(base, monitor);
    if (!model)
        return NULL;
    lw_model_clear_states(model);
    model->observations = 0;
    model->outcomes.by_observation = false;
    LW_APPEND(&model->pool, model->start, runs->start.at, runs->start.count);
    for (int number = 0; number < runs->situations.count && !model->pool.failed; number++) {
        const lw_situation own = lw_situation_at(runs, number);
        const int first_row = lw_model_rows(model);
        lw_model_add_state(model, own.action < 0);
        LW_PUSH(&model->pool, model->derivation.origin, own.state);
        if (own.action < 0 || model->pool.failed)
            continue;
        LW_FOR_ENTRIES (move, lw_matrix_row(&runs->moves, number))
            lw_model_add_edge(model, move->index, move->probability);
        lw_model_end_row(model, own.action, lw_row_costs(base, lw_model_row(base, own.state, own.action)));
        lw_model_end_state(model, number, first_row);
    }
    return lw_model_finish(model, true, monitor);
}

/* Builds the walk of a model that has at most one row in each state. */
static bool walk_chain(lw_pool *pool, const lw_model *chain, double discount, lw_walk *walk,
                       lw_monitor *monitor) {
    lw_table *table = LW_NEW(pool, lw_table, 1);
    int *choice = LW_NEW(pool, int, chain->states);
    if (!table || !choice)
        return lw_no_memory(monitor);
    for (int state = 0; state < chain->states; state++)
        choice[state] = lw_row_count(chain, state) ? chain->rows_of.at[state].begin : -1;
    table->choice = choice;
    *walk = (lw_walk){.model = chain, .table = table, .discount = discount};
    return lw_walk_build(pool, walk, monitor);
}

const double *lw_unfolded_visits(lw_pool *pool, const lw_unfolding *runs, double discount,
                                 lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    double *visits = LW_NEW(pool, double, runs->situations.count);
    lw_model *chain = lw_pool_ok(pool, monitor) ? lw_unfolded_model(runs, monitor) : NULL;
    lw_walk walk = {0};
    const double *counts = NULL;
    if (chain && walk_chain(&scratch, chain, discount, &walk, monitor))
        counts = lw_walk_visits(&scratch, &walk, &runs->policy->engine, monitor);
    for (int node = 0; counts && node < walk.states.count; node++)
        visits[walk.states.at[node]] = counts[node];
    lw_model_free(chain);
    return counts ? visits : NULL;
}

static bool find_value(const lw_unfolding *runs, const lw_engine *engine, double discount, double *costs,
                       lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_model *chain = lw_unfolded_model(runs, monitor);
    if (!chain)
        return false;
    lw_walk walk;
    bool found = walk_chain(&scratch, chain, discount, &walk, monitor);
    if (found)
        found = lw_policy_walk_value(&walk, engine, costs, monitor);
    lw_model_free(chain);
    return found;
}

bool lw_action_value(lw_policy *policy, lw_distribution nodes, lw_distribution states, int action,
                     double *costs, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_unfolding runs = {.policy = policy};
    unfolder work = {.pool = &scratch,
                     .runs = &runs,
                     .actor = policy,
                     .monitor = monitor,
                     .most_moves = MOST_MOVES,
                     .warned = true};
    LW_FOR_ENTRIES (node, nodes)
        LW_FOR_ENTRIES (state, states) {
            const bool goes_on = lw_row_count(policy->model, state->index) > 0;
            const lw_situation first = {node->index, state->index, goes_on ? action : -1};
            const int number = lw_index_add(&scratch, &runs.situations, &first, sizeof first);
            LW_PUSH(&scratch, runs.start, (lw_entry){number, node->probability * state->probability});
        }
    if (!explore(&work))
        return false;
    if (runs.start.count && !work.has_gap)
        return find_value(&runs, &policy->engine, policy->problem.discount, costs, monitor);
    for (int i = 0; i < policy->model->objectives; i++)
        costs[i] = NAN;
    return true;
}

bool lw_evaluate_by_unfolding(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                              lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_unfolding runs;
    if (!lw_unfold(&scratch, policy, &runs, monitor))
        return false;
    return find_value(&runs, engine, discount, costs, monitor);
}

bool lw_visits_by_unfolding(lw_pool *pool, const lw_policy *policy, double discount, lw_entries *visits,
                            lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_unfolding runs;
    /* Unfolding changes a policy only where it has to list it first, and such policies have no `visits`. */
    if (!lw_unfold(&scratch, (lw_policy *)policy, &runs, monitor))
        return false;
    const double *counts = lw_unfolded_visits(&scratch, &runs, discount, monitor);
    if (!counts)
        return false;
    for (int number = 0; number < runs.situations.count; number++)
        LW_PUSH(pool, *visits, (lw_entry){lw_situation_at(&runs, number).state, counts[number]});
    visits->count = lw_entries_merge(visits->at, visits->count);
    return lw_pool_ok(pool, monitor);
}
