#include "repl/plot/plots.h"
#include "tui/worker.h"

enum { TIMELINE_STEPS = 60 };

/* A pane with nothing to show gets the reason. */
static json_t *answer_to(session *self, const char *line, const char *part) {
    const json_t *reply = session_ask(self, line);
    if (!reply)
        return json_pack("{so}", "missing", text_json(self->monitor.error));
    return json_incref(part ? json_object_get(reply, part) : (json_t *)reply);
}

json_t *snapshot_of(session *self, const char *filter, const char *plot_options) {
    json_t *snapshot = json_object();
    put(snapshot, "models", answer_to(self, "load", "models"));
    put(snapshot, "lessons", answer_to(self, "lesson", "lessons"));
    put(snapshot, "device", answer_to(self, "device", NULL));
    if (!self->planner)
        return snapshot;
    put(snapshot, "info", answer_to(self, "info", NULL));
    put(snapshot, "actions", answer_to(self, "allowed", NULL));
    json_t *position = put(snapshot, "position", json_object());
    put_position(self, position);
    put_timeline(self, self->episode.steps.count - TIMELINE_STEPS, position);
    for (const lw_method *method = lw_methods; method->name; method++)
        if (method->for_pomdp == (session_model(self)->observations > 0))
            append(list_in(snapshot, "methods"),
                   json_pack("{ss ss}", "name", method->name, "summary", method->summary));
    for (int kind = 0; kind < plot_kind_count; kind++) {
        const char *name = plot_kinds[kind].name;
        char line[2 * LINE_SIZE];
        snprintf(line, sizeof line, "plot %s%s%s%s",
                 strncmp(plot_options, name, strlen(name)) == 0 ? plot_options : name,
                 *filter ? " find=\"" : "", filter, *filter ? "\"" : "");
        put(snapshot, name, answer_to(self, line, "figure"));
    }
    return snapshot;
}
