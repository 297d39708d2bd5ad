/* Solving with GLPK, and checking what it says. GLPK counts rows and columns from 1.
 *
 *     a small problem:  solve it in exact fractions
 *     a large one:      solve it in floating point, and check the answer      (`answer_holds`)
 *                       if that fails, try twice more with the problem scaled (`solve_scaled`)
 *                       if those fail, solve it in fractions after all, unless it is too large
 *
 * The check is of the conditions for optimality: the rows hold, a row has a dual only at a bound, and no
 * column's reduced cost would improve the objective. Each is judged against the size of its own terms. */
#include "core/lp/simplex.h"

#include <float.h>
#include <glpk.h>
#include <math.h>

/* Exact solving is always worth it up to the first size, and a last resort up to the second. */
enum { SMALL_ENTRIES = 600, MOST_EXACT_ROWS = 1500 };
/* A slice of the simplex method has about this many operations. Unlike time, that is the same in every run. */
static const double SLICE_WORK = 2e7;
/* An answer passes if each equation holds to this share of its terms, or of the whole answer's rounding. */
static const double OWN_SHARE = 1e-8, WHOLE_SHARE = 1e-11;
enum { MANTISSA_BITS = 53, HIGHEST_EXPONENT = 1000 };

typedef struct {
    int (*method)(glp_prob *problem, const glp_smcp *settings);
    double tolerance;
    double slowness; /* How many times longer a step takes than in floating point. */
} way;

static lw_lp_status status_of(glp_prob *problem) {
    switch (glp_get_status(problem)) {
    case GLP_OPT:
        return LW_LP_OPTIMAL;
    case GLP_NOFEAS:
        return LW_LP_INFEASIBLE;
    case GLP_UNBND:
        return LW_LP_UNBOUNDED;
    default:
        return LW_LP_FAILED;
    }
}

/* With a monitor the method runs in slices, between which it can be stopped. */
static lw_lp_status run(glp_prob *problem, way how, lw_monitor *monitor) {
    glp_smcp settings;
    glp_init_smcp(&settings);
    settings.msg_lev = GLP_MSG_OFF;
    settings.tol_bnd = settings.tol_dj = how.tolerance;
    const double size = glp_get_num_rows(problem) + glp_get_num_cols(problem);
    double left = 1000 + 20 * size; /* Only cycling takes more steps than this. */
    const double slice = monitor ? fmax(SLICE_WORK / how.slowness / size, 20) : left;
    settings.it_lim = (int)fmin(slice, fmin(left, INT32_MAX - 1));

    int code = GLP_EITLIM;
    while (code == GLP_EITLIM && left > 0) {
        glp_set_it_cnt(problem, 0);
        code = how.method(problem, &settings);
        left -= settings.it_lim;
        if (code == GLP_EITLIM && monitor)
            lw_progress(monitor, "simplex", NAN, NAN);
        if (code == GLP_EITLIM && monitor && lw_should_stop(monitor))
            return LW_LP_STOPPED;
    }
    return code == 0 ? status_of(problem) : LW_LP_FAILED;
}

/* Values are put within their bounds, so that the check sees what that does to the rows. */
static void read_answer(lw_lp *lp, glp_prob *solved) {
    lp->objective = 0;
    for (int j = 1; j <= lp->columns; j++) {
        lp->values.at[j - 1] =
            fmin(fmax(glp_get_col_prim(solved, j), glp_get_col_lb(solved, j)), glp_get_col_ub(solved, j));
        lp->objective += glp_get_obj_coef(lp->problem, j) * lp->values.at[j - 1];
    }
    for (int i = 1; i <= lp->rows; i++)
        lp->duals.at[i - 1] = glp_get_row_dual(solved, i);
}

lw_lp_status lw_simplex_unchecked(lw_lp *lp, lw_monitor *monitor) {
    const lw_lp_status status = run(lp->problem, (way){glp_simplex, 1e-10, 1}, monitor);
    lp->exact = false;
    read_answer(lp, lp->problem);
    return status;
}

/* ---- In fractions ---- */

/* GLPK takes a whole number as it is, and any other as a nearby fraction of nine digits. This returns the
 * exponent of the power of two that makes all these numbers whole, or as nearly whole as is safe from overflow.
 */
static int shift_to_whole(const double *numbers, int count) {
    int lowest = HIGHEST_EXPONENT, highest = -HIGHEST_EXPONENT;
    for (int i = 0; i < count; i++)
        if (numbers[i] != 0 && fabs(numbers[i]) < DBL_MAX) {
            lowest = LW_MIN(lowest, ilogb(numbers[i]));
            highest = LW_MAX(highest, ilogb(numbers[i]));
        }
    return lowest > highest ? 0 : LW_MIN(MANTISSA_BITS - lowest, HIGHEST_EXPONENT / 2 - highest);
}

/* Multiplies a row and its bounds by the power of two that makes them whole, and returns its exponent. */
static int shift_row(lw_lp *lp, glp_prob *problem, int row) {
    double *numbers = lp->numbers.at;
    const int count = glp_get_mat_row(problem, row, lp->indexes.at, numbers);
    numbers[0] = glp_get_row_lb(problem, row);
    numbers[count + 1] = glp_get_row_ub(problem, row);
    const int shift = shift_to_whole(numbers, count + 2);
    for (int i = 0; i < count + 2; i++)
        numbers[i] = round(ldexp(numbers[i], shift));
    glp_set_mat_row(problem, row, count, lp->indexes.at, numbers);
    glp_set_row_bnds(problem, row, glp_get_row_type(problem, row), numbers[0], numbers[count + 1]);
    return shift;
}

static int shift_costs(lw_lp *lp, glp_prob *problem) {
    for (int j = 0; j < lp->columns; j++)
        lp->numbers.at[j] = glp_get_obj_coef(problem, j + 1);
    const int shift = shift_to_whole(lp->numbers.at, lp->columns);
    for (int j = 0; j < lp->columns; j++)
        glp_set_obj_coef(problem, j + 1, round(ldexp(lp->numbers.at[j], shift)));
    return shift;
}

static void copy_basis(glp_prob *to, glp_prob *from) {
    for (int i = 1; i <= glp_get_num_rows(from); i++)
        glp_set_row_stat(to, i, glp_get_row_stat(from, i));
    for (int j = 1; j <= glp_get_num_cols(from); j++)
        glp_set_col_stat(to, j, glp_get_col_stat(from, j));
}

/* The floating-point method goes first, since its basis is nearly always the right one. */
lw_lp_status lw_simplex_exact(lw_lp *lp, lw_monitor *monitor) {
    const way exactly = {glp_exact, 1e-10, 1000};
    int *shifts = LW_NEW(&lp->pool, int, lp->rows);
    if (!shifts)
        return LW_LP_FAILED;
    if (lw_simplex_unchecked(lp, monitor) == LW_LP_STOPPED)
        return LW_LP_STOPPED;
    glp_prob *whole = glp_create_prob();
    glp_copy_prob(whole, lp->problem, GLP_OFF);
    for (int i = 0; i < lp->rows; i++)
        shifts[i] = shift_row(lp, whole, i + 1);
    const int cost_shift = shift_costs(lp, whole);
    lw_lp_status status = run(whole, exactly, monitor);
    if (status == LW_LP_FAILED) {
        /* The floating-point basis is singular in fractions. */
        glp_std_basis(whole);
        status = run(whole, exactly, monitor);
    }
    read_answer(lp, whole);
    for (int i = 0; i < lp->rows; i++)
        lp->duals.at[i] = ldexp(lp->duals.at[i], shifts[i] - cost_shift);
    lp->exact = true;
    copy_basis(lp->problem, whole);
    glp_delete_prob(whole);
    lw_pool_drop(&lp->pool, shifts);
    return status;
}

/* ---- In floating point, checked ---- */

static double largest_value(const lw_lp *lp) {
    double largest = DBL_MIN;
    for (int j = 0; j < lp->columns; j++)
        largest = fmax(largest, fabs(lp->values.at[j]));
    return largest;
}

/* Returns the sum of the sizes of the objective's terms. The smallest cost is added, so that it is never 0. */
static double size_of_objective(const lw_lp *lp) {
    double size = 0, finest = INFINITY;
    for (int j = 0; j < lp->columns; j++) {
        const double cost = fabs(glp_get_obj_coef(lp->problem, j + 1));
        size += cost * fabs(lp->values.at[j]);
        if (cost > 0)
            finest = fmin(finest, cost);
    }
    return size + finest;
}

/* Says whether each row is within its bounds, and has a dual only at the bound that the dual's sign names.
 * `largest` is the largest value of a column, and `size` that of the objective. */
static bool rows_hold(lw_lp *lp, double largest, double size) {
    for (int i = 1; i <= lp->rows; i++) {
        double sum = 0, terms = 0, finest = INFINITY;
        for (int at = glp_get_mat_row(lp->problem, i, lp->indexes.at, lp->numbers.at); at > 0; at--) {
            const double term = lp->numbers.at[at] * lp->values.at[lp->indexes.at[at] - 1];
            sum += term;
            terms += fabs(term);
            finest = fmin(finest, fabs(lp->numbers.at[at]));
        }
        const double over = sum - glp_get_row_lb(lp->problem, i), under = glp_get_row_ub(lp->problem, i) - sum;
        const double coefficient = terms > 0 ? fmax(finest, terms / largest) : 0;
        const double margin = OWN_SHARE * terms + WHOLE_SHARE * largest * coefficient;
        if (fmin(over, under) < -margin)
            return false;
        /* A dual on a row with room to spare leaves a duality gap of their product. */
        const double dual = lp->duals.at[i - 1];
        const double room = dual > 0 ? over : under;
        if (room > margin && fabs(dual) * fmin(room, terms) > OWN_SHARE * size)
            return false;
    }
    return true;
}

/* Says whether each column is at the bound that its reduced cost pushes it to, so that no move lowers the
 * objective. */
static bool columns_hold(lw_lp *lp, double largest, double size) {
    for (int j = 1; j <= lp->columns; j++) {
        double reduced = glp_get_obj_coef(lp->problem, j), terms = fabs(reduced);
        for (int at = glp_get_mat_col(lp->problem, j, lp->indexes.at, lp->numbers.at); at > 0; at--) {
            const double term = lp->numbers.at[at] * lp->duals.at[lp->indexes.at[at] - 1];
            reduced -= term;
            terms += fabs(term);
        }
        const double value = lp->values.at[j - 1], margin = fmin(OWN_SHARE, OWN_SHARE / largest) * terms +
                                                            OWN_SHARE * size / fmax(largest, 1);
        if ((reduced < -margin && value < glp_get_col_ub(lp->problem, j)) ||
            (reduced > margin && value > glp_get_col_lb(lp->problem, j)))
            return false;
    }
    return true;
}

static bool answer_holds(lw_lp *lp) {
    const double largest = largest_value(lp), size = size_of_objective(lp);
    return rows_hold(lp, largest, size) && columns_hold(lp, largest, size);
}

static void scale_costs(const lw_lp *lp, int shift) {
    for (int j = 1; j <= lp->columns; j++)
        glp_set_obj_coef(lp->problem, j, ldexp(glp_get_obj_coef(lp->problem, j), shift));
}

/* Solves with the rows, the columns and the objective scaled to about 1, where GLPK's absolute tolerances make
 * sense. The factors are powers of two, which change no digit. */
static lw_lp_status solve_scaled(lw_lp *lp, double tolerance, lw_monitor *monitor) {
    const double size = size_of_objective(lp);
    const int shift = isfinite(size) ? -ilogb(size) : 0;
    scale_costs(lp, shift);
    glp_scale_prob(lp->problem, GLP_SF_GM | GLP_SF_EQ | GLP_SF_2N);
    const lw_lp_status status = run(lp->problem, (way){glp_simplex, tolerance, 1}, monitor);
    read_answer(lp, lp->problem);
    glp_unscale_prob(lp->problem);
    scale_costs(lp, -shift);
    lp->objective = ldexp(lp->objective, -shift);
    for (int i = 0; i < lp->rows; i++)
        lp->duals.at[i] = ldexp(lp->duals.at[i], -shift);
    return status;
}

/* Says whether an attempt's outcome needs no further attempt. */
static bool is_final(lw_lp *lp, lw_lp_status status) {
    return status == LW_LP_STOPPED || (status == LW_LP_OPTIMAL && answer_holds(lp));
}

/* "Infeasible" and "unbounded" come with nothing to check. They are believed in fractions, or where a problem
 * is too large for that, once every attempt agrees. */
lw_lp_status lw_simplex_checked(lw_lp *lp, lw_monitor *monitor) {
    if (glp_get_num_nz(lp->problem) <= SMALL_ENTRIES)
        return lw_simplex_exact(lp, monitor);
    const lw_lp_status first = lw_simplex_unchecked(lp, monitor);
    if (is_final(lp, first))
        return first;
    const lw_lp_status second = solve_scaled(lp, 1e-10, monitor);
    if (is_final(lp, second))
        return second;
    const bool agreed = first == second && (first == LW_LP_INFEASIBLE || first == LW_LP_UNBOUNDED);
    if (!agreed)
        glp_std_basis(lp->problem);
    const lw_lp_status third = solve_scaled(lp, 1e-8, monitor);
    if (is_final(lp, third))
        return third;

    if (lp->rows <= MOST_EXACT_ROWS)
        return lw_simplex_exact(lp, monitor);
    return agreed && third == first ? first : LW_LP_FAILED;
}
