/* clang-format off */
/* Value iteration on the game of supports. It solves the system (2) of the G-POMCP paper, in costs:
 *
 *     V(B) = min over rows of B of  max over edges of the row of  cost(edge) + discount * V(next(edge))
 *
 *     V(B) = most_cost / (1 - discount) for every support B
 *     V(B) = infinity wherever the adversary can force a support without actions      (`mark_lost`)
 *     for each strongly connected component, after all that it leads to:
 *         sweep the equation over the component until nothing falls                   (`solve_component`)
 *
 * The paper starts from 0, which promises too much if any reward is negative. Starting from the worst cost for
 * ever, the values only fall, so each can be guaranteed whenever the sweeps stop (compare Lemma 3).
 *
 * A watcher sees the equation swept over all supports at once, with no loop summed ahead (`solve_in_rounds`). */
/* clang-format on */
#include "core/gpo/game.h"

typedef struct {
    const lw_game *game;
    const int *only; /* The one row that each support may take, or NULL if all may be taken. */
    double *values;  /* The value of each support so far. */
} solver;

/* Returns the most that can be paid from taking an edge of a support. An adversary that gains by returning to
 * the same support gains by doing so for ever, so such a loop is summed at once. Most loops are of that kind.
 */
static inline double edge_cost(const solver *work, int support, const lw_game_edge *edge) {
    const double discount = work->game->discount;
    if (edge->next == support)
        return lw_game_for_ever(work->game, edge->cost);
    const double after = work->values[edge->next];
    return isinf(after) ? after : edge->cost + discount * after;
}

static lw_span rows_in_play(const solver *work, int support) {
    const int only = work->only ? work->only[support] : -1;
    return only >= 0 ? (lw_span){only, only + 1} : work->game->rows_of.at[support];
}

/* Returns the right side of the equation at a support. A row is abandoned once it is no better than the best so
 * far. */
static double best_cost(const solver *work, int support) {
    const lw_game *game = work->game;
    const lw_span rows = rows_in_play(work, support);
    double least = support == LW_ENDED ? 0 : INFINITY;
    for (int row = rows.begin; row < rows.end; row++) {
        double most = -INFINITY;
        for (int at = game->rows.at[row].edges.begin; at < game->rows.at[row].edges.end && most < least; at++) {
            const double cost = edge_cost(work, support, &game->edges.at[at]);
            most = LW_MAX(most, cost);
        }
        least = LW_MIN(least, most);
    }
    return least;
}

/* Makes the value infinite at each support whose states share no action, and at each from which the agent
 * cannot avoid one. These are found first because a sweep never raises a value. */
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

/* Returns whether a cost is under a value by more than rounding. A value that tends to 0 falls by a fixed share
 * for ever, so a test relative to it needs a floor. */
static inline bool falls(const lw_game *game, double value, double cost) {
    const double smallest = 1e-18 * fabs(game->most_cost) + 1e-300;
    return cost < value - LW_ROUNDING * fabs(cost) - smallest;
}

/* Sweeps one component until no value falls by more than rounding. Returns false if it was stopped before. */
static bool solve_component(const solver *work, const int *supports, int count, lw_monitor *monitor) {
    for (int sweep = 1;; sweep++) {
        bool changed = false;
        for (int i = 0; i < count; i++) {
            double *value = &work->values[supports[i]];
            if (isinf(*value))
                continue;
            const double cost = best_cost(work, supports[i]);
            changed |= falls(work->game, *value, cost);
            *value = LW_MIN(*value, cost);
        }
        /* A lone support has only loops to itself, which `edge_cost` sums exactly. */
        if (!changed || count == 1)
            return true;
        if (sweep % 16 == 0 && lw_should_stop(monitor))
            return false;
    }
}

/* Backs up all supports from a copy of their values in `before`, and shows each round, until no value falls.
 * Returns false if it was stopped before. */
static bool solve_in_rounds(const solver *work, double *before, lw_monitor *monitor) {
    const lw_game *game = work->game;
    lw_game_frame frame = {.values = work->values};
    lw_show_frame(monitor, LW_GAME_FRAME, lw_game_start_cost(game, work->values), &frame);
    do {
        LW_COPY(before, work->values, game->supports.count);
        frame = (lw_game_frame){.values = work->values, .before = before};
        for (int support = 0; support < game->supports.count; support++) {
            const lw_span rows = rows_in_play(work, support);
            for (int row = rows.begin; row < rows.end; row++)
                work->values[support] = fmin(work->values[support], lw_game_row_cost(game, row, before));
            frame.improved += falls(game, before[support], work->values[support]);
        }
        lw_show_frame(monitor, LW_GAME_FRAME, lw_game_start_cost(game, work->values), &frame);
    } while (frame.improved && !lw_should_stop(monitor));
    return !frame.improved;
}

/* Lists the successors of each support under the rows in play. Returns false if memory runs out. */
static bool build_graph(lw_pool *pool, const solver *work, lw_matrix *graph) {
    const lw_game *game = work->game;
    LW_RESERVE(pool, graph->entries, work->only ? 0 : game->edges.count);
    for (int support = 0; support < game->supports.count && !pool->failed; support++) {
        const lw_span edges = lw_game_edges_of_rows(game, rows_in_play(work, support));
        for (int at = edges.begin; at < edges.end; at++)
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
    double *before = LW_NEW(&scratch, double, monitor->watcher ? count : 0);
    lw_matrix graph = {0};
    if (!work.values || scratch.failed || !build_graph(&scratch, &work, &graph) ||
        lw_matrix_components(&graph, component, order) < 0) {
        (void)lw_no_memory(monitor);
        return NULL;
    }
    for (int support = 1; support < count; support++)
        work.values[support] = lw_game_for_ever(game, game->most_cost);
    mark_lost(&work, order);
    if (monitor->watcher) {
        *settled = solve_in_rounds(&work, before, monitor);
        return work.values;
    }
    *settled = true;
    for (int begin = 0, end = 0; begin < count; begin = end) {
        while (end < count && component[order[end]] == component[order[begin]])
            end++;
        *settled &= solve_component(&work, order + begin, end - begin, monitor);
    }
    return work.values;
}
