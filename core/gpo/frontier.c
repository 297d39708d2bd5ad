#include "core/gpo/frontier.h"

#include "core/mdp/chain.h"
#include "core/mdp/solvers.h"

#include <stdlib.h>

static bool find_seen_values(lw_frontier *frontier, lw_pool *pool, const lw_job *job) {
    LW_SCRATCH(scratch);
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

bool lw_frontier_begin(lw_frontier *frontier, lw_pairs *graph, const lw_job *job) {
    const lw_game *game = &graph->policy->game;
    for (int freely = 0; freely < LW_STRATEGIES; freely++) {
        lw_strategy *own = &frontier->strategies[freely];
        own->rows = LW_NEW(&graph->pool, int, game->supports.count);
        own->first = LW_NEW(&graph->pool, int, game->supports.count);
        if (!lw_pool_ok(&graph->pool, job->monitor))
            return false;
        for (int support = 0; support < game->supports.count; support++)
            own->rows[support] = lw_favourite_row(graph->policy, support, freely);
        if (!(own->worst = freely ? lw_game_solve(&graph->pool, game, own->rows, &(bool){false}, job->monitor)
                                  : graph->policy->values))
            return false;
    }
    return find_seen_values(frontier, &graph->pool, job);
}

/* Of the values of a state in a support. */
static int place_of(const lw_strategy *strategy, const lw_game *game, int support, int state) {
    const int *states = lw_support_states(game, support);
    const int *found =
        bsearch(&state, states, (size_t)lw_support_size(game, support), sizeof state, lw_by_number);
    return strategy->first[support] - 1 + (int)(found - states);
}

/* The chain's nodes are the places from `known` on. What is known already is added to the costs. */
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
            const int place =
                model->goal.at[edge->index]
                    ? -1
                    : place_of(strategy, game,
                               game->edges.at[lw_game_edge_of(game, game_row, seen->index, false)].next,
                               edge->index);
            if (place >= known)
                LW_PUSH(pool, chain->moves.entries, (lw_entry){place - known, chance});
            ends += place < known ? chance : 0;
            for (int i = 0; place >= 0 && place < known && i < model->objectives; i++)
                costs[i] += chance * strategy->values.at[(ptrdiff_t)place * model->objectives + i];
        }
    }
    LW_APPEND(pool, chain->costs, costs, model->objectives);
    lw_chain_end_node(pool, chain, ends);
}

static bool is_safe(const lw_strategy *strategy, const lw_pairs *graph, int pair) {
    return lw_threshold_allows(graph->policy, graph->pairs.at[pair].remaining,
                               strategy->worst[graph->pairs.at[pair].support]);
}

static void meet(lw_pool *pool, lw_strategy *strategy, const lw_game *game, int support, lw_ints *fresh,
                 int *places) {
    if (support == LW_ENDED || strategy->first[support] || !LW_PUSH(pool, *fresh, support))
        return;
    strategy->first[support] = *places + 1;
    *places += lw_support_size(game, support);
}

static bool extend(lw_strategy *strategy, bool always, lw_pairs *graph, const lw_job *job) {
    LW_SCRATCH(scratch);
    const lw_game *game = &graph->policy->game;
    lw_chain chain = {.objectives = game->model->objectives};
    lw_chain_values found;
    lw_ints fresh = {0};
    int places = strategy->values.count / chain.objectives;
    for (int pair = 0; pair < graph->pairs.count; pair++)
        if (lw_is_frontier(graph, pair) && (always || is_safe(strategy, graph, pair)))
            meet(&scratch, strategy, game, graph->pairs.at[pair].support, &fresh, &places);
    for (int i = 0; i < fresh.count && !scratch.failed && lw_may_finish(job->monitor); i++) {
        const int support = fresh.at[i], row = strategy->rows[support];
        for (int at = game->rows.at[row].edges.begin; at < game->rows.at[row].edges.end; at++)
            meet(&scratch, strategy, game, game->edges.at[at].next, &fresh, &places);
        for (int place = 0; place < lw_support_size(game, support) && !scratch.failed; place++)
            add_node(&scratch, &chain, strategy, game, row, lw_support_states(game, support)[place]);
    }
    return lw_pool_ok(&scratch, job->monitor) && lw_may_finish(job->monitor) &&
           (!fresh.count || (lw_chain_solve(&scratch, &job->engine, &chain, LW_CLOSE, &found, job->monitor) &&
                             (LW_APPEND(&graph->pool, strategy->values, found.values, chain.costs.count) ||
                              lw_no_memory(job->monitor))));
}

bool lw_frontier_update(lw_frontier *frontier, lw_pairs *graph, const lw_job *job) {
    return extend(&frontier->strategies[0], true, graph, job) &&
           extend(&frontier->strategies[1], false, graph, job);
}

int lw_frontier_worst(const lw_frontier *frontier, const lw_pairs *graph, int pair, double *costs) {
    const lw_game *game = &graph->policy->game;
    const lw_pair *own = &graph->pairs.at[pair];
    const ptrdiff_t objectives = game->model->objectives;
    int chosen = 0;
    for (int number = 0;
         number < LW_STRATEGIES && (number == 0 || is_safe(&frontier->strategies[number], graph, pair));
         number++) {
        const lw_strategy *strategy = &frontier->strategies[number];
        double earned[LW_MAX_OBJECTIVES] = {0};
        LW_FOR_ENTRIES (entry, lw_belief_at(&graph->beliefs, own->belief))
            for (ptrdiff_t i = 0, place = place_of(strategy, game, own->support, entry->index); i < objectives;
                 i++)
                earned[i] += entry->probability * strategy->values.at[place * objectives + i];
        if (number == 0 || lw_comes_first(graph->policy, earned, costs)) {
            LW_COPY(costs, earned, objectives);
            chosen = number;
        }
    }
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
