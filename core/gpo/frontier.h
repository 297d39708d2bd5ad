/* Bounds on the expected cost of a frontier pair, which is one that has not been expanded.
 *
 * The pessimistic bound is the cost of following a strategy of the game from the pair. Two strategies are
 * tried: the safest, which keeps each support's value and so is always safe, and the unconstrained one, which
 * is safe where the remaining cost covers its worst case.
 *
 * The optimistic bound is the cost if the state were seen and there were no threshold. */
#ifndef LW_FRONTIER_H
#define LW_FRONTIER_H

#include "core/gpo/pairs.h"

enum { LW_SAFEST_STRATEGY, LW_UNCONSTRAINED_STRATEGY, LW_STRATEGIES };

/* A policy that looks only at the support, with its exact expected costs where the frontier has needed them. */
typedef struct {
    int *rows;     /* For each support, the row of the game that the strategy takes. */
    double *worst; /* For each support, the most that a run under the strategy can cost. */
    int *first; /* For each support, the place of its first state in `values` plus one, or 0 if it has none. */
    lw_doubles values; /* For each place, which is a state in a support, the cost on each objective. */
} lw_strategy;

/* All of its memory belongs to the graph's pool. */
typedef struct {
    lw_strategy strategies[LW_STRATEGIES];
    double *mdp_bound; /* For each objective and then each state, the least cost if states are seen. */
} lw_frontier;

/* These three return false, with the reason in the job's monitor, if memory runs out or a solve fails. */

/* Fills `mdp_bound`, by solving the fully observable model for each objective alone. */
bool lw_frontier_find_bound(lw_frontier *frontier, lw_pairs *graph, const lw_job *job);

/* Chooses the rows of both strategies, and finds their worst cases. */
bool lw_frontier_find_strategies(lw_frontier *frontier, lw_pairs *graph, const lw_job *job);

/* Evaluates the strategies at the supports that the frontier has reached since the last call. */
bool lw_frontier_update(lw_frontier *frontier, lw_pairs *graph, const lw_job *job);

/* Writes the pessimistic costs of a frontier pair, `graph->objectives` of them, and returns the strategy that
 * has those costs. It needs `lw_frontier_update` to have run since the pair was added. */
int lw_frontier_worst(const lw_frontier *frontier, const lw_pairs *graph, int pair, double *costs);

/* Writes the optimistic costs of a pair, `graph->objectives` of them. It needs `mdp_bound`. */
void lw_frontier_best(const lw_frontier *frontier, const lw_pairs *graph, int pair, double *costs);

#endif
