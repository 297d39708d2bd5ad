/* The problem with a threshold, as an MDP whose states are pairs of a belief and a remaining cost. Corollary 1
 * of the G-POMCP paper shows that an optimal policy needs to remember no more than that.
 *
 * A pair has only the actions that equation 1 allows, so every policy of this MDP keeps the threshold. A
 * remaining cost that no run can exceed is replaced by infinity. That merges pairs, and lets the graph close.
 *
 * If the threshold may be broken with some chance, no action is barred, and one more objective counts the runs
 * that keep it. That count must not be discounted, so a pair also knows its depth, for as long as its runs may
 * still either keep or break the threshold. */
#ifndef LW_PAIRS_H
#define LW_PAIRS_H

#include "core/gpo/guarantee.h"
#include "core/pomdp/beliefs.h"

/* The pair after a goal. */
enum { LW_LAST_PAIR = 0 };

typedef struct {
    int support;      /* The belief's support in the game. */
    int belief;       /* The belief's number in `lw_pairs.beliefs`. */
    int depth;        /* The steps from the start while a chance constraint is undecided, and otherwise 0. */
    double remaining; /* The cost that may still be paid, or infinity once it no longer matters. */
    lw_span rows;     /* The pair's actions. Empty until the pair is expanded. */
} lw_pair;

typedef struct {
    lw_pool pool; /* Owns all of the graph, and records whether memory has run out. */
    const lw_guarantee *policy;
    bool chance_constrained;      /* Set if the threshold may be broken with some chance. */
    int objectives;               /* The model's objectives, and one more under a chance constraint. */
    double *cheapest, *costliest; /* For each support, bounds on the cost of any run from it. */
    lw_beliefs beliefs;
    lw_index keys; /* Numbers the pairs by belief, depth and rounded remaining cost. */
    LW_LIST(lw_pair) pairs;
    lw_ints game_rows; /* For each row of the graph, the row of the game that it takes. */
    lw_doubles costs;  /* For each row of the graph, `objectives` expected costs. */
    /* For each row of the graph, the next pair and its probability, with one entry for each edge of the game's
     * row. The pair is -1 where the belief rules that edge out. */
    lw_matrix edges;
    int expanded;                 /* The number of pairs that have been expanded. */
    lw_ints roots;                /* For each entry of the model's start, the pair that the run begins in. */
    lw_entries start;             /* The distribution of the first pair. */
    double kept_at_once;          /* The chance of starting at a goal with the threshold kept. */
    LW_LIST(lw_entries) gathered; /* Room for the next belief after each edge of one row. */
} lw_pairs;

/* Makes a graph that holds only the first pairs. The caller checks `graph->pool` for failure, and frees it. */
void lw_pairs_begin(lw_pairs *graph, const lw_guarantee *policy);

/* Lists the rows of a frontier pair, and adds the pairs that they lead to. Failure shows in `graph->pool`. */
void lw_pairs_expand(lw_pairs *graph, int pair);

/* Returns whether a pair has been found but not yet expanded. */
static inline bool lw_is_frontier(const lw_pairs *graph, int pair) {
    return pair != LW_LAST_PAIR && graph->pairs.at[pair].rows.end == graph->pairs.at[pair].rows.begin;
}

/* Returns what the chance objective pays when a run from this pair is found to keep the threshold. The solver
 * discounts that by discount^depth, so -1 / discount^depth counts as exactly one run. It is 0 if the run's fate
 * was decided earlier. */
static inline double lw_kept_cost(const lw_pairs *graph, int pair) {
    const lw_pair *own = &graph->pairs.at[pair];
    return isinf(own->remaining) ? 0 : -pow(graph->policy->game.discount, -own->depth);
}

#endif
