/* Searches against the direction of the edges.
 *
 * Only states are reversed, not rows, which takes one int for each pair of neighbours. Where a search must know
 * which row makes a step, it looks the step up in the source's sorted edges. */
#include "core/graph/backward.h"

#include <string.h>

uint8_t *lw_copy_rows(lw_pool *pool, const lw_model *model, const uint8_t *rows) {
    uint8_t *copy = LW_NEW(pool, uint8_t, lw_model_rows(model));
    if (!copy)
        return NULL;
    if (rows)
        LW_COPY(copy, rows, lw_model_rows(model));
    else
        memset(copy, 1, (size_t)lw_model_rows(model));
    return copy;
}

/* Takes `source` as a predecessor of the states that the edges lead to. `latest` holds each state's latest
 * predecessor, so that none is taken twice. Without `sources` the predecessors are only counted. */
static inline void add_source(lw_distribution edges, int source, int *latest, int *next_place, int *sources) {
    LW_FOR_ENTRIES (edge, edges) {
        const int next = edge->index;
        next_place[next] += latest[next] != source;
        latest[next] = source;
        if (sources)
            sources[next_place[next] - 1] = source;
    }
}

static void add_sources(const lw_predecessors *graph, const uint8_t *rows, int *next_place) {
    const lw_model *model = graph->model;
    int *latest = graph->queue;
    memset(latest, -1, (size_t)model->states * sizeof *latest);
    for (int state = 0; state < model->states; state++) {
        if (!rows) {
            add_source(lw_state_edges(model, state), state, latest, next_place, graph->sources);
            continue;
        }
        LW_FOR_ROWS (row, model, state)
            if (rows[row])
                add_source(lw_matrix_row(&model->edges, row), state, latest, next_place, graph->sources);
    }
}

/* This is a counting sort. State s is counted in first[s + 2], so that after the sums first[s + 1] is where its
 * list begins. Filling the list moves that entry on to where the next list begins. */
bool lw_find_predecessors(lw_pool *pool, const lw_model *model, const uint8_t *rows, lw_predecessors *graph,
                          lw_monitor *monitor) {
    *graph = (lw_predecessors){.model = model,
                               .first = LW_NEW(pool, int, (int64_t)model->states + 2),
                               .queue = LW_NEW(pool, int, model->states)};
    if (!graph->first || !graph->queue)
        return lw_no_memory(monitor);
    add_sources(graph, rows, graph->first + 2);
    for (int state = 0; state < model->states; state++)
        graph->first[state + 2] += graph->first[state + 1];
    graph->sources = LW_NEW(pool, int, graph->first[model->states + 1]);
    if (!graph->sources)
        return lw_no_memory(monitor);
    add_sources(graph, rows, graph->first + 1);
    return true;
}

static bool row_leads_to(const lw_model *model, int row, int state) {
    return lw_entry_find(lw_matrix_row(&model->edges, row), state) >= 0;
}

static bool can_step(const lw_model *model, const uint8_t *rows, int source, int state) {
    LW_FOR_ROWS (row, model, source)
        if (rows[row] && row_leads_to(model, row, state))
            return true;
    return false;
}

/* The search is breadth first, so each state is met first by a shortest path. */
int lw_count_hops(const lw_predecessors *graph, const uint8_t *rows, const uint8_t *targets, int *hops) {
    const lw_model *model = graph->model;
    int *queue = graph->queue;
    int queued = 0;
    for (int state = 0; state < model->states; state++) {
        hops[state] = targets[state] ? 0 : -1;
        if (targets[state])
            queue[queued++] = state;
    }
    for (int at = 0; at < queued; at++) {
        const int state = queue[at];
        for (int i = graph->first[state]; i < graph->first[state + 1]; i++) {
            const int source = graph->sources[i];
            if (hops[source] >= 0 || (rows && !can_step(model, rows, source, state)))
                continue;
            hops[source] = hops[state] + 1;
            queue[queued++] = source;
        }
    }
    return queued;
}

/* Removes the source's rows that may lead to the state, and says whether there were any. */
static bool drop_steps(const lw_model *model, uint8_t *rows, int source, int state) {
    bool dropped = false;
    LW_FOR_ROWS (row, model, source)
        if (rows[row] && row_leads_to(model, row, state)) {
            rows[row] = 0;
            dropped = true;
        }
    return dropped;
}

bool lw_drop_rows_into_lost(const lw_predecessors *graph, int count, uint8_t *rows, int *marks) {
    bool dropped = false;
    while (count > 0) {
        const int lost = graph->queue[--count];
        for (int i = graph->first[lost]; i < graph->first[lost + 1]; i++) {
            const int source = graph->sources[i];
            if (!drop_steps(graph->model, rows, source, lost))
                continue;
            dropped = true;
            if (marks[source] >= 0 && !lw_has_row_in(graph->model, rows, source)) {
                marks[source] = -1;
                graph->queue[count++] = source;
            }
        }
    }
    return dropped;
}

/* The method is
 *
 *     repeat
 *         a state with no path to a target is lost
 *         drop the rows that may lead to a lost state
 *     until no row was dropped
 *
 * At the end each remaining state has a path to a target, and no remaining row leaves the remaining states. A
 * policy that always takes a row along a shortest path therefore arrives with probability 1. */
bool lw_prune_to_prob1e(const lw_predecessors *graph, const uint8_t *targets, uint8_t *rows, int *hops,
                        bool *pruned, lw_monitor *monitor) {
    const int states = graph->model->states;
    *pruned = false;
    while (lw_count_hops(graph, *pruned ? rows : NULL, targets, hops) < states) {
        int lost = 0;
        for (int state = 0; state < states; state++)
            if (hops[state] < 0)
                graph->queue[lost++] = state;
        if (!lw_drop_rows_into_lost(graph, lost, rows, hops))
            break;
        *pruned = true;
        if (!lw_may_go_on(monitor) || !lw_may_finish(monitor))
            return false;
    }
    return true;
}
