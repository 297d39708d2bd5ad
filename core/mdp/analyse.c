/* What a model's graph alone tells: where a goal is certain, how to get there, and a good order for sweeps. */
#include "core/mdp/mdp.h"
#include "core/model/names.h"

typedef struct {
    lw_mdp *mdp;
    int *first_source, *sources; /* for each state, the rows that lead to it */
    int *owner;                  /* for each row, its state */
    uint8_t *ends;
    int *queue, queued;
} analysis;

static bool reverse_edges(lw_pool *pool, analysis *graph) {
    const lw_model *model = graph->mdp->model;
    int *first = graph->first_source = LW_NEW(pool, int, (int64_t)model->states + 2);
    graph->sources = LW_NEW(pool, int, model->edges.entries.count);
    graph->owner = LW_NEW(pool, int, lw_model_rows(model));
    if (pool->failed)
        return false;
    LW_FOR_ENTRIES (edge, model->edges.entries)
        first[edge->index + 2]++;
    for (int state = 0; state < model->states; state++)
        first[state + 2] += first[state + 1];
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state) {
            graph->owner[row] = state;
            LW_FOR_EDGES (edge, model, row)
                graph->sources[first[edge->index + 1]++] = row;
        }
    return true;
}

/* Breadth first, backwards from the states in `roots`, over usable rows. */
static void count_hops(analysis *graph, const uint8_t *roots) {
    int *hops = graph->mdp->hops;
    const uint8_t *usable = graph->mdp->usable;
    graph->queued = 0;
    for (int state = 0; state < graph->mdp->model->states; state++) {
        hops[state] = roots[state] ? 0 : -1;
        if (roots[state])
            graph->queue[graph->queued++] = state;
    }
    for (int at = 0; at < graph->queued; at++) {
        const int state = graph->queue[at];
        for (int i = graph->first_source[state]; i < graph->first_source[state + 1]; i++) {
            const int row = graph->sources[i], source = graph->owner[row];
            if (hops[source] < 0 && usable[row]) {
                hops[source] = hops[state] + 1;
                graph->queue[graph->queued++] = source;
            }
        }
    }
}

static bool has_a_cost(const lw_model *model, int state) {
    LW_FOR_ROWS (row, model, state)
        for (int i = 0; i < model->objectives; i++)
            if (lw_row_costs(model, row)[i] != 0)
                return true;
    return false;
}

/* An undiscounted model that names no goals ends wherever no cost can follow. */
static void find_ends(analysis *graph) {
    const lw_model *model = graph->mdp->model;
    const bool discounted = graph->mdp->discount < 1, implied = !discounted && !lw_model_has_goals(model);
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
            const int row = graph->sources[i], source = graph->owner[row];
            dropped |= mdp->usable[row];
            mdp->usable[row] = 0;
            if (mdp->hops[source] > 0 && !has_usable_row(mdp, source)) {
                mdp->hops[source] = -1;
                graph->queue[count++] = source;
            }
        }
    }
    return dropped;
}

static bool keep_goal_certain(analysis *graph, lw_monitor *monitor) {
    const lw_model *model = graph->mdp->model;
    while (graph->queued < model->states && drop_risky_rows(graph)) {
        if (lw_cancelled(monitor))
            return lw_fail(monitor, "interrupted");
        count_hops(graph, graph->ends);
    }
    count_hops(graph, graph->ends);
    LW_FOR_ENTRIES (entry, model->start)
        if (graph->mdp->hops[entry->index] < 0)
            return lw_fail(monitor,
                           "with discount 1 a policy must reach a goal surely, and none does from state '%s'; "
                           "%s, or set a discount below 1",
                           LW_NAME(model, LW_STATE, entry->index),
                           lw_model_has_goals(model) ? "add a way out" : "name the 'goals:'");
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

static void schedule_state(lw_mdp *mdp, int state, bool new_level) {
    lw_schedule *schedule = &mdp->schedule;
    if (new_level || !schedule->level_ends.count)
        LW_PUSH(&mdp->pool, schedule->level_ends, 0);
    if (!mdp->pool.failed && LW_PUSH(&mdp->pool, schedule->states, state))
        schedule->level_ends.at[schedule->level_ends.count - 1] = schedule->states.count;
}

/* Inside a level, states keep the model's order, so that sweeps read memory forwards. */
static void schedule_by_hops(lw_pool *scratch, analysis *graph) {
    lw_mdp *mdp = graph->mdp;
    const int *hops = mdp->hops;
    int *next = LW_NEW(scratch, int, (int64_t)graph->queued + 1);
    for (int at = graph->queued - 1; next && at >= 0; at--)
        next[hops[graph->queue[at]]] = at;
    for (int state = 0; next && state < mdp->model->states; state++)
        if (hops[state] >= 0)
            graph->queue[next[hops[state]]++] = state;
    for (int at = 1; at < graph->queued; at++)
        if (hops[graph->queue[at]] > 0)
            schedule_state(mdp, graph->queue[at], hops[graph->queue[at]] != hops[graph->queue[at - 1]]);
}

/* States that reach no goal are swept from the farthest from the start to the nearest. */
static void schedule_the_rest(lw_pool *scratch, analysis *graph) {
    lw_mdp *mdp = graph->mdp;
    const lw_model *model = mdp->model;
    int *depth = LW_NEW(scratch, int, model->states), count = 0;
    for (int i = -model->start.count, at = 0; depth && i < model->states; i++) {
        const int root = i < 0 ? model->start.at[i + model->start.count].index : i;
        if (mdp->hops[root] < 0 && !depth[root])
            depth[graph->queue[count++] = root] = 1;
        for (; i >= -1 && at < count; at++)
            LW_FOR_ROWS (row, model, graph->queue[at])
                LW_FOR_EDGES (edge, model, row)
                    if (!depth[edge->index])
                        depth[graph->queue[count++] = edge->index] = depth[graph->queue[at]] + 1;
    }
    for (int at = count - 1; at >= 0; at--)
        schedule_state(mdp, graph->queue[at],
                       at == count - 1 || depth[graph->queue[at]] != depth[graph->queue[at + 1]]);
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
    find_ends(&graph);
    count_hops(&graph, graph.ends);
    if (mdp->discount == 1 && !keep_goal_certain(&graph, monitor))
        return false;
#pragma omp parallel for num_threads(mdp->engine.threads) if (model->states > 10000)
    for (int state = 0; state < model->states; state++)
        mdp->exit[state] = best_exit(mdp, state);
    schedule_by_hops(&scratch, &graph);
    if (mdp->discount < 1 && graph.queued < model->states)
        schedule_the_rest(&scratch, &graph);
    return lw_pool_ok(&scratch, monitor) && lw_pool_ok(&mdp->pool, monitor);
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
