/* Random expansion rarely finds the far end of a long route. So points are first laid along the policy that is
 * best if states are seen, and along the present one, and one is put in every block. The rest is PBVI's rule
 * (Pineau, Gordon and Thrun, 2006): each point adds the sampled successor that is farthest from all points. */
#include "core/pomdp/expand.h"

enum { MOST_ENTRIES = 60000000, MOST_FRUITLESS_WALKS = 20, MOST_COMPARED = 512 };

static bool has_room(const lw_expansion *expansion, int wanted) {
    const lw_belief_graph *graph = &expansion->graph;
    return graph->points.count < wanted && graph->beliefs.entries.entries.count < MOST_ENTRIES &&
           !expansion->pool->failed && !lw_should_stop(expansion->job->monitor);
}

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

/* -1 if the episode ends instead. */
static int draw_successor(lw_expansion *expansion, int point, int action) {
    const lw_distribution successors = lw_belief_graph_successors(&expansion->graph, point, action);
    double left = lw_random_unit(&expansion->random);
    LW_FOR_ENTRIES (next, successors)
        if ((left -= next->probability) < 0)
            return next->index;
    return -1;
}

static void walk(lw_expansion *expansion, const lw_initial_bounds *initial, int wanted, const int *actions,
                 int known) {
    const lw_belief_graph *graph = &expansion->graph;
    const double longest = 3 / (1 - graph->blocks->discount);
    for (int point = graph->start_points[lw_draw_start(graph->blocks, &expansion->random)], step = 0;
         step < longest + graph->blocks->sets.count && has_room(expansion, wanted); step++) {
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
    while (has_room(expansion, wanted) && graph->points.count < graph->point_of.count) {
        const int before = graph->points.count;
        for (int point = 0; point < before && has_room(expansion, wanted); point++)
            add_farthest_successor(expansion, point);
        const bool unlucky = graph->points.count == before;
        for (int belief = 0, count = graph->point_of.count;
             unlucky && belief < count && has_room(expansion, wanted); belief++)
            add_point(expansion, belief);
    }
    return lw_pool_ok(expansion->pool, expansion->job->monitor);
}
