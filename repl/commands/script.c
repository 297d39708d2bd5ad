/* The commands that run scripts and steer the session itself: source, echo, history, dashboard and quit.
 */
#include "core/base/output.h"
#include "core/base/text.h"
#include "repl/commands/commands.h"
#include "repl/lesson/lesson.h"

enum { DEEPEST_SCRIPT = 16 };

static bool run_source(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    lw_text text;
    if (self->depth == DEEPEST_SCRIPT)
        return lw_fail(&self->monitor, "scripts are nested %d deep; does '%s' source itself?", DEEPEST_SCRIPT,
                       given->words[0]);
    if (!lw_text_read(&scratch, expand_path(&scratch, given->words[0]), &text, &self->monitor))
        return false;
    self->depth++;
    const bool ran = lesson_play(self, text.name, text.bytes, false);
    self->depth--;
    put_text(reply, "file", text.name);
    return ran;
}

static bool run_echo(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    LW_LIST(char) text = {0};
    for (int i = 0; i < given->count; i++) {
        if (i > 0)
            LW_PUSH(&scratch, text, ' ');
        LW_APPEND(&scratch, text, given->words[i], (int)strlen(given->words[i]));
    }
    if (!LW_PUSH(&scratch, text, 0))
        return lw_no_memory(&self->monitor);
    put_text(reply, "text", text.at);
    return true;
}

static void show_echo(const printer *out, const json_t *reply) {
    print_wrapped(out, 0, get_text(reply, "text"));
}

static bool write_transcript(FILE *file, const void *transcript, lw_monitor *monitor) {
    for (size_t i = 0; i < json_array_size(transcript); i++)
        fprintf(file, "%s\n", text_of(json_array_get(transcript, i)));
    return true;
}

static bool run_history(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    if (!given->count) {
        put(reply, "commands", json_copy(self->transcript));
        return true;
    }
    put_text(reply, "file", given->words[0]);
    return lw_write_file(expand_path(&scratch, given->words[0]), write_transcript, self->transcript,
                         &self->monitor);
}

static void show_history(const printer *out, const json_t *reply) {
    for (int i = 0; i < get_size(reply, "commands"); i++)
        print(out, PLAIN, "%s\n", get_text_at(reply, "commands", i));
    show_written(out, reply);
}

static bool run_dashboard(session *self, const call *given, json_t *reply) {
    if (!self->open_dashboard)
        return lw_fail(&self->monitor, "the dashboard cannot be opened from here");
    return self->open_dashboard(self);
}

static bool run_quit(session *self, const call *given, json_t *reply) {
    self->quit = true;
    return true;
}

const command source_command = {.name = "source",
                                .usage = "FILE",
                                .least = 1,
                                .most = 1,
                                .summary = "run the commands in a file",
                                .details = "Stops at the first that fails. A '#' begins a comment.",
                                .example = "source experiment.lw",
                                .unrecorded = true,
                                .run = run_source};

const command echo_command = {.name = "echo",
                              .usage = "[TEXT...]",
                              .most = ANY_COUNT,
                              .summary = "print a line of text",
                              .example = "echo \"Now with slack:\"",
                              .narrates = true,
                              .run = run_echo,
                              .show = show_echo};

const command quit_command = {.name = "quit",
                              .alias = "exit q",
                              .usage = "",
                              .summary = "leave; so does Ctrl-D",
                              .example = "quit",
                              .unrecorded = true,
                              .run = run_quit};

const command history_command = {.name = "history",
                                 .usage = "[FILE]",
                                 .most = 1,
                                 .summary = "list the commands so far, or write them as a script",
                                 .details = "It holds those that succeeded, the dashboard's keys included.",
                                 .example = "history session.lw",
                                 .unrecorded = true,
                                 .run = run_history,
                                 .show = show_history};

const command dashboard_command = {.name = "dashboard",
                                   .usage = "",
                                   .summary = "open the dashboard on this session",
                                   .details = "There, '?' lists the keys and 'q' comes back.",
                                   .example = "dashboard",
                                   .unrecorded = true,
                                   .run = run_dashboard};
