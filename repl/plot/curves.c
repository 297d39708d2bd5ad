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
    const int last = log->count - 1;
    const bool quick = log->points[last].seconds < 1, single = log->count == 1;
    json_t *figure = figure_new("Convergence: %s", log->stage);
    put_text(figure, "x", quick ? "milliseconds" : "seconds");
    put_text(figure, "y", log->stage);
    /* The first bounds can be so loose that they would flatten the rest, so only those within reach of the
     * final value are drawn. */
    const double final = log->points[last].value;
    const double reach = 4 * fabs(log->points[0].value - final) +
                         4 * fmax(fabs(log->points[last].bound - final), fabs(final) / 4);
    json_t *values = series_new(figure, "value", single ? POINTS : LINE, 0);
    json_t *bounds = NULL;
    for (int i = 0; i < log->count; i++) {
        const double time = log->points[i].seconds * (quick ? 1000 : 1), bound = log->points[i].bound;
        series_add(values, time, log->points[i].value);
        if (!(fabs(bound - final) <= reach) || (single && bound == final))
            continue;
        if (!bounds)
            bounds = series_new(figure, "bound", single ? POINTS : DASHED, 1);
        series_add(bounds, time, bound);
    }
    return figure;
}

/* In place of the objective on the horizontal axis: the setting that was swept. */
enum { SETTING = -1 };

/* Adds a sweep's points and the line through them: its own, or those of its overlay by another method.
 * `objectives` are those of the two axes. */
static void add_curve(json_t *figure, const json_t *sweep, bool overlay, const int *objectives) {
    json_t *line = NULL, *dots = NULL;
    for (int i = 0; i < get_size(sweep, "points"); i++) {
        const json_t *swept = get_item(sweep, "points", i);
        const json_t *point = overlay ? json_object_get(swept, "overlay") : swept;
        if (!point)
            continue;
        if (!line) {
            line = series_new(figure, get_text(point, "method"), overlay ? DASHED : LINE, overlay);
            dots = series_new(figure, "", POINTS, overlay);
        }
        const double x =
            objectives[0] == SETTING ? get_number(swept, "at") : get_number_at(point, "value", objectives[0]);
        const double y = get_number_at(point, "value", objectives[1]);
        series_add(line, x, y);
        series_add(dots, x, y);
    }
}

static void add_curves(json_t *figure, const json_t *sweep, const int *objectives) {
    add_curve(figure, sweep, false, objectives);
    add_curve(figure, sweep, true, objectives);
}

static void add_vertices(json_t *series, const json_t *front, const int *objectives) {
    for (int i = 0; i < get_size(front, "vertices"); i++) {
        const json_t *vertex = get_item(front, "vertices", i);
        series_add(series, number_of(json_array_get(vertex, (size_t)objectives[0])),
                   number_of(json_array_get(vertex, (size_t)objectives[1])));
    }
}

/* Adds the Pareto front. With more than two objectives its vertices are only projected, so no line joins them.
 */
static void add_front(json_t *figure, const json_t *front, const int *objectives) {
    add_vertices(series_new(figure, "the front's vertices", POINTS, 3), front, objectives);
    if (get_size(front, "objectives") == 2)
        add_vertices(series_new(figure, "", LINE, 3), front, objectives);
}

/* A few points of the curve say which setting they have. */
static void label_settings(json_t *figure, const json_t *sweep, const int *objectives) {
    const int count = get_size(sweep, "points");
    double last[2] = {NAN, NAN};
    for (int i = 0; i < count; i += LW_MAX((count - 1) / 4, 1)) {
        const json_t *point = get_item(sweep, "points", i);
        const double x = get_number_at(point, "value", objectives[0]);
        const double y = get_number_at(point, "value", objectives[1]);
        const bool repeats = fabs(x - last[0]) + fabs(y - last[1]) <= 1e-6 * (fabs(x) + fabs(y));
        if (!isfinite(x + y) || repeats)
            continue;
        lw_paragraph text = {""};
        lw_say(&text, "%s %.3g", get_text(sweep, "setting"), get_number(point, "at"));
        figure_label(figure, x, y, text.text);
        last[0] = x;
        last[1] = y;
    }
}

static json_t *plot_against_setting(const lw_model *model, const json_t *curve, int objective) {
    json_t *figure =
        figure_new("%s as %s grows", LW_NAME(model, LW_OBJECTIVE, objective), get_text(curve, "setting"));
    put_text(figure, "x", get_text(curve, "setting"));
    put_axis(figure, "y", model, objective);
    add_curves(figure, curve, (const int[]){SETTING, objective});
    return figure;
}

/* Chooses what the two axes show. A sweep that asks for it has its setting across and the highest objective up.
 * Otherwise the swept or the highest objective is across, and the lowest up. The options x= and y= override. */
static bool choose_axes(session *self, lw_options options, int *objectives) {
    const lw_model *model = session_model(self);
    const json_t *curve = self->tradeoff;
    const int *order = self->planner->problem.order;
    if (get_flag(curve, "against_setting")) {
        objectives[0] = SETTING;
        objectives[1] = order[0];
    } else {
        objectives[0] = order[0];
        objectives[1] = order[model->objectives - 1];
        if (has(curve, "objective") && objective_place(curve, get_text(curve, "objective")) != objectives[1])
            objectives[0] = objective_place(curve, get_text(curve, "objective"));
    }
    const char *x = lw_option_text(options, "x"), *y = lw_option_text(options, "y");
    const bool names_setting = x && curve && strcmp(x, get_text(curve, "setting")) == 0 &&
                               lw_lookup(model, LW_OBJECTIVE, lw_word_of(x)) < 0;
    if (names_setting)
        objectives[0] = SETTING;
    else if (x && !lw_expect_name(model, LW_OBJECTIVE, lw_word_of(x), &objectives[0], &self->monitor))
        return false;
    if (!y)
        return true;
    return lw_expect_name(model, LW_OBJECTIVE, lw_word_of(y), &objectives[1], &self->monitor);
}

json_t *plot_tradeoff(session *self, lw_options options) {
    const lw_model *model = session_model(self);
    const json_t *curve = self->tradeoff;
    if (model->objectives < 2 && !get_flag(curve, "against_setting"))
        return no_figure(self, "a trade-off needs two objectives, and this model has one");
    if (!curve && !self->front)
        return no_figure(self, "there is no curve yet; try 'sweep slack 0 5' or 'pareto'");
    int objectives[2];
    if (!choose_axes(self, options, objectives))
        return NULL;
    if (objectives[0] == SETTING)
        return plot_against_setting(model, curve, objectives[1]);
    json_t *figure = curve ? figure_new("The trade-off as %s grows", get_text(curve, "setting"))
                           : figure_new("The Pareto front");
    put_axis(figure, "x", model, objectives[0]);
    put_axis(figure, "y", model, objectives[1]);
    if (self->front)
        add_front(figure, self->front, objectives);
    add_curves(figure, curve, objectives);
    label_settings(figure, curve, objectives);
    if (self->policy && self->policy->report.value)
        series_add(series_new(figure, "this policy", MARK, 2), self->policy->report.value[objectives[0]],
                   self->policy->report.value[objectives[1]]);
    return figure;
}

/* A point's policy stays the best until the threshold passes its worst run. If that happens before the next
 * point, the curve is level until there, and then drops to the next point's value. */
static void add_drop(json_t *series, const json_t *point, const json_t *next, int objective) {
    const double at = get_number(point, "at"), edge = get_number(point, "worst_run");
    const double share = (edge - at) / (get_number(next, "at") - at);
    if (share >= -1e-9 && share < 1) {
        series_add(series, edge, get_number_at(point, "value", objective));
        series_add(series, edge, get_number_at(next, "value", objective));
    }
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
    const bool overlaid = has(get_item(curve, "points", 0), "overlay");
    json_t *spread = series_new(figure, "one deviation", BAND, 0);
    json_t *diagonal = series_new(figure, "threshold", BACKGROUND, 0);
    json_t *mean = series_new(figure, exact ? "best safe value" : "mean", LINE, 0);
    json_t *sampled = overlaid ? series_new(figure, "G-POMCP's mean", POINTS, 3) : NULL;
    json_t *worst = series_new(figure, "worst run", DASHED, 1);
    for (int i = 0; i < get_size(curve, "points"); i++) {
        const json_t *point = get_item(curve, "points", i);
        const double at = get_number(point, "at");
        const double middle = get_number_at(point, "value", objective);
        const double deviation = fmax(get_number_at(point, "deviation", objective), 0);
        if (isnan(middle))
            continue;
        series_add(spread, at, middle - deviation);
        series_add(spread, at, middle + deviation);
        series_add(diagonal, at, at);
        series_add(mean, at, middle);
        add_drop(mean, point, get_item(curve, "points", i + 1), objective);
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
