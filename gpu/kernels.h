/* What the host and the kernels agree on. Each kernel takes one struct, whose pointers are the card's. */
#ifndef LW_GPU_KERNELS_H
#define LW_GPU_KERNELS_H

#include <cuda_runtime_api.h>

#ifdef __CUDACC__
#define LW_KERNEL extern "C" __global__ void
#define LW_KERNEL_BODY LW_KERNEL __launch_bounds__(LW_BLOCK)
#else
#define LW_KERNEL void
#define LW_KERNEL_BODY void
#endif

enum { LW_WARP = 32, LW_BLOCK = 256, LW_GPU_TILE = 16, LW_GPU_LANES = 4, LW_GPU_OBJECTIVES = 64 };

/* A double that is not negative. Such numbers order as their bits do, so atomicMax finds the greatest. */
typedef unsigned long long lw_gpu_size;

/* All that the host reads of a round. */
typedef struct {
    lw_gpu_size residual, highest, lowest; /* `lowest` is negated */
    int switched;
} lw_gpu_tally;

typedef struct {
    lw_gpu_tally running, last;
    double start;
    int rounds;
    int settled; /* the kernels that are queued after this is set do nothing */
} lw_gpu_status;

/* A slice is 32 states, one for each thread of a warp. Its n-th slot holds the n-th row of each state, and a
 * slot's n-th link the n-th edge of each row. Slots and links are 32 numbers wide, so a warp reads them whole.
 * What a state lacks has an infinite cost, or a probability of 0. The chosen rows are copied into one more slot
 * for each slice, which is all that a policy sweep reads. */
typedef struct {
    int states, objectives, starts;
    double discount;
    const int *first_slot, *first_chosen; /* for each slice, and one more */
    const int *first_link;                /* for each slot, and one more */
    const int *first_row, *rows;          /* for each state */
    const int *next;
    const double *probability;
    const double *costs; /* for each slot and objective */
    const int *start_state;
    const double *start_probability;

    double *weighted; /* for each slot */
    unsigned char *allowed;
    int *choice, *chosen_next;
    double *chosen_probability, *chosen_cost;
    lw_gpu_status *status;
} lw_gpu_model;

typedef struct {
    lw_gpu_model model;
    double weights[LW_GPU_OBJECTIVES];
} lw_gpu_weighing;

/* A sweep reads one array and writes another, so that the order of the threads cannot matter. */
typedef struct {
    lw_gpu_model model;
    const double *from;
    double *to;
    double margin; /* the residual that is enough, or the eta of a restriction */
} lw_gpu_sweep;

LW_KERNEL lw_gpu_weigh(lw_gpu_weighing job);
LW_KERNEL lw_gpu_follow(lw_gpu_sweep job);
LW_KERNEL lw_gpu_improve(lw_gpu_sweep job);
/* One block. */
LW_KERNEL lw_gpu_conclude(lw_gpu_sweep job);
LW_KERNEL lw_gpu_restrict(lw_gpu_sweep job);

/* Four threads to a node, and a row of the grid for each four right-hand sides. */
typedef struct {
    int nodes, width;
    const int *first, *next;
    const double *probability, *costs, *from;
    double *to;
    lw_gpu_size *residuals; /* NULL where they are not wanted */
} lw_gpu_system;

LW_KERNEL lw_gpu_evaluate(lw_gpu_system job);

typedef struct {
    long long first; /* in `tiles` */
    int size, count;
} lw_gpu_alpha_set;

typedef struct {
    int alpha_set, count;
    long long first; /* of its entries; if it is dense, of its bundle's numbers */
} lw_gpu_belief;

typedef struct {
    double value;
    int from, best;
} lw_gpu_answer;

/* Sixteen threads to a belief, one for each vector of a tile. Dense beliefs come in bundles of 16 on one set,
 * laid out as a tile is. */
typedef struct {
    int count;
    const lw_gpu_alpha_set *alpha_sets;
    const double *tiles;
    const lw_gpu_belief *beliefs;
    const int *state;
    const double *probability;
    lw_gpu_answer *answers;
} lw_gpu_search;

LW_KERNEL lw_gpu_match_sparse(lw_gpu_search job);
LW_KERNEL lw_gpu_match_dense(lw_gpu_search job);

#endif
