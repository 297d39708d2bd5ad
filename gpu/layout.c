/* Slices a model as gpu/kernels.h describes, and uploads it once. */
#include "gpu/card.h"

typedef struct {
    lw_pool pool;
    const lw_model *model;
    int slices, slots, links;
    int *first_row, *rows; /* padded to whole slices; a state that is not scheduled has none */
    int *first_slot, *first_chosen;
    lw_ints first_link;
} outline;

static lw_distribution nth_row(const outline *plan, int state, int n) {
    return n < plan->rows[state] ? lw_matrix_row(&plan->model->edges, plan->first_row[state] + n)
                                 : (lw_distribution){0};
}

static void measure_slice(outline *plan, int slice) {
    int slots = 0, longest = 0;
    for (int lane = 0; lane < LW_WARP; lane++)
        slots = LW_MAX(slots, plan->rows[slice * LW_WARP + lane]);
    for (int n = 0; n < slots; n++) {
        int links = 0;
        for (int lane = 0; lane < LW_WARP; lane++)
            links = LW_MAX(links, nth_row(plan, slice * LW_WARP + lane, n).count);
        LW_PUSH(&plan->pool, plan->first_link, plan->links += links);
        longest = LW_MAX(longest, links);
    }
    plan->first_slot[slice + 1] = plan->slots += slots;
    plan->first_chosen[slice + 1] = plan->first_chosen[slice] + longest;
}

static bool measure(outline *plan, const lw_schedule *schedule) {
    plan->slices = (plan->model->states + LW_WARP - 1) / LW_WARP;
    plan->first_row = LW_NEW(&plan->pool, int, plan->slices *LW_WARP);
    plan->rows = LW_NEW(&plan->pool, int, plan->slices *LW_WARP);
    plan->first_slot = LW_NEW(&plan->pool, int, plan->slices + 1);
    plan->first_chosen = LW_NEW(&plan->pool, int, plan->slices + 1);
    if (!LW_PUSH(&plan->pool, plan->first_link, 0) || plan->pool.failed)
        return false;
    for (int at = 0; at < schedule->states.count; at++) {
        const int state = schedule->states.at[at];
        plan->first_row[state] = plan->model->rows_of.at[state].begin;
        plan->rows[state] = lw_row_count(plan->model, state);
    }
    for (int slice = 0; slice < plan->slices; slice++)
        measure_slice(plan, slice);
    return !plan->pool.failed;
}

static void fill_state(const outline *plan, int state, int *next, double *probability, double *costs) {
    const int64_t lane = state % LW_WARP, objectives = plan->model->objectives;
    for (int n = 0, slot = plan->first_slot[state / LW_WARP]; n < plan->rows[state]; n++, slot++) {
        const lw_distribution edges = nth_row(plan, state, n);
        for (int64_t i = 0, link = plan->first_link.at[slot]; link < plan->first_link.at[slot + 1];
             i++, link++) {
            next[link * LW_WARP + lane] = i < edges.count ? edges.at[i].index : state;
            probability[link * LW_WARP + lane] = i < edges.count ? edges.at[i].probability : 0;
        }
        for (int i = 0; i < objectives; i++)
            costs[(slot * objectives + i) * LW_WARP + lane] =
                lw_row_costs(plan->model, plan->first_row[state] + n)[i];
    }
}

static bool upload_rows(outline *plan, lw_card *card, lw_gpu_model *there) {
    const int64_t edges = (int64_t)plan->links * LW_WARP,
                  numbers = (int64_t)plan->slots * LW_WARP * plan->model->objectives;
    int *next = LW_NEW(&plan->pool, int, edges);
    double *probability = LW_NEW(&plan->pool, double, edges), *costs = LW_NEW(&plan->pool, double, numbers);
    if (plan->pool.failed)
        return false;
    for (int state = 0; state < plan->model->states; state++)
        fill_state(plan, state, next, probability, costs);
    there->next = LW_TAKE(card, int, next, edges);
    there->probability = LW_TAKE(card, double, probability, edges);
    there->costs = LW_TAKE(card, double, costs, numbers);
    there->first_slot = LW_TAKE(card, int, plan->first_slot, plan->slices + 1);
    there->first_chosen = LW_TAKE(card, int, plan->first_chosen, plan->slices + 1);
    there->first_link = LW_TAKE(card, int, plan->first_link.at, plan->first_link.count);
    there->first_row = LW_TAKE(card, int, plan->first_row, there->states);
    there->rows = LW_TAKE(card, int, plan->rows, there->states);
    return true;
}

static void make_room(const outline *plan, lw_card *card, lw_gpu_model *there) {
    const int64_t chosen = (int64_t)plan->first_chosen[plan->slices] * LW_WARP;
    there->weighted = LW_TAKE(card, double, NULL, (int64_t)plan->slots *LW_WARP);
    there->allowed = LW_TAKE(card, unsigned char, NULL, lw_model_rows(plan->model));
    there->choice = LW_TAKE(card, int, NULL, there->states);
    there->chosen_next = LW_TAKE(card, int, NULL, chosen);
    there->chosen_probability = LW_TAKE(card, double, NULL, chosen);
    there->chosen_cost = LW_TAKE(card, double, NULL, there->states);
    there->status = LW_TAKE(card, lw_gpu_status, NULL, 1);
    lw_card_take_values(card, NULL, there->states);
}

bool lw_card_open(lw_sweeper *sweeper, lw_monitor *monitor) {
    const lw_model *model = sweeper->model;
    lw_card_model *self = lw_card_keep(&sweeper->kept, sizeof *self, monitor);
    if (!self)
        return false;
    self->model = (lw_gpu_model){.states = model->states,
                                 .objectives = model->objectives,
                                 .starts = model->start.count,
                                 .discount = sweeper->discount};
    outline plan = {.model = model};
    if (measure(&plan, sweeper->schedule) && upload_rows(&plan, &self->card, &self->model))
        make_room(&plan, &self->card, &self->model);
    self->card.pool.failed |= plan.pool.failed;
    lw_pool_free(&plan.pool);
    lw_card_take_entries(&self->card, LW_VIEW(model->start), &self->model.start_state,
                         &self->model.start_probability);
    return lw_card_finish(&self->card, monitor);
}
