/* A policy as other solvers give it: at each belief, the action of the best alpha vector.
 *
 * Where a model has visible variables, each of their settings has vectors of its own, over its run of states.
 */
#ifndef LW_VECTORS_H
#define LW_VECTORS_H

#include "core/pomdp/blind.h"

typedef struct {
    lw_policy base;
    int groups, length;
    lw_alpha_set *alpha_sets; /* for each group and action; as costs */
} lw_vector_policy;

extern const lw_policy_kind lw_vector_kind;

/* Refuses sizes that are not the model's. */
lw_vector_policy *lw_vector_policy_new(const lw_job *job, int groups, int length);
bool lw_vector_policy_add(lw_vector_policy *policy, int group, int action, const double *costs,
                          lw_monitor *monitor);
/* Finds its value, unless that can only be sampled. */
bool lw_vector_policy_measure(lw_vector_policy *policy, lw_monitor *monitor);

/* The policy as a set of vectors, or NULL if it is of another kind. */
const lw_vector_policy *lw_given_vectors(const lw_policy *policy);

#endif
