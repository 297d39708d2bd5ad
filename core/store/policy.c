/* What all policies store, and the parts of those that have no table. */
#include "core/exchange/vectors.h"
#include "core/gpo/guarantee.h"
#include "core/gpo/safe.h"
#include "core/mdp/table.h"
#include "core/pomdp/plan.h"
#include "core/search/solvers.h"
#include "core/store/store.h"

enum { MOST_SUPPORTS = 1 << 28 };

uint8_t *lw_store_ended(lw_archive *archive, lw_policy *policy) {
    uint8_t *ended =
        archive->file ? (uint8_t *)policy->ended : LW_NEW(&policy->pool, uint8_t, policy->model->states);
    lw_archive_key(archive, "ended");
    for (int state = 0; ended && state < policy->model->states; state++)
        ended[state] = (uint8_t)lw_archive_int(archive, ended[state], policy->model->goal.at[state], 1);
    lw_archive_check(archive, archive->failed || lw_pool_ok(&policy->pool, archive->monitor));
    policy->ended = ended;
    return ended;
}

int8_t lw_store_verdict(lw_archive *archive, const lw_model *model, int8_t removed_by) {
    const int verdict = lw_archive_int(archive, removed_by, LW_BY_DEAD_END, model->objectives - 1);
    return (int8_t)verdict;
}

lw_policy *lw_store_vectors(lw_archive *archive, const lw_job *job, lw_policy *given) {
    LW_SCRATCH(scratch);
    lw_vector_policy *policy = (lw_vector_policy *)given;
    const int groups = lw_archive_int(archive, policy ? policy->groups : 0, 1, job->model->states),
              length = job->model->states / groups, actions = job->model->actions;
    double *vector = LW_NEW(&scratch, double, length);
    if (archive->failed ||
        !lw_archive_check(archive, lw_pool_ok(&scratch, job->monitor) &&
                                       (policy || (policy = lw_vector_policy_new(job, groups, length)))) ||
        !policy)
        return given;
    policy->base.sampled = lw_archive_flag(archive, policy->base.sampled);
    for (int alpha_set = 0; alpha_set < groups * actions && !archive->failed; alpha_set++) {
        lw_archive_key(archive, "vectors");
        for (int place = 0, count = lw_archive_count(archive, policy->alpha_sets[alpha_set].count);
             place < count && !archive->failed; place++) {
            if (given)
                lw_alpha_set_copy(&policy->alpha_sets[alpha_set], place, vector);
            lw_archive_numbers(archive, vector, length, -1e150, 1e150);
            if (!given && !archive->failed)
                lw_archive_check(archive, lw_vector_policy_add(policy, alpha_set / actions, alpha_set % actions,
                                                               vector, job->monitor));
        }
    }
    return &policy->base;
}

/* G-POMCP's game is solved again, which gives the same guarantee. */
static lw_policy *store_game(lw_archive *archive, const lw_job *job, lw_policy *given,
                             const lw_policy_kind *kind, size_t size) {
    const lw_guarantee *policy = (const lw_guarantee *)given;
    char options[2][32];
    snprintf(options[0], sizeof options[0], "sims=%d",
             lw_archive_int(archive, policy ? policy->simulations : 0, 1, LW_MAX_SIMULATIONS));
    snprintf(options[1], sizeof options[1], "supports=%d",
             lw_archive_int(archive, !policy || policy->game.complete ? MOST_SUPPORTS : policy->game.most, 1,
                            MOST_SUPPORTS));
    const bool plain = archive->version >= 2 && lw_archive_flag(archive, policy && policy->plain);
    if (given || archive->failed)
        return given;
    lw_job again = *job;
    again.options = (const char *[]){options[0], options[1], plain ? "plain=yes" : NULL, NULL};
    again.engine = lw_host_engine(job->engine);
    const double began = lw_now();
    job->monitor->deadline = INFINITY;
    lw_policy *solved = lw_guarantee_new(&again, kind, size);
    job->monitor->deadline = 0;
    if (lw_archive_check(archive, solved != NULL) && solved && kind == &lw_guarantee_kind)
        lw_policy_publish(solved, "gpo", lw_now() - began);
    return solved;
}

lw_policy *lw_store_guarantee(lw_archive *archive, const lw_job *job, lw_policy *given) {
    return store_game(archive, job, given, &lw_guarantee_kind, sizeof(lw_guarantee));
}

static void store_move(lw_archive *archive, lw_safe *policy, int number, int nodes) {
    const lw_model *model = policy->guarantee.base.model;
    lw_pool *pool = &policy->guarantee.base.pool;
    lw_safe_move move =
        archive->file ? policy->moves.at[number] : (lw_safe_move){.links = {policy->links.count, 0}};
    double costs[LW_MAX_OBJECTIVES] = {0};
    if (archive->file)
        LW_COPY(costs, policy->move_costs.at + (ptrdiff_t)number * model->objectives, model->objectives);
    lw_archive_key(archive, "move");
    move.action = lw_archive_int(archive, move.action, 0, model->actions - 1);
    move.probability = lw_archive_number(archive, move.probability, 0, 1);
    lw_archive_numbers(archive, costs, model->objectives, NAN, NAN);
    const int links = lw_archive_count(archive, move.links.end - move.links.begin);
    for (int i = 0; i < links && !archive->failed; i++) {
        lw_safe_link link = archive->file ? policy->links.at[move.links.begin + i] : (lw_safe_link){0};
        link.observation =
            lw_archive_int(archive, link.observation, 0, lw_kind_count(model, lw_seen_kind(model)) - 1);
        link.next = lw_archive_int(archive, link.next, 0, nodes - 1);
        if (!archive->file)
            LW_PUSH(pool, policy->links, link);
    }
    move.links.end = policy->links.count;
    if (!archive->file && LW_PUSH(pool, policy->moves, move))
        LW_APPEND(pool, policy->move_costs, costs, model->objectives);
}

lw_policy *lw_store_safe(lw_archive *archive, const lw_job *job, lw_policy *given) {
    lw_policy *base = store_game(archive, job, given, &lw_safe_kind, sizeof(lw_safe));
    lw_safe *policy = (lw_safe *)base;
    if (!policy)
        return NULL;
    if (!given) /* the report that follows has them */
        base->facts.count = base->notes.count = 0;
    const int nodes = lw_archive_count(archive, policy->moves_of.count);
    for (int place = 0; place < job->model->start.count && !archive->failed; place++) {
        const int root = lw_archive_int(archive, given ? policy->roots.at[place] : 0, -1, nodes - 1);
        if (!given)
            LW_PUSH(&base->pool, policy->roots, root);
    }
    for (int node = 0; node < nodes && !archive->failed; node++) {
        const lw_span moves =
            given ? policy->moves_of.at[node] : (lw_span){policy->moves.count, policy->moves.count};
        lw_archive_key(archive, "node");
        for (int i = 0, count = lw_archive_int(archive, moves.end - moves.begin, 1, job->model->actions);
             i < count && !archive->failed; i++)
            store_move(archive, policy, moves.begin + i, nodes);
        if (!given)
            LW_PUSH(&base->pool, policy->moves_of, (lw_span){moves.begin, policy->moves.count});
    }
    return base;
}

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

lw_policy *lw_store_policy(lw_archive *archive, lw_planner *planner, lw_policy *policy) {
    static const lw_policy_kind *const KINDS[] = {
        [LW_STORED_TABLE] = &lw_table_kind,         [LW_STORED_PARTIAL] = &lw_partial_kind,
        [LW_STORED_PLAN] = &lw_plan_kind,           [LW_STORED_VECTORS] = &lw_vector_kind,
        [LW_STORED_GUARANTEE] = &lw_guarantee_kind, [LW_STORED_SAFE] = &lw_safe_kind};
    lw_archive_key(archive, "policy");
    const int kind = lw_archive_int(archive, policy ? policy->kind->stored_as : 0, 0, LW_COUNT(KINDS) - 1);
    lw_problem problem = policy ? policy->problem : planner->problem;
    if (!KINDS[kind])
        return NULL;
    lw_store_problem(archive, planner->model, &problem);
    const bool automatic = archive->version >= 2 && lw_archive_flag(archive, policy && policy->automatic);
    lw_job job = lw_planner_job(planner, NULL, archive->monitor);
    job.problem = &problem;
    lw_archive_key(archive, "of");
    if (lw_archive_require(archive,
                           kind >= LW_STORED_GUARANTEE ||
                               ((kind >= LW_STORED_PLAN) == (planner->model->observations > 0) &&
                                (kind == LW_STORED_PARTIAL || !planner->model->unlisted)),
                           "the kind of policy"))
        policy = KINDS[kind]->store(archive, &job, policy);
    if (policy && kind != LW_STORED_GUARANTEE)
        store_report(archive, policy, kind == LW_STORED_PARTIAL);
    if (policy && !archive->failed) {
        policy->automatic = automatic;
        lw_archive_check(archive, lw_pool_ok(&policy->pool, archive->monitor));
    }
    return archive->file ? policy : lw_policy_finish(policy, !archive->failed, &(lw_monitor){0});
}
