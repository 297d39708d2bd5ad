/* Core's parts of a saved session. Opening checks all that the rest of the library relies on. */
#ifndef LW_STORE_H
#define LW_STORE_H

#include "core/episode/breakpoints.h"
#include "core/solve/planner.h"
#include "core/store/archive.h"

/* Makes a domain's model again. */
typedef lw_model *lw_model_maker(const lw_recipe *recipe, lw_monitor *monitor);

/* Each of these saves a thing, or opens it. A failure shows in the archive. */

/* The model as it was loaded. When opening it takes NULL, and returns a new model or NULL. */
lw_model *lw_store_model(lw_archive *archive, lw_model *model, lw_model_maker *make);
/* The states that a growing model has expanded, in their order, which gives it the same numbering again. */
void lw_store_expansions(lw_archive *archive, lw_model *model);
/* All of a request but its root. What is opened lies in the pool. */
void lw_store_request(lw_archive *archive, lw_pool *pool, lw_request *request);
/* The form of a model with the objectives of `model`. */
lw_form lw_store_form(lw_archive *archive, const lw_model *model, lw_form form);
/* A model that is derived from the planner's root, or when opening NULL. It returns the model held once more,
 * or NULL after a failure. */
lw_model *lw_store_derived_model(lw_archive *archive, lw_planner *planner, lw_model *model);
/* A policy on `model`, or NULL if there is none. When opening it takes NULL, and returns a new policy or NULL.
 */
lw_policy *lw_store_policy(lw_archive *archive, lw_planner *planner, lw_model *model, lw_policy *policy);

void lw_store_problem(lw_archive *archive, const lw_model *model, lw_problem *problem);
/* When opening, the episode must have its model, and nothing else. */
void lw_store_episode(lw_archive *archive, lw_episode *episode);
/* The columns that the planner's last solves have left. */
void lw_store_columns(lw_archive *archive, lw_planner *planner);
void lw_store_breakpoints(lw_archive *archive, const lw_model *model, lw_breakpoints *breakpoints);

#endif
