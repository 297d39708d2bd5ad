/* Sweeps, fronts and episodes as records. */
#include "repl/commands/commands.h"
#include "repl/files/files.h"

static session *session_of(const lw_export *out) {
    return ((const session_export *)out)->self;
}

static void write_point(record_writer *writer, const json_t *sweep, const json_t *point, double at) {
    const lw_model *model = writer->out->planner->model;
    static const char *const MEASURED[] = {"mean", "stderr", "min", "max"};
    json_t *record = json_object();
    put_number(record, get_text(sweep, "setting"), at);
    put_text(record, "method", get_text(point, "method"));
    put_flag(record, "converged", get_flag(point, "converged"));
    put_by_objective(record, model, "value", json_object_get(point, "value"));
    if (has(get_item(sweep, "points", 0), "mean")) {
        for (int i = 0; i < LW_COUNT(MEASURED); i++)
            put_by_objective(record, model, MEASURED[i], json_object_get(point, MEASURED[i]));
        put_number(record, "violations", get_number(point, "violations"));
    }
    write_record(writer, record);
}

bool write_sweep(const lw_export *out) {
    const session *self = session_of(out);
    const json_t *sweep = self->swept_threshold ? self->payoffs : self->tradeoff;
    record_writer writer = {out, 0};
    for (int i = 0; i < get_size(sweep, "points"); i++) {
        const json_t *point = get_item(sweep, "points", i);
        write_point(&writer, sweep, point, get_number(point, "at"));
        if (has(point, "overlay"))
            write_point(&writer, sweep, json_object_get(point, "overlay"), get_number(point, "at"));
    }
    return sweep ? end_records(&writer) : lw_fail(out->monitor, "there is no sweep yet; try 'sweep slack 0 2'");
}

bool write_front(const lw_export *out) {
    const json_t *front = session_of(out)->front;
    record_writer writer = {out, 0};
    for (int i = 0; i < get_size(front, "vertices"); i++) {
        json_t *record = json_pack("{si}", "vertex", i + 1);
        put_by_objective(record, out->planner->model, "value", get_item(front, "vertices", i));
        write_record(&writer, record);
    }
    return front ? end_records(&writer) : lw_fail(out->monitor, "there is no front yet; 'pareto' finds it");
}

static json_t *belief_text(const lw_model *model, lw_distribution belief) {
    LW_SCRATCH(scratch);
    LW_LIST(char) text = {0};
    LW_FOR_ENTRIES (entry, belief) {
        char part[2 * LW_NAME_SIZE];
        const int length = snprintf(part, sizeof part, "%s%s=%s", text.count ? " " : "",
                                    LW_NAME(model, LW_STATE, entry->index), LW_DIGITS(entry->probability));
        LW_APPEND(&scratch, text, part, length);
    }
    return LW_PUSH(&scratch, text, 0) ? text_json(text.at) : json_null();
}

bool write_episode(const lw_export *out) {
    session *self = session_of(out);
    const lw_model *model = out->planner->model;
    json_t *reply = json_object();
    record_writer writer = {out, 0};
    put_timeline(self, 1, reply);
    for (int step = 0; step < self->episode.steps.count; step++) {
        const json_t *row = step ? get_item(reply, "timeline", step - 1) : NULL;
        const lw_distribution belief = LW_VIEW(self->episode.steps.at[step].belief);
        json_t *record = json_pack("{si}", "step", step);
        put_text(record, "action", has(row, "observation") ? get_text(row, "action") : NULL);
        if (model->observations)
            put_text(record, "observation", has(row, "observation") ? get_text(row, "observation") : NULL);
        put_by_objective(record, model, "reward", json_object_get(row, "reward"));
        if (out->planner->problem.has_threshold)
            put_number(record, "remaining", get_number(row, "remaining"));
        if (!model->observations)
            put(record, "state", name_json(model, LW_STATE, belief.at->index));
        else
            put(record, "belief",
                lw_has_extension(out->path, ".json") ? distribution_json(model, LW_STATE, belief)
                                                     : belief_text(model, belief));
        write_record(&writer, record);
    }
    json_decref(reply);
    return end_records(&writer);
}
