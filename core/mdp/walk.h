/* Stationary policies as tables, and the chains that they make of a model. */
#ifndef LW_WALK_H
#define LW_WALK_H

#include "core/mdp/chain.h"

typedef struct {
    int *choice;     /* for each state: a row, -1 for none, or -2 minus a row of `mixed` */
    lw_matrix mixed; /* rows of the model, with their probabilities */
} lw_table;

/* The rows that the table takes in a state. `single` is room for the result. */
static inline lw_distribution lw_table_rows(const lw_table *own, int state, lw_entry *single) {
    const int choice = own->choice[state];
    *single = (lw_entry){choice, 1};
    return choice < -1 ? lw_matrix_row(&own->mixed, -2 - choice) : (lw_distribution){single, choice >= 0};
}

/* Fill the first part, and call lw_walk_build. */
typedef struct {
    const lw_model *model;
    const lw_table *table;
    double discount;
    lw_distribution roots; /* where it starts, if not where the model does */
    bool everywhere;       /* nodes are then the model's states; otherwise those that the start leads to */
    const double *weights; /* if given, the chain has one objective: this sum */
    const double *held;    /* with weights: the values of states that have no choice */

    double elimination_limit; /* as the chain has it */

    lw_chain chain;
    lw_ints states; /* for each node; the start's come first, in its order */
} lw_walk;

bool lw_walk_build(lw_pool *pool, lw_walk *walk, lw_monitor *monitor);
/* The expected costs from the start. */
bool lw_walk_value(const lw_walk *walk, const lw_engine *engine, double *costs, lw_monitor *monitor);
/* For each node, its discounted visits.  */
const double *lw_walk_visits(lw_pool *pool, const lw_walk *walk, const lw_engine *engine, lw_monitor *monitor);
/* Adds to `flows` how often each row is taken, discounted and times `share`. The walk must end or be
 * discounted. */
bool lw_walk_flows(lw_pool *pool, const lw_walk *walk, const lw_engine *engine, double share, lw_entries *flows,
                   lw_monitor *monitor);
/* For each node, the number of the loop that it never leaves, or -1. */
int *lw_walk_loops(lw_pool *pool, const lw_walk *walk);

#endif
