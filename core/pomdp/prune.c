/* Lark's filter. One LP holds a row for each vector that is kept. Testing a candidate changes only the
 * objective, so the simplex method starts from the last answer. Two states need no LP. */
#include "core/pomdp/prune.h"

#include "core/kernels/ties.h"
#include "core/lp/lp.h"

#include <float.h>
#include <math.h>

int lw_set_grow(lw_pool *pool, lw_vector_set *set) {
    const int64_t count = (int64_t)set->count + 1;
    return LW_RESERVE(pool, set->numbers, count * set->size + 1) &&
                   LW_RESERVE(pool, set->labels, count * set->tags + 1)
               ? set->count++
               : -1;
}

/* The variables are the belief, and a number that lies under every row's cost there. Vectors enter less the
 * least that any has in each state, which changes no comparison and keeps the numbers small. */
typedef struct {
    lw_lp lp;
    int size;
    double *base, *belief, *mixed;
    lw_entry *entries;
    lw_doubles kept; /* the rows' vectors */
} envelope;

/* How far a vector dips under the envelope: surely `least`, at the hull's belief, and nowhere more than `most`.
 */
typedef struct {
    double least, most;
} dip;

static void envelope_free(envelope *hull) {
    lw_lp_free(&hull->lp);
}

static bool envelope_open(envelope *hull, const lw_vector_set *set) {
    const int size = hull->size = set->size;
    hull->belief = LW_NEW(&hull->lp.pool, double, size);
    hull->mixed = LW_NEW(&hull->lp.pool, double, size);
    hull->entries = LW_NEW(&hull->lp.pool, lw_entry, size + 1);
    hull->base = LW_CLONE(&hull->lp.pool, double, lw_set_vector(set, 0), size);
    if (size == 2 || hull->lp.pool.failed)
        return !hull->lp.pool.failed;
    for (int place = 1; place < set->count; place++)
        for (int i = 0; i < size; i++)
            hull->base[i] = fmin(hull->base[i], lw_set_vector(set, place)[i]);
    lw_lp_add_row(&hull->lp, 1, 1, (lw_distribution){0});
    for (int i = 0; i < size; i++)
        lw_lp_add_column(&hull->lp, 0, INFINITY, 0, (lw_distribution){&(lw_entry){0, 1}, 1});
    lw_lp_add_column(&hull->lp, -INFINITY, INFINITY, -1, (lw_distribution){0});
    return !hull->lp.pool.failed;
}

static void envelope_add(envelope *hull, const double *vector) {
    LW_APPEND(&hull->lp.pool, hull->kept, vector, hull->size);
    if (hull->size == 2)
        return;
    for (int i = 0; i < hull->size; i++)
        hull->entries[i] = (lw_entry){
            i, vector[i] - hull->base[i] > LW_ROUNDING * fabs(vector[i]) ? vector[i] - hull->base[i] : 0};
    hull->entries[hull->size] = (lw_entry){hull->size, -1};
    lw_lp_add_row(&hull->lp, 0, INFINITY, (lw_distribution){hull->entries, hull->size + 1});
}

/* The kept vector that lies lowest over the candidate at the hull's belief, and how far over. */
static const double *lowest_kept(const envelope *hull, const double *vector, double *height) {
    const double *lowest = hull->kept.at;
    *height = INFINITY;
    for (const double *own = hull->kept.at; own < hull->kept.at + hull->kept.count; own += hull->size) {
        double sum = 0;
        for (int i = 0; i < hull->size; i++)
            sum += hull->belief[i] * (own[i] - vector[i]);
        lowest = sum < *height ? own : lowest;
        *height = fmin(*height, sum);
    }
    return lowest;
}

static const double *lowest_at(envelope *hull, const double *vector, double first, double second,
                               double *height) {
    hull->belief[0] = first / (first + second);
    hull->belief[1] = second / (first + second);
    return lowest_kept(hull, vector, height);
}

/* With two states each vector is a line, and the least of them is concave. Its peak lies under the crossing of
 * a rising and a falling line, and the lowest line there replaces one of them. */
static double peak_of_lines(envelope *hull, const double *vector) {
    double height = 0;
    const double *rising = lowest_at(hull, vector, 1, 0, &height);
    if (rising[1] - vector[1] <= rising[0] - vector[0])
        return height;
    const double *falling = lowest_at(hull, vector, 0, 1, &height);
    for (int i = 0; i < hull->kept.count && falling[1] - vector[1] < falling[0] - vector[0]; i++) {
        const double *lowest = lowest_at(hull, vector, fmax(rising[1] - falling[1], DBL_MIN),
                                         fmax(falling[0] - rising[0], DBL_MIN), &height);
        if (lowest == rising || lowest == falling)
            break;
        *(lowest[1] - vector[1] > lowest[0] - vector[0] ? &rising : &falling) = lowest;
    }
    return height;
}

/* The LP's answer is not trusted. Its belief shows one side, and its duals the other: they mix the kept vectors
 * into one that is nowhere under the envelope. */
static dip check_answer(envelope *hull, const double *vector) {
    dip found = {0, -INFINITY};
    double mass = DBL_MIN, shares = DBL_MIN;
    for (int i = 0; i < hull->size; i++)
        mass += hull->belief[i] = lw_lp_value(&hull->lp, i);
    for (int i = 0; i < hull->size; i++)
        hull->belief[i] /= mass;
    lowest_kept(hull, vector, &found.least);
    LW_ZERO(hull->mixed, hull->size);
    for (ptrdiff_t row = 1; row < hull->lp.rows; row++) {
        const double share = fmax(lw_lp_dual(&hull->lp, (int)row), 0),
                     *own = hull->kept.at + (row - 1) * hull->size;
        shares += share;
        for (int i = 0; share > 0 && i < hull->size; i++)
            hull->mixed[i] += share * (own[i] - vector[i] - 4 * LW_ROUNDING * fabs(vector[i]));
    }
    for (int i = 0; i < hull->size; i++)
        found.most = fmax(found.most, shares > DBL_MIN ? hull->mixed[i] / shares : INFINITY);
    return found;
}

/* Solves again in fractions if the first answer leaves open on which side of `level` the dip lies. */
static lw_pruning envelope_test(envelope *hull, const double *vector, double level, dip *found,
                                lw_monitor *monitor) {
    if (lw_should_stop(monitor))
        return LW_PRUNING_STOPPED;
    if (!lw_pool_ok(&hull->lp.pool, monitor))
        return LW_PRUNING_FAILED;
    if (hull->size == 2) {
        found->least = found->most = peak_of_lines(hull, vector);
        return LW_PRUNED;
    }
    for (int i = 0; i < hull->size; i++)
        lw_lp_set_cost(&hull->lp, i, vector[i] - hull->base[i]);
    *found = lw_lp_guess(&hull->lp) == LW_LP_OPTIMAL ? check_answer(hull, vector) : (dip){-INFINITY, INFINITY};
    if (found->most <= level || (found->least > level && found->most <= 2 * found->least))
        return LW_PRUNED;
    if (lw_lp_solve_exactly(&hull->lp, NULL) != LW_LP_OPTIMAL &&
        !lw_fail_as(LW_PAST_LIMIT, monitor, "GLPK could not prune the alpha vectors; use 'solve hsvi'"))
        return LW_PRUNING_FAILED;
    *found = check_answer(hull, vector);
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

/* Ties go to the first state's least, then the second's, so that no other of them dominates the winner. */
static int best_at(const lw_vector_set *set, int from, const double *belief) {
    int best = from;
    for (int place = from + 1; place < set->count; place++) {
        const double *own = lw_set_vector(set, place), *rival = lw_set_vector(set, best);
        double lead = 0, size = 0;
        for (int i = 0; i < set->size; i++) {
            lead += belief[i] * (rival[i] - own[i]);
            size += belief[i] * fabs(own[i]);
        }
        for (int i = 0; i < set->size && fabs(lead) <= LW_SWITCH_MARGIN * size; i++)
            lead = rival[i] - own[i];
        best = lead > 0 ? place : best;
    }
    return best;
}

lw_pruning lw_set_prune(lw_vector_set *set, double tolerance, lw_monitor *monitor) {
    __attribute__((cleanup(envelope_free))) envelope hull = {0};
    if (set->count <= 1)
        return LW_PRUNED;
    if (!envelope_open(&hull, set) && !lw_no_memory(monitor))
        return LW_PRUNING_FAILED;
    for (int kept = 0; kept < set->count;) {
        const double *candidate = lw_set_vector(set, set->count - 1);
        dip found = {0, kept ? 0 : INFINITY};
        const lw_pruning tested = kept && !is_covered(set, kept, candidate, tolerance)
                                      ? envelope_test(&hull, candidate, tolerance, &found, monitor)
                                      : LW_PRUNED;
        if (tested != LW_PRUNED)
            return tested;
        if (found.most <= tolerance) {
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
    if (!envelope_open(&hull, other) && !lw_no_memory(monitor))
        return LW_PRUNING_FAILED;
    for (int place = 0; place < other->count; place++)
        envelope_add(&hull, lw_set_vector(other, place));
    for (int place = 0; place < set->count; place++) {
        dip own = {0, 0};
        const lw_pruning tested = is_covered(other, other->count, lw_set_vector(set, place), *lead)
                                      ? LW_PRUNED
                                      : envelope_test(&hull, lw_set_vector(set, place), *lead, &own, monitor);
        if (tested != LW_PRUNED)
            return tested;
        *lead = fmax(*lead, own.most);
    }
    return LW_PRUNED;
}
