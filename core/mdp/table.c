#include "core/mdp/table.h"

#include "core/graph/graph.h"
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

/* Warns of the first of these states from which a goal can be reached. `hops` cannot tell that alone, since
 * with a discount it also counts the way to a trap. Returns false if memory has run out. */
static bool warn_of_first(const lw_mdp *mdp, const int *circling, int count, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = mdp->model;
    const uint8_t *could_arrive = lw_reach_backward(&scratch, model, NULL, model->goal.at, monitor);
    if (!could_arrive)
        return false;
    for (int i = 0; i < count; i++)
        if (could_arrive[circling[i]]) {
            lw_warn(monitor,
                    "the policy never reaches a goal from state '%s', although it could: at discount %g "
                    "circling can be cheaper; 'discount 1' counts only policies that arrive",
                    LW_NAME(model, LW_STATE, circling[i]), mdp->discount);
            break;
        }
    return true;
}

bool lw_warn_if_circling(const lw_mdp *mdp, int state, lw_monitor *monitor) {
    if (mdp->hops[state] <= 0)
        return false;
    (void)warn_of_first(mdp, &state, 1, monitor);
    return true;
}

static bool warn_of_circling(lw_pool *pool, const lw_walk *walk, const lw_mdp *mdp, lw_monitor *monitor) {
    const int *loop = lw_walk_loops(pool, walk);
    lw_ints circling = {0};
    for (int node = 0; loop && node < walk->states.count; node++)
        if (loop[node] >= 0 && mdp->hops[walk->states.at[node]] > 0)
            LW_PUSH(pool, circling, walk->states.at[node]);
    if (!loop || pool->failed)
        return lw_no_memory(monitor);
    return !circling.count || warn_of_first(mdp, circling.at, circling.count, monitor);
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

/* Without a discount, is some total's target still to be reached in a state of the walk? */
static bool may_miss_a_target(const lw_walk *walk) {
    for (int node = 0; walk->discount == 1 && node < walk->states.count; node++)
        if (lw_pending_objectives(walk->model, walk->states.at[node]))
            return true;
    return false;
}

/* Returns for each node a bit for each total whose target a run from there may miss, or NULL if memory has run
 * out. A run misses the targets that are pending where it gets no further: at a stop, or in a closed loop. */
static const uint64_t *find_missed_targets(lw_pool *pool, const lw_walk *walk) {
    const lw_matrix *moves = &walk->chain.moves;
    const int nodes = walk->states.count;
    int *component = LW_NEW(pool, int, nodes), *order = LW_NEW(pool, int, nodes);
    uint8_t *closed = LW_NEW(pool, uint8_t, nodes);
    uint64_t *of_component = LW_NEW(pool, uint64_t, nodes), *missed = LW_NEW(pool, uint64_t, nodes);
    if (pool->failed || lw_matrix_components(moves, component, order) < 0)
        return NULL;
    lw_mark_closed(moves, component, closed);
    for (int at = 0; at < nodes; at++) {
        const int node = order[at], own = component[node];
        if (closed[own] || !lw_matrix_row(moves, node).count)
            of_component[own] |= lw_pending_objectives(walk->model, walk->states.at[node]);
        LW_FOR_ENTRIES (move, lw_matrix_row(moves, node))
            of_component[own] |= of_component[component[move->index]];
    }
    for (int node = 0; node < nodes; node++)
        missed[node] = of_component[component[node]];
    return missed;
}

static void lose_totals(const lw_model *model, uint64_t missed, double *costs) {
    for (int i = 0; i < model->objectives; i++)
        if (missed & lw_objective_bit(i))
            costs[i] = INFINITY;
}

bool lw_policy_walk_value(const lw_walk *walk, const lw_engine *engine, double *costs, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    if (!lw_walk_value(walk, engine, costs, monitor))
        return false;
    if (!may_miss_a_target(walk))
        return true;
    const uint64_t *missed = find_missed_targets(&scratch, walk);
    if (!missed)
        return lw_no_memory(monitor);
    for (int root = 0; root < walk->roots.count; root++)
        lose_totals(walk->model, missed[root], costs);
    return true;
}

/* Writes to `values` what the table earns from each state, in the pool. Fails if the chain cannot be solved. */
static bool find_own_values(lw_pool *pool, const lw_table_policy *policy, double **values,
                            lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_policy *base = &policy->base;
    const lw_model *model = base->model;
    lw_walk walk = {
        .model = model, .table = &policy->table, .discount = base->problem.discount, .everywhere = true};
    lw_chain_values found;
    if (!lw_walk_build(&scratch, &walk, monitor) ||
        !lw_chain_solve(&scratch, &base->engine, &walk.chain, LW_CLOSE, &found, monitor))
        return false;
    if (may_miss_a_target(&walk)) {
        const uint64_t *missed = find_missed_targets(&scratch, &walk);
        if (!missed)
            return lw_no_memory(monitor);
        for (ptrdiff_t state = 0; state < model->states; state++)
            lose_totals(model, missed[state], found.values + state * model->objectives);
    }
    *values = LW_CLONE(pool, double, found.values, (int64_t)model->states * model->objectives);
    return lw_pool_ok(pool, monitor);
}

bool lw_table_policy_values(lw_table_policy *policy, lw_monitor *monitor) {
    return policy->values || find_own_values(&policy->base.pool, policy, &policy->values, monitor);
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
    const bool valued = extent == LW_WITH_VALUES && base->kind->row_values;
    if (valued && !lw_table_policy_values(policy, monitor))
        return false;
    double *values = policy->values;
    /* LVI's values are those of its levels, and not what the policy earns. */
    if (valued && policy->by_levels && !find_own_values(pool, policy, &values, monitor))
        return false;
    fsc->randomised = true;
    LW_PUSH(pool, fsc->entrances, (lw_fsc_entrance){0, LW_ANY, 1});
    for (int state = 0; state < policy->states; state++) {
        lw_entry single;
        const lw_distribution rows = lw_table_rows(&policy->table, state, &single);
        const double *costs = valued ? values + (ptrdiff_t)state * model->objectives : NULL;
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
