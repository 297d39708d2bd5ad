/* The commands `lesson` and `narrate`. Lessons are the scripts in models/lessons, which are built into the
 * program. The first line of each is a comment with its title. */
#include "repl/lesson/lesson.h"
#include "core/base/output.h"
#include "models/catalog.h"
#include "repl/commands/commands.h"

/* The order in which to teach the lessons. A lesson keeps the number with which it was released. */
static const int COURSE[] = {11, 1, 2, 3, 4, 12, 5, 6, 13, 7, 8, 9, 10, 14};

/* Returns the lesson with that number, counted from 1, or NULL. */
static const lw_embedded *lesson_numbered(int number) {
    int seen = 0;
    for (const lw_embedded *file = lw_embedded_files; file->name; file++) {
        if (strncmp(file->name, "lessons/", strlen("lessons/")) != 0)
            continue;
        seen++;
        if (seen == number)
            return file;
    }
    return NULL;
}

static bool write_lesson(FILE *file, const void *text, lw_monitor *monitor) {
    fputs(text, file);
    return true;
}

static bool run_lesson(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    int count = 0, number = 0;
    while (lesson_numbered(count + 1))
        count++;
    if (!given->count) {
        for (int i = 1; i <= count; i++) {
            const char *title = lesson_numbered(i)->text + strlen("# ");
            append(list_in(reply, "lessons"), json_stringn(title, strcspn(title, "\n")));
        }
        for (int i = 0; i < LW_COUNT(COURSE); i++)
            if (COURSE[i] <= count)
                append(list_in(reply, "course"), json_integer(COURSE[i]));
        return true;
    }
    if (given->count == 1 && strcmp(given->words[0], "off") == 0) {
        put_flag(reply, "stopped", self->lesson != NULL);
        lesson_stop(self);
        return true;
    }
    if (!lw_expect_count(lw_word_of(given->words[0]), "the lesson's number", 1, count, &number, &self->monitor))
        return false;
    const lw_embedded *lesson = lesson_numbered(number);
    if (given->count > 1) {
        put_text(reply, "file", given->words[1]);
        return lw_write_file(expand_path(&scratch, given->words[1]), write_lesson, lesson->text,
                             &self->monitor);
    }
    return lesson_play(self, lesson->name, lesson->text, true);
}

static void show_lesson(const printer *out, const json_t *reply) {
    for (int i = 0; i < get_size(reply, "course"); i++) {
        const int number = (int)get_number_at(reply, "course", i);
        print(out, PLAIN, "  %2d  %s\n", number, get_text_at(reply, "lessons", number - 1));
    }
    if (has(reply, "stopped"))
        print(out, FAINT, get_flag(reply, "stopped") ? "The lesson is stopped.\n" : "No lesson was running.\n");
    if (has(reply, "lessons"))
        print(out, FAINT, "Take them from the top. 'lesson N' plays one, and 'lesson N FILE' copies it.\n");
    show_written(out, reply);
}

static bool run_narrate(session *self, const call *given, json_t *reply) {
    if (!self->script)
        return lw_fail(&self->monitor, "narrate belongs in a script");
    self->narrating = true;
    return true;
}

const command lesson_command = {
    .name = "lesson",
    .usage = "[N|off] [FILE]",
    .most = 2,
    .summary = "list the lessons, play one, or copy one",
    .details = "A lesson is a plain script, which loads its own model. With a file, it is "
               "written there for you to edit, and 'source' plays the copy. While a lesson waits you can "
               "run any command; 'go' goes on, and 'lesson off' stops it.",
    .example = "lesson 1",
    .unrecorded = true,
    .run = run_lesson,
    .show = show_lesson};

const command narrate_command = {.name = "narrate",
                                 .usage = "",
                                 .summary = "show each command of this script before it runs",
                                 .example = "narrate",
                                 .unrecorded = true,
                                 .run = run_narrate};
