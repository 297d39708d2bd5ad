/* Gaussian elimination without subtraction (Grassmann, Taksar and Heyman, 1985).
 *
 * Removing a node from a chain reroutes the moves into it, and leaves a smaller chain. The pivot, 1 - P(s, s),
 * is taken as the sum of the chances of going elsewhere. So every step adds or multiplies positive numbers, and
 * a loop that is left once in 1e9 laps loses no digit.
 *
 *     for each strongly connected component, those that it leads to first:
 *         for each node k, in AMD's order, which keeps the rows short:
 *             for each earlier node j that k moves to:   lower(k, j) = P(k, j) / pivot(j)
 *                 P(k, .) += lower(k, j) upper(j, .);    out(k) += lower(k, j) out(j)
 *             upper(k, .) = P(k, later nodes);           pivot(k) = out(k) + the sum of upper(k, .)
 */
#include "core/mdp/chain.h"

#include <amd.h>
#include <assert.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>

enum {
    WORTH_ORDERING = 24,       /* A component with fewer nodes is eliminated in the order that it has. */
    NARROW = 8,                /* So is one in which no move goes farther than so many places. */
    NODES_BETWEEN_LOOKS = 256, /* How often the monitor is asked whether to go on. */
    BYTES_AN_ENTRY = 24,       /* The memory for one entry of the factors, with room for their lists to grow. */
    ENTRIES_THAT_FIT = 1000000 /* With fewer entries, the system is not asked how much memory is free. */
};

/* The factors of I - P. Nodes are named by their place in `order`. */
typedef struct {
    lw_pool *pool;
    const lw_chain *chain;
    const lw_components *parts;
    int nodes;
    int *order; /* For each place, its node. */
    int *place; /* For each node, its place. */
    lw_matrix lower, upper;
    double *out; /* For each place, the chance of leaving its component without passing a later place. */
    double *pivot;

    /* The row that is being reduced. */
    double *row;  /* Its entry for each place. All are 0 between rows. */
    int *earlier; /* Its places before its own, as a binary heap with the first on top. */
    int *later;   /* Its places after its own, in no order. */
    int earlier_count, later_count;
    int *listed; /* For each place, the last row that had it in one of those lists, plus one. */
} factors;

static int component_at(const factors *work, int place) {
    return work->parts->component[work->order[place]];
}

/* Returns the places of the component that holds this one. */
static lw_span component_around(const factors *work, int place) {
    lw_span span = {place, place + 1};
    while (span.begin > 0 && component_at(work, span.begin - 1) == component_at(work, place))
        span.begin--;
    while (span.end < work->nodes && component_at(work, span.end) == component_at(work, place))
        span.end++;
    return span;
}

/* Reorders a component by approximate minimum degree, and adds AMD's forecasts to `operations` and `entries`.
 * Returns false if memory has run out. */
static bool order_component(factors *work, lw_span span, double *operations, double *entries) {
    LW_SCRATCH(scratch);
    const int size = span.end - span.begin;
    lw_ints first = {0}, targets = {0};
    int *chosen = LW_NEW(&scratch, int, size),
        *before = LW_CLONE(&scratch, int, work->order + span.begin, size);
    LW_PUSH(&scratch, first, 0);
    LW_RESERVE(&scratch, targets, size);
    for (int at = span.begin; at < span.end; at++) {
        LW_FOR_ENTRIES (move, lw_matrix_row(&work->chain->moves, work->order[at]))
            if (work->place[move->index] >= span.begin)
                LW_PUSH(&scratch, targets, work->place[move->index] - span.begin);
        LW_PUSH(&scratch, first, targets.count);
    }
    double facts[AMD_INFO];
    if (scratch.failed || amd_order(size, first.at, targets.at, chosen, NULL, facts) < AMD_OK)
        return false;
    for (int i = 0; i < size; i++) {
        const int node = before[chosen[i]];
        work->order[span.begin + i] = node;
        work->place[node] = span.begin + i;
    }
    *operations += 2 * facts[AMD_NMULTSUBS_LU];
    *entries += 2 * facts[AMD_LNZ];
    return true;
}

/* Adds to an entry of the row at place `own`, and lists the entry if it is new. */
static inline void add_to_row(factors *work, int own, int place, double probability) {
    work->row[place] += probability;
    if (work->listed[place] == own + 1)
        return;
    work->listed[place] = own + 1;
    if (place > own) {
        work->later[work->later_count++] = place;
        return;
    }
    int at = work->earlier_count++;
    for (; at > 0 && work->earlier[(at - 1) / 2] > place; at = (at - 1) / 2)
        work->earlier[at] = work->earlier[(at - 1) / 2];
    work->earlier[at] = place;
}

/* Removes the top of the heap `earlier`, and returns it. */
static int take_earliest(factors *work) {
    int *heap = work->earlier, at = 0;
    const int top = heap[0], count = --work->earlier_count;
    for (int child = 1; child < count; at = child, child = 2 * at + 1) {
        child += child + 1 < count && heap[child + 1] < heap[child];
        if (heap[child] >= heap[count])
            break;
        heap[at] = heap[child];
    }
    heap[at] = heap[count];
    return top;
}

/* Makes one row of the factors. What comes back to the node itself is dropped, since the pivot counts only what
 * leaves. */
static void reduce_row(factors *work, int own, lw_span span) {
    const int node = work->order[own];
    const bool closed = work->parts->closed[component_at(work, own)];
    work->listed[own] = own + 1;
    work->out[own] = closed ? 1 : work->chain->ends.at[node];
    LW_FOR_ENTRIES (move, lw_matrix_row(&work->chain->moves, node))
        if (work->place[move->index] < span.begin)
            work->out[own] += move->probability;
        else if (!closed)
            add_to_row(work, own, work->place[move->index], move->probability);
    while (work->earlier_count > 0) {
        const int gone = take_earliest(work);
        const double visits = work->row[gone] / work->pivot[gone];
        assert(work->upper.first.at); /* Every earlier row has been reduced. */
        const lw_distribution onward = lw_matrix_row(&work->upper, gone);
        work->row[gone] = 0;
        work->out[own] += visits * work->out[gone];
        LW_PUSH(work->pool, work->lower.entries, (lw_entry){gone, visits});
        LW_FOR_ENTRIES (move, onward)
            add_to_row(work, own, move->index, visits * move->probability);
    }
    work->row[own] = 0;
    work->pivot[own] = work->out[own];
    for (; work->later_count > 0; work->later_count--) {
        const int next = work->later[work->later_count - 1];
        LW_PUSH(work->pool, work->upper.entries, (lw_entry){next, work->row[next]});
        work->pivot[own] += work->row[next];
        work->row[next] = 0;
    }
    work->pivot[own] = LW_MAX(work->pivot[own], DBL_MIN);
    lw_matrix_end_row(work->pool, &work->lower);
    lw_matrix_end_row(work->pool, &work->upper);
}

/* Divides by a place's pivot. One that has underflowed is far less than DBL_MIN, for all that is known, so a
 * sum that has not underflowed with it overflows. */
static double over_pivot(const factors *work, int place, double sum) {
    if (work->pivot[place] == DBL_MIN && fabs(sum) > DBL_MIN / DBL_EPSILON)
        return copysign(INFINITY, sum);
    return sum / work->pivot[place];
}

/* Solves for values. `side` comes with each place's cost, and leaves with its value. */
static void solve_forwards(const factors *work, double *side) {
    for (lw_span span = {0, 0}; span.end < work->nodes;) {
        span = component_around(work, span.end);
        for (int own = span.begin; own < span.end; own++) {
            LW_FOR_ENTRIES (move, lw_matrix_row(&work->chain->moves, work->order[own]))
                if (work->place[move->index] < span.begin)
                    side[own] += move->probability * side[work->place[move->index]];
            side[own] += lw_expectation(lw_matrix_row(&work->lower, own), side);
        }
        for (int own = span.end - 1; own >= span.begin; own--)
            side[own] =
                over_pivot(work, own, side[own] + lw_expectation(lw_matrix_row(&work->upper, own), side));
    }
}

/* Solves the transposed system. `side` comes with what enters at each place, and leaves with its visits. */
static void solve_backwards(const factors *work, double *side) {
    for (lw_span span = {work->nodes, work->nodes}; span.begin > 0;) {
        span = component_around(work, span.begin - 1);
        for (int own = span.begin; own < span.end; own++) {
            side[own] /= work->pivot[own];
            LW_FOR_ENTRIES (move, lw_matrix_row(&work->upper, own))
                side[move->index] += move->probability * side[own];
        }
        for (int own = span.end - 1; own >= span.begin; own--) {
            LW_FOR_ENTRIES (entry, lw_matrix_row(&work->lower, own))
                side[entry->index] += entry->amount * side[own];
            LW_FOR_ENTRIES (move, lw_matrix_row(&work->chain->moves, work->order[own]))
                if (work->place[move->index] < span.begin)
                    side[work->place[move->index]] += move->probability * side[own];
        }
    }
}

/* Returns a place's right-hand side. The steps are one more objective, which costs 1 for each move to another
 * node. */
static double cost_at(const factors *work, int place, int objective) {
    const lw_chain *chain = work->chain;
    const int node = work->order[place];
    if (work->parts->closed[component_at(work, place)] && !chain->backwards)
        return 0;
    if (objective == chain->objectives)
        return lw_chain_leaving(chain, node);
    return chain->costs.at[(ptrdiff_t)node * chain->objectives + objective];
}

static void solve_each_objective(const factors *work, lw_chain_values *result) {
    const int objectives = work->chain->objectives;
    double *side = work->row;
    for (int objective = 0; objective <= objectives; objective++) {
        for (int place = 0; place < work->nodes; place++)
            side[place] = cost_at(work, place, objective);
        if (work->chain->backwards)
            solve_backwards(work, side);
        else
            solve_forwards(work, side);
        for (int place = 0; place < work->nodes; place++) {
            const ptrdiff_t node = work->order[place];
            if (objective < objectives)
                result->values[node * objectives + objective] = side[place];
            else
                result->steps[node] = side[place];
        }
    }
    result->error = 0;
}

/* Rows that lie within a narrow band stay within it, and need no better order. */
static bool is_narrow(const lw_chain *chain, const int *order, const int *place, lw_span span) {
    for (int at = span.begin; at < span.end; at++)
        LW_FOR_ENTRIES (move, lw_matrix_row(&chain->moves, order[at]))
            if (place[move->index] >= span.begin && abs(place[move->index] - at) > NARROW)
                return false;
    return true;
}

/* Chooses the order, and returns the number of operations. That is infinite if the factors would not fit in
 * memory. */
static double plan(factors *work) {
    double operations = 0, entries = 0;
    for (int place = 0; place < work->nodes; place++)
        work->place[work->order[place]] = place;
    for (lw_span span = {0, 0}; span.end < work->nodes;) {
        span = component_around(work, span.end);
        if (span.end - span.begin < WORTH_ORDERING || is_narrow(work->chain, work->order, work->place, span))
            continue;
        if (!order_component(work, span, &operations, &entries))
            return INFINITY;
    }
    const bool fits = entries < ENTRIES_THAT_FIT || BYTES_AN_ENTRY * entries < lw_memory_available();
    return fits ? operations : INFINITY;
}

bool lw_chain_eliminate(const lw_chain *chain, const lw_components *parts, double elimination_limit,
                        lw_chain_values *result, double *operations, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int nodes = lw_matrix_rows(&chain->moves);
    factors work = {.pool = &scratch,
                    .chain = chain,
                    .parts = parts,
                    .nodes = nodes,
                    .order = LW_CLONE(&scratch, int, parts->order, nodes),
                    .place = LW_NEW(&scratch, int, nodes),
                    .out = LW_NEW(&scratch, double, nodes),
                    .pivot = LW_NEW(&scratch, double, nodes),
                    .row = LW_NEW(&scratch, double, nodes),
                    .earlier = LW_NEW(&scratch, int, nodes),
                    .later = LW_NEW(&scratch, int, nodes),
                    .listed = LW_NEW(&scratch, int, nodes)};
    *operations = scratch.failed ? INFINITY : plan(&work);
    if (isinf(*operations) || *operations > elimination_limit)
        return false;
    lw_span span = {0, 0};
    for (int own = 0; own < nodes; own++) {
        if (own == span.end)
            span = component_around(&work, own);
        reduce_row(&work, own, span);
        if (scratch.failed || ((own + 1) % NODES_BETWEEN_LOOKS == 0 && !lw_may_finish(monitor))) {
            *operations = INFINITY;
            return false;
        }
    }
    solve_each_objective(&work, result);
    result->operations = *operations + chain->moves.entries.count;
    return true;
}
