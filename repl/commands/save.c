#include "core/load/load.h"
#include "models/racetrack.h"
#include "repl/commands/commands.h"
#include "repl/files/files.h"

static bool run_save(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const char *path = expand_path(&scratch, given->words[0]);
    if (lw_format_named(path, &lw_track_format))
        return lw_fail(&self->monitor,
                       "save writes a session, as in 'save work.leeway'; 'export' writes a model");
    put_text(reply, "file", path);
    return save_session(self, path);
}

static bool run_open(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    if (!open_session(self, expand_path(&scratch, given->words[0])))
        return false;
    put_count(reply, "time", lw_episode_total(&self->episode, 1, (double[LW_MAX_OBJECTIVES]){0}));
    return info_command.run(self, given, reply);
}

static void show_open(const printer *out, const json_t *reply) {
    info_command.show(out, reply);
    if (get_count(reply, "time"))
        print(out, PLAIN, "The episode is at step %d.\n", get_count(reply, "time"));
}

const command save_command = {
    .name = "save",
    .usage = "FILE",
    .need = NEEDS_MODEL,
    .least = 1,
    .most = 1,
    .summary = "write the whole session to a file",
    .details = "It holds the model, the settings, the seed, the policy and the one before it, the episode, the "
               "breakpoints and the last curves, and needs no other file. One named .leeway is packed.",
    .example = "save work.leeway",
    .run = run_save,
    .show = show_written};

const command open_command = {.name = "open",
                              .usage = "FILE",
                              .least = 1,
                              .most = 1,
                              .summary = "go on with a saved session",
                              .details = "It replaces the present one, but for the device and the threads.",
                              .example = "open work.leeway",
                              .run = run_open,
                              .show = show_open};
