/* The point-based backup (Pineau, Gordon and Thrun, 2006), written once for every device: CUDA's compiler reads
 * this file too. Each step works on one item, and the items of a step may be worked on in any order.
 *
 *     match      for each belief b:  the vector that is best at b        (each device has its own search)
 *     choose     for each point p:   Q(p, a) = cost(p, a) + discount * sum of P(o | p, a) V(p after a and o)
 *     arrive     for each state t that p's action leads to:  W(t) = sum of P(o | t) alpha after o (t)
 *     back up    for each state s of p's block:  alpha(s) = cost(s, a) + discount * sum of P(t | s, a) W(t)
 *     settle     for each point p:   V(p) = p . alpha
 *
 * A *block* is a set of states that a belief can lie in, and a *point* is a belief that has a vector of its
 * own. A *move* is an action in a block. Its *arrivals* are the states that it can lead to, and its *branches*
 * are the observations that can follow, each of which leads to a block.
 *
 * A vector is the value of a plan: an action, and then the plans of the vectors that it was made from. Those
 * are soon overwritten, so every plan is also noted in a history, for as long as that has room. */
#ifndef LW_POINTS_H
#define LW_POINTS_H

#include "core/kernels/ties.h"
#include <math.h>

#ifdef __CUDACC__
#define LW_ANY_DEVICE static inline __host__ __device__
#else
#define LW_ANY_DEVICE static inline
#endif

/* The cost of a plan that may never reach a goal. It is finite so that a probability of 0 cancels it. */
#define LW_NEVER 1e200

/* Tests for that cost, even after a small probability has scaled it down. */
LW_ANY_DEVICE int lw_is_never(double cost) {
    return !(cost < 1e150);
}

/* A block's vectors lie one after another: one for each of its points, or without points a simple policy's. */
typedef struct {
    long long first; /* Where the first vector begins in `vectors`. */
    int size, count; /* The states in the block, and its vectors. */
    int first_plan;  /* The number of its first vector among those of all blocks. */
} lw_point_set;

/* An action in a block. Its branches are numbered within the block. */
typedef struct {
    int first_row;               /* The row of the block's first state. Those of its other states follow. */
    int first_arrival, arrivals; /* The move's run among all arrivals. */
    int first_branch, branches;  /* Its run among the block's branches. */
} lw_point_move;

/* A way of seeing an arrival: on which of the move's branches, and as which state of that branch's block. */
typedef struct {
    int branch, place;
    double probability;
} lw_sighting;

/* Where one point's numbers are in the arrays of lw_points. */
typedef struct {
    long long vector, room;   /* Where its numbers begin in `vectors` and in `arrived`. */
    int block, plan;          /* Its block, and the number of its vector among all. */
    int first_successor;      /* Where its block's branches begin for it, in `successor` and `links`. */
    int first_entry, entries; /* The run of its belief in `entry_state` and `entry_chance`. */
} lw_point;

/* When two values of an objective count as equal. A tie adds up over the steps, so it is also kept under a
 * step's share of epsilon, which is `step`, or `step_share` of a large value. */
typedef struct {
    double most, step, step_share, finest;
} lw_tie_rule;

/* All that the steps read and write, as flat arrays that can be copied to a card. */
typedef struct {
    int points, beliefs, blocks, actions, objectives;
    double discount;

    const lw_point *at;         /* For each point. */
    const lw_point_set *sets;   /* For each block. */
    const lw_point_move *moves; /* For each block and action. */
    /* For each row its first transition, and for each transition its arrival within the move. */
    const int *first_transition, *transition_arrival;
    const double *transition_chance; /* For each transition, P(t | s, a). */
    const int *first_sighting;       /* For each arrival its first sighting, and then the end of the last. */
    const lw_sighting *sightings;
    const int *entry_state;     /* The points' beliefs: each entry's state within the block. */
    const double *entry_chance; /* Each entry's probability. */
    /* For each point and branch, the next belief. If the branch is impossible there, it is `beliefs` plus the
     * block that the belief would lie in. */
    const int *successor;
    const double *successor_chance; /* For each point and branch, P(o | p, a). */
    const int *block_of, *point_of; /* For each belief, its block, and its point or -1. */

    /* The objective in hand. */
    double *costs;             /* For each row, its cost. */
    double *immediate;         /* For each point and action, the expected cost of one step. */
    double *vectors, *arrived; /* The alpha vectors, and each point's W(t). */
    double *worth;             /* For each point, its vector's cost there. */
    double *estimates;         /* For each belief and then each block, its cost by the last match. */
    long long *matched;        /* For each of those, where the matched vector begins. */
    int *matched_plan;         /* For each of those, the matched vector's plan. */
    int *action;               /* For each point, the first action of its plan. */
    /* From each point's `first_successor` on, the vector that follows each branch of its action. */
    long long *links;

    unsigned char *renewed; /* For each point, whether this sweep has given it a new plan. */

    /* Plans are numbered: first those that the level began with, one for each vector, and then one for each
     * sweep and point. */
    int plans_at_first, plan_size, remembered_sweeps;
    int *plan_of; /* For each vector, its plan. */
    int *history; /* For each later plan, its action and then the plan after each branch. */

    /* The objective that removed the action, LW_NOT_REMOVED, or another negative reason. */
    signed char *removed_by;
    double *values; /* Q(p, a) for each objective. */
} lw_points;

/* What the steps of one level are told. */
typedef struct {
    int objective;
    /* Below the first objective, a vector from one point can hide an action that is not allowed at another. So
     * there a belief that is itself a point takes its own vector, as the definition has it. */
    int shares_vectors;
    /* If set, a point changes its plan only for a better one, as in Perseus (Spaan and Vlassis, 2005). */
    int keeps_plans;
    int sweep;  /* The number of this sweep within the level, from 0. */
    double eta; /* The local slack: the most that an action may lose and still be allowed. */
    lw_tie_rule ties;
} lw_point_level;

enum { LW_NOT_REMOVED = -1 };

/* Returns how far another value may be from this one and still count as equal. */
LW_ANY_DEVICE double lw_point_tie(lw_tie_rule rule, double value) {
    const double step = fmax(rule.step, rule.step_share * fabs(value));
    return fmin(rule.most + LW_TIE_TOLERANCE(value), fmax(step, LW_ROUNDING * (fabs(value) + rule.finest)));
}

/* Returns Q(p, a), with one number for each objective. */
LW_ANY_DEVICE double *lw_point_values(const lw_points *all, int point, int action) {
    return all->values + ((long long)point * all->actions + action) * all->objectives;
}

/* Returns an action's move in the point's block. */
LW_ANY_DEVICE const lw_point_move *lw_point_move_of(const lw_points *all, int point, int action) {
    return &all->moves[all->at[point].block * all->actions + action];
}

/* Returns the cost that another vector must beat at a belief, or minus infinity where none is looked for. */
LW_ANY_DEVICE double lw_match_to_beat(const lw_points *all, int shares_vectors, int belief) {
    const int point = all->point_of[belief];
    if (point < 0)
        return INFINITY;
    return shares_vectors ? all->worth[point] - LW_SWITCH_MARGIN * fabs(all->worth[point]) : -INFINITY;
}

/* Records a belief's match. `best` is a place in its block's set, or -1 if no vector there beat the point's
 * own. */
LW_ANY_DEVICE void lw_match_record(const lw_points *all, int belief, int best, double value) {
    const lw_point_set *set = &all->sets[all->block_of[belief]];
    const int point = all->point_of[belief];
    all->estimates[belief] = best < 0 ? all->worth[point] : value;
    all->matched[belief] = best < 0 ? all->at[point].vector : set->first + (long long)best * set->size;
    all->matched_plan[belief] = all->plan_of[best < 0 ? all->at[point].plan : set->first_plan + best];
}

/* An observation that is impossible at a point is possible elsewhere. It gets its block's first vector. */
LW_ANY_DEVICE void lw_match_impossible(const lw_points *all, int block) {
    all->estimates[all->beliefs + block] = 0;
    all->matched[all->beliefs + block] = all->sets[block].first;
    all->matched_plan[all->beliefs + block] = all->plan_of[all->sets[block].first_plan];
}

/* Makes the point's plan this action, followed by the vectors of the last match. */
LW_ANY_DEVICE void lw_point_plan(const lw_points *all, int point, int action) {
    const lw_point_move *move = lw_point_move_of(all, point, action);
    const int first = all->at[point].first_successor;
    all->action[point] = action;
    for (int branch = 0; branch < move->branches; branch++)
        all->links[first + branch] = all->matched[all->successor[first + move->first_branch + branch]];
}

/* Notes the point's new plan in the history, and gives its vector that plan's number. */
LW_ANY_DEVICE void lw_point_remember(const lw_points *all, int sweep, int point) {
    const lw_point_move *move = lw_point_move_of(all, point, all->action[point]);
    const int *successor = all->successor + all->at[point].first_successor + move->first_branch;
    const int number = sweep * all->points + point;
    int *plan = all->history + (long long)number * all->plan_size;
    plan[0] = all->action[point];
    for (int branch = 0; branch < move->branches; branch++)
        plan[1 + branch] = all->matched_plan[successor[branch]];
    all->plan_of[all->at[point].plan] = all->plans_at_first + number;
}

/* The step `choose`: finds Q(p, a) for every action, and plans the best one that is still allowed. */
LW_ANY_DEVICE void lw_point_choose(const lw_points *all, const lw_point_level *level, int point) {
    double least = INFINITY;
    int best = 0;
    for (int action = 0; action < all->actions; action++) {
        const lw_point_move *move = lw_point_move_of(all, point, action);
        const int first = all->at[point].first_successor + move->first_branch;
        double rest = 0;
        for (int at = first; at < first + move->branches; at++)
            rest += all->successor_chance[at] * all->estimates[all->successor[at]];
        const double value = all->immediate[point * all->actions + action] + all->discount * rest;
        lw_point_values(all, point, action)[level->objective] = value;
        if (all->removed_by[point * all->actions + action] == LW_NOT_REMOVED && value < least) {
            least = value;
            best = action;
        }
    }
    all->renewed[point] = !level->keeps_plans || level->sweep == 0 || least < all->worth[point];
    if (all->renewed[point])
        lw_point_plan(all, point, best);
    if (all->renewed[point] && level->sweep < all->remembered_sweeps)
        lw_point_remember(all, level->sweep, point);
}

/* The step `arrive`, for one arrival of the point's chosen move. */
LW_ANY_DEVICE void lw_point_arrive(const lw_points *all, int point, const lw_point_move *move, int arrival) {
    const int *first = all->first_sighting + move->first_arrival + arrival;
    const long long *links = all->links + all->at[point].first_successor;
    double sum = 0;
    for (const lw_sighting *seen = all->sightings + first[0]; seen < all->sightings + first[1]; seen++)
        sum += seen->probability * all->vectors[links[seen->branch] + seen->place];
    all->arrived[all->at[point].room + arrival] = sum;
}

/* The step `back up`, for one state of the point's block. */
LW_ANY_DEVICE void lw_point_back_up(const lw_points *all, int point, const lw_point_move *move, int state) {
    const int row = move->first_row + state;
    const double *arrived = all->arrived + all->at[point].room;
    double rest = 0;
    for (int at = all->first_transition[row]; at < all->first_transition[row + 1]; at++)
        rest += all->transition_chance[at] * arrived[all->transition_arrival[at]];
    const double value = all->costs[row] + all->discount * rest;
    all->vectors[all->at[point].vector + state] = lw_is_never(value) ? LW_NEVER : value;
}

/* The step `settle`. Returns the size of the change in the point's worth. */
LW_ANY_DEVICE double lw_point_settle(const lw_points *all, int point) {
    const lw_point *own = &all->at[point];
    const double before = all->worth[point];
    double worth = 0;
    for (int at = own->first_entry; at < own->first_entry + own->entries; at++)
        worth += all->entry_chance[at] * all->vectors[own->vector + all->entry_state[at]];
    all->worth[point] = worth;
    return fabs(worth - before);
}

/* Removes the actions that lose more than eta against the best that is left. */
LW_ANY_DEVICE void lw_point_restrict(const lw_points *all, const lw_point_level *level, int point) {
    signed char *removed_by = all->removed_by + point * all->actions;
    double best = INFINITY;
    for (int action = 0; action < all->actions; action++)
        if (removed_by[action] == LW_NOT_REMOVED)
            best = fmin(best, lw_point_values(all, point, action)[level->objective]);
    const double most = best + level->eta + lw_point_tie(level->ties, best);
    for (int action = 0; action < all->actions; action++)
        if (removed_by[action] == LW_NOT_REMOVED &&
            lw_point_values(all, point, action)[level->objective] > most)
            removed_by[action] = (signed char)level->objective;
}

#endif
