/* One telling run of a policy, found in its unfolding and made an episode. */
#ifndef LW_TRACE_H
#define LW_TRACE_H

#include "core/episode/episode.h"

typedef struct {
    double probability; /* of exactly this run */
    double cost;        /* of the objective, discounted */
    bool endless;       /* it goes round the same way for ever, and the episode holds one round */
} lw_traced_run;

/* The likeliest run into a state where the condition holds, or with NULL the run that costs most. The episode
 * is replaced only if there is one. */
bool lw_trace_run(lw_episode *episode, lw_policy *policy, const char *condition, int objective,
                  lw_traced_run *found, lw_monitor *monitor);

#endif
