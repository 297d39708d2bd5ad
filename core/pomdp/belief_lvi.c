/* clang-format off */
/* LVI on a POMDP (Wray and Zilberstein, 2015, equations 2 to 4), applied at each reachable belief.
 *
 * Below the first objective, the actions that are left differ from belief to belief. The value is then no minimum
 * of linear functions, so alpha vectors cannot hold it. Instead:
 *
 *     list the beliefs that the start can reach                      (`list_beliefs`)
 *     solve them as an MDP, by LVI                                   (`belief_mdp`)
 *     make each belief a node of a controller                        (`copy_policy`)
 *
 * Where runs must end, actions that risk a lost support (supports.h) are left out. Among merged beliefs they could
 * seem to end. Close beliefs are merged, so the value reported is that of the controller, evaluated on the POMDP. */
/* clang-format on */
#include "core/mdp/solvers.h"
#include "core/mdp/stay.h"
#include "core/pomdp/solvers.h"
#include "core/pomdp/supports.h"

enum { MOST_BELIEFS = 300000, MOST_ENTRIES = 20000000 };

/* Returns whether a belief of the graph has a lost support. */
static bool is_lost(const lw_belief_graph *graph, const lw_supports *supports, int belief) {
    return lw_belief_is_lost(supports, graph->beliefs.block.at[belief], lw_belief_at(&graph->beliefs, belief));
}

/* Returns whether an action is offered at a point, and leads to no lost support. */
static bool is_usable(const lw_belief_graph *graph, const lw_supports *supports, int point, int action) {
    if (!lw_block_move(graph->blocks, lw_point_block(graph, point), action)->offered)
        return false;
    const lw_distribution successors = lw_belief_graph_successors(graph, point, action);
    LW_FOR_ENTRIES (next, successors)
        if (next->index >= 0 && is_lost(graph, supports, next->index))
            return false;
    return !is_lost(graph, supports, graph->points.at[point]);
}

/* Makes every reachable belief a point, so that points and beliefs have the same numbers. Fails at the limits
 * on size and time. */
static bool list_beliefs(lw_pool *pool, lw_belief_graph *graph, const lw_job *job) {
    for (int belief = 0; belief < graph->point_of.count; belief++) {
        if (!lw_belief_graph_expand(pool, graph, belief))
            return lw_no_memory(job->monitor);
        if (graph->point_of.count > MOST_BELIEFS || graph->beliefs.entries.entries.count > MOST_ENTRIES ||
            lw_should_stop(job->monitor))
            return lw_fail_as(
                LW_PAST_LIMIT, job->monitor,
                "lvi stopped at %d reachable beliefs, with more to come; use 'solve lpbvi' or 'solve cmmap'%s",
                graph->point_of.count, job->model->objectives == 1 ? ", or 'solve hsvi'" : "");
    }
    return true;
}

/* Appends the row of an action at a point. The chance that the episode ends goes to the MDP's last state, a
 * goal. */
static void add_row(lw_model *mdp, const lw_belief_graph *graph, int point, int action) {
    const lw_blocks *blocks = graph->blocks;
    const int *rows = blocks->rows.at + lw_block_move(blocks, lw_point_block(graph, point), action)->first_row;
    double costs[LW_MAX_OBJECTIVES] = {0}, ending = lw_point_belief(graph, point).count == 0;
    LW_FOR_ENTRIES (entry, lw_point_belief(graph, point)) {
        for (int i = 0; i < mdp->objectives; i++)
            costs[i] += entry->probability * lw_row_costs(blocks->model, rows[entry->index])[i];
        LW_FOR_EDGES (edge, blocks->model, rows[entry->index])
            ending += blocks->ended[edge->index] * entry->probability * edge->probability;
    }
    const lw_distribution successors = lw_belief_graph_successors(graph, point, action);
    LW_FOR_ENTRIES (next, successors)
        lw_model_add_edge(mdp, next->index, next->probability);
    lw_model_add_edge(mdp, graph->points.count, ending);
    lw_model_end_row(mdp, action, costs);
}

/* Returns the MDP whose states are the points and one goal. Returns NULL, with the reason in the job's monitor,
 * if memory runs out, or if at discount 1 a run may stay among the beliefs for ever. */
static lw_model *belief_mdp(const lw_belief_graph *graph, const lw_supports *supports, const lw_job *job) {
    lw_model *mdp = lw_model_new(job->model->name, job->monitor);
    if (!mdp)
        return NULL;
    const int points = graph->points.count;

    lw_model_derive(mdp, job->model);
    for (int point = 0; point <= points; point++)
        lw_model_add_state(mdp, point == points);
    double going = 0;
    for (int start = 0; start < lw_start_count(job->model); start++) {
        going += graph->blocks->starts[start].chance;
        LW_PUSH(&mdp->pool, mdp->start,
                (lw_entry){graph->start_points[start], graph->blocks->starts[start].chance});
    }
    LW_PUSH(&mdp->pool, mdp->start, (lw_entry){points, fmax(1 - going, 0)});
    mdp->start.count = lw_entries_merge(mdp->start.at, mdp->start.count);
    for (int point = 0; point < points && !mdp->pool.failed; point++) {
        const int first_row = lw_model_rows(mdp);
        for (int action = 0; action < mdp->actions; action++)
            if (is_usable(graph, supports, point, action))
                add_row(mdp, graph, point, action);
        lw_model_end_state(mdp, point, first_row);
        /* Only actions that are not usable lead to a point without actions, so calling it a goal is harmless.
         */
        mdp->goal.at[point] = !lw_row_count(mdp, point);
    }
    uint8_t *pending = LW_NEW(&mdp->pool, uint8_t, mdp->states);
    for (int point = 0; pending && point < points; point++)
        pending[point] = lw_belief_is_pending(graph->blocks, &graph->beliefs, graph->points.at[point]);
    mdp->derivation.pending = pending;
    mdp->problem.may_stay = job->problem->may_stay;
    lw_model *staying = lw_must_end(job->problem) ? lw_model_with_stays(mdp, job->monitor) : lw_model_hold(mdp);
    const bool same = staying == mdp;
    if (staying && !same)
        lw_set_error(job->monitor,
                     "a run may stay for ever among these beliefs, which lvi cannot weigh; use 'solve cmmap'");
    lw_model_free(staying);
    return lw_model_finish(mdp, same, job->monitor);
}

/* Appends a point's node to the controller, and copies its action values and removals. `any_in_block` has, for
 * each block, some point of it plus one. */
static void copy_point(lw_plan *plan, const lw_belief_graph *graph, const lw_table_policy *solved, int point,
                       const int *any_in_block) {
    const lw_model *mdp = solved->base.model;
    const int row = solved->table.choice[point], action = row < 0 ? 0 : mdp->row_action.at[row],
              block = lw_point_block(graph, point);
    const int first = lw_block_move(&plan->blocks, block, action)->branches.begin;
    int *links = lw_controller_add(&plan->base.pool, &plan->controller, &plan->blocks, block, action);
    const lw_distribution successors = lw_belief_graph_successors(graph, point, action);
    /* The link of an impossible observation is never followed, so any node of the right block will do. */
    for (int i = 0; links && i < successors.count; i++)
        links[i] = successors.at[i].index >= 0 ? successors.at[i].index
                                               : any_in_block[plan->blocks.branches.at[first + i].block] - 1;
    int8_t *removed_by = plan->removed_by + (ptrdiff_t)point * mdp->actions;
    memset(removed_by, LW_BY_DEAD_END, (size_t)mdp->actions);
    LW_FOR_ROWS (other, mdp, point) {
        removed_by[mdp->row_action.at[other]] = solved->removed_by[other];
        lw_table_policy_row(solved, other,
                            plan->level_values + ((ptrdiff_t)point * mdp->actions + mdp->row_action.at[other]) *
                                                     mdp->objectives);
    }
}

/* Fails because no policy on the merged beliefs ends surely, which proves nothing about the POMDP. */
static bool refuse_merged(lw_monitor *monitor) {
    monitor->unbounded = false;
    return lw_fail_as(LW_PAST_LIMIT, monitor,
                      "a policy whose runs surely end was not found among lvi's beliefs; use 'solve cmmap'");
}

/* Turns the MDP's policy into the plan's controller, evaluates that, and copies the report. */
static bool copy_policy(lw_pool *pool, lw_plan *plan, const lw_belief_graph *graph,
                        const lw_table_policy *solved, lw_monitor *monitor) {
    int *any_in_block = LW_NEW(pool, int, plan->blocks.sets.count);
    if (!any_in_block || !lw_plan_anchor_points(plan, graph))
        return lw_no_memory(monitor);
    for (int point = 0; point < graph->points.count; point++)
        any_in_block[lw_point_block(graph, point)] = point + 1;
    for (int point = 0; point < graph->points.count; point++)
        copy_point(plan, graph, solved, point, any_in_block);
    if (!lw_plan_measure(plan, monitor))
        return false;
    for (int i = 0; i < plan->base.model->objectives; i++)
        if (isinf(plan->base.value[i]))
            return refuse_merged(monitor);
    const int first = plan->base.problem.order[0];
    plan->base.bound[first] = fmin(solved->base.bound[first], plan->base.value[first]);
    plan->base.report.converged = solved->base.report.converged;
    plan->base.falls_short = solved->base.falls_short;
    plan->base.report.slack_kept = solved->base.report.slack_kept;
    lw_policy_count(&plan->base, "beliefs", graph->points.count);
    return true;
}

/* Lists the beliefs, solves their MDP, and fills the plan. */
static bool solve(lw_plan *plan, const lw_job *job) {
    LW_SCRATCH(scratch);
    lw_monitor *monitor = job->monitor;
    lw_belief_graph graph;
    if (!lw_belief_graph_new(&scratch, &graph, &plan->blocks))
        return lw_no_memory(monitor);
    lw_supports supports = {0};
    if (lw_must_end(job->problem) &&
        !lw_supports_build(&scratch, &supports, &plan->blocks, LW_TRUE_SUPPORTS, monitor))
        return false;
    for (int start = 0; start < lw_start_count(job->model); start++)
        if (is_lost(&graph, &supports, graph.points.at[graph.start_points[start]]))
            return lw_refuse_endless(job->model, true, monitor);
    if (!list_beliefs(&scratch, &graph, job))
        return false;
    lw_workspace workspace = {0};
    lw_job inner = *job;
    inner.workspace = &workspace;
    inner.model = belief_mdp(&graph, &supports, job);
    if (!inner.model)
        return false;
    lw_policy *solved = lw_mdp_lvi(&inner);
    bool made = false;
    if (solved)
        made = copy_policy(&scratch, plan, &graph, (const lw_table_policy *)solved, monitor);
    else if (monitor->status == LW_NO_SOLUTION)
        made = refuse_merged(monitor);
    else
        lw_locate_error(monitor, "among the reachable beliefs, numbered from 0 at the start", 0);
    lw_policy_free(solved);
    lw_workspace_clear(&workspace);
    lw_model_free(inner.model);
    return made;
}

lw_policy *lw_pomdp_lvi(const lw_job *job) {
    lw_plan *plan = lw_plan_new(job, LW_FROM_START, 0);
    if (!plan)
        return NULL;
    const bool solved = solve(plan, job);
    return lw_plan_finish(plan, solved, job);
}
