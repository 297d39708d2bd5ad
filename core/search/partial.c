/* The policy of heuristic search: a table of the states that have been solved. Where an episode leaves them,
 * the policy searches again from there, at the weights of its last solve, and keeps what it finds. */
#include "core/search/solvers.h"

/* Of the smallest cost, for the solves that an episode asks for. */
static const double TOLERANCE = 1e-6;

typedef struct {
    lw_table_policy base;
    lw_ints choice; /* the table's, which grows with the model */
    lw_explicit_graph graph;
} partial;

static bool cover_model(partial *policy, lw_monitor *monitor) {
    while (policy->choice.count < policy->base.base.model->states)
        if (!LW_PUSH(&policy->base.base.pool, policy->choice, -1))
            return lw_no_memory(monitor);
    policy->base.table.choice = policy->choice.at;
    policy->base.states = policy->choice.count;
    return true;
}

/* New choices lead only to states that have one, so the policy still arrives. `lost` says that none can. */
static bool solve_from(partial *policy, int state, bool *lost, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_explicit_graph *graph = &policy->graph;
    const lw_distribution root = {&(lw_entry){state, 1}, 1};
    bool solved = false;
    *lost = false;
    if (policy->base.base.model->goal.at[state] ||
        (state < policy->choice.count && policy->choice.at[state] != -1))
        return true;
    graph->monitor = monitor;
    graph->failed = false;
    LW_COPY(graph->weights, policy->base.base.weights, graph->model->objectives);
    if (!lw_explicit_touch(graph, state) ||
        !lw_explicit_solve(graph, root, TOLERANCE * lw_weighted_scale(graph->model, graph->weights).finest,
                           &solved) ||
        !cover_model(policy, monitor))
        return false;
    if (!solved) {
        *lost = graph->nodes.at[state].value >= LW_LOST;
        return *lost || lw_fail_as(LW_CANCELLED, monitor, "interrupted");
    }
    lw_walk walk = {
        .model = graph->model, .table = &(lw_table){.choice = graph->choice.at}, .discount = 1, .roots = root};
    if (!lw_walk_build(&scratch, &walk, monitor))
        return false;
    for (int node = 0; node < walk.states.count; node++)
        if (policy->choice.at[walk.states.at[node]] == -1)
            policy->choice.at[walk.states.at[node]] = graph->choice.at[walk.states.at[node]];
    return true;
}

static int act(lw_agent *agent, lw_monitor *monitor) {
    bool lost = false;
    if (!solve_from((partial *)agent->policy, agent->belief.at->index, &lost, monitor))
        return -1;
    if (lost) {
        lw_set_error(monitor, "no policy surely reaches a goal from here; go 'back'");
        return -1;
    }
    return lw_table_kind.act(agent, monitor);
}

static bool advise_row(partial *policy, int row, lw_advice *advice, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_policy *base = &policy->base.base;
    bool lost = false;
    for (int at = base->model->edges.first.at[row]; at < base->model->edges.first.at[row + 1] && !lost; at++)
        if (!solve_from(policy, base->model->edges.entries.at[at].index, &lost, monitor))
            return false;
    advice->removed_by = lost ? LW_BY_DEAD_END : LW_NOT_REMOVED;
    lw_walk walk = {.model = base->model,
                    .table = &policy->base.table,
                    .discount = base->problem.discount,
                    .roots = lw_matrix_row(&base->model->edges, row)};
    if (!lost && !(cover_model(policy, monitor) && lw_walk_build(&scratch, &walk, monitor) &&
                   lw_walk_value(&walk, &base->engine, advice->values, monitor)))
        return false;
    for (int i = 0; !lost && i < base->model->objectives; i++)
        advice->values[i] = lw_row_costs(base->model, row)[i] + base->problem.discount * advice->values[i];
    return true;
}

static bool advise(lw_agent *agent, lw_advice *advice, lw_monitor *monitor) {
    partial *policy = (partial *)agent->policy;
    const lw_model *model = agent->policy->model;
    const int state = agent->belief.at->index;
    bool lost = false;
    if (!solve_from(policy, state, &lost, monitor))
        return false;
    LW_FOR_ROWS (row, model, state)
        if (!advise_row(policy, row, &advice[model->row_action.at[row]], monitor))
            return false;
    lw_table_advise_shares(&policy->base, state, advice);
    return true;
}

static bool evaluate(lw_policy *policy, const lw_engine *engine, double discount, double *costs,
                     lw_monitor *monitor) {
    return lw_table_kind.evaluate(policy, engine, discount, costs, monitor);
}

static void release(lw_policy *policy) {
    lw_pool_free(&((partial *)policy)->graph.pool);
}

/* The search has proven values only for the start, so a state shows its actions alone. */
static bool decide(lw_policy *policy, int state, lw_decision *decision, lw_monitor *monitor) {
    decision->actions = lw_table_actions_in((const lw_table_policy *)policy, state);
    for (int i = 0; i < policy->model->objectives; i++)
        decision->costs[i] = NAN;
    return true;
}

const lw_policy_kind lw_partial_kind = {.decide = decide,
                                        .explain = lw_explain_by_values,
                                        .visits = lw_table_visits,
                                        .stored_as = LW_STORED_PARTIAL,
                                        .as_controller = lw_table_as_controller,
                                        .choices = lw_table_choices,
                                        .act = act,
                                        .advise = advise,
                                        .evaluate = evaluate,
                                        .release = release};

lw_table_policy *lw_partial_policy_new(const lw_job *job) {
    partial *policy = lw_policy_new(job, &lw_partial_kind, sizeof *policy);
    if (policy)
        policy->graph = (lw_explicit_graph){.model = job->model,
                                            .engine = job->engine,
                                            .discount = job->problem->discount,
                                            .criterion = lw_criterion_of(job->problem)};
    return (lw_table_policy *)lw_policy_finish((lw_policy *)policy, policy && cover_model(policy, job->monitor),
                                               job->monitor);
}

/* An LP drops flows that are as small as its rounding, and their states need a choice too. This gives them one,
 * and evaluates the policy once every state that it reaches has its choice. */
static bool complete_and_measure(partial *policy, const lw_job *job) {
    const lw_table *table = &policy->base.table;
    for (;;) {
        LW_SCRATCH(scratch);
        lw_walk walk = {.model = job->model, .table = table, .discount = job->problem->discount};
        if (!cover_model(policy, job->monitor) || !lw_walk_build(&scratch, &walk, job->monitor))
            return false;
        bool complete = true;
        for (int node = 0; node < walk.states.count; node++) {
            const int state = walk.states.at[node];
            bool lost = false;
            if (table->choice[state] != -1 || job->model->goal.at[state])
                continue;
            if (!solve_from(policy, state, &lost, job->monitor))
                return false;
            if (lost)
                return lw_refuse_lost_start(job->monitor);
            complete = false;
        }
        if (complete)
            return lw_walk_value(&walk, &job->engine, policy->base.base.value, job->monitor);
    }
}

static void report_search(lw_policy *policy, const lw_explicit_graph *graph) {
    lw_policy_count(policy, "generated", graph->generated.count);
    if (graph->trials)
        lw_policy_count(policy, "trials", graph->trials);
    int only_touched = 0;
    for (int state = 0; state < graph->nodes.count; state++)
        only_touched += graph->nodes.at[state].touched && !graph->nodes.at[state].generated;
    lw_policy_count(policy, "heuristic_states", only_touched);
}

lw_policy *lw_partial_policy_finish(lw_table_policy *policy, bool mixed, const lw_ranking *ranking,
                                    const lw_explicit_graph *graph, const lw_job *job) {
    if (!mixed)
        return lw_policy_finish((lw_policy *)policy, false, job->monitor);
    LW_COPY(policy->base.weights, ranking->last.weights, job->model->objectives);
    job->monitor->finishing = true;
    const bool made = complete_and_measure((partial *)policy, job);
    job->monitor->finishing = false;
    if (made) {
        lw_ranking_report(ranking, job, &policy->base);
        report_search(&policy->base, graph);
    }
    return lw_policy_finish(&policy->base, made, job->monitor);
}
