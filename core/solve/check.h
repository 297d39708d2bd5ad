/* One question in PRISM's syntax, answered by the solvers that answer `solve`. */
#ifndef LW_CHECK_H
#define LW_CHECK_H

#include "core/solve/planner.h"

typedef struct {
    enum { LW_A_NUMBER, LW_A_VERDICT, LW_A_FRONT } kind;
    double value, bound; /* what a policy reaches, and what none can pass; NAN where there is none */
    lw_verdict verdict;
    bool converged;
    lw_front front; /* in the terms' own senses */
    int terms;
} lw_answer;

/* The policy may be NULL. Of the planner only the model, the discount and the machine count. */
bool lw_check(lw_pool *pool, const lw_planner *planner, lw_policy *policy, const char *property,
              lw_options options, lw_answer *answer, lw_monitor *monitor);

#endif
