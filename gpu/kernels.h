/* What the host and the kernels agree on. Each kernel takes one struct, whose pointers are the card's. */
#ifndef LW_GPU_KERNELS_H
#define LW_GPU_KERNELS_H

#include "core/kernels/points.h"

#include <cuda_runtime_api.h>

#ifdef __CUDACC__
#define LW_KERNEL extern "C" __global__ void
#define LW_KERNEL_BODY LW_KERNEL __launch_bounds__(LW_BLOCK)
#else
#define LW_KERNEL void
#define LW_KERNEL_BODY void
#endif

enum { LW_WARP = 32, LW_BLOCK = 256, LW_GPU_TILE = 16, LW_GPU_LANES = 4 };

/* What lw_gpu_find_least_cost and lw_gpu_cover leave in `residuals`. Only greatest values can be gathered, so
 * the least cost is 1 over the first, or minus the second if that is infinite. */
enum { LW_GPU_INVERSE_COST, LW_GPU_GAIN, LW_GPU_FACTOR, LW_GPU_COVER_NUMBERS };

/* A double that is not negative. Such numbers order as their bits do, so atomicMax finds the greatest. */
typedef unsigned long long lw_gpu_size;

/* ---- MDPs ---- */

typedef struct {
    unsigned first;
    int length;
    int owner; /* the row or the state that its sum is for */
} lw_gpu_line;

/* A sparse matrix whose lines are sorted by length. A short line has a thread. Each 32 of them lie side by
 * side, entry by entry, so a warp reads whole cache lines, and neighbours differ so little that there is next
 * to no padding. A long line comes after them, lies in one piece, and has a warp. */
typedef struct {
    int count, short_count;
    lw_gpu_line *at;
    double *cost; /* for each line, at the weights in hand */
    int *next;
    double *probability;
} lw_gpu_lines;

LW_ANY_DEVICE long long lw_gpu_short_threads(const lw_gpu_lines *lines) {
    return ((long long)lines->short_count + LW_WARP - 1) / LW_WARP * LW_WARP;
}

LW_ANY_DEVICE long long lw_gpu_line_threads(const lw_gpu_lines *lines) {
    return lw_gpu_short_threads(lines) + (long long)(lines->count - lines->short_count) * LW_WARP;
}

/* Where a line has its n-th entry. */
LW_ANY_DEVICE long long lw_gpu_entry(const lw_gpu_lines *lines, int line, int n) {
    return lines->at[line].first + (long long)n * (line < lines->short_count ? LW_WARP : 1);
}

typedef struct {
    lw_gpu_size residual, highest, lowest; /* `lowest` is negated */
    int switched;
} lw_gpu_tally;

/* All that crosses the bus for a round of sweeps. */
typedef struct {
    double enough;
    lw_gpu_tally running, last;
    double start;
    int settled; /* the kernels that are queued after this is set do nothing */
} lw_gpu_status;

typedef struct {
    int states, objectives, starts;
    double discount;
    lw_gpu_lines rows;
    lw_gpu_lines chosen; /* a copy of each state's chosen row, which is all that a policy sweep reads */
    const int *line_of_row;
    const int *first_row, *row_count; /* for each state. One that is not scheduled has none */
    const double *costs;              /* for each row and objective */
    const int *start_state;
    const double *start_probability;

    double *weights; /* LW_GPU_LANES sets of them for `foreseen`, and then the one in hand */
    unsigned char *allowed;
    int *choice;
    unsigned char *switched; /* for each state: its copy in `chosen` is out of date */
    double *values;
    double *row_values; /* with room for LW_GPU_LANES to a row */
    double *foreseen;   /* LW_GPU_LANES values to a state, each for its own weights */
    lw_gpu_status *status;
    lw_gpu_size *residuals; /* for each side of a pass that has several */
    double *start_values;   /* likewise */
} lw_gpu_model;

/* A pass reads one array and writes another, so that the order of the threads cannot matter. */
typedef struct {
    lw_gpu_model model;
    const double *from;
    double *to;
    int width;    /* values to a state */
    int measures; /* the residuals are wanted */
    int only_switched;
    int side;
    double eta, factor;
} lw_gpu_pass;

/* The threads of `rows`: */
LW_KERNEL lw_gpu_weigh(lw_gpu_pass job);
LW_KERNEL lw_gpu_find_least_cost(lw_gpu_pass job);
LW_KERNEL lw_gpu_value_rows(lw_gpu_pass job);
LW_KERNEL lw_gpu_foresee_rows(lw_gpu_pass job);
/* The threads of `chosen`. The last has a row of the grid for each four sides: */
LW_KERNEL lw_gpu_copy_chosen(lw_gpu_pass job);
LW_KERNEL lw_gpu_cover(lw_gpu_pass job);
LW_KERNEL lw_gpu_follow(lw_gpu_pass job);
LW_KERNEL lw_gpu_evaluate(lw_gpu_pass job);
/* A thread for each state: */
LW_KERNEL lw_gpu_improve(lw_gpu_pass job);
LW_KERNEL lw_gpu_restrict(lw_gpu_pass job);
LW_KERNEL lw_gpu_adopt(lw_gpu_pass job);
LW_KERNEL lw_gpu_multiply(lw_gpu_pass job);
LW_KERNEL lw_gpu_take_evaluation(lw_gpu_pass job);
/* A thread for each value in `foreseen`: */
LW_KERNEL lw_gpu_begin_foresight(lw_gpu_pass job);
LW_KERNEL lw_gpu_foresee_states(lw_gpu_pass job);
/* One block, and one for each side: */
LW_KERNEL lw_gpu_conclude(lw_gpu_pass job);
LW_KERNEL lw_gpu_sum_start(lw_gpu_pass job);

/* ---- Point-based sweeps ---- */

/* All that crosses the bus for a round of them. */
typedef struct {
    lw_point_level level;
    int left; /* sweeps. The kernels that are queued after this is 0 do nothing */
    double enough;
    lw_gpu_size running;
    double first_change, change, start;
} lw_gpu_point_status;

typedef struct {
    long long first; /* of its entries; if it is dense, of its bundle's numbers */
    int belief, count;
} lw_gpu_belief;

/* A team is the threads that share one point or one sparse belief: a power of two. Dense beliefs come in
 * bundles of 16 from one block, which lie side by side, state after state. */
typedef struct {
    lw_points all;
    lw_gpu_point_status *status;
    int point_team, belief_team;
    int dense_count, sparse_count;
    const lw_gpu_belief *dense, *sparse;
    const double *bundles;
    const int *state;
    const double *chance;
} lw_gpu_points;

/* A thread for each point: */
LW_KERNEL lw_gpu_choose(lw_gpu_points job);
LW_KERNEL lw_gpu_settle(lw_gpu_points job);
LW_KERNEL lw_gpu_restrict_points(lw_gpu_points job);
/* A team for each point: */
LW_KERNEL lw_gpu_arrive(lw_gpu_points job);
LW_KERNEL lw_gpu_back_up(lw_gpu_points job);
/* A team for each sparse belief; a block for each bundle; a thread for each block of states; one thread: */
LW_KERNEL lw_gpu_match_sparse(lw_gpu_points job);
LW_KERNEL lw_gpu_match_dense(lw_gpu_points job);
LW_KERNEL lw_gpu_match_impossible(lw_gpu_points job);
LW_KERNEL lw_gpu_count_sweep(lw_gpu_points job);

#endif
