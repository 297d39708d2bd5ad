/* A pricer over only the policies that meet the problem's limits, made from one over all policies. */
#ifndef LW_LIMITED_H
#define LW_LIMITED_H

#include "core/columns/columns.h"

typedef struct {
    lw_columns base;   /* Each of these columns is a mixture of the inner ones, and has only its costs. */
    lw_columns *inner; /* The pricer over all policies, which keeps the columns that are found on the way. */
    double limits[LW_MAX_OBJECTIVES]; /* Infinite for an objective that has none. */
} lw_limited_pricer;

/* Finds a first mixture that meets the limits of the inner pricer's job, and fails as lw_reach_limits does if
 * there is none. The caller frees `base.pool` whatever the result. */
bool lw_limited_pricer_open(lw_limited_pricer *pricer, lw_columns *inner);

#endif
