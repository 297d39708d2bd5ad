/* Global slack on a POMDP. core/columns mixes known policies, called columns, and asks for the best policy
 * under some weights, which is called pricing. This file answers each such request with one run of the search.
 */
#include "core/columns/columns.h"
#include "core/pomdp/hsvi.h"
#include "core/pomdp/solvers.h"

/* One policy that the search has found. */
typedef struct {
    lw_controller controller;
    lw_ints nodes; /* The root of each start, and then the other nodes at which an agent may enter. */
} column;

typedef struct {
    lw_columns base;
    lw_blocks blocks;
    int levels_left; /* The objectives left to rank at the last request. A change begins a level. */
    double level_began, level_ends; /* The times between which the present level runs. */
} pricer;

/* Frees a pricer when the workspace drops it. */
static void release(void *data) {
    lw_pool_free(&((pricer *)data)->base.pool);
}

/* Returns when the search for a request should stop. Each level gets an equal part of the time that is left,
 * and a search stops early once it has a column that improves the mixture. */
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

/* Finds the best policy under the request's weights, and fills in its costs and a bound. */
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
        /* If time ran out while the search was opening, the columns found so far still give an answer. */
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
    if (!lw_pool_ok(&search.pool, job->monitor))
        return false;
    return lw_controller_value(&self->blocks, &made->controller, roots, self->blocks.discount, &job->engine,
                               request->costs, job->monitor);
}

/* Returns the policy that draws one column of the final mixture at the start of each episode. */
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
    /* Each column has been evaluated, so the mixture's costs are the policy's value. */
    LW_COPY(plan->base.value, self->base.mixture.costs, job->model->objectives);
    lw_ranking_report(ranking, job, &plan->base);
    lw_policy_count(&plan->base, "columns", self->base.plans.count);
    lw_policy_count(&plan->base, "weighted_solves", self->base.pricings);
    return lw_plan_finish(plan, true, job);
}

lw_columns *lw_pomdp_columns(const lw_job *job) {
    pricer *self = lw_workspace_keep(job, LW_KEPT_COLUMNS, sizeof *self, release);
    if (!self)
        return NULL;
    const bool is_new = !self->base.price;
    if (is_new && !lw_job_blocks(&self->base.pool, job, LW_FROM_START, true, &self->blocks))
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
