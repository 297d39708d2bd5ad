/* `import` reads a policy that was made elsewhere, and says which of the settings in force it breaks. */
#include "core/controller/fsc_policy.h"
#include "core/episode/simulate.h"
#include "core/model/scale.h"
#include "repl/commands/commands.h"
#include "repl/files/files.h"

static const struct {
    const char *extension;
    lw_policy_reader *read;
} IMPORTERS[] = {{".alpha", lw_read_alpha},
                 {".policy", lw_read_sarsop},
                 {".pg", lw_read_policy_graph},
                 {".csv", read_policy_records},
                 {".json", read_policy_records}};

static lw_policy_reader *find_reader(const session *self, const char *path, lw_options options,
                                     lw_monitor *monitor) {
    lw_policy_reader *read = NULL;
    for (int i = 0; i < LW_COUNT(IMPORTERS); i++)
        read = lw_has_extension(path, IMPORTERS[i].extension) ? IMPORTERS[i].read : read;
    if (!read)
        lw_set_error(monitor, "import knows the format by the extension: .alpha, .policy, .pg, .csv or .json; "
                              "'load' reads models");
    else if (read != read_policy_records && !session_model(self)->observations)
        lw_set_error(monitor, "%s is a POMDP's policy, and this model is an MDP", path);
    else if (options[0] && read != lw_read_policy_graph)
        lw_set_error(monitor, "start= is for .pg");
    else
        return read;
    return NULL;
}

/* Only a listed model has the added action "stay", because that rests on its end components. A file that was
 * written for such a model shows it in its memories. */
static lw_form form_for(const session *self, const lw_text *text) {
    return strstr(text->bytes, "staying for ever") ? (lw_form){.listed = true}
                                                   : lw_form_for_policies(self->planner);
}

/* A policy that was made before a ban may break it. It is then read for the model without bans, and is stale.
 */
static lw_policy *read_without_bans(session *self, lw_policy_reader *read, const lw_text *text,
                                    lw_options options) {
    const lw_request *request = &self->planner->request;
    LW_SCRATCH(scratch);
    const lw_specification asked = {.objectives = request->specification.objectives};
    const lw_specification unbanned =
        lw_specification_within(&scratch, &asked, lw_horizon_of(&request->specification));
    if (!lw_pool_ok(&scratch, &self->monitor))
        return NULL;
    lw_workspace workspace = {0};
    lw_job job = lw_planner_job(self->planner, &self->monitor);
    job.workspace = &workspace;
    job.model = lw_derive(request->root, &unbanned, form_for(self, text), 0, &self->monitor);
    lw_policy *policy = job.model ? lw_with_true_totals(read(text, options, &job), &job) : NULL;
    if (policy)
        lw_warn(&self->monitor, "this policy breaks a ban; 'solve' makes one that does not");
    lw_workspace_clear(&workspace);
    lw_model_free(job.model);
    return policy;
}

static void check_limits(session *self, const lw_policy *policy) {
    const lw_model *model = policy->model;
    const lw_problem *problem = &self->planner->problem;
    const lw_job job = lw_planner_job(self->planner, &self->monitor);
    for (int i = 0; i < model->objectives; i++) {
        const double limit = problem->limits[i];
        const double allowance =
            lw_epsilon(&job, lw_objective_scale(model, i), limit) + lw_tie(model, i, limit);
        if (problem->limited[i] && model->sense[i] * policy->value[i] > limit + allowance)
            lw_warn(&self->monitor,
                    "this policy breaks the limit on '%s': it has %.10g, and the limit is %.10g",
                    LW_NAME(model, LW_OBJECTIVE, i), policy->report.value[i], model->sense[i] * limit + 0.0);
    }
}

static void turn_values(lw_policy *policy) {
    for (int i = 0; i < policy->model->objectives; i++)
        policy->value[i] *= policy->model->sense[i];
}

/* Judges the slack by the optima of a solve, one objective after another, so as to name the highest that breaks
 * it. Below the highest, an optimum counts only if those above it have converged. */
static void judge_slack_by(session *self, lw_policy *policy, const lw_report *best) {
    const lw_model *model = policy->model;
    const lw_job job = lw_planner_job(self->planner, &self->monitor);
    double reached[LW_MAX_OBJECTIVES], bound[LW_MAX_OBJECTIVES];
    for (int i = 0; i < model->objectives; i++) {
        reached[i] = INFINITY;
        bound[i] = best->bound ? model->sense[i] * best->bound[i] : NAN;
    }
    for (int rank = 0; rank < (best->converged ? model->objectives : 1); rank++) {
        const int i = job.problem->order[rank];
        reached[i] = model->sense[i] * best->optimum[i];
        /* The judge takes costs, and a finished policy has its values in the objectives' own senses. */
        turn_values(policy);
        lw_judge_slack(policy, reached, bound, &job);
        turn_values(policy);
        if (policy->report.slack_kept != LW_NO)
            continue;
        lw_warn(&self->monitor,
                "this policy breaks the slack of '%s': it has %.10g, where %.10g can be had and the slack is "
                "%.10g",
                LW_NAME(model, LW_OBJECTIVE, i), policy->report.value[i], best->optimum[i],
                job.problem->slack[i]);
        return;
    }
}

/* Slack is measured from the optima, which take a solve. It gets little time, and may leave the matter open. */
static void check_slack(session *self, lw_policy *policy) {
    if (policy->model->objectives == 1 || policy->report.slack_kept == LW_NO)
        return;
    lw_monitor quiet = {.parent = &self->monitor};
    lw_policy *best = lw_solve_problem(self->planner, &self->planner->problem, NULL,
                                       (const char *const[]){"time=2", NULL}, &quiet);
    if (best && best->report.optimum)
        judge_slack_by(self, policy, &best->report);
    lw_policy_free(best);
    if (policy->report.slack_kept == LW_UNKNOWN && lw_has_slack(&self->planner->problem))
        lw_policy_note(policy, "A short solve could not tell whether the slack is kept.");
}

/* One run that breaks a sure threshold proves that the policy does. Where some runs may break it, their share
 * must be too high by three standard errors. */
static void check_threshold(session *self, lw_policy *policy) {
    enum { RUNS = 2000 };
    LW_SCRATCH(scratch);
    const lw_problem *problem = &self->planner->problem;
    lw_monitor quiet = {.parent = &self->monitor};
    lw_simulation played = {
        .problem = problem, .runs = RUNS, .threads = self->machine.threads, .seed = self->machine.seed};
    if (!lw_simulate(&scratch, policy, &played, &quiet)) {
        lw_warn(&self->monitor, "the threshold could not be tested: %s", quiet.error);
        return;
    }
    const double expected = problem->risk * played.runs;
    const double threshold = policy->model->sense[problem->threshold_objective] * problem->threshold + 0.0;
    if (played.violations > expected + 3 * sqrt(expected * (1 - problem->risk)))
        lw_warn(&self->monitor, "this policy breaks the threshold of %.10g: %d of %d simulated runs did",
                threshold, played.violations, played.runs);
    else
        lw_policy_note(policy,
                       "%d of %d simulated runs broke the threshold, which is no proof that it is kept.",
                       played.violations, played.runs);
}

/* A policy that breaks a ban is one for another model, and has had its warning. */
static void check_settings(session *self, lw_policy *policy) {
    if (session_policy_is_stale(self))
        return;
    if (policy->report.value && !policy->sampled) {
        check_limits(self, policy);
        check_slack(self, policy);
    }
    if (self->planner->problem.has_threshold)
        check_threshold(self, policy);
}

static bool run_import(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const char *path = expand_path(&scratch, given->words[0]);
    const double began = lw_now();
    lw_policy_reader *read = find_reader(self, path, given->options, &self->monitor);
    lw_text text;
    if (!read || !lw_text_read(&scratch, path, &text, &self->monitor) ||
        !lw_planner_prepare(self->planner, form_for(self, &text), 0, &self->monitor))
        return false;
    lw_job job = lw_planner_job(self->planner, &self->monitor);

    lw_policy *policy = lw_with_true_totals(read(&text, given->options, &job), &job);
    if (!policy && lw_specification_has_bans(&self->planner->request.specification))
        policy = read_without_bans(self, read, &text, given->options);
    if (!policy)
        return false;
    for (int i = 0; i < job.model->objectives; i++)
        policy->weights[i] = i == job.problem->order[0];
    policy->report.converged = true;
    lw_report_lost_totals(policy, &self->monitor);
    lw_policy_publish(policy, LW_IMPORTED, lw_now() - began);
    if (!session_adopt_policy(self, policy))
        return false;
    session_keep(&self->solved_with, NULL);
    self->progress.count = 0;
    check_settings(self, policy);
    put_text(reply, "file", path);
    put_report(policy, reply);
    put_objectives(self, reply);
    return true;
}

static void show_import(const printer *out, const json_t *reply) {
    print(out, STRONG, "The policy is now that of %s.\n", get_text(reply, "file"));
    if (has(reply, "value"))
        show_by_objective(out, reply, "value");
    for (int i = 0; i < get_size(reply, "notes"); i++)
        print_wrapped(out, 0, get_text_at(reply, "notes", i));
}

const command import_command = {
    .name = "import",
    .usage = "FILE",
    .options = "start=N",
    .need = NEEDS_MODEL,
    .least = 1,
    .most = 1,
    .summary = "read another solver's policy for this model",
    .details = "Takes pomdp-solve's .alpha and .pg, SARSOP's .policy, and the .csv and .json that export "
               "writes. The value shown is what the policy earns here, whatever the file claims. A .pg file "
               "starts at its best node, or at start=N. It warns if the policy breaks the slack, a limit or "
               "the threshold.",
    .example = "import tiger.alpha",
    .run = run_import,
    .show = show_import};
