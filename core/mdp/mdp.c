/* The weighted solve, which every MDP method is built on: modified policy iteration (Puterman and Shin, 1978).
 *
 *     V(s) = min over allowed a of  weights . cost(s, a) + discount * sum of P(t | s, a) V(t)
 *
 *     `hasten` a first policy that takes astronomically long
 *     `iterate`:
 *         sweep the chosen rows a few times, and then all allowed rows once
 *         now and then `evaluate` the choices exactly, since sweeps may converge slowly
 *     `refine`, if rounding could hide a gain that matters
 *
 * It stops on a proven bound. Let r be the residual, the most that the last sweep changed any value.
 *
 *   - With a discount, the error is at most r * discount / (1 - discount).
 *   - Without one, if every step costs at least c > 0, the best policy takes at most V / c steps on
 *     average. Each step can hide one residual, so the error is at most r * V / c.
 *   - Where actions are free neither holds, and the proof is policy iteration's: the policy has been
 *     evaluated exactly, and no action beats it.
 *
 * A large model with only small loops is solved in one pass instead, by topological.c. */
#include "core/mdp/mdp.h"

#include "core/graph/graph.h"

/* A value that leads by this share of the residual nearly always ends in the lead. */
static const double CLEAR_LEAD = 0.1;
/* Refining may stop with a gain of this share of what is harmless. */
static const double LEFT_SHARE = 0.01;

enum {
    POLICY_SWEEPS = 8,               /* Sweeps of the chosen rows, for each sweep of all rows. */
    ROUNDS_BETWEEN_EVALUATIONS = 24, /* The choices are evaluated exactly at least this often. */
    FIRST_EVALUATION = 3,            /* The round of the first evaluation, where sweeps are known to be slow. */
    QUICK_ELIMINATION = 100,     /* An elimination is quick with at most so many operations for each move. */
    MOST_FUTILE_EVALUATIONS = 8, /* After so many that gained nothing, switches are put down to rounding. */
    PATIENT_REFINEMENTS = 8,     /* After so many rounds, even a small model may leave a harmless gain. */
    MOST_REFINEMENTS = 200
};
/* No tolerance can go under this share of a value. */
static const double FINEST_SHARE = 1e-13;
/* Rounding may hide this share of a value before it is worth refining. */
static const double HARMLESS_SHARE = 1e-10;
/* This share of the smallest cost stands in for a value of 0, where a relative error is asked for. */
static const double NOTHING = 1e-6;
/* A first policy that takes more steps than this is not worth starting from. */
static const double ASTRONOMICAL = 1e20;
/* The tolerance of an evaluation that only has to give sweeps a start. */
static const double ROUGHLY = 0.1;

/* Gives the device its copy of the model, unless it has one. */
static bool lay_out(lw_mdp *mdp, lw_monitor *monitor) {
    if (!mdp->laid_out)
        mdp->laid_out = mdp->engine.device->open(mdp->sweeper, monitor);
    return mdp->laid_out;
}

/* A model with only small loops may never need the device, so it is laid out there only when it does. */
bool lw_mdp_weigh(lw_mdp *mdp, const lw_solution *solution, bool resident, lw_monitor *monitor) {
    mdp->behind = false;
    mdp->resident = solution->values;
    mdp->sweeper->resident = resident;
    if (!lay_out(mdp, monitor))
        return false;
    return mdp->engine.device->weigh(mdp->sweeper, mdp->weights, solution, monitor);
}

bool lw_mdp_open(lw_mdp *mdp, const lw_model *model, const lw_engine *engine, double discount,
                 lw_monitor *monitor) {
    *mdp = (lw_mdp){.model = model,
                    .engine = *engine,
                    .discount = discount,
                    .criterion = lw_criterion_at(discount, model->problem.may_stay)};
    if (!lw_mdp_analyse(mdp, monitor))
        return false;
    mdp->sweeper = lw_pool_take(&mdp->pool, 1, engine->device->sweeper_size);
    if (!mdp->sweeper)
        return lw_no_memory(monitor);
    *mdp->sweeper = (lw_sweeper){
        .model = model, .schedule = &mdp->schedule, .threads = engine->threads, .discount = discount};
    if (!engine->device->is_card && model->edges.entries.count > LW_SMALL_MODEL &&
        !lw_mdp_find_order(mdp, monitor))
        return false;
    if (mdp->topological_order)
        return true;
    return lay_out(mdp, monitor);
}

void lw_mdp_close(lw_mdp *mdp) {
    if (mdp->sweeper) {
        lw_kept_drop(&mdp->sweeper->kept);
        lw_pool_free(&mdp->sweeper->pool);
    }
    lw_pool_free(&mdp->pool);
    *mdp = (lw_mdp){0};
}

bool lw_solution_new(lw_pool *pool, const lw_mdp *mdp, lw_solution *solution, lw_monitor *monitor) {
    *solution = (lw_solution){LW_CLONE(pool, uint8_t, mdp->usable, lw_model_rows(mdp->model)),
                              LW_CLONE(pool, int, mdp->exit, mdp->model->states),
                              LW_NEW(pool, double, mdp->model->states)};
    return lw_pool_ok(pool, monitor);
}

bool lw_mdp_restrict(lw_mdp *mdp, double eta, lw_solution *solution, lw_monitor *monitor) {
    if (mdp->refined) {
        lw_mdp_restrict_finely(mdp, eta, solution);
        mdp->resident = NULL;
        return true;
    }
    if (mdp->behind && !lw_mdp_weigh(mdp, solution, false, monitor))
        return false;
    mdp->sweeper->resident = mdp->resident == solution->values;
    return mdp->engine.device->restrict_actions(mdp->sweeper, eta + mdp->rounding_error, solution, monitor);
}

typedef struct {
    lw_mdp *mdp;
    lw_weighted *request;
    lw_solution *solution;
    lw_monitor *monitor;
    lw_scale scale;
    double least_cost; /* Without a discount, the least weighted cost of an allowed row. */
    int *proper;       /* Where choices might not arrive, the last ones that were known to. Otherwise NULL. */
    double steps;      /* The most expected steps that the last evaluated policy takes from any state. */
    double horizon;    /* The most expected steps that a better policy could take. */
    double hidden;     /* How much of a better policy's gain at the start rounding could hide. */
    double *lowest;    /* For each state, its lowest value in any evaluation. NULL before the first. */
    int futile;        /* The number of evaluations that lowered none of those. */
    bool overflowed;   /* In the last evaluation, the steps from the start were too many for a double. */
    lw_pool *pool;
} solve;

/* Gives the solution an evaluation's values, and notes whether that was a gain. Each state is judged alone,
 * since a sum would let huge values drown the gains of small ones. */
static bool take_values(solve *work, const lw_chain_values *found) {
    const lw_model *model = work->mdp->model;
    const bool first = !work->lowest;
    if (first)
        work->lowest = LW_NEW(work->pool, double, model->states);
    if (!work->lowest)
        return lw_no_memory(work->monitor);
    bool gained = false;
    work->steps = 0;
    for (int state = 0; state < model->states; state++) {
        const double steps = found->steps[state] < LW_OVERFLOW ? found->steps[state] : LW_OVERFLOW;
        work->steps = LW_MAX(work->steps, steps);
        if (work->solution->choice[state] < 0)
            continue;
        const double value = lw_held_in_range(found->values[state] + found->error * steps);
        work->solution->values[state] = value;
        if (first || value < work->lowest[state] - LW_SWITCH_MARGIN * lw_size_of(work->scale, value)) {
            work->lowest[state] = value;
            gained = true;
        }
    }
    work->futile += !gained;
    work->overflowed = !isfinite(lw_expectation(LW_VIEW(model->start), found->steps));
    return true;
}

/* Evaluates the choices on their chain. The values are raised by their possible error, so that from then on
 * they only fall, and no free loop can look like a gain. */
static bool evaluate(solve *work, double tolerance) {
    LW_SCRATCH(scratch);
    lw_mdp *mdp = work->mdp;
    lw_solution *solution = work->solution;
    lw_walk walk = {.model = mdp->model,
                    .table = &(lw_table){.choice = solution->choice},
                    .discount = mdp->discount,
                    .everywhere = true,
                    .weights = work->request->weights,
                    .held = solution->values,
                    .elimination_limit = mdp->elimination_limit};
    lw_chain_values found;
    if (!lw_walk_build(&scratch, &walk, work->monitor) ||
        !lw_chain_solve(&scratch, &mdp->engine, &walk.chain, tolerance, &found, work->monitor))
        return false;
    const int moves = walk.chain.moves.entries.count;
    const double quick = QUICK_ELIMINATION * (double)moves;
    const bool was_quick = found.operations > 0 && found.operations <= quick && moves > LW_SMALL_MODEL;
    mdp->elimination_limit = was_quick ? quick : 0;
    if (!take_values(work, &found))
        return false;
    return lw_mdp_weigh(work->mdp, solution, false, work->monitor);
}

/* Gives sweeps values to start from, which are those of the choices, or of quicker ones if need be. */
static bool evaluate_first_policy(solve *work) {
    if (!evaluate(work, ROUGHLY))
        return false;
    if (work->steps <= ASTRONOMICAL)
        return true;
    if (!lw_mdp_hasten(work->mdp, work->solution, work->monitor))
        return false;
    if (work->proper)
        LW_COPY(work->proper, work->solution->choice, work->mdp->model->states);
    return evaluate(work, ROUGHLY);
}

/* A loop that gains for ever is an error if the start leads to it. Otherwise the solve goes on without the
 * states that the start does not lead to. */
static bool check_paying_loop(solve *work, int loop) {
    LW_SCRATCH(scratch);
    const lw_model *model = work->mdp->model;
    lw_solution *solution = work->solution;
    uint8_t *open = LW_CLONE(&scratch, uint8_t, work->mdp->usable, lw_model_rows(model));
    if (!open)
        return lw_no_memory(work->monitor);
    /* A state with no choice belongs to another of LVI's partitions, and may take any usable row. */
    for (int state = 0; state < model->states; state++)
        LW_FOR_ROWS (row, model, state)
            open[row] &= solution->choice[state] < 0 || solution->allowed[row];
    const uint8_t *reached = lw_reach_forward(&scratch, model, open, NULL, work->monitor);
    if (!reached)
        return false;

    if (reached[loop]) {
        work->request->endless = loop;
        return lw_fail_unbounded(model, loop, work->monitor);
    }
    for (int state = 0; state < model->states; state++)
        if (!reached[state]) {
            solution->choice[state] = work->proper[state] = -1;
            LW_ZERO(solution->allowed + model->rows_of.at[state].begin, lw_row_count(model, state));
        }
    work->futile = 0;
    return true;
}

/* Puts the last proper choices back wherever the new ones never arrive. If all costs are positive there is
 * nothing to do, since values that only fall see to it that the choices arrive. */
static bool keep_arriving(solve *work) {
    LW_SCRATCH(scratch);
    lw_mdp *mdp = work->mdp;
    if (!work->proper)
        return true;
    int *choice = work->solution->choice;
    int *unrepaired = LW_CLONE(&scratch, int, choice, mdp->model->states);
    if (!lw_pool_ok(&scratch, work->monitor))
        return false;
    int repaired = 0;
    if (!lw_mdp_repair(mdp, choice, work->proper, &repaired, work->monitor))
        return false;
    LW_COPY(work->proper, choice, mdp->model->states);
    if (!repaired)
        return true;
    mdp->resident = NULL;
    /* The choices may have stayed away from the ends because that gains. */
    int loop = -1;
    if (work->least_cost < 0 &&
        !lw_mdp_find_paying_loop(mdp, unrepaired, work->request->weights, &loop, work->monitor))
        return false;
    if (loop < 0)
        return true;
    return check_paying_loop(work, loop);
}

/* Fetches the solution from the device, and makes sure that it arrives. */
static bool collect(solve *work) {
    const lw_device *device = work->mdp->engine.device;
    if (device->fetch_solution && !device->fetch_solution(work->mdp->sweeper, work->solution, work->monitor))
        return false;
    return keep_arriving(work);
}

/* Returns the error that a residual of 1 can hide, by the bounds at the top of this file. */
static double error_scale(const solve *work, const lw_round *round) {
    const double discount = work->mdp->discount;
    if (discount < 1)
        return discount / (1 - discount);
    return work->least_cost > 0 ? round->spread / work->least_cost : INFINITY;
}

/* Returns the error at which the solve has converged, given the start's value. */
static double wanted_error(const solve *work, double start) {
    const double size = lw_size_of(work->scale, start), share = work->request->share;
    const double relative = share > 0 ? share * fmax(size, NOTHING * work->scale.finest) : INFINITY;
    return fmax(fmin(work->request->tolerance, relative), FINEST_SHARE * fabs(start));
}

/* Each step can hide a rounding, or in a proof by policy iteration the margin for switching. Where nothing
 * bounds the steps, the policy's own and the rarest transition stand in. */
static double hidden_gain(solve *work, const lw_round *round, bool proven) {
    work->horizon =
        isinf(error_scale(work, round)) ? fmax(work->steps, 1 / work->mdp->rarest) : error_scale(work, round);
    return (proven ? LW_SWITCH_MARGIN : LW_ROUNDING) * lw_size_of(work->scale, round->start) * work->horizon;
}

/* `settled` counts the latest rounds in which no choice switched. Sweeps cannot prove a policy best where there
 * are free actions, so it is then evaluated as soon as it stands still. */
static bool is_time_to_evaluate(const solve *work, int rounds, int settled) {
    if (work->mdp->elimination_limit > 0 && (rounds == FIRST_EVALUATION || settled == 2))
        return true;
    return rounds % ROUNDS_BETWEEN_EVALUATIONS == 0 || (settled >= 2 && isinf(work->request->error));
}

/* Returns how many sweeps of the chosen rows the next round has. Where sweeps are slow, only those that can
 * switch a choice are of use. A policy that is still changing in many states is not worth evaluating closely.
 */
static int policy_sweeps(const lw_mdp *mdp, int switched) {
    if (mdp->elimination_limit > 0)
        return 0;
    return switched > mdp->model->states / 100 ? POLICY_SWEEPS / 2 : POLICY_SWEEPS;
}

static bool iterate(solve *work) {
    lw_mdp *mdp = work->mdp;
    lw_weighted *request = work->request;
    lw_round round = {.spread = INFINITY};
    for (int rounds = 1, settled = 0;; rounds++) {
        const bool exact = is_time_to_evaluate(work, rounds, settled);
        if (exact && !collect(work))
            return false;
        if (exact && !evaluate(work, 0))
            return false;
        round.policy_sweeps = exact ? 0 : policy_sweeps(mdp, round.switched);
        round.enough =
            (rounds > 1 ? wanted_error(work, round.start) : request->tolerance) / error_scale(work, &round);
        if (!mdp->engine.device->sweep(mdp->sweeper, work->solution, &round, work->monitor))
            return false;
        settled = round.switched ? 0 : settled + 1;
        const bool proven = exact && (!round.switched || work->futile > MOST_FUTILE_EVALUATIONS);
        request->error = proven || round.residual <= 0 ? 0 : round.residual * error_scale(work, &round);
        request->converged = request->error <= wanted_error(work, round.start);
        work->hidden = hidden_gain(work, &round, proven);
        if (request->stage)
            lw_progress(work->monitor, request->stage, request->sense * round.start,
                        request->sense * (round.start - request->error));
        const bool beaten = round.start + CLEAR_LEAD * round.residual < request->to_beat;
        if (request->converged || beaten || lw_should_stop(work->monitor))
            return collect(work);
    }
}

/* Goes on with the finer policy iteration of refine.c, if that is cheap or rounding could hide a gain that
 * matters. What may still be hidden afterwards is added to the error. */
static bool refine(solve *work) {
    lw_mdp *mdp = work->mdp;
    const double start = lw_expectation(LW_VIEW(mdp->model->start), work->solution->values);
    const bool magnified = work->request->magnified;
    const double harmless =
        fmax(wanted_error(work, start), magnified ? 0 : HARMLESS_SHARE * lw_size_of(work->scale, start));
    const bool thorough = mdp->model->edges.entries.count <= LW_SMALL_MODEL || mdp->precision_level > 0;
    bool unsettled = work->request->converged && (thorough || work->hidden > harmless);
    double left = work->hidden;
    lw_refinement found = {0};
    for (int round = 0; unsettled && round < MOST_REFINEMENTS && !lw_should_stop(work->monitor); round++) {
        mdp->resident = NULL;
        if (!lw_mdp_refine(mdp, work->solution, &found, work->monitor))
            return false;
        unsettled = found.switched > 0;
        if (unsettled && !keep_arriving(work))
            return false;
        mdp->refined = !unsettled;
        if (thorough && round < PATIENT_REFINEMENTS)
            continue;
        /* Where most actions are tied, switching among them need never end. */
        left = fmin(left, found.gain * work->horizon);
        if (left <= LEFT_SHARE * harmless)
            break;
    }
    if (found.blind) {
        work->request->error = INFINITY;
        work->request->converged = false;
    } else if (mdp->refined) {
        work->request->error = 0;
    } else if (left > harmless || magnified) {
        work->request->error += left;
        work->request->converged &= left <= harmless;
    }
    mdp->rounding_error = 2 * work->request->error + work->hidden + LW_TIE_TOLERANCE(work->scale.cancelling);
    if (!unsettled)
        return true;
    /* Without final corrections it is the device that restricts the rows, so it needs the latest solution. */
    return lw_mdp_weigh(mdp, work->solution, false, work->monitor);
}

/* Returns false if the model must be swept instead. The only error is that each state on the way can hide the
 * margin for switching. */
static bool solve_in_one_pass(solve *work) {
    lw_mdp *mdp = work->mdp;
    if (!mdp->topological_order || !lw_solve_topological(mdp, work->solution, &work->horizon))
        return false;
    const double start = lw_expectation(LW_VIEW(mdp->model->start), work->solution->values);
    mdp->behind = true;
    work->request->converged = true;
    work->request->error = 0;
    work->hidden = LW_SWITCH_MARGIN * lw_size_of(work->scale, start) * work->horizon;
    if (work->request->stage)
        lw_progress(work->monitor, work->request->stage, work->request->sense * start,
                    work->request->sense * start);
    return true;
}

/* Fails unless doubles can hold the value of the choices at the start. If their steps have overflowed, then the
 * chance of leaving some loop has underflowed, and only a run that meets no cost still has a known value. */
static bool check_range(const solve *work) {
    LW_SCRATCH(scratch);
    const lw_model *model = work->mdp->model;
    bool known =
        fabs(lw_expectation(LW_VIEW(model->start), work->solution->values)) < LW_OVERFLOW * LW_ROUNDING;
    if (known && work->overflowed) {
        lw_walk walk = {.model = model,
                        .table = &(lw_table){.choice = work->solution->choice},
                        .discount = work->mdp->discount,
                        .weights = work->request->weights};
        if (!lw_walk_build(&scratch, &walk, work->monitor))
            return false;
        known = lw_spread_of(walk.chain.costs.at, walk.chain.costs.count) == 0;
    }
    if (known)
        return true;
    return lw_fail_as(LW_PAST_LIMIT, work->monitor,
                      "the best policy that was found takes so many steps that its value cannot be computed; "
                      "bound the steps, or set a discount below 1 or a horizon");
}

bool lw_mdp_solve(lw_mdp *mdp, lw_weighted *request, lw_solution *solution, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    solve work = {.mdp = mdp,
                  .request = request,
                  .solution = solution,
                  .monitor = monitor,
                  .scale = lw_weighted_scale(mdp->model, request->weights),
                  .pool = &scratch};
    request->endless = -1;
    request->error = INFINITY;
    mdp->refined = false;
    LW_COPY(mdp->weights, request->weights, mdp->model->objectives);
    if (solve_in_one_pass(&work))
        return refine(&work);
    lw_outset start;
    if (!lw_mdp_start(mdp, solution, request->untouched, &start, monitor))
        return false;
    work.least_cost = start.least_cost;
    if (mdp->criterion != LW_DISCOUNTED && work.least_cost <= 0)
        work.proper = LW_CLONE(&scratch, int, solution->choice, mdp->model->states);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    if (!start.ready && !evaluate_first_policy(&work))
        return false;
    if (!iterate(&work) || !check_range(&work))
        return false;
    return refine(&work);
}
