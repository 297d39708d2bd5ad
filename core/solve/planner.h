/* A planner: the user's request and settings, the models that have been derived for them so far, and the work
 * that one solve leaves for the next. */
#ifndef LW_PLANNER_H
#define LW_PLANNER_H

#include "core/columns/pareto.h"
#include "core/policy/workspace.h"
#include "core/solve/machine.h"
#include "core/solve/methods.h"
#include "core/solve/request.h"

struct lw_planner {
    lw_request request;
    lw_problem problem; /* The settings in force: the user's, and where the user gave none, the model's. */
    lw_machine machine;

    /* The request's derived models, by whether they are listed and whether they are cut. Each is NULL until
     * something needs it. They all have the same objectives. */
    lw_model *derived[2][2];
    lw_model *model;        /* The one of those that was last needed. */
    lw_workspace workspace; /* What the solves of that model have left. */

    bool card_failed; /* A GPU has failed, so `auto` leaves it alone. */
    bool card_lost;   /* It will go on failing, so even `gpu` does. */
};

/* ---- The request. A function that fails leaves the reason in the monitor, and the planner as it was. ---- */

/* A planner for a copy of the request, with the settings that the model suggests. Nothing is listed for it. */
lw_planner *lw_planner_for(const lw_request *request, lw_monitor *monitor);
/* A planner for a changed request, with every setting of the old planner that still applies. Settings follow
 * the objectives' names, and a warning tells of each objective that is gone. */
lw_planner *lw_planner_revised(const lw_planner *old, const lw_request *request, lw_monitor *monitor);

typedef lw_model *lw_model_loader(const char *name, lw_options options, lw_monitor *monitor);
/* The same, for the model as its file is now, with `changes` to the options of `load`. */
lw_planner *lw_planner_reloaded(const lw_planner *old, lw_options changes, lw_model_loader *load,
                                lw_monitor *monitor);
/* A planner for other objectives. It keeps the discount, the horizon and the bans, and clears the other
 * settings. */
lw_planner *lw_planner_with_objectives(const lw_planner *old, const char *objectives, lw_monitor *monitor);

/* Replaces the clauses. The objectives must stay the same. */
bool lw_planner_specify(lw_planner *planner, const lw_specification *specification, lw_monitor *monitor);
/* Adds a ban, an order or a heuristic, after checking it as far as the model is expanded. */
bool lw_planner_add_clause(lw_planner *planner, lw_clause clause, lw_monitor *monitor);
bool lw_planner_drop_clauses(lw_planner *planner, lw_clause_kind kind, lw_monitor *monitor);
/* Ends every run after so many steps, or with 0 removes the horizon. */
bool lw_set_horizon(lw_planner *planner, int steps, lw_monitor *monitor);
/* Sets the horizon and the discount together, without noting that the user gave them. */
bool lw_planner_set_time(lw_planner *planner, int horizon, double discount, lw_monitor *monitor);
/* The user's discount. It is the problem's, unless a horizon has folded it into the rewards. */
double lw_discount_of(const lw_planner *planner);
/* As lw_set_order, but only for the states in which the condition holds. A later call wins over an earlier. */
bool lw_set_order_where(lw_planner *planner, const int *objectives, int count, const char *condition,
                        lw_monitor *monitor);

/* Makes `planner->model` the derived model of that form. Listing gives up at `deadline`, unless that is 0. */
bool lw_planner_prepare(lw_planner *planner, lw_form form, double deadline, lw_monitor *monitor);
/* The form for a policy that no solver makes: listed if the user's model is, and otherwise as search has it. */
lw_form lw_form_for_policies(const lw_planner *planner);

/* ---- Solving ---- */

/* The device and the threads for work that would keep so many threads of a card busy. With 0 the work stays on
 * the host, and no card is looked for. */
lw_engine lw_planner_engine(const lw_planner *planner, double threads);
/* After a failed call: clears up if a card caused it, and says whether to try again, on the CPU. */
bool lw_planner_recover(lw_planner *planner, lw_monitor *monitor);
/* A job on `planner->model` with the planner's problem, on the host. */
lw_job lw_planner_job(lw_planner *planner, lw_monitor *monitor);

/* As lw_solve, but for any problem. The planner's own problem plays no part. */
lw_policy *lw_solve_problem(lw_planner *planner, const lw_problem *problem, const char *name,
                            lw_options options, lw_monitor *monitor);
/* The same, under the bans and orders of a policy, which may no longer be the planner's. */
lw_policy *lw_solve_beside(lw_planner *planner, const lw_policy *policy, const lw_problem *problem,
                           const char *name, lw_options options, lw_monitor *monitor);

/* The name under which lw_solve makes such a policy again. */
static inline const char *lw_method_of(const lw_policy *policy) {
    return policy->automatic ? NULL : policy->report.method;
}

/* As lw_evaluate. `errors` gets standard errors if the value had to be sampled, and otherwise NAN. */
bool lw_evaluate_with_errors(lw_planner *planner, lw_policy *policy, double *value, double *errors,
                             lw_monitor *monitor);

/* The Pareto front of the policies that meet the planner's limits. It fails as lw_columns_front does. */
bool lw_find_front(lw_pool *pool, lw_planner *planner, lw_options options, lw_front *front,
                   lw_monitor *monitor);
/* A policy that costs no more than a vertex of that front, on any objective. */
lw_policy *lw_solve_for_vertex(lw_planner *planner, const double *costs, lw_monitor *monitor);

#endif
