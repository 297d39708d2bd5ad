/* The table of methods, and what every solve has in common. */
#include "core/gpo/guarantee.h"
#include "core/mdp/solvers.h"
#include "core/pomdp/solvers.h"
#include "core/search/solvers.h"
#include "core/solve/planner.h"

#include <stdio.h>

static const double ANYTIME_SECONDS = 30;

#define WAYS "columns|search|lp|idual|lrtdp|lao"

static lw_policy *mdp_cmmap(const lw_job *job) {
    lw_solver *const ways[] = {lw_mdp_cmmap,  lw_lssp_cmmap, lw_mdp_cmmap_by_lp,
                               lw_lssp_idual, lw_lssp_lrtdp, lw_lssp_lao};
    int way = job->model->unlisted;
    bool deterministic = false;
    if (!lw_option_choice(job->options, "using", job->limited ? "columns|search" : WAYS, &way, job->monitor) ||
        !lw_option_flag(job->options, "deterministic", &deterministic, job->monitor))
        return NULL;
    if (deterministic && lw_option_text(job->options, "using") && way > 0 &&
        !lw_fail(job->monitor, "deterministic=yes works on columns; leave out using="))
        return NULL;
    if (deterministic && !lw_option_text(job->options, "time"))
        job->monitor->deadline = job->monitor->began + ANYTIME_SECONDS;
    lw_job placed = *job;
    placed.engine = way == 0 || deterministic ? job->engine : lw_host_engine(job->engine);
    return (deterministic ? lw_mdp_deterministic : ways[way])(&placed);
}

static lw_policy *cmdp(const lw_job *given) {
    lw_job job = *given;
    job.limited = true;
    lw_policy *policy = job.model->observations ? lw_pomdp_cmmap(&job) : mdp_cmmap(&job);
    if (policy)
        policy->report.slack_kept = LW_UNKNOWN;
    return policy;
}

static const char GPO_OPTIONS[] = "sims=N supports=N",
                  GPO_SUMMARY[] = "the worst-case game, and then G-POMCP at each step";

const lw_method lw_methods[] = {
    {"vi", false, lw_mdp_vi, "weights=W,W", .summary = "value iteration on a weighted sum"},
    {"lvi", false, lw_mdp_lvi, "", .summary = "lexicographic value iteration, with local slack",
     .local_slack = true},
    {"cmmap", false, mdp_cmmap, "using=" WAYS " deterministic=yes|no",
     .summary = "the optimal randomised policy under global slack", .one_order = true},
    {"cmdp", false, cmdp, "using=columns|search", .summary = "the first objective, under every limit",
     .one_order = true},
    {"gpo", false, lw_solve_gpo, GPO_OPTIONS, .summary = GPO_SUMMARY, .anytime = true, .guarantees = true,
     .host_only = true},
    {"vi", true, lw_pomdp_vi, "weights=W,W horizon=N", .summary = "exact alpha vectors, by incremental pruning",
     .host_only = true, .anytime = true},
    {"lvi", true, lw_pomdp_lvi, "", .summary = "local slack, exactly, over the reachable beliefs",
     .anytime = true, .one_order = true, .local_slack = true},
    {"lpbvi", true, lw_pomdp_lpbvi, "beliefs=N horizon=N correct=yes|no",
     .summary = "local slack, by point-based value iteration", .anytime = true, .one_order = true,
     .local_slack = true},
    {"hsvi", true, lw_pomdp_hsvi, "weights=W,W", .summary = "anytime search between two sound bounds",
     .host_only = true, .anytime = true},
    {"cmmap", true, lw_pomdp_cmmap, "using=columns", .summary = "global slack, with a bound for each level",
     .host_only = true, .anytime = true, .one_order = true},
    {"cmdp", true, cmdp, "", .summary = "the first objective, under every limit, with a bound",
     .host_only = true, .anytime = true, .one_order = true},
    {"gpo", true, lw_solve_gpo, GPO_OPTIONS, .summary = GPO_SUMMARY, .anytime = true, .one_order = true,
     .guarantees = true, .host_only = true},
    {0},
};

static bool has_limit(const lw_planner *planner) {
    return memchr(planner->problem.limited, true, (size_t)planner->model->objectives) != NULL;
}

static const char *best_method(const lw_planner *planner) {
    const bool pomdp = planner->model->observations > 0;
    if (planner->problem.promised)
        return "gpo";
    if (has_limit(planner))
        return "cmdp";
    if (planner->model->objectives == 1 && !planner->model->unlisted)
        return pomdp ? "hsvi" : "vi";
    return planner->problem.orders_by_state && !pomdp ? "lvi" : "cmmap";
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

static bool prepare(const lw_method *method, lw_job *job) {
    char known[LW_MESSAGE_SIZE];
    snprintf(known, sizeof known, "time=S epsilon=E %s", method->options);
    double seconds = method->anytime ? ANYTIME_SECONDS : INFINITY;
    if (!lw_options_check(job->options, known, method->name, job->monitor) ||
        !lw_option_number(job->options, "time", 0, INFINITY, &seconds, job->monitor) ||
        !lw_option_number(job->options, "epsilon", 0, INFINITY, &job->epsilon, job->monitor))
        return false;
    if (method->one_order && job->problem->orders_by_state && job->model->objectives > 1)
        return lw_fail(job->monitor,
                       "%s needs one order for all states, and this model has several; set one with 'order'%s",
                       method->name, method->for_pomdp ? "" : ", or use lvi");
    job->monitor->began = lw_now();
    job->monitor->deadline = job->monitor->began + seconds;
    return true;
}

static void warn_of_idle_slack(const lw_job *job) {
    bool has_slack = false;
    for (int i = 0; i < job->model->objectives; i++)
        has_slack |= job->problem->slack[i] > 0;
    if (has_slack && job->problem->discount == 1 && !job->problem->eta_given && job->model->objectives > 1)
        lw_warn(job->monitor,
                "at discount 1, 'eta auto' is 0, so the slack goes unused; set 'eta', or use cmmap");
}

lw_job lw_planner_job(lw_planner *planner, lw_options options, lw_monitor *monitor) {
    return (lw_job){planner->model,
                    &planner->problem,
                    lw_planner_engine(planner),
                    options,
                    planner->model->observations ? 1e-4 : 1e-6,
                    planner->machine.seed,
                    &planner->workspace,
                    monitor,
                    false};
}

static lw_policy *run_method(lw_planner *planner, const lw_method *method, lw_job *job) {
    lw_policy *policy = NULL;
    do {
        job->engine =
            method->host_only ? lw_host_engine(lw_planner_engine(planner)) : lw_planner_engine(planner);
        policy = method->solve(job);
        if (policy && policy->kind == &lw_plan_kind)
            policy =
                lw_policy_finish(policy, lw_plan_check_arrival((const lw_plan *)policy, job), job->monitor);
    } while (!policy && lw_planner_recover(planner, job->monitor));
    job->monitor->deadline = 0;
    if (policy && planner->machine.device && policy->report.device != planner->machine.device->name)
        lw_policy_note(policy, "This method stays on the CPU: its work comes in pieces too small for a GPU.");
    return policy;
}

lw_policy *lw_solve(lw_planner *planner, const char *name, const char *const *options, lw_monitor *monitor) {
    lw_model *model = planner->model;
    const lw_method *method = find_method(model, name ? name : best_method(planner), monitor);
    lw_job job = lw_planner_job(planner, options, monitor);
    if (!method || !prepare(method, &job))
        return NULL;
    if (planner->problem.promised && !method->guarantees)
        lw_warn(
            monitor,
            "%s does not keep the threshold; 'solve gpo' does, and 'simulate' counts the runs that break it",
            method->name);
    if (has_limit(planner) && method->solve != cmdp)
        lw_warn(monitor, "%s does not keep the limits; 'solve cmdp' does", method->name);
    if (method->local_slack)
        warn_of_idle_slack(&job);
    lw_policy *policy = run_method(planner, method, &job);
    if (!policy)
        return NULL;
    if (model->objectives == 1 && policy->report.slack_kept == LW_UNKNOWN)
        lw_judge_slack(policy, policy->value, policy->bound, job.epsilon);
    lw_policy_publish(policy, method->name, lw_now() - monitor->began);
    return policy;
}

bool lw_find_front(lw_pool *pool, lw_planner *planner, lw_options options, lw_front *front,
                   lw_monitor *monitor) {
    lw_job job = lw_planner_job(planner, options, monitor);
    job.limited = true; /* so that no slack narrows the columns */
    if (!prepare(&(lw_method){.name = "pareto", .options = "", .anytime = true}, &job))
        return false;
    if (job.model->observations || job.model->unlisted)
        job.engine = lw_host_engine(job.engine);
    if (planner->machine.device && job.engine.device != planner->machine.device)
        lw_warn(monitor, "on this model pareto stays on the CPU");
    lw_columns *columns = job.model->observations ? lw_pomdp_columns(&job)
                          : job.model->unlisted   ? lw_lssp_columns(&job)
                                                  : lw_mdp_columns(&job);
    const bool found = columns && lw_columns_front(pool, columns, front);
    monitor->deadline = 0;
    if (!found)
        lw_workspace_drop(job.workspace, LW_KEPT_COLUMNS);
    return found ||
           (lw_planner_recover(planner, monitor) && lw_find_front(pool, planner, options, front, monitor));
}

lw_policy *lw_solve_for_vertex(lw_planner *planner, const double *costs, lw_monitor *monitor) {
    const lw_problem own = planner->problem;
    planner->problem.promised = planner->problem.orders_by_state = false;
    for (int i = 0; i < planner->model->objectives; i++) {
        planner->problem.limited[i] = true;
        planner->problem.limits[i] = costs[i];
    }
    /* A POMDP's kept columns hold the vertex already, and proving it best again would take long. */
    lw_policy *policy = planner->model->observations
                            ? lw_solve(planner, "cmdp", (const char *const[]){"time=0", NULL}, monitor)
                            : NULL;
    policy = policy ? policy : lw_solve(planner, "cmdp", NULL, monitor);
    planner->problem = own;
    if (policy)
        policy->problem = own;
    return policy;
}
