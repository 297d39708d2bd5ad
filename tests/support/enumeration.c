#include "tests/support/enumeration.h"

#include "core/lp/lp.h"

/* The worlds' costs are near 1, so sums that differ by less than this differ only by rounding. */
static const double TIE = 1e-10;

enum { WAIT = WORLD_ACTIONS, MOST_RUNS = 16 };

static int labels_at(const whole_run *run, int step) {
    return run->in->state[run->states[step]].labels;
}

double reaches(const term *self, const whole_run *run) {
    for (int step = 0; step <= run->steps && (!self->steps || step <= self->steps); step++) {
        if (labels_at(run, step) & self->target)
            return 1;
        if (labels_at(run, step) & self->avoid)
            return 0;
    }
    return 0;
}

double does_in_order(const term *self, const whole_run *run) {
    bool begun = false, done = false;
    for (int step = 0; step <= run->steps; step++) {
        if (labels_at(run, step) & self->avoid)
            return 0;
        begun |= (labels_at(run, step) & self->first) != 0;
        done |= begun && labels_at(run, step) & self->target;
    }
    return done;
}

static world_move move_of(const world *in, int state, int action) {
    return action == WAIT ? (world_move){.next = {state}, .probability = {1}} : in->state[state].moves[action];
}

static double discounted_cost(const term *self, const whole_run *run, int step) {
    return pow(run->discount, step) *
           move_of(run->in, run->states[step], run->actions[step]).costs[self->reward];
}

/* What a run pays in all if it has paid `sum`, and never comes to the end of its total. */
static double unfinished(const whole_run *run, double sum) {
    return run->discount == 1 && !run->horizon ? INFINITY : sum;
}

double total(const term *self, const whole_run *run) {
    double sum = 0;
    for (int step = 0; step <= run->steps; step++) {
        if (labels_at(run, step) & self->target || (self->steps && step == self->steps))
            return sum;
        if (step < run->steps)
            sum += discounted_cost(self, run, step);
    }
    return self->target ? unfinished(run, sum) : sum;
}

/* Is there a way to the target from a state in which a run is at this step? */
static bool may_reach(const whole_run *run, int target, int state, int step) {
    const world_state *here = &run->in->state[state];
    if (here->labels & target)
        return true;
    if (here->labels & OVER || (run->horizon && step == run->horizon))
        return false;
    for (int action = 0; action < WORLD_ACTIONS; action++) {
        if (run->ban && action == run->in->banned && here->labels & NARROW)
            continue;
        const world_move *move = &here->moves[action];
        for (int outcome = 0; outcome < WORLD_OUTCOMES; outcome++)
            if (move->probability[outcome] > 0 && may_reach(run, target, move->next[outcome], step + 1))
                return true;
    }
    return false;
}

double settled_total(const term *self, const whole_run *run) {
    double sum = 0;
    for (int step = 0; step <= run->steps; step++) {
        if (labels_at(run, step) & self->target || !may_reach(run, self->target, run->states[step], step))
            return sum;
        if (step < run->steps)
            sum += discounted_cost(self, run, step);
    }
    return unfinished(run, sum);
}

/* The runs so far that the agent cannot tell apart. */
typedef struct {
    int count;
    whole_run runs[MOST_RUNS];
} history;

static const world_state *last_state(const whole_run *run) {
    return &run->in->state[run->states[run->steps]];
}

static bool is_available(const tiny_problem *problem, const history *past, int action) {
    for (int i = 0; i < past->count; i++) {
        const world_state *here = last_state(&past->runs[i]);
        if (action == WAIT ? !here->may_wait : here->moves[action].probability[0] == 0)
            return false;
        if (problem->ban && action == problem->in->banned && here->labels & NARROW)
            return false;
    }
    return true;
}

/* The runs that take the action and then show this observation, or in an MDP this state. */
static history extend(const history *past, int action, int seen) {
    history longer = {0};
    for (int i = 0; i < past->count; i++)
        for (int outcome = 0; outcome < WORLD_OUTCOMES; outcome++) {
            whole_run run = past->runs[i];
            const world_move move = move_of(run.in, run.states[run.steps], action);
            const int next = move.next[outcome];
            if (move.probability[outcome] == 0 || seen != (run.in->hidden ? run.in->state[next].seen : next))
                continue;
            assert_true(run.steps < LONGEST_RUN && longer.count < MOST_RUNS);
            run.probability *= move.probability[outcome];
            run.actions[run.steps++] = action;
            run.states[run.steps] = next;
            longer.runs[longer.count++] = run;
        }
    return longer;
}

/* What the runs add to a policy's value if they end here: one item, or none if a total is infinite. */
static tiny_policies end_here(lw_pool *pool, const tiny_problem *problem, const history *past) {
    tiny_policies ended = {0};
    tiny_policy part = {.worst = -INFINITY};
    for (const whole_run *run = past->runs; run < past->runs + past->count; run++)
        for (int i = 0; i < problem->terms; i++) {
            const double cost = problem->term[i].sense * problem->term[i].payoff(&problem->term[i], run);
            if (isinf(cost))
                return ended;
            part.costs[i] += run->probability * cost;
            if (i == problem->bounded) {
                part.worst = fmax(part.worst, cost);
                part.breach += cost > problem->threshold + TIE ? run->probability : 0;
            }
        }
    LW_PUSH(pool, ended, part);
    return ended;
}

/* A policy chooses freely after different observations, so every pair of parts is a policy. */
static tiny_policies combine(lw_pool *pool, tiny_policies some, tiny_policies others) {
    tiny_policies pairs = {0};
    for (int i = 0; i < some.count; i++)
        for (const tiny_policy *other = others.at; other < others.at + others.count; other++) {
            tiny_policy both = some.at[i];
            for (int objective = 0; objective < MOST_TERMS; objective++)
                both.costs[objective] += other->costs[objective];
            for (int state = 0; state < WORLD_STATES; state++)
                both.takes[state] |= other->takes[state];
            both.worst = fmax(both.worst, other->worst);
            both.breach += other->breach;
            LW_PUSH(pool, pairs, both);
        }
    return pairs;
}

static bool ranks_before(const tiny_policy *a, const tiny_policy *b, bool second_first) {
    for (int rank = 0; rank < MOST_TERMS; rank++) {
        const int i = second_first && rank < 2 ? 1 - rank : rank;
        if (fabs(a->costs[i] - b->costs[i]) > TIE)
            return a->costs[i] < b->costs[i];
    }
    return false;
}

static tiny_policies policies_after(lw_pool *pool, const tiny_problem *problem, const history *past);

/* Without a horizon, whoever waits does so for ever. To wait for a while and then go on gains nothing over one
 * of the two, as long as costs are not negative and no objective gains from a late step without a discount. */
static tiny_policies policies_taking(lw_pool *pool, const tiny_problem *problem, const history *past,
                                     int action) {
    tiny_policies found = {0};
    tiny_policy choice = {.worst = -INFINITY};
    for (int i = 0; i < past->count; i++)
        choice.takes[past->runs[i].states[past->runs[i].steps]] = (uint8_t)(1 << action);
    LW_PUSH(pool, found, choice);
    if (action == WAIT && !problem->horizon)
        return combine(pool, found, end_here(pool, problem, past));
    for (int seen = 0; seen < problem->in->states; seen++) {
        const history longer = extend(past, action, seen);
        if (longer.count)
            found = combine(pool, found, policies_after(pool, problem, &longer));
    }
    return found;
}

static tiny_policies policies_after(lw_pool *pool, const tiny_problem *problem, const history *past) {
    const int labels = last_state(past->runs)->labels;
    if (labels & OVER || (problem->horizon && past->runs->steps == problem->horizon))
        return end_here(pool, problem, past);
    tiny_policies all = {0};
    for (int action = 0; action <= WAIT; action++)
        if (is_available(problem, past, action)) {
            const tiny_policies more = policies_taking(pool, problem, past, action);
            for (int i = 0; i < more.count; i++)
                LW_PUSH(pool, all, more.at[i]);
        }
    for (; problem->by_state && all.count > 1; all.count--)
        if (ranks_before(&all.at[all.count - 1], &all.at[0], labels & NARROW))
            all.at[0] = all.at[all.count - 1];
    return all;
}

tiny_policies enumerate_policies(lw_pool *pool, const tiny_problem *problem) {
    const history start = {1,
                           {{.in = problem->in,
                             .discount = problem->discount,
                             .probability = 1,
                             .horizon = problem->horizon,
                             .ban = problem->ban}}};
    return policies_after(pool, problem, &start);
}

static bool is_no_worse(const tiny_problem *problem, const tiny_policy *a, const tiny_policy *b) {
    for (int i = 0; i < problem->terms; i++)
        if (a->costs[i] > b->costs[i] + TIE / 100)
            return false;
    return a->breach <= b->breach;
}

tiny_policies undominated(lw_pool *pool, const tiny_problem *problem, tiny_policies all) {
    tiny_policies kept = {0};
    for (const tiny_policy *next = all.at; next < all.at + all.count; next++) {
        bool beaten = false;
        for (int i = 0; i < kept.count && !beaten; i++)
            beaten = is_no_worse(problem, &kept.at[i], next);
        if (beaten)
            continue;
        for (int i = kept.count - 1; i >= 0; i--)
            if (is_no_worse(problem, next, &kept.at[i]))
                kept.at[i] = kept.at[--kept.count];
        LW_PUSH(pool, kept, *next);
    }
    return kept;
}

bool is_stationary(const tiny_policy *policy) {
    for (int state = 0; state < WORLD_STATES; state++)
        if (__builtin_popcount(policy->takes[state]) > 1)
            return false;
    return true;
}

/* The rows are the costs, the chance of a breach, and the sum of the shares. */
double best_mixture(const tiny_problem *problem, tiny_policies policies, const double *weights,
                    const double *most) {
    LW_LP(lp);
    const int terms = problem->terms;
    expect(terms <= MOST_TERMS, "there are too many objectives");
    for (int i = 0; i < terms; i++) {
        const double limit = i == problem->bounded ? problem->limit : INFINITY;
        lw_lp_add_row(&lp, -INFINITY, fmin(limit, most ? most[i] : INFINITY) + TIE, (lw_distribution){0});
    }
    lw_lp_add_row(&lp, -INFINITY, isinf(problem->threshold) ? INFINITY : problem->risk + TIE,
                  (lw_distribution){0});
    lw_lp_add_row(&lp, 1, 1, (lw_distribution){0});
    for (const tiny_policy *policy = policies.at; policy < policies.at + policies.count; policy++) {
        lw_entry entries[MOST_TERMS + 2];
        for (int i = 0; i < terms; i++)
            entries[i] = (lw_entry){i, policy->costs[i]};
        entries[terms] = (lw_entry){terms, policy->breach};
        entries[terms + 1] = (lw_entry){terms + 1, 1};
        lw_lp_add_column(&lp, 0, INFINITY, lw_dot(weights, policy->costs, terms),
                         (lw_distribution){entries, terms + 2});
    }
    const lw_lp_status status = policies.count ? lw_lp_solve(&lp, NULL) : LW_LP_INFEASIBLE;
    expect(status == LW_LP_OPTIMAL || status == LW_LP_INFEASIBLE, "the oracle's LP ends with status %d",
           status);
    return status == LW_LP_OPTIMAL ? lp.objective : INFINITY;
}

bool ranked_optima(const tiny_problem *problem, tiny_policies policies, double *optima) {
    double most[MOST_TERMS] = {INFINITY, INFINITY, INFINITY};
    for (int i = 0; i < problem->terms; i++) {
        double weights[MOST_TERMS] = {0};
        weights[i] = 1;
        optima[i] = best_mixture(problem, policies, weights, most);
        if (isinf(optima[i]))
            return false;
        most[i] = optima[i] + (i == 0 ? problem->slack : 0) + TIE;
    }
    return true;
}
