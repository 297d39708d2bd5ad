/* Saves and restores a session's episode and breakpoints. Each function both writes and reads, as archive.h
 * explains. An episode is stored as its steps, and its beliefs are worked out again by taking those steps. */
#include "core/store/store.h"

#include <float.h>

/* Takes a step that was read, or sets its belief. */
static void restore_step(lw_archive *archive, lw_episode *episode, const lw_step *step) {
    if (archive->failed)
        return;
    if (step->action >= 0) {
        lw_archive_check(archive,
                         lw_episode_step(episode, NULL, step->action, step->observation, archive->monitor));
        return;
    }
    const bool fits = episode->model->observations ? step->belief.count > 0 : step->belief.count == 1;
    if (lw_archive_require(archive, fits, "a belief"))
        lw_archive_check(archive, lw_episode_set_belief(episode, LW_VIEW(step->belief), archive->monitor));
}

static void store_step(lw_archive *archive, lw_episode *episode, int number) {
    LW_SCRATCH(scratch);
    const lw_model *model = episode->model;
    lw_step step = archive->file ? episode->steps.at[number] : (lw_step){0};
    lw_archive_key(archive, "step");
    const int last_action = number > 0 ? model->actions - 1 : -1; /* The first entry sets the belief. */
    step.action = lw_archive_int(archive, step.action, -1, last_action);
    if (step.action >= 0)
        step.observation =
            lw_archive_int(archive, step.observation, 0, lw_kind_count(model, lw_seen_kind(model)) - 1);
    else
        lw_archive_distribution(archive, LW_VIEW(step.belief), model->states, &scratch, &step.belief);
    if (!archive->file)
        restore_step(archive, episode, &step);
}

void lw_store_episode(lw_archive *archive, lw_episode *episode) {
    lw_archive_key(archive, "episode");
    episode->random.state = lw_archive_bits(archive, episode->random.state);
    const int steps = lw_archive_int(archive, episode->steps.count, 1, INT32_MAX);
    for (int number = 0; number < steps && !archive->failed; number++)
        store_step(archive, episode, number);
}

void lw_store_breakpoints(lw_archive *archive, const lw_model *model, lw_breakpoints *breakpoints) {
    /* For each kind of breakpoint, the number of things that it may name. */
    const int subjects[] = {[LW_AT_STATE] = lw_root_model(model)->states,
                            [LW_AT_ACTION] = LW_MAX(model->actions, lw_root_model(model)->actions),
                            [LW_AT_OBSERVATION] = lw_kind_count(lw_root_model(model), lw_seen_kind(model)),
                            [LW_AT_BELIEF] = lw_root_model(model)->states,
                            [LW_AT_REWARD] = model->objectives,
                            [LW_AT_SHRINKING] = 1,
                            [LW_AT_CONDITION] = 1};
    lw_archive_key(archive, "breakpoints");
    breakpoints->count = lw_archive_int(archive, breakpoints->count, 0, LW_MOST_BREAKPOINTS);
    for (lw_breakpoint *point = breakpoints->at; point < breakpoints->at + breakpoints->count; point++) {
        LW_SCRATCH(scratch);
        lw_archive_key(archive, "break");
        point->kind = (lw_break_kind)lw_archive_int(archive, (int)point->kind, LW_AT_STATE, LW_AT_CONDITION);
        point->subject = lw_archive_int(archive, point->subject, 0, subjects[point->kind] - 1);
        point->side = lw_archive_int(archive, point->side, -1, 1);
        point->level = lw_archive_number(archive, point->level, -DBL_MAX, DBL_MAX);
        const char *text = lw_archive_text(archive, &scratch, point->text.text);
        if (!archive->file)
            snprintf(point->text.text, sizeof point->text.text, "%s", text);
    }
}
