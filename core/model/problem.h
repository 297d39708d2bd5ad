/* The problem: all that a user asks of a model. It is a plain value. A solver is given one and cannot change
 * it, a policy keeps the one that it was solved for, and a changed problem is a copy. */
#ifndef LW_PROBLEM_H
#define LW_PROBLEM_H

#include <stdbool.h>

enum { LW_MAX_OBJECTIVES = 64 };

/* Arrays over objectives are in the declared order. */
typedef struct {
    double discount;
    bool may_stay; /* without a discount, a run may also stay for ever where nothing costs anything */
    int order[LW_MAX_OBJECTIVES]; /* highest priority first */
    bool orders_by_state;         /* some states keep the order that the model gives them */
    double slack[LW_MAX_OBJECTIVES];
    bool eta_given;
    double eta[LW_MAX_OBJECTIVES];
    bool limited[LW_MAX_OBJECTIVES]; /* its expected cost may be at most its limit */
    double limits[LW_MAX_OBJECTIVES];
    bool has_threshold; /* there is a threshold: no run may cost more than `threshold` on that objective */
    int threshold_objective;
    double threshold;
    double risk; /* the chance with which a run may break it, which is usually 0 */

} lw_problem;

/* How runs end. */
typedef enum {
    LW_DISCOUNTED,    /* they need not, since the discount makes the far future negligible */
    LW_SHORTEST_PATH, /* at a goal, surely: no other policy counts */
    LW_TOTAL_REWARD   /* at a goal, or by staying where nothing costs anything */
} lw_criterion;

static inline lw_criterion lw_criterion_at(double discount, bool may_stay) {
    return discount < 1 ? LW_DISCOUNTED : may_stay ? LW_TOTAL_REWARD : LW_SHORTEST_PATH;
}

static inline lw_criterion lw_criterion_of(const lw_problem *problem) {
    return lw_criterion_at(problem->discount, problem->may_stay);
}

/* Do only those policies count whose runs surely end? */
static inline bool lw_must_end(const lw_problem *problem) {
    return lw_criterion_of(problem) != LW_DISCOUNTED;
}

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

static inline int lw_rank_in(const int *order, int objective) {
    int rank = 0;
    while (order[rank] != objective)
        rank++;
    return rank;
}

/* Writes to `order` the `count` objectives named, then the others as `rest` has them.
 * Returns the place in `named` of one that is repeated or unknown, or -1 if all is well. */
int lw_complete_order(const int *named, int count, const int *rest, int objectives, int *order);

bool lw_problem_equal(const lw_problem *a, const lw_problem *b, int objectives);

#endif
