/* The methods that search, and their policy: a table of the states solved so far. */
#ifndef LW_SEARCH_SOLVERS_H
#define LW_SEARCH_SOLVERS_H

#include "core/mdp/pricer.h"
#include "core/search/graph.h"

lw_columns *lw_lssp_columns(const lw_job *job);
/* Column generation, priced by search. */
lw_policy *lw_lssp_cmmap(const lw_job *job);
/* The L-SSP paper's three (Miura, Wray and Zilberstein, 2022). */
lw_policy *lw_lssp_idual(const lw_job *job);
lw_policy *lw_lssp_lrtdp(const lw_job *job);
lw_policy *lw_lssp_lao(const lw_job *job);

/* Refuses what search cannot take. */
bool lw_explicit_begin(lw_explicit_graph *graph, const lw_job *job);
/* The error for a start from which no policy surely arrives. */
bool lw_refuse_lost_start(lw_monitor *monitor);
bool lw_refuse_unfinished_search(lw_monitor *monitor);
/* With no choices yet. Where an episode leaves those that it is given, it solves from there, at its weights. */
lw_table_policy *lw_partial_policy_new(const lw_job *job);
/* Evaluates it, and reports the ranking and the size of the search. */
lw_policy *lw_partial_policy_finish(lw_table_policy *policy, bool mixed, const lw_ranking *ranking,
                                    const lw_explicit_graph *graph, const lw_job *job);

extern const lw_policy_kind lw_partial_kind;

#endif
