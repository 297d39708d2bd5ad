/* clang-format off */
/* Prunes alpha vectors by Lark's filter. The envelope of a set is its least cost at each belief, and a candidate
 * matters only if it dips under the envelope of the vectors kept so far. The deepest dip is the optimum of
 *
 *     maximise  z - b . candidate   over beliefs b and numbers z,   with  z <= b . alpha  for each kept alpha
 *
 *     while candidates are left:
 *         if the last dips by no more than the tolerance, drop it
 *         otherwise keep whichever candidate is best at the belief of that dip
 *
 * One LP holds a row for each kept vector. A new candidate changes only the objective, so the simplex method starts
 * from the last answer. With two states the vectors are lines, and no LP is needed. */
/* clang-format on */
#include "core/pomdp/prune.h"

#include "core/kernels/ties.h"
#include "core/lp/lp.h"

#include <float.h>
#include <math.h>

int lw_set_grow(lw_pool *pool, lw_vector_set *set) {
    const int64_t count = (int64_t)set->count + 1;
    if (!LW_RESERVE(pool, set->numbers, count * set->size + 1) ||
        !LW_RESERVE(pool, set->labels, count * set->tags + 1))
        return -1;
    return set->count++;
}

/* The envelope of the vectors kept so far, with its LP. */
typedef struct {
    lw_lp lp;
    int size; /* The number of states. */
    /* The least that any vector has in each state. The LP's vectors have this subtracted, which changes no
     * comparison and keeps the numbers small. */
    double *base;
    double *belief;    /* Where the last candidate dipped deepest. */
    double *mixed;     /* Room for a mixture of the kept vectors. */
    lw_entry *entries; /* Room for a row of the LP. */
    lw_doubles kept;   /* The kept vectors, one after another. */
} envelope;

/* Bounds on how far a vector dips under the envelope. */
typedef struct {
    double least; /* It dips this far at the envelope's `belief`. */
    double most;  /* It dips no farther anywhere. */
} dip;

static void envelope_free(envelope *hull) {
    lw_lp_free(&hull->lp);
}

/* Makes an empty envelope for vectors of this set. The LP's columns are b and then z, and its row 0 makes b sum
 * to 1. Returns false if memory runs out. */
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

/* Adds a vector, as the row b . alpha - z >= 0. A coefficient that is only rounding is made 0, since it would
 * spoil the LP's scaling. */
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

/* Does the same at the belief over two states that is proportional to (first, second). */
static const double *lowest_at(envelope *hull, const double *vector, double first, double second,
                               double *height) {
    hull->belief[0] = first / (first + second);
    hull->belief[1] = second / (first + second);
    return lowest_kept(hull, vector, height);
}

/* Returns the deepest dip where there are two states. Each kept vector less the candidate is a line, and the
 * dip is the peak of the least of those lines, which is concave. The peak lies under the crossing of any rising
 * and any falling line. The lowest line at that crossing replaces one of the two, until it is one of them. */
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
        if (lowest[1] - vector[1] > lowest[0] - vector[0])
            rising = lowest;
        else
            falling = lowest;
    }
    return height;
}

/* Turns the LP's floating-point answer into bounds that hold even if the answer is inexact.
 *
 * 1. The dip at the LP's belief is computed directly. The deepest dip is at least that.
 * 2. The LP's duals mix the kept vectors into one. A mixture is nowhere under the envelope, so the deepest dip
 * is at most the largest entry of (mixture - candidate). Differences that are only rounding are left out. */
static dip check_answer(envelope *hull, const double *vector) {
    dip found = {0, -INFINITY};
    double mass = DBL_MIN, shares = DBL_MIN;
    for (int i = 0; i < hull->size; i++) {
        hull->belief[i] = lw_lp_value(&hull->lp, i);
        mass += hull->belief[i];
    }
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

/* Bounds a vector's dip closely enough to tell on which side of `level` it lies. If floating point leaves that
 * open, it solves the LP again in exact fractions. */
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
    if (lw_lp_solve_exactly(&hull->lp, NULL) != LW_LP_OPTIMAL) {
        (void)lw_fail_as(LW_PAST_LIMIT, monitor, "GLPK could not prune the alpha vectors; use 'solve hsvi'");
        return LW_PRUNING_FAILED;
    }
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

/* Returns whether one of the first `count` vectors is at most `tolerance` over this one in every state. That is
 * a cheap proof that it dips no farther. */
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

/* Returns the vector, from place `from` on, that is least at a belief. Ties go to the least in the first state,
 * then the second, and so on, so that the winner is dominated by none of the others. */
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
    if (!envelope_open(&hull, set)) {
        (void)lw_no_memory(monitor);
        return LW_PRUNING_FAILED;
    }
    /* The first `kept` vectors are kept, and the others are the candidates. */
    int kept = 0;
    while (kept < set->count) {
        const double *candidate = lw_set_vector(set, set->count - 1);
        dip found = {0, kept ? 0 : INFINITY};
        if (kept && !is_covered(set, kept, candidate, tolerance)) {
            const lw_pruning tested = envelope_test(&hull, candidate, tolerance, &found, monitor);
            if (tested != LW_PRUNED)
                return tested;
        }
        if (found.most <= tolerance) {
            set->count--;
            continue;
        }
        swap(set, kept, best_at(set, kept, hull.belief));
        envelope_add(&hull, lw_set_vector(set, kept));
        kept++;
    }
    return LW_PRUNED;
}

lw_pruning lw_set_lead(const lw_vector_set *set, const lw_vector_set *other, double *lead,
                       lw_monitor *monitor) {
    __attribute__((cleanup(envelope_free))) envelope hull = {0};
    if (!envelope_open(&hull, other)) {
        (void)lw_no_memory(monitor);
        return LW_PRUNING_FAILED;
    }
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
