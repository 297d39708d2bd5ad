/* Draws any model on the grid of two of its variables. A cell stands for all the states that it holds, and its
 * arrow is the likeliest move of the one that is visited most. Of an unlisted model, the grid holds the states
 * that have been met so far. */
#include "models/scene.h"
#include "repl/json.h"
#include "repl/plot/figure.h"
#include "repl/plot/plots.h"

#include <math.h>

enum { MOST_CELLS = 250000 };

typedef struct {
    const lw_model *model;
    int variables[2];    /* The variable that runs across, and the one that runs up. */
    int low[2], high[2]; /* The least and the greatest value of each. */
    lw_scene scene;
} grid;

/* Returns a state's place in the scene, whose rows run from the top while the second variable grows upwards. */
static int cell_of(const grid *map, int state) {
    int values[LW_MAX_VARIABLES];
    lw_read_variables(map->model, state, values);
    return (map->high[1] - values[map->variables[1]]) * map->scene.width + values[map->variables[0]] -
           map->low[0];
}

static void find_ranges(grid *map) {
    for (int state = 0; state < map->model->states; state++) {
        int values[LW_MAX_VARIABLES];
        lw_read_variables(map->model, state, values);
        for (int i = 0; i < 2; i++) {
            map->low[i] = state ? LW_MIN(map->low[i], values[map->variables[i]]) : values[map->variables[i]];
            map->high[i] = state ? LW_MAX(map->high[i], values[map->variables[i]]) : values[map->variables[i]];
        }
    }
}

/* Returns the direction of the likeliest outcome of the policy's likeliest action, or 'o' if it stays or ends.
 */
static char arrow_of(lw_pool *pool, const grid *map, const lw_policy *policy, int state) {
    lw_entries actions = {0};
    policy->kind->choices(pool, policy, 0, state, &actions);
    if (!actions.count || lw_state_is_final(map->model, state))
        return 'o';
    lw_entries_rank(actions.at, actions.count);
    const lw_distribution edges =
        lw_matrix_row(&map->model->edges, lw_model_row(map->model, state, actions.at->index));
    const lw_entry *likeliest = edges.at;
    LW_FOR_ENTRIES (edge, edges)
        likeliest = edge->probability > likeliest->probability ? edge : likeliest;
    const int from = cell_of(map, state), to = cell_of(map, likeliest->index), width = map->scene.width;
    const int right = to % width - from % width, down = to / width - from / width;
    if (from == to)
        return 'o';
    if (abs(right) >= abs(down))
        return right > 0 ? '>' : '<';
    return down > 0 ? 'v' : '^';
}

/* Shades each cell by its visits, as a share of the most visited cell's, and gives it an arrow. */
static void paint_visits(const lw_sitting *sitting, const lw_policy *policy, grid *map) {
    const int cells = map->scene.width * map->scene.height;
    double *most = LW_NEW(sitting->pool, double, cells); /* For each cell, the most visits of one state. */
    double hottest = 0;
    LW_FOR_ENTRIES (visit, sitting->visits) {
        const int cell = cell_of(map, visit->index);
        /* A run that has ended would stay for ever and outshine all else, so it counts as barely a visit. */
        const bool ended = policy->ended && policy->ended[visit->index];
        const double amount = ended ? 1e-300 : visit->amount;
        map->scene.heat[cell] += amount;
        hottest = fmax(hottest, map->scene.heat[cell]);
        if (most && amount > most[cell]) {
            most[cell] = amount;
            map->scene.cells[cell] = (char)(ended ? 'o' : arrow_of(sitting->pool, map, policy, visit->index));
        }
    }
    for (int cell = 0; hottest > 0 && cell < cells; cell++)
        map->scene.heat[cell] /= hottest;
}

static void paint(const lw_sitting *sitting, const lw_policy *policy, grid *map) {
    memset(map->scene.cells, '#', (size_t)map->scene.width * (size_t)map->scene.height);
    for (int state = 0; state < map->model->states; state++)
        map->scene.cells[cell_of(map, state)] = ' ';
    paint_visits(sitting, policy, map);
    LW_FOR_ENTRIES (entry, sitting->belief)
        map->scene.cells[cell_of(map, entry->index)] = '@';
}

json_t *grid_figure(session *self, const lw_sitting *sitting, const char *x, const char *y) {
    const lw_model *root = session_root(self);
    grid map = {.model = sitting->model};
    const char *const names[] = {x, y};
    for (int i = 0; i < 2; i++) {
        map.variables[i] = lw_index_find(&root->vocabulary.variable_names, names[i], strlen(names[i]));
        if (map.variables[i] < 0)
            return no_figure(self, "there is no variable '%s'; 'info' lists them", names[i]);
    }
    find_ranges(&map);
    const double width = 1.0 + map.high[0] - map.low[0], height = 1.0 + map.high[1] - map.low[1];
    if (width * height > MOST_CELLS)
        return no_figure(self, "that grid has more than the limit of %d cells", MOST_CELLS);
    if (!lw_scene_begin(sitting, &map.scene, (int)width, (int)height))
        return no_figure(self, "out of memory");
    paint(sitting, self->policy, &map);
    if (map.model->generator.unlisted) {
        map.scene.key = "visits; arrows: the policy; o stays or ends; @ now; # not met";
        map.scene.caption = "Shade: expected visits. Arrows: the policy's likeliest move. o: it stays or ends. "
                            "Dark: no state met so far.";
    } else {
        map.scene.key = "visits; arrows: the policy; o stays or ends; @ now; # never";
        map.scene.caption =
            "Shade: expected visits. Arrows: the policy's likeliest move. o: it stays or ends. Dark: no state.";
    }
    json_t *figure = scene_figure(root, &map.scene);
    put_format(figure, "title", "%s %d to %d across, %s %d to %d up", x, map.low[0], map.high[0], y, map.low[1],
               map.high[1]);
    return figure;
}
