/* A residual r proves an error of at most r times the expected number of steps, with or without a discount. So
 * the steps are solved for too, as one more objective. */
#include "core/mdp/chain.h"

enum { BATCH = 4, FIRST_FORECAST = 3 * BATCH, SMALL_LOOP = 20000, WIDEST = LW_MAX_OBJECTIVES + LW_LANES };
enum { CHEAP_PLANNING = 96, DEAR_PLANNING = 600 };

typedef struct {
    const lw_chain *chain;
    int nodes;
    int *component, *order, *place;
    uint8_t *closed;  /* for each component */
    lw_system system; /* in `order`, without self-loops and without the moves of closed components */
    double *values;
} solver;

void lw_mark_closed(const lw_matrix *moves, const int *component, uint8_t *closed) {
    for (int node = 0; node < lw_matrix_rows(moves); node++)
        closed[component[node]] = lw_matrix_row(moves, node).count > 0;
    for (int node = 0; node < lw_matrix_rows(moves); node++)
        LW_FOR_ENTRIES (move, lw_matrix_row(moves, node))
            if (component[move->index] != component[node])
                closed[component[node]] = 0;
}

static void copy_node(solver *work, int node, double *costs) {
    const lw_chain *chain = work->chain;
    lw_matrix *moves = &work->system.moves;
    const int first = moves->entries.count;
    if (!work->closed[work->component[node]]) {
        double leaving = 1;
        LW_FOR_ENTRIES (move, lw_matrix_row(&chain->moves, node))
            if (move->index == node)
                leaving -= move->probability;
            else
                moves->entries.at[moves->entries.count++] =
                    (lw_entry){work->place[move->index], move->probability};
        const double stay = 1 / LW_MAX(leaving, 1e-17);
        for (int i = first; i < moves->entries.count; i++)
            moves->entries.at[i].probability *= stay;
        for (int i = 0; i < chain->objectives; i++)
            costs[i] = stay * chain->costs.at[(ptrdiff_t)node * chain->objectives + i];
        costs[chain->objectives] = stay;
    }
    moves->first.at[moves->first.count++] = moves->entries.count;
}

static bool prepare(lw_pool *pool, solver *work) {
    const lw_chain *chain = work->chain;
    const int nodes = work->nodes, width = (chain->objectives / LW_LANES + 1) * LW_LANES;
    double *costs = LW_NEW(pool, double, (int64_t)nodes *width);
    work->values = LW_NEW(pool, double, (int64_t)nodes *width);
    work->component = LW_NEW(pool, int, nodes);
    work->order = LW_NEW(pool, int, nodes);
    work->place = LW_NEW(pool, int, nodes);
    work->closed = LW_NEW(pool, uint8_t, nodes);
    work->system = (lw_system){.costs = costs, .width = width};
    lw_matrix *moves = &work->system.moves;
    if (pool->failed || !LW_RESERVE(pool, moves->first, nodes + 1) ||
        !LW_RESERVE(pool, moves->entries, chain->moves.entries.count + 1) ||
        lw_matrix_components(&chain->moves, work->component, work->order) < 0)
        return false;
    if (chain->undiscounted)
        lw_mark_closed(&chain->moves, work->component, work->closed);
    for (int i = 0; i < nodes; i++)
        work->place[work->order[i]] = i;
    moves->first.at[moves->first.count++] = 0;
    for (int i = 0; i < nodes; i++)
        copy_node(work, work->order[i], costs + (ptrdiff_t)i * width);
    return true;
}

static double most_steps(const solver *work) {
    double most = 0;
    for (ptrdiff_t node = 0; node < work->nodes; node++)
        most = LW_MAX(most, work->values[node * work->system.width + work->chain->objectives]);
    return most;
}

/* How many sweeps it costs to plan the factors. That is hard only inside a strongly connected component. */
static int planning_sweeps(const solver *work) {
    const int *first = work->system.moves.first.at;
    int largest = 0;
    for (int begin = 0, end = 1; end <= work->nodes; end++)
        if (end == work->nodes || work->component[work->order[end]] != work->component[work->order[begin]]) {
            largest = LW_MAX(largest, first[end] - first[begin]);
            begin = end;
        }
    return largest < SMALL_LOOP ? CHEAP_PLANNING : DEAR_PLANNING;
}

/* The sweeps still to come, if the residual goes on falling as it did in the last batch; 0 if it did not fall.
 */
static double forecast(double before, double now, double wanted) {
    return now < before && now > wanted ? BATCH * log(now / wanted) / log(before / now) : 0;
}

static bool iterate(solver *work, const lw_engine *engine, double tolerance, double *error,
                    lw_monitor *monitor) {
    const int objectives = work->chain->objectives;
    int patience = DEAR_PLANNING; /* until the sweeps have gone on long enough to ask */
    const double sweep_operations =
        (double)(work->system.moves.entries.count + work->nodes) * work->system.width;
    double residuals[WIDEST], to_factorise = 0, before = 0;
    for (int64_t sweeps = BATCH;; sweeps += BATCH) {
        if (!lw_may_finish(monitor) ||
            !engine->device->evaluate(&work->system, engine->threads, BATCH, work->values, residuals, monitor))
            return false;
        *error = 0;
        for (int i = 0; i < objectives; i++)
            *error = LW_MAX(*error, 2 * residuals[i]); /* the steps may be up to twice what is known of them */
        const bool near = residuals[objectives] <= 0.5 && *error <= tolerance;
        if (near && engine->device->fetch_values &&
            !engine->device->fetch_values(&work->system, work->values, monitor))
            return false;
        if (near && *error * most_steps(work) <= tolerance)
            return true;
        if (sweeps == FIRST_FORECAST)
            patience = planning_sweeps(work);
        double all = (double)sweeps;
        if (patience == CHEAP_PLANNING) /* so a wrong forecast costs little */
            all += fmin(forecast(before, residuals[objectives], fmax(tolerance, LW_EXACT)), patience);
        before = residuals[objectives];
        if (all >= patience && all * sweep_operations >= to_factorise &&
            lw_system_factorise(&work->system, all * sweep_operations, work->values, &to_factorise)) {
            *error = 0;
            return true;
        }
    }
}

/* A closed component's costs add up without end, and so do those of all that leads to it. */
static bool add_endless_costs(const solver *work, int objective, double *values) {
    LW_SCRATCH(scratch);
    const lw_chain *chain = work->chain;
    double *endless = LW_NEW(&scratch, double, work->nodes);
    for (int i = 0; endless && i < work->nodes; i++) {
        const int node = work->order[i], own = work->component[node];
        const double cost = chain->costs.at[(ptrdiff_t)node * chain->objectives + objective];
        if (work->closed[own] && cost != 0)
            endless[own] += cost * INFINITY;
        LW_FOR_ENTRIES (move, lw_matrix_row(&chain->moves, node))
            endless[own] += endless[work->component[move->index]];
    }
    for (ptrdiff_t node = 0; endless && node < work->nodes; node++)
        values[node * chain->objectives + objective] += endless[work->component[node]];
    return endless != NULL;
}

bool lw_chain_solve(lw_pool *pool, const lw_engine *engine, const lw_chain *chain, double tolerance,
                    lw_chain_values *result, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const ptrdiff_t objectives = chain->objectives;
    solver work = {.chain = chain, .nodes = lw_matrix_rows(&chain->moves)};
    result->values = LW_NEW(pool, double, work.nodes *objectives);
    result->steps = LW_NEW(pool, double, work.nodes);
    if (pool->failed || !prepare(&scratch, &work))
        return lw_no_memory(monitor);
    const bool solved = iterate(&work, engine, tolerance, &result->error, monitor);
    lw_kept_drop(&work.system.kept);
    if (!solved)
        return false;
    for (int node = 0; node < work.nodes; node++) {
        const double *found = work.values + (ptrdiff_t)work.place[node] * work.system.width;
        LW_COPY(result->values + node * objectives, found, objectives);
        result->steps[node] = found[objectives];
    }
    const bool trapped = memchr(work.closed, 1, (size_t)work.nodes) != NULL;
    for (int objective = 0; trapped && objective < objectives; objective++)
        if (!add_endless_costs(&work, objective, result->values))
            return lw_no_memory(monitor);
    return true;
}
