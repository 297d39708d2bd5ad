/* Numbered beliefs. Those with one support that round to the same numbers are one. */
#ifndef LW_BELIEFS_H
#define LW_BELIEFS_H

#include "core/pomdp/blocks.h"

typedef struct {
    double resolution;
    lw_index keys;
    lw_matrix entries;
    lw_ints block;
} lw_beliefs;

/* The belief's number, new or old, or -1 if memory has run out. */
int lw_beliefs_add(lw_pool *pool, lw_beliefs *beliefs, int block, lw_distribution belief);
/* Or -1 if it is not there. */
int lw_beliefs_find(const lw_beliefs *beliefs, int block, lw_distribution belief);
/* The resolution for a model: finer than `usual` where a penalty makes a small probability count. */
double lw_belief_resolution(const lw_model *model, double usual);
/* Adding a belief may move it. */
static inline lw_distribution lw_belief_at(const lw_beliefs *beliefs, int number) {
    return lw_matrix_row(&beliefs->entries, number);
}

/* May it be in a state in which no run may end? */
bool lw_belief_is_pending(const lw_blocks *blocks, const lw_beliefs *beliefs, int number);
/* The L1 distance between sorted distributions. */
double lw_belief_distance(lw_distribution a, lw_distribution b);

/* Beliefs with their successors. Points are the beliefs that have been expanded. */
typedef struct {
    const lw_blocks *blocks;
    lw_beliefs beliefs;
    lw_ints point_of;     /* for each belief, or -1 */
    lw_ints points;       /* their beliefs */
    lw_matrix successors; /* for each point, an entry for each branch of its block; index -1 if impossible */
    lw_next_beliefs after;
    int *start_points; /* for each start */
} lw_belief_graph;

/* Begins with the starts as its points. */
bool lw_belief_graph_new(lw_pool *pool, lw_belief_graph *graph, const lw_blocks *blocks);
/* Makes a belief a point, if it is none yet. */
bool lw_belief_graph_expand(lw_pool *pool, lw_belief_graph *graph, int belief);
/* The successors of one action. */
lw_distribution lw_belief_graph_successors(const lw_belief_graph *graph, int point, int action);

static inline int lw_point_block(const lw_belief_graph *graph, int point) {
    return graph->beliefs.block.at[graph->points.at[point]];
}

static inline lw_distribution lw_point_belief(const lw_belief_graph *graph, int point) {
    return lw_belief_at(&graph->beliefs, graph->points.at[point]);
}

#endif
