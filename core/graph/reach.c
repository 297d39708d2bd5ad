/* Reachability, and the states from which a target is reached with probability exactly 0 or 1.
 *
 *     Prob0A = the states with no path to a target
 *     Prob0E = the states outside the targets' attractor, in which every row may lead nearer to a target
 *     Prob1A = the states with no path to Prob0E that avoids the targets
 *     Prob1E = what `lw_prune_to_prob1e` leaves */
#include "core/graph/backward.h"
#include "core/graph/graph.h"

bool lw_starts_within(const lw_model *model, const uint8_t *states) {
    LW_FOR_ENTRIES (entry, model->start)
        if (!states[entry->index])
            return false;
    return true;
}

/* Returns an empty set of states, or NULL with the reason in the monitor. */
static uint8_t *new_set(lw_pool *pool, const lw_model *model, lw_monitor *monitor) {
    uint8_t *set = LW_NEW(pool, uint8_t, model->states);
    if (!set)
        (void)lw_no_memory(monitor);
    return set;
}

/* Returns the set of the states whose mark is not negative. */
static uint8_t *set_of_marked(lw_pool *pool, const lw_model *model, const int *marks, lw_monitor *monitor) {
    uint8_t *set = new_set(pool, model, monitor);
    if (!set)
        return NULL;
    for (int state = 0; state < model->states; state++)
        set[state] = marks[state] >= 0;
    return set;
}

/* Turns a set into its complement. NULL, which stands for a failure, is passed on. */
static uint8_t *complement(const lw_model *model, uint8_t *set) {
    if (!set)
        return NULL;
    for (int state = 0; state < model->states; state++)
        set[state] = !set[state];
    return set;
}

/* Returns a copy of `rows` without the targets' own, since a run is over there. NULL if memory has run out. */
static uint8_t *rows_before_targets(lw_pool *pool, const lw_model *model, const uint8_t *rows,
                                    const uint8_t *targets) {
    uint8_t *before = lw_copy_rows(pool, model, rows);
    if (!before)
        return NULL;
    for (int state = 0; state < model->states; state++)
        if (targets[state])
            LW_FOR_ROWS (row, model, state)
                before[row] = 0;
    return before;
}

uint8_t *lw_reach_forward(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *from,
                          lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    uint8_t *reached = new_set(pool, model, monitor);
    int *stack = LW_NEW(&scratch, int, model->states);
    if (!reached || !lw_pool_ok(&scratch, monitor))
        return NULL;
    if (!from)
        LW_FOR_ENTRIES (entry, model->start)
            reached[entry->index] = 1;
    int count = 0;
    for (int state = 0; state < model->states; state++)
        if (reached[state] || (from && from[state])) {
            reached[state] = 1;
            stack[count++] = state;
        }
    while (count > 0) {
        const int state = stack[--count];
        LW_FOR_ROWS (row, model, state) {
            if (!lw_row_is_in(rows, row))
                continue;
            LW_FOR_EDGES (edge, model, row)
                if (!reached[edge->index]) {
                    reached[edge->index] = 1;
                    stack[count++] = edge->index;
                }
        }
    }
    return reached;
}

uint8_t *lw_reach_backward(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *targets,
                           lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_predecessors graph;
    int *hops = LW_NEW(&scratch, int, model->states);
    if (!lw_pool_ok(&scratch, monitor) || !lw_find_predecessors(&scratch, model, rows, &graph, monitor))
        return NULL;
    lw_count_hops(&graph, NULL, targets, hops);
    return set_of_marked(pool, model, hops, monitor);
}

uint8_t *lw_prob0a(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *targets,
                   lw_monitor *monitor) {
    return complement(model, lw_reach_backward(pool, model, rows, targets, monitor));
}

uint8_t *lw_prob0e(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *targets,
                   lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_predecessors graph;
    uint8_t *avoiding = lw_copy_rows(&scratch, model, rows);
    int *marks = LW_NEW(&scratch, int, model->states);
    if (!lw_pool_ok(&scratch, monitor) || !lw_find_predecessors(&scratch, model, rows, &graph, monitor))
        return NULL;
    /* To a policy that wants to avoid the targets, those are the lost states. */
    int lost = 0;
    for (int state = 0; state < model->states; state++)
        if (targets[state]) {
            marks[state] = -1;
            graph.queue[lost++] = state;
        }
    lw_drop_rows_into_lost(&graph, lost, avoiding, marks);
    return set_of_marked(pool, model, marks, monitor);
}

uint8_t *lw_prob1a(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *targets,
                   lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const uint8_t *before = rows_before_targets(&scratch, model, rows, targets);
    if (!lw_pool_ok(&scratch, monitor))
        return NULL;
    const uint8_t *can_avoid = lw_prob0e(&scratch, model, before, targets, monitor);
    if (!can_avoid)
        return NULL;
    return lw_prob0a(pool, model, before, can_avoid, monitor);
}

uint8_t *lw_prob1e(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *targets,
                   lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_predecessors graph;
    uint8_t *kept = rows_before_targets(&scratch, model, rows, targets);
    int *hops = LW_NEW(&scratch, int, model->states);
    if (!lw_pool_ok(&scratch, monitor) || !lw_find_predecessors(&scratch, model, rows, &graph, monitor))
        return NULL;
    bool pruned;
    if (!lw_prune_to_prob1e(&graph, targets, kept, hops, &pruned, monitor))
        return NULL;
    return set_of_marked(pool, model, hops, monitor);
}
