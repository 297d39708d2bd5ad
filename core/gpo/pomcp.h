/* G-POMCP: Monte Carlo tree search (Silver and Veness, 2010) in which every real and every simulated action is
 * allowed by the threshold. pomcp.c runs the simulations, tree.c stores the tree, and ucb.c chooses actions.
 *
 * A node is a history, with its exact support and remaining cost. An arm is an action at a node, as in a
 * bandit. Simulations draw their state from the agent's real belief, which Bayes' rule keeps. The paper's
 * particles can run out after an unlikely observation, and this belief cannot. */
#ifndef LW_POMCP_H
#define LW_POMCP_H

#include "core/gpo/guarantee.h"

typedef struct {
    int support;      /* The history's support in the game. */
    int visits;       /* The number of simulations that have passed through the node. */
    int first_arm;    /* The node has one arm for each row of its support, from this one on. */
    int edge;         /* The edge of the game that led here, or -1 at the first root. */
    int sibling;      /* The next child of the same arm, or -1. */
    int best;         /* The place, among the node's arms, of the one that the means choose. */
    float range;      /* The range of the arms' first estimates, on the objective where that is widest. */
    double remaining; /* The cost that may still be paid after this history. */
    double spread;    /* The sum of squared differences between returns and means. It scales exploration. */
} lw_tree_node;

typedef struct {
    int visits;        /* The number of simulations that took the arm, or -1 if the threshold forbids it. */
    int child;         /* The first node under the arm, or -1. */
    float uncertainty; /* 1 / sqrt(visits), where the first estimate, if any, counts as one visit. */
} lw_arm;

typedef struct {
    LW_LIST(lw_tree_node) nodes;
    LW_LIST(lw_arm) arms;
    lw_doubles costs;   /* For each arm and objective, the mean return. */
    lw_doubles offsets; /* For each node and objective, how far its arms' estimates have been shifted. */
} lw_tree;

/* An arm, as it is shown to the user. */
typedef struct {
    int action, visits;
    int removed_by; /* The objective whose slack removed the arm, LW_BY_THRESHOLD or LW_NOT_REMOVED. */
    double need;    /* The least remaining cost that allows the arm. */
    double loss;    /* By how much a removed arm misses the threshold or trails the best arm; otherwise NAN. */
    double score;   /* The mean less the bonus for exploring, on the objective that chooses. */
    double costs[LW_MAX_OBJECTIVES]; /* The means, or NAN until the arm has been tried. */
} lw_arm_view;

/* One step of a recorded simulation. */
typedef struct {
    int node;           /* The node that the step leaves, or -1 in the rollout. */
    int support, state; /* Where the step begins. */
    int action, observation;
    int visits;                          /* The node's visits before this simulation. */
    double remaining;                    /* The remaining cost before the step. */
    lw_span arms;                        /* The node's arms as they were at the choice, in `lw_trace.arms`. */
    double costs[LW_MAX_OBJECTIVES];     /* The costs of this step alone. */
    double backed_up[LW_MAX_OBJECTIVES]; /* The discounted return from this step on. */
} lw_trace_step;

/* A record of one simulation. It starts as zeros, and its owner frees the pool. */
typedef struct {
    lw_pool pool;
    LW_LIST(lw_trace_step) steps;
    LW_LIST(lw_arm_view) arms;
    double leaf[LW_MAX_OBJECTIVES]; /* The estimate that stands for all that follows the last step. */
    bool ended;                     /* Set if the simulated episode ended. */
} lw_trace;

/* The memory of an agent that keeps a threshold. */
typedef struct {
    lw_tree tree;
    lw_tree spare; /* Room into which the root's subtree is copied when the tree fills. */
    int root;      /* The node of the real history. */
    int node;      /* The agent's node in the controller, if the policy is that of `solve safe`. */
    int searched;  /* The number of simulations that have been run for the pending decision. */
    bool broken;   /* Set once a forbidden action has voided the guarantee. */
    /* A copy of the last search's trace, in the agent's pool, if that search was one traced simulation.
     * Otherwise it has no steps. It speaks of the pending decision only while `searched` is above 0. */
    lw_trace single;
} lw_planning;

/* Runs simulations for the pending decision, and records the last in `trace` unless that is NULL. Cancelling
 * ends it early without an error. Returns false, with the reason in the monitor, if the episode has ended, if
 * the possible states share no action, or if memory runs out. */
bool lw_pomcp_search(lw_agent *agent, int simulations, lw_trace *trace, lw_monitor *monitor);

/* Returns the place of the root's best arm among those that the guide prefers, or -1 if the guide has no advice
 * for this belief. The agent's policy must have a guide. */
int lw_preferred_arm(lw_agent *agent, lw_monitor *monitor);

/* Empties a tree, and keeps its memory. */
static inline void lw_tree_clear(lw_tree *tree) {
    tree->nodes.count = tree->arms.count = tree->costs.count = tree->offsets.count = 0;
}

/* Adds a node that has no parent yet, with its arms at their first estimates. Returns the node, or -1 if the
 * tree is at its limit or memory has run out. */
int lw_tree_add(lw_pool *pool, lw_tree *tree, const lw_guarantee *policy, int support, double remaining);

/* Returns the child of an arm that an edge of the game leads to, or -1 if it is not in the tree. */
int lw_tree_child(const lw_tree *tree, int arm, int edge);

/* Makes a node the root. If the tree is getting full it keeps only that node's subtree, and renumbers it. */
void lw_tree_descend(lw_pool *pool, lw_planning *planning, const lw_guarantee *policy, int node);

/* Returns the place, among a node's arms, of the allowed one that the order and the slack choose, or -1 if
 * there is none. It goes by the means, less a bonus if `exploring`. Unless `views` is NULL, it describes each
 * arm there. */
int lw_tree_choose(const lw_tree *tree, const lw_guarantee *policy, int node, bool exploring,
                   lw_arm_view *views);

/* Returns the number of a node's arms, forbidden ones included. */
static inline int lw_arm_count(const lw_guarantee *policy, const lw_tree_node *node) {
    return policy->game.rows_of.at[node->support].end - policy->game.rows_of.at[node->support].begin;
}

#endif
