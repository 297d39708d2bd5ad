/* How each kind of policy is stored. */
#ifndef LW_STORE_KINDS_H
#define LW_STORE_KINDS_H

#include "core/policy/policy.h"
#include "core/store/archive.h"

/* Saves what is particular to a kind of policy, or given NULL opens it and returns the new policy. */
lw_policy *lw_store_own_part(lw_archive *archive, int kind, const lw_job *job, lw_policy *policy);

/* Each kind of policy's own part. */
typedef lw_policy *lw_policy_storer(lw_archive *archive, const lw_job *job, lw_policy *policy);

lw_policy_storer lw_store_table, lw_store_partial, lw_store_plan, lw_store_vectors, lw_store_guarantee,
    lw_store_safe;

/* A flag for each state. */
uint8_t *lw_store_ended(lw_archive *archive, lw_policy *policy);
/* What removed an action. */
int8_t lw_store_verdict(lw_archive *archive, const lw_model *model, int8_t removed_by);

#endif
