/* The backward searches from which the functions of graph.h are made.
 *
 * A caller that needs several searches on one model, or the distances that they find, uses these directly and
 * reverses the edges only once. */
#ifndef LW_BACKWARD_H
#define LW_BACKWARD_H

#include "core/model/model.h"

/* A model's edges reversed, with room for one search at a time. */
typedef struct {
    const lw_model *model;
    /* The states that lead to state s are sources[first[s]] up to, but without, sources[first[s + 1]]. */
    int *first, *sources;
    int *queue; /* Room for every state. */
} lw_predecessors;

/* Reverses the edges of `rows`, or of all rows if that is NULL. Fails only if memory runs out. */
bool lw_find_predecessors(lw_pool *pool, const lw_model *model, const uint8_t *rows, lw_predecessors *graph,
                          lw_monitor *monitor);

/* Writes to `hops` the fewest steps from each state to a target, or -1 where no path leads to one. Returns the
 * number of states that have a path. `rows` may narrow the rows that were reversed; NULL keeps them all, and is
 * faster. */
int lw_count_hops(const lw_predecessors *graph, const uint8_t *rows, const uint8_t *targets, int *hops);

/* Removes from `rows` every row that may lead to a lost state. A state that thereby loses its last row is lost
 * too, and so on. This is the attractor of the lost states.
 *
 * A state is lost if its entry in `marks` is negative, and those that become lost get -1. The search begins
 * with the first `count` states of the graph's queue, which must be lost and distinct. Returns whether any row
 * was removed. */
bool lw_drop_rows_into_lost(const lw_predecessors *graph, int count, uint8_t *rows, int *marks);

/* Prob1E, with the rows that achieve it. `rows` must hold the rows that were reversed, less those of the
 * targets. It is narrowed to the rows after which a target can still be reached with probability 1, and
 * `pruned` says whether that removed any. `hops` gets the fewest steps to a target by the remaining rows, and
 * is -1 exactly outside Prob1E. Fails, with the reason in the monitor, only if the work is stopped. */
bool lw_prune_to_prob1e(const lw_predecessors *graph, const uint8_t *targets, uint8_t *rows, int *hops,
                        bool *pruned, lw_monitor *monitor);

/* Says whether the row is among `rows`, where NULL stands for all. */
static inline bool lw_row_is_in(const uint8_t *rows, int row) {
    return !rows || rows[row];
}

/* Says whether any of the state's rows is among `rows`, where NULL stands for all. */
static inline bool lw_has_row_in(const lw_model *model, const uint8_t *rows, int state) {
    LW_FOR_ROWS (row, model, state)
        if (lw_row_is_in(rows, row))
            return true;
    return false;
}

/* Returns a copy of `rows` that the caller may narrow, with every flag set if `rows` is NULL. Returns NULL if
 * memory has run out. */
uint8_t *lw_copy_rows(lw_pool *pool, const lw_model *model, const uint8_t *rows);

#endif
