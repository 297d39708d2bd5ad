/* Queues sweeps of an MDP. Masks, choices and values stay on the card, and the host reads only a few numbers.
 *
 * A sweep here moves a value one step, where the CPU's, in place and in order, moves it far. So each call does
 * several times the sweeps that it is asked for. */
#include "gpu/model.h"

enum { ROUNDS_A_CALL = 4 };
/* The keys of the graphs. That of a round is its number of policy sweeps. */
enum { EVALUATION = -1, FORESIGHT = -2 };

typedef void kernel(lw_gpu_pass job);

static void launch(lw_card_model *self, kernel *step, int64_t threads, int rows, lw_gpu_pass job) {
    job.model = self->model;
    lw_card_launch(&self->card, (const void *)step, threads, rows, &job);
}

static void over_lines(lw_card_model *self, kernel *step, const lw_gpu_lines *lines, lw_gpu_pass job) {
    launch(self, step, lw_gpu_line_threads(lines), 1, job);
}

static void value_rows(lw_card_model *self) {
    over_lines(self, lw_gpu_value_rows, &self->model.rows,
               (lw_gpu_pass){.from = self->model.values, .to = self->model.row_values});
}

static void sweep_all_rows(lw_card_model *self) {
    value_rows(self);
    launch(self, lw_gpu_improve, self->model.states, 1, (lw_gpu_pass){0});
    over_lines(self, lw_gpu_copy_chosen, &self->model.chosen, (lw_gpu_pass){.only_switched = true});
}

static void take_solution(lw_card_model *self, const lw_sweeper *sweeper, const lw_solution *solution) {
    lw_card_clear(&self->card, self->model.status, sizeof *self->model.status);
    if (sweeper->resident)
        return;
    LW_UPLOAD(&self->card, self->model.allowed, solution->allowed, self->model.rows.count);
    LW_UPLOAD(&self->card, self->model.choice, solution->choice, self->model.states);
    LW_UPLOAD(&self->card, self->model.values, solution->values, self->model.states);
}

bool lw_card_weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution,
                   lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    const int objectives = self->model.objectives;
    take_solution(self, sweeper, solution);
    LW_UPLOAD(&self->card, self->model.weights + (ptrdiff_t)LW_LANES * objectives, weights, objectives);
    over_lines(self, lw_gpu_weigh, &self->model.rows, (lw_gpu_pass){0});
    over_lines(self, lw_gpu_copy_chosen, &self->model.chosen, (lw_gpu_pass){0});
    return lw_card_finish(&self->card, monitor);
}

/* Policy sweeps come in pairs, there and back, so that the values always end where they began. */
static void queue_rounds(lw_card *card, int policy_sweeps) {
    lw_card_model *self = (lw_card_model *)card;
    const lw_gpu_pass there = {.from = self->model.values, .to = self->spare},
                      back = {.from = self->spare, .to = self->model.values};
    for (int round = 0; round < (policy_sweeps ? ROUNDS_A_CALL : 1); round++) {
        for (int done = 0; done < policy_sweeps; done += 2) {
            over_lines(self, lw_gpu_follow, &self->model.chosen, there);
            over_lines(self, lw_gpu_follow, &self->model.chosen, back);
        }
        sweep_all_rows(self);
        launch(self, lw_gpu_conclude, LW_BLOCK, 1, (lw_gpu_pass){0});
    }
}

bool lw_card_sweep(lw_sweeper *sweeper, lw_solution *solution, lw_round *round, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    lw_gpu_status status = {.enough = round->enough};
    LW_UPLOAD(&self->card, self->model.status, &status, 1);
    lw_card_repeat(&self->card, round->policy_sweeps, queue_rounds);
    LW_DOWNLOAD(&self->card, &status, self->model.status, 1);
    if (!lw_card_finish(&self->card, monitor))
        return false;
    round->residual = lw_gpu_number(status.last.residual);
    round->spread = lw_gpu_number(status.last.highest) + lw_gpu_number(status.last.lowest);
    round->switched = status.last.switched;
    round->start = status.start;
    return true;
}

bool lw_card_restrict(lw_sweeper *sweeper, double eta, lw_solution *solution, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    take_solution(self, sweeper, solution);
    value_rows(self);
    launch(self, lw_gpu_restrict, self->model.states, 1, (lw_gpu_pass){.eta = eta});
    LW_DOWNLOAD(&self->card, solution->allowed, self->model.allowed, self->model.rows.count);
    return lw_card_finish(&self->card, monitor);
}

bool lw_card_fetch_solution(lw_sweeper *sweeper, lw_solution *solution, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    LW_DOWNLOAD(&self->card, solution->values, self->model.values, self->model.states);
    LW_DOWNLOAD(&self->card, solution->choice, self->model.choice, self->model.states);
    return lw_card_finish(&self->card, monitor);
}

static void queue_sides(lw_card *card, int key) {
    lw_card_model *self = (lw_card_model *)card;
    for (int sweep = 0; sweep < LW_SIDE_SWEEPS; sweep++) {
        const lw_gpu_pass job = {.from = self->totals[sweep % 2],
                                 .to = self->totals[1 - sweep % 2],
                                 .width = self->width,
                                 .measures = sweep == LW_SIDE_SWEEPS - 1};
        if (key == EVALUATION) {
            launch(self, lw_gpu_evaluate, lw_gpu_line_threads(&self->model.chosen), self->width / LW_LANES,
                   job);
        } else {
            over_lines(self, lw_gpu_foresee_rows, &self->model.rows, job);
            launch(self, lw_gpu_foresee_states, (int64_t)self->model.states * LW_LANES, 1, job);
        }
    }
    if (key == EVALUATION)
        launch(self, lw_gpu_sum_start, LW_BLOCK, self->width,
               (lw_gpu_pass){.from = self->totals[0], .width = self->width});
}

static void sweep_sides(lw_card_model *self, int key, int sides, double *residuals) {
    lw_card_clear(&self->card, self->model.residuals, (size_t)self->width * sizeof(lw_gpu_size));
    lw_card_repeat(&self->card, key, queue_sides);
    LW_DOWNLOAD(&self->card, residuals, self->model.residuals, sides);
}

static bool evaluate(lw_sweeper *sweeper, double *starts, double *residuals, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    sweep_sides(self, EVALUATION, self->model.objectives + 1, residuals);
    LW_DOWNLOAD(&self->card, starts, self->model.start_values, self->model.objectives + 1);
    return lw_card_finish(&self->card, monitor);
}

static bool foresee(lw_sweeper *sweeper, const double *weights, double *residuals, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    if (weights) {
        LW_UPLOAD(&self->card, self->model.weights, weights, LW_LANES * self->model.objectives);
        launch(self, lw_gpu_begin_foresight, (int64_t)self->model.states * LW_LANES, 1, (lw_gpu_pass){0});
    }
    sweep_sides(self, FORESIGHT, LW_LANES, residuals);
    return lw_card_finish(&self->card, monitor);
}

static bool adopt(lw_sweeper *sweeper, int side, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    launch(self, lw_gpu_adopt, self->model.states, 1, (lw_gpu_pass){.side = side});
    sweep_all_rows(self);
    return lw_card_finish(&self->card, monitor);
}

static bool cover(lw_sweeper *sweeper, double *least_cost, double *factor, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    double found[LW_GPU_COVER_NUMBERS] = {0};
    lw_card_clear(&self->card, self->model.residuals, sizeof found);
    over_lines(self, lw_gpu_find_least_cost, &self->model.rows, (lw_gpu_pass){0});
    over_lines(self, lw_gpu_cover, &self->model.chosen, (lw_gpu_pass){0});
    LW_DOWNLOAD(&self->card, found, self->model.residuals, LW_GPU_COVER_NUMBERS);
    if (!lw_card_finish(&self->card, monitor))
        return false;
    *least_cost = isinf(found[LW_GPU_INVERSE_COST]) ? -found[LW_GPU_GAIN] : 1 / found[LW_GPU_INVERSE_COST];
    *factor = found[LW_GPU_FACTOR];
    return true;
}

static bool multiply(lw_sweeper *sweeper, double factor, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    launch(self, lw_gpu_multiply, self->model.states, 1, (lw_gpu_pass){.factor = factor});
    return lw_card_finish(&self->card, monitor);
}

static bool take_evaluation(lw_sweeper *sweeper, double margin, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    launch(self, lw_gpu_take_evaluation, self->model.states, 1,
           (lw_gpu_pass){.from = self->totals[0], .width = self->width, .factor = margin});
    return lw_card_finish(&self->card, monitor);
}

const lw_card_kernels lw_card_extras = {evaluate, foresee, adopt, cover, multiply, take_evaluation};
