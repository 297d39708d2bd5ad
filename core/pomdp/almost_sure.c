/* clang-format off */
/* Decides from which supports a run can be made to end with probability 1.
 *
 *     repeat
 *         an action is safe in a support if it leads to no lost support                  (`find_safe`)
 *         find the pairs that rest, if the criterion lets a run stay                     (`find_resting`)
 *         find each pair's distance, by safe actions, to an end or to rest               (`measure`)
 *         a support is lost if one of its pairs has no distance
 *     until no more are lost
 *
 * Where runs must reach a goal this is exact. A policy that risks a lost support fails with some probability, and
 * one that draws among the safe actions always keeps a chance to arrive, and therefore does. Supports that have not
 * been listed count as ends, so that `lost` never claims too much. */
/* clang-format on */
#include "core/graph/graph.h"
#include "core/mdp/stay.h"
#include "core/pomdp/supports.h"

typedef struct {
    lw_supports *supports;
    lw_rest rest;
    int actions;
    int *first_into, *into; /* For each pair, the steps that lead to it. */
    int *queue;             /* Room for every pair. */
    uint8_t *rests;         /* For each pair. */
    /* These two are NULL unless a run may stay. */
    uint8_t *harmful;  /* For each row of the model, whether a run can take it for ever but must not. */
    uint8_t *may_harm; /* For each state of the model, whether some path leads from it to a harmful row. */
} decider;

/* Sorts the steps by the pair that they lead to. */
static void reverse_steps(decider *work) {
    const lw_supports *supports = work->supports;
    for (int step = 0; step < supports->steps.count; step++)
        if (supports->steps.at[step].to >= 0)
            work->first_into[supports->steps.at[step].to]++;
    for (int pair = 0; pair < supports->support_of.count; pair++)
        work->first_into[pair + 1] += work->first_into[pair];
    for (int step = supports->steps.count - 1; step >= 0; step--)
        if (supports->steps.at[step].to >= 0)
            work->into[--work->first_into[supports->steps.at[step].to]] = step;
}

/* Fills `harmful` and `may_harm`. A row outside all end components is harmless, since no run repeats it for
 * ever. */
static bool find_harm(lw_pool *pool, decider *work, lw_monitor *monitor) {
    const lw_model *model = work->supports->blocks->model;
    lw_monitor patient = {.parent = monitor};
    lw_end_components loops;
    uint8_t *states = LW_NEW(pool, uint8_t, model->states);
    if (!lw_pool_ok(pool, &patient) || !lw_find_end_components(pool, model, NULL, &loops, &patient))
        return lw_pass_error(monitor, &patient);
    work->harmful = loops.rows;
    for (int state = 0; state < model->states; state++) {
        const bool pending = model->derivation.pending && model->derivation.pending[state];
        LW_FOR_ROWS (row, model, state) {
            work->harmful[row] = work->harmful[row] && (pending || !lw_row_is_free(model, row));
            states[state] |= work->harmful[row];
        }
    }
    work->may_harm = lw_reach_backward(pool, model, NULL, states, &patient);
    if (!work->may_harm)
        return lw_pass_error(monitor, &patient);
    return true;
}

static void find_safe(decider *work) {
    lw_supports *supports = work->supports;
    for (int support = 0; support < supports->listed; support++)
        for (int action = 0; action < work->actions; action++) {
            const lw_move *move = lw_block_move(supports->blocks, lw_support_block(supports, support), action);
            bool safe = move->offered && !supports->lost[support];
            LW_FOR_SPAN (branch, move->branches) {
                const int next = lw_support_after(supports, support, branch);
                safe = safe && (next < 0 || !supports->lost[next]);
            }
            supports->safe[support * work->actions + action] = safe;
        }
}

/* Keeps those pairs of a support resting for which some safe action is harmless and leads only to resting
 * pairs. `able` and `kept` are room for each pair. Returns whether any pair has stopped resting. */
static bool restrict_resting(decider *work, int support, uint8_t *able, uint8_t *kept) {
    lw_supports *supports = work->supports;
    const lw_span pairs = lw_support_pairs(supports, support);
    LW_ZERO(kept + pairs.begin, pairs.end - pairs.begin);
    supports->resting[support] = -1;
    for (int action = work->actions - 1; action >= 0; action--) {
        if (!supports->safe[support * work->actions + action])
            continue;
        LW_FOR_SPAN (pair, pairs)
            able[pair] = !work->harmful[supports->blocks->rows.at[lw_pair_row(supports, pair, action)]];
        LW_FOR_SPAN (step, lw_support_steps(supports, support, action))
            if (supports->steps.at[step].to >= 0 && !work->rests[supports->steps.at[step].to])
                able[supports->steps.at[step].from] = false;
        const bool all = !memchr(able + pairs.begin, 0, (size_t)(pairs.end - pairs.begin));
        if (all)
            supports->resting[support] = action;
        LW_FOR_SPAN (pair, pairs)
            kept[pair] |= work->rest == LW_REST_BLIND ? all : able[pair];
    }
    const int *states = lw_block_states(supports->blocks, lw_support_block(supports, support));
    bool changed = false;
    LW_FOR_SPAN (pair, pairs)
        if (work->rests[pair] && !kept[pair] && work->may_harm[states[lw_pair_place(supports, pair)]]) {
            work->rests[pair] = false;
            changed = true;
        }
    return changed;
}

/* Shrinks `rests` to its greatest fixed point. If time runs out it stays too large, which loses no support. */
static void find_resting(decider *work, uint8_t *room, const lw_monitor *monitor) {
    const lw_supports *supports = work->supports;
    for (bool changed = true; changed && !lw_is_overdue(monitor);) {
        changed = false;
        for (int support = supports->listed - 1; support >= 0; support--)
            changed |= restrict_resting(work, support, room, room + supports->support_of.count);
    }
}

/* Gives the pair at which a step begins a distance, if it has none and the step is safe. */
static void reach_by(decider *work, int step, int distance, int *queued) {
    lw_supports *supports = work->supports;
    const lw_pair_step *own = &supports->steps.at[step];
    if (supports->distance[own->from] >= 0 ||
        !supports->safe[supports->support_of.at[own->from] * work->actions + own->action])
        return;
    supports->distance[own->from] = distance;
    supports->toward[own->from] = step;
    work->queue[(*queued)++] = own->from;
}

/* Finds the distances by breadth-first search backwards. Returns whether that has lost another support. */
static bool measure(decider *work) {
    lw_supports *supports = work->supports;
    int queued = 0;
    for (int pair = 0; pair < supports->support_of.count; pair++) {
        supports->distance[pair] = work->rests[pair] ? 0 : -1;
        if (work->rests[pair])
            work->queue[queued++] = pair;
    }
    for (int step = 0; step < supports->steps.count; step++)
        if (supports->steps.at[step].to < 0)
            reach_by(work, step, 1, &queued);
    for (int at = 0; at < queued; at++) {
        const int pair = work->queue[at];
        for (int i = work->first_into[pair]; i < work->first_into[pair + 1]; i++)
            reach_by(work, work->into[i], supports->distance[pair] + 1, &queued);
    }
    bool changed = false;
    for (int pair = 0; pair < supports->support_of.count; pair++)
        if (supports->distance[pair] < 0 && !supports->lost[supports->support_of.at[pair]]) {
            supports->lost[supports->support_of.at[pair]] = true;
            changed = true;
        }
    return changed;
}

bool lw_supports_decide(lw_pool *pool, lw_supports *supports, lw_rest rest, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int pairs = supports->support_of.count;
    const bool may_stay = supports->blocks->criterion == LW_TOTAL_REWARD;
    decider work = {.supports = supports,
                    .rest = rest,
                    .actions = supports->blocks->model->actions,
                    .first_into = LW_NEW(&scratch, int, pairs + 1),
                    .into = LW_NEW(&scratch, int, supports->steps.count),
                    .queue = LW_NEW(&scratch, int, pairs),
                    .rests = LW_NEW(&scratch, uint8_t, pairs)};
    uint8_t *room = LW_NEW(&scratch, uint8_t, 2 * (int64_t)pairs);
    supports->lost = LW_NEW(pool, uint8_t, supports->sets.count);
    supports->safe = LW_NEW(pool, uint8_t, (int64_t)supports->listed * work.actions);
    supports->resting = LW_NEW(pool, int, supports->sets.count);
    supports->distance = LW_NEW(pool, int, pairs);
    supports->toward = LW_NEW(pool, int, pairs);
    if (!lw_pool_ok(&scratch, monitor) || !lw_pool_ok(pool, monitor))
        return false;
    if (may_stay && !find_harm(&scratch, &work, monitor))
        return false;
    reverse_steps(&work);
    memset(supports->resting, -1, (size_t)supports->sets.count * sizeof(int));
    for (int pair = 0; pair < pairs; pair++)
        work.rests[pair] = may_stay || supports->support_of.at[pair] >= supports->listed;
    for (bool changed = true; changed && !lw_is_overdue(monitor);) {
        find_safe(&work);
        if (may_stay)
            find_resting(&work, room, monitor);
        changed = measure(&work);
    }
    supports->decided = supports->listed == supports->sets.count && !lw_is_overdue(monitor);
    return true;
}
