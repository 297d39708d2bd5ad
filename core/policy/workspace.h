/* What one solve leaves for the next. */
#ifndef LW_WORKSPACE_H
#define LW_WORKSPACE_H

#include "core/policy/policy.h"

typedef enum { LW_KEPT_MDP, LW_KEPT_COLUMNS, LW_KEPT_KINDS } lw_kept_kind;

/* Everything here is for one model, discount and device. */
typedef struct lw_workspace {
    double discount;
    const lw_device *device;
    lw_kept kept[LW_KEPT_KINDS];
} lw_workspace;

/* The data of that kind, which is zeroed if it is new. NULL if memory has run out. */
void *lw_workspace_keep(const lw_job *job, lw_kept_kind kind, size_t size, void (*release)(void *data));
void lw_workspace_drop(lw_workspace *workspace, lw_kept_kind kind);
void lw_workspace_clear(lw_workspace *workspace);

/* Records a weighted solve's weights and its bound in a policy that has its value, and judges whether it has
 * converged. */
void lw_policy_weigh(lw_policy *policy, const double *weights, double bound, const lw_job *job);

/* What progress calls the value at those weights. */
const char *lw_weighted_name(const lw_model *model, const double *weights);

#endif
