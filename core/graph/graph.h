/* What the graph of a model tells, whatever its probabilities and costs are.
 *
 * These are the qualitative algorithms of probabilistic model checking, under their usual names. They are pure
 * functions of up to three things:
 *
 *     model    a listed model, which is not changed
 *     rows     a flag for each row, which says that a policy may take it; NULL stands for all rows
 *     targets  a flag for each state; a run is over once it is in a target
 *
 * A run that comes to a state with no such row stays there for ever, so it misses the targets unless that state
 * is one. A set of states is returned as a flag, 0 or 1, for each state. Results lie in `pool`. A function that
 * returns NULL or false has left the reason in the monitor: memory ran out, or the work was stopped. */
#ifndef LW_GRAPH_H
#define LW_GRAPH_H

#include "core/model/model.h"

/* ---- Reachability. Time is linear in the size of the model. ---- */

/* The states that some path reaches from a state in `from`, those included. If `from` is NULL, paths begin in
 * the model's start. */
uint8_t *lw_reach_forward(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *from,
                          lw_monitor *monitor);

/* The states from which some path reaches a target, the targets included. */
uint8_t *lw_reach_backward(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *targets,
                           lw_monitor *monitor);

/* ---- Where the probability of reaching a target is exactly 0 or 1. A is "for all policies", and E is "there
 * exists a policy". Prob1E may repeat its linear pass once for each state; the others are linear. ---- */

/* The states from which every policy misses the targets surely: Pmax = 0. */
uint8_t *lw_prob0a(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *targets,
                   lw_monitor *monitor);

/* The states from which some policy misses the targets surely: Pmin = 0. */
uint8_t *lw_prob0e(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *targets,
                   lw_monitor *monitor);

/* The states from which every policy reaches a target with probability 1: Pmin = 1. */
uint8_t *lw_prob1a(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *targets,
                   lw_monitor *monitor);

/* The states from which some policy reaches a target with probability 1: Pmax = 1. */
uint8_t *lw_prob1e(lw_pool *pool, const lw_model *model, const uint8_t *rows, const uint8_t *targets,
                   lw_monitor *monitor);

/* Says whether every state in which the model can start is in the set. */
bool lw_starts_within(const lw_model *model, const uint8_t *states);

/* ---- End components. ---- */

/* The maximal end components (MECs) of a model. An end component is a set of states, each with at least one
 * row, such that those rows never leave the set and lead from each of its states to each other. A policy can
 * keep a run in one for ever. A state without rows is in none. */
typedef struct {
    int count;
    int *of_state; /* For each state of the model, the number of its component, or -1. */
    int *first; /* Component c has the states from states[first[c]] up to, but without, states[first[c + 1]]. */
    int *states;   /* The states of all components, one component after another. */
    uint8_t *rows; /* For each row of the model, whether it belongs to the component of its state. */
} lw_end_components;

/* Finds the maximal end components that `rows` make. To look only among some states, leave out the rows of the
 * others. Beyond a few numbers for each state, the memory needed grows only with the part of the model that
 * lies on or after a loop. */
bool lw_find_end_components(lw_pool *pool, const lw_model *model, const uint8_t *rows, lw_end_components *found,
                            lw_monitor *monitor);

/* ---- Topological order. ---- */

/* Lists in `order` the states that no loop leads to, each before all that it leads to (Kahn's algorithm). A
 * step from a state to itself counts as a loop. `order` needs room for every state. Returns how many were
 * listed, which is all of them exactly if there is no loop; or -1 if memory ran out. */
int lw_topological_order(const lw_model *model, const uint8_t *rows, int *order, lw_monitor *monitor);

/* Finds the strongly connected components (Tarjan's algorithm), and numbers them in `component` so that each
 * comes after all that it leads to. `order` lists the states by those numbers, which is the order for backward
 * induction. Both arrays need room for every state. Returns the number of components, or -1 if memory ran out.
 */
int lw_strong_components(const lw_model *model, const uint8_t *rows, int *component, int *order,
                         lw_monitor *monitor);

#endif
