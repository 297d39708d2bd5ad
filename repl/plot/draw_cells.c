/* Draws a grid of cells, such as a racetrack, on a canvas. A small grid is enlarged, so that a cell is a tile
 * of several characters. A large one is shrunk, so that a square of cells shares one character.
 *
 * In the figure '#' is a wall, '.' is unsafe ground, ' ' is free, and anything else is a letter to show. */
#include "repl/plot/draw.h"

/* The most rows that a tile grows to. */
enum { LARGEST_TILE = 4 };

enum { LIGHT_SHADE = 0x2591, MIDDLE_DOT = 0xb7 };

typedef struct {
    char letter;
    double heat;
    int legend; /* The place among the figure's legends of the label that holds here, or -1. */
    int way;    /* The way by which the policy leaves most often, or -1. */
} cell;

static int grid_width(const json_t *figure) {
    return (int)strlen(get_text_at(figure, "cells", 0));
}

/* Ranks cells that must share a character: the agent, then other letters, then heat, and then the ground. */
static double importance_of(cell own) {
    switch (own.letter) {
    case '@':
        return own.heat + 4;
    case ' ':
        return own.heat + 0.002;
    case '.':
        return own.heat + 0.001;
    case '#':
        return own.heat;
    default:
        return own.heat + 2;
    }
}

static int likeliest_way(const json_t *figure, int place) {
    int likeliest = -1;
    double most = RAREST_MOVE;
    for (int way = 0; way < WAYS && has(figure, "moves"); way++) {
        const double times = get_number_at(figure, "moves", place * WAYS + way);
        if (times >= most) {
            most = times;
            likeliest = way;
        }
    }
    return likeliest;
}

/* Returns the most important cell of a square whose side is `scale`. */
static cell chief_cell(const json_t *figure, int column, int row, int scale) {
    const int width = grid_width(figure), height = get_size(figure, "cells");
    cell chief = {' ', 0, -1, -1};
    double most = -1;
    const json_t *heat = json_object_get(figure, "heat");
    for (int y = row * scale; y < LW_MIN((row + 1) * scale, height); y++) {
        const char *letters = get_text_at(figure, "cells", y);
        for (int x = column * scale; x < LW_MIN((column + 1) * scale, width); x++) {
            const cell own = {letters[x],
                              number_of(json_array_get(heat, (size_t)y * (size_t)width + (size_t)x)), -1, -1};
            if (importance_of(own) > most) {
                most = importance_of(own);
                chief = own;
                chief.legend = figure_legend_at(figure, x, y);
                chief.way = likeliest_way(figure, y * width + x);
            }
        }
    }
    return chief;
}

/* Returns the level at which heat is shown, from 0 for none to 3. */
static int level_of(double heat) {
    return (heat > 0.02) + (heat > 0.15) + (heat > 0.45);
}

/* Unsafe ground fills its tile, and is crossed out where it is visited. */
static void draw_unsafe(canvas tile, int x, int y, int level) {
    static const char CROSSES[] = " !xX";
    if (level > 0)
        canvas_put(tile, x, y, BAD, (uint32_t)CROSSES[level], CROSSES[level]);
    else
        canvas_put(tile, x, y, CAUTION, MIDDLE_DOT, '.');
}

static tone tone_of_legend(int legend) {
    return (tone)(FIRST_COLOUR + legend_colour(legend));
}

static tone tone_of_letter(cell shown) {
    if (shown.legend >= 0 && shown.letter != '@')
        return tone_of_legend(shown.legend);
    return shown.letter == 'G' ? GOOD : STRONG;
}

/* A letter stands in the middle of its tile, and heat is a short row of dots around it. A label fills the rest
 * of the tile with dots of its colour. */
static void draw_tile(canvas tile, cell shown) {
    static const uint32_t DOTS[] = {0, 0x2218, 0x2022, 0x25cf};
    static const char PLAIN_DOTS[] = " ,oO";
    static const uint32_t ARROWS[WAYS] = {0x2191, 0x2192, 0x2193, 0x2190};
    const int level = level_of(shown.heat);
    const int middle_x = (tile.width - 1) / 2, middle_y = (tile.height - 1) / 2;
    for (int y = 0; y < tile.height; y++)
        for (int x = 0; x < tile.width; x++) {
            const bool middle = x == middle_x && y == middle_y;
            const bool near_middle = y == middle_y && abs(x - middle_x) <= 1 + tile.height / 3;
            if (shown.letter == '#')
                canvas_put(tile, x, y, FAINT, LIGHT_SHADE, '#');
            else if (shown.letter == '.')
                draw_unsafe(tile, x, y, level);
            else if (middle && shown.letter == ' ' && shown.way >= 0)
                canvas_put(tile, x, y, (tone)(FIRST_COLOUR + 1), ARROWS[shown.way], WAY_LETTERS[shown.way]);
            else if (level > 0 && near_middle && (shown.letter == ' ' || !middle))
                canvas_put(tile, x, y, FIRST_COLOUR, DOTS[level], PLAIN_DOTS[level]);
            else if (middle)
                canvas_put(tile, x, y, tone_of_letter(shown), (uint32_t)shown.letter, shown.letter);
            else if (shown.legend >= 0)
                canvas_put(tile, x, y, tone_of_legend(shown.legend), MIDDLE_DOT, '.');
        }
}

/* Where the next part of a key goes. */
typedef struct {
    canvas view;
    int width, x, y;
} key_cursor;

static void draw_key_part(key_cursor *at, tone shade, const char *text) {
    if (at->x > 0 && at->x + text_width(text) > at->width) {
        at->x = 0;
        at->y++;
    }
    canvas_text(at->view, at->x, at->y, shade, "%s", text);
    at->x += text_width(text) + 2;
}

/* Draws the legends and the parts of the key, wrapped to the width, and returns the number of rows. On an empty
 * view it only counts them. The key's first part says what the dots of heat mean, and is empty without heat. */
static int draw_key(canvas view, int width, const json_t *figure) {
    key_cursor at = {view, width, 0, 0};
    const char *key = get_text(figure, "key");
    if (*key != ';') {
        canvas_text(view, 0, 0, FIRST_COLOUR, view.ascii ? ",oO" : "\xe2\x88\x98\xe2\x80\xa2\xe2\x97\x8f");
        at.x = 4;
    }
    bool first = true;
    for (lw_word part; lw_next_word(&key, ';', &part); first = false) {
        lw_paragraph text = {""};
        lw_say(&text, "%.*s", part.length, part.at);
        if (first && part.length && has(figure, "heat_label"))
            lw_say(&text, " %s to %s", figure_heat_text(figure, 0).text, figure_heat_text(figure, 1).text);
        if (part.length)
            draw_key_part(&at, FAINT, text.text);
        for (int i = 0; first && i < get_size(figure, "legends"); i++)
            draw_key_part(&at, tone_of_legend(i), get_text_at(figure, "legends", i));
    }
    return at.y + 1;
}

int count_key_rows(const json_t *figure, int width) {
    return draw_key((canvas){0}, width, figure);
}

static int divide_up(int number, int divisor) {
    return (number + divisor - 1) / divisor;
}

void draw_cells(canvas view, const json_t *figure) {
    const int width = grid_width(figure), height = get_size(figure, "cells");
    const int key_rows = LW_MAX(LW_MIN(count_key_rows(figure, view.width), view.height / 4), 1);
    const int room = LW_MAX(view.height - key_rows, 1);
    const int scale = LW_MAX(divide_up(width, view.width), divide_up(height, room));
    const int rows = divide_up(height, scale), columns = divide_up(width, scale);
    /* A character is about twice as tall as it is wide, so a square tile has twice as many columns as rows. */
    const int fitting = LW_MIN((view.width / columns + 1) / 2, room / rows);
    const int tall = LW_MAX(LW_MIN(fitting, LARGEST_TILE), 1);
    const int wide = LW_MIN(view.width / columns, 2 * tall);
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++)
            draw_tile(canvas_part(view, column * wide, row * tall, wide, tall),
                      chief_cell(figure, column, row, scale));
    draw_key(canvas_part(view, 0, rows * tall, view.width, view.height), view.width, figure);
}
