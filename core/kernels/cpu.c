/* The tuned path's Bellman sweeps and action restriction, on the layout of cpu.h.
 *
 *     for each sweep of the round, and each stage in order:                 (`sweep_stage`)
 *         in a policy sweep:  V = the value of the chosen row               (`follow`)
 *         in the last sweep:  V = the least value of a row, which is chosen (`improve`)
 *
 * A narrow stage is swept in place by one thread, as in Gauss-Seidel. A wide one is shared by the threads,
 * which store their values only when all have finished reading, as in Jacobi. */
#include "core/kernels/cpu.h"

#include <omp.h>
#include <sched.h>
#include <stdatomic.h>

enum {
    MOST_SPINS = 20000, /* A thread that waits longer than this has stalled: another must have lost its core. */
    FEW_STALLS = 3,     /* After more stalls than this in one call, the team rests. */
    CALLS_ALONE = 64    /* One thread then works alone for this many calls. */
};

LW_INLINE lw_lanes *own_values(const lw_sliced *sliced, int slice) {
    return (lw_lanes *)sliced->values + slice;
}

/* Returns Q(s, a) of each lane's chosen row. */
LW_INLINE lw_lanes chosen_value(const lw_sliced *sliced, const lw_slice *slice) {
    lw_lanes sum = slice->chosen_cost;
    for (int at = slice->first_chosen; at < slice[1].first_chosen; at++)
        sum += sliced->chosen[at].probability * lw_gather(sliced->values, sliced->chosen[at].next);
    return sum;
}

/* Adds the discounted expected value of a slot's links to a sum. */
LW_INLINE lw_lanes add_links(const lw_sliced *sliced, const lw_slot *slot, lw_lanes sum) {
    for (const lw_link *link = sliced->links.at + slot->first_link;
         link < sliced->links.at + slot[1].first_link; link++)
        sum += *(const lw_lanes *)(sliced->probabilities.at + link->probabilities) *
               lw_gather(sliced->values, link->next);
    return sum;
}

/* Returns Q(s, a) of a slot's rows, given the value of the slice's shared link. It sums in the order of
 * `chosen_value`, so that rounding never makes a row better than itself. */
LW_INLINE lw_lanes slot_value(const lw_sliced *sliced, const lw_slot *slot, lw_lanes shared) {
    return add_links(sliced, slot, lw_gather(sliced->weighted, slot->cost) + shared);
}

/* A policy sweep of some slices, which writes their values to `to`. The local copy of the layout tells the
 * compiler that no store changes its pointers. */
LW_TUNED static void follow(const lw_sliced *given, lw_span part, lw_lanes *to) {
    const lw_sliced sliced = *given;
    for (int at = part.begin; at < part.end; at++)
        *to++ = chosen_value(&sliced, &sliced.slices.at[at]);
}

/* A Bellman sweep of some slices, which writes their values to `to`, and adds to the round's residual and
 * switches. */
LW_TUNED static void improve(const lw_sliced *given, lw_span part, lw_lanes *to, lw_round *result) {
    const lw_sliced copy = *given, *sliced = &copy;
    lw_lanes residual = lw_spread(result->residual);
    for (int at = part.begin; at < part.end; at++) {
        const lw_slice *slice = &sliced->slices.at[at];
        const lw_slot *slot = &sliced->slots[slice->first_slot];
        const lw_lanes shared = add_links(sliced, slot, lw_spread(0));
        lw_lanes best = lw_spread(INFINITY), best_row = lw_spread(0), row = best_row;
        for (; ++slot < sliced->slots + slice[1].first_slot; row += 1) {
            const lw_lanes value = slot_value(sliced, slot, shared);
            best_row = lw_pick(value < best, row, best_row);
            best = lw_pick(value < best, value, best);
        }
        const lw_lanes current = chosen_value(sliced, slice);
        const lw_mask better = best < current - LW_SWITCH_MARGIN * lw_size(current);
        for (int lane = 0; lw_any(better) && lane < LW_LANES; lane++)
            if (better[lane]) {
                lw_cpu_choose(sliced, at * LW_LANES + lane, (int)best_row[lane]);
                result->switched++;
            }
        /* A lane without an allowed row keeps its value. */
        best = lw_pick(best < INFINITY, best, current);
        residual = lw_larger(residual, lw_change(*own_values(sliced, at), best));
        *to++ = best;
    }
    for (int lane = 0; lane < LW_LANES; lane++)
        result->residual = LW_MAX(result->residual, residual[lane]);
}

/* A sweep meets twice on each level, and OpenMP's barrier makes a system call each time. This one spins, and
 * yields only when a thread seems to have lost its core. */
typedef struct {
    _Alignas(64) atomic_llong arrivals;
    _Alignas(64) atomic_int stalls;
} barrier;

/* Waits until the whole team has arrived. The count is never reset, so each meeting ends at the next multiple
 * of the team's size. */
static void meet(barrier *place, int team) {
    if (team == 1)
        return;
    const long long all = (atomic_fetch_add(&place->arrivals, 1) / team + 1) * team;
    for (int spins = 0; atomic_load_explicit(&place->arrivals, memory_order_acquire) < all; spins++)
        if (spins > MOST_SPINS) {
            if (spins == MOST_SPINS + 1)
                place->stalls++;
            sched_yield();
        }
}

/* Sweeps one stage. Every thread of the team must call this. `result` is NULL in a policy sweep. */
static void sweep_stage(const lw_sliced *sliced, lw_stage stage, barrier *place, lw_round *result) {
    const int team = omp_get_num_threads(), parts = stage.wide ? team : 1, part = omp_get_thread_num();
    const int64_t size = part < parts ? stage.end - stage.begin : 0;
    const lw_span share = {stage.begin + (int)(size * part / parts),
                           stage.begin + (int)(size * (part + 1) / parts)};
    lw_lanes *own = own_values(sliced, share.begin);
    lw_lanes *to = stage.wide ? sliced->fresh + (share.begin - stage.begin) : own;
    if (result)
        improve(sliced, share, to, result);
    else
        follow(sliced, share, to);
    meet(place, team);
    if (stage.wide) {
        LW_COPY(own, to, share.end - share.begin);
        meet(place, team);
    }
}

static bool sweep(lw_sweeper *sweeper, lw_solution *solution, lw_round *round, lw_monitor *monitor) {
    const lw_sliced *sliced = (const lw_sliced *)sweeper;
    /* Neighbouring narrow stages are merged, so of any two stages one is wide. */
    const bool has_wide_stage = sliced->stages.count > 1 || (sliced->stages.count && sliced->stages.at->wide);
    if (has_wide_stage)
        sweeper->alone--;
    const bool shared = has_wide_stage && sweeper->alone < 0;
    double residual = 0;
    int switched = 0;
    barrier place = {0};
#pragma omp parallel num_threads(sweeper->threads) if (shared) reduction(max : residual) reduction(+ : switched)
    {
        lw_round mine = {0};
        for (int pass = 0; pass <= round->policy_sweeps; pass++)
            for (int stage = 0; stage < sliced->stages.count; stage++)
                sweep_stage(sliced, sliced->stages.at[stage], &place,
                            pass == round->policy_sweeps ? &mine : NULL);
        residual = mine.residual;
        switched = mine.switched;
    }
    if (shared)
        sweeper->alone = place.stalls > FEW_STALLS ? CALLS_ALONE : 0;
    round->residual = residual;
    round->switched = switched;
    round->spread = sweeper->discount == 1 ? lw_spread_of(sliced->values, sliced->state_at.count) : 0;
    round->start = 0;
    LW_FOR_ENTRIES (entry, sweeper->model->start)
        round->start += entry->probability * sliced->values[sliced->place_of[entry->index]];
    return true;
}

/* Allows only the rows with Q(s, a) <= V(s) + eta, and the chosen one, in the states of one slice. */
LW_TUNED static void restrict_slice(const lw_sliced *given, int at, double eta, lw_solution *solution) {
    const lw_sliced copy = *given, *sliced = &copy;
    uint8_t *allowed = solution->allowed;
    const lw_slot *slot = &sliced->slots[sliced->slices.at[at].first_slot],
                  *end = &sliced->slots[sliced->slices.at[at + 1].first_slot];
    const lw_lanes shared = add_links(sliced, slot, lw_spread(0));
    lw_lanes most = *own_values(sliced, at);
    lw_span rows[LW_LANES];
    const int *states = sliced->state_at.at + at * LW_LANES;
    for (int lane = 0; lane < LW_LANES; lane++) {
        most[lane] += eta + LW_TIE_TOLERANCE(most[lane]);
        rows[lane] = states[lane] < 0 ? (lw_span){0, 0} : sliced->base.model->rows_of.at[states[lane]];
    }
    for (int n = 0; ++slot < end; n++) {
        const lw_mask kept = slot_value(sliced, slot, shared) <= most;
        for (int lane = 0; lane < LW_LANES; lane++)
            if (rows[lane].begin + n < rows[lane].end)
                allowed[rows[lane].begin + n] = (uint8_t)(kept[lane] & 1);
    }
    for (int lane = 0; lane < LW_LANES; lane++)
        if (states[lane] >= 0 && solution->choice[states[lane]] >= 0)
            allowed[solution->choice[states[lane]]] = 1;
}

static bool restrict_actions(lw_sweeper *sweeper, double eta, lw_solution *solution, lw_monitor *monitor) {
    const lw_sliced *sliced = (const lw_sliced *)sweeper;
#pragma omp parallel for num_threads(sweeper->threads) if (sliced->large)
    for (int at = 0; at < sliced->slices.count; at++)
        restrict_slice(sliced, at, eta, solution);
    return true;
}

const lw_device lw_cpu_device = {.name = "cpu",
                                 .sweeper_size = sizeof(lw_sliced),
                                 .open = lw_cpu_open,
                                 .weigh = lw_cpu_weigh,
                                 .sweep = sweep,
                                 .restrict_actions = restrict_actions,
                                 .evaluate = lw_cpu_evaluate,
                                 .fetch_solution = lw_cpu_fetch,
                                 .points = &lw_host_points,
                                 .match = lw_cpu_match};
