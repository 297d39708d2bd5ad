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
    const bool solved = self->solved =
        lw_mdp_solve(self->mdp, request, &self->solution, self->base.job->monitor);
    LW_COPY(self->weights, request->weights, self->mdp->model->objectives);
    self->settled = solved && request->converged;
    self->endless = request->endless >= 0;
    self->base.elimination_limit = self->mdp->elimination_limit;
    return solved;
}

static bool is_narrow(const lw_model *model, const int *choice) {
    LW_SCRATCH(scratch);
    uint8_t *met = LW_NEW(&scratch, uint8_t, model->states);
    lw_ints queue = {0};
    const int most = model->states / NARROW_POLICY;
    for (int at = -1; met && at < queue.count && queue.count <= most; at++) {
        const lw_distribution next = at < 0 ? LW_VIEW(model->start)
                                     : choice[queue.at[at]] < 0
                                         ? (lw_distribution){0}
                                         : lw_matrix_row(&model->edges, choice[queue.at[at]]);
        LW_FOR_ENTRIES (edge, next)
            if (!met[edge->index])
                met[edge->index] = LW_PUSH(&scratch, queue, edge->index);
    }
    return queue.count <= most;
}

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
    for (;;) {
        if (!solve(self, &weighted) || !take_column(self, request))
            return false;
        request->bound = lw_expectation(LW_VIEW(model->start), self->solution.values) - weighted.error;
        if (weighted.converged || isnan(weighted.to_beat) || lw_should_stop(columns->job->monitor) ||
            lw_dot(request->weights, request->costs, model->objectives) < request->to_beat)
            return true;
        lw_pool_drop(&columns->pool, request->plan); /* the early values promised too much */
        weighted.to_beat = NAN;
    }
}

static bool foresee(lw_columns *columns, const double *weights, int count, double tolerance) {
    pricer *self = (pricer *)columns;
    return count < LEAST_FORESEEN || lw_mdp_foreseen_side(self->mdp, weights) >= 0 ||
           lw_mdp_foresee(self->mdp, &self->solution, self->solved, weights, count, tolerance / 2,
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
    return !*done || lw_mdp_restrict(self->mdp, 0, &self->solution, columns->job->monitor);
}

lw_columns *lw_mdp_columns(const lw_job *job) {
    lw_mdp *mdp = lw_job_mdp(job);
    pricer *self = mdp ? lw_workspace_keep(job, LW_KEPT_COLUMNS, sizeof *self, release) : NULL;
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
    lw_weighted request = lw_job_request(self->base.job, weights);
    return same || lw_should_stop(self->base.job->monitor) || solve(self, &request);
}

/* States that the mixture never visits act greedily for its weights, since a user can step there. */
static lw_policy *policy_of(pricer *self, const lw_ranking *ranking) {
    const lw_job *job = self->base.job;
    lw_table_policy *policy = lw_mdp_pricer_settle(self, ranking->last.weights)
                                  ? lw_table_policy_new(job, self->mdp, self->solution.choice)
                                  : NULL;
    const bool made = policy && lw_decisions_mix(&self->base, policy) &&
                      lw_table_policy_measure(policy, self->mdp, job->monitor);
    if (made) {
        lw_ranking_report(ranking, job, &policy->base);
        lw_policy_count(&policy->base, "columns", self->base.plans.count);
        lw_policy_count(&policy->base, "weighted_solves", self->base.pricings);
    }
    return lw_policy_finish((lw_policy *)policy, made, job->monitor);
}

lw_policy *lw_mdp_cmmap(const lw_job *job) {
    pricer *self = (pricer *)lw_mdp_columns(job);
    lw_ranking ranking;
    if (!self)
        return NULL;
    lw_policy *policy = lw_columns_rank(&self->base, &ranking) ? policy_of(self, &ranking) : NULL;
    if (policy)
        return policy;
    /* No deterministic policy takes a paying loop just so often as a slack or a limit allows. The full LP can.
     */
    const bool bounded_by_slack = self->endless && (self->base.plans.count > 0 || lw_has_limits(job->problem));
    lw_workspace_drop(job->workspace, LW_KEPT_COLUMNS);
    return bounded_by_slack ? lw_mdp_cmmap_by_lp(job) : NULL;
}
