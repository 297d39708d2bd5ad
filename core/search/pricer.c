/* Column generation, priced by search. The master program (core/columns/) asks for the best policy at some
 * weights, and LAO* answers with a policy and a lower bound. The explicit graph is kept between those rounds,
 * and between solves, so each search starts from all that the earlier ones have learnt. */
#include "core/search/solvers.h"

typedef struct {
    lw_columns base;
    lw_explicit_graph graph;
} pricer;

static void release(void *data) {
    pricer *self = data;
    lw_pool_free(&self->base.pool);
    lw_pool_free(&self->graph.pool);
}

bool lw_refuse_lost_start(lw_monitor *monitor) {
    return lw_fail_as(LW_NO_SOLUTION, monitor,
                      "no policy surely reaches a goal from the start; add a way out, or set a discount below "
                      "1 or a horizon");
}

bool lw_refuse_unfinished_search(lw_monitor *monitor) {
    return lw_fail_as(lw_cancelled(monitor) ? LW_CANCELLED : LW_PAST_LIMIT, monitor,
                      "the search was stopped before it had a whole policy; give it more time, or a "
                      "heuristic. It has not shown that there is no such policy");
}

bool lw_explicit_begin(lw_explicit_graph *graph, const lw_job *job) {
    const lw_model *model = job->model;
    graph->model = job->model;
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
    if (graph->generated.count > 0)
        return true;
    /* A bound is sound only if no cost anywhere is negative, so a new graph looks at all the known rows. */
    for (int state = 0; state < model->states; state++)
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
    if (solved)
        return lw_decisions_take(columns, graph->choice.at, request);
    /* A search that was stopped still has a bound, and the earlier columns can make an answer. */
    if (columns->plans.count == 0)
        return lw_refuse_unfinished_search(graph->monitor);
    return true;
}

lw_columns *lw_lssp_columns(const lw_job *job) {
    pricer *self = lw_workspace_keep(job, LW_KEPT_COLUMNS, sizeof *self, release);
    /* The user may have changed the heuristic since, so nothing that rests on it is used again. */
    if (self && self->graph.generated.count > 0 && (self->graph.assumed || job->model->heuristic.objectives)) {
        lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
        self = lw_workspace_keep(job, LW_KEPT_COLUMNS, sizeof *self, release);
    }
    if (!self)
        return NULL;
    self->base.job = job;
    self->base.price = price;
    self->base.pricings = 0;
    self->graph.failed = false;
    return lw_explicit_begin(&self->graph, job) ? &self->base : NULL;
}

bool lw_lssp_front(lw_pool *pool, const lw_job *job, lw_front *front) {
    pricer *self = (pricer *)lw_lssp_columns(job);
    if (!self)
        return false;
    if (!lw_columns_front(pool, &self->base, front)) {
        lw_explicit_qualify_failure(&self->graph);
        return false;
    }
    if (self->graph.too_high) {
        front->error = INFINITY;
        front->converged = false;
    } else if (self->graph.assumed) {
        lw_warn(job->monitor,
                "that no policy beats this front rests on your heuristic, which nothing has proven");
    }
    return true;
}

static lw_policy *rank_and_mix(pricer *self, const lw_job *job) {
    lw_ranking ranking;
    if (!lw_columns_rank(&self->base, &ranking)) {
        lw_explicit_qualify_failure(&self->graph);
        return NULL;
    }
    lw_table_policy *table = lw_partial_policy_new(job);
    if (!table)
        return NULL;
    const bool mixed = lw_decisions_mix(&self->base, table);
    lw_policy *policy = lw_partial_policy_finish(table, mixed, &ranking, &self->graph, job);
    return lw_explicit_report_heuristic(&self->graph, policy);
}

lw_policy *lw_lssp_cmmap(const lw_job *job) {
    pricer *self = (pricer *)lw_lssp_columns(job);
    lw_policy *policy = self ? rank_and_mix(self, job) : NULL;
    if (!policy)
        lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
    return policy;
}
