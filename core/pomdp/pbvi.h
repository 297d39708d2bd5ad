/* Point-based sweeps for one objective, over the actions that those above it have left. */
#ifndef LW_PBVI_H
#define LW_PBVI_H

#include "core/pomdp/expand.h"

typedef struct {
    lw_pool pool;
    lw_kept kept; /* a card's copy of the beliefs */
    const lw_job *job;
    const lw_expansion *expansion;
    const lw_initial_bounds *initial;
    /* The simple policies on every objective: where a level starts, and what a block without points has. */
    const lw_evaluation *simple;
    int points;

    int8_t *removed_by; /* for each point and action */
    double *values;     /* for each point, action and objective */
    int *action;        /* for each point */
    int sweeps;

    const double *costs;
    int objective;
    bool first;
    double **vectors; /* for each point */
    double *worth;    /* likewise: its vector's cost there */
    lw_alpha_set *alpha_sets;
    lw_ints *owners;   /* for each set and vector, a point, or -1 */
    lw_query *queries; /* for each belief */
    double *estimates; /* likewise: its cost by the last match */
    double *immediate; /* for each point and action, its expected cost */
    int *fallback;     /* for each block, a node of the simple policies */
} lw_pbvi;

bool lw_pbvi_open(lw_pbvi *pbvi);
/* Sweeps `sweeps` times, or with 0 until the values settle. Returns through `settled` whether they did. */
bool lw_pbvi_solve(lw_pbvi *pbvi, int objective, bool first, int sweeps, bool *settled);
void lw_pbvi_restrict(lw_pbvi *pbvi, double eta);
/* Ties on the last objective go to the higher ones, in order. */
void lw_pbvi_break_ties(lw_pbvi *pbvi);
/* The point whose plan follows at a belief, or -1 for its block's fallback. Belief -1 stands for any in the
 * block. */
int lw_pbvi_next(const lw_pbvi *pbvi, int belief, int block);

#endif
