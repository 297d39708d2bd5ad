/* Improved LAO* (Hansen and Zilberstein, 2001, Table 7). Values start at a lower bound, and only the states
 * that the best policy so far can reach are ever expanded.
 *
 *     repeat:  `run_pass` depth first through that policy: expand its tips, and back up on the way home
 *              once it has no tips and stands still, `measure_gap` between its real cost and the bound
 *
 * It stops when that gap is within the tolerance. The paper stops on a small residual, which proves nothing.
 *
 * Values that rise from below stall on a free loop and crawl on a cheap one. Whenever they do, the explored
 * part is solved exactly (`solve_envelope`), with each tip's bound as its cost. That gives a policy that leaves
 * every loop, and better bounds. */
#include "core/mdp/mdp.h"
#include "core/search/graph.h"

enum { PASSES_BEFORE_SOLVING = 150, MOST_WAITING_PASSES = 3, PASSES_BETWEEN_REPORTS = 256 };

static const double SETTLED_SHARE = 1e-3;

typedef struct {
    int state, edge, end;
} frame;

typedef struct {
    lw_pool pool;
    LW_LIST(frame) stack;
    int tips;
    bool switched, expanding;
    double residual;
} pass;

static void enter(lw_explicit_graph *graph, pass *work, int state) {
    lw_explicit_node *node = &graph->nodes.at[state];
    if (node->pass == graph->pass || graph->model->goal.at[state] || node->value >= LW_LOST)
        return;
    node->pass = graph->pass;
    if (node->chosen_edges.end > 0) {
        LW_PUSH(&work->pool, work->stack, (frame){state, node->chosen_edges.begin, node->chosen_edges.end});
        return;
    }
    work->tips++;
    if (work->expanding)
        lw_explicit_back_up(graph, state);
}

static void run_pass(lw_explicit_graph *graph, pass *work, lw_distribution roots, bool improving) {
    graph->pass++;
    work->tips = 0;
    work->switched = false;
    work->residual = 0;
    LW_FOR_ENTRIES (root, roots)
        for (enter(graph, work, root->index); work->stack.count > 0 && !graph->failed;) {
            frame *top = &work->stack.at[work->stack.count - 1];
            if (top->edge < top->end) {
                enter(graph, work, graph->model->edges.entries.at[top->edge++].index);
                continue;
            }
            const int state = work->stack.at[--work->stack.count].state, row = graph->choice.at[state];
            const double rise = improving ? lw_explicit_back_up(graph, state) : 0;
            work->residual = LW_MAX(work->residual, rise);
            work->switched |= graph->choice.at[state] != row;
        }
}

/* One objective. State 0 is the goal, 1 a dead end, and the rest are those generated. */
static lw_model *envelope_of(lw_explicit_graph *graph) {
    const lw_model *model = graph->model;
    lw_model *part = lw_model_new(model->name, graph->monitor);
    if (!part)
        return NULL;
    lw_model_name_objectives(part, "weighted");
    for (int at = 0; at < graph->generated.count + 2; at++)
        lw_model_add_state(part, at == 0);
    for (int at = 0; at < graph->generated.count; at++)
        graph->nodes.at[graph->generated.at[at]].slot = model->goal.at[graph->generated.at[at]] ? 0 : at + 2;
    for (int at = -1; at < graph->generated.count && !part->pool.failed; at++) {
        const int state = at < 0 ? -1 : graph->generated.at[at], first_row = lw_model_rows(part);
        const bool lost = at < 0 || graph->nodes.at[state].value >= LW_LOST;
        if (lost || graph->choice.at[state] < 0) {
            lw_model_add_edge(part, lost, 1);
            lw_model_end_row(part, 0,
                             &(double){lost ? graph->criterion == LW_DISCOUNTED ? LW_MAX_COST : 1
                                            : graph->nodes.at[state].value});
        } else {
            LW_FOR_ROWS (row, model, state) {
                LW_FOR_EDGES (edge, model, row)
                    lw_model_add_edge(part, graph->nodes.at[edge->index].slot, edge->probability);
                lw_model_end_row(
                    part, model->row_action.at[row],
                    &(double){lw_dot(graph->weights, lw_row_costs(model, row), model->objectives)});
            }
        }
        lw_model_end_state(part, at + 2, first_row);
    }
    LW_PUSH(&part->pool, part->start, (lw_entry){0, 1}); /* so that a lost root is no error here */
    return lw_model_finish(part, true, graph->monitor);
}

static bool solve_envelope(lw_explicit_graph *graph, double tolerance, bool *converged) {
    LW_SCRATCH(scratch);
    lw_model *part = envelope_of(graph);
    lw_mdp mdp = {0};
    lw_solution solution;
    lw_weighted request = {.weights = &(double){1}, .tolerance = tolerance / 4, .to_beat = NAN};
    const bool solved = part && lw_mdp_open(&mdp, part, &graph->engine, graph->discount, graph->monitor) &&
                        lw_solution_new(&scratch, &mdp, &solution, graph->monitor) &&
                        lw_mdp_solve(&mdp, &request, &solution, graph->monitor);
    for (int at = 0; solved && at < graph->generated.count; at++) {
        const int state = graph->generated.at[at];
        lw_explicit_node *node = &graph->nodes.at[state];
        if (graph->choice.at[state] < 0 || node->value >= LW_LOST)
            continue;
        node->value = graph->criterion != LW_DISCOUNTED && mdp.hops[at + 2] < 0
                          ? LW_LOST
                          : fmax(node->value, solution.values[at + 2] - request.error);
        if (solution.choice[at + 2] >= 0)
            lw_explicit_choose(graph, state,
                               graph->model->rows_of.at[state].begin + solution.choice[at + 2] -
                                   part->rows_of.at[at + 2].begin,
                               0);
    }
    *converged = request.converged;
    lw_mdp_close(&mdp);
    lw_model_free(part);
    return solved;
}

/* How far the policy's real cost lies over the bound. Infinite if it may never arrive. */
static bool measure_gap(lw_explicit_graph *graph, lw_distribution roots, double *gap) {
    LW_SCRATCH(scratch);
    lw_walk walk = {.model = graph->model,
                    .table = &(lw_table){.choice = graph->choice.at},
                    .discount = graph->discount,
                    .weights = graph->weights,
                    .roots = roots};
    if (!lw_walk_build(&scratch, &walk, graph->monitor) ||
        !lw_walk_value(&walk, &graph->engine, gap, graph->monitor))
        return false;
    *gap -= lw_explicit_value(graph, roots);
    const int *loop = graph->criterion != LW_DISCOUNTED ? lw_walk_loops(&scratch, &walk) : NULL;
    for (int node = 0; loop && node < walk.states.count; node++)
        *gap = loop[node] >= 0 ? INFINITY : *gap;
    return loop || graph->criterion == LW_DISCOUNTED || lw_no_memory(graph->monitor);
}

static bool search(lw_explicit_graph *graph, pass *work, lw_distribution roots, double tolerance,
                   bool *solved) {
    double enough = tolerance;
    for (int quiet = 0, waited = 0; !*solved && !graph->failed &&
                                    !lw_is_lost(lw_explicit_value(graph, roots)) &&
                                    !lw_should_stop(graph->monitor);) {
        /* While values are still rising, the best policy is about to turn elsewhere, and its tips would be
         * wasted. */
        work->expanding =
            work->residual <= SETTLED_SHARE * lw_explicit_value(graph, roots) || waited == MOST_WAITING_PASSES;
        waited = work->expanding ? 0 : waited + 1;
        run_pass(graph, work, roots, true);
        if (graph->pass % PASSES_BETWEEN_REPORTS == 0)
            lw_progress(graph->monitor, "searching", NAN, NAN);
        quiet = work->tips ? 0 : quiet + 1;
        double gap = INFINITY;
        if (quiet > 0 && !work->switched && work->residual <= enough) {
            if (!measure_gap(graph, roots, &gap))
                return false;
            *solved = gap <= tolerance + LW_TIE_TOLERANCE(lw_explicit_value(graph, roots));
            enough /= 16;
            quiet = isinf(gap) || work->residual == 0 ? PASSES_BEFORE_SOLVING : quiet;
        }
        if (*solved || quiet < PASSES_BEFORE_SOLVING)
            continue;
        if (!solve_envelope(graph, tolerance, solved))
            return false;
        run_pass(graph, work, roots, false);
        *solved &= !work->tips;
        quiet = 0;
    }
    return !graph->failed && lw_pool_ok(&work->pool, graph->monitor);
}

bool lw_explicit_solve(lw_explicit_graph *graph, lw_distribution roots, double tolerance, bool *solved) {
    pass work = {0};
    *solved = false;
    lw_explicit_touch(graph, -1);
    for (int i = 0; i < roots.count && !graph->failed; i++)
        lw_explicit_generate(graph, roots.at[i].index);
    const bool searched = !graph->failed && search(graph, &work, roots, tolerance, solved);
    lw_pool_free(&work.pool);
    *solved &= searched && !lw_is_lost(lw_explicit_value(graph, roots));
    return searched;
}
