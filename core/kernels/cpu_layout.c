/* Fills the tuned path's slices from a model. */
#include "core/kernels/cpu.h"

/* Below these sizes, waiting for another thread takes longer than the work. */
enum { LARGE_EDGES = 200000, WIDE_SLICES = 64 };
enum { CACHE_BITS = 12 };

/* Remembers where recent entries of a dictionary begin. One that it has forgotten is only stored again. */
typedef struct {
    int places[1 << CACHE_BITS];
} cache;

LW_INLINE int intern(lw_pool *pool, lw_doubles *dictionary, cache *recent, const double *numbers, int count) {
    uint64_t hash = 0, bits = 0;
    for (int i = 0; i < count; i++) {
        memcpy(&bits, &numbers[i], sizeof bits);
        hash = (hash ^ bits ^ (hash >> 32)) * 0x9e3779b97f4a7c15U;
    }
    int *place = &recent->places[hash >> (64 - CACHE_BITS)], same = 0;
    while (*place < dictionary->count && same < count && dictionary->at[*place + same] == numbers[same])
        same++;
    if (same < count && LW_APPEND(pool, *dictionary, numbers, count))
        *place = dictionary->count - count;
    return *place;
}

static void list_costs(lw_sliced *sliced) {
    const lw_model *model = sliced->base.model;
    cache recent = {{0}};
    double forbidden[LW_MAX_OBJECTIVES];
    for (int i = 0; i < model->objectives; i++)
        forbidden[i] = INFINITY;
    LW_APPEND(&sliced->base.pool, sliced->costs, forbidden, model->objectives);
    for (int row = 0; row < lw_model_rows(model); row++)
        sliced->cost_of[row] =
            intern(&sliced->base.pool, &sliced->costs, &recent, lw_row_costs(model, row), model->objectives) /
            model->objectives;
}

static void add_stage(lw_sliced *sliced, int begin) {
    const bool wide = sliced->large && sliced->slices.count - begin >= WIDE_SLICES;
    if (!wide && sliced->stages.count && !sliced->stages.at[sliced->stages.count - 1].wide)
        sliced->stages.at[sliced->stages.count - 1].end = sliced->slices.count;
    else
        LW_PUSH(&sliced->base.pool, sliced->stages, (lw_stage){begin, sliced->slices.count, wide});
}

/* Spare lanes repeat the last state, and so compute and store the same value again. */
static void cut_slices(lw_sliced *sliced) {
    const lw_schedule *schedule = sliced->base.schedule;
    int slots = 0;
    for (int level = 0, begin = 0; level < schedule->level_ends.count;
         begin = schedule->level_ends.at[level++]) {
        const int first_slice = sliced->slices.count, end = schedule->level_ends.at[level];
        for (int at = begin; at < end; at += LW_LANES) {
            lw_slice slice = {.first_slot = slots};
            for (int lane = 0; lane < LW_LANES; lane++) {
                slice.state[lane] = schedule->states.at[LW_MIN(at + lane, end - 1)];
                slots = LW_MAX(slots, slice.first_slot + lw_row_count(sliced->base.model, slice.state[lane]));
            }
            LW_PUSH(&sliced->base.pool, sliced->slices, slice);
        }
        add_stage(sliced, first_slice);
    }
    if (LW_PUSH(&sliced->base.pool, sliced->slices, (lw_slice){.first_slot = slots}))
        sliced->slices.count--;
}

static lw_distribution edges_at(const lw_model *model, int state, int place) {
    if (place >= lw_row_count(model, state))
        return (lw_distribution){NULL, 0};
    return lw_matrix_row(&model->edges, model->rows_of.at[state].begin + place);
}

/* Gives each slot and each compact slot as many links as its longest row needs. */
static void measure_slots(lw_sliced *sliced) {
    for (lw_slice *slice = sliced->slices.at; slice < sliced->slices.at + sliced->slices.count; slice++) {
        int deepest = 0;
        for (int slot = slice->first_slot; slot < slice[1].first_slot; slot++) {
            int depth = 0;
            for (int lane = 0; lane < LW_LANES; lane++) {
                const int edges =
                    edges_at(sliced->base.model, slice->state[lane], slot - slice->first_slot).count;
                depth = LW_MAX(depth, edges);
            }
            sliced->slots[slot + 1].first_link = sliced->slots[slot].first_link + depth;
            deepest = LW_MAX(deepest, depth);
        }
        slice[1].first_chosen = slice->first_chosen + deepest;
    }
}

static void fill_links(lw_sliced *sliced, const lw_slice *slice, cache *recent) {
    for (int slot = slice->first_slot; slot < slice[1].first_slot; slot++) {
        lw_distribution edges[LW_LANES];
        for (int lane = 0; lane < LW_LANES; lane++)
            edges[lane] = edges_at(sliced->base.model, slice->state[lane], slot - slice->first_slot);
        for (int at = sliced->slots[slot].first_link, i = 0; at < sliced->slots[slot + 1].first_link;
             at++, i++) {
            double probabilities[LW_LANES];
            for (int lane = 0; lane < LW_LANES; lane++) {
                sliced->links[at].next[lane] =
                    i < edges[lane].count ? edges[lane].at[i].index : slice->state[lane];
                probabilities[lane] = i < edges[lane].count ? edges[lane].at[i].probability : 0;
            }
            sliced->links[at].probabilities =
                intern(&sliced->base.pool, &sliced->probabilities, recent, probabilities, LW_LANES);
        }
    }
}

bool lw_cpu_open(lw_sweeper *sweeper, lw_monitor *monitor) {
    lw_sliced *sliced = (lw_sliced *)sweeper;
    const lw_model *model = sweeper->model;
    lw_pool *pool = &sweeper->pool;
    sliced->large = model->edges.entries.count >= LARGE_EDGES;
    sliced->cost_of = LW_NEW(pool, int, lw_model_rows(model));
    cut_slices(sliced);
    if (!lw_pool_ok(pool, monitor))
        return false;
    const lw_slice *last = &sliced->slices.at[sliced->slices.count];
    if (!(sliced->slots = LW_NEW(pool, lw_slot, (int64_t)last->first_slot + 1)))
        return lw_no_memory(monitor);
    measure_slots(sliced);
    list_costs(sliced);
    sliced->links = LW_NEW(pool, lw_link, sliced->slots[last->first_slot].first_link);
    sliced->chosen = LW_NEW(pool, lw_chosen_link, last->first_chosen);
    sliced->weighted = LW_NEW(pool, double, sliced->costs.count / model->objectives);
    sliced->fresh = LW_NEW(pool, lw_lanes, sliced->slices.count);
    cache recent = {{0}};
    for (int i = 0; i < sliced->slices.count && !pool->failed; i++)
        fill_links(sliced, &sliced->slices.at[i], &recent);
    return lw_pool_ok(pool, monitor);
}

static void allow_rows(const lw_sliced *sliced, const lw_slice *slice, const uint8_t *allowed) {
    for (int lane = 0; lane < LW_LANES; lane++) {
        const lw_span rows = sliced->base.model->rows_of.at[slice->state[lane]];
        for (int row = rows.begin; row < rows.end; row++)
            sliced->slots[slice->first_slot + row - rows.begin].cost[lane] =
                allowed[row] ? sliced->cost_of[row] : 0;
    }
}

static void weigh_choices(const lw_sliced *sliced, lw_slice *slice, const int *choice, bool all) {
    bool changed[LW_LANES]; /* asked first, since a spare lane shares its state */
    for (int lane = 0; lane < LW_LANES; lane++)
        changed[lane] = all || sliced->choice[slice->state[lane]] != choice[slice->state[lane]];
    for (int lane = 0; lane < LW_LANES; lane++) {
        const int state = slice->state[lane], row = choice[state];
        if (changed[lane])
            lw_cpu_choose(sliced, slice, lane,
                          row < 0 ? -1 : row - sliced->base.model->rows_of.at[state].begin);
        else if (row >= 0)
            slice->chosen_cost[lane] = sliced->weighted[sliced->cost_of[row]];
    }
}

bool lw_cpu_weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution,
                  lw_monitor *monitor) {
    lw_sliced *sliced = (lw_sliced *)sweeper;
    const lw_model *model = sweeper->model;
    const bool first = !sliced->choice;
    if (first) {
        sliced->allowed = LW_NEW(&sweeper->pool, uint8_t, lw_model_rows(model));
        sliced->choice = LW_NEW(&sweeper->pool, int, model->states);
    }
    if (!lw_pool_ok(&sweeper->pool, monitor))
        return false;
    sliced->weighted[0] = INFINITY;
    for (ptrdiff_t entry = 1; entry < sliced->costs.count / model->objectives; entry++)
        sliced->weighted[entry] =
            lw_dot(weights, sliced->costs.at + entry * model->objectives, model->objectives);
    const bool masked_anew = memcmp(sliced->allowed, solution->allowed, (size_t)lw_model_rows(model)) != 0;
    if (masked_anew)
        LW_COPY(sliced->allowed, solution->allowed, lw_model_rows(model));
#pragma omp parallel for num_threads(sweeper->threads) if (sliced->large)
    for (int i = 0; i < sliced->slices.count; i++) {
        if (masked_anew)
            allow_rows(sliced, &sliced->slices.at[i], solution->allowed);
        weigh_choices(sliced, &sliced->slices.at[i], solution->choice, first);
    }
    return true;
}
