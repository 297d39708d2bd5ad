/* Numbers beliefs by rounding them to a grid, and builds the graph of their successors. */
#include "core/pomdp/beliefs.h"
#include "core/model/scale.h"

#include <float.h>

/* The usual resolution of a graph of beliefs. */
static const double GRAPH_RESOLUTION = 1e-10;
/* The resolution is made finer once the largest cost is over this many times the smallest. */
static const double USUAL_SPREAD = 1e4;
/* No resolution is finer than this share of a probability, since that much is rounding. */
static const double ROUNDING_SHARE = 0x1p-46;
/* Round numbers are common, so the grid's lines avoid them. */
static const double GRID_OFFSET = 0.381966;

/* Returns the cell of the grid that a probability falls in. Cells are `resolution` wide, except where that is
 * finer than the probability's own rounding. There the cell is the leading 46 bits of the number, with its
 * exponent. */
static uint64_t on_grid(double probability, double resolution) {
    if (probability * ROUNDING_SHARE <= resolution)
        return (uint64_t)(int64_t)(probability / resolution + GRID_OFFSET);
    int exponent = 0;
    const double mantissa = frexp(probability * (1 + GRID_OFFSET), &exponent);
    return (uint64_t)(int64_t)(mantissa / ROUNDING_SHARE) ^ (uint64_t)(exponent - 2) << 48;
}

/* A 128-bit digest stands for the belief, which would otherwise be stored twice. */
static void digest_belief(const lw_beliefs *beliefs, int block, lw_distribution belief, uint64_t digest[2]) {
    digest[0] = lw_scramble((uint64_t)block + 1);
    digest[1] = ~(uint64_t)block;
    LW_FOR_ENTRIES (entry, belief) {
        const uint64_t rounded = on_grid(entry->probability, beliefs->resolution);
        digest[0] = lw_scramble(digest[0] + rounded) + (uint64_t)entry->index;
        digest[1] = lw_scramble(digest[1] ^ ((uint64_t)entry->index << 32)) + rounded;
    }
}

int lw_beliefs_find(const lw_beliefs *beliefs, int block, lw_distribution belief) {
    uint64_t digest[2];
    digest_belief(beliefs, block, belief, digest);
    return lw_index_find(&beliefs->keys, digest, sizeof digest);
}

int lw_beliefs_add(lw_pool *pool, lw_beliefs *beliefs, int block, lw_distribution belief) {
    uint64_t digest[2];
    digest_belief(beliefs, block, belief, digest);
    const int number = lw_index_add(pool, &beliefs->keys, digest, sizeof digest);
    if (number == beliefs->block.count && LW_APPEND(pool, beliefs->entries.entries, belief.at, belief.count) &&
        lw_matrix_end_row(pool, &beliefs->entries))
        LW_PUSH(pool, beliefs->block, block);
    return pool->failed ? -1 : number;
}

double lw_belief_resolution(const lw_model *model, double usual) {
    double share = 1;
    for (int i = 0; i < model->objectives; i++) {
        const lw_scale scale = lw_objective_scale(model, i);
        share = fmin(share, USUAL_SPREAD * scale.finest / scale.largest);
    }
    return fmax(usual * share, DBL_MIN / DBL_EPSILON);
}

double lw_belief_distance(lw_distribution a, lw_distribution b) {
    double distance = 0;
    for (int i = 0, j = 0; i < a.count || j < b.count;) {
        /* The next state comes from one list, or from both if they agree on it. */
        const bool left = j == b.count || (i < a.count && a.at[i].index <= b.at[j].index);
        const bool right = i == a.count || (j < b.count && b.at[j].index <= a.at[i].index);
        distance += fabs((left ? a.at[i++].probability : 0) - (right ? b.at[j++].probability : 0));
    }
    return distance;
}

bool lw_belief_graph_new(lw_pool *pool, lw_belief_graph *graph, const lw_blocks *blocks) {
    *graph = (lw_belief_graph){.blocks = blocks,
                               .beliefs.resolution = lw_belief_resolution(blocks->model, GRAPH_RESOLUTION),
                               .start_points = LW_NEW(pool, int, lw_start_count(blocks->model))};
    if (!lw_next_beliefs_new(pool, blocks, &graph->after))
        return false;
    for (int start = 0; start < lw_start_count(blocks->model); start++) {
        const lw_start *own = &blocks->starts[start];
        const int belief = lw_beliefs_add(pool, &graph->beliefs, own->block, LW_VIEW(own->belief));
        if (belief == graph->point_of.count)
            LW_PUSH(pool, graph->point_of, -1);
        if (pool->failed || !lw_belief_graph_expand(pool, graph, belief))
            return false;
        graph->start_points[start] = graph->point_of.at[belief];
    }
    return true;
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
    lw_matrix_end_row(pool, &graph->successors);
    LW_PUSH(pool, graph->points, belief);
    return !pool->failed;
}

lw_distribution lw_belief_graph_successors(const lw_belief_graph *graph, int point, int action) {
    const int block = lw_point_block(graph, point);
    const lw_span own = lw_block_move(graph->blocks, block, action)->branches;
    return (lw_distribution){lw_matrix_row(&graph->successors, point).at +
                                 (own.begin - lw_block_branches(graph->blocks, block).begin),
                             own.end - own.begin};
}

bool lw_belief_is_pending(const lw_blocks *blocks, const lw_beliefs *beliefs, int number) {
    LW_FOR_ENTRIES (entry, lw_belief_at(beliefs, number))
        if (blocks->model->derivation.pending &&
            blocks->model->derivation.pending[lw_block_states(blocks, beliefs->block.at[number])[entry->index]])
            return true;
    return false;
}
