/* The ways of solving a problem. GLPK may jump out of any of them, so only lp.c calls them. */
#ifndef LW_SIMPLEX_H
#define LW_SIMPLEX_H

#include "core/lp/lp.h"

/* Solves the problem from its last basis, and fills in its answer. The problem's lists must have room for that
 * answer, and for its longest row or column. The monitor may be NULL. */
typedef lw_lp_status lw_simplex(lw_lp *lp, lw_monitor *monitor);

/* Runs GLPK once, in floating point. */
lw_simplex lw_simplex_unchecked;
/* Solves in exact fractions. */
lw_simplex lw_simplex_exact;
/* Returns only an answer that has passed a check, or has been found in fractions. */
lw_simplex lw_simplex_checked;

#endif
