/* Markov chains with costs. Every value that Leeway reports for a policy comes from one of these. */
#ifndef LW_CHAIN_H
#define LW_CHAIN_H

#include "core/kernels/kernels.h"

typedef struct {
    lw_matrix moves;  /* with the discount in their probabilities; a node with none ends the chain */
    lw_doubles costs; /* `objectives` to a node */
    int objectives;
    bool undiscounted; /* so it may hold a loop that it never leaves */
} lw_chain;

typedef struct {
    double *values; /* `objectives` to a node; infinite, or NAN, where the costs never stop */
    double *steps;  /* for each node, the discounted number of nodes that follow, itself included */
    double error;   /* no value is off by more than this times its node's steps */
} lw_chain_values;

/* As close as doubles allow. */
#define LW_EXACT 1e-11

/* Sweeps until the error is proven to be under `tolerance`, or factorises where that is quicker. */
bool lw_chain_solve(lw_pool *pool, const lw_engine *engine, const lw_chain *chain, double tolerance,
                    lw_chain_values *result, lw_monitor *monitor);

/* Marks the components, as lw_matrix_components numbers them, that have moves and none that leaves. */
void lw_mark_closed(const lw_matrix *moves, const int *component, uint8_t *closed);

/* Solves by sparse LU if that takes at most `budget` operations. Otherwise returns false, with their number. */
bool lw_system_factorise(const lw_system *system, double budget, double *values, double *operations);

#endif
