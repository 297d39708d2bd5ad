/* The Pareto front of a planner's model, and the policy at one of its vertices. */
#include "core/mdp/solvers.h"
#include "core/pomdp/solvers.h"
#include "core/search/solvers.h"
#include "core/solve/gate.h"

/* A front has no order and no slack. It counts as keeping the slack only so that the gate does not warn of it.
 */
static const lw_method FRONT[] = {
    {"pareto", false, NULL, "", .keeps = LW_KEEPS_SLACK | LW_KEEPS_LIMITS, .anytime = true},
    {"pareto", true, NULL, "", .keeps = LW_KEEPS_SLACK | LW_KEEPS_LIMITS, .anytime = true}};

static lw_columns *columns_for(const lw_job *job) {
    if (job->model->observations)
        return lw_pomdp_columns(job);
    return lw_way_searches(job->options.way) ? lw_lssp_columns(job) : lw_mdp_columns(job);
}

bool lw_find_front(lw_pool *pool, lw_planner *planner, lw_options options, lw_front *front,
                   lw_monitor *monitor) {
    const bool pomdp = planner->model->observations > 0;
    lw_admitted admitted;
    if (!lw_admit(planner, &FRONT[pomdp], true, &planner->problem, options, &admitted, monitor))
        return false;
    lw_job *job = &admitted.job;
    job->first_only = true; /* A slack of 0 would otherwise narrow the columns. */
    job->engine = lw_planner_engine(planner, pomdp ? 0 : lw_sweep_threads(job));
    if (planner->machine.device && !planner->card_lost && job->engine.device != planner->machine.device)
        lw_warn(monitor, "on this model pareto stays on the CPU");
    lw_columns *columns = columns_for(job);
    const bool found = columns && lw_columns_front(pool, columns, front);
    monitor->deadline = 0;
    if (found)
        return lw_way_searches(job->options.way) || lw_check_gains_left_out(job, false);
    lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
    if (!lw_planner_recover(planner, monitor))
        return false;
    *front = (lw_front){.ignored = front->ignored};
    return lw_find_front(pool, planner, options, front, monitor);
}

lw_policy *lw_solve_for_vertex(lw_planner *planner, const double *costs, lw_monitor *monitor) {
    lw_problem vertex = planner->problem;
    vertex.has_threshold = vertex.orders_by_state = false;
    for (int i = 0; i < planner->model->objectives; i++) {
        vertex.limited[i] = true;
        vertex.limits[i] = costs[i];
        vertex.slack[i] = 0;
    }
    /* A POMDP's kept columns hold the vertex already, and proving it best again would take long. */
    lw_policy *policy = NULL;
    if (planner->model->observations)
        policy = lw_solve_problem(planner, &vertex, "cmdp", (const char *const[]){"time=0", NULL}, monitor);
    return policy ? policy : lw_solve_problem(planner, &vertex, "cmdp", NULL, monitor);
}
