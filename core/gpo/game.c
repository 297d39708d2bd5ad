/* Value iteration on the game, one strongly connected part at a time, the last first. The paper starts from 0,
 * which promises too much if any reward is negative. This starts from the worst cost for ever. */
#include "core/gpo/game.h"

typedef struct {
    const lw_game *game;
    const int *only;
    double *values;
} solver;

static lw_span rows_in_play(const solver *work, int support) {
    const int only = work->only ? work->only[support] : -1;
    return only >= 0 ? (lw_span){only, only + 1} : work->game->rows_of.at[support];
}

/* An edge back to the same support is solved for at once, since most loops are of that kind. */
static double best_cost(const solver *work, int support) {
    const lw_game *game = work->game;
    const lw_span rows = rows_in_play(work, support);
    double least = support == LW_ENDED ? 0 : INFINITY;
    for (int row = rows.begin; row < rows.end; row++) {
        double most = -INFINITY;
        for (int at = game->rows.at[row].edges.begin; at < game->rows.at[row].edges.end && most < least; at++) {
            const lw_game_edge *edge = &game->edges.at[at];
            const double after = work->values[edge->next];
            const double cost = edge->next == support ? edge->cost / (1 - game->discount)
                                : isinf(after)        ? after
                                                      : edge->cost + game->discount * after;
            most = LW_MAX(most, cost);
        }
        least = LW_MIN(least, most);
    }
    return least;
}

/* A support whose states share no action is lost, and so is one that cannot avoid such. */
static void mark_lost(const solver *work, const int *order) {
    for (bool changed = true; changed;) {
        changed = false;
        for (int i = 0; i < work->game->supports.count; i++)
            if (!isinf(work->values[order[i]]) && isinf(best_cost(work, order[i]))) {
                work->values[order[i]] = INFINITY;
                changed = true;
            }
    }
}

static bool settle(const solver *work, const int *supports, int count, lw_monitor *monitor) {
    const double smallest = 1e-18 * fabs(work->game->most_cost) + 1e-300;
    for (int sweep = 1, changed = 1; changed; sweep++) {
        changed = 0;
        for (int i = 0; i < count; i++) {
            double *own = &work->values[supports[i]];
            const double cost = isinf(*own) ? *own : best_cost(work, supports[i]);
            changed |= cost < *own - LW_ROUNDING * fabs(cost) - smallest;
            *own = LW_MIN(*own, cost);
        }
        if (count == 1)
            break;
        if (changed && sweep % 16 == 0 && lw_should_stop(monitor))
            return false;
    }
    return true;
}

static bool graph_of(lw_pool *pool, const solver *work, lw_matrix *graph) {
    const lw_game *game = work->game;
    LW_RESERVE(pool, graph->entries, work->only ? 0 : game->edges.count);
    for (int support = 0; support < game->supports.count && !pool->failed; support++) {
        const lw_span rows = rows_in_play(work, support);
        if (rows.end > rows.begin)
            for (int at = game->rows.at[rows.begin].edges.begin; at < game->rows.at[rows.end - 1].edges.end;
                 at++)
                LW_PUSH(pool, graph->entries, (lw_entry){game->edges.at[at].next, 1});
        lw_matrix_end_row(pool, graph);
    }
    return !pool->failed;
}

double *lw_game_solve(lw_pool *pool, const lw_game *game, const int *only, bool *settled, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    const int count = game->supports.count;
    const solver work = {game, only, LW_NEW(pool, double, count)};
    int *component = LW_NEW(&scratch, int, count), *order = LW_NEW(&scratch, int, count);
    lw_matrix graph = {0};
    if (!work.values || !graph_of(&scratch, &work, &graph) ||
        lw_matrix_components(&graph, component, order) < 0) {
        (void)lw_no_memory(monitor);
        return NULL;
    }
    for (int support = 1; support < count; support++)
        work.values[support] = game->most_cost / (1 - game->discount);
    mark_lost(&work, order);
    *settled = true;
    for (int begin = 0, end = 0; begin < count; begin = end) {
        while (end < count && component[order[end]] == component[order[begin]])
            end++;
        *settled &= settle(&work, order + begin, end - begin, monitor);
    }
    return work.values;
}
