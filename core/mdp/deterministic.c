/* The best policy without a coin, level by level. That is NP-hard, so it is anytime: column generation gives a
 * bound and the best feasible column, and GLPK's branch and bound tries to close the gap between them. */
#include "core/mdp/occupancy.h"
#include "core/mdp/pricer.h"

/* Stands in for a state's most visits where nothing bounds them. The MILP then proves nothing. */
static const double GUESSED_VISITS = 1e5;

typedef struct {
    const lw_job *job;
    lw_mdp_pricer *pricer;
    lw_level level;
    int *choice; /* the best policy so far, which meets the limits */
    double costs[LW_MAX_OBJECTIVES];
} search;

static bool is_better(const search *work, const double *costs) {
    for (int i = 0; i < work->job->model->objectives; i++)
        if (!(costs[i] <= work->level.limits[i] + work->job->epsilon / 2))
            return false;
    return costs[work->level.objective] < work->costs[work->level.objective];
}

static void take_best_column(search *work) {
    const lw_columns *columns = &work->pricer->base;
    const int objectives = work->job->model->objectives;
    for (ptrdiff_t column = 0; column < columns->plans.count; column++)
        if (is_better(work, columns->costs.at + column * objectives)) {
            LW_COPY(work->costs, columns->costs.at + column * objectives, objectives);
            lw_decisions_apply(columns->plans.at[column], work->choice);
        }
}

/* Without a discount, an objective that costs something in every step limits the steps. */
static double most_visits(const search *work) {
    const lw_model *model = work->job->model;
    double most = 1 / (1 - work->pricer->mdp->discount);
    for (int i = 0; i < model->objectives; i++) {
        double least = INFINITY;
        for (int row = 0; row < lw_model_rows(model); row++)
            least = work->pricer->mdp->usable[row] ? fmin(least, lw_row_costs(model, row)[i]) : least;
        if (least > 0)
            most = fmin(most, (i == work->level.objective ? work->costs[i] : work->level.limits[i]) / least);
    }
    return most * (1 + 1e-6);
}

/* Each variable gets a switch that its flow needs, and each state may have one switch on. */
static void add_switches(lw_occupancy *program, double most) {
    const int variables = program->rows.count;
    for (int variable = 0, state = 0, shared = -1; variable < variables; variable++) {
        if (shared < 0 || program->rows.at[variable] >= program->model->rows_of.at[state].end ||
            program->rows.at[variable] < program->model->rows_of.at[state].begin) {
            while (program->rows.at[variable] >= program->model->rows_of.at[state].end ||
                   program->rows.at[variable] < program->model->rows_of.at[state].begin)
                state++;
            shared = lw_lp_add_row(&program->lp, -INFINITY, 1, (lw_distribution){0});
        }
        const int own =
            lw_lp_add_row(&program->lp, -INFINITY, 0, (lw_distribution){&(lw_entry){variable, 1}, 1});
        lw_lp_make_binary(
            &program->lp,
            lw_lp_add_column(&program->lp, 0, 1, 0,
                             (lw_distribution){(const lw_entry[]){{shared, 1}, {own, -most}}, 2}));
    }
}

/* The solver's tolerances could let some flow through a switch that is off, so its policy is evaluated anew. */
static bool take_solution(search *work, const lw_occupancy *program) {
    LW_SCRATCH(scratch);
    const lw_mdp *mdp = work->pricer->mdp;
    lw_monitor *monitor = work->job->monitor;
    int *choice = LW_CLONE(&scratch, int, mdp->exit, mdp->model->states), repaired = 0;
    double *flow = LW_NEW(&scratch, double, lw_model_rows(mdp->model)), costs[LW_MAX_OBJECTIVES];
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    for (int variable = 0; variable < program->rows.count; variable++)
        flow[program->rows.at[variable]] = lw_lp_integer_value(&program->lp, variable);
    for (int state = 0; state < mdp->model->states; state++)
        LW_FOR_ROWS (row, mdp->model, state)
            if (choice[state] >= 0 && flow[row] > flow[choice[state]] + LW_LEAST_FLOW)
                choice[state] = row;
    lw_walk walk = {.model = mdp->model, .table = &(lw_table){.choice = choice}, .discount = mdp->discount};
    if ((mdp->discount == 1 && !lw_mdp_repair(mdp, choice, mdp->exit, &repaired, monitor)) ||
        !lw_walk_build(&scratch, &walk, monitor) || !lw_walk_value(&walk, &mdp->engine, costs, monitor))
        return false;
    if (is_better(work, costs)) {
        LW_COPY(work->costs, costs, mdp->model->objectives);
        LW_COPY(work->choice, choice, mdp->model->states);
    }
    return true;
}

static bool branch_and_bound(search *work) {
    const lw_job *job = work->job;
    LW_OCCUPANCY(program, job->model, job->problem->discount);
    if (!lw_occupancy_add_all(&program, work->pricer->mdp, work->choice, job->monitor))
        return false;
    const double most = most_visits(work), known = work->costs[work->level.objective];
    lw_occupancy_aim(&program, work->level.objective, 0);
    for (int i = 0; i < job->model->objectives; i++) /* the policy in hand cuts off all that is worse */
        lw_lp_bound_row(&program.lp, i, -INFINITY,
                        i == work->level.objective ? known + job->epsilon : work->level.limits[i]);
    add_switches(&program, isfinite(most) ? most : GUESSED_VISITS);
    double bound = -INFINITY;
    if (lw_lp_solve_integer(&program.lp, &bound, job->monitor) && !take_solution(work, &program))
        return false;
    if (isfinite(most))
        work->level.bound = fmax(work->level.bound, bound);
    return true;
}

static bool solve_level(search *work, int rank, lw_ranking *ranking) {
    const lw_job *job = work->job;
    const int objective = work->level.objective = job->problem->order[rank];
    const double deadline = job->monitor->deadline;
    if (!lw_columns_minimise(&work->pricer->base, &work->level))
        return false;
    take_best_column(work);
    job->monitor->deadline = lw_now() + (deadline - lw_now()) / (job->model->objectives - rank);
    const bool searched = work->costs[objective] - work->level.bound <= job->epsilon ||
                          lw_should_stop(job->monitor) || branch_and_bound(work);
    job->monitor->deadline = deadline;
    ranking->optimum[objective] = work->costs[objective];
    ranking->bound[objective] = fmin(work->level.bound, work->costs[objective]);
    ranking->converged &= work->costs[objective] - work->level.bound <= job->epsilon;
    work->level.limits[objective] = lw_slack_limit(job->problem, objective, work->costs[objective]);
    return searched;
}

lw_policy *lw_mdp_deterministic(const lw_job *given) {
    LW_SCRATCH(scratch);
    lw_job job = *given;
    job.limited = true;
    search work = {.job = &job, .pricer = (lw_mdp_pricer *)lw_mdp_columns(&job), .level.enough = -INFINITY};
    lw_ranking ranking = {.converged = true};
    if (!work.pricer || (!(work.choice = LW_CLONE(&scratch, int, work.pricer->mdp->exit, job.model->states)) &&
                         !lw_no_memory(job.monitor)))
        return NULL;
    for (int i = 0; i < job.model->objectives; i++)
        work.level.limits[i] = work.costs[i] = INFINITY;
    for (int rank = 0; rank < job.model->objectives; rank++)
        if (!solve_level(&work, rank, &ranking))
            return NULL;
    ranking.mixture = work.level.mixture;
    int repaired = 0; /* only states that the policy never visits can need it */
    const bool arrives =
        job.problem->discount < 1 ||
        lw_mdp_repair(work.pricer->mdp, work.choice, work.pricer->mdp->exit, &repaired, job.monitor);
    lw_table_policy *policy = arrives ? lw_table_policy_new(&job, work.pricer->mdp, work.choice) : NULL;
    const bool made = policy && lw_table_policy_measure(policy, work.pricer->mdp, job.monitor);
    if (made) {
        lw_ranking_report(&ranking, job.epsilon, &policy->base);
        lw_policy_fact(&policy->base, "gap",
                       ranking.optimum[work.level.objective] - ranking.bound[work.level.objective]);
    }
    return lw_policy_finish((lw_policy *)policy, made, job.monitor);
}
