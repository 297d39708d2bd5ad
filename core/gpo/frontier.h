/* What a pair is worth where the graph has not been expanded.
 *
 * At worst it is worth what a strategy of the game earns from it. Two are tried: the one that keeps each
 * support's value, which is always safe, and the one that is best on average, where the budget covers its worst
 * case. At best it is worth what it would be if the state were seen and nothing were promised. */
#ifndef LW_FRONTIER_H
#define LW_FRONTIER_H

#include "core/gpo/pairs.h"

enum { LW_STRATEGIES = 2 };

typedef struct {
    int *rows;         /* for each support */
    double *worst;     /* likewise */
    int *first;        /* likewise: where its states' values begin, plus one; 0 until they are known */
    lw_doubles values; /* `objectives` to a state */
} lw_strategy;

typedef struct {
    lw_strategy strategies[LW_STRATEGIES];
    double *mdp_bound; /* for each objective and state */
} lw_frontier;

/* All memory is the graph's. */
bool lw_frontier_begin(lw_frontier *frontier, lw_pairs *graph, const lw_job *job);
/* Evaluates the strategies wherever the frontier has come to. */
bool lw_frontier_update(lw_frontier *frontier, lw_pairs *graph, const lw_job *job);
/* Returns the strategy that earns it. */
int lw_frontier_worst(const lw_frontier *frontier, const lw_pairs *graph, int pair, double *costs);
void lw_frontier_best(const lw_frontier *frontier, const lw_pairs *graph, int pair, double *costs);

#endif
