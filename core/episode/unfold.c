#include "core/episode/unfold.h"

#include "core/mdp/chain.h"
#include "core/mdp/walk.h"
#include "core/model/belief.h"
#include "core/model/names.h"
#include "core/pomdp/beliefs.h"

enum { MOST_MOVES = 30000000, MOST_BELIEF_ENTRIES = 2000000 };

typedef struct {
    lw_pool *pool;
    lw_unfolding *runs;
    lw_monitor *monitor;
    lw_entries actions;
    /* A policy that acts on its belief has its beliefs as nodes. */
    lw_beliefs beliefs;
    lw_ints belief_actions;
    lw_agent agent;
    bool warned;
} unfolder;

/* The agent's belief as a node, or -1 after an error. */
static int belief_node(unfolder *work) {
    const int node = lw_beliefs_add(work->pool, &work->beliefs, 0, LW_VIEW(work->agent.belief));
    if (node < work->belief_actions.count)
        return lw_pool_ok(work->pool, work->monitor) ? node : -1;
    const bool ended =
        !lw_expect_unfinished(work->agent.policy->model, LW_VIEW(work->agent.belief), &(lw_monitor){0});
    const int action = ended ? 0 : lw_agent_act(&work->agent, work->monitor);
    return action >= 0 && LW_PUSH(work->pool, work->belief_actions, action) ? node : -1;
}

/* Where a policy has nothing to say, nothing that it cares for can follow, so any action will do. */
static void find_actions(unfolder *work, int node, int state) {
    const lw_policy *policy = work->runs->policy;
    const lw_model *model = policy->model;
    work->actions.count = 0;
    if (lw_row_count(model, state) <= 0 || (node < 0 && policy->horizon)) {
        LW_PUSH(work->pool, work->actions, (lw_entry){-1, 1});
        return;
    }
    if (node >= 0 && policy->kind->choices)
        policy->kind->choices(work->pool, policy, node, state, &work->actions);
    else if (node >= 0)
        LW_PUSH(work->pool, work->actions, (lw_entry){work->belief_actions.at[node], 1});
    if (work->actions.count && lw_model_row(model, state, work->actions.at->index) >= 0)
        return;
    if (!work->warned && (work->warned = lw_row_count(model, state) > 1 && !lw_state_is_final(model, state)))
        lw_warn(work->monitor,
                "the policy says nothing from state '%s' on, where its objectives are settled; the first "
                "action stands in",
                LW_NAME(model, LW_STATE, state));
    work->actions.count = 0;
    LW_PUSH(work->pool, work->actions, (lw_entry){model->row_action.at[model->rows_of.at[state].begin], 1});
}

/* Adds an entry for each action that may be taken there. */
static void arrive(unfolder *work, int node, int state, double probability, lw_entries *entries) {
    find_actions(work, node, state);
    LW_FOR_ENTRIES (action, work->actions) {
        const lw_situation next = {action->index < 0 ? -1 : node, state, action->index};
        const int number = lw_index_add(work->pool, &work->runs->situations, &next, sizeof next);
        LW_PUSH(work->pool, *entries, (lw_entry){number, probability * action->probability});
    }
}

static bool find_next_node(unfolder *work, lw_situation from, int observation, int *node) {
    const lw_policy *policy = work->runs->policy;

    if (from.node < 0 || !policy->kind->choices) {
        *node = -1;
        return from.node < 0 ||
               (lw_agent_start(&work->agent, lw_belief_at(&work->beliefs, from.node), work->monitor) &&
                lw_agent_observe(&work->agent, from.action, observation, work->monitor) &&
                (*node = belief_node(work)) >= 0);
    }

    *node = policy->kind->next_node ? policy->kind->next_node(policy, from.node, from.action, observation) : 0;
    return true;
}

static bool add_moves(unfolder *work, lw_situation from) {
    lw_unfolding *runs = work->runs;
    const lw_model *model = runs->policy->model;
    const int row = lw_model_row(model, from.state, from.action);
    LW_FOR_EDGES (edge, model, row) {
        lw_entry single;
        const lw_distribution sensed = lw_seen_after(model, from.action, edge->index, &single);
        for (int seen = 0, node = -1; seen < sensed.count; seen++) {
            if (!find_next_node(work, from, sensed.at[seen].index, &node))
                return false;
            arrive(work, node, edge->index, edge->probability * sensed.at[seen].probability,
                   &runs->moves.entries);
            while (runs->observations.count < runs->moves.entries.count &&
                   LW_PUSH(work->pool, runs->observations, sensed.at[seen].index))
                LW_PUSH(work->pool, runs->costs, lw_outcome_costs(model, row, edge, seen));
        }
    }
    return true;
}

static bool add_starts(unfolder *work) {
    const lw_policy *policy = work->runs->policy;
    for (int place = 0; place < policy->model->start.count; place++) {
        const lw_entry start = policy->model->start.at[place];
        lw_entry single = {0, 1};
        if (!policy->kind->choices && !(lw_agent_begin(&work->agent, start.index, work->monitor) &&
                                        (single.index = belief_node(work)) >= 0))
            return false;
        const lw_distribution nodes = policy->kind->first_nodes
                                          ? policy->kind->first_nodes(policy, place, &single)
                                          : (lw_distribution){&single, 1};
        LW_FOR_ENTRIES (node, nodes)
            arrive(work, node->index, start.index, start.probability * node->probability, &work->runs->start);
    }
    work->runs->start.count = lw_entries_merge(work->runs->start.at, work->runs->start.count);
    return true;
}

bool lw_unfold(lw_pool *pool, lw_policy *policy, lw_unfolding *runs, lw_monitor *monitor) {
    if (!policy->kind->evaluate)
        return lw_fail(
            monitor,
            "G-POMCP decides as it goes, so its runs cannot be listed; 'solve safe' gives a policy whose can");
    *runs = (lw_unfolding){.policy = policy};
    unfolder work = {.pool = pool,
                     .runs = runs,
                     .monitor = monitor,
                     .agent.policy = policy,
                     .beliefs.resolution = lw_belief_resolution(policy->model, LW_EXACT)};
    bool going = add_starts(&work);
    for (int number = 0; going && number < runs->situations.count; number++) {
        const lw_situation from = lw_situation_at(runs, number);
        going =
            lw_pool_ok(pool, monitor) && lw_may_finish(monitor) && (from.action < 0 || add_moves(&work, from));
        lw_matrix_end_row(pool, &runs->moves);
        if (runs->moves.entries.count > MOST_MOVES || work.beliefs.entries.entries.count > MOST_BELIEF_ENTRIES)
            going = lw_fail_as(LW_PAST_LIMIT, monitor,
                               "the policy's runs are past the limit of %d moves, or hold too many beliefs; "
                               "'simulate' samples them",
                               MOST_MOVES);
    }
    lw_pool_free(&work.agent.pool);
    return going && lw_pool_ok(pool, monitor);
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

bool lw_evaluate_by_unfolding(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                              lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_unfolding runs;
    lw_model *chain = lw_unfold(&scratch, policy, &runs, monitor) ? lw_unfolded_model(&runs, monitor) : NULL;
    int *choice = chain ? LW_NEW(&scratch, int, chain->states) : NULL;
    for (int state = 0; choice && state < chain->states; state++)
        choice[state] = lw_row_count(chain, state) ? chain->rows_of.at[state].begin : -1;
    lw_walk walk = {.model = chain, .table = &(lw_table){.choice = choice}, .discount = discount};
    const bool found = chain && lw_pool_ok(&scratch, monitor) && lw_walk_build(&scratch, &walk, monitor) &&
                       lw_walk_value(&walk, engine, costs, monitor);
    lw_model_free(chain);
    return found;
}
