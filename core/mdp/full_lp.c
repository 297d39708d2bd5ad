/* CM-Map by the linear program over occupancies: a variable for each state-action pair, a row of flow for each
 * state, and a row for each objective's limit. The first level starts from the greedy policy's basis, and each
 * later one from the basis before, so every step of the simplex method is a policy that keeps the slack. */
#include "core/columns/columns.h"
#include "core/lp/lp.h"
#include "core/mdp/solvers.h"

/* A flow under this is the simplex method's rounding. */
static const double LEAST_FLOW = 1e-13;
/* The share of a policy that goes everywhere, which joins a loop of flow to the start. */
static const double JOINING_SHARE = 1e-9;

typedef struct {
    lw_pool *pool;
    const lw_job *job;
    lw_mdp *mdp;
    lw_lp *lp;
    lw_solution solution;
    int *flow_row; /* for each state, or -1. The objectives' rows come first */
    lw_ints rows;  /* for each variable, the model's row */
    lw_entries flows;
    lw_ranking ranking;
} program;

static void add_variable(program *work, int state, int row, lw_entries *entries) {
    const lw_model *model = work->job->model;
    entries->count = 0;
    for (int i = 0; i < model->objectives; i++)
        LW_PUSH(work->pool, *entries, (lw_entry){i, lw_row_costs(model, row)[i]});
    LW_PUSH(work->pool, *entries, (lw_entry){work->flow_row[state], 1});
    LW_FOR_EDGES (edge, model, row)
        if (work->flow_row[edge->index] >= 0)
            LW_PUSH(work->pool, *entries,
                    (lw_entry){work->flow_row[edge->index], -work->mdp->discount * edge->probability});
    entries->count = lw_entries_merge(entries->at, entries->count);
    const int variable = lw_lp_add_column(work->lp, 0, INFINITY, 0, LW_VIEW(*entries));
    if (row == work->solution.choice[state])
        lw_lp_make_basic(work->lp, variable, work->flow_row[state]);
    LW_PUSH(work->pool, work->rows, row);
}

static bool build(program *work) {
    const lw_model *model = work->job->model;
    const uint8_t *reached = lw_reachable_states(work->pool, model, work->mdp->usable);
    if (!reached || !(work->flow_row = LW_NEW(work->pool, int, model->states)))
        return lw_no_memory(work->job->monitor);
    for (int i = 0; i < model->objectives; i++)
        lw_lp_add_row(work->lp, -INFINITY, INFINITY, (lw_distribution){0});
    for (int state = 0; state < model->states; state++) {
        const double entering = lw_probability_of(LW_VIEW(model->start), state);
        work->flow_row[state] = reached[state] && work->mdp->exit[state] >= 0
                                    ? lw_lp_add_row(work->lp, entering, entering, (lw_distribution){0})
                                    : -1;
    }
    lw_entries entries = {0};
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            if (work->flow_row[state] >= 0 && work->mdp->usable[row])
                add_variable(work, state, row, &entries);
    return lw_pool_ok(work->pool, work->job->monitor);
}

static bool solve_weighted(program *work, const double *weights) {
    lw_weighted request = {.weights = weights, .tolerance = lw_tie_tolerance(0), .to_beat = NAN};
    return lw_mdp_solve(work->mdp, &request, &work->solution, work->job->monitor);
}

static void read_solution(program *work, int objective) {
    const int objectives = work->job->model->objectives;
    double *weights = work->ranking.mixture.weights, sum = 0;
    work->flows.count = 0;
    for (int variable = 0; variable < work->rows.count; variable++)
        if (lw_lp_value(work->lp, variable) > LEAST_FLOW)
            LW_PUSH(work->pool, work->flows,
                    (lw_entry){work->rows.at[variable], lw_lp_value(work->lp, variable)});
    for (int i = 0; i < objectives; i++)
        sum += weights[i] = (i == objective) + fmax(-lw_lp_dual(work->lp, i), 0);
    for (int i = 0; i < objectives; i++)
        weights[i] /= sum;
}

static bool solve_level(program *work, int objective) {
    const lw_job *job = work->job;
    lw_ranking *ranking = &work->ranking;
    for (int variable = 0; variable < work->rows.count; variable++)
        lw_lp_set_cost(work->lp, variable, lw_row_costs(job->model, work->rows.at[variable])[objective]);
    lw_progress(job->monitor, lw_model_objective_name(job->model, objective), NAN, NAN);
    const lw_lp_status status = lw_lp_solve(work->lp, job->monitor);
    if (status == LW_LP_UNBOUNDED) {
        double weights[LW_MAX_OBJECTIVES] = {0};
        weights[objective] = 1;
        return solve_weighted(work, weights) &&
               lw_fail(job->monitor, "the optimum is unbounded"); /* the solve names the loop */
    }
    if (status != LW_LP_OPTIMAL && status != LW_LP_STOPPED)
        return lw_fail(job->monitor, "GLPK could not solve the full LP; try 'solve cmmap using=columns'");
    ranking->converged = status == LW_LP_OPTIMAL;
    if (!lw_lp_feasible(work->lp))
        return true;
    read_solution(work, objective);
    ranking->optimum[objective] = lw_lp_objective(work->lp);
    if (ranking->converged)
        ranking->bound[objective] = ranking->optimum[objective];
    lw_lp_bound_row(work->lp, objective, -INFINITY,
                    lw_slack_limit(job->settings, objective, ranking->optimum[objective]));
    return true;
}

/* Without a discount, the optimum may hold a loop of flow that nothing enters. */
static bool join_loops(program *work, lw_table_policy *policy) {
    const lw_model *model = work->job->model;
    const int last = work->job->settings->order[model->objectives - 1];
    if (work->mdp->discount < 1 ||
        !(policy->base.value[last] > work->ranking.optimum[last] + work->job->epsilon))
        return true;
    lw_entries everywhere = {0};
    for (int variable = 0; variable < work->rows.count; variable++)
        LW_PUSH(work->pool, everywhere, (lw_entry){work->rows.at[variable], 1});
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
        lw_policy_count(&policy->base, "variables", work->rows.count);
    }
    return lw_policy_finish(&policy->base, made && lw_pool_ok(work->pool, job->monitor), job->monitor);
}

lw_policy *lw_mdp_cmmap_by_lp(const lw_job *job) {
    LW_SCRATCH(scratch);
    LW_LP(lp);
    program work = {.pool = &scratch, .job = job, .mdp = lw_job_mdp(job), .lp = &lp, .ranking.converged = true};
    for (int i = 0; i < job->model->objectives; i++)
        work.ranking.optimum[i] = work.ranking.bound[i] = NAN;
    work.ranking.mixture.weights[job->settings->order[0]] = 1;
    if (!work.mdp || !lw_solution_new(&scratch, work.mdp, &work.solution, job->monitor) ||
        !solve_weighted(&work, work.ranking.mixture.weights) || !build(&work))
        return NULL;
    for (int rank = 0; rank < job->model->objectives && work.ranking.converged; rank++)
        if (!solve_level(&work, job->settings->order[rank]))
            return NULL;
    return policy_of(&work);
}
