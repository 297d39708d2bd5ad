/* Draws a number for each state: as heat over the world's grid, as bars if the states are few, or as points. */
#include "repl/plot/grid.h"
#include "repl/watch/mdp.h"

enum { MOST_CELLS = 40000, MOST_BARS = 24, MOST_POINTS = 400 };

/* The least number gets this much heat, so that its cell differs from one that has no number. */
static const double LEAST_HEAT = 0.03;

/* Gives each cell its number, or NAN, and marks the cells that hold a tip. */
static void gather(const lw_model *model, const state_numbers *shown, grid *map, double *of_cell) {
    for (int cell = 0; cell < map->scene.width * map->scene.height; cell++)
        of_cell[cell] = NAN;
    for (int state = 0; state < model->states; state++) {
        const double number = shown->numbers[state];
        const int cell = isfinite(number) ? cell_of(map, model, state) : -1;
        if (cell < 0)
            continue;
        of_cell[cell] = shown->shows_greatest ? fmax(of_cell[cell], number) : fmin(of_cell[cell], number);
        if (shown->tips && shown->tips[state])
            map->scene.cells[cell] = '+';
    }
}

/* Marks the goals of a model that has no labels to show. Returns whether it marked any. */
static bool mark_goals(const lw_model *root, grid *map) {
    bool marked = false;
    for (int state = 0; state < root->states && map->legends.count == 0; state++) {
        const int cell = root->goal.at[state] ? cell_of(map, root, state) : -1;
        if (cell >= 0) {
            map->scene.cells[cell] = 'G';
            marked = true;
        }
    }
    return marked;
}

static json_t *heat_figure(const session *self, const lw_model *model, const state_numbers *shown, grid *map) {
    LW_SCRATCH(scratch);
    paint_whole_grid(&scratch, self, (lw_distribution){0}, map);
    const int cells = map->scene.width * map->scene.height;
    double *of_cell = LW_NEW(&scratch, double, cells);
    if (scratch.failed)
        return NULL;
    const bool has_goals = mark_goals(session_root(self), map);
    gather(model, shown, map, of_cell);
    double low = INFINITY, high = -INFINITY;
    for (int cell = 0; cell < cells; cell++) {
        low = fmin(low, of_cell[cell]);
        high = fmax(high, of_cell[cell]);
    }
    for (int cell = 0; cell < cells; cell++)
        if (!isnan(of_cell[cell]))
            map->scene.heat[cell] =
                high > low ? fmax((of_cell[cell] - low) / (high - low), LEAST_HEAT) : LEAST_HEAT;

    const char *which = shown->shows_greatest ? "greatest" : "least";
    lw_paragraph key = {""}, caption = {""};
    lw_say(&key, "%s per cell:%s%s", which, shown->tips ? ";+ tip" : "", has_goals ? ";G goal" : "");
    lw_say(&caption, "Shade: the %s in each cell. %s%s", which, shown->tips ? "+: a tip. " : "",
           has_goals ? "G: a goal. " : "");
    map->scene.key = key.text;
    map->scene.caption = caption.text;
    json_t *figure = grid_figure(self, map);
    if (low <= high)
        figure_heat_scale(figure, shown->name, low, high);
    put_format(figure, "title", "%s; %s", shown->name, get_text(figure, "title"));
    return figure;
}

static json_t *bars_figure(const lw_model *model, const state_numbers *shown, int present) {
    json_t *figure = figure_new("%s, by state", shown->name);
    append(list_in(figure, "names"), text_json(shown->name));
    for (int state = 0; state < model->states; state++) {
        if (!isfinite(shown->numbers[state]))
            continue;
        lw_paragraph label = {""};
        lw_say(&label, "%s%s%s", state == present ? "@ " : "", LW_NAME(model, LW_STATE, state),
               shown->tips && shown->tips[state] ? " (tip)" : "");
        figure_bar(figure, label.text, &shown->numbers[state], 1);
    }
    return figure;
}

/* `count` is the number of states that have a number. Of many, an evenly spaced sample is drawn. */
static json_t *points_figure(const lw_model *model, const state_numbers *shown, int present, int count) {
    const int stride = (count + MOST_POINTS - 1) / MOST_POINTS;
    json_t *figure = stride > 1 ? figure_new("%s, for one state in %d", shown->name, stride)
                                : figure_new("%s, by state", shown->name);
    put_text(figure, "x", "the state's number");
    put_text(figure, "y", shown->name);
    json_t *states = series_new(figure, shown->tips ? "expanded" : "", POINTS, 0);
    json_t *tips = shown->tips ? series_new(figure, "tips", POINTS, 1) : NULL;
    for (int state = 0, seen = 0; state < model->states; state++) {
        if (!isfinite(shown->numbers[state]))
            continue;
        if (seen % stride == 0)
            series_add(tips && shown->tips[state] ? tips : states, state, shown->numbers[state]);
        seen++;
    }
    if (present >= 0 && isfinite(shown->numbers[present]))
        series_add(series_new(figure, "now", MARK, 2), present, shown->numbers[present]);
    return figure;
}

json_t *state_numbers_figure(const session *self, const film *frames, const state_numbers *shown) {
    const mdp_setting *setting = film_shared(frames);
    const lw_model *model = film_model(frames);
    grid map = {.variables = {setting->variables[0], setting->variables[1]}};
    if (map.variables[0] >= 0 && measure_grid(session_root(self), MOST_CELLS, &map))
        return heat_figure(self, model, shown, &map);
    int count = 0;
    for (int state = 0; state < model->states; state++)
        count += isfinite(shown->numbers[state]) != 0;
    const int present = present_state(self, frames);
    return count <= MOST_BARS ? bars_figure(model, shown, present)
                              : points_figure(model, shown, present, count);
}
