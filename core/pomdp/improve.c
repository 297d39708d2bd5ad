/* clang-format off */
/* Policy iteration on the search's controller.
 *
 * A backup makes a node that links only to older nodes, so a plan that should loop for ever is approached one step
 * at a time. Closing the loops gets there at once:
 *
 *     prune the vectors
 *     give each vector a twin: a node with the same action, which links to other twins      (`add_twin`)
 *     evaluate the controller of twins
 *     keep each twin's vector if it is better at the original's witness                     (`adopt_twins`)
 *
 * The new vectors are the evaluated costs of real plans, so they are sound however the links were chosen. */
/* clang-format on */
#include "core/pomdp/hsvi.h"

/* Appends the twin of a vector. After each observation it goes to the twin of the best vector for what the
 * witness would then believe. `first_twin` has the first twin of each block. */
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
        /* With no belief to go by, the link stays as it was, or goes to the newest vector if its own is pruned.
         */
        if (!next.count)
            *query = (lw_query){query->alpha_set, next, query->alpha_set->count,
                                old >= 0 ? old : query->alpha_set->count - 1, 0};
    }
    lw_hsvi_match(search, search->queries, count);
    for (int i = 0; i < count; i++)
        links[i] =
            first_twin[blocks->branches.at[branches.begin + i].block] + LW_MAX(search->queries[i].best, 0);
    return true;
}

/* Estimates the work of evaluating the twins. It takes each block's newest vector as typical of the block. */
static double work_to_close(const lw_hsvi *search) {
    const lw_blocks *blocks = search->blocks;
    double entries = 0;
    for (int block = 0; block < blocks->sets.count; block++) {
        const int newest = search->bounds[block].labels.at[search->alpha_sets[block].count - 1].node;
        const lw_move *move = lw_block_move(blocks, block, search->controller.nodes.at[newest].action);
        double own = 10 + blocks->transitions.first.at[move->first_row + search->alpha_sets[block].size] -
                     blocks->transitions.first.at[move->first_row];
        LW_FOR_SPAN (branch, move->branches)
            own += blocks->branches.at[branch].emissions.end - blocks->branches.at[branch].emissions.begin;
        entries += own * search->alpha_sets[block].count;
    }
    /* Evaluation takes a few hundred sweeps, and an entry of a sweep is slower than one of a match. */
    return 4000 * entries;
}

/* Appends all twins to the search's controller, since they link to each other, and adds the vectors of those
 * that gain. */
static bool adopt_twins(lw_hsvi *search, const lw_evaluation *evaluation) {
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
    for (int twin = 0, place = 0; twin < twins->nodes.count; twin++) {
        const int block = twins->nodes.at[twin].block;
        place = twin > 0 && twins->nodes.at[twin - 1].block == block ? place + 1 : 0;
        const int witness = search->bounds[block].labels.at[place].witness;
        const double *vector = lw_node_vector(evaluation, twin, 0);
        if (witness < 0)
            continue;
        const double cost = lw_expectation(lw_belief_at(&search->beliefs, witness), vector);
        const bool gains = cost < search->visits.at[witness].own.value - lw_hsvi_least_gain(search);
        if (gains && !lw_hsvi_add_vector(search, base + twin, vector, witness))
            return false;
    }
    return true;
}

bool lw_hsvi_make_twins(lw_hsvi *search, lw_pool *pool, lw_controller *twins) {
    const int blocks = search->blocks->sets.count;
    int *first_twin = LW_NEW(pool, int, blocks + 1);
    if (!first_twin)
        return lw_no_memory(search->job->monitor);
    for (int block = 0; block < blocks; block++) {
        if (!lw_hsvi_prune(search, block))
            return false;
        first_twin[block + 1] = first_twin[block] + search->alpha_sets[block].count;
    }
    for (int block = 0; block < blocks; block++)
        for (int place = 0; place < search->alpha_sets[block].count; place++)
            if (!add_twin(search, pool, twins, first_twin, search->bounds[block].labels.at[place]))
                return false;
    return true;
}

bool lw_hsvi_close_loops(lw_hsvi *search, double most_work, bool *done) {
    LW_SCRATCH(scratch);
    *done = search->blocks->rows.count && work_to_close(search) <= most_work;
    if (!*done)
        return true;
    lw_controller twins = {0};
    if (!lw_hsvi_make_twins(search, &scratch, &twins))
        return false;
    lw_evaluation evaluation = {.blocks = search->blocks,
                                .controller = &twins,
                                .discount = search->blocks->discount,
                                .weights = search->weights,
                                .enough = search->tolerance / 100};
    if (!lw_controller_evaluate(&scratch, &evaluation, &search->job->engine, search->job->monitor))
        return false;
    return adopt_twins(search, &evaluation);
}
