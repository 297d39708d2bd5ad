/* Figures of how values change: with time, with a setting, and along the Pareto front. */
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

/* A curve of a sweep. */
typedef struct {
    const char *key; /* Where each swept point holds this curve's solve, or NULL if it is the point itself. */
    const char *eta; /* What the legend adds to the method, when the sweep has both etas. */
    stroke style;
    int colour;
} curve_kind;

static const curve_kind CURVES[] = {{NULL, "", LINE, 0},
                                    {"overlay", ", eta = slack", DASHED, 1},
                                    {"safe_overlay", ", safe eta = (1 - discount) * slack", DASHED, 4}};

static const json_t *solve_in(const json_t *swept, const curve_kind *kind) {
    return kind->key ? json_object_get(swept, kind->key) : swept;
}

/* Adds the solve of one swept point to a series. `objectives` are those of the two axes. */
static void add_solve(json_t *series, const json_t *swept, const curve_kind *kind, const int *objectives) {
    const json_t *point = solve_in(swept, kind);
    const double x =
        objectives[0] == SETTING ? get_number(swept, "at") : get_number_at(point, "value", objectives[0]);
    series_add(series, x, get_number_at(point, "value", objectives[1]));
}

/* Adds a curve's points, and the line through them. */
static void add_curve(json_t *figure, const json_t *sweep, const curve_kind *kind, const int *objectives) {
    json_t *line = NULL, *dots = NULL;
    for (int i = 0; i < get_size(sweep, "points"); i++) {
        const json_t *swept = get_item(sweep, "points", i);
        if (!has(solve_in(swept, kind), "value") && !line)
            continue;
        if (!line) {
            lw_paragraph label = {""};
            lw_say(&label, "%s%s", get_text(solve_in(swept, kind), "method"),
                   has(swept, "safe_overlay") ? kind->eta : "");
            line = series_new(figure, label.text, kind->style, kind->colour);
            dots = series_new(figure, "", POINTS, kind->colour);
        }
        add_solve(line, swept, kind, objectives);
        add_solve(dots, swept, kind, objectives);
    }
}

/* Sessions saved without a `safe_overlay` judged the overlay by the session's slack and not by the point's, so
 * that verdict is not shown. */
static bool breaks_slack(const json_t *swept, const curve_kind *kind) {
    if (kind->key && !has(swept, "safe_overlay"))
        return false;
    return json_is_false(json_object_get(solve_in(swept, kind), "slack_kept"));
}

/* Adds every curve, and crosses out the points that break the slack, which would seem to beat the optimum. */
static void add_curves(json_t *figure, const json_t *sweep, const int *objectives) {
    for (int curve = 0; curve < LW_COUNT(CURVES); curve++)
        add_curve(figure, sweep, &CURVES[curve], objectives);
    json_t *crosses = NULL;
    for (int i = 0; i < get_size(sweep, "points"); i++)
        for (int curve = 0; curve < LW_COUNT(CURVES); curve++) {
            const json_t *swept = get_item(sweep, "points", i);
            if (!breaks_slack(swept, &CURVES[curve]))
                continue;
            if (!crosses)
                crosses = series_new(figure, "breaks the slack", POINTS, 1);
            add_solve(crosses, swept, &CURVES[curve], objectives);
        }
    put_flag(crosses, "crossed", true);
}

static double vertex_value(const json_t *front, int vertex, int objective) {
    return number_of(json_array_get(get_item(front, "vertices", vertex), (size_t)objective));
}

static void add_vertex(json_t *series, const json_t *front, int vertex, const int *objectives) {
    series_add(series, vertex_value(front, vertex, objectives[0]), vertex_value(front, vertex, objectives[1]));
}

/* Adds the front of the two objectives on the axes alone. In costs, it begins at the leftmost vertex, and
 * always goes on to the vertex that lies most steeply below. */
static void add_edge(json_t *figure, const lw_model *model, const json_t *front, const int *objectives) {
    const int count = get_size(front, "vertices");
    const double across = model->sense[objectives[0]], up = model->sense[objectives[1]];
    json_t *edge = series_new(figure, "the front of these two alone", LINE, 3);
    int at = 0;
    for (int i = 1; i < count; i++)
        if (across * vertex_value(front, i, objectives[0]) < across * vertex_value(front, at, objectives[0]))
            at = i;
    while (at >= 0) {
        add_vertex(edge, front, at, objectives);
        const double x = vertex_value(front, at, objectives[0]), y = vertex_value(front, at, objectives[1]);
        double steepest = 0;
        at = -1;
        for (int i = 0; i < count; i++) {
            const double run = across * (vertex_value(front, i, objectives[0]) - x);
            const double fall = up * (y - vertex_value(front, i, objectives[1]));
            if (run < 0 || !(fall > 0))
                continue;
            const double slope = atan2(fall, run);
            if (slope > steepest) {
                steepest = slope;
                at = i;
            }
        }
    }
}

/* Colours the vertices by an objective. */
static void add_heat(json_t *figure, json_t *dots, const lw_model *model, const json_t *front, int objective) {
    double low = INFINITY, high = -INFINITY;
    for (int i = 0; i < get_size(front, "vertices"); i++) {
        low = fmin(low, vertex_value(front, i, objective));
        high = fmax(high, vertex_value(front, i, objective));
    }
    for (int i = 0; i < get_size(front, "vertices"); i++)
        append(list_in(dots, "heat"),
               number_json(high > low ? (vertex_value(front, i, objective) - low) / (high - low) : 0));
    figure_heat_scale(figure, "", low, high);
    put_axis(figure, "heat_label", model, objective);
}

/* Adds the Pareto front. With more than two objectives its vertices are only projected, and their colour shows
 * the highest objective that is on neither axis. */
static void add_front(json_t *figure, const session *self, const int *objectives) {
    const lw_model *model = session_model(self);
    const json_t *front = self->front;
    json_t *dots = series_new(figure, "the front's vertices", POINTS, 3);
    json_t *line = model->objectives == 2 ? series_new(figure, "", LINE, 3) : NULL;
    for (int i = 0; i < get_size(front, "vertices"); i++) {
        add_vertex(dots, front, i, objectives);
        add_vertex(line, front, i, objectives);
    }
    if (model->objectives == 2)
        return;
    const int *third = self->planner->problem.order;
    while (*third == objectives[0] || *third == objectives[1])
        third++;
    add_heat(figure, dots, model, front, *third);
    add_edge(figure, model, front, objectives);
}

/* A few points of the curve say which setting they have. Of an overlay, only those that break the slack do. */
static void label_settings(json_t *figure, const json_t *sweep, const curve_kind *kind, const int *objectives) {
    const int count = get_size(sweep, "points");
    double last[2] = {NAN, NAN};
    for (int i = 0; i < count; i += LW_MAX((count - 1) / 4, 1)) {
        const json_t *swept = get_item(sweep, "points", i), *point = solve_in(swept, kind);
        if (kind->key && !breaks_slack(swept, kind))
            continue;
        const double x = get_number_at(point, "value", objectives[0]);
        const double y = get_number_at(point, "value", objectives[1]);
        const bool repeats = fabs(x - last[0]) + fabs(y - last[1]) <= 1e-6 * (fabs(x) + fabs(y));
        if (!isfinite(x + y) || repeats)
            continue;
        lw_paragraph text = {""};
        lw_say(&text, "%s %.3g", get_text(sweep, "setting"), get_number(swept, "at"));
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
        add_front(figure, self, objectives);
    add_curves(figure, curve, objectives);
    label_settings(figure, curve, &CURVES[0], objectives);
    label_settings(figure, curve, &CURVES[1], objectives);
    if (self->policy && self->policy->report.value)
        series_add(series_new(figure, "this policy", MARK, 2), self->policy->report.value[objectives[0]],
                   self->policy->report.value[objectives[1]]);
    return figure;
}
