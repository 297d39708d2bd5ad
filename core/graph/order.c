/* Orders of the states that follow the edges: Kahn's where there is no loop, and Tarjan's of the components. */
#include "core/graph/backward.h"
#include "core/graph/graph.h"

int lw_topological_order(const lw_model *model, const uint8_t *rows, int *order, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    /* For each state, the edges into it from states that are not listed yet. */
    int *entering = LW_NEW(&scratch, int, model->states);
    if (!lw_pool_ok(&scratch, monitor))
        return -1;
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            if (lw_row_is_in(rows, row))
                LW_FOR_EDGES (edge, model, row)
                    entering[edge->index]++;
    int listed = 0;
    for (int state = 0; state < model->states; state++)
        if (entering[state] == 0)
            order[listed++] = state;
    for (int at = 0; at < listed; at++)
        LW_FOR_ROWS (row, model, order[at]) {
            if (!lw_row_is_in(rows, row))
                continue;
            LW_FOR_EDGES (edge, model, row) {
                entering[edge->index]--;
                if (entering[edge->index] == 0)
                    order[listed++] = edge->index;
            }
        }
    return listed;
}

/* If the rows lie in the order of their states, as they do unless the model grew on demand, the model's own
 * edges are already a matrix by states. Makes `graph` that matrix without copying them, or returns false. */
static bool borrow_edges(lw_pool *pool, const lw_model *model, lw_matrix *graph) {
    if (lw_model_rows(model) == 0)
        return false;
    lw_ints first = {0};
    LW_RESERVE(pool, first, (int64_t)model->states + 1);
    LW_PUSH(pool, first, 0);
    int next_row = 0;
    for (int state = 0; state < model->states; state++) {
        if (lw_row_count(model, state) > 0) {
            if (model->rows_of.at[state].begin != next_row)
                return false;
            next_row = model->rows_of.at[state].end;
        }
        LW_PUSH(pool, first, model->edges.first.at[next_row]);
    }
    *graph = (lw_matrix){.first = first, .entries = model->edges.entries};
    return true;
}

static lw_matrix copy_edges(lw_pool *pool, const lw_model *model, const uint8_t *rows) {
    lw_matrix graph = {0};
    for (int state = 0; state < model->states; state++) {
        LW_FOR_ROWS (row, model, state) {
            const lw_distribution edges = lw_matrix_row(&model->edges, row);
            if (lw_row_is_in(rows, row))
                LW_APPEND(pool, graph.entries, edges.at, edges.count);
        }
        lw_matrix_end_row(pool, &graph);
    }
    return graph;
}

int lw_strong_components(const lw_model *model, const uint8_t *rows, int *component, int *order,
                         lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_matrix graph;
    if (rows || !borrow_edges(&scratch, model, &graph))
        graph = copy_edges(&scratch, model, rows);
    const int count = scratch.failed ? -1 : lw_matrix_components(&graph, component, order);
    if (count < 0)
        (void)lw_no_memory(monitor);
    return count;
}
