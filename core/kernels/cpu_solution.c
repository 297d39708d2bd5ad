/* Moves a solution into the tuned path's layout, and back. */
#include "core/kernels/cpu.h"

/* What a call of `weigh` brings. */
typedef struct {
    const lw_solution *solution;
    bool first;           /* The layout has no choices yet. */
    bool allowed_changed; /* The allowed rows are not those that the slots have. */
} change;

/* Brings one place's allowed rows and choice up to date. A choice that stays needs only its new cost. */
static void take_in(const lw_sliced *sliced, int place, const change *given) {
    const int state = sliced->state_at.at[place], lane = place % LW_LANES;
    lw_slice *slice = &sliced->slices.at[place / LW_LANES];
    const lw_span rows = state < 0 ? (lw_span){0, 0} : sliced->base.model->rows_of.at[state];
    const int row = state < 0 ? -1 : given->solution->choice[state], n = row < 0 ? -1 : row - rows.begin;
    lw_slot *slots = &sliced->slots[slice->first_slot + 1];
    for (int own = rows.begin; given->allowed_changed && own < rows.end; own++)
        slots[own - rows.begin].cost[lane] = given->solution->allowed[own] ? sliced->cost_of[own] : 0;
    if (given->first || n != sliced->choice[place])
        lw_cpu_choose(sliced, place, n);
    else if (n >= 0)
        slice->chosen_cost[lane] = sliced->weighted[slots[n].cost[lane]];
}

bool lw_cpu_weigh(lw_sweeper *sweeper, const double *weights, const lw_solution *solution,
                  lw_monitor *monitor) {
    lw_sliced *sliced = (lw_sliced *)sweeper;
    const lw_model *model = sweeper->model;
    change given = {solution, .first = !sliced->choice};
    if (given.first) {
        sliced->allowed = LW_NEW(&sweeper->pool, uint8_t, lw_model_rows(model));
        sliced->choice = LW_NEW(&sweeper->pool, int, sliced->slices.count *LW_LANES);
    }
    if (!lw_pool_ok(&sweeper->pool, monitor))
        return false;
    sliced->weighted[0] = INFINITY;
    for (ptrdiff_t entry = 1; entry < sliced->costs.count / model->objectives; entry++)
        sliced->weighted[entry] =
            lw_dot(weights, sliced->costs.at + entry * model->objectives, model->objectives);
    given.allowed_changed = memcmp(sliced->allowed, solution->allowed, (size_t)lw_model_rows(model)) != 0;
    if (given.allowed_changed)
        LW_COPY(sliced->allowed, solution->allowed, lw_model_rows(model));
    for (int state = 0; state < model->states; state++)
        sliced->values[sliced->place_of[state]] = solution->values[state];
#pragma omp parallel for num_threads(sweeper->threads) if (sliced->large)
    for (int slice = 0; slice < sliced->slices.count; slice++)
        for (int lane = 0; lane < LW_LANES; lane++)
            take_in(sliced, slice * LW_LANES + lane, &given);
    return true;
}

bool lw_cpu_fetch(lw_sweeper *sweeper, lw_solution *solution, lw_monitor *monitor) {
    const lw_sliced *sliced = (const lw_sliced *)sweeper;
    const lw_model *model = sweeper->model;
    for (int state = 0; state < model->states; state++) {
        const int place = sliced->place_of[state];
        solution->values[state] = sliced->values[place];
        if (place < sliced->slices.count * LW_LANES && sliced->choice[place] >= 0)
            solution->choice[state] = model->rows_of.at[state].begin + sliced->choice[place];
    }
    return true;
}
