/* A safe controller at work. Its agent is also G-POMCP's, which keeps the support and the budget. So if a user
 * steps off the controller, the game's safest strategy takes over. */
#include "core/controller/unfold.h"
#include "core/gpo/pomcp.h"
#include "core/gpo/safe.h"

static const lw_fsc *fsc_of(const lw_policy *policy) {
    return &((const lw_safe *)policy)->fsc;
}

const double *lw_safe_costs(const lw_policy *base, int node, int action) {
    if (node < 0)
        return NULL;
    const lw_fsc *fsc = fsc_of(base);
    const lw_span moves = lw_fsc_moves(fsc, node, LW_ANY);
    for (int move = moves.begin; move < moves.end; move++)
        if (fsc->moves.at[move].action == action)
            return fsc->moves.at[move].costs;
    return NULL;
}

int lw_safe_node(const lw_agent *agent) {
    return ((const lw_planning *)agent->memory)->node;
}

static lw_distribution first_nodes(const lw_policy *policy, int place, lw_entry *single) {
    return lw_fsc_first_nodes(fsc_of(policy), policy->model, place, single);
}

static void choices(lw_pool *pool, const lw_policy *policy, int node, int state, lw_entries *actions) {
    lw_fsc_choices(pool, fsc_of(policy), node, state, actions);
}

/* A step for which there is no link leaves the controller. */
static int next_node(const lw_policy *policy, int node, int action, int observation) {
    const int next = node < 0 ? LW_NO_LINK : lw_fsc_link_of(fsc_of(policy), node, action, observation);
    return next == LW_NO_LINK ? -1 : next;
}

static bool start(lw_agent *agent, lw_monitor *monitor) {
    const lw_model *model = agent->policy->model;
    if (!lw_guarantee_kind.start(agent, monitor))
        return false;
    lw_planning *planning = agent->memory;
    planning->broken &= agent->policy->problem.risk == 0;
    LW_FOR_ENTRIES (entry, agent->belief) {
        const lw_entry known = {entry->index, 1};
        const int place =
            model->goal.at[entry->index] ? -1 : lw_entry_find(LW_VIEW(model->start), entry->index);
        if (place < 0)
            continue;
        lw_entry single;
        if (lw_belief_distance(LW_VIEW(agent->belief), lw_first_belief(model, &known)) < LW_EXACT)
            planning->node = first_nodes(agent->policy, place, &single).at->index;
        break;
    }
    return true;
}

/* Leaves in the agent's `prediction` the actions that it may take. */
static bool find_distribution(lw_agent *agent, lw_monitor *monitor) {
    const lw_guarantee *policy = (const lw_guarantee *)agent->policy;
    const lw_planning *planning = agent->memory;
    agent->prediction.count = 0;
    if (planning->node >= 0)
        choices(&agent->pool, agent->policy, planning->node, -1, &agent->prediction);
    if (agent->prediction.at && agent->prediction.count)
        return lw_pool_ok(&agent->pool, monitor);
    const int row = lw_favourite_row(policy, planning->tree.nodes.at[planning->root].support, false);
    if (row < 0)
        return lw_fail(monitor, "no action is safe from a dead end here; go 'back'");
    if (!LW_PUSH(&agent->pool, agent->prediction, (lw_entry){policy->game.rows.at[row].action, 1}))
        return lw_no_memory(monitor);
    return true;
}

static int act(lw_agent *agent, lw_monitor *monitor) {
    return find_distribution(agent, monitor) ? lw_agent_pick(agent, LW_VIEW(agent->prediction)) : -1;
}

static bool observe(lw_agent *agent, int action, int observation, lw_monitor *monitor) {
    lw_planning *planning = agent->memory;
    const bool broken = planning->broken;
    const bool safe = lw_safe_costs(agent->policy, planning->node, action) || agent->policy->problem.risk > 0;
    if (!lw_guarantee_kind.observe(agent, action, observation, monitor))
        return false;
    planning->broken = safe ? broken : planning->broken;
    planning->node = next_node(agent->policy, planning->node, action, observation);
    return true;
}

static bool advise(lw_agent *agent, lw_advice *advice, lw_monitor *monitor) {
    const lw_policy *policy = agent->policy;
    if (!lw_guarantee_kind.advise(agent, advice, monitor) || !find_distribution(agent, monitor))
        return false;
    for (int action = 0; action < policy->model->actions; action++) {
        const double *costs = lw_safe_costs(policy, lw_safe_node(agent), action);
        lw_advice *own = &advice[action];
        if (costs || own->removed_by >= 0 || (own->removed_by == LW_BY_THRESHOLD && policy->problem.risk > 0)) {
            own->removed_by = LW_NOT_REMOVED;
            own->loss = NAN;
        }
        own->probability = lw_probability_of(LW_VIEW(agent->prediction), action);
        for (int i = 0; i < policy->model->objectives; i++)
            own->values[i] = costs ? costs[i] : NAN;
    }
    return true;
}

static void explain(const lw_agent *agent, const lw_advice *all, int action, lw_paragraph *words) {
    if (all[action].removed_by != LW_NOT_REMOVED || all[action].probability > 0) {
        lw_explain_by_threshold(agent, all, action, words);
        return;
    }
    lw_say(words, "is allowed, but ");
    lw_explain_trade(words, agent->policy, all, action);
}

static lw_threshold_status threshold_status(const lw_agent *agent) {
    return lw_guarantee_kind.threshold_status(agent);
}

static lw_agent *searcher(lw_agent *agent) {
    return agent;
}

static bool as_controller(lw_pool *pool, lw_policy *policy, lw_listing_extent extent, lw_fsc *fsc,
                          lw_monitor *monitor) {
    return lw_fsc_copy_reached(pool, fsc_of(policy), policy->model, fsc, monitor);
}

const lw_policy_kind lw_safe_kind = {.start = start,
                                     .act = act,
                                     .observe = observe,
                                     .advise = advise,
                                     .evaluate = lw_evaluate_by_unfolding,
                                     .threshold_status = threshold_status,
                                     .explain = explain,
                                     .searcher = searcher,
                                     .first_nodes = first_nodes,
                                     .choices = choices,
                                     .next_node = next_node,
                                     .stored_as = LW_STORED_SAFE,
                                     .as_controller = as_controller};
