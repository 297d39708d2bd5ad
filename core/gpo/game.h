/* The worst-case game on belief supports (Chatterjee, Novotny, Perez, Raskin and Zikelic, 2017).
 *
 * The agent picks an action, and an adversary picks any observation that is possible. An edge costs the most
 * that it can, over the support, the next state and the observation, so the values are sound even where costs
 * are hidden. The end of an episode is seen, so supports hold no goals, and reaching one is an edge of its own.
 */
#ifndef LW_GAME_H
#define LW_GAME_H

#include "core/policy/policy.h"

/* The support after a goal, which is empty. */
enum { LW_ENDED = 0 };

typedef struct {
    int observation, next;
    double cost;
    double chance; /* if the belief is uniform on the support */
} lw_game_edge;

typedef struct {
    int action;
    lw_span edges; /* by observation, and for each, the edge to a goal last */
} lw_game_row;

typedef struct {
    const lw_model *model;
    double discount;
    int objective;
    lw_index supports;
    LW_LIST(lw_span)
    rows_of; /* for each support. One that was never explored has none, and nothing leads to it */
    LW_LIST(lw_game_row) rows;
    LW_LIST(lw_game_edge) edges;
    lw_doubles mean_costs; /* for each row and objective, likewise */
    lw_flags settled;      /* for each support: it is one state that no action leaves, or has no action */
    lw_ints roots;         /* the supports that an episode can begin in */
    int explored;
    int most;      /* of an exploration that was cut short: a limit with which another gets as far */
    bool complete; /* no limit cut the exploration short */
    bool hidden;   /* some edge's cost is not told by its observation */
    double most_cost;
} lw_game;

/* Past `most` supports, or when told to stop, an unexplored support gives way to all the states that its
 * observation can come from. That is sound, and never worse than the worst cost for ever. */
bool lw_game_explore(lw_pool *pool, lw_game *game, int most, lw_monitor *monitor);

/* For each support, the cost that can be guaranteed from it. Values start at the worst and only fall, so each
 * is a promise that can be kept whenever the sweeps stop. With `only`, each support takes just that row. */
double *lw_game_solve(lw_pool *pool, const lw_game *game, const int *only, bool *settled, lw_monitor *monitor);

/* The most that a row can cost, with those values after it. */
static inline double lw_game_row_cost(const lw_game *game, int row, const double *values) {
    double most = -INFINITY;
    for (int at = game->rows.at[row].edges.begin; at < game->rows.at[row].edges.end; at++) {
        const lw_game_edge *edge = &game->edges.at[at];
        const double cost =
            isinf(values[edge->next]) ? INFINITY : edge->cost + game->discount * values[edge->next];
        most = LW_MAX(most, cost);
    }
    return most;
}

static inline int lw_support_size(const lw_game *game, int support) {
    return (int)(lw_index_bytes(&game->supports, support) / sizeof(int));
}

static inline const int *lw_support_states(const lw_game *game, int support) {
    return lw_index_key(&game->supports, support);
}

/* The edge that an observation takes, to a goal or not; -1 if there is none. */
static inline int lw_game_edge_of(const lw_game *game, int row, int observation, bool to_goal) {
    const lw_span edges = game->rows.at[row].edges;
    int low = edges.begin;
    for (int high = edges.end; high - low > 4;) {
        const int middle = (low + high) / 2;
        if (game->edges.at[middle].observation < observation)
            low = middle;
        else
            high = middle;
    }
    for (; low < edges.end && game->edges.at[low].observation <= observation; low++)
        if (game->edges.at[low].observation == observation && (game->edges.at[low].next == LW_ENDED) == to_goal)
            return low;
    return -1;
}

/* The smallest explored support that holds a belief's states other than goals, or -1. */
int lw_game_cover(const lw_game *game, lw_distribution belief);

#endif
