/* The search's alpha vectors: finding the best one at a belief, and pruning those that no visit needs.
 *
 * A vector that is pruned leaves its node in the controller, so every vector stays the true cost of its plan,
 * and pruning can never make a value unsound. */
#include "core/pomdp/hsvi.h"

#include <assert.h>

/* A set that has grown by no more than this is not worth pruning. */
enum { FEW_VECTORS = LW_TILE };

/* Pruning may cost a visit this share of what one step contributes to the gap at the start. */
static const double PRUNING_SHARE = 0.01;

bool lw_hsvi_is_dominated(const lw_alpha_set *alpha_set, const double *vector) {
    for (int place = 0; place < alpha_set->count; place++) {
        int i = 0;
        while (i < alpha_set->size && lw_alpha_set_vector(alpha_set, place)[i * LW_TILE] <= vector[i])
            i++;
        if (i == alpha_set->size)
            return true;
    }
    return false;
}

bool lw_hsvi_add_vector(lw_hsvi *search, int node, const double *vector, int witness) {
    const int block = search->controller.nodes.at[node].block;
    lw_block_bounds *bounds = &search->bounds[block];
    /* `lw_hsvi_query` bisects the labels, so they must stay sorted by node. */
    assert(!bounds->labels.count || bounds->labels.at[bounds->labels.count - 1].node < node);
    while (search->place.count <= node && !search->pool.failed)
        LW_PUSH(&search->pool, search->place, -1);
    if (lw_alpha_set_add(&search->pool, &search->alpha_sets[block], vector))
        LW_PUSH(&search->pool, bounds->labels, (lw_label){node, witness});
    if (!lw_pool_ok(&search->pool, search->job->monitor))
        return false;
    search->place.at[node] = search->alpha_sets[block].count - 1;
    search->changes++;
    return true;
}

lw_query lw_hsvi_query(lw_hsvi *search, int block, lw_distribution belief, const lw_estimate *estimate) {
    const lw_label *labels = search->bounds[block].labels.at;
    lw_query query = {&search->alpha_sets[block], belief, 0, -1, INFINITY};
    if (estimate->node >= 0 && search->place.at[estimate->node] >= 0) {
        /* The old best vector is still there, so only vectors made since can beat it. Bisect for the first. */
        query.from = query.best = search->place.at[estimate->node];
        query.value = estimate->value;
        for (int high = query.alpha_set->count; query.from < high;) {
            const int middle = (query.from + high) / 2;
            if (labels[middle].node < estimate->nodes_checked)
                query.from = middle + 1;
            else
                high = middle;
        }
    }
    search->work += (double)(query.alpha_set->count - query.from + 4 * LW_TILE) * belief.count + 200;
    return query;
}

void lw_hsvi_match(const lw_hsvi *search, lw_query *queries, int count) {
    const lw_engine engine = lw_host_engine(search->job->engine);
    engine.device->match(queries, count, engine.threads);
}

void lw_hsvi_answer(const lw_hsvi *search, int block, const lw_query *query, lw_estimate *estimate) {
    estimate->node = search->bounds[block].labels.at[LW_MAX(query->best, 0)].node;
    estimate->value = query->value;
    estimate->nodes_checked = search->controller.nodes.count;
}

void lw_hsvi_refresh(lw_hsvi *search, int visit) {
    const int block = search->beliefs.block.at[visit];
    lw_query query =
        lw_hsvi_query(search, block, lw_belief_at(&search->beliefs, visit), &search->visits.at[visit].own);
    lw_hsvi_match(search, &query, 1);
    lw_hsvi_answer(search, block, &query, &search->visits.at[visit].own);
}

/* Chooses the vectors to keep, and stores in `witnesses` the visit that needs each. Visits take turns, the
 * start first. A visit keeps its best vector only if no vector kept so far comes within `allowance` of it. */
static bool choose_needed(lw_hsvi *search, int block, int *witnesses) {
    LW_SCRATCH(scratch);
    const lw_ints *visits = &search->bounds[block].visits;
    const lw_estimate start = lw_hsvi_start(search);
    const double gap = lw_is_never(start.value) ? 0 : start.value - start.bound;
    const double allowance = PRUNING_SHARE * gap * (1 - search->blocks->discount);
    lw_alpha_set kept = {.size = search->alpha_sets[block].size};
    for (int i = 0; i < visits->count; i++) {
        const int visit = visits->at[i];
        lw_hsvi_refresh(search, visit);
        const lw_estimate *own = &search->visits.at[visit].own;
        const int place = search->place.at[own->node];
        lw_query rival = {&kept, lw_belief_at(&search->beliefs, visit), 0, -1, own->value + allowance};
        if (witnesses[place] >= 0)
            continue;
        search->work += (double)kept.count * rival.belief.count;
        lw_hsvi_match(search, &rival, 1);
        if (rival.best >= 0)
            continue;
        witnesses[place] = visit;
        lw_alpha_set_copy(&search->alpha_sets[block], place, search->vector);
        lw_alpha_set_add(&scratch, &kept, search->vector);
    }
    return lw_pool_ok(&scratch, search->job->monitor);
}

bool lw_hsvi_prune(lw_hsvi *search, int block) {
    LW_SCRATCH(scratch);
    lw_block_bounds *bounds = &search->bounds[block];
    lw_alpha_set *alpha_set = &search->alpha_sets[block];
    const int count = alpha_set->count;
    int *witnesses = LW_NEW(&scratch, int, count), kept = 0;
    if (!witnesses)
        return lw_no_memory(search->job->monitor);
    memset(witnesses, -1, (size_t)count * sizeof *witnesses);
    if (!choose_needed(search, block, witnesses))
        return false;
    for (int place = 0; place < count; place++) {
        const int node = bounds->labels.at[place].node;
        /* The first plans stay for the beliefs that no visit is near. */
        const bool stays = witnesses[place] >= 0 || node < search->first_plans;
        search->place.at[node] = stays ? kept : -1;
        if (!stays)
            continue;
        for (int i = 0; i < alpha_set->size; i++)
            lw_alpha_set_vector(alpha_set, kept)[i * LW_TILE] =
                lw_alpha_set_vector(alpha_set, place)[i * LW_TILE];
        bounds->labels.at[kept++] = (lw_label){node, witnesses[place]};
    }
    alpha_set->count = bounds->labels.count = bounds->vectors_after_pruning = kept;
    return true;
}

bool lw_hsvi_prune_if_due(lw_hsvi *search, int block) {
    const int due_after = FEW_VECTORS + 3 * search->bounds[block].vectors_after_pruning / 2;
    if (search->alpha_sets[block].count <= due_after)
        return true;
    return lw_hsvi_prune(search, block);
}
