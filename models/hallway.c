#include "models/hallway.h"

#include "models/scene.h"

#include <stdio.h>

static const double PRIZE = 10000, DESTROYING = 0.1, SPINNING = 0.6;
static const int EASTWARD[] = {0, 1, 0, -1}, SOUTHWARD[] = {-1, 0, 1, 0};

enum { FORWARD, LEFT, RIGHT, ACTIONS };
enum { ON_ITS_WAY, DONE, WRECKED };
enum { SEES_GOAL = 16, SEES_END };

static bool is_goal(const void *world, const void *key) {
    return ((const lw_robot *)key)->fate == DONE;
}

static void add_move(lw_model *model, lw_robot robot, double probability) {
    lw_model_add_edge(model, lw_model_state_of(model, &robot), probability);
}

static void go_forward(const lw_maze *maze, lw_robot robot, lw_model *model) {
    const char ahead =
        lw_maze_cell(maze, robot.x + EASTWARD[robot.heading], robot.y + SOUTHWARD[robot.heading]);
    if (ahead != LW_MAZE_WALL)
        robot = (lw_robot){(int16_t)(robot.x + EASTWARD[robot.heading]),
                           (int16_t)(robot.y + SOUTHWARD[robot.heading]), robot.heading, ON_ITS_WAY};
    const double sprung = ahead != LW_MAZE_TRAP || maze->traps == LW_NO_TRAPS ? 0
                          : maze->traps == LW_TRAPS_SPIN                      ? SPINNING
                                                                              : DESTROYING;
    add_move(model, robot, 1 - sprung);
    if (sprung > 0 && maze->traps == LW_TRAPS_DESTROY)
        add_move(model, (lw_robot){.fate = WRECKED}, sprung);
    for (int16_t heading = 0; sprung > 0 && maze->traps == LW_TRAPS_SPIN && heading < 4; heading++)
        add_move(model, (lw_robot){robot.x, robot.y, heading, ON_ITS_WAY}, sprung / 4);
}

static void expand(const void *world, const void *key, lw_model *model) {
    const lw_robot robot = *(const lw_robot *)key;
    const bool arrived = robot.fate == ON_ITS_WAY && lw_maze_cell(world, robot.x, robot.y) == LW_MAZE_GOAL;
    for (int action = 0; action < ACTIONS; action++) {
        if (arrived || robot.fate == WRECKED)
            add_move(model, (lw_robot){.fate = arrived ? DONE : WRECKED}, 1);
        else if (action == FORWARD)
            go_forward(world, robot, model);
        else
            add_move(model,
                     (lw_robot){robot.x, robot.y, (int16_t)((robot.heading + (action == LEFT ? 3 : 1)) % 4),
                                ON_ITS_WAY},
                     1);
        lw_model_end_row(model, action, (const double[]){arrived ? -PRIZE : 0});
    }
}

static void sense(const void *world, const void *key, int action, lw_model *model) {
    const lw_robot *robot = key;
    int walls = 0;
    for (int side = 0; side < 4; side++) {
        const int heading = (robot->heading + side) % 4;
        walls |=
            (lw_maze_cell(world, robot->x + EASTWARD[heading], robot->y + SOUTHWARD[heading]) == LW_MAZE_WALL)
            << side;
    }
    lw_model_add_observation(model,
                             robot->fate ? SEES_END + robot->fate - DONE
                             : lw_maze_cell(world, robot->x, robot->y) == LW_MAZE_GOAL ? SEES_GOAL
                                                                                       : walls,
                             1);
}

static void name_state(const void *world, const void *key, lw_name *name) {
    const lw_robot *robot = key;
    if (robot->fate)
        snprintf(name->text, sizeof name->text, robot->fate == DONE ? "done" : "wrecked");
    else
        snprintf(name->text, sizeof name->text, "x%d_y%d_%c", robot->x, robot->y, "NESW"[robot->heading]);
}

static void read_variables(const void *world, const void *key, int *values) {
    const lw_robot *own = key;
    const int all[] = {own->x, own->y, own->heading, own->fate == DONE, own->fate && own->fate != DONE};
    LW_COPY(values, all, LW_COUNT(all));
}

static const lw_domain HALLWAY = {.key_size = sizeof(lw_robot),
                                  .is_goal = is_goal,
                                  .expand = expand,
                                  .name_state = name_state,
                                  .read_variables = read_variables,
                                  .sense = sense};

bool lw_hallway_generate(lw_options options, lw_model *model, lw_monitor *monitor) {
    lw_maze *maze = LW_NEW(&model->pool, lw_maze, 1);
    if (!lw_pool_ok(&model->pool, monitor) || !lw_maze_make(model, options, maze, monitor))
        return false;
    model->generator.domain = &HALLWAY;
    lw_model_name_variables(model, "x y heading done? wrecked?");
    model->generator.world = maze;
    model->problem.discount = 0.95;
    model->sense[0] = -1;
    lw_model_name_objectives(model, "reward");
    lw_model_name_actions(model, "forward left right");
    /* The walls in front, to the right, behind and to the left. */
    lw_model_name_observations(model,
                               "open wall-f wall-r wall-fr wall-b wall-fb wall-rb wall-frb wall-l wall-fl "
                               "wall-rl wall-frl wall-bl wall-fbl wall-rbl wall-frbl goal done wreck");
    for (int cell = 0; cell < maze->width * maze->height; cell++)
        for (int16_t heading = 0; maze->cells[cell] == LW_MAZE_START && heading < 4; heading++)
            lw_model_add_start(
                model,
                &(lw_robot){(int16_t)(cell % maze->width), (int16_t)(cell / maze->width), heading, ON_ITS_WAY},
                1);
    return lw_model_enumerate(model, monitor);
}

static int cell_of(const lw_model *model, int state) {
    const lw_maze *maze = model->generator.world;
    const lw_robot *robot = lw_index_key(&model->names.states, state);
    return robot->fate == ON_ITS_WAY ? robot->y * maze->width + robot->x : -1;
}

bool lw_hallway_paint(const lw_sitting *sitting, lw_scene *scene) {
    const lw_maze *maze = sitting->model->generator.world;
    if (sitting->model->generator.domain != &HALLWAY ||
        !lw_scene_begin(sitting, scene, maze->width, maze->height))
        return false;
    for (int cell = 0; cell < maze->width * maze->height; cell++)
        if (maze->cells[cell] == LW_MAZE_WALL || maze->cells[cell] == LW_MAZE_GOAL ||
            (maze->cells[cell] == LW_MAZE_TRAP && maze->traps != LW_NO_TRAPS))
            scene->cells[cell] = maze->cells[cell];
    LW_FOR_ENTRIES (entry, sitting->belief) {
        const lw_robot *robot = lw_sitter(sitting, entry);
        if (robot->fate == ON_ITS_WAY)
            scene->heat[robot->y * maze->width + robot->x] += entry->probability;
        if (robot->fate == ON_ITS_WAY && sitting->belief.count == 1)
            scene->cells[robot->y * maze->width + robot->x] = "^>v<"[robot->heading];
    }
    scene->cell_of = cell_of;
    scene->heat_label = "probability that the robot is there";
    scene->key = "belief;T trap;G goal";
    scene->caption = "Blue: the belief. T trap, G goal; a black arrow is a known heading.";
    return true;
}
