/* The one wrapper around GLPK. Problems minimise, and rows and columns count from 0.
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
    lw_ints indexes;
    lw_doubles numbers;
    int rows, columns;
    bool failed;
} lw_lp;

/* Declares an empty problem that is freed on every way out of the block. */
#define LW_LP(name) lw_lp name __attribute__((cleanup(lw_lp_free))) = {0}

typedef enum { LW_LP_FAILED, LW_LP_OPTIMAL, LW_LP_INFEASIBLE, LW_LP_UNBOUNDED, LW_LP_STOPPED } lw_lp_status;

/* For a thread that is about to end: frees what GLPK keeps for it. */
void lw_lp_leave_thread(void);
void lw_lp_free(lw_lp *lp);
/* Bounds may be infinite. `entries` name each column or row at most once. Both return the new one's number. */
int lw_lp_add_row(lw_lp *lp, double low, double high, lw_distribution entries);
int lw_lp_add_column(lw_lp *lp, double low, double high, double cost, lw_distribution entries);
void lw_lp_set_cost(lw_lp *lp, int column, double cost);
void lw_lp_bound_row(lw_lp *lp, int row, double low, double high);
/* Puts the column into the basis in place of an equality row. */
void lw_lp_make_basic(lw_lp *lp, int column, int row);

/* Fixes a column at 0. */
void lw_lp_close_column(lw_lp *lp, int column);
void lw_lp_make_binary(lw_lp *lp, int column);

/* Branch and bound, until the monitor says stop. True if it found a solution. Raises `bound` to what it has
 * proven. */
bool lw_lp_solve_integer(lw_lp *lp, double *bound, lw_monitor *monitor);
double lw_lp_integer_value(const lw_lp *lp, int column);

/* The simplex method, from the last basis. With a monitor it reports progress, and stops when told to. */
lw_lp_status lw_lp_solve(lw_lp *lp, lw_monitor *monitor);
bool lw_lp_feasible(const lw_lp *lp);
double lw_lp_objective(const lw_lp *lp);
double lw_lp_value(const lw_lp *lp, int column);
double lw_lp_dual(const lw_lp *lp, int row);

void lw_lp_name_row(lw_lp *lp, int row, const char *name);
void lw_lp_name_column(lw_lp *lp, int column, const char *name);
/* In CPLEX's LP format, or in free MPS. */
bool lw_lp_write(lw_lp *lp, bool mps, FILE *file);

#endif
