#include "core/base/output.h"
#include "repl/commands/commands.h"
#include "repl/files/files.h"
#include "repl/report/report.h"

typedef struct {
    const char *what, *extension;
    bool (*write)(const lw_export *out);
} exporter;

/* The first row with an extension is its default. */
static const exporter EXPORTERS[] = {
    {"model", ".mdp", lw_write_cassandra},
    {"model", ".pomdp", lw_write_cassandra},
    {"model", ".drn", lw_write_drn},
    {"model", ".lp", lw_write_program},
    {"model", ".mps", lw_write_program},
    {"policy", ".csv", write_policy_records},
    {"policy", ".json", write_policy_records},
    {"policy", ".alpha", lw_write_alpha_vectors},
    {"policy", ".policy", lw_write_alpha_vectors},
    {"policy", ".pg", lw_write_controller_pg},
    {"policy", ".dot", lw_write_controller_dot},
    {"policy", ".gv", lw_write_controller_dot},
    {"model", ".dot", lw_write_model_dot},
    {"model", ".gv", lw_write_model_dot},
    {"policy", ".geojson", write_routes},
    {"sweep", ".csv", write_sweep},
    {"sweep", ".json", write_sweep},
    {"pareto", ".csv", write_front},
    {"pareto", ".json", write_front},
    {"episode", ".csv", write_episode},
    {"episode", ".json", write_episode},
    {"rules", ".txt", write_rules},
    {"rules", ".dot", write_rules},
    {"rules", ".gv", write_rules},
    {"report", ".html", write_report},
};

static const exporter *find_exporter(const char *what, const char *path, lw_monitor *monitor) {
    lw_listing known = {0};
    for (const exporter *row = EXPORTERS; row < EXPORTERS + LW_COUNT(EXPORTERS); row++) {
        if (what && !lw_word_is(lw_word_of(what), row->what))
            continue;
        if (lw_has_extension(path, row->extension))
            return row;
        if (!strstr(known.text, row->extension))
            lw_listing_add(&known, row->extension);
    }
    if (known.text[0])
        lw_set_error(monitor, "export knows the format by the extension, which%s%s is one of %s",
                     what ? " for the " : "", what ? what : "", known.text);
    else
        lw_set_error(monitor,
                     "export writes the model, policy, rules, sweep, pareto, episode or report, not '%s'; put "
                     "a path with "
                     "spaces in quotes",
                     what);
    return NULL;
}

typedef struct {
    session_export request;
    const exporter *chosen;
} job;

static bool write_export(FILE *file, const void *data, lw_monitor *monitor) {
    job work = *(const job *)data;
    work.request.base.file = file;
    return work.chosen->write(&work.request.base) && lw_may_go_on(monitor);
}

static bool run_export(session *self, const call *given, json_t *reply) {
    LW_SCRATCH(scratch);
    const char *path = expand_path(&scratch, given->words[given->count - 1]);
    const job work = {{{NULL, path, self->planner, self->policy, given->options, &self->monitor}, self},
                      find_exporter(given->count == 2 ? given->words[0] : NULL, path, &self->monitor)};
    if (!work.chosen)
        return false;
    if (work.chosen->write == lw_write_program && !session_model(self)->objectives)
        return lw_fail(&self->monitor, "a linear program needs an objective; 'objectives' sets one");
    if (given->options[0] && work.chosen->write != lw_write_program)
        return lw_fail(&self->monitor, "objective= is for .lp and .mps");
    if (work.chosen->write == lw_write_model_dot && !lw_expect_drawable(self->planner->model, &self->monitor))
        return false;
    if (strcmp(work.chosen->what, "model") == 0 &&
        !lw_planner_prepare(self->planner, (lw_form){.listed = true}, 0, &self->monitor))
        return false;
    if (work.chosen->write == lw_write_model_dot &&
        lw_specification_has_bans(&self->planner->request.specification))
        lw_warn(&self->monitor,
                "the drawing lacks the actions that are banned, so it shows the model under the bans");
    if (strcmp(work.chosen->what, "policy") == 0) {
        if (!self->policy)
            return lw_fail(&self->monitor, "there is no policy yet; 'solve' makes one");
        put_staleness(self, reply);
    }
    put_text(reply, "file", path);
    put_text(reply, "what", work.chosen->what);
    return lw_write_file(path, write_export, &work, &self->monitor);
}

void show_written(const printer *out, const json_t *reply) {
    if (has(reply, "file"))
        print(out, PLAIN, "wrote %s\n", get_text(reply, "file"));
}

const command export_command = {
    .name = "export",
    .usage = "[model|policy|rules|sweep|pareto|episode|report] FILE",
    .options = "objective=NAME",
    .need = NEEDS_MODEL,
    .least = 1,
    .most = 2,
    .summary = "write the model, the policy, a table or a page to hand out",
    .details = "The extension says which format. A model is .mdp, .pomdp or .drn, and its linear program .lp "
               "or .mps, for the last objective or the one named. A policy is .csv, .json, .alpha, .pg, "
               ".policy, .dot, or for a street map .geojson. The last sweep, the front and the episode are "
               ".csv or .json. Rules are .txt or .dot. 'export model FILE.dot' draws a model of up to 2000 "
               "states for Graphviz. A report is one .html page with the model, the result, and sliders over "
               "the last sweep, the episode and the watched frames. Add .gz to pack any of them.",
    .example = "export sweep curve.csv",
    .run = run_export,
    .show = show_written};
