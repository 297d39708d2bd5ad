/* A short cut for sweeps whose changes form a geometric series. */
#ifndef LW_SERIES_H
#define LW_SERIES_H

#include "core/kernels/kernels.h"

enum { LW_WIDEST_SYSTEM = LW_MAX_OBJECTIVES + LW_LANES };

typedef struct {
    int nodes, width;
    double *before, *change;       /* the values at the last look, and what they had gained by then */
    bool jumped[LW_WIDEST_SYSTEM]; /* the column's last jump was a clean one */
} lw_series;

/* `values` has `width` columns for each node. If memory has run out, `before` stays NULL. */
lw_series lw_series_begin(lw_pool *pool, const double *values, int nodes, int width);
/* Call it after equal numbers of sweeps. Adds the rest of the series to each column that has one. */
void lw_series_extrapolate(lw_series *series, double *values);

#endif
