/* Plays whole episodes of a policy, and sums up their payoffs. Each episode has random streams of its own, so
 * the result is the same at any thread count. */
#ifndef LW_SIMULATE_H
#define LW_SIMULATE_H

#include "core/policy/policy.h"

enum { LW_MAX_RUNS = 10000000 };

typedef struct {
    /* The caller sets these. */
    const lw_problem *problem; /* Gives the discount, and the threshold whose violations are counted. */
    int runs;  /* The episodes to play. Afterwards it is those played, which an interruption cuts short. */
    int steps; /* The most steps in one episode, or 0 to stop only when the rest is negligible. */
    int simulations; /* The simulations for each decision of an online policy. 0 leaves it to the policy. */
    int threads;
    uint64_t seed;

    /* lw_simulate sets these. Payoffs are discounted, and in the model's own senses. */
    double *payoffs; /* For each run, a number for each objective. */
    double mean[LW_MAX_OBJECTIVES];
    double deviation[LW_MAX_OBJECTIVES]; /* The sample standard deviation, which is NAN after a single run. */
    double error[LW_MAX_OBJECTIVES];     /* The standard error of the mean. */
    double least[LW_MAX_OBJECTIVES], most[LW_MAX_OBJECTIVES];
    double mean_steps;
    int cut;        /* The number of episodes that the limit on steps ended. */
    int violations; /* The number of episodes that broke the threshold. */
} lw_simulation;

/* Plays the episodes, and fills in the results. The payoffs lie in the pool. Returns false, with the reason in
 * the monitor, if the policy cannot act somewhere, memory runs out, or the user interrupts before any episode
 * has ended. */
bool lw_simulate(lw_pool *pool, lw_policy *policy, lw_simulation *simulation, lw_monitor *monitor);

#endif
