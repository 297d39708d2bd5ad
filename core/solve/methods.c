/* The table of methods, and what every solve has in common. */
#include "core/exchange/vectors.h"
#include "core/gpo/guarantee.h"
#include "core/gpo/safe.h"
#include "core/mdp/solvers.h"
#include "core/pomdp/solvers.h"
#include "core/search/solvers.h"
#include "core/solve/planner.h"

#include <stdio.h>

static const double ANYTIME_SECONDS = 30, MDP_EPSILON = 1e-6, POMDP_EPSILON = 1e-4;
enum { HIGHEST_PRECISION_LEVEL = 2 };

#define WAYS "columns|search|lp|idual|lrtdp|lao"

static bool have_same_optima(const lw_job *job, const lw_policy *a, const lw_policy *b) {
    for (int i = 0; i < job->model->objectives; i++)
        if (fabs(a->optimum[i] - b->optimum[i]) >
            2 * lw_aim(job, lw_objective_scale(job->model, i), b->optimum[i]))
            return false;
    return true;
}

/* An LP's coefficients are rounded, and where runs are very long that alone can change its answer. So its
 * policy is evaluated, and on a listed model its optima are checked by column generation, which takes a
 * fraction of the time. */
static lw_policy *second_opinion(const lw_job *job, lw_policy *first) {
    const bool sound = first && !first->falls_short;
    if (lw_should_stop(job->monitor) ||
        (sound && (job->model->generator.unlisted || job->model->objectives == 1)) ||
        (!first && job->monitor->status != LW_PAST_LIMIT))
        return first;
    lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
    lw_policy *second = (job->model->generator.unlisted ? lw_lssp_cmmap : lw_mdp_cmmap)(job);
    const bool stands = sound && (!second || !second->report.converged || have_same_optima(job, first, second));
    lw_policy_free(stands ? second : first);
    if (!stands && second)
        lw_policy_note(second, "Rounding spoilt that way's answer, so this one is from column generation.");
    return stands ? first : second;
}

static lw_policy *mdp_cmmap(const lw_job *job) {
    lw_solver *const ways[] = {lw_mdp_cmmap,  lw_lssp_cmmap, lw_mdp_cmmap_by_lp,
                               lw_lssp_idual, lw_lssp_lrtdp, lw_lssp_lao};
    const lw_cmmap_way way = job->options.way;
    const bool deterministic = job->options.deterministic;
    if (deterministic || way == LW_BY_COLUMNS)
        return (deterministic ? lw_mdp_deterministic : lw_mdp_cmmap)(job);
    lw_policy *policy = ways[way](job);
    return way >= LW_BY_LP ? second_opinion(job, policy) : policy;
}

static lw_policy *cmdp(const lw_job *given) {
    lw_job job = *given;
    job.first_only = true;
    return job.model->observations ? lw_pomdp_cmmap(&job) : mdp_cmmap(&job);
}

static const char GPO_OPTIONS[] = "sims=N supports=N plain=yes|no",
                  SAFE_SUMMARY[] = "the best policy that keeps the threshold, with a bound",
                  GPO_SUMMARY[] = "the worst-case game, and then G-POMCP at each step";

const lw_method lw_methods[] = {
    {"vi", false, lw_mdp_vi, "weights=W,W", .summary = "value iteration on a weighted sum",
     .threads = lw_sweep_threads},
    {"lvi", false, lw_mdp_lvi, "", .summary = "lexicographic value iteration, with local slack",
     .threads = lw_sweep_threads, .local_slack = true},
    {"cmmap", false, mdp_cmmap, "using=" WAYS " deterministic=yes|no limits=yes|no",
     .summary = "the optimal randomised policy under global slack", .threads = lw_sweep_threads,
     .one_order = true},
    {"cmdp", false, cmdp, "using=" WAYS, .summary = "the first objective, under every limit",
     .threads = lw_sweep_threads, .limits = true, .one_order = true},
    {"safe", false, lw_solve_safe, "supports=N", .summary = SAFE_SUMMARY, .anytime = true, .one_order = true,
     .limits = true, .guarantees = true},
    {"gpo", false, lw_solve_gpo, GPO_OPTIONS, .summary = GPO_SUMMARY, .anytime = true, .guarantees = true},
    {"vi", true, lw_pomdp_vi, "weights=W,W horizon=N", .summary = "exact alpha vectors, by incremental pruning",
     .anytime = true},
    {"lvi", true, lw_pomdp_lvi, "", .summary = "local slack, exactly, over the reachable beliefs",
     .threads = lw_sweep_threads, .anytime = true, .one_order = true, .local_slack = true},
    {"lpbvi", true, lw_pomdp_lpbvi, "beliefs=N horizon=N correct=yes|no",
     .summary = "local slack, by point-based value iteration", .threads = lw_point_threads, .anytime = true,
     .one_order = true, .local_slack = true},
    {"hsvi", true, lw_pomdp_hsvi, "weights=W,W", .summary = "anytime search between two sound bounds",
     .anytime = true},
    {"cmmap", true, lw_pomdp_cmmap, "using=columns limits=yes|no",
     .summary = "global slack, with a bound for each level", .anytime = true, .one_order = true},
    {"cmdp", true, cmdp, "", .summary = "the first objective, under every limit, with a bound", .limits = true,
     .anytime = true, .one_order = true},
    {"safe", true, lw_solve_safe, "supports=N", .summary = SAFE_SUMMARY, .anytime = true, .one_order = true,
     .limits = true, .guarantees = true},
    {"gpo", true, lw_solve_gpo, GPO_OPTIONS, .summary = GPO_SUMMARY, .anytime = true, .one_order = true,
     .guarantees = true},
    {0},
};

static const char *best_method(const lw_model *model, const lw_problem *problem, lw_options options) {
    const bool pomdp = model->observations > 0;
    const bool samples = lw_option_text(options, "sims") || lw_option_text(options, "plain") ||
                         lw_option_text(options, "supports") ||
                         (problem->orders_by_state && model->objectives > 1);
    if (problem->has_threshold)
        return samples && problem->risk == 0 ? "gpo" : "safe";
    if (lw_has_limits(problem))
        return "cmmap";
    if (model->objectives == 1 && !model->generator.unlisted)
        return pomdp ? "hsvi" : "vi";
    return problem->orders_by_state && !pomdp ? "lvi" : "cmmap";
}

static const lw_method *find_method(const lw_model *model, const char *name, lw_monitor *monitor) {
    const bool pomdp = model->observations > 0;
    lw_guess guess = {.typed = lw_word_of(name)};
    lw_listing offered = {0};
    bool for_other_kind = false;
    for (const lw_method *method = lw_methods; method->name; method++) {
        const bool named = lw_word_is(guess.typed, method->name);
        if (named && method->for_pomdp == pomdp)
            return method;
        for_other_kind |= named;
        if (method->for_pomdp == pomdp) {
            lw_guess_offer(&guess, lw_word_of(method->name));
            lw_listing_add(&offered, method->name);
        }
    }
    if (for_other_kind)
        lw_set_error(monitor, "%s does not solve %s; the methods for this model are %s", name,
                     pomdp ? "a POMDP" : "an MDP", offered.text);
    else
        lw_set_error(monitor, "there is no method '%s' (this model takes %s)%s", name, offered.text,
                     guess.hint);
    return NULL;
}

static bool check_objectives(const lw_job *job) {
    if (!job->model->objectives)
        return lw_fail(job->monitor, "the model has no rewards, so say what you want, as in: objectives Pmax=? "
                                     "[F CONDITION], Tmin=? [F CONDITION]");
    for (int i = 0; i < job->model->objectives; i++)
        if (job->model->chance[i] && !lw_must_end(job->problem))
            return lw_fail(job->monitor,
                           "'%s' is a chance, and chances are never discounted; type 'discount 1'",
                           lw_model_objective_name(job->model, i));
    return true;
}

static bool read_weights(const char *text, lw_job *job) {
    const int objectives = job->model->objectives;
    int count = 0;
    double sum = 0;
    for (lw_word word; lw_next_word(&text, ',', &word); count++) {
        double weight = 0;
        if (!lw_expect_range(word, "a weight", 0, 1e12, &weight, job->monitor))
            return false;
        if (count < objectives)
            sum += job->options.weights[count] = weight;
    }
    if (count != objectives)
        return lw_fail(job->monitor, "weights needs one number for each of the %d objectives, not %d",
                       objectives, count);
    job->options.has_weights = true;
    return sum > 0 || lw_fail(job->monitor, "at least one weight must be above 0");
}

static bool read_options(const lw_method *method, lw_options given, lw_job *job) {
    lw_solver_options *own = &job->options;
    lw_monitor *monitor = job->monitor;
    const char *weights = lw_option_text(given, "weights");
    const int longest = method->local_slack ? INT32_MAX : LW_MAX_EXACT_HORIZON;
    int way = job->model->generator.unlisted ? LW_BY_SEARCH : LW_BY_COLUMNS;
    if ((weights && !read_weights(weights, job)) ||
        !lw_option_choice(given, "using", method->for_pomdp ? "columns" : WAYS, &way, monitor) ||
        !lw_option_flag(given, "deterministic", &own->deterministic, monitor) ||
        !lw_option_count(given, "horizon", 1, longest, &own->horizon, monitor) ||
        !lw_option_count(given, "beliefs", 1, LW_MAX_BELIEF_POINTS, &own->beliefs, monitor) ||
        !lw_option_flag(given, "correct", &own->correct, monitor) ||
        !lw_option_count(given, "sims", 1, LW_MAX_SIMULATIONS, &own->simulations, monitor) ||
        !lw_option_count(given, "supports", 1, LW_MAX_SUPPORTS, &own->supports, monitor) ||
        !lw_option_flag(given, "plain", &own->plain, monitor))
        return false;
    own->way = (lw_cmmap_way)way;
    if (own->deterministic && lw_option_text(given, "using") && way != LW_BY_COLUMNS)
        return lw_fail(monitor, "deterministic=yes works on columns; leave out using=");
    return true;
}

static bool prepare(const lw_method *method, lw_options options, lw_job *job) {
    char known[LW_MESSAGE_SIZE];
    snprintf(known, sizeof known, "time=S epsilon=E %s", method->options);
    if (!check_objectives(job) || !lw_options_check(options, known, method->name, job->monitor) ||
        !read_options(method, options, job))
        return false;
    double seconds = method->anytime || job->options.deterministic ? ANYTIME_SECONDS : INFINITY;
    if (!lw_option_number(options, "time", 0, INFINITY, &seconds, job->monitor) ||
        !lw_option_number(options, "epsilon", 0, INFINITY, &job->epsilon, job->monitor))
        return false;
    if (method->one_order && job->problem->orders_by_state && job->model->objectives > 1)
        return lw_fail(job->monitor,
                       "%s needs one order for all states, and this model has several; set one with 'order'%s",
                       method->name, method->for_pomdp ? "" : ", or use lvi");
    job->epsilon_given = lw_option_text(options, "epsilon") != NULL;
    job->monitor->began = lw_now();
    job->monitor->deadline = job->monitor->began + seconds;
    return true;
}

/* Takes from the problem what the method does not honour, and warns of each such setting. */
static void fit_problem(const lw_method *method, bool keeps_limits, lw_problem *problem, const lw_job *job) {
    const bool ranks = job->model->objectives > 1 && lw_has_slack(problem);
    if (problem->has_threshold && !method->guarantees)
        lw_warn(
            job->monitor,
            "%s does not keep the threshold; 'solve' alone does, and 'simulate' counts the runs that break it",
            method->name);
    if (lw_has_limits(problem) && !keeps_limits) {
        lw_warn(job->monitor, "%s does not keep the limits; 'solve' alone does", method->name);
        LW_ZERO(problem->limited, LW_MAX_OBJECTIVES);
    }
    if (ranks && method->local_slack && lw_must_end(problem) && !problem->eta_given)
        lw_warn(job->monitor,
                "at discount 1, 'eta auto' is 0, so the slack goes unused; set 'eta', or use cmmap");
}

static bool weighs(const lw_method *method) {
    return strstr(method->options, "weights=") != NULL;
}

static void warn_of_unused_slack(const lw_method *method, const lw_job *job) {
    if (job->model->objectives > 1 && lw_has_slack(job->problem) &&
        ((method->limits && !method->guarantees) || weighs(method)))
        lw_warn(job->monitor, "%s uses no slack; 'solve' alone does", method->name);
}

lw_job lw_planner_job(lw_planner *planner, lw_monitor *monitor) {
    return (lw_job){.model = planner->model,
                    .problem = &planner->problem,
                    .engine = lw_planner_engine(planner, 0),
                    .epsilon = planner->model->observations ? POMDP_EPSILON : MDP_EPSILON,
                    .seed = planner->machine.seed,
                    .workspace = &planner->workspace,
                    .monitor = monitor};
}

static lw_policy *try_method(lw_planner *planner, const lw_method *method, lw_job *job) {
    lw_policy *policy = NULL;
    do {
        job->engine = lw_planner_engine(planner, method->threads ? method->threads(job) : 0);
        policy = method->solve(job);
    } while (!policy && lw_planner_recover(planner, job->monitor));
    if (!policy && method->for_pomdp && !method->guarantees && !lw_has_limits(job->problem) &&
        job->monitor->gave_up)
        return lw_blind_policy(job);
    return policy;
}

/* Ties are allowed a little room at each step. If that has added up, they get less in another try. */
static lw_policy *run_method(lw_planner *planner, const lw_method *method, lw_job *job) {
    job->monitor->gave_up = false;
    lw_policy *policy = try_method(planner, method, job);
    while (policy && policy->falls_short && job->precision_level < HIGHEST_PRECISION_LEVEL &&
           !lw_should_stop(job->monitor) && (!method->for_pomdp || method->local_slack)) {
        lw_policy_free(policy);
        lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
        job->precision_level++;
        policy = try_method(planner, method, job);
    }
    job->monitor->deadline = 0;
    if (policy && planner->machine.device && !planner->card_lost &&
        policy->report.device != planner->machine.device->name)
        lw_policy_note(policy, "This method stays on the CPU: its work comes in pieces too small for a GPU.");
    return policy;
}

lw_policy *lw_solve_problem(lw_planner *planner, const lw_problem *problem, const char *name,
                            lw_options options, lw_monitor *monitor) {
    const lw_model *model = planner->model;
    const lw_method *method = find_method(model, name ? name : best_method(model, problem, options), monitor);
    lw_problem honoured = *problem;
    lw_job job = lw_planner_job(planner, monitor);
    job.problem = &honoured;
    bool keeps_limits = method && (method->limits || (!name && !method->guarantees));
    if (!method || !prepare(method, options, &job) ||
        !lw_option_flag(options, "limits", &keeps_limits, monitor))
        return NULL;
    fit_problem(method, keeps_limits, &honoured, &job);
    lw_policy *policy = run_method(planner, method, &job);
    if (!policy ||
        (!policy->horizon && !lw_check_gains_left_out(&job, model->objectives == 1 || !weighs(method)))) {
        lw_policy_free(policy);
        return NULL;
    }
    if (model->objectives == 1 && policy->report.slack_kept == LW_UNKNOWN)
        lw_judge_slack(policy, policy->value, policy->bound, &job);
    warn_of_unused_slack(method, &job);
    policy->problem = *problem;
    policy->automatic = !name;
    /* Limits without slack make a constrained MDP, whose ties the lower objectives break. */
    lw_policy_publish(policy,
                      !name && lw_has_limits(&honoured) && !lw_has_slack(problem) && !method->guarantees
                          ? "cmdp"
                          : method->name,
                      lw_now() - monitor->began);
    return policy;
}

lw_policy *lw_solve(lw_planner *planner, const char *name, const char *const *options, lw_monitor *monitor) {
    return lw_solve_problem(planner, &planner->problem, name, options, monitor);
}

bool lw_find_front(lw_pool *pool, lw_planner *planner, lw_options options, lw_front *front,
                   lw_monitor *monitor) {
    lw_job job = lw_planner_job(planner, monitor);
    job.first_only = true; /* so that no slack narrows the columns */
    if (!prepare(&(lw_method){.name = "pareto", .options = "", .anytime = true}, options, &job))
        return false;
    job.engine = lw_planner_engine(planner, job.model->observations ? 0 : lw_sweep_threads(&job));
    if (planner->machine.device && !planner->card_lost && job.engine.device != planner->machine.device)
        lw_warn(monitor, "on this model pareto stays on the CPU");
    lw_columns *columns = job.model->observations         ? lw_pomdp_columns(&job)
                          : job.model->generator.unlisted ? lw_lssp_columns(&job)
                                                          : lw_mdp_columns(&job);
    const bool found = columns && lw_columns_front(pool, columns, front);
    monitor->deadline = 0;
    if (found)
        return lw_check_gains_left_out(&job, false);
    lw_workspace_drop(job.workspace, LW_KEPT_COLUMNS);
    return lw_planner_recover(planner, monitor) && lw_find_front(pool, planner, options, front, monitor);
}

lw_policy *lw_solve_for_vertex(lw_planner *planner, const double *costs, lw_monitor *monitor) {
    lw_problem vertex = planner->problem;
    vertex.has_threshold = vertex.orders_by_state = false;
    for (int i = 0; i < planner->model->objectives; i++) {
        vertex.limited[i] = true;
        vertex.limits[i] = costs[i];
        vertex.slack[i] = 0;
    }
    /* A POMDP's kept columns hold the vertex already, and proving it best again would take long. */
    lw_policy *policy =
        planner->model->observations
            ? lw_solve_problem(planner, &vertex, "cmdp", (const char *const[]){"time=0", NULL}, monitor)
            : NULL;
    policy = policy ? policy : lw_solve_problem(planner, &vertex, "cmdp", NULL, monitor);
    if (policy)
        policy->problem = planner->problem;
    return policy;
}
