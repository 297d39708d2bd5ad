/* Turns the result of point-based sweeps into a controller.
 *
 * A point's vector is the cost of a plan: an action, and after each observation the plan of some vector of the
 * sweep before. `lw_pbvi_close_loops` links to the latest plan of that vector's point instead, which needs only
 * a node for each point. `lw_pbvi_unroll` keeps the true links, from the history of all sweeps. */
#include "core/pomdp/pbvi.h"

/* The point whose vector a link names, or -1 for the simple policy of a block without points. */
static int point_of_link(const lw_pbvi *pbvi, long long link, int block) {
    const lw_point_set *set = &pbvi->sweeper.all.sets[block];
    const lw_ints *points = &pbvi->expansion->points_in[block];
    return points->count ? points->at[(link - set->first) / set->size] : -1;
}

bool lw_pbvi_close_loops(const lw_pbvi *pbvi, lw_plan *plan) {
    const lw_points *all = &pbvi->sweeper.all;
    lw_pool *pool = &plan->base.pool;
    int *fallback = LW_CLONE(pool, int, pbvi->fallback, all->blocks);
    for (int point = 0; point < all->points; point++)
        lw_controller_add(pool, &plan->controller, &plan->blocks, all->at[point].block, all->action[point]);
    if (pool->failed || !lw_controller_copy(pool, &plan->controller, &pbvi->initial->controller, &plan->blocks,
                                            fallback, all->blocks))
        return false;
    for (int point = 0; point < all->points; point++) {
        const lw_node *node = &plan->controller.nodes.at[point];
        const lw_branch *branches =
            plan->blocks.branches.at + lw_block_move(&plan->blocks, node->block, node->action)->branches.begin;
        for (int i = 0; i < lw_node_branches(&plan->blocks, node); i++) {
            const int next =
                point_of_link(pbvi, all->links[all->at[point].first_successor + i], branches[i].block);
            plan->controller.links.at[node->first_link + i] = next < 0 ? fallback[branches[i].block] : next;
        }
    }
    return true;
}

/* Copies the nodes that the level's first vectors came from, and notes them in `node_of`. */
static bool add_first_plans(lw_pool *pool, const lw_pbvi *pbvi, lw_controller *whole, int *node_of) {
    const lw_points *all = &pbvi->sweeper.all;
    const lw_blocks *blocks = pbvi->expansion->graph.blocks;
    int *fallback = LW_CLONE(pool, int, pbvi->fallback, all->blocks), *earlier = LW_NEW(pool, int, pbvi->known);
    for (int point = 0; earlier && point < pbvi->known; point++)
        earlier[point] = point;
    if (pool->failed ||
        !lw_controller_copy(pool, whole, &pbvi->initial->controller, blocks, fallback, all->blocks) ||
        (pbvi->known &&
         !lw_controller_copy(pool, whole, &pbvi->earlier->controller, blocks, earlier, pbvi->known)))
        return false;
    for (int block = 0; block < all->blocks; block++)
        for (int place = 0; place < all->sets[block].count; place++)
            node_of[all->sets[block].first_plan + place] = fallback[block];
    for (int point = 0; point < pbvi->known; point++)
        node_of[all->at[point].plan] = earlier[point];
    return true;
}

/* Sets `node_of` to -1 for each plan that the points' last plans lead to. A plan links only to earlier ones, so
 * one pass from the last finds them all. In the history, a plan is its action followed by its links. */
static void mark_needed(const lw_points *all, int plans, int *node_of) {
    for (int point = 0; point < all->points; point++)
        node_of[all->plan_of[all->at[point].plan]] = -1;
    for (ptrdiff_t later = plans - all->plans_at_first - 1; later >= 0; later--) {
        const int *plan = all->history + later * all->plan_size;
        if (node_of[all->plans_at_first + later] < 0)
            for (int i = 0; i < lw_point_move_of(all, (int)(later % all->points), plan[0])->branches; i++)
                node_of[plan[1 + i]] = -1;
    }
}

bool lw_pbvi_unroll(const lw_pbvi *pbvi, lw_plan *plan) {
    LW_SCRATCH(scratch);
    const lw_points *all = &pbvi->sweeper.all;
    const int plans = all->plans_at_first + pbvi->sweeper.level.sweep * all->points;
    int *node_of = LW_NEW(&scratch, int, plans), *roots = LW_NEW(&scratch, int, all->points);
    lw_controller whole = {0};
    if (scratch.failed)
        return false;
    mark_needed(all, plans, node_of);
    if (!add_first_plans(&scratch, pbvi, &whole, node_of))
        return false;
    for (ptrdiff_t later = 0; later < plans - all->plans_at_first; later++) {
        const int *own = all->history + later * all->plan_size, point = (int)(later % all->points);
        if (node_of[all->plans_at_first + later] == 0)
            continue;
        node_of[all->plans_at_first + later] = whole.nodes.count;
        int *links = lw_controller_add(&scratch, &whole, &plan->blocks, all->at[point].block, own[0]);
        for (int i = 0; links && i < lw_point_move_of(all, point, own[0])->branches; i++)
            links[i] = node_of[own[1 + i]];
    }
    for (int point = 0; point < all->points; point++)
        roots[point] = node_of[all->plan_of[all->at[point].plan]];
    if (scratch.failed)
        return false;
    return lw_controller_copy(&plan->base.pool, &plan->controller, &whole, &plan->blocks, roots, all->points);
}
