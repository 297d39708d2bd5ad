/* Improved LAO* (Hansen and Zilberstein, 2001, Table 7). Values start at a lower bound, and only the states
 * that the greedy policy can reach are ever expanded.
 *
 *     repeat:
 *         go depth first through the greedy policy: expand its tips,
 *             and back up each state on the way home                          (`run_pass`)
 *         if it has no tips and stands still:
 *             gap = the policy's real cost - the value of the roots           (`measure_gap`)
 *     until the gap is within the tolerance
 *
 * The paper stops on a small residual, which proves nothing.
 *
 * Values that rise from below stall on a free loop and crawl on a cheap one, and on a plateau of free steps
 * they give no direction. The search notices each of those, and turns to the exact solves of envelope.c. */
#include "core/search/graph.h"

#include <limits.h>

enum {
    PASSES_BEFORE_SOLVING = 150, /* After so many passes without a tip, the envelope is solved exactly. */
    MOST_WAITING_PASSES = 3,     /* Tips wait for the values to settle for at most so many passes in a row. */
    PASSES_BETWEEN_REPORTS = 256,
    SMALLEST_PLATEAU = 32, /* So many free steps past the tips, with no rise at the roots, make a plateau. */
    PLATEAU_BREADTH = 32   /* For each of those steps, so many states are then expanded breadth first. */
};

/* The values count as settled once no backup raises one by more than this share of the roots' value. */
static const double SETTLED_SHARE = 1e-3;

/* A state on the depth-first stack, with the edges of its chosen row that are still to be followed. */
typedef struct {
    int state, edge, end;
} frame;

typedef struct {
    lw_pool pool;
    lw_explicit_graph *graph;
    lw_distribution roots;
    double tolerance;
    LW_LIST(frame) stack;

    /* What the last pass did. */
    bool expanding;  /* It expanded the tips that it met. */
    int tips;        /* The number of those tips. */
    bool switched;   /* A backup changed a choice. */
    double residual; /* The most by which a backup raised a value. */

    int waiting_passes;    /* The passes in a row that have expanded nothing. */
    int quiet_passes;      /* The passes in a row that have met no tip. */
    double small_residual; /* The gap is worth measuring once the residual is under this. */

    double plateau_value; /* The value of the roots when it last rose. */
    int free_steps;       /* The tips expanded since then whose best action is free. */
    int plateau_size;     /* The number of such tips at which the search next goes breadth first. */
} lao;

static double root_value(const lao *work) {
    return lw_explicit_value(work->graph, work->roots);
}

/* Puts a state on the stack if it has a choice and is new to this pass. A tip is expanded instead. */
static void enter(lao *work, int state) {
    lw_explicit_graph *graph = work->graph;
    lw_explicit_node *node = &graph->nodes.at[state];
    if (node->pass == graph->pass || graph->model->goal.at[state] || node->value >= LW_LOST)
        return;
    node->pass = graph->pass;
    if (node->chosen_edges.end > 0) {
        LW_PUSH(&work->pool, work->stack, (frame){state, node->chosen_edges.begin, node->chosen_edges.end});
        return;
    }
    work->tips++;
    if (!work->expanding)
        return;
    lw_explicit_back_up(graph, state);
    if (graph->choice.at[state] >= 0 && graph->nodes.at[state].chosen_cost == 0)
        work->free_steps++;
}

static void back_up(lao *work, int state) {
    const int row = work->graph->choice.at[state];
    const double rise = lw_explicit_back_up(work->graph, state);
    work->residual = LW_MAX(work->residual, rise);
    work->switched |= work->graph->choice.at[state] != row;
}

/* Goes once through the states of the greedy policy, and backs them up in postorder if `improving`. */
static void run_pass(lao *work, bool improving) {
    lw_explicit_graph *graph = work->graph;
    graph->pass++;
    work->tips = 0;
    work->switched = false;
    work->residual = 0;
    LW_FOR_ENTRIES (root, work->roots) {
        enter(work, root->index);
        while (work->stack.count > 0 && !graph->failed) {
            frame *top = &work->stack.at[work->stack.count - 1];
            if (top->edge < top->end) {
                enter(work, graph->model->edges.entries.at[top->edge++].index);
                continue;
            }
            work->stack.count--;
            if (improving)
                back_up(work, top->state);
        }
    }
    if (!graph->failed && !lw_pool_ok(&work->pool, graph->monitor))
        graph->failed = true;
}

/* Finds how far the greedy policy's real cost lies over the bound. That is infinite if it may never arrive. */
static bool measure_gap(const lao *work, double *gap) {
    LW_SCRATCH(scratch);
    const lw_explicit_graph *graph = work->graph;
    lw_walk walk = {.model = graph->model,
                    .table = &(lw_table){.choice = graph->choice.at},
                    .discount = graph->discount,
                    .weights = graph->weights,
                    .roots = work->roots};
    double cost = 0;
    if (!lw_walk_build(&scratch, &walk, graph->monitor))
        return false;
    if (!lw_walk_value(&walk, &graph->engine, &cost, graph->monitor))
        return false;
    *gap = cost - root_value(work);
    if (graph->criterion == LW_DISCOUNTED)
        return true;
    const int *loop = lw_walk_loops(&scratch, &walk);
    if (!loop)
        return lw_no_memory(graph->monitor);
    for (int node = 0; node < walk.states.count; node++)
        if (loop[node] >= 0)
            *gap = INFINITY;
    return true;
}

/* Decides whether a policy that has no tips and stands still is the answer. */
static bool test_convergence(lao *work, bool *solved) {
    double gap = INFINITY;
    if (!measure_gap(work, &gap))
        return false;
    *solved = gap <= work->tolerance + LW_TIE_TOLERANCE(root_value(work));
    work->small_residual /= 16;
    /* More passes cannot help a policy that circles, or values that have stopped. */
    if (isinf(gap) || work->residual == 0)
        work->quiet_passes = PASSES_BEFORE_SOLVING;
    return true;
}

/* The envelope's best policy is the answer if it meets no tip. Otherwise its tips are expanded. */
static bool solve_exactly(lao *work, bool *solved) {
    bool converged = false;
    if (!lw_explicit_solve_envelope(work->graph, work->tolerance, &converged))
        return false;
    work->expanding = true;
    run_pass(work, false);
    work->quiet_passes = 0;
    *solved = converged && work->tips == 0;
    return true;
}

/* Goes breadth first if many free steps have not raised the value of the roots. The next try waits twice as
 * long. A listed model needs none of this, since its plateaus end. */
static bool watch_for_plateau(lao *work) {
    if (root_value(work) > work->plateau_value + work->tolerance) {
        work->plateau_value = root_value(work);
        work->free_steps = 0;
    }
    if (work->free_steps < work->plateau_size || !work->graph->model->generator.unlisted)
        return true;
    const int breadth = PLATEAU_BREADTH * work->plateau_size;
    work->free_steps = 0;
    work->plateau_size = LW_MIN(2 * work->plateau_size, INT_MAX / PLATEAU_BREADTH);
    return lw_explicit_cross_plateau(work->graph, work->roots, breadth, work->tolerance);
}

/* One round of the loop at the top of this file. */
static bool iterate(lao *work, bool *solved) {
    lw_explicit_graph *graph = work->graph;
    /* While values are still rising, the greedy policy is about to turn elsewhere, and expanding its tips would
     * be wasted work. A watched search expands them in every round, as the paper does. */
    const bool settled = work->residual <= SETTLED_SHARE * root_value(work);
    work->expanding = settled || graph->monitor->watcher || work->waiting_passes == MOST_WAITING_PASSES;
    work->waiting_passes = work->expanding ? 0 : work->waiting_passes + 1;
    run_pass(work, true);
    if (graph->failed)
        return false;
    if (graph->pass % PASSES_BETWEEN_REPORTS == 0)
        lw_progress(graph->monitor, "searching", NAN, NAN);
    if (work->tips > 0) {
        work->quiet_passes = 0;
        return watch_for_plateau(work);
    }
    work->quiet_passes++;
    const bool stands_still = !work->switched && work->residual <= work->small_residual;
    if (stands_still && !test_convergence(work, solved))
        return false;
    if (*solved || work->quiet_passes < PASSES_BEFORE_SOLVING)
        return true;
    return solve_exactly(work, solved);
}

static void show_round(const lao *work, bool begun, bool solved) {
    const lw_explicit_graph *graph = work->graph;
    if (graph->monitor->watcher && !graph->failed)
        lw_show_frame(graph->monitor, LW_SEARCH_FRAME, root_value(work),
                      &(lw_search_frame){graph, begun, work->residual, solved});
}

static bool search(lao *work, bool *solved) {
    lw_explicit_graph *graph = work->graph;
    if (!lw_explicit_touch(graph, -1))
        return false;
    LW_FOR_ENTRIES (root, work->roots)
        lw_explicit_generate(graph, root->index);
    bool converged = false;
    show_round(work, false, false);
    while (!converged && !graph->failed && !lw_is_lost(root_value(work)) && !lw_should_stop(graph->monitor)) {
        if (!iterate(work, &converged))
            return false;
        show_round(work, true, converged);
    }
    if (graph->failed)
        return false;
    if (!converged || lw_is_lost(root_value(work)))
        return true;
    *solved = lw_explicit_check_heuristic(graph, &(lw_table){.choice = graph->choice.at}, work->roots);
    return *solved;
}

bool lw_explicit_solve(lw_explicit_graph *graph, lw_distribution roots, double tolerance, bool *solved) {
    lao work = {.graph = graph,
                .roots = roots,
                .tolerance = tolerance,
                .small_residual = tolerance,
                .plateau_size = SMALLEST_PLATEAU};
    *solved = false;
    const bool searched = search(&work, solved);
    lw_pool_free(&work.pool);
    return searched;
}
