/* Column generation, priced by search. The explored graph and its bounds are kept between rounds. */
#include "core/search/solvers.h"

typedef struct {
    lw_columns base;
    lw_explicit_graph graph;
} pricer;

static void release(void *data) {
    lw_pool_free(&((pricer *)data)->base.pool);
    lw_pool_free(&((pricer *)data)->graph.pool);
}

bool lw_refuse_lost_start(lw_monitor *monitor) {
    return lw_fail_as(
        LW_NO_SOLUTION, monitor,
        "no policy surely reaches a goal from the start; add a way out, or set a discount below 1");
}

bool lw_refuse_unfinished_search(lw_monitor *monitor) {
    return lw_fail_as(lw_cancelled(monitor) ? LW_CANCELLED : LW_PAST_LIMIT, monitor,
                      "the search was stopped before it had a whole policy; give it more time");
}

bool lw_explicit_begin(lw_explicit_graph *graph, const lw_job *job) {
    const lw_model *model = graph->model = job->model;
    graph->engine = job->engine;
    graph->discount = job->problem->discount;
    graph->criterion = lw_criterion_of(job->problem);
    graph->monitor = job->monitor;
    if (!model->generator.unlisted && graph->criterion != LW_DISCOUNTED && !lw_model_has_goals(model))
        return lw_fail(
            job->monitor,
            "search needs 'goals:', and this model names none; 'solve cmmap using=columns' takes such models");
    if (!lw_explicit_touch(graph, -1))
        return false;
    /* A bound is only sound if no cost anywhere is negative, so all that is known is looked at. */
    for (int state = 0; state < model->states && !graph->generated.count; state++)
        if (!lw_explicit_check_costs(graph, state))
            return false;
    return true;
}

static bool price(lw_columns *columns, lw_pricing *request) {
    lw_explicit_graph *graph = &((pricer *)columns)->graph;
    const lw_distribution start = LW_VIEW(graph->model->start);
    bool solved = false;
    lw_explicit_weigh(graph, request->weights);
    if (!lw_explicit_solve(graph, start, request->tolerance, &solved))
        return false;
    request->bound = lw_explicit_value(graph, start);
    request->last = !solved;
    columns->flat = graph->flat;
    if (lw_is_lost(request->bound))
        return lw_refuse_lost_start(graph->monitor);
    if (!solved)
        return columns->plans.count > 0 || lw_refuse_unfinished_search(graph->monitor);
    return lw_decisions_take(columns, graph->choice.at, request);
}

lw_columns *lw_lssp_columns(const lw_job *job) {
    pricer *self = lw_workspace_keep(job, LW_KEPT_COLUMNS, sizeof *self, release);
    if (!self)
        return NULL;
    self->base.job = job;
    self->base.price = price;
    self->base.pricings = 0;
    self->graph.failed = false;
    return lw_explicit_begin(&self->graph, job) ? &self->base : NULL;
}

lw_policy *lw_lssp_cmmap(const lw_job *job) {
    pricer *self = (pricer *)lw_lssp_columns(job);
    lw_ranking ranking;
    lw_table_policy *policy =
        self && lw_columns_rank(&self->base, &ranking) ? lw_partial_policy_new(job) : NULL;
    if (policy)
        return lw_partial_policy_finish(policy, lw_decisions_mix(&self->base, policy), &ranking, &self->graph,
                                        job);
    lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
    return NULL;
}
