/* The tuned path's search for the best alpha vector.
 *
 * With dense beliefs this is a matrix product. Queries go in bundles that visit the tiles together, so that a
 * tile is fetched once and stays in the first cache. */
#include "core/kernels/cpu.h"

enum {
    PARTS = LW_TILE / LW_LANES, /* The processor's vectors that one state of a tile fills. */
    BUNDLE = 8,                 /* The queries that visit a tile together. */
    WORK_FOR_THREADS = 60000    /* With fewer multiplications than this, threads cost more than they save. */
};

/* Multiplies the belief with the tile whose first vector is `first`, and keeps the best if it beats the
 * query's. */
LW_INLINE void match_tile(lw_query *query, int first) {
    const lw_lanes *tile = (const lw_lanes *)lw_alpha_set_vector(query->alpha_set, first);
    lw_lanes sums[PARTS];
    for (int part = 0; part < PARTS; part++)
        sums[part] = lw_spread(0);
    LW_FOR_ENTRIES (entry, query->belief)
        for (int part = 0; part < PARTS; part++)
            sums[part] += entry->probability * tile[(ptrdiff_t)entry->index * PARTS + part];
    lw_mask lower = sums[0] < query->value;
    for (int part = 1; part < PARTS; part++)
        lower |= sums[part] < query->value;
    if (!lw_any(lower))
        return;
    double values[LW_TILE];
    memcpy(values, sums, sizeof values);
    const int end = LW_MIN(query->alpha_set->count - first, LW_TILE);
    for (int i = LW_MAX(query->from - first, 0); i < end; i++)
        if (values[i] < query->value) {
            query->value = values[i];
            query->best = first + i;
        }
}

LW_TUNED static void match_bundle(lw_query *queries, int count) {
    int begin = INT32_MAX, end = 0;
    for (int i = 0; i < count; i++) {
        begin = LW_MIN(begin, queries[i].from);
        end = LW_MAX(end, queries[i].alpha_set->count);
    }
    for (int first = begin - begin % LW_TILE; first < end; first += LW_TILE)
        for (int i = 0; i < count; i++)
            if (first + LW_TILE > queries[i].from && first < queries[i].alpha_set->count)
                match_tile(&queries[i], first);
}

void lw_cpu_match(lw_query *queries, int count, int threads) {
    int64_t work = 0;
    for (int i = 0; i < count && work < WORK_FOR_THREADS; i++)
        work += (int64_t)(queries[i].alpha_set->count - queries[i].from + LW_TILE) * queries[i].belief.count;
    if (work < WORK_FOR_THREADS || threads == 1) {
        for (int i = 0; i < count; i += BUNDLE)
            match_bundle(queries + i, LW_MIN(BUNDLE, count - i));
        return;
    }
#pragma omp parallel for num_threads(threads) schedule(dynamic, 1 + count / (64 * BUNDLE))
    for (int i = 0; i < count; i += BUNDLE)
        match_bundle(queries + i, LW_MIN(BUNDLE, count - i));
}
