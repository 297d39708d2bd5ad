/* The methods for POMDPs. */
#ifndef LW_POMDP_SOLVERS_H
#define LW_POMDP_SOLVERS_H

#include "core/columns/columns.h"
#include "core/policy/workspace.h"
#include "core/pomdp/plan.h"

lw_policy *lw_pomdp_vi(const lw_job *job);
lw_policy *lw_pomdp_lvi(const lw_job *job);
lw_policy *lw_pomdp_lpbvi(const lw_job *job);
lw_policy *lw_pomdp_hsvi(const lw_job *job);
lw_policy *lw_pomdp_cmmap(const lw_job *job);
lw_columns *lw_pomdp_columns(const lw_job *job);

#endif
