/* The weighted solve, which every MDP method is built on: modified policy iteration (Puterman and Shin, 1978).
 *
 *     V(s) = min over allowed a of  weights . cost(s, a) + discount * sum of P(t | s, a) V(t)
 *
 *     repeat:  sweep the chosen rows a few times, and then all allowed rows once
 *              now and then `evaluate` the choices exactly, since sweeps may crawl
 *     `refine`, if rounding could hide a gain that matters
 *
 * It stops on a bound. With a discount that is residual * discount / (1 - discount). Without one, the best
 * policy takes at most value / least cost steps, each of which can gain a residual. Where actions are free
 * neither holds, and the proof is policy iteration's: no action beats an exactly evaluated policy. */
#include "core/mdp/mdp.h"

#include "core/graph/graph.h"

/* A value that leads by this share of the residual nearly always ends in the lead. */
static const double CLEAR_LEAD = 0.1;
/* Refining may stop with a gain of this share of what is harmless. */
static const double LEFT_SHARE = 0.01;

enum {
    POLICY_SWEEPS = 8,
    FIRST_EVALUATION = 3, /* where sweeps crawl */

    QUICK_ELIMINATION = 100, /* operations for each move */

    ROUNDS_BETWEEN_EVALUATIONS = 24,
    MOST_FUTILE_EVALUATIONS = 8,
    PATIENT_REFINEMENTS = 8,
    MOST_REFINEMENTS = 200
};
/* Shares of a value: what no tolerance can go under, and what rounding may hide before it is worth refining. */
static const double FINEST_SHARE = 1e-13, HARMLESS_SHARE = 1e-10;
/* The share of the smallest cost that stands for a value of 0. */
static const double NOTHING = 1e-6;

/* A model with only small loops may never need the device, so it is laid out there only when it does. */
bool lw_mdp_weigh(lw_mdp *mdp, const lw_solution *solution, bool resident, lw_monitor *monitor) {
    mdp->behind = false;
    mdp->resident = solution->values;
    mdp->sweeper->resident = resident;
    return (mdp->laid_out || (mdp->laid_out = mdp->engine.device->open(mdp->sweeper, monitor))) &&
           mdp->engine.device->weigh(mdp->sweeper, mdp->weights, solution, monitor);
}

bool lw_mdp_open(lw_mdp *mdp, const lw_model *model, const lw_engine *engine, double discount,
                 lw_monitor *monitor) {
    *mdp = (lw_mdp){.model = model,
                    .engine = *engine,
                    .discount = discount,
                    .criterion = lw_criterion_at(discount, model->problem.may_stay)};
    if (!lw_mdp_analyse(mdp, monitor))
        return false;
    if (!(mdp->sweeper = lw_pool_take(&mdp->pool, 1, engine->device->sweeper_size)))
        return lw_no_memory(monitor);
    *mdp->sweeper = (lw_sweeper){
        .model = model, .schedule = &mdp->schedule, .threads = engine->threads, .discount = discount};
    if (!engine->device->is_card && model->edges.entries.count > LW_SMALL_MODEL &&
        !lw_mdp_find_order(mdp, monitor))
        return false;
    return mdp->topological_order || (mdp->laid_out = engine->device->open(mdp->sweeper, monitor));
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
    double least_cost; /* without a discount */
    int *proper;       /* likewise: the last choices known to arrive */
    lw_scale scale;
    double steps;   /* the most that the last evaluated policy takes */
    double horizon; /* the most steps that a better policy could take */
    double hidden;  /* by rounding, of what a better policy could gain at the start */
    double total;   /* of the values at the last exact evaluation */
    int futile;     /* exact evaluations that gained nothing */
} solve;

/* The values are raised by their possible error. They then only fall, and no free loop can look like a gain. */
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
    const double quick = QUICK_ELIMINATION * (double)walk.chain.moves.entries.count;
    mdp->elimination_limit =
        found.operations > 0 && found.operations <= quick && walk.chain.moves.entries.count > LW_SMALL_MODEL
            ? quick
            : 0;
    double total = 0;
    for (int state = 0; state < mdp->model->states; state++)
        if (solution->choice[state] >= 0)
            total += solution->values[state] = found.values[state] + found.error * found.steps[state];
    work->steps = lw_spread_of(found.steps, mdp->model->states);
    work->futile += !(total < work->total - LW_SWITCH_MARGIN * fabs(total));
    work->total = total;
    return lw_mdp_weigh(work->mdp, solution, false, work->monitor);
}

/* A loop that pays for ever is an error if the start leads to it. Otherwise all that it does not lead to is
 * left out. */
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
    work->total = INFINITY;
    return true;
}

/* With positive costs, values that only fall see to it that the choices arrive. */
static bool keep_arriving(solve *work) {
    LW_SCRATCH(scratch);
    const lw_mdp *mdp = work->mdp;
    if (!work->proper)
        return true;
    int *choice = work->solution->choice, *before = LW_CLONE(&scratch, int, choice, mdp->model->states);
    int repaired = 0, loop = -1;
    if (!lw_pool_ok(&scratch, work->monitor) ||
        !lw_mdp_repair(mdp, choice, work->proper, &repaired, work->monitor))
        return false;
    LW_COPY(work->proper, choice, mdp->model->states);
    work->mdp->resident = repaired ? NULL : mdp->resident;
    if (repaired && work->least_cost < 0 &&
        !lw_mdp_find_paying_loop(mdp, before, work->request->weights, &loop, work->monitor))
        return false;
    return loop < 0 || check_paying_loop(work, loop);
}

static bool collect(solve *work) {
    const lw_mdp *mdp = work->mdp;
    return (!mdp->engine.device->fetch_solution ||
            mdp->engine.device->fetch_solution(mdp->sweeper, work->solution, work->monitor)) &&
           keep_arriving(work);
}

/* The most that a residual of 1 can hide. */
static double error_scale(const solve *work, const lw_round *round) {
    const double discount = work->mdp->discount;
    return discount < 1           ? discount / (1 - discount)
           : work->least_cost > 0 ? round->spread / work->least_cost
                                  : INFINITY;
}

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

/* Sweeps cannot prove a policy best where there are free actions, so it is evaluated once it stands still. */
static bool is_time_to_evaluate(const solve *work, int rounds, int settled) {
    if (work->mdp->elimination_limit > 0 && (rounds == FIRST_EVALUATION || settled == 2))
        return true;
    return rounds % ROUNDS_BETWEEN_EVALUATIONS == 0 || (settled >= 2 && isinf(work->request->error));
}

/* A policy that is still changing in many states is not worth evaluating closely, and where sweeps crawl only
 * those that can switch are of use. */
static int policy_sweeps(const lw_mdp *mdp, int switched) {
    return mdp->elimination_limit > 0            ? 0
           : switched > mdp->model->states / 100 ? POLICY_SWEEPS / 2
                                                 : POLICY_SWEEPS;
}

static bool iterate(solve *work) {
    lw_mdp *mdp = work->mdp;
    lw_weighted *request = work->request;
    lw_round round = {.spread = INFINITY};
    for (int rounds = 1, settled = 0;; rounds++) {
        const bool exact = is_time_to_evaluate(work, rounds, settled);
        if (exact && !(collect(work) && evaluate(work, 0)))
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
        if (request->converged || round.start + CLEAR_LEAD * round.residual < request->to_beat ||
            lw_should_stop(work->monitor))
            return collect(work);
    }
}

static bool refine(solve *work) {
    lw_mdp *mdp = work->mdp;
    const double start = lw_expectation(LW_VIEW(mdp->model->start), work->solution->values);
    const double harmless = fmax(wanted_error(work, start), HARMLESS_SHARE * lw_size_of(work->scale, start));
    const bool small = mdp->model->edges.entries.count <= LW_SMALL_MODEL;
    int switched = work->request->converged && (small || mdp->precision_level > 0 || work->hidden > harmless);
    double left = work->hidden, gain = 0;
    for (int round = 0; switched && round < MOST_REFINEMENTS && !lw_should_stop(work->monitor); round++) {
        mdp->resident = NULL;
        if (!lw_mdp_refine(mdp, work->solution, &switched, &gain, work->monitor) ||
            (switched && !keep_arriving(work)))
            return false;
        mdp->refined = !switched;
        /* Where most actions are tied, switching among them need never end. */
        if ((round >= PATIENT_REFINEMENTS || (!small && !mdp->precision_level)) &&
            (left = fmin(left, gain * work->horizon)) <= LEFT_SHARE * harmless)
            break;
    }
    if (mdp->refined) {
        work->request->error = 0;
    } else if (left > harmless) {
        work->request->error += left;
        work->request->converged = false;
    }
    mdp->rounding_error = 2 * work->request->error + work->hidden + LW_TIE_TOLERANCE(work->scale.cancelling);
    return mdp->refined || !switched || lw_mdp_weigh(mdp, work->solution, false, work->monitor);
}

/* Each state on the way can hide the margin for switching. */
static bool induce(solve *work) {
    lw_mdp *mdp = work->mdp;
    if (!mdp->topological_order || !lw_solve_topological(mdp, work->solution, &work->horizon))
        return false;
    const double start = lw_expectation(LW_VIEW(mdp->model->start), work->solution->values);
    mdp->behind = work->request->converged = true;
    work->request->error = 0;

    work->hidden = LW_SWITCH_MARGIN * lw_size_of(work->scale, start) * work->horizon;
    if (work->request->stage)
        lw_progress(work->monitor, work->request->stage, work->request->sense * start,
                    work->request->sense * start);
    return true;
}

bool lw_mdp_solve(lw_mdp *mdp, lw_weighted *request, lw_solution *solution, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    solve work = {.mdp = mdp,
                  .request = request,
                  .solution = solution,
                  .monitor = monitor,
                  .scale = lw_weighted_scale(mdp->model, request->weights),
                  .total = INFINITY};
    request->endless = -1;
    request->error = INFINITY;
    mdp->refined = false;
    LW_COPY(mdp->weights, request->weights, mdp->model->objectives);
    if (induce(&work))
        return refine(&work);
    lw_outset start;
    if (!lw_mdp_start(mdp, solution, request->untouched, &start, monitor))
        return false;
    work.least_cost = start.least_cost;
    if (mdp->criterion != LW_DISCOUNTED && work.least_cost <= 0)
        work.proper = LW_CLONE(&scratch, int, solution->choice, mdp->model->states);
    return lw_pool_ok(&scratch, monitor) && (start.ready || evaluate(&work, 0.1)) && iterate(&work) &&
           refine(&work);
}
