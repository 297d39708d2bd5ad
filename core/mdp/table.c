#include "core/mdp/table.h"

#include "core/model/names.h"

lw_table_policy *lw_table_policy_new(const lw_job *job, const lw_mdp *mdp, const int *choice) {
    const lw_model *model = job->model;
    lw_table_policy *policy = lw_policy_new(job, &lw_table_kind, sizeof *policy);
    if (!policy)
        return NULL;
    int *own = policy->table.choice = LW_CLONE(&policy->base.pool, int, choice, model->states);
    policy->removed_by = LW_NEW(&policy->base.pool, int8_t, lw_model_rows(model));
    uint8_t *ended = LW_NEW(&policy->base.pool, uint8_t, model->states);
    if (!lw_policy_finish(&policy->base, true, job->monitor))
        return NULL;
    policy->states = model->states;
    memset(policy->removed_by, LW_NOT_REMOVED, (size_t)lw_model_rows(model));
    for (int state = 0; state < model->states; state++) {
        ended[state] = mdp->hops[state] == 0;
        if (own[state] < 0 && lw_row_count(model, state)) /* a user can step even where the solver had no say */
            own[state] = mdp->exit[state] >= 0 ? mdp->exit[state] : model->rows_of.at[state].begin;
        if (mdp->criterion != LW_DISCOUNTED && mdp->hops[state] > 0)
            LW_FOR_ROWS (row, model, state)
                policy->removed_by[row] = mdp->usable[row] ? LW_NOT_REMOVED : LW_BY_DEAD_END;
    }
    policy->base.ended = ended;
    return policy;
}

void lw_table_policy_mix(lw_table_policy *policy, lw_entries flows) {
    const lw_model *model = policy->base.model;
    lw_table *table = &policy->table;
    flows.count = lw_entries_merge(flows.at, flows.count);
    for (int state = 0, begin = 0; state < model->states && flows.count > 0; state++) {
        const lw_span rows = model->rows_of.at[state];
        if (rows.begin == rows.end)
            continue;
        /* States that were expanded on demand have their rows in any order. */
        if ((begin > 0 && flows.at[begin - 1].index >= rows.begin) ||
            (begin < flows.count && flows.at[begin].index < rows.begin))
            begin = lw_entry_place(LW_VIEW(flows), rows.begin);
        int end = begin;
        while (end < flows.count && flows.at[end].index < rows.end)
            end++;
        if (end - begin == 1) {
            table->choice[state] = flows.at[begin].index;
        } else if (end > begin) {
            lw_entries_normalise(flows.at + begin, end - begin);
            table->choice[state] = -2 - lw_matrix_rows(&table->mixed);
            LW_APPEND(&policy->base.pool, table->mixed.entries, flows.at + begin, end - begin);
            lw_matrix_end_row(&policy->base.pool, &table->mixed);
        }
        begin = end;
    }
}

bool lw_warn_if_circling(const lw_mdp *mdp, int state, lw_monitor *monitor) {
    if (mdp->hops[state] > 0)
        lw_warn(monitor,
                "the policy never reaches a goal from state '%s', although it could: at discount %g circling "
                "is cheaper; 'discount 1' makes it arrive",
                LW_NAME(mdp->model, LW_STATE, state), mdp->discount);
    return mdp->hops[state] > 0;
}

static bool warn_of_circling(lw_pool *pool, const lw_walk *walk, const lw_mdp *mdp, lw_monitor *monitor) {
    const int *loop = lw_walk_loops(pool, walk);
    for (int node = 0; loop && node < walk->states.count; node++)
        if (loop[node] >= 0 && lw_warn_if_circling(mdp, walk->states.at[node], monitor))
            break;
    return loop || lw_no_memory(monitor);
}

bool lw_table_policy_measure(lw_table_policy *policy, const lw_mdp *mdp, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_walk walk = {.model = mdp->model, .table = &policy->table, .discount = mdp->discount};
    if (!lw_pool_ok(&policy->base.pool, monitor) || !lw_walk_build(&scratch, &walk, monitor))
        return false;
    if (!lw_walk_value(&walk, &mdp->engine, policy->base.value, monitor))
        return false;
    if (mdp->criterion != LW_DISCOUNTED || mdp->model->internal || !lw_model_has_goals(mdp->model))
        return true;
    /* This is lw_check_arrival on the walk that is already at hand, which spares a second product. */
    return warn_of_circling(&scratch, &walk, mdp, monitor);
}

bool lw_policy_walk_value(const lw_walk *walk, const lw_engine *engine, double *costs, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = walk->model;
    if (!lw_walk_value(walk, engine, costs, monitor))
        return false;
    if (!model->derivation.pending || walk->discount < 1)
        return true;
    const int *loop = lw_walk_loops(&scratch, walk);
    if (!loop)
        return lw_no_memory(monitor);
    bool misses = false;
    for (int node = 0; node < walk->states.count; node++) {
        const bool gets_no_further = loop[node] >= 0 || !lw_matrix_row(&walk->chain.moves, node).count;
        misses |= gets_no_further && model->derivation.pending[walk->states.at[node]];
    }
    for (int i = 0; misses && i < model->objectives; i++)
        if (!model->chance[i])
            costs[i] = INFINITY;
    return true;
}

bool lw_table_policy_values(lw_table_policy *policy, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_policy *base = &policy->base;
    lw_walk walk = {
        .model = base->model, .table = &policy->table, .discount = base->problem.discount, .everywhere = true};
    lw_chain_values found;
    if (policy->values)
        return true;
    if (!lw_walk_build(&scratch, &walk, monitor) ||
        !lw_chain_solve(&scratch, &base->engine, &walk.chain, LW_CLOSE, &found, monitor))
        return false;
    policy->values =
        LW_CLONE(&base->pool, double, found.values, (int64_t)base->model->states * base->model->objectives);
    return lw_pool_ok(&base->pool, monitor);
}

bool lw_table_visits(lw_pool *pool, const lw_policy *base, double discount, lw_entries *visits,
                     lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_table_policy *policy = (const lw_table_policy *)base;
    lw_walk walk = {.model = policy->base.model, .table = &policy->table, .discount = discount};
    const double *counts = lw_walk_build(&scratch, &walk, monitor)
                               ? lw_walk_visits(&scratch, &walk, &policy->base.engine, monitor)
                               : NULL;
    for (int node = 0; counts && node < walk.states.count; node++)
        LW_PUSH(pool, *visits, (lw_entry){walk.states.at[node], counts[node]});
    visits->count = lw_entries_merge(visits->at, visits->count);
    return counts && lw_pool_ok(pool, monitor);
}

void lw_table_policy_row(const lw_table_policy *policy, int row, double *values) {
    const lw_model *model = policy->base.model;
    LW_COPY(values, lw_row_costs(model, row), model->objectives);
    LW_FOR_EDGES (edge, model, row)
        for (int i = 0; i < model->objectives; i++)
            values[i] += policy->base.problem.discount * edge->probability *
                         policy->values[(ptrdiff_t)edge->index * model->objectives + i];
}

static int act(lw_agent *agent, lw_monitor *monitor) {
    const lw_table_policy *policy = (const lw_table_policy *)agent->policy;
    lw_entry single;
    const int row = lw_agent_pick(agent, lw_table_rows(&policy->table, agent->belief.at->index, &single));
    return policy->base.model->row_action.at[row];
}

void lw_table_advise_shares(const lw_table_policy *policy, int state, lw_advice *advice) {
    lw_entry single;
    const lw_distribution rows = lw_table_rows(&policy->table, state, &single);
    LW_FOR_ENTRIES (taken, rows)
        advice[policy->base.model->row_action.at[taken->index]].probability = taken->probability;
    if (!policy->by_levels)
        lw_advise_by_weights(&policy->base, advice);
}

static bool advise(lw_agent *agent, lw_advice *advice, lw_monitor *monitor) {
    lw_table_policy *policy = (lw_table_policy *)agent->policy;
    const lw_model *model = policy->base.model;
    const int state = agent->belief.at->index;
    if (!lw_table_policy_values(policy, monitor))
        return false;
    LW_FOR_ROWS (row, model, state) {
        lw_advice *own = &advice[model->row_action.at[row]];
        own->removed_by = (int)policy->removed_by[row];
        if (own->removed_by != LW_BY_DEAD_END)
            lw_table_policy_row(policy, row, own->values);
        if (own->removed_by >= 0)
            own->loss = own->values[own->removed_by] -
                        policy->values[(ptrdiff_t)state * model->objectives + own->removed_by];
    }
    lw_table_advise_shares(policy, state, advice);
    return true;
}

static bool evaluate(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                     lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_walk walk = {.model = policy->model, .table = &((lw_table_policy *)policy)->table, .discount = discount};
    if (!lw_walk_build(&scratch, &walk, monitor))
        return false;
    return lw_policy_walk_value(&walk, engine, costs, monitor);
}

lw_name lw_table_actions_in(const lw_table_policy *policy, int state) {
    const lw_model *model = policy->base.model;
    lw_name actions = {""};
    lw_entry single, known = {state, 1};
    const lw_distribution rows =
        state < policy->states ? lw_table_rows(&policy->table, state, &single) : (lw_distribution){0};
    LW_FOR_ENTRIES (row, rows)
        lw_add_share(&actions,
                     LW_LABEL(model, ((lw_distribution){&known, 1}), model->row_action.at[row->index]),
                     row->probability);
    return actions;
}

static bool decide(lw_policy *base, int state, lw_decision *decision, lw_monitor *monitor) {
    lw_table_policy *policy = (lw_table_policy *)base;
    const int objectives = base->model->objectives;
    if (!lw_table_policy_values(policy, monitor))
        return false;
    decision->actions = lw_table_actions_in(policy, state);
    LW_COPY(decision->costs, policy->values + (ptrdiff_t)state * objectives, objectives);
    return true;
}

void lw_table_choices(lw_pool *pool, const lw_policy *base, int node, int state, lw_entries *actions) {
    const lw_table_policy *policy = (const lw_table_policy *)base;
    lw_entry single;
    const lw_distribution rows =
        state < policy->states ? lw_table_rows(&policy->table, state, &single) : (lw_distribution){0};
    LW_FOR_ENTRIES (row, rows)
        LW_PUSH(pool, *actions, (lw_entry){base->model->row_action.at[row->index], row->probability});
}

static bool row_values(lw_policy *base, int state, int row, double *costs, lw_monitor *monitor) {
    lw_table_policy *policy = (lw_table_policy *)base;
    if (!lw_table_policy_values(policy, monitor))
        return false;
    if (row < 0)
        LW_COPY(costs, policy->values + (ptrdiff_t)state * base->model->objectives, base->model->objectives);
    else
        lw_table_policy_row(policy, row, costs);
    return true;
}

bool lw_table_as_controller(lw_pool *pool, lw_policy *base, lw_listing_extent extent, lw_fsc *fsc,
                            lw_monitor *monitor) {
    lw_table_policy *policy = (lw_table_policy *)base;
    const lw_model *model = base->model;
    /* LVI's values are those of its levels, and not what the policy earns. */
    const bool valued = extent == LW_WITH_VALUES && base->kind->row_values && !policy->by_levels;
    if (valued && !lw_table_policy_values(policy, monitor))
        return false;
    fsc->randomised = true;
    LW_PUSH(pool, fsc->entrances, (lw_fsc_entrance){0, LW_ANY, 1});
    for (int state = 0; state < policy->states; state++) {
        lw_entry single;
        const lw_distribution rows = lw_table_rows(&policy->table, state, &single);
        const double *costs = valued ? policy->values + (ptrdiff_t)state * model->objectives : NULL;
        LW_FOR_ENTRIES (row, rows)
            LW_PUSH(pool, fsc->moves,
                    (lw_fsc_move){0, state, model->row_action.at[row->index], row->probability, costs});
    }
    return lw_fsc_index(pool, fsc, model, monitor);
}

const lw_policy_kind lw_table_kind = {.stored_as = LW_STORED_TABLE,
                                      .act = act,
                                      .evaluate = evaluate,
                                      .advise = advise,
                                      .explain = lw_explain_by_values,
                                      .decide = decide,
                                      .row_values = row_values,
                                      .visits = lw_table_visits,
                                      .as_controller = lw_table_as_controller,
                                      .choices = lw_table_choices};
