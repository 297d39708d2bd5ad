/* Conditions on a step, at which a run stops. */
#ifndef LW_BREAKPOINTS_H
#define LW_BREAKPOINTS_H

#include "core/episode/episode.h"

enum { LW_MOST_BREAKPOINTS = 64 };

typedef enum {
    LW_AT_STATE,
    LW_AT_ACTION,
    LW_AT_OBSERVATION,
    LW_AT_BELIEF,
    LW_AT_REWARD,
    LW_AT_SHRINKING,
    LW_AT_CONDITION /* whose text is "when CONDITION" */
} lw_break_kind;

typedef struct {
    lw_break_kind kind;
    int subject; /* the root's state, action, observation or objective */
    int side;    /* of a reward: -1 under the level, 0 at it, 1 over it */
    double level;
    lw_name text; /* as the user gave it */
} lw_breakpoint;

typedef struct {
    int count;
    lw_breakpoint at[LW_MOST_BREAKPOINTS];
} lw_breakpoints;

/* Steps by the policy until the episode ends, `most` steps are taken, or a step meets a breakpoint. `hit` gets
 * that breakpoint's place, or -1. */
bool lw_episode_run(lw_episode *episode, lw_policy *policy, const lw_breakpoints *breakpoints, int most,
                    int *hit, lw_monitor *monitor);

#endif
