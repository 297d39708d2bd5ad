/* clang-format off */
/* G-POMCP (Chatterjee, Novotny, Perez, Raskin and Zikelic, 2017, section 5): POMCP among the allowed actions.
 *
 *     repeat a fixed number of times (`simulate_once`):
 *         draw a state from the belief
 *         go down the tree by UCB, updating the remaining cost at each step, and add one node      (`descend`)
 *         go on without the tree, still among the allowed actions                                  (`roll_out`)
 *         on the way back, move each arm's mean towards the return that followed it                (`update`)
 *
 * With `plain` that is all, and the rollout is random. Long random rollouts are slow and noisy, so by default
 * the search departs from the paper in four ways. None of them affects which actions are allowed.
 *
 *     1. Arms start from the estimates of estimate.c, which also steer the rollout and end it early.
 *     2. The estimates of one node's arms are shifted together (`shift_estimates`).
 *     3. A node passes up the mean of its best arm when another arm was tried (`update`).
 *     4. The bonus for exploring scales with the spread of the returns (ucb.c). */
/* clang-format on */
#include "core/gpo/pomcp.h"

#include "core/model/belief.h"

#include <assert.h>

enum {
    DEEPEST = 256,                   /* The most steps of one simulation. Half of them may be in the tree. */
    CORRECTING_VISITS = 64,          /* A node's estimates are shifted during this many visits. */
    SHORTEST_ROLLOUT = 1,            /* The steps of a rollout where the state is known. */
    LONGEST_ROLLOUT = 24,            /* The steps of a rollout where it is not. */
    SIMULATIONS_BETWEEN_LOOKS = 1024 /* How often the search checks for a cancellation. */
};

/* Below this weight the rest of a simulation could not change a choice. */
static const double NEGLIGIBLE = 1e-4;

typedef struct {
    int node, arm;       /* Both are -1 in the rollout. */
    const double *costs; /* The costs that were drawn for the step. */
} path_step;

typedef struct {
    lw_agent *agent;
    const lw_guarantee *policy;
    lw_tree *tree;
    lw_trace *trace;    /* NULL unless this simulation is recorded. */
    int state, support; /* The simulated true state, and the support of the simulated history. */
    double remaining;   /* The remaining cost after that history. */
    path_step path[DEEPEST];
    int depth; /* The number of steps in `path`. */
} simulation;

/* Appends a step to the trace, with the node's arms as they are now. */
static void record(simulation *run, int node, int state, int row, int observation, const double *costs) {
    lw_trace *trace = run->trace;
    lw_trace_step step = {.node = node,
                          .support = run->support,
                          .state = state,
                          .action = run->policy->game.rows.at[row].action,
                          .observation = observation,
                          .remaining = run->remaining,
                          .arms = {trace->arms.count, trace->arms.count}};
    LW_COPY(step.costs, costs, run->policy->game.model->objectives);
    const int arms = node >= 0 ? lw_arm_count(run->policy, &run->tree->nodes.at[node]) : 0;
    if (node >= 0 && LW_RESERVE(&trace->pool, trace->arms, trace->arms.count + arms)) {
        lw_tree_choose(run->tree, run->policy, node, true, trace->arms.at + trace->arms.count);
        trace->arms.count += arms;
        step.arms.end = trace->arms.count;
        step.visits = run->tree->nodes.at[node].visits;
    }
    LW_PUSH(&trace->pool, trace->steps, step);
}

/* Takes one simulated step by a row of the game, and returns the edge that was drawn. */
static inline int advance(simulation *run, int node, int arm, int row) {
    const lw_game *game = &run->policy->game;
    const lw_outcome drawn = lw_draw_outcome(
        game->model, lw_model_row(game->model, run->state, game->rows.at[row].action), &run->agent->random);
    const int edge = lw_game_edge_of(game, row, drawn.observation, game->model->goal.at[drawn.next]);
    assert(edge >= 0 && run->depth < DEEPEST); /* The state lies in the support, so the game has the edge. */
    if (run->trace)
        record(run, node, run->state, row, drawn.observation, drawn.costs);
    run->path[run->depth++] = (path_step){node, arm, drawn.costs};
    run->state = drawn.next;
    run->remaining = lw_remaining_after(run->policy, run->remaining, row, &game->edges.at[edge]);
    run->support = game->edges.at[edge].next;
    return edge;
}

/* Follows the tree from a node by UCB until it steps outside, and adds a node there if the tree has room. */
static void descend(simulation *run, int node) {
    const lw_game *game = &run->policy->game;
    lw_tree *tree = run->tree;
    double weight = 1;
    while (node >= 0) {
        const int place = lw_tree_choose(tree, run->policy, node, true, NULL);
        const int arm = tree->nodes.at[node].first_arm + place;
        const int edge = advance(run, node, arm, game->rows_of.at[run->support].begin + place);
        weight *= game->discount;
        if (game->settled.at[run->support] || weight < NEGLIGIBLE || run->depth == DEEPEST / 2)
            return;
        node = lw_tree_child(tree, arm, edge);
        if (node >= 0)
            continue;
        const int leaf = lw_tree_add(&run->agent->pool, tree, run->policy, run->support, run->remaining);
        if (leaf >= 0) {
            tree->nodes.at[leaf].edge = edge;
            tree->nodes.at[leaf].sibling = tree->arms.at[arm].child;
            tree->arms.at[arm].child = leaf;
        }
    }
}

/* Returns the allowed row with the best estimate, and writes that estimate to `best`. Rows are compared on the
 * first objective where they differ by more than its eta. If there is no row, it returns -1 and writes zeros.
 * */
static int best_estimate(const simulation *run, double *best) {
    const lw_guarantee *policy = run->policy;
    const int objectives = policy->game.model->objectives, *order = lw_support_order(policy, run->support);
    const double usable = LW_MAX(run->remaining, policy->values[run->support]);
    int chosen = -1;
    for (int i = 0; i < objectives; i++)
        best[i] = 0;
    for (int row = policy->game.rows_of.at[run->support].begin; row < policy->game.rows_of.at[run->support].end;
         row++) {
        double costs[LW_MAX_OBJECTIVES];
        if (!lw_row_is_allowed(policy, row, usable))
            continue;
        lw_row_estimate(policy, row, run->remaining, costs);
        int rank = 0;
        while (rank < objectives - 1 && fabs(costs[order[rank]] - best[order[rank]]) <=
                                            lw_eta(&policy->base.problem, order[rank]) +
                                                lw_estimate_tie(policy, order[rank], best[order[rank]]))
            rank++;
        if (chosen >= 0 && costs[order[rank]] >= best[order[rank]])
            continue;
        chosen = row;
        for (int i = 0; i < objectives; i++)
            best[i] = costs[i];
    }
    return chosen;
}

/* Shifts the estimates of all of a node's arms by their common error.
 *
 * The estimates assume a uniform belief. Where the real belief is far from that, they are all wrong by about
 * the same amount, and if they are too low then whichever arm is untried looks best. So:
 *
 * 1. The node's offset is the running mean of (return - estimate of the arm taken), over its visits.
 * 2. When the offset moves by `shift`, so does every arm's estimate.
 * 3. An arm's mean counts its estimate as one of visits + 1 samples, so the mean moves by shift / (visits + 1),
 *    which is shift * uncertainty^2. */
static void shift_estimates(simulation *run, const path_step *step, const double *returns) {
    const int objectives = run->policy->game.model->objectives;
    lw_tree *tree = run->tree;
    const lw_tree_node *node = &tree->nodes.at[step->node];
    double estimate[LW_MAX_OBJECTIVES], *offsets = tree->offsets.at + (ptrdiff_t)step->node * objectives;
    lw_row_estimate(run->policy,
                    run->policy->game.rows_of.at[node->support].begin + step->arm - node->first_arm,
                    node->remaining, estimate);
    for (int i = 0; i < objectives; i++) {
        const double shift = (returns[i] - estimate[i] - offsets[i]) / (node->visits + 1);
        offsets[i] += shift;
        for (ptrdiff_t arm = node->first_arm; arm < node->first_arm + lw_arm_count(run->policy, node); arm++)
            tree->costs.at[arm * objectives + i] +=
                shift * tree->arms.at[arm].uncertainty * tree->arms.at[arm].uncertainty;
    }
}

/* Moves an arm's mean towards `returns`, and leaves in `returns` what the node passes to its parent. That is
 * the return itself if the arm was the node's best, and otherwise the best arm's mean, so that trying a bad
 * action does not count against the history that led to it. */
static void update(simulation *run, const path_step *step, double *returns) {
    const int objectives = run->policy->game.model->objectives;
    lw_tree *tree = run->tree;
    lw_tree_node *node = &tree->nodes.at[step->node];
    double *means = tree->costs.at + (ptrdiff_t)step->arm * objectives, surprise = 0;
    const int best = node->first_arm + node->best;
    lw_arm *arm = &tree->arms.at[step->arm];
    arm->visits++;
    const float share = 1 / (float)(arm->visits + 1); /* The estimate counts as one visit. */
    arm->uncertainty = sqrtf(share);
    for (int i = 0; i < objectives; i++) {
        surprise = LW_MAX(surprise, fabs(returns[i] - means[i]));
        means[i] += share * (returns[i] - means[i]);
    }
    if (node->visits < CORRECTING_VISITS && lw_support_size(&run->policy->game, node->support) > 1)
        shift_estimates(run, step, returns);
    node->visits++;
    node->spread += surprise * surprise;
    node->best = lw_tree_choose(tree, run->policy, step->node, false, NULL);
    if (best == step->arm)
        return;
    for (int i = 0; i < objectives; i++)
        returns[i] = tree->costs.at[(ptrdiff_t)best * objectives + i];
}

/* Returns whether a rollout should take another step. An estimate assumes a uniform belief, which is right only
 * where the state is known, so elsewhere the rollout is longer. */
static bool rollout_continues(const simulation *run, int steps) {
    const lw_game *game = &run->policy->game;
    return !game->settled.at[run->support] &&
           steps < (lw_support_size(game, run->support) > 1 ? LONGEST_ROLLOUT : SHORTEST_ROLLOUT);
}

/* Draws an allowed row uniformly, by reservoir sampling. Returns -1 if there is none. */
static int random_allowed_row(const simulation *run) {
    const lw_guarantee *policy = run->policy;
    const double usable = LW_MAX(run->remaining, policy->values[run->support]);
    const lw_span rows = policy->game.rows_of.at[run->support];
    int chosen = -1;
    int allowed = 0;
    for (int row = rows.begin; row < rows.end; row++) {
        if (!lw_row_is_allowed(policy, row, usable))
            continue;
        allowed++;
        if (lw_random_below(&run->agent->random, allowed) == 0)
            chosen = row;
    }
    return chosen;
}

/* The paper's rollout: random allowed actions, until the episode ends or the rest is negligible. */
static void roll_out_randomly(simulation *run) {
    const lw_game *game = &run->policy->game;
    while (run->depth < DEEPEST && pow(game->discount, run->depth) >= NEGLIGIBLE &&
           !lw_state_is_final(game->model, run->state)) {
        const int row = random_allowed_row(run);
        if (row < 0)
            return;
        advance(run, -1, -1, row);
    }
}

/* Continues the simulation outside the tree, and writes to `rest` the costs that stand for all that follows. */
static void roll_out(simulation *run, double *rest) {
    if (run->policy->plain) {
        LW_ZERO(rest, run->policy->game.model->objectives);
        roll_out_randomly(run);
        return;
    }
    for (int steps = 0;; steps++) {
        const int row = best_estimate(run, rest);
        if (row < 0 || !rollout_continues(run, steps))
            return;
        advance(run, -1, -1, row);
    }
}

/* The paper's update: a running mean of the returns. */
static void update_plainly(simulation *run, const path_step *step, const double *returns) {
    const int objectives = run->policy->game.model->objectives;
    lw_arm *arm = &run->tree->arms.at[step->arm];
    double *means = run->tree->costs.at + (ptrdiff_t)step->arm * objectives;
    arm->visits++;
    arm->uncertainty = 1 / sqrtf((float)arm->visits);
    run->tree->nodes.at[step->node].visits++;
    for (int i = 0; i < objectives; i++)
        means[i] += (returns[i] - means[i]) / arm->visits;
}

/* Runs one simulation from the root, in the state that `run` holds, and backs its returns up the tree. */
static void simulate_once(simulation *run, int root) {
    const lw_game *game = &run->policy->game;
    const int objectives = game->model->objectives;
    double returns[LW_MAX_OBJECTIVES];
    run->support = run->tree->nodes.at[root].support;
    run->remaining = run->tree->nodes.at[root].remaining;
    run->depth = 0;
    descend(run, root);
    roll_out(run, returns);
    if (run->trace) {
        LW_COPY(run->trace->leaf, returns, objectives);
        run->trace->ended = run->support == LW_ENDED || lw_state_is_final(game->model, run->state);
    }
    for (int depth = run->depth - 1; depth >= 0; depth--) {
        for (int i = 0; i < objectives; i++)
            returns[i] = run->path[depth].costs[i] + game->discount * returns[i];
        if (run->trace && depth < run->trace->steps.count)
            LW_COPY(run->trace->steps.at[depth].backed_up, returns, objectives);
        if (run->path[depth].node < 0)
            continue;
        if (run->policy->plain)
            update_plainly(run, &run->path[depth], returns);
        else
            update(run, &run->path[depth], returns);
    }
}

/* Copies a trace into the agent's memory, or with NULL forgets the one that is there. */
static void remember_single(lw_agent *agent, const lw_trace *trace) {
    lw_trace *single = &((lw_planning *)agent->memory)->single;
    single->steps.count = single->arms.count = 0;
    if (!trace || !LW_APPEND(&agent->pool, single->arms, trace->arms.at, trace->arms.count))
        return;
    LW_APPEND(&agent->pool, single->steps, trace->steps.at, trace->steps.count);
    LW_COPY(single->leaf, trace->leaf, LW_MAX_OBJECTIVES);
    single->ended = trace->ended;
}

bool lw_pomcp_search(lw_agent *agent, int simulations, lw_trace *trace, lw_monitor *monitor) {
    lw_planning *planning = agent->memory;
    simulation run = {.agent = agent, .policy = (const lw_guarantee *)agent->policy, .tree = &planning->tree};
    const lw_model *model = agent->policy->model;
    if (!lw_expect_unfinished(model, LW_VIEW(agent->belief), monitor))
        return false;
    if (!lw_arm_count(run.policy, &planning->tree.nodes.at[planning->root]))
        return lw_fail(monitor, "the states that are possible here share no available action; go 'back'");
    /* The episode is known not to have ended, so states are drawn from the belief without its goals. The
     * agent's `prediction` is free between steps, and holds that. */
    agent->prediction.count = 0;
    LW_FOR_ENTRIES (entry, agent->belief)
        if (!model->goal.at[entry->index])
            LW_PUSH(&agent->pool, agent->prediction, *entry);
    lw_entries_normalise(agent->prediction.at, agent->prediction.count);
    for (int left = simulations; left > 0 && !agent->pool.failed; left--, planning->searched++) {
        if (left % SIMULATIONS_BETWEEN_LOOKS == 0 && lw_cancelled(monitor))
            left = 1; /* One more simulation runs, so that the trace is filled. */
        run.trace = left == 1 ? trace : NULL;
        run.state = lw_draw(LW_VIEW(agent->prediction), &agent->random)->index;
        simulate_once(&run, planning->root);
    }
    if (simulations > 0)
        remember_single(agent, simulations == 1 ? trace : NULL);
    return lw_pool_ok(&agent->pool, monitor) && (!trace || lw_pool_ok(&trace->pool, monitor));
}
