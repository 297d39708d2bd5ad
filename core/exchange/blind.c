/* The answer of a POMDP's solve that was stopped while it was still preparing: one action, for ever. */
#include "core/exchange/vectors.h"

#include "core/mdp/walk.h"
#include "core/model/names.h"

/* Of those that every state has, the one that costs least at the start; or -1. */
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

lw_policy *lw_blind_policy(const lw_job *job) {
    LW_SCRATCH(scratch);
    const lw_model *model = job->model;
    const int action = !lw_must_end(job->problem) ? cheapest_action(job) : -1;
    lw_table table = {.choice = LW_NEW(&scratch, int, model->states)};
    const double *zeros = LW_NEW(&scratch, double, model->states);
    lw_vector_policy *policy =
        action >= 0 && !scratch.failed ? lw_vector_policy_new(job, 1, model->states) : NULL;
    if (!policy)
        return NULL;
    for (int state = 0; state < model->states; state++)
        table.choice[state] = lw_model_row(model, state, action);
    lw_walk walk = {.model = model, .table = &table, .discount = job->problem->discount};
    lw_policy_note(&policy->base,
                   "The solve was stopped while it prepared the model, so this policy only ever takes '%s'. "
                   "Allow more time=.",
                   LW_NAME(model, LW_ACTION, action));
    return lw_policy_finish(&policy->base,
                            lw_vector_policy_add(policy, 0, action, zeros, job->monitor) &&
                                lw_walk_build(&scratch, &walk, job->monitor) &&
                                lw_walk_value(&walk, &policy->base.engine, policy->base.value, job->monitor),
                            job->monitor);
}
