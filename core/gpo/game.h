/* The worst-case game on belief supports (Chatterjee, Novotny, Perez, Raskin and Zikelic, 2017).
 *
 * The support of a belief is the set of states that it holds possible. The worst case of a policy depends on
 * supports alone (Lemma 1), so it is the value of a game: the agent picks an action, and an adversary picks any
 * observation that is possible. The paper maximises rewards, and this code minimises costs.
 *
 * The paper assumes that observations reveal the rewards. Here an edge costs the most that it can, over the
 * support, the next state and the observation, so the values are sound even where costs are hidden. The agent
 * sees the end of an episode, so supports hold no goals, and reaching a goal is an edge of its own. */
#ifndef LW_GAME_H
#define LW_GAME_H

#include "core/policy/policy.h"

/* The support after a goal, which is empty. */
enum { LW_ENDED = 0 };

/* A move of the adversary: one observation that can follow an action. */
typedef struct {
    int observation;
    int next;      /* The support after the observation. */
    double cost;   /* The most that the step can cost, on the game's objective. */
    double chance; /* The edge's probability if the belief is uniform on the support. */
} lw_game_edge;

/* A move of the agent: an action that every state of a support has. */
typedef struct {
    int action;
    lw_span edges; /* Sorted by observation. Of two edges with one observation, that to a goal is last. */
} lw_game_row;

typedef struct {
    /* The caller sets these three before exploring. `objective` is the one that the game is played on. */
    const lw_model *model;
    double discount;
    int objective;

    lw_index supports; /* Numbers the supports. Each key is a sorted list of states. */
    /* The rows of each support. A support that was never explored has none, and no edge leads to it. */
    LW_LIST(lw_span) rows_of;
    LW_LIST(lw_game_row) rows;
    LW_LIST(lw_game_edge) edges;
    lw_doubles mean_costs; /* For each row and objective, the expected cost under a uniform belief. */
    lw_flags settled;      /* Marks the supports that are one absorbing state, or that have no action. */
    lw_ints roots;         /* The supports that an episode can begin in. */
    int explored;          /* The number of supports whose rows were listed. */
    int most;              /* A limit on supports with which another exploration would get just as far. */
    bool complete;         /* Set if no limit cut the exploration short. */
    bool hidden;           /* Set if some observation does not reveal the cost of its step. */
    double most_cost;      /* The largest cost of any edge, and at least 0 if an episode can end. */
} lw_game;

/* Lists the supports that can be reached from the start, with their rows and edges.
 *
 * After `most` supports, half of the monitor's time, or a cancellation, each unexplored support is replaced by
 * the set of all states that its observation can come from. A larger support only helps the adversary, so the
 * values stay sound. Returns false, with the reason in the monitor, if memory runs out. */
bool lw_game_explore(lw_pool *pool, lw_game *game, int most, lw_monitor *monitor);

/* Returns, for each support, the cost that the agent can guarantee from it: the paper's future value. It is
 * infinite where the adversary can force a support that has no action.
 *
 * If `only` is given, a support may take only the row `only[support]`, or any row where that is -1. `settled`
 * is cleared if the monitor stopped the sweeps early; the values can be guaranteed even then. Returns NULL,
 * with the reason in the monitor, if memory runs out. */
double *lw_game_solve(lw_pool *pool, const lw_game *game, const int *only, bool *settled, lw_monitor *monitor);

/* With a watcher, lw_game_solve plays in rounds, each of which backs up every support from the values of the
 * round before. This is the `detail` of its frames: one before the first round, and one after each. */
#define LW_GAME_FRAME "worst-case game"
typedef struct {
    const double *values; /* For each support, the cost that can be guaranteed so far. */
    const double *before; /* The values that the round backed up, or NULL before the first. */
    int improved;         /* The number of supports whose values fell by more than rounding. */
} lw_game_frame;

/* Returns the cost that `values` guarantee from the start, where the adversary picks among the roots. */
static inline double lw_game_start_cost(const lw_game *game, const double *values) {
    double most = -INFINITY;
    for (int i = 0; i < game->roots.count; i++)
        most = fmax(most, values[game->roots.at[i]]);
    return most;
}

/* Returns the most that a row can cost if `values` follow it: the left side of the paper's equation 1. */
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

/* Returns the number of states in a support. */
static inline int lw_support_size(const lw_game *game, int support) {
    return (int)(lw_index_bytes(&game->supports, support) / sizeof(int));
}

/* Returns the states of a support, sorted. Adding a support may move them. */
static inline const int *lw_support_states(const lw_game *game, int support) {
    return lw_index_key(&game->supports, support);
}

/* Returns the edge of a row that an observation takes, to a goal or not, or -1 if there is none. It bisects
 * down to a few edges, and then scans them. */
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

/* Returns the edges of a run of rows, which lie next to each other. */
static inline lw_span lw_game_edges_of_rows(const lw_game *game, lw_span rows) {
    if (rows.begin == rows.end)
        return (lw_span){0, 0};
    return (lw_span){game->rows.at[rows.begin].edges.begin, game->rows.at[rows.end - 1].edges.end};
}

/* Returns the smallest explored support that holds all of a belief's states other than goals. Returns -1 if
 * there is none, or if memory runs out. */
int lw_game_cover(const lw_game *game, lw_distribution belief);

/* The total of a cost that is paid at every step. A game without a discount has a horizon, so a run meets no
 * state twice, and this is then a bound on the total's size. */
static inline double lw_game_for_ever(const lw_game *game, double cost) {
    return game->discount < 1 ? cost / (1 - game->discount) : cost * game->model->states;
}

#endif
