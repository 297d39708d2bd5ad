/* The Pareto front of the policies that keep a threshold. */
#ifndef LW_SAFE_FRONT_H
#define LW_SAFE_FRONT_H

#include "core/columns/pareto.h"

/* It fails as `solve safe` and lw_columns_front do. Where it cannot prove that no safe policy lies beyond its
 * vertices, the front's error is infinite. */
bool lw_safe_front(lw_pool *pool, const lw_job *job, lw_front *front);

#endif
