/* The chain that a table induces, built breadth first from the roots. */
#include "core/mdp/walk.h"

/* A state that is reached at all gets at least these visits, so that it keeps its action when flows are turned
 * into a policy. The number is far under any flow that counts, and far over underflow. */
static const double LEAST_VISITS = 1e-250;

/* Returns a state's node, which is added if it is new. `node_of` holds each met state's node plus one. */
static int node_for(lw_pool *pool, lw_walk *walk, int *node_of, int state) {
    if (!node_of[state] && LW_PUSH(pool, walk->states, state))
        node_of[state] = walk->states.count;
    return node_of[state] - 1;
}

/* Gives the next node the costs and moves of the table's rows in its state. */
static void add_node(lw_pool *pool, lw_walk *walk, int *node_of, int state) {
    const lw_model *model = walk->model;
    lw_chain *chain = &walk->chain;
    if (!LW_RESERVE(pool, chain->costs, (int64_t)chain->costs.count + chain->objectives))
        return;
    double *costs = chain->costs.at + chain->costs.count;
    chain->costs.count += chain->objectives;
    LW_ZERO(costs, chain->objectives);
    lw_entry single;
    const lw_distribution rows = lw_table_rows(walk->table, state, &single);
    if (!rows.count && walk->held)
        costs[0] = walk->held[state];
    LW_FOR_ENTRIES (taken, rows) {
        const double *own = lw_row_costs(model, taken->index);
        for (int i = 0; i < chain->objectives; i++)
            costs[i] +=
                taken->probability * (walk->weights ? lw_dot(walk->weights, own, model->objectives) : own[i]);
        LW_FOR_EDGES (edge, model, taken->index) {
            const int next = node_for(pool, walk, node_of, edge->index);
            LW_PUSH(pool, chain->moves.entries,
                    (lw_entry){next, walk->discount * taken->probability * edge->probability});
        }
    }
    lw_chain_end_node(pool, chain, rows.count ? 1 - walk->discount : 1);
}

/* The rows of a walk lie far apart in the model, and waiting for them would take most of the time. */
static void fetch_ahead(const lw_walk *walk, int node) {
    const lw_model *model = walk->model;
    const int last = walk->states.count - 1;
    const int far = walk->table->choice[walk->states.at[LW_MIN(node + 16, last)]];
    const int near = walk->table->choice[walk->states.at[LW_MIN(node + 8, last)]];
    if (far >= 0 && near >= 0) {
        __builtin_prefetch(&model->edges.first.at[far]);
        __builtin_prefetch(lw_row_costs(model, far));
        __builtin_prefetch(lw_matrix_row(&model->edges, near).at);
    }
}

bool lw_walk_build(lw_pool *pool, lw_walk *walk, lw_monitor *monitor) {
    const lw_model *model = walk->model;
    int *node_of = LW_NEW(pool, int, model->states);
    if (!node_of)
        return lw_no_memory(monitor);
    walk->chain = (lw_chain){.objectives = walk->weights ? 1 : model->objectives,
                             .undiscounted = walk->discount == 1,
                             .elimination_limit = walk->elimination_limit};
    walk->states = (lw_ints){0};
    if (!walk->roots.count)
        walk->roots = LW_VIEW(model->start);
    if (walk->everywhere)
        for (int state = 0; state < model->states; state++)
            node_for(pool, walk, node_of, state);
    else
        LW_FOR_ENTRIES (root, walk->roots)
            node_for(pool, walk, node_of, root->index);
    for (int node = 0; node < walk->states.count && !pool->failed; node++) {
        fetch_ahead(walk, node);
        add_node(pool, walk, node_of, walk->states.at[node]);
    }
    lw_pool_drop(pool, node_of);
    return lw_pool_ok(pool, monitor);
}

bool lw_walk_value(const lw_walk *walk, const lw_engine *engine, double *costs, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int objectives = walk->chain.objectives;
    lw_chain_values found;
    if (!lw_chain_solve(&scratch, engine, &walk->chain, LW_EXACT, &found, monitor))
        return false;
    LW_ZERO(costs, objectives);
    for (ptrdiff_t node = 0; node < walk->roots.count; node++)
        for (int i = 0; i < objectives; i++)
            costs[i] += walk->roots.at[node].probability * found.values[node * objectives + i];
    return true;
}

/* Visits are the values of the reversed chain, in which the start's probabilities are the costs. */
const double *lw_walk_visits(lw_pool *pool, const lw_walk *walk, const lw_engine *engine, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int nodes = walk->states.count;
    lw_chain reversed = walk->chain;
    reversed.objectives = 1;
    reversed.backwards = true;
    reversed.costs = (lw_doubles){LW_NEW(&scratch, double, nodes), nodes, nodes};
    if (scratch.failed) {
        (void)lw_no_memory(monitor);
        return NULL;
    }
    for (int node = 0; node < walk->roots.count; node++)
        reversed.costs.at[node] = walk->roots.at[node].probability;
    lw_chain_values visits;
    if (!lw_chain_solve(pool, engine, &reversed, LW_EXACT, &visits, monitor))
        return NULL;
    return visits.values;
}

bool lw_walk_flows(lw_pool *pool, const lw_walk *walk, const lw_engine *engine, double share, lw_entries *flows,
                   lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int nodes = walk->states.count;
    const double *visits = lw_walk_visits(&scratch, walk, engine, monitor);
    if (!visits)
        return false;
    for (int node = 0; node < nodes; node++) {
        lw_entry single;
        const lw_distribution rows = lw_table_rows(walk->table, walk->states.at[node], &single);
        LW_FOR_ENTRIES (taken, rows)
            LW_PUSH(pool, *flows,
                    (lw_entry){taken->index, share * taken->probability * LW_MAX(visits[node], LEAST_VISITS)});
    }
    return lw_pool_ok(pool, monitor);
}

int *lw_walk_loops(lw_pool *pool, const lw_walk *walk) {
    LW_SCRATCH(scratch);
    const int nodes = walk->states.count;
    int *component = LW_NEW(pool, int, nodes), *order = LW_NEW(&scratch, int, nodes);
    uint8_t *closed = LW_NEW(&scratch, uint8_t, nodes);
    if (!component || scratch.failed || lw_matrix_components(&walk->chain.moves, component, order) < 0)
        return NULL;
    lw_mark_closed(&walk->chain.moves, component, closed);
    for (int node = 0; node < nodes; node++)
        if (!closed[component[node]])
            component[node] = -1;
    return component;
}
