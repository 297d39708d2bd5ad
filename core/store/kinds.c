/* The stored parts of the policies that have no table, and which function stores which kind. */
#include "core/store/kinds.h"
#include "core/exchange/vectors.h"
#include "core/gpo/guarantee.h"
#include "core/gpo/safe.h"
#include "core/mdp/table.h"
#include "core/model/names.h"
#include "core/pomdp/plan.h"
#include "core/search/solvers.h"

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
    lw_solver_options options = {0};
    options.simulations = lw_archive_int(archive, policy ? policy->simulations : 0, 1, LW_MAX_SIMULATIONS);
    options.supports = lw_archive_int(
        archive, !policy || policy->game.complete ? LW_MAX_SUPPORTS : policy->game.most, 1, LW_MAX_SUPPORTS);
    options.plain = archive->version >= 2 && lw_archive_flag(archive, policy && policy->plain);
    if (given || archive->failed)
        return given;
    lw_job again = *job;
    again.options = options;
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

lw_policy *lw_store_own_part(lw_archive *archive, int kind, const lw_job *job, lw_policy *policy) {
    static lw_policy_storer *const STORERS[LW_STORED_KINDS] = {
        [LW_STORED_TABLE] = lw_store_table,         [LW_STORED_PARTIAL] = lw_store_partial,
        [LW_STORED_PLAN] = lw_store_plan,           [LW_STORED_VECTORS] = lw_store_vectors,
        [LW_STORED_GUARANTEE] = lw_store_guarantee, [LW_STORED_SAFE] = lw_store_safe};
    const bool fits =
        kind >= LW_STORED_GUARANTEE || ((kind >= LW_STORED_PLAN) == (job->model->observations > 0) &&
                                        (kind == LW_STORED_PARTIAL || !job->model->generator.unlisted));
    if (!lw_archive_require(archive, fits, "the kind of policy"))
        return policy;
    return STORERS[kind](archive, job, policy);
}
