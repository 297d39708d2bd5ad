/* Markov chains with costs. Every value that Leeway computes for a policy is the solution of
 *
 *     V(s) = cost(s) + sum over t of move(s, t) V(t)
 *
 * for one of these. A chain's states are called nodes, since they need not be a model's states. */
#ifndef LW_CHAIN_H
#define LW_CHAIN_H

#include "core/kernels/kernels.h"

typedef struct {
    lw_matrix moves; /* The probabilities, multiplied by the discount. A node without moves ends the chain. */
    /* For each node, what its moves lack of 1. It is given, since subtracting them from 1 would lose a rare way
     * out to rounding. */
    lw_doubles ends;
    lw_doubles costs; /* For each node, a number for each objective. */
    int objectives;
    bool undiscounted; /* The chain may hold a loop that it never leaves. */
    /* Solve the transposed system. The costs are then what enters each node from outside, and the values are
     * its expected visits. In a loop that is never left, they count only the entries. */
    bool backwards;
    double enough; /* An error that is small enough whatever the costs are, or 0. */
    /* If sweeps are known to converge slowly, the operations that an elimination may take without trying them
     * first. Otherwise 0. */
    double elimination_limit;
} lw_chain;

/* Makes a node of the moves pushed since the last one. Running out of memory shows in the pool. */
static inline void lw_chain_end_node(lw_pool *pool, lw_chain *chain, double ends) {
    lw_matrix_end_row(pool, &chain->moves);
    LW_PUSH(pool, chain->ends, ends);
}

/* Returns the chance that a node does not move to itself, summed from its parts so that nothing cancels. */
static inline double lw_chain_leaving(const lw_chain *chain, int node) {
    double leaving = chain->ends.at[node];
    LW_FOR_ENTRIES (move, lw_matrix_row(&chain->moves, node))
        leaving += move->index == node ? 0 : move->probability;
    return leaving;
}

typedef struct {
    /* For each node, a number for each objective. It is infinite where costs never stop, and NAN if those have
     * both signs. */
    double *values;
    double *steps;     /* For each node, the discounted number of moves to other nodes that follow, plus one. */
    double error;      /* No value of the first objective is off by more than this times its node's steps. */
    double operations; /* What the elimination took, or 0 if the chain was solved in another way. */
} lw_chain_values;

/* The usual tolerances, as shares of an objective's smallest cost. */
#define LW_EXACT 1e-11
#define LW_CLOSE 1e-9

/* Finds the chain's values, in `pool`, with an error that is proven to be under `tolerance`. A solve that is
 * overdue warns, and gets values that are proven not to be too low. Returns false, with the reason in the
 * monitor, if memory runs out, the device fails or the work is given up. */
bool lw_chain_solve(lw_pool *pool, const lw_engine *engine, const lw_chain *chain, double tolerance,
                    lw_chain_values *result, lw_monitor *monitor);

/* A chain's strongly connected components. */
typedef struct {
    int *component, *order; /* These are as lw_matrix_components gives them. */
    uint8_t *closed;        /* For each component, whether it is a loop that is never left. */
} lw_components;

/* Sets `closed` for each component: whether it has moves, and none of them leaves it. */
void lw_mark_closed(const lw_matrix *moves, const int *component, uint8_t *closed);

/* Fills the result's values and steps, which must have room, by Gaussian elimination. Closed components count
 * as ends. `operations` gets the forecast of the work. Returns false, and leaves the values alone, if that is
 * over `elimination_limit`; the forecast is infinite if memory would run out or the work was given up. */
bool lw_chain_eliminate(const lw_chain *chain, const lw_components *parts, double elimination_limit,
                        lw_chain_values *result, double *operations, lw_monitor *monitor);

#endif
