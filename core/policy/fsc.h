/* Finite-state controllers: the one form in which every finite policy is listed, exported, imported and
 * imitated.
 *
 * A controller runs like this:
 *
 *     node ~ roots(start)
 *     repeat:  action ~ moves(node, state)
 *              node = link(node, action, observation), or the same node if there is no such link
 *
 * In an MDP the observation is the next state, and a move may be for one state alone. So a table is a
 * controller with one node and no links, and a coin that chooses among tables is one with a root for each
 * table. In a POMDP every move is for LW_ANY state.
 *
 * To make a controller, push entrances, moves and links in any order, and then call lw_fsc_index. */
#ifndef LW_FSC_H
#define LW_FSC_H

#include "core/model/model.h"

enum {
    LW_ANY = -1,    /* In place of a state or a start, it stands for all of them. */
    LW_STOPS = -1,  /* In place of a next node, it says that the policy has reached its horizon. */
    LW_NO_LINK = -2 /* What lw_fsc_link_of returns where the controller has no link. */
};

/* At this start, the controller begins in this node with this probability. */
typedef struct {
    int node, start;
    double probability;
} lw_fsc_entrance;

/* In this node and state, the controller takes this action with this probability, which may be 0. */
typedef struct {
    int node, state, action;
    double probability;
    const double *costs; /* The expected costs that a listing shows, or NULL. The policy owns them. */
} lw_fsc_move;

typedef struct {
    int node, action, observation, next;
} lw_fsc_link;

typedef struct {
    LW_LIST(lw_fsc_entrance) entrances;
    LW_LIST(lw_fsc_move) moves;
    LW_LIST(lw_fsc_link) links;
    /* The controller comes from a method or a file that may toss coins, so its listing gives probabilities. */
    bool randomised;

    /* lw_fsc_index sorts the lists by node, and fills in the rest. */
    int nodes;
    bool reads_state;             /* Some move is for one state alone. */
    int *first_move, *first_link; /* For each node, and one more. */
    lw_matrix roots;              /* For each start, the nodes that the controller may begin in. */
} lw_fsc;

/* The number of starts that an agent can tell apart: a POMDP's first observations, or an MDP's first states. */
int lw_fsc_start_count(const lw_model *model);
/* The start to which an entry of `model->start` belongs. */
int lw_fsc_start_of(const lw_model *model, int place);
/* The name of a state of the start, or an empty one if the model has only one start. */
lw_name lw_fsc_start_name(const lw_model *model, int start);

/* Makes the controller ready for the functions below. Returns false if the pool has run out of memory. */
bool lw_fsc_index(lw_pool *pool, lw_fsc *fsc, const lw_model *model, lw_monitor *monitor);

/* The moves of a node in a state, sorted by action: those for that state, or else those for any state. */
lw_span lw_fsc_moves(const lw_fsc *fsc, int node, int state);
/* The links of a node after an action, sorted by observation. */
lw_span lw_fsc_links(const lw_fsc *fsc, int node, int action);
/* The node that a link leads to, or LW_STOPS, or LW_NO_LINK. */
int lw_fsc_link_of(const lw_fsc *fsc, int node, int action, int observation);
/* The node that the controller is in after a step, or LW_STOPS. */
int lw_fsc_next(const lw_fsc *fsc, int node, int action, int observation);
/* Appends the actions that the node takes in the state with a positive probability. */
void lw_fsc_choices(lw_pool *pool, const lw_fsc *fsc, int node, int state, lw_entries *actions);
/* The nodes to begin in, for an entry of `model->start`. If there is none, that is node -1, in `single`. */
lw_distribution lw_fsc_first_nodes(const lw_fsc *fsc, const lw_model *model, int place, lw_entry *single);

/* Does the action depend on the state alone? */
bool lw_fsc_is_table(const lw_fsc *fsc);
/* Does some node choose between actions by a coin? */
bool lw_fsc_mixes_actions(const lw_fsc *fsc);
/* Does some link stop at a horizon? */
bool lw_fsc_stops(const lw_fsc *fsc);

/* Copies the nodes that the roots lead to, without the moves of probability 0, and numbers them in the order in
 * which they are met. `copy` must be zeroed. Returns false if memory has run out. */
bool lw_fsc_copy_reached(lw_pool *pool, const lw_fsc *fsc, const lw_model *model, lw_fsc *copy,
                         lw_monitor *monitor);

#endif
