/* Numbered beliefs, and the graph of their successors.
 *
 * Two beliefs get one number if they have the same block and support, and their probabilities round to the same
 * multiples of the resolution. */
#ifndef LW_BELIEFS_H
#define LW_BELIEFS_H

#include "core/pomdp/blocks.h"

/* It starts as zeros, with a resolution from `lw_belief_resolution`. */
typedef struct {
    double resolution;
    lw_index keys;     /* Numbers the beliefs by a digest of their rounded probabilities. */
    lw_matrix entries; /* For each number, the first belief that was given it. */
    lw_ints block;     /* For each number, the belief's block. */
} lw_beliefs;

/* Returns a belief's number, new or old, or -1 if memory has run out. Its entries must be sorted. */
int lw_beliefs_add(lw_pool *pool, lw_beliefs *beliefs, int block, lw_distribution belief);

/* Returns a belief's number, or -1 if it has none. */
int lw_beliefs_find(const lw_beliefs *beliefs, int block, lw_distribution belief);

/* Returns the resolution for a model. It is finer than `usual` where a large penalty makes a small probability
 * count. */
double lw_belief_resolution(const lw_model *model, double usual);

/* Returns the belief with a number. The result is valid only until another belief is added. */
static inline lw_distribution lw_belief_at(const lw_beliefs *beliefs, int number) {
    return lw_matrix_row(&beliefs->entries, number);
}

/* Returns whether a belief holds a pending state, which is one in which a run may not stay for ever. */
bool lw_belief_is_pending(const lw_blocks *blocks, const lw_beliefs *beliefs, int number);

/* Returns the L1 distance between two sorted distributions. */
double lw_belief_distance(lw_distribution a, lw_distribution b);

/* Beliefs with their successors. Points are the beliefs that have been expanded. */
typedef struct {
    const lw_blocks *blocks;
    lw_beliefs beliefs;
    lw_ints point_of; /* For each belief, its point, or -1. */
    lw_ints points;   /* For each point, its belief. */
    /* For each point, the next belief and its probability after each branch of its block. The belief is -1
     * where the branch is impossible. */
    lw_matrix successors;
    lw_next_beliefs after; /* Room for expanding one belief. */
    int *start_points;     /* The point of each start. */
} lw_belief_graph;

/* Makes a graph whose points are the starts. Returns false if memory runs out. */
bool lw_belief_graph_new(lw_pool *pool, lw_belief_graph *graph, const lw_blocks *blocks);

/* Makes a belief a point, unless it is one, and numbers its successors. Returns false if memory runs out. */
bool lw_belief_graph_expand(lw_pool *pool, lw_belief_graph *graph, int belief);

/* Returns the part of a point's `successors` that belongs to one action. */
lw_distribution lw_belief_graph_successors(const lw_belief_graph *graph, int point, int action);

/* Returns the block of a point's belief. */
static inline int lw_point_block(const lw_belief_graph *graph, int point) {
    return graph->beliefs.block.at[graph->points.at[point]];
}

/* Returns a point's belief. The result is valid only until the graph grows. */
static inline lw_distribution lw_point_belief(const lw_belief_graph *graph, int point) {
    return lw_belief_at(&graph->beliefs, graph->points.at[point]);
}

#endif
