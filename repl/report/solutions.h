/* The sections of a report that show policies. Each works in a scratch session with a planner of its own, so
 * that the user's session keeps its policy, its settings, its random stream and the work of its solves. */
#ifndef REPL_SOLUTIONS_H
#define REPL_SOLUTIONS_H

#include "repl/report/page.h"

/* Starts a session that has no model and no audience, and that hears the cancels of `self`. */
void start_beside(session *beside, const session *self);

/* Adds the policy in hand: its values, its world and its rules. */
void add_result(page *out, const session *self);

/* Adds the same for each point of the last sweep. A sweep keeps no policies, so each point is solved again. */
void add_sweep(page *out, const session *self);

#endif
