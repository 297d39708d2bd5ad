/* The commands `search` and `tree`, which look inside one decision of G-POMCP. search_text.c prints them. */
#include "core/gpo/pomcp.h"
#include "core/gpo/safe.h"
#include "repl/commands/commands.h"

enum { MOST_STATES_NAMED = 6, DEEPEST_TREE = 32, MOST_NODES_SHOWN = 2000 };

/* Returns the agent that holds G-POMCP's tree, or NULL, with the reason in the monitor. Its policy is always an
 * lw_guarantee, and its memory an lw_planning. */
static lw_agent *searching_agent(session *self) {
    if (!self->policy->kind->searcher) {
        lw_set_error(&self->monitor, "G-POMCP searches beside a guarantee; 'solve gpo' or 'solve safe' first");
        return NULL;
    }
    lw_agent *agent = lw_episode_agent(&self->episode, self->policy, &self->monitor);
    return agent ? self->policy->kind->searcher(agent) : NULL;
}

/* Puts the first few states of a belief's support, and what remains of the threshold there. */
static void put_support(json_t *object, const lw_guarantee *policy, int support, double remaining) {
    const lw_game *game = &policy->game;
    json_t *names = put(object, "support", json_array());
    for (int i = 0; i < LW_MIN(lw_support_size(game, support), MOST_STATES_NAMED); i++)
        append(names, name_json(game->model, LW_STATE, lw_support_states(game, support)[i]));
    put_count(object, "support_size", lw_support_size(game, support));
    put(object, "remaining", payoff_json(game->model, game->objective, remaining));
}

/* Names an action as it is called in the first state of a support. */
static json_t *label_json(const lw_game *game, int support, int action) {
    const lw_entry first = {*lw_support_states(game, support), 1};
    return text_json(LW_LABEL(game->model, ((lw_distribution){&first, 1}), action));
}

/* Describes one action of a node: its statistics, its worst case, and what removed it. */
static json_t *arm_json(const lw_guarantee *policy, int support, const lw_arm_view *arm) {
    const lw_model *model = policy->base.model;
    json_t *row = json_object();
    put(row, "action", label_json(&policy->game, support, arm->action));
    put_count(row, "visits", arm->visits);
    put(row, "value", costs_json(model, arm->costs));
    put(row, "ucb", payoff_json(model, lw_support_order(policy, support)[model->objectives - 1], arm->score));
    put(row, "worst_case", payoff_json(model, policy->game.objective, arm->need));
    put_flag(row, "pruned", arm->removed_by == LW_BY_THRESHOLD);
    put(row, "removed_by",
        arm->removed_by == LW_BY_THRESHOLD ? text_json("threshold")
                                           : name_json(model, LW_OBJECTIVE, arm->removed_by));
    return row;
}

/* Describes one step of a simulation, with the node's actions as they stood when it chose. */
static json_t *step_json(const lw_guarantee *policy, const lw_trace *trace, const lw_trace_step *step) {
    const lw_model *model = policy->base.model;
    json_t *row = json_object(), *arms = put(row, "actions", json_array());
    put_flag(row, "rollout", step->node < 0);
    put_count(row, "visits", step->visits);
    put_support(row, policy, step->support, step->remaining);
    put(row, "state", name_json(model, LW_STATE, step->state));
    put(row, "action", label_json(&policy->game, step->support, step->action));
    put(row, "observation", name_json(model, lw_seen_kind(model), step->observation));
    put(row, "reward", step_costs_json(model, step->costs));
    put(row, "backed_up", costs_json(model, step->backed_up));
    for (int arm = step->arms.begin; arm < step->arms.end; arm++)
        append(arms, arm_json(policy, step->support, &trace->arms.at[arm]));
    return row;
}

/* Puts a simulation's `path`, the estimate at its `leaf`, and whether its episode `ended`. */
static void put_trace(const lw_agent *agent, const lw_trace *trace, json_t *reply) {
    json_t *path = put(reply, "path", json_array());
    for (int i = 0; i < trace->steps.count; i++)
        append(path, step_json((const lw_guarantee *)agent->policy, trace, &trace->steps.at[i]));
    put(reply, "leaf", costs_json(agent->policy->model, trace->leaf));
    put_flag(reply, "ended", trace->ended);
}

/* What stays the same while a tree is described. */
typedef struct {
    const lw_guarantee *policy;
    const lw_tree *tree;
    int room; /* The nodes that may still be opened. It is negative once one has been left closed. */
} tree_view;

static json_t *node_json(tree_view *view, int node, int known, int depth);

/* Puts the children of the action at `place` in a node. `known` is as in node_json. */
static void put_children(tree_view *view, const lw_tree_node *parent, int place, int action, int known,
                         int depth, json_t *arm) {
    const lw_policy *base = &view->policy->base;
    const lw_game *game = &view->policy->game;
    const lw_span edges = game->rows.at[game->rows_of.at[parent->support].begin + place].edges;
    for (int edge = edges.begin; edge < edges.end; edge++) {
        const int child = lw_tree_child(view->tree, parent->first_arm + place, edge);
        if (child < 0)
            continue;
        const int observation = game->edges.at[edge].observation;
        const int next = known >= 0 ? base->kind->next_node(base, known, action, observation) : -1;
        json_t *object = append(list_in(arm, "children"), node_json(view, child, next, depth - 1));
        put(object, "observation", name_json(base->model, lw_seen_kind(base->model), observation));
    }
}

/* Describes a node and `depth` levels of actions under it. `known` is the node of a safe policy's controller
 * that has the same history, or -1. Where there is one, each estimate gets the exact value beside it. */
static json_t *node_json(tree_view *view, int node, int known, int depth) {
    LW_SCRATCH(scratch);
    const lw_guarantee *policy = view->policy;
    const lw_tree_node *own = &view->tree->nodes.at[node];
    const int count = lw_arm_count(policy, own);
    json_t *object = json_object();
    put_count(object, "visits", own->visits);
    put_support(object, policy, own->support, own->remaining);
    lw_arm_view *views = LW_NEW(&scratch, lw_arm_view, count);
    if (!views || !count || depth == 0)
        return object;
    view->room--;
    if (view->room < 0)
        return object;
    const int best = lw_tree_choose(view->tree, policy, node, false, views);
    json_t *arms = put(object, "actions", json_array());
    for (int place = 0; place < count; place++) {
        json_t *arm = append(arms, arm_json(policy, own->support, &views[place]));
        put(arm, "children", json_array());
        put_flag(arm, "best", place == best);
        const double *exact = lw_safe_costs(&policy->base, known, views[place].action);
        if (exact && !isnan(*exact))
            put(arm, "exact", costs_json(policy->base.model, exact));
        put_children(view, own, place, views[place].action, exact ? known : -1, depth, arm);
    }
    return object;
}

static void put_tree(session *self, const lw_agent *agent, int depth, json_t *reply) {
    const lw_planning *planning = agent->memory;
    tree_view view = {(const lw_guarantee *)agent->policy, &planning->tree, MOST_NODES_SHOWN};
    put(reply, "root", node_json(&view, planning->root, lw_safe_node(agent), depth));
    put_count(reply, "simulations", planning->searched);
    put_objectives(self, reply);
    put_staleness(self, reply);
    if (view.room < 0)
        lw_warn(&self->monitor, "only the first %d nodes are shown; ask for less depth", MOST_NODES_SHOWN);
}

static bool run_search(session *self, const call *given, json_t *reply) {
    int simulations = 1;
    if (given->count && !lw_expect_count(lw_word_of(given->words[0]), "the number of simulations", 1,
                                         LW_MAX_SIMULATIONS, &simulations, &self->monitor))
        return false;
    lw_agent *agent = searching_agent(self);
    if (!agent)
        return false;
    lw_trace trace = {0};
    const double began = lw_now();
    const bool searched = lw_pomcp_search(agent, simulations, &trace, &self->monitor);
    if (searched) {
        put_number(reply, "seconds", lw_now() - began);
        put_trace(agent, &trace, reply);
        put_tree(self, agent, 1, reply);
    }
    lw_pool_free(&trace.pool);
    return searched;
}

static bool run_tree(session *self, const call *given, json_t *reply) {
    int depth = 2;
    if (given->count &&
        !lw_expect_count(lw_word_of(given->words[0]), "the depth", 1, DEEPEST_TREE, &depth, &self->monitor))
        return false;
    const lw_agent *agent = searching_agent(self);
    if (!agent)
        return false;
    put_tree(self, agent, depth, reply);
    put_count(reply, "depth", depth);
    const lw_planning *planning = agent->memory;
    if (planning->searched && planning->single.steps.count)
        put_trace(agent, &planning->single, reply);
    return true;
}

const command search_command = {.name = "search",
                                .usage = "[N]",
                                .need = NEEDS_POLICY,
                                .most = 1,
                                .summary = "run G-POMCP simulations of the pending decision",
                                .details =
                                    "Runs one simulation, or N, and shows the last: each node on its path with "
                                    "the actions as they stood, where the rollout began, and what was backed "
                                    "up. Under gpo the next 'step' decides by the tree as you left it. Under "
                                    "safe each estimate has the exact value beside it.",
                                .example = "search 100",
                                .run = run_search,
                                .show = show_search};

const command tree_command = {
    .name = "tree",
    .usage = "[DEPTH]",
    .need = NEEDS_POLICY,
    .most = 1,
    .summary = "print G-POMCP's search tree",
    .details = "Shows DEPTH levels of actions, 2 by default. '*' marks the best "
               "action of a node, and 'x' one that is pruned. Below the root, untried actions are left out.",
    .example = "tree 3",
    .run = run_tree,
    .show = show_tree};
