/* Builds the graph of pairs, one expansion at a time. pairs.h describes the graph. */
#include "core/gpo/pairs.h"

#include "core/mdp/chain.h"

#include <assert.h>
#include <float.h>

/* Beliefs this near are merged, and so are remaining costs within this share of the smallest cost. */
static const double BELIEF_RESOLUTION = 1e-10, REMAINING_RESOLUTION = 0x1p-40;
enum { MOST_SWEPT_EDGES = 200000000, MOST_SWEEPS = 2000 };

/* Returns, for each support, an upper bound on the cost of any run from it, or with a `side` of -1 a lower
 * bound. It is value iteration in which one player picks both the action and the observation. The values start
 * from the extreme cost for ever and only tighten, so they are bounds whenever the sweeps stop. Returns NULL if
 * memory runs out. */
static double *extreme_costs(lw_pool *pool, const lw_game *game, double side) {
    double *values = LW_NEW(pool, double, game->supports.count), extreme = 0;
    for (int at = 0; at < game->edges.count; at++)
        extreme = fmax(extreme, side * game->edges.at[at].cost);
    if (!values)
        return NULL;
    for (int support = 1; support < game->supports.count; support++)
        values[support] = lw_game_for_ever(game, extreme);
    const int most_sweeps = LW_MIN(MOST_SWEEPS, 1 + MOST_SWEPT_EDGES / (game->edges.count + 1));
    bool changed = true;
    for (int sweep = 0; changed && sweep < most_sweeps; sweep++) {
        changed = false;
        for (int support = game->supports.count - 1; support > 0; support--) {
            const lw_span rows = game->rows_of.at[support];
            if (rows.end == rows.begin)
                continue;
            double most = -INFINITY;
            LW_FOR_SPAN (at, lw_game_edges_of_rows(game, rows)) {
                const lw_game_edge *edge = &game->edges.at[at];
                const double cost = edge->next == support
                                        ? lw_game_for_ever(game, side * edge->cost)
                                        : side * edge->cost + game->discount * values[edge->next];
                most = LW_MAX(most, cost);
            }
            changed |= most < values[support] - LW_EXACT * extreme;
            values[support] = LW_MIN(values[support], most);
        }
    }
    for (int support = 1; support < game->supports.count; support++)
        values[support] *= side;
    return values;
}

/* Returns the number of a pair, new or old. If memory runs out it returns LW_LAST_PAIR. */
static int pair_of(lw_pairs *graph, int support, lw_distribution belief, double remaining, int depth) {
    if (support == LW_ENDED)
        return LW_LAST_PAIR;
    const lw_pair pair = {support,
                          lw_beliefs_add(&graph->pool, &graph->beliefs, support, belief),
                          graph->chance_constrained && isfinite(remaining) ? depth : 0,
                          remaining,
                          {0, 0}};
    /* Keys are compared by their bytes, so adding 0.0 turns a negative zero into the positive one. */
    const double key[] = {pair.belief, pair.depth,
                          round(remaining / (graph->policy->unit * REMAINING_RESOLUTION)) + 0.0};
    const int number = lw_index_add(&graph->pool, &graph->keys, key, sizeof key);
    if (number == graph->pairs.count)
        LW_PUSH(&graph->pool, graph->pairs, pair);
    return graph->pool.failed ? LW_LAST_PAIR : number;
}

/* Fills `gathered` with the unnormalised belief after each edge of a row of the game, and adds the row's
 * expected costs to `costs`. No mass may underflow to 0, since the belief would then lose a state of its
 * support. */
static void gather_successors(lw_pairs *graph, lw_distribution belief, int game_row, double *costs) {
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
                const int at = lw_game_edge_of(game, game_row, seen->index, model->goal.at[edge->index]);
                assert(at >= 0); /* The belief lies within the support, so the game has this edge. */
                const double mass = fmax(entry->probability * edge->probability * seen->probability, DBL_MIN);
                lw_entries *next = &graph->gathered.at[at - own.edges.begin];
                LW_PUSH(&graph->pool, *next, (lw_entry){edge->index, mass});
            }
        }
    }
}

/* Returns the remaining cost after an edge. At discount 0 only the first step counts, so the threshold is then
 * kept or broken for good. */
static double remaining_after(const lw_guarantee *policy, double remaining, int row, const lw_game_edge *edge) {
    if (policy->game.discount > 0)
        return lw_remaining_after(policy, remaining, row, edge);
    return lw_threshold_allows(policy, remaining, edge->cost) ? DBL_MAX : -DBL_MAX;
}

/* Appends the row of the graph in which a pair takes a row of the game. */
static void add_row(lw_pairs *graph, int pair, int game_row) {
    const lw_guarantee *policy = graph->policy;
    const lw_pair from = graph->pairs.at[pair];
    const lw_span edges = policy->game.rows.at[game_row].edges;
    double costs[LW_MAX_OBJECTIVES + 1] = {0};
    gather_successors(graph, lw_belief_at(&graph->beliefs, from.belief), game_row, costs);
    for (int at = edges.begin; at < edges.end && !graph->pool.failed; at++) {
        const lw_game_edge *edge = &policy->game.edges.at[at];
        lw_entries *next = &graph->gathered.at[at - edges.begin];
        next->count = lw_entries_merge(next->at, next->count);
        const double chance = next->count ? lw_entries_normalise(next->at, next->count) : 0;
        const double remaining = remaining_after(policy, from.remaining, game_row, edge);
        /* Once every run keeps the threshold, or every run breaks it, the remaining cost can be forgotten. */
        const bool kept = lw_threshold_allows(policy, remaining, graph->costliest[edge->next]);
        const bool broken =
            graph->chance_constrained && !lw_threshold_allows(policy, remaining, graph->cheapest[edge->next]);
        int target = -1;
        if (next->count)
            target = pair_of(graph, edge->next, LW_VIEW(*next), kept || broken ? INFINITY : remaining,
                             from.depth + 1);
        if (kept)
            costs[policy->game.model->objectives] += chance * lw_kept_cost(graph, pair);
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
    /* A chance constraint bars only the rows that risk a dead end. */
    const double remaining =
        graph->chance_constrained ? INFINITY : fmax(own.remaining, policy->values[own.support]);
    LW_FOR_SPAN (row, policy->game.rows_of.at[own.support])
        if (lw_row_is_allowed(policy, row, remaining))
            add_row(graph, pair, row);
    graph->pairs.at[pair].rows = (lw_span){first, graph->game_rows.count};
    graph->expanded++;
}

/* Returns the pair of a run that starts in this state. The agent sees the end of an episode, so its belief
 * holds no goal. */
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
    graph->costliest = extreme_costs(&graph->pool, &policy->game, 1);
    graph->cheapest = graph->chance_constrained ? extreme_costs(&graph->pool, &policy->game, -1) : NULL;
    /* The pair of each first belief of a POMDP, or 0 until it has been made. */
    int *known = LW_NEW(&graph->pool, int, lw_start_count(model));
    /* LW_LAST_PAIR takes the first number, under a key that no real pair has. */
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
