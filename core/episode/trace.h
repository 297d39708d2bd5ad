/* Finds one telling run of a policy, the likeliest way to a condition or the worst, and makes it an episode. */
#ifndef LW_TRACE_H
#define LW_TRACE_H

#include "core/episode/episode.h"

typedef struct {
    double probability; /* The probability of exactly this run. */
    double cost;        /* The run's cost in the objective. It is infinite if it misses a total's target. */
    bool endless;       /* The run goes round the same loop for ever, and the episode holds one round. */
} lw_traced_run;

/* Replaces the episode with the policy's likeliest run into a state where the condition holds, or, if the
 * condition is NULL, with the run that costs most in the objective. The policy must be of the episode's model.
 * The condition may be a milestone (milestone.h), where a name alone asks for the task to be met.
 * Returns false, and leaves the episode as it was, if there is no such run or the policy's runs cannot be
 * listed. */
bool lw_trace_run_at(lw_episode *episode, lw_policy *policy, const char *condition, int objective,
                     double discount, lw_traced_run *found, lw_monitor *monitor);

/* The same at the discount that the policy was made for. */
static inline bool lw_trace_run(lw_episode *episode, lw_policy *policy, const char *condition, int objective,
                                lw_traced_run *found, lw_monitor *monitor) {
    return lw_trace_run_at(episode, policy, condition, objective, policy->problem.discount, found, monitor);
}

#endif
