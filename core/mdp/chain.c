/* Solving a chain, V = costs + P V, in the cheapest way that can be proven.
 *
 *     without a cycle:      one pass in the order of the components     (`substitute`)
 *     for a small chain:    Gaussian elimination                        (eliminate.c)
 *     otherwise:            sweeps, until the error is proven small     (`iterate`)
 *                           or until elimination would cost less than they have
 *
 * A small residual alone proves nothing, so the sweeps' error is bounded in three steps.
 *
 *  1. If no equation is off by more than r, then no value is off by more than r N, where N = 1 + P N is the
 *     expected number of steps from its node. That holds with or without a discount.
 *  2. N is solved for along with the values, as one more objective that costs 1 in each step. If its
 *     residual is at most 1/2, then by step 1 its estimate n has N - n <= N / 2, so N <= 2 n.
 *  3. So no value is off by more than 2 r n.
 *
 * A closed component, which is a loop that is never left, counts as an end while solving. Its infinite costs
 * are added afterwards (`add_endless_costs`). */
#include "core/mdp/chain.h"
#include "core/mdp/series.h"
#include "core/model/scale.h"

#include <assert.h>

enum {
    BATCH = 4,                  /* The sweeps between two looks at the residuals. */
    FIRST_FORECAST = 3 * BATCH, /* After so many sweeps, elimination is first considered. */
    SLOW_SWEEPS = 12 * BATCH,   /* After so many, the values are extrapolated. */
    SMALL_LOOP = 20000,         /* An elimination is cheap to plan if no component has so many moves. */
    CHEAP_PLANNING = 96,        /* What planning then costs, in sweeps. */
    DEAR_PLANNING = 600         /* What it costs otherwise. */
};

/* A start that is worth less than this share of the smallest cost sets the scale instead. */
static const double FAINT_START = 0.01;
/* A residual leaves out rounding, which each step adds to. Past so many steps, sweeps therefore prove nothing.
 */
static const double MOST_SWEPT_STEPS = 1e11;
/* What even an overdue solve may spend on a close value. */
static const double LEAST_SECONDS = 0.25;

typedef struct {
    const lw_chain *chain;
    int nodes;
    lw_components parts;
    int *place; /* For each node, its place in the system. */
    /* The equations in the order of the sweeps, without self-loops and without the moves of closed components.
     * Its columns are the objectives and then the steps. */
    lw_system system;
    double *values;                     /* For each place, a number for each of the system's columns. */
    lw_series series;                   /* It is begun once sweeps have proven slow. */
    double finest[LW_WIDEST_SYSTEM];    /* For each objective, the smallest size of a cost that is not 0. */
    double residuals[LW_WIDEST_SYSTEM]; /* For each column, the residual of the last sweep. */
} solver;

static bool is_in_closed_loop(const solver *work, int node) {
    return work->parts.closed[work->parts.component[node]];
}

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
    const bool closed = is_in_closed_loop(work, node);
    if (!closed || chain->backwards) {
        const double repeats = closed ? 1 : 1 / lw_chain_leaving(chain, node);
        LW_FOR_ENTRIES (move, lw_matrix_row(from, node))
            if (move->index != node && !(chain->backwards && is_in_closed_loop(work, move->index)))
                moves->entries.at[moves->entries.count++] =
                    (lw_entry){work->place[move->index], repeats * move->probability};
        for (int i = 0; i < chain->objectives; i++) {
            const double cost = chain->costs.at[(ptrdiff_t)node * chain->objectives + i];
            costs[i] = repeats * cost;
            if (cost != 0)
                work->finest[i] = LW_MIN(work->finest[i], fabs(cost));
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
    LW_RESERVE(pool, moves->first, nodes + 1);
    LW_RESERVE(pool, moves->entries, chain->moves.entries.count + 1);
    if (chain->backwards)
        lw_matrix_transpose(pool, &chain->moves, nodes, &from);
    if (pool->failed)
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

/* Returns the sweeps still to come if the residual goes on falling as it did in the last batch, or 0 if it did
 * not fall. */
static double forecast(double before, double now, double wanted) {
    return now < before && now > wanted ? BATCH * log(now / wanted) / log(before / now) : 0;
}

/* Returns the 2 r of the bound at the top of this file. A value's error is at most this times its estimated
 * steps. */
static double error_for_a_step(const solver *work, int objective) {
    return 2 * work->residuals[objective];
}

/* Says whether every objective's error is within the tolerance at a node with so many steps. `fetched` lets the
 * first node's value be read, and set a finer scale if it is faint. */
static bool is_within(const solver *work, double tolerance, double steps, bool fetched) {
    for (int i = 0; i < work->chain->objectives; i++) {
        const double start =
            fetched ? fabs(work->values[(ptrdiff_t)work->place[0] * work->system.width + i]) : 0;
        /* A value of 0 may be a tiny chance that the sweeps have not brought to the first node yet. */
        const bool awaited =
            fetched && work->chain->undiscounted && lw_matrix_row(&work->chain->moves, 0).count > 0;
        const double scale =
            start > 0 || awaited ? fmin(work->finest[i], start / FAINT_START) : work->finest[i];
        if (error_for_a_step(work, i) * steps > fmax(tolerance * scale, work->chain->enough))
            return false;
    }
    return true;
}

/* Copies the values into the order of the nodes. Pessimistic values are raised by their possible error. */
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
    /* Elimination is considered once the sweeps cost as much as planning it would. */
    int patience = DEAR_PLANNING;
    const double sweep_operations =
        (double)(work->system.moves.entries.count + work->nodes) * work->system.width;
    const double began = lw_now();
    double to_eliminate = 0, before = 0;
    for (int64_t sweeps = BATCH;; sweeps += BATCH) {
        if (!lw_may_finish(monitor) || !engine.device->evaluate(&work->system, engine.threads, BATCH,
                                                                work->values, work->residuals, monitor))
            return false;
        const bool overdue = lw_is_overdue(monitor) && lw_now() > began + LEAST_SECONDS;
        /* The test for one step comes first, since finding the most steps takes a pass over the nodes. */
        const bool small = *steps_residual <= 0.5 && (overdue || is_within(work, tolerance, 1, false));
        const double steps = small ? most_steps(work) : INFINITY;
        const bool near = steps <= MOST_SWEPT_STEPS;
        const bool within = near && is_within(work, tolerance, steps, true);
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
        /* Sweeps that are only forecast count too where planning is cheap, since a wrong forecast then costs
         * little. */
        double all = (double)sweeps;
        if (patience == CHEAP_PLANNING)
            all += fmin(forecast(before, *steps_residual, fmax(tolerance, LW_EXACT)), patience);
        before = *steps_residual;
        const double spent = all * sweep_operations;
        if (all < patience || spent < to_eliminate)
            continue;
        if (lw_chain_eliminate(work->chain, &work->parts, spent, result, &to_eliminate, monitor))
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
        if (is_in_closed_loop(work, node))
            continue;
        const lw_distribution moves = lw_matrix_row(&chain->moves, node);
        const double repeats = 1 / lw_chain_leaving(chain, node);
        result->steps[node] = 1;
        for (int i = 0; i < objectives; i++)
            own[i] = repeats * (chain->backwards ? own[i] : chain->costs.at[node * objectives + i]);
        LW_FOR_ENTRIES (move, moves) {
            if (move->index == node)
                continue;
            double *other = result->values + move->index * objectives;
            for (int i = 0; i < objectives; i++) {
                if (chain->backwards)
                    other[i] += move->probability * own[i];
                else
                    own[i] += move->probability * (repeats * other[i]);
            }
            result->steps[node] += repeats * move->probability * result->steps[move->index];
        }
    }
    result->error = 0;
}

/* Says whether the chain has no cycle but self-loops and closed components, which count as ends. */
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
    if (!endless)
        return false;
    for (int i = 0; i < work->nodes; i++) {
        const int node = work->parts.order[i], own = work->parts.component[node];
        const double cost = chain->costs.at[(ptrdiff_t)node * chain->objectives + objective];
        if (work->parts.closed[own] && cost != 0)
            endless[own] += cost * INFINITY;
        LW_FOR_ENTRIES (move, lw_matrix_row(&chain->moves, node))
            endless[own] += endless[work->parts.component[move->index]];
    }
    for (ptrdiff_t node = 0; node < work->nodes; node++)
        values[node * chain->objectives + objective] += endless[work->parts.component[node]];
    return true;
}

/* Chooses among the three ways at the top of this file. */
static bool find_values(lw_pool *pool, solver *work, const lw_engine *engine, double tolerance,
                        lw_chain_values *result, lw_monitor *monitor) {
    const lw_chain *chain = work->chain;
    if (is_acyclic(work)) {
        substitute(work, result);
        return true;
    }
    const double limit = chain->moves.entries.count <= LW_SMALL_MODEL ? INFINITY : chain->elimination_limit;
    double operations = 0;
    if (limit > 0 && lw_chain_eliminate(chain, &work->parts, limit, result, &operations, monitor))
        return true;
    if (!prepare_sweeps(pool, work))
        return lw_no_memory(monitor);
    return iterate(pool, work, lw_host_engine(*engine), tolerance, result, monitor);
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
    result->operations = 0;
    const bool solved = find_values(&scratch, &work, engine, tolerance, result, monitor);
    lw_kept_drop(&work.system.kept);
    if (!solved)
        return false;
    const bool trapped = !chain->backwards && memchr(work.parts.closed, 1, (size_t)work.nodes) != NULL;
    for (int objective = 0; trapped && objective < objectives; objective++)
        if (!add_endless_costs(&work, objective, result->values))
            return lw_no_memory(monitor);
    return true;
}
