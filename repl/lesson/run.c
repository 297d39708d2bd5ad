/* Starts, leaves and resumes a lesson's scripts, and keeps its page. See lesson.h for the idea. */
#include "repl/lesson/run.h"

#include "repl/commands/commands.h"
#include "repl/lesson/quantity.h"

#include <stdlib.h>

/* A script that never waits must not fill the memory with its page. */
enum { LONGEST_PAGE = 1000 };

void student_will_go_on(void *context) {
}

bool has_student(const session *self) {
    return self->listeners.wait == student_will_go_on;
}

/* The title is the comment on the first line, or else the script's name. Returns NULL if memory has run out. */
static lesson_run *lesson_new(const char *name, const char *text) {
    lesson_run *lesson = malloc(sizeof *lesson);
    if (!lesson)
        return NULL;
    lw_paragraph title = {""};
    if (strncmp(text, "# ", strlen("# ")) == 0)
        lw_say(&title, "%.*s", (int)strcspn(text + strlen("# "), "\r\n"), text + strlen("# "));
    *lesson = (lesson_run){.title = text_json(*title.text ? title.text : name),
                           .places = json_array(),
                           .page = json_array(),
                           .answer = NAN};
    return lesson;
}

static void lesson_free(lesson_run *lesson) {
    if (!lesson)
        return;
    json_decref(lesson->title);
    json_decref(lesson->places);
    json_decref(lesson->page);
    json_decref(lesson->plot);
    json_decref(lesson->asked);
    free(lesson);
}

void lesson_stop(session *self) {
    lesson_free(self->lesson);
    self->lesson = NULL;
}

/* The dashboard clears `script`, so one that a lesson has opened takes the student's commands. */
static bool is_in_script(const session *self) {
    return self->lesson && self->lesson->running && self->script;
}

bool lesson_is_running_a_line(const session *self) {
    return is_in_script(self) && self->lesson->is_lesson;
}

bool lesson_is_leaving(const session *self) {
    return is_in_script(self) && self->lesson->waiting != NOT_WAITING;
}

bool lesson_is_paused(const session *self) {
    return self->lesson && self->lesson->waiting == FOR_GO;
}

/* ---- The page ---- */

void lesson_write(session *self, const char *kind, const char *text) {
    if (!self->lesson || !*text)
        return;
    json_t *page = self->lesson->page;
    if (json_array_size(page) == LONGEST_PAGE)
        json_array_remove(page, 0);
    json_t *paragraph = append(page, json_object());
    put_text(paragraph, "text", text);
    put_text(paragraph, "kind", kind);
}

/* Returns the name of what a command has shown, or NULL if a pane has nothing to show for it. */
static const char *shown_by(const command *done, const json_t *reply) {
    static const struct {
        const char *command, *shown;
    } VIEWS[] = {{"watch", "frame"}, {"frame", "frame"}, {"list", "source"}, {"states", "states"}};
    if (done == &plot_command)
        return get_text(reply, "kind");
    for (int i = 0; i < LW_COUNT(VIEWS); i++)
        if (strcmp(done->name, VIEWS[i].command) == 0)
            return VIEWS[i].shown;
    return NULL;
}

static bool has_ended(const lesson_run *lesson) {
    return lesson->waiting == NOT_WAITING && !lesson->running && !lesson->gone_on;
}

void lesson_hear(session *self, const command *done, const char *line, const json_t *reply) {
    if (!is_in_script(self)) {
        if (self->lesson && has_ended(self->lesson) && (done == &load_command || done == &open_command))
            lesson_stop(self);
        return;
    }
    const bool runs_others = done == &source_command || done == &lesson_command;
    if (done == &echo_command)
        lesson_write(self, "say", get_text(reply, "text"));
    else if (self->narrating && !done->narrates && !runs_others && done != &narrate_command)
        lesson_write(self, "command", line);
    const char *shown = shown_by(done, reply);
    if (shown)
        session_keep(&self->lesson->plot, text_json(shown));
}

bool put_lesson(session *self, json_t *reply) {
    static const char *const WAITS[] = {NULL, "pause", "number", "choice", "task"};
    const lesson_run *lesson = self->lesson;
    if (!lesson || !lesson->is_lesson)
        return false;
    put_text(reply, "title", text_of(lesson->title));
    put(reply, "waiting", text_json(WAITS[lesson->waiting]));
    put(reply, "page", json_deep_copy(lesson->page));
    put(reply, "plot", text_json(json_string_value(lesson->plot)));
    return true;
}

/* ---- Starting and leaving ---- */

bool lesson_play(session *self, const char *name, const char *text, bool is_lesson) {
    if (!has_student(self) || is_in_script(self))
        return session_run_script(self, name, 1, text);
    lesson_run *lesson = lesson_new(name, text), *earlier = self->lesson;
    if (!lesson)
        return lw_no_memory(&self->monitor);
    lesson->is_lesson = is_lesson;
    lesson->running = true;
    self->lesson = lesson;
    const bool ran = session_run_script(self, name, 1, text);
    /* The script may have stopped its own lesson, so the session is asked for it again. */
    if (self->lesson && self->lesson->is_lesson) {
        self->lesson->running = false;
        lesson_free(earlier);
    } else {
        lesson_stop(self);
        self->lesson = earlier;
    }
    return ran;
}

bool lesson_wait(session *self, awaited what, json_t *asked) {
    if (!has_student(self))
        return false;
    if (!self->lesson)
        self->lesson = lesson_new("A question", "");
    lesson_run *lesson = self->lesson;
    if (!lesson)
        return false;
    lesson->waiting = what;
    lesson->is_lesson = lesson->has_waited = true;
    lesson->task_is_new = what == FOR_TASK;
    if (asked) {
        session_keep(&lesson->asked, json_deep_copy(asked));
        lesson->answer = NAN;
        lesson->hints_given = 0;
    }
    return true;
}

bool lesson_wait_after_failure(session *self) {
    if (!is_in_script(self) || !self->lesson->has_waited)
        return false;
    lesson_write(self, "wrong", self->monitor.error);
    lesson_write(self, "hint", "'go' tries that command again, and 'lesson off' stops the lesson.");
    return lesson_wait(self, FOR_GO, NULL);
}

void lesson_save_place(session *self, const char *rest_of_line, const char *later_lines) {
    LW_SCRATCH(scratch);
    LW_LIST(char) text = {0};
    LW_APPEND(&scratch, text, rest_of_line, (int)strlen(rest_of_line));
    LW_PUSH(&scratch, text, '\n');
    LW_APPEND(&scratch, text, later_lines, (int)strlen(later_lines));
    json_t *place = append(self->lesson->places, json_object());
    put_text(place, "script", self->script);
    put_count(place, "line", self->line);
    put(place, "text", json_stringn_nocheck(text.at, (size_t)text.count));
    put_flag(place, "narrating", self->narrating);
    put_count(place, "depth", self->depth);
}

/* ---- Going on ---- */

void lesson_go_on(lesson_run *lesson) {
    lesson->waiting = NOT_WAITING;
    lesson->gone_on = true;
    json_array_clear(lesson->page);
    session_keep(&lesson->plot, NULL);
}

bool lesson_takes_as_answer(const session *self, const char *word) {
    return self->lesson && !self->script && lw_parse_fraction(lw_word_of(word), &(double){0});
}

static bool run_from(session *self, const json_t *place) {
    const bool narrating = self->narrating;
    const int depth = self->depth;
    self->narrating = get_flag(place, "narrating");
    self->depth = get_count(place, "depth");
    const bool ran =
        session_run_script(self, get_text(place, "script"), get_count(place, "line"), get_text(place, "text"));
    self->narrating = narrating;
    self->depth = depth;
    return ran;
}

bool lesson_resume(session *self) {
    if (!self->lesson || !self->lesson->gone_on)
        return true;
    json_t *places = self->lesson->places;
    self->lesson->places = json_array();
    self->lesson->gone_on = false;
    self->lesson->running = true;
    bool ran = true;
    for (size_t i = 0; i < json_array_size(places) && self->lesson; i++) {
        json_t *place = json_array_get(places, i);
        if (self->lesson->waiting == NOT_WAITING)
            ran = run_from(self, place);
        else /* An inner script waits again, so this outer one keeps its place. */
            json_array_append(self->lesson->places, place);
    }
    if (self->lesson)
        self->lesson->running = false;
    json_decref(places);
    return ran;
}

bool lesson_check_task(session *self) {
    lesson_run *lesson = self->lesson;
    if (!lesson || lesson->waiting != FOR_TASK || self->quit)
        return true;
    const bool is_new = lesson->task_is_new;
    lesson->task_is_new = false;
    if (is_new || lw_cancelled(&self->monitor) || !condition_holds(self, get_text(lesson->asked, "condition")))
        return true;
    json_t *reply = json_pack("{ss sb sb}", "command", task_command.name, "ok", true, "done", true);
    put_text(reply, "text", "Right: the task is done.");
    lesson_go_on(lesson);
    lesson_write(self, "right", get_text(reply, "text"));
    self->listeners.reply(self->listeners.context, &task_command, reply);
    json_decref(reply);
    const bool ran = lesson_resume(self);
    if (self->lesson) /* The student's line is over, so the next one counts for a new task. */
        self->lesson->task_is_new = false;
    return ran;
}
