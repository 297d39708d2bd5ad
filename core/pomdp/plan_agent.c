/* A plan at work. The agent's memory is the nodes that it may be in: several, while a coin that was tossed at
 * the start has not shown in its actions. */
#include "core/model/belief.h"
#include "core/model/names.h"
#include "core/pomdp/plan.h"

typedef struct {
    int count; /* 0 once it has left the controller */
    lw_entry nodes[LW_MAX_OBJECTIVES + 1];
    int time;
} memory;

static int steps_left(const lw_agent *agent) {
    return agent->policy->horizon ? agent->policy->horizon - ((const memory *)agent->memory)->time : 0;
}

static bool start(lw_agent *agent, lw_monitor *monitor) {
    const lw_plan *plan = (const lw_plan *)agent->policy;
    if (!agent->memory)
        agent->memory = LW_NEW(&agent->pool, memory, 1);
    if (!agent->memory)
        return lw_no_memory(monitor);
    memory *own = agent->memory;
    own->time = 0;
    const lw_model *model = plan->base.model;
    const int place =
        model->initial.seen.count ? lw_entry_find(LW_VIEW(model->start), agent->belief.at->index) : -1;
    const int first = place < 0 ? 0 : model->initial.seen.at[place];
    own->count = lw_belief_distance(LW_VIEW(agent->belief), lw_start_belief(model, first)) < 1e-12
                     ? plan->roots[first].count
                     : 0;
    LW_COPY(own->nodes, plan->roots[first].at, own->count);
    return true;
}

/* The costs of an action, and then of entering the controller at each belief that may follow. */
static bool look_ahead(lw_agent *agent, int action, double *costs, bool *complete, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_plan *plan = (lw_plan *)agent->policy;
    const lw_model *model = plan->base.model;
    lw_entries prediction = {0}, outlook = {0}, next = {0};
    double going = 0;
    LW_ZERO(costs, model->objectives);
    LW_FOR_ENTRIES (entry, agent->belief) {
        const int row = lw_model_row(model, entry->index, action);
        going += row < 0 ? 0 : entry->probability;
        for (int i = 0; row >= 0 && i < model->objectives; i++)
            costs[i] += entry->probability * lw_row_costs(model, row)[i];
    }
    *complete = true;
    if (steps_left(agent) == 1)
        return true;
    if (!lw_belief_predict(&scratch, model, LW_VIEW(agent->belief), action, &prediction, monitor))
        return false;
    lw_belief_outlook(&scratch, model, LW_VIEW(prediction), action, &outlook);
    LW_FOR_ENTRIES (seen, outlook) {
        lw_entrance entrance;
        if (!lw_belief_correct(&scratch, model, LW_VIEW(prediction), action, seen->index, &next, monitor) ||
            !lw_plan_enter(plan, LW_VIEW(next), LW_MAX(steps_left(agent) - 1, 0), &entrance, monitor))
            return false;
        *complete &= entrance.complete || lw_belief_is_final(model, LW_VIEW(next));
        for (int i = 0; entrance.complete && i < model->objectives; i++)
            costs[i] += plan->blocks.discount * going * seen->probability * entrance.costs[i];
    }
    return lw_pool_ok(&scratch, monitor);
}

static bool is_available(const lw_agent *agent, int action) {
    return lw_barring_state(agent->policy->model, LW_VIEW(agent->belief), action) < 0;
}

static bool best_by_looking_ahead(lw_agent *agent, int *best, lw_monitor *monitor) {
    double least = INFINITY, costs[LW_MAX_OBJECTIVES] = {0};
    for (int action = 0; action < agent->policy->model->actions; action++) {
        bool complete = false;
        if (is_available(agent, action) && !look_ahead(agent, action, costs, &complete, monitor))
            return false;
        if (complete && lw_policy_weighted(agent->policy, costs) < least) {
            least = lw_policy_weighted(agent->policy, costs);
            *best = action;
        }
    }
    return true;
}

/* Once a deadline is missed, say, the world goes on, but any action will do. */
static bool nothing_is_at_stake(const lw_agent *agent) {
    LW_FOR_ENTRIES (entry, agent->belief)
        if (!lw_run_ends_in(agent->policy, entry->index))
            return false;
    return true;
}

/* Enters the controller again if the agent has left it. Where no anchor holds the whole belief, that gives one
 * action and no node: the best by looking ahead, or else that of the anchor that holds most. */
static bool find_footing(lw_agent *agent, int *action, lw_monitor *monitor) {
    lw_plan *plan = (lw_plan *)agent->policy;
    memory *own = agent->memory;
    lw_entrance entrance;
    *action = -1;
    if (plan->base.horizon && steps_left(agent) <= 0)
        return lw_fail(monitor, "the policy ends at its horizon of %d steps; 'reset' starts again",
                       plan->base.horizon);
    if (own->count)
        return true;
    if (agent->blind) /* it can leave the controller only for a state that has ended, where simulations stop */
        return lw_fail(monitor, "the policy has no plan for this state");
    if (!lw_plan_enter(plan, LW_VIEW(agent->belief), steps_left(agent), &entrance, monitor))
        return false;
    const int node = entrance.anchor < 0 ? -1 : plan->anchors.at[entrance.anchor].node;
    if (node >= 0 && is_available(agent, plan->controller.nodes.at[node].action))
        *action = plan->controller.nodes.at[node].action;
    if (*action >= 0 && entrance.complete) {
        own->nodes[own->count++] = (lw_entry){node, 1};
        return true;
    }
    if (!plan->removed_by && !best_by_looking_ahead(agent, action, monitor))
        return false;
    for (int any = 0; *action < 0 && any < plan->base.model->actions; any++)
        if (is_available(agent, any) && nothing_is_at_stake(agent))
            *action = any;
    return *action >= 0 ||
           lw_fail(monitor,
                   "the policy has no plan for this belief, which the start never leads to; go 'back'");
}

static int act(lw_agent *agent, lw_monitor *monitor) {
    const memory *own = agent->memory;
    int action = -1;
    if (!find_footing(agent, &action, monitor))
        return -1;
    if (!own->count)
        return action;
    return ((const lw_plan *)agent->policy)
        ->controller.nodes.at[lw_agent_pick(agent, (lw_distribution){own->nodes, own->count})]
        .action;
}

int lw_plan_follow(const lw_plan *plan, const lw_node *node, int observation) {
    const lw_span branches = lw_block_move(&plan->blocks, node->block, node->action)->branches;
    LW_FOR_SPAN (branch, branches)
        if (plan->blocks.branches.at[branch].observation == observation)
            return plan->controller.links.at[node->first_link + branch - branches.begin];
    return -1;
}

static bool observe(lw_agent *agent, int action, int observation, lw_monitor *monitor) {
    const lw_plan *plan = (const lw_plan *)agent->policy;
    memory *own = agent->memory;
    int kept = 0, unused = 0;
    for (int i = 0; i < own->count; i++) {
        const lw_node *node = &plan->controller.nodes.at[own->nodes[i].index];
        const int next = node->action == action ? lw_plan_follow(plan, node, observation) : -1;
        if (next >= 0)
            own->nodes[kept++] = (lw_entry){next, own->nodes[i].probability};
    }
    if (kept < own->count)
        lw_entries_normalise(own->nodes, kept);
    own->count = kept;
    own->time++;
    /* Entering now, not when next asked, makes a replayed history end in the same node. */
    if (!kept && !agent->blind)
        find_footing(agent, &unused, &(lw_monitor){0});
    return true;
}

/* An action that the nodes take is worth what they earn. Any other is worth what follows it. */
static bool value_actions(lw_agent *agent, lw_advice *advice, lw_monitor *monitor) {
    const lw_plan *plan = (const lw_plan *)agent->policy;
    const memory *own = agent->memory;
    const int objectives = plan->base.model->objectives;
    for (int action = 0; action < plan->base.model->actions; action++) {
        double costs[LW_MAX_OBJECTIVES], sum[LW_MAX_OBJECTIVES] = {0}, share = 0;
        bool complete = advice[action].removed_by != LW_UNAVAILABLE;
        for (int at = 0; at < own->count; at++) {
            if (plan->controller.nodes.at[own->nodes[at].index].action != action)
                continue;
            share += own->nodes[at].probability;
            complete &= lw_plan_node_costs(plan, own->nodes[at].index, LW_VIEW(agent->belief), costs);
            for (int i = 0; complete && i < objectives; i++)
                sum[i] += own->nodes[at].probability * costs[i];
        }
        if (share == 0 && complete && !look_ahead(agent, action, sum, &complete, monitor))
            return false;
        advice[action].probability = share;
        for (int i = 0; complete && i < objectives; i++)
            advice[action].values[i] = sum[i] / (share > 0 ? share : 1);
    }
    return true;
}

/* The verdicts are those at the node's own belief. So are the values, if that is the agent's. */
static void advise_by_levels(const lw_agent *agent, int anchor, lw_advice *advice) {
    const lw_plan *plan = (const lw_plan *)agent->policy;
    const lw_model *model = plan->base.model;
    const int8_t *removed_by = plan->removed_by + (ptrdiff_t)anchor * model->actions;
    const double *values = plan->level_values + (ptrdiff_t)anchor * model->actions * model->objectives;
    const bool same =
        lw_belief_distance(LW_VIEW(agent->belief), lw_matrix_row(&plan->anchor_beliefs, anchor)) < 1e-7;
    for (int action = 0; action < model->actions; action++) {
        const int remover = (int)removed_by[action];
        if (advice[action].removed_by == LW_UNAVAILABLE)
            continue;
        advice[action].removed_by = remover;
        if (same && remover != LW_BY_DEAD_END)
            LW_COPY(advice[action].values, values + action * model->objectives, model->objectives);
        for (int other = 0; remover >= 0 && other < model->actions; other++)
            if (removed_by[other] == LW_NOT_REMOVED ||
                (removed_by[other] >= 0 && lw_rank_in(plan->base.problem.order, removed_by[other]) >=
                                               lw_rank_in(plan->base.problem.order, remover)))
                advice[action].loss =
                    fmax(advice[action].loss, values[action * model->objectives + remover] -
                                                  values[other * model->objectives + remover]);
    }
}

static bool advise(lw_agent *agent, lw_advice *advice, lw_monitor *monitor) {
    lw_plan *plan = (lw_plan *)agent->policy;
    const memory *own = agent->memory;
    int action = -1;
    if (!find_footing(agent, &action, monitor) || !lw_plan_evaluate_nodes(plan, monitor) ||
        !value_actions(agent, advice, monitor))
        return false;
    if (!own->count)
        advice[action].probability = 1;
    if (plan->removed_by && own->count && own->nodes[0].index < plan->anchors.count)
        advise_by_levels(agent, own->nodes[0].index, advice);
    else
        lw_advise_by_weights(&plan->base, advice);
    return true;
}

static bool evaluate(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                     lw_monitor *monitor) {
    const lw_plan *plan = (const lw_plan *)policy;
    return lw_controller_value(&plan->blocks, &plan->controller, plan->roots, discount, engine, costs, monitor);
}

static bool decide(lw_policy *policy, int state, lw_decision *decision, lw_monitor *monitor) {
    lw_plan *plan = (lw_plan *)policy;
    const lw_distribution belief = {&(lw_entry){state, 1}, 1};
    lw_entrance entrance;
    if (!lw_plan_enter(plan, belief, policy->horizon, &entrance, monitor))
        return false;
    if (entrance.complete && !plan->blocks.ended[state]) {
        decision->actions = lw_action_label(
            policy->model, belief, plan->controller.nodes.at[plan->anchors.at[entrance.anchor].node].action);
        LW_COPY(decision->costs, entrance.costs, policy->model->objectives);
    }
    return true;
}

static lw_distribution first_nodes(const lw_policy *policy, int place, lw_entry *single) {
    return LW_VIEW(((const lw_plan *)policy)->roots[lw_fsc_start_of(policy->model, place)]);
}

static void choices(lw_pool *pool, const lw_policy *policy, int node, int state, lw_entries *actions) {
    LW_PUSH(pool, *actions, (lw_entry){((const lw_plan *)policy)->controller.nodes.at[node].action, 1});
}

static int next_node(const lw_policy *policy, int node, int action, int observation) {
    const lw_plan *plan = (const lw_plan *)policy;
    return lw_plan_follow(plan, &plan->controller.nodes.at[node], observation);
}

static lw_plan *alpha_vectors(const lw_policy *policy) {
    return (lw_plan *)policy;
}

const lw_policy_kind lw_plan_kind = {.explain = lw_explain_by_values,
                                     .decide = decide,
                                     .first_nodes = first_nodes,
                                     .choices = choices,
                                     .next_node = next_node,
                                     .alpha_vectors = alpha_vectors,
                                     .stored_as = LW_STORED_PLAN,
                                     .as_controller = lw_plan_as_controller,
                                     .start = start,
                                     .act = act,
                                     .observe = observe,
                                     .advise = advise,
                                     .evaluate = evaluate};
