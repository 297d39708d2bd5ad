/* clang-format off */
/* A POMDP in blocks: sets of states such that every belief lies inside one, and such that an action and an
 * observation lead from a block into a single block.
 *
 * Suppose that a robot always knows its cell on a map, but not which of three rocks are good. Then each cell is a
 * block of 8 states, and an alpha vector has 8 numbers, however large the map is. Whatever the agent always knows
 * separates blocks in this way, so the visible state variables are found without being declared.
 *
 *     move        an action in a block
 *     arrival     a state that a move can lead to
 *     branch      an observation that can follow a move, with the block that it leads to
 *     emission    the probability of a branch's observation at one arrival
 *
 * Beliefs and vectors name a state by its place in the block. States in which the episode has ended are left
 * out, since nothing that is done there counts. */
/* clang-format on */
#ifndef LW_BLOCKS_H
#define LW_BLOCKS_H

#include "core/kernels/kernels.h"

/* A state that a move leads to, as it is seen under one observation. */
typedef struct {
    int arrival;        /* The state's place among the move's arrivals. */
    int place;          /* The state's place in the branch's block. */
    double probability; /* The probability of the observation in that state. */
} lw_emission;

/* An observation that can follow a move. */
typedef struct {
    int observation;
    int block;         /* The block that holds the next belief. */
    lw_span emissions; /* The arrivals at which the observation is possible. */
} lw_branch;

/* An action in a block. */
typedef struct {
    bool
        offered; /* Set if all the block's states have the action, and it cannot lead to a block without one. */
    int first_row;    /* From here on, `rows` and `transitions` have an entry for each state of the block. */
    int arrivals;     /* The number of states that the move can lead to. */
    lw_span branches; /* Sorted by observation. */
} lw_move;

/* A belief that an episode can begin with. */
typedef struct {
    int block;
    double chance;     /* The probability of beginning with this belief, and not in a state that has ended. */
    lw_entries belief; /* Sums to 1, or is empty if all of its states have ended. */
} lw_start;

typedef struct {
    const lw_model *model;
    double discount;
    lw_criterion criterion;
    uint8_t *ended;         /* Marks the states of the model in which the episode has ended. */
    lw_index sets;          /* Each block's states, sorted. The blocks of the starts come first. */
    lw_start *starts;       /* One for each of the model's starts. */
    LW_LIST(lw_move) moves; /* One for each block and action. */
    lw_ints rows;           /* The model's row for each state of each move. */
    lw_matrix transitions;  /* For each of `rows`, the probabilities of the move's arrivals. */
    LW_LIST(lw_branch) branches;
    LW_LIST(lw_emission) emissions;
    int widest;        /* The size of the largest block, or of the longest list of arrivals if that is more. */
    int most_branches; /* The most branches that the moves of one block have together. */
} lw_blocks;

/* Which beliefs the blocks must hold. */
typedef enum {
    /* Those that the start can lead to. Blocks that are nearly equal are merged, so that they share vectors. */
    LW_FROM_START,
    /* All beliefs. Block 0 holds every state, and the others are as small as they can be. */
    LW_FROM_ANYWHERE
} lw_coverage;

/* Finds the blocks of a listed POMDP and lays out their moves, in memory from the pool. `ended` marks the
 * states that end an episode; if it is NULL, the final states do.
 *
 * Returns false, with the reason in the monitor, if memory or time runs out, if the available actions depend on
 * too many belief supports, or if every policy can come to a belief whose states share no action. */
bool lw_blocks_build(lw_pool *pool, lw_blocks *blocks, const lw_model *model, double discount,
                     const uint8_t *ended, lw_coverage coverage, lw_monitor *monitor);

/* Lays out the moves of stored blocks, which must have their model, discount, `ended` and `sets`. `targets` has
 * the block of each branch. Returns false, with the reason in the monitor, if they do not fit the model. */
bool lw_blocks_restore(lw_pool *pool, lw_blocks *blocks, const lw_ints *targets, lw_monitor *monitor);

/* Says which block the agent is in, from its last observation and any state that it holds possible. */
typedef struct {
    lw_index pairs; /* Numbers the pairs (observation, state) that can occur. */
    lw_ints set_of; /* The block of each pair. */
} lw_partition;

/* Completes `blocks->sets`, which must hold the first sets, with all that those lead to. The sets go into
 * `pool` and the partition into `scratch`. Returns false, with the reason in the monitor, if memory or time
 * runs out. */
bool lw_partition_states(lw_pool *pool, lw_pool *scratch, lw_blocks *blocks, lw_coverage coverage,
                         lw_partition *partition, lw_monitor *monitor);

/* Returns the number of states in a block. */
static inline int lw_block_size(const lw_blocks *blocks, int block) {
    return (int)(lw_index_bytes(&blocks->sets, block) / sizeof(int));
}

/* Returns the model's states in a block, sorted. */
static inline const int *lw_block_states(const lw_blocks *blocks, int block) {
    return lw_index_key(&blocks->sets, block);
}

/* Returns the move of an action in a block. It exists even if the action is not offered. */
static inline const lw_move *lw_block_move(const lw_blocks *blocks, int block, int action) {
    return &blocks->moves.at[block * blocks->model->actions + action];
}

/* Returns the branches of all of a block's moves, which lie next to each other. */
static inline lw_span lw_block_branches(const lw_blocks *blocks, int block) {
    return (lw_span){lw_block_move(blocks, block, 0)->branches.begin,
                     lw_block_move(blocks, block, blocks->model->actions - 1)->branches.end};
}

/* Loops with `at` over the numbers of a span, which is evaluated only before the first pass. */
#define LW_FOR_SPAN(at, span) for (int at = (span).begin, at##_end = (span).end; at < at##_end; at++)

/* Draws the number of a start, by the model's probabilities. With one start it uses no random number. */
int lw_draw_start(const lw_blocks *blocks, lw_random *random);

/* Returns a state's place in a block, or -1 if the block does not hold it. */
int lw_block_place(const lw_blocks *blocks, int block, int state);

/* Returns the weighted cost of each of `rows`, or NULL if memory runs out. */
double *lw_blocks_weigh(lw_pool *pool, const lw_blocks *blocks, const double *weights);

/* The successors of one belief under all of its actions. The arrays are indexed from the block's first branch.
 */
typedef struct {
    double *arrived;          /* Room for the distribution over one move's arrivals. */
    double *probability;      /* For each branch, P(o | b, a). */
    lw_distribution *beliefs; /* For each branch, the next belief. It is empty if the probability is 0. */
    lw_entries entries;       /* The storage of those beliefs. */
} lw_next_beliefs;

/* Makes room for the successors of any belief. Returns false if memory runs out. */
bool lw_next_beliefs_new(lw_pool *pool, const lw_blocks *blocks, lw_next_beliefs *after);

/* Computes all successors of a belief by Bayes' rule. They overwrite those that `after` held. */
void lw_next_beliefs_find(const lw_blocks *blocks, int block, lw_distribution belief, lw_next_beliefs *after);

/* What is needed to compute the vector of a plan from the vectors of the plans that follow it. */
typedef struct {
    const lw_blocks *blocks;
    const double *costs; /* The cost of each of the blocks' rows. */
    double discount;
    int stride;          /* The distance between consecutive numbers of a vector in `next`. */
    const double **next; /* The vector that follows each branch of the move. NULL stands for zeros. */
    double *room;        /* Room for `widest` numbers. */
} lw_backup;

/* Prepares a backup, whose `next` the caller fills before each use. Returns false if memory runs out. */
bool lw_backup_new(lw_pool *pool, const lw_blocks *blocks, const double *costs, int stride, lw_backup *backup);

/* Writes the vector of the plan that takes an offered action, and then follows `backup->next`. */
void lw_back_up(const lw_backup *backup, int block, int action, double *vector);

/* Returns an empty set of alpha vectors for each block, or NULL if memory runs out. */
lw_alpha_set *lw_alpha_sets_new(lw_pool *pool, const lw_blocks *blocks);

#endif
