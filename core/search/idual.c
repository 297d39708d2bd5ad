/* One level of CM-Map by I-dual (Trevizan, Thiebaux, Santana and Williams, 2016), as the L-SSP paper uses it
 * (Miura, Wray and Zilberstein, 2022). The variable x(s, a) is the expected number of times that an expanded
 * state takes an action. Flow may also leave the explored part by a tip t, as y(t), at the heuristic's costs:
 *
 *     minimise    cost_i,  where cost_j = sum of x(s, a) C_j(s, a) + sum of y(t) h_j(t)
 *     subject to  cost_j <= limit_j                         for each objective j that has a limit
 *                 flow out of s = start(s) + flow into s    for each generated state s that is no goal
 *
 * The heuristic is never too high, so the optimum is a lower bound, and it is exact once no tip has flow.
 *
 *     repeat:
 *         solve the linear program, from its last basis
 *         expand the tips that have flow                    (`expand_tips`)
 *     until no tip has any
 *
 * The paper's Algorithm 2 first solves the top objective by LRTDP or LAO* (`search_first`). Their backups raise
 * the heuristic of every objective, so that the later levels explore less. */
#include "core/mdp/occupancy.h"
#include "core/mdp/solvers.h"
#include "core/search/solvers.h"

/* The residual at which LRTDP labels a state, as a share of the smallest cost. It is the L-SSP paper's. */
static const double TRIAL_TOLERANCE = 1e-2;

/* What solves the top level. */
typedef enum { PLAIN, AFTER_LRTDP, AFTER_LAO } variant;

typedef struct {
    const lw_job *job;
    lw_explicit_graph graph;
    variant way;
    lw_occupancy *program;
    lw_ints exits;    /* The variables y(t) of the states that are still tips. */
    lw_entries flows; /* The last level's policy: rows of the model, each with its x(s, a). */
} idual;

/* Gives a new state its row of flow and its exit. A dead end gets no exit, so no flow may enter it. */
static void add_tip(idual *work, int state) {
    lw_occupancy *program = work->program;
    lw_explicit_generate(&work->graph, state);
    const bool is_known = state < program->flow_row.count && program->flow_row.at[state];
    if (is_known || work->graph.failed)
        return;
    const bool is_goal = lw_occupancy_state(program, state) < 0;
    if (is_goal)
        return;
    double costs[LW_MAX_OBJECTIVES];
    for (int i = 0; i < work->job->model->objectives; i++) {
        costs[i] = lw_explicit_bound(&work->graph, state, i);
        if (costs[i] >= LW_LOST)
            return;
    }
    const int variable = lw_occupancy_add_exit(program, state, costs);
    LW_PUSH(&work->graph.pool, work->exits, variable);
}

/* Closes a tip's exit, and adds its actions and their successors to the program. */
static void expand(idual *work, int exit) {
    const lw_model *model = work->job->model;
    const int state = -1 - work->program->rows.at[exit];
    lw_lp_close_column(&work->program->lp, exit, true);
    lw_explicit_expand(&work->graph, state);
    LW_FOR_ROWS (row, model, state) {
        for (int at = model->edges.first.at[row]; at < model->edges.first.at[row + 1]; at++)
            add_tip(work, model->edges.entries.at[at].index);
        if (work->graph.failed)
            return;
        lw_occupancy_add_row(work->program, state, row);
    }
}

/* Expands the tips that have flow, and returns how many there were. */
static int expand_tips(idual *work, int objective) {
    LW_SCRATCH(scratch);
    const int old_variables = work->program->rows.count;
    lw_ints used = {0};
    int kept = 0;
    for (int i = 0; i < work->exits.count; i++) {
        const int exit = work->exits.at[i];
        if (lw_occupancy_flows(work->program, exit))
            LW_PUSH(&scratch, used, exit);
        else
            work->exits.at[kept++] = exit;
    }
    work->exits.count = kept;
    if (!lw_pool_ok(&scratch, work->job->monitor))
        work->graph.failed = true;
    for (int i = 0; i < used.count && !work->graph.failed; i++)
        expand(work, used.at[i]);
    lw_occupancy_aim(work->program, objective, old_variables);
    return used.count;
}

/* Solves and expands until no tip has flow, or until the program has no optimum to give. */
static lw_lp_status grow(idual *work, lw_level *level) {
    const lw_job *job = work->job;
    lw_lp *lp = &work->program->lp;
    while (!work->graph.failed && !lw_should_stop(job->monitor)) {
        const lw_lp_status status = lw_lp_solve(lp, job->monitor);
        if (status != LW_LP_OPTIMAL)
            return status;
        level->bound = lp->objective;
        lw_progress(job->monitor, lw_model_objective_name(job->model, level->objective), NAN,
                    job->model->sense[level->objective] * level->bound);
        if (expand_tips(work, level->objective) == 0)
            return LW_LP_OPTIMAL;
    }
    return LW_LP_STOPPED;
}

/* Tests the user's heuristic against the policy that the flows describe. */
static bool check_heuristic(idual *work) {
    if (!work->graph.assumed)
        return true;
    lw_table_policy *policy = lw_partial_policy_new(work->job);
    if (!policy)
        return false;
    lw_table_policy_mix(policy, work->flows);
    bool checked = lw_pool_ok(&policy->base.pool, work->job->monitor);
    if (checked)
        checked = lw_explicit_check_heuristic(&work->graph, &policy->table, (lw_distribution){0});
    lw_policy_free(&policy->base);
    return checked;
}

/* One level by I-dual. If it is stopped, the flows of the level before remain the answer. */
static bool grow_and_solve(idual *work, lw_level *level) {
    const lw_job *job = work->job;
    LW_FOR_ENTRIES (start, job->model->start)
        add_tip(work, start->index);
    lw_occupancy_pose(work->program, level);
    const lw_lp_status status = grow(work, level);
    if (work->graph.failed)
        return false;
    if (status == LW_LP_OPTIMAL) {
        lw_occupancy_read(&work->graph.pool, work->program, level, &work->flows);
        return check_heuristic(work);
    }
    if (status != LW_LP_STOPPED)
        return lw_fail_as(LW_PAST_LIMIT, job->monitor, "GLPK could not solve I-dual's LP");
    if (work->flows.count == 0)
        return lw_fail_as(LW_PAST_LIMIT, job->monitor,
                          "I-dual was stopped before it had a whole policy; 'using=search' is much faster");
    return true;
}

/* Gives the level the cost of the graph's greedy policy, and keeps that policy as flows. */
static bool take_greedy_policy(idual *work, lw_level *level) {
    const lw_job *job = work->job;
    lw_explicit_graph *graph = &work->graph;
    lw_walk walk = {.model = job->model,
                    .table = &(lw_table){.choice = graph->choice.at},
                    .discount = graph->discount,
                    .weights = graph->weights};
    if (!lw_walk_build(&graph->pool, &walk, job->monitor))
        return false;
    if (!lw_walk_value(&walk, &job->engine, &level->value, job->monitor))
        return false;
    return lw_walk_flows(&graph->pool, &walk, &job->engine, 1, &work->flows, job->monitor);
}

/* The top level by heuristic search, which it can be since it has no limits. */
static bool search_first(idual *work, lw_level *level) {
    const lw_job *job = work->job;
    const lw_distribution start = LW_VIEW(job->model->start);
    lw_explicit_graph *graph = &work->graph;
    lw_explicit_weigh(graph, lw_weigh_alone(level->objective, job->model->objectives, level->weights));
    graph->every_objective = true;
    if (!lw_explicit_touch(graph, start.at->index))
        return false;
    if (work->way == AFTER_LRTDP) {
        const double smallest_cost = lw_objective_scale(job->model, level->objective).finest;
        lw_explicit_trials(graph, TRIAL_TOLERANCE * smallest_cost, job->seed);
    }
    bool solved = false;
    if (!lw_explicit_solve(graph, start, lw_job_request_ties(job, graph->weights).tolerance, &solved))
        return false;
    level->bound = lw_explicit_value(graph, start);
    if (lw_is_lost(level->bound))
        return lw_refuse_lost_start(job->monitor);
    if (!solved)
        return lw_refuse_unfinished_search(job->monitor);
    return take_greedy_policy(work, level);
}

static bool solve_level(void *solver, lw_level *level) {
    idual *work = solver;
    const bool is_top =
        !lw_level_has_limits(level, work->job->model->objectives) && work->graph.generated.count == 0;
    const bool solved = is_top && work->way != PLAIN ? search_first(work, level) : grow_and_solve(work, level);
    if (!solved)
        return false;
    return lw_pool_ok(&work->graph.pool, work->job->monitor);
}

/* By how much the bound on an objective at the start has risen over h_min. */
static double heuristic_gain(lw_explicit_graph *graph, int objective) {
    double gain = 0;
    LW_FOR_ENTRIES (start, graph->model->start) {
        const double bound = lw_explicit_bound(graph, start->index, objective);
        gain += start->probability * (bound - lw_explicit_h_min(graph, start->index, objective));
    }
    return gain;
}

static lw_policy *solve_levels(idual *work) {
    const lw_job *job = work->job;
    lw_ranking ranking;
    if (!lw_explicit_begin(&work->graph, job))
        return NULL;
    if (!lw_cmmap(job, solve_level, work, &ranking)) {
        lw_explicit_qualify_failure(&work->graph);
        return NULL;
    }
    const double gain = heuristic_gain(&work->graph, job->problem->order[job->model->objectives - 1]);
    lw_table_policy *table = lw_partial_policy_new(job);
    if (!table)
        return NULL;
    lw_table_policy_mix(table, work->flows);
    lw_policy_fact(&table->base, "heuristic_gain", gain);
    lw_policy *policy = lw_partial_policy_finish(table, true, &ranking, &work->graph, job);
    /* Only now does the policy have choices where the program's flows were too small to keep. */
    if (policy && !lw_explicit_check_heuristic(&work->graph, &table->table, (lw_distribution){0})) {
        lw_policy_free(policy);
        return NULL;
    }
    return lw_explicit_report_heuristic(&work->graph, policy);
}

static lw_policy *solve(const lw_job *job, variant way) {
    LW_OCCUPANCY(program, job->model, job->problem->discount);
    idual work = {.job = job, .way = way, .program = &program};
    work.graph.weights[job->problem->order[0]] = 1;
    lw_policy *policy = solve_levels(&work);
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
