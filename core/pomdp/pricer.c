/* The methods that are built on the search: one weighted problem, and global slack. */
#include "core/columns/columns.h"
#include "core/pomdp/hsvi.h"
#include "core/pomdp/solvers.h"

lw_policy *lw_pomdp_hsvi(const lw_job *job) {
    LW_HSVI(search);
    double weights[LW_MAX_OBJECTIVES];
    lw_job_weights(job, weights);
    lw_plan *plan = lw_plan_new(job, LW_FROM_START, 0);
    if (!plan)
        return NULL;
    lw_hsvi_goal goal = {.until = job->monitor->deadline,
                         .most_work = job->most_work > 0 ? job->most_work : INFINITY,
                         .to_beat = NAN,
                         .stage = lw_weighted_name(job->model, weights),
                         .sense = job->model->sense[job->problem->order[0]]};
    lw_ints nodes = {0};
    bool made = lw_hsvi_open(&search, job, &plan->blocks, weights,
                             lw_epsilon(job, lw_weighted_scale(job->model, weights), 0)) &&
                lw_hsvi_run(&search, &goal) && lw_hsvi_result(&search, &search.pool, &nodes) &&
                lw_plan_adopt(plan, &search.controller, nodes.at, nodes.count, 1);
    if (made && job->model->objectives == 1) /* the start's vector is the controller's value already */
        plan->base.value[0] = goal.value / weights[0];
    else
        made = made && lw_plan_measure(plan, job->monitor);
    if (made) {
        lw_policy_weigh(&plan->base, weights, goal.bound, job);
        plan->base.report.converged |= goal.converged;
        lw_policy_count(&plan->base, "vectors", nodes.count - lw_start_count(job->model));
        lw_policy_count(&plan->base, "beliefs", search.visits.count);
    }
    return lw_plan_finish(plan, made, job);
}

/* A column's controller, and its anchors, the first of which are the starts' roots. */
typedef struct {
    lw_controller controller;
    lw_ints nodes;
} column;

typedef struct {
    lw_columns base;
    lw_blocks blocks;
    int levels_left;
    double level_began, level_ends;
} pricer;

static void release(void *data) {
    lw_pool_free(&((pricer *)data)->base.pool);
}

/* Each level gets an equal part of the time that is left, and a search stops early once it has a gain to show.
 */
static lw_hsvi_goal goal_for(pricer *self, const lw_pricing *request) {
    const double now = lw_now();
    if (self->levels_left != request->levels_left) {
        self->levels_left = request->levels_left;
        self->level_began = now;
        self->level_ends = now + (self->base.job->monitor->deadline - now) / request->levels_left;
    }
    return (lw_hsvi_goal){.until = self->level_ends,
                          .most_work = INFINITY,
                          .to_beat = request->to_beat,
                          .soon = now + (self->level_ends - self->level_began) / 12};
}

static bool price(lw_columns *columns, lw_pricing *request) {
    LW_HSVI(search);
    pricer *self = (pricer *)columns;
    const lw_job *job = columns->job;
    lw_hsvi_goal goal = goal_for(self, request);
    goal.stage = "weighted sum";
    goal.sense = job->model->sense[job->problem->order[0]];
    column *made = request->plan = LW_NEW(&columns->pool, column, 1);
    if (!lw_pool_ok(&columns->pool, job->monitor) ||
        !lw_hsvi_open(&search, job, &self->blocks, request->weights, request->tolerance)) {
        *request = (lw_pricing){.weights = request->weights, .bound = -INFINITY, .last = true};
        return columns->plans.count > 0 && lw_is_overdue(job->monitor) && lw_may_finish(job->monitor);
    }
    if (!lw_hsvi_run(&search, &goal) || !lw_hsvi_result(&search, &columns->pool, &made->nodes))
        return false;
    if (!lw_controller_copy(&columns->pool, &made->controller, &search.controller, &self->blocks,
                            made->nodes.at, made->nodes.count))
        return lw_no_memory(job->monitor);
    request->bound = goal.bound;
    request->last = lw_now() >= self->level_ends;
    lw_entries *roots = LW_NEW(&search.pool, lw_entries, lw_start_count(job->model));
    for (int start = 0; roots && start < lw_start_count(job->model); start++)
        LW_PUSH(&search.pool, roots[start], (lw_entry){made->nodes.at[start], 1});
    return lw_pool_ok(&search.pool, job->monitor) &&
           lw_controller_value(&self->blocks, &made->controller, roots, self->blocks.discount, &job->engine,
                               request->costs, job->monitor);
}

static lw_policy *plan_of(const pricer *self, const lw_ranking *ranking) {
    const lw_job *job = self->base.job;
    lw_plan *plan = lw_plan_like(job);
    if (!plan)
        return NULL;
    for (int i = 0; i < self->base.mixture.count; i++) {
        const column *own = self->base.plans.at[self->base.mixture.shares[i].index];
        lw_plan_adopt(plan, &own->controller, own->nodes.at, own->nodes.count,
                      self->base.mixture.shares[i].probability);
    }
    LW_COPY(plan->base.value, self->base.mixture.costs,
            job->model->objectives); /* each column has been evaluated */
    lw_ranking_report(ranking, job, &plan->base);
    lw_policy_count(&plan->base, "columns", self->base.plans.count);
    lw_policy_count(&plan->base, "weighted_solves", self->base.pricings);
    return lw_plan_finish(plan, true, job);
}

lw_columns *lw_pomdp_columns(const lw_job *job) {
    pricer *self = lw_workspace_keep(job, LW_KEPT_COLUMNS, sizeof *self, release);
    if (!self ||
        (!self->base.price && !lw_job_blocks(&self->base.pool, job, LW_FROM_START, true, &self->blocks)))
        return NULL;
    self->base.job = job;
    self->base.price = price;

    self->base.pricings = self->levels_left = 0;
    return &self->base;
}

lw_policy *lw_pomdp_cmmap(const lw_job *job) {
    pricer *self = (pricer *)lw_pomdp_columns(job);
    lw_ranking ranking;
    lw_policy *policy = self && lw_columns_rank(&self->base, &ranking) ? plan_of(self, &ranking) : NULL;
    if (!policy)
        lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
    return policy;
}
