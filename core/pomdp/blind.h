/* The policy that a POMDP's solve falls back on. */
#ifndef LW_BLIND_H
#define LW_BLIND_H

#include "core/policy/policy.h"

/* Returns a policy that takes one action for ever, and so needs no preparing. Returns NULL, with the monitor's
 * error as it was, if runs must end or no action is available in every state. */
lw_policy *lw_blind_policy(const lw_job *job);

#endif
