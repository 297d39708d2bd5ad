/* Lays blocks and points out in the plain arrays of core/kernels/points.h. */
#include "core/pomdp/pbvi.h"

/* The history of plans may hold this many numbers, or two for each entry of the beliefs if that is more. */
enum { LEAST_HISTORY = 1 << 20 };

/* Sorts the emissions by arrival, since the kernels have a thread for each arrival. It is a counting sort: the
 * first pass counts each arrival's emissions, and the second puts them in place. */
static void lay_out_sightings(lw_pbvi *pbvi, const lw_blocks *blocks) {
    lw_points *all = &pbvi->sweeper.all;
    int *first = LW_NEW(&pbvi->pool, int, (int64_t)pbvi->sweeper.counts.arrivals + 2);
    lw_sighting *sightings = LW_NEW(&pbvi->pool, lw_sighting, blocks->emissions.count);
    for (int filling = 0; filling <= 1 && !pbvi->pool.failed; filling++) {
        for (int move = 0; move < blocks->moves.count; move++)
            LW_FOR_SPAN (branch, blocks->moves.at[move].branches)
                LW_FOR_SPAN (at, blocks->branches.at[branch].emissions) {
                    const lw_emission *seen = &blocks->emissions.at[at];
                    const int arrival = all->moves[move].first_arrival + seen->arrival;
                    if (filling)
                        sightings[first[arrival + 1]++] = (lw_sighting){
                            branch - blocks->moves.at[move].branches.begin, seen->place, seen->probability};
                    else
                        first[arrival + 2]++;
                }
        for (int arrival = 0; !filling && arrival < pbvi->sweeper.counts.arrivals; arrival++)
            first[arrival + 2] += first[arrival + 1];
    }
    all->first_sighting = first;
    all->sightings = sightings;
}

/* Copies the blocks' moves and transitions, and numbers the arrivals of all moves in one sequence. */
static void lay_out_moves(lw_pbvi *pbvi, const lw_blocks *blocks) {
    lw_points *all = &pbvi->sweeper.all;
    lw_point_move *moves = LW_NEW(&pbvi->pool, lw_point_move, blocks->moves.count);
    for (int at = 0; moves && at < blocks->moves.count; at++) {
        const lw_move *move = &blocks->moves.at[at];
        moves[at] = (lw_point_move){move->first_row, pbvi->sweeper.counts.arrivals, move->arrivals,
                                    move->branches.begin - lw_block_branches(blocks, at / all->actions).begin,
                                    move->branches.end - move->branches.begin};
        pbvi->sweeper.counts.arrivals += move->arrivals;
        all->plan_size = LW_MAX(all->plan_size, 1 + moves[at].branches);
    }
    all->moves = moves;
    all->first_transition = blocks->transitions.first.at;
    const lw_split_entries transitions = lw_entries_split(&pbvi->pool, LW_VIEW(blocks->transitions.entries));
    all->transition_arrival = transitions.indices;
    all->transition_chance = transitions.probabilities;
    lay_out_sightings(pbvi, blocks);
}

/* A block's points get neighbouring vectors, and each as much room as its widest move needs. */
static void lay_out_vectors(lw_pbvi *pbvi, const lw_blocks *blocks, lw_point *points) {
    lw_point_sweeper *sweeper = &pbvi->sweeper;
    lw_point_set *sets = LW_NEW(&pbvi->pool, lw_point_set, blocks->sets.count);
    for (int block = 0; sets && block < blocks->sets.count; block++) {
        const lw_ints *own = &pbvi->expansion->points_in[block];
        sets[block] = (lw_point_set){sweeper->counts.vectors, lw_block_size(blocks, block),
                                     LW_MAX(own->count, 1), sweeper->all.plans_at_first};
        sweeper->all.plans_at_first += sets[block].count;
        int arrivals = 0;
        for (int action = 0; action < blocks->model->actions; action++)
            arrivals = LW_MAX(arrivals, lw_block_move(blocks, block, action)->arrivals);
        for (int64_t i = 0; i < own->count; i++, sweeper->counts.arrived += arrivals)
            points[own->at[i]] = (lw_point){.vector = sets[block].first + i * sets[block].size,
                                            .room = sweeper->counts.arrived,
                                            .block = block,
                                            .plan = sets[block].first_plan + (int)i};
        sweeper->counts.vectors += (int64_t)sets[block].count * sets[block].size;
    }
    sweeper->all.sets = sets;
}

/* Copies each point's belief and successors. An impossible successor gets a number past the real beliefs, one
 * for each block, so that the kernels can still link it to a vector of that block. */
static void lay_out_points(lw_pbvi *pbvi, const lw_belief_graph *graph) {
    LW_SCRATCH(scratch);
    lw_points *all = &pbvi->sweeper.all;
    lw_point *points = LW_NEW(&pbvi->pool, lw_point, all->points);
    lw_entries beliefs = {0}, successors = {0};
    all->at = points;
    if (!points)
        return;
    lay_out_vectors(pbvi, graph->blocks, points);
    for (int point = 0; point < all->points; point++) {
        const lw_distribution belief = lw_point_belief(graph, point);
        int branch = lw_block_branches(graph->blocks, lw_point_block(graph, point)).begin;
        points[point].first_entry = beliefs.count;
        points[point].entries = belief.count;
        points[point].first_successor = successors.count;
        LW_APPEND(&scratch, beliefs, belief.at, belief.count);
        LW_FOR_ENTRIES (next, lw_matrix_row(&graph->successors, point)) {
            const int nowhere = all->beliefs + graph->blocks->branches.at[branch++].block;
            LW_PUSH(&scratch, successors,
                    (lw_entry){next->index < 0 ? nowhere : next->index, next->probability});
        }
    }
    pbvi->pool.failed |= scratch.failed;
    pbvi->sweeper.counts.entries = beliefs.count;
    pbvi->sweeper.counts.successors = successors.count;
    const lw_split_entries own = lw_entries_split(&pbvi->pool, LW_VIEW(beliefs)),
                           next = lw_entries_split(&pbvi->pool, LW_VIEW(successors));
    all->entry_state = own.indices;
    all->entry_chance = own.probabilities;
    all->successor = next.indices;
    all->successor_chance = next.probabilities;
}

/* Allocates the arrays that change during a level. Failure shows in the pool. */
static void make_room(lw_pool *pool, lw_point_sweeper *sweeper) {
    lw_points *all = &sweeper->all;
    const int64_t pairs = (int64_t)all->points * all->actions, targets = (int64_t)all->beliefs + all->blocks;
    all->costs = LW_NEW(pool, double, sweeper->counts.rows);
    all->immediate = LW_NEW(pool, double, pairs);
    all->vectors = LW_NEW(pool, double, sweeper->counts.vectors);
    all->arrived = LW_NEW(pool, double, sweeper->counts.arrived);
    all->worth = LW_NEW(pool, double, all->points);
    all->estimates = LW_NEW(pool, double, targets);
    all->matched = LW_NEW(pool, long long, targets);
    all->matched_plan = LW_NEW(pool, int, targets);
    all->renewed = LW_NEW(pool, unsigned char, all->points);
    const int64_t sweep_size = (int64_t)all->points * LW_MAX(all->plan_size, 1),
                  room = LW_MAX(LEAST_HISTORY, 2 * (int64_t)sweeper->beliefs->entries.count);
    all->remembered_sweeps = (int)(room / sweep_size);
    all->plan_of = LW_NEW(pool, int, all->plans_at_first);
    all->history = LW_NEW(pool, int, all->remembered_sweeps *sweep_size);
    all->action = LW_NEW(pool, int, all->points);
    all->links = LW_NEW(pool, long long, sweeper->counts.successors);
    all->removed_by = LW_NEW(pool, signed char, pairs);
    all->values = LW_NEW(pool, double, pairs * all->objectives);
}

bool lw_pbvi_open(lw_pbvi *pbvi) {
    const lw_belief_graph *graph = &pbvi->expansion->graph;
    const lw_blocks *blocks = graph->blocks;
    lw_points *all = &pbvi->sweeper.all;
    *all = (lw_points){.points = graph->points.count,
                       .beliefs = graph->point_of.count,
                       .blocks = blocks->sets.count,
                       .actions = blocks->model->actions,
                       .objectives = blocks->model->objectives,
                       .discount = blocks->discount,
                       .block_of = graph->beliefs.block.at,
                       .point_of = graph->point_of.at};
    pbvi->sweeper.beliefs = &graph->beliefs.entries;
    pbvi->sweeper.counts.rows = blocks->rows.count;
    pbvi->fallback = LW_NEW(&pbvi->pool, int, all->blocks);
    lay_out_moves(pbvi, blocks);
    lay_out_points(pbvi, graph);
    make_room(&pbvi->pool, &pbvi->sweeper);
    if (!lw_pool_ok(&pbvi->pool, pbvi->job->monitor))
        return false;
    for (int at = 0; at < all->points * all->actions; at++)
        all->removed_by[at] =
            lw_block_move(blocks, all->at[at / all->actions].block, at % all->actions)->offered
                ? (signed char)LW_NOT_REMOVED
                : (signed char)LW_BY_DEAD_END;
    for (int block = 0; block < all->blocks; block++)
        pbvi->fallback[block] = lw_initial_fallback(pbvi->initial, block);
    return true;
}

void lw_pbvi_close(lw_pbvi *pbvi) {
    lw_kept_drop(&pbvi->sweeper.kept);
    lw_pool_free(&pbvi->pool);
}
