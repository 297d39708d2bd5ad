/* The Pareto front of a planner's model, and the policy at one of its vertices. */
#include "core/gpo/safe_front.h"
#include "core/mdp/solvers.h"
#include "core/pomdp/solvers.h"
#include "core/search/solvers.h"
#include "core/solve/gate.h"

/* Without a discount or a horizon no method keeps a threshold. The front is then found without it, and the gate
 * warns. */
static bool keeps_threshold(const lw_model *model, const lw_problem *problem) {
    return problem->has_threshold && (!lw_must_end(problem) || lw_has_horizon(model));
}

/* A front is no row of the table of methods, but passes the same gate. */
static lw_method front_method(const lw_planner *planner) {
    const bool safe = keeps_threshold(planner->model, &planner->problem);
    return (lw_method){.name = "pareto",
                       .for_pomdp = planner->model->observations > 0,
                       .options = "",
                       .needs = safe ? LW_NEEDS_DISCOUNT : 0,
                       .keeps = LW_KEEPS_LIMITS | (safe ? LW_KEEPS_THRESHOLD : 0),
                       .may_search = !safe && !planner->model->observations,
                       .anytime = true};
}

/* A front has all the trade-offs, so the slack and the states' own orders play no part in it. */
static lw_problem without_ranking(const lw_planner *planner) {
    lw_problem problem = planner->problem;
    LW_ZERO(problem.slack, LW_MAX_OBJECTIVES);
    problem.orders_by_state = false;
    return problem;
}

static bool front_of(lw_pool *pool, const lw_job *job, lw_front *front) {
    if (keeps_threshold(job->model, job->problem))
        return lw_safe_front(pool, job, front);
    if (lw_way_searches(job->options.way))
        return lw_lssp_front(pool, job, front);
    lw_columns *columns = job->model->observations ? lw_pomdp_columns(job) : lw_mdp_columns(job);
    return columns && lw_columns_front(pool, columns, front) && lw_check_gains_left_out(job, false);
}

bool lw_find_front(lw_pool *pool, lw_planner *planner, lw_options options, lw_front *front,
                   lw_monitor *monitor) {
    const bool pomdp = planner->model->observations > 0;
    const lw_method method = front_method(planner);
    const lw_problem problem = without_ranking(planner);
    lw_admitted admitted;
    if (!lw_admit(planner, &method, true, &problem, options, &admitted, monitor))
        return false;
    lw_job *job = &admitted.job;
    job->first_only = true; /* A slack of 0 would otherwise narrow the columns. */
    job->engine = lw_planner_engine(
        planner, pomdp || keeps_threshold(planner->model, &problem) ? 0 : lw_sweep_threads(job));
    if (planner->machine.device && !planner->card_lost && job->engine.device != planner->machine.device)
        lw_warn(monitor, "on this model pareto stays on the CPU");
    const bool found = front_of(pool, job, front);
    monitor->deadline = 0;
    if (found)
        return true;
    lw_explain_failure(&admitted);
    lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
    if (!lw_planner_recover(planner, monitor))
        return false;
    *front = (lw_front){.ignored = front->ignored};
    return lw_find_front(pool, planner, options, front, monitor);
}

lw_policy *lw_solve_for_vertex(lw_planner *planner, const double *costs, lw_monitor *monitor) {
    lw_problem vertex = without_ranking(planner);
    for (int i = 0; i < planner->model->objectives; i++) {
        vertex.limited[i] = true;
        vertex.limits[i] = costs[i];
    }
    vertex.has_threshold = keeps_threshold(planner->model, &vertex);
    if (vertex.has_threshold)
        return lw_solve_problem(planner, &vertex, "safe", NULL, monitor);
    /* A POMDP's kept columns hold the vertex already, and proving it best again would take long. */
    lw_policy *policy = NULL;
    if (planner->model->observations)
        policy = lw_solve_problem(planner, &vertex, "cmdp", (const char *const[]){"time=0", NULL}, monitor);
    return policy ? policy : lw_solve_problem(planner, &vertex, "cmdp", NULL, monitor);
}
