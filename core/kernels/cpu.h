/* The tuned path's layout of a model.
 *
 * A slice is four states of one level, one to a lane. Values are kept in the order of the slices, so a slice
 * stores its own as one vector. Its n-th slot holds the n-th row of each state, and a slot's n-th link the n-th
 * edge of each row. What a lane lacks is padded with infinite costs and zero probabilities. The chosen rows are
 * also kept in one compact slot for each slice, which is all that a policy sweep reads.
 *
 * Sweeps wait for memory, so the layout is small. Most models use few distinct numbers: slots and links name
 * their costs and probabilities in dictionaries, and new weights touch only the dictionary of costs. And where
 * something may happen whatever is done, such as a slip, that edge is taken out of the rows and kept once. */
#ifndef LW_CPU_H
#define LW_CPU_H

#include "core/kernels/lanes.h"

typedef struct {
    int next[LW_LANES]; /* places among the values */
    int probabilities;  /* four of them, times the discount, in the dictionary */
} lw_link;

typedef struct {
    int cost[LW_LANES]; /* in the dictionary, whose first entry is infinite */
    int first_link;     /* the next slot's is the end */
} lw_slot;

typedef struct {
    int next[LW_LANES];
    lw_lanes probability;
} lw_chosen_link;

/* Its first slot is no row: it has the link that all rows share, or none. */
typedef struct {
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
    LW_LIST(lw_link) links;
    lw_chosen_link *chosen;
    lw_doubles probabilities, costs; /* the dictionaries */
    double *weighted;                /* for each entry of `costs` */
    int *cost_of;                    /* for each row, its entry */
    uint8_t *allowed;                /* for each row, as the slots have it */
    int *place_of;                   /* for each state */
    lw_ints state_at; /* for each place, or -1 for a spare lane. The states that no sweep changes come last */
    double *values;   /* for each place */
    int *choice;      /* for each place in a slice: the number of its state's row, from 0, or -1 */
    lw_lanes *fresh;  /* the values that a wide stage has yet to store */
    bool large;       /* worth threads */
} lw_sliced;

bool lw_cpu_open(lw_sweeper *sweeper, lw_monitor *monitor);
bool lw_cpu_weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution, lw_monitor *monitor);
bool lw_cpu_fetch(lw_sweeper *sweeper, lw_solution *solution, lw_monitor *monitor);
bool lw_cpu_evaluate(lw_system *system, int threads, int sweeps, double *values, double *residuals,
                     lw_monitor *monitor);
void lw_cpu_match(lw_query *queries, int count, int threads);

/* Copies a place's n-th row into its slice's compact slot. With an n of -1 the place keeps its value. */
LW_INLINE void lw_cpu_choose(const lw_sliced *sliced, int place, int n) {
    lw_slice *slice = &sliced->slices.at[place / LW_LANES];
    const int lane = place % LW_LANES;
    const lw_slot *shared = &sliced->slots[slice->first_slot], *slot = shared + 1 + n;
    int at = slice->first_chosen;
    const lw_slot *const parts[] = {shared, slot};
    for (int i = 0; n >= 0 && i < LW_COUNT(parts); i++)
        for (const lw_link *link = sliced->links.at + parts[i]->first_link;
             link < sliced->links.at + parts[i][1].first_link; link++) {
            sliced->chosen[at].next[lane] = link->next[lane];
            sliced->chosen[at++].probability[lane] = sliced->probabilities.at[link->probabilities + lane];
        }
    for (; at < slice[1].first_chosen; at++) {
        sliced->chosen[at].next[lane] = place;
        sliced->chosen[at].probability[lane] = n < 0 && at == slice->first_chosen;
    }
    slice->chosen_cost[lane] = n < 0 ? 0 : sliced->weighted[slot->cost[lane]];
    sliced->choice[place] = n;
}

#endif
