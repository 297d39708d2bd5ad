/* Stationary policies as tables, and the Markov chains that they make of a model.
 *
 * A function here that takes a monitor fails as lw_chain_solve does, and returns false or NULL. */
#ifndef LW_WALK_H
#define LW_WALK_H

#include "core/mdp/chain.h"

/* A policy that depends only on the state, and may toss a coin in some states. */
typedef struct {
    int *choice;     /* For each state: a row of the model, -1 for none, or -2 minus a row of `mixed`. */
    lw_matrix mixed; /* Each row is a distribution over rows of the model. */
} lw_table;

/* Returns the rows that the table takes in a state, with their probabilities. `single` is room for the result.
 */
static inline lw_distribution lw_table_rows(const lw_table *own, int state, lw_entry *single) {
    const int choice = own->choice[state];
    *single = (lw_entry){choice, 1};
    return choice < -1 ? lw_matrix_row(&own->mixed, -2 - choice) : (lw_distribution){single, choice >= 0};
}

/* The chain that a table induces on a model. */
typedef struct {
    /* The caller fills these. All but the first three may stay zero. */
    const lw_model *model;
    const lw_table *table;
    double discount;
    lw_distribution roots; /* Where runs start. If it is empty, they start where the model does. */
    bool everywhere;       /* Node s is state s, for all states. Otherwise only reached states get a node. */
    const double *weights; /* If these are given, the chain has one objective: this weighted sum. */
    const double *held;    /* With weights, the values of the states that have no choice. NULL stands for 0. */
    double elimination_limit; /* The field of that name in lw_chain. */

    /* lw_walk_build fills these. */
    lw_chain chain;
    lw_ints states; /* For each node, its state. Unless `everywhere` is set, the roots come first, in order. */
} lw_walk;

/* Builds the chain in `pool`. Fails only if memory runs out. */
bool lw_walk_build(lw_pool *pool, lw_walk *walk, lw_monitor *monitor);

/* Writes the expected costs from the roots, one for each of the chain's objectives. Like the next two
 * functions, it needs a walk that was built without `everywhere`. */
bool lw_walk_value(const lw_walk *walk, const lw_engine *engine, double *costs, lw_monitor *monitor);
/* Returns for each node its expected discounted number of visits. */
const double *lw_walk_visits(lw_pool *pool, const lw_walk *walk, const lw_engine *engine, lw_monitor *monitor);
/* Appends to `flows` each row that is taken, with its expected discounted number of uses times `share`. This is
 * the policy's occupancy measure. The walk must surely end, or be discounted. */
bool lw_walk_flows(lw_pool *pool, const lw_walk *walk, const lw_engine *engine, double share, lw_entries *flows,
                   lw_monitor *monitor);

/* Returns for each node a number for the closed loop that it lies in, or -1 if it lies in none. Returns NULL if
 * memory has run out. */
int *lw_walk_loops(lw_pool *pool, const lw_walk *walk);

#endif
