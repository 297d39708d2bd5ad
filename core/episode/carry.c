#include "core/episode/carry.h"

#include "core/question/question.h"

/* Sets the belief that a step of the old episode set. The start is found by the user's states alone, so that it
 * carries over to other objectives too. */
static bool carry_belief(const lw_episode *old, const lw_step *step, lw_episode *fresh) {
    LW_SCRATCH(scratch);
    const int count = step->belief.count;
    int *states = LW_NEW(&scratch, int, count), *matches = LW_NEW(&scratch, int, count);
    lw_entry *belief = LW_CLONE(&scratch, lw_entry, step->belief.at, count);
    if (scratch.failed)
        return false;
    for (int i = 0; i < count; i++) {
        states[i] = belief[i].index;
        matches[i] =
            lw_standing_for(fresh->model, LW_VIEW(fresh->model->start), lw_root_state(old->model, states[i]));
    }
    const bool comparable =
        lw_have_same_objectives(lw_specification_of(old->model), lw_specification_of(fresh->model));
    if (step != old->steps.at &&
        !(comparable && lw_match_states(old->model, states, count, fresh->model, matches)))
        return false;
    for (int i = 0; i < count; i++) {
        if (matches[i] < 0)
            return false;
        belief[i].index = matches[i];
    }
    return lw_episode_set_belief(fresh, (lw_distribution){belief, lw_entries_merge(belief, count)},
                                 &(lw_monitor){0});
}

static bool carry_step(const lw_episode *old, const lw_step *step, lw_episode *fresh) {
    const lw_model *model = fresh->model;
    const int action = lw_root_action(old->model, step[-1].belief.at->index, step->action);
    int seen = step->observation;
    if (action >= model->actions)
        return false;
    if (!model->observations) {
        const int row = lw_model_row(model, lw_episode_belief(fresh).at->index, action);
        seen = row < 0
                   ? -1
                   : lw_standing_for(model, lw_matrix_row(&model->edges, row), lw_root_state(old->model, seen));
    }
    return seen >= 0 && lw_episode_step(fresh, NULL, action, seen, &(lw_monitor){0});
}

bool lw_episode_carry(const lw_episode *old, lw_model *model, lw_episode *fresh, lw_monitor *monitor) {
    *fresh = (lw_episode){.model = model, .random = old->random};
    for (const lw_step *step = old->steps.at; step < old->steps.at + old->steps.count; step++) {
        const bool carried = step->action < 0 ? carry_belief(old, step, fresh) : carry_step(old, step, fresh);
        if (carried)
            continue;
        if (step > old->steps.at)
            lw_warn(monitor, "the episode is back at step %d, since its next step is not part of the new model",
                    fresh->steps.count - 1);
        break;
    }
    return fresh->steps.count > 0 || lw_episode_reset(fresh, model, monitor);
}
