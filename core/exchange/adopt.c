/* From a controller that a file gave to a policy.
 *
 * The controller is first checked on its own runs: wherever something is still at stake, it must have a
 * distribution over available actions. It then takes the layout that can explain most: a whole table on a
 * listed MDP, a plan on a POMDP, and otherwise the controller as it is. */
#include "core/controller/fsc_policy.h"
#include "core/controller/unfold.h"
#include "core/exchange/exchange.h"
#include "core/mdp/solvers.h"
#include "core/pomdp/plan.h"
#include "core/question/question.h"

/* Probabilities that were typed with few digits may miss a sum of 1 by this much. */
static const double SUM_TOLERANCE = 1e-4;

/* A question's memory may go on counting in a state that the user's model never leaves. */
static bool has_ended(const lw_policy *policy, int state) {
    const lw_model *model = policy->model;
    return lw_run_ends_in(policy, state) ||
           lw_state_is_final(lw_root_model(model), lw_root_state(model, state));
}

/* Checks the controller's moves in a node and a state that it reaches. */
static bool check_moves(const lw_policy *policy, const lw_fsc *fsc, int node, int state, lw_monitor *monitor) {
    const lw_model *model = policy->model;
    if (has_ended(policy, state))
        return true;
    if (node < 0)
        return lw_fail(monitor, "the controller has no node for state '%s', where the run goes on",
                       LW_NAME(model, LW_STATE, state));
    const lw_span moves = lw_fsc_moves(fsc, node, state);
    if (!fsc->reads_state && fsc->moves.count && moves.begin == moves.end)
        return lw_fail(monitor, "there is no node %d; is the file cut short?", node);
    double sum = 0;
    for (int i = moves.begin; i < moves.end; i++) {
        if (lw_model_row(model, state, fsc->moves.at[i].action) < 0)
            return lw_fail(monitor, "node %d takes action '%s' in state '%s', where that is not available",
                           node, LW_NAME(model, LW_ACTION, fsc->moves.at[i].action),
                           LW_NAME(model, LW_STATE, state));
        sum += fsc->moves.at[i].probability;
    }
    if (fabs(sum - 1) <= SUM_TOLERANCE)
        return true;
    const lw_paragraph memory = lw_describe_memory(model, state);
    lw_paragraph place = {""};
    if (*memory.text)
        lw_say(&place, " (%s)", memory.text);
    if (fsc->nodes > 1)
        lw_say(&place, " in node %d", node);
    return lw_fail(monitor, "the policy reaches state '%s'%s, where its probabilities sum to %.9g, not 1",
                   LW_NAME(model, LW_STATE, state), place.text, sum);
}

static bool fill_table(lw_table_policy *policy, const lw_fsc *fsc, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = policy->base.model;
    lw_entries flows = {0};
    for (int i = 0; i < fsc->moves.count; i++) {
        const lw_fsc_move *move = &fsc->moves.at[i];
        const int row = move->state == LW_ANY ? -1 : lw_model_row(model, move->state, move->action);
        if (row >= 0)
            LW_PUSH(&scratch, flows, (lw_entry){row, move->probability});
    }
    lw_table_policy_mix(policy, flows);
    lw_walk walk = {.model = model, .table = &policy->table, .discount = 1};
    if (!lw_pool_ok(&policy->base.pool, monitor) || !lw_walk_build(&scratch, &walk, monitor))
        return false;
    for (int i = 0; i < walk.states.count; i++)
        if (!check_moves(&policy->base, fsc, 0, walk.states.at[i], monitor))
            return false;
    return true;
}

static lw_policy *adopt_table(const lw_fsc *fsc, const lw_job *job) {
    const lw_mdp *mdp = lw_job_mdp(job);
    lw_table_policy *policy = mdp ? lw_table_policy_new(job, mdp, mdp->exit) : NULL;
    if (!policy)
        return NULL;
    bool made = fill_table(policy, fsc, job->monitor);
    if (made)
        made = lw_table_policy_measure(policy, mdp, job->monitor);
    /* Unlike a solver's table, this one may miss a target, which only `evaluate` looks for. */
    if (made && job->model->derivation.pending)
        made = lw_table_kind.evaluate(&policy->base, &mdp->engine, mdp->discount, policy->base.value,
                                      job->monitor);
    return lw_policy_finish(&policy->base, made, job->monitor);
}

/* Checks every situation of the policy's runs. Runs stop at states that have not been expanded, so those are
 * expanded and the check is made again. */
static bool check_runs(lw_fsc_policy *policy, lw_monitor *monitor) {
    lw_model *model = policy->base.model;
    for (bool grew = true; grew;) {
        LW_SCRATCH(scratch);
        lw_monitor quiet = {.parent = monitor};
        lw_unfolding runs;
        if (!lw_unfold(&scratch, &policy->base, &runs, &quiet))
            return lw_pass_error(monitor, &quiet);
        grew = false;
        for (int number = 0; number < runs.situations.count; number++) {
            const lw_situation own = lw_situation_at(&runs, number);
            if (own.action >= 0 && !check_moves(&policy->base, &policy->fsc, own.node, own.state, monitor))
                return false;
            if (own.action >= 0 || model->rows_of.at[own.state].begin >= 0)
                continue;
            if (!lw_model_expand(model, own.state, monitor))
                return false;
            grew |= lw_row_count(model, own.state) > 0;
        }
    }
    return true;
}

/* Scales the probabilities of each start and of each choice to a sum of exactly 1. */
static bool normalise(lw_pool *pool, lw_fsc *fsc, const lw_model *model, lw_monitor *monitor) {
    for (int start = 0; start < lw_fsc_start_count(model); start++) {
        const int first = fsc->roots.first.at[start], count = lw_matrix_row(&fsc->roots, start).count;
        const double sum = count ? lw_entries_normalise(fsc->roots.entries.at + first, count) : 1;
        if (fabs(sum - 1) > SUM_TOLERANCE)
            return lw_fail(monitor, "the nodes' start probabilities sum to %.9g, not 1", sum);
    }
    fsc->entrances.count = 0;
    for (int start = 0; start < lw_fsc_start_count(model); start++)
        LW_FOR_ENTRIES (root, lw_matrix_row(&fsc->roots, start))
            LW_PUSH(pool, fsc->entrances, (lw_fsc_entrance){root->index, start, root->probability});
    for (int begin = 0; begin < fsc->moves.count;) {
        const lw_span moves = lw_fsc_moves(fsc, fsc->moves.at[begin].node, fsc->moves.at[begin].state);
        double sum = 0;
        for (int i = moves.begin; i < moves.end; i++)
            sum += fsc->moves.at[i].probability;
        for (int i = moves.begin; i < moves.end; i++)
            fsc->moves.at[i].probability /= sum;
        begin = moves.end;
    }
    return true;
}

static bool find_ends(lw_policy *policy, const lw_job *job) {
    if (job->model->generator.unlisted)
        return true;
    const lw_mdp *mdp = lw_job_mdp(job);
    uint8_t *ended = LW_NEW(&policy->pool, uint8_t, job->model->states);
    if (!mdp || !lw_pool_ok(&policy->pool, job->monitor))
        return false;
    for (int state = 0; state < job->model->states; state++)
        ended[state] = mdp->hops[state] == 0;
    policy->ended = ended;
    return true;
}

static bool fill_controller(lw_fsc_policy *policy, const lw_fsc *given, const lw_job *job) {
    lw_policy *base = &policy->base;
    lw_fsc *fsc = &policy->fsc;
    lw_monitor *monitor = job->monitor;
    LW_APPEND(&base->pool, fsc->entrances, given->entrances.at, given->entrances.count);
    LW_APPEND(&base->pool, fsc->moves, given->moves.at, given->moves.count);
    LW_APPEND(&base->pool, fsc->links, given->links.at, given->links.count);
    fsc->randomised = true;
    if (!lw_fsc_index(&base->pool, fsc, job->model, monitor) || !find_ends(base, job))
        return false;
    if (!check_runs(policy, monitor) || !normalise(&base->pool, fsc, job->model, monitor))
        return false;
    /* The copy leaves no gaps among the nodes' numbers. */
    const lw_fsc whole = *fsc;
    *fsc = (lw_fsc){0};
    if (!lw_fsc_copy_reached(&base->pool, &whole, job->model, fsc, monitor))
        return false;
    if (!lw_evaluate_by_unfolding(base, &base->engine, base->problem.discount, base->value, monitor))
        return false;
    return lw_check_arrival(base, job);
}

static lw_policy *adopt_as_it_is(const lw_fsc *fsc, const lw_job *job) {
    lw_fsc_policy *policy = lw_fsc_policy_new(job);
    if (!policy)
        return NULL;
    return lw_policy_finish(&policy->base, fill_controller(policy, fsc, job), job->monitor);
}

static bool fits_a_plan(const lw_fsc *fsc, const lw_model *model) {
    for (int i = 0; i < fsc->moves.count; i++)
        if (fabs(fsc->moves.at[i].probability - 1) > SUM_TOLERANCE)
            return false;
    for (int start = 0; start < lw_start_count(model); start++)
        if (lw_matrix_row(&fsc->roots, start).count > LW_MAX_OBJECTIVES)
            return false;
    return !lw_fsc_mixes_actions(fsc);
}

lw_policy *lw_adopt_controller(const lw_fsc *fsc, const lw_job *job) {
    const lw_model *model = job->model;
    if (!model->observations)
        return lw_fsc_is_table(fsc) && !model->generator.unlisted ? adopt_table(fsc, job)
                                                                  : adopt_as_it_is(fsc, job);
    if (!fits_a_plan(fsc, model))
        return adopt_as_it_is(fsc, job);
    if (!fsc->randomised || lw_fsc_stops(fsc))
        return lw_plan_from_fsc(fsc, false, job);
    /* A safe policy says nothing once its objectives are settled, and a plan may not allow that. */
    lw_monitor quiet = {.parent = job->monitor};
    lw_job attempt = *job;
    attempt.monitor = &quiet;
    lw_policy *plan = lw_plan_from_fsc(fsc, false, &attempt);
    return plan ? plan : adopt_as_it_is(fsc, job);
}
