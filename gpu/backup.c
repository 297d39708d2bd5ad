/* The host's side of the point-based backup. The beliefs are uploaded once, and the vectors for each sweep. */
#include "gpu/card.h"

/* The product pays where a set is at least a block wide, and a belief holds a quarter of its states. */
enum { LEAST_DENSE_SIZE = LW_TILE, DENSE_SHARE = 4 };

typedef struct {
    lw_card card;
    LW_LIST(const lw_alpha_set *) alpha_sets;
    lw_ints query_at; /* for each place on the card, or -1 where a bundle is padded. The bundles come first */
    int dense;        /* their places */
    lw_gpu_answer *answers;
    lw_gpu_alpha_set *spans;
    lw_doubles tiles;
    /* On the card. */
    lw_gpu_search search;
    const double *bundles;
    lw_gpu_alpha_set *their_spans;
    double *their_tiles;
    int tile_room;
} card_search;

typedef struct {
    lw_pool pool;
    int *alpha_set_of;
    LW_LIST(lw_gpu_belief) beliefs;
    lw_doubles bundles;
    lw_entries entries;
} packing;

static bool is_dense(const lw_query *query) {
    return query->alpha_set->size >= LEAST_DENSE_SIZE &&
           (int64_t)query->belief.count * DENSE_SHARE >= query->alpha_set->size;
}

static void number_alpha_sets(card_search *self, packing *work, const lw_query *queries, int count) {
    lw_index known = {0};
    work->alpha_set_of = LW_NEW(&work->pool, int, count);
    for (int i = 0; i < count && !work->pool.failed; i++)
        if ((work->alpha_set_of[i] = lw_index_add(&work->pool, &known, &queries[i].alpha_set,
                                                  sizeof queries[i].alpha_set)) == self->alpha_sets.count)
            LW_PUSH(&self->card.pool, self->alpha_sets, queries[i].alpha_set);
}

/* Returns the bundle's first place. */
static int open_bundle(card_search *self, packing *work, int alpha_set) {
    const int64_t numbers = (int64_t)self->alpha_sets.at[alpha_set]->size * LW_TILE;
    if (!LW_RESERVE(&work->pool, work->bundles, work->bundles.count + numbers))
        return -1;
    for (int member = 0; member < LW_TILE; member++) {
        LW_PUSH(&work->pool, work->beliefs,
                (lw_gpu_belief){.alpha_set = alpha_set, .first = work->bundles.count});
        LW_PUSH(&self->card.pool, self->query_at, -1);
    }
    LW_ZERO(work->bundles.at + work->bundles.count, numbers);
    work->bundles.count += (int)numbers;
    return work->pool.failed || self->card.pool.failed ? -1 : work->beliefs.count - LW_TILE;
}

static void pack_dense(card_search *self, packing *work, const lw_query *queries, int count) {
    int *next_place = LW_NEW(&work->pool, int, self->alpha_sets.count);
    for (int i = 0; i < count && !work->pool.failed && !self->card.pool.failed; i++) {
        int *place = &next_place[work->alpha_set_of[i]];
        if (!is_dense(&queries[i]) ||
            (*place % LW_TILE == 0 && (*place = open_bundle(self, work, work->alpha_set_of[i])) < 0))
            continue;
        LW_FOR_ENTRIES (entry, queries[i].belief)
            work->bundles
                .at[work->beliefs.at[*place].first + (int64_t)entry->index * LW_TILE + *place % LW_TILE] =
                entry->probability;
        self->query_at.at[(*place)++] = i;
    }
    self->dense = self->query_at.count;
}

static void upload_beliefs(card_search *self, const lw_query *queries, int count) {
    lw_card *card = &self->card;
    packing work = {0};
    number_alpha_sets(self, &work, queries, count);
    pack_dense(self, &work, queries, count);
    for (int i = 0; i < count && !work.pool.failed; i++)
        if (!is_dense(&queries[i])) {
            LW_PUSH(&work.pool, work.beliefs,
                    (lw_gpu_belief){work.alpha_set_of[i], queries[i].belief.count, work.entries.count});
            LW_APPEND(&work.pool, work.entries, queries[i].belief.at, queries[i].belief.count);
            LW_PUSH(&card->pool, self->query_at, i);
        }
    card->pool.failed |= work.pool.failed;
    self->answers = LW_NEW(&card->pool, lw_gpu_answer, self->query_at.count);
    self->spans = LW_NEW(&card->pool, lw_gpu_alpha_set, self->alpha_sets.count);
    self->search.beliefs = LW_TAKE(card, lw_gpu_belief, work.beliefs.at, work.beliefs.count);
    self->search.answers = LW_TAKE(card, lw_gpu_answer, NULL, work.beliefs.count);
    self->search.alpha_sets = self->their_spans = LW_TAKE(card, lw_gpu_alpha_set, NULL, self->alpha_sets.count);
    self->bundles = LW_TAKE(card, double, work.bundles.at, work.bundles.count);
    lw_card_take_entries(card, LW_VIEW(work.entries), &self->search.state, &self->search.probability);
    lw_pool_free(&work.pool);
}

/* The sets go in one copy, since there may be thousands of small ones. */
static void upload_vectors(card_search *self) {
    lw_card *card = &self->card;
    self->tiles.count = 0;
    for (int i = 0; i < self->alpha_sets.count; i++) {
        const lw_alpha_set *alpha_set = self->alpha_sets.at[i];
        self->spans[i] = (lw_gpu_alpha_set){self->tiles.count, alpha_set->size, alpha_set->count};
        LW_APPEND(&card->pool, self->tiles, alpha_set->tiles.at,
                  (alpha_set->count + LW_TILE - 1) / LW_TILE * LW_TILE * alpha_set->size);
    }
    if (self->tiles.count > self->tile_room) {
        lw_card_drop(card, self->their_tiles);
        self->search.tiles = self->their_tiles =
            LW_TAKE(card, double, NULL, self->tile_room = self->tiles.capacity);
    }
    LW_UPLOAD(card, self->their_tiles, self->tiles.at, self->tiles.count);
    LW_UPLOAD(card, self->their_spans, self->spans, self->alpha_sets.count);
}

static void launch(card_search *self) {
    lw_gpu_search dense = self->search, sparse = self->search;
    dense.count = self->dense;
    dense.probability = self->bundles;
    sparse.count = self->query_at.count - self->dense;
    sparse.beliefs += self->dense;
    sparse.answers += self->dense;
    lw_card_launch(&self->card, (const void *)lw_gpu_match_dense, (int64_t)dense.count * LW_TILE, 1, &dense);
    lw_card_launch(&self->card, (const void *)lw_gpu_match_sparse, (int64_t)sparse.count * LW_TILE, 1, &sparse);
}

bool lw_card_match(lw_kept *kept, lw_query *queries, int count, int threads, lw_monitor *monitor) {
    card_search *self = lw_card_keep(kept, sizeof *self, monitor);
    if (self && !self->answers)
        upload_beliefs(self, queries, count);
    if (!self || !lw_card_finish(&self->card, monitor))
        return false;
    const int places = self->query_at.count, *query_at = self->query_at.at;
    for (int place = 0; place < places; place++) {
        const lw_query *query = &queries[LW_MAX(query_at[place], 0)];
        self->answers[place] = (lw_gpu_answer){query->value, query->from, query->best};
    }
    upload_vectors(self);
    LW_UPLOAD(&self->card, self->search.answers, self->answers, places);
    launch(self);
    LW_DOWNLOAD(&self->card, self->answers, self->search.answers, places);
    if (!lw_card_finish(&self->card, monitor))
        return false;
    for (int place = 0; place < places; place++)
        if (query_at[place] >= 0) {
            queries[query_at[place]].value = self->answers[place].value;
            queries[query_at[place]].best = self->answers[place].best;
        }
    return true;
}
