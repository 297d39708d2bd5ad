/* Anytime search on a weighted POMDP, between two sound bounds.
 *
 * `value` is always what some plan really costs: alpha vectors, each the value of a controller's node. `bound`
 * is what no plan can beat: the informed bound, raised by sawtooth interpolation. */
#ifndef LW_HSVI_H
#define LW_HSVI_H

#include "core/pomdp/beliefs.h"
#include "core/pomdp/initial.h"

/* A vector must gain this share of what one step contributes to the tolerance. */
#define LW_LEAST_GAIN 1e-3

/* What is known of one belief, and how much of the two bounds has been looked through for it. */
typedef struct {
    int node, nodes_checked;
    int teeth_checked;
    int visit; /* or -1 */
    double value, bound;
} lw_estimate;

/* A belief that the search has been to. Its number is the belief's. */
typedef struct {
    lw_estimate own;
    lw_estimate *branches; /* NULL until it is first updated */
    int tooth;             /* its latest, or -1 */
} lw_visit;

typedef struct {
    int node, witness; /* a visit at which the vector is good, or -1 */
} lw_label;

typedef struct {
    int serial, visit;
    double gain; /* over the plane through the corners; 0 once it is of no use */
} lw_tooth;

typedef struct {
    LW_LIST(lw_label) labels; /* for each vector in the set, in the order of their nodes */
    LW_LIST(lw_tooth) teeth;  /* by serial */
    lw_ints visits;
    double *corners;
    int vectors_after_pruning, teeth_after_pruning;
} lw_block_bounds;

typedef struct {
    lw_pool pool;
    const lw_job *job;
    const lw_blocks *blocks;
    double weights[LW_MAX_OBJECTIVES];
    double tolerance;
    lw_initial_bounds initial;

    lw_beliefs beliefs;
    LW_LIST(lw_visit) visits;
    int *start_visits; /* for each start */
    lw_controller controller;
    lw_ints place; /* for each node, its vector's place in the set, or -1 */
    lw_alpha_set *alpha_sets;
    lw_block_bounds *bounds;
    int teeth;

    lw_next_beliefs after;
    lw_backup backup;
    lw_query *queries;
    double *dense, *vector;
    int *links;

    lw_random random;
    lw_ints path;
    int depth_limit;
    int64_t changes;
    double work; /* in operations: unlike time, it shares out effort the same way in every run */
} lw_hsvi;

/* The search must be freed whatever the result. */
bool lw_hsvi_open(lw_hsvi *search, const lw_job *job, const lw_blocks *blocks, const double *weights,
                  double tolerance);
void lw_hsvi_free(lw_hsvi *search);
/* Declares a search that is freed on every way out of the block. */
#define LW_HSVI(name) lw_hsvi name __attribute__((cleanup(lw_hsvi_free))) = {0}

typedef struct {
    double until;     /* on lw_now's clock */
    double most_work; /* or infinity */
    double to_beat;   /* stop once the value is clearly under this, or at all under it after `soon`; NAN never
                         does */
    double soon;
    const char *stage; /* for progress, if any is wanted */
    double sense;

    double value, bound; /* at the start */
    bool converged;
} lw_hsvi_goal;

bool lw_hsvi_run(lw_hsvi *search, lw_hsvi_goal *goal);
/* Lists each start's node, and then every node whose vector is in use. Fails if no plan found surely ends. */
bool lw_hsvi_result(lw_hsvi *search, lw_pool *pool, lw_ints *nodes);

/* ---- The plans' side ---- */

/* Adds the vector of the controller's node, which must be later than any in its set. */
bool lw_hsvi_add_vector(lw_hsvi *search, int node, const double *vector, int witness);
/* A query that looks only through the vectors that are new to the estimate. */
lw_query lw_hsvi_query(lw_hsvi *search, int block, lw_distribution belief, const lw_estimate *estimate);
/* On the CPU, where it cannot fail. */
void lw_hsvi_match(const lw_hsvi *search, lw_query *queries, int count);
void lw_hsvi_answer(const lw_hsvi *search, int block, const lw_query *query, lw_estimate *estimate);
/* Brings a visit's own value up to date. */
bool lw_hsvi_refresh(lw_hsvi *search, int visit);
/* Drops the vectors that no visit needs, once there are many new ones. */
bool lw_hsvi_prune(lw_hsvi *search, int block);
/* Policy iteration: links the vectors in use to each other, evaluates that controller, and keeps what gains. */
bool lw_hsvi_close_loops(lw_hsvi *search, double most_work, bool *done);

/* ---- The bound's side ---- */

bool lw_sawtooth_open(lw_hsvi *search);
void lw_sawtooth_refresh(lw_hsvi *search, int block, lw_distribution belief, lw_estimate *estimate);
bool lw_sawtooth_raise(lw_hsvi *search, int visit, double bound);

/* Backups cannot raise the bound on a free loop, and raise it slowly on a cheap one. This solves the visits as
 * an MDP in which the bound is the cost of leaving them, and visits where its policy leaves. */
bool lw_hsvi_solve_envelope(lw_hsvi *search);

/* ---- Both ---- */

/* The value and the bound of all starts together, as they were last refreshed. */
lw_estimate lw_hsvi_start(const lw_hsvi *search);
bool lw_hsvi_refresh_starts(lw_hsvi *search);

/* The visit of a belief, new or old, or -1 if memory has run out. */
int lw_hsvi_visit(lw_hsvi *search, int block, lw_distribution belief);
/* One Bellman backup of the value, and of the bound if `optimistic` is given, which gets the bound's best
 * action. Leaves the visit's successors in `after`. */
bool lw_hsvi_update(lw_hsvi *search, int visit, int *optimistic);

#endif
