/* The storage of G-POMCP's tree: adding a node, finding a child, and keeping a subtree when memory fills. */
#include "core/gpo/pomcp.h"

/* The limit on one agent's tree. The spare tree, into which a subtree is copied, can grow as large. */
static const double MOST_BYTES = 64e6;

static double bytes_of(const lw_tree *tree) {
    return (double)tree->nodes.count * sizeof(lw_tree_node) + (double)tree->arms.count * sizeof(lw_arm) +
           (double)(tree->costs.count + tree->offsets.count) * sizeof(double);
}

/* Reserves room for one more node with so many arms. Returns false if memory runs out. */
static bool make_room(lw_pool *pool, lw_tree *tree, int arms, int objectives) {
    return LW_RESERVE(pool, tree->offsets, tree->offsets.count + objectives) &&
           LW_RESERVE(pool, tree->nodes, tree->nodes.count + 1) &&
           LW_RESERVE(pool, tree->arms, tree->arms.count + arms) &&
           LW_RESERVE(pool, tree->costs, tree->costs.count + (int64_t)arms * objectives);
}

/* Returns the widest range, on any objective, of the allowed arms' estimates. The node must be the last in the
 * tree. The result is capped so that its square fits in a float. */
static double range_of(const lw_tree *tree, const lw_tree_node *node, int objectives) {
    double widest = 0;
    for (int i = 0; i < objectives; i++) {
        double least = INFINITY, most = -INFINITY;
        for (ptrdiff_t arm = node->first_arm; arm < tree->arms.count; arm++)
            if (tree->arms.at[arm].visits >= 0) {
                least = LW_MIN(least, tree->costs.at[arm * objectives + i]);
                most = LW_MAX(most, tree->costs.at[arm * objectives + i]);
            }
        widest = LW_MAX(widest, most - least);
    }
    return LW_MIN(widest, 1e18);
}

int lw_tree_add(lw_pool *pool, lw_tree *tree, const lw_guarantee *policy, int support, double remaining) {
    const lw_span rows = policy->game.rows_of.at[support];
    const int objectives = policy->game.model->objectives;
    if (bytes_of(tree) > MOST_BYTES || !make_room(pool, tree, rows.end - rows.begin, objectives))
        return -1;
    tree->nodes.at[tree->nodes.count] = (lw_tree_node){
        .support = support, .first_arm = tree->arms.count, .edge = -1, .sibling = -1, .remaining = remaining};
    /* After a forbidden action the remaining cost may allow nothing. The safest rows are open even then. */
    const double usable = LW_MAX(remaining, policy->values[support]);
    for (int row = rows.begin; row < rows.end; row++) {
        const bool open = lw_row_is_allowed(policy, row, usable) || isinf(policy->values[support]);
        tree->arms.at[tree->arms.count++] =
            (lw_arm){.visits = open ? 0 : -1, .child = -1, .uncertainty = policy->plain ? INFINITY : 1};
        lw_row_estimate(policy, row, remaining, tree->costs.at + tree->costs.count);
        if (policy->plain)
            LW_ZERO(tree->costs.at + tree->costs.count, objectives);
        tree->costs.count += objectives;
    }
    for (int i = 0; i < objectives; i++)
        tree->offsets.at[tree->offsets.count++] = 0;
    lw_tree_node *fresh = &tree->nodes.at[tree->nodes.count];
    fresh->range = (float)range_of(tree, fresh, objectives);
    fresh->best = lw_tree_choose(tree, policy, tree->nodes.count, false, NULL);
    return tree->nodes.count++;
}

int lw_tree_child(const lw_tree *tree, int arm, int edge) {
    int child = tree->arms.at[arm].child;
    while (child >= 0 && tree->nodes.at[child].edge != edge)
        child = tree->nodes.at[child].sibling;
    return child;
}

/* Appends a copy of a node and its arms to another tree, and returns its number there, or -1 if memory runs
 * out. The copied arms still name their children in the old tree. */
static int copy_node(lw_pool *pool, lw_tree *to, const lw_tree *from, const lw_guarantee *policy, int node) {
    const int objectives = policy->game.model->objectives;
    lw_tree_node own = from->nodes.at[node];
    const int arms = lw_arm_count(policy, &own), first = own.first_arm;
    own.first_arm = to->arms.count;
    own.sibling = -1;
    LW_APPEND(pool, to->offsets, from->offsets.at + (ptrdiff_t)node * objectives, objectives);
    LW_APPEND(pool, to->arms, from->arms.at + first, arms);
    LW_APPEND(pool, to->costs, from->costs.at + (ptrdiff_t)first * objectives, arms * objectives);
    LW_PUSH(pool, to->nodes, own);
    return pool->failed ? -1 : to->nodes.count - 1;
}

void lw_tree_descend(lw_pool *pool, lw_planning *planning, const lw_guarantee *policy, int node) {
    const lw_tree old = planning->tree;
    lw_tree *kept = &planning->spare;
    planning->root = node;
    lw_tree_clear(kept);
    if (bytes_of(&old) < MOST_BYTES / 8)
        return;
    if (copy_node(pool, kept, &old, policy, node) < 0)
        return;
    /* The copy goes breadth first, so that if the subtree is too large its deepest nodes are dropped. */
    for (int arm = 0; arm < kept->arms.count && !pool->failed; arm++) {
        int child = kept->arms.at[arm].child;
        kept->arms.at[arm].child = -1;
        for (; child >= 0 && bytes_of(kept) < MOST_BYTES / 2; child = old.nodes.at[child].sibling) {
            const int copy = copy_node(pool, kept, &old, policy, child);
            if (copy < 0)
                break;
            kept->nodes.at[copy].sibling = kept->arms.at[arm].child;
            kept->arms.at[arm].child = copy;
        }
    }
    if (pool->failed) /* The old tree is still whole. */
        return;
    planning->tree = *kept;
    planning->spare = old;
    planning->root = 0;
}
