#include "core/gpo/pairs.h"

#include "core/mdp/chain.h"

#include <float.h>

/* Beliefs this near are one, and so are budgets within this share of the smallest cost. */
static const double BELIEF_RESOLUTION = 1e-10, REMAINING_RESOLUTION = 0x1p-40;
enum { MOST_SWEPT_EDGES = 200000000, MOST_SWEEPS = 2000 };

/* The most that any run can cost from each support, or with a `side` of -1 the least. The values start from the
 * extreme cost for ever, so they are bounds whenever the sweeps stop. */
static double *extreme_costs(lw_pool *pool, const lw_game *game, double side) {
    double *values = LW_NEW(pool, double, game->supports.count), extreme = 0;
    for (int at = 0; at < game->edges.count; at++)
        extreme = fmax(extreme, side * game->edges.at[at].cost);
    for (int support = 1; values && support < game->supports.count; support++)
        values[support] = extreme / (1 - game->discount);
    bool changed = values != NULL;
    for (int sweep = 0; changed && sweep < LW_MIN(MOST_SWEEPS, 1 + MOST_SWEPT_EDGES / (game->edges.count + 1));
         sweep++) {
        changed = false;
        for (int support = game->supports.count - 1; support > 0; support--) {
            const lw_span rows = game->rows_of.at[support];
            if (rows.end == rows.begin)
                continue;
            double most = -INFINITY;
            for (int at = game->rows.at[rows.begin].edges.begin; at < game->rows.at[rows.end - 1].edges.end;
                 at++) {
                const lw_game_edge *edge = &game->edges.at[at];
                const double cost = edge->next == support
                                        ? side * edge->cost / (1 - game->discount)
                                        : side * edge->cost + game->discount * values[edge->next];
                most = LW_MAX(most, cost);
            }
            changed |= most < values[support] - LW_EXACT * extreme;
            values[support] = LW_MIN(values[support], most);
        }
    }
    for (int support = 1; values && support < game->supports.count; support++)
        values[support] *= side;
    return values;
}

static int pair_of(lw_pairs *graph, int support, lw_distribution belief, double remaining, int depth) {
    if (support == LW_ENDED)
        return LW_LAST_PAIR;
    const lw_pair pair = {support,
                          lw_beliefs_add(&graph->pool, &graph->beliefs, support, belief),
                          graph->chance_constrained && isfinite(remaining) ? depth : 0,
                          remaining,
                          {0, 0}};
    const double key[] = {pair.belief, pair.depth,
                          round(remaining / (graph->policy->unit * REMAINING_RESOLUTION)) + 0.0};
    const int number = lw_index_add(&graph->pool, &graph->keys, key, sizeof key);
    if (number == graph->pairs.count)
        LW_PUSH(&graph->pool, graph->pairs, pair);
    return graph->pool.failed ? LW_LAST_PAIR : number;
}

/* Sorts what may follow a row by the edges of the game, and adds up its expected costs. */
static void gather(lw_pairs *graph, lw_distribution belief, int game_row, double *costs) {
    const lw_game *game = &graph->policy->game;
    const lw_model *model = game->model;
    const lw_game_row own = game->rows.at[game_row];
    while (graph->gathered.count < own.edges.end - own.edges.begin)
        if (!LW_PUSH(&graph->pool, graph->gathered, (lw_entries){0}))
            return;
    for (int i = 0; i < own.edges.end - own.edges.begin; i++)
        graph->gathered.at[i].count = 0;
    LW_FOR_ENTRIES (entry, belief) {
        const int row = lw_model_row(model, entry->index, own.action);
        for (int i = 0; i < model->objectives; i++)
            costs[i] += entry->probability * lw_row_costs(model, row)[i];
        LW_FOR_EDGES (edge, model, row) {
            lw_entry single;
            const lw_distribution sensed = lw_seen_after(model, own.action, edge->index, &single);
            LW_FOR_ENTRIES (seen, sensed) {
                lw_entries *next =
                    &graph->gathered
                         .at[lw_game_edge_of(game, game_row, seen->index, model->goal.at[edge->index]) -
                             own.edges.begin];
                LW_PUSH(&graph->pool, *next,
                        (lw_entry){edge->index,
                                   fmax(entry->probability * edge->probability * seen->probability, DBL_MIN)});
            }
        }
    }
}

static void add_row(lw_pairs *graph, int pair, int game_row) {
    const lw_guarantee *policy = graph->policy;
    const lw_pair from = graph->pairs.at[pair];
    const lw_span edges = policy->game.rows.at[game_row].edges;
    double costs[LW_MAX_OBJECTIVES + 1] = {0};
    gather(graph, lw_belief_at(&graph->beliefs, from.belief), game_row, costs);
    for (int at = edges.begin; at < edges.end && !graph->pool.failed; at++) {
        const lw_game_edge *edge = &policy->game.edges.at[at];
        lw_entries *next = &graph->gathered.at[at - edges.begin];
        next->count = lw_entries_merge(next->at, next->count);
        const double chance = next->count ? lw_entries_normalise(next->at, next->count) : 0;
        const double remaining = policy->game.discount > 0
                                     ? lw_remaining_after(policy, from.remaining, game_row, edge)
                                 : lw_threshold_allows(policy, from.remaining, edge->cost) ? DBL_MAX
                                                                                           : -DBL_MAX;
        const bool kept = lw_threshold_allows(policy, remaining, graph->dearest[edge->next]),
                   lost = graph->chance_constrained &&
                          !lw_threshold_allows(policy, remaining, graph->cheapest[edge->next]);
        const int target = next->count ? pair_of(graph, edge->next, LW_VIEW(*next),
                                                 kept || lost ? INFINITY : remaining, from.depth + 1)
                                       : -1;
        costs[policy->game.model->objectives] += kept ? chance * lw_kept_cost(graph, pair) : 0;
        LW_PUSH(&graph->pool, graph->edges.entries, (lw_entry){target, chance});
    }
    lw_matrix_end_row(&graph->pool, &graph->edges);
    LW_APPEND(&graph->pool, graph->costs, costs, graph->objectives);
    LW_PUSH(&graph->pool, graph->game_rows, game_row);
}

void lw_pairs_expand(lw_pairs *graph, int pair) {
    const lw_guarantee *policy = graph->policy;
    const lw_pair own = graph->pairs.at[pair];
    const int first = graph->game_rows.count;
    for (int row = policy->game.rows_of.at[own.support].begin; row < policy->game.rows_of.at[own.support].end;
         row++)
        if (lw_threshold_allows(
                policy, graph->chance_constrained ? INFINITY : fmax(own.remaining, policy->values[own.support]),
                policy->remaining_values[row].need))
            add_row(graph, pair, row);
    graph->pairs.at[pair].rows = (lw_span){first, graph->game_rows.count};
    graph->expanded++;
}

/* The end of an episode is seen, so a belief holds no goal. */
static int first_pair(lw_pairs *graph, const lw_entry *start) {
    LW_SCRATCH(scratch);
    const lw_model *model = graph->policy->game.model;
    const lw_entry known = {start->index, 1};
    lw_entries belief = {0};
    LW_FOR_ENTRIES (entry, lw_first_belief(model, &known))
        if (!model->goal.at[entry->index])
            LW_PUSH(&scratch, belief, *entry);
    lw_entries_normalise(belief.at, belief.count);
    graph->pool.failed |= scratch.failed;
    return pair_of(graph, lw_game_cover(&graph->policy->game, LW_VIEW(belief)), LW_VIEW(belief),
                   graph->policy->remaining, 0);
}

void lw_pairs_begin(lw_pairs *graph, const lw_guarantee *policy) {
    const lw_model *model = policy->game.model;
    *graph = (lw_pairs){.policy = policy,
                        .chance_constrained = policy->base.problem.risk > 0,
                        .beliefs.resolution = lw_belief_resolution(model, BELIEF_RESOLUTION)};
    graph->objectives = model->objectives + graph->chance_constrained;
    graph->dearest = extreme_costs(&graph->pool, &policy->game, 1);
    graph->cheapest = graph->chance_constrained ? extreme_costs(&graph->pool, &policy->game, -1) : NULL;
    int *known = LW_NEW(&graph->pool, int, lw_start_count(model)); /* the pair of each first belief */
    lw_index_add_name(&graph->pool, &graph->keys, "the end");
    LW_PUSH(&graph->pool, graph->pairs, (lw_pair){.remaining = INFINITY});
    for (int place = 0; place < model->start.count && !graph->pool.failed; place++) {
        const lw_entry *start = &model->start.at[place];
        int *own = &known[model->initial.seen.count ? model->initial.seen.at[place] : 0];
        const bool ended = model->goal.at[start->index];
        if (!ended && (!model->observations || !*own))
            *own = first_pair(graph, start);
        graph->kept_at_once += ended && policy->remaining >= 0 ? start->probability : 0;
        LW_PUSH(&graph->pool, graph->roots, ended ? LW_LAST_PAIR : *own);
        LW_PUSH(&graph->pool, graph->start, (lw_entry){ended ? LW_LAST_PAIR : *own, start->probability});
    }
    graph->start.count = lw_entries_merge(graph->start.at, graph->start.count);
}
