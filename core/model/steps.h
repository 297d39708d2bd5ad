/* The step that a state stands for, in a model that is derived under a horizon.
 *
 * One stage of such a model, the clock (question/horizon.c), pairs each state with the number of steps taken.
 * It is a product whose record is that number, and the only one that has no pending objectives. */
#ifndef LW_STEPS_H
#define LW_STEPS_H

#include "core/model/model.h"

enum { LW_NO_STEP = -1 };

static inline bool lw_is_clock(const lw_model *model) {
    return model->derivation.record_of && !model->derivation.pending_objectives;
}

/* Does every run of the model end at a horizon? */
static inline bool lw_has_horizon(const lw_model *model) {
    while (model && !lw_is_clock(model))
        model = model->derivation.base;
    return model != NULL;
}

/* How many steps a run has taken when it is in this state, or LW_NO_STEP if the model has no horizon. */
static inline int lw_step_of(const lw_model *model, int state) {
    for (; model->derivation.base; model = model->derivation.base) {
        if (lw_is_clock(model))
            return model->derivation.record_of[state];
        state = model->derivation.origin.count ? model->derivation.origin.at[state] : state;
    }
    return LW_NO_STEP;
}

#endif
