/* CM-Map's loop over levels, for every way of solving one level. */
#ifndef LW_CMMAP_H
#define LW_CMMAP_H

#include "core/policy/policy.h"

/* One constrained problem: the least expected cost on one objective, under limits on others. */
typedef struct {
    int objective;
    double limits[LW_MAX_OBJECTIVES]; /* infinite where there is none */
    double enough;                    /* the solver may stop at a cost under this; minus infinity never is */
    int levels_left;                  /* this one included, for a solver that must share out its time */
    bool may_narrow; /* no limit is set and no slack is given, so only this level's best actions matter from now
                        on */

    double value;  /* of the best policy found; NAN if the solver was stopped without one */
    double bound;  /* no policy within the limits costs less */
    bool narrowed; /* the solver has dropped the other actions, and needs no limit to keep this optimum */
    double
        weights[LW_MAX_OBJECTIVES]; /* at which that policy is best: the limits' duals, scaled to a sum of 1 */
} lw_level;

typedef bool lw_level_solver(void *solver, lw_level *level);

typedef struct {
    double optimum[LW_MAX_OBJECTIVES], bound[LW_MAX_OBJECTIVES];
    lw_level last;
} lw_ranking;

/* The solver's last policy is the answer. */
bool lw_cmmap(const lw_job *job, lw_level_solver *solve, void *solver, lw_ranking *ranking);

/* The most that an objective may cost, given its optimum. */
double lw_slack_limit(const lw_job *job, int objective, double optimum);
/* How many levels from the top may be narrowed. */
int lw_narrowable_levels(const lw_job *job);
bool lw_level_has_limits(const lw_level *level, int objectives);
/* Is the gap between its value and its bound closed? */
bool lw_level_is_closed(const lw_job *job, const lw_level *level);

/* Copies the ranking into the report of a policy that has its value, and checks the one against the other. */
void lw_ranking_report(const lw_ranking *ranking, const lw_job *job, lw_policy *policy);

#endif
