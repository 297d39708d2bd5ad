/* Mazes, read or made. */
#include "models/catalog.h"
#include "models/hallway.h"

enum { LONGEST_SIDE = 1001 };

static bool read_row(const lw_text *text, lw_word row, int y, lw_maze *maze, lw_monitor *monitor) {
    for (int x = 0; x < row.length; x++) {
        const char letter = row.at[x], cell = (char)(letter == ' '                    ? LW_MAZE_FLOOR
                                                     : letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A'
                                                                                      : letter);
        uint32_t code = 0;
        if (!strchr("#.SGT", cell))
            return lw_fail_at(monitor, text->name, y + 1,
                              "column %d holds '%.*s'; a cell is # (wall), . (floor), S (a possible start), G "
                              "(goal) or T (trap)",
                              x + 1, lw_utf8_next(row.at + x, &code), row.at + x);
        maze->cells[y * maze->width + x] = cell;
    }
    return true;
}

static bool fill_with_walls(lw_pool *pool, lw_maze *maze, lw_monitor *monitor) {
    if (!(maze->cells = LW_NEW(pool, char, maze->width * maze->height + 1)))
        return lw_no_memory(monitor);
    memset(maze->cells, LW_MAZE_WALL, (size_t)maze->width * (size_t)maze->height);
    return true;
}

static bool read_maze(lw_model *model, const char *path, lw_maze *maze, lw_monitor *monitor) {
    LW_SCRATCH(scratch);
    lw_text text;
    lw_word line;
    if (!lw_recipe_file(&scratch, model, path, &text, monitor) || !lw_text_decode(&scratch, &text, monitor))
        return false;
    const char *rest = text.bytes;
    for (int y = 1; lw_next_word(&rest, '\n', &line); y++) {
        maze->width = LW_MAX(maze->width, lw_word_trimmed(line).length);
        maze->height = lw_word_trimmed(line).length ? y : maze->height;
        if (maze->width > LONGEST_SIDE || maze->height > LONGEST_SIDE)
            return lw_fail_at(monitor, path, y, "a maze has at most %d cells on a side", LONGEST_SIDE);
    }
    if (!fill_with_walls(&model->pool, maze, monitor))
        return false;
    rest = text.bytes;
    for (int y = 0; lw_next_word(&rest, '\n', &line); y++)
        if (!read_row(&text, lw_word_trimmed(line), y, maze, monitor))
            return false;
    return (strchr(maze->cells, LW_MAZE_START) && strchr(maze->cells, LW_MAZE_GOAL)) ||
           lw_fail_at(monitor, path, 0, "the maze needs at least one S and one G");
}

/* Each room opens to the north or to the west, which makes a tree. A room that opens both ways closes a loop,
 * and only those doors get a trap, so there is always a safe way round. */
static void carve(lw_maze *maze, int size, lw_random *random) {
    for (int y = 1; y < 2 * size; y += 2)
        for (int x = 1; x < 2 * size; x += 2) {
            char *room = &maze->cells[y * maze->width + x], *north = room - maze->width, *west = room - 1;
            *room = LW_MAZE_FLOOR;
            const bool upward = x == 1 || (y > 1 && lw_random_below(random, 2));
            if (x > 1 || y > 1)
                *(upward ? north : west) = LW_MAZE_FLOOR;
            if (x > 1 && y > 1 && lw_random_unit(random) < 0.45)
                *(upward ? west : north) = LW_MAZE_TRAP;
        }
    const int last = 2 * size - 1;
    maze->cells[last * maze->width + 1] = maze->cells[last * maze->width + (size > 2 ? 3 : 1)] = LW_MAZE_START;
    maze->cells[(size / 2 * 2 + 1) * maze->width + last] = LW_MAZE_GOAL;
}

bool lw_maze_make(lw_model *model, lw_options options, lw_maze *maze, lw_monitor *monitor) {
    int size = 4, seed = 3, traps = LW_TRAPS_DESTROY;
    if (!lw_option_count(options, "size", 2, LONGEST_SIDE / 2, &size, monitor) ||
        !lw_option_count(options, "seed", 0, INT32_MAX, &seed, monitor) ||
        !lw_option_choice(options, "traps", "destroy|spin|none", &traps, monitor))
        return false;
    maze->traps = (unsigned)traps;
    if (lw_option_text(options, "maze"))
        return read_maze(model, lw_option_text(options, "maze"), maze, monitor);
    lw_random random = lw_random_stream((uint64_t)seed, 0);
    maze->width = maze->height = 2 * size + 1;
    if (!fill_with_walls(&model->pool, maze, monitor))
        return false;
    carve(maze, size, &random);
    return true;
}
