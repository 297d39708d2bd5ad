#include "core/pomdp/beliefs.h"

static const double GRAPH_RESOLUTION = 1e-10;

int lw_beliefs_add(lw_pool *pool, lw_beliefs *beliefs, int block, lw_distribution belief) {
    /* A 128-bit digest stands for the belief, which would otherwise be stored twice. */
    uint64_t digest[2] = {lw_scramble((uint64_t)block + 1), ~(uint64_t)block};
    LW_FOR_ENTRIES (entry, belief) {
        const uint64_t rounded = (uint64_t)(int64_t)(entry->probability / beliefs->resolution + 0.381966);
        digest[0] = lw_scramble(digest[0] + rounded) + (uint64_t)entry->index;
        digest[1] = lw_scramble(digest[1] ^ ((uint64_t)entry->index << 32)) + rounded;
    }
    const int number = lw_index_add(pool, &beliefs->keys, digest, sizeof digest);
    if (number == beliefs->block.count && LW_APPEND(pool, beliefs->entries.entries, belief.at, belief.count) &&
        lw_matrix_end_row(pool, &beliefs->entries))
        LW_PUSH(pool, beliefs->block, block);
    return pool->failed ? -1 : number;
}

int lw_beliefs_add_start(lw_pool *pool, lw_beliefs *beliefs, const lw_blocks *blocks) {
    lw_entry *start = LW_CLONE(pool, lw_entry, blocks->start.at, blocks->start.count);
    if (!start)
        return -1;
    lw_entries_normalise(start, blocks->start.count);
    return lw_beliefs_add(pool, beliefs, 0, (lw_distribution){start, blocks->start.count});
}

double lw_belief_distance(lw_distribution a, lw_distribution b) {
    double distance = 0;
    for (int i = 0, j = 0; i < a.count || j < b.count;) {
        const bool left = j == b.count || (i < a.count && a.at[i].index <= b.at[j].index);
        const bool right = i == a.count || (j < b.count && b.at[j].index <= a.at[i].index);
        distance += fabs((left ? a.at[i++].probability : 0) - (right ? b.at[j++].probability : 0));
    }
    return distance;
}

double lw_belief_mass(lw_distribution belief) {
    double mass = 0;
    LW_FOR_ENTRIES (entry, belief)
        mass += entry->probability;
    return mass;
}

bool lw_belief_graph_new(lw_pool *pool, lw_belief_graph *graph, const lw_blocks *blocks) {
    *graph = (lw_belief_graph){.blocks = blocks, .beliefs.resolution = GRAPH_RESOLUTION};
    return lw_next_beliefs_new(pool, blocks, &graph->after) &&
           lw_beliefs_add_start(pool, &graph->beliefs, blocks) == 0 && LW_PUSH(pool, graph->point_of, -1) &&
           lw_belief_graph_expand(pool, graph, 0);
}

bool lw_belief_graph_expand(lw_pool *pool, lw_belief_graph *graph, int belief) {
    if (graph->point_of.at[belief] >= 0)
        return true;
    const int block = graph->beliefs.block.at[belief];
    const lw_span branches = lw_block_branches(graph->blocks, block);
    lw_next_beliefs_find(graph->blocks, block, lw_belief_at(&graph->beliefs, belief), &graph->after);
    LW_FOR_SPAN (branch, branches) {
        const lw_distribution next = graph->after.beliefs[branch - branches.begin];
        const int number =
            next.count ? lw_beliefs_add(pool, &graph->beliefs, graph->blocks->branches.at[branch].block, next)
                       : -1;
        if (number == graph->point_of.count)
            LW_PUSH(pool, graph->point_of, -1);
        LW_PUSH(pool, graph->successors.entries,
                (lw_entry){number, graph->after.probability[branch - branches.begin]});
    }
    graph->point_of.at[belief] = graph->points.count;
    return lw_matrix_end_row(pool, &graph->successors) && LW_PUSH(pool, graph->points, belief) && !pool->failed;
}

lw_distribution lw_belief_graph_successors(const lw_belief_graph *graph, int point, int action) {
    const int block = lw_point_block(graph, point);
    const lw_span own = lw_block_move(graph->blocks, block, action)->branches;
    return (lw_distribution){lw_matrix_row(&graph->successors, point).at +
                                 (own.begin - lw_block_branches(graph->blocks, block).begin),
                             own.end - own.begin};
}
