/* Can a POMDP's runs be made to end with probability 1?
 *
 * That depends only on a belief's support, the states that it holds possible. But supports alone cannot tell
 * it, since a support can lead to the goal while one of its states never does. So the graph here is that of
 * pairs: a support, and the true state within it. supports.c lists it, almost_sure.c decides it, and rounds.c
 * turns the answer into a controller. */
#ifndef LW_SUPPORTS_H
#define LW_SUPPORTS_H

#include "core/pomdp/controller.h"

/* Past either limit the listing stops. Supports that are lost are still proven so, but the rest are open. */
enum { LW_MOST_SUPPORTS = 100000, LW_MOST_PAIR_STEPS = 5000000 };

/* What counts as resting, where a run may stay for ever on rows that are free. Whether some policy makes a run
 * rest almost surely is undecidable, so there is a test from each side. */
typedef enum {
    LW_REST_SEEING, /* The true state could rest if it were seen. A support that is lost so is proven lost. */
    LW_REST_BLIND   /* All states of the support rest under the same actions. One that wins so is proven won. */
} lw_rest;

/* A way in which a pair follows another. */
typedef struct {
    int from, to; /* `to` is -1 where the run ends. */
    int action;
    int branch; /* The observation that is seen, or -1 where the run ends. */
} lw_pair_step;

typedef struct {
    const lw_blocks *blocks;
    lw_index sets; /* Each support's key: its block, and then its places in the block, sorted. */
    lw_ints
        first_pair; /* For each support, the number of the pair of its first place. One more ends the last. */
    lw_ints support_of;          /* For each pair. */
    int listed;                  /* The supports before this one have their steps. */
    lw_ints first_next;          /* For each listed support, where its part of `next` begins. */
    lw_ints next;                /* For each branch of the support's block, the support that follows, or -1. */
    LW_LIST(lw_pair_step) steps; /* Sorted by support, then by action, then by branch. */
    lw_ints first_step; /* For each listed support and action, where its steps begin, and then the end. */
    int *key;           /* Room for the key of one support. */

    /* The decision. */
    uint8_t *lost; /* For each support, whether no policy ends surely from it. */
    uint8_t *safe; /* For each support and action, whether it is offered and leads to no lost support. */
    int *distance; /* For each pair, the fewest safe steps in which it can end or rest, or -1. */
    int *toward;   /* For each pair at a distance above 0, the step that begins such a path. */
    int *resting;  /* For each support, an action under which all of it goes on resting, or -1. */
    bool decided;  /* Set if every support is listed and time has not run out. */
} lw_supports;

/* How closely supports follow what the agent knows. */
typedef enum {
    LW_TRUE_SUPPORTS,
    /* A support holds every state of its block's move that fits the last observation. There are few of these.
     * One that wins is proven won, but one that is lost proves nothing. */
    LW_WIDE_SUPPORTS
} lw_support_kind;

/* Lists the supports that the starts lead to, within the limits and the monitor's time, and decides them with
 * LW_REST_SEEING. The blocks' discount must be 1. Returns false, with the reason in the monitor, on failure. */
bool lw_supports_build(lw_pool *pool, lw_supports *supports, const lw_blocks *blocks, lw_support_kind kind,
                       lw_monitor *monitor);

/* Decides the listed supports anew. The arrays of the earlier decision stay valid. Fails as the above does. */
bool lw_supports_decide(lw_pool *pool, lw_supports *supports, lw_rest rest, lw_monitor *monitor);

/* Returns whether a belief's support is known to be lost. With supports that are all zeros, none is. */
bool lw_belief_is_lost(const lw_supports *supports, int block, lw_distribution belief);

/* Fails with LW_NO_SOLUTION if it is `proven` that no policy ends surely, and otherwise with LW_PAST_LIMIT. */
bool lw_refuse_endless(const lw_model *model, bool proven, lw_monitor *monitor);

/* Appends to a controller the nodes of a policy that ends surely from every support that is not lost, and to
 * `roots` the node at which to begin in each. The supports must be `decided`. Observations that cannot occur
 * lead to node `block`, so the controller must begin with one node for each block. If the policy is too large
 * it appends nothing. Returns false if memory runs out. */
bool lw_add_rounds(lw_pool *pool, lw_controller *controller, const lw_supports *supports, lw_ints *roots);

/* Returns the block of a support. */
static inline int lw_support_block(const lw_supports *supports, int support) {
    return *(const int *)lw_index_key(&supports->sets, support);
}

/* Returns the pairs of a support. */
static inline lw_span lw_support_pairs(const lw_supports *supports, int support) {
    return (lw_span){supports->first_pair.at[support], supports->first_pair.at[support + 1]};
}

/* Returns the place of a pair's true state in its block. */
static inline int lw_pair_place(const lw_supports *supports, int pair) {
    const int support = supports->support_of.at[pair];
    return ((const int *)lw_index_key(&supports->sets, support))[1 + pair - supports->first_pair.at[support]];
}

/* Returns the row, among those of the blocks, of an offered action in a pair's true state. */
static inline int lw_pair_row(const lw_supports *supports, int pair, int action) {
    const int block = lw_support_block(supports, supports->support_of.at[pair]);
    return lw_block_move(supports->blocks, block, action)->first_row + lw_pair_place(supports, pair);
}

/* Returns the steps of an action from all pairs of a listed support. */
static inline lw_span lw_support_steps(const lw_supports *supports, int support, int action) {
    const int *first = supports->first_step.at + (ptrdiff_t)support * supports->blocks->model->actions + action;
    return (lw_span){first[0], first[1]};
}

/* Returns the support that follows a listed one after a branch of its block, or -1 if that cannot occur. */
static inline int lw_support_after(const lw_supports *supports, int support, int branch) {
    const int first = lw_block_branches(supports->blocks, lw_support_block(supports, support)).begin;
    return supports->next.at[supports->first_next.at[support] + branch - first];
}

#endif
