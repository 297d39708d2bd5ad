/* The least change of slack or threshold that would admit an action. */
#ifndef LW_LEAST_CHANGE_H
#define LW_LEAST_CHANGE_H

#include "core/episode/episode.h"
#include "core/solve/planner.h"

typedef struct {
    lw_problem problem;
    bool found;
    bool checked; /* by solving again, which is left out where that would be slow */
} lw_least_change;

/* Raises only what removes the action, and by no more than it needs. More room on one objective changes those
 * below it, which may then remove the action in turn, so this solves again until none does. `advice` is the
 * policy's on the action where the episode stands, and `options` those that it was solved with. */
bool lw_find_least_change(lw_planner *planner, lw_policy *policy, lw_episode *episode, int action,
                          const lw_advice *advice, lw_options options, lw_least_change *least,
                          lw_monitor *monitor);

#endif
