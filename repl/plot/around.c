/* Grows the tree of the states around the present one. See around.h. */
#include "repl/plot/around.h"

#include "core/episode/available.h"
#include "repl/commands/position.h"

typedef struct {
    lw_pool *pool;
    session *self;
    lw_model *model;
    lw_model *bans; /* Those that the model does not have yet, or NULL. */
    around_tree *tree;
    lw_index beliefs;   /* The distinct beliefs so far. */
    lw_ints first_node; /* For each of those, the first node that has it. */
} growth;

static bool is_full(const around_tree *tree) {
    return tree->nodes.count + tree->arms.count >= MOST_GRAPH_ROWS;
}

/* Numbers a belief. Two ways to the same belief round differently, so only the leading digits of each
 * probability count. It is first nudged up, so that a round number such as 0.5 is not on the edge of a digit.
 */
static int number_belief(growth *work, lw_distribution belief) {
    LW_SCRATCH(scratch);
    lw_ints key = {0};
    LW_FOR_ENTRIES (entry, belief) {
        int exponent = 0;
        const double fraction = frexp(entry->probability * (1 + 0x1p-33), &exponent);
        const int parts[] = {entry->index, exponent, (int)ldexp(fraction, 30)};
        if (!LW_APPEND(&scratch, key, parts, LW_COUNT(parts)))
            return -1;
    }
    return lw_index_add(work->pool, &work->beliefs, key.at, (size_t)key.count * sizeof(int));
}

static bool add_node(growth *work, around_node node) {
    around_tree *tree = work->tree;
    const int number = number_belief(work, node.belief);
    if (number == work->first_node.count)
        LW_PUSH(work->pool, work->first_node, tree->nodes.count);
    if (number < 0 || work->pool->failed)
        return lw_no_memory(&work->self->monitor);
    node.first = work->first_node.at[number];
    if (node.first < tree->nodes.count && node.first != tree->arms.at[node.arm].node)
        tree->nodes.at[node.first].repeated = true;
    LW_PUSH(work->pool, tree->nodes, node);
    return lw_pool_ok(work->pool, &work->self->monitor);
}

/* Tells an agent that stands at the root of the steps down to a node. */
static bool lead_agent(const around_tree *tree, int node, lw_agent *agent, lw_monitor *monitor) {
    const around_node *own = &tree->nodes.at[node];
    if (own->arm < 0)
        return true;
    const around_arm *arm = &tree->arms.at[own->arm];
    if (!lead_agent(tree, arm->node, agent, monitor))
        return false;
    return lw_agent_observe(agent, arm->action, own->observation, monitor);
}

/* Asks an agent of the policy what it would do at a node. One that cannot say leaves the list empty. */
static void consult_agent(lw_pool *pool, const growth *work, int node, lw_entries *choices) {
    session *self = work->self;
    lw_monitor quiet = {.parent = &self->monitor};
    lw_episode ahead = lw_episode_borrow(&self->episode);
    lw_agent *agent = lw_episode_agent(node ? &ahead : &self->episode, self->policy, &quiet);
    if (agent && lead_agent(work->tree, node, agent, &quiet)) {
        const int actions = work->model->actions;
        lw_advice *advice = LW_NEW(pool, lw_advice, actions);
        if (advice && lw_agent_advise(agent, advice, &quiet))
            for (int action = 0; action < actions; action++)
                if (advice[action].probability > 0)
                    LW_PUSH(pool, *choices, (lw_entry){action, advice[action].probability});
    }
    lw_episode_forget_policy(&ahead);
}

/* Returns the actions that the policy takes at a node, in rising order. A policy without memory is simply read,
 * since advice may have to evaluate it. One that searches at each step has chosen only at the root. */
static lw_distribution policy_choices(lw_pool *pool, const growth *work, int node) {
    const lw_policy *policy = work->self->policy;
    lw_entries choices = {0};
    if (!policy || (node > 0 && lw_decides_online(policy)))
        return LW_VIEW(choices);
    const bool memoryless = !work->model->observations && policy->kind->choices && !policy->kind->next_node;
    if (memoryless)
        policy->kind->choices(pool, policy, 0, work->tree->nodes.at[node].belief.at->index, &choices);
    if (!memoryless || (node == 0 && !choices.count))
        consult_agent(pool, work, node, &choices);
    choices.count = lw_entries_merge(choices.at, choices.count);
    return LW_VIEW(choices);
}

/* Returns the probability that the policy takes an action. Without a policy there are no choices. */
static double share_of(lw_distribution choices, int action) {
    return choices.at ? lw_probability_of(choices, action) : 0;
}

/* Returns an episode that stands at a node's belief, to ask what can be done there. `step` is room for it. */
static lw_episode episode_at(const growth *work, lw_distribution belief, lw_step *step) {
    *step = (lw_step){.action = -1, .belief = {.at = (lw_entry *)belief.at, .count = belief.count}};
    return (lw_episode){.model = work->model, .steps = {.at = step, .count = 1}};
}

/* Adds an action of a node, with a node for each of its likeliest outcomes. */
static bool add_arm(growth *work, int node, int action, double share) {
    LW_SCRATCH(scratch);
    around_tree *tree = work->tree;
    lw_monitor *monitor = &work->self->monitor;
    const around_node from = tree->nodes.at[node];
    lw_entries prediction = {0}, outlook = {0};
    if (!lw_belief_predict(&scratch, work->model, from.belief, action, &prediction, monitor))
        return false;
    if (!lw_belief_outlook(&scratch, work->model, LW_VIEW(prediction), action, &outlook))
        return lw_no_memory(monitor);
    lw_entries_rank(outlook.at, outlook.count);

    const int shown = LW_MIN(outlook.count, MOST_GRAPH_OUTCOMES);
    around_arm arm = {.node = node, .action = action, .share = share, .hidden = outlook.count - shown};
    arm.outcomes = (lw_span){tree->nodes.count, tree->nodes.count + shown};
    const lw_episode here = episode_at(work, from.belief, &(lw_step){0});
    lw_immediate_costs(&here, action, arm.costs);
    for (int i = shown; i < outlook.count; i++)
        arm.hidden_chance += outlook.at[i].probability;
    if (!LW_PUSH(work->pool, tree->arms, arm))
        return lw_no_memory(monitor);

    for (int i = 0; i < shown; i++) {
        const lw_entry seen = outlook.at[i];
        lw_entries posterior = {0};
        if (!lw_belief_correct(work->pool, work->model, LW_VIEW(prediction), action, seen.index, &posterior,
                               monitor))
            return false;
        const around_node next = {.belief = LW_VIEW(posterior),
                                  .arm = tree->arms.count - 1,
                                  .observation = seen.index,
                                  .chance = seen.probability,
                                  .depth = from.depth + 1};
        if (!add_node(work, next))
            return false;
    }
    return true;
}

/* Returns the probability that the policy takes an action, and sets the action to the number under which it is
 * likelier. A derived model's action "stay" is one of the state's own actions under another number. */
static double share_with_twin(const lw_model *model, int state, lw_distribution choices, int *action) {
    const double own = share_of(choices, *action);
    if (!model->derivation.stay_action.count || model->derivation.stay_action.at[state] != *action)
        return own;
    const double stay = share_of(choices, model->actions - 1);
    if (stay > own)
        *action = model->actions - 1;
    return own + stay;
}

/* Gives a node its available actions, as far as there is room. The policy's own always have room. */
static bool open_node(growth *work, int node) {
    LW_SCRATCH(scratch);
    around_tree *tree = work->tree;
    lw_monitor *monitor = &work->self->monitor;
    const lw_distribution belief = tree->nodes.at[node].belief;
    LW_FOR_ENTRIES (entry, belief)
        if (!lw_model_expand(work->model, entry->index, monitor))
            return false;
    const lw_episode here = episode_at(work, belief, &(lw_step){0});
    lw_ints actions = {0};
    if (!lw_available_actions(&scratch, &here, work->bans, &actions, monitor))
        return false;
    if (!actions.count)
        return true;
    const lw_distribution choices = policy_choices(&scratch, work, node);
    const int first_arm = tree->arms.count;
    for (int i = 0; i < actions.count; i++) {
        int action = actions.at[i];
        const double share = share_with_twin(work->model, belief.at->index, choices, &action);
        if (is_full(tree) && share == 0)
            tree->nodes.at[node].cut = true;
        else if (!add_arm(work, node, action, share))
            return false;
    }
    tree->nodes.at[node].arms = (lw_span){first_arm, tree->arms.count};
    return true;
}

static bool grow(growth *work, int depth) {
    around_tree *tree = work->tree;
    const around_node root = {.belief = lw_episode_belief(&work->self->episode), .arm = -1, .chance = 1};
    if (!add_node(work, root))
        return false;
    for (int node = 0; node < tree->nodes.count && tree->nodes.at[node].depth < depth; node++) {
        around_node *own = &tree->nodes.at[node];
        if (own->first != node)
            continue;
        if (is_full(tree))
            own->cut = true;
        else if (!lw_may_go_on(&work->self->monitor) || !open_node(work, node))
            return false;
    }
    return true;
}

bool look_around(lw_pool *pool, session *self, int depth, around_tree *tree) {
    growth work = {.pool = pool, .self = self, .model = session_model(self), .tree = tree};
    if (!find_new_bans(self, &work.bans))
        return false;
    const bool grown = grow(&work, depth);
    lw_model_free(work.bans);
    return grown;
}
