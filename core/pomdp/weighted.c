/* `solve hsvi`: one run of the search in hsvi.h on a weighted sum of the objectives, turned into a policy. */
#include "core/pomdp/hsvi.h"
#include "core/pomdp/solvers.h"

/* Searches, and gives the plan its controller, its value and its report. */
static bool solve(lw_plan *plan, const lw_job *job, const double *weights) {
    LW_HSVI(search);
    const double tolerance = lw_epsilon(job, lw_weighted_scale(job->model, weights), 0);
    lw_hsvi_goal goal = {.until = job->monitor->deadline,
                         .most_work = job->most_work > 0 ? job->most_work : INFINITY,
                         .to_beat = NAN,
                         .stage = lw_weighted_name(job->model, weights),
                         .sense = job->model->sense[job->problem->order[0]]};
    if (!lw_hsvi_open(&search, job, &plan->blocks, weights, tolerance) || !lw_hsvi_run(&search, &goal))
        return false;
    lw_ints nodes = {0};
    if (!lw_hsvi_result(&search, &search.pool, &nodes))
        return false;
    if (!lw_plan_adopt(plan, &search.controller, nodes.at, nodes.count, 1))
        return false;
    /* With one objective the search's value is the controller's already. With several it is only their sum. */
    if (job->model->objectives == 1)
        plan->base.value[0] = goal.value / weights[0];
    else if (!lw_plan_measure(plan, job->monitor))
        return false;
    lw_policy_weigh(&plan->base, weights, goal.bound, job);
    plan->base.report.converged |= goal.converged;
    lw_policy_count(&plan->base, "vectors", nodes.count - lw_start_count(job->model));
    lw_policy_count(&plan->base, "beliefs", search.visits.count);
    return true;
}

lw_policy *lw_pomdp_hsvi(const lw_job *job) {
    double weights[LW_MAX_OBJECTIVES];
    lw_job_weights(job, weights);
    lw_plan *plan = lw_plan_new(job, LW_FROM_START, 0);
    if (!plan)
        return NULL;
    const bool solved = solve(plan, job, weights);
    return lw_plan_finish(plan, solved, job);
}
