/* The tuned path's layout of a model.
 *
 * A slice is four states of one level, one to a lane. Its n-th slot holds the n-th row of each, and a slot's
 * n-th link the n-th edge of each row. What a lane lacks is padded with infinite costs and zero probabilities.
 * The chosen rows are also kept in one compact slot for each slice, which is all that a policy sweep reads.
 *
 * Sweeps wait for memory, and most models use few distinct numbers. So slots and links name their costs and
 * probabilities in dictionaries, and new weights touch only the dictionary of costs. */
#ifndef LW_CPU_H
#define LW_CPU_H

#include "core/kernels/lanes.h"

typedef struct {
    int next[LW_LANES];
    int probabilities; /* four of them, in the dictionary */
} lw_link;

typedef struct {
    int cost[LW_LANES]; /* in the dictionary, whose first entry is infinite */
    int first_link;     /* the next slot's is the end */
} lw_slot;

typedef struct {
    int next[LW_LANES];
    lw_lanes probability; /* times the discount */
} lw_chosen_link;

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
    lw_slot *slots;
    lw_link *links;
    lw_chosen_link *chosen;
    lw_doubles probabilities, costs; /* the dictionaries */
    double *weighted;                /* for each entry of `costs` */
    int *cost_of;                    /* for each row, its entry */
    uint8_t *allowed;                /* for each row, as the slots have it */
    int *choice;                     /* for each state, as the compact slots have it */
    lw_lanes *fresh;                 /* for each slice, the values that a wide stage has yet to store */
    bool large;                      /* worth threads */
} lw_sliced;

bool lw_cpu_open(lw_sweeper *sweeper, lw_monitor *monitor);
bool lw_cpu_weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution, lw_monitor *monitor);
bool lw_cpu_evaluate(lw_system *system, int threads, int sweeps, double *values, double *residuals,
                     lw_monitor *monitor);

bool lw_cpu_match(lw_kept *kept, lw_query *queries, int count, int threads, lw_monitor *monitor);

/* Copies the lane's row at `place` into the slice's compact slot. At place -1 the lane keeps its value. */
LW_INLINE void lw_cpu_choose(const lw_sliced *sliced, lw_slice *slice, int lane, int place) {
    const int state = slice->state[lane];
    const lw_slot *slot = sliced->slots + slice->first_slot + LW_MAX(place, 0);
    const lw_link *link = sliced->links + slot->first_link,
                  *end = place < 0 ? link : sliced->links + slot[1].first_link;
    for (int at = slice->first_chosen; at < slice[1].first_chosen; at++) {
        const bool real = link < end;
        sliced->chosen[at].next[lane] = real ? link->next[lane] : state;
        sliced->chosen[at].probability[lane] =
            real ? sliced->base.discount * sliced->probabilities.at[link->probabilities + lane]
                 : place < 0 && at == slice->first_chosen;
        link += real;
    }
    slice->chosen_cost[lane] = place < 0 ? 0 : sliced->weighted[slot->cost[lane]];
    sliced->choice[state] = place < 0 ? -1 : sliced->base.model->rows_of.at[state].begin + place;
}

#endif
