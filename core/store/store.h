/* Core's parts of a saved session. Opening checks all that the rest of the library relies on. */
#ifndef LW_STORE_H
#define LW_STORE_H

#include "core/episode/breakpoints.h"
#include "core/solve/planner.h"
#include "core/store/archive.h"

/* Makes a domain's model again. */
typedef lw_model *lw_model_maker(const lw_recipe *recipe, lw_monitor *monitor);

/* When opening, these two take NULL, and return a new object or NULL. */
lw_model *lw_store_model(lw_archive *archive, lw_model *model, lw_model_maker *make);
/* There may be no policy. */
lw_policy *lw_store_policy(lw_archive *archive, lw_planner *planner, lw_policy *policy);

void lw_store_problem(lw_archive *archive, const lw_model *model, lw_problem *problem);
/* When opening, the episode has only its model. */
void lw_store_episode(lw_archive *archive, lw_episode *episode);
void lw_store_columns(lw_archive *archive, lw_planner *planner);
void lw_store_breakpoints(lw_archive *archive, const lw_model *model, lw_breakpoints *breakpoints);

#endif
