/* What all policies store: the problem that they were solved for, and their report. */
#include "core/store/kinds.h"
#include "core/store/store.h"

/* The dashboard makes commands of it, so it must be one of the known names. */
static const char *store_method(lw_archive *archive, lw_policy *policy) {
    const char *name = lw_archive_text(archive, &policy->pool, policy->report.method);
    const lw_method *method = lw_methods;
    while (method->name && strcmp(method->name, name) != 0)
        method++;
    lw_archive_require(archive, method->name || !lw_is_solver(name), "the method");
    return name;
}

static void store_remarks(lw_archive *archive, lw_policy *policy) {
    lw_archive_key(archive, "facts");
    for (int i = 0, count = lw_archive_count(archive, policy->facts.count); i < count && !archive->failed;
         i++) {
        lw_fact fact = archive->file ? policy->facts.at[i] : (lw_fact){0};
        fact.name = lw_archive_text(archive, &policy->pool, fact.name);
        fact.kind = (unsigned)lw_archive_int(archive, (int)fact.kind, LW_AMOUNT, LW_TRUTH);
        fact.value = lw_archive_number(archive, fact.value, fact.kind == LW_AMOUNT ? NAN : 0, 1e18);
        if (!archive->file)
            LW_PUSH(&policy->pool, policy->facts, fact);
    }
    lw_archive_key(archive, "notes");
    for (int i = 0, count = lw_archive_count(archive, policy->notes.count); i < count && !archive->failed;
         i++) {
        const char *note = lw_archive_text(archive, &policy->pool, archive->file ? policy->notes.at[i] : NULL);
        if (!archive->file)
            LW_PUSH(&policy->pool, policy->notes, note);
    }
}

static void store_report(lw_archive *archive, lw_policy *policy, bool weighted) {
    lw_report *report = &policy->report;
    double *const arrays[] = {policy->value, policy->optimum, policy->bound};
    lw_archive_key(archive, "report");
    const char *method = store_method(archive, policy);
    report->device = lw_archive_text(archive, &policy->pool, report->device);
    report->converged = lw_archive_flag(archive, report->converged);
    report->slack_kept = (lw_verdict)lw_archive_int(archive, (int)report->slack_kept, LW_UNKNOWN, LW_YES);
    report->seconds = lw_archive_number(archive, report->seconds, 0, 1e12);
    for (int i = 0; i < LW_COUNT(arrays); i++) {
        lw_archive_numbers(archive, arrays[i], policy->model->objectives, NAN, NAN);
        if (!archive->file)
            lw_apply_senses(policy->model, arrays[i], arrays[i]);
    }
    lw_archive_numbers(archive, policy->weights, policy->model->objectives, weighted ? 0 : NAN, 1e12);
    if (!archive->file)
        lw_policy_publish(policy, method, report->seconds);
    store_remarks(archive, policy);
}

lw_policy *lw_store_policy(lw_archive *archive, lw_planner *planner, lw_model *model, lw_policy *policy) {
    lw_archive_key(archive, "policy");
    const int kind = lw_archive_int(archive, policy ? policy->kind->stored_as : 0, 0, LW_STORED_KINDS - 1);
    lw_problem problem = policy ? policy->problem : planner->problem;
    if (!kind)
        return NULL;
    lw_store_problem(archive, model, &problem);
    const bool automatic = archive->version >= 2 && lw_archive_flag(archive, policy && policy->automatic);
    lw_job job = lw_planner_job(planner, archive->monitor);
    lw_workspace workspace = {0};
    job.model = model;
    job.problem = &problem;
    job.workspace = model == planner->model ? job.workspace : &workspace;
    lw_archive_key(archive, "of");
    if (!archive->failed)
        policy = lw_store_own_part(archive, kind, &job, policy);
    lw_workspace_clear(&workspace);
    if (policy && kind != LW_STORED_GUARANTEE)
        store_report(archive, policy, kind == LW_STORED_PARTIAL);
    if (policy && !archive->failed) {
        policy->automatic = automatic;
        lw_archive_check(archive, lw_pool_ok(&policy->pool, archive->monitor));
    }
    return archive->file ? policy : lw_policy_finish(policy, !archive->failed, &(lw_monitor){0});
}
