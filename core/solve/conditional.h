/* Chances and totals under a condition, `[A || B]`, on a Markov chain. */
#ifndef LW_CONDITIONAL_H
#define LW_CONDITIONAL_H

#include "core/language/property.h"
#include "core/policy/policy.h"

/* The two terms whose memories a term with a condition needs: A without the condition, and the chance of B.
 * They lie in the pool, and running out of memory shows there. */
lw_property lw_conditional_terms(lw_pool *pool, const lw_term *term);

/* Writes the value of A given B, from the start of a listed product of a chain with those two terms. A chance
 * is exactly 0 or 1 only if the graph shows it. A total is infinite if, without a discount, a run can meet B
 * and never do A. Returns false, with the reason in the monitor, if B has chance 0 or the solve fails. */
bool lw_conditional_value(const lw_model *product, const lw_engine *engine, double discount, double *value,
                          lw_monitor *monitor);

/* Writes, for each of the policy's objectives that is a settled total, that total over the runs that do its
 * task. It writes NAN for the other objectives, and wherever there is no such number: the policy never
 * succeeds, has no finite form, or has too many runs to list. Returns whether any objective is a settled total.
 */
bool lw_totals_given_success(lw_policy *policy, double *totals, const lw_monitor *monitor);

#endif
