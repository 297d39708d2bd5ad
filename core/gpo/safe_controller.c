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
    lw_index nodes; /* Their meanings. */
    int node;       /* The one whose moves are being added. */
} builder;

static int node_of(builder *work, meaning own) {
    if (own.strategy < 0 && own.number > LW_LAST_PAIR && lw_is_frontier(work->graph, own.number))
        own = (meaning){
            lw_frontier_worst(work->frontier, work->graph, own.number, (double[LW_MAX_OBJECTIVES]){0}),
            work->graph->pairs.at[own.number].support};
    return own.number <= LW_LAST_PAIR ? -1 : lw_index_add(&work->scratch, &work->nodes, &own, sizeof own);
}

/* Adds a move to the node in hand. `targets` has the pair after each edge, and is NULL under a strategy. */
static void add_move(builder *work, int game_row, int strategy, const lw_entry *targets, double probability,
                     const double *costs) {
    lw_safe *policy = work->policy;
    lw_pool *pool = &policy->guarantee.base.pool;
    const lw_game *game = &policy->guarantee.game;
    const lw_game_row row = game->rows.at[game_row];
    for (int at = row.edges.begin; at < row.edges.end; at++) {
        const int target = targets ? targets[at - row.edges.begin].index : game->edges.at[at].next;
        const int next = node_of(work, (meaning){strategy, target});
        if (next >= 0)
            LW_PUSH(pool, policy->fsc.links,
                    (lw_fsc_link){work->node, row.action, game->edges.at[at].observation, next});
    }
    LW_PUSH(pool, policy->fsc.moves, (lw_fsc_move){work->node, LW_ANY, row.action, probability, NULL});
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

bool lw_safe_finish(lw_safe *policy, const int *roots, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_pool *pool = &policy->guarantee.base.pool;
    const lw_model *model = policy->guarantee.base.model;
    uint8_t *entered = LW_NEW(&scratch, uint8_t, lw_fsc_start_count(model));
    if (!entered || pool->failed)
        return lw_no_memory(monitor);
    /* The states of one first belief share their root, apart from those that have ended. */
    for (int place = 0; place < model->start.count; place++) {
        const int start = lw_fsc_start_of(model, place);
        if (roots[place] >= 0 && !entered[start])
            LW_PUSH(pool, policy->fsc.entrances, (lw_fsc_entrance){roots[place], start, 1});
        entered[start] |= roots[place] >= 0;
    }
    for (int move = 0; move < policy->fsc.moves.count; move++)
        policy->fsc.moves.at[move].costs = policy->move_costs.at + (ptrdiff_t)move * model->objectives;
    policy->fsc.randomised = true;
    return lw_fsc_index(pool, &policy->fsc, model, monitor);
}

bool lw_safe_adopt(lw_safe *policy, const lw_pairs *graph, const lw_frontier *frontier, lw_table_policy *solved,
                   lw_monitor *monitor) {
    lw_pool *pool = &policy->guarantee.base.pool;
    builder work = {.policy = policy, .graph = graph, .frontier = frontier};
    if (!lw_table_policy_values(solved, monitor))
        return false;
    int *roots = LW_NEW(&work.scratch, int, graph->roots.count);
    for (int place = 0; roots && place < graph->roots.count; place++)
        roots[place] = node_of(&work, (meaning){-1, graph->roots.at[place]});
    for (; work.node < work.nodes.count && !pool->failed; work.node++) {
        const meaning own = *(const meaning *)lw_index_key(&work.nodes, work.node);
        if (own.strategy < 0)
            add_pair(&work, solved, own.number);
        else
            add_move(&work, frontier->strategies[own.strategy].rows[own.number], own.strategy, NULL, 1, NULL);
    }
    const bool made =
        roots && !work.scratch.failed ? lw_safe_finish(policy, roots, monitor) : lw_no_memory(monitor);
    lw_pool_free(&work.scratch);
    return made;
}
