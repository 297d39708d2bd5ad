/* Lark's filter. One LP holds a row for each vector that is kept. Testing a candidate changes only the
 * objective, so the simplex method starts from the last answer. Two states need no LP. */
#include "core/pomdp/prune.h"

#include "core/lp/lp.h"

#include <math.h>

int lw_set_grow(lw_pool *pool, lw_vector_set *set) {
    const int64_t count = (int64_t)set->count + 1;
    return LW_RESERVE(pool, set->numbers, count * set->size + 1) &&
                   LW_RESERVE(pool, set->labels, count * set->tags + 1)
               ? set->count++
               : -1;
}

/* The variables are the belief, and a number that lies under every row's cost there. Vectors enter less a base
 * vector, which changes no comparison and keeps the numbers small. */
typedef struct {
    lw_lp lp;
    int size;
    const double *base;
    lw_entry *entries;
    double *belief;
    lw_doubles lines; /* with two states, the vectors */
} envelope;

static void envelope_free(envelope *hull) {
    lw_lp_free(&hull->lp);
}

static bool envelope_open(envelope *hull, int size, const double *base) {
    hull->size = size;
    hull->belief = LW_NEW(&hull->lp.pool, double, size);
    if (size == 2)
        return !hull->lp.pool.failed;
    hull->entries = LW_NEW(&hull->lp.pool, lw_entry, size + 1);
    hull->base = LW_CLONE(&hull->lp.pool, double, base, size);
    lw_lp_add_row(&hull->lp, 1, 1, (lw_distribution){0});
    for (int i = 0; i < size; i++)
        lw_lp_add_column(&hull->lp, 0, INFINITY, 0, (lw_distribution){&(lw_entry){0, 1}, 1});
    lw_lp_add_column(&hull->lp, -INFINITY, INFINITY, -1, (lw_distribution){0});
    return !hull->lp.pool.failed;
}

static void envelope_add(envelope *hull, const double *vector) {
    if (hull->size == 2) {
        LW_APPEND(&hull->lp.pool, hull->lines, vector, 2);
        return;
    }
    for (int i = 0; i < hull->size; i++)
        hull->entries[i] = (lw_entry){
            i, fabs(vector[i] - hull->base[i]) > 1e-14 * fabs(vector[i]) ? vector[i] - hull->base[i] : 0};
    hull->entries[hull->size] = (lw_entry){hull->size, -1};
    lw_lp_add_row(&hull->lp, 0, INFINITY, (lw_distribution){hull->entries, hull->size + 1});
}

/* How far a kept vector lies over the candidate, along the chance of the second state. */
typedef struct {
    double start, slope;
} line;

static double height(line own, double at) {
    return own.start + own.slope * at;
}

static line lowest_line(const envelope *hull, const double *vector, double at) {
    line lowest = {INFINITY, 0};
    for (int i = 0; i < hull->lines.count; i += 2) {
        const double start = hull->lines.at[i] - vector[0];
        const line own = {start, hull->lines.at[i + 1] - vector[1] - start};
        lowest = height(own, at) < height(lowest, at) ? own : lowest;
    }
    return lowest;
}

/* The least of the lines is concave. Its peak lies under the crossing of a rising and a falling line, and the
 * lowest line there replaces one of them. */
static double peak_of_lines(envelope *hull, const double *vector) {
    line rising = lowest_line(hull, vector, 0), falling = lowest_line(hull, vector, 1);
    double at = rising.slope <= 0 ? 0 : 1;
    for (int i = 0; i < hull->lines.count && rising.slope > 0 && falling.slope < 0; i++) {
        at = fmin(fmax((falling.start - rising.start) / (rising.slope - falling.slope), 0), 1);
        const line lowest = lowest_line(hull, vector, at);
        if (height(lowest, at) >= fmin(height(rising, at), height(falling, at)))
            break;
        *(lowest.slope > 0 ? &rising : &falling) = lowest;
    }
    hull->belief[0] = 1 - at;
    hull->belief[1] = at;
    return height(lowest_line(hull, vector, at), at);
}

/* How far the vector dips under the envelope, and where. */
static lw_pruning envelope_test(envelope *hull, const double *vector, double *lead, lw_monitor *monitor) {
    if (lw_should_stop(monitor))
        return LW_PRUNING_STOPPED;
    if (hull->size == 2) {
        *lead = peak_of_lines(hull, vector);
        return lw_pool_ok(&hull->lp.pool, monitor) ? LW_PRUNED : LW_PRUNING_FAILED;
    }
    for (int i = 0; i < hull->size; i++)
        lw_lp_set_cost(&hull->lp, i, vector[i] - hull->base[i]);
    if (lw_lp_solve(&hull->lp, NULL) != LW_LP_OPTIMAL) {
        lw_set_error(monitor, "GLPK could not prune the alpha vectors; use 'solve hsvi'");
        return LW_PRUNING_FAILED;
    }
    *lead = -lw_lp_objective(&hull->lp);
    for (int i = 0; i < hull->size; i++)
        hull->belief[i] = lw_lp_value(&hull->lp, i);
    return LW_PRUNED;
}

static void swap(lw_vector_set *set, int a, int b) {
    for (int i = 0; i < set->size; i++) {
        const double number = lw_set_vector(set, a)[i];
        lw_set_vector(set, a)[i] = lw_set_vector(set, b)[i];
        lw_set_vector(set, b)[i] = number;
    }
    for (int i = 0; i < set->tags; i++) {
        const int tag = lw_set_tags(set, a)[i];
        lw_set_tags(set, a)[i] = lw_set_tags(set, b)[i];
        lw_set_tags(set, b)[i] = tag;
    }
}

/* Is it nowhere much under one of the first `count` vectors? */
static bool is_covered(const lw_vector_set *set, int count, const double *vector, double tolerance) {
    for (int place = count - 1; place >= 0; place--) {
        int i = 0;
        while (i < set->size && lw_set_vector(set, place)[i] <= vector[i] + tolerance)
            i++;
        if (i == set->size)
            return true;
    }
    return false;
}

/* Ties go to the least sum, which no other of them dominates. */
static int best_at(const lw_vector_set *set, int from, const double *belief) {
    double least = INFINITY;
    int best = from;
    for (int place = from; place < set->count; place++) {
        double value = 0;
        for (int i = 0; i < set->size; i++)
            value += (belief[i] + 1e-9) * lw_set_vector(set, place)[i];
        if (value < least) {
            least = value;
            best = place;
        }
    }
    return best;
}

lw_pruning lw_set_prune(lw_vector_set *set, double tolerance, lw_monitor *monitor) {
    __attribute__((cleanup(envelope_free))) envelope hull = {0};
    if (set->count <= 1)
        return LW_PRUNED;
    if (!envelope_open(&hull, set->size, lw_set_vector(set, 0)) && !lw_no_memory(monitor))
        return LW_PRUNING_FAILED;
    for (int kept = 0; kept < set->count;) {
        const double *candidate = lw_set_vector(set, set->count - 1);
        double lead = kept ? 0 : INFINITY;
        const lw_pruning tested = kept && !is_covered(set, kept, candidate, tolerance)
                                      ? envelope_test(&hull, candidate, &lead, monitor)
                                      : LW_PRUNED;
        if (tested != LW_PRUNED)
            return tested;
        if (lead <= tolerance) {
            set->count--;
            continue;
        }
        swap(set, kept, best_at(set, kept, hull.belief));
        envelope_add(&hull, lw_set_vector(set, kept++));
    }
    return LW_PRUNED;
}

lw_pruning lw_set_lead(const lw_vector_set *set, const lw_vector_set *other, double *lead,
                       lw_monitor *monitor) {
    __attribute__((cleanup(envelope_free))) envelope hull = {0};
    if (!envelope_open(&hull, set->size, lw_set_vector(other, 0)) && !lw_no_memory(monitor))
        return LW_PRUNING_FAILED;
    for (int place = 0; place < other->count; place++)
        envelope_add(&hull, lw_set_vector(other, place));
    for (int place = 0; place < set->count; place++) {
        double own = 0;
        const lw_pruning tested = is_covered(other, other->count, lw_set_vector(set, place), *lead)
                                      ? LW_PRUNED
                                      : envelope_test(&hull, lw_set_vector(set, place), &own, monitor);
        if (tested != LW_PRUNED)
            return tested;
        *lead = fmax(*lead, own);
    }
    return LW_PRUNED;
}
