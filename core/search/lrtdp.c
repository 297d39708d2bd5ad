/* Labelled RTDP (Bonet and Geffner, 2003, Algorithms 3 and 4).
 *
 *     until the start is labelled solved:
 *         follow the greedy policy from the start, drawing outcomes and backing up,
 *             as far as a solved state                                                   (`run_trial`)
 *         go back along that path, and label each state from which the greedy policy
 *             meets no residual over the tolerance                                       (`check_solved`)
 *
 * A small residual bounds no error, so here the trials only raise the values, and LAO* then proves them. */
#include "core/search/graph.h"

enum {
    /* A free loop would hold a trial for ever, so a trial is cut off after this many steps. */
    LONGEST_TRIAL = 1000,
    /* A cheap loop would need endless trials, so they end after this many steps for each generated state. */
    STEPS_FOR_A_STATE = 2000,
    /* On an unbounded plateau no residual ends a check, so it fails after expanding this many states. */
    MOST_EXPANDED_IN_A_CHECK = 10000
};

typedef struct {
    lw_pool pool;
    lw_explicit_graph *graph;
    double tolerance;
    lw_random random;
    lw_ints path;    /* The states of the current trial. */
    lw_ints reached; /* The states that `check_solved` has met, which are the paper's open and closed lists. */
    int64_t steps;   /* The steps of all trials so far. */
    bool gave_up;    /* The trials are not getting anywhere, and the rest is left to LAO*. */
} lrtdp;

static bool is_done(const lw_explicit_graph *graph, int state) {
    const lw_explicit_node *node = &graph->nodes.at[state];
    return graph->model->goal.at[state] || node->solved || node->value >= LW_LOST;
}

static void reach(lrtdp *work, int state) {
    lw_explicit_graph *graph = work->graph;
    if (is_done(graph, state) || graph->nodes.at[state].pass == graph->pass)
        return;
    graph->nodes.at[state].pass = graph->pass;
    LW_PUSH(&work->pool, work->reached, state);
}

/* Labels all the states that the greedy policy leads to from this one, if none of their values is still moving.
 * Otherwise backs them up, and returns false. */
static bool check_solved(lrtdp *work, int from) {
    lw_explicit_graph *graph = work->graph;
    bool solved = true;
    int expanded = 0;
    graph->pass++;
    work->reached.count = 0;
    reach(work, from);
    for (int at = 0; at < work->reached.count && !graph->failed; at++) {
        const int state = work->reached.at[at];
        expanded += !graph->nodes.at[state].expanded;
        if (expanded > MOST_EXPANDED_IN_A_CHECK && graph->model->generator.unlisted) {
            work->gave_up = true;
            return false;
        }
        const double residual = lw_explicit_back_up(graph, state);
        if (residual > work->tolerance || graph->choice.at[state] < 0) {
            solved = false;
            continue;
        }
        LW_FOR_EDGES (edge, graph->model, graph->choice.at[state])
            reach(work, edge->index);
    }
    for (int at = work->reached.count - 1; at >= 0; at--) {
        const int state = work->reached.at[at];
        graph->nodes.at[state].solved = solved;
        if (!solved)
            lw_explicit_back_up(graph, state);
    }
    return solved;
}

static void run_trial(lrtdp *work, int state) {
    lw_explicit_graph *graph = work->graph;
    work->path.count = 0;
    while (!is_done(graph, state) && work->path.count < LONGEST_TRIAL) {
        if (!LW_PUSH(&work->pool, work->path, state))
            break;
        lw_explicit_back_up(graph, state);
        if (graph->failed || graph->choice.at[state] < 0)
            break;
        state = lw_draw(lw_matrix_row(&graph->model->edges, graph->choice.at[state]), &work->random)->index;
    }
    work->steps += work->path.count + 1;
    graph->trials++;
    for (int at = work->path.count - 1; at >= 0; at--)
        if (!check_solved(work, work->path.at[at]))
            break;
}

static bool may_go_on(const lrtdp *work) {
    const lw_explicit_graph *graph = work->graph;
    if (graph->failed || work->pool.failed || work->gave_up || lw_should_stop(graph->monitor))
        return false;
    return work->steps < (int64_t)STEPS_FOR_A_STATE * graph->generated.count;
}

void lw_explicit_trials(lw_explicit_graph *graph, double tolerance, uint64_t seed) {
    if (!lw_explicit_touch(graph, -1))
        return;
    lrtdp work = {.graph = graph, .tolerance = tolerance, .random = lw_random_stream(seed, 0)};
    LW_FOR_ENTRIES (start, graph->model->start) {
        lw_explicit_generate(graph, start->index);
        while (!is_done(graph, start->index) && may_go_on(&work))
            run_trial(&work, start->index);
    }
    lw_pool_free(&work.pool);
}
