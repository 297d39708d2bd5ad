/* Labelled RTDP (Bonet and Geffner, 2003, Algorithms 3 and 4).
 *
 *     until the start is labelled solved:
 *         follow the greedy policy from the start, drawing outcomes and backing up, as far as a solved state
 *         back along that path, `check_solved`: label what has a residual under the tolerance wherever it leads
 *
 * A small residual bounds no error, so here the trials only raise the values, and LAO* then proves them. */
#include "core/search/graph.h"

/* A free loop would hold a trial for ever, and a cheap one would need endless trials. */
enum { LONGEST_TRIAL = 1000, STEPS_FOR_A_STATE = 2000 };

static bool is_done(const lw_explicit_graph *graph, int state) {
    return graph->model->goal.at[state] || graph->nodes.at[state].solved ||
           graph->nodes.at[state].value >= LW_LOST;
}

/* Labels all that the greedy policy leads to from a state, if none of it is still moving. */
static bool check_solved(lw_explicit_graph *graph, lw_pool *pool, lw_ints *seen, int state, double tolerance) {
    bool solved = true;
    seen->count = 0;
    graph->nodes.at[state].pass = ++graph->pass;
    if (!is_done(graph, state))
        LW_PUSH(pool, *seen, state);
    for (int at = 0; at < seen->count && !graph->failed; at++) {
        if (lw_explicit_back_up(graph, seen->at[at]) > tolerance || graph->choice.at[seen->at[at]] < 0) {
            solved = false;
            continue;
        }
        LW_FOR_EDGES (edge, graph->model, graph->choice.at[seen->at[at]])
            if (!is_done(graph, edge->index) && graph->nodes.at[edge->index].pass != graph->pass) {
                graph->nodes.at[edge->index].pass = graph->pass;
                LW_PUSH(pool, *seen, edge->index);
            }
    }
    for (int at = seen->count - 1; at >= 0; at--)
        if (!(graph->nodes.at[seen->at[at]].solved = solved))
            lw_explicit_back_up(graph, seen->at[at]);
    return solved;
}

void lw_explicit_trials(lw_explicit_graph *graph, double tolerance, uint64_t seed) {
    LW_SCRATCH(scratch);
    lw_random random = lw_random_stream(seed, 0);
    lw_ints path = {0}, seen = {0};
    int64_t steps = 0;
    for (int root = 0; root < graph->model->start.count && lw_explicit_touch(graph, -1); root++) {
        const int first = graph->model->start.at[root].index;
        for (lw_explicit_generate(graph, first); !is_done(graph, first) &&
                                                 steps < (int64_t)STEPS_FOR_A_STATE * graph->generated.count &&
                                                 !graph->failed && !lw_should_stop(graph->monitor);) {
            path.count = 0;
            for (int state = first;
                 !is_done(graph, state) && path.count < LONGEST_TRIAL && LW_PUSH(&scratch, path, state);) {
                lw_explicit_back_up(graph, state);
                if (graph->failed || graph->choice.at[state] < 0)
                    break;
                state = lw_draw(lw_matrix_row(&graph->model->edges, graph->choice.at[state]), &random)->index;
            }
            steps += path.count + 1;
            graph->trials++;
            while (path.count > 0 && check_solved(graph, &scratch, &seen, path.at[--path.count], tolerance))
                continue;
        }
    }
}
