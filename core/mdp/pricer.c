/* Global slack on an MDP: column generation, priced by weighted solves. The columns' flows add up to those of
 * one stationary randomised policy, which is what is returned. */
#include "core/mdp/pricer.h"

typedef lw_mdp_pricer pricer;

/* The host evaluates a policy that reaches under one state in so many, since it reads only those. */
enum { NARROW_POLICY = 128 };
/* Fewer weights than this read less memory one by one, since most of their sweeps read only the chosen rows. */
enum { LEAST_FORESEEN = 3 };

static void release(void *data) {
    lw_pool_free(&((pricer *)data)->base.pool);
}

static bool solve(pricer *self, lw_weighted *request) {
    request->untouched = self->solved;
    self->solved = lw_mdp_solve(self->mdp, request, &self->solution, self->base.job->monitor);
    LW_COPY(self->weights, request->weights, self->mdp->model->objectives);
    self->settled = self->solved && request->converged;
    self->endless = request->endless >= 0;
    self->base.elimination_limit = self->mdp->elimination_limit;
    return self->solved;
}

static void meet(lw_pool *pool, lw_distribution states, uint8_t *met, lw_ints *queue) {
    LW_FOR_ENTRIES (entry, states)
        if (!met[entry->index])
            met[entry->index] = LW_PUSH(pool, *queue, entry->index);
}

/* Says whether the choices reach only a small part of the model. The search stops as soon as they do not. */
static bool is_narrow(const lw_model *model, const int *choice) {
    LW_SCRATCH(scratch);
    uint8_t *met = LW_NEW(&scratch, uint8_t, model->states);
    if (!met)
        return true;
    const int most = model->states / NARROW_POLICY;
    lw_ints queue = {0};
    meet(&scratch, LW_VIEW(model->start), met, &queue);
    for (int at = 0; at < queue.count && queue.count <= most; at++) {
        const int row = choice[queue.at[at]];
        if (row >= 0)
            meet(&scratch, lw_matrix_row(&model->edges, row), met, &queue);
    }
    return queue.count <= most;
}

/* Makes the solution's choices the request's column. They are evaluated on a card if that pays, or else on the
 * host. */
static bool take_column(pricer *self, lw_pricing *request) {
    lw_mdp *mdp = self->mdp;
    bool proven = false;
    if (mdp->engine.device->on_card && !self->crawls && !is_narrow(mdp->model, self->solution.choice)) {
        if (!lw_mdp_evaluate_choices(mdp, &self->solution, request->costs, &proven, self->base.job->monitor))
            return false;
        self->crawls = !proven && !lw_should_stop(self->base.job->monitor);
    }
    return proven ? lw_decisions_take_all(&self->base, self->solution.choice, request)
                  : lw_decisions_take(&self->base, self->solution.choice, request);
}

static bool price(lw_columns *columns, lw_pricing *request) {
    pricer *self = (pricer *)columns;
    const lw_model *model = self->mdp->model;
    lw_weighted weighted = {
        .weights = request->weights, .tolerance = request->tolerance / 2, .to_beat = request->to_beat};
    weighted.magnified = lw_sole_objective(request->weights, model->objectives) < 0;
    for (;;) {
        if (!solve(self, &weighted) || !take_column(self, request))
            return false;
        request->bound = lw_expectation(LW_VIEW(model->start), self->solution.values) - weighted.error;
        const bool left_early = !weighted.converged && !isnan(weighted.to_beat);
        const bool beaten = lw_dot(request->weights, request->costs, model->objectives) < request->to_beat;
        if (!left_early || beaten || lw_should_stop(columns->job->monitor))
            return true;
        /* The early values promised more than the choices keep, so the solve is taken to its end. */
        lw_pool_drop(&columns->pool, request->plan);
        weighted.to_beat = NAN;
    }
}

static bool foresee(lw_columns *columns, const double *weights, int count, double tolerance) {
    pricer *self = (pricer *)columns;
    if (count < LEAST_FORESEEN || lw_mdp_foreseen_side(self->mdp, weights) >= 0)
        return true;
    return lw_mdp_foresee(self->mdp, &self->solution, self->solved, weights, count, tolerance / 2,
                          columns->job->monitor);
}

static bool narrow(lw_columns *columns, int objective, bool *done) {
    pricer *self = (pricer *)columns;
    double weights[LW_MAX_OBJECTIVES];
    lw_weighted request =
        lw_job_request_ties(columns->job, lw_weigh_alone(objective, self->mdp->model->objectives, weights));
    if (!solve(self, &request))
        return false;
    *done = request.converged;
    if (!*done)
        return true;
    return lw_mdp_restrict(self->mdp, 0, &self->solution, columns->job->monitor);
}

lw_columns *lw_mdp_columns(const lw_job *job) {
    lw_mdp *mdp = lw_job_mdp(job);
    if (!mdp)
        return NULL;
    pricer *self = lw_workspace_keep(job, LW_KEPT_COLUMNS, sizeof *self, release);
    if (!self)
        return NULL;
    if (!self->mdp || !lw_columns_suit(&self->base, job)) {
        release(self);
        *self = (pricer){.base = {.price = price, .narrow = narrow}, .mdp = mdp};
        self->base.foresee = mdp->engine.device->on_card && mdp->criterion == LW_DISCOUNTED ? foresee : NULL;
        lw_solution_new(&self->base.pool, mdp, &self->solution, job->monitor);
    }
    self->base.job = job;
    self->base.pricings = 0;
    if (lw_pool_ok(&self->base.pool, job->monitor))
        return &self->base;
    lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
    return NULL;
}

lw_mdp_pricer *lw_kept_mdp_pricer(const lw_workspace *workspace) {
    const lw_kept *kept = &workspace->kept[LW_KEPT_COLUMNS];
    return kept->release == release ? kept->data : NULL;
}

bool lw_mdp_pricer_settle(lw_mdp_pricer *self, const double *weights) {
    bool same = self->settled;
    for (int i = 0; i < self->mdp->model->objectives; i++)
        same &= fabs(weights[i] - self->weights[i]) <= LW_CLOSE * weights[i];
    if (same || lw_should_stop(self->base.job->monitor))
        return true;
    lw_weighted request = lw_job_request(self->base.job, weights);
    return solve(self, &request);
}

/* States that the mixture never visits act greedily for its weights, since a user can step there. */
static lw_policy *policy_of(pricer *self, const lw_ranking *ranking) {
    const lw_job *job = self->base.job;
    if (!lw_mdp_pricer_settle(self, ranking->last.weights))
        return NULL;
    lw_table_policy *policy = lw_table_policy_new(job, self->mdp, self->solution.choice);
    if (!policy || !lw_decisions_mix(&self->base, policy) ||
        !lw_table_policy_measure(policy, self->mdp, job->monitor))
        return lw_policy_finish((lw_policy *)policy, false, job->monitor);
    lw_ranking_report(ranking, job, &policy->base);
    lw_policy_count(&policy->base, "columns", self->base.plans.count);
    lw_policy_count(&policy->base, "weighted_solves", self->base.pricings);
    return lw_policy_finish(&policy->base, true, job->monitor);
}

lw_policy *lw_mdp_cmmap(const lw_job *job) {
    pricer *self = (pricer *)lw_mdp_columns(job);
    lw_ranking ranking;
    if (!self)
        return NULL;
    lw_policy *policy = lw_columns_rank(&self->base, &ranking) ? policy_of(self, &ranking) : NULL;
    if (policy)
        return policy;
    /* No deterministic policy takes a gaining loop just so often as a slack or a limit allows, so no column
     * does. The full LP can. */
    const bool bounded_by_slack = self->endless && (self->base.plans.count > 0 || lw_has_limits(job->problem));
    lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
    if (bounded_by_slack && job->monitor->watcher)
        lw_warn(job->monitor, "a loop gains for ever at the next weights, so the frames end here; 'solve' goes "
                              "on with the full LP");
    return bounded_by_slack ? lw_mdp_cmmap_by_lp(job) : NULL;
}
