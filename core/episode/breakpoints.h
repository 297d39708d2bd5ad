/* Breakpoints: conditions on one step of an episode, at which a run of the policy stops. */
#ifndef LW_BREAKPOINTS_H
#define LW_BREAKPOINTS_H

#include "core/episode/episode.h"

enum { LW_MOST_BREAKPOINTS = 64 };

/* What a breakpoint waits for. Saved sessions hold these numbers, so their order is fixed. */
typedef enum {
    LW_AT_STATE,       /* The state has become possible. */
    LW_AT_ACTION,      /* The step took the action. */
    LW_AT_OBSERVATION, /* The step made the observation, or in an MDP came to the state. */
    LW_AT_BELIEF,      /* The state's probability is over the level. */
    LW_AT_REWARD,      /* The step's reward or cost is on one side of the level. */
    LW_AT_SHRINKING,   /* Fewer actions are allowed than before the step. */
    LW_AT_CONDITION    /* The condition may hold, or the milestone has come. The text is "when CONDITION". */
} lw_break_kind;

typedef struct {
    lw_break_kind kind;
    int subject;  /* A state, action or observation of the loaded model, or an objective. */
    int side;     /* For a reward: -1 to stop under the level, 0 at it, and 1 over it. */
    double level; /* A probability, or a reward in the objective's own sense. */
    lw_name text; /* The breakpoint as the user gave it. */
} lw_breakpoint;

typedef struct {
    int count;
    lw_breakpoint at[LW_MOST_BREAKPOINTS];
} lw_breakpoints;

/* Steps by the policy until the episode ends, `most` steps are taken, the user interrupts, or a step meets a
 * breakpoint. `hit` gets the place of the first breakpoint that was met, or -1. Returns false if a step fails
 * or a condition cannot be evaluated; the steps taken until then stay in the episode.
 *
 * If the policy is NULL, each action is drawn by lw_draw_available under `bans`. */
bool lw_episode_run(lw_episode *episode, lw_policy *policy, lw_model *bans, const lw_breakpoints *breakpoints,
                    int most, int *hit, lw_monitor *monitor);

#endif
