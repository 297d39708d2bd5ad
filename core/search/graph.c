/* The explicit graph and its Bellman backup. At weights w, with h_i the best bound known on objective i:
 *
 *     a new state gets    V(s) = sum over i of w_i h_i(s)
 *     a row is worth      Q(s, a) = w . C(s, a) + discount * sum over s' of T(s, a, s') V(s')
 *     a backup sets       V(s) = max(V(s), min over a of Q(s, a))
 *
 * Both sides of the `max` are lower bounds, so the heuristic need not be consistent. Since values only rise, so
 * does every Q. The chosen row therefore stays the best until it passes what the runner-up was last worth, and
 * until then a backup looks at no other row. */
#include "core/search/graph.h"

#include "core/model/names.h"

#include <assert.h>

bool lw_explicit_check_costs(lw_explicit_graph *graph, int state) {
    const lw_model *model = graph->model;
    LW_FOR_ROWS (row, model, state)
        for (int i = 0; i < model->objectives; i++) {
            const double cost = lw_row_costs(model, row)[i];
            if (cost < 0)
                return lw_fail(graph->monitor,
                               "search needs costs that are never negative, and '%s' gains in state '%s'; "
                               "'solve cmmap using=columns' takes such models",
                               LW_NAME(model, LW_OBJECTIVE, i), LW_NAME(model, LW_STATE, state));
            if (cost == 0)
                graph->flat |= lw_objective_bit(i);
        }
    return true;
}

/* Gives a node to each state that the model has gained since the last call. */
static bool add_nodes(lw_explicit_graph *graph) {
    const lw_model *model = graph->model;
    const int64_t numbers = (int64_t)model->states * model->objectives;
    LW_RESERVE(&graph->pool, graph->nodes, model->states);
    LW_RESERVE(&graph->pool, graph->choice, model->states);
    LW_RESERVE(&graph->pool, graph->h_min, numbers);
    LW_RESERVE(&graph->pool, graph->bounds, numbers);
    if (!lw_pool_ok(&graph->pool, graph->monitor))
        return false;
    /* A domain estimates whole paths, and a discount would make those cheaper than it says. */
    const bool estimates = graph->criterion != LW_DISCOUNTED;
    for (int state = graph->nodes.count; state < model->states; state++) {
        const ptrdiff_t first = (ptrdiff_t)state * model->objectives;
        graph->nodes.at[state] = (lw_explicit_node){.exact = model->goal.at[state] ? UINT64_MAX : 0};
        graph->choice.at[state] = -1;
        LW_ZERO(graph->h_min.at + first, model->objectives);
        LW_ZERO(graph->bounds.at + first, model->objectives);
        if (estimates)
            (void)lw_estimate_paths(model, state, graph->h_min.at + first);
    }
    graph->nodes.count = graph->choice.count = model->states;
    graph->h_min.count = graph->bounds.count = (int)numbers;
    return true;
}

static bool fetch_rows(lw_explicit_graph *graph, int state) {
    if (state >= 0) {
        if (!lw_model_expand(graph->model, state, graph->monitor))
            return false;
        if (!lw_explicit_check_costs(graph, state))
            return false;
    }
    if (!add_nodes(graph))
        return false;
    return lw_may_finish(graph->monitor);
}

bool lw_explicit_touch(lw_explicit_graph *graph, int state) {
    if (graph->failed)
        return false;
    if (state >= 0 && state < graph->nodes.count && graph->nodes.at[state].touched)
        return true;
    if (!fetch_rows(graph, state)) {
        graph->failed = true;
        return false;
    }
    if (state >= 0)
        graph->nodes.at[state].touched = true;
    return true;
}

static double *learnt_bound(const lw_explicit_graph *graph, int state, int objective) {
    return &graph->bounds.at[(ptrdiff_t)state * graph->model->objectives + objective];
}

static void raise_bound(lw_explicit_graph *graph, int state, int objective, double value) {
    double *bound = learnt_bound(graph, state, objective);
    *bound = fmax(*bound, value);
}

double lw_explicit_bound(lw_explicit_graph *graph, int state, int objective) {
    /* Finding h_min may move `bounds`, so it comes first. */
    const double h_min = lw_explicit_h_min(graph, state, objective);
    return fmax(h_min, *learnt_bound(graph, state, objective));
}

/* No policy beats the best on each objective, so the weighted sum of their bounds is a bound too. */
static double weighted_bound(lw_explicit_graph *graph, int state, const double *weights) {
    if (graph->model->goal.at[state])
        return 0;
    double sum = 0;
    for (int i = 0; i < graph->model->objectives; i++) {
        const double bound = weights[i] > 0 ? lw_explicit_bound(graph, state, i) : 0;
        if (bound >= LW_LOST)
            return LW_LOST;
        sum += weights[i] * bound;
    }
    return sum;
}

void lw_explicit_generate(lw_explicit_graph *graph, int state) {
    if (graph->failed)
        return;
    assert(state < graph->nodes.count);
    if (graph->nodes.at[state].generated)
        return;
    lw_explicit_apply_heuristic(graph, state);
    const double value = weighted_bound(graph, state, graph->weights);
    if (graph->failed)
        return;
    if (!LW_PUSH(&graph->pool, graph->generated, state)) {
        graph->failed = !lw_pool_ok(&graph->pool, graph->monitor);
        return;
    }
    graph->nodes.at[state].generated = true;
    graph->nodes.at[state].value = value;
}

static lw_span edges_of(const lw_model *model, int row) {
    return (lw_span){model->edges.first.at[row], model->edges.first.at[row + 1]};
}

void lw_explicit_expand(lw_explicit_graph *graph, int state) {
    if (graph->nodes.at[state].expanded || !lw_explicit_touch(graph, state))
        return;
    const lw_model *model = graph->model;
    /* Finding h_min may move the model's edges, so the loop holds their numbers and no pointer. */
    LW_FOR_ROWS (row, model, state) {
        const lw_span edges = edges_of(model, row);
        for (int at = edges.begin; at < edges.end; at++)
            lw_explicit_generate(graph, model->edges.entries.at[at].index);
    }
    graph->nodes.at[state].expanded = !graph->failed;
}

/* Write the new weights as w' = kept * w + rest, with `kept` as large as it can be while no part of `rest` is
 * negative. Each part has its own bound, so V'(s) >= kept * V(s) + rest . h(s). */
void lw_explicit_weigh(lw_explicit_graph *graph, const double *weights) {
    const int objectives = graph->model->objectives;
    const int sole = lw_sole_objective(graph->weights, objectives);
    double kept = INFINITY, rest[LW_MAX_OBJECTIVES] = {0};
    for (int i = 0; i < objectives; i++)
        if (graph->weights[i] > 0)
            kept = fmin(kept, weights[i] / graph->weights[i]);
    if (isinf(kept))
        kept = 0;
    for (int i = 0; i < objectives; i++)
        rest[i] = fmax(weights[i] - kept * graph->weights[i], 0);

    for (int at = 0; at < graph->generated.count; at++) {
        const int state = graph->generated.at[at];
        const double old = graph->nodes.at[state].value;
        if (sole >= 0)
            raise_bound(graph, state, sole, old);
        const double carried = old >= LW_LOST ? LW_LOST : kept * old + weighted_bound(graph, state, rest);
        const double fresh = weighted_bound(graph, state, weights);
        lw_explicit_node *node = &graph->nodes.at[state];
        node->value = fmin(fmax(carried, fresh), LW_LOST);
        node->solved = false;
        node->runner_up = 0;
    }
    LW_COPY(graph->weights, weights, objectives);
}

/* The backup of the L-SSP paper's Algorithm 2: h_i(s) = min over a of C_i(s, a) + E h_i(s'), for every i. */
static void back_up_each_objective(lw_explicit_graph *graph, int state) {
    const lw_model *model = graph->model;
    for (int i = 0; i < model->objectives; i++) {
        double least = LW_LOST;
        LW_FOR_ROWS (row, model, state) {
            const lw_span edges = edges_of(model, row);
            double value = lw_row_costs(model, row)[i];
            for (int at = edges.begin; at < edges.end; at++) {
                const lw_entry edge = model->edges.entries.at[at];
                value += graph->discount * edge.probability * lw_explicit_bound(graph, edge.index, i);
            }
            least = fmin(least, lw_is_lost(value) ? LW_LOST : value);
        }
        raise_bound(graph, state, i, least);
    }
}

static double weighted_cost(const lw_explicit_graph *graph, int row) {
    return lw_dot(graph->weights, lw_row_costs(graph->model, row), graph->model->objectives);
}

/* The discounted expected value of the states that some edges lead to. */
static double cost_to_go(const lw_explicit_graph *graph, lw_span edges) {
    const lw_entry *entries = graph->model->edges.entries.at;
    double sum = 0;
    for (int at = edges.begin; at < edges.end; at++)
        sum += entries[at].probability * graph->nodes.at[entries[at].index].value;
    return graph->discount * sum;
}

double lw_explicit_row_value(const lw_explicit_graph *graph, int row) {
    return weighted_cost(graph, row) + cost_to_go(graph, edges_of(graph->model, row));
}

void lw_explicit_choose(lw_explicit_graph *graph, int state, int row, double runner_up) {
    lw_explicit_node *node = &graph->nodes.at[state];
    graph->choice.at[state] = row;
    node->runner_up = runner_up;
    node->chosen_cost = weighted_cost(graph, row);
    node->chosen_edges = edges_of(graph->model, row);
}

/* A policy that must reach a goal has no use for a row that surely stays where it is. Leaving such rows out
 * shows at once that a deadlock is a dead end, and keeps a free wait from holding a value down. */
static bool only_waits(const lw_explicit_graph *graph, int state, int row) {
    const lw_distribution edges = lw_matrix_row(&graph->model->edges, row);
    return edges.count == 1 && edges.at->index == state && graph->criterion != LW_DISCOUNTED;
}

/* Looks at every row, and returns the least value. A tie keeps the old choice, so that the policy settles. */
static double choose_best(lw_explicit_graph *graph, int state) {
    const int chosen = graph->choice.at[state];
    double least = INFINITY, second = INFINITY, current = INFINITY;
    int best = -1;
    LW_FOR_ROWS (row, graph->model, state) {
        if (only_waits(graph, state, row))
            continue;
        const double value = lw_explicit_row_value(graph, row);
        current = row == chosen ? value : current;
        second = LW_MIN(second, LW_MAX(value, least));
        best = value < least ? row : best;
        least = LW_MIN(least, value);
    }
    if (current > least + LW_SWITCH_MARGIN * least)
        lw_explicit_choose(graph, state, best, second);
    else if (best >= 0)
        lw_explicit_choose(graph, state, chosen, current == least ? second : least);
    return least;
}

double lw_explicit_back_up(lw_explicit_graph *graph, int state) {
    lw_explicit_expand(graph, state);
    if (graph->every_objective && !graph->failed)
        back_up_each_objective(graph, state);
    if (graph->failed)
        return 0;
    lw_explicit_node *node = &graph->nodes.at[state];
    double least = INFINITY;
    if (node->runner_up > 0)
        least = node->chosen_cost + cost_to_go(graph, node->chosen_edges);
    if (least > node->runner_up)
        least = choose_best(graph, state);
    if (lw_is_lost(least))
        least = LW_LOST;
    const double before = node->value;
    node->value = LW_MAX(before, least);
    return node->value - before;
}

double lw_explicit_value(const lw_explicit_graph *graph, lw_distribution roots) {
    double sum = 0;
    LW_FOR_ENTRIES (root, roots)
        sum += root->probability * graph->nodes.at[root->index].value;
    return sum;
}
