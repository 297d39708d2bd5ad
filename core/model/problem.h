/* What a user asks of a model. A model brings its own; a policy remembers those that it was solved for. */
#ifndef LW_PROBLEM_H
#define LW_PROBLEM_H

#include <stdbool.h>

enum { LW_MAX_OBJECTIVES = 64 };

/* Arrays over objectives are in the declared order. */
typedef struct {
    double discount;
    int order[LW_MAX_OBJECTIVES]; /* highest priority first */
    bool orders_by_state;         /* some states keep the order that the model gives them */
    double slack[LW_MAX_OBJECTIVES];
    bool eta_given;
    double eta[LW_MAX_OBJECTIVES];
    bool limited[LW_MAX_OBJECTIVES]; /* its expected cost may be at most its limit */
    double limits[LW_MAX_OBJECTIVES];
    bool promised; /* there is a threshold: no run may cost more than `budget` on that objective */
    int promised_objective;
    double budget;
} lw_problem;

static inline double lw_eta(const lw_problem *problem, int objective) {
    return problem->eta_given ? problem->eta[objective] : (1 - problem->discount) * problem->slack[objective];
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
