/* A guide for G-POMCP where sensors are only noisy.
 *
 * The estimates take every belief to be uniform on its support, so they see no gain in a reading that rules
 * nothing out. The actions then all look alike, and the agent dithers. The guide is a controller from a short
 * run of `hsvi`, which does know beliefs. It gives the preferred actions of Silver and Veness (2010): the
 * allowed ones after which it earns nearly the most. The search decides among those. The guide knows nothing of
 * the threshold, so like any estimate it only chooses among the safe actions. */
#include "core/gpo/pomcp.h"
#include "core/policy/workspace.h"
#include "core/pomdp/plan.h"
#include "core/pomdp/solvers.h"

/* About a second. */
static const double GUIDE_WORK = 1e9;
/* The share of the best value that a preferred action may lose. */
static const double NEARLY = 0.002;

/* If the solve fails, there is no guide. */
void lw_find_guide(lw_guarantee *policy, const lw_job *job) {
    if (policy->plain || !policy->game.hidden || job->model->objectives > 1 || lw_should_stop(job->monitor))
        return;
    lw_monitor quiet = {
        .parent = job->monitor, .began = job->monitor->began, .deadline = job->monitor->deadline};
    lw_job inner = *job;
    inner.monitor = &quiet;
    inner.options = (lw_solver_options){0};
    inner.seed = 0;
    inner.most_work = GUIDE_WORK;
    lw_policy *guide = lw_pomdp_hsvi(&inner);
    policy->guide = lw_policy_finish(guide, guide && lw_plan_evaluate_nodes((lw_plan *)guide, &quiet), &quiet);
}

int lw_preferred_arm(lw_agent *agent, lw_monitor *monitor) {
    const lw_guarantee *policy = (const lw_guarantee *)agent->policy;
    const lw_tree *tree = &((const lw_planning *)agent->memory)->tree;
    const lw_tree_node *root = &tree->nodes.at[((const lw_planning *)agent->memory)->root];
    const lw_game_row *rows = policy->game.rows.at + policy->game.rows_of.at[root->support].begin;
    lw_monitor quiet = {.parent = monitor};
    lw_agent guide = {.policy = policy->guide};
    lw_advice *advice = LW_NEW(&guide.pool, lw_advice, policy->game.model->actions);
    const int arms = advice && lw_agent_start(&guide, LW_VIEW(agent->belief), &quiet) &&
                             lw_agent_advise(&guide, advice, &quiet)
                         ? lw_arm_count(policy, root)
                         : 0;
    double least = INFINITY;
    int best = -1;
    for (int arm = 0; arm < arms; arm++)
        least = tree->arms.at[root->first_arm + arm].visits < 0
                    ? least
                    : fmin(least, advice[rows[arm].action].values[0]);
    for (int arm = 0; arm < arms; arm++)
        if (tree->arms.at[root->first_arm + arm].visits >= 0 &&
            advice[rows[arm].action].values[0] <= least + NEARLY * fabs(least) &&
            (best < 0 || tree->costs.at[root->first_arm + arm] < tree->costs.at[root->first_arm + best]))
            best = arm;
    lw_pool_free(&guide.pool);
    return best;
}
