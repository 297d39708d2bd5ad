/* The methods that search, and their policy: a table of the states solved so far. */
#ifndef LW_SEARCH_SOLVERS_H
#define LW_SEARCH_SOLVERS_H

#include "core/columns/pareto.h"
#include "core/mdp/pricer.h"
#include "core/search/graph.h"

/* The columns that the job's workspace keeps, priced by LAO*. Returns NULL, with the reason in the monitor, if
 * search cannot take the model. */
lw_columns *lw_lssp_columns(const lw_job *job);

/* The Pareto front over those columns. A warning says if its error rests on the user's heuristic, and the error
 * is infinite if that was found too high. It fails as lw_columns_front does. */
bool lw_lssp_front(lw_pool *pool, const lw_job *job, lw_front *front);

/* Four solvers of CM-Map. Each needs costs that are never negative, and without a discount also goals. Each
 * returns NULL, with the reason in the monitor, if the start is a dead end, if a limit cannot be met, or if it
 * is stopped before it has a whole policy. */

/* Column generation, priced by LAO*. */
lw_policy *lw_lssp_cmmap(const lw_job *job);
/* Algorithm 1 of the L-SSP paper (Miura, Wray and Zilberstein, 2022), with I-dual at every level. */
lw_policy *lw_lssp_idual(const lw_job *job);
/* That paper's Algorithm 2, with LRTDP at the top level. */
lw_policy *lw_lssp_lrtdp(const lw_job *job);
/* That paper's Algorithm 2, with LAO* at the top level. */
lw_policy *lw_lssp_lao(const lw_job *job);

/* Readies a graph, new or kept, for a job. Returns false, with the reason in the monitor, if the model has no
 * goals and no discount, or if a cost that is known so far is negative. */
bool lw_explicit_begin(lw_explicit_graph *graph, const lw_job *job);
/* Records that no policy surely reaches a goal from the start, and returns false. */
bool lw_refuse_lost_start(lw_monitor *monitor);
/* Records that a search was stopped before it had a whole policy, and returns false. */
bool lw_refuse_unfinished_search(lw_monitor *monitor);

/* Says in a finished policy's report that its bounds rest on the user's heuristic, if they do, and withdraws
 * them if the heuristic was found too high. Returns the policy, or NULL if it was NULL or memory ran out. */
lw_policy *lw_explicit_report_heuristic(const lw_explicit_graph *graph, lw_policy *policy);
/* Rewords the monitor's error if it says that a limit cannot be met, and that rests on the user's heuristic. */
void lw_explicit_qualify_failure(const lw_explicit_graph *graph);

/* With no choices yet. Where an episode leaves those that it is given, it solves from there, at its weights. */
lw_table_policy *lw_partial_policy_new(const lw_job *job);
/* Evaluates it, and reports the ranking and the size of the search. */
lw_policy *lw_partial_policy_finish(lw_table_policy *policy, bool mixed, const lw_ranking *ranking,
                                    const lw_explicit_graph *graph, const lw_job *job);

extern const lw_policy_kind lw_partial_kind;

#endif
