/* A safe controller at work. Its agent is also G-POMCP's, which keeps the support and the budget. So if a user
 * steps off the controller, the game's safest strategy takes over. */
#include "core/episode/unfold.h"
#include "core/exchange/exchange.h"
#include "core/gpo/pomcp.h"
#include "core/gpo/safe.h"

static const lw_safe_move *move_of(const lw_policy *base, int node, int action) {
    const lw_safe *policy = (const lw_safe *)base;
    for (int move = node < 0 ? 0 : policy->moves_of.at[node].begin;
         node >= 0 && move < policy->moves_of.at[node].end; move++)
        if (policy->moves.at[move].action == action)
            return &policy->moves.at[move];
    return NULL;
}

const double *lw_safe_costs(const lw_policy *base, int node, int action) {
    const lw_safe *policy = (const lw_safe *)base;
    const lw_safe_move *move = move_of(base, node, action);
    return move ? policy->move_costs.at + (move - policy->moves.at) * base->model->objectives : NULL;
}

int lw_safe_node(const lw_agent *agent) {
    return agent->policy->kind == &lw_safe_kind ? ((const lw_planning *)agent->memory)->node : -1;
}

static lw_distribution first_nodes(const lw_policy *policy, int place, lw_entry *single) {
    *single = (lw_entry){((const lw_safe *)policy)->roots.at[place], 1};
    return (lw_distribution){single, 1};
}

static void choices(lw_pool *pool, const lw_policy *base, int node, int state, lw_entries *actions) {
    const lw_safe *policy = (const lw_safe *)base;
    for (int move = policy->moves_of.at[node].begin; move < policy->moves_of.at[node].end; move++)
        if (policy->moves.at[move].probability > 0)
            LW_PUSH(pool, *actions,
                    (lw_entry){policy->moves.at[move].action, policy->moves.at[move].probability});
}

static int next_node(const lw_policy *base, int node, int action, int observation) {
    const lw_safe_link *links = ((const lw_safe *)base)->links.at;
    const lw_safe_move *move = move_of(base, node, action);
    for (int link = move ? move->links.begin : 0; move && link < move->links.end; link++)
        if (links[link].observation == observation)
            return links[link].next;
    return -1;
}

static bool start(lw_agent *agent, lw_monitor *monitor) {
    const lw_model *model = agent->policy->model;
    if (!lw_guarantee_kind.start(agent, monitor))
        return false;
    lw_planning *planning = agent->memory;
    planning->node = -1;
    planning->broken &= agent->policy->problem.risk == 0;
    LW_FOR_ENTRIES (entry, agent->belief) {
        const lw_entry known = {entry->index, 1};
        const int place =
            model->goal.at[entry->index] ? -1 : lw_entry_find(LW_VIEW(model->start), entry->index);
        if (place < 0)
            continue;
        if (lw_belief_distance(LW_VIEW(agent->belief), lw_first_belief(model, &known)) < LW_EXACT)
            planning->node = ((const lw_safe *)agent->policy)->roots.at[place];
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
    const int row = agent->prediction.count
                        ? -1
                        : lw_favourite_row(policy, planning->tree.nodes.at[planning->root].support, false);
    if (row >= 0)
        LW_PUSH(&agent->pool, agent->prediction, (lw_entry){policy->game.rows.at[row].action, 1});
    return lw_pool_ok(&agent->pool, monitor) &&
           (agent->prediction.count || lw_fail(monitor, "no action is safe from a dead end here; go 'back'"));
}

static int act(lw_agent *agent, lw_monitor *monitor) {
    return find_distribution(agent, monitor) ? lw_agent_pick(agent, LW_VIEW(agent->prediction)) : -1;
}

static bool observe(lw_agent *agent, int action, int observation, lw_monitor *monitor) {
    lw_planning *planning = agent->memory;
    const bool broken = planning->broken,
               safe = move_of(agent->policy, planning->node, action) || agent->policy->problem.risk > 0;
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

static void list_move(const lw_safe *policy, lw_record record, const lw_safe_move *move, lw_pool *pool,
                      lw_index *met, lw_record_sink *sink, void *context) {
    if (move->links.begin == move->links.end)
        sink(context, &record);
    for (int link = move->links.begin; link < move->links.end; link++) {
        record.observation = policy->links.at[link].observation;
        record.next = lw_index_add(pool, met, &policy->links.at[link].next, sizeof(int));
        sink(context, &record);
    }
}

/* Only the nodes that the policy comes to, numbered anew. */
static bool list(lw_policy *base, lw_record_sink *sink, void *context, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_safe *policy = (const lw_safe *)base;
    lw_index met = {0};
    double *starts = LW_NEW(&scratch, double, policy->roots.count);
    for (int place = 0; starts && place < policy->roots.count; place++)
        if (policy->roots.at[place] >= 0)
            starts[LW_MAX(lw_index_add(&scratch, &met, &policy->roots.at[place], sizeof(int)), 0)] +=
                base->model->start.at[place].probability;
    for (int number = 0; number < met.count && !scratch.failed && !lw_cancelled(monitor); number++) {
        const int node = *(const int *)lw_index_key(&met, number);
        const lw_digits chance = lw_digits_of(number < policy->roots.count ? starts[number] : 0);
        for (const lw_safe_move *move = policy->moves.at + policy->moves_of.at[node].begin;
             move < policy->moves.at + policy->moves_of.at[node].end; move++)
            if (move->probability > 0)
                list_move(policy,
                          (lw_record){-1, number, move->action, -1, -1, move->probability, chance.text,
                                      lw_safe_costs(base, node, move->action)},
                          move, &scratch, &met, sink, context);
    }
    return lw_pool_ok(&scratch, monitor);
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
                                     .list = list,
                                     .write = {[LW_AS_DOT] = lw_write_links_dot},
                                     .formats =
                                         "it is a controller that draws lots, which .csv, .json and .dot hold"};
