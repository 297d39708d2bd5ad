/* Decision trees, and how one is fitted to samples that give each action a loss. */
#ifndef LW_FIT_H
#define LW_FIT_H

#include "core/rules/features.h"

/* A node of a tree. The root is number 0. */
typedef struct {
    int action;
    int yes;            /* The branch for passing the test, which the other follows. It is 0 in a leaf. */
    int feature, level; /* The test. In a leaf it is the best test that the leaf could be split by. */
    double gain;        /* By how much that split would lower the loss. */
} lw_tree_branch;

typedef LW_LIST(lw_tree_branch) lw_decision_tree;

typedef struct {
    const lw_features *features;
    int count, actions;
    int *values;    /* For each sample and feature. */
    double *losses; /* For each sample and action. */
} lw_samples;

/* Replaces the tree by one of at most that many leaves, and returns their number. Fitting `softly` also rewards
 * a test that only prepares the next. Running out of memory shows in the pool. */
int lw_fit_tree(lw_pool *pool, const lw_samples *samples, int most_leaves, bool softly, lw_decision_tree *tree);
/* The number of the leaf that applies in a node and a state. */
int lw_tree_leaf(const lw_decision_tree *tree, const lw_features *features, int node, int state);
/* Does the part of the tree under a branch test that feature? */
bool lw_tree_tests(const lw_decision_tree *tree, int branch, int feature);

#endif
