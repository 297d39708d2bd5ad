/* Queues point-based sweeps. The points are uploaded once, and a level's first vectors when it begins. */
#include "gpu/card.h"

enum { SWEEPS_A_CALL = 8, ROUND = 0 };
/* Sparse beliefs get teams only to make up so many threads, since a team must then agree. */
static const double ENOUGH_THREADS = 100000;
/* A belief is dense if it holds more than this share of its block's states, which bounds the padding. */
static const double DENSE_SHARE = 2.0 / 3;

typedef struct {
    lw_card card;
    lw_gpu_points job;
} card_points;

typedef struct {
    lw_pool *pool;
    const lw_point_sweeper *sweeper;
    LW_LIST(lw_gpu_belief) dense, sparse;
    lw_doubles bundles;
    lw_entries entries;
} packing;

static void pack_sparse(packing *work, int belief) {
    const lw_distribution own = lw_matrix_row(work->sweeper->beliefs, belief);
    LW_PUSH(work->pool, work->sparse, (lw_gpu_belief){work->entries.count, belief, own.count});
    LW_APPEND(work->pool, work->entries, own.at, own.count);
}

static void pack_bundle(packing *work, const int *members, int size) {
    const int64_t first = work->bundles.count, numbers = (int64_t)size * LW_GPU_TILE;
    if (!LW_RESERVE(work->pool, work->bundles, first + numbers))
        return;
    LW_ZERO(work->bundles.at + first, numbers);
    work->bundles.count += (int)numbers;
    for (int member = 0; member < LW_GPU_TILE; member++) {
        LW_PUSH(work->pool, work->dense, (lw_gpu_belief){first, members[member], size});
        LW_FOR_ENTRIES (entry, lw_matrix_row(work->sweeper->beliefs, members[member]))
            work->bundles.at[first + (int64_t)entry->index * LW_GPU_TILE + member] = entry->probability;
    }
}

/* Dense beliefs wait in their block until they fill a bundle. Those that never do count as sparse. */
static void pack_beliefs(packing *work) {
    const lw_points *all = &work->sweeper->all;
    lw_ints *waiting = LW_NEW(work->pool, lw_ints, all->blocks);
    for (int belief = 0; belief < all->beliefs && !work->pool->failed; belief++) {
        const int size = all->sets[all->block_of[belief]].size;
        lw_ints *own = &waiting[all->block_of[belief]];
        if (size < LW_GPU_TILE || lw_matrix_row(work->sweeper->beliefs, belief).count <= DENSE_SHARE * size) {
            pack_sparse(work, belief);
        } else if (LW_PUSH(work->pool, *own, belief) && own->count == LW_GPU_TILE) {
            pack_bundle(work, own->at, size);
            own->count = 0;
        }
    }
    for (int block = 0; block < all->blocks && !work->pool->failed; block++)
        for (int at = 0; at < waiting[block].count; at++)
            pack_sparse(work, waiting[block].at[at]);
}

static int team_for(double items, int most) {
    int team = 1;
    while (team < items && team < most)
        team *= 2;
    return team;
}

static void place_beliefs(lw_pool *pool, card_points *self, const lw_point_sweeper *sweeper) {
    lw_card *card = &self->card;
    lw_gpu_points *job = &self->job;
    packing work = {.pool = pool, .sweeper = sweeper};
    pack_beliefs(&work);
    double vectors = 0;
    for (int at = 0; at < work.sparse.count; at++)
        vectors += sweeper->all.sets[sweeper->all.block_of[work.sparse.at[at].belief]].count;
    job->belief_team = team_for(fmin(vectors, ENOUGH_THREADS) / LW_MAX(work.sparse.count, 1), LW_WARP);
    job->point_team = team_for((double)sweeper->counts.vectors / sweeper->all.plans_at_first, LW_BLOCK);
    const lw_split_entries entries = lw_entries_split(pool, LW_VIEW(work.entries));
    LW_PLACE(card, job->dense, work.dense.at, job->dense_count = work.dense.count);
    LW_PLACE(card, job->sparse, work.sparse.at, job->sparse_count = work.sparse.count);
    LW_PLACE(card, job->bundles, work.bundles.at, work.bundles.count);
    LW_PLACE(card, job->state, entries.indices, work.entries.count);
    LW_PLACE(card, job->chance, entries.probabilities, work.entries.count);
    card->stored = (int64_t)work.bundles.count + work.entries.count;
    card->needed = sweeper->beliefs->entries.count;
}

static void place_points(lw_card *card, const lw_point_sweeper *sweeper, lw_points *there) {
    const lw_points *all = &sweeper->all;
    const int64_t pairs = (int64_t)all->points * all->actions, targets = (int64_t)all->beliefs + all->blocks;
    const int transitions = all->first_transition[sweeper->counts.rows];
    *there = *all;
#define COPIED(array, count) LW_PLACE(card, there->array, all->array, count)
#define ZEROED(array, count) LW_PLACE(card, there->array, NULL, count)
    COPIED(at, all->points);
    COPIED(sets, all->blocks);
    COPIED(moves, (int64_t)all->blocks * all->actions);
    COPIED(first_transition, sweeper->counts.rows + 1);
    COPIED(transition_arrival, transitions);
    COPIED(transition_chance, transitions);
    COPIED(first_sighting, sweeper->counts.arrivals + 1);
    COPIED(sightings, all->first_sighting[sweeper->counts.arrivals]);
    COPIED(entry_state, sweeper->counts.entries);
    COPIED(entry_chance, sweeper->counts.entries);
    COPIED(successor, sweeper->counts.successors);
    COPIED(successor_chance, sweeper->counts.successors);
    COPIED(block_of, all->beliefs);
    COPIED(point_of, all->beliefs);
    COPIED(removed_by, pairs);
    ZEROED(costs, sweeper->counts.rows);
    ZEROED(immediate, pairs);
    ZEROED(vectors, sweeper->counts.vectors);
    ZEROED(arrived, sweeper->counts.arrived);
    ZEROED(worth, all->points);
    ZEROED(estimates, targets);
    ZEROED(matched, targets);
    ZEROED(matched_plan, targets);
    ZEROED(action, all->points);
    ZEROED(links, sweeper->counts.successors);
    ZEROED(renewed, all->points);
    ZEROED(plan_of, all->plans_at_first);
    ZEROED(history, (int64_t)all->remembered_sweeps * all->points * all->plan_size);
    ZEROED(values, pairs * all->objectives);
}

static void open_points(card_points *self, const lw_point_sweeper *sweeper) {
    LW_SCRATCH(scratch);
    place_points(&self->card, sweeper, &self->job.all);
    place_beliefs(&scratch, self, sweeper);
    LW_PLACE(&self->card, self->job.status, NULL, 1);
    self->card.pool.failed |= scratch.failed;
    lw_card_allocate(&self->card);
}

static void launch(card_points *self, void (*step)(lw_gpu_points job), int items, int team) {
    lw_card_launch(&self->card, (const void *)step, (int64_t)items * team, 1, &self->job);
}

static void match(card_points *self) {
    launch(self, lw_gpu_match_dense, self->job.dense_count, LW_GPU_TILE);
    launch(self, lw_gpu_match_sparse, self->job.sparse_count, self->job.belief_team);
    launch(self, lw_gpu_match_impossible, self->job.all.blocks, 1);
}

static void send_level(card_points *self, const lw_point_sweeper *sweeper) {
    const lw_gpu_point_status status = {.level = sweeper->level, .left = 1};
    LW_UPLOAD(&self->card, self->job.status, &status, 1);
}

static bool begin_level(lw_point_sweeper *sweeper, const lw_engine *engine, lw_monitor *monitor) {
    card_points *self = lw_card_keep(&sweeper->kept, sizeof *self, monitor);
    if (!self)
        return false;
    if (!self->card.arena)
        open_points(self, sweeper);
    const lw_points *all = &sweeper->all, *there = &self->job.all;
    LW_UPLOAD(&self->card, there->costs, all->costs, sweeper->counts.rows);
    LW_UPLOAD(&self->card, there->immediate, all->immediate, (int64_t)all->points * all->actions);
    LW_UPLOAD(&self->card, there->vectors, all->vectors, sweeper->counts.vectors);
    LW_UPLOAD(&self->card, there->worth, all->worth, all->points);
    LW_UPLOAD(&self->card, there->plan_of, all->plan_of, all->plans_at_first);
    send_level(self, sweeper);
    match(self);
    return lw_card_finish(&self->card, monitor);
}

static void queue_sweeps(lw_card *card, int key) {
    card_points *self = (card_points *)card;
    const int points = self->job.all.points;
    for (int sweep = 0; sweep < SWEEPS_A_CALL; sweep++) {
        launch(self, lw_gpu_choose, points, 1);
        launch(self, lw_gpu_arrive, points, self->job.point_team);
        launch(self, lw_gpu_back_up, points, self->job.point_team);
        launch(self, lw_gpu_settle, points, 1);
        match(self);
        launch(self, lw_gpu_count_sweep, 1, 1);
    }
}

static bool sweep(lw_point_sweeper *sweeper, const lw_engine *engine, lw_point_round *round,
                  lw_monitor *monitor) {
    card_points *self = sweeper->kept.data;
    lw_gpu_point_status status = {.level = sweeper->level,
                                  .left = round->most,
                                  .enough = round->enough,
                                  .first_change = round->first_change};
    LW_UPLOAD(&self->card, self->job.status, &status, 1);
    lw_card_repeat(&self->card, ROUND, queue_sweeps);
    LW_DOWNLOAD(&self->card, &status, self->job.status, 1);
    if (!lw_card_finish(&self->card, monitor))
        return false;
    sweeper->level.sweep = status.level.sweep;
    round->first_change = status.first_change;
    round->change = status.change;
    round->start = status.start;
    return true;
}

static bool restrict_actions(lw_point_sweeper *sweeper, lw_monitor *monitor) {
    card_points *self = sweeper->kept.data;
    send_level(self, sweeper);
    launch(self, lw_gpu_restrict_points, sweeper->all.points, 1);
    return lw_card_finish(&self->card, monitor);
}

static bool fetch(lw_point_sweeper *sweeper, lw_monitor *monitor) {
    card_points *self = sweeper->kept.data;
    const lw_points *all = &sweeper->all;
    const int64_t pairs = (int64_t)all->points * all->actions;
#define FETCHED(array, count) LW_DOWNLOAD(&self->card, all->array, self->job.all.array, count)
    FETCHED(action, all->points);
    FETCHED(matched, (int64_t)all->beliefs + all->blocks);
    FETCHED(links, sweeper->counts.successors);
    FETCHED(worth, all->points);
    FETCHED(values, pairs * all->objectives);
    FETCHED(removed_by, pairs);
    FETCHED(plan_of, all->plans_at_first);
    FETCHED(history,
            (int64_t)LW_MIN(sweeper->level.sweep, all->remembered_sweeps) * all->points * all->plan_size);
    return lw_card_finish(&self->card, monitor);
}

const lw_point_kernels lw_card_points = {begin_level, sweep, restrict_actions, fetch};
