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

/* One edge for each lane. */
typedef struct {
    int next[LW_LANES]; /* The places of the next states among the values. */
    int probabilities;  /* Where the four discounted probabilities begin in their dictionary. */
} lw_link;

/* One row for each lane. */
typedef struct {
    int cost[LW_LANES]; /* Entries of the dictionary of costs. Entry 0 is infinite, and forbids the row. */
    int first_link;     /* The slot's links run from here to the next slot's first. */
} lw_slot;

/* One edge of each lane's chosen row, with its discounted probability written out. */
typedef struct {
    int next[LW_LANES];
    lw_lanes probability;
} lw_chosen_link;

/* One state for each lane. The first slot is no row: it holds the link that all the rows share, if any. */
typedef struct {
    int first_slot, first_chosen; /* The slots and the chosen links run from these to the next slice's. */
    lw_lanes chosen_cost;         /* The weighted cost of each lane's chosen row. */
} lw_slice;

/* A run of slices. A wide one is a whole level that threads share: it reads the values as they were before it.
 */
typedef struct {
    int begin, end;
    bool wide;
} lw_stage;

/* The whole layout. A *place* is a state's position among the values: its slice times four, plus its lane. */
typedef struct {
    lw_sweeper base;
    LW_LIST(lw_slice) slices; /* One more follows the last, and only marks the ends. */
    LW_LIST(lw_stage) stages;
    lw_slot *slots;
    LW_LIST(lw_link) links;
    lw_chosen_link *chosen;
    lw_doubles probabilities, costs; /* The two dictionaries. */
    double *weighted;                /* For each entry of `costs`, its weighted sum. */
    int *cost_of;                    /* For each row, its entry of `costs`. */
    uint8_t *allowed;                /* For each row, whether the slots allow it now. */
    int *place_of;                   /* For each state, its place. */
    /* For each place, its state, or -1 for a spare lane. The states that no sweep changes come last. */
    lw_ints state_at;
    double *values;  /* For each place, its value. */
    int *choice;     /* For each place in a slice, the number of its chosen row within its state, or -1. */
    lw_lanes *fresh; /* The values that a wide stage has yet to store. */
    bool large;      /* The model is large enough to be worth threads. */
} lw_sliced;

/* These are the operations `open`, `weigh`, `fetch_solution`, `evaluate` and `match` of lw_cpu_device, as
 * kernels.h describes them. */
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
            sliced->chosen[at].probability[lane] = sliced->probabilities.at[link->probabilities + lane];
            at++;
        }
    /* The other links get probability 0, except that a place without a choice surely moves to itself. */
    for (; at < slice[1].first_chosen; at++) {
        sliced->chosen[at].next[lane] = place;
        sliced->chosen[at].probability[lane] = n < 0 && at == slice->first_chosen;
    }
    slice->chosen_cost[lane] = n < 0 ? 0 : sliced->weighted[slot->cost[lane]];
    sliced->choice[place] = n;
}

#endif
