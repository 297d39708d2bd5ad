/* Estimates of expected costs, for the leaves of G-POMCP and the frontier of `solve safe`.
 *
 * If each belief is taken to be uniform on its support, the supports are the states of an MDP. LVI solves that
 * MDP twice: with every row that risks no dead end, which gives the unconstrained policy, and with only the
 * rows that keep their support's value, which gives the safest policy. No guarantee rests on these numbers. */
#include "core/gpo/guarantee.h"
#include "core/mdp/solvers.h"

/* Estimates need no more digits than this. */
static const double ESTIMATE_EPSILON = 1e-4;

/* Returns the MDP on supports, with its rows numbered as the game's are, or NULL if memory runs out. */
static lw_model *support_mdp(const lw_guarantee *policy, lw_monitor *monitor) {
    const lw_game *game = &policy->game;
    lw_model *mdp = lw_model_new(game->model->name, monitor);
    if (!mdp)
        return NULL;
    lw_model_derive(mdp, game->model);
    for (int support = 0; support < game->supports.count && !mdp->pool.failed; support++) {
        const lw_span rows = game->rows_of.at[support];
        const bool is_goal = rows.begin == rows.end;
        if (lw_model_add_state(mdp, is_goal) == support)
            mdp->rows_of.at[support] = rows;
    }
    for (ptrdiff_t row = 0; row < game->rows.count; row++) {
        for (int at = game->rows.at[row].edges.begin; at < game->rows.at[row].edges.end; at++)
            lw_model_add_edge(mdp, game->edges.at[at].next, game->edges.at[at].chance);
        lw_model_end_row(mdp, game->rows.at[row].action, game->mean_costs.at + row * mdp->objectives);
    }
    for (int support = 1;
         support < game->supports.count && policy->base.problem.orders_by_state && !mdp->pool.failed; support++)
        lw_model_set_order(mdp, support, lw_support_order(policy, support));
    LW_PUSH(&mdp->pool, mdp->start, (lw_entry){game->roots.at[0], 1});
    return lw_model_finish(mdp, true, monitor);
}

/* Leaves each support the rows that keep its value, or with `unconstrained` all that risk no dead end. */
static void restrict_rows(const lw_guarantee *policy, lw_mdp *mdp, bool unconstrained) {
    const lw_game *game = &policy->game;
    for (int support = 0; support < game->supports.count; support++) {
        if (mdp->exit[support] < 0 || isinf(policy->values[support]))
            continue;
        const lw_span rows = game->rows_of.at[support];
        const double remaining = unconstrained ? INFINITY : policy->values[support];
        for (int row = rows.begin; row < rows.end; row++)
            mdp->usable[row] = lw_row_is_allowed(policy, row, remaining);
        /* The solver starts from the row `exit`, so that row must be a usable one. */
        for (int row = rows.begin; row < rows.end && !mdp->usable[mdp->exit[support]]; row++)
            mdp->exit[support] = row;
        mdp->usable[mdp->exit[support]] = 1;
    }
}

/* Returns the expected costs of each row if `solved` follows it, or NULL if memory runs out. */
static double *row_costs(lw_guarantee *policy, lw_table_policy *solved) {
    const ptrdiff_t objectives = policy->game.model->objectives;
    const int rows = policy->game.rows.count;
    double *costs = LW_NEW(&policy->base.pool, double, objectives *rows);
    for (int row = 0; costs && row < rows; row++)
        lw_table_policy_row(solved, row, costs + row * objectives);
    return costs;
}

/* Sets each row's `ample` to its worst case if the unconstrained policy, with these rows, follows it. */
static bool find_ample(lw_guarantee *policy, const int *rows, lw_monitor *monitor) {
    const lw_game *game = &policy->game;
    bool settled = false;
    double *worst = lw_game_solve(&policy->base.pool, game, rows, &settled, monitor);
    if (!worst)
        return false;
    for (int row = 0; row < game->rows.count; row++)
        policy->remaining_values[row].ample = lw_game_row_cost(game, row, worst);
    lw_pool_drop(&policy->base.pool, worst);
    return true;
}

/* Solves the MDP on supports for the unconstrained or the safest policy, and keeps the estimates. */
static bool estimate(lw_guarantee *policy, const lw_job *inner, bool unconstrained) {
    lw_mdp *mdp = lw_job_mdp(inner);
    if (!mdp)
        return false;
    restrict_rows(policy, mdp, unconstrained);
    lw_table_policy *solved = (lw_table_policy *)lw_mdp_lvi(inner);
    if (!solved)
        return false;
    if (unconstrained)
        policy->freest = row_costs(policy, solved);
    else
        policy->safest = row_costs(policy, solved);
    bool made = lw_pool_ok(&policy->base.pool, inner->monitor);
    if (made && unconstrained)
        made = find_ample(policy, solved->table.choice, inner->monitor);
    lw_policy_free(&solved->base);
    return made;
}

bool lw_guarantee_estimate(lw_guarantee *policy, const lw_job *job) {
    lw_workspace workspace = {0};
    lw_job inner = *job;
    inner.workspace = &workspace;
    inner.epsilon = ESTIMATE_EPSILON;
    inner.epsilon_given = false;
    inner.model = support_mdp(policy, job->monitor);
    if (!inner.model)
        return false;
    /* The second solve only removes rows, so it can reuse the MDP that the first left in the workspace. */
    bool made = estimate(policy, &inner, true);
    if (made)
        made = estimate(policy, &inner, false);
    lw_workspace_clear(&workspace);
    lw_model_free(inner.model);
    return made;
}

bool lw_comes_first(const lw_guarantee *policy, const double *costs, const double *other) {
    const int *order = policy->base.problem.order;
    const int last = policy->game.model->objectives - 1;
    for (int rank = 0; rank < last; rank++) {
        const int objective = order[rank];
        const double tie = lw_estimate_tie(policy, objective, other[objective]);
        const bool tied = fabs(costs[objective] - other[objective]) <= tie;
        if (!tied)
            return costs[objective] < other[objective];
    }
    return costs[order[last]] < other[order[last]];
}

int lw_favourite_row(const lw_guarantee *policy, int support, bool unconstrained) {
    const double *costs = unconstrained ? policy->freest : policy->safest;
    const ptrdiff_t objectives = policy->game.model->objectives;
    const lw_span rows = policy->game.rows_of.at[support];
    const double remaining = unconstrained ? INFINITY : policy->values[support];
    int best = -1;
    for (int row = rows.begin; row < rows.end; row++) {
        if (!lw_row_is_allowed(policy, row, remaining))
            continue;
        if (best < 0 || lw_comes_first(policy, costs + row * objectives, costs + best * objectives))
            best = row;
    }
    return best;
}
