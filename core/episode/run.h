/* One run through a policy's unfolding, as a user sees it: states, actions and observations, but no nodes. */
#ifndef LW_RUN_H
#define LW_RUN_H

#include "core/controller/unfold.h"

typedef struct {
    int action;
    int move; /* A move of the unfolding that has this step's observation, costs and next state. */
} lw_run_step;

typedef struct {
    int first_state;
    LW_LIST(lw_run_step) steps;
    double probability;
} lw_run;

/* Finds the probability of a run of the unfolding. It counts the coins of the actions that the run takes, and
 * is summed over all the nodes in which the policy would act like that.
 *
 * If `target` is given, the run must end at its first state of the target, and is replaced by the likeliest
 * such run. `scores` then has, for each situation, the logarithm of the probability of its own likeliest run.
 * Returns false if memory has run out. */
bool lw_weigh_run(lw_pool *pool, const lw_unfolding *runs, const uint8_t *target, const double *scores,
                  lw_run *run, lw_monitor *monitor);

#endif
