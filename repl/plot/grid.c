/* Paints a model on the grid of two of its variables. The ground and the labels are those of the loaded model,
 * so a model that a question derives from it need not be listed. Of an unlisted model, the grid holds the
 * states that have been met so far. */
#include "repl/plot/grid.h"

#include "core/model/names.h"
#include "repl/plot/labels.h"
#include "repl/plot/plots.h"

/* The window of a nearby grid reaches this many cells across and up, and holds at most so many states. */
static const int REACH[2] = {18, 8};
enum { MOST_NEARBY_STATES = 4000 };

/* What a visit counts for in a state where the run has ended. */
static const double BARELY = 1e-300;

static void read_place(const grid *map, const lw_model *model, int state, int *place) {
    int values[LW_MAX_VARIABLES + 1];
    lw_read_variables(model, state, values);
    values[STEP_VARIABLE] = lw_step_of(model, state);
    place[0] = values[map->variables[0]];
    place[1] = values[map->variables[1]];
}

/* Returns a state's cell, or -1 if it lies outside. Rows run from the top, while the second variable grows
 * upwards. */
int cell_of(const grid *map, const lw_model *model, int state) {
    int place[2];
    read_place(map, model, state, place);
    for (int i = 0; i < 2; i++)
        if (place[i] < map->low[i] || place[i] > map->high[i])
            return -1;
    return (map->high[1] - place[1]) * map->scene.width + (place[0] - map->low[0]);
}

/* Widens the grid to hold a place, or shrinks it to that place if it is the first. */
static void cover(grid *map, const int *place, bool first) {
    for (int i = 0; i < 2; i++) {
        map->low[i] = first ? place[i] : LW_MIN(map->low[i], place[i]);
        map->high[i] = first ? place[i] : LW_MAX(map->high[i], place[i]);
    }
}

bool measure_grid(const lw_model *ground, int most_cells, grid *map) {
    for (int state = 0; state < ground->states; state++) {
        int place[2];
        read_place(map, ground, state, place);
        cover(map, place, state == 0);
        if ((1.0 + map->high[0] - map->low[0]) * (1.0 + map->high[1] - map->low[1]) > most_cells)
            return false;
    }
    return true;
}

/* ---- The ground and its labels. ---- */

/* The labels of the states in one cell, as a bit for each. */
typedef struct {
    bool occupied;
    uint64_t always, sometimes;
} cell_labels;

/* Returns a capital that no other label has: one from the name if it can. It is 0 if all are taken. */
static char free_letter(const grid *map, const char *name) {
    lw_paragraph choices = {""};
    lw_say(&choices, "%.100sABCDEFGHIJKLMNOPQRSTUVWXYZ", name);
    for (const char *at = choices.text; *at; at++) {
        const int letter = *at >= 'a' && *at <= 'z' ? *at - 'a' + 'A' : *at;
        bool usable =
            letter >= 'A' && letter <= 'Z' && letter != 'O' && letter != 'V'; /* These look like moves. */
        for (int i = 0; i < map->legends.count; i++)
            usable = usable && map->legends.at[i][0] != letter;
        if (usable)
            return (char)letter;
    }
    return 0;
}

/* Gives a label the cells in which it holds in every state. If there are none, it gets those in which it holds
 * in some state, provided that they are few: a label such as "the battery is flat" says nothing about places.
 * A cell that several labels claim goes to the first. */
static void paint_label(lw_pool *pool, const cell_labels *cells, int label, const char *name, grid *map) {
    const int count = map->scene.width * map->scene.height;
    int occupied = 0, always = 0, sometimes = 0, painted = 0;
    for (int cell = 0; cell < count; cell++) {
        occupied += cells[cell].occupied;
        always += (int)(cells[cell].always >> label & 1);
        sometimes += (int)(cells[cell].sometimes >> label & 1);
    }
    const char letter = free_letter(map, name);
    if (!letter || always == occupied || (!always && 4 * sometimes > occupied))
        return;
    for (int cell = 0; cell < count; cell++) {
        const uint64_t holding = always ? cells[cell].always : cells[cell].sometimes;
        if (!(holding >> label & 1) || map->regions[cell] != ' ')
            continue;
        map->regions[cell] = map->scene.cells[cell] = letter;
        painted++;
    }
    lw_paragraph legend = {""};
    lw_say(&legend, "%c %s%s", letter, name, always ? "" : " (in some states)");
    const char *kept = painted ? lw_pool_text(pool, legend.text) : NULL;
    if (kept)
        LW_PUSH(pool, map->legends, kept);
}

/* Makes the scene, with walls in the cells that hold none of these states of the ground. The states must be in
 * rising order and inside the grid. Returns false if memory has run out. */
static bool paint_ground(lw_pool *pool, const lw_model *ground, lw_distribution states, grid *map) {
    LW_SCRATCH(scratch);
    const int width = map->high[0] - map->low[0] + 1, height = map->high[1] - map->low[1] + 1;
    /* Along the steps, the letters are those of the actions. */
    const state_labels labels = shows_steps(map) ? (state_labels){0} : find_labels(&scratch, ground, states);
    cell_labels *cells = LW_NEW(&scratch, cell_labels, width * height);
    map->regions = LW_NEW(pool, char, width *height);
    pool->failed |= scratch.failed;
    if (!lw_scene_begin(&(lw_sitting){.pool = pool}, &map->scene, width, height))
        return false;
    for (int i = 0; i < states.count; i++) {
        cell_labels *own = &cells[cell_of(map, ground, states.at[i].index)];
        const uint64_t holding = labels.count ? labels.holding[i] : 0;
        own->always = own->occupied ? own->always & holding : holding;
        own->sometimes |= holding;
        own->occupied = true;
    }
    for (int cell = 0; cell < width * height; cell++) {
        map->scene.cells[cell] = cells[cell].occupied ? ' ' : '#';
        map->regions[cell] = ' ';
    }
    for (int label = 0; label < labels.count; label++)
        paint_label(pool, cells, label, labels.names[label], map);
    return !pool->failed;
}

/* ---- The policy. ---- */

/* Returns the direction of the likeliest outcome of the policy's likeliest action. It is 'o' if that stays or
 * the run has ended, and 0 if the policy has no action there. */
static char arrow_of(const grid *map, const lw_policy *policy, int state) {
    LW_SCRATCH(scratch);
    const lw_model *model = policy->model;
    lw_entries actions = {0};
    if (lw_run_ends_in(policy, state))
        return 'o';
    policy->kind->choices(&scratch, policy, 0, state, &actions);
    if (!actions.count)
        return 0;
    lw_entries_rank(actions.at, actions.count);
    const lw_distribution edges = lw_matrix_row(&model->edges, lw_model_row(model, state, actions.at->index));
    const lw_entry *likeliest = edges.at;
    LW_FOR_ENTRIES (edge, edges)
        likeliest = edge->probability > likeliest->probability ? edge : likeliest;
    int from[2], to[2];
    read_place(map, model, state, from);
    read_place(map, model, likeliest->index, to);
    const double right = (double)to[0] - from[0], up = (double)to[1] - from[1];
    if (right == 0 && up == 0)
        return 'o';
    if (fabs(right) >= fabs(up))
        return right > 0 ? '>' : '<';
    return up > 0 ? '^' : 'v';
}

/* A move covers a label's letter, since the cell keeps the label's colour. Staying does not. */
static void paint_arrow(grid *map, int cell, char arrow) {
    const bool labelled = map->regions[cell] != ' ';
    if (arrow && arrow != 'o')
        map->scene.cells[cell] = arrow;
    else if (labelled || !arrow)
        map->scene.cells[cell] = map->regions[cell];
    else
        map->scene.cells[cell] = 'o';
}

/* The letter that the legends give a name, which is added if it is new. It is 0 if no letter is left. */
static char letter_for(lw_pool *pool, grid *map, const char *name) {
    for (int i = 0; i < map->legends.count; i++)
        if (strcmp(map->legends.at[i] + 2, name) == 0)
            return map->legends.at[i][0];
    const char letter = free_letter(map, name);
    lw_paragraph legend = {""};
    lw_say(&legend, "%c %s", letter, name);
    const char *kept = letter ? lw_pool_text(pool, legend.text) : NULL;
    if (kept)
        LW_PUSH(pool, map->legends, kept);
    return letter;
}

/* Paints what the policy does in a state. Along the steps every move goes the same way, so there a cell gets
 * the letter of the likeliest action instead of an arrow. */
static void paint_choice(lw_pool *pool, grid *map, const lw_policy *policy, int state) {
    LW_SCRATCH(scratch);
    const int cell = cell_of(map, policy->model, state);
    lw_entries actions = {0};
    if (shows_steps(map) && !lw_run_ends_in(policy, state))
        policy->kind->choices(&scratch, policy, 0, state, &actions);
    char letter = 0;
    if (actions.count) {
        lw_entries_rank(actions.at, actions.count);
        letter = letter_for(pool, map, LW_NAME(policy->model, LW_ACTION, actions.at->index));
    }
    if (letter)
        map->scene.cells[cell] = letter;
    else
        paint_arrow(map, cell, arrow_of(map, policy, state));
}

/* Shades each cell by its visits, as a share of the most visited cell's. Its arrow is that of the state that is
 * visited most. */
static void paint_visits(lw_pool *pool, const lw_policy *policy, lw_distribution visits, grid *map) {
    const int cells = map->scene.width * map->scene.height;
    double *most = LW_NEW(pool, double, cells); /* For each cell, the most visits of one state. */
    double hottest = 0;
    LW_FOR_ENTRIES (visit, visits) {
        const int cell = cell_of(map, policy->model, visit->index);
        /* A run that has ended would stay for ever and outshine all else, so it counts as barely a visit. */
        const bool ended = policy->ended && policy->ended[visit->index];
        const double amount = ended ? BARELY : visit->amount;
        map->scene.heat[cell] += amount;
        hottest = fmax(hottest, map->scene.heat[cell]);
        if (most && amount > most[cell]) {
            most[cell] = amount;
            paint_choice(pool, map, policy, visit->index);
        }
    }
    for (int cell = 0; hottest > 0 && cell < cells; cell++)
        map->scene.heat[cell] /= hottest;
    map->scene.heat_label = hottest > sqrt(BARELY) ? "expected visits in one run" : NULL;
    map->scene.heat_high = hottest;
}

void paint_whole_grid(lw_pool *pool, const session *self, lw_distribution visits, grid *map) {
    LW_SCRATCH(scratch);
    const lw_model *ground = ground_of(self, map);
    lw_entry *all = LW_NEW(&scratch, lw_entry, ground->states);
    for (int state = 0; all && state < ground->states; state++)
        all[state].index = state;
    pool->failed |= scratch.failed;
    if (!all || !paint_ground(pool, ground, (lw_distribution){all, ground->states}, map))
        return;
    paint_visits(pool, self->policy, visits, map);
    map->scene.key = visits.count ? "visits;arrows: the policy;o stays or ends" : "";
    map->scene.caption = visits.count ? "Arrows: the policy's likeliest move. o: it stays or ends. " : "";
    if (visits.count && shows_steps(map)) {
        map->scene.key = "visits;letters: the policy;o ends";
        map->scene.caption = "Letters: the policy's likeliest action. o: the run ends. ";
    }
}

/* ---- The surroundings of the present state. ---- */

static bool is_within_reach(const int *centre, const int *place) {
    return fabs((double)place[0] - centre[0]) <= REACH[0] && fabs((double)place[1] - centre[1]) <= REACH[1];
}

/* Returns the states that a search finds in the window around `start`, the nearest first, and fits the grid to
 * them. It follows only rows that the model has already. */
static lw_entries search_window(lw_pool *pool, const lw_model *model, int start, grid *map) {
    lw_index met = {0};
    lw_entries found = {0};
    int centre[2];
    read_place(map, model, start, centre);
    cover(map, centre, true);
    lw_index_add(pool, &met, &start, sizeof start);
    LW_PUSH(pool, found, (lw_entry){start, 1});
    for (int i = 0; i < found.count && met.count < MOST_NEARBY_STATES; i++) {
        const lw_distribution edges = lw_state_edges(model, found.at[i].index);
        for (int at = 0; at < edges.count && met.count < MOST_NEARBY_STATES; at++) {
            const int next = edges.at[at].index, known = met.count;
            int place[2];
            if (lw_index_add(pool, &met, &next, sizeof next) < known)
                continue;
            read_place(map, model, next, place);
            if (!is_within_reach(centre, place))
                continue;
            cover(map, place, false);
            LW_PUSH(pool, found, (lw_entry){next, 1});
        }
    }
    return found;
}

void paint_nearby_grid(lw_pool *pool, const session *self, grid *map) {
    const lw_policy *policy = self->policy;
    const lw_model *root = session_root(self);
    const bool has_arrows = policy && policy->kind->visits; /* Only such a policy acts on the state alone. */
    const lw_model *model = has_arrows ? policy->model : root;
    const int now = lw_episode_belief(&self->episode).at->index;
    const lw_entries found =
        search_window(pool, model, has_arrows ? now : lw_root_state(session_model(self), now), map);
    const lw_entries states = in_root(pool, model, LW_VIEW(found));
    map->nearby = true;
    if (pool->failed || !paint_ground(pool, root, LW_VIEW(states), map))
        return;
    /* The nearest state of a cell is painted last, so that its arrow stays. */
    for (int i = found.count - 1; has_arrows && i >= 0; i--)
        paint_arrow(map, cell_of(map, model, found.at[i].index), arrow_of(map, policy, found.at[i].index));
    map->scene.key = has_arrows ? ";arrows: the policy;o stays or ends" : "";
    map->scene.caption = has_arrows ? "Arrows: the policy's likeliest move. o: it stays or ends. " : "";
}

/* ---- The figure. ---- */

static void put_key(json_t *figure, const lw_model *ground, const grid *map) {
    const char *walls = "never", *dark = "no state";
    if (map->nearby) {
        walls = "not found nearby";
        dark = "no state found from here";
    } else if (ground->generator.unlisted) {
        walls = "not met";
        dark = "no state met so far";
    }
    put_format(figure, "key", "%s;@ now;# %s", map->scene.key, walls);
    put_format(figure, "caption", "%s@: now. Dark: %s.", map->scene.caption, dark);
    for (int i = 0; i < map->legends.count; i++)
        append(list_in(figure, "legends"), text_json(map->legends.at[i]));
    for (int y = 0; map->legends.count && y < map->scene.height; y++)
        append(list_in(figure, "regions"),
               json_stringn(map->regions + y * map->scene.width, (size_t)map->scene.width));
}

json_t *grid_figure(const session *self, const grid *map) {
    LW_SCRATCH(scratch);
    const lw_model *root = session_root(self);
    lw_scene scene = map->scene;
    scene.cells = LW_CLONE(&scratch, char, scene.cells, scene.width *scene.height);
    if (!scene.cells)
        return NULL;
    LW_FOR_ENTRIES (entry, lw_episode_belief(&self->episode)) {
        const int cell = cell_of(map, session_model(self), entry->index);
        if (cell >= 0)
            scene.cells[cell] = '@';
    }
    json_t *figure = scene_figure(root, &scene);
    put_key(figure, ground_of(self, map), map);
    lw_paragraph title = {""};
    for (int i = 0; i < 2; i++) {
        const int variable = map->variables[i];
        if (variable == STEP_VARIABLE) {
            lw_say(&title, "step %d to %d %s", map->low[i], map->high[i], i == 0 ? "across, " : "up");
            continue;
        }
        lw_say(&title, "%s %s to %s %s", (const char *)lw_index_key(&root->vocabulary.variable_names, variable),
               lw_value_name(root, variable, map->low[i]).text,
               lw_value_name(root, variable, map->high[i]).text, i == 0 ? "across, " : "up");
    }
    put_format(figure, "title", "%s%s", title.text, map->nearby ? ", near the present state" : "");
    return figure;
}
