/* A POMDP in blocks: sets of states such that every belief lies inside one, and each action and observation
 * lead from a block into one block.
 *
 * Whatever the agent always knows, such as its place on a map, separates blocks. So this finds the visible
 * state variables without being told, and alpha vectors are as short as their block. States in which the
 * episode has ended are left out: nothing that is done there counts. Beliefs here name states by their place
 * in the block. */
#ifndef LW_BLOCKS_H
#define LW_BLOCKS_H

#include "core/kernels/kernels.h"

/* A state that an action leads to, as it is seen under one observation. */
typedef struct {
    int arrival, place; /* among the move's arrivals, and in the branch's block */
    double probability;
} lw_emission;

typedef struct {
    int observation, block;
    lw_span emissions;
} lw_branch;

/* An action in a block. */
typedef struct {
    bool offered;
    int first_row; /* in `rows` and `transitions`, which have one for each state of the block */
    int arrivals;
    lw_span branches; /* by observation */
} lw_move;

/* A belief that an episode can begin with. */
typedef struct {
    int block;
    double chance;     /* that it is the one, and that the episode has not ended at once */
    lw_entries belief; /* sums to 1, or is empty */
} lw_start;

typedef struct {
    const lw_model *model;
    double discount;
    lw_criterion criterion;
    uint8_t *ended;
    lw_index sets;    /* each block's states, sorted. The starts' come first */
    lw_start *starts; /* as many as the model has */
    LW_LIST(lw_move) moves;
    lw_ints rows;          /* of the model */
    lw_matrix transitions; /* to arrivals */
    LW_LIST(lw_branch) branches;
    LW_LIST(lw_emission) emissions;
    int widest;        /* block, or list of arrivals */
    int most_branches; /* of all moves of one block */
} lw_blocks;

typedef enum {
    LW_FROM_START,   /* blocks that are nearly equal are merged, so that they share their vectors */
    LW_FROM_ANYWHERE /* block 0 holds every state, and the others are as small as they can be */
} lw_coverage;

/* `ended` marks the states that end an undiscounted episode. If it is NULL, the final states do. */
bool lw_blocks_build(lw_pool *pool, lw_blocks *blocks, const lw_model *model, double discount,
                     const uint8_t *ended, lw_coverage coverage, lw_monitor *monitor);

/* Lays out blocks that have their model, discount, `ended` and sets. `targets` has the block of each branch. */
bool lw_blocks_restore(lw_pool *pool, lw_blocks *blocks, const lw_ints *targets, lw_monitor *monitor);

/* The sets themselves. Each class of (observation, state) pairs is one. */
typedef struct {
    lw_index pairs;
    lw_ints set_of; /* for each pair */
} lw_partition;

bool lw_partition_states(lw_pool *pool, lw_pool *scratch, lw_blocks *blocks, lw_coverage coverage,
                         lw_partition *partition, lw_monitor *monitor);

static inline int lw_block_size(const lw_blocks *blocks, int block) {
    return (int)(lw_index_bytes(&blocks->sets, block) / sizeof(int));
}

static inline const int *lw_block_states(const lw_blocks *blocks, int block) {
    return lw_index_key(&blocks->sets, block);
}

static inline const lw_move *lw_block_move(const lw_blocks *blocks, int block, int action) {
    return &blocks->moves.at[block * blocks->model->actions + action];
}

/* The branches of all the block's moves. */
static inline lw_span lw_block_branches(const lw_blocks *blocks, int block) {
    return (lw_span){lw_block_move(blocks, block, 0)->branches.begin,
                     lw_block_move(blocks, block, blocks->model->actions - 1)->branches.end};
}

#define LW_FOR_SPAN(at, span) for (int at = (span).begin, at##_end = (span).end; at < at##_end; at++)

int lw_draw_start(const lw_blocks *blocks, lw_random *random);
/* A state's place in a block, or -1. */
int lw_block_place(const lw_blocks *blocks, int block, int state);
/* A weighted cost for each of `rows`. */
double *lw_blocks_weigh(lw_pool *pool, const lw_blocks *blocks, const double *weights);

/* The beliefs that follow one, for all its actions. Arrays go by the block's branches, from its first. */
typedef struct {
    double *arrived;
    double *probability;
    lw_distribution *beliefs; /* each sums to 1, or is empty */
    lw_entries entries;
} lw_next_beliefs;

bool lw_next_beliefs_new(lw_pool *pool, const lw_blocks *blocks, lw_next_beliefs *after);
void lw_next_beliefs_find(const lw_blocks *blocks, int block, lw_distribution belief, lw_next_beliefs *after);

/* The vector of a plan: the action, and then the plan `next[i]` after its i-th branch. The numbers of those
 * vectors are `stride` apart, and NULL is a vector of zeros. `room` holds `widest` numbers. */
typedef struct {
    const lw_blocks *blocks;
    const double *costs;
    double discount;
    int stride;
    const double **next;
    double *room;
} lw_backup;

bool lw_backup_new(lw_pool *pool, const lw_blocks *blocks, const double *costs, int stride, lw_backup *backup);
void lw_back_up(const lw_backup *backup, int block, int action, double *vector);

/* A set for each block. */
lw_alpha_set *lw_alpha_sets_new(lw_pool *pool, const lw_blocks *blocks);

#endif
