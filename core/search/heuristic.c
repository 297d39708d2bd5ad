/* h_min by A*, which learns: after each search, the states on its path are known, and the others that it closed
 * have better estimates (Koenig and Likhachev's adaptive A*). */
#include "core/model/names.h"
#include "core/search/graph.h"

/* Once the searches forwards have met each known state so often, one search backwards serves them all. */
enum { FORWARD_SHARE = 4 };

typedef struct {
    int state, parent;
    double paid;
    bool closed;
} visit;

typedef struct {
    lw_pool pool;
    LW_LIST(visit) visits;
    lw_entries heap; /* of visits, by their estimate of the whole path */
} path_search;

bool lw_explicit_check_costs(lw_explicit_graph *graph, int state) {
    const lw_model *model = graph->model;
    LW_FOR_ROWS (row, model, state)
        for (int i = 0; i < model->objectives; i++)
            if (lw_row_costs(model, row)[i] == 0)
                graph->flat |= (uint64_t)1 << i;
            else if (lw_row_costs(model, row)[i] < 0)
                return lw_fail(graph->monitor,
                               "search needs costs that are never negative, and '%s' gains in state '%s'; "
                               "'solve cmmap using=columns' takes such models",
                               LW_NAME(model, LW_OBJECTIVE, i), LW_NAME(model, LW_STATE, state));
    return true;
}

static bool add_nodes(lw_explicit_graph *graph) {
    const lw_model *model = graph->model;
    const int64_t numbers = (int64_t)model->states * model->objectives;
    if (!LW_RESERVE(&graph->pool, graph->nodes, model->states) ||
        !LW_RESERVE(&graph->pool, graph->choice, model->states) ||
        !LW_RESERVE(&graph->pool, graph->least, numbers) || !LW_RESERVE(&graph->pool, graph->bounds, numbers))
        return lw_no_memory(graph->monitor);
    while (graph->nodes.count < model->states) {
        graph->nodes.at[graph->nodes.count] =
            (lw_explicit_node){.exact = model->goal.at[graph->nodes.count] ? UINT64_MAX : 0};
        graph->choice.at[graph->nodes.count++] = -1;
    }
    for (; graph->least.count < numbers; graph->least.count += model->objectives) {
        double *least = graph->least.at + graph->least.count;
        LW_ZERO(least, model->objectives);
        LW_ZERO(graph->bounds.at + graph->least.count, model->objectives);
        if (model->generator.domain && model->generator.domain->estimate && graph->criterion != LW_DISCOUNTED)
            model->generator.domain->estimate(
                model->generator.world,
                lw_index_key(&model->names.states, graph->least.count / model->objectives), least);
    }
    graph->bounds.count = graph->least.count;
    graph->choice.count = graph->nodes.count;
    return true;
}

bool lw_explicit_touch(lw_explicit_graph *graph, int state) {
    if (graph->failed || (state >= 0 && state < graph->nodes.count && graph->nodes.at[state].touched))
        return !graph->failed;
    graph->failed = !((state < 0 || (lw_model_expand(graph->model, state, graph->monitor) &&
                                     lw_explicit_check_costs(graph, state))) &&
                      add_nodes(graph) && lw_may_finish(graph->monitor));
    if (!graph->failed && state >= 0) {
        graph->nodes.at[state].touched = true;
    }
    return !graph->failed;
}

static void push(path_search *work, lw_entry entry) {
    if (!LW_PUSH(&work->pool, work->heap, entry))
        return;
    int at = work->heap.count - 1;
    for (; at > 0 && work->heap.at[(at - 1) / 2].amount >= entry.amount;
         at = (at - 1) / 2) /* the newest wins a tie */
        work->heap.at[at] = work->heap.at[(at - 1) / 2];
    work->heap.at[at] = entry;
}

static int pop(path_search *work) {
    lw_entry *heap = work->heap.at;
    const int top = heap[0].index, count = --work->heap.count;
    int at = 0;
    for (int child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && heap[child + 1].amount < heap[child].amount;
        if (heap[child].amount >= heap[count].amount)
            break;
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return top;
}

static double *least_of(const lw_explicit_graph *graph, int state, int objective) {
    return &graph->least.at[(ptrdiff_t)state * graph->model->objectives + objective];
}

static void offer(lw_explicit_graph *graph, path_search *work, visit next, int objective) {
    int *slot = &graph->nodes.at[next.state].slot;
    const bool met =
        work->visits.at && *slot < work->visits.count && work->visits.at[*slot].state == next.state;
    const double rest = *least_of(graph, next.state, objective);
    if (rest >= LW_LOST || (met && (work->visits.at[*slot].closed || work->visits.at[*slot].paid <= next.paid)))
        return;
    if (!met && !LW_PUSH(&work->pool, work->visits, next))
        return;
    *slot = met ? *slot : work->visits.count - 1;
    work->visits.at[*slot] = next;
    push(work, (lw_entry){*slot, next.paid + rest});
}

/* The visit at which a cheapest path meets what is known, or -1. */
static int find_path(lw_explicit_graph *graph, path_search *work, int objective) {
    while (work->heap.count > 0 && work->visits.at) {
        const int at = pop(work);
        const visit here = work->visits.at[at];
        if (graph->nodes.at[here.state].exact >> objective & 1)
            return at;
        if (here.closed || !lw_explicit_touch(graph, here.state))
            continue;
        work->visits.at[at].closed = true;
        LW_FOR_ROWS (row, graph->model, here.state)
            LW_FOR_EDGES (edge, graph->model, row)
                offer(graph, work,
                      (visit){edge->index, at, here.paid + lw_row_costs(graph->model, row)[objective], false},
                      objective);
    }
    return -1;
}

/* Where a path through the known states can end: at a state whose cost is exact, or has only an estimate
 * because its rows are not known. Every other state waits for a path. */
static void seed_paths(lw_explicit_graph *graph, path_search *work, int objective, int *owner) {
    const lw_model *model = graph->model;
    for (int state = 0; state < model->states; state++) {
        lw_explicit_node *node = &graph->nodes.at[state];
        node->touched |= !model->generator.unlisted;
        node->slot = 0;
        const bool waits = node->touched && !(node->exact >> objective & 1);
        if (waits) {
            LW_FOR_ROWS (row, model, state)
                owner[row] = state + 1;
            *least_of(graph, state, objective) = LW_LOST;
            node->exact |= (uint64_t)1 << objective;
        } else {
            push(work, (lw_entry){state, *least_of(graph, state, objective)});
        }
    }
}

/* One search backwards (Dijkstra) over all that is known. A state's cost is exact if its path ends at one that
 * is. */
static void find_all_paths(lw_explicit_graph *graph, int objective) {
    const lw_model *model = graph->model;
    const uint64_t bit = (uint64_t)1 << objective;
    path_search work = {0};
    lw_matrix sources = {0};
    int *owner = LW_NEW(&work.pool, int, lw_model_rows(model)); /* plus one; 0 if it does not wait */
    const bool ready = owner && lw_matrix_transpose(&work.pool, &model->edges, model->states, &sources);
    if (ready)
        seed_paths(graph, &work, objective, owner);
    while (ready && !work.pool.failed && work.heap.count > 0) {
        const int state = pop(&work);
        if (graph->nodes.at[state].slot++ > 0)
            continue;
        LW_FOR_ENTRIES (source, lw_matrix_row(&sources, state)) {
            const int from = owner[source->index] - 1;
            const double cost =
                *least_of(graph, state, objective) + lw_row_costs(model, source->index)[objective];
            if (from < 0 || cost >= *least_of(graph, from, objective))
                continue;
            push(&work, (lw_entry){from, *least_of(graph, from, objective) = cost});
            graph->nodes.at[from].exact =
                (graph->nodes.at[from].exact & ~bit) | (graph->nodes.at[state].exact & bit);
        }
    }
    graph->failed = graph->failed || !lw_pool_ok(&work.pool, graph->monitor);
    graph->forward_work[objective] = 0;
    lw_pool_free(&work.pool);
}

/* The cost of the cheapest path to a goal if the agent could choose the outcomes, computed as needed. */
static double h_min(lw_explicit_graph *graph, int state, int objective) {
    if (graph->criterion == LW_DISCOUNTED ||
        graph->nodes.at[state].exact >> objective & 1) /* a discounted path can put its costs off */
        return *least_of(graph, state, objective);
    if (!graph->model->generator.unlisted ||
        graph->forward_work[objective] > FORWARD_SHARE * (int64_t)graph->model->states)
        find_all_paths(graph, objective);
    if (graph->nodes.at[state].exact >> objective & 1 || graph->failed)
        return *least_of(graph, state, objective);
    path_search work = {0};
    offer(graph, &work, (visit){state, -1, 0, false}, objective);
    const int end = find_path(graph, &work, objective);
    graph->failed = graph->failed || !lw_pool_ok(&work.pool, graph->monitor);
    graph->forward_work[objective] += work.visits.count;
    const double whole =
        end < 0 ? INFINITY : work.visits.at[end].paid + *least_of(graph, work.visits.at[end].state, objective);
    for (int at = 0; at < work.visits.count && !graph->failed; at++)
        if (work.visits.at[at].closed)
            *least_of(graph, work.visits.at[at].state, objective) =
                fmin(whole - work.visits.at[at].paid, LW_LOST);
    for (int at = end; at >= 0 && !graph->failed; at = work.visits.at[at].parent)
        graph->nodes.at[work.visits.at[at].state].exact |= (uint64_t)1 << objective;
    lw_pool_free(&work.pool);
    return *least_of(graph, state, objective);
}

double lw_explicit_bound(lw_explicit_graph *graph, int state, int objective) {
    const double path = h_min(graph, state, objective);
    return fmax(path, graph->bounds.at[(ptrdiff_t)state * graph->model->objectives + objective]);
}
