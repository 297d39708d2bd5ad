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
    double imitated[LW_MAX_OBJECTIVES]; /* The value of the policy that they imitate, at their own discount. */
    LW_LIST(const char *) nodes;        /* Each is a test, or actions in order of preference. */
    LW_LIST(lw_rule_link) links;        /* A test has the two links "yes" and "no", in that order. */
} lw_rules;

/* Finds rules of at most that size which come near to the policy. The job must be for the policy's model. The
 * rules must be zeroed, and be freed whatever the result. They are evaluated at the job's discount. A policy
 * that is itself rules of at most that size gives those very rules. Fails if the policy has no finite form. */
bool lw_find_rules(lw_policy *policy, int most, const lw_job *job, lw_rules *rules);
/* The size of the rules that a policy was made from, or 0. */
int lw_size_of_own_rules(const lw_policy *policy);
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
/* Adds a node that takes the action `wanted`, or where that is not available the first action that is. It names
 * the actions that are really taken, in that order. `taken` has a key of two ints, the rule and the action, for
 * each of those. */
void lw_add_action_rule(lw_rules *rules, const lw_model *model, const lw_index *taken, int rule, int wanted);
/* Writes the rules' nodes and links into their policy's notes, which a saved session keeps too. Running out of
 * memory shows in the policy's pool. */
void lw_note_rules(const lw_rules *rules);
/* Adds the nodes and links that lw_note_rules wrote into a policy. */
void lw_recall_rules(const lw_policy *policy, lw_rules *rules);
/* These offer candidates for an MDP and for a POMDP. They fail if the policy cannot be listed. */
bool lw_grow_tree(const lw_imitation *task, lw_rules *rules);
bool lw_shrink_controller(const lw_imitation *task, lw_rules *rules);

#endif
