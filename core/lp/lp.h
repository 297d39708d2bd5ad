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
    struct glp_prob *problem;
    lw_ints indexes; /* with `numbers`, room for one row or column as GLPK takes it */
    lw_doubles numbers;
    int rows, columns;
    bool failed;

    /* The last answer. */
    lw_doubles values, duals;
    double objective;
    bool exact; /* it was found in fractions, so even a tiny value is no rounding */
} lw_lp;

/* Declares an empty problem that is freed on every way out of the block. */
#define LW_LP(name) lw_lp name __attribute__((cleanup(lw_lp_free))) = {0}

typedef enum { LW_LP_FAILED, LW_LP_OPTIMAL, LW_LP_INFEASIBLE, LW_LP_UNBOUNDED, LW_LP_STOPPED } lw_lp_status;

/* For a thread that is about to end: frees what GLPK keeps for it. */
void lw_lp_leave_thread(void);
void lw_lp_free(lw_lp *lp);

/* Bounds may be infinite, and a column's must be whole numbers. `entries` name each column or row at most once.
 * Both return the new one's number. */
int lw_lp_add_row(lw_lp *lp, double low, double high, lw_distribution entries);
int lw_lp_add_column(lw_lp *lp, double low, double high, double cost, lw_distribution entries);
void lw_lp_set_cost(lw_lp *lp, int column, double cost);
void lw_lp_bound_row(lw_lp *lp, int row, double low, double high);
/* Fixes a column at 0, or lets it be any number from 0 up. */
void lw_lp_close_column(lw_lp *lp, int column, bool closed);
/* Puts the column into the basis in place of an equality row. */
void lw_lp_make_basic(lw_lp *lp, int column, int row);

/* The simplex method, from the last basis. With a monitor it reports progress, and stops when told to. A small
 * problem is solved exactly. A large one is checked, and solved again with more care if the check fails. */
lw_lp_status lw_lp_solve(lw_lp *lp, lw_monitor *monitor);
/* In exact fractions, whatever the size. */
lw_lp_status lw_lp_solve_exactly(lw_lp *lp, lw_monitor *monitor);
/* GLPK's first answer, for a caller that has a better check of its own. */
lw_lp_status lw_lp_guess(lw_lp *lp);

static inline double lw_lp_value(const lw_lp *lp, int column) {
    return lp->values.at[column];
}

static inline double lw_lp_dual(const lw_lp *lp, int row) {
    return lp->duals.at[row];
}

void lw_lp_name_row(lw_lp *lp, int row, const char *name);
void lw_lp_name_column(lw_lp *lp, int column, const char *name);
/* In CPLEX's LP format, or in free MPS. */
bool lw_lp_write(lw_lp *lp, bool mps, FILE *file);

#endif
