/* Anytime search on a weighted POMDP, between two sound bounds.
 *
 * `value` is always what some plan really costs: alpha vectors, each the value of a controller's node. `bound`
 * is what no plan can beat: the informed bound, raised by sawtooth interpolation. */
#ifndef LW_SEARCH_H
#define LW_SEARCH_H

#include "core/pomdp/beliefs.h"
#include "core/pomdp/outset.h"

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
    LW_LIST(lw_label) labels; /* for each vector on the shelf, in the order of their nodes */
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
    lw_outset outset;

    lw_beliefs beliefs;
    LW_LIST(lw_visit) visits;
    lw_controller controller;
    lw_ints place; /* for each node, its vector's place on the shelf, or -1 */
    lw_shelf *shelves;
    lw_block_bounds *bounds;
    int teeth;

    lw_fan fan;
    lw_backup backup;
    lw_query *queries;
    double *dense, *vector;
    int *links;

    lw_random random;
    lw_ints path;
    int depth_limit;
    int64_t changes;
    double work; /* in operations: unlike time, it shares out effort the same way in every run */
} lw_search;

/* The search must be freed whatever the result. */
bool lw_search_open(lw_search *search, const lw_job *job, const lw_blocks *blocks, const double *weights,
                    double tolerance);
void lw_search_free(lw_search *search);
/* Declares a search that is freed on every way out of the block. */
#define LW_SEARCH(name) lw_search name __attribute__((cleanup(lw_search_free))) = {0}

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
} lw_search_goal;

bool lw_search_run(lw_search *search, lw_search_goal *goal);
/* Lists the start's node, and then every node whose vector is in use. Fails if no plan found surely ends. */
bool lw_search_result(lw_search *search, lw_pool *pool, lw_ints *nodes);

/* ---- The plans' side ---- */

/* Adds the vector of the controller's node, which must be later than any on its shelf. */
bool lw_search_shelve(lw_search *search, int node, const double *vector, int witness);
/* A query that looks only through the vectors that are new to the estimate. */
lw_query lw_search_query(lw_search *search, int block, lw_distribution belief, const lw_estimate *estimate);
/* On the CPU, where it cannot fail. */
void lw_search_match(const lw_search *search, lw_query *queries, int count);
void lw_search_answer(const lw_search *search, int block, const lw_query *query, lw_estimate *estimate);
/* Brings a visit's own value up to date. */
bool lw_search_refresh(lw_search *search, int visit);
/* Drops the vectors that no visit needs, once there are many new ones. */
bool lw_search_prune(lw_search *search, int block);
/* Policy iteration: links the vectors in use to each other, evaluates that controller, and keeps what gains. */
bool lw_search_close_loops(lw_search *search, double most_work, bool *done);

/* ---- The bound's side ---- */

bool lw_sawtooth_open(lw_search *search);
void lw_sawtooth_refresh(lw_search *search, int block, lw_distribution belief, lw_estimate *estimate);
bool lw_sawtooth_raise(lw_search *search, int visit, double bound);

/* ---- Both ---- */

/* The visit of a belief, new or old, or -1 if memory has run out. */
int lw_search_visit(lw_search *search, int block, lw_distribution belief);
/* One Bellman backup of the value, and of the bound if `hopeful` is given, which gets the bound's best action.
 * Leaves the visit's successors in the fan. */
bool lw_search_update(lw_search *search, int visit, int *hopeful);

#endif
