/* Commands for scripts. */
#include "core/base/text.h"
#include "repl/commands/commands.h"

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
    const bool ran = session_run_script(self, text.name, 1, text.bytes);
    self->depth--;
    put_text(reply, "file", text.name);
    return ran;
}

static bool run_echo(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    LW_LIST(char) text = {0};
    for (int i = 0; i < given->count; i++) {
        LW_APPEND(&scratch, text, " ", i > 0);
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
                                .run = run_source};

const command echo_command = {.name = "echo",
                              .usage = "[TEXT...]",
                              .most = ANY_COUNT,
                              .summary = "print a line of text",
                              .example = "echo \"Now with slack:\"",
                              .run = run_echo,
                              .show = show_echo};

const command quit_command = {.name = "quit",
                              .alias = "exit",
                              .usage = "",
                              .summary = "leave; so does Ctrl-D",
                              .example = "quit",
                              .run = run_quit};
