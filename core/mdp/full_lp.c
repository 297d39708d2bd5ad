/* One level of CM-Map as its paper has it: a linear program over x(s, a), how often each action is taken.
 *
 *     minimise    sum of x(s, a) cost_i(s, a)
 *     subject to  sum over a of x(t, a) = start(t) + discount * sum of x(s, a) P(t | s, a)    for each state t
 *                 sum of x(s, a) cost_j(s, a) <= limit_j                                      for each limit j
 *
 * The policy takes a in s with probability x(s, a) / sum of x(s, .). The first level starts from the greedy
 * policy's basis, and each later one from the basis before. */
#include "core/columns/columns.h"
#include "core/mdp/occupancy.h"
#include "core/mdp/solvers.h"

/* This share of a policy that goes everywhere is mixed in where a loop of flow must be joined to the start. */
static const double JOINING_SHARE = 1e-11;
/* Less flow than this into a state is only what the rounding of a limit lets through. */
static const double LEAST_ENTRY = 1e-9;

typedef struct {
    lw_pool *pool;
    const lw_job *job;
    lw_mdp *mdp;
    lw_occupancy *whole;
    /* The last weighted solve's. It gives the first basis, and acts where no flow goes. */
    lw_solution solution;
    lw_entries flows; /* The rows that have flow in the last optimum, with their amounts. */
    lw_ranking ranking;
} program;

static bool solve_weighted(program *work, const double *weights) {
    lw_weighted request = lw_job_request_ties(work->job, weights);
    return lw_mdp_solve(work->mdp, &request, &work->solution, work->job->monitor);
}

/* Maximises the flow from the entered states into the others, under the limits, and marks the states that get
 * some. The flow is capped at 1 so that the LP is bounded. Returns whether there was any. */
static bool enter_more(program *work, uint8_t *entered) {
    lw_occupancy *whole = work->whole;
    lw_entries crossing = {0};
    for (int variable = 0; variable < whole->rows.count; variable++) {
        bool crosses = false;
        LW_FOR_EDGES (edge, whole->model, whole->rows.at[variable])
            crosses |= entered[whole->states.at[variable]] && !entered[edge->index];
        lw_lp_set_cost(&whole->lp, variable, -(double)crosses);
        if (crosses)
            LW_PUSH(work->pool, crossing, (lw_entry){variable, 1});
    }
    const int cap = lw_lp_add_row(&whole->lp, -INFINITY, 1, LW_VIEW(crossing));
    const bool more =
        lw_lp_solve(&whole->lp, work->job->monitor) == LW_LP_OPTIMAL && -whole->lp.objective > LEAST_ENTRY;
    lw_lp_bound_row(&whole->lp, cap, -INFINITY, INFINITY);
    if (!more)
        return false;
    LW_FOR_ENTRIES (used, crossing)
        if (lw_lp_value(&whole->lp, used->index) >= LEAST_ENTRY / crossing.count)
            LW_FOR_EDGES (edge, whole->model, whole->rows.at[used->index])
                entered[edge->index] = true;
    return true;
}

/* Without a discount, flow can circle in a paying loop that the limits let nothing enter. No policy earns that,
 * so the states that cannot be entered are closed. */
static bool close_unentered_states(program *work) {
    uint8_t *entered = LW_NEW(work->pool, uint8_t, work->job->model->states);
    if (!entered)
        return lw_no_memory(work->job->monitor);
    LW_FOR_ENTRIES (entry, work->job->model->start)
        entered[entry->index] = true;
    while (enter_more(work, entered))
        continue;
    for (int variable = 0; variable < work->whole->rows.count && !lw_should_stop(work->job->monitor);
         variable++)
        if (!entered[work->whole->states.at[variable]])
            lw_lp_close_column(&work->whole->lp, variable, true);
    return true;
}

static bool solve_level(void *solver, lw_level *level) {
    program *work = solver;
    const lw_job *job = work->job;
    lw_lp *lp = &work->whole->lp;
    double alone[LW_MAX_OBJECTIVES];
    lw_weigh_alone(level->objective, job->model->objectives, alone);
    lw_progress(job->monitor, lw_model_objective_name(job->model, level->objective), NAN, NAN);
    lw_occupancy_pose(work->whole, level);
    const bool may_pay = lw_must_end(job->problem) && job->model->ranges[level->objective].lowest < 0;
    if (may_pay && lw_level_has_limits(level, job->model->objectives)) {
        /* The weighted solve fails exactly where a loop gains for ever. */
        const bool has_paying_loop = !solve_weighted(work, alone);
        if (has_paying_loop && !close_unentered_states(work))
            return false;
    }
    lw_occupancy_pose(work->whole, level);
    if (isfinite(level->enough)) {
        /* The level only has to meet a limit, so a floor well under that keeps a gaining loop bounded. */
        const double lowest = level->enough - fabs(level->enough) - job->model->ranges[level->objective].finest;
        lw_lp_bound_row(lp, level->objective, may_pay ? lowest : -INFINITY, INFINITY);
    }

    const lw_lp_status status = lw_lp_solve(lp, job->monitor);
    if (status == LW_LP_OPTIMAL)
        lw_occupancy_read(work->pool, work->whole, level, &work->flows);
    /* The weighted solve's error names the loop that makes the LP unbounded. */
    if (status == LW_LP_UNBOUNDED && !solve_weighted(work, alone))
        return false;
    if (status != LW_LP_OPTIMAL && status != LW_LP_STOPPED)
        return lw_fail_as(LW_PAST_LIMIT, job->monitor, "GLPK could not solve the full LP");
    return true;
}

/* Without a discount, the optimum may hold a loop of flow that nothing enters, and the policy then falls short
 * of it. Mixing in a little of the policy that takes every row makes the loop reachable. */
static bool join_loops(program *work, lw_table_policy *policy) {
    const lw_model *model = work->job->model;
    const lw_level *last = &work->ranking.last;
    bool falls_short = false;
    for (int i = 0; i < model->objectives && !isnan(last->value); i++)
        falls_short |=
            lw_falls_short(&policy->base, i, i == last->objective ? last->value : last->limits[i], work->job);
    if (!lw_must_end(work->job->problem) || !falls_short)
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
    solve_weighted(work, work->ranking.last.weights);
    lw_table_policy *policy = lw_table_policy_new(job, work->mdp, work->solution.choice);
    lw_entries flows = {0};
    if (!policy || !LW_APPEND(work->pool, flows, work->flows.at, work->flows.count))
        return lw_policy_finish((lw_policy *)policy, lw_no_memory(job->monitor), job->monitor);
    lw_table_policy_mix(policy, flows);
    if (!lw_table_policy_measure(policy, work->mdp, job->monitor) || !join_loops(work, policy))
        return lw_policy_finish(&policy->base, false, job->monitor);
    lw_ranking_report(&work->ranking, job, &policy->base);
    lw_policy_count(&policy->base, "variables", work->whole->rows.count);
    return lw_policy_finish(&policy->base, lw_pool_ok(work->pool, job->monitor), job->monitor);
}

lw_policy *lw_mdp_cmmap_by_lp(const lw_job *job) {
    LW_SCRATCH(scratch);
    LW_OCCUPANCY(whole, job->model, job->problem->discount);
    program work = {.pool = &scratch, .job = job, .mdp = lw_job_mdp(job), .whole = &whole};
    double first[LW_MAX_OBJECTIVES];
    if (!work.mdp || !lw_solution_new(&scratch, work.mdp, &work.solution, job->monitor))
        return NULL;
    /* A solve that fails at a paying loop leaves choices that arrive, and any such will do for a basis. */
    solve_weighted(&work, lw_weigh_alone(job->problem->order[0], job->model->objectives, first));
    if (!lw_occupancy_add_all(&whole, work.mdp, work.solution.choice, job->monitor))
        return NULL;
    if (!lw_cmmap(job, solve_level, &work, &work.ranking))
        return NULL;
    return policy_of(&work);
}
