/* One level of CM-Map by I-dual (Trevizan, Thiebaux, Santana and Williams, 2016), as the L-SSP paper uses it
 * (Miura, Wray and Zilberstein, 2022). The occupancy LP covers only the explored states. Flow may leave it by a
 * tip, at the heuristic's costs, so its optimum is always a lower bound.
 *
 *     repeat:  solve the LP, from its last basis
 *              `expand_tips` that have flow
 *     until no tip has any
 *
 * The paper's Algorithm 2 first solves the top objective by LRTDP or LAO* (`search_first`). Their backups raise
 * the heuristic of every objective, so that the later levels explore less. */
#include "core/mdp/occupancy.h"
#include "core/mdp/solvers.h"
#include "core/search/solvers.h"

/* The L-SSP paper's for LRTDP, where the smallest cost is 1. */
static const double TRIAL_TOLERANCE = 1e-2;

typedef enum { PLAIN, AFTER_LRTDP, AFTER_LAO } variant;

typedef struct {
    const lw_job *job;
    lw_explicit_graph graph;
    variant way;
    lw_occupancy *program;
    lw_ints exits; /* the variables by which flow can still leave */
    lw_entries flows;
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
    lw_lp_close_column(&work->program->lp, exit, true);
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
        if (!lw_occupancy_flows(work->program, work->exits.at[i]) ||
            !LW_PUSH(&scratch, used, work->exits.at[i]))
            work->exits.at[kept++] = work->exits.at[i];
    work->exits.count = kept;
    for (int i = 0; i < used.count; i++)
        expand(work, used.at[i]);
    lw_occupancy_aim(work->program, objective, variables);
    return used.count;
}

static bool grow_and_solve(idual *work, lw_level *level) {
    const lw_job *job = work->job;
    lw_lp *lp = &work->program->lp;
    lw_lp_status status = LW_LP_OPTIMAL;
    for (int i = 0; i < job->model->start.count; i++)
        add_tip(work, job->model->start.at[i].index);
    lw_occupancy_pose(work->program, level);
    do {
        status = lw_should_stop(job->monitor) ? LW_LP_STOPPED : lw_lp_solve(lp, job->monitor);
        if (status == LW_LP_OPTIMAL)
            lw_progress(job->monitor, lw_model_objective_name(job->model, level->objective), NAN,
                        job->model->sense[level->objective] * (level->bound = lp->objective));
    } while (status == LW_LP_OPTIMAL && !work->graph.failed && expand_tips(work, level->objective));
    if (work->graph.failed)
        return false;
    if (status == LW_LP_OPTIMAL)
        lw_occupancy_read(&work->graph.pool, work->program, level, &work->flows);
    if (status == LW_LP_STOPPED && !work->flows.count)
        return lw_fail_as(LW_PAST_LIMIT, job->monitor,
                          "I-dual was stopped before it had a whole policy; 'using=search' is much faster");
    return status == LW_LP_OPTIMAL || status == LW_LP_STOPPED ||
           lw_fail_as(LW_PAST_LIMIT, job->monitor, "GLPK could not solve I-dual's LP");
}

static bool search_first(idual *work, lw_level *level) {
    const lw_job *job = work->job;
    lw_explicit_graph *graph = &work->graph;

    bool solved = false;
    lw_explicit_weigh(graph, lw_weigh_alone(level->objective, job->model->objectives, level->weights));
    graph->every_objective = true;
    if (!lw_explicit_touch(graph, job->model->start.at->index))
        return false;
    if (work->way == AFTER_LRTDP)
        lw_explicit_trials(graph, TRIAL_TOLERANCE * lw_objective_scale(job->model, level->objective).finest,
                           job->seed);
    if (!lw_explicit_solve(graph, LW_VIEW(job->model->start),
                           lw_job_request_ties(job, graph->weights).tolerance, &solved))
        return false;
    level->bound = lw_explicit_value(graph, LW_VIEW(job->model->start));
    if (!solved)
        return (lw_is_lost(level->bound) ? lw_refuse_lost_start : lw_refuse_unfinished_search)(job->monitor);
    lw_walk walk = {.model = job->model,
                    .table = &(lw_table){.choice = graph->choice.at},
                    .discount = graph->discount,
                    .weights = graph->weights};
    return lw_walk_build(&graph->pool, &walk, job->monitor) &&
           lw_walk_value(&walk, &job->engine, &level->value, job->monitor) &&
           lw_walk_flows(&graph->pool, &walk, &job->engine, 1, &work->flows, job->monitor);
}

static bool solve_level(void *solver, lw_level *level) {
    idual *work = solver;
    const bool first =
        !lw_level_has_limits(level, work->job->model->objectives) && !work->graph.generated.count;
    return (first && work->way != PLAIN ? search_first : grow_and_solve)(work, level) &&
           lw_pool_ok(&work->graph.pool, work->job->monitor);
}

/* By how much the first search has raised the last objective's heuristic at the start, over h_min. */
static double heuristic_gain(lw_explicit_graph *graph, int objective) {
    double gain = 0;
    LW_FOR_ENTRIES (entry, graph->model->start) {
        const double bound = lw_explicit_bound(graph, entry->index, objective);
        gain += entry->probability *
                (bound - graph->least.at[(ptrdiff_t)entry->index * graph->model->objectives + objective]);
    }
    return gain;
}

static lw_policy *solve(const lw_job *job, variant way) {
    LW_OCCUPANCY(program, job->model, job->problem->discount);
    idual work = {.job = job, .way = way, .program = &program};
    lw_ranking ranking;
    work.graph.weights[job->problem->order[0]] = 1;
    lw_table_policy *table = lw_explicit_begin(&work.graph, job) && lw_cmmap(job, solve_level, &work, &ranking)
                                 ? lw_partial_policy_new(job)
                                 : NULL;
    if (table) {
        lw_table_policy_mix(table, work.flows);
        lw_policy_fact(&table->base, "heuristic_gain",
                       heuristic_gain(&work.graph, job->problem->order[job->model->objectives - 1]));
    }
    lw_policy *policy = table ? lw_partial_policy_finish(table, true, &ranking, &work.graph, job) : NULL;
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
