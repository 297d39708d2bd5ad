/* Markov chains with costs. Every value that Leeway computes for a policy comes from one of these. */
#ifndef LW_CHAIN_H
#define LW_CHAIN_H

#include "core/kernels/kernels.h"

typedef struct {
    lw_matrix moves; /* with the discount in their probabilities; a node with none ends the chain */
    /* For each node, what its moves lack of 1. It is given, since subtracting them from 1 would lose a rare way
     * out to rounding. */
    lw_doubles ends;
    lw_doubles costs; /* `objectives` to a node */
    int objectives;
    bool undiscounted; /* so it may hold a loop that it never leaves */
    bool backwards;    /* the costs are what enters each node, and the values its visits; in a closed loop, its
                          entries */
    double enough;     /* an error that is small enough whatever the costs, or 0 */
    double elimination_limit; /* operations that an elimination may take at once, since sweeps are known to
                                 crawl; or 0 */
} lw_chain;

static inline void lw_chain_end_node(lw_pool *pool, lw_chain *chain, double ends) {
    lw_matrix_end_row(pool, &chain->moves);
    LW_PUSH(pool, chain->ends, ends);
}

/* The chance that a node does not move to itself. */
static inline double lw_chain_leaving(const lw_chain *chain, int node) {
    double leaving = chain->ends.at[node];
    LW_FOR_ENTRIES (move, lw_matrix_row(&chain->moves, node))
        leaving += move->index == node ? 0 : move->probability;
    return leaving;
}

typedef struct {
    double *values;    /* `objectives` to a node; infinite, or NAN, where the costs never stop */
    double *steps;     /* for each node, the discounted number of moves to other nodes that follow, plus one */
    double error;      /* no value of the first objective is off by more than this times its node's steps */
    double operations; /* that its elimination took; 0 if it was solved in another way */
} lw_chain_values;

/* Tolerances are shares of an objective's smallest cost. */
#define LW_EXACT 1e-11
#define LW_CLOSE 1e-9

/* Sweeps until the error is proven to be under `tolerance`, or eliminates where that is quicker. A solve that
 * is overdue gets values that are proven not to be too low. */
bool lw_chain_solve(lw_pool *pool, const lw_engine *engine, const lw_chain *chain, double tolerance,
                    lw_chain_values *result, lw_monitor *monitor);

/* A chain's strongly connected components, as lw_matrix_components gives them. */
typedef struct {
    int *component, *order;
    uint8_t *closed; /* for each component */
} lw_components;

/* Marks the components that have moves and none that leaves. */
void lw_mark_closed(const lw_matrix *moves, const int *component, uint8_t *closed);

/* Fills the values and the steps if that takes at most `elimination_limit` operations. Otherwise returns false,
 * with their number. Closed components count as ends. */
bool lw_chain_eliminate(const lw_chain *chain, const lw_components *parts, double elimination_limit,
                        lw_chain_values *result, double *operations, lw_monitor *monitor);

#endif
