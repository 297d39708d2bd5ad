#include "core/solve/gate.h"

#include "core/solve/options.h"

#include <math.h>

/* There is no answer without the model, so under any time limit listing may take this long. The solve's own
 * clock starts after it. */
static const double LEAST_LISTING_SECONDS = 1;

static bool has_several_orders(const lw_model *model, const lw_problem *problem) {
    return problem->orders_by_state && model->objectives > 1;
}

/* Heuristic search solves shortest-path problems: every run that counts ends at a goal. That holds for a model
 * with goals of its own, and for totals that all stop at a target or after some steps. */
static bool all_runs_end_at_goals(const lw_model *model) {
    const lw_question *question = model->derivation.question;
    if (!model->problem.may_stay)
        return true;
    for (int i = 0; question && i < model->objectives; i++) {
        const lw_term *term = &question->property.terms.at[i];
        /* A budget of reward need never run out. */
        if (term->chance || !(lw_term_has_end(term) || (term->budget >= 0 && term->spent == LW_STEPS)))
            return false;
    }
    return question != NULL;
}

/* Search also needs costs that are never negative. Only the states can tell that for sure, but to maximise one
 * of the model's costs is a sure sign to the contrary. */
static bool suits_search(const lw_model *model) {
    const lw_question *question = model->derivation.question;
    const lw_model *root = lw_root_model(model);
    for (int i = 0; question && i < model->objectives; i++) {
        const int reward = question->property.terms.at[i].reward;
        if (model->chance[i] || model->sense[i] != (reward == LW_STEPS ? 1 : root->sense[reward]))
            return false;
    }
    return all_runs_end_at_goals(model);
}

static bool searches_by_default(const lw_planner *planner) {
    return planner->request.root->generator.unlisted && suits_search(planner->model);
}

static const char *best_name(const lw_planner *planner, const lw_problem *problem, lw_options options) {
    const lw_model *model = planner->model;
    const bool pomdp = model->observations > 0;
    if (problem->has_threshold) {
        const bool samples = lw_option_text(options, "sims") || lw_option_text(options, "plain") ||
                             lw_option_text(options, "supports") || has_several_orders(model, problem);
        return samples && problem->risk == 0 ? "gpo" : "safe";
    }
    if (lw_has_limits(problem) || lw_option_text(options, "using") || lw_option_text(options, "deterministic"))
        return "cmmap";
    if (model->objectives == 1 && !searches_by_default(planner))
        return pomdp ? "hsvi" : "vi";
    return has_several_orders(model, problem) && !pomdp ? "lvi" : "cmmap";
}

const lw_method *lw_best_method(const lw_planner *planner, const lw_problem *problem, lw_options options) {
    return lw_find_method(best_name(planner, problem, options), planner->model->observations > 0,
                          &(lw_monitor){0});
}

static bool refuse_several_orders(const lw_method *method, const lw_problem *problem, lw_monitor *monitor) {
    if (method->for_pomdp)
        return lw_fail(
            monitor,
            "%s needs one order for all states, since the agent of a POMDP cannot tell which state's "
            "order holds; set one with 'order'",
            method->name);
    const bool lvi_keeps_all = !problem->has_threshold && !lw_has_limits(problem);
    return lw_fail(monitor,
                   "%s needs one order for all states, and this model has several; set one with 'order'%s",
                   method->name, lvi_keeps_all ? ", or use lvi" : "");
}

/* A chance needs discount 1, so a method that needs a lower one is refused first, with advice that holds. */
static bool check_discount(const lw_method *method, const lw_model *model, const lw_problem *problem,
                           lw_monitor *monitor) {
    const char *chance = lw_first_chance(model);
    const bool guarantees = method->keeps & LW_KEEPS_THRESHOLD;
    /* A horizon bounds the worst case at any discount. */
    if (guarantees && lw_has_horizon(model) && (!chance || lw_must_end(problem)))
        return true;
    if (chance && method->needs & LW_NEEDS_DISCOUNT)
        return lw_fail(
            monitor,
            "'%s' is a chance, and chances are never discounted, while %s needs a discount below 1; %s", chance,
            guarantees ? "a guarantee" : method->name,
            guarantees ? "set a horizon, ask for totals, or type 'threshold off' and 'solve'"
                       : "use 'solve' alone");
    if (chance && !lw_must_end(problem))
        return lw_fail(
            monitor, "'%s' is a chance, and chances are never discounted; type 'discount 1', or set a horizon",
            chance);
    if (!lw_must_end(problem) || !(method->needs & LW_NEEDS_DISCOUNT))
        return true;
    if (guarantees)
        return lw_fail(monitor,
                       "a guarantee needs a discount below 1, since the worst case of a run that need not "
                       "end has no bound; try 'discount 0.99', or set a horizon");
    return lw_fail(monitor, "%s needs a discount below 1; set one, or use 'solve cmmap' or 'solve hsvi'",
                   method->name);
}

static bool check_needs(const lw_method *method, const lw_model *model, const lw_problem *problem,
                        lw_monitor *monitor) {
    if (!model->objectives)
        return lw_fail(monitor, "the model has no rewards, so say what you want, as in: objectives Pmax=? "
                                "[F CONDITION], Tmin=? [F CONDITION]");
    if (!check_discount(method, model, problem, monitor))
        return false;
    if (method->needs & LW_NEEDS_ONE_ORDER && has_several_orders(model, problem))
        return refuse_several_orders(method, problem, monitor);
    return true;
}

/* Warns of each setting that is in force and will not be honoured. */
static void warn_of_unkept(const lw_planner *planner, const lw_method *method, unsigned keeps,
                           const lw_problem *problem, lw_monitor *monitor) {
    const lw_model *model = planner->model;
    const lw_method *best = lw_best_method(planner, problem, NULL);
    const bool best_works = best != method && check_needs(best, model, problem, &(lw_monitor){0});
    const char *advice = best_works ? "; 'solve' alone does" : "";
    const bool has_slack = model->objectives > 1 && lw_has_slack(problem);
    if (problem->has_threshold && !(keeps & LW_KEEPS_THRESHOLD))
        lw_warn(monitor, "%s does not keep the threshold%s%s", method->name, advice,
                method->solve ? ". 'simulate' counts the runs that break it" : "");
    if (lw_has_limits(problem) && !(keeps & LW_KEEPS_LIMITS))
        lw_warn(monitor, "%s does not keep the limits%s", method->name,
                strcmp(best->name, "gpo") != 0 && check_needs(best, model, problem, &(lw_monitor){0})
                    ? "; 'solve' alone does"
                    : "");
    if (has_slack && keeps & LW_KEEPS_ETA && lw_must_end(problem) && !problem->eta_given)
        lw_warn(monitor, "at discount 1, 'eta auto' is 0, so the slack goes unused; set 'eta'%s",
                has_several_orders(model, problem) ? "" : ", or use cmmap");
    if (has_slack && !(keeps & (LW_KEEPS_SLACK | LW_KEEPS_ETA)))
        lw_warn(monitor, "%s uses no slack%s", method->name, advice);
}

/* The chances whose limit is exactly 1, or for a least chance exactly 0. */
static uint64_t sure_chances(const lw_model *model, const lw_problem *problem) {
    uint64_t sure = 0;
    /* A guarantee's graph of pairs knows of no state in which a run may not end, so it keeps them as numbers.
     */
    if (problem->has_threshold && lw_has_horizon(model))
        return 0;
    for (int i = 0; i < model->objectives; i++)
        if (model->chance[i] && problem->limited[i] && problem->limits[i] == fmin(model->sense[i], 0))
            sure |= lw_objective_bit(i);
    return sure;
}

/* Decides whether the method searches, and derives the model that it needs. */
static bool prepare_model(lw_planner *planner, const lw_method *method, const lw_problem *problem,
                          lw_solve_options *options, lw_monitor *monitor) {
    const bool unlisted = planner->request.root->generator.unlisted;
    if (method->may_search && !options->way_given && !options->solver.deterministic &&
        searches_by_default(planner))
        options->solver.way = LW_BY_SEARCH;
    const bool searches = lw_way_searches(options->solver.way);
    if (searches && lw_must_end(problem) && !all_runs_end_at_goals(planner->model))
        return lw_fail(monitor,
                       "search needs goals: every objective must be a total of costs until a target, as in "
                       "R{\"time\"}min=? [F \"goal\"]; 'solve' alone takes this question");
    if (!searches && planner->model->heuristic.objectives)
        lw_warn(monitor, "only search uses the heuristic, and this solve lists every state");
    /* Search needs goals, and so a model that ends where the objectives are settled. For the other methods that
     * cut is what keeps an unlisted root from being listed whole. question.h has the table. */
    const lw_form form = {.listed = !(searches && unlisted),
                          .cut = searches || unlisted,
                          .sure = sure_chances(planner->model, problem)};
    monitor->began = lw_now();
    const double deadline =
        isnan(options->seconds) ? 0 : lw_now() + fmax(options->seconds, LEAST_LISTING_SECONDS);
    return lw_planner_prepare(planner, form, deadline, monitor);
}

bool lw_admit(lw_planner *planner, const lw_method *method, bool automatic, const lw_problem *problem,
              lw_options options, lw_admitted *admitted, lw_monitor *monitor) {
    lw_solve_options read;
    if (!check_needs(method, planner->model, problem, monitor) ||
        !lw_read_solve_options(method, planner->model->objectives, options, &read, monitor))
        return false;
    unsigned keeps = method->keeps;
    if (method->limits_if_asked && (read.limits == LW_YES || (read.limits == LW_UNKNOWN && automatic)))
        keeps |= LW_KEEPS_LIMITS;
    *admitted = (lw_admitted){.method = method, .problem = *problem};
    if (!(keeps & LW_KEEPS_LIMITS))
        LW_ZERO(admitted->problem.limited, LW_MAX_OBJECTIVES);
    if (!prepare_model(planner, method, &admitted->problem, &read, monitor))
        return false;
    warn_of_unkept(planner, method, keeps, problem, monitor);

    /* The model itself now keeps the sure limits. As numbers they would only sit on the edge of what can be
     * met. */
    admitted->sure = sure_chances(planner->model, &admitted->problem);
    for (int i = 0; i < planner->model->objectives; i++)
        admitted->problem.limited[i] &= !(admitted->sure & lw_objective_bit(i));

    admitted->job = lw_planner_job(planner, monitor);
    lw_job *job = &admitted->job;
    job->problem = &admitted->problem;
    job->options = read.solver;
    job->epsilon_given = !isnan(read.epsilon);
    if (job->epsilon_given)
        job->epsilon = read.epsilon;
    if (isnan(read.seconds))
        read.seconds = method->anytime || read.solver.deterministic ? LW_ANYTIME_SECONDS : INFINITY;
    monitor->began = lw_now();
    monitor->deadline = monitor->began + read.seconds;
    return true;
}

void lw_explain_failure(const lw_admitted *admitted) {
    const lw_model *model = admitted->job.model;
    lw_monitor *monitor = admitted->job.monitor;
    if (!admitted->sure || monitor->status != LW_NO_SOLUTION || monitor->unbounded)
        return;
    if (strstr(monitor->error,
               "cannot be met")) { /* Another limit fails, and the solver has said by how much. */
        (void)lw_fail_as(LW_NO_SOLUTION, monitor, "%s, among the policies that keep the limits of 0 or 1",
                         monitor->error);
        return;
    }
    lw_listing limits = {0};
    for (int i = 0; i < model->objectives; i++) {
        lw_paragraph limit = {""};
        lw_say(&limit, "%d on '%s'", model->sense[i] < 0, lw_model_objective_name(model, i));
        if (admitted->sure & lw_objective_bit(i))
            lw_listing_add(&limits, limit.text);
    }
    (void)lw_fail_as(LW_NO_SOLUTION, monitor,
                     "the limit of %s cannot be met%s: every policy with finite totals has a run that fails it",
                     limits.text, lw_has_limits(&admitted->problem) ? " together with the other limits" : "");
}
