/* clang-format off */
/* The choice of an arm in G-POMCP's tree. With one objective it is UCB1, turned round for costs:
 *
 *     choose the allowed arm with the least  score = mean - bonus(node) * uncertainty(arm)
 *
 * With several objectives it is the local slack of LVI:
 *
 *     for each objective but the last, from the highest:
 *         remove the arms whose mean loses more than its eta                  (`remove_by_slack`)
 *     choose the arm with the least score on the last objective               (`choose_by_order`) */
/* clang-format on */
#include "core/gpo/pomcp.h"

#include <float.h>

/* The share of the squared range of a node's first estimates that is added to the variance of its returns. */
static const float RANGE_SHARE = 0.1F;

/* The arms of one node, among which a choice is made. */
typedef struct {
    const lw_arm *arms;
    const double *costs; /* For each arm and objective, the mean. */
    int count, objectives;
    double bonus; /* The bonus of an arm whose uncertainty is 1, or 0 to choose by the means alone. */
} choice;

/* Returns an arm's mean less its bonus. An arm with neither a visit nor an estimate comes first when exploring,
 * as in UCB1, and last otherwise. */
static inline double score_of(const choice *among, int arm, int objective) {
    if (isinf(among->arms[arm].uncertainty))
        return among->bonus > 0 ? -INFINITY : INFINITY;
    return among->costs[arm * among->objectives + objective] - among->bonus * among->arms[arm].uncertainty;
}

/* Returns the natural logarithm of x >= 1 to within 0.06, which is near enough for a bonus. Read as an integer,
 * a float's bits are about 2^23 (log2(x) + 127), and the bits of 1.0 are 2^23 * 127 = 0x3f800000. */
static inline float rough_log(float x) {
    int32_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    return (float)(bits - 0x3f800000) * (float)(M_LN2 / 0x800000);
}

/* Returns the node's factor in the bonus. In the plain search it is UCB1's, with the range of the costs as its
 * constant. Otherwise it is sqrt(2 ln(n) variance), where n - 1 is the node's visits. The variance is that of
 * the node's returns, plus a little for the estimates, since those may be wrong. */
static inline double bonus_of(const lw_guarantee *policy, const lw_tree_node *node) {
    if (policy->plain) {
        const lw_model *model = policy->game.model;
        const int first = policy->base.problem.order[0];
        const double range = model->ranges[first].highest - model->ranges[first].lowest + DBL_MIN;
        return range * sqrt(log(node->visits + 2));
    }
    const float count = (float)node->visits + 1;
    const float variance = (float)LW_MIN(node->spread, 1e36) / count + RANGE_SHARE * node->range * node->range;
    return sqrtf(2 * rough_log(count) * variance);
}

/* Returns the allowed arm with the least score on one objective, or -1. It skips the arms that `removed_by`
 * marks, unless that is NULL. */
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

/* Lets each objective but the last remove the arms that lose more than its eta, and marks them in `removed_by`.
 * Means are noisy, so an arm goes only if its first estimate loses that much too, or if its mean loses three
 * standard errors more. */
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

/* Fills a view for each arm of a node. Only the threshold's removals are marked so far. */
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
        /* A shifted estimate can pass the arm's worst case, which no true mean does. */
        costs[policy->game.objective] = fmin(costs[policy->game.objective], need);
        if (last == policy->game.objective && open)
            views[arm].score = fmin(views[arm].score, need);
        for (int i = 0; views[arm].visits == 0 && i < among->objectives; i++)
            costs[i] = NAN;
    }
}

/* Returns the arm that several objectives choose. If memory runs out, the first objective chooses alone. */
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
    /* When a higher objective explores, only the removals by the objectives above it stand. */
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
    if (objectives == 1 || policy->plain)
        return best_of(&among, NULL, policy->base.problem.order[0]);
    return choose_by_order(tree, policy, node, among, views);
}
