#include "tests/fuzz/targets.h"

#include "core/base/text.h"
#include "repl/command.h"

#include <stdlib.h>

enum { SMALL_MODEL = 300 };

static const struct {
    const char *name, *before, *command;
} TARGETS[] = {{"pomdp", "", "load %s"},
               {"pomdpx", "", "load %s"},
               {"drn", "", "load %s"},
               {"prism", "", "load %s"},
               {"props", "", "load courier props=%s"},
               {"track", "", "load %s"},
               {"osm", "", "load %s"},
               {"maze", "", "load hallway maze=%s"},
               {"alpha", "load tiger; discount 0.1", "import %s"},
               {"policy", "load tiger; discount 0.1", "import %s"},
               {"pg", "load tiger", "import %s"},
               {"csv", "load mix", "import %s"},
               {"json", "load tiger2", "import %s"},
               {"leeway", "", "open %s"},
               {"lw", "", NULL}};

static void ignore(void *context, const command *done, const json_t *reply) {
}

/* A script is only split, since running it could write anywhere. */
static bool split_script(const char *path, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_text text;
    bool split = lw_text_read(&scratch, path, &text, monitor);
    for (const char *rest = split ? text.bytes : ""; split && *rest;)
        split = split_command(&scratch, &rest, &(tokens){0}, monitor);
    return split;
}

/* Whatever was accepted must be usable, and must be saved and opened again. */
static void use(session *self, const char *folder) {
    static const char *const COMMANDS[] = {"info",          "allowed",          "step",
                                           "step 0",        "states",           "plot values",
                                           "plot tradeoff", "plot convergence", "break"};
    const lw_model *model = session_model(self);
    char line[2 * LW_MESSAGE_SIZE];
    if (model->states > SMALL_MODEL || model->actions > SMALL_MODEL || model->observations > SMALL_MODEL ||
        (self->policy && self->policy->kind->threshold_status))
        return;
    for (int i = 0; i < LW_COUNT(COMMANDS); i++)
        session_run(self, COMMANDS[i]);
    const bool from_file = !model->generator.domain && !self->policy;
    snprintf(line, sizeof line, "save %s/again; open %s/again", folder, folder);
    if (!session_run(self, line) && from_file) {
        fprintf(stderr, "%s\n", self->monitor.error);
        abort();
    }
}

bool fuzz_one(const char *target, const char *folder, const void *bytes, size_t size) {
    static session self;
    char path[LW_MESSAGE_SIZE], line[2 * LW_MESSAGE_SIZE];
    int row = 0;
    while (row < LW_COUNT(TARGETS) && strcmp(TARGETS[row].name, target) != 0)
        row++;
    snprintf(path, sizeof path, "%s/input.%s", folder, target);
    FILE *file = fopen(path, "we");
    if (row == LW_COUNT(TARGETS) || !file || fwrite(bytes, 1, size, file) != size || fclose(file) != 0)
        abort();
    session_start(&self, (audience){.reply = ignore});
    self.machine.threads = 1;
    snprintf(line, sizeof line, TARGETS[row].command ? TARGETS[row].command : "", path);
    const bool accepted = *line ? session_run(&self, TARGETS[row].before) && session_run(&self, line)
                                : split_script(path, &self.monitor);
    if (accepted && self.planner)
        use(&self, folder);
    session_end(&self);
    return accepted;
}
