/* The search's alpha vectors. A vector that is pruned leaves its node in the controller, so every vector stays
 * the true value of its plan. */
#include "core/pomdp/hsvi.h"

enum { FEW_VECTORS = LW_TILE };

/* Pruning may cost a visit this share of what one step contributes to the gap at the start. */
static const double PRUNING_SHARE = 0.01;

bool lw_hsvi_add_vector(lw_hsvi *search, int node, const double *vector, int witness) {
    const int block = search->controller.nodes.at[node].block;
    while (search->place.count <= node && !search->pool.failed)
        LW_PUSH(&search->pool, search->place, -1);
    if (!lw_alpha_set_add(&search->pool, &search->alpha_sets[block], vector) ||
        !LW_PUSH(&search->pool, search->bounds[block].labels, (lw_label){node, witness}) || search->pool.failed)
        return lw_no_memory(search->job->monitor);
    search->place.at[node] = search->alpha_sets[block].count - 1;
    search->changes++;
    return true;
}

lw_query lw_hsvi_query(lw_hsvi *search, int block, lw_distribution belief, const lw_estimate *estimate) {
    const lw_label *labels = search->bounds[block].labels.at;
    lw_query query = {&search->alpha_sets[block], belief, 0, -1, INFINITY};
    if (estimate->node >= 0 && search->place.at[estimate->node] >= 0) {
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

bool lw_hsvi_refresh(lw_hsvi *search, int visit) {
    const int block = search->beliefs.block.at[visit];
    lw_query query =
        lw_hsvi_query(search, block, lw_belief_at(&search->beliefs, visit), &search->visits.at[visit].own);
    lw_hsvi_match(search, &query, 1);
    lw_hsvi_answer(search, block, &query, &search->visits.at[visit].own);
    return true;
}

/* Visits are served in turn, the start first. One keeps its best vector only if none kept so far nearly does.
 */
static bool choose_needed(lw_hsvi *search, int block, int *witnesses) {
    LW_SCRATCH(scratch);
    const lw_ints *visits = &search->bounds[block].visits;
    const lw_estimate start = lw_hsvi_start(search);
    const double gap = lw_is_never(start.value) ? 0 : start.value - start.bound;
    const double allowance = PRUNING_SHARE * gap * (1 - search->blocks->discount);
    lw_alpha_set kept = {.size = search->alpha_sets[block].size};
    for (int i = 0; i < visits->count; i++) {
        const int visit = visits->at[i];
        if (!lw_hsvi_refresh(search, visit))
            return false;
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

static bool prune_now(lw_hsvi *search, int block) {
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
        /* The simple policies stay for the beliefs that no visit is near. */
        const bool stays = witnesses[place] >= 0 || node < search->initial.controller.nodes.count;
        search->place.at[node] = stays ? kept : -1;
        for (int i = 0; stays && i < alpha_set->size; i++)
            lw_alpha_set_vector(alpha_set, kept)[i * LW_TILE] =
                lw_alpha_set_vector(alpha_set, place)[i * LW_TILE];
        if (stays)
            bounds->labels.at[kept++] = (lw_label){node, witnesses[place]};
    }
    alpha_set->count = bounds->labels.count = bounds->vectors_after_pruning = kept;
    return true;
}

bool lw_hsvi_prune(lw_hsvi *search, int block) {
    return search->alpha_sets[block].count <=
               FEW_VECTORS + 3 * search->bounds[block].vectors_after_pruning / 2 ||
           prune_now(search, block);
}

/* A vector's twin takes the same action, and then the best vector in use for what its witness would believe. */
static bool add_twin(lw_hsvi *search, lw_pool *pool, lw_controller *twins, const int *first_twin,
                     lw_label label) {
    const lw_blocks *blocks = search->blocks;
    const lw_node *node = &search->controller.nodes.at[label.node];
    const lw_span branches = lw_block_move(blocks, node->block, node->action)->branches;
    const int first = lw_block_branches(blocks, node->block).begin;
    int *links = lw_controller_add(pool, twins, blocks, node->block, node->action), count = 0;
    if (!links)
        return lw_no_memory(search->job->monitor);
    if (label.witness >= 0)
        lw_next_beliefs_find(blocks, node->block, lw_belief_at(&search->beliefs, label.witness),
                             &search->after);
    LW_FOR_SPAN (branch, branches) {
        const int old =
            search->place.at[search->controller.links.at[node->first_link + branch - branches.begin]];
        const lw_distribution next =
            label.witness >= 0 ? search->after.beliefs[branch - first] : (lw_distribution){0};
        lw_query *query = &search->queries[count++];
        *query = lw_hsvi_query(search, blocks->branches.at[branch].block, next, &(lw_estimate){.node = -1});
        if (!next.count) /* nothing to go by, so the link stays, or goes to the newest */
            *query = (lw_query){query->alpha_set, next, query->alpha_set->count,
                                old >= 0 ? old : query->alpha_set->count - 1, 0};
    }
    lw_hsvi_match(search, search->queries, count);
    for (int i = 0; i < count; i++)
        links[i] =
            first_twin[blocks->branches.at[branches.begin + i].block] + LW_MAX(search->queries[i].best, 0);
    return true;
}

static double work_to_close(const lw_hsvi *search) {
    const lw_blocks *blocks = search->blocks;
    double entries = 0;
    for (int block = 0; block < blocks->sets.count; block++) {
        const lw_move *move =
            lw_block_move(blocks, block,
                          search->controller.nodes
                              .at[search->bounds[block].labels.at[search->alpha_sets[block].count - 1].node]
                              .action);
        double own = 10 + blocks->transitions.first.at[move->first_row + search->alpha_sets[block].size] -
                     blocks->transitions.first.at[move->first_row];
        LW_FOR_SPAN (branch, move->branches)
            own += blocks->branches.at[branch].emissions.end - blocks->branches.at[branch].emissions.begin;
        entries += own * search->alpha_sets[block].count;
    }
    return 4000 * entries; /* a few hundred sweeps, each slower for an entry than a match is */
}

static bool adopt_twins(lw_hsvi *search, const lw_evaluation *evaluation, const int *first_twin) {
    const lw_controller *twins = evaluation->controller;
    const int base = search->controller.nodes.count;
    for (const lw_node *twin = twins->nodes.at; twin < twins->nodes.at + twins->nodes.count; twin++) {
        int *links =
            lw_controller_add(&search->pool, &search->controller, search->blocks, twin->block, twin->action);
        if (!links || !LW_PUSH(&search->pool, search->place, -1))
            return lw_no_memory(search->job->monitor);
        for (int i = 0; i < lw_node_branches(search->blocks, twin); i++)
            links[i] = base + twins->links.at[twin->first_link + i];
    }
    for (int twin = 0; twin < twins->nodes.count; twin++) {
        const int block = twins->nodes.at[twin].block,
                  witness = search->bounds[block].labels.at[twin - first_twin[block]].witness;
        const double *vector = lw_node_vector(evaluation, twin, 0);
        if (witness >= 0 &&
            lw_expectation(lw_belief_at(&search->beliefs, witness), vector) <
                search->visits.at[witness].own.value -
                    LW_LEAST_GAIN * search->tolerance * (1 - search->blocks->discount) &&
            !lw_hsvi_add_vector(search, base + twin, vector, witness))
            return false;
    }
    return true;
}

bool lw_hsvi_close_loops(lw_hsvi *search, double most_work, bool *done) {
    LW_SCRATCH(scratch);
    const int blocks = search->blocks->sets.count;
    if (!(*done = search->blocks->rows.count && work_to_close(search) <= most_work))
        return true;
    int *first_twin = LW_NEW(&scratch, int, blocks + 1);
    for (int block = 0; first_twin && block < blocks; block++) {
        if (!prune_now(search, block))
            return false;
        first_twin[block + 1] = first_twin[block] + search->alpha_sets[block].count;
    }
    lw_controller twins = {0};
    for (int block = 0; first_twin && block < blocks; block++)
        for (int place = 0; place < search->alpha_sets[block].count; place++)
            if (!add_twin(search, &scratch, &twins, first_twin, search->bounds[block].labels.at[place]))
                return false;
    lw_evaluation evaluation = {.blocks = search->blocks,
                                .controller = &twins,
                                .discount = search->blocks->discount,
                                .weights = search->weights,
                                .enough = search->tolerance / 100};
    return lw_pool_ok(&scratch, search->job->monitor) &&
           lw_controller_evaluate(&scratch, &evaluation, &search->job->engine, search->job->monitor) &&
           adopt_twins(search, &evaluation, first_twin);
}
