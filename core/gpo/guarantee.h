/* clang-format off */
/* The policy of `solve gpo`. It holds the game's values, which decide which actions are allowed, and estimates
 * of expected costs, which only guide the choice among those.
 *
 * Throughout this folder `remaining` is the cost that a run may still pay without breaking the threshold: the
 * paper's remaining payoff, rem(h), with its sign turned. With V the game's values (game.h),
 *
 *     a row is allowed if   max over its edges of  cost + discount * V(next)  <=  remaining      (equation 1)
 *     after an edge,        remaining = (remaining - cost) / discount
 *
 * An agent that takes only allowed rows keeps the threshold on every run (Proposition 1).
 *
 * The estimates come from two policies of the MDP on supports (estimate.c). The safest policy takes only rows
 * that keep the value of their support. The unconstrained policy ignores the threshold. */
/* clang-format on */
#ifndef LW_GUARANTEE_H
#define LW_GUARANTEE_H

#include "core/gpo/game.h"

/* The two remaining costs at which the prospects of a row of the game change. */
typedef struct {
    double need;  /* The least remaining cost that allows the row. */
    double ample; /* The least at which the unconstrained policy may follow the row without any risk. */
} lw_row_remaining;

typedef struct {
    lw_policy base;
    lw_game game;
    double *values;   /* For each support, the cost that can be guaranteed from it. */
    double guarantee; /* The cost that can be guaranteed from the start. */
    double remaining; /* The threshold as a cost, or infinity if there is none. */
    double unit;      /* The smallest cost of the game's objective, to which tolerances are relative. */
    int simulations;  /* The number of simulations for each decision. */
    bool plain;       /* Set to search as the paper does, with no estimates. */
    lw_policy *guide; /* A controller that names preferred actions (guide.c), or NULL. */
    lw_row_remaining *remaining_values; /* One for each row of the game. */
    /* For each row and objective, the expected cost if the safest policy follows the row, and if the
     * unconstrained policy does. Both take every belief to be uniform on its support. */
    double *safest, *freest;
} lw_guarantee;

extern const lw_policy_kind lw_guarantee_kind;

/* Solves the game, and returns a policy that decides by G-POMCP. It fails as `lw_guarantee_new` does, and if
 * the threshold has a chance. */
lw_policy *lw_solve_gpo(const lw_job *job);

/* Sets `remaining` and `unit` from the job, whose model must be listed, and readies the game to be explored. */
void lw_guarantee_pose(lw_guarantee *policy, const lw_job *job);

/* Solves the game and the estimates, for a kind of policy whose struct has `size` bytes and begins with an
 * lw_guarantee. Returns NULL, with the reason in the monitor, if the discount is 1, if the threshold cannot be
 * guaranteed, or if memory runs out. */
lw_policy *lw_guarantee_new(const lw_job *job, const lw_policy_kind *kind, size_t size);

/* Returns the row of a support whose estimate is best, or -1 if there is none. It chooses among the rows that
 * keep the support's value, or with `unconstrained` among all that risk no dead end. */
int lw_favourite_row(const lw_guarantee *policy, int support, bool unconstrained);

/* Returns whether `costs` are lexicographically less than `other`, in the problem's order of objectives. */
bool lw_comes_first(const lw_guarantee *policy, const double *costs, const double *other);

/* Returns whether a threshold can be kept, given the guarantee. Both are costs. A threshold that differs from
 * the guarantee only past the printed digits counts as equal, so that users can type the guarantee back. */
bool lw_is_within_reach(const lw_model *model, int objective, double remaining, double guarantee);

/* Sets `policy->guide` where a guide would help. If none can be found it stays NULL, which is no error. */
void lw_find_guide(lw_guarantee *policy, const lw_job *job);

/* Fills `safest`, `freest` and each row's `ample`. It needs the game's values and each row's `need`. Returns
 * false, with the reason in the monitor, if the MDP on supports cannot be solved. */
bool lw_guarantee_estimate(lw_guarantee *policy, const lw_job *job);

/* Tests equation 1: whether `remaining` covers a worst case of `need`. Equality to within rounding is allowed,
 * and an infinite need never is. */
static inline bool lw_threshold_allows(const lw_guarantee *policy, double remaining, double need) {
    return need <= remaining + LW_TIE_TOLERANCE(policy->unit + fabs(remaining)) && !isinf(need);
}

/* Returns whether equation 1 allows a row of the game. */
static inline bool lw_row_is_allowed(const lw_guarantee *policy, int row, double remaining) {
    return lw_threshold_allows(policy, remaining, policy->remaining_values[row].need);
}

/* Returns the remaining cost after an edge of a row.
 *
 * If the row was allowed, then cost + discount * V(next) <= remaining, so in exact numbers the result is at
 * least V(next), and some action is allowed again. Dividing by the discount at every step would magnify
 * rounding until that failed, so the result is raised to V(next). */
static inline double lw_remaining_after(const lw_guarantee *policy, double remaining, int row,
                                        const lw_game_edge *edge) {
    const double rest = policy->game.discount > 0 ? (remaining - edge->cost) / policy->game.discount : INFINITY;
    if (!lw_row_is_allowed(policy, row, remaining))
        return rest;
    return LW_MAX(rest, policy->values[edge->next]);
}

/* Writes an estimate of a row's expected cost on each objective. It is the safest policy's at the row's `need`,
 * the unconstrained policy's from its `ample` on, and linear in `remaining` between them. */
static inline void lw_row_estimate(const lw_guarantee *policy, int row, double remaining, double *costs) {
    const int objectives = policy->game.model->objectives;
    const lw_row_remaining own = policy->remaining_values[row];
    double freedom = 0;
    if (remaining >= own.ample)
        freedom = 1;
    else if (remaining > own.need)
        freedom = (remaining - own.need) / (own.ample - own.need);
    const double *safest = policy->safest + (ptrdiff_t)row * objectives;
    const double *freest = policy->freest + (ptrdiff_t)row * objectives;
    for (int i = 0; i < objectives; i++)
        costs[i] = safest[i] + freedom * (freest[i] - safest[i]);
}

/* Returns the distance from `value` within which another estimate of an objective counts as equal. */
static inline double lw_estimate_tie(const lw_guarantee *policy, int objective, double value) {
    return 1e-9 * policy->game.model->ranges[objective].finest + LW_TIE_TOLERANCE(value);
}

/* Returns the order of the objectives in a support. A state's own order applies only where the state is known.
 * */
static inline const int *lw_support_order(const lw_guarantee *policy, int support) {
    const lw_problem *problem = &policy->base.problem;
    const bool own = problem->orders_by_state && lw_support_size(&policy->game, support) == 1;
    return own ? lw_state_order(policy->base.model, problem, *lw_support_states(&policy->game, support))
               : problem->order;
}

#endif
