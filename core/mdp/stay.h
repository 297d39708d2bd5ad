/* Runs that stay for ever where nothing costs anything. */
#ifndef LW_STAY_H
#define LW_STAY_H

#include "core/model/model.h"

/* Gives a listed MDP one more action, "stay", wherever a run can go on for ever at no cost. Returns the model
 * itself, held once more, if it needs none; and NULL, with the reason in the monitor, after a failure. */
lw_model *lw_model_with_stays(lw_model *base, lw_monitor *monitor);
/* Marks the rows of the end components that `rows` make: the sets of states that a policy can keep to for ever.
 */
bool lw_keep_end_components(const lw_model *model, uint8_t *rows, lw_monitor *monitor);
/* A state with one of those rows on which the objective gains, or -1. */
int lw_gaining_state(const lw_model *model, const uint8_t *rows, int objective);

#endif
