/* Does a plan reach a goal? Only the graph of its (node, state) pairs matters. */
#include "core/mdp/solvers.h"
#include "core/model/names.h"
#include "core/pomdp/plan.h"

/* Past this the check would take longer than many solves, and is left out. */
enum { MOST_MOVES = 4000000 };

typedef struct {
    int node, state;
} pair;

/* A pair that can end has a move to number 0, which has none. */
static void add_moves(lw_pool *pool, const lw_plan *plan, pair from, lw_index *pairs, lw_matrix *graph) {
    const lw_model *model = plan->base.model;
    const lw_node *node = &plan->controller.nodes.at[from.node];
    LW_FOR_EDGES (edge, model, lw_model_row(model, from.state, node->action))
        LW_FOR_ENTRIES (seen, lw_sensor_row(model, node->action, edge->index)) {
            const pair to = {plan->blocks.ended[edge->index] ? -1 : lw_plan_follow(plan, node, seen->index),
                             edge->index};
            const int number = to.node < 0 ? 0 : lw_index_add(pool, pairs, &to, sizeof to);
            LW_PUSH(pool, graph->entries, (lw_entry){number, 1});
        }
}

static void explore(lw_pool *pool, const lw_plan *plan, lw_index *pairs, lw_matrix *graph) {
    lw_index_add(pool, pairs, &(pair){-1, -1}, sizeof(pair));
    lw_matrix_end_row(pool, graph);
    for (int start = 0; start < lw_start_count(plan->base.model); start++)
        LW_FOR_ENTRIES (root, plan->roots[start])
            LW_FOR_ENTRIES (entry, lw_start_belief(plan->base.model, start))
                if (!plan->blocks.ended[entry->index])
                    lw_index_add(pool, pairs, &(pair){root->index, entry->index}, sizeof(pair));
    for (int at = 1; at < pairs->count && graph->entries.count < MOST_MOVES && !pool->failed; at++) {
        add_moves(pool, plan, *(const pair *)lw_index_key(pairs, at), pairs, graph);
        lw_matrix_end_row(pool, graph);
    }
}

bool lw_plan_check_arrival(const lw_plan *plan, const lw_job *job) {
    LW_SCRATCH(scratch);
    if (plan->blocks.criterion != LW_DISCOUNTED || plan->base.horizon || lw_is_overdue(job->monitor) ||
        !lw_model_has_goals(job->model))
        return true;
    lw_index pairs = {0};
    lw_matrix graph = {0};
    explore(&scratch, plan, &pairs, &graph);
    if (lw_matrix_rows(&graph) < pairs.count)
        return true;
    const lw_mdp *mdp = lw_job_mdp(job);
    int *component = LW_NEW(&scratch, int, pairs.count), *order = LW_NEW(&scratch, int, pairs.count);
    uint8_t *closed = LW_NEW(&scratch, uint8_t, pairs.count);
    if (!mdp || scratch.failed || lw_matrix_components(&graph, component, order) < 0)
        return mdp && lw_no_memory(job->monitor);
    lw_mark_closed(&graph, component, closed);
    for (int at = 1; at < pairs.count; at++)
        if (closed[component[at]] &&
            lw_warn_if_circling(mdp, ((const pair *)lw_index_key(&pairs, at))->state, job->monitor))
            break;
    return true;
}
