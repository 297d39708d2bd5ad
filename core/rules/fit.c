/* A tree is grown greedily, best first. A leaf takes the action whose losses have the least sum over its
 * samples, and that sum is its impurity. The next split is the one that lowers the total impurity most. */
#include "core/rules/fit.h"

#include "core/mdp/chain.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
    lw_pool *pool;
    const lw_samples *samples;
    bool softly;
    lw_decision_tree *tree;
    int *leaf_of; /* For each sample. */
} fitter;

static bool passes(const lw_features *features, const lw_tree_branch *test, const int *values) {
    const int value = values[test->feature];
    return lw_feature_is_name(features, test->feature) ? value == test->level : value <= test->level;
}

static const int *values_of(const lw_samples *samples, int sample) {
    return samples->values + (ptrdiff_t)sample * samples->features->count;
}

/* The least of the sums, from which `less` is subtracted if it is given. Softly it is their harmonic sum. */
static double impurity(const fitter *work, const double *sums, const double *less) {
    double least = INFINITY, inverses = 0;
    for (int action = 0; action < work->samples->actions; action++) {
        const double own = fmax(sums[action] - (less ? less[action] : 0), 1e-300);
        least = fmin(least, own);
        inverses += 1 / own;
    }
    return work->softly ? 1 / inverses : least;
}

static int by_amount(const void *a, const void *b) {
    const double left = ((const lw_entry *)a)->amount, right = ((const lw_entry *)b)->amount;
    return (left > right) - (left < right);
}

static void add_losses(const lw_samples *samples, int sample, double *sums) {
    for (int action = 0; action < samples->actions; action++)
        sums[action] += samples->losses[(ptrdiff_t)sample * samples->actions + action];
}

/* Tries each level of one feature as the leaf's test. `all` has the sums of the members' losses, and `passing`
 * is room for the sums of those that pass. */
static void try_feature(const fitter *work, lw_tree_branch *leaf, int feature, lw_entries members,
                        const double *all, double *passing) {
    const lw_samples *samples = work->samples;
    const bool is_name = lw_feature_is_name(samples->features, feature);
    for (int i = 0; i < members.count; i++)
        members.at[i].amount = values_of(samples, members.at[i].index)[feature];
    qsort(members.at, (size_t)members.count, sizeof(lw_entry), by_amount);
    LW_ZERO(passing, samples->actions);
    /* Every member is at most the last level, so that is no test. */
    const int tried = is_name ? members.count : members.count - 1;
    for (int i = 0; i < tried; i++) {
        add_losses(samples, members.at[i].index, passing);
        if (i + 1 < members.count && members.at[i + 1].amount == members.at[i].amount)
            continue;
        const double gain = impurity(work, all, NULL) * (1 - LW_CLOSE) - impurity(work, passing, NULL) -
                            impurity(work, all, passing);
        /* A test of the memory is harder to read, so it must beat the state's by more than rounding. */
        const double to_beat = feature < samples->features->of_state ? leaf->gain : leaf->gain * (1 + LW_CLOSE);
        if (gain > to_beat)
            *leaf = (lw_tree_branch){leaf->action, 0, feature, (int)members.at[i].amount, gain};
        if (is_name)
            LW_ZERO(passing, samples->actions);
    }
}

/* Finds a leaf's action, and its best test. */
static void examine(fitter *work, int number) {
    LW_SCRATCH(scratch);
    const lw_samples *samples = work->samples;
    lw_tree_branch *leaf = &work->tree->at[number];
    double *all = LW_NEW(&scratch, double, samples->actions),
           *passing = LW_NEW(&scratch, double, samples->actions);
    lw_entries members = {0};
    for (int sample = 0; !scratch.failed && sample < samples->count; sample++)
        if (work->leaf_of[sample] == number) {
            LW_PUSH(&scratch, members, (lw_entry){sample, 0});
            add_losses(samples, sample, all);
        }
    work->pool->failed |= scratch.failed;
    if (scratch.failed || !members.count)
        return;
    for (int action = 0; action < samples->actions; action++)
        if (all[action] < all[leaf->action])
            leaf->action = action;
    for (int feature = 0; feature < samples->features->count; feature++)
        try_feature(work, leaf, feature, members, all, passing);
}

/* The leaf whose split gains most, or -1 if none gains. */
static int best_leaf(const lw_decision_tree *tree) {
    int best = -1;
    double most = 0;
    for (int number = 0; number < tree->count; number++)
        if (!tree->at[number].yes && tree->at[number].gain > most) {
            best = number;
            most = tree->at[number].gain;
        }
    return best;
}

/* The tree must have room for two more branches. */
static void split(fitter *work, int number) {
    lw_decision_tree *tree = work->tree;
    lw_tree_branch *parent = &tree->at[number];
    parent->yes = tree->count;
    for (int sample = 0; sample < work->samples->count; sample++)
        if (work->leaf_of[sample] == number)
            work->leaf_of[sample] =
                parent->yes + !passes(work->samples->features, parent, values_of(work->samples, sample));
    for (int side = 0; side < 2; side++) {
        tree->at[tree->count++] = (lw_tree_branch){.action = parent->action};
        examine(work, tree->count - 1);
    }
}

/* Drops the tests that decide nothing, and returns the number of leaves. */
static int prune(lw_tree_branch *tree, int number) {
    const int yes = tree[number].yes;
    if (!yes)
        return 1;
    const int leaves = prune(tree, yes) + prune(tree, yes + 1);
    if (leaves != 2 || tree[yes].action != tree[yes + 1].action)
        return leaves;
    tree[number] = (lw_tree_branch){.action = tree[yes].action};
    return 1;
}

int lw_fit_tree(lw_pool *pool, const lw_samples *samples, int most_leaves, bool softly,
                lw_decision_tree *tree) {
    fitter work = {pool, samples, softly, tree, LW_NEW(pool, int, samples->count)};
    if (!work.leaf_of || !LW_RESERVE(pool, *tree, 2 * most_leaves))
        return 0;
    tree->at[0] = (lw_tree_branch){0};
    tree->count = 1;
    examine(&work, 0);
    for (int leaves = 1; leaves < most_leaves && best_leaf(tree) >= 0; leaves++)
        split(&work, best_leaf(tree));
    return prune(tree->at, 0);
}

int lw_tree_leaf(const lw_decision_tree *tree, const lw_features *features, int node, int state) {
    int values[LW_MAX_FEATURES];
    lw_read_features(features, node, state, values);
    const lw_tree_branch *at = tree->at;
    while (at->yes)
        at = tree->at + at->yes + !passes(features, at, values);
    return (int)(at - tree->at);
}

bool lw_tree_tests(const lw_decision_tree *tree, int branch, int feature) {
    const lw_tree_branch *own = &tree->at[branch];
    return own->yes && (own->feature == feature || lw_tree_tests(tree, own->yes, feature) ||
                        lw_tree_tests(tree, own->yes + 1, feature));
}
