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

/* The operations that the guide's search may use, which take about a second. */
static const double GUIDE_WORK = 1e9;
/* The share of the best value that a preferred action may lose. */
static const double NEARLY = 0.002;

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
    if (!guide)
        return;
    const bool evaluated = lw_plan_evaluate_nodes((lw_plan *)guide, &quiet);
    policy->guide = lw_policy_finish(guide, evaluated, &quiet);
}

/* Returns the place of the root's arm with the least mean, among the allowed arms that `advice` puts near the
 * best allowed one. A guide is made only for one objective, so each arm has one mean. */
static int best_preferred(const lw_guarantee *policy, const lw_planning *planning, const lw_advice *advice) {
    const lw_tree_node *root = &planning->tree.nodes.at[planning->root];
    const lw_game_row *rows = policy->game.rows.at + policy->game.rows_of.at[root->support].begin;
    const lw_arm *arms = planning->tree.arms.at + root->first_arm;
    const double *means = planning->tree.costs.at + root->first_arm;
    const int count = lw_arm_count(policy, root);
    double least = INFINITY;
    for (int arm = 0; arm < count; arm++)
        if (arms[arm].visits >= 0)
            least = fmin(least, advice[rows[arm].action].values[0]);
    int best = -1;
    for (int arm = 0; arm < count; arm++) {
        const bool preferred =
            arms[arm].visits >= 0 && advice[rows[arm].action].values[0] <= least + NEARLY * fabs(least);
        if (preferred && (best < 0 || means[arm] < means[best]))
            best = arm;
    }
    return best;
}

int lw_preferred_arm(lw_agent *agent, lw_monitor *monitor) {
    const lw_guarantee *policy = (const lw_guarantee *)agent->policy;
    lw_monitor quiet = {.parent = monitor};
    lw_agent guide = {.policy = policy->guide};
    lw_advice *advice = LW_NEW(&guide.pool, lw_advice, policy->game.model->actions);
    int best = -1;
    if (advice && lw_agent_start(&guide, LW_VIEW(agent->belief), &quiet) &&
        lw_agent_advise(&guide, advice, &quiet))
        best = best_preferred(policy, agent->memory, advice);
    lw_pool_free(&guide.pool);
    return best;
}
