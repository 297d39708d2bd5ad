/* CM-Map with I-dual (Trevizan, Thiebaux, Santana and Williams, 2016). One linear program grows over the
 * explored states, and keeps its basis. Flow may leave by a tip, at the heuristic's costs; tips with flow are
 * expanded, until none has any. LRTDP or LAO* can first solve the top objective, and so improve the heuristic
 * for all of them. */
#include "core/mdp/occupancy.h"
#include "core/search/solvers.h"

/* The L-SSP paper's, for LRTDP. */
static const double TRIAL_TOLERANCE = 1e-2;

typedef enum { PLAIN, AFTER_LRTDP, AFTER_LAO } variant;

typedef struct {
    const lw_job *job;
    lw_explicit_graph graph;
    lw_occupancy *program;
    lw_ints exits; /* the variables by which flow can still leave */
    lw_entries flows;
    lw_ranking ranking;
} idual;

/* A state that is lost gets no variable, so no flow may enter it. */
static void add_tip(idual *work, int state) {
    const lw_occupancy *program = work->program;
    double costs[LW_MAX_OBJECTIVES];
    lw_explicit_generate(&work->graph, state);
    if ((state < program->flow_row.count && program->flow_row.at[state]) ||
        lw_occupancy_state(work->program, state) < 0)
        return;
    for (int i = 0; i < work->job->model->objectives; i++)
        if ((costs[i] = lw_explicit_bound(&work->graph, state, i)) >= LW_LOST)
            return;
    const int variable = lw_occupancy_add_exit(work->program, state, costs);
    LW_PUSH(&work->graph.pool, work->exits, variable);
}

static void expand(idual *work, int exit) {
    const lw_model *model = work->job->model;
    const int state = -1 - work->program->rows.at[exit];
    lw_lp_close_column(&work->program->lp, exit);
    lw_explicit_open(&work->graph, state);
    LW_FOR_ROWS (row, model, state) {
        for (int at = model->edges.first.at[row]; at < model->edges.first.at[row + 1] && !work->graph.failed;
             at++)
            add_tip(work, model->edges.entries.at[at].index);
        lw_occupancy_add_row(work->program, state, row);
    }
}

/* Returns how many tips had flow. */
static int expand_tips(idual *work, int objective) {
    LW_SCRATCH(scratch);
    const int variables = work->program->rows.count;
    lw_ints used = {0};
    int kept = 0;
    for (int i = 0; i < work->exits.count; i++)
        if (lw_lp_value(&work->program->lp, work->exits.at[i]) <= LW_LEAST_FLOW ||
            !LW_PUSH(&scratch, used, work->exits.at[i]))
            work->exits.at[kept++] = work->exits.at[i];
    work->exits.count = kept;
    for (int i = 0; i < used.count; i++)
        expand(work, used.at[i]);
    lw_occupancy_aim(work->program, objective, variables);
    return used.count;
}

static bool solve_level(idual *work, int objective) {
    const lw_job *job = work->job;
    lw_lp *lp = &work->program->lp;
    lw_lp_status status = LW_LP_OPTIMAL;
    lw_occupancy_aim(work->program, objective, 0);
    do {
        status = lw_should_stop(job->monitor) ? LW_LP_STOPPED : lw_lp_solve(lp, job->monitor);
        if (status == LW_LP_OPTIMAL)
            lw_progress(job->monitor, lw_model_objective_name(job->model, objective), NAN,
                        job->model->sense[objective] * (work->ranking.bound[objective] = lw_lp_objective(lp)));
    } while (status == LW_LP_OPTIMAL && !work->graph.failed && expand_tips(work, objective));
    work->ranking.converged = status == LW_LP_OPTIMAL;
    if (work->graph.failed || status == LW_LP_INFEASIBLE)
        return !work->graph.failed && lw_refuse_lost_start(job->monitor);
    if (status != LW_LP_OPTIMAL)
        return (status == LW_LP_STOPPED && work->flows.count > 0) ||
               lw_fail(job->monitor, "I-dual %s before it had a whole policy; 'using=search' is much faster",
                       status == LW_LP_STOPPED ? "was stopped" : "failed in GLPK");
    lw_occupancy_read(&work->graph.pool, work->program, objective, &work->flows, work->ranking.mixture.weights);
    work->ranking.optimum[objective] = lw_lp_objective(lp);
    return true;
}

static bool search_first(idual *work, variant way, int objective) {
    const lw_job *job = work->job;
    lw_explicit_graph *graph = &work->graph;
    bool solved = false;
    graph->every_objective = true;
    if (way == AFTER_LRTDP)
        lw_explicit_trials(graph, TRIAL_TOLERANCE, job->seed);
    if (!lw_explicit_solve(graph, LW_VIEW(job->model->start), lw_tie_tolerance(0) / 4, &solved))
        return false;
    work->ranking.bound[objective] = lw_explicit_value(graph, LW_VIEW(job->model->start));
    if (!solved)
        return work->ranking.bound[objective] >= 1e150
                   ? lw_refuse_lost_start(job->monitor)
                   : lw_fail(job->monitor,
                             "the search was stopped before it had a whole policy; give it more time");
    lw_walk walk = {.model = job->model,
                    .table = &(lw_table){.choice = graph->choice.at},
                    .discount = graph->discount,
                    .weights = graph->weights};
    return lw_walk_build(&graph->pool, &walk, job->monitor) &&
           lw_walk_value(&walk, &job->engine, &work->ranking.optimum[objective], job->monitor) &&
           lw_walk_flows(&graph->pool, &walk, &job->engine, 1, &work->flows, job->monitor);
}

static bool solve_levels(idual *work, variant way) {
    const lw_job *job = work->job;
    const int *order = job->problem->order;
    work->graph.weights[order[0]] = work->ranking.mixture.weights[order[0]] = 1;
    for (int i = 0; i < job->model->objectives; i++)
        work->ranking.optimum[i] = work->ranking.bound[i] = NAN;
    if (!lw_explicit_begin(&work->graph, job) || (way != PLAIN && !search_first(work, way, order[0])))
        return false;
    for (int i = 0; i < job->model->start.count; i++)
        add_tip(work, job->model->start.at[i].index);
    for (int rank = 0; rank < job->model->objectives && work->ranking.converged; rank++) {
        if ((rank > 0 || way == PLAIN) && !solve_level(work, order[rank]))
            return false;
        if (work->ranking.converged)
            lw_lp_bound_row(&work->program->lp, order[rank], -INFINITY,
                            lw_slack_limit(job->problem, order[rank], work->ranking.optimum[order[rank]]));
    }
    return lw_pool_ok(&work->graph.pool, job->monitor);
}

static lw_policy *solve(const lw_job *job, variant way) {
    LW_OCCUPANCY(program, job->model, job->problem->discount);
    idual work = {.job = job, .program = &program, .ranking.converged = true};
    lw_table_policy *table = solve_levels(&work, way) ? lw_partial_policy_new(job) : NULL;
    if (table)
        lw_table_policy_mix(table, work.flows);
    lw_policy *policy = table ? lw_partial_policy_finish(table, true, &work.ranking, &work.graph, job) : NULL;
    lw_pool_free(&work.graph.pool);
    return policy;
}

lw_policy *lw_lssp_idual(const lw_job *job) {
    return solve(job, PLAIN);
}

lw_policy *lw_lssp_lrtdp(const lw_job *job) {
    return solve(job, AFTER_LRTDP);
}

lw_policy *lw_lssp_lao(const lw_job *job) {
    return solve(job, AFTER_LAO);
}
