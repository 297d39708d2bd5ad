/* Estimates for G-POMCP's leaves. The supports make an MDP if each belief is taken to be uniform on its
 * support. LVI solves that twice: with every action, and with only those that keep the guarantee. */
#include "core/gpo/guarantee.h"
#include "core/mdp/solvers.h"

/* Estimates need no more digits than this. */
static const double ROUGHLY = 1e-4;

/* Its rows are numbered as the game's are. */
static lw_model *mdp_of(const lw_guarantee *policy, lw_monitor *monitor) {
    const lw_game *game = &policy->game;
    lw_model *mdp = lw_model_new(game->model->name, monitor);
    if (!mdp)
        return NULL;
    lw_model_derive(mdp, game->model);
    for (int support = 0; support < game->supports.count && !mdp->pool.failed; support++)
        if (lw_model_add_state(mdp, game->rows_of.at[support].begin == game->rows_of.at[support].end) ==
            support)
            mdp->rows_of.at[support] = game->rows_of.at[support];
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

/* Leaves each support the rows that its own value allows, or with `freely` all that are not lost. */
static void narrow(const lw_guarantee *policy, lw_mdp *mdp, bool freely) {
    const lw_game *game = &policy->game;
    for (int support = 0; support < game->supports.count; support++) {
        if (mdp->exit[support] < 0 || isinf(policy->values[support]))
            continue;
        for (int row = game->rows_of.at[support].end - 1; row >= game->rows_of.at[support].begin; row--)
            mdp->usable[row] = lw_threshold_allows(policy, freely ? INFINITY : policy->values[support],
                                                   policy->remaining_values[row].need);
        for (int row = game->rows_of.at[support].begin;
             row < game->rows_of.at[support].end && !mdp->usable[mdp->exit[support]]; row++)
            mdp->exit[support] = row;
        mdp->usable[mdp->exit[support]] = 1;
    }
}

static bool estimate(lw_guarantee *policy, const lw_job *inner, bool freely) {
    lw_pool *pool = &policy->base.pool;
    const lw_game *game = &policy->game;
    const ptrdiff_t objectives = game->model->objectives;
    lw_mdp *mdp = lw_job_mdp(inner);
    if (!mdp)
        return false;
    narrow(policy, mdp, freely);
    lw_table_policy *solved = (lw_table_policy *)lw_mdp_lvi(inner);
    double *costs = *(freely ? &policy->freest : &policy->safest) =
        LW_NEW(pool, double, game->rows.count *objectives);
    bool settled = false, made = solved && lw_pool_ok(pool, inner->monitor);
    for (int row = 0; made && row < game->rows.count; row++)
        lw_table_policy_row(solved, row, costs + row * objectives);
    double *worst =
        made && freely ? lw_game_solve(pool, game, solved->table.choice, &settled, inner->monitor) : NULL;
    for (int row = 0; worst && row < game->rows.count; row++)
        policy->remaining_values[row].ample = lw_game_row_cost(game, row, worst);
    lw_pool_drop(pool, worst);
    lw_policy_free((lw_policy *)solved);
    return made && (worst || !freely);
}

bool lw_guarantee_estimate(lw_guarantee *policy, const lw_job *job) {
    lw_workspace workspace = {0};
    lw_job inner = *job;
    inner.workspace = &workspace;
    inner.epsilon = ROUGHLY;
    inner.epsilon_given = false;
    inner.model = mdp_of(policy, job->monitor);
    const bool made = inner.model && estimate(policy, &inner, true) && estimate(policy, &inner, false);
    lw_workspace_clear(&workspace);
    lw_model_free(inner.model);
    return made;
}

bool lw_comes_first(const lw_guarantee *policy, const double *costs, const double *other) {
    const int *objective = policy->base.problem.order, *last = objective + policy->game.model->objectives - 1;
    while (objective < last && fabs(costs[*objective] - other[*objective]) <=
                                   lw_estimate_tie(policy, *objective, other[*objective]))
        objective++;
    return costs[*objective] < other[*objective];
}

int lw_favourite_row(const lw_guarantee *policy, int support, bool freely) {
    const double *costs = freely ? policy->freest : policy->safest;
    const ptrdiff_t objectives = policy->game.model->objectives;
    int best = -1;
    for (int row = policy->game.rows_of.at[support].begin; row < policy->game.rows_of.at[support].end; row++)
        if (lw_threshold_allows(policy, freely ? INFINITY : policy->values[support],
                                policy->remaining_values[row].need) &&
            (best < 0 || lw_comes_first(policy, costs + row * objectives, costs + best * objectives)))
            best = row;
    return best;
}
