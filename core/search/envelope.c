/* Exact solves of the envelope, which is the MDP of the states that a search has generated.
 *
 * Backups from below fail in two ways where steps are free, and each has a remedy here.
 *
 * On a free loop, every value is supported by the next, so none rises and the greedy policy circles for ever.
 * An exact solve, in which a run ends at a tip and pays the tip's value, finds the cheapest way out. Its values
 * are still lower bounds.
 *
 * On a plateau, which is a large region of free steps, all ways look equally good, and the greedy policy may
 * walk away from the goal for ever. So the plateau is expanded breadth first, and the envelope is solved with
 * the tips forbidden. That proves no bound, but it finds a whole policy once the envelope holds one. */
#include "core/mdp/mdp.h"
#include "core/search/graph.h"

/* The envelope's states. The generated states follow these two, in their order. */
enum { GOAL, DEAD_END, FIRST_GENERATED };

typedef enum { TIPS_PAY_THEIR_VALUE, TIPS_ARE_FORBIDDEN } tip_rule;

/* Adds a row that surely leads to one state. */
static void add_jump(lw_model *envelope, int next, double cost) {
    lw_model_add_edge(envelope, next, 1);
    lw_model_end_row(envelope, 0, &cost);
}

/* At a discount a run need not arrive, so only its cost keeps a policy out of the dead end. */
static void add_jump_to_dead_end(const lw_explicit_graph *graph, lw_model *envelope) {
    add_jump(envelope, DEAD_END, graph->criterion == LW_DISCOUNTED ? LW_MAX_COST : 1);
}

/* Adds the rows of one generated state. Each node's `slot` must hold its state in the envelope. */
static void add_rows(const lw_explicit_graph *graph, lw_model *envelope, int state, tip_rule tips) {
    const lw_model *model = graph->model;
    const double value = graph->nodes.at[state].value;
    const bool is_tip = graph->choice.at[state] < 0;
    if (value >= LW_LOST || (is_tip && tips == TIPS_ARE_FORBIDDEN)) {
        add_jump_to_dead_end(graph, envelope);
        return;
    }
    if (is_tip) {
        add_jump(envelope, GOAL, value);
        return;
    }
    LW_FOR_ROWS (row, model, state) {
        const double cost = lw_dot(graph->weights, lw_row_costs(model, row), model->objectives);
        LW_FOR_EDGES (edge, model, row)
            lw_model_add_edge(envelope, graph->nodes.at[edge->index].slot, edge->probability);
        lw_model_end_row(envelope, model->row_action.at[row], &cost);
    }
}

/* The envelope, with the weighted sum as its one objective. Returns NULL if memory runs out. */
static lw_model *build_envelope(lw_explicit_graph *graph, tip_rule tips) {
    const lw_model *model = graph->model;
    lw_model *envelope = lw_model_new(model->name, graph->monitor);
    if (!envelope)
        return NULL;
    lw_model_name_objectives(envelope, "weighted");
    for (int state = 0; state < FIRST_GENERATED + graph->generated.count; state++)
        lw_model_add_state(envelope, state == GOAL);
    for (int at = 0; at < graph->generated.count; at++) {
        const int state = graph->generated.at[at];
        graph->nodes.at[state].slot = model->goal.at[state] ? GOAL : FIRST_GENERATED + at;
    }
    if (!envelope->pool.failed) {
        add_jump_to_dead_end(graph, envelope);
        lw_model_end_state(envelope, DEAD_END, 0);
    }
    for (int at = 0; at < graph->generated.count && !envelope->pool.failed; at++) {
        const int first_row = lw_model_rows(envelope);
        add_rows(graph, envelope, graph->generated.at[at], tips);
        lw_model_end_state(envelope, FIRST_GENERATED + at, first_row);
    }
    /* The solver refuses a start that is a dead end. Here that is an answer, so the start is the goal. */
    LW_PUSH(&envelope->pool, envelope->start, (lw_entry){GOAL, 1});
    return lw_model_finish(envelope, true, graph->monitor);
}

/* Copies the envelope's choices into the graph, and its values too if they are lower bounds. `error` is the
 * most by which those values may be too high. */
static void adopt(lw_explicit_graph *graph, const lw_mdp *mdp, const lw_solution *solution, double error,
                  tip_rule tips) {
    for (int at = 0; at < graph->generated.count; at++) {
        const int state = graph->generated.at[at], inner = FIRST_GENERATED + at;
        lw_explicit_node *node = &graph->nodes.at[state];
        if (graph->choice.at[state] < 0 || node->value >= LW_LOST)
            continue;
        if (tips == TIPS_PAY_THEIR_VALUE) {
            const bool is_dead_end = graph->criterion != LW_DISCOUNTED && mdp->hops[inner] < 0;
            node->value = is_dead_end ? LW_LOST : fmax(node->value, solution->values[inner] - error);
        }
        if (solution->choice[inner] >= 0) {
            const int place = solution->choice[inner] - mdp->model->rows_of.at[inner].begin;
            lw_explicit_choose(graph, state, graph->model->rows_of.at[state].begin + place, 0);
        }
    }
}

static bool solve_and_adopt(lw_explicit_graph *graph, lw_mdp *mdp, tip_rule tips, lw_weighted *request) {
    LW_SCRATCH(scratch);
    lw_solution solution;
    if (!lw_solution_new(&scratch, mdp, &solution, graph->monitor))
        return false;
    if (!lw_mdp_solve(mdp, request, &solution, graph->monitor))
        return false;
    adopt(graph, mdp, &solution, request->error, tips);
    return true;
}

static bool solve_envelope(lw_explicit_graph *graph, tip_rule tips, double tolerance, bool *converged) {
    lw_model *envelope = build_envelope(graph, tips);
    if (!envelope)
        return false;
    lw_mdp mdp = {0};
    lw_weighted request = {.weights = &(double){1}, .tolerance = tolerance / 4, .to_beat = NAN};
    bool solved = lw_mdp_open(&mdp, envelope, &graph->engine, graph->discount, graph->monitor);
    if (solved)
        solved = solve_and_adopt(graph, &mdp, tips, &request);
    *converged = request.converged;
    lw_mdp_close(&mdp);
    lw_model_free(envelope);
    return solved;
}

bool lw_explicit_solve_envelope(lw_explicit_graph *graph, double tolerance, bool *converged) {
    return solve_envelope(graph, TIPS_PAY_THEIR_VALUE, tolerance, converged);
}

static void enqueue(lw_explicit_graph *graph, lw_pool *pool, lw_ints *queue, int state) {
    lw_explicit_node *node = &graph->nodes.at[state];
    if (node->pass == graph->pass || graph->model->goal.at[state] || node->value >= LW_LOST)
        return;
    node->pass = graph->pass;
    LW_PUSH(pool, *queue, state);
}

bool lw_explicit_cross_plateau(lw_explicit_graph *graph, lw_distribution roots, int breadth, double tolerance) {
    LW_SCRATCH(scratch);
    lw_ints queue = {0};
    graph->pass++;
    LW_FOR_ENTRIES (root, roots)
        enqueue(graph, &scratch, &queue, root->index);
    for (int at = 0; at < queue.count && breadth > 0 && !lw_should_stop(graph->monitor); at++) {
        const int state = queue.at[at];
        breadth -= !graph->nodes.at[state].expanded;
        lw_explicit_back_up(graph, state);
        if (graph->failed)
            return false;
        const double tied = graph->nodes.at[state].value + tolerance;
        LW_FOR_ROWS (row, graph->model, state)
            if (lw_explicit_row_value(graph, row) <= tied)
                LW_FOR_EDGES (edge, graph->model, row)
                    enqueue(graph, &scratch, &queue, edge->index);
    }
    if (!lw_pool_ok(&scratch, graph->monitor))
        return false;
    bool converged = false;
    return solve_envelope(graph, TIPS_ARE_FORBIDDEN, tolerance, &converged);
}
