/* Value iteration as the textbook has it (Bellman, 1957), by the scalar device's synchronous sweep:
 *
 *     V_k(s) = min over allowed a of  weights . cost(s, a) + discount * sum of P(t | s, a) V_k-1(t)
 *
 * From values of 0, V_k is the least cost of k steps. Without a discount a small residual proves nothing, and
 * on a free loop the values never reach the optimum. So the weighted solve of mdp.c comes first, and says when
 * the sweeps have arrived. */
#include "core/mdp/sweeps.h"

#include "core/mdp/solvers.h"

enum { MOST_SWEEPS = 100000 };

void lw_show_sweep_frame(const lw_monitor *monitor, const lw_sweep_frame *frame) {
    lw_show_frame(monitor, LW_SWEEP_FRAME, lw_expectation(LW_VIEW(frame->model->start), frame->values), frame);
}

/* Schedules each state that has an allowed row, and makes its first such row its choice. */
static void schedule_states(lw_pool *pool, const lw_model *model, lw_solution *own, lw_schedule *schedule) {
    for (int state = 0; state < model->states; state++) {
        own->choice[state] = -1;
        LW_FOR_ROWS (row, model, state)
            if (own->allowed[row] && own->choice[state] < 0)
                own->choice[state] = row;
        if (own->choice[state] >= 0)
            LW_PUSH(pool, schedule->states, state);
    }
}

/* Tests whether every solved state is within epsilon of its optimum, and the start within the finer aim. */
static bool has_arrived(const lw_job *job, const lw_sweep_frame *frame, const lw_solution *solved) {
    const lw_model *model = frame->model;
    const lw_scale scale = lw_weighted_scale(model, frame->weights);
    const double optimum = lw_expectation(LW_VIEW(model->start), solved->values);
    const double start = lw_expectation(LW_VIEW(model->start), frame->values);
    if (fabs(start - optimum) > lw_aim(job, scale, optimum) + LW_TIE_TOLERANCE(optimum))
        return false;
    const double epsilon = lw_epsilon(job, scale, optimum);
    for (int state = 0; state < model->states; state++) {
        const double wanted = solved->values[state];
        if (solved->choice[state] >= 0 &&
            fabs(frame->values[state] - wanted) > epsilon + LW_TIE_TOLERANCE(wanted))
            return false;
    }
    return true;
}

static void warn_of_distance(const lw_job *job, const lw_sweep_frame *last, const lw_solution *solved) {
    const lw_model *model = last->model;
    const char *name = lw_weighted_name(model, last->weights);
    const int sole = lw_sole_objective(last->weights, model->objectives);
    const double optimum =
        (sole < 0 ? 1 : model->sense[sole]) * lw_expectation(LW_VIEW(model->start), solved->values);
    if (last->residual > 0)
        lw_warn(job->monitor, "after %d sweeps the values of '%s' still move; its optimum at the start is %.7g",
                last->sweep, name, optimum + 0.0);
    else if (lw_must_end(job->problem))
        lw_warn(
            job->monitor,
            "the values of '%s' stand still, but not all at the optimum, which at the start is %.7g: without a "
            "discount, sweeps from 0 also count runs that never reach a goal",
            name, optimum + 0.0);
}

bool lw_show_sweeps(const lw_job *job, lw_sweep_frame first, uint8_t *allowed, const lw_solution *solved) {
    LW_SCRATCH(scratch);
    const lw_device *device = &lw_scalar_device;
    const lw_model *model = first.model;
    lw_monitor *monitor = job->monitor;
    if (lw_should_stop(monitor))
        return true;
    lw_schedule schedule = {0};
    lw_solution own = {allowed, LW_NEW(&scratch, int, model->states),
                       LW_CLONE(&scratch, double, first.values, model->states)};
    double *previous = LW_NEW(&scratch, double, model->states);
    lw_sweeper *sweeper = lw_pool_take(&scratch, 1, device->sweeper_size);
    if (!lw_pool_ok(&scratch, monitor))
        return false;
    schedule_states(&scratch, model, &own, &schedule);
    *sweeper =
        (lw_sweeper){.model = model, .schedule = &schedule, .threads = 1, .discount = job->problem->discount};
    const bool opened = device->open(sweeper, monitor);
    lw_pool_merge(&scratch, &sweeper->pool);
    if (!opened || !lw_pool_ok(&scratch, monitor) || !device->weigh(sweeper, first.weights, &own, monitor))
        return false;

    lw_sweep_frame frame = first;
    frame.values = own.values;
    frame.choice = own.choice;
    lw_show_sweep_frame(monitor, &frame);
    frame.previous = previous;
    do {
        lw_round round = {.previous = previous};
        LW_COPY(previous, own.values, model->states);
        if (!device->sweep(sweeper, &own, &round, monitor))
            return false;
        frame.sweep++;
        frame.residual = round.residual;
        /* The textbook stops on a small change, so one more sweep shows that the values have settled. */
        lw_sweep_frame before = frame;
        before.values = previous;
        frame.converged = has_arrived(job, &before, solved) && has_arrived(job, &frame, solved);
        lw_show_sweep_frame(monitor, &frame);
        lw_progress(monitor, "sweeping", NAN, NAN);
    } while (!frame.converged && frame.residual > 0 && frame.sweep < MOST_SWEEPS && !lw_should_stop(monitor));
    if (!frame.converged && !lw_cancelled(monitor))
        warn_of_distance(job, &frame, solved);
    return true;
}
