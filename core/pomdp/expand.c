/* clang-format off */
/* Chooses the points of LPBVI. Random expansion rarely finds the far end of a long route, so that comes last:
 *
 *     1. walk from the start under the present policy, and make each belief on the way a point        (`walk`)
 *     2. give each block that has been reached a point
 *     3. walk again, until walks have added their share of the points or find nothing new
 *     4. let each point add the sampled successor that is farthest from all points                    (`spread`)
 *
 * The last step is the rule of PBVI (Pineau, Gordon and Thrun, 2006). */
/* clang-format on */
#include "core/pomdp/expand.h"

enum { MOST_ENTRIES = 60000000, MOST_FRUITLESS_WALKS = 20, MOST_COMPARED = 512 };

/* Returns whether another point is wanted, and there is memory and time for it. */
static bool has_room(const lw_expansion *expansion, int wanted) {
    const lw_belief_graph *graph = &expansion->graph;
    return graph->points.count < wanted && graph->beliefs.entries.entries.count < MOST_ENTRIES &&
           !expansion->pool->failed && !lw_should_stop(expansion->job->monitor);
}

/* Makes a belief a point, unless it is one. */
static void add_point(lw_expansion *expansion, int belief) {
    lw_belief_graph *graph = &expansion->graph;
    if (graph->point_of.at[belief] < 0 && lw_belief_graph_expand(expansion->pool, graph, belief))
        LW_PUSH(expansion->pool, expansion->points_in[graph->beliefs.block.at[belief]],
                graph->point_of.at[belief]);
}

bool lw_expansion_open(lw_pool *pool, lw_expansion *expansion, const lw_job *job, const lw_blocks *blocks) {
    *expansion = (lw_expansion){.pool = pool,
                                .job = job,
                                .points_in = LW_NEW(pool, lw_ints, blocks->sets.count),
                                .random = lw_random_stream(job->seed, 0)};
    const bool opened = lw_belief_graph_new(pool, &expansion->graph, blocks);
    for (int point = 0; opened && point < expansion->graph.points.count; point++)
        LW_PUSH(pool, expansion->points_in[lw_point_block(&expansion->graph, point)], point);
    return lw_pool_ok(pool, job->monitor);
}

/* Returns the distance from a belief to the nearest of at most `most` points of its block, taken at even
 * intervals. No two beliefs are more than 2 apart. */
static double distance_to_some(const lw_expansion *expansion, int belief, int most) {
    const lw_belief_graph *graph = &expansion->graph;
    const lw_ints *points = &expansion->points_in[graph->beliefs.block.at[belief]];
    double least = graph->point_of.at[belief] >= 0 ? 0 : 2;
    for (int i = 0; i < points->count && least > 0; i += 1 + points->count / most)
        least = fmin(least, lw_belief_distance(lw_belief_at(&graph->beliefs, belief),
                                               lw_point_belief(graph, points->at[i])));
    return least;
}

double lw_distance_to_points(const lw_expansion *expansion, int belief) {
    return distance_to_some(expansion, belief, INT32_MAX);
}

/* Draws the belief that follows an action at a point. Returns -1 if the episode ends instead. */
static int draw_successor(lw_expansion *expansion, int point, int action) {
    const lw_distribution successors = lw_belief_graph_successors(&expansion->graph, point, action);
    double left = lw_random_unit(&expansion->random);
    LW_FOR_ENTRIES (next, successors) {
        left -= next->probability;
        if (left < 0)
            return next->index;
    }
    return -1;
}

/* Plays one episode, and makes each belief in it a point. It follows `actions` at the known points, and the
 * informed bound elsewhere. After three effective horizons it goes on only while it enters blocks that have no
 * point. */
static void walk(lw_expansion *expansion, const lw_initial_bounds *initial, int wanted, const int *actions,
                 int known) {
    const lw_belief_graph *graph = &expansion->graph;
    const double longest = 3 / (1 - graph->blocks->discount);
    int point = graph->start_points[lw_draw_start(graph->blocks, &expansion->random)];
    for (int step = 0; step < longest + graph->blocks->sets.count && has_room(expansion, wanted); step++) {
        int action = point < known ? actions[point] : 0;
        if (point >= known)
            lw_informed_bound(initial, lw_point_block(graph, point), lw_point_belief(graph, point), &action);
        const int next = draw_successor(expansion, point, action);
        if (next < 0 || (step > longest && expansion->points_in[graph->beliefs.block.at[next]].count))
            return;
        add_point(expansion, next);
        point = LW_MAX(graph->point_of.at[next], 0);
    }
}

/* Draws one successor of a point for each action, and adds the one that is farthest from all points. */
static void add_farthest_successor(lw_expansion *expansion, int point) {
    double most = 0;
    int farthest = -1;
    for (int action = 0; action < expansion->job->model->actions; action++) {
        const int next = draw_successor(expansion, point, action);
        const double distance = next < 0 ? 0 : distance_to_some(expansion, next, MOST_COMPARED);
        if (distance > most) {
            most = distance;
            farthest = next;
        }
    }
    if (farthest >= 0)
        add_point(expansion, farthest);
}

/* Applies PBVI's rule in rounds. If a round draws nothing new, the beliefs that are left are too unlikely to be
 * drawn, so they are added in the order found. */
static void spread(lw_expansion *expansion, int wanted) {
    const lw_belief_graph *graph = &expansion->graph;
    while (has_room(expansion, wanted) && graph->points.count < graph->point_of.count) {
        const int before = graph->points.count;
        for (int point = 0; point < before && has_room(expansion, wanted); point++)
            add_farthest_successor(expansion, point);
        if (graph->points.count > before)
            continue;
        const int beliefs = graph->point_of.count;
        for (int belief = 0; belief < beliefs && has_room(expansion, wanted); belief++)
            add_point(expansion, belief);
    }
}

bool lw_expand(lw_expansion *expansion, const lw_initial_bounds *initial, int wanted, const int *actions,
               int known) {
    const lw_belief_graph *graph = &expansion->graph;
    const int by_walks = graph->points.count + (wanted - graph->points.count) / (known ? 2 : 4);
    walk(expansion, initial, known ? by_walks : (wanted + 1) / 2, actions, known);
    for (int belief = 0; belief < graph->point_of.count && has_room(expansion, wanted); belief++)
        if (!expansion->points_in[graph->beliefs.block.at[belief]].count)
            add_point(expansion, belief);
    for (int fruitless = 0; fruitless < MOST_FRUITLESS_WALKS && has_room(expansion, by_walks);) {
        const int before = graph->points.count;
        walk(expansion, initial, by_walks, actions, known);
        fruitless += graph->points.count == before;
    }
    spread(expansion, wanted);
    return lw_pool_ok(expansion->pool, expansion->job->monitor);
}
