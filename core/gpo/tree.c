/* G-POMCP's tree, and the choice of an arm. */
#include "core/gpo/pomcp.h"

#include <float.h>

/* For one agent's tree. A second of the same size holds the part that is kept when it fills. */
static const double MOST_BYTES = 64e6;

static const float RANGE_SHARE = 0.1F;

static double bytes_of(const lw_tree *tree) {
    return (double)tree->nodes.count * sizeof(lw_tree_node) + (double)tree->arms.count * sizeof(lw_arm) +
           (double)(tree->costs.count + tree->offsets.count) * sizeof(double);
}

static bool make_room(lw_pool *pool, lw_tree *tree, int arms, int objectives) {
    return LW_RESERVE(pool, tree->offsets, tree->offsets.count + objectives) &&
           LW_RESERVE(pool, tree->nodes, tree->nodes.count + 1) &&
           LW_RESERVE(pool, tree->arms, tree->arms.count + arms) &&
           LW_RESERVE(pool, tree->costs, tree->costs.count + (int64_t)arms * objectives);
}

/* Of the last node. */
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

/* Once the promise is void there may be no allowed action. The safest are open then. */
int lw_tree_add(lw_pool *pool, lw_tree *tree, const lw_guarantee *policy, int support, double remaining) {
    const lw_span rows = policy->game.rows_of.at[support];
    const int objectives = policy->game.model->objectives;
    if (bytes_of(tree) > MOST_BYTES || !make_room(pool, tree, rows.end - rows.begin, objectives))
        return -1;
    tree->nodes.at[tree->nodes.count] = (lw_tree_node){
        .support = support, .first_arm = tree->arms.count, .edge = -1, .sibling = -1, .remaining = remaining};
    const double usable = LW_MAX(remaining, policy->values[support]);
    for (int row = rows.begin; row < rows.end; row++) {
        const bool open = lw_threshold_allows(policy, usable, policy->remaining_values[row].need) ||
                          isinf(policy->values[support]);
        tree->arms.at[tree->arms.count++] = (lw_arm){open ? 0 : -1, -1, policy->plain ? INFINITY : 1};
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

static int copy_node(lw_pool *pool, lw_tree *to, const lw_tree *from, const lw_guarantee *policy, int node) {
    const int objectives = policy->game.model->objectives;
    lw_tree_node own = from->nodes.at[node];
    const int arms = lw_arm_count(policy, &own), first = own.first_arm;
    own.first_arm = to->arms.count;
    own.sibling = -1;
    return LW_APPEND(pool, to->offsets, from->offsets.at + (ptrdiff_t)node * objectives, objectives) &&
                   LW_APPEND(pool, to->arms, from->arms.at + first, arms) &&
                   LW_APPEND(pool, to->costs, from->costs.at + (ptrdiff_t)first * objectives,
                             arms * objectives) &&
                   LW_PUSH(pool, to->nodes, own)
               ? to->nodes.count - 1
               : -1;
}

void lw_tree_descend(lw_pool *pool, lw_planning *planning, const lw_guarantee *policy, int node) {
    const lw_tree old = planning->tree;
    lw_tree *kept = &planning->spare;
    planning->root = node;
    lw_tree_clear(kept);
    if (bytes_of(&old) < MOST_BYTES / 8 || copy_node(pool, kept, &old, policy, node) < 0)
        return;
    for (int arm = 0; arm < kept->arms.count;
         arm++) { /* breadth first, so that what must be dropped is the deepest */
        int child = kept->arms.at[arm].child;
        kept->arms.at[arm].child = -1;
        for (int copy = 0; child >= 0 && bytes_of(kept) < MOST_BYTES / 2 &&
                           (copy = copy_node(pool, kept, &old, policy, child)) >= 0;
             child = old.nodes.at[child].sibling) {
            kept->nodes.at[copy].sibling = kept->arms.at[arm].child;
            kept->arms.at[arm].child = copy;
        }
    }
    planning->tree = *kept;
    planning->spare = old;
    planning->root = 0;
}

typedef struct {
    const lw_arm *arms;
    const double *costs;
    int count, objectives;
    double bonus; /* for an arm that has only its estimate */
} choice;

static inline double score_of(const choice *among, int arm, int objective) {
    if (isinf(among->arms[arm].uncertainty)) /* UCB1 tries every arm once, and trusts none before that */
        return among->bonus > 0 ? -INFINITY : INFINITY;
    return among->costs[arm * among->objectives + objective] - among->bonus * among->arms[arm].uncertainty;
}

/* UCB1's bonus, scaled by how much the node's returns have varied, and by a little of its estimates' range,
 * since those may be wrong. The logarithm is read off the bits of a float, which is near enough. */
static inline double bonus_of(const lw_guarantee *policy, const lw_tree_node *node) {
    if (policy->plain) { /* UCB1, with the range of the costs as its constant */
        const int first = policy->base.problem.order[0];
        return (policy->game.model->ranges[first].highest - policy->game.model->ranges[first].lowest +
                DBL_MIN) *
               sqrt(log(node->visits + 2));
    }
    const float count = (float)node->visits + 1;
    int32_t bits = 0;
    memcpy(&bits, &count, sizeof bits);
    const float logarithm = (float)(bits - 0x3f800000) * (float)(M_LN2 / 0x800000);
    return sqrtf(2 * logarithm *
                 ((float)LW_MIN(node->spread, 1e36) / count + RANGE_SHARE * node->range * node->range));
}

static inline int best_of(const choice *among, const int *removed_by, int objective) {
    double least = INFINITY;
    int best = -1;
    for (int arm = 0; arm < among->count; arm++) {
        if (among->arms[arm].visits < 0 || (removed_by && removed_by[arm] != LW_NOT_REMOVED))
            continue;
        const double score = score_of(among, arm, objective);
        if (best < 0 || score < least) {
            least = score;
            best = arm;
        }
    }
    return best;
}

/* Each objective but the last removes the arms that lose more than its eta. Means are noisy, so an arm stays
 * unless its estimate from the supports' MDP loses that much too, or it has lost by several standard errors. */
static void remove_by_slack(const lw_tree *tree, const lw_guarantee *policy, int node, const choice *among,
                            int *removed_by, lw_arm_view *views) {
    const lw_tree_node *own = &tree->nodes.at[node];
    const int *order = lw_support_order(policy, own->support),
              first_row = policy->game.rows_of.at[own->support].begin;
    const choice means = {among->arms, among->costs, among->count, among->objectives, 0};
    for (int rank = 0; rank < among->objectives - 1; rank++) {
        const int objective = order[rank], best = best_of(&means, removed_by, objective);
        const double least = score_of(&means, best, objective),
                     eta = lw_eta(&policy->base.problem, objective) + lw_estimate_tie(policy, objective, least);
        double leader[LW_MAX_OBJECTIVES], prior[LW_MAX_OBJECTIVES];
        lw_row_estimate(policy, first_row + best, own->remaining, leader);
        for (int arm = 0; arm < among->count; arm++) {
            const double loss = score_of(&means, arm, objective) - least;
            if (removed_by[arm] != LW_NOT_REMOVED || loss <= eta)
                continue;
            lw_row_estimate(policy, first_row + arm, own->remaining, prior);
            const double noise = 3 * sqrt(own->spread / (own->visits + 1) /
                                          (1 + LW_MIN(among->arms[arm].visits, among->arms[best].visits)));
            if (prior[objective] - leader[objective] <= eta && loss <= eta + noise)
                continue;
            removed_by[arm] = objective;
            if (views)
                views[arm].loss = loss;
        }
    }
}

static void describe(const lw_tree *tree, const lw_guarantee *policy, int node, const choice *among,
                     lw_arm_view *views) {
    const lw_tree_node *own = &tree->nodes.at[node];
    const int first_row = policy->game.rows_of.at[own->support].begin,
              last = lw_support_order(policy, own->support)[policy->plain ? 0 : among->objectives - 1];
    choice exploring = *among;
    exploring.bonus = bonus_of(policy, own);
    for (int arm = 0; arm < among->count; arm++) {
        const bool open = among->arms[arm].visits >= 0;
        const double need = policy->remaining_values[first_row + arm].need;
        views[arm] = (lw_arm_view){.action = policy->game.rows.at[first_row + arm].action,
                                   .visits = LW_MAX(among->arms[arm].visits, 0),
                                   .removed_by = open ? LW_NOT_REMOVED : LW_BY_THRESHOLD,
                                   .need = need,
                                   .loss = open ? NAN : need - own->remaining,
                                   .score = open ? score_of(&exploring, arm, last) : NAN};
        double *costs = views[arm].costs;
        LW_COPY(costs, among->costs + arm * among->objectives, among->objectives);
        costs[policy->game.objective] =
            fmin(costs[policy->game.objective], need); /* no mean is past the worst case */
        if (last == policy->game.objective && open)
            views[arm].score = fmin(views[arm].score, need);
        for (int i = 0; views[arm].visits == 0 && i < among->objectives; i++)
            costs[i] = NAN;
    }
}

static int choose_by_order(const lw_tree *tree, const lw_guarantee *policy, int node, choice among,
                           lw_arm_view *views) {
    const lw_tree_node *own = &tree->nodes.at[node];
    const int objectives = among.objectives, *order = lw_support_order(policy, own->support);
    /* Every other visit explores by one of the higher objectives alone, or an arm that they removed would never
     * be tried again. */
    const int rank = among.bonus > 0 && own->visits % 2 ? own->visits / 2 % (objectives - 1) : objectives - 1;
    int few[32] = {0};
    LW_SCRATCH(scratch);
    int *removed_by = among.count <= LW_COUNT(few) ? few : LW_NEW(&scratch, int, among.count);
    if (!removed_by)
        return best_of(&among, NULL, order[0]);
    for (int arm = 0; arm < among.count; arm++)
        removed_by[arm] = among.arms[arm].visits < 0 ? LW_BY_THRESHOLD : LW_NOT_REMOVED;
    remove_by_slack(tree, policy, node, &among, removed_by, views);
    for (int arm = 0; views && arm < among.count; arm++)
        views[arm].removed_by = removed_by[arm];
    for (int arm = 0; rank < objectives - 1 && arm < among.count; arm++)
        if (removed_by[arm] >= 0 && lw_rank_in(order, removed_by[arm]) >= rank)
            removed_by[arm] = LW_NOT_REMOVED;
    return best_of(&among, removed_by, order[rank]);
}

int lw_tree_choose(const lw_tree *tree, const lw_guarantee *policy, int node, bool exploring,
                   lw_arm_view *views) {
    const lw_tree_node *own = &tree->nodes.at[node];
    const int objectives = policy->game.model->objectives;
    const choice among = {tree->arms.at + own->first_arm,
                          tree->costs.at + (ptrdiff_t)own->first_arm * objectives, lw_arm_count(policy, own),
                          objectives, exploring ? bonus_of(policy, own) : 0};
    if (views)
        describe(tree, policy, node, &among, views);
    return objectives == 1 || policy->plain ? best_of(&among, NULL, policy->base.problem.order[0])
                                            : choose_by_order(tree, policy, node, among, views);
}
