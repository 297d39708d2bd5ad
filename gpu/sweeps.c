/* Queues sweeps of a model or a system. Values stay on the card, and the host reads only a few numbers.
 *
 * A sweep here moves a value one step, where the CPU's, in place and in order, moves it far. So each call does
 * several times the sweeps that it is asked for. */
#include "gpu/card.h"

enum { ROUNDS_A_CALL = 4, SWEEPS_FOR_ONE = 8 };

static void upload_solution(lw_card_model *self, const lw_model *model, const lw_solution *solution) {
    LW_UPLOAD(&self->card, self->model.allowed, solution->allowed, lw_model_rows(model));
    LW_UPLOAD(&self->card, self->model.choice, solution->choice, model->states);
    LW_UPLOAD(&self->card, self->card.values[0], solution->values, model->states);
}

static void launch(lw_card_model *self, void (*kernel)(lw_gpu_sweep), int threads, double margin) {
    lw_gpu_sweep job = {self->model, self->card.values[0], self->card.values[1], margin};
    lw_card_launch(&self->card, (const void *)kernel, threads, 1, &job);
}

bool lw_card_weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution,
                   lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    lw_gpu_weighing job = {.model = self->model};
    LW_COPY(job.weights, weights, self->model.objectives);
    upload_solution(self, sweeper->model, solution);
    lw_card_launch(&self->card, (const void *)lw_gpu_weigh, self->model.states, 1, &job);
    return lw_card_finish(&self->card, monitor);
}

bool lw_card_sweep(lw_sweeper *sweeper, lw_solution *solution, lw_round *round, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    const int rounds = round->policy_sweeps ? ROUNDS_A_CALL : 1;
    lw_gpu_status status;
    lw_card_clear(&self->card, self->model.status, sizeof status);
    for (int queued = 0; queued < rounds; queued++) {
        for (int pass = 0; pass <= round->policy_sweeps; pass++) {
            launch(self, pass < round->policy_sweeps ? lw_gpu_follow : lw_gpu_improve, self->model.states, 0);
            lw_card_swap_values(&self->card);
        }
        launch(self, lw_gpu_conclude, LW_BLOCK, round->enough);
    }
    LW_DOWNLOAD(&self->card, &status, self->model.status, 1);
    if (!lw_card_finish(&self->card, monitor))
        return false;
    if ((rounds - status.rounds) * (round->policy_sweeps + 1) %
        2) /* the sweeps that were skipped wrote nothing */
        lw_card_swap_values(&self->card);
    round->residual = lw_gpu_number(status.last.residual);
    round->spread = lw_gpu_number(status.last.highest) + lw_gpu_number(status.last.lowest);
    round->switched = status.last.switched;
    round->start = status.start;
    return true;
}

bool lw_card_restrict(lw_sweeper *sweeper, double eta, lw_solution *solution, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    upload_solution(self, sweeper->model, solution);
    launch(self, lw_gpu_restrict, self->model.states, eta);
    LW_DOWNLOAD(&self->card, solution->allowed, self->model.allowed, lw_model_rows(sweeper->model));
    return lw_card_finish(&self->card, monitor);
}

typedef struct {
    lw_card card;
    lw_gpu_system system;
} card_system;

static void upload_system(card_system *self, const lw_system *system, const double *values) {
    const int nodes = lw_matrix_rows(&system->moves);
    lw_card *card = &self->card;
    self->system = (lw_gpu_system){.nodes = nodes, .width = system->width};
    lw_card_take_values(card, values, (int64_t)nodes * system->width);
    lw_card_take_entries(card, LW_VIEW(system->moves.entries), &self->system.next, &self->system.probability);
    self->system.first = LW_TAKE(card, int, system->moves.first.at, system->moves.first.count);
    self->system.costs = LW_TAKE(card, double, system->costs, card->numbers);
    self->system.residuals = LW_TAKE(card, lw_gpu_size, NULL, system->width);
}

bool lw_card_evaluate(lw_system *system, int threads, int sweeps, double *values, double *residuals,
                      lw_monitor *monitor) {
    card_system *self = lw_card_keep(&system->kept, sizeof *self, monitor);
    if (!self)
        return false;
    if (!self->system.width)
        upload_system(self, system, values);
    lw_card *card = &self->card;
    lw_card_clear(card, self->system.residuals, (size_t)system->width * sizeof(lw_gpu_size));
    for (int left = sweeps * SWEEPS_FOR_ONE; left > 0; left--) {
        lw_gpu_system job = self->system;
        job.from = card->values[0];
        job.to = card->values[1];
        job.residuals = left == 1 ? job.residuals : NULL;
        lw_card_launch(card, (const void *)lw_gpu_evaluate, (int64_t)job.nodes * LW_LANES, job.width / LW_LANES,
                       &job);
        lw_card_swap_values(card);
    }
    LW_DOWNLOAD(card, residuals, self->system.residuals, system->width);
    return lw_card_finish(card, monitor);
}

bool lw_card_fetch_solution(lw_sweeper *sweeper, lw_solution *solution, lw_monitor *monitor) {
    lw_card_model *self = sweeper->kept.data;
    LW_DOWNLOAD(&self->card, solution->values, self->card.values[0], self->model.states);
    LW_DOWNLOAD(&self->card, solution->choice, self->model.choice, self->model.states);
    return lw_card_finish(&self->card, monitor);
}

bool lw_card_fetch_values(lw_system *system, double *values, lw_monitor *monitor) {
    lw_card *card = system->kept.data;
    LW_DOWNLOAD(card, values, card->values[0], card->numbers);
    return lw_card_finish(card, monitor);
}
