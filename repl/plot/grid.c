/* Any model on the grid of two of its variables. A cell stands for all the states that it holds, and its arrow
 * is the likeliest move of the one that is visited most. */
#include "models/scene.h"
#include "repl/json.h"
#include "repl/plot/figure.h"
#include "repl/plot/plots.h"

#include <math.h>

enum { MOST_CELLS = 250000 };

typedef struct {
    const lw_model *model;
    int variables[2], low[2], high[2];
    lw_scene scene;
} grid;

/* The second variable grows upwards. */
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
    return "<>^vo"[from == to ? 4 : abs(right) >= abs(down) ? right > 0 : 2 + (down > 0)];
}

static void paint(const lw_sitting *sitting, const lw_policy *policy, grid *map) {
    const int cells = map->scene.width * map->scene.height;
    double *most = LW_NEW(sitting->pool, double, cells), hottest = 0;
    memset(map->scene.cells, '#', (size_t)cells);
    for (int state = 0; state < map->model->states; state++)
        map->scene.cells[cell_of(map, state)] = ' ';
    LW_FOR_ENTRIES (visit, sitting->visits) {
        const int cell = cell_of(map, visit->index);
        const double amount = policy->ended && policy->ended[visit->index] ? 1e-300 : visit->amount;
        hottest = fmax(hottest, map->scene.heat[cell] += amount);
        if (most && amount > most[cell]) {
            most[cell] = amount;
            map->scene.cells[cell] =
                (char)(amount == visit->amount ? arrow_of(sitting->pool, map, policy, visit->index) : 'o');
        }
    }
    for (int cell = 0; hottest > 0 && cell < cells; cell++)
        map->scene.heat[cell] /= hottest;
    LW_FOR_ENTRIES (entry, sitting->belief)
        map->scene.cells[cell_of(map, entry->index)] = '@';
}

json_t *grid_figure(session *self, const lw_sitting *sitting, const char *x, const char *y) {
    const lw_model *root = session_root(self);
    grid map = {.model = sitting->model};
    for (int i = 0; i < 2; i++)
        if ((map.variables[i] = lw_index_find(&root->vocabulary.variable_names, i ? y : x, strlen(i ? y : x))) <
            0)
            return no_figure(self, "there is no variable '%s'; 'info' lists them", i ? y : x);
    find_ranges(&map);
    const double width = 1.0 + map.high[0] - map.low[0], height = 1.0 + map.high[1] - map.low[1];
    if (width * height > MOST_CELLS)
        return no_figure(self, "that grid has more than the limit of %d cells", MOST_CELLS);
    if (!lw_scene_begin(sitting, &map.scene, (int)width, (int)height))
        return no_figure(self, "out of memory");
    paint(sitting, self->policy, &map);
    map.scene.key = "visits; arrows: the policy; o stays or ends; @ now; # never";
    map.scene.caption =
        "Shade: expected visits. Arrows: the policy's likeliest move. o: it stays or ends. Dark: no state.";
    json_t *figure = scene_figure(root, &map.scene);
    put_format(figure, "title", "%s %d to %d across, %s %d to %d up", x, map.low[0], map.high[0], y, map.low[1],
               map.high[1]);
    return figure;
}
