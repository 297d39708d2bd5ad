/* A controller as files have it: nodes with actions, joined by observations, with no word of blocks. */
#ifndef LW_AUTOMATON_H
#define LW_AUTOMATON_H

#include "core/pomdp/plan.h"

enum { LW_STOPS = -1 };

typedef struct {
    lw_pool pool;
    bool lenient; /* where a node's action is not available, the first that is stands in */

    lw_ints actions;     /* for each node; -1 until it is given */
    lw_index links;      /* a node and an observation */
    lw_ints targets;     /* for each of those: a node, or LW_STOPS at a horizon */
    lw_entries roots;    /* if there is none, it starts at its best node */
    lw_ints root_starts; /* for each root, the one start that it is for, or -1 for all */
} lw_automaton;

bool lw_automaton_set_action(lw_automaton *automaton, int node, int action, lw_monitor *monitor);
bool lw_automaton_link(lw_automaton *automaton, int node, int observation, int target, lw_monitor *monitor);
void lw_automaton_add_root(lw_automaton *automaton, int node, double probability, int start);
lw_policy *lw_automaton_adopt(const lw_automaton *automaton, const lw_job *job);

/* The nodes of a plan that matter, with those that behave alike merged, numbered anew: its roots, then with
 * `anchors` those, then all that they lead to. `entrances` gets the new numbers of the first two kinds. */
bool lw_plan_outline(lw_pool *pool, const lw_plan *plan, bool anchors, lw_controller *outline,
                     lw_ints *entrances, lw_monitor *monitor);

/* A record for each link. */
bool lw_plan_list(lw_policy *policy, lw_record_sink *sink, void *context, lw_monitor *monitor);

#endif
