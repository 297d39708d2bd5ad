/* A policy in a few rules: a decision tree for an MDP, and a small controller for a POMDP. Each is a policy of
 * its own, and is evaluated like any other. */
#ifndef LW_RULES_H
#define LW_RULES_H

#include "core/policy/policy.h"

typedef struct {
    int from, to; /* from -1 it is where to begin */
    const char *label;
} lw_rule_link;

typedef struct {
    lw_pool pool;
    lw_policy *policy;
    int size; /* leaves, or nodes */
    bool is_tree;
    LW_LIST(const char *) nodes; /* a test or an action */
    LW_LIST(lw_rule_link) links; /* a test's two are "yes" and "no", in that order */
} lw_rules;

/* The rules must be zeroed, and be freed whatever the result. */
bool lw_find_rules(lw_policy *policy, int most, const lw_job *job, lw_rules *rules);
void lw_rules_free(lw_rules *rules);

/* ---- For the two kinds ---- */

typedef struct {
    lw_policy *policy;
    int most;
    const lw_job *job;
    double costs[LW_MAX_OBJECTIVES];   /* the policy's */
    double weights[LW_MAX_OBJECTIVES]; /* what a loss in each objective counts for */
} lw_imitation;

/* Is the candidate nearer to the policy than the best rules so far? If so it replaces them, and their nodes and
 * links are to be written. Otherwise it is freed. */
bool lw_offer_rules(const lw_imitation *task, lw_policy *candidate, int size, lw_rules *rules);
void lw_add_rule(lw_rules *rules, const char *text);
void lw_link_rules(lw_rules *rules, int from, int to, const char *label);
bool lw_grow_tree(const lw_imitation *task, lw_rules *rules);
bool lw_shrink_controller(const lw_imitation *task, lw_rules *rules);

#endif
