/* Lessons that listen. A lesson is a script that may wait for the student: at `pause`, `ask` or `task`.
 *
 * A waiting lesson is a saved place, and no loop that reads input. The command that waits makes each running
 * script save what is left of it and return, so the front end gets control back, and the student can run any
 * command. When the student goes on, the saved rests are run, innermost first. */
#ifndef REPL_LESSON_H
#define REPL_LESSON_H

#include "repl/command.h"

/* ---- For front ends. ---- */

/* A front end that has a student makes this the `wait` of its audience. Lessons then save their place and
 * return. Under any other audience they run to their end. */
void student_will_go_on(void *context);

/* Puts `title`, `waiting`, `page` and `plot`. `waiting` is "pause", "number", "choice" or "task", or null once
 * the lesson has ended. `page` has the lesson's words since the student last went on, as [{text, kind}], where
 * the kind is "say", "command", "question", "choice", "right", "wrong" or "hint". `plot` is the kind of the
 * page's last plot, or "frame", "source" or "states" after the commands that show those, or null.
 *
 * Returns false if there is no lesson. One that has ended stays until `go`, `lesson off`, or another model. */
bool put_lesson(session *self, json_t *reply);

/* Tests whether the running command is the lesson's, and not the student's. */
bool lesson_is_running_a_line(const session *self);

/* Tests whether the lesson waits for nothing but `go`. */
bool lesson_is_paused(const session *self);

/* ---- For the commands that start and stop lessons. ---- */

/* Runs a script that may wait. Unless `is_lesson` is set, it becomes the session's lesson only if it does wait,
 * and otherwise leaves a waiting lesson as it was. Fails as session_run_script does. */
bool lesson_play(session *self, const char *name, const char *text, bool is_lesson);

/* Forgets the session's lesson, if it has one. */
void lesson_stop(session *self);

/* ---- For the dispatcher. ---- */

/* Tests whether the running scripts must save their places and return. */
bool lesson_is_leaving(const session *self);

/* Saves what is left of the running script: the rest of its present line, and the lines after that. */
void lesson_save_place(session *self, const char *rest_of_line, const char *later_lines);

/* Makes a lesson that has waited before wait again, because its command has failed. The student may have
 * caused that, and can mend it. Returns false if there is no such lesson. */
bool lesson_wait_after_failure(session *self);

/* Notes on the page a command that has succeeded, if it was the lesson's. */
void lesson_hear(session *self, const command *done, const char *line, const json_t *reply);

/* Tests whether a word that the student typed alone stands for `answer WORD`. */
bool lesson_takes_as_answer(const session *self, const char *word);

/* Runs the lesson up to its next wait, if the student has gone on. Returns false if one of its commands fails.
 */
bool lesson_resume(session *self);

/* Tests the waiting task after a line of the student's, and resumes the lesson if it is done. */
bool lesson_check_task(session *self);

#endif
