/* One question in PRISM's syntax, answered by the solvers that answer `solve`. */
#ifndef LW_CHECK_H
#define LW_CHECK_H

#include "core/solve/planner.h"

typedef struct {
    enum { LW_A_NUMBER, LW_A_VERDICT, LW_A_FRONT } kind;
    double value; /* What a policy reaches, or NAN. */
    double bound; /* What no policy can pass, or NAN. */
    lw_verdict verdict;
    bool about_the_best; /* The verdict is on the best policy, as that of Pmax>=0.9 is, and not on the worst. */
    bool about_given_policy; /* The verdict is on a conditional value, which is that of the policy in hand. */
    bool converged;
    int queries;    /* The terms of a multi(...) that ask for an optimum. */
    lw_front front; /* Each vertex has a number for each of those, in its own sense. */
} lw_answer;

/* Answers a property, with the options time= and epsilon=. The policy may be NULL. Of the planner only the
 * loaded model, the discount and the machine count. A front lies in the pool. Returns false, with the reason in
 * the monitor, if the property is wrong or no answer was found. */
bool lw_check(lw_pool *pool, const lw_planner *planner, lw_policy *policy, const char *property,
              lw_options options, lw_answer *answer, lw_monitor *monitor);

#endif
