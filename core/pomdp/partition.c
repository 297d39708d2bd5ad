/* Finds the blocks, by union-find over (observation, state) pairs: all that one block, action and observation
 * lead to must be in one class. A class that grows is looked at again, until none does. */
#include "core/pomdp/blocks.h"

#include <stdlib.h>

enum { MOST_SETS_COMPARED = 2000 };

typedef struct {
    int observation, state;
} pair;

typedef struct {
    int parent, next; /* `next` links a class into a ring */
    bool waiting;
} member;

typedef struct {
    lw_pool *pool;
    lw_monitor *monitor;
    lw_blocks *blocks;
    lw_partition *partition;
    LW_LIST(member) members;
    lw_ints queue;
    int *leader; /* for each observation, a pair that the move at hand leads to */
    int64_t *led_in, move, *arrived_in;
} closure;

static int class_of(closure *work, int at) {
    member *members = work->members.at;
    while (members[at].parent != at)
        at = members[at].parent = members[members[at].parent].parent;
    return at;
}

static void look_again(closure *work, int root) {
    if (!work->members.at[root].waiting)
        LW_PUSH(work->pool, work->queue, root);
    work->members.at[root].waiting = true;
}

static void meet(closure *work, pair seen) {
    const int at = lw_index_add(work->pool, &work->partition->pairs, &seen, sizeof seen);
    if (at == work->members.count && LW_PUSH(work->pool, work->members, (member){at, at, false}))
        look_again(work, at);
    if (work->pool->failed)
        return;
    if (work->led_in[seen.observation] != work->move) {
        work->led_in[seen.observation] = work->move;
        work->leader[seen.observation] = at;
    }
    const int ours = class_of(work, work->leader[seen.observation]), theirs = class_of(work, at);
    if (ours == theirs)
        return;
    member *members = work->members.at;
    const int after = members[ours].next;
    members[theirs].parent = ours;
    members[ours].next = members[theirs].next;
    members[theirs].next = after;
    look_again(work, ours);
}

static void follow(closure *work, const int *states, int count) {
    const lw_model *model = work->blocks->model;
    for (int action = 0; action < model->actions && lw_may_finish(work->monitor); action++) {
        work->move++;
        for (int i = 0; i < count; i++) {
            const int row = lw_model_row(model, states[i], action);
            if (row < 0)
                continue;
            LW_FOR_EDGES (edge, model, row) {
                if (work->blocks->ended[edge->index] || work->arrived_in[edge->index] == work->move)
                    continue;
                work->arrived_in[edge->index] = work->move;
                LW_FOR_ENTRIES (seen, lw_sensor_row(model, action, edge->index))
                    meet(work, (pair){seen->index, edge->index});
            }
        }
    }
}

static void list_class(closure *work, int root, lw_ints *states) {
    states->count = 0;
    for (int at = root; states->count == 0 || at != root; at = work->members.at[at].next)
        if (!LW_PUSH(work->pool, *states, ((const pair *)lw_index_key(&work->partition->pairs, at))->state))
            return;
    qsort(states->at, (size_t)states->count, sizeof(int), lw_by_number);
}

static bool holds(const int *large, int large_count, const int *small, int small_count) {
    int found = 0;
    for (int i = 0; i < large_count && found < small_count; i++)
        found += large[i] == small[found];
    return found == small_count;
}

/* The largest set that holds this one and is at most twice its size. */
static int host_of(const lw_index *sets, int set) {
    const size_t own = lw_index_bytes(sets, set);
    int host = set;
    for (int other = 0; other < sets->count && sets->count <= MOST_SETS_COMPARED; other++) {
        const size_t bytes = lw_index_bytes(sets, other);
        if (bytes > lw_index_bytes(sets, host) && bytes <= 2 * own &&
            holds(lw_index_key(sets, other), (int)(bytes / sizeof(int)), lw_index_key(sets, set),
                  (int)(own / sizeof(int))))
            host = other;
    }
    return host;
}

static void name_sets(lw_pool *pool, closure *work, lw_coverage coverage) {
    lw_index *sets = &work->blocks->sets, found = {0};
    lw_ints *set_of = &work->partition->set_of, states = {0};
    for (int set = 0; set < sets->count; set++)
        lw_index_add(work->pool, &found, lw_index_key(sets, set), lw_index_bytes(sets, set));
    for (int at = 0; at < work->members.count && !work->pool->failed; at++) {
        const bool root = class_of(work, at) == at;
        if (root)
            list_class(work, at, &states);
        LW_PUSH(work->pool, *set_of,
                root ? lw_index_add(work->pool, &found, states.at, (size_t)states.count * sizeof(int)) : -1);
    }
    int *final = LW_NEW(work->pool, int, found.count);
    if (work->pool->failed)
        return;
    *sets = (lw_index){0};
    for (int set = 0; set < found.count; set++) {
        const int host = coverage == LW_FROM_START ? host_of(&found, set) : set;
        final[set] = lw_index_add(pool, sets, lw_index_key(&found, host), lw_index_bytes(&found, host));
    }
    for (int at = 0; at < work->members.count; at++)
        if (class_of(work, at) == at)
            set_of->at[at] = final[set_of->at[at]];
    for (int at = 0; at < work->members.count; at++)
        set_of->at[at] = set_of->at[class_of(work, at)];
}

bool lw_partition_states(lw_pool *pool, lw_pool *scratch, lw_blocks *blocks, lw_coverage coverage,
                         lw_partition *partition, lw_monitor *monitor) {
    const lw_model *model = blocks->model;
    closure work = {.pool = scratch,
                    .monitor = monitor,
                    .blocks = blocks,
                    .partition = partition,
                    .leader = LW_NEW(scratch, int, model->observations),
                    .led_in = LW_NEW(scratch, int64_t, model->observations),
                    .arrived_in = LW_NEW(scratch, int64_t, model->states)};
    lw_ints states = {0};
    if (!lw_pool_ok(scratch, monitor))
        return false;
    for (int block = 0; block < blocks->sets.count; block++)
        follow(&work, lw_block_states(blocks, block), lw_block_size(blocks, block));
    for (int at = 0; at < work.queue.count && !scratch->failed; at++) {
        const int root = work.queue.at[at];
        if (class_of(&work, root) != root)
            continue;
        if (!lw_may_finish(monitor))
            return false;
        work.members.at[root].waiting = false;
        list_class(&work, root, &states);
        follow(&work, states.at, states.count);
    }
    if (!lw_may_finish(monitor))
        return false;
    name_sets(pool, &work, coverage);
    return lw_pool_ok(scratch, monitor) && lw_pool_ok(pool, monitor);
}
