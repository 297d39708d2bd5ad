/* Heuristic search on an MDP that need not be listed.
 *
 * The explicit graph is the part of the model that a search has looked at. A state is *generated* once it has a
 * value, and *expanded* once all its successors have one. A *tip* is generated but not expanded.
 *
 * No cost may be negative. Every value is a lower bound on the weighted cost of the best policy that surely
 * reaches a goal (at a discount, of the best policy), so values only rise, and what one search has learnt still
 * holds when the weights change. If the user gives a heuristic, all that is true only as far as the heuristic
 * is never too high.
 *
 * A function that returns nothing reports a failure by setting `failed`, with the reason in the monitor. */
#ifndef LW_SEARCH_GRAPH_H
#define LW_SEARCH_GRAPH_H

#include "core/mdp/walk.h"
#include "core/policy/policy.h"

/* The value of a dead end: a state from which no policy surely reaches a goal. */
#define LW_LOST 1e200

/* Tests for the value of a dead end, even after a small probability has scaled it down. */
static inline bool lw_is_lost(double value) {
    return value >= 1e150;
}

/* What a search knows of one state. */
typedef struct {
    bool generated, expanded;
    bool solved;          /* LRTDP has labelled the state as solved. */
    bool touched;         /* The model has the state's rows, and their costs have been checked. */
    int pass;             /* The number of the last traversal that met the state. */
    int slot;             /* Scratch space for whichever function is at work. */
    uint64_t exact;       /* A bit for each objective whose h_min is known here. */
    uint64_t abandoned;   /* A bit for each objective whose h_min was too much work to find. */
    double value;         /* A lower bound on the weighted cost from here. */
    double runner_up;     /* What the second best row was worth at the last full backup, or 0 if unknown. */
    double chosen_cost;   /* The weighted cost of the chosen row. */
    lw_span chosen_edges; /* The edges of the chosen row. The span is empty at a tip. */
} lw_explicit_node;

/* Zero the struct, fill in the fields from `model` to `monitor` and the weights, and free `pool` at the end. */
typedef struct {
    lw_pool pool;
    lw_model *model;
    lw_engine engine;
    double discount;
    lw_criterion criterion;
    lw_monitor *monitor;
    double weights[LW_MAX_OBJECTIVES]; /* The search minimises this sum of the objectives. */

    LW_LIST(lw_explicit_node) nodes; /* For each state of the model. */
    lw_ints choice;                  /* For each state, the row that the greedy policy takes, or -1. */
    lw_ints generated;               /* The generated states, in the order in which they were met. */
    int pass;                        /* The number of the current traversal. */
    int trials;                      /* The number of trials that LRTDP has run. */
    uint64_t flat;                   /* A bit for each objective on which some known action is free. */
    bool every_objective;            /* Backups raise `bounds` too, as in the L-SSP paper's Algorithm 2. */
    bool failed;                     /* Something has failed, and the monitor has the reason. */

    /* For each state and objective, h_min or, until that is known, a lower bound on it. */
    lw_doubles h_min;
    /* For each state and objective, the user's heuristic, raised by what the search has learnt. */
    lw_doubles bounds;
    /* For each objective, the states that A* has met since the last search backwards. */
    int64_t forward_work[LW_MAX_OBJECTIVES];
    /* For each objective, how often A* has given up. */
    int abandoned_searches[LW_MAX_OBJECTIVES];
    uint64_t assumed;  /* A bit for each objective on which the values rest on the user's heuristic. */
    uint64_t too_high; /* A bit for each objective on which that heuristic was found too high. */
} lw_explicit_graph;

/* ---- The graph and its backup (graph.c) ---- */

/* Makes sure that the model has the state's rows, and that the graph has a node for every state of the model.
 * A state of -1 asks only for the nodes. This may move the arrays of both. Returns false, and sets `failed`, if
 * the state cannot be expanded or has a negative cost. */
bool lw_explicit_touch(lw_explicit_graph *graph, int state);
/* Notes the objectives on which the state has a free action. Returns false, with the reason in the monitor, if
 * one of its costs is negative. */
bool lw_explicit_check_costs(lw_explicit_graph *graph, int state);
/* Gives a state its first value, from the heuristics, unless it has one. The state must have a node. */
void lw_explicit_generate(lw_explicit_graph *graph, int state);
/* Generates all successors of a state, unless that has been done. */
void lw_explicit_expand(lw_explicit_graph *graph, int state);
/* The best lower bound known on one objective, from a generated state. This may expand the model. */
double lw_explicit_bound(lw_explicit_graph *graph, int state, int objective);
/* Changes the weights, and keeps as much of each value as is still a lower bound. */
void lw_explicit_weigh(lw_explicit_graph *graph, const double *weights);
/* Q(s, a) at the current weights and values, for a row of an expanded state. */
double lw_explicit_row_value(const lw_explicit_graph *graph, int row);
/* Makes a row the state's choice. `runner_up` is a lower bound on the values of its other rows. */
void lw_explicit_choose(lw_explicit_graph *graph, int state, int row, double runner_up);
/* The Bellman backup. Expands the state if it is a tip, and returns by how much its value rose. */
double lw_explicit_back_up(lw_explicit_graph *graph, int state);
/* The expected value of a distribution over generated states. */
double lw_explicit_value(const lw_explicit_graph *graph, lw_distribution roots);

/* ---- The heuristics (h_min.c and heuristic.c) ---- */

/* The cost of the cheapest path to a goal if the agent could choose the outcomes, or a lower bound on it where
 * that would take too long. It is LW_LOST only if there is no path. This may expand the model. */
double lw_explicit_h_min(lw_explicit_graph *graph, int state, int objective);
/* Raises the `bounds` of a new state to the user's heuristic. At a goal it only warns if that is positive. */
void lw_explicit_apply_heuristic(lw_explicit_graph *graph, int state);
/* Compares the user's heuristic with what a policy really costs from each state on and beside its way from the
 * roots. Where the heuristic is higher, it warns and sets `too_high`. Empty roots stand for the model's start.
 * Returns false, with the reason in the monitor, if the comparison could not be made. */
bool lw_explicit_check_heuristic(lw_explicit_graph *graph, const lw_table *policy, lw_distribution roots);

/* ---- Exact solves of the explored part (envelope.c) ---- */

/* Solves the MDP of the generated states, in which a run ends at a tip and pays its value. Raises the values,
 * finds the dead ends, and leaves choices that stay in no loop. `converged` says whether it came within the
 * tolerance. Returns false, with the reason in the monitor, on failure. */
bool lw_explicit_solve_envelope(lw_explicit_graph *graph, double tolerance, bool *converged);
/* Expands up to `breadth` states, breadth first along all the rows that tie for best. Then chooses the best
 * policy that meets no tip, wherever there is one. Returns false, with the reason in the monitor, on failure.
 */
bool lw_explicit_cross_plateau(lw_explicit_graph *graph, lw_distribution roots, int breadth, double tolerance);

/* ---- The searches (lao.c and lrtdp.c) ---- */

/* The name of the frames that LAO* shows: one before its first round, and one after each. */
#define LW_SEARCH_FRAME "lao"

/* The detail of such a frame. The frame's estimate is the value of the roots. */
typedef struct {
    const lw_explicit_graph *graph;
    bool begun;      /* A round has been run. */
    double residual; /* The most by which a backup of the round raised a value. */
    bool solved;     /* The greedy policy has been proven to be within the tolerance of the best. */
} lw_search_frame;

/* Improved LAO*, until `choice` reaches a goal from the roots and is within the tolerance of the best policy.
 * `solved` is false if the monitor asked for a stop first, or if a root is a dead end, which its value shows.
 * Returns false, with the reason in the monitor, on failure. */
bool lw_explicit_solve(lw_explicit_graph *graph, lw_distribution roots, double tolerance, bool *solved);
/* Labelled RTDP from the model's start. It only raises the values, and lw_explicit_solve then proves them. */
void lw_explicit_trials(lw_explicit_graph *graph, double tolerance, uint64_t seed);

#endif
