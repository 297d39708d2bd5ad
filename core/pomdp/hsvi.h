/* clang-format off */
/* Heuristic search value iteration (HSVI): anytime search on a weighted POMDP, between two sound bounds.
 *
 * All numbers are costs. At any belief b,   bound(b) <= optimal cost(b) <= value(b).
 *
 * `value` is what some plan really costs. It is the least of b . alpha over a set of alpha vectors, each of which
 * is the cost, state by state, of starting a controller in one node. `bound` is what no plan can beat. It starts
 * as the fast informed bound (initial.h), and rises by sawtooth interpolation between searched beliefs.
 *
 *     hsvi.c       the search's state, and the Bellman backup at one belief
 *     first_plans.c  plans that surely end, from which to start where the discount is 1
 *     trials.c     which beliefs are backed up, and when the search stops
 *     vectors.c    the alpha vectors: look-up and pruning
 *     improve.c    policy iteration on the vectors' controller
 *     sawtooth.c   the bound between searched beliefs
 *     envelope.c   the bound where the discount is 1, or nearly
 *
 * Unless a comment says otherwise, a function that returns bool returns false, with the reason in the job's
 * monitor, if memory runs out or an inner solve fails. */
/* clang-format on */
#ifndef LW_HSVI_H
#define LW_HSVI_H

#include "core/pomdp/beliefs.h"
#include "core/pomdp/initial.h"
#include "core/pomdp/supports.h"

/* A new vector is kept only if it gains this share of tolerance * (1 - discount), one step's part of the error.
 */
#define LW_LEAST_GAIN 1e-3

/* The two bounds at one belief. It remembers how far it has looked, so a refresh reads only what is new. */
typedef struct {
    int node;          /* The controller's node whose vector is best here, or -1 before the first look. */
    int nodes_checked; /* The vectors of all nodes before this one have been compared. */
    int teeth_checked; /* The teeth with serial numbers before this one have been compared. */
    int visit;         /* For a successor, the visit with the same belief once a trial has entered it, or -1. */
    double value, bound;
} lw_estimate;

/* A belief that the search has been to. A visit has the same number as its belief. */
typedef struct {
    lw_estimate own;
    lw_estimate *branches; /* The successor after each branch of the block. NULL until the first backup. */
    int tooth;             /* The place of the visit's latest tooth in its block, or -1. */
} lw_visit;

/* Where an alpha vector came from. */
typedef struct {
    int node;    /* The controller's node whose cost the vector is. */
    int witness; /* A visit at which the vector is good, or -1. */
} lw_label;

/* A visit at which the bound is above the plane through the corners. */
typedef struct {
    int serial; /* Teeth are numbered in the order made, over all blocks. */
    int visit;
    double gain; /* The bound's height over that plane, or 0 once the tooth is of no use. */
} lw_tooth;

/* What the search keeps for one block, besides its vectors. */
typedef struct {
    LW_LIST(lw_label) labels; /* One for each vector in the block's set, sorted by node. */
    LW_LIST(lw_tooth) teeth;  /* Sorted by serial number. */
    lw_ints visits;           /* The visits whose beliefs lie in the block. */
    double *corners;          /* For each state of the block, the bound at the belief that is sure of it. */
    /* The sizes after the last pruning, which decide when the next is due. */
    int vectors_after_pruning, teeth_after_pruning;
} lw_block_bounds;

typedef struct {
    lw_pool pool; /* Owns all of the search. */
    const lw_job *job;
    const lw_blocks *blocks;
    double weights[LW_MAX_OBJECTIVES]; /* The search minimises this weighted sum of the objectives. */
    double tolerance;                  /* The gap between value and bound at which it has converged. */
    lw_initial_bounds initial;
    lw_supports supports; /* All zeros, unless the discount is 1 and the simple policies may not end. */
    int first_plans;      /* The vectors of the nodes before this one are never pruned. */

    lw_beliefs beliefs;
    LW_LIST(lw_visit) visits;
    int *start_visits;        /* The visit of each start. */
    lw_controller controller; /* Every plan found so far. Nodes are never removed. */
    lw_ints place;            /* For each node, its vector's place in its block's set, or -1 if it has none. */
    lw_alpha_set *alpha_sets; /* One for each block. */
    lw_block_bounds *bounds;  /* One for each block. */
    int teeth;                /* The serial number of the next tooth. */

    /* Room for one backup. `dense` is all zeros between uses. */
    lw_next_beliefs after;
    lw_backup backup;
    lw_query *queries;
    double *dense, *vector;
    int *links;

    lw_random random;
    lw_ints path;    /* The visits of the trial at hand, to be backed up in reverse. */
    int depth_limit; /* The longest trial. It grows whenever a trial reaches it. */
    int64_t changes; /* Counts improvements, so that a trial can tell whether it achieved anything. */
    double work;     /* Counts operations. Unlike time, this shares out effort the same way in every run. */
} lw_hsvi;

/* Computes the first bounds, and visits the starts. The search must be freed even if this fails. */
bool lw_hsvi_open(lw_hsvi *search, const lw_job *job, const lw_blocks *blocks, const double *weights,
                  double tolerance);

/* Frees a search that is all zeros or has been opened. */
void lw_hsvi_free(lw_hsvi *search);

/* Declares a search that is freed on every way out of the block. */
#define LW_HSVI(name) lw_hsvi name __attribute__((cleanup(lw_hsvi_free))) = {0}

/* When a run should stop, and what it has found by then. Times are on the clock of `lw_now`. */
typedef struct {
    double until;     /* The deadline. */
    double most_work; /* A limit on the search's `work`, or infinity. */
    /* The run stops once its value is clearly under `to_beat`, or after the time `soon` once it is under at
     * all. With NAN it never stops for this reason. */
    double to_beat, soon;
    const char *stage; /* The name under which progress is reported, or NULL for no reports. */
    double sense;      /* 1 to report progress as costs, and -1 as rewards. */

    /* The results. `value` is infinite if no plan has been found that surely ends where one must. */
    double value, bound;
    bool converged;
} lw_hsvi_goal;

/* Runs trials until the bounds meet or the goal says to stop. Stopping early is no failure. */
bool lw_hsvi_run(lw_hsvi *search, lw_hsvi_goal *goal);

/* Appends to `nodes` the best node for each start, and then every node whose vector is in use. If runs must end
 * and no plan surely does, it fails as `lw_refuse_endless` does. */
bool lw_hsvi_result(lw_hsvi *search, lw_pool *pool, lw_ints *nodes);

/* ---- The value: vectors.c, first_plans.c and improve.c ---- */

/* Where runs must end, adds plans that surely do, or proves that a start has none. The search must have its
 * simple policies and its starts, and nothing else. Finding neither is no failure. */
bool lw_hsvi_add_first_plans(lw_hsvi *search);

/* Returns whether some vector of the set costs no more than this one in every state. */
bool lw_hsvi_is_dominated(const lw_alpha_set *alpha_set, const double *vector);

/* Adds the vector of a controller's node, which must be later than every node that has a vector in its block.
 */
bool lw_hsvi_add_vector(lw_hsvi *search, int node, const double *vector, int witness);

/* Returns a query for the best vector at a belief, which skips the vectors that the estimate has seen. */
lw_query lw_hsvi_query(lw_hsvi *search, int block, lw_distribution belief, const lw_estimate *estimate);

/* Answers queries. It runs on the CPU, where it cannot fail. */
void lw_hsvi_match(const lw_hsvi *search, lw_query *queries, int count);

/* Stores an answered query in the estimate from which it was made. */
void lw_hsvi_answer(const lw_hsvi *search, int block, const lw_query *query, lw_estimate *estimate);

/* Brings a visit's value up to date with the vectors. */
void lw_hsvi_refresh(lw_hsvi *search, int visit);

/* Drops the vectors of a block that no visit needs. */
bool lw_hsvi_prune(lw_hsvi *search, int block);

/* Does the same, but only if the block's set has grown by half since it was last pruned. */
bool lw_hsvi_prune_if_due(lw_hsvi *search, int block);

/* Prunes the vectors, and fills an empty controller with a node for each, block by block. Each takes its
 * vector's action, and links only to others of them. */
bool lw_hsvi_make_twins(lw_hsvi *search, lw_pool *pool, lw_controller *twins);

/* Takes one step of policy iteration, if that is likely to cost at most `most_work`. `done` says whether it
 * did. */
bool lw_hsvi_close_loops(lw_hsvi *search, double most_work, bool *done);

/* ---- The bound: sawtooth.c and envelope.c ---- */

/* Sets the corners from the informed bound. Returns false, with no message, if memory runs out. */
bool lw_sawtooth_open(lw_hsvi *search);

/* Brings the bound in a belief's estimate up to date with the corners and the teeth. */
void lw_sawtooth_refresh(lw_hsvi *search, int block, lw_distribution belief, lw_estimate *estimate);

/* Returns the visit of the tooth that raises the bound most at a belief, with the share of the belief that it
 * makes up. The visit is -1 if no tooth raises it. */
lw_entry lw_sawtooth_best_tooth(lw_hsvi *search, int block, lw_distribution belief);

/* Records a proven bound at a visit, if it is higher than the one known. */
bool lw_sawtooth_raise(lw_hsvi *search, int visit, double bound);

/* Raises the bound by solving all visits together as an MDP, and visits the beliefs where that MDP's policy
 * leaves them. Running out of time is no failure. */
bool lw_hsvi_solve_envelope(lw_hsvi *search);

/* ---- Both: hsvi.c ---- */

/* Returns the value and the bound, averaged over the starts, as they were last refreshed. */
lw_estimate lw_hsvi_start(const lw_hsvi *search);

/* Brings the value of every start up to date. */
void lw_hsvi_refresh_starts(lw_hsvi *search);

/* Returns the visit of a belief, new or old, or -1 if memory has run out. */
int lw_hsvi_visit(lw_hsvi *search, int block, lw_distribution belief);

/* Backs up the value at a visit. If `optimistic` is not NULL it backs up the bound too, and stores there the
 * action that is best by the bound. It leaves the visit's successors in `after`. */
bool lw_hsvi_update(lw_hsvi *search, int visit, int *optimistic);

/* Returns the least gain for which a new vector is worth keeping. */
static inline double lw_hsvi_least_gain(const lw_hsvi *search) {
    return LW_LEAST_GAIN * search->tolerance * (1 - search->blocks->discount);
}

#endif
