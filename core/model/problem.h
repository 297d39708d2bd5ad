/* The problem: all that a user asks of a model. It is a plain value. A solver is given one and cannot change
 * it, a policy keeps the one that it was solved for, and a changed problem is a copy. */
#ifndef LW_PROBLEM_H
#define LW_PROBLEM_H

#include <stdbool.h>
#include <stdint.h>

enum { LW_MAX_OBJECTIVES = 64 };

/* Arrays over objectives are in the declared order, and hold costs. */
typedef struct {
    double discount;
    /* Without a discount, a run may also stay for ever where nothing costs anything. */
    bool may_stay;

    int order[LW_MAX_OBJECTIVES]; /* The objectives, highest priority first. */
    bool orders_by_state;         /* Some states have an order of their own, which the model holds. */

    /* Global slack, the papers' delta: how much of each optimum may be given up at the start. */
    double slack[LW_MAX_OBJECTIVES];
    /* Local slack, the papers' eta: how much one action may give up. Read it with lw_eta. */
    bool eta_given;
    double eta[LW_MAX_OBJECTIVES];

    /* The expected cost of a limited objective may be at most its limit. */
    bool limited[LW_MAX_OBJECTIVES];
    double limits[LW_MAX_OBJECTIVES];

    /* With a threshold, no run may cost more than `threshold` on that objective. */
    bool has_threshold;
    int threshold_objective;
    double threshold;
    double risk; /* The chance with which a run may break the threshold. It is usually 0. */
} lw_problem;

/* What keeps a run's total finite, and so which policies count. */
typedef enum {
    LW_DISCOUNTED,    /* The discount does, so every policy counts. */
    LW_SHORTEST_PATH, /* Only policies that surely reach a goal count. */
    LW_TOTAL_REWARD   /* A run may reach a goal, or stay for ever where nothing costs anything. */
} lw_criterion;

static inline lw_criterion lw_criterion_at(double discount, bool may_stay) {
    if (discount < 1)
        return LW_DISCOUNTED;
    return may_stay ? LW_TOTAL_REWARD : LW_SHORTEST_PATH;
}

static inline lw_criterion lw_criterion_of(const lw_problem *problem) {
    return lw_criterion_at(problem->discount, problem->may_stay);
}

/* Do only those policies count whose runs surely end? */
static inline bool lw_must_end(const lw_problem *problem) {
    return lw_criterion_of(problem) != LW_DISCOUNTED;
}

/* The bit that stands for an objective in a set of them. */
static inline uint64_t lw_objective_bit(int objective) {
    return (uint64_t)1 << objective;
}

/* The local slack in force. By the LVI paper's Proposition 1, eta = (1 - discount) * slack keeps the slack. */
static inline double lw_eta(const lw_problem *problem, int objective) {
    return problem->eta_given ? problem->eta[objective] : (1 - problem->discount) * problem->slack[objective];
}

/* Fills and returns the weights that count only one objective. */
static inline double *lw_weigh_alone(int objective, int objectives, double *weights) {
    for (int i = 0; i < objectives; i++)
        weights[i] = i == objective;
    return weights;
}

/* The one objective that has any weight, or -1. A weight of 1 does not tell, since 1 + 1e-18 is 1. */
static inline int lw_sole_objective(const double *weights, int objectives) {
    int count = 0, last = -1;
    for (int i = 0; i < objectives; i++)
        if (weights[i] > 0) {
            count++;
            last = i;
        }
    return count == 1 ? last : -1;
}

static inline bool lw_has_limits(const lw_problem *problem) {
    for (int i = 0; i < LW_MAX_OBJECTIVES; i++)
        if (problem->limited[i])
            return true;
    return false;
}

static inline bool lw_has_slack(const lw_problem *problem) {
    for (int i = 0; i < LW_MAX_OBJECTIVES; i++)
        if (problem->slack[i] > 0)
            return true;
    return false;
}

/* The place of an objective in an order, from 0 for the highest. */
static inline int lw_rank_in(const int *order, int objective) {
    int rank = 0;
    while (order[rank] != objective)
        rank++;
    return rank;
}

/* Writes to `order` the `count` objectives named, then the others as `rest` has them.
 * Returns the place in `named` of one that is repeated or unknown, or -1 if all is well. */
int lw_complete_order(const int *named, int count, const int *rest, int objectives, int *order);

/* Would a solver take the two for the same? */
bool lw_problem_equal(const lw_problem *a, const lw_problem *b, int objectives);

#endif
