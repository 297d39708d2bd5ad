/* The answer of a POMDP's solve that was stopped while it was still preparing: one action, for ever. */
#include "core/pomdp/blind.h"

#include "core/controller/fsc_policy.h"
#include "core/mdp/walk.h"
#include "core/model/names.h"

/* Of the actions that every state has, returns the one that costs least at the start, or -1. */
static int cheapest_action(const lw_job *job) {
    const lw_model *model = job->model;
    double least = INFINITY;
    int best = -1;
    for (int action = 0; action < model->actions; action++) {
        double cost = 0;
        for (int state = 0; state < model->states; state++)
            cost += model->goal.at[state] || lw_model_row(model, state, action) >= 0 ? 0 : INFINITY;
        for (int i = 0; i < model->start.count && isfinite(cost); i++)
            if (!model->goal.at[model->start.at[i].index])
                cost += model->start.at[i].probability *
                        lw_row_costs(model, lw_model_row(model, model->start.at[i].index,
                                                         action))[job->problem->order[0]];
        best = cost < least ? action : best;
        least = fmin(least, cost);
    }
    return best;
}

/* The policy ignores its observations, so its value is that of a table in the underlying MDP. */
static bool measure(lw_policy *policy, int action, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = policy->model;
    const lw_table table = {.choice = LW_NEW(&scratch, int, model->states)};
    if (!table.choice)
        return lw_no_memory(monitor);
    for (int state = 0; state < model->states; state++)
        table.choice[state] = lw_model_row(model, state, action);
    lw_walk walk = {.model = model, .table = &table, .discount = policy->problem.discount};
    if (!lw_walk_build(&scratch, &walk, monitor))
        return false;
    return lw_walk_value(&walk, &policy->engine, policy->value, monitor);
}

lw_policy *lw_blind_policy(const lw_job *job) {
    const int action = lw_must_end(job->problem) ? -1 : cheapest_action(job);
    lw_fsc_policy *policy = action >= 0 ? lw_fsc_policy_new(job) : NULL;
    if (!policy)
        return NULL;
    lw_pool *pool = &policy->base.pool;
    LW_PUSH(pool, policy->fsc.entrances, (lw_fsc_entrance){0, LW_ANY, 1});
    LW_PUSH(pool, policy->fsc.moves, (lw_fsc_move){0, LW_ANY, action, 1, NULL});
    lw_policy_note(&policy->base,
                   "The solve was stopped while it prepared the model, so this policy only ever takes '%s'. "
                   "Allow more time=.",
                   LW_NAME(job->model, LW_ACTION, action));
    bool made = lw_fsc_index(pool, &policy->fsc, job->model, job->monitor);
    if (made)
        made = measure(&policy->base, action, job->monitor);
    return lw_policy_finish(&policy->base, made, job->monitor);
}
