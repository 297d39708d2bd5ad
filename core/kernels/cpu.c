/* The tuned path's Bellman sweeps and action restriction. */
#include "core/kernels/cpu.h"

LW_INLINE lw_lanes chosen_value(const lw_sliced *sliced, const lw_slice *slice, const double *values) {
    lw_lanes sum = slice->chosen_cost;
    for (int at = slice->first_chosen; at < slice[1].first_chosen; at++)
        sum += sliced->chosen[at].probability * lw_gather(values, sliced->chosen[at].next);
    return sum;
}

LW_INLINE lw_lanes slot_value(const lw_sliced *sliced, int place, const double *values) {
    const lw_slot *slot = &sliced->slots[place];
    lw_lanes sum = lw_spread(0);
    for (const lw_link *link = sliced->links + slot->first_link; link < sliced->links + slot[1].first_link;
         link++)
        sum +=
            *(const lw_lanes *)(sliced->probabilities.at + link->probabilities) * lw_gather(values, link->next);
    return lw_gather(sliced->weighted, slot->cost) + sliced->base.discount * sum;
}

LW_INLINE void scatter(const lw_slice *slice, lw_lanes fresh, double *values) {
    for (int lane = 0; lane < LW_LANES; lane++)
        values[slice->state[lane]] = fresh[lane];
}

LW_INLINE void put(const lw_sliced *sliced, lw_stage part, int at, lw_lanes fresh, double *values) {
    if (part.wide)
        sliced->fresh[at] = fresh;
    else
        scatter(&sliced->slices.at[at], fresh, values);
}

LW_TUNED static void follow(const lw_sliced *sliced, lw_stage part, double *values) {
    for (int at = part.begin; at < part.end; at++)
        put(sliced, part, at, chosen_value(sliced, &sliced->slices.at[at], values), values);
}

LW_TUNED static void improve(const lw_sliced *sliced, lw_stage part, lw_solution *solution, lw_round *result) {
    double *values = solution->values;
    lw_lanes residual = lw_spread(result->residual);
    for (int at = part.begin; at < part.end; at++) {
        lw_slice *slice = &sliced->slices.at[at];
        lw_lanes best = lw_spread(INFINITY), best_place = lw_spread(0), place = best_place;
        for (int slot = slice->first_slot; slot < slice[1].first_slot; slot++, place += 1) {
            const lw_lanes value = slot_value(sliced, slot, values);
            best_place = lw_pick(value < best, place, best_place);
            best = lw_pick(value < best, value, best);
        }
        const lw_lanes current = chosen_value(sliced, slice, values);
        const lw_mask better = best < current - LW_SWITCH_MARGIN * lw_size(current);
        for (int lane = 0; lw_any(better) && lane < LW_LANES; lane++)
            if (better[lane]) {
                lw_cpu_choose(sliced, slice, lane, (int)best_place[lane]);
                solution->choice[slice->state[lane]] = sliced->choice[slice->state[lane]];
                result->switched++;
            }
        best = lw_pick(best < INFINITY, best, current);
        residual = lw_larger(residual, lw_change(lw_gather(values, slice->state), best));
        put(sliced, part, at, best, values);
    }
    for (int lane = 0; lane < LW_LANES; lane++)
        result->residual = LW_MAX(result->residual, residual[lane]);
}

static lw_stage share_of(lw_stage stage, int part, int parts) {
    const int64_t size = stage.end - stage.begin;
    return (lw_stage){stage.begin + (int)(size * part / parts), stage.begin + (int)(size * (part + 1) / parts),
                      stage.wide};
}

/* Every thread of the team calls this. `result` is NULL in a policy sweep. */
static void sweep_stage(const lw_sliced *sliced, lw_stage stage, lw_solution *solution, lw_round *result) {
    const int parts = stage.wide ? sliced->base.threads : 1;
#pragma omp for schedule(static)
    for (int part = 0; part < parts; part++)
        if (result)
            improve(sliced, share_of(stage, part, parts), solution, result);
        else
            follow(sliced, share_of(stage, part, parts), solution->values);
    if (!stage.wide)
        return;
#pragma omp for schedule(static)
    for (int at = stage.begin; at < stage.end; at++)
        scatter(&sliced->slices.at[at], sliced->fresh[at], solution->values);
}

static bool sweep(lw_sweeper *sweeper, lw_solution *solution, lw_round *round, lw_monitor *monitor) {
    const lw_sliced *sliced = (const lw_sliced *)sweeper;
    const int policy_sweeps = round->policy_sweeps;
    double residual = 0;
    int switched = 0;
#pragma omp parallel num_threads(sweeper->threads) if (sliced->stages.count > 1 || (sliced->large && sliced->stages.at->wide)) reduction(max : residual) reduction(+ : switched)
    {
        lw_round mine = {0};
        for (int pass = 0; pass <= policy_sweeps; pass++)
            for (int stage = 0; stage < sliced->stages.count; stage++)
                sweep_stage(sliced, sliced->stages.at[stage], solution, pass == policy_sweeps ? &mine : NULL);
        residual = mine.residual;
        switched = mine.switched;
    }
    round->residual = residual;
    round->switched = switched;
    lw_survey_values(sweeper, solution->values, round);
    return true;
}

LW_TUNED static void restrict_slice(const lw_sliced *sliced, const lw_slice *slice, double eta,
                                    lw_solution *solution) {
    lw_lanes most = lw_gather(solution->values, slice->state);
    lw_span rows[LW_LANES];
    for (int lane = 0; lane < LW_LANES; lane++) {
        most[lane] += eta + lw_tie_tolerance(most[lane]);
        rows[lane] = sliced->base.model->rows_of.at[slice->state[lane]];
    }
    for (int slot = slice->first_slot; slot < slice[1].first_slot; slot++) {
        const lw_mask kept = slot_value(sliced, slot, solution->values) <= most;
        for (int lane = 0; lane < LW_LANES; lane++) {
            const int row = rows[lane].begin + slot - slice->first_slot;
            if (row < rows[lane].end)
                solution->allowed[row] = (kept[lane] != 0) | (row == solution->choice[slice->state[lane]]);
        }
    }
}

static bool restrict_actions(lw_sweeper *sweeper, double eta, lw_solution *solution, lw_monitor *monitor) {
    const lw_sliced *sliced = (const lw_sliced *)sweeper;
#pragma omp parallel for num_threads(sweeper->threads) if (sliced->large)
    for (int at = 0; at < sliced->slices.count; at++)
        restrict_slice(sliced, &sliced->slices.at[at], eta, solution);
    return true;
}

const lw_device lw_cpu_device = {.name = "cpu",
                                 .sweeper_size = sizeof(lw_sliced),
                                 .open = lw_cpu_open,
                                 .weigh = lw_cpu_weigh,
                                 .sweep = sweep,
                                 .restrict_actions = restrict_actions,
                                 .evaluate = lw_cpu_evaluate,
                                 .match = lw_cpu_match};
