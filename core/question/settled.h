/* Totals that count until a task is done, or no policy can do it any more: `[settled TASK]`. */
#ifndef LW_QUESTION_SETTLED_H
#define LW_QUESTION_SETTLED_H

#include "core/question/memory.h"
#include "core/question/specification.h"

/* Turns the memory of a plain total until a task into that of the settled total. What policies can do is
 * limited by the specification's bans and horizon; NULL stands for neither. Returns false, with the reason in
 * the monitor, if the root is not listed, or if listing it with the task's memory fails. */
bool lw_settle_when_hopeless(lw_memory *memory, const lw_specification *specification, lw_monitor *monitor);

#endif
