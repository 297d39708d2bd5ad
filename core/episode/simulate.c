/* Monte Carlo simulation of a policy. Threads share out the episodes and write each payoff to its own place,
 * and the statistics are then summed in the order of the episodes, so they do not depend on the threads. */
#include "core/episode/simulate.h"
#include "core/base/locale.h"
#include "core/base/threads.h"
#include "core/episode/episode.h"
#include "core/mdp/chain.h"

#include <omp.h>

/* An episode ends once all that it could still earn is under this, or this share of costs that are all below 1.
 */
static const double NEGLIGIBLE = 1e-6;

/* Without a discount, an episode that has not ended is cut off after at least this many steps. */
enum { LEAST_ENDLESS_STEPS = 100000 };

/* What the threads share. */
typedef struct {
    lw_policy *policy;
    lw_simulation *simulation;
    lw_monitor *monitor;
    uint8_t *final;   /* For each of the first `known_states` states, whether a run ends there. */
    int known_states; /* An unlisted model has 0, since playing may still expand and add states. */
    int *lengths;     /* For each episode, its steps plus one, or 0 if it was not played to its end. */
    int horizon;      /* After this many steps the rest of an episode is negligible. */
    int steps;        /* After this many steps an episode is cut off. */
    atomic_int cut, violations;
    atomic_bool failed; /* One thread has met an error, so all stop. */
} batch;

/* Returns the number of steps after which the rest of any episode is negligible. If no step costs more than c,
 * the rest after n steps is at most  discount^n * c / (1 - discount),  which is solved for n. */
static int horizon_of(const lw_model *model, double discount) {
    double largest = 0; /* This is c, in units of 1 or of an objective's largest cost if that is less. */
    for (int i = 0; i < model->objectives; i++) {
        double own = lw_objective_scale(model, i).largest;
        for (int at = i; at < model->outcomes.costs.count; at += model->objectives)
            own = fmax(own, fabs(model->outcomes.costs.at[at]));
        if (own > 0)
            largest = fmax(largest, fmax(own, 1));
    }
    if (largest == 0)
        return 0;
    if (discount == 1)
        return INT32_MAX;
    const double steps = ceil(log(NEGLIGIBLE * (1 - discount) / largest) / log(discount));
    return (int)fmin(fmax(steps, 1), INT32_MAX);
}

static bool has_nothing_left(const lw_policy *policy, int state) {
    return lw_run_ends_in(policy, state) || lw_state_is_settled(policy->model, state);
}

static bool ends_in(const batch *work, int state) {
    return state < work->known_states ? work->final[state] : has_nothing_left(work->policy, state);
}

/* Takes one step from the true state, adds its costs times `weight`, and tells the agent what it observes.
 * Returns the next state, or -1 after an error. */
static int advance(lw_agent *agent, int state, lw_random *chance, double weight, double *costs,
                   lw_monitor *monitor) {
    const lw_model *model = agent->policy->model;
    const int action = agent->policy->kind->act(agent, monitor);
    if (action < 0)
        return -1;
    const int row = lw_model_row(model, state, action);
    if (row < 0) {
        lw_set_error(monitor, "the policy takes an action that is not available in the true state");
        return -1;
    }
    const lw_outcome drawn = lw_draw_outcome(model, row, chance);
    for (int i = 0; i < model->objectives; i++)
        costs[i] += weight * drawn.costs[i];
    return lw_agent_observe(agent, action, drawn.observation, monitor) ? drawn.next : -1;
}

/* Completes an episode's costs, and counts it if it broke the threshold. An episode that is cut off counts the
 * rest that the policy guarantees. Without a guarantee its payoff is only known to within what was left out. */
static void finish_episode(batch *work, const lw_agent *agent, bool ended, double weight, double *costs) {
    const lw_problem *problem = work->simulation->problem;
    const bool has_guarantee = agent->policy->kind->threshold_status != NULL;
    if (!ended && has_guarantee) {
        const lw_threshold_status status = agent->policy->kind->threshold_status(agent);
        if (isfinite(status.worst_case))
            costs[status.objective] += weight * status.worst_case;
    }
    if (!problem->has_threshold)
        return;
    const double unit = fmin(lw_objective_scale(work->policy->model, problem->threshold_objective).largest, 1);
    const double left_out = ended || has_guarantee ? 0 : NEGLIGIBLE * unit;
    const double uncertainty = LW_CLOSE * (unit + fabs(problem->threshold)) + left_out;
    if (costs[problem->threshold_objective] > problem->threshold + uncertainty)
        work->violations++;
}

/* Plays one episode. An interruption is no error: it leaves the episode without a length. */
static bool play(batch *work, int run, lw_agent *agent, lw_monitor *monitor) {
    const lw_model *model = work->policy->model;
    const lw_simulation *simulation = work->simulation;
    lw_random chance = lw_random_stream(simulation->seed, 2 * (uint64_t)run);
    agent->random = lw_random_stream(simulation->seed, 2 * (uint64_t)run + 1);
    const lw_entry first = {lw_draw(LW_VIEW(model->start), &chance)->index, 1};
    if (!lw_agent_start(agent, lw_first_belief(model, &first), monitor))
        return false;
    double costs[LW_MAX_OBJECTIVES] = {0}, weight = 1;
    int state = first.index, step = 0;
    for (; !ends_in(work, state) && step < LW_MIN(work->steps, work->horizon); step++) {
        if (lw_cancelled(work->monitor))
            return true;
        state = advance(agent, state, &chance, weight, costs, monitor);
        if (state < 0)
            return false;
        weight *= simulation->problem->discount;
    }
    const bool ended = ends_in(work, state);
    if (!ended && step < work->horizon)
        work->cut++;
    finish_episode(work, agent, ended, weight, costs);
    lw_apply_senses(model, costs, simulation->payoffs + (ptrdiff_t)run * model->objectives);
    work->lengths[run] = step + 1;
    return true;
}

/* Each thread has an agent and a monitor of its own. Only the caller's thread speaks to the listener. */
static void play_share(batch *work) {
    LW_PLAIN_NUMBERS();
    lw_agent agent = {.policy = work->policy,
                      .blind = !work->policy->kind->needs_belief,
                      .simulations = work->simulation->simulations};
    lw_monitor own = {.parent = work->monitor};
    const int runs = work->simulation->runs, chunk = 1 + runs / 1024;
#pragma omp for schedule(dynamic, chunk)
    for (int run = 0; run < runs; run++) {
        if (work->failed || lw_cancelled(work->monitor))
            continue;
        const bool played = play(work, run, &agent, &own);
        if (!played && !atomic_exchange(&work->failed, true)) /* Only the first error is reported. */
            lw_pass_error(work->monitor, &own);
        if (run % chunk == 0 && omp_get_thread_num() == 0)
            lw_progress(work->monitor, "episodes", run, runs);
    }
    lw_pool_free(&agent.pool);
}

/* Finds one objective's statistics. Welford's method sums the squared deviations without cancellation. */
static void summarise(lw_simulation *simulation, int objectives, int objective) {
    double mean = 0, squares = 0, least = INFINITY, most = -INFINITY;
    for (int run = 0; run < simulation->runs; run++) {
        const double payoff = simulation->payoffs[(ptrdiff_t)run * objectives + objective];
        const double off = payoff - mean;
        mean += off / (run + 1);
        squares += off * (payoff - mean);
        least = fmin(least, payoff);
        most = fmax(most, payoff);
    }
    simulation->mean[objective] = mean;
    simulation->deviation[objective] = simulation->runs > 1 ? sqrt(squares / (simulation->runs - 1)) : NAN;
    simulation->error[objective] = simulation->deviation[objective] / sqrt(simulation->runs);
    simulation->least[objective] = least;
    simulation->most[objective] = most;
}

/* Moves the payoffs of the episodes that were played to the front, and sums them up. Fails if there are none.
 */
static bool gather(const batch *work) {
    lw_simulation *simulation = work->simulation;
    const ptrdiff_t objectives = work->policy->model->objectives;
    int kept = 0;
    double steps = 0;
    for (int run = 0; run < simulation->runs; run++)
        if (work->lengths[run]) {
            LW_COPY(simulation->payoffs + kept * objectives, simulation->payoffs + run * objectives,
                    objectives);
            steps += work->lengths[run] - 1;
            kept++;
        }
    if (!kept)
        return lw_fail_as(LW_CANCELLED, work->monitor, "interrupted");
    simulation->runs = kept;
    simulation->mean_steps = steps / kept;
    simulation->cut = work->cut;
    simulation->violations = work->violations;
    for (int i = 0; i < objectives; i++)
        summarise(simulation, (int)objectives, i);
    return true;
}

bool lw_simulate(lw_pool *pool, lw_policy *policy, lw_simulation *simulation, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = policy->model;
    const double discount = simulation->problem->discount;
    const bool unlisted = model->generator.unlisted;
    batch work = {.policy = policy,
                  .simulation = simulation,
                  .monitor = monitor,
                  .final = LW_NEW(&scratch, uint8_t, model->states),
                  .known_states = unlisted ? 0 : model->states,
                  .lengths = LW_NEW(&scratch, int, simulation->runs),
                  .horizon = horizon_of(model, discount),
                  .steps = simulation->steps};
    simulation->payoffs = LW_NEW(pool, double, (int64_t)simulation->runs * model->objectives);
    if (!lw_pool_ok(&scratch, monitor) || !lw_pool_ok(pool, monitor))
        return false;
    if (!work.steps)
        work.steps = discount < 1 ? work.horizon : LW_MAX(LEAST_ENDLESS_STEPS, 4 * model->states);
    if (policy->horizon)
        work.horizon = LW_MIN(work.horizon, policy->horizon);
    for (int state = 0; state < work.known_states; state++)
        work.final[state] = has_nothing_left(policy, state);
    monitor->began = lw_now();
    /* A step may expand an unlisted model and extend its policy, so only one thread may play there. */
#pragma omp parallel num_threads(lw_startable_threads(unlisted ? 1 : simulation->threads))
    play_share(&work);
    if (work.failed)
        return false;
    return gather(&work);
}
