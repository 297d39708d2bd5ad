/* What an action that a policy does not take would change, in the objectives' own units. Each function needs
 * the advice on all actions. The sentences for one action are the `explain` operations of policy.h. */
#ifndef LW_EXPLAIN_H
#define LW_EXPLAIN_H

#include "core/policy/policy.h"

/* Returns how taking the action once would change each objective, as in "+3.451 steps, -32.36 unsafe". The text
 * is empty if nothing would change, or if the values are not known. */
lw_paragraph lw_describe_changes(const lw_policy *policy, const lw_advice *all, int action);

/* Tests whether the action would gain something, and is passed over because of the rates of exchange. */
bool lw_is_refused_by_rates(const lw_policy *policy, const lw_advice *all, int action);

/* Returns a sentence that gives the policy's weights as rates of exchange. It is empty if fewer than two
 * objectives have a weight. */
lw_paragraph lw_describe_rates(const lw_policy *policy);

#endif
