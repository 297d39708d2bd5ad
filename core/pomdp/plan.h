/* The policy of the POMDP solvers: a controller, entered at a node that may be chosen by a coin.
 *
 * An agent follows the links, and needs no belief. If a user takes another action or sets the belief, it
 * enters the controller again at the best anchor for that belief. */
#ifndef LW_PLAN_H
#define LW_PLAN_H

#include "core/policy/policy.h"
#include "core/pomdp/beliefs.h"
#include "core/pomdp/controller.h"

typedef struct {
    int node;
    int steps_left; /* It is 0 unless there is a horizon. */
} lw_anchor;

typedef struct lw_plan {
    lw_policy base;
    lw_blocks blocks;
    lw_controller controller;
    lw_entries *roots; /* For each start, the nodes that it may begin in, with their probabilities. */
    LW_LIST(lw_anchor) anchors;
    lw_evaluation evaluation; /* Every node's vectors, once they are needed. */

    /* Lexicographic methods have no weights to choose an anchor by. Their anchors are beliefs, and the nearest
     * counts. Each has, for every action, what removed it and its values at the levels. */
    lw_matrix anchor_beliefs;
    int8_t *removed_by;
    double *level_values;
} lw_plan;

extern const lw_policy_kind lw_plan_kind;

/* Builds the job's blocks. Without a discount that needs to know the goals, unless there is a horizon. */
bool lw_job_blocks(lw_pool *pool, const lw_job *job, lw_coverage coverage, bool endless, lw_blocks *blocks);
/* Makes a plan with its blocks and an empty controller. Returns NULL if the blocks cannot be built. */
lw_plan *lw_plan_new(const lw_job *job, lw_coverage coverage, int horizon);
/* Makes a plan from the start for a controller that is already found, so no time limit stops it. */
lw_plan *lw_plan_like(const lw_job *job);
/* Copies from another controller on equal blocks the nodes that `nodes` lead to, and makes those anchors. The
 * first of them are the roots of the starts, with that share. */
bool lw_plan_adopt(lw_plan *plan, const lw_controller *from, const int *nodes, int count, double share);
/* Makes an anchor of each point, whose node has the same number, with room for its verdicts. */
bool lw_plan_anchor_points(lw_plan *plan, const lw_belief_graph *graph);
/* Fills in the plan's value. Fails if its chain cannot be solved. */
bool lw_plan_measure(lw_plan *plan, lw_monitor *monitor);
/* As lw_policy_finish, with the warning of lw_check_arrival. The plan may be NULL. */
lw_policy *lw_plan_finish(lw_plan *plan, bool made, const lw_job *job);
/* Computes `evaluation` unless it is there. Fails if the chain cannot be solved. */
bool lw_plan_evaluate_nodes(lw_plan *plan, lw_monitor *monitor);

/* Makes a plan of an indexed controller that tosses no coin after its start, and evaluates it. A controller
 * with no entrance starts at its best node. If a node's action may not be available, this fails, or with
 * `lenient` lets the first available action stand in. */
lw_policy *lw_plan_from_fsc(const lw_fsc *fsc, bool lenient, const lw_job *job);
/* Lists the nodes that matter, with those that behave alike merged, and numbers them anew: first the roots,
 * then with `anchors` the anchors, and then all that they lead to. `entrances` gets the new numbers of the
 * roots and the anchors. Returns false if memory has run out. */
bool lw_plan_outline(lw_pool *pool, const lw_plan *plan, bool anchors, lw_controller *outline,
                     lw_ints *entrances, lw_monitor *monitor);
/* The operation `as_controller` of plans, which lists the outline. */
bool lw_plan_as_controller(lw_pool *pool, lw_policy *policy, lw_listing_extent extent, lw_fsc *fsc,
                           lw_monitor *monitor);

/* The node that follows an observation, or -1. */
int lw_plan_follow(const lw_plan *plan, const lw_node *node, int observation);

/* Where a belief enters the controller. */
typedef struct {
    int anchor;    /* It is -1 if no anchor holds any of the belief's states. */
    bool complete; /* The anchor's block holds all of the belief's states. */
    double costs[LW_MAX_OBJECTIVES];
} lw_entrance;

/* Finds the best anchor for a belief, among those that hold most of it. Fails if the nodes cannot be evaluated.
 */
bool lw_plan_enter(lw_plan *plan, lw_distribution belief, int steps_left, lw_entrance *entrance,
                   lw_monitor *monitor);
/* A node's costs at a belief over the model's states. False if its block lacks one of them. */
bool lw_plan_node_costs(const lw_plan *plan, int node, lw_distribution belief, double *costs);

#endif
