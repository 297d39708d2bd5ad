/* The explored graph, and its Bellman backup. */
#include "core/search/graph.h"

static double weighted_bound(lw_explicit_graph *graph, int state, const double *weights) {
    double sum = 0;
    for (int i = 0; i < graph->model->objectives && !graph->model->goal.at[state]; i++) {
        const double bound = weights[i] > 0 ? lw_explicit_bound(graph, state, i) : 0;
        if (bound >= LW_LOST)
            return LW_LOST;
        sum += weights[i] * bound;
    }
    return sum;
}

void lw_explicit_generate(lw_explicit_graph *graph, int state) {
    if (graph->nodes.at[state].generated)
        return;
    const double value = weighted_bound(graph, state, graph->weights);
    graph->nodes.at[state].generated = true;
    graph->nodes.at[state].value = value;
    graph->failed =
        graph->failed || !(LW_PUSH(&graph->pool, graph->generated, state) || lw_no_memory(graph->monitor));
}

/* The heuristic may grow the model, so edges are found by number. */
void lw_explicit_open(lw_explicit_graph *graph, int state) {
    if (graph->nodes.at[state].expanded || !lw_explicit_touch(graph, state))
        return;
    const lw_model *model = graph->model;
    graph->nodes.at[state].expanded = true;
    LW_FOR_ROWS (row, model, state)
        for (int at = model->edges.first.at[row]; at < model->edges.first.at[row + 1]; at++)
            lw_explicit_generate(graph, model->edges.entries.at[at].index);
}

/* The new weights are a multiple of the old and a rest, and each part has a bound. */
void lw_explicit_weigh(lw_explicit_graph *graph, const double *weights) {
    const int objectives = graph->model->objectives;
    const int sole = lw_sole_objective(graph->weights, objectives);
    double kept = INFINITY, rest[LW_MAX_OBJECTIVES] = {0};
    for (int i = 0; i < objectives; i++)
        kept = graph->weights[i] > 0 ? fmin(kept, weights[i] / graph->weights[i]) : kept;
    for (int i = 0; i < objectives; i++)
        rest[i] = fmax(weights[i] - (graph->weights[i] > 0 ? kept * graph->weights[i] : 0), 0);
    for (int at = 0; at < graph->generated.count; at++) {
        const int state = graph->generated.at[at];
        const double old = graph->nodes.at[state].value;
        if (sole >= 0)
            graph->bounds.at[(ptrdiff_t)state * objectives + sole] =
                fmax(graph->bounds.at[(ptrdiff_t)state * objectives + sole], old);
        const double carried =
            old >= LW_LOST ? LW_LOST : (isfinite(kept) ? kept * old : 0) + weighted_bound(graph, state, rest);
        const double value = fmin(fmax(carried, weighted_bound(graph, state, weights)), LW_LOST);
        graph->nodes.at[state].value = value;
        graph->nodes.at[state].solved = false;
        graph->nodes.at[state].runner_up = 0;
    }
    LW_COPY(graph->weights, weights, objectives);
}

static void back_up_each_objective(lw_explicit_graph *graph, int state) {
    const lw_model *model = graph->model;
    for (int i = 0; i < model->objectives; i++) {
        double least = LW_LOST;
        LW_FOR_ROWS (row, model, state) {
            double value = lw_row_costs(model, row)[i];
            for (int at = model->edges.first.at[row]; at < model->edges.first.at[row + 1]; at++) {
                const lw_entry edge = model->edges.entries.at[at];
                value += graph->discount * edge.probability * lw_explicit_bound(graph, edge.index, i);
            }
            least = fmin(least, lw_is_lost(value) ? LW_LOST : value);
        }
        graph->bounds.at[(ptrdiff_t)state * model->objectives + i] =
            fmax(graph->bounds.at[(ptrdiff_t)state * model->objectives + i], least);
    }
}

void lw_explicit_choose(lw_explicit_graph *graph, int state, int row, double runner_up) {
    const lw_model *model = graph->model;
    lw_explicit_node *node = &graph->nodes.at[state];
    graph->choice.at[state] = row;
    node->runner_up = runner_up;
    node->chosen_cost = lw_dot(graph->weights, lw_row_costs(model, row), model->objectives);
    node->chosen_edges = (lw_span){model->edges.first.at[row], model->edges.first.at[row + 1]};
}

static double expected_rest(const lw_explicit_graph *graph, lw_span edges) {
    double rest = 0;
    for (const lw_entry *edge = graph->model->edges.entries.at + edges.begin; edges.begin++ < edges.end; edge++)
        rest += edge->probability * graph->nodes.at[edge->index].value;
    return graph->discount * rest;
}

static double choose_best(lw_explicit_graph *graph, int state) {
    const lw_model *model = graph->model;
    double least = INFINITY, second = INFINITY, current = INFINITY;
    int best = -1;
    LW_FOR_ROWS (row, model, state) {
        const double value =
            lw_dot(graph->weights, lw_row_costs(model, row), model->objectives) +
            expected_rest(graph, (lw_span){model->edges.first.at[row], model->edges.first.at[row + 1]});
        current = row == graph->choice.at[state] ? value : current;
        second = LW_MIN(second, LW_MAX(value, least));
        best = value < least ? row : best;
        least = LW_MIN(least, value);
    }
    if (current > least + LW_SWITCH_MARGIN * least)
        lw_explicit_choose(graph, state, best, second);
    else if (best >= 0)
        lw_explicit_choose(graph, state, graph->choice.at[state], current == least ? second : least);
    return least;
}

double lw_explicit_back_up(lw_explicit_graph *graph, int state) {
    lw_explicit_open(graph, state);
    if (graph->every_objective && !graph->failed)
        back_up_each_objective(graph, state);
    if (graph->failed)
        return 0;
    lw_explicit_node *node = &graph->nodes.at[state];
    double least =
        node->runner_up > 0 ? node->chosen_cost + expected_rest(graph, node->chosen_edges) : INFINITY;
    if (least > node->runner_up)
        least = choose_best(graph, state);
    const double before = node->value;
    node->value = LW_MAX(before, lw_is_lost(least) ? LW_LOST : least);
    return node->value - before;
}

double lw_explicit_value(const lw_explicit_graph *graph, lw_distribution roots) {
    double sum = 0;
    LW_FOR_ENTRIES (root, roots)
        sum += root->probability * graph->nodes.at[root->index].value;
    return sum;
}
