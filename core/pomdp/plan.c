/* Making and evaluating plans. */
#include "core/pomdp/plan.h"

#include "core/controller/unfold.h"
#include "core/mdp/solvers.h"

bool lw_job_blocks(lw_pool *pool, const lw_job *job, lw_coverage coverage, bool endless, lw_blocks *blocks) {
    LW_SCRATCH(scratch);
    uint8_t *ended = NULL;
    if (endless && lw_must_end(job->problem)) {
        const lw_mdp *mdp = lw_job_mdp(job);
        ended = LW_NEW(&scratch, uint8_t, job->model->states);
        if (!mdp || !lw_pool_ok(&scratch, job->monitor))
            return false;
        for (int state = 0; state < job->model->states; state++)
            ended[state] = mdp->hops[state] == 0;
    }
    job->monitor->preparing = true;
    const bool built =
        lw_blocks_build(pool, blocks, job->model, job->problem->discount, ended, coverage, job->monitor);
    job->monitor->preparing = false;
    return built;
}

lw_plan *lw_plan_new(const lw_job *job, lw_coverage coverage, int horizon) {
    lw_plan *plan = lw_policy_new(job, &lw_plan_kind, sizeof *plan);
    if (!plan)
        return NULL;
    plan->base.horizon = horizon;
    plan->roots = LW_NEW(&plan->base.pool, lw_entries, lw_start_count(job->model));
    const bool built = lw_job_blocks(&plan->base.pool, job, coverage, !horizon, &plan->blocks);
    plan->base.ended = plan->blocks.ended;
    return (lw_plan *)lw_policy_finish(&plan->base, built, job->monitor);
}

lw_plan *lw_plan_like(const lw_job *job) {
    lw_monitor *monitor = job->monitor, patient = {.parent = monitor};
    lw_job unhurried = *job;
    unhurried.monitor = &patient;
    lw_plan *plan = lw_plan_new(&unhurried, LW_FROM_START, 0);
    if (!plan)
        (void)lw_pass_error(monitor, &patient);
    return plan;
}

bool lw_plan_adopt(lw_plan *plan, const lw_controller *from, const int *nodes, int count, double share) {
    lw_pool *pool = &plan->base.pool;
    int *copies = LW_CLONE(pool, int, nodes, count);
    if (!copies || !lw_controller_copy(pool, &plan->controller, from, &plan->blocks, copies, count)) {
        pool->failed = true;
        return false;
    }
    for (int start = 0; start < lw_start_count(plan->base.model); start++)
        LW_PUSH(pool, plan->roots[start], (lw_entry){copies[start], share});
    for (int i = 0; i < count; i++)
        if (i == 0 || copies[i] != copies[0])
            LW_PUSH(pool, plan->anchors, (lw_anchor){copies[i], 0});
    lw_pool_drop(pool, copies);
    return !pool->failed;
}

bool lw_plan_anchor_points(lw_plan *plan, const lw_belief_graph *graph) {
    lw_pool *pool = &plan->base.pool;
    const int64_t pairs = (int64_t)graph->points.count * plan->base.model->actions;
    for (int point = 0; point < graph->points.count; point++) {
        const int *states = lw_block_states(&plan->blocks, lw_point_block(graph, point));
        LW_FOR_ENTRIES (entry, lw_point_belief(graph, point))
            LW_PUSH(pool, plan->anchor_beliefs.entries, (lw_entry){states[entry->index], entry->probability});
        lw_matrix_end_row(pool, &plan->anchor_beliefs);
        LW_PUSH(pool, plan->anchors, (lw_anchor){point, 0});
    }
    for (int start = 0; start < lw_start_count(plan->base.model); start++)
        LW_PUSH(pool, plan->roots[start], (lw_entry){graph->start_points[start], 1});
    plan->removed_by = LW_NEW(pool, int8_t, pairs);
    plan->level_values = LW_NEW(pool, double, pairs * plan->base.model->objectives);
    return !pool->failed;
}

bool lw_plan_measure(lw_plan *plan, lw_monitor *monitor) {
    lw_policy *base = &plan->base;
    return lw_pool_ok(&base->pool, monitor) &&
           lw_plan_kind.evaluate(base, &base->engine, base->problem.discount, base->value, monitor);
}

lw_policy *lw_plan_finish(lw_plan *plan, bool made, const lw_job *job) {
    if (!plan)
        return NULL;
    if (made)
        made = lw_check_arrival(&plan->base, job);
    return lw_policy_finish(&plan->base, made, job->monitor);
}

bool lw_plan_evaluate_nodes(lw_plan *plan, lw_monitor *monitor) {
    lw_evaluation all = {
        .blocks = &plan->blocks, .controller = &plan->controller, .discount = plan->blocks.discount};
    if (plan->evaluation.values)
        return true;
    if (!lw_controller_evaluate(&plan->base.pool, &all, &plan->base.engine, monitor))
        return false;
    plan->evaluation = all;
    return true;
}

/* Writes the belief by its places in the block, and returns the probability that has none. */
static double localise(const lw_blocks *blocks, int block, lw_distribution belief, double *dense) {
    double missing = 0;
    LW_FOR_ENTRIES (entry, belief) {
        const int place = lw_block_place(blocks, block, entry->index);
        if (place >= 0)
            dense[place] = entry->probability;
        else if (!blocks->ended[entry->index])
            missing += entry->probability;
    }
    return missing;
}

static void node_costs(const lw_plan *plan, int node, const double *dense, double *costs) {
    const int size = lw_block_size(&plan->blocks, plan->controller.nodes.at[node].block);
    for (int i = 0; i < plan->base.model->objectives; i++) {
        const double cost = lw_dot(dense, lw_node_vector(&plan->evaluation, node, i), size);
        costs[i] = lw_is_never(cost) ? INFINITY : cost;
    }
}

bool lw_plan_node_costs(const lw_plan *plan, int node, lw_distribution belief, double *costs) {
    LW_SCRATCH(scratch);
    double *dense = LW_NEW(&scratch, double, plan->blocks.widest);
    if (!dense || localise(&plan->blocks, plan->controller.nodes.at[node].block, belief, dense) > 0)
        return false;
    node_costs(plan, node, dense, costs);
    return true;
}

static double score(const lw_plan *plan, int anchor, lw_distribution belief, const double *costs) {
    if (plan->removed_by)
        return lw_belief_distance(belief, lw_matrix_row(&plan->anchor_beliefs, anchor));
    return lw_policy_weighted(&plan->base, costs);
}

bool lw_plan_enter(lw_plan *plan, lw_distribution belief, int steps_left, lw_entrance *entrance,
                   lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_blocks *blocks = &plan->blocks;
    double **dense = LW_NEW(&scratch, double *, blocks->sets.count),
           *missing = LW_NEW(&scratch, double, blocks->sets.count);
    double least_missing = 1 - 1e-12, least_score = INFINITY, costs[LW_MAX_OBJECTIVES];
    if (!lw_pool_ok(&scratch, monitor) || !lw_plan_evaluate_nodes(plan, monitor))
        return false;
    entrance->anchor = -1;
    for (int anchor = 0; anchor < plan->anchors.count; anchor++) {
        const int node = plan->anchors.at[anchor].node, block = plan->controller.nodes.at[node].block;
        if (plan->anchors.at[anchor].steps_left != steps_left)
            continue;
        if (!dense[block]) {
            dense[block] = LW_NEW(&scratch, double, lw_block_size(blocks, block));
            if (!dense[block])
                break;
            missing[block] = localise(blocks, block, belief, dense[block]);
        }
        if (missing[block] > least_missing)
            continue;
        node_costs(plan, node, dense[block], costs);
        const double own = score(plan, anchor, belief, costs);
        if (missing[block] < least_missing || own < least_score) {
            least_missing = missing[block];
            least_score = own;
            entrance->anchor = anchor;
            LW_COPY(entrance->costs, costs, plan->base.model->objectives);
        }
    }
    entrance->complete = least_missing == 0;
    return lw_pool_ok(&scratch, monitor);
}
