/* The states around the present one, as a tree. In a POMDP its nodes are beliefs.
 *
 * The tree is grown breadth first. So a state that is reached in several ways has its actions at its place
 * nearest to the root, and its other places only refer to that one. */
#ifndef REPL_AROUND_H
#define REPL_AROUND_H

#include "repl/session.h"

/* A tree has about this many rows at most, and an action shows this many of its likeliest outcomes. */
enum { MOST_GRAPH_ROWS = 400, MOST_GRAPH_OUTCOMES = 12 };

/* A state, or a belief. */
typedef struct {
    lw_distribution belief;
    int arm;         /* The action that leads here, as a place among the tree's arms. It is -1 at the root. */
    int observation; /* What was seen after that action. In an MDP this is the state. */
    double chance;
    int depth;
    int first;     /* The first node that has this belief, which may be this one. */
    bool repeated; /* A later node has this belief too, and did not come straight from here. */
    bool cut;      /* The limit on rows has left out some of its actions. */
    lw_span arms;
} around_node;

/* An action that is available at a node. */
typedef struct {
    int node, action;
    double share; /* The probability that the policy takes it, or 0 if that is not known. */
    double costs[LW_MAX_OBJECTIVES];
    lw_span outcomes;     /* Its nodes, the likeliest first. */
    int hidden;           /* The number of less likely outcomes that have no node. */
    double hidden_chance; /* Their probability together. */
} around_arm;

typedef struct {
    LW_LIST(around_node) nodes; /* The first is the root. */
    LW_LIST(around_arm) arms;
} around_tree;

/* Grows a zeroed tree to that many steps from where the episode stands. Beyond a depth of 1 this may expand
 * states of an unlisted model. Returns false, with the reason in the session's monitor, if the model has an
 * error in one of those or memory runs out. */
bool look_around(lw_pool *pool, session *self, int depth, around_tree *tree);

#endif
