/* The front of achievable value vectors, from the same columns. */
#ifndef LW_PARETO_H
#define LW_PARETO_H

#include "core/columns/columns.h"

typedef struct {
    lw_doubles vertices; /* costs, `objectives` to a vertex, sorted in the order of priority */
    double error;        /* at weights that sum to 1, no policy beats all the vertices by more */
    bool converged;
} lw_front;

bool lw_columns_front(lw_pool *pool, lw_columns *columns, lw_front *front);

#endif
