/* A controller at work. The agent does not toss the first coin and keep the result. It keeps a distribution
 * over the nodes that it may be in, and conditions that on each action by Bayes' rule:
 *
 *     P(action)     = sum over nodes of P(node) P(action | node, state)
 *     P(next node)  ~ the same sum, but only over the nodes that link to it
 *
 * The runs have the same distribution, and an agent that is told a history ends with the same memory. */
#include "core/controller/fsc_policy.h"

#include "core/controller/unfold.h"
#include "core/model/belief.h"
#include "core/model/names.h"

typedef struct {
    lw_entries nodes;
    int state;          /* In an MDP the present state, and otherwise LW_ANY. */
    lw_entries actions; /* Room for a distribution over actions. */
} memory;

static const lw_fsc *fsc_of(const lw_policy *policy) {
    return &((const lw_fsc_policy *)policy)->fsc;
}

lw_fsc_policy *lw_fsc_policy_new(const lw_job *job) {
    return lw_policy_new(job, &lw_fsc_kind, sizeof(lw_fsc_policy));
}

lw_policy *lw_fsc_policy_like(lw_policy *policy, const lw_job *job) {
    lw_fsc_policy *copy = lw_fsc_policy_new(job);
    if (!copy)
        return NULL;
    lw_policy *base = &copy->base;
    base->horizon = policy->horizon;
    if (policy->ended && !policy->model->generator.unlisted)
        base->ended = LW_CLONE(&base->pool, uint8_t, policy->ended, policy->model->states);
    bool made = lw_list_policy(&base->pool, policy, LW_AS_IT_RUNS, &copy->fsc, job->monitor);
    /* The listing's costs lie in the other policy, which may be freed first. */
    for (int i = 0; i < copy->fsc.moves.count; i++)
        copy->fsc.moves.at[i].costs = NULL;
    if (made)
        made = lw_evaluate_by_unfolding(base, &base->engine, base->problem.discount, base->value, job->monitor);
    return lw_policy_finish(base, made, job->monitor);
}

lw_policy *lw_with_true_totals(lw_policy *policy, const lw_job *job) {
    if (!policy || policy->kind->stored_as != LW_STORED_PLAN || !policy->model->derivation.pending)
        return policy;
    int lost = 0;
    for (int i = 0; i < policy->model->objectives; i++)
        lost += isinf(policy->value[i]) != 0;
    if (lost < 2)
        return policy;
    lw_policy *copy = lw_fsc_policy_like(policy, job);
    lw_policy_free(policy);
    return copy;
}

void lw_report_lost_totals(lw_policy *policy, lw_monitor *monitor) {
    for (int i = 0; i < policy->model->objectives && !policy->sampled; i++) {
        if (isfinite(policy->value[i]))
            continue;
        lw_warn(monitor,
                "'%s' has no finite value: the policy may miss its target or never reach a goal, and there is "
                "no discount",
                LW_NAME(policy->model, LW_OBJECTIVE, i));
        policy->report.slack_kept = LW_NO;
    }
}

static lw_distribution first_nodes(const lw_policy *policy, int place, lw_entry *single) {
    return lw_fsc_first_nodes(fsc_of(policy), policy->model, place, single);
}

static void choices(lw_pool *pool, const lw_policy *policy, int node, int state, lw_entries *actions) {
    lw_fsc_choices(pool, fsc_of(policy), node, state, actions);
}

static int next_node(const lw_policy *policy, int node, int action, int observation) {
    return lw_fsc_next(fsc_of(policy), node, action, observation);
}

static bool as_controller(lw_pool *pool, lw_policy *policy, lw_listing_extent extent, lw_fsc *fsc,
                          lw_monitor *monitor) {
    return lw_fsc_copy_reached(pool, fsc_of(policy), policy->model, fsc, monitor);
}

/* An episode that begins somewhere else than at the model's start uses the roots of the first start. */
static bool start(lw_agent *agent, lw_monitor *monitor) {
    const lw_model *model = agent->policy->model;
    if (!agent->memory)
        agent->memory = LW_NEW(&agent->pool, memory, 1);
    memory *own = agent->memory;
    if (!own)
        return lw_no_memory(monitor);
    const int state = agent->belief.at->index;
    const int place = LW_MAX(lw_entry_find(LW_VIEW(model->start), state), 0);
    const lw_distribution roots = lw_matrix_row(&fsc_of(agent->policy)->roots, lw_fsc_start_of(model, place));
    own->state = model->observations ? LW_ANY : state;
    own->nodes.count = 0;
    LW_APPEND(&agent->pool, own->nodes, roots.at, roots.count);
    return lw_pool_ok(&agent->pool, monitor);
}

/* An agent that tracks no belief in a POMDP is in a simulation, which stays on the controller's own runs. */
static bool is_available(const lw_agent *agent, int action) {
    const lw_model *model = agent->policy->model;
    return (agent->blind && model->observations) || lw_barring_state(model, LW_VIEW(agent->belief), action) < 0;
}

/* Is there only one thing to do, or no cost left to pay? */
static bool any_action_will_do(const lw_agent *agent) {
    const lw_model *model = agent->policy->model;
    LW_FOR_ENTRIES (entry, agent->belief)
        if (!lw_run_ends_in(agent->policy, entry->index) && lw_row_count(model, entry->index) > 1 &&
            !lw_state_is_final(lw_root_model(model), lw_root_state(model, entry->index)))
            return false;
    return true;
}

/* Leaves the distribution of the next action in the memory's `actions`. */
static bool find_actions(lw_agent *agent, lw_monitor *monitor) {
    const lw_fsc *fsc = fsc_of(agent->policy);
    memory *own = agent->memory;
    own->actions.count = 0;
    LW_FOR_ENTRIES (node, own->nodes) {
        const lw_span moves = lw_fsc_moves(fsc, node->index, own->state);
        for (int i = moves.begin; i < moves.end; i++) {
            const lw_entry taken = {fsc->moves.at[i].action, node->probability * fsc->moves.at[i].probability};
            if (taken.probability > 0 && is_available(agent, taken.index))
                LW_PUSH(&agent->pool, own->actions, taken);
        }
    }
    for (int action = 0; !own->actions.count && action < agent->policy->model->actions; action++)
        if (is_available(agent, action) && any_action_will_do(agent))
            LW_PUSH(&agent->pool, own->actions, (lw_entry){action, 1});
    if (!lw_pool_ok(&agent->pool, monitor))
        return false;
    if (!own->actions.count)
        return lw_fail(monitor, "the policy has no action here, where its own steps never lead; go 'back'");
    own->actions.count = lw_entries_merge(own->actions.at, own->actions.count);
    lw_entries_normalise(own->actions.at, own->actions.count);
    return true;
}

static int act(lw_agent *agent, lw_monitor *monitor) {
    if (!find_actions(agent, monitor))
        return -1;
    return lw_agent_pick(agent, LW_VIEW(((const memory *)agent->memory)->actions));
}

static double chance_of(const lw_fsc *fsc, int node, int state, int action) {
    const lw_span moves = lw_fsc_moves(fsc, node, state);
    for (int i = moves.begin; i < moves.end; i++)
        if (fsc->moves.at[i].action == action)
            return fsc->moves.at[i].probability;
    return 0;
}

/* Conditions the nodes on an action, and returns false if none of them takes it. They are then left alone,
 * since an action that the user chose against the policy says nothing about the node. */
static bool condition_on(const lw_fsc *fsc, int state, int action, lw_entries *nodes) {
    int kept = 0;
    for (int i = 0; i < nodes->count; i++) {
        const lw_entry node = nodes->at[i];
        const double weight = node.probability * chance_of(fsc, node.index, state, action);
        if (weight > 0)
            nodes->at[kept++] = (lw_entry){node.index, weight};
    }
    if (!kept)
        return false;
    nodes->count = kept;
    lw_entries_normalise(nodes->at, kept);
    return true;
}

static bool observe(lw_agent *agent, int action, int observation, lw_monitor *monitor) {
    const lw_fsc *fsc = fsc_of(agent->policy);
    memory *own = agent->memory;
    condition_on(fsc, own->state, action, &own->nodes);
    int kept = 0;
    for (int i = 0; i < own->nodes.count; i++) {
        const lw_entry node = own->nodes.at[i];
        const int next = lw_fsc_next(fsc, node.index, action, observation);
        if (next != LW_STOPS)
            own->nodes.at[kept++] = (lw_entry){next, node.probability};
    }
    own->nodes.count = lw_entries_merge(own->nodes.at, kept);
    lw_entries_normalise(own->nodes.at, own->nodes.count);
    own->state = agent->policy->model->observations ? LW_ANY : observation;
    return true;
}

/* A controller with links has none for an action that it does not take, so such an action has no value. */
static bool value_action(const lw_agent *agent, int action, double *costs, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_fsc *fsc = fsc_of(agent->policy);
    const memory *own = agent->memory;
    lw_entries nodes = {0};
    if (!LW_APPEND(&scratch, nodes, own->nodes.at, own->nodes.count))
        return lw_no_memory(monitor);
    const bool is_taken = condition_on(fsc, own->state, action, &nodes);
    if (!is_taken && fsc->links.count)
        return true;
    /* Runs that are too many to list leave the value unknown, and the rest of the advice stands. */
    lw_monitor quiet = {.parent = monitor};
    if (lw_action_value(agent->policy, LW_VIEW(nodes), LW_VIEW(agent->belief), action, costs, &quiet))
        return true;
    return quiet.status == LW_PAST_LIMIT || lw_pass_error(monitor, &quiet);
}

static bool advise(lw_agent *agent, lw_advice *advice, lw_monitor *monitor) {
    if (!find_actions(agent, monitor))
        return false;
    const memory *own = agent->memory;
    for (int action = 0; action < agent->policy->model->actions; action++) {
        advice[action].probability = lw_probability_of(LW_VIEW(own->actions), action);
        if (advice[action].removed_by != LW_UNAVAILABLE &&
            !value_action(agent, action, advice[action].values, monitor))
            return false;
    }
    lw_advise_by_weights(agent->policy, advice);
    return true;
}

const lw_policy_kind lw_fsc_kind = {.stored_as = LW_STORED_FSC,
                                    .start = start,
                                    .act = act,
                                    .observe = observe,
                                    .evaluate = lw_evaluate_by_unfolding,
                                    .advise = advise,
                                    .explain = lw_explain_by_values,
                                    .visits = lw_visits_by_unfolding,
                                    .as_controller = as_controller,
                                    .first_nodes = first_nodes,
                                    .choices = choices,
                                    .next_node = next_node};
