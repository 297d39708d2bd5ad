/* Solves along a range of one setting. The session's settings and policy stay as they are. */
#include "repl/commands/commands.h"

enum { MOST_POINTS = 10000 };

typedef struct {
    bool eta;
    double from, to;
    int points;
    int objective; /* -1 moves them all */
    const char *method;
} range;

static bool read_range(session *self, const call *given, range *line) {
    lw_monitor *monitor = &self->monitor;
    const lw_word what = lw_word_of(given->words[0]);
    const char *objective = lw_option_text(given->options, "objective");
    *line = (range){.eta = lw_word_is(what, "eta"),
                    .points = 11,
                    .objective = -1,
                    .method = lw_option_text(given->options, "method")};
    if (!line->eta && !lw_word_is(what, "slack"))
        return lw_fail(monitor, "sweep moves slack or eta, not '%s'", what.at);
    if (line->eta && !line->method)
        line->method = session_model(self)->observations ? "lpbvi" : "lvi";
    return lw_expect_range(lw_word_of(given->words[1]), "the start of the range", 0, LW_MAX_COST, &line->from,
                           monitor) &&
           lw_expect_range(lw_word_of(given->words[2]), "the end of the range", 0, LW_MAX_COST, &line->to,
                           monitor) &&
           lw_option_count(given->options, "points", 1, MOST_POINTS, &line->points, monitor) &&
           (!objective || lw_expect_name(session_model(self), LW_OBJECTIVE, lw_word_of(objective),
                                         &line->objective, monitor));
}

static void move_setting(lw_settings *settings, int objectives, const range *line, double at) {
    for (int i = 0; i < objectives; i++) {
        if (line->eta)
            settings->eta[i] = lw_eta(settings, i);
        if (line->objective < 0 || line->objective == i)
            (line->eta ? settings->eta : settings->slack)[i] = at;
    }
    settings->eta_given = line->eta; /* under a moving slack, a fixed eta would leave lvi where it is */
}

static bool solve_point(session *self, const call *given, const range *line, double at, json_t *points) {
    const lw_settings before = self->planner->settings;
    const char *options[3] = {NULL};
    for (int i = 0; given->options[i]; i++)
        if (strncasecmp(given->options[i], "time=", 5) == 0 ||
            strncasecmp(given->options[i], "epsilon=", 8) == 0)
            options[options[0] && strncasecmp(options[0], given->options[i], 4) != 0] = given->options[i];
    move_setting(&self->planner->settings, session_model(self)->objectives, line, at);
    lw_policy *policy = lw_solve(self->planner, line->method, options, &self->monitor);
    self->planner->settings = before;
    if (!policy)
        return false;
    json_t *point = append(points, json_object());
    put_number(point, "at", at);
    put_report(policy, point);
    lw_policy_free(policy);
    return true;
}

static bool run_sweep(session *self, const call *given, json_t *reply) {
    range line;
    if (!read_range(self, given, &line))
        return false;
    put_text(reply, "setting", line.eta ? "eta" : "slack");
    put(reply, "objective", name_json(session_model(self), LW_OBJECTIVE, line.objective));
    put_objectives(self, reply);
    json_t *points = put(reply, "points", json_array());
    const double began = lw_now();
    for (int i = 0; i < line.points && !lw_cancelled(&self->monitor); i++) {
        if (!solve_point(self, given, &line, line.from + (line.to - line.from) * i / LW_MAX(line.points - 1, 1),
                         points))
            return false;
        self->monitor.began = began;
        lw_progress(&self->monitor, "points", i + 1, line.points);
    }
    put_number(reply, "seconds", lw_now() - began);
    return true;
}

static void show_sweep(const printer *out, const json_t *reply) {
    table grid = {0};
    table_column(&grid, get_text(reply, "setting"));
    table_objectives(&grid, reply);
    table_head(&grid, "slack kept|method");
    for (int i = 0; i < get_size(reply, "points"); i++) {
        const json_t *point = get_item(reply, "points", i);
        const bool kept = get_flag(point, "slack_kept");
        table_number(&grid, PLAIN, get_number(point, "at"));
        table_values(&grid, PLAIN, reply, json_object_get(point, "value"));
        table_text(&grid, kept ? GOOD : CAUTION, "%s",
                   kept                       ? "yes"
                   : has(point, "slack_kept") ? "no"
                                              : "unknown");
        table_text(&grid, FAINT, "%s%s", get_text(point, "method"),
                   get_flag(point, "converged") ? "" : ", not converged");
    }
    table_print(&grid, out);
}

const command sweep_command = {
    .name = "sweep",
    .usage = "slack|eta FROM TO [points=N] [objective=NAME]",
    .options = "points=N objective=NAME method=METHOD time=S epsilon=E",
    .need = NEEDS_MODEL,
    .least = 3,
    .most = 3,
    .summary = "trace the trade-off along a setting",
    .details = "Solves at evenly spaced points, 11 by default, and leaves your settings and policy as they "
               "are. Without an objective, every slack moves. time and epsilon apply to each point.",
    .example = "sweep slack 0 2 points=5",
    .run = run_sweep,
    .show = show_sweep};
