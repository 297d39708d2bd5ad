/* CM-Map's loop over the ranked objectives, for every way of solving one level. */
#ifndef LW_CMMAP_H
#define LW_CMMAP_H

#include "core/policy/policy.h"

/* One constrained problem: the least expected cost on one objective, under limits on others. */
typedef struct {
    /* The request. */
    int objective;
    double limits[LW_MAX_OBJECTIVES]; /* Infinite for an objective that has none. */
    double enough;   /* The solver may stop at a cost under this. Minus infinity asks for the optimum. */
    int levels_left; /* The levels that must share the remaining time, this one included. */
    /* No limit is set and this level has no slack, so only its optimal actions matter from now on. */
    bool may_narrow;

    /* The answer. */
    double value;  /* The cost of the best policy found, or NAN if the solver was stopped without one. */
    double bound;  /* No policy within the limits costs less. */
    bool narrowed; /* The solver has dropped the other actions, and needs no limit to keep this optimum. */
    /* The weights at which that policy is best: 1 for the objective and the duals for the limits, scaled to a
     * sum of 1. */
    double weights[LW_MAX_OBJECTIVES];

    /* A slack of 0 makes a limit of an optimum, which moves with the limits above it. For such an objective j,
     * rates[j][k] is the dual of limit k at j's level, and rates[j][j] is 1. All other rows are 0. */
    double rates[LW_MAX_OBJECTIVES][LW_MAX_OBJECTIVES];
} lw_level;

/* Fills in a level's answer, and remembers its policy. The policy of the level before meets this one's limits.
 * Returns false, with the reason in the job's monitor, if it fails. Being stopped is no failure. */
typedef bool lw_level_solver(void *solver, lw_level *level);

/* What CM-Map found. */
typedef struct {
    /* For each objective, its level's value and bound. They are NAN where a level gave none. */
    double optimum[LW_MAX_OBJECTIVES], bound[LW_MAX_OBJECTIVES];
    lw_level last; /* The last level that was solved. */
} lw_ranking;

/* Solves the job's objectives from the highest down, or only the highest if the job says so. The solver's last
 * policy is the answer. Fails if the solver or lw_reach_limits does. */
bool lw_cmmap(const lw_job *job, lw_level_solver *solve, void *solver, lw_ranking *ranking);

/* Has the solver find a policy that meets all the problem's limits, and starts `level` with those limits. A
 * limit that is met only to within the job's tolerance is widened to the policy's cost. Time is left for
 * `later_levels` more levels. Fails with LW_NO_SOLUTION if a limit is proven to be out of reach, and with
 * LW_PAST_LIMIT if it was not reached in time. */
bool lw_reach_limits(const lw_job *job, lw_level_solver *solve, void *solver, int later_levels,
                     lw_level *level);

/* Returns the most that an objective may cost, given its optimum: that plus its slack, or plus its rounding. */
double lw_slack_limit(const lw_job *job, int objective, double optimum);
/* Returns the gap to aim for at a value of the objective. It is lw_aim's, but asks for six digits even of a
 * value far under the smallest cost, such as a tiny chance. */
double lw_level_aim(const lw_job *job, int objective, double value);
/* Returns how many levels from the top have no slack, and may therefore be narrowed to their optimal actions.
 */
int lw_narrowable_levels(const lw_job *job);
/* Says whether any objective is limited at this level. */
bool lw_level_has_limits(const lw_level *level, int objectives);
/* Says whether the level's value is within the job's epsilon of its bound. */
bool lw_level_is_closed(const lw_job *job, const lw_level *level);

/* Copies the ranking into the report of a policy, which must have its value already. The report says that the
 * solve converged only if that value bears the ranking out. */
void lw_ranking_report(const lw_ranking *ranking, const lw_job *job, lw_policy *policy);

#endif
