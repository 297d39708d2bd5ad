#include "core/mdp/pricer.h"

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
    lw_decisions *made = request->plan =
        lw_pool_take(&columns->pool, 1, sizeof *made + (size_t)walk.states.count * sizeof *made->at);
    for (int node = 0; made && node < walk.states.count; node++, made->count++) {
        made->at[node].state = walk.states.at[node];
        made->at[node].row = choice[walk.states.at[node]];
    }
    return made || lw_no_memory(job->monitor);
}

bool lw_decisions_take_all(lw_columns *columns, const int *choice, lw_pricing *request) {
    const int states = columns->job->model->states;
    lw_decisions *made = request->plan =
        lw_pool_take(&columns->pool, 1, sizeof *made + (size_t)states * sizeof *made->at);
    for (; made && made->count < states; made->count++) {
        made->at[made->count].state = made->count;
        made->at[made->count].row = choice[made->count];
    }
    return made || lw_no_memory(columns->job->monitor);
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
    lw_entries flows = {0};
    for (int i = 0; i < mixture->count && table.choice; i++) {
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
