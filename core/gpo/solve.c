/* `solve gpo`: what can be promised. */
#include "core/gpo/guarantee.h"
#include "core/mdp/chain.h"
#include "core/model/steps.h"

enum { USUAL_SIMULATIONS = 2000, USUAL_MOST_SUPPORTS = 5000000 };

bool lw_is_within_reach(const lw_model *model, int objective, double remaining, double guarantee) {
    return guarantee <= remaining + LW_EXACT * (lw_objective_scale(model, objective).finest + fabs(remaining));
}

/* To ten digits, and rounded to the safe side, so that it can be typed back as a threshold. */
static double safe_digits(const lw_game *game, double cost) {
    const double unit = cost == 0 ? 1 : pow(10, floor(log10(fabs(cost))) - 9),
                 nearest = round(cost / unit) * unit;
    return lw_is_within_reach(game->model, game->objective, nearest, cost) ? nearest : nearest + unit;
}

/* Fails because every policy in the game can get stuck. Only a complete game proves that of the model. */
static bool refuse_stuck(bool complete, lw_monitor *monitor) {
    if (complete)
        return lw_fail_as(LW_NO_SOLUTION, monitor,
                          "nothing can be guaranteed: every policy can come to a belief whose states share no "
                          "available action");
    return lw_fail_as(
        LW_PAST_LIMIT, monitor,
        "a policy that always has an available action was not found, so nothing can be guaranteed "
        "yet; allow more time= or supports=");
}

static bool check_threshold(const lw_guarantee *policy, bool exact, lw_monitor *monitor) {
    const lw_model *model = policy->base.model;
    const double sense = model->sense[policy->game.objective];
    if (isinf(policy->guarantee))
        return refuse_stuck(policy->game.complete, monitor);
    if (policy->base.problem.risk > 0 ||
        lw_is_within_reach(model, policy->game.objective, policy->remaining, policy->guarantee))
        return true;
    const char *why_inexact = policy->base.report.converged ? ", since rewards are hidden"
                                                            : ", within the limits on time= and supports=";
    return lw_fail_as(exact ? LW_NO_SOLUTION : LW_PAST_LIMIT, monitor,
                      "a threshold of %.10g cannot be %s: the best that can is %.10g%s",
                      sense * policy->remaining + 0.0, exact ? "guaranteed" : "proven",
                      sense * safe_digits(&policy->game, policy->guarantee) + 0.0, exact ? "" : why_inexact);
}

static void explain(lw_guarantee *policy, bool exact) {
    lw_policy *base = &policy->base;
    const lw_game *game = &policy->game;
    const char *bound = base->model->sense[game->objective] > 0 ? "an upper" : "a lower";
    base->report.guarantee = base->model->sense[game->objective] * policy->guarantee + 0.0;
    LW_PUSH(&base->pool, base->facts, (lw_fact){"guarantee_exact", exact, LW_TRUTH});
    lw_policy_count(base, "supports", game->explored);
    if (game->hidden)
        lw_policy_note(base,
                       "Some rewards are hidden: the observations do not tell them. So the guarantee is sound, "
                       "but only %s bound on the best one.",
                       bound);
    if (!base->report.converged)
        lw_policy_note(
            base, "A limit stopped the game early. The guarantee is sound, but only %s bound on the best one.",
            bound);
}

static bool play_game(lw_guarantee *policy, const lw_job *job, int most_supports) {
    lw_game *game = &policy->game;
    lw_pool *pool = &policy->base.pool;
    bool settled = false;
    if (!lw_game_explore(pool, game, most_supports, job->monitor))
        return false;
    policy->values = lw_game_solve(pool, game, NULL, &settled, job->monitor);
    if (!policy->values)
        return false;
    policy->guarantee = lw_game_start_cost(game, policy->values);
    policy->base.report.converged = settled && game->complete;
    const bool exact = policy->base.report.converged && !game->hidden;
    if (!check_threshold(policy, exact, job->monitor))
        return false;
    if (lw_is_within_reach(game->model, game->objective, policy->remaining, policy->guarantee))
        policy->remaining = fmax(policy->remaining, policy->guarantee);
    policy->remaining_values = LW_NEW(pool, lw_row_remaining, game->rows.count);
    if (!policy->remaining_values)
        return lw_no_memory(job->monitor);
    for (int row = 0; row < game->rows.count; row++)
        policy->remaining_values[row].need = lw_game_row_cost(game, row, policy->values);
    explain(policy, exact);
    return true;
}

void lw_guarantee_pose(lw_guarantee *policy, const lw_job *job) {
    const lw_problem *problem = job->problem;
    policy->game =
        (lw_game){.model = job->model,
                  .discount = problem->discount,
                  .objective = problem->has_threshold ? problem->threshold_objective : problem->order[0]};
    policy->remaining = problem->has_threshold ? problem->threshold : INFINITY;
    policy->unit = lw_objective_scale(job->model, policy->game.objective).finest;
}

lw_policy *lw_guarantee_new(const lw_job *job, const lw_policy_kind *kind, size_t size) {
    const int most_supports = job->options.supports ? job->options.supports : USUAL_MOST_SUPPORTS;
    const int simulations = job->options.simulations ? job->options.simulations : USUAL_SIMULATIONS;
    const bool plain = job->options.plain;
    const lw_problem *problem = job->problem;
    /* The gate refuses this with advice, so only a damaged session can come here with it. */
    if (lw_must_end(problem) && !lw_has_horizon(job->model)) {
        lw_set_error(job->monitor, "a guarantee needs a discount below 1, or a horizon");
        return NULL;
    }
    if (!lw_model_list(job->model, job->monitor))
        return NULL;
    lw_guarantee *policy = lw_policy_new(job, kind, size);
    if (!policy)
        return NULL;
    lw_guarantee_pose(policy, job);
    policy->simulations = simulations;
    policy->plain = plain;
    bool made = play_game(policy, job, most_supports);
    if (made)
        made = lw_guarantee_estimate(policy, job);
    return lw_policy_finish(&policy->base, made, job->monitor);
}

lw_policy *lw_solve_gpo(const lw_job *job) {
    if (job->problem->risk > 0) {
        lw_set_error(job->monitor, "gpo keeps a threshold on every run; 'solve safe' keeps one with a chance");
        return NULL;
    }
    lw_policy *policy = lw_guarantee_new(job, &lw_guarantee_kind, sizeof(lw_guarantee));
    if (!policy)
        return NULL;
    if (job->model->objectives > 1)
        lw_policy_note(policy,
                       "Proven: the threshold, on every run. Only measured, by 'simulate': the order and the "
                       "slack, which choose among the safe actions by estimates, with eta at each step.");
    lw_find_guide((lw_guarantee *)policy, job);
    return lw_policy_finish(policy, true, job->monitor);
}
