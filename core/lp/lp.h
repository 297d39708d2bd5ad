/* The one wrapper around GLPK. Problems minimise, and rows and columns count from 0.
 *
 * GLPK's tolerances are absolute, so on badly scaled numbers it calls wrong answers optimal. No answer leaves
 * here unchecked against the problem as it was posed.
 *
 * GLPK aborts the process on an internal error unless it is told to jump, and then all its problems on that
 * thread are lost. So a thread holds one problem at a time. A problem that has failed ignores further changes,
 * and says so when it is solved. */
#ifndef LW_LP_H
#define LW_LP_H

#include "core/base/monitor.h"
#include "core/base/sparse.h"

#include <stdio.h>

typedef struct {
    lw_pool pool;
    struct glp_prob *problem; /* GLPK's own, which is made at the first change. */
    lw_ints indexes;          /* With `numbers`, room for one row or column as GLPK takes it. */
    lw_doubles numbers;
    int rows, columns;
    bool failed; /* Memory ran out, or GLPK met an internal error. */

    /* The last answer. */
    lw_doubles values; /* For each column. */
    lw_doubles duals;  /* For each row. */
    double objective;
    bool exact; /* The answer was found in fractions, so even a tiny value is no rounding. */
} lw_lp;

/* Declares an empty problem that is freed on every way out of the block. */
#define LW_LP(name) lw_lp name __attribute__((cleanup(lw_lp_free))) = {0}

typedef enum {
    LW_LP_FAILED, /* There is no answer that can be trusted. */
    LW_LP_OPTIMAL,
    LW_LP_INFEASIBLE,
    LW_LP_UNBOUNDED,
    LW_LP_STOPPED /* The monitor asked for a stop first. */
} lw_lp_status;

/* Frees what the problem holds, and leaves it empty. */
void lw_lp_free(lw_lp *lp);

/* ---- Posing. A failure shows when the problem is solved. ---- */

/* Adds the row low <= entries . x <= high, and returns its number. A bound may be infinite. The entries name
 * each column at most once. */
int lw_lp_add_row(lw_lp *lp, double low, double high, lw_distribution entries);
/* Adds a variable with its cost, and returns its number. Its bounds must be infinite or whole numbers. The
 * entries name each row at most once. */
int lw_lp_add_column(lw_lp *lp, double low, double high, double cost, lw_distribution entries);
/* Changes a column's coefficient in the objective. */
void lw_lp_set_cost(lw_lp *lp, int column, double cost);
/* Changes a row's bounds. */
void lw_lp_bound_row(lw_lp *lp, int row, double low, double high);
/* Fixes a column at 0, or lets it be any number from 0 up. */
void lw_lp_close_column(lw_lp *lp, int column, bool closed);
/* Puts the column into the basis in place of an equality row. */
void lw_lp_make_basic(lw_lp *lp, int column, int row);

/* ---- Solving. The status tells the outcome, and no error is recorded in the monitor. ---- */

/* Runs the simplex method from the last basis. With a monitor, which may be NULL, it reports progress and stops
 * when told to. A small problem is solved exactly. A large one is checked, and solved again in other ways if it
 * fails. */
lw_lp_status lw_lp_solve(lw_lp *lp, lw_monitor *monitor);
/* Solves in exact fractions, whatever the size. */
lw_lp_status lw_lp_solve_exactly(lw_lp *lp, lw_monitor *monitor);
/* Takes GLPK's first answer unchecked, for a caller that has a better check of its own. */
lw_lp_status lw_lp_guess(lw_lp *lp);

/* Returns a column's value in the last answer. */
static inline double lw_lp_value(const lw_lp *lp, int column) {
    return lp->values.at[column];
}

/* Returns a row's dual in the last answer: the rate at which the optimum changes with the bound that binds. It
 * is therefore not positive for an upper bound. */
static inline double lw_lp_dual(const lw_lp *lp, int row) {
    return lp->duals.at[row];
}

/* ---- Writing ---- */

/* These set the names that lw_lp_write uses. */
void lw_lp_name_row(lw_lp *lp, int row, const char *name);
void lw_lp_name_column(lw_lp *lp, int column, const char *name);
/* Writes the problem in CPLEX's LP format, or in free MPS. Returns false if the problem has failed or no
 * temporary file can be used. The caller checks `file` for errors. */
bool lw_lp_write(lw_lp *lp, bool mps, FILE *file);

#endif
