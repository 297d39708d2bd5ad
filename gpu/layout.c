/* Sorts a model's rows into lines, as gpu/kernels.h describes, and uploads them once. */
#include "gpu/model.h"

typedef struct {
    lw_gpu_lines lines; /* on the host */
    int *line_of;       /* for each owner */
    int64_t stored;
} outline;

/* A counting sort: the short lines from the longest down, and then the long ones. Lines of one length keep the
 * model's order, so that neighbouring threads read neighbouring values. */
static void sort_lines(outline *plan, const int *lengths) {
    int next_line[LW_WARP + 2] = {0};
    for (int pass = 0; pass < 2; pass++) {
        for (int owner = 0; owner < plan->lines.count; owner++) {
            const int group = lengths[owner] < LW_WARP ? LW_WARP - 1 - lengths[owner] : LW_WARP;
            if (pass == 0)
                next_line[group + 1]++;
            else
                plan->lines.at[plan->line_of[owner] = next_line[group]++] =
                    (lw_gpu_line){0, lengths[owner], owner};
        }
        for (int group = 0; pass == 0 && group < LW_WARP; group++)
            next_line[group + 1] += next_line[group];
    }
    plan->lines.short_count = next_line[LW_WARP - 1];
}

/* The first of a warp's 32 short lines is its longest. */
static outline outline_of(lw_pool *pool, lw_card *card, const int *lengths, int count) {
    outline plan = {{.count = count, .at = LW_NEW(pool, lw_gpu_line, count)}, LW_NEW(pool, int, count), 0};
    if (pool->failed)
        return plan;
    sort_lines(&plan, lengths);
    for (int line = 0; line < count; line++) {
        lw_gpu_line *own = &plan.lines.at[line];
        const bool is_short = line < plan.lines.short_count, follows = is_short && line % LW_WARP > 0;
        own->first = follows ? own[-1].first + 1 : (unsigned)plan.stored;
        plan.stored += follows ? 0 : (int64_t)own->length * (is_short ? LW_WARP : 1);
        card->needed += own->length;
    }
    card->stored += plan.stored;
    return plan;
}

static void place_lines(lw_card *card, const outline *plan, lw_gpu_lines *there) {
    *there = plan->lines;
    LW_PLACE(card, there->at, plan->lines.at, there->count);
    LW_PLACE(card, there->cost, NULL, there->count);
    LW_PLACE(card, there->next, plan->lines.next, plan->stored);
    LW_PLACE(card, there->probability, plan->lines.probability, plan->stored);
}

static void place_rows(lw_pool *pool, lw_card_model *self, const lw_model *model) {
    const int rows = lw_model_rows(model);
    int *lengths = LW_NEW(pool, int, rows);
    for (int row = 0; lengths && row < rows; row++)
        lengths[row] = lw_matrix_row(&model->edges, row).count;
    outline plan = outline_of(pool, &self->card, lengths, rows);
    plan.lines.next = LW_NEW(pool, int, plan.stored);
    plan.lines.probability = LW_NEW(pool, double, plan.stored);
    for (int row = 0; row < rows && !pool->failed; row++) {
        const lw_distribution edges = lw_matrix_row(&model->edges, row);
        for (int n = 0; n < edges.count; n++) {
            const long long at = lw_gpu_entry(&plan.lines, plan.line_of[row], n);
            plan.lines.next[at] = edges.at[n].index;
            plan.lines.probability[at] = edges.at[n].probability;
        }
    }
    place_lines(&self->card, &plan, &self->model.rows);
    LW_PLACE(&self->card, self->model.line_of_row, plan.line_of, rows);
    LW_PLACE(&self->card, self->model.costs, lw_row_costs(model, 0), (int64_t)rows * model->objectives);
}

/* A state's line in `chosen` has room for its longest row. */
static void place_states(lw_pool *pool, lw_card_model *self, const lw_sweeper *sweeper) {
    const lw_model *model = sweeper->model;
    int *first_row = LW_NEW(pool, int, model->states), *row_count = LW_NEW(pool, int, model->states),
        *longest = LW_NEW(pool, int, model->states);
    for (int at = 0; at < sweeper->schedule->states.count && !pool->failed; at++) {
        const int state = sweeper->schedule->states.at[at];
        first_row[state] = model->rows_of.at[state].begin;
        row_count[state] = lw_row_count(model, state);
        LW_FOR_ROWS (row, model, state)
            longest[state] = LW_MAX(longest[state], lw_matrix_row(&model->edges, row).count);
    }
    const outline plan = outline_of(pool, &self->card, longest, model->states);
    place_lines(&self->card, &plan, &self->model.chosen);
    LW_PLACE(&self->card, self->model.first_row, first_row, model->states);
    LW_PLACE(&self->card, self->model.row_count, row_count, model->states);
    const lw_split_entries start = lw_entries_split(pool, LW_VIEW(model->start));
    LW_PLACE(&self->card, self->model.start_state, start.indices, model->start.count);
    LW_PLACE(&self->card, self->model.start_probability, start.probabilities, model->start.count);
}

static void make_room(lw_card_model *self) {
    lw_card *card = &self->card;
    lw_gpu_model *there = &self->model;
    const int64_t states = there->states, rows = there->rows.count;
    LW_PLACE(card, there->weights, NULL, (LW_LANES + 1) * there->objectives);
    LW_PLACE(card, there->allowed, NULL, rows);
    LW_PLACE(card, there->choice, NULL, states);
    LW_PLACE(card, there->switched, NULL, states);
    LW_PLACE(card, there->values, NULL, states);
    LW_PLACE(card, self->spare, NULL, states);
    LW_PLACE(card, there->row_values, NULL, rows * LW_LANES);
    LW_PLACE(card, there->foreseen, NULL, states * LW_LANES);
    LW_PLACE(card, self->totals[0], NULL, states * self->width);
    LW_PLACE(card, self->totals[1], NULL, states * self->width);
    LW_PLACE(card, there->status, NULL, 1);
    LW_PLACE(card, there->residuals, NULL, self->width);
    LW_PLACE(card, there->start_values, NULL, self->width);
}

bool lw_card_open(lw_sweeper *sweeper, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_model *model = sweeper->model;
    lw_card_model *self = lw_card_keep(&sweeper->kept, sizeof *self, monitor);
    if (!self)
        return false;
    self->width = (model->objectives / LW_LANES + 1) * LW_LANES;
    self->model = (lw_gpu_model){.states = model->states,
                                 .objectives = model->objectives,
                                 .starts = model->start.count,
                                 .discount = sweeper->discount};
    place_rows(&scratch, self, model);
    place_states(&scratch, self, sweeper);
    make_room(self);
    self->card.pool.failed |= scratch.failed;
    lw_card_allocate(&self->card);
    return lw_card_finish(&self->card, monitor);
}
