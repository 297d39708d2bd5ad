/* CM-Map by the whole linear program over occupancies. The first level starts from the greedy policy's basis,
 * and each later one from the basis before, so every step of the simplex method is a policy that keeps the
 * slack. */
#include "core/columns/columns.h"
#include "core/mdp/occupancy.h"
#include "core/mdp/solvers.h"

/* The share of a policy that goes everywhere, which joins a loop of flow to the start. */
static const double JOINING_SHARE = 1e-9;

typedef struct {
    lw_pool *pool;
    const lw_job *job;
    lw_mdp *mdp;
    lw_occupancy *whole;
    lw_solution solution;
    lw_entries flows;
    lw_ranking ranking;
} program;

static bool solve_weighted(program *work, const double *weights) {
    lw_weighted request = {.weights = weights, .tolerance = lw_tie_tolerance(0), .to_beat = NAN};
    return lw_mdp_solve(work->mdp, &request, &work->solution, work->job->monitor);
}

static bool solve_level(program *work, int objective) {
    const lw_job *job = work->job;
    lw_ranking *ranking = &work->ranking;
    lw_occupancy_aim(work->whole, objective, 0);
    lw_progress(job->monitor, lw_model_objective_name(job->model, objective), NAN, NAN);
    const lw_lp_status status = lw_lp_solve(&work->whole->lp, job->monitor);
    if (status == LW_LP_UNBOUNDED) {
        double weights[LW_MAX_OBJECTIVES] = {0};
        weights[objective] = 1;
        return solve_weighted(work, weights) &&
               lw_fail(job->monitor, "the optimum is unbounded"); /* the solve names the loop */
    }
    if (status != LW_LP_OPTIMAL && status != LW_LP_STOPPED)
        return lw_fail(job->monitor, "GLPK could not solve the full LP; try 'solve cmmap using=columns'");
    ranking->converged = status == LW_LP_OPTIMAL;
    if (!lw_lp_feasible(&work->whole->lp))
        return true;
    lw_occupancy_read(work->pool, work->whole, objective, &work->flows, ranking->mixture.weights);
    ranking->optimum[objective] = lw_lp_objective(&work->whole->lp);
    if (ranking->converged)
        ranking->bound[objective] = ranking->optimum[objective];
    lw_lp_bound_row(&work->whole->lp, objective, -INFINITY,
                    lw_slack_limit(job->problem, objective, ranking->optimum[objective]));
    return true;
}

/* Without a discount, the optimum may hold a loop of flow that nothing enters. */
static bool join_loops(program *work, lw_table_policy *policy) {
    const lw_model *model = work->job->model;
    const int last = work->job->problem->order[model->objectives - 1];
    if (work->mdp->discount < 1 ||
        !(policy->base.value[last] > work->ranking.optimum[last] + work->job->epsilon))
        return true;
    lw_entries everywhere = {0};
    for (int variable = 0; variable < work->whole->rows.count; variable++)
        LW_PUSH(work->pool, everywhere, (lw_entry){work->whole->rows.at[variable], 1});
    lw_table_policy_mix(policy, everywhere);
    lw_walk walk = {.model = model, .table = &policy->table, .discount = 1};
    if (!lw_pool_ok(&policy->base.pool, work->job->monitor) ||
        !lw_walk_build(work->pool, &walk, work->job->monitor) ||
        !lw_walk_flows(work->pool, &walk, &work->mdp->engine, JOINING_SHARE, &work->flows, work->job->monitor))
        return false;
    lw_table_policy_mix(policy, work->flows);
    return lw_table_policy_measure(policy, work->mdp, work->job->monitor);
}

static lw_policy *policy_of(program *work) {
    const lw_job *job = work->job;
    /* Only unvisited states depend on this solve, so one that fails at a paying loop does no harm. */
    solve_weighted(work, work->ranking.mixture.weights);
    lw_table_policy *policy = lw_table_policy_new(job, work->mdp, work->solution.choice);
    lw_entries flows = {0};
    if (!policy || !LW_APPEND(work->pool, flows, work->flows.at, work->flows.count))
        return lw_policy_finish((lw_policy *)policy, lw_no_memory(job->monitor), job->monitor);
    lw_table_policy_mix(policy, flows);
    const bool made = lw_table_policy_measure(policy, work->mdp, job->monitor) && join_loops(work, policy);
    if (made) {
        lw_ranking_report(&work->ranking, job->epsilon, &policy->base);
        lw_policy_count(&policy->base, "variables", work->whole->rows.count);
    }
    return lw_policy_finish(&policy->base, made && lw_pool_ok(work->pool, job->monitor), job->monitor);
}

lw_policy *lw_mdp_cmmap_by_lp(const lw_job *job) {
    LW_SCRATCH(scratch);
    LW_OCCUPANCY(whole, job->model, job->problem->discount);
    program work = {
        .pool = &scratch, .job = job, .mdp = lw_job_mdp(job), .whole = &whole, .ranking.converged = true};
    for (int i = 0; i < job->model->objectives; i++)
        work.ranking.optimum[i] = work.ranking.bound[i] = NAN;
    work.ranking.mixture.weights[job->problem->order[0]] = 1;
    if (!work.mdp || !lw_solution_new(&scratch, work.mdp, &work.solution, job->monitor) ||
        !solve_weighted(&work, work.ranking.mixture.weights) ||
        !lw_occupancy_add_all(&whole, work.mdp, work.solution.choice, job->monitor))
        return NULL;
    for (int rank = 0; rank < job->model->objectives && work.ranking.converged; rank++)
        if (!solve_level(&work, job->problem->order[rank]))
            return NULL;
    return policy_of(&work);
}
