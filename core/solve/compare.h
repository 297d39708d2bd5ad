/* Where two policies differ. They must be for the same objectives on the same loaded model. */
#ifndef LW_COMPARE_H
#define LW_COMPARE_H

#include "core/mdp/table.h"

typedef struct {
    lw_name place; /* a state, or the likeliest states of a belief */
    lw_name choices[2];
    double visits[2];
} lw_difference;

typedef struct {
    LW_LIST(lw_difference) most_visited;
    int count;
    bool sampled;
    bool discounted; /* the visits are, since a policy goes on for ever */
} lw_comparison;

/* Tables are compared exactly, in every state that either visits. Other policies play episodes side by side
 * until they first part, and `visits` is then the share of episodes that part there. Keeps the `most` most
 * visited. */
bool lw_compare(lw_pool *pool, lw_policy *const policies[2], uint64_t seed, int most, lw_comparison *comparison,
                lw_monitor *monitor);

#endif
