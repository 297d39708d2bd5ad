/* Columns that are tables of choices, and the stationary policy that a mixture of them is worth.
 *
 * A mixture tosses one coin at the start, and takes column k with probability p_k. If that column takes action
 * a in state s an expected x_k(s, a) times, then the mixture does so x(s, a) = sum of p_k x_k(s, a) times. The
 * policy that takes a in s with probability x(s, a) / sum of x(s, .) has the same occupancies, and so the same
 * costs. */
#include "core/mdp/pricer.h"

/* Gives the request a plan with room for so many decisions. Returns NULL if memory has run out. */
static lw_decisions *new_plan(lw_columns *columns, int count, lw_pricing *request) {
    lw_decisions *plan = lw_pool_take(&columns->pool, 1, sizeof *plan + (size_t)count * sizeof *plan->at);
    if (plan)
        plan->count = count;
    request->plan = plan;
    return plan;
}

bool lw_decisions_take(lw_columns *columns, int *choice, lw_pricing *request) {
    LW_SCRATCH(scratch);
    const lw_job *job = columns->job;
    lw_walk walk = {.model = job->model,
                    .table = &(lw_table){.choice = choice},
                    .discount = job->problem->discount,
                    .elimination_limit = columns->elimination_limit};
    if (!lw_walk_build(&scratch, &walk, job->monitor) ||
        !lw_walk_value(&walk, &job->engine, request->costs, job->monitor))
        return false;
    lw_decisions *plan = new_plan(columns, walk.states.count, request);
    if (!plan)
        return lw_no_memory(job->monitor);
    for (int node = 0; node < plan->count; node++) {
        plan->at[node].state = walk.states.at[node];
        plan->at[node].row = choice[walk.states.at[node]];
    }
    return true;
}

bool lw_decisions_take_all(lw_columns *columns, const int *choice, lw_pricing *request) {
    lw_decisions *plan = new_plan(columns, columns->job->model->states, request);
    if (!plan)
        return lw_no_memory(columns->job->monitor);
    for (int state = 0; state < plan->count; state++) {
        plan->at[state].state = state;
        plan->at[state].row = choice[state];
    }
    return true;
}

void lw_decisions_apply(const lw_decisions *decisions, int *choice) {
    for (int i = 0; i < decisions->count; i++)
        choice[decisions->at[i].state] = decisions->at[i].row;
}

bool lw_decisions_mix(const lw_columns *columns, lw_table_policy *policy) {
    const lw_mixture *mixture = &columns->mixture;
    LW_SCRATCH(scratch);
    const lw_job *job = columns->job;
    lw_table table = {.choice = LW_NEW(&scratch, int, job->model->states)};
    if (!table.choice)
        return lw_no_memory(job->monitor);
    lw_entries flows = {0};
    for (int i = 0; i < mixture->count; i++) {
        lw_decisions_apply(columns->plans.at[mixture->shares[i].index], table.choice);
        lw_walk walk = {.model = job->model,
                        .table = &table,
                        .discount = job->problem->discount,
                        .elimination_limit = columns->elimination_limit};
        if (!lw_walk_build(&scratch, &walk, job->monitor) ||
            !lw_walk_flows(&scratch, &walk, &job->engine, mixture->shares[i].probability, &flows, job->monitor))
            return false;
    }
    lw_table_policy_mix(policy, flows);
    return lw_pool_ok(&scratch, job->monitor);
}
