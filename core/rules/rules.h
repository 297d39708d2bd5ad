/* A policy in a few rules: a decision tree for an MDP, and a small controller for a POMDP. Each is a policy of
 * its own, and is evaluated like any other. */
#ifndef LW_RULES_H
#define LW_RULES_H

#include "core/policy/policy.h"

typedef struct {
    int from, to; /* A link from -1 says where to begin. */
    const char *label;
} lw_rule_link;

typedef struct {
    lw_pool pool;
    lw_policy *policy;
    int size; /* The number of a tree's leaves, or of a controller's nodes. */
    bool is_tree;
    LW_LIST(const char *) nodes; /* Each is a test or an action. */
    LW_LIST(lw_rule_link) links; /* A test has the two links "yes" and "no", in that order. */
} lw_rules;

/* Finds rules of at most that size which come near to the policy. The job must be for the policy's model. The
 * rules must be zeroed, and be freed whatever the result. Fails if the policy has no finite form. */
bool lw_find_rules(lw_policy *policy, int most, const lw_job *job, lw_rules *rules);
void lw_rules_free(lw_rules *rules);

/* ---- For the two kinds ---- */

typedef struct {
    lw_policy *policy;
    int most;
    const lw_job *job;
    double costs[LW_MAX_OBJECTIVES];   /* What the policy earns, as costs. */
    double weights[LW_MAX_OBJECTIVES]; /* What a loss in each objective counts for. */
} lw_imitation;

/* Is the candidate nearer to the policy than the best rules so far? If so it replaces them, and their nodes and
 * links are to be written. Otherwise it is freed. */
bool lw_offer_rules(const lw_imitation *task, lw_policy *candidate, int size, lw_rules *rules);
/* These add a node and a link to the rules. Running out of memory shows in their pool. */
void lw_add_rule(lw_rules *rules, const char *text);
void lw_link_rules(lw_rules *rules, int from, int to, const char *label);
/* These offer candidates for an MDP and for a POMDP. They fail if the policy cannot be listed. */
bool lw_grow_tree(const lw_imitation *task, lw_rules *rules);
bool lw_shrink_controller(const lw_imitation *task, lw_rules *rules);

#endif
