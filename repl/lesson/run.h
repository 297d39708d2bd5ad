/* The state of a lesson, which run.c keeps and the commands in dialogue.c change. */
#ifndef REPL_LESSON_RUN_H
#define REPL_LESSON_RUN_H

#include "repl/lesson/lesson.h"

typedef enum { NOT_WAITING, FOR_GO, FOR_NUMBER, FOR_CHOICE, FOR_TASK } awaited;

typedef struct lesson_run {
    json_t *title;
    json_t *places; /* What is left of each script, innermost first: {script, line, text, narrating, depth}. */
    json_t *page;
    json_t *plot;  /* The name of what the page last showed, or NULL. */
    json_t *asked; /* The reply of the last `ask` or `task`, or NULL. */
    awaited waiting;
    double answer; /* The number or the choice's number that the student gave, or NAN. */
    int hints_given;
    bool is_lesson;   /* It is no plain script: `lesson` began it, or it has waited. */
    bool has_waited;  /* The student has had a turn. */
    bool running;     /* One of its scripts is running. */
    bool gone_on;     /* The student has ended the wait, and the scripts have not been resumed yet. */
    bool task_is_new; /* The task was set during the student's present line. */
} lesson_run;

/* Tests whether the front end has a student, for whom lessons wait. */
bool has_student(const session *self);

/* Makes the lesson wait, if there is a student, and returns whether it does. It keeps `asked`, which may be
 * NULL. */
bool lesson_wait(session *self, awaited what, json_t *asked);

/* Ends the wait and turns the page. The lesson resumes after the running command. */
void lesson_go_on(lesson_run *lesson);

/* Adds a paragraph to the page of the session's lesson, if it has one. An empty text is left out. */
void lesson_write(session *self, const char *kind, const char *text);

#endif
