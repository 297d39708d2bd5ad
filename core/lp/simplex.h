/* The ways of solving a problem. GLPK may jump out of any of them, so only lp.c calls them. */
#ifndef LW_SIMPLEX_H
#define LW_SIMPLEX_H

#include "core/lp/lp.h"

typedef lw_lp_status lw_simplex(lw_lp *lp, lw_monitor *monitor);
lw_simplex lw_simplex_unchecked, lw_simplex_exact, lw_simplex_checked;

#endif
