/* The layout in which the POMDP solvers keep a controller. Every one of them returns a controller, so what a
 * policy earns is always the solution of a linear system, and never a solver's estimate.
 *
 * Each node belongs to a block and has one action, so its links need no keys and its values are one dense
 * vector. plan_fsc.c turns this layout into the common form of policy/fsc.h, and back. */
#ifndef LW_CONTROLLER_H
#define LW_CONTROLLER_H

#include "core/mdp/chain.h"
#include "core/pomdp/blocks.h"

typedef struct {
    int block, action;
    int first_link; /* The move has a link for each branch, which is a node, or -1 to stop. */
} lw_node;

typedef struct {
    LW_LIST(lw_node) nodes;
    lw_ints links;
} lw_controller;

static inline int lw_node_branches(const lw_blocks *blocks, const lw_node *node) {
    const lw_span branches = lw_block_move(blocks, node->block, node->action)->branches;
    return branches.end - branches.begin;
}

/* Returns the new node's links to fill in, which last until the next is added. NULL if memory has run out. */
int *lw_controller_add(lw_pool *pool, lw_controller *controller, const lw_blocks *blocks, int block,
                       int action);
/* Appends the nodes that `roots` lead to, the roots first, and replaces the roots by their new numbers. */
bool lw_controller_copy(lw_pool *pool, lw_controller *to, const lw_controller *from, const lw_blocks *blocks,
                        int *roots, int count);

/* Fill the first part, and call lw_controller_evaluate. */
typedef struct {
    const lw_blocks *blocks;
    const lw_controller *controller;
    double discount;
    const double *weights; /* if given, there is one vector to a node: a pessimistic bound on this sum */
    double enough;         /* an error that is small enough, or 0 for one that the costs set */

    int objectives;
    int64_t *first; /* for each node, where its vectors begin */
    double *values;
} lw_evaluation;

/* Computes the vectors of every node, in the pool. Fails if the chain of its loops cannot be solved. */
bool lw_controller_evaluate(lw_pool *pool, lw_evaluation *evaluation, const lw_engine *engine,
                            lw_monitor *monitor);

static inline double *lw_node_vector(const lw_evaluation *evaluation, int node, int objective) {
    const int size = lw_block_size(evaluation->blocks, evaluation->controller->nodes.at[node].block);
    return evaluation->values + evaluation->first[node] + (ptrdiff_t)objective * size;
}

/* The expected costs. At each start a node is drawn from its `roots`. Infinite if it may never arrive. */
bool lw_controller_value(const lw_blocks *blocks, const lw_controller *controller, const lw_entries *roots,
                         double discount, const lw_engine *engine, double *costs, lw_monitor *monitor);

#endif
