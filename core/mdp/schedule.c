/* The order of a sweep. Values flow backwards from the ends, so the states nearest to one come first.
 *
 * The states at one distance form a level, which a device may update side by side. With a discount there may
 * also be states that reach no end. They follow, from the farthest from the start to the nearest. */
#include "core/mdp/mdp.h"

/* Appends a state to the last level, or to a new one. Running out of memory shows in the MDP's pool. */
static void add_state(lw_mdp *mdp, int state, bool new_level) {
    lw_schedule *schedule = &mdp->schedule;
    if (new_level || !schedule->level_ends.count)
        LW_PUSH(&mdp->pool, schedule->level_ends, 0);
    if (!mdp->pool.failed && LW_PUSH(&mdp->pool, schedule->states, state))
        schedule->level_ends.at[schedule->level_ends.count - 1] = schedule->states.count;
}

/* A counting sort, so inside a level states keep the model's order, and sweeps read memory forwards. Both
 * arrays have room for every state and two more, and `next_place` is zeroed. */
static void schedule_by_hops(lw_mdp *mdp, int *sorted, int *next_place) {
    const int states = mdp->model->states, *hops = mdp->hops;
    int count = 0;
    for (int state = 0; state < states; state++)
        if (hops[state] > 0) {
            next_place[hops[state] + 1]++;
            count++;
        }
    for (int level = 1; level < states; level++)
        next_place[level + 1] += next_place[level];
    for (int state = 0; state < states; state++)
        if (hops[state] > 0)
            sorted[next_place[hops[state]]++] = state;
    for (int at = 0; at < count; at++)
        add_state(mdp, sorted[at], at == 0 || hops[sorted[at]] != hops[sorted[at - 1]]);
}

/* A breadth-first search among the states that reach no end. */
typedef struct {
    const lw_mdp *mdp;
    int *queue;
    int *depth; /* For each state, its depth counted from 1, or 0 if it has not been met. */
    int queued, done;
} search;

static void meet(search *work, int state, int depth) {
    if (work->mdp->hops[state] < 0 && !work->depth[state]) {
        work->depth[state] = depth;
        work->queue[work->queued++] = state;
    }
}

static void spread(search *work) {
    for (; work->done < work->queued; work->done++)
        LW_FOR_ENTRIES (edge, lw_state_edges(work->mdp->model, work->queue[work->done]))
            meet(work, edge->index, work->depth[work->queue[work->done]] + 1);
}

/* Schedules the states that reach no end. One that the start does not lead to begins a search of its own. */
static void schedule_the_rest(lw_mdp *mdp, int *queue, int *depth) {
    search work = {.mdp = mdp, .queue = queue, .depth = depth};
    LW_FOR_ENTRIES (entry, mdp->model->start)
        meet(&work, entry->index, 1);
    for (int state = 0; state < mdp->model->states; state++) {
        spread(&work);
        meet(&work, state, 1);
    }
    for (int at = work.queued - 1; at >= 0; at--)
        add_state(mdp, queue[at], at == work.queued - 1 || depth[queue[at]] != depth[queue[at + 1]]);
}

bool lw_mdp_schedule(lw_mdp *mdp) {
    LW_SCRATCH(scratch);
    const int64_t room = (int64_t)mdp->model->states + 2;
    int *states = LW_NEW(&scratch, int, room), *numbers = LW_NEW(&scratch, int, room);
    if (scratch.failed)
        return false;
    schedule_by_hops(mdp, states, numbers);
    LW_ZERO(numbers, room);
    if (mdp->criterion == LW_DISCOUNTED)
        schedule_the_rest(mdp, states, numbers);
    return !mdp->pool.failed;
}
