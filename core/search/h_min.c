/* The heuristic h_min (Bonet and Geffner, 2003): the cost of reaching a goal if the agent could choose the
 * outcome of each action. For one objective,
 *
 *     h_min(goal) = 0        h_min(s) = min over a, and over s' with T(s, a, s') > 0, of C(s, a) + h_min(s')
 *
 * That is a shortest path. On a listed model one search backwards from the goals gives all of it
 * (`search_backwards`). Otherwise it is found for one state at a time, by A* (`search_forwards`).
 *
 * A* learns, as in Koenig and Likhachev's adaptive A*. If a search shows that the whole path costs at least F,
 * then a state that it closed at cost g has h_min >= F - g, and on the path itself that is exact. The next
 * search starts from those estimates, and ends as soon as it meets a state whose h_min is exact.
 *
 * In an unbounded model A* may never end, since no goal need lie ahead and steps may be free. So it gives up
 * after a number of states. F is then the least estimate among its open states, and F - g is still a bound. */
#include "core/search/graph.h"

enum {
    /* Once the searches forwards have met each known state this often, one search backwards serves them all. */
    FORWARD_SHARE = 4,
    /* From this many known states on, they grow by a quarter before each search backwards. */
    FEWEST_TO_WIDEN = 1 << 14,
    /* A* may close this many states. Each time that it gives up, it gets a quarter as many from then on, so
     * all the vain searches together cost little more than the first. */
    MOST_CLOSED = 1 << 18,
    MOST_QUARTERINGS = 7,
    CLOSED_BETWEEN_CLOCKS = 1024
};

/* The cheapest way to a state that A* has found so far. */
typedef struct {
    int state;
    int parent;  /* The visit that it came from, or -1. */
    double paid; /* The cost of the way, which is g in the literature. */
    bool closed;
} visit;

typedef struct {
    lw_pool pool;
    int objective;
    LW_LIST(visit) visits; /* A visited state's `slot` is its place here. */
    lw_entries heap;       /* A binary heap with the least amount on top: of visits for A*, else of states. */
    bool gave_up;
} path_search;

/* The newest entry wins a tie, so that A* follows one of many equally good paths to its end. */
static void push(path_search *work, lw_entry entry) {
    if (!LW_PUSH(&work->pool, work->heap, entry))
        return;
    lw_entry *heap = work->heap.at;
    int at = work->heap.count - 1;
    while (at > 0 && heap[(at - 1) / 2].amount >= entry.amount) {
        heap[at] = heap[(at - 1) / 2];
        at = (at - 1) / 2;
    }
    heap[at] = entry;
}

static int pop(path_search *work) {
    lw_entry *heap = work->heap.at;
    const int top = heap[0].index;
    const int count = --work->heap.count;
    const lw_entry last = heap[count];
    int at = 0;
    for (int child = 1; child < count; child = 2 * at + 1) {
        child += child + 1 < count && heap[child + 1].amount < heap[child].amount;
        if (heap[child].amount >= last.amount)
            break;
        heap[at] = heap[child];
        at = child;
    }
    heap[at] = last;
    return top;
}

static double *estimate_of(const lw_explicit_graph *graph, int state, int objective) {
    return &graph->h_min.at[(ptrdiff_t)state * graph->model->objectives + objective];
}

static bool is_exact(const lw_explicit_graph *graph, int state, int objective) {
    return graph->nodes.at[state].exact & lw_objective_bit(objective);
}

/* Opens a state, unless it is a dead end or A* has a way to it that is as cheap. */
static void offer(lw_explicit_graph *graph, path_search *work, visit next) {
    const double rest = *estimate_of(graph, next.state, work->objective);
    if (rest >= LW_LOST)
        return;
    /* Slots are never cleared. One is in use only if the visit there names the state. */
    int *slot = &graph->nodes.at[next.state].slot;
    const bool met =
        work->visits.at && *slot < work->visits.count && work->visits.at[*slot].state == next.state;
    if (met) {
        visit *known = &work->visits.at[*slot];
        if (known->closed || known->paid <= next.paid)
            return;
        *known = next;
    } else {
        if (!LW_PUSH(&work->pool, work->visits, next))
            return;
        *slot = work->visits.count - 1;
    }
    push(work, (lw_entry){*slot, next.paid + rest});
}

static bool must_give_up(const lw_explicit_graph *graph, int objective, int closed) {
    const int quarterings = LW_MIN(graph->abandoned_searches[objective], MOST_QUARTERINGS);
    if (closed >= MOST_CLOSED >> (2 * quarterings))
        return true;
    return closed > 0 && closed % CLOSED_BETWEEN_CLOCKS == 0 && lw_should_stop(graph->monitor);
}

/* Runs A*, and returns the visit at which it met an exact state or gave up. Returns -1 if there is no path. */
static int find_path(lw_explicit_graph *graph, path_search *work) {
    const lw_model *model = graph->model;
    int closed = 0;
    while (work->heap.count > 0 && work->visits.at && !work->pool.failed) {
        const int at = pop(work);
        const visit here = work->visits.at[at];
        if (is_exact(graph, here.state, work->objective))
            return at;
        if (here.closed)
            continue;
        work->gave_up = must_give_up(graph, work->objective, closed);
        if (work->gave_up || !lw_explicit_touch(graph, here.state))
            return at;
        work->visits.at[at].closed = true;
        closed++;
        LW_FOR_ROWS (row, model, here.state) {
            const double paid = here.paid + lw_row_costs(model, row)[work->objective];
            LW_FOR_EDGES (edge, model, row)
                offer(graph, work, (visit){edge->index, at, paid, false});
        }
    }
    return -1;
}

/* Raises the estimates of the states that A* closed, and marks those that need no search again. */
static void learn(lw_explicit_graph *graph, const path_search *work, int end) {
    const int objective = work->objective;
    const visit *visits = work->visits.at;
    const double whole =
        end < 0 ? INFINITY : visits[end].paid + *estimate_of(graph, visits[end].state, objective);
    for (int at = 0; at < work->visits.count; at++) {
        if (!visits[at].closed)
            continue;
        *estimate_of(graph, visits[at].state, objective) = fmin(whole - visits[at].paid, LW_LOST);
        if (work->gave_up)
            graph->nodes.at[visits[at].state].abandoned |= lw_objective_bit(objective);
    }
    if (work->gave_up) {
        graph->abandoned_searches[objective]++;
        return;
    }
    for (int at = end; at >= 0; at = visits[at].parent)
        graph->nodes.at[visits[at].state].exact |= lw_objective_bit(objective);
}

static void search_forwards(lw_explicit_graph *graph, int state, int objective) {
    path_search work = {.objective = objective};
    offer(graph, &work, (visit){state, -1, 0, false});
    const int end = find_path(graph, &work);
    graph->forward_work[objective] += work.visits.count;
    if (!lw_pool_ok(&work.pool, graph->monitor))
        graph->failed = true;
    if (!graph->failed && work.visits.at)
        learn(graph, &work, end);
    lw_pool_free(&work.pool);
}

/* A path through the known states ends at a state whose h_min is exact, or at one whose rows are not known.
 * Those go on the heap. Every other state waits for a path, and is a dead end if none comes. For each row of a
 * waiting state, `owner` gets that state plus one. */
static void seed_paths(lw_explicit_graph *graph, path_search *work, int *owner) {
    const lw_model *model = graph->model;
    for (int state = 0; state < model->states; state++) {
        lw_explicit_node *node = &graph->nodes.at[state];
        double *estimate = estimate_of(graph, state, work->objective);
        node->touched |= !model->generator.unlisted;
        node->slot = 0; /* It counts how often the state has come off the heap. */
        if (!node->touched || is_exact(graph, state, work->objective)) {
            push(work, (lw_entry){state, *estimate});
            continue;
        }
        LW_FOR_ROWS (row, model, state)
            owner[row] = state + 1;
        *estimate = LW_LOST;
        node->exact |= lw_objective_bit(work->objective);
    }
}

/* Offers a state's path to the waiting states that lead to it. A path is exact if the state at its end is. */
static void relax_sources(lw_explicit_graph *graph, path_search *work, int state, lw_distribution rows,
                          const int *owner) {
    const int objective = work->objective;
    const uint64_t bit = lw_objective_bit(objective);
    LW_FOR_ENTRIES (row, rows) {
        const int from = owner[row->index] - 1;
        const double cost =
            *estimate_of(graph, state, objective) + lw_row_costs(graph->model, row->index)[objective];
        if (from < 0 || cost >= *estimate_of(graph, from, objective))
            continue;
        *estimate_of(graph, from, objective) = cost;
        push(work, (lw_entry){from, cost});
        graph->nodes.at[from].exact &= ~bit;
        graph->nodes.at[from].exact |= graph->nodes.at[state].exact & bit;
    }
}

/* Dijkstra's algorithm, backwards over all the rows that are known. */
static void search_backwards(lw_explicit_graph *graph, int objective) {
    const lw_model *model = graph->model;
    path_search work = {.objective = objective};
    lw_matrix sources = {0}; /* For each state, the rows that lead to it. */
    int *owner = LW_NEW(&work.pool, int, lw_model_rows(model));
    if (owner && lw_matrix_transpose(&work.pool, &model->edges, model->states, &sources)) {
        seed_paths(graph, &work, owner);
        while (work.heap.count > 0 && !work.pool.failed) {
            const int state = pop(&work);
            if (graph->nodes.at[state].slot++ == 0)
                relax_sources(graph, &work, state, lw_matrix_row(&sources, state), owner);
        }
    }
    if (!lw_pool_ok(&work.pool, graph->monitor))
        graph->failed = true;
    graph->forward_work[objective] = 0;
    lw_pool_free(&work.pool);
}

/* With no estimate to guide it, A* explores a ball around its start, and the search from the next state crosses
 * that whole ball again only to add a thin shell. Adding a thick shell at once, oldest states first, lets the
 * next search backwards settle many states. */
static void widen(lw_explicit_graph *graph) {
    const lw_model *model = graph->model;
    double estimates[LW_MAX_OBJECTIVES];
    if (!model->generator.unlisted || model->states < FEWEST_TO_WIDEN || lw_estimate_paths(model, 0, estimates))
        return;
    const int64_t enough = (int64_t)model->states * 5 / 4;
    for (int state = 0; state < model->states && model->states < enough; state++) {
        if (state % CLOSED_BETWEEN_CLOCKS == 0 && lw_should_stop(graph->monitor))
            return;
        if (!model->goal.at[state] && !lw_explicit_touch(graph, state))
            return;
    }
}

static bool needs_search(const lw_explicit_graph *graph, int state, int objective) {
    const lw_explicit_node *node = &graph->nodes.at[state];
    const uint64_t bit = lw_objective_bit(objective);
    if ((node->exact | node->abandoned) & bit || graph->failed)
        return false;
    /* At a discount, a run can put its costs off for as long as it likes, so a path's cost bounds nothing. */
    if (graph->criterion == LW_DISCOUNTED)
        return false;
    /* The user's heuristic is there to keep the search small, and A* would explore all that it saves. */
    return !(graph->model->generator.unlisted && (graph->model->heuristic.objectives & bit));
}

double lw_explicit_h_min(lw_explicit_graph *graph, int state, int objective) {
    const lw_model *model = graph->model;
    if (!needs_search(graph, state, objective))
        return *estimate_of(graph, state, objective);
    if (!model->generator.unlisted || graph->forward_work[objective] > FORWARD_SHARE * (int64_t)model->states) {
        widen(graph);
        if (!graph->failed)
            search_backwards(graph, objective);
    }
    if (needs_search(graph, state, objective))
        search_forwards(graph, state, objective);
    return *estimate_of(graph, state, objective);
}
