/* A residual r proves an error of at most r times the expected number of steps, with or without a discount. So
 * the steps are solved for too, as one more objective. */
#include "core/mdp/chain.h"
#include "core/mdp/series.h"
#include "core/model/scale.h"

#include <assert.h>

enum { BATCH = 4, FIRST_FORECAST = 3 * BATCH, SLOW_SWEEPS = 12 * BATCH, SMALL_LOOP = 20000 };
enum { CHEAP_PLANNING = 96, DEAR_PLANNING = 600 };

/* A start that is worth less than this share of the smallest cost sets the scale instead. */
static const double FAINT_START = 0.01;
/* What even an overdue solve may spend on a close value. */
static const double LEAST_SECONDS = 0.25;

typedef struct {
    const lw_chain *chain;
    int nodes;
    lw_components parts;
    int *place; /* of each node in the system */
    lw_system
        system; /* in the order of the sweeps, without self-loops and without the moves of closed components */
    double *values;
    lw_series series; /* once sweeps are slow */
    double finest[LW_WIDEST_SYSTEM], residuals[LW_WIDEST_SYSTEM];
} solver;

void lw_mark_closed(const lw_matrix *moves, const int *component, uint8_t *closed) {
    for (int node = 0; node < lw_matrix_rows(moves); node++)
        closed[component[node]] = lw_matrix_row(moves, node).count > 0;
    for (int node = 0; node < lw_matrix_rows(moves); node++)
        LW_FOR_ENTRIES (move, lw_matrix_row(moves, node))
            if (component[move->index] != component[node])
                closed[component[node]] = 0;
}

/* A self-loop is solved for at once: the node's costs and other moves count as often as it is repeated. */
static void copy_node(solver *work, const lw_matrix *from, int node, double *costs) {
    const lw_chain *chain = work->chain;
    lw_matrix *moves = &work->system.moves;
    const bool closed = work->parts.closed[work->parts.component[node]];
    if (!closed || chain->backwards) {
        const double repeats = closed ? 1 : 1 / lw_chain_leaving(chain, node);
        LW_FOR_ENTRIES (move, lw_matrix_row(from, node))
            if (move->index != node &&
                !(chain->backwards && work->parts.closed[work->parts.component[move->index]]))
                moves->entries.at[moves->entries.count++] =
                    (lw_entry){work->place[move->index], repeats * move->probability};
        for (int i = 0; i < chain->objectives; i++) {
            const double cost = chain->costs.at[(ptrdiff_t)node * chain->objectives + i];
            costs[i] = repeats * cost;
            work->finest[i] = cost == 0 ? work->finest[i] : LW_MIN(work->finest[i], fabs(cost));
        }
        costs[chain->objectives] = 1;
    }
    moves->first.at[moves->first.count++] = moves->entries.count;
}

static bool find_components(lw_pool *pool, solver *work) {
    lw_components *parts = &work->parts;
    *parts = (lw_components){LW_NEW(pool, int, work->nodes), LW_NEW(pool, int, work->nodes),
                             LW_NEW(pool, uint8_t, work->nodes)};
    if (pool->failed || lw_matrix_components(&work->chain->moves, parts->component, parts->order) < 0)
        return false;
    if (work->chain->undiscounted)
        lw_mark_closed(&work->chain->moves, parts->component, parts->closed);
    return true;
}

/* Values flow against the moves and visits along them, so the two are swept in opposite orders. */
static int node_at(const solver *work, int place) {
    return work->parts.order[work->chain->backwards ? work->nodes - 1 - place : place];
}

static bool prepare_sweeps(lw_pool *pool, solver *work) {
    const lw_chain *chain = work->chain;
    const int nodes = work->nodes, width = (chain->objectives / LW_LANES + 1) * LW_LANES;
    double *costs = LW_NEW(pool, double, (int64_t)nodes *width);
    work->values = LW_NEW(pool, double, (int64_t)nodes *width);
    work->place = LW_NEW(pool, int, nodes);
    work->system = (lw_system){.costs = costs, .width = width};
    lw_matrix *moves = &work->system.moves, from = chain->moves;
    if (pool->failed || !LW_RESERVE(pool, moves->first, nodes + 1) ||
        !LW_RESERVE(pool, moves->entries, chain->moves.entries.count + 1) ||
        (chain->backwards && !lw_matrix_transpose(pool, &chain->moves, nodes, &from)))
        return false;
    for (int i = 0; i < chain->objectives; i++)
        work->finest[i] = INFINITY;
    for (int i = 0; i < nodes; i++)
        work->place[node_at(work, i)] = i;
    moves->first.at[moves->first.count++] = 0;
    for (int i = 0; i < nodes; i++)
        copy_node(work, &from, node_at(work, i), costs + (ptrdiff_t)i * width);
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
        if (end == work->nodes ||
            work->parts.component[node_at(work, end)] != work->parts.component[node_at(work, begin)]) {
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

/* The steps may be up to twice what is known of them. */
static double error_for_a_step(const solver *work, int objective) {
    return 2 * work->residuals[objective];
}

static bool is_within(const solver *work, double tolerance, double steps, bool fetched) {
    for (int i = 0; i < work->chain->objectives; i++) {
        const double start =
            fetched ? fabs(work->values[(ptrdiff_t)work->place[0] * work->system.width + i]) : 0;
        const double scale = start > 0 ? fmin(work->finest[i], start / FAINT_START) : work->finest[i];
        if (error_for_a_step(work, i) * steps > fmax(tolerance * scale, work->chain->enough))
            return false;
    }
    return true;
}

static void read_sweeps(const solver *work, bool pessimistic, lw_chain_values *result) {
    const ptrdiff_t objectives = work->chain->objectives;
    for (int node = 0; node < work->nodes; node++) {
        const double *found = work->values + (ptrdiff_t)work->place[node] * work->system.width;
        result->steps[node] = found[objectives];
        for (int i = 0; i < objectives; i++)
            result->values[node * objectives + i] =
                found[i] + (pessimistic ? error_for_a_step(work, i) * found[objectives] : 0);
    }
    result->error = pessimistic ? 0 : error_for_a_step(work, 0);
}

static bool iterate(lw_pool *pool, solver *work, lw_engine engine, double tolerance, lw_chain_values *result,
                    lw_monitor *monitor) {
    const double *steps_residual = &work->residuals[work->chain->objectives];
    int patience = DEAR_PLANNING; /* until the sweeps have gone on long enough to ask */
    const double sweep_operations =
        (double)(work->system.moves.entries.count + work->nodes) * work->system.width;
    const double began = lw_now();
    double to_eliminate = 0, before = 0;
    for (int64_t sweeps = BATCH;; sweeps += BATCH) {
        if (!lw_may_finish(monitor) || !engine.device->evaluate(&work->system, engine.threads, BATCH,
                                                                work->values, work->residuals, monitor))
            return false;
        const bool overdue = lw_is_overdue(monitor) && lw_now() > began + LEAST_SECONDS;
        const bool near = *steps_residual <= 0.5 && (overdue || is_within(work, tolerance, 1, false));

        const bool within = near && is_within(work, tolerance, most_steps(work), true);
        if (within || (near && overdue)) {
            if (!within)
                lw_warn(monitor, "there was no time left to evaluate the policy closely, so its value is a "
                                 "pessimistic bound");
            read_sweeps(work, !within, result);
            return true;
        }
        if (sweeps == FIRST_FORECAST)
            patience = planning_sweeps(work);
        if (sweeps == SLOW_SWEEPS)
            work->series = lw_series_begin(pool, work->values, work->nodes, work->system.width);
        else if (work->series.before)
            lw_series_extrapolate(&work->series, work->values);
        double all = (double)sweeps;
        if (patience == CHEAP_PLANNING) /* so a wrong forecast costs little */
            all += fmin(forecast(before, *steps_residual, fmax(tolerance, LW_EXACT)), patience);
        before = *steps_residual;
        if (all >= patience && all * sweep_operations >= to_eliminate &&
            lw_chain_eliminate(work->chain, &work->parts, all * sweep_operations, result, &to_eliminate,
                               monitor))
            return true;
    }
}

/* Without a cycle the system is triangular, and one pass in the order of the components solves it. */
static void substitute(const solver *work, lw_chain_values *result) {
    const lw_chain *chain = work->chain;
    const ptrdiff_t objectives = chain->objectives;
    if (chain->backwards)
        LW_COPY(result->values, chain->costs.at, work->nodes * objectives);
    for (int place = 0; place < work->nodes; place++) {
        const int node = node_at(work, place);
        double *own = result->values + node * objectives;
        if (work->parts.closed[work->parts.component[node]])
            continue;
        const lw_distribution moves = lw_matrix_row(&chain->moves, node);
        const double repeats = 1 / lw_chain_leaving(chain, node);
        result->steps[node] = 1;
        for (int i = 0; i < objectives; i++)
            own[i] = repeats * (chain->backwards ? own[i] : chain->costs.at[node * objectives + i]);
        LW_FOR_ENTRIES (move, moves) {
            double *other = result->values + move->index * objectives;
            for (int i = 0; move->index != node && i < objectives; i++)
                *(chain->backwards ? other + i : own + i) +=
                    move->probability * (chain->backwards ? own[i] : repeats * other[i]);
            result->steps[node] +=
                move->index == node ? 0 : repeats * move->probability * result->steps[move->index];
        }
    }
    result->error = 0;
}

/* The ends may be loops, since nothing flows out of those. */
static bool is_acyclic(const solver *work) {
    for (int place = 1; place < work->nodes; place++) {
        const int component = work->parts.component[work->parts.order[place]];
        if (component == work->parts.component[work->parts.order[place - 1]] && !work->parts.closed[component])
            return false;
    }
    return true;
}

/* A closed component's costs add up without end, and so do those of all that leads to it. */
static bool add_endless_costs(const solver *work, int objective, double *values) {
    LW_SCRATCH(scratch);
    const lw_chain *chain = work->chain;
    double *endless = LW_NEW(&scratch, double, work->nodes);
    for (int i = 0; endless && i < work->nodes; i++) {
        const int node = work->parts.order[i], own = work->parts.component[node];
        const double cost = chain->costs.at[(ptrdiff_t)node * chain->objectives + objective];
        if (work->parts.closed[own] && cost != 0)
            endless[own] += cost * INFINITY;
        LW_FOR_ENTRIES (move, lw_matrix_row(&chain->moves, node))
            endless[own] += endless[work->parts.component[move->index]];
    }
    for (ptrdiff_t node = 0; endless && node < work->nodes; node++)
        values[node * chain->objectives + objective] += endless[work->parts.component[node]];
    return endless != NULL;
}

bool lw_chain_solve(lw_pool *pool, const lw_engine *engine, const lw_chain *chain, double tolerance,
                    lw_chain_values *result, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const ptrdiff_t objectives = chain->objectives;
    solver work = {.chain = chain, .nodes = lw_matrix_rows(&chain->moves)};
    result->values = LW_NEW(pool, double, work.nodes *objectives);
    result->steps = LW_NEW(pool, double, work.nodes);
    assert(chain->ends.count == work.nodes);
    if (pool->failed || !find_components(&scratch, &work))
        return lw_no_memory(monitor);
    const double elimination_limit =
        chain->moves.entries.count <= LW_SMALL_MODEL ? INFINITY : chain->elimination_limit;
    result->operations = 0;
    const bool direct = is_acyclic(&work);
    if (direct)
        substitute(&work, result);
    const bool solved = direct ||
                        (elimination_limit > 0 && lw_chain_eliminate(chain, &work.parts, elimination_limit,
                                                                     result, &(double){0}, monitor)) ||
                        ((prepare_sweeps(&scratch, &work) || lw_no_memory(monitor)) &&
                         iterate(&scratch, &work, lw_host_engine(*engine), tolerance, result, monitor));
    lw_kept_drop(&work.system.kept);
    if (!solved)
        return false;
    const bool trapped = !chain->backwards && memchr(work.parts.closed, 1, (size_t)work.nodes) != NULL;
    for (int objective = 0; trapped && objective < objectives; objective++)
        if (!add_endless_costs(&work, objective, result->values))
            return lw_no_memory(monitor);
    return true;
}
