/* What the methods on alpha vectors show a watcher: the `detail` of their frames (see lw_frame). */
#ifndef LW_POMDP_FRAMES_H
#define LW_POMDP_FRAMES_H

#include "core/pomdp/pbvi.h"
#include "core/pomdp/prune.h"

/* The `method` of the two kinds of frame. */
#define LW_EXACT_FRAME "incremental pruning"
#define LW_POINT_FRAME "point-based backup"

/* Exact value iteration, before its first step and after each. Under a horizon the last step has no frame,
 * because it is taken only at the starts. A vector's first tag is its action, once a step has been taken. */
typedef struct {
    const lw_blocks *blocks;
    int steps;
    const lw_vector_set *kept; /* For each block, the vectors of the plans of that many steps. */
    /* For each block, the vectors of all actions before the step's last pruning. They include those kept. */
    const lw_vector_set *candidates;
    const lw_vector_set *before; /* For each block, the vectors of the step before, or NULL. */
} lw_exact_frame;

typedef enum {
    LW_LEVEL_BEGUN,       /* The points have their first vectors for an objective, and no actions yet. */
    LW_POINTS_BACKED_UP,  /* A sweep has given each point a new vector. */
    LW_ACTIONS_RESTRICTED /* The level has removed the actions that lose more than eta. */
} lw_point_event;

/* Point-based value iteration. Its arrays are current only if the job's engine is the host. */
typedef struct {
    const lw_pbvi *pbvi;
    lw_point_event event;
} lw_point_frame;

#endif
