/* Lexicographic value iteration (Wray, Zilberstein and Mouaddib, 2015, Algorithm 1).
 *
 * Each objective is solved over the actions that those above it left, and then removes the actions that lose
 * more than its eta. States with one order form a partition.
 *
 *     `alternate`, until no value moves or a round repeats an earlier one:
 *         for each partition, with the others' values held (`solve_partition`):
 *             for each objective i in its order:
 *                 V_i(s) = min over a in A_i(s) of Q_i(s, a)                       (`solve_objective`)
 *                 A_i+1(s) = the a in A_i(s) with Q_i(s, a) - V_i(s) <= eta_i      (`remove_actions`)
 *
 * The paper holds the other partitions at their values of the round before. Here each sees the newest, which
 * changes no fixed point, and reaches one sooner. */
#include "core/mdp/solvers.h"
#include "core/mdp/sweeps.h"
#include "core/model/names.h"

#include <float.h>

enum { MOST_ROUNDS = 100000 };

typedef struct {
    const lw_job *job;
    lw_mdp *mdp;
    lw_table_policy *policy;
    lw_index orders;      /* The distinct orders. Each one's number is that of its partition. */
    int *partition;       /* For each state. */
    lw_solution solution; /* The solution of the partition at work. Its values point to one objective's. */
    double *levels;       /* The paper's V_i: for each objective, a value for each state. */
    double *before;       /* The levels before this round. */
    double *milestone;    /* The levels after the last round whose number is a power of two. */
    double *spare;        /* Room for one objective's values, where the levels must not change. */
    double error[LW_MAX_OBJECTIVES]; /* For each objective, the error of its last solve. */
    bool converged;
} lvi;

static int64_t level_count(const lvi *work) {
    return (int64_t)work->job->model->states * work->job->model->objectives;
}

static double *level_of(const lvi *work, int objective) {
    return work->levels + (ptrdiff_t)objective * work->job->model->states;
}

/* Gives the solution the choices and rows of one partition, so that all other states keep their values. With
 * `afresh` all its usable rows are allowed again, and otherwise only those that no objective has removed. */
static void focus(lvi *work, int partition, bool afresh) {
    const lw_model *model = work->job->model;
    int8_t *removed_by = work->policy->removed_by;
    for (int state = 0; state < model->states; state++) {
        const bool inside = work->partition[state] == partition && work->mdp->exit[state] >= 0;
        work->solution.choice[state] = inside ? work->policy->table.choice[state] : -1;
        LW_FOR_ROWS (row, model, state) {
            if (inside && afresh && removed_by[row] >= 0)
                removed_by[row] = LW_NOT_REMOVED;
            work->solution.allowed[row] = inside && removed_by[row] == LW_NOT_REMOVED;
        }
    }
}

/* Optimises one objective over the allowed rows, starting from `values`, and makes the best rows the policy's.
 */
static bool solve_objective(lvi *work, int objective, double *values, double *error) {
    const lw_model *model = work->job->model;
    double weights[LW_MAX_OBJECTIVES];
    lw_weigh_alone(objective, model->objectives, weights);
    lw_weighted request =
        model->objectives > 1 ? lw_job_request_ties(work->job, weights) : lw_job_request(work->job, weights);
    request.stage = lw_model_objective_name(model, objective);
    request.sense = model->sense[objective];
    work->solution.values = values;
    if (!lw_mdp_solve(work->mdp, &request, &work->solution, work->job->monitor))
        return false;
    for (int state = 0; state < model->states; state++)
        if (work->solution.choice[state] >= 0)
            work->policy->table.choice[state] = work->solution.choice[state];
    work->converged &= request.converged;
    *error = request.error;
    return true;
}

/* Forbids the rows that lose more than the objective's eta, and records that it was this objective that removed
 * them. */
static bool remove_actions(lvi *work, int objective) {
    const lw_model *model = work->job->model;
    if (!lw_mdp_restrict(work->mdp, lw_eta(work->job->problem, objective), &work->solution, work->job->monitor))
        return false;
    for (int state = 0; state < model->states; state++)
        if (work->solution.choice[state] >= 0)
            LW_FOR_ROWS (row, model, state)
                if (!work->solution.allowed[row] && work->policy->removed_by[row] == LW_NOT_REMOVED)
                    work->policy->removed_by[row] = (int8_t)objective;
    return true;
}

/* Returns what a watcher is told of one objective's level as it stands. `weights` is room for the frame's. */
static lw_sweep_frame frame_of(const lvi *work, int objective, double *weights) {
    const lw_model *model = work->job->model;
    return (lw_sweep_frame){.model = model,
                            .weights = lw_weigh_alone(objective, model->objectives, weights),
                            .values = level_of(work, objective),
                            .choice = work->solution.choice,
                            .removed_by = work->policy->removed_by};
}

/* Solves one level. A watcher is then shown the sweeps that lead there from the values that the level had. */
static bool solve_level(lvi *work, int objective) {
    const bool watched = work->job->monitor->watcher != NULL;
    if (watched)
        LW_COPY(work->spare, level_of(work, objective), work->job->model->states);
    if (!solve_objective(work, objective, level_of(work, objective), &work->error[objective]))
        return false;
    if (!watched)
        return true;
    double weights[LW_MAX_OBJECTIVES];
    lw_sweep_frame first = frame_of(work, objective, weights);
    first.values = work->spare;
    return lw_show_sweeps(work->job, first, work->solution.allowed, &work->solution);
}

static void show_restriction(const lvi *work, int objective) {
    /* A level that was stopped has no values by which to judge its actions. */
    if (!work->job->monitor->watcher || lw_should_stop(work->job->monitor))
        return;
    double weights[LW_MAX_OBJECTIVES];
    lw_sweep_frame frame = frame_of(work, objective, weights);
    frame.restricted = true;
    lw_show_sweep_frame(work->job->monitor, &frame);
}

static bool solve_partition(lvi *work, int partition) {
    const int objectives = work->job->model->objectives, *order = lw_index_key(&work->orders, partition);
    focus(work, partition, true);
    for (int rank = 0; rank < objectives; rank++) {
        const int objective = order[rank];
        if (!solve_level(work, objective))
            return false;
        if (rank == objectives - 1)
            break;
        if (!remove_actions(work, objective))
            return false;
        show_restriction(work, objective);
    }
    return true;
}

/* Ties on the last objective go to the higher ones, in order. So the last objective is solved first, and then
 * the others from the top, each over the rows that are tied on those before it. */
static bool break_ties(lvi *work, int partition) {
    const lw_model *model = work->job->model;
    const int *order = lw_index_key(&work->orders, partition);
    focus(work, partition, false);
    for (int rank = 0; rank < model->objectives && !lw_should_stop(work->job->monitor); rank++) {
        const int objective = order[(rank + model->objectives - 1) % model->objectives];
        double error = 0;
        LW_COPY(work->spare, level_of(work, objective), model->states);
        if (!solve_objective(work, objective, work->spare, &error))
            return false;
        if (!lw_mdp_restrict(work->mdp, 0, &work->solution, work->job->monitor))
            return false;
    }
    return true;
}

/* Returns the largest difference between the levels and other ones, beyond rounding, in units of epsilon. */
static double distance(const lvi *work, const double *other) {
    const lw_model *model = work->job->model;
    double most = 0;
    for (int i = 0; i < model->objectives; i++) {
        const double epsilon = lw_epsilon(work->job, lw_objective_scale(model, i), 0) + DBL_MIN;
        const double *own = level_of(work, i), *others = other + (ptrdiff_t)i * model->states;
        for (int state = 0; state < model->states; state++) {
            const double difference = fabs(own[state] - others[state]) - LW_TIE_TOLERANCE(others[state]) / 100;
            most = fmax(most, difference / epsilon);
        }
    }
    return most;
}

/* Solves the partitions in turn until the levels stand still. They may cycle instead, and Brent's method finds
 * that: each round is compared with the last one whose number is a power of two. */
static bool alternate(lvi *work) {
    const double discount = work->mdp->discount;
    const double settled = fmax(1 - discount, 1e-4) / 10;
    for (int round = 1; round <= MOST_ROUNDS && !lw_should_stop(work->job->monitor); round++) {
        LW_COPY(work->before, work->levels, level_count(work));
        for (int partition = 0; partition < work->orders.count; partition++)
            if (!solve_partition(work, partition))
                return false;
        const double moved = distance(work, work->before);
        if (moved <= settled)
            return true;
        if (round > 1 && distance(work, work->milestone) <= 1e-6 * moved)
            break;
        if ((round & (round - 1)) == 0)
            LW_COPY(work->milestone, work->levels, level_count(work));
    }
    work->converged = false;
    if (!lw_should_stop(work->job->monitor))
        lw_warn(work->job->monitor, "the states' orders make LVI cycle, so it has no fixed point here; this is "
                                    "the policy of its last round. Try another eta, or one 'order'");
    return true;
}

/* Partitions hold each other's values, so those must start as some policy's. */
static bool start_from_exits(lvi *work) {
    const lw_model *model = work->job->model;
    if (!lw_table_policy_values(work->policy, work->job->monitor))
        return false;
    for (ptrdiff_t state = 0; state < model->states; state++)
        for (int i = 0; i < model->objectives && work->mdp->exit[state] >= 0; i++)
            level_of(work, i)[state] = work->policy->values[state * model->objectives + i];
    return true;
}

/* Each partition's choices leave it, but together they may only lead into each other. States that never arrive
 * take their exits instead. */
static bool ensure_arrival(lvi *work) {
    const int states = work->job->model->states;
    int *choice = work->solution.choice, repaired = 0;
    for (int state = 0; state < states; state++)
        choice[state] = work->mdp->exit[state] < 0 ? -1 : work->policy->table.choice[state];
    if (!lw_mdp_repair(work->mdp, choice, work->mdp->exit, &repaired, work->job->monitor))
        return false;
    for (int state = 0; state < states; state++)
        if (choice[state] >= 0) {
            work->policy->table.choice[state] = choice[state];
            work->policy->removed_by[choice[state]] = LW_NOT_REMOVED;
        }
    if (repaired)
        lw_warn(work->job->monitor,
                "the states' orders led the policy round in circles; in %d states it heads for a goal instead",
                repaired);
    work->converged &= !repaired;
    return true;
}

static bool find_levels(lvi *work) {
    if (work->orders.count == 1)
        return solve_partition(work, 0);
    if (!start_from_exits(work))
        return false;
    return alternate(work);
}

static bool run(lvi *work) {
    if (!find_levels(work))
        return false;
    if (work->job->model->objectives > 1)
        for (int partition = 0; partition < work->orders.count; partition++)
            if (!break_ties(work, partition))
                return false;
    if (work->orders.count > 1 && work->mdp->criterion != LW_DISCOUNTED)
        return ensure_arrival(work);
    return true;
}

/* Evaluates the policy, gives it the levels as its values by state, and checks the one against the other. */
static bool report(lvi *work) {
    const lw_model *model = work->job->model;
    const lw_problem *problem = work->job->problem;
    lw_table_policy *policy = work->policy;
    if (!policy->values)
        policy->values = LW_NEW(&policy->base.pool, double, level_count(work));
    if (!lw_table_policy_measure(policy, work->mdp, work->job->monitor))
        return false;
    double reached[LW_MAX_OBJECTIVES], bound[LW_MAX_OBJECTIVES];
    for (int i = 0; i < model->objectives; i++) {
        for (ptrdiff_t state = 0; state < model->states; state++)
            policy->values[state * model->objectives + i] =
                work->mdp->hops[state] < 0 && lw_must_end(problem) ? NAN : level_of(work, i)[state];
        const double level = lw_expectation(LW_VIEW(model->start), level_of(work, i));
        reached[i] = level + work->error[i];
        bound[i] = level - work->error[i];
    }
    const int first = *(const int *)lw_index_key(&work->orders, 0);
    if (work->orders.count == 1)
        policy->base.bound[first] = fmin(bound[first], policy->base.value[first]);
    if (work->converged)
        lw_judge_slack(&policy->base, reached, bound, work->job);
    for (int i = 0; i < model->objectives && work->converged && work->orders.count == 1; i++) {
        /* By the paper's Proposition 1, a loss of eta in each step adds up to at most eta / (1 - discount). */
        const double eta = lw_eta(problem, i);
        const double most_loss = eta > 0 ? eta / (1 - problem->discount) : 0;
        policy->base.falls_short |= lw_falls_short(&policy->base, i, reached[i] + most_loss, work->job);
    }

    policy->base.report.converged = work->converged && !policy->base.falls_short;
    policy->by_levels = true;
    return true;
}

static bool prepare(lw_pool *pool, lvi *work) {
    const lw_model *model = work->job->model;
    work->partition = LW_NEW(pool, int, model->states);
    work->spare = LW_NEW(pool, double, model->states);
    work->levels = LW_NEW(pool, double, level_count(work));
    for (int state = 0; state < model->states && !pool->failed; state++)
        if (state == 0 || work->job->problem->orders_by_state)
            work->partition[state] =
                lw_index_add(pool, &work->orders, lw_state_order(model, work->job->problem, state),
                             (size_t)model->objectives * sizeof(int));
    work->before = LW_NEW(pool, double, work->orders.count > 1 ? level_count(work) : 0);
    work->milestone = LW_NEW(pool, double, work->orders.count > 1 ? level_count(work) : 0);
    return lw_solution_new(pool, work->mdp, &work->solution, work->job->monitor);
}

lw_policy *lw_mdp_lvi(const lw_job *job) {
    LW_SCRATCH(scratch);
    lvi work = {.job = job, .mdp = lw_job_mdp(job), .converged = true};
    if (!work.mdp || !prepare(&scratch, &work))
        return NULL;
    work.policy = lw_table_policy_new(job, work.mdp, work.mdp->exit);
    if (!work.policy || !run(&work))
        return lw_policy_finish((lw_policy *)work.policy, false, job->monitor);
    return lw_policy_finish(&work.policy->base, report(&work), job->monitor);
}
