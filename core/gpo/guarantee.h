/* The policy of `solve gpo`: the game's values, which decide what is allowed, and estimates, which only guide.
 *
 * A budget is the cost that may still be spent: the paper's remaining payoff, as a cost. */
#ifndef LW_GUARANTEE_H
#define LW_GUARANTEE_H

#include "core/gpo/game.h"

/* What is known of a row of the game. */
typedef struct {
    double need;  /* the least budget that allows it */
    double ample; /* the budget from which the best policy on average is safe after it */
} lw_row_remaining;

typedef struct {
    lw_policy base;
    lw_game game;
    double *values;   /* for each support */
    double guarantee; /* a cost */
    double remaining; /* at the start; infinite without a threshold */
    double unit;      /* the smallest cost of the promised objective */
    int simulations;
    bool plain;       /* it searches as the paper does, with no estimates */
    lw_policy *guide; /* see guide.c; may be NULL */
    lw_row_remaining *remaining_values;
    /* For each row and objective, its expected cost if the safest policy follows, and if the best does. They
     * take every belief to be uniform on its support. */
    double *safest, *freest;
} lw_guarantee;

extern const lw_policy_kind lw_guarantee_kind;

lw_policy *lw_solve_gpo(const lw_job *job);
/* Solves the game, for a kind of policy whose struct begins with lw_guarantee. */
lw_policy *lw_guarantee_new(const lw_job *job, const lw_policy_kind *kind, size_t size);
/* The row of a support that the estimates like best: among those that keep its value, or with `freely` among
 * all that risk no dead end. -1 if there is none. */
int lw_favourite_row(const lw_guarantee *policy, int support, bool freely);
/* Are the first costs better than the second, in the problem's order? */
bool lw_comes_first(const lw_guarantee *policy, const double *costs, const double *other);
/* A threshold that is as near the guarantee as its printed digits is the guarantee. Both are costs. */
bool lw_is_within_reach(const lw_model *model, int objective, double remaining, double guarantee);
void lw_find_guide(lw_guarantee *policy, const lw_job *job);
bool lw_guarantee_estimate(lw_guarantee *policy, const lw_job *job);

/* Equation 1 holds with equality, to within rounding. */
static inline bool lw_threshold_allows(const lw_guarantee *policy, double remaining, double need) {
    return need <= remaining + LW_TIE_TOLERANCE(policy->unit + fabs(remaining)) && !isinf(need);
}

/* Dividing by the discount magnifies rounding at every step. So after an allowed action the budget is never
 * less than the next support's value, which in exact numbers it is not, and some action is always allowed. */
static inline double lw_remaining_after(const lw_guarantee *policy, double remaining, int row,
                                        const lw_game_edge *edge) {
    const double rest = policy->game.discount > 0 ? (remaining - edge->cost) / policy->game.discount : INFINITY;
    return lw_threshold_allows(policy, remaining, policy->remaining_values[row].need)
               ? LW_MAX(rest, policy->values[edge->next])
               : rest;
}

/* A row's expected costs under a budget: between those of the safest and of the best policy. */
static inline void lw_row_estimate(const lw_guarantee *policy, int row, double remaining, double *costs) {
    const int objectives = policy->game.model->objectives;
    const lw_row_remaining own = policy->remaining_values[row];
    const double freedom = remaining >= own.ample  ? 1
                           : remaining <= own.need ? 0
                                                   : (remaining - own.need) / (own.ample - own.need);
    for (ptrdiff_t i = 0, at = (ptrdiff_t)row * objectives; i < objectives; i++, at++)
        costs[i] = policy->safest[at] + freedom * (policy->freest[at] - policy->safest[at]);
}

/* Estimates this close count as equal. */
static inline double lw_estimate_tie(const lw_guarantee *policy, int objective, double value) {
    return 1e-9 * policy->game.model->ranges[objective].finest + LW_TIE_TOLERANCE(value);
}

/* The order of the objectives in a support. */
static inline const int *lw_support_order(const lw_guarantee *policy, int support) {
    const lw_problem *problem = &policy->base.problem;
    const bool own = problem->orders_by_state && lw_support_size(&policy->game, support) == 1;
    return own ? lw_state_order(policy->base.model, problem, *lw_support_states(&policy->game, support))
               : problem->order;
}

#endif
