/* The problem with a threshold, as an MDP whose states are pairs of a belief and a budget.
 *
 * A pair has the actions that equation 1 of the G-POMCP paper allows, so every policy of this MDP is safe. A
 * budget that every run keeps is made infinite, which is what lets the graph close. Where the threshold may be
 * broken with some chance, no action is barred, and one more objective counts the runs that keep it. That count
 * is not discounted, so a pair also knows its depth until the fate of its runs is settled. */
#ifndef LW_PAIRS_H
#define LW_PAIRS_H

#include "core/gpo/guarantee.h"
#include "core/pomdp/beliefs.h"

/* The pair after a goal. */
enum { LW_LAST_PAIR = 0 };

typedef struct {
    int support, belief;
    int depth; /* 0 unless it matters */
    double remaining;
    lw_span rows; /* empty on the frontier */
} lw_pair;

typedef struct {
    lw_pool pool;
    const lw_guarantee *policy;
    bool chance_constrained;
    int objectives;             /* the model's, and the chance */
    double *cheapest, *dearest; /* for each support, bounds on what any run from it costs */
    lw_beliefs beliefs;
    lw_index keys;
    LW_LIST(lw_pair) pairs;
    lw_ints game_rows; /* for each row */
    lw_doubles costs;  /* likewise, `objectives` to a row */
    lw_matrix edges;   /* likewise, an entry for each edge of the game's row; -1 where it is impossible */
    int expanded;
    lw_ints roots; /* for each entry of the model's start */
    lw_entries start;
    double kept_at_once;          /* the chance of starting at a goal, within the budget */
    LW_LIST(lw_entries) gathered; /* room for the next beliefs */
} lw_pairs;

/* With only the start. Running out of memory shows in the pool. */
void lw_pairs_begin(lw_pairs *graph, const lw_guarantee *policy);
void lw_pairs_expand(lw_pairs *graph, int pair);

static inline bool lw_is_frontier(const lw_pairs *graph, int pair) {
    return pair != LW_LAST_PAIR && graph->pairs.at[pair].rows.end == graph->pairs.at[pair].rows.begin;
}

/* The cost of keeping the threshold from that pair, which undoes the discount down to it. */
static inline double lw_kept_cost(const lw_pairs *graph, int pair) {
    const lw_pair *own = &graph->pairs.at[pair];
    return isinf(own->remaining) ? 0 : -pow(graph->policy->game.discount, -own->depth);
}

#endif
