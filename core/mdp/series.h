/* A short cut for sweeps whose changes form a geometric series. */
#ifndef LW_SERIES_H
#define LW_SERIES_H

#include "core/kernels/kernels.h"

/* The most columns that a chain's system has: the objectives and the steps, rounded up to whole lanes. */
enum { LW_WIDEST_SYSTEM = LW_MAX_OBJECTIVES + LW_LANES };

typedef struct {
    int nodes, width;
    double *before;                /* The values at the last look. */
    double *change;                /* What they had gained since the look before that. */
    bool jumped[LW_WIDEST_SYSTEM]; /* For each column, whether its last jump came from well aligned changes. */
} lw_series;

/* Takes the first look at `values`, which has `width` columns for each node. If memory has run out, `before`
 * stays NULL. */
lw_series lw_series_begin(lw_pool *pool, const double *values, int nodes, int width);
/* Takes another look, and adds the rest of the series to each column that has one. The looks must be equal
 * numbers of sweeps apart. */
void lw_series_extrapolate(lw_series *series, double *values);

#endif
