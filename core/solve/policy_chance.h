/* A finite policy's chances, computed without subtraction however small they are. */
#ifndef LW_SOLVE_CHANCE_H
#define LW_SOLVE_CHANCE_H

#include "core/policy/policy.h"

/* The probability that the policy's run ends with this verdict on an objective that is a chance. It is exactly
 * 0 if no run does. Fails as lw_unfold does. */
bool lw_chance_of_verdict(lw_policy *policy, int objective, bool verdict, double *chance, lw_monitor *monitor);

/* Says whether the model's costs give a small chance as the difference of two numbers near 1. */
bool lw_chance_cancels(const lw_model *model, int objective, double value);

/* Computes each such chance in `values` anew. They are in the model's own senses. Where the policy's runs are
 * too many to list, the values stay as they are. */
void lw_sharpen_chances(lw_policy *policy, double *values, lw_monitor *monitor);

#endif
