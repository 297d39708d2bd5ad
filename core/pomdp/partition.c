/* clang-format off */
/* Finds the blocks of a POMDP, by union-find over pairs (observation, state).
 *
 * Two pairs with one observation must be in one class if a single belief can hold both states after it. The states
 * of a class make a block.
 *
 *     `follow` each first set:
 *         for each action and observation, unite all pairs that the set's states lead to
 *     while some class is new or has grown:
 *         `follow` its states
 *     number the classes' sets of states, and merge those that are nearly equal         (`number_sets`) */
/* clang-format on */
#include "core/pomdp/blocks.h"

#include <stdlib.h>

enum { MOST_SETS_COMPARED = 2000 };

typedef struct {
    int observation, state;
} pair;

typedef struct {
    int parent;   /* The next pair towards the root of the class. */
    int next;     /* Links the pairs of a class into a ring, so that they can be listed. */
    bool waiting; /* Set while the pair is in the queue. */
} member;

typedef struct {
    lw_pool *pool;
    lw_monitor *monitor;
    lw_blocks *blocks;
    lw_partition *partition;
    LW_LIST(member) members; /* One for each pair. */
    lw_ints queue;           /* The roots of the classes that must be followed again. */
    int64_t move;            /* Counts the moves followed, so that the arrays below never need clearing. */
    int *leader;             /* For each observation, the first pair with it that the move at hand led to. */
    int64_t *led_in;         /* For each observation, the move in which its leader was set. */
    int64_t *arrived_in;     /* For each state, the last move that led to it. */
} closure;

/* Returns the root of a pair's class, and halves the path to it. */
static int class_of(closure *work, int at) {
    member *members = work->members.at;
    while (members[at].parent != at) {
        members[at].parent = members[members[at].parent].parent;
        at = members[at].parent;
    }
    return at;
}

/* Queues a class to be followed, unless it is queued already. */
static void look_again(closure *work, int root) {
    if (!work->members.at[root].waiting)
        LW_PUSH(work->pool, work->queue, root);
    work->members.at[root].waiting = true;
}

/* Puts a pair that the move at hand leads to into one class with the others of its observation. */
static void unite_with_leader(closure *work, pair seen) {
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
    /* Exchanging two links joins the two rings into one. */
    const int after = members[ours].next;
    members[theirs].parent = ours;
    members[ours].next = members[theirs].next;
    members[theirs].next = after;
    look_again(work, ours);
}

/* Unites the pairs that a set of states leads to, for each action and observation. */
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
                    unite_with_leader(work, (pair){seen->index, edge->index});
            }
        }
    }
}

/* Lists the states of a class, sorted. */
static void list_class(closure *work, int root, lw_ints *states) {
    states->count = 0;
    for (int at = root; states->count == 0 || at != root; at = work->members.at[at].next)
        if (!LW_PUSH(work->pool, *states, ((const pair *)lw_index_key(&work->partition->pairs, at))->state))
            return;
    qsort(states->at, (size_t)states->count, sizeof(int), lw_by_number);
}

/* Returns whether one sorted list contains another. */
static bool holds(const int *large, int large_count, const int *small, int small_count) {
    int found = 0;
    for (int i = 0; i < large_count && found < small_count; i++)
        found += large[i] == small[found];
    return found == small_count;
}

/* Returns the largest set that holds this one and is at most twice its size, which may be the set itself.
 * Comparing all pairs is quadratic, so with many sets none is merged. */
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

/* Replaces the blocks' sets by the first sets and those of the classes, and gives each pair its block. */
static void number_sets(lw_pool *pool, closure *work, lw_coverage coverage) {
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
    number_sets(pool, &work, coverage);
    return lw_pool_ok(scratch, monitor) && lw_pool_ok(pool, monitor);
}
