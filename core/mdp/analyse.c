/* What a model's graph alone tells: where runs end, from where an end is certain, and how to get there.
 *
 *     `find_ends`, and `count_hops` backwards from them
 *     without a discount, until nothing changes (`keep_goal_certain`):
 *         a state that reaches no end is lost, and a row that may lead to a lost state is not usable
 *     each state's `best_exit` is a usable row that comes nearer to an end, so the exits are a policy that
 * arrives */
#include "core/mdp/mdp.h"
#include "core/model/names.h"

typedef struct {
    lw_mdp *mdp;
    int *first_source, *sources; /* for each state, the states that lead to it */
    uint8_t *ends;
    int *queue, queued;
} analysis;

/* Counts each state's sources, or once there is room lists them. `last` is all -1, and then holds each state's
 * latest source, so that none is taken twice. */
static void find_sources(analysis *graph, int *last) {
    const lw_model *model = graph->mdp->model;
    int *next_place = graph->first_source + (graph->sources ? 1 : 2);
    for (int state = 0; state < model->states; state++)
        LW_FOR_ENTRIES (edge, lw_state_edges(model, state)) {
            next_place[edge->index] += last[edge->index] != state;
            last[edge->index] = state;
            if (graph->sources)
                graph->sources[next_place[edge->index] - 1] = state;
        }
}

static bool reverse_edges(lw_pool *pool, analysis *graph) {
    const int states = graph->mdp->model->states;
    int *first = graph->first_source = LW_NEW(pool, int, (int64_t)states + 2);
    for (int pass = 0; pass < 2 && !pool->failed; pass++) {
        memset(graph->queue, -1, (size_t)states * sizeof(int));
        find_sources(graph, graph->queue);
        for (int state = 0; pass == 0 && state < states; state++)
            first[state + 2] += first[state + 1];
        graph->sources = pass == 0 ? LW_NEW(pool, int, first[states + 1]) : graph->sources;
    }
    return !pool->failed;
}

static bool leads_to(const lw_mdp *mdp, int row, int state) {
    return mdp->usable[row] && lw_entry_find(lw_matrix_row(&mdp->model->edges, row), state) >= 0;
}

static bool can_step(const analysis *graph, int source, int state) {
    if (!graph->mdp->pruned)
        return true;
    LW_FOR_ROWS (row, graph->mdp->model, source)
        if (leads_to(graph->mdp, row, state))
            return true;
    return false;
}

/* Breadth first, backwards from the states in `roots`, over usable rows. */
static void count_hops(analysis *graph, const uint8_t *roots) {
    int *hops = graph->mdp->hops;

    graph->queued = 0;
    for (int state = 0; state < graph->mdp->model->states; state++) {
        hops[state] = roots[state] ? 0 : -1;
        if (roots[state])
            graph->queue[graph->queued++] = state;
    }
    for (int at = 0; at < graph->queued; at++) {
        const int state = graph->queue[at];
        for (int i = graph->first_source[state]; i < graph->first_source[state + 1]; i++) {
            const int source = graph->sources[i];
            if (hops[source] < 0 && can_step(graph, source, state)) {
                hops[source] = hops[state] + 1;
                graph->queue[graph->queued++] = source;
            }
        }
    }
}

static bool has_a_cost(const lw_model *model, int state) {
    if (model->derivation.pending && model->derivation.pending[state])
        return true;
    LW_FOR_ROWS (row, model, state)
        for (int i = 0; i < model->objectives; i++)
            if (lw_row_costs(model, row)[i] != 0)
                return true;
    return false;
}

/* An undiscounted run that need reach no goal ends wherever no cost can follow. */
static void find_ends(analysis *graph) {
    const lw_model *model = graph->mdp->model;
    const bool discounted = graph->mdp->criterion == LW_DISCOUNTED,
               implied =
                   graph->mdp->criterion == LW_TOTAL_REWARD || (!discounted && !lw_model_has_goals(model));
    for (int state = 0; state < model->states; state++)
        graph->ends[state] = implied      ? has_a_cost(model, state)
                             : discounted ? lw_state_is_final(model, state)
                                          : model->goal.at[state];
    if (implied)
        count_hops(graph, graph->ends);
    for (int state = 0; state < model->states; state++) {
        if (implied)
            graph->ends[state] = graph->mdp->hops[state] < 0;
        if (graph->ends[state])
            LW_FOR_ROWS (row, model, state)
                graph->mdp->usable[row] = 0;
    }
}

static bool has_usable_row(const lw_mdp *mdp, int state) {
    LW_FOR_ROWS (row, mdp->model, state)
        if (mdp->usable[row])
            return true;
    return false;
}

/* Drops the rows that may lead to a lost state, and loses the states that this leaves without one. */
static bool drop_risky_rows(analysis *graph) {
    lw_mdp *mdp = graph->mdp;
    bool dropped = false;
    int count = 0;
    for (int state = 0; state < mdp->model->states; state++)
        if (mdp->hops[state] < 0)
            graph->queue[count++] = state;
    while (count > 0) {
        const int lost = graph->queue[--count];
        for (int i = graph->first_source[lost]; i < graph->first_source[lost + 1]; i++) {
            const int source = graph->sources[i];
            LW_FOR_ROWS (row, mdp->model, source)
                if (leads_to(mdp, row, lost)) {
                    dropped = mdp->pruned = true;
                    mdp->usable[row] = 0;
                }
            if (mdp->hops[source] > 0 && !has_usable_row(mdp, source)) {
                mdp->hops[source] = -1;
                graph->queue[count++] = source;
            }
        }
    }
    return dropped;
}

static bool refuse_lost_start(const lw_mdp *mdp, int state, lw_monitor *monitor) {
    const lw_model *model = mdp->model;
    const char *horizon = model->observations ? ", or plan N steps with 'solve vi horizon=N'" : "";
    if (mdp->criterion == LW_TOTAL_REWARD)
        return lw_fail_as(
            LW_NO_SOLUTION, monitor,
            "every policy from state '%s' may miss a target, or go on paying for ever, so a total is infinite; "
            "ask for a chance, as in "
            "'objectives Pmax=? [F CONDITION]', bound the total with [C<=k], or set a discount below 1%s",
            LW_NAME(model, LW_STATE, state), horizon);
    return lw_fail_as(LW_NO_SOLUTION, monitor,
                      "with discount 1 a policy must reach a goal surely, and none does from state '%s'; %s, "
                      "or set a discount below 1%s",
                      LW_NAME(model, LW_STATE, state),
                      lw_model_has_goals(model)
                          ? "ask for the best chance with 'objectives Pmax=? [F \"goal\"]', add a way out"
                          : "name the 'goals:'",
                      horizon);
}

static bool keep_goal_certain(analysis *graph, lw_monitor *monitor) {
    const lw_model *model = graph->mdp->model;
    while (graph->queued < model->states && drop_risky_rows(graph)) {
        if (!lw_may_go_on(monitor) || !lw_may_finish(monitor))
            return false;
        count_hops(graph, graph->ends);
    }
    if (graph->queued < model->states) /* the queue has been used for the lost states */
        count_hops(graph, graph->ends);
    LW_FOR_ENTRIES (entry, model->start)
        if (graph->mdp->hops[entry->index] < 0)
            return refuse_lost_start(graph->mdp, entry->index, monitor);
    return true;
}

/* Of the rows that can come nearer to a goal, the one that is nearest on average. */
static int best_exit(const lw_mdp *mdp, int state) {
    double least = INFINITY;
    int best = -1;
    LW_FOR_ROWS (row, mdp->model, state) {
        bool nearer = mdp->hops[state] < 0;
        double mean = 0;
        LW_FOR_EDGES (edge, mdp->model, row) {
            const int hops = mdp->hops[edge->index] < 0 ? mdp->model->states : mdp->hops[edge->index];
            nearer |= hops < mdp->hops[state];
            mean += edge->probability * hops;
        }
        if (mdp->usable[row] && nearer && mean < least) {
            least = mean;
            best = row;
        }
    }
    return best;
}

bool lw_mdp_analyse(lw_mdp *mdp, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = mdp->model;
    analysis graph = {.mdp = mdp,
                      .ends = LW_NEW(&scratch, uint8_t, model->states),
                      .queue = LW_NEW(&scratch, int, model->states)};
    mdp->usable = LW_NEW(&mdp->pool, uint8_t, lw_model_rows(model));
    mdp->exit = LW_NEW(&mdp->pool, int, model->states);
    mdp->hops = LW_NEW(&mdp->pool, int, model->states);
    if (mdp->pool.failed || !reverse_edges(&scratch, &graph))
        return lw_no_memory(monitor);
    memset(mdp->usable, 1, (size_t)lw_model_rows(model));
    mdp->rarest = 1;
    LW_FOR_ENTRIES (edge, model->edges.entries)
        mdp->rarest = LW_MIN(mdp->rarest, edge->probability);
    find_ends(&graph);
    count_hops(&graph, graph.ends);
    if (mdp->criterion != LW_DISCOUNTED && !keep_goal_certain(&graph, monitor))
        return false;
#pragma omp parallel for num_threads(mdp->engine.threads) if (model->states > LW_MANY_STATES)
    for (int state = 0; state < model->states; state++)
        mdp->exit[state] = best_exit(mdp, state);
    return (lw_mdp_schedule(mdp) || lw_no_memory(monitor)) && lw_pool_ok(&mdp->pool, monitor);
}

uint8_t *lw_reachable_states(lw_pool *pool, const lw_model *model, const uint8_t *allowed) {
    LW_SCRATCH(scratch);
    uint8_t *reached = LW_NEW(pool, uint8_t, model->states);
    int *stack = LW_NEW(&scratch, int, model->states), count = 0;
    if (!reached || !stack)
        return NULL;
    LW_FOR_ENTRIES (entry, model->start)
        reached[stack[count++] = entry->index] = 1;
    while (count > 0) {
        const int state = stack[--count];
        LW_FOR_ROWS (row, model, state)
            LW_FOR_EDGES (edge, model, row)
                if (allowed[row] && !reached[edge->index])
                    reached[stack[count++] = edge->index] = 1;
    }
    return reached;
}
