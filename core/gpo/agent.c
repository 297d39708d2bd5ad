/* G-POMCP behind the policy interface. */
#include "core/gpo/pomcp.h"

static bool plant(lw_agent *agent, int support, double remaining, lw_monitor *monitor) {
    lw_planning *planning = agent->memory;
    lw_tree_clear(&planning->tree);
    planning->root =
        lw_tree_add(&agent->pool, &planning->tree, (const lw_guarantee *)agent->policy, support, remaining);
    return planning->root >= 0 || lw_no_memory(monitor);
}

static bool start(lw_agent *agent, lw_monitor *monitor) {
    const lw_guarantee *policy = (const lw_guarantee *)agent->policy;
    if (!agent->memory)
        agent->memory = LW_NEW(&agent->pool, lw_planning, 1);
    if (!agent->memory)
        return lw_no_memory(monitor);
    const int support = lw_game_cover(&policy->game, LW_VIEW(agent->belief));
    if (support < 0)
        return lw_fail(monitor,
                       "the game holds no support for this belief, which the start never leads to; go 'back'");
    lw_planning *planning = agent->memory;
    planning->searched = 0;
    planning->node = -1;
    planning->broken = !lw_threshold_allows(policy, policy->remaining, policy->values[support]);
    return plant(agent, support, policy->remaining, monitor);
}

static int open_arms(const lw_planning *planning, const lw_guarantee *policy) {
    const lw_tree_node *root = &planning->tree.nodes.at[planning->root];
    int count = 0;
    for (int arm = 0; arm < lw_arm_count(policy, root); arm++)
        count += planning->tree.arms.at[root->first_arm + arm].visits >= 0;
    return count;
}

/* A decision that a user has searched by hand is taken as it stands. */
static int act(lw_agent *agent, lw_monitor *monitor) {
    const lw_guarantee *policy = (const lw_guarantee *)agent->policy;
    const lw_planning *planning = agent->memory;
    const int support = planning->tree.nodes.at[planning->root].support;
    const bool plain =
        planning->searched || open_arms(planning, policy) == 1 || policy->game.settled.at[support];
    const int simulations = agent->simulations ? agent->simulations : policy->simulations;
    if (!lw_pomcp_search(agent, plain ? 0 : simulations, NULL, monitor))
        return -1;
    const int preferred = policy->guide && !plain ? lw_preferred_arm(agent, monitor) : -1;
    const int arm =
        preferred >= 0 ? preferred : lw_tree_choose(&planning->tree, policy, planning->root, false, NULL);
    return policy->game.rows.at[policy->game.rows_of.at[support].begin + arm].action;
}

static bool observe(lw_agent *agent, int action, int observation, lw_monitor *monitor) {
    const lw_guarantee *policy = (const lw_guarantee *)agent->policy;
    const lw_game *game = &policy->game;
    lw_planning *planning = agent->memory;
    const lw_tree_node root = planning->tree.nodes.at[planning->root];
    const lw_span rows = game->rows_of.at[root.support];
    int row = rows.begin;
    while (row < rows.end && game->rows.at[row].action != action)
        row++;
    if (row == rows.end)
        return lw_fail(monitor, "the game was cut short, and does not hold that action here; go 'back', or "
                                "solve with more supports=");
    const int onward = lw_game_edge_of(game, row, observation, false),
              edge = onward >= 0 ? onward : lw_game_edge_of(game, row, observation, true);
    const int child = lw_tree_child(&planning->tree, root.first_arm + row - rows.begin, edge);
    planning->searched = 0;
    planning->broken |= !lw_threshold_allows(policy, root.remaining, policy->remaining_values[row].need);
    if (child < 0)
        return plant(agent, game->edges.at[edge].next,
                     lw_remaining_after(policy, root.remaining, row, &game->edges.at[edge]), monitor);
    lw_tree_descend(&agent->pool, planning, policy, child);
    return lw_pool_ok(&agent->pool, monitor);
}

static bool advise(lw_agent *agent, lw_advice *advice, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_guarantee *policy = (const lw_guarantee *)agent->policy;
    const lw_planning *planning = agent->memory;
    const lw_tree_node *root = &planning->tree.nodes.at[planning->root];
    lw_arm_view *views = LW_NEW(&scratch, lw_arm_view, lw_arm_count(policy, root));
    if (!lw_pool_ok(&scratch, monitor) || !lw_pomcp_search(agent, 0, NULL, monitor))
        return false;
    for (int action = 0; action < policy->base.model->actions; action++)
        if (advice[action].removed_by == LW_NOT_REMOVED) /* unless the game holds it, below */
            advice[action].removed_by = LW_BY_DEAD_END;
    const int chosen = lw_tree_choose(&planning->tree, policy, planning->root, false, views);
    const bool decided = planning->searched || open_arms(planning, policy) == 1;
    for (int arm = 0; arm < lw_arm_count(policy, root); arm++) {
        lw_advice *own = &advice[views[arm].action];
        own->removed_by = isinf(views[arm].need) && views[arm].removed_by == LW_BY_THRESHOLD
                              ? LW_BY_DEAD_END
                              : views[arm].removed_by;
        own->loss = views[arm].loss;
        own->worst_case = views[arm].need;
        own->probability = decided || own->removed_by == LW_BY_THRESHOLD ? (double)(arm == chosen) : NAN;
        LW_COPY(own->values, views[arm].costs, policy->base.model->objectives);
    }
    return true;
}

static lw_threshold_status threshold_status(const lw_agent *agent) {
    const lw_guarantee *policy = (const lw_guarantee *)agent->policy;
    const lw_planning *planning = agent->memory;
    const lw_tree_node *root = &planning->tree.nodes.at[planning->root];
    return (lw_threshold_status){policy->game.objective, root->remaining, policy->values[root->support],
                                 planning->broken};
}

static void release(lw_policy *policy) {
    lw_policy_free(((lw_guarantee *)policy)->guide);
}

static lw_agent *searcher(lw_agent *agent) {
    return agent;
}

const lw_policy_kind lw_guarantee_kind = {.explain = lw_explain_by_threshold,
                                          .searcher = searcher,
                                          .stored_as = LW_STORED_GUARANTEE,
                                          .needs_belief = true,
                                          .release = release,
                                          .start = start,
                                          .act = act,
                                          .observe = observe,
                                          .advise = advise,
                                          .threshold_status = threshold_status};
