/* Figures of how values change: with time, with slack, and with the threshold. */
#include "repl/plot/plots.h"

void put_axis(json_t *figure, const char *key, const lw_model *model, int objective) {
    const char *sense = model->sense[objective] > 0 ? "cost" : "reward";
    if (model->chance[objective])
        put_format(figure, key, "%s (probability)", LW_NAME(model, LW_OBJECTIVE, objective));
    else if (strcmp(LW_NAME(model, LW_OBJECTIVE, objective), sense) == 0)
        put_format(figure, key, "expected %s", sense);
    else
        put_format(figure, key, "%s (expected %s)", LW_NAME(model, LW_OBJECTIVE, objective), sense);
}

json_t *plot_convergence(session *self, lw_options options) {
    const progress_log *log = &self->progress;
    if (!log->count)
        return no_figure(self, "no solve has reported progress yet; 'solve' first");
    json_t *figure = figure_new("Convergence: %s", log->stage);
    const bool quick = log->points[log->count - 1].seconds < 1;
    put_text(figure, "x", quick ? "milliseconds" : "seconds");
    put_text(figure, "y", log->stage);
    json_t *values = series_new(figure, "value", log->count > 1 ? LINE : POINTS, 0), *bounds = NULL;
    const double final = log->points[log->count - 1].value,
                 reach = 4 * fabs(log->points[0].value - final) +
                         4 * fmax(fabs(log->points[log->count - 1].bound - final), fabs(final) / 4);
    for (int i = 0; i < log->count; i++) {
        const double time = log->points[i].seconds * (quick ? 1000 : 1);
        series_add(values, time, log->points[i].value);
        /* The first bounds can be so loose that they would flatten the rest. */
        if (fabs(log->points[i].bound - final) <= reach && (log->count > 1 || log->points[i].bound != final))
            series_add(bounds =
                           bounds ? bounds : series_new(figure, "bound", log->count > 1 ? DASHED : POINTS, 1),
                       time, log->points[i].bound);
    }
    return figure;
}

enum { SETTING = -1 };

/* The first curve is the sweep's own, and the second its overlay. The first objective may be SETTING. */
static void add_curve(json_t *figure, const json_t *sweep, int curve, const int *objectives) {
    json_t *line = NULL, *dots = NULL;
    for (int i = 0; i < get_size(sweep, "points"); i++) {
        const json_t *point =
            curve ? json_object_get(get_item(sweep, "points", i), "overlay") : get_item(sweep, "points", i);
        if (point && !line) {
            line = series_new(figure, get_text(point, "method"), curve ? DASHED : LINE, curve);
            dots = series_new(figure, "", POINTS, curve);
        }
        for (int copy = 0; point && copy < 2; copy++)
            series_add(copy ? dots : line,
                       objectives[0] == SETTING ? get_number(get_item(sweep, "points", i), "at")
                                                : get_number_at(point, "value", objectives[0]),
                       get_number_at(point, "value", objectives[1]));
    }
}

/* With more than two objectives the vertices are only projected, so no line joins them. */
static void add_front(json_t *figure, const json_t *front, const int *objectives) {
    for (int joined = 0; front && joined <= (get_size(front, "objectives") == 2); joined++) {
        json_t *series = series_new(figure, joined ? "" : "the front's vertices", joined ? LINE : POINTS, 3);
        for (int i = 0; i < get_size(front, "vertices"); i++)
            series_add(series, number_of(json_array_get(get_item(front, "vertices", i), (size_t)objectives[0])),
                       number_of(json_array_get(get_item(front, "vertices", i), (size_t)objectives[1])));
    }
}

/* A few points of the curve say which setting they have. */
static void label_settings(json_t *figure, const json_t *sweep, const int *objectives) {
    const int count = get_size(sweep, "points");
    double last[2] = {NAN, NAN};
    for (int i = 0; i < count; i += LW_MAX((count - 1) / 4, 1)) {
        const json_t *point = get_item(sweep, "points", i);
        const double x = get_number_at(point, "value", objectives[0]),
                     y = get_number_at(point, "value", objectives[1]);
        lw_paragraph text = {""};
        lw_say(&text, "%s %.3g", get_text(sweep, "setting"), get_number(point, "at"));
        if (isfinite(x + y) && !(fabs(x - last[0]) + fabs(y - last[1]) <= 1e-6 * (fabs(x) + fabs(y))))
            figure_label(figure, last[0] = x, last[1] = y, text.text);
    }
}

static json_t *plot_against_setting(const lw_model *model, const json_t *curve, int objective) {
    json_t *figure =
        figure_new("%s as %s grows", LW_NAME(model, LW_OBJECTIVE, objective), get_text(curve, "setting"));
    put_text(figure, "x", get_text(curve, "setting"));
    put_axis(figure, "y", model, objective);
    for (int i = 0; i < 2; i++)
        add_curve(figure, curve, i, (const int[]){SETTING, objective});
    return figure;
}

json_t *plot_tradeoff(session *self, lw_options options) {
    const lw_model *model = session_model(self);
    const json_t *curve = self->tradeoff;
    const int *order = self->planner->problem.order;
    const bool against = get_flag(curve, "against_setting");
    int objectives[] = {against ? SETTING : order[0], order[against ? 0 : LW_MAX(model->objectives - 1, 0)]};
    if (model->objectives < 2 && !against)
        return no_figure(self, "a trade-off needs two objectives, and this model has one");
    if (!curve && !self->front)
        return no_figure(self, "there is no curve yet; try 'sweep slack 0 5' or 'pareto'");
    if (!against && has(curve, "objective") &&
        objective_place(curve, get_text(curve, "objective")) != objectives[1])
        objectives[0] = objective_place(curve, get_text(curve, "objective"));
    for (int i = 0; i < 2; i++) {
        const char *name = lw_option_text(options, i ? "y" : "x");
        if (name && i == 0 && curve && strcmp(name, get_text(curve, "setting")) == 0 &&
            lw_lookup(model, LW_OBJECTIVE, lw_word_of(name)) < 0)
            objectives[0] = SETTING;
        else if (name && !lw_expect_name(model, LW_OBJECTIVE, lw_word_of(name), &objectives[i], &self->monitor))
            return NULL;
    }
    if (objectives[0] == SETTING)
        return plot_against_setting(model, curve, objectives[1]);
    json_t *figure = curve ? figure_new("The trade-off as %s grows", get_text(curve, "setting"))
                           : figure_new("The Pareto front");
    put_axis(figure, "x", model, objectives[0]);
    put_axis(figure, "y", model, objectives[1]);
    add_front(figure, self->front, objectives);
    add_curve(figure, curve, 0, objectives);
    add_curve(figure, curve, 1, objectives);
    label_settings(figure, curve, objectives);
    if (self->policy && self->policy->report.value)
        series_add(series_new(figure, "this policy", MARK, 2), self->policy->report.value[objectives[0]],
                   self->policy->report.value[objectives[1]]);
    return figure;
}

json_t *plot_payoffs(session *self, lw_options options) {
    const json_t *curve = self->payoffs;
    if (!curve)
        return no_figure(self, "there are no payoffs yet; try 'sweep threshold FROM TO'");
    const char *name = get_text(curve, "objective");
    const int objective = objective_place(curve, name);
    json_t *figure = figure_new("Payoffs against the threshold");
    put_text(figure, "x", "threshold");
    put_format(figure, "y", "%s (discounted)", name);
    const bool exact = has(get_item(curve, "points", 0), "optimum");
    json_t *spread = series_new(figure, "one deviation", BAND, 0),
           *threshold_status = series_new(figure, "threshold", BACKGROUND, 0);
    json_t *mean = series_new(figure, exact ? "best safe value" : "mean", LINE, 0),
           *sampled = has(get_item(curve, "points", 0), "overlay")
                          ? series_new(figure, "G-POMCP's mean", POINTS, 3)
                          : NULL,
           *worst = series_new(figure, "worst run", DASHED, 1);
    for (int i = 0; i < get_size(curve, "points"); i++) {
        const json_t *point = get_item(curve, "points", i);
        const double at = get_number(point, "at"), middle = get_number_at(point, "value", objective),
                     deviation = fmax(get_number_at(point, "deviation", objective), 0);
        if (isnan(middle))
            continue;
        series_add(spread, at, middle - deviation);
        series_add(spread, at, middle + deviation);
        series_add(threshold_status, at, at);
        series_add(mean, at, middle);
        const json_t *next = get_item(curve, "points", i + 1);
        const double edge = get_number(point, "worst_run"), share = (edge - at) / (get_number(next, "at") - at);
        for (int drop = 0; share >= -1e-9 && share < 1 && drop < 2; drop++)
            series_add(mean, edge, drop ? get_number_at(next, "value", objective) : middle);
        if (sampled)
            series_add(sampled, at, get_number_at(json_object_get(point, "overlay"), "mean", objective));
        series_add(worst, at, get_number_at(point, is_cost(curve, name) ? "max" : "min", objective));
    }
    const lw_problem *problem = &self->planner->problem;
    const double now = session_model(self)->sense[objective] * problem->threshold;
    if (problem->has_threshold && problem->threshold_objective == objective)
        series_add(series_new(figure, "now", MARK, 2), now, now);
    return figure;
}
