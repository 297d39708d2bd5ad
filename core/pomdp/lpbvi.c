/* clang-format off */
/* Lexicographic point-based value iteration, LPBVI (Wray and Zilberstein, 2015). It is LVI at a finite set of
 * beliefs, the points, with one alpha vector for each. In costs, equation 4 restricts the actions at a point b to
 *
 *     A_{i+1}(b) = { a in A_i(b) :  Q_i(b, a) - min over a' in A_i(b) of Q_i(b, a')  <=  eta_i }
 *
 *     in rounds, with twice the points each time (`grow_and_solve`):
 *         for each objective i, from the highest (`solve_levels`):
 *             sweep the points' vectors over A_i                    (`lw_pbvi_solve`, equations 9 and 10)
 *             restrict A_i to A_{i+1}                               (`lw_pbvi_restrict`, equation 4)
 *         turn the points into a controller, and evaluate it        (`make_controller`)
 *
 * It stops when a round moves no objective's value by epsilon, or at the number of points that the user gave. The
 * value reported is the controller's, not the vectors'. The slack is checked afterwards, against bounds from a
 * short search (`check_slack`). */
/* clang-format on */
#include "core/pomdp/hsvi.h"
#include "core/pomdp/pbvi.h"
#include "core/pomdp/solvers.h"

#include <assert.h>

enum { FIRST_POINTS = 64, MOST_POINTS = 1000000 };

/* A round may leave an error of this many times what the last doubling of the points gained. */
static const double ROUGH_SHARE = 2;
/* Twice the points take four times as long for a sweep, and are worth having only for several. */
static const double SWEEPS_TO_DOUBLE = 12;
/* The operations, and the least time, that the search for one objective's bound is given. */
static const double CHECKING_WORK = 1e9, LEAST_CHECKING_SECONDS = 0.1;

typedef struct {
    lw_pool *pool;
    const lw_job *job;
    lw_job on_host; /* The job on the CPU, for the bounds, whose work is too small for a GPU. */
    lw_blocks blocks;
    lw_initial_bounds initial; /* The first bounds, on the highest objective. */
    lw_evaluation simple;      /* The simple policies of those bounds, evaluated on every objective. */
    lw_expansion expansion;    /* The points so far. */
    int beliefs, sweeps;       /* The numbers of points and of sweeps that the user asked for, or 0. */
    bool correct;              /* Set to reduce each eta by equation 11. */
    double sweep_seconds;      /* The time that one sweep took in the last round. */
} solver;

/* Returns the eta of equation 11: max(0, eta - density * (most cost - least cost) / (1 - discount)). With a
 * density of 0 that is the usual eta. */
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

/* Estimates the paper's density: the greatest distance from a belief to the nearest point. The paper's ranges
 * over all beliefs, and this over the points' successors. No distance is over 2. */
static double point_density(const lw_expansion *expansion) {
    double density = 0;
    for (int belief = 0; belief < expansion->graph.point_of.count && density < 2; belief++)
        density = fmax(density, lw_distance_to_points(expansion, belief));
    return density;
}

/* Solves and restricts each objective in turn, and records in the plan whether all levels settled. */
static bool solve_levels(const solver *work, lw_pbvi *pbvi, lw_plan *plan) {
    const int objectives = work->job->model->objectives;
    const double density = work->correct ? point_density(&work->expansion) : 0;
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

/* Gives the plan a controller and its value. The small controller of the points usually costs what the vectors
 * say. With few points among dense beliefs it may cost far more, and is then replaced by the unrolled one. */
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
    const double expected = lw_pbvi_start_cost(pbvi);
    const double epsilon = lw_epsilon(job, lw_objective_scale(job->model, last), expected);
    const bool history_overflowed = pbvi->sweeper.level.sweep > all->remembered_sweeps;
    if (history_overflowed || all->points == all->beliefs || plan->base.value[last] <= expected + epsilon)
        return true;
    plan->controller.nodes.count = plan->controller.links.count = 0;
    if (!lw_pbvi_unroll(pbvi, plan))
        return lw_no_memory(job->monitor);
    return lw_plan_measure(plan, job->monitor);
}

/* Runs one round on the present points, and returns its plan, or NULL on failure. With one objective it starts
 * from the `last` round's plan. With several it cannot, since that plan may take actions that are now removed.
 * */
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
    bool made = plan && lw_pbvi_open(&pbvi);
    if (made)
        made = solve_levels(work, &pbvi, plan);
    if (made)
        made = make_controller(work, &pbvi, plan);
    work->sweep_seconds = (lw_now() - began) / LW_MAX(pbvi.sweeps, 1);
    lw_pbvi_close(&pbvi);
    return (lw_plan *)lw_policy_finish((lw_policy *)plan, made, work->job->monitor);
}

/* Adds points up to `wanted`, guided by the last round's plan if there is one. */
static bool expand(solver *work, int wanted, const lw_plan *last) {
    LW_SCRATCH(scratch);
    const int known = last ? last->anchors.count : 0;
    int *actions = LW_NEW(&scratch, int, known);
    for (int point = 0; actions && point < known; point++)
        actions[point] = last->controller.nodes.at[point].action;
    if (!lw_pool_ok(&scratch, work->job->monitor))
        return false;
    return lw_expand(&work->expansion, &work->initial, wanted, actions, known);
}

/* Returns whether a round has left every objective's value within epsilon of the last round's. */
static bool is_settled(const solver *work, const lw_plan *last, const lw_plan *next) {
    for (int i = 0; i < work->job->model->objectives; i++)
        if (!last || fabs(last->base.value[i] - next->base.value[i]) >
                         lw_epsilon(work->job, lw_objective_scale(work->job->model, i), next->base.value[i]))
            return false;
    return true;
}

/* Returns whether every reachable belief is a point. */
static bool has_all_beliefs(const solver *work) {
    return work->expansion.graph.points.count == work->expansion.graph.point_of.count;
}

/* Returns the error that the next round may leave. While more points still gain much, a round need not settle
 * closely, unless it is the last or its values decide which actions are removed. */
static double roughness_after(const solver *work, double gain) {
    if (work->beliefs || work->job->model->objectives > 1 || has_all_beliefs(work))
        return 0;
    return ROUGH_SHARE * gain;
}

/* Returns whether to prefer the last round's plan to one that was cut short. With several objectives that is
 * always so, because the unfinished round may have removed the wrong actions. */
static bool is_worse(const solver *work, const lw_plan *next, const lw_plan *last) {
    return last && !next->base.report.converged &&
           (work->job->model->objectives > 1 || next->base.value[0] > last->base.value[0]);
}

/* Runs rounds with ever more points, and returns the plan of the last good one, or NULL on failure. */
static lw_plan *grow_and_solve(solver *work) {
    const lw_belief_graph *graph = &work->expansion.graph;
    const lw_scale scale = lw_objective_scale(work->job->model, 0);
    double gain = scale.largest;
    lw_plan *last = NULL;
    const int first_wanted = work->beliefs ? work->beliefs : FIRST_POINTS + 2 * work->blocks.sets.count;
    for (int wanted = first_wanted;; wanted *= 2) {
        /* If there is no time for twice the points, the rest goes into settling those that there are. */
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
        const bool done = !next || work->beliefs || has_all_beliefs(work) ||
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

/* Judges the slack against a bound on each objective alone, from a short search. Restricting actions never
 * lowers an objective's optimum, so a value within the slack of that bound is proven to keep it. Only for the
 * first objective is that optimum the one that the slack refers to, so only its slack can be disproven. The
 * last objective gives nothing up, and needs no bound. */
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
        const double epsilon =
            lw_epsilon(job, lw_objective_scale(job->model, objective), plan->base.value[objective]);
        if (!lw_hsvi_open(&search, &work->on_host, &work->blocks, weights, epsilon / 2) ||
            !lw_hsvi_run(&search, &goal)) {
            /* If the search only ran out of time, the policy stands, and its slack is left unjudged. */
            return lw_is_overdue(job->monitor) && lw_may_finish(job->monitor);
        }
        bound[objective] = goal.bound;
        if (rank == 0) {
            reached[objective] = goal.value;
            plan->base.bound[objective] = fmin(goal.bound, plan->base.value[objective]);
        }
    }
    lw_judge_slack(&plan->base, reached, bound, job);
    return true;
}

/* Builds the blocks, the first bounds under `weights`, and the first points. */
static bool prepare(solver *work, const double *weights) {
    const lw_job *job = work->job;
    assert(!lw_must_end(job->problem));
    if (!lw_job_blocks(work->pool, job, LW_FROM_START, true, &work->blocks))
        return false;
    if (!lw_initial_build(work->pool, &work->initial, &work->on_host, &work->blocks, weights))
        return false;
    work->simple = (lw_evaluation){
        .blocks = &work->blocks, .controller = &work->initial.controller, .discount = job->problem->discount};
    if (!lw_controller_evaluate(work->pool, &work->simple, &job->engine, job->monitor))
        return false;
    return lw_expansion_open(work->pool, &work->expansion, job, &work->blocks);
}

lw_policy *lw_pomdp_lpbvi(const lw_job *job) {
    LW_SCRATCH(scratch);
    solver work = {.pool = &scratch,
                   .job = job,
                   .on_host = *job,
                   .beliefs = job->options.beliefs,
                   .sweeps = job->options.horizon,
                   .correct = job->options.correct};
    work.on_host.engine = lw_host_engine(job->engine);
    double weights[LW_MAX_OBJECTIVES] = {0};
    weights[job->problem->order[0]] = 1;
    if (!prepare(&work, weights))
        return NULL;
    lw_plan *plan = grow_and_solve(&work);
    if (!plan)
        return NULL;
    /* The check is no part of the paper's method, so a watcher is not kept waiting for it. */
    const bool checked = job->monitor->watcher || check_slack(&work, plan);
    return lw_plan_finish(plan, checked, job);
}
