/* G-POMCP's tree: text in a terminal, and a diagram in SVG. */
#include "repl/plot/plots.h"

void put_lines(json_t *figure, const command *shown_by, const json_t *reply) {
    json_object_set_new(figure, "lines", shown_lines(shown_by, reply, 200));
}

typedef struct {
    json_t *figure;
    json_t *open, *best, *pruned; /* The series of each kind of branch. */
    json_t *taken;                /* The series of the last simulation's branches, or NULL. */
    const json_t *path;           /* That simulation's steps, or NULL. */
    int rows;                     /* The rows that are taken. Row r lies at y = -r. */
} diagram;

/* Adds a line that goes down from a node and then across to its child. */
static void add_branch(json_t *series, double x, double y, double to_x, double to_y) {
    series_add(series, x, y);
    series_add(series, x, to_y);
    series_add(series, to_x, to_y);
    series_add(series, NAN, NAN);
}

static json_t *series_of(const diagram *tree, const json_t *arm) {
    if (get_flag(arm, "pruned"))
        return tree->pruned;
    return get_flag(arm, "best") ? tree->best : tree->open;
}

static void label_arm(const diagram *tree, const json_t *arm, double x, double y) {
    char text[2 * LW_NAME_SIZE];
    const char *action = get_text(arm, "action");
    if (get_flag(arm, "pruned"))
        snprintf(text, sizeof text, "%s: worst case %.4g", action, get_number(arm, "worst_case"));
    else
        snprintf(text, sizeof text, "%s: %.4g, %d visits", action, get_number_at(arm, "value", 0),
                 get_count(arm, "visits"));
    figure_label(tree->figure, x, y, text);
}

/* Tests whether a step of a simulation, which may be NULL, names the same action or observation. */
static bool agrees(const json_t *step, const json_t *branch, const char *key) {
    return step && strcmp(get_text(step, key), get_text(branch, key)) == 0;
}

/* Draws the subtree of a node at some depth. Each leaf has a row, and a branch begins on the row of its first
 * leaf. A level is 2 wide: 1.2 for the action, and the rest for the observation. `on_path` says that the last
 * simulation came through the node. */
static void lay_out(diagram *tree, const json_t *node, int depth, bool on_path) {
    const int top = tree->rows;
    const double x = 2.0 * depth;
    const json_t *step = on_path ? json_array_get(tree->path, (size_t)depth) : NULL;
    for (int i = 0; i < get_size(node, "actions"); i++) {
        const json_t *arm = get_item(node, "actions", i);
        const int row = tree->rows;
        const bool taken = agrees(step, arm, "action");
        add_branch(taken ? tree->taken : series_of(tree, arm), x, -top, x + 1.2, -row);
        label_arm(tree, arm, x, -row);
        for (int j = 0; j < get_size(arm, "children"); j++) {
            const json_t *child = get_item(arm, "children", j);
            const bool seen = taken && agrees(step, child, "observation");
            add_branch(seen ? tree->taken : tree->open, x + 1.2, -row, x + 2, -tree->rows);
            figure_label(tree->figure, x + 1.2, -tree->rows, get_text(child, "observation"));
            lay_out(tree, child, depth + 1, seen);
        }
        if (tree->rows == row) /* The action is a leaf. */
            tree->rows++;
    }
    if (tree->rows == top) /* The node is a leaf. */
        tree->rows++;
}

/* Removes from a subtree the actions that no simulation has tried. Those that the threshold prunes stay. */
static void hide_untried(json_t *node) {
    for (int i = get_size(node, "actions") - 1; i >= 0; i--) {
        const json_t *arm = get_item(node, "actions", i);
        for (int j = 0; j < get_size(arm, "children"); j++)
            hide_untried(get_item(arm, "children", j));
        if (!get_count(arm, "visits") && !get_flag(arm, "pruned"))
            json_array_remove(json_object_get(node, "actions"), (size_t)i);
    }
}

json_t *plot_tree(session *self, lw_options options) {
    int depth = 2;
    char line[32];
    if (!lw_option_count(options, "depth", 1, 32, &depth, &self->monitor))
        return NULL;
    snprintf(line, sizeof line, "tree %d", depth);
    const json_t *asked = session_ask(self, line);
    if (!asked)
        return NULL;
    json_t *reply = json_deep_copy(asked);
    hide_untried(json_object_get(reply, "root"));
    json_t *figure =
        figure_new("Search tree: %d simulations", get_count(json_object_get(reply, "root"), "visits"));
    /* After a single simulation the reply has its path, and `search` prints that above the tree. */
    put_lines(figure, has(reply, "path") ? &search_command : &tree_command, reply);
    diagram tree = {.figure = figure, .open = series_new(figure, "allowed", BACKGROUND, 0)};
    tree.pruned = series_new(figure, "pruned by the threshold", DASHED, 1);
    tree.best = series_new(figure, "best", LINE, 0);
    tree.path = json_object_get(reply, "path");
    tree.taken = tree.path ? series_new(figure, "last simulation", LINE, 2) : NULL;
    lay_out(&tree, json_object_get(reply, "root"), 0, true);
    put_count(figure, "rows", tree.rows);
    json_decref(reply);
    return figure;
}
