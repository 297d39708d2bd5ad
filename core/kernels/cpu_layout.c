/* Fills the tuned path's slices from a model. */
#include "core/kernels/cpu.h"

/* Below these sizes, waiting for another thread takes longer than the work. */
enum { LARGE_EDGES = 200000, WIDE_SLICES = 96 };

static lw_distribution edges_in_slot(const lw_model *model, int state, int slot) {
    if (slot >= lw_row_count(model, state))
        return (lw_distribution){NULL, 0};
    return lw_matrix_row(&model->edges, model->rows_of.at[state].begin + slot);
}

/* Spare lanes repeat the last state, and so compute and store the same value again. */
static void add_slice(lw_sliced *sliced, const int *states, int count, int *chosen_links) {
    const lw_model *model = sliced->base.model;
    lw_slice slice = {.first_slot = sliced->first_link.count - 1, .first_chosen = *chosen_links};
    int slots = 0, deepest = 0;
    for (int lane = 0; lane < LW_LANES; lane++) {
        slice.state[lane] = states[LW_MIN(lane, count - 1)];
        slots = LW_MAX(slots, lw_row_count(model, slice.state[lane]));
    }
    for (int slot = 0; slot < slots; slot++) {
        int depth = 0;
        for (int lane = 0; lane < LW_LANES; lane++) {
            const int edges = edges_in_slot(model, slice.state[lane], slot).count;
            depth = LW_MAX(depth, edges);
        }
        LW_PUSH(&sliced->base.pool, sliced->first_link,
                sliced->first_link.at[sliced->first_link.count - 1] + depth);
        deepest = LW_MAX(deepest, depth);
    }
    *chosen_links += deepest;
    LW_PUSH(&sliced->base.pool, sliced->slices, slice);
}

static void add_stage(lw_sliced *sliced, int begin) {
    const bool wide = sliced->large && sliced->slices.count - begin >= WIDE_SLICES;
    if (!wide && sliced->stages.count && !sliced->stages.at[sliced->stages.count - 1].wide)
        sliced->stages.at[sliced->stages.count - 1].end = sliced->slices.count;
    else
        LW_PUSH(&sliced->base.pool, sliced->stages, (lw_stage){begin, sliced->slices.count, wide});
}

static void copy_edges(lw_link *links, int depth, int lane, lw_distribution edges, int state, double scale) {
    for (int i = 0; i < depth; i++) {
        links[i].next[lane] = i < edges.count ? edges.at[i].index : state;
        links[i].probability[lane] = i < edges.count ? scale * edges.at[i].probability : 0;
    }
}

static void fill_links(const lw_sliced *sliced, const lw_slice *slice) {
    for (int lane = 0; lane < LW_LANES; lane++)
        for (int slot = slice->first_slot; slot < slice[1].first_slot; slot++) {
            const int *first = sliced->first_link.at + slot, state = slice->state[lane];
            copy_edges(sliced->links + first[0], first[1] - first[0], lane,
                       edges_in_slot(sliced->base.model, state, slot - slice->first_slot), state, 1);
        }
}

bool lw_cpu_open(lw_sweeper *sweeper, lw_monitor *monitor) {
    lw_sliced *sliced = (lw_sliced *)sweeper;
    lw_pool *pool = &sweeper->pool;
    const lw_schedule *schedule = sweeper->schedule;
    sliced->large = sweeper->model->edges.entries.count >= LARGE_EDGES;
    int chosen_links = 0;
    if (!LW_PUSH(pool, sliced->first_link, 0))
        return lw_no_memory(monitor);
    for (int level = 0, begin = 0; level < schedule->level_ends.count;
         begin = schedule->level_ends.at[level++]) {
        const int first_slice = sliced->slices.count, end = schedule->level_ends.at[level];
        for (int at = begin; at < end; at += LW_LANES)
            add_slice(sliced, schedule->states.at + at, end - at, &chosen_links);
        add_stage(sliced, first_slice);
    }
    const int slots = sliced->first_link.count - 1, slices = sliced->slices.count;
    LW_PUSH(pool, sliced->slices, (lw_slice){.first_slot = slots, .first_chosen = chosen_links});
    sliced->slices.count = slices;
    sliced->links = LW_NEW(pool, lw_link, sliced->first_link.at[slots]);
    sliced->chosen = LW_NEW(pool, lw_link, chosen_links);
    sliced->costs = LW_NEW(pool, lw_lanes, slots);
    sliced->fresh = LW_NEW(pool, lw_lanes, slices);
    if (!lw_pool_ok(pool, monitor))
        return false;
#pragma omp parallel for num_threads(sweeper->threads) if (sliced->large)
    for (int i = 0; i < slices; i++)
        fill_links(sliced, &sliced->slices.at[i]);
    return true;
}

void lw_cpu_choose(const lw_sliced *sliced, lw_slice *slice, int lane, int row) {
    const lw_model *model = sliced->base.model;
    const int state = slice->state[lane], depth = slice[1].first_chosen - slice->first_chosen;
    lw_link *links = sliced->chosen + slice->first_chosen;
    if (row < 0) {
        copy_edges(links, depth, lane, (lw_distribution){&(lw_entry){state, 1}, 1}, state, 1);
        slice->chosen_cost[lane] = 0;
        return;
    }
    copy_edges(links, depth, lane, lw_matrix_row(&model->edges, row), state, sliced->base.discount);
    slice->chosen_cost[lane] = sliced->costs[slice->first_slot + row - model->rows_of.at[state].begin][lane];
}

static void weigh_slice(const lw_sliced *sliced, lw_slice *slice, const double *weights,
                        const lw_solution *solution) {
    const lw_model *model = sliced->base.model;
    for (int lane = 0; lane < LW_LANES; lane++) {
        const lw_span rows = model->rows_of.at[slice->state[lane]];
        for (int slot = slice->first_slot, row = rows.begin; slot < slice[1].first_slot; slot++, row++)
            sliced->costs[slot][lane] = row < rows.end && solution->allowed[row]
                                            ? lw_dot(weights, lw_row_costs(model, row), model->objectives)
                                            : INFINITY;
        lw_cpu_choose(sliced, slice, lane, solution->choice[slice->state[lane]]);
    }
}

bool lw_cpu_weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution,
                  lw_monitor *monitor) {
    const lw_sliced *sliced = (const lw_sliced *)sweeper;
#pragma omp parallel for num_threads(sweeper->threads) if (sliced->large)
    for (int i = 0; i < sliced->slices.count; i++)
        weigh_slice(sliced, &sliced->slices.at[i], weights, solution);
    return true;
}
