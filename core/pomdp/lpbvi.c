/* Lexicographic point-based value iteration (Wray and Zilberstein, 2015). It is LVI at a finite set of beliefs,
 * with one alpha vector for each.
 *
 *     `grow_and_solve`, with twice the points each time:
 *         for each objective i, from the highest (`solve_levels`):
 *             sweep the points' vectors over the actions that are left at each             (`lw_pbvi_solve`)
 *             at each point, remove the actions that lose more than eta_i                  (`lw_pbvi_restrict`)
 *
 * It stops when no objective's value has moved by epsilon, or at the number of points that the user gave. The
 * points become a controller's nodes, and the value reported is that controller's. The slack is checked
 * afterwards, against bounds from a short search. */
#include "core/pomdp/hsvi.h"
#include "core/pomdp/pbvi.h"
#include "core/pomdp/solvers.h"

enum { FIRST_POINTS = 64, MOST_POINTS = 1000000 };

/* Of what the last doubling gained: the error that the next round may leave. */
static const double ROUGH_SHARE = 2;
/* Twice the points take four times as long for a sweep, and are worth having only for several. */
static const double SWEEPS_TO_DOUBLE = 12;
static const double CHECKING_WORK = 1e9, LEAST_CHECKING_SECONDS = 0.1;

typedef struct {
    lw_pool *pool;
    const lw_job *job;
    lw_job on_host; /* for the bounds, whose work is too small for a card */
    lw_blocks blocks;
    lw_initial_bounds initial;
    lw_evaluation simple;
    lw_expansion expansion;
    int beliefs, sweeps; /* as the user asked, or 0 */
    bool correct;
    double sweep_seconds; /* in the last round */
} solver;

/* Equation 11, with the paper's estimate of the points' density: here, over their successors. */
static double corrected_eta(const solver *work, int objective, double density) {
    const lw_model *model = work->job->model;
    double least = INFINITY, most = -INFINITY;
    for (int row = 0; row < lw_model_rows(model); row++) {
        least = fmin(least, lw_row_costs(model, row)[objective]);
        most = fmax(most, lw_row_costs(model, row)[objective]);
    }
    return fmax(lw_eta(work->job->problem, objective) - (most - least) / (1 - work->blocks.discount) * density,
                0);
}

static bool solve_levels(const solver *work, lw_pbvi *pbvi, lw_plan *plan) {
    const int objectives = work->job->model->objectives;
    double density = 0;
    for (int belief = 0; work->correct && belief < work->expansion.graph.point_of.count && density < 2;
         belief++)
        density = fmax(density, lw_distance_to_points(&work->expansion, belief));
    plan->base.report.converged = true;
    for (int rank = 0; rank < objectives; rank++) {
        const int objective = work->job->problem->order[rank];
        bool settled = false;
        if (!lw_pbvi_solve(pbvi, objective, rank == 0, work->sweeps, &settled))
            return false;
        plan->base.report.converged &= settled;
        if (rank == objectives - 1)
            break;
        const double eta = corrected_eta(work, objective, density);
        if (!lw_pbvi_restrict(pbvi, eta))
            return false;
        if (work->correct)
            lw_policy_note(&plan->base, "Equation 11 leaves '%s' an eta of %.4g.",
                           lw_model_objective_name(work->job->model, objective), eta);
    }
    return lw_pbvi_finish(pbvi);
}

/* What the vectors say that the last objective costs. */
static double promised_cost(const solver *work, const lw_pbvi *pbvi) {
    double sum = 0;
    for (int start = 0; start < lw_start_count(work->job->model); start++)
        sum += work->blocks.starts[start].chance *
               pbvi->sweeper.all.worth[work->expansion.graph.start_points[start]];
    return sum;
}

/* The small controller usually earns that too. With few points among dense beliefs it may fall far short. */
static bool make_controller(const solver *work, const lw_pbvi *pbvi, lw_plan *plan) {
    const lw_job *job = work->job;
    const lw_points *all = &pbvi->sweeper.all;
    const int last = pbvi->sweeper.level.objective;
    if (!lw_pbvi_close_loops(pbvi, plan) || !lw_plan_anchor_points(plan, &work->expansion.graph))
        return lw_no_memory(job->monitor);
    LW_COPY(plan->removed_by, all->removed_by, (int64_t)all->points * all->actions);
    LW_COPY(plan->level_values, all->values, (int64_t)all->points * all->actions * all->objectives);
    lw_policy_count(&plan->base, "beliefs", all->points);
    lw_policy_count(&plan->base, "sweeps", pbvi->sweeps);
    if (!lw_plan_measure(plan, job->monitor))
        return false;
    const double promised = promised_cost(work, pbvi);
    if (pbvi->sweeper.level.sweep > all->remembered_sweeps || all->points == all->beliefs ||
        plan->base.value[last] <= promised + lw_epsilon(job, lw_objective_scale(job->model, last), promised))
        return true;
    plan->controller.nodes.count = plan->controller.links.count = 0;
    return (lw_pbvi_unroll(pbvi, plan) || lw_no_memory(job->monitor)) && lw_plan_measure(plan, job->monitor);
}

static lw_plan *solve_points(solver *work, lw_plan *last, double roughness) {
    lw_pbvi pbvi = {.job = work->job,
                    .expansion = &work->expansion,
                    .initial = &work->initial,
                    .simple = &work->simple,
                    .roughness = roughness};
    if (last && !work->sweeps && work->job->model->objectives == 1) {
        if (!lw_plan_evaluate_nodes(last, work->job->monitor))
            return NULL;
        pbvi.earlier = last;
        pbvi.known = last->anchors.count;
    }
    lw_plan *plan = lw_plan_like(work->job);
    const double began = lw_now();
    const bool made =
        plan && lw_pbvi_open(&pbvi) && solve_levels(work, &pbvi, plan) && make_controller(work, &pbvi, plan);
    work->sweep_seconds = (lw_now() - began) / LW_MAX(pbvi.sweeps, 1);
    lw_pbvi_close(&pbvi);
    return (lw_plan *)lw_policy_finish((lw_policy *)plan, made, work->job->monitor);
}

static bool expand(solver *work, int wanted, const lw_plan *last) {
    LW_SCRATCH(scratch);
    const int known = last ? last->anchors.count : 0;
    int *actions = LW_NEW(&scratch, int, known);
    for (int point = 0; actions && point < known; point++)
        actions[point] = last->controller.nodes.at[point].action;
    return lw_pool_ok(&scratch, work->job->monitor) &&
           lw_expand(&work->expansion, &work->initial, wanted, actions, known);
}

static bool is_settled(const solver *work, const lw_plan *last, const lw_plan *next) {
    for (int i = 0; i < work->job->model->objectives; i++)
        if (!last || fabs(last->base.value[i] - next->base.value[i]) >
                         lw_epsilon(work->job, lw_objective_scale(work->job->model, i), next->base.value[i]))
            return false;
    return true;
}

/* While more points still gain much, a round need not settle closely. */
static double roughness_after(const solver *work, double gain) {
    const lw_belief_graph *graph = &work->expansion.graph;
    return work->beliefs || work->job->model->objectives > 1 || graph->points.count == graph->point_of.count
               ? 0
               : ROUGH_SHARE * gain;
}

/* With several objectives, a round that was cut short may lack a restriction. */
static bool is_worse(const solver *work, const lw_plan *next, const lw_plan *last) {
    return last && !next->base.report.converged &&
           (work->job->model->objectives > 1 || next->base.value[0] > last->base.value[0]);
}

static lw_plan *grow_and_solve(solver *work) {
    const lw_belief_graph *graph = &work->expansion.graph;
    const lw_scale scale = lw_objective_scale(work->job->model, 0);
    double gain = scale.largest;
    lw_plan *last = NULL;
    for (int wanted = work->beliefs ? work->beliefs : FIRST_POINTS + 2 * work->blocks.sets.count;;
         wanted *= 2) {
        const bool late = last && work->job->model->objectives == 1 &&
                          lw_now() + SWEEPS_TO_DOUBLE * work->sweep_seconds > work->job->monitor->deadline;
        const bool expanded = late || expand(work, wanted, last);
        const double roughness = late ? 0 : roughness_after(work, gain);
        lw_plan *next = expanded ? solve_points(work, last, roughness) : NULL;
        if (next && is_worse(work, next, last)) {
            lw_policy_free(&next->base);
            last->base.report.converged = false;
            return last;
        }
        const bool done = !next || work->beliefs || graph->points.count == graph->point_of.count ||
                          (!late && is_settled(work, last, next) &&
                           roughness <= lw_epsilon(work->job, scale, next->base.value[0]));
        gain = next && last ? fabs(last->base.value[0] - next->base.value[0]) : gain;
        lw_policy_free((lw_policy *)last);
        last = next;
        if (done)
            return last;
        if (graph->points.count < wanted || wanted > MOST_POINTS || lw_should_stop(work->job->monitor)) {
            last->base.report.converged = false;
            return last;
        }
    }
}

/* No restriction makes an objective better than it is alone. So a bound on that proves its slack, though only
 * the first objective's can be disproven. The last gives nothing up. */
static bool check_slack(const solver *work, lw_plan *plan) {
    const lw_job *job = work->job;
    const int objectives = job->model->objectives;
    double reached[LW_MAX_OBJECTIVES], bound[LW_MAX_OBJECTIVES];
    for (int rank = 0; rank < objectives; rank++) {
        LW_HSVI(search);
        const int objective = job->problem->order[rank];
        double weights[LW_MAX_OBJECTIVES] = {0};
        weights[objective] = 1;
        reached[objective] = bound[objective] = INFINITY;
        if (rank > 0 && rank == objectives - 1)
            break;
        if (lw_is_overdue(job->monitor))
            return true;
        lw_hsvi_goal goal = {.until = fmax(job->monitor->deadline, lw_now() + LEAST_CHECKING_SECONDS),
                             .most_work = objectives > 1 ? CHECKING_WORK : 0,
                             .to_beat = NAN};
        if (!lw_hsvi_open(
                &search, &work->on_host, &work->blocks, weights,
                lw_epsilon(job, lw_objective_scale(job->model, objective), plan->base.value[objective]) / 2) ||
            !lw_hsvi_run(&search, &goal))
            return lw_is_overdue(job->monitor) &&
                   lw_may_finish(job->monitor); /* the slack is then left unjudged */
        bound[objective] = goal.bound;
        if (rank == 0) {
            reached[objective] = goal.value;
            plan->base.bound[objective] = fmin(goal.bound, plan->base.value[objective]);
        }
    }
    lw_judge_slack(&plan->base, reached, bound, job);
    return true;
}

lw_policy *lw_pomdp_lpbvi(const lw_job *job) {
    LW_SCRATCH(scratch);
    solver work = {.pool = &scratch, .job = job, .on_host = *job};
    work.on_host.engine = lw_host_engine(job->engine);
    double weights[LW_MAX_OBJECTIVES] = {0};
    weights[job->problem->order[0]] = 1;
    work.beliefs = job->options.beliefs;
    work.sweeps = job->options.horizon;
    work.correct = job->options.correct;
    work.simple = (lw_evaluation){
        .blocks = &work.blocks, .controller = &work.initial.controller, .discount = job->problem->discount};
    const bool ready =
        (!lw_must_end(job->problem) ||
         lw_fail(job->monitor,
                 "lpbvi needs a discount below 1; set one, or use 'solve cmmap' or 'solve hsvi'")) &&
        lw_job_blocks(&scratch, job, LW_FROM_START, true, &work.blocks) &&
        lw_initial_build(&scratch, &work.initial, &work.on_host, &work.blocks, weights) &&
        lw_controller_evaluate(&scratch, &work.simple, &job->engine, job->monitor) &&
        lw_expansion_open(&scratch, &work.expansion, job, &work.blocks);
    lw_plan *plan = ready ? grow_and_solve(&work) : NULL;
    return lw_plan_finish(plan, plan && check_slack(&work, plan), job);
}
