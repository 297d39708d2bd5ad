/* The user's heuristic: for some objectives, a lower bound h_i(s) on the expected cost from each state.
 *
 * Nothing proves such a bound, but any policy can refute it. What a policy really costs from a state is an
 * upper bound U_i(s) on the best cost, so h_i(s) > U_i(s) shows that the heuristic is too high. After a search:
 *
 *     U = the evaluated costs of its policy, in the states that the policy reaches    (`evaluate_policy`)
 *     U(s) = min over a of C(s, a) + E U(s'), in the other generated states           (`extend_upper_bounds`)
 *     warn where h > U                                                                (`compare`)
 *
 * The second step matters because a heuristic that is too high steers the policy away from the very states
 * where it is wrong. It looks only a few steps aside, so silence does not show that a heuristic is right. */
#include "core/model/names.h"
#include "core/search/solvers.h"

enum { SWEEPS_BESIDE_THE_POLICY = 4 };

/* Fills in a cost for every objective, which is 0 where the user gave none or a negative one. Infinity is cut
 * down to the largest cost, so that only the model itself can show a state to be a dead end. */
static bool read_heuristic(const lw_model *model, int state, double *costs, lw_monitor *monitor) {
    LW_ZERO(costs, model->objectives);
    if (!model->heuristic.estimate(model, state, costs, monitor))
        return false;
    for (int i = 0; i < model->objectives; i++) {
        if (!(model->heuristic.objectives & lw_objective_bit(i)))
            costs[i] = 0;
        if (isnan(costs[i]))
            return lw_fail(monitor, "the heuristic for '%s' is not a number in state '%s'",
                           LW_NAME(model, LW_OBJECTIVE, i), LW_NAME(model, LW_STATE, state));
        costs[i] = fmin(fmax(costs[i], 0), LW_MAX_COST);
    }
    return true;
}

/* Warns, once for each objective, if the heuristic in a state passes its upper bound by more than rounding. */
static void compare(lw_explicit_graph *graph, int state, const double *heuristic, const double *upper) {
    const lw_model *model = graph->model;
    for (int i = 0; i < model->objectives; i++) {
        if (heuristic[i] <= upper[i] || graph->too_high & lw_objective_bit(i))
            continue;
        if (heuristic[i] - upper[i] <= LW_CLOSE * (upper[i] + lw_objective_scale(model, i).finest))
            continue;
        graph->too_high |= lw_objective_bit(i);
        lw_warn(graph->monitor, "the heuristic for '%s' is too high in state '%s': it says %.10g, but %s %.10g",
                LW_NAME(model, LW_OBJECTIVE, i), LW_NAME(model, LW_STATE, state), heuristic[i],
                model->goal.at[state] ? "that is a goal, where the cost is" : "a policy from there costs only",
                upper[i]);
    }
}

void lw_explicit_apply_heuristic(lw_explicit_graph *graph, int state) {
    static const double NOTHING[LW_MAX_OBJECTIVES] = {0};
    const lw_model *model = graph->model;
    if (!model->heuristic.objectives)
        return;
    double costs[LW_MAX_OBJECTIVES];
    graph->assumed |= model->heuristic.objectives;
    if (model->goal.at[state]) {
        /* The search has no use for the heuristic at a goal, so it need not be defined there. */
        lw_monitor silent = {0};
        if (read_heuristic(model, state, costs, &silent))
            compare(graph, state, costs, NOTHING);
    } else if (read_heuristic(model, state, costs, graph->monitor)) {
        LW_COPY(graph->bounds.at + (ptrdiff_t)state * model->objectives, costs, model->objectives);
    } else {
        graph->failed = true;
    }
}

/* Writes the policy's costs into `upper`, which has a vector for each state. A policy that reaches a state
 * without a choice has no known cost, and leaves `upper` as it is. */
static bool evaluate_policy(const lw_explicit_graph *graph, lw_walk *walk, double *upper) {
    LW_SCRATCH(scratch);
    const lw_model *model = graph->model;
    if (!lw_walk_build(&scratch, walk, graph->monitor))
        return false;
    for (int node = 0; node < walk->states.count; node++) {
        const int state = walk->states.at[node];
        if (walk->table->choice[state] == -1 && !model->goal.at[state])
            return true;
    }
    lw_chain_values found;
    if (!lw_chain_solve(&scratch, &graph->engine, &walk->chain, LW_EXACT, &found, graph->monitor))
        return false;
    for (ptrdiff_t node = 0; node < walk->states.count; node++)
        LW_COPY(upper + (ptrdiff_t)walk->states.at[node] * model->objectives,
                found.values + node * model->objectives, model->objectives);
    return true;
}

/* The cost of taking a row until it leaves the state, and of paying the upper bound where it arrives. */
static double upper_bound_by_row(const lw_explicit_graph *graph, int state, int row, int objective,
                                 const double *upper) {
    const lw_model *model = graph->model;
    double cost = lw_row_costs(model, row)[objective];
    double leaving = 1 - graph->discount;
    LW_FOR_EDGES (edge, model, row) {
        const double chance = graph->discount * edge->probability;
        if (edge->index == state || chance == 0)
            continue;
        cost += chance * upper[(ptrdiff_t)edge->index * model->objectives + objective];
        leaving += chance;
    }
    return leaving > 0 ? cost / leaving : INFINITY;
}

/* One sweep over the generated states, from the newest, which tend to lie nearest to a goal. */
static void extend_upper_bounds(const lw_explicit_graph *graph, double *upper) {
    const lw_model *model = graph->model;
    for (int at = graph->generated.count - 1; at >= 0; at--) {
        const int state = graph->generated.at[at];
        double *bounds = upper + (ptrdiff_t)state * model->objectives;
        LW_FOR_ROWS (row, model, state)
            for (int i = 0; i < model->objectives; i++)
                if (model->heuristic.objectives & lw_objective_bit(i))
                    bounds[i] = fmin(bounds[i], upper_bound_by_row(graph, state, row, i, upper));
    }
}

static bool compare_generated_states(lw_explicit_graph *graph, const double *upper) {
    const lw_model *model = graph->model;
    for (int at = 0; at < graph->generated.count; at++) {
        const int state = graph->generated.at[at];
        double heuristic[LW_MAX_OBJECTIVES];
        if (model->goal.at[state])
            continue;
        if (!read_heuristic(model, state, heuristic, graph->monitor))
            return false;
        compare(graph, state, heuristic, upper + (ptrdiff_t)state * model->objectives);
    }
    return true;
}

/* Fetches the rows of the tips, which the search itself did not need. */
static bool touch_generated_states(lw_explicit_graph *graph) {
    for (int at = 0; at < graph->generated.count; at++) {
        const int state = graph->generated.at[at];
        if (!graph->model->goal.at[state] && !lw_explicit_touch(graph, state))
            return false;
    }
    return true;
}

bool lw_explicit_check_heuristic(lw_explicit_graph *graph, const lw_table *policy, lw_distribution roots) {
    LW_SCRATCH(scratch);
    const lw_model *model = graph->model;
    if (!(model->heuristic.objectives & ~graph->too_high))
        return true;
    /* Fetching rows may move the graph's own choices. */
    const bool is_greedy = policy->choice == graph->choice.at;
    lw_table table = *policy;
    if (!touch_generated_states(graph))
        return false;
    if (is_greedy)
        table.choice = graph->choice.at;

    double *upper = LW_NEW(&scratch, double, (int64_t)model->states * model->objectives);
    if (!upper)
        return lw_no_memory(graph->monitor);
    for (ptrdiff_t state = 0; state < model->states; state++)
        for (int i = 0; i < model->objectives; i++)
            upper[state * model->objectives + i] = model->goal.at[state] ? 0 : INFINITY;
    lw_walk walk = {.model = model, .table = &table, .discount = graph->discount, .roots = roots};
    if (!evaluate_policy(graph, &walk, upper))
        return false;
    for (int sweep = 0; sweep < SWEEPS_BESIDE_THE_POLICY; sweep++)
        extend_upper_bounds(graph, upper);
    return compare_generated_states(graph, upper);
}

static lw_listing names_of(const lw_model *model, uint64_t objectives) {
    lw_listing names = {0};
    for (int i = 0; i < model->objectives; i++)
        if (objectives & lw_objective_bit(i))
            lw_listing_add(&names, LW_NAME(model, LW_OBJECTIVE, i));
    return names;
}

/* The policy's values stay, since they were evaluated. All that speaks of the best policy goes. */
static void withdraw_bounds(lw_policy *policy) {
    for (int i = 0; i < policy->model->objectives; i++)
        policy->bound[i] = NAN;
    policy->report.converged = false;
    if (policy->report.slack_kept == LW_YES)
        policy->report.slack_kept = LW_UNKNOWN;
    policy->falls_short = false; /* Another try at a higher precision would not help. */
    policy->notes.count = 0;     /* The notes so far say how closely the optima are proven. */
}

lw_policy *lw_explicit_report_heuristic(const lw_explicit_graph *graph, lw_policy *policy) {
    if (!policy || !graph->assumed)
        return policy;
    LW_PUSH(&policy->pool, policy->facts, (lw_fact){"bound_assumes_heuristic", 1, LW_TRUTH});
    if (graph->too_high) {
        withdraw_bounds(policy);
        lw_policy_note(
            policy,
            "Your heuristic for %s is too high, so no bound is proven, and a better policy may exist. "
            "The values are this policy's own. Lower the heuristic, or use 'heuristic off'.",
            names_of(graph->model, graph->too_high).text);
    } else {
        lw_policy_note(policy, "The bound rests on your heuristic for %s: it holds if that is never too high.",
                       names_of(graph->model, graph->assumed).text);
    }
    return lw_policy_finish(policy, true, graph->monitor);
}

void lw_explicit_qualify_failure(const lw_explicit_graph *graph) {
    lw_monitor *monitor = graph->monitor;
    if (!graph->assumed || monitor->status != LW_NO_SOLUTION)
        return;
    /* Dead ends are found from the model alone. */
    if (lw_is_lost(lw_explicit_value(graph, LW_VIEW(graph->model->start))))
        return;
    if (graph->too_high)
        (void)lw_fail_as(LW_PAST_LIMIT, monitor,
                         "no policy within the limits was found, but your heuristic for %s is too high, so one "
                         "may exist; lower the heuristic, or use 'heuristic off'",
                         names_of(graph->model, graph->too_high).text);
    else
        (void)lw_fail_as(LW_NO_SOLUTION, monitor, "%s, provided that your heuristic for %s is never too high",
                         monitor->error, names_of(graph->model, graph->assumed).text);
}
