/* The stored parts of the policies that have no table, and which function stores which kind. */
#include "core/store/kinds.h"
#include "core/controller/fsc_policy.h"
#include "core/exchange/vectors.h"
#include "core/gpo/guarantee.h"
#include "core/gpo/safe.h"
#include "core/mdp/table.h"
#include "core/model/names.h"
#include "core/pomdp/plan.h"
#include "core/search/solvers.h"

#include <float.h>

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

/* The game on supports is not stored, since `solve` finds the same guarantee again. */
static lw_policy *store_game(lw_archive *archive, const lw_job *job, lw_policy *given,
                             lw_policy *(*solve)(const lw_job *job)) {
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
    job->monitor->deadline = INFINITY;
    lw_policy *solved = solve(&again);
    job->monitor->deadline = 0;
    lw_archive_check(archive, solved != NULL);
    return solved;
}

lw_policy *lw_store_guarantee(lw_archive *archive, const lw_job *job, lw_policy *given) {
    const double began = lw_now();
    lw_policy *policy = store_game(archive, job, given, lw_solve_gpo);
    if (policy && !given)
        lw_policy_publish(policy, "gpo", lw_now() - began);
    return policy;
}

static int last_observation(const lw_model *model) {
    return lw_kind_count(model, lw_seen_kind(model)) - 1;
}

/* Stores one move of a safe controller's node, with its links. `number` is the move's place when saving. */
static void store_safe_move(lw_archive *archive, lw_safe *policy, int node, int number, int nodes) {
    const lw_model *model = policy->guarantee.base.model;
    lw_pool *pool = &policy->guarantee.base.pool;
    lw_fsc *fsc = &policy->fsc;
    lw_fsc_move move = archive->file ? fsc->moves.at[number] : (lw_fsc_move){.node = node, .state = LW_ANY};
    const lw_span links = archive->file ? lw_fsc_links(fsc, node, move.action) : (lw_span){0};
    double costs[LW_MAX_OBJECTIVES] = {0};
    LW_COPY(costs, move.costs, model->objectives);
    lw_archive_key(archive, "move");
    move.action = lw_archive_int(archive, move.action, 0, model->actions - 1);
    move.probability = lw_archive_number(archive, move.probability, 0, 1);
    lw_archive_numbers(archive, costs, model->objectives, NAN, NAN);
    const int count = lw_archive_count(archive, links.end - links.begin);
    for (int i = 0; i < count && !archive->failed; i++) {
        lw_fsc_link link =
            archive->file ? fsc->links.at[links.begin + i] : (lw_fsc_link){node, move.action, 0, 0};
        link.observation = lw_archive_int(archive, link.observation, 0, last_observation(model));
        link.next = lw_archive_int(archive, link.next, 0, nodes - 1);
        if (!archive->file)
            LW_PUSH(pool, fsc->links, link);
    }
    if (!archive->file) {
        LW_PUSH(pool, fsc->moves, move);
        LW_APPEND(pool, policy->move_costs, costs, model->objectives);
    }
}

static lw_policy *solve_safe_game(const lw_job *job) {
    return lw_guarantee_new(job, &lw_safe_kind, sizeof(lw_safe));
}

lw_policy *lw_store_safe(lw_archive *archive, const lw_job *job, lw_policy *given) {
    LW_SCRATCH(scratch);
    lw_policy *base = store_game(archive, job, given, solve_safe_game);
    lw_safe *policy = (lw_safe *)base;
    const lw_model *model = job->model;
    int *roots = LW_NEW(&scratch, int, model->start.count);
    if (!policy || !lw_archive_check(archive, lw_pool_ok(&scratch, job->monitor)))
        return base;
    if (!given) /* The report that follows has the facts and the notes. */
        base->facts.count = base->notes.count = 0;
    const int nodes = lw_archive_count(archive, policy->fsc.nodes);
    for (int place = 0; place < model->start.count && !archive->failed; place++) {
        lw_entry single;
        const int root = given ? lw_fsc_first_nodes(&policy->fsc, model, place, &single).at->index : 0;
        roots[place] = lw_archive_int(archive, root, -1, nodes - 1);
    }
    for (int node = 0; node < nodes && !archive->failed; node++) {
        const lw_span moves = given ? lw_fsc_moves(&policy->fsc, node, LW_ANY) : (lw_span){0};
        lw_archive_key(archive, "node");
        const int count = lw_archive_int(archive, moves.end - moves.begin, 1, model->actions);
        for (int i = 0; i < count && !archive->failed; i++)
            store_safe_move(archive, policy, node, moves.begin + i, nodes);
    }
    if (!given && !archive->failed)
        lw_archive_check(archive, lw_safe_finish(policy, roots, job->monitor));
    return base;
}

static void store_entrances(lw_archive *archive, lw_fsc_policy *policy, int nodes) {
    lw_fsc *fsc = &policy->fsc;
    lw_archive_key(archive, "entrances");
    const int count = lw_archive_count(archive, fsc->entrances.count);
    for (int i = 0; i < count && !archive->failed; i++) {
        lw_fsc_entrance own = archive->file ? fsc->entrances.at[i] : (lw_fsc_entrance){0};
        own.node = lw_archive_int(archive, own.node, 0, nodes - 1);
        own.start = lw_archive_int(archive, own.start, LW_ANY, lw_fsc_start_count(policy->base.model) - 1);
        own.probability = lw_archive_number(archive, own.probability, DBL_TRUE_MIN, 2);
        if (!archive->file)
            LW_PUSH(&policy->base.pool, fsc->entrances, own);
    }
}

static void store_moves(lw_archive *archive, lw_fsc_policy *policy, int nodes) {
    const lw_model *model = policy->base.model;
    lw_fsc *fsc = &policy->fsc;
    lw_archive_key(archive, "moves");
    const int count = lw_archive_count(archive, fsc->moves.count);
    for (int i = 0; i < count && !archive->failed; i++) {
        lw_fsc_move own = archive->file ? fsc->moves.at[i] : (lw_fsc_move){0};
        own.node = lw_archive_int(archive, own.node, 0, nodes - 1);
        own.state =
            lw_archive_int(archive, own.state, LW_ANY, model->observations ? LW_ANY : model->states - 1);
        own.action = lw_archive_int(archive, own.action, 0, model->actions - 1);
        own.probability = lw_archive_number(archive, own.probability, 0, 2);
        if (!archive->file)
            LW_PUSH(&policy->base.pool, fsc->moves, own);
    }
}

static void store_links(lw_archive *archive, lw_fsc_policy *policy, int nodes) {
    const lw_model *model = policy->base.model;
    lw_fsc *fsc = &policy->fsc;
    lw_archive_key(archive, "links");
    const int count = lw_archive_count(archive, fsc->links.count);
    for (int i = 0; i < count && !archive->failed; i++) {
        lw_fsc_link own = archive->file ? fsc->links.at[i] : (lw_fsc_link){0};
        own.node = lw_archive_int(archive, own.node, 0, nodes - 1);
        own.action = lw_archive_int(archive, own.action, 0, model->actions - 1);
        own.observation = lw_archive_int(archive, own.observation, 0, last_observation(model));
        own.next = lw_archive_int(archive, own.next, LW_STOPS, nodes - 1);
        if (!archive->file)
            LW_PUSH(&policy->base.pool, fsc->links, own);
    }
}

static lw_policy *store_fsc(lw_archive *archive, const lw_job *job, lw_policy *given) {
    lw_fsc_policy *policy = given ? (lw_fsc_policy *)given : lw_fsc_policy_new(job);
    if (!lw_archive_check(archive, policy != NULL) || !policy)
        return (lw_policy *)policy;
    const int nodes = lw_archive_count(archive, policy->fsc.nodes);
    policy->fsc.randomised = lw_archive_flag(archive, policy->fsc.randomised);
    if (lw_archive_flag(archive, policy->base.ended != NULL))
        lw_store_ended(archive, &policy->base);
    store_entrances(archive, policy, nodes);
    store_moves(archive, policy, nodes);
    store_links(archive, policy, nodes);
    if (!given && !archive->failed)
        lw_archive_check(archive, lw_fsc_index(&policy->base.pool, &policy->fsc, job->model, job->monitor));
    return &policy->base;
}

/* Can a policy of that kind be one of this model's? */
static bool fits(int kind, const lw_model *model) {
    if (kind == LW_STORED_TABLE)
        return !model->observations && !model->generator.unlisted;
    if (kind == LW_STORED_PARTIAL)
        return !model->observations;
    if (kind == LW_STORED_PLAN || kind == LW_STORED_VECTORS)
        return model->observations && !model->generator.unlisted;
    return true;
}

lw_policy *lw_store_own_part(lw_archive *archive, int kind, const lw_job *job, lw_policy *policy) {
    static lw_policy_storer *const STORERS[LW_STORED_KINDS] = {[LW_STORED_TABLE] = lw_store_table,
                                                               [LW_STORED_PARTIAL] = lw_store_partial,
                                                               [LW_STORED_PLAN] = lw_store_plan,
                                                               [LW_STORED_VECTORS] = lw_store_vectors,
                                                               [LW_STORED_GUARANTEE] = lw_store_guarantee,
                                                               [LW_STORED_SAFE] = lw_store_safe,
                                                               [LW_STORED_FSC] = store_fsc};
    if (!lw_archive_require(archive, fits(kind, job->model), "the kind of policy"))
        return policy;
    return STORERS[kind](archive, job, policy);
}
