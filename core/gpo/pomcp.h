/* G-POMCP: Monte Carlo tree search (Silver and Veness, 2010) in which every real and simulated action is
 * allowed.
 *
 * A node is a history, with its exact support and budget. Simulations draw their state from the agent's real
 * belief, which Bayes' rule keeps, so no observation can deplete it. */
#ifndef LW_POMCP_H
#define LW_POMCP_H

#include "core/gpo/guarantee.h"

typedef struct {
    int support, visits;
    int first_arm; /* it has one for each row of its support */
    int edge;      /* of the game, that led here */
    int sibling;   /* under the same arm, or -1 */
    int best;      /* the place of the arm that the means choose */
    float range;   /* of its arms' first estimates, on the objective where that is widest */
    double remaining;
    double spread; /* the sum of squared surprises, by which exploration is scaled */
} lw_tree_node;

typedef struct {
    int visits;        /* -1 if the budget forbids it */
    int child;         /* the first, or -1 */
    float uncertainty; /* one over the root of its visits, the estimate included */
} lw_arm;

typedef struct {
    LW_LIST(lw_tree_node) nodes;
    LW_LIST(lw_arm) arms;
    lw_doubles costs;   /* for each arm and objective, the mean */
    lw_doubles offsets; /* for each node and objective, by how much its estimates have been moved */
} lw_tree;

/* An agent's memory. */
typedef struct {
    lw_tree tree, spare;
    int root;
    int node;     /* of a safe policy's controller */
    int searched; /* simulations for the pending decision */
    bool broken;  /* a forbidden action has voided the promise */
} lw_planning;

/* An arm, as it is shown. */
typedef struct {
    int action, visits;
    int removed_by;
    double need, loss;
    double score;                    /* its cost less the bonus for exploring, on the last objective */
    double costs[LW_MAX_OBJECTIVES]; /* NAN until it has been tried */
} lw_arm_view;

typedef struct {
    int node; /* -1 in the rollout */
    int support, state, action, observation;
    int visits;
    double remaining;
    lw_span arms;                        /* as they were when the action was chosen */
    double costs[LW_MAX_OBJECTIVES];     /* of the step */
    double backed_up[LW_MAX_OBJECTIVES]; /* from here on */
} lw_trace_step;

/* What one simulation did. */
typedef struct {
    lw_pool pool;
    LW_LIST(lw_trace_step) steps;
    LW_LIST(lw_arm_view) arms;
    double leaf[LW_MAX_OBJECTIVES]; /* the estimate that stands for all after the last step */
    bool ended;
} lw_trace;

/* Runs simulations for the pending decision, and records the last if there is a trace. */
bool lw_pomcp_search(lw_agent *agent, int simulations, lw_trace *trace, lw_monitor *monitor);

/* The place of the root's best arm among those that the guide prefers, or -1 if it has no say here. */
int lw_preferred_arm(lw_agent *agent, lw_monitor *monitor);

static inline void lw_tree_clear(lw_tree *tree) {
    tree->nodes.count = tree->arms.count = tree->costs.count = tree->offsets.count = 0;
}

/* Returns the new node, or -1 if the tree is at its limit or memory has run out. */
int lw_tree_add(lw_pool *pool, lw_tree *tree, const lw_guarantee *policy, int support, double remaining);
/* The child that an edge of the game leads to, or -1. */
int lw_tree_child(const lw_tree *tree, int arm, int edge);
/* Makes a node the root, and frees what it does not lead to if the tree is getting full. */
void lw_tree_descend(lw_pool *pool, lw_planning *planning, const lw_guarantee *policy, int node);
/* The place of the arm that the order and the slack choose: by the means, or with a bonus for exploring.
 * `views`, if given, gets an entry for each arm. */
int lw_tree_choose(const lw_tree *tree, const lw_guarantee *policy, int node, bool exploring,
                   lw_arm_view *views);

static inline int lw_arm_count(const lw_guarantee *policy, const lw_tree_node *node) {
    return policy->game.rows_of.at[node->support].end - policy->game.rows_of.at[node->support].begin;
}

#endif
