/* G-POMCP (Chatterjee, Novotny, Perez, Raskin and Zikelic, 2017): POMCP among the allowed actions. One
 * simulation:
 *
 *     draw a state from the belief
 *     `descend` the tree by UCB, updating the budget at each step, and add one node
 *     roll out, still among the allowed actions
 *     on the way back, `update` each arm's mean with the return that followed it
 *
 * It stops after a fixed number of simulations. With `plain` that is all, and the rollout is random. Those long
 * rollouts make it slow and noisy, so by default it departs from the paper in four ways. Arms start from the
 * estimates of estimate.c, which also guide the rollout and end it early. A node's estimates move together
 * (`correct_estimates`). A node passes up its best arm's mean. And the bonus follows the returns' spread. */
#include "core/gpo/pomcp.h"

#include "core/model/belief.h"

enum {
    DEEPEST = 256,
    CORRECTING_VISITS = 64,
    SHORTEST_ROLLOUT = 1,
    LONGEST_ROLLOUT = 24,
    SIMULATIONS_BETWEEN_LOOKS = 1024
};

/* Below this weight the rest of a simulation could not change a choice. */
static const double NEGLIGIBLE = 1e-4;

typedef struct {
    int node, arm; /* -1 in the rollout */
    const double *costs;
} stride;

typedef struct {
    lw_agent *agent;
    const lw_guarantee *policy;
    lw_tree *tree;
    lw_trace *trace;
    int state, support;
    double remaining;
    stride path[DEEPEST];
    int depth;
} simulation;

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
    if (node >= 0 && LW_RESERVE(&trace->pool, trace->arms,
                                trace->arms.count + lw_arm_count(run->policy, &run->tree->nodes.at[node]))) {
        lw_tree_choose(run->tree, run->policy, node, true, trace->arms.at + trace->arms.count);
        step.arms.end = trace->arms.count += lw_arm_count(run->policy, &run->tree->nodes.at[node]);
        step.visits = run->tree->nodes.at[node].visits;
    }
    LW_PUSH(&trace->pool, trace->steps, step);
}

/* Draws an outcome of a row of the game, and returns its edge. */
static inline int advance(simulation *run, int node, int arm, int row) {
    const lw_game *game = &run->policy->game;
    const lw_outcome drawn = lw_draw_outcome(
        game->model, lw_model_row(game->model, run->state, game->rows.at[row].action), &run->agent->random);
    const int edge = lw_game_edge_of(game, row, drawn.observation, game->model->goal.at[drawn.next]);
    if (run->trace)
        record(run, node, run->state, row, drawn.observation, drawn.costs);
    run->path[run->depth++] = (stride){node, arm, drawn.costs};
    run->state = drawn.next;
    run->remaining = lw_remaining_after(run->policy, run->remaining, row, &game->edges.at[edge]);
    run->support = game->edges.at[edge].next;
    return edge;
}

static void descend(simulation *run, int node) {
    const lw_game *game = &run->policy->game;
    lw_tree *tree = run->tree;
    for (double weight = 1; node >= 0;) {
        const int place = lw_tree_choose(tree, run->policy, node, true, NULL),
                  arm = tree->nodes.at[node].first_arm + place;
        const int edge = advance(run, node, arm, game->rows_of.at[run->support].begin + place);
        if (game->settled.at[run->support] || (weight *= game->discount) < NEGLIGIBLE ||
            run->depth == DEEPEST / 2)
            return;
        if ((node = lw_tree_child(tree, arm, edge)) >= 0)
            continue;
        const int fresh = lw_tree_add(&run->agent->pool, tree, run->policy, run->support, run->remaining);
        if (fresh >= 0) {
            tree->nodes.at[fresh].edge = edge;
            tree->nodes.at[fresh].sibling = tree->arms.at[arm].child;
            tree->arms.at[arm].child = fresh;
        }
    }
}

/* The allowed row whose estimate is first in the order, and that estimate. -1 and zeros at the end. */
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
        if (!lw_threshold_allows(policy, usable, policy->remaining_values[row].need))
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

/* Where the belief is far from uniform, all of a node's estimates are off alike. So they move together, by the
 * mean of what the returns have differed from them. Otherwise whatever is untried would always look best. */
static void correct_estimates(simulation *run, const stride *step, const double *returns) {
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

/* A node passes up what was earned only if the arm taken was its best. Otherwise it passes that arm's mean,
 * so that trying a bad action does not count against the history that led to it. */
static void update(simulation *run, const stride *step, double *returns) {
    const int objectives = run->policy->game.model->objectives;
    lw_tree *tree = run->tree;
    lw_tree_node *node = &tree->nodes.at[step->node];
    double *means = tree->costs.at + (ptrdiff_t)step->arm * objectives, surprise = 0;
    const int best = node->first_arm + node->best;
    lw_arm *arm = &tree->arms.at[step->arm];
    const float share = 1 / (float)(++arm->visits + 1); /* the estimate counts as one visit */
    arm->uncertainty = sqrtf(share);
    for (int i = 0; i < objectives; i++) {
        surprise = LW_MAX(surprise, fabs(returns[i] - means[i]));
        means[i] += share * (returns[i] - means[i]);
    }
    if (node->visits < CORRECTING_VISITS && lw_support_size(&run->policy->game, node->support) > 1)
        correct_estimates(run, step, returns);
    node->visits++;
    node->spread += surprise * surprise;
    node->best = lw_tree_choose(tree, run->policy, step->node, false, NULL);
    for (int i = 0; best != step->arm && i < objectives; i++)
        returns[i] = tree->costs.at[(ptrdiff_t)best * objectives + i];
}

/* An estimate is for a uniform belief, and so exact only where the state is known. Elsewhere the rollout goes
 * on. */
static bool goes_on(const simulation *run, int steps) {
    const lw_game *game = &run->policy->game;
    return !game->settled.at[run->support] &&
           steps < (lw_support_size(game, run->support) > 1 ? LONGEST_ROLLOUT : SHORTEST_ROLLOUT);
}

/* -1 if there is none. */
static int random_allowed_row(const simulation *run) {
    const lw_guarantee *policy = run->policy;
    const double usable = LW_MAX(run->remaining, policy->values[run->support]);
    int chosen = -1;
    for (int row = policy->game.rows_of.at[run->support].begin, seen = 0;
         row < policy->game.rows_of.at[run->support].end; row++)
        if (lw_threshold_allows(policy, usable, policy->remaining_values[row].need) &&
            lw_random_below(&run->agent->random, ++seen) == 0)
            chosen = row;
    return chosen;
}

/* Leaves in `rest` what stands for all that follows the rollout. */
static void roll_out(simulation *run, double *rest) {
    const lw_game *game = &run->policy->game;
    if (!run->policy->plain) {
        for (int steps = 0, row; (row = best_estimate(run, rest)) >= 0 && goes_on(run, steps); steps++)
            advance(run, -1, -1, row);
        return;
    }
    LW_ZERO(rest, game->model->objectives);
    for (int row; run->depth < DEEPEST && pow(game->discount, run->depth) >= NEGLIGIBLE &&
                  !lw_state_is_final(game->model, run->state) && (row = random_allowed_row(run)) >= 0;)
        advance(run, -1, -1, row);
}

/* The paper's update: a running mean of the returns. */
static void update_plainly(simulation *run, const stride *step, const double *returns) {
    const int objectives = run->policy->game.model->objectives;
    lw_arm *arm = &run->tree->arms.at[step->arm];
    double *means = run->tree->costs.at + (ptrdiff_t)step->arm * objectives;
    arm->uncertainty = 1 / sqrtf((float)++arm->visits);
    run->tree->nodes.at[step->node].visits++;
    for (int i = 0; i < objectives; i++)
        means[i] += (returns[i] - means[i]) / arm->visits;
}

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
        if (run->path[depth].node >= 0 && run->policy->plain)
            update_plainly(run, &run->path[depth], returns);
        else if (run->path[depth].node >= 0)
            update(run, &run->path[depth], returns);
    }
}

bool lw_pomcp_search(lw_agent *agent, int simulations, lw_trace *trace, lw_monitor *monitor) {
    lw_planning *planning = agent->memory;
    simulation run = {.agent = agent, .policy = (const lw_guarantee *)agent->policy, .tree = &planning->tree};
    const lw_model *model = agent->policy->model;
    if (!lw_expect_unfinished(model, LW_VIEW(agent->belief), monitor))
        return false;
    if (!lw_arm_count(run.policy, &planning->tree.nodes.at[planning->root]))
        return lw_fail(monitor, "the states that are possible here share no available action; go 'back'");
    agent->prediction.count = 0; /* lent, for the belief without its goals */
    LW_FOR_ENTRIES (entry, agent->belief)
        if (!model->goal.at[entry->index])
            LW_PUSH(&agent->pool, agent->prediction, *entry);
    lw_entries_normalise(agent->prediction.at, agent->prediction.count);
    for (int left = simulations; left > 0 && !agent->pool.failed; left--, planning->searched++) {
        if (left % SIMULATIONS_BETWEEN_LOOKS == 0 && lw_cancelled(monitor))
            left = 1;
        run.trace = left == 1 ? trace : NULL;
        run.state = lw_draw(LW_VIEW(agent->prediction), &agent->random)->index;
        simulate_once(&run, planning->root);
    }

    return lw_pool_ok(&agent->pool, monitor) && (!trace || lw_pool_ok(&trace->pool, monitor));
}
