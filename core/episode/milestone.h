/* Milestones: the points of a run at which an objective's task is met or missed. `trace` and `break when` take
 * one in place of a condition, since a condition sees only the model's state and not what a task remembers. */
#ifndef LW_MILESTONE_H
#define LW_MILESTONE_H

#include "core/model/model.h"

typedef enum { LW_TASK_OPEN, LW_TASK_MET, LW_TASK_MISSED } lw_task_status;

typedef struct {
    int objective;         /* It is -1 if the text is no milestone, and so is to be read as a condition. */
    lw_task_status status; /* It is LW_TASK_OPEN if the text has only the objective's name. */
} lw_milestone;

/* Reads `[met|missed] OBJECTIVE`. A name alone that is also a condition stays a condition. Fails if `met` or
 * `missed` comes before a name that is no objective's, or if the objective is a total with no task. */
bool lw_read_milestone(const lw_model *model, const char *text, lw_milestone *milestone, lw_monitor *monitor);

/* How an objective's task stands in a state. It is met once nothing is left to do, though a safe part may
 * still be broken later. It is missed once it is false, or where the run is over and it is not met. */
lw_task_status lw_task_status_in(const lw_model *model, int objective, int state);

#endif
