/* Heuristic search on an MDP that need not be listed. Costs must not be negative, and every value here is a
 * lower bound, so all of it stays true when the weights change. */
#ifndef LW_GRAPH_H
#define LW_GRAPH_H

#include "core/policy/policy.h"

/* The value of a state from which no policy surely arrives. */
#define LW_LOST 1e200

/* Also true of a lost value that a small probability has scaled down. */
static inline bool lw_is_lost(double value) {
    return value >= 1e150;
}

typedef struct {
    bool generated, expanded, solved, touched;
    uint64_t exact; /* a bit for each objective whose h_min is known */
    int pass;       /* that last saw it */
    int slot;       /* scratch, for whoever is at work */
    double value;
    /* Values only rise, so the chosen row stays the best until it passes what the next best was worth. */
    double runner_up, chosen_cost;
    lw_span chosen_edges;
} lw_explicit_node;

typedef struct {
    lw_pool pool;
    lw_model *model;
    lw_engine engine;
    double discount;
    lw_criterion criterion;
    lw_monitor *monitor;
    LW_LIST(lw_explicit_node) nodes;         /* for each state of the model */
    lw_ints choice;                          /* likewise: a row, or -1 */
    lw_doubles least;                        /* for each state and objective: h_min, as far as it is known */
    lw_doubles bounds;                       /* likewise, what the search has learnt beyond that */
    int64_t forward_work[LW_MAX_OBJECTIVES]; /* states that A* has met since the last search backwards */
    lw_ints generated;
    int pass;
    int trials; /* of LRTDP */
    double weights[LW_MAX_OBJECTIVES];
    uint64_t flat;        /* a bit for each objective on which some known action is free */
    bool every_objective; /* backups raise `bounds` too, as in the L-SSP paper's Algorithm 2 */
    bool failed;          /* with the reason in the monitor */
} lw_explicit_graph;

/* Makes sure that the model has the state's rows, unless it is -1, and the graph a node for every state. */
bool lw_explicit_touch(lw_explicit_graph *graph, int state);
/* Refuses a state with a negative cost. */
bool lw_explicit_check_costs(lw_explicit_graph *graph, int state);
/* The best lower bound known on one objective. */
double lw_explicit_bound(lw_explicit_graph *graph, int state, int objective);
void lw_explicit_generate(lw_explicit_graph *graph, int state);
void lw_explicit_open(lw_explicit_graph *graph, int state);
void lw_explicit_weigh(lw_explicit_graph *graph, const double *weights);
void lw_explicit_choose(lw_explicit_graph *graph, int state, int row, double runner_up);
/* Expands the state if need be, and returns by how much its value rose. */
double lw_explicit_back_up(lw_explicit_graph *graph, int state);

/* Improved LAO* (Hansen and Zilberstein, 2001), until `choice` arrives from the roots and is within the
 * tolerance of the best. `solved` is false if it was told to stop first. */
bool lw_explicit_solve(lw_explicit_graph *graph, lw_distribution roots, double tolerance, bool *solved);
/* Labelled RTDP (Bonet and Geffner, 2003). It only raises the values; lw_explicit_solve then proves them. */
void lw_explicit_trials(lw_explicit_graph *graph, double tolerance, uint64_t seed);
double lw_explicit_value(const lw_explicit_graph *graph, lw_distribution roots);

#endif
