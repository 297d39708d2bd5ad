/* Maximal end components, by refining strongly connected components.
 *
 *     drop the rows of the states that no loop leads to, which in most models are nearly all
 *     the `candidates` are the states that still have a row, and the others are lost
 *     while there are candidates:
 *         drop the rows that may lead to a lost state, and lose the states that this leaves without a row
 *         for each strongly connected component of the candidates:
 *             drop the rows that may leave it, since they are in no end component
 *             if there was none, it is a maximal end component, and its states are candidates no more
 *
 * A component that lost a row may have fallen apart, so it is looked at again. Each round takes time and memory
 * only for the candidates that remain. */
#include "core/graph/backward.h"
#include "core/graph/graph.h"

#include <assert.h>

typedef struct {
    const lw_model *model;
    lw_end_components *found; /* Its `rows` are those that have not been dropped yet. */
    lw_predecessors reversed;
    int *candidates, candidate_count;
    int *place;     /* For each candidate, its place in `candidates`. It is -1 for a lost state. */
    int newly_lost; /* So many states wait in the queue of `reversed` for the rows into them to be dropped. */
} decomposition;

static bool drop_rows_before_loops(decomposition *work, lw_monitor *monitor) {
    int *order = work->candidates;
    const int count = lw_topological_order(work->model, work->found->rows, order, monitor);
    for (int at = 0; at < count; at++)
        LW_FOR_ROWS (row, work->model, order[at])
            work->found->rows[row] = 0;
    return count >= 0;
}

static void lose(decomposition *work, int state) {
    work->place[state] = -1;
    work->reversed.queue[work->newly_lost++] = state;
}

/* Removes the candidates that are lost or have their component, and numbers the rest anew. */
static void renumber_candidates(decomposition *work) {
    int kept = 0;
    for (int at = 0; at < work->candidate_count; at++) {
        const int state = work->candidates[at];
        if (work->place[state] < 0 || work->found->of_state[state] >= 0)
            continue;
        work->place[state] = kept;
        work->candidates[kept++] = state;
    }
    work->candidate_count = kept;
}

/* Returns the graph of the remaining rows, whose nodes are the candidates' places. */
static lw_matrix graph_of_candidates(lw_pool *pool, const decomposition *work) {
    lw_matrix graph = {0};
    for (int at = 0; at < work->candidate_count; at++) {
        LW_FOR_ROWS (row, work->model, work->candidates[at]) {
            if (!work->found->rows[row])
                continue;
            LW_FOR_EDGES (edge, work->model, row) {
                assert(work->place[edge->index] >= 0 && work->found->of_state[edge->index] < 0);
                LW_PUSH(pool, graph.entries, (lw_entry){.index = work->place[edge->index]});
            }
        }
        lw_matrix_end_row(pool, &graph);
    }
    return graph;
}

/* Drops a candidate's rows that may leave its strongly connected component, and says whether there were any. */
static bool drop_leaving_rows(decomposition *work, const int *component, int state) {
    const int own = component[work->place[state]];
    bool dropped = false;
    LW_FOR_ROWS (row, work->model, state) {
        if (!work->found->rows[row])
            continue;
        LW_FOR_EDGES (edge, work->model, row)
            if (component[work->place[edge->index]] != own) {
                work->found->rows[row] = 0;
                dropped = true;
                break;
            }
    }
    return dropped;
}

/* Does one round over the strongly connected components of the candidates. */
static bool refine(decomposition *work, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_end_components *found = work->found;
    const int count = work->candidate_count;
    int *component = LW_NEW(&scratch, int, count);
    int *order = LW_NEW(&scratch, int, count);
    uint8_t *lost_a_row = LW_NEW(&scratch, uint8_t, count);
    const lw_matrix graph = graph_of_candidates(&scratch, work);
    if (scratch.failed || lw_matrix_components(&graph, component, order) < 0)
        return lw_no_memory(monitor);
    for (int at = 0; at < count; at++)
        if (drop_leaving_rows(work, component, work->candidates[at]))
            lost_a_row[component[at]] = 1;
    /* The states of one component stand together in `order`. */
    for (int at = 0; at < count; at++) {
        const int own = component[order[at]];
        const int state = work->candidates[order[at]];
        if (!lost_a_row[own]) {
            if (at == 0 || component[order[at - 1]] != own)
                found->count++;
            found->of_state[state] = found->count - 1;
        } else if (!lw_has_row_in(work->model, found->rows, state)) {
            lose(work, state);
        }
    }
    return true;
}

/* Fills `first` and `states` from `of_state`, by a counting sort. */
static bool list_states(lw_pool *pool, const lw_model *model, lw_end_components *found, lw_monitor *monitor) {
    int *first = LW_NEW(pool, int, (int64_t)found->count + 2);
    if (!first)
        return lw_no_memory(monitor);
    for (int state = 0; state < model->states; state++)
        if (found->of_state[state] >= 0)
            first[found->of_state[state] + 2]++;
    for (int component = 0; component < found->count; component++)
        first[component + 2] += first[component + 1];
    found->first = first;
    found->states = LW_NEW(pool, int, first[found->count + 1]);
    if (!found->states)
        return lw_no_memory(monitor);
    for (int state = 0; state < model->states; state++)
        if (found->of_state[state] >= 0)
            found->states[first[found->of_state[state] + 1]++] = state;
    return true;
}

bool lw_find_end_components(lw_pool *pool, const lw_model *model, const uint8_t *rows, lw_end_components *found,
                            lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    *found = (lw_end_components){.of_state = LW_NEW(pool, int, model->states),
                                 .rows = lw_copy_rows(pool, model, rows)};
    decomposition work = {.model = model,
                          .found = found,
                          .candidates = LW_NEW(&scratch, int, model->states),
                          .place = LW_NEW(&scratch, int, model->states)};
    if (!found->of_state || !found->rows || scratch.failed)
        return lw_no_memory(monitor);
    if (!drop_rows_before_loops(&work, monitor))
        return false;
    if (!lw_find_predecessors(&scratch, model, found->rows, &work.reversed, monitor))
        return false;
    for (int state = 0; state < model->states; state++) {
        found->of_state[state] = -1;
        if (lw_has_row_in(model, found->rows, state))
            work.candidates[work.candidate_count++] = state;
        else
            lose(&work, state);
    }
    while (true) {
        lw_drop_rows_into_lost(&work.reversed, work.newly_lost, found->rows, work.place);
        work.newly_lost = 0;
        renumber_candidates(&work);
        if (work.candidate_count == 0)
            return list_states(pool, model, found, monitor);
        if (!lw_may_go_on(monitor) || !refine(&work, monitor))
            return false;
    }
}
