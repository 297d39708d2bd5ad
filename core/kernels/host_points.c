/* The steps of points.h on the host. Its devices differ only in how they match. */
#include "core/kernels/kernels.h"

#include "core/base/index.h"

/* With fewer numbers in all vectors, threads cost more than they save. */
enum { NUMBERS_FOR_THREADS = 20000 };

typedef struct {
    lw_pool pool;
    lw_alpha_set *alpha_sets; /* For each block, its distinct vectors in tiles. */
    lw_ints *places;          /* For each block, the place of each of those in its lw_point_set. */
    lw_query *queries;        /* For each belief, the search for its best vector. */
} matcher;

static void release(void *kept) {
    lw_pool_free(&((matcher *)kept)->pool);
}

/* Copies a block's vectors into tiles, which is the form that the device's `match` reads. */
static void tile_vectors(matcher *self, lw_pool *scratch, const lw_points *all, int block) {
    const lw_point_set *set = &all->sets[block];
    lw_alpha_set *alpha_set = &self->alpha_sets[block];
    lw_index distinct = {0};
    alpha_set->size = set->size;
    alpha_set->count = self->places[block].count = 0;
    for (int place = 0; place < set->count; place++) {
        const double *vector = all->vectors + set->first + (ptrdiff_t)place * set->size;
        /* Many points share a vector, but finding that out pays only past one tile. */
        if (set->count > LW_TILE &&
            lw_index_add(scratch, &distinct, vector, (size_t)set->size * sizeof *vector) < alpha_set->count)
            continue;
        lw_alpha_set_add(&self->pool, alpha_set, vector);
        LW_PUSH(&self->pool, self->places[block], place);
    }
}

/* The step `match`: finds the best vector for every belief. */
static bool match(lw_point_sweeper *sweeper, const lw_engine *engine, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const lw_points *all = &sweeper->all;
    matcher *self = sweeper->kept.data;
    for (int block = 0; block < all->blocks; block++) {
        tile_vectors(self, &scratch, all, block);
        lw_match_impossible(all, block);
    }
    if (!lw_pool_ok(&scratch, monitor) || !lw_pool_ok(&self->pool, monitor))
        return false;
    for (int belief = 0; belief < all->beliefs; belief++) {
        lw_query *query = &self->queries[belief];
        query->value = lw_match_to_beat(all, sweeper->level.shares_vectors, belief);
        query->from = query->value == -INFINITY ? query->alpha_set->count : 0;
        query->best = -1;
    }
    engine->device->match(self->queries, all->beliefs, engine->threads);
    for (int belief = 0; belief < all->beliefs; belief++) {
        const lw_query *query = &self->queries[belief];
        lw_match_record(all, belief, query->best < 0 ? -1 : self->places[all->block_of[belief]].at[query->best],
                        query->value);
    }
    return true;
}

static bool begin_level(lw_point_sweeper *sweeper, const lw_engine *engine, lw_monitor *monitor) {
    const lw_points *all = &sweeper->all;
    matcher *self = lw_keep(&sweeper->kept, sizeof *self, release);
    if (self && !self->queries) {
        self->alpha_sets = LW_NEW(&self->pool, lw_alpha_set, all->blocks);
        self->places = LW_NEW(&self->pool, lw_ints, all->blocks);
        self->queries = LW_NEW(&self->pool, lw_query, all->beliefs);
    }
    if (!self || self->pool.failed)
        return lw_no_memory(monitor);
    for (int belief = 0; belief < all->beliefs; belief++)
        self->queries[belief] = (lw_query){.alpha_set = &self->alpha_sets[all->block_of[belief]],
                                           .belief = lw_matrix_row(sweeper->beliefs, belief)};
    return match(sweeper, engine, monitor);
}

/* The steps `arrive` and `back up`, for the points with new plans. All arrivals come first, since they read
 * the vectors that the backups overwrite. Every thread of the team must call this. */
static void follow_plans(const lw_points *all) {
#pragma omp for
    for (int point = 0; point < all->points; point++) {
        const lw_point_move *move = lw_point_move_of(all, point, all->action[point]);
        for (int arrival = 0; all->renewed[point] && arrival < move->arrivals; arrival++)
            lw_point_arrive(all, point, move, arrival);
    }
#pragma omp for
    for (int point = 0; point < all->points; point++) {
        const lw_point_move *move = lw_point_move_of(all, point, all->action[point]);
        for (int state = 0, size = all->sets[all->at[point].block].size; all->renewed[point] && state < size;
             state++)
            lw_point_back_up(all, point, move, state);
    }
}

static bool sweep(lw_point_sweeper *sweeper, const lw_engine *engine, lw_point_round *round,
                  lw_monitor *monitor) {
    const lw_points *all = &sweeper->all;
    double change = 0;
#pragma omp parallel num_threads(engine->threads) if (sweeper->counts.vectors > NUMBERS_FOR_THREADS)
    {
#pragma omp for
        for (int point = 0; point < all->points; point++)
            lw_point_choose(all, &sweeper->level, point);
        follow_plans(all);
    }
    for (int point = 0; point < all->points; point++)
        change = fmax(change, lw_point_settle(all, point));
    if (sweeper->level.sweep == 0)
        round->first_change = change;
    sweeper->level.sweep++;
    round->change = change;
    round->start = all->worth[0];
    return match(sweeper, engine, monitor);
}

static bool restrict_actions(lw_point_sweeper *sweeper, lw_monitor *monitor) {
    for (int point = 0; point < sweeper->all.points; point++)
        lw_point_restrict(&sweeper->all, &sweeper->level, point);
    return true;
}

const lw_point_kernels lw_host_points = {
    .begin_level = begin_level, .sweep = sweep, .restrict_actions = restrict_actions};
