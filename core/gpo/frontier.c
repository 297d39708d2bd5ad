/* Evaluates the frontier's strategies. A strategy and the model make a Markov chain whose nodes, here called
 * places, are the states within each support. A belief's cost is the mean of its places' costs. As the frontier
 * moves, only the places that are new are solved for, since no old place leads to a new one. */
#include "core/gpo/frontier.h"

#include "core/mdp/chain.h"
#include "core/mdp/solvers.h"

#include <assert.h>
#include <stdlib.h>

bool lw_frontier_find_bound(lw_frontier *frontier, lw_pairs *graph, const lw_job *job) {
    LW_SCRATCH(scratch);
    lw_pool *pool = &graph->pool;
    const lw_model *model = job->model;
    lw_mdp *mdp = lw_job_mdp(job);
    lw_solution solution;
    frontier->mdp_bound = LW_NEW(pool, double, (int64_t)model->objectives * model->states);
    if (!mdp || !lw_pool_ok(pool, job->monitor) || !lw_solution_new(&scratch, mdp, &solution, job->monitor))
        return false;
    for (ptrdiff_t i = 0; i < model->objectives; i++) {
        double weights[LW_MAX_OBJECTIVES];
        lw_weighted request = lw_job_request_ties(job, lw_weigh_alone((int)i, model->objectives, weights));
        if (!lw_mdp_solve(mdp, &request, &solution, job->monitor))
            return false;
        for (int state = 0; state < model->states; state++)
            frontier->mdp_bound[i * model->states + state] = solution.values[state] - request.error;
    }
    return true;
}

bool lw_frontier_find_strategies(lw_frontier *frontier, lw_pairs *graph, const lw_job *job) {
    const lw_game *game = &graph->policy->game;
    for (int number = 0; number < LW_STRATEGIES; number++) {
        lw_strategy *strategy = &frontier->strategies[number];
        strategy->rows = LW_NEW(&graph->pool, int, game->supports.count);
        strategy->first = LW_NEW(&graph->pool, int, game->supports.count);
        if (!lw_pool_ok(&graph->pool, job->monitor))
            return false;
        for (int support = 0; support < game->supports.count; support++)
            strategy->rows[support] =
                lw_favourite_row(graph->policy, support, number == LW_UNCONSTRAINED_STRATEGY);
    }
    frontier->strategies[LW_SAFEST_STRATEGY].worst = graph->policy->values;
    lw_strategy *unconstrained = &frontier->strategies[LW_UNCONSTRAINED_STRATEGY];
    bool settled = false;
    unconstrained->worst = lw_game_solve(&graph->pool, game, unconstrained->rows, &settled, job->monitor);
    return unconstrained->worst != NULL;
}

/* Returns the place of a state in a support, which must hold the state and have its places. */
static int place_of(const lw_strategy *strategy, const lw_game *game, int support, int state) {
    const int *states = lw_support_states(game, support);
    const int *found =
        bsearch(&state, states, (size_t)lw_support_size(game, support), sizeof state, lw_by_number);
    assert(found && strategy->first[support]);
    return strategy->first[support] - 1 + (int)(found - states);
}

/* Appends the chain's node for a state that takes a row of the game. The chain holds only the new places,
 * numbered from `known`. A step to an older place ends the chain, and pays that place's value. */
static void add_node(lw_pool *pool, lw_chain *chain, const lw_strategy *strategy, const lw_game *game,
                     int game_row, int state) {
    const lw_model *model = game->model;
    const int action = game->rows.at[game_row].action, row = lw_model_row(model, state, action),
              known = strategy->values.count / model->objectives;
    double costs[LW_MAX_OBJECTIVES], ends = 1 - game->discount;
    LW_COPY(costs, lw_row_costs(model, row), model->objectives);
    LW_FOR_EDGES (edge, model, row) {
        lw_entry single;
        const lw_distribution sensed = lw_seen_after(model, action, edge->index, &single);
        LW_FOR_ENTRIES (seen, sensed) {
            const double chance = game->discount * edge->probability * seen->probability;
            if (model->goal.at[edge->index]) {
                ends += chance;
                continue;
            }
            const int next = game->edges.at[lw_game_edge_of(game, game_row, seen->index, false)].next;
            const int place = place_of(strategy, game, next, edge->index);
            if (place >= known) {
                LW_PUSH(pool, chain->moves.entries, (lw_entry){place - known, chance});
                continue;
            }
            ends += chance;
            for (int i = 0; i < model->objectives; i++)
                costs[i] += chance * strategy->values.at[(ptrdiff_t)place * model->objectives + i];
        }
    }
    LW_APPEND(pool, chain->costs, costs, model->objectives);
    lw_chain_end_node(pool, chain, ends);
}

/* Returns whether a strategy keeps the threshold on every run from a pair. */
static bool is_safe(const lw_strategy *strategy, const lw_pairs *graph, int pair) {
    return lw_threshold_allows(graph->policy, graph->pairs.at[pair].remaining,
                               strategy->worst[graph->pairs.at[pair].support]);
}

/* Gives the states of a support the next places, and queues it in `fresh`, unless it has places already. */
static void add_places(lw_pool *pool, lw_strategy *strategy, const lw_game *game, int support, lw_ints *fresh,
                       int *places) {
    if (support == LW_ENDED || strategy->first[support] || !LW_PUSH(pool, *fresh, support))
        return;
    strategy->first[support] = *places + 1;
    *places += lw_support_size(game, support);
}

/* Evaluates a strategy at every support that it reaches from the frontier. It starts from the frontier pairs
 * where it is safe, or with `always` from all of them. */
static bool evaluate_strategy(lw_strategy *strategy, bool always, lw_pairs *graph, const lw_job *job) {
    LW_SCRATCH(scratch);
    const lw_game *game = &graph->policy->game;
    lw_chain chain = {.objectives = game->model->objectives};
    lw_chain_values found;
    lw_ints fresh = {0};
    int places = strategy->values.count / chain.objectives;
    for (int pair = 0; pair < graph->pairs.count; pair++)
        if (lw_is_frontier(graph, pair) && (always || is_safe(strategy, graph, pair)))
            add_places(&scratch, strategy, game, graph->pairs.at[pair].support, &fresh, &places);
    for (int i = 0; i < fresh.count && !scratch.failed && lw_may_finish(job->monitor); i++) {
        const int support = fresh.at[i], row = strategy->rows[support];
        for (int at = game->rows.at[row].edges.begin; at < game->rows.at[row].edges.end; at++)
            add_places(&scratch, strategy, game, game->edges.at[at].next, &fresh, &places);
        for (int place = 0; place < lw_support_size(game, support) && !scratch.failed; place++)
            add_node(&scratch, &chain, strategy, game, row, lw_support_states(game, support)[place]);
    }
    if (!lw_pool_ok(&scratch, job->monitor) || !lw_may_finish(job->monitor))
        return false;
    if (!fresh.count)
        return true;
    if (!lw_chain_solve(&scratch, &job->engine, &chain, LW_CLOSE, &found, job->monitor))
        return false;
    LW_APPEND(&graph->pool, strategy->values, found.values, chain.costs.count);
    return lw_pool_ok(&graph->pool, job->monitor);
}

bool lw_frontier_update(lw_frontier *frontier, lw_pairs *graph, const lw_job *job) {
    if (!evaluate_strategy(&frontier->strategies[LW_SAFEST_STRATEGY], true, graph, job))
        return false;
    return evaluate_strategy(&frontier->strategies[LW_UNCONSTRAINED_STRATEGY], false, graph, job);
}

/* Writes the expected cost, on each of the model's objectives, of following a strategy from a pair. */
static void strategy_costs(const lw_strategy *strategy, const lw_pairs *graph, int pair, double *costs) {
    const lw_game *game = &graph->policy->game;
    const lw_pair *own = &graph->pairs.at[pair];
    const ptrdiff_t objectives = game->model->objectives;
    LW_ZERO(costs, objectives);
    LW_FOR_ENTRIES (entry, lw_belief_at(&graph->beliefs, own->belief)) {
        const int place = place_of(strategy, game, own->support, entry->index);
        for (int i = 0; i < objectives; i++)
            costs[i] += entry->probability * strategy->values.at[place * objectives + i];
    }
}

int lw_frontier_worst(const lw_frontier *frontier, const lw_pairs *graph, int pair, double *costs) {
    const int objectives = graph->policy->game.model->objectives;
    int chosen = LW_SAFEST_STRATEGY;
    strategy_costs(&frontier->strategies[chosen], graph, pair, costs);
    const lw_strategy *unconstrained = &frontier->strategies[LW_UNCONSTRAINED_STRATEGY];
    if (is_safe(unconstrained, graph, pair)) {
        double rival[LW_MAX_OBJECTIVES];
        strategy_costs(unconstrained, graph, pair, rival);
        if (lw_comes_first(graph->policy, rival, costs)) {
            LW_COPY(costs, rival, objectives);
            chosen = LW_UNCONSTRAINED_STRATEGY;
        }
    }
    /* Under a chance constraint even the safest strategy may be unsafe. Its runs then all count as failures. */
    if (graph->chance_constrained)
        costs[objectives] = is_safe(&frontier->strategies[chosen], graph, pair) ? lw_kept_cost(graph, pair) : 0;
    return chosen;
}

void lw_frontier_best(const lw_frontier *frontier, const lw_pairs *graph, int pair, double *costs) {
    const lw_model *model = graph->policy->game.model;
    for (ptrdiff_t i = 0; i < model->objectives; i++)
        costs[i] = lw_expectation(lw_belief_at(&graph->beliefs, graph->pairs.at[pair].belief),
                                  frontier->mdp_bound + i * model->states);
    if (graph->chance_constrained)
        costs[model->objectives] = lw_kept_cost(graph, pair);
}
