/* The tuned path's layout of a model.
 *
 * A slice is four states of one level, one to a lane. Its n-th slot holds the n-th row of each, and a slot's
 * n-th link the n-th edge of each row. What a lane lacks is padded with infinite costs and zero probabilities.
 * The chosen rows are also kept in one compact slot for each slice, which is all that a policy sweep reads. */
#ifndef LW_CPU_H
#define LW_CPU_H

#include "core/kernels/lanes.h"

typedef struct {
    int next[LW_LANES];
    lw_lanes probability;
} lw_link;

typedef struct {
    int state[LW_LANES];
    int first_slot, first_chosen; /* the next slice's are the ends */
    lw_lanes chosen_cost;
} lw_slice;

/* A run of slices. A wide one is a whole level that threads share: it reads the values as they were before it.
 */
typedef struct {
    int begin, end;
    bool wide;
} lw_stage;

typedef struct {
    lw_sweeper base;
    LW_LIST(lw_slice) slices; /* followed by one that only marks the ends */
    LW_LIST(lw_stage) stages;
    lw_ints first_link; /* for each slot, and one more */
    lw_link *links;
    lw_link *chosen; /* with the discount in their probabilities */
    lw_lanes *costs; /* weighted, for each slot */
    lw_lanes *fresh; /* for each slice, the values that a wide stage has yet to store */
    bool large;      /* worth threads */
} lw_sliced;

bool lw_cpu_open(lw_sweeper *sweeper, lw_monitor *monitor);
bool lw_cpu_weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution, lw_monitor *monitor);
/* Copies a row into a lane of the slice's compact slot. With no row, the lane keeps its value. */
void lw_cpu_choose(const lw_sliced *sliced, lw_slice *slice, int lane, int row);
bool lw_cpu_evaluate(const lw_system *system, int threads, int sweeps, double *values, double *residuals,
                     lw_monitor *monitor);

#endif
