/* Whole episodes. Each has a random stream of its own, so the result is the same at any thread count. */
#ifndef LW_SIMULATE_H
#define LW_SIMULATE_H

#include "core/policy/policy.h"

enum { LW_MAX_RUNS = 10000000 };

typedef struct {
    const lw_problem *problem;
    int runs;        /* afterwards, those that were played; fewer after a cancel */
    int steps;       /* the most in one episode, or 0 for no more limit than is needed to end */
    int simulations; /* for each decision of an online policy; 0 leaves it to the policy */
    int threads;
    uint64_t seed;

    /* In the model's senses. */
    double *payoffs; /* `objectives` to a run */
    double mean[LW_MAX_OBJECTIVES], deviation[LW_MAX_OBJECTIVES], error[LW_MAX_OBJECTIVES];
    double least[LW_MAX_OBJECTIVES], most[LW_MAX_OBJECTIVES];
    double mean_steps;
    int cut; /* episodes that the limit on steps ended */
    int violations;
} lw_simulation;

bool lw_simulate(lw_pool *pool, lw_policy *policy, lw_simulation *simulation, lw_monitor *monitor);

#endif
