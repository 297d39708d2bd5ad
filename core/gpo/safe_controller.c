/* From a solved graph of pairs to a controller that needs no belief. */
#include "core/gpo/safe.h"

/* A node stands for a pair, or for a support under one of the frontier's strategies. */
typedef struct {
    int strategy; /* -1 for a pair */
    int number;
} meaning;

typedef struct {
    lw_pool scratch;
    lw_safe *policy;
    const lw_pairs *graph;
    const lw_frontier *frontier;
    lw_index nodes;
} builder;

static int node_of(builder *work, meaning own) {
    if (own.strategy < 0 && own.number > LW_LAST_PAIR && lw_is_frontier(work->graph, own.number))
        own = (meaning){
            lw_frontier_worst(work->frontier, work->graph, own.number, (double[LW_MAX_OBJECTIVES]){0}),
            work->graph->pairs.at[own.number].support};
    return own.number <= LW_LAST_PAIR ? -1 : lw_index_add(&work->scratch, &work->nodes, &own, sizeof own);
}

/* `targets` has the pair after each edge, and is NULL under a strategy. */
static void add_move(builder *work, int game_row, int strategy, const lw_entry *targets, double probability,
                     const double *costs) {
    lw_safe *policy = work->policy;
    lw_pool *pool = &policy->guarantee.base.pool;
    const lw_game *game = &policy->guarantee.game;
    const lw_game_row row = game->rows.at[game_row];
    const int first = policy->links.count;
    for (int at = row.edges.begin; at < row.edges.end; at++) {
        const int next = node_of(
            work, (meaning){strategy, targets ? targets[at - row.edges.begin].index : game->edges.at[at].next});
        if (next >= 0)
            LW_PUSH(pool, policy->links, (lw_safe_link){game->edges.at[at].observation, next});
    }
    LW_PUSH(pool, policy->moves, (lw_safe_move){row.action, probability, {first, policy->links.count}});
    for (int i = 0; i < game->model->objectives; i++)
        LW_PUSH(pool, policy->move_costs, costs ? costs[i] : NAN);
}

static void add_pair(builder *work, const lw_table_policy *solved, int pair) {
    const lw_span rows = work->graph->pairs.at[pair].rows;
    lw_entry single;
    const lw_distribution taken = lw_table_rows(&solved->table, pair, &single);
    for (int row = rows.begin, own = solved->base.model->rows_of.at[pair].begin; row < rows.end; row++, own++) {
        double costs[LW_MAX_OBJECTIVES];
        lw_table_policy_row(solved, own, costs);
        add_move(work, work->graph->game_rows.at[row], -1, lw_matrix_row(&work->graph->edges, row).at,
                 lw_probability_of(taken, own), costs);
    }
}

bool lw_safe_adopt(lw_safe *policy, const lw_pairs *graph, const lw_frontier *frontier, lw_table_policy *solved,
                   lw_monitor *monitor) {
    lw_pool *pool = &policy->guarantee.base.pool;
    builder work = {.policy = policy, .graph = graph, .frontier = frontier};
    if (!lw_table_policy_values(solved, monitor))
        return false;
    for (int place = 0; place < graph->roots.count; place++) {
        const int root = node_of(&work, (meaning){-1, graph->roots.at[place]});
        LW_PUSH(pool, policy->roots, root);
    }
    for (int node = 0; node < work.nodes.count && !pool->failed; node++) {
        const meaning own = *(const meaning *)lw_index_key(&work.nodes, node);
        const int first = policy->moves.count;
        if (own.strategy < 0)
            add_pair(&work, solved, own.number);
        else
            add_move(&work, frontier->strategies[own.strategy].rows[own.number], own.strategy, NULL, 1, NULL);
        LW_PUSH(pool, policy->moves_of, (lw_span){first, policy->moves.count});
    }
    pool->failed |= work.scratch.failed;
    lw_pool_free(&work.scratch);
    return lw_pool_ok(pool, monitor);
}
