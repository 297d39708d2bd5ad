/* Runs that stay for ever where nothing costs anything. */
#ifndef LW_STAY_H
#define LW_STAY_H

#include "core/model/model.h"

/* Gives a listed MDP one more action, "stay", wherever a run can go on for ever at no cost. Returns the model
 * itself, held once more, if it needs none; and NULL, with the reason in the monitor, after a failure. */
lw_model *lw_model_with_stays(lw_model *base, lw_monitor *monitor);

/* Returns a state that has one of `rows` on which the objective's cost is negative, or -1 if there is none. */
int lw_gaining_state(const lw_model *model, const uint8_t *rows, int objective);

/* Says whether a row costs nothing on every objective. */
static inline bool lw_row_is_free(const lw_model *model, int row) {
    for (int i = 0; i < model->objectives; i++)
        if (lw_row_costs(model, row)[i] != 0)
            return false;
    return true;
}

#endif
