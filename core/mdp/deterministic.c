/* One level of CM-Map without a coin. That is NP-hard, so it is anytime. Column generation gives a bound and
 * the best column that meets the limits, and branch and bound on the occupancy LP tries to close the gap:
 *
 *     `explore`:  solve the LP over the open rows; give up here if it cannot beat the best policy known
 *                 `try_policy`: each state takes its row with the most flow
 *                 pick a state that splits its flow; explore with only its main row, and then without that row
 *
 * Every candidate is evaluated on its own chain, so the LP only guides and bounds. */
#include "core/mdp/occupancy.h"
#include "core/mdp/pricer.h"
#include "core/mdp/solvers.h"

/* Deeper than this the search could not finish in any case. */
enum { DEEPEST = 5000 };

typedef struct {
    const lw_job *job;
    lw_mdp *mdp;
    lw_level *level;
    lw_occupancy *program;
    int *closed_at; /* For each variable, the depth of the branch that fixed it at 0, or 0 if it is open. */
    bool failed;    /* An error is in the monitor, and the search is unwinding. */
    int *choice;    /* The incumbent: the best policy so far, which meets the limits. */
    double costs[LW_MAX_OBJECTIVES]; /* The incumbent's costs. */
} search;

static double aim_at(const search *work, int objective, double value) {
    return lw_aim(work->job, lw_objective_scale(work->job->model, objective), value) / 2;
}

/* Says whether a policy with these costs meets the level's limits and beats the incumbent. */
static bool is_better(const search *work, const double *costs) {
    for (int i = 0; i < work->job->model->objectives; i++)
        if (!(costs[i] <= work->level->limits[i] + lw_tie(work->job->model, i, costs[i])))
            return false;
    return costs[work->level->objective] < work->costs[work->level->objective];
}

static bool is_worth_exploring(const search *work, double bound) {
    const double best = work->costs[work->level->objective];
    return best > work->level->enough && bound < best - aim_at(work, work->level->objective, best);
}

/* Takes the optimum over mixtures as the level's bound, and the best column within the limits as the incumbent.
 * A loop that gains for ever leaves no such bound, and then the search goes without. */
static bool start_from_columns(search *work) {
    lw_job relaxed = *work->job;
    relaxed.first_only = true; /* This keeps a slack of 0 from narrowing the columns. */
    lw_mdp_pricer *pricer = (lw_mdp_pricer *)lw_mdp_columns(&relaxed);
    if (!pricer)
        return false;
    const lw_columns *columns = &pricer->base;
    const int objectives = work->job->model->objectives;
    if (!lw_columns_minimise(&pricer->base, work->level))
        work->level->bound = -INFINITY;
    for (ptrdiff_t column = 0; column < columns->plans.count; column++)
        if (is_better(work, columns->costs.at + column * objectives)) {
            LW_COPY(work->costs, columns->costs.at + column * objectives, objectives);
            lw_decisions_apply(columns->plans.at[column], work->choice);
        }
    return true;
}

/* How the LP's answer spreads one state's flow. A state's variables lie side by side. */
typedef struct {
    lw_span variables;
    int open;     /* The number of them that no branch has closed. */
    int main;     /* The open one with the most flow, or -1. */
    double split; /* The flow of the other open ones. */
} options;

/* Returns the options of the state whose variables begin at `first`. */
static options options_from(const search *work, int first) {
    const lw_occupancy *program = work->program;
    options own = {.variables = {first, first}, .main = -1};
    for (int at = first; at < program->rows.count && program->states.at[at] == program->states.at[first];
         at++) {
        own.variables.end = at + 1;
        if (work->closed_at[at])
            continue;
        const double flow = lw_lp_value(&program->lp, at);
        own.open++;
        own.split += flow;
        if (own.main < 0 || flow > lw_lp_value(&program->lp, own.main))
            own.main = at;
    }
    if (own.main >= 0)
        own.split -= lw_lp_value(&program->lp, own.main);
    return own;
}

/* Rounds the LP's answer to a policy, and makes that the incumbent if it is better. */
static bool try_policy(search *work) {
    LW_SCRATCH(scratch);
    const lw_mdp *mdp = work->mdp;
    lw_monitor *monitor = work->job->monitor;
    int *choice = LW_CLONE(&scratch, int, mdp->exit, mdp->model->states), repaired = 0;
    double costs[LW_MAX_OBJECTIVES];
    if (!choice)
        return lw_no_memory(monitor);
    for (options own = {0}; own.variables.end < work->program->rows.count;) {
        own = options_from(work, own.variables.end);
        if (own.open > 0)
            choice[work->program->states.at[own.main]] = work->program->rows.at[own.main];
    }
    lw_walk walk = {.model = mdp->model, .table = &(lw_table){.choice = choice}, .discount = mdp->discount};
    if (lw_must_end(work->job->problem) && !lw_mdp_repair(mdp, choice, mdp->exit, &repaired, monitor))
        return false;
    if (!lw_walk_build(&scratch, &walk, monitor) || !lw_walk_value(&walk, &mdp->engine, costs, monitor))
        return false;
    if (is_better(work, costs)) {
        LW_COPY(work->costs, costs, mdp->model->objectives);
        LW_COPY(work->choice, choice, mdp->model->states);
    }
    return true;
}

/* Returns the state to branch on, which is the one that splits most flow. If none does, the flow holds a loop
 * that no policy earns. Then any state with a choice left will do, and one with flow is preferred. */
static options pick_state(const search *work) {
    options best = {0};
    for (options own = {0}; own.variables.end < work->program->rows.count;) {
        own = options_from(work, own.variables.end);
        if (own.open > 1 && (!best.open || own.split > best.split ||
                             (own.split == best.split && !lw_occupancy_flows(work->program, best.main))))
            best = own;
    }
    return best;
}

/* Enters one branch: with `keep_main` all the state's other variables are closed, and otherwise the main one
 * is. */
static void close_side(search *work, options at, bool keep_main, int depth) {
    for (int variable = at.variables.begin; variable < at.variables.end; variable++)
        if (!work->closed_at[variable] && (variable == at.main) != keep_main) {
            work->closed_at[variable] = depth;
            lw_lp_close_column(&work->program->lp, variable, true);
        }
}

static void reopen(search *work, options at, int depth) {
    for (int variable = at.variables.begin; variable < at.variables.end; variable++)
        if (work->closed_at[variable] == depth) {
            work->closed_at[variable] = 0;
            lw_lp_close_column(&work->program->lp, variable, false);
        }
}

/* Searches the policies of the open rows, and returns a lower bound on their costs. `bound` is the one from
 * further up. */
static double explore(search *work, double bound, int depth) {
    lw_lp *lp = &work->program->lp;
    if (!is_worth_exploring(work, bound) || work->failed || depth > DEEPEST ||
        lw_should_stop(work->job->monitor))
        return bound;
    const lw_lp_status status = lw_lp_solve(lp, work->job->monitor);
    if (status != LW_LP_OPTIMAL && status != LW_LP_UNBOUNDED)
        return status == LW_LP_INFEASIBLE ? INFINITY : bound;
    if (status == LW_LP_OPTIMAL)
        bound = fmax(bound, lp->objective);
    work->failed = !try_policy(work);
    lw_progress(work->job->monitor, "branching",
                work->job->model->sense[work->level->objective] * work->costs[work->level->objective], NAN);
    if (!is_worth_exploring(work, bound))
        return bound;
    const options at = pick_state(work);
    if (at.open == 0)
        return INFINITY; /* No choice is left, and the one policy has just been tried. */
    double least = INFINITY;
    for (int keep_main = 1; keep_main >= 0; keep_main--) {
        close_side(work, at, keep_main, depth);
        least = fmin(least, explore(work, bound, depth + 1));
        reopen(work, at, depth);
    }
    return least;
}

static bool branch_and_bound(search *work) {
    const lw_job *job = work->job;
    LW_OCCUPANCY(program, job->model, job->problem->discount);
    if (!lw_occupancy_add_all(&program, work->mdp, work->choice, job->monitor))
        return false;
    work->closed_at = LW_NEW(&program.lp.pool, int, program.rows.count);
    if (!work->closed_at)
        return lw_no_memory(job->monitor);
    /* The limits are widened a little, so that the LP's own rounding cuts no policy off. */
    lw_level loose = *work->level;
    for (int i = 0; i < job->model->objectives; i++)
        loose.limits[i] += aim_at(work, i, loose.limits[i]) / 1000;
    lw_occupancy_pose(&program, &loose);
    work->program = &program;
    work->level->bound = explore(work, work->level->bound, 1);
    work->program = NULL;
    return !work->failed;
}

/* Each level gets an equal part of the time that is left. */
static bool solve_level(void *solver, lw_level *level) {
    search *work = solver;
    lw_monitor *monitor = work->job->monitor;
    const double deadline = monitor->deadline;
    work->level = level;
    if (!start_from_columns(work))
        return false;
    monitor->deadline = lw_now() + (deadline - lw_now()) / level->levels_left;
    bool searched = true;
    if (is_worth_exploring(work, level->bound) && !lw_should_stop(monitor))
        searched = branch_and_bound(work);
    monitor->deadline = deadline;
    level->value = work->costs[level->objective];
    level->bound = fmin(level->bound, level->value);
    return searched;
}

/* Makes the exits the first incumbent. */
static bool start_from_exits(lw_pool *pool, search *work) {
    LW_SCRATCH(scratch);
    const lw_job *job = work->job;
    work->choice = LW_CLONE(pool, int, work->mdp->exit, job->model->states);
    if (!work->choice)
        return lw_no_memory(job->monitor);
    lw_walk walk = {
        .model = job->model, .table = &(lw_table){.choice = work->choice}, .discount = work->mdp->discount};
    if (!lw_walk_build(&scratch, &walk, job->monitor))
        return false;
    return lw_walk_value(&walk, &job->engine, work->costs, job->monitor);
}

lw_policy *lw_mdp_deterministic(const lw_job *job) {
    LW_SCRATCH(scratch);
    search work = {.job = job, .mdp = lw_job_mdp(job)};
    if (!work.mdp || !start_from_exits(&scratch, &work))
        return NULL;
    lw_ranking ranking;
    if (!lw_cmmap(job, solve_level, &work, &ranking))
        return NULL;
    /* Only states that the policy never visits can need repair, so its value stays. */
    int repaired = 0;
    if (lw_must_end(job->problem) &&
        !lw_mdp_repair(work.mdp, work.choice, work.mdp->exit, &repaired, job->monitor))
        return NULL;
    lw_table_policy *policy = lw_table_policy_new(job, work.mdp, work.choice);
    if (!policy || !lw_table_policy_measure(policy, work.mdp, job->monitor))
        return lw_policy_finish((lw_policy *)policy, false, job->monitor);
    lw_ranking_report(&ranking, job, &policy->base);
    lw_policy_fact(&policy->base, "gap", ranking.last.value - ranking.last.bound);
    return lw_policy_finish(&policy->base, true, job->monitor);
}
