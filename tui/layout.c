/* Where the panes go. Each says how many rows it can use, and the rows are shared out by that. There are three
 * arrangements:
 *
 *   beside:              stacked, for a view     large, from 136 by 38:
 *                        of long lines:
 *   settings | view      settings  | actions     settings  | view
 *   actions  |           ---- view ----          actions   | other views
 *   timeline | ...       variables | timeline    ...       | timeline
 */
#include "tui/dashboard.h"

enum { LARGE_HEIGHT = 34, LARGE_COLUMN = 56, MOST_IN_BAND = 2, MOST_BANDS = 8 };
/* The actions keep this many rows beyond their least before another pane may join them. */
enum { SPARE_FOR_ACTIONS = 2 };
/* A band has at least a title and a row. */
enum { LEAST_BAND = 2 };
/* From this width a view of long lines has room beside the other panes. */
enum { ROOMY_WIDTH = 120 };
/* With fewer rows than these under a lesson, the panes that it speaks of are served first. */
enum { ROOMY_HEIGHT = 24 };

/* Panes side by side, of the same height. */
typedef struct {
    int panes[MOST_IN_BAND], count;
    pane_need need;
    int rows;
} band;

/* Bands from top to bottom. */
typedef struct {
    int width;
    band bands[MOST_BANDS];
    int count;
} stack;

static pane_need need_of(const dashboard *self, int pane, int width) {
    return pane < 0 ? (pane_need){0} : kind_of(self, pane)->measure(self, pane, width);
}

/* Adds a band of one pane, or of two if the second is not -1. A pane with nothing to show is left out. */
static void add_band(const dashboard *self, stack *column, int first, int second) {
    band added = {0};
    const int panes[MOST_IN_BAND] = {first, second};
    for (int i = 0; i < MOST_IN_BAND; i++)
        if (need_of(self, panes[i], column->width).least > 0)
            added.panes[added.count++] = panes[i];
    for (int i = 0; i < added.count; i++) {
        const pane_need own = need_of(self, added.panes[i], column->width / added.count);
        added.need = (pane_need){LW_MAX(added.need.least, own.least), LW_MAX(added.need.most, own.most),
                                 added.need.elastic || own.elastic};
    }
    if (added.count > 0 && column->count < MOST_BANDS)
        column->bands[column->count++] = added;
}

static bool holds(const band *row, int pane) {
    return row->panes[0] == pane || (row->count > 1 && row->panes[1] == pane);
}

/* Returns the band that gets the next row: of those that are cut, the one with the fewest. The chosen view,
 * the actions and the pane in focus count their rows at half, and so grow twice as fast. Returns NULL if no
 * band can use the row. */
static band *neediest(const dashboard *self, stack *column, bool beyond_need) {
    band *found = NULL;
    int found_rows = 0;
    for (band *row = column->bands; row < column->bands + column->count; row++) {
        const bool favoured =
            holds(row, pane_of_view(self, self->view)) || holds(row, ACTIONS_PANE) || holds(row, self->focus);
        const int rows = favoured ? row->rows : 2 * row->rows;
        const bool wants = beyond_need ? row->need.elastic : row->rows < row->need.most;
        if (wants && row->rows > 0 && (!found || rows < found_rows)) {
            found = row;
            found_rows = rows;
        }
    }
    return found;
}

/* Gives each band its least, from the top, and then hands out the rest one row at a time. The settings leave
 * a title and a row to each band below them. */
static void share_rows(const dashboard *self, stack *column, int rows) {
    for (int i = 0; i < column->count; i++) {
        band *row = &column->bands[i];
        const int reserved = LEAST_BAND * (column->count - 1 - i);
        row->rows = LW_MIN(row->need.least, LW_MAX(rows - reserved, LW_MIN(rows, LEAST_BAND)));
        rows -= row->rows;
    }
    for (; rows > 0; rows--) {
        band *next = neediest(self, column, false);
        if (!next)
            next = neediest(self, column, true);
        if (!next) /* Nothing is cut, so the last band has the blank rows. */
            next = &column->bands[LW_MAX(column->count - 1, 0)];
        next->rows++;
    }
}

canvas take_rows(canvas *column, int rows) {
    const canvas taken = canvas_part(*column, 0, 0, column->width, rows);
    *column = canvas_part(*column, 0, LW_MAX(rows, 0), column->width, column->height);
    return taken;
}

/* Cuts columns off the left of a canvas, and draws a line after them. */
static canvas take_columns(canvas *body, int width) {
    const canvas taken = canvas_part(*body, 0, 0, width, body->height);
    for (int y = 0; y < body->height; y++)
        canvas_put(*body, width, y, FAINT, y ? 0x2502 : 0x252c, y ? '|' : '+');
    *body = canvas_part(*body, width + 1, 0, body->width, body->height);
    return taken;
}

static void draw_stack(dashboard *self, stack *column, canvas room) {
    share_rows(self, column, room.height);
    for (const band *row = column->bands; row < column->bands + column->count; row++) {
        canvas strip = take_rows(&room, row->rows);
        /* The variables are narrow, and leave the more to the timeline. */
        const int width = row->panes[0] == VARIABLES_PANE ? strip.width / 3 : strip.width / 2;
        if (row->count > 1)
            draw_pane(self, row->panes[0], take_columns(&strip, width));
        draw_pane(self, row->panes[row->count - 1], strip);
    }
}

static pane_need total_need(const stack *column) {
    pane_need total = {0};
    for (int i = 0; i < column->count; i++) {
        total.least += column->bands[i].need.least;
        total.most += column->bands[i].need.most;
    }
    return total;
}

static bool has_long_lines(int pane) {
    return pane == FIRST_VIEW + SOURCE_VIEW || pane == FIRST_VIEW + STATES_VIEW;
}

/* Returns the pane of a POMDP's belief, or -1 for an MDP or if the view shows it already. */
static int belief_pane(const dashboard *self) {
    const int view = find_view("belief");
    return get_count(part_of(self, "info"), "observations") && self->view != view ? FIRST_VIEW + view : -1;
}

/* Returns the pane that comes after the settings. The actions are the policy's, so beside a frame they would
 * mislead, and its caption takes their place. */
static int second_pane(const dashboard *self) {
    return self->view == FRAME_VIEW ? CAPTION_PANE : ACTIONS_PANE;
}

/* Puts a pane on the side that has more rows to spare. It is left out if it would squeeze the others too far.
 * `reserved` rows on the left are kept for the timeline. */
static void add_floating(const dashboard *self, stack *left, stack *right, int pane, int height, int reserved) {
    const pane_need on_left = total_need(left), on_right = total_need(right);
    const int least = need_of(self, pane, right->width).least;
    const bool fits_left = on_left.least + reserved + least + SPARE_FOR_ACTIONS <= height;
    const bool fits_right = on_right.least + least <= height;
    if (fits_left && (!fits_right || on_left.most + reserved <= on_right.most))
        add_band(self, left, pane, -1);
    else if (fits_right)
        add_band(self, right, pane, -1);
}

static bool is_under_lesson(const dashboard *self, canvas body) {
    return part_of(self, "lesson") && body.height < ROOMY_HEIGHT;
}

/* Makes the bands so far ask for all their rows, so that no later one can take any from them. */
static void insist(stack *column, int height) {
    for (band *row = column->bands; row < column->bands + column->count; row++)
        row->need.least = LW_MIN(row->need.most, height);
}

/* Tests whether the timeline may come under a column. A lesson needs it only on a page that has stepped. */
static bool takes_timeline(const dashboard *self, const stack *column, canvas body) {
    if (is_under_lesson(self, body) && !get_flag(part_of(self, "lesson"), "stepped"))
        return false;
    return total_need(column).least + LEAST_BAND < body.height;
}

static void draw_beside(dashboard *self, canvas body) {
    stack left = {.width = LW_MIN(LW_MAX(body.width - 37, 36), 52)};
    stack right = {.width = body.width - left.width - 1};
    const int view = pane_of_view(self, self->view);
    add_band(self, &left, SETTINGS_PANE, -1);
    add_band(self, &left, second_pane(self), -1);
    add_band(self, &right, view, -1);
    /* A grid that loses one row is drawn at half its size, so it gives up none. */
    if (has(pane_content(self, view), "cells") || is_under_lesson(self, body))
        insist(&right, body.height);
    if (is_under_lesson(self, body))
        insist(&left, body.height);
    const int floating[] = {belief_pane(self), VARIABLES_PANE, OUTCOMES_PANE};
    for (int i = 0; self->view != FRAME_VIEW && i < LW_COUNT(floating); i++)
        add_floating(self, &left, &right, floating[i], body.height,
                     need_of(self, TIMELINE_PANE, left.width).least);
    if (self->view != FRAME_VIEW && takes_timeline(self, &left, body))
        add_band(self, &left, TIMELINE_PANE, -1);
    draw_stack(self, &left, take_columns(&body, left.width));
    draw_stack(self, &right, body);
}

static void draw_stacked(dashboard *self, canvas body) {
    stack column = {.width = body.width};
    const bool variables = need_of(self, VARIABLES_PANE, body.width).least > 0;
    add_band(self, &column, SETTINGS_PANE, ACTIONS_PANE);
    add_band(self, &column, pane_of_view(self, self->view), -1);
    if (is_under_lesson(self, body))
        insist(&column, body.height);
    if (takes_timeline(self, &column, body))
        add_band(self, &column, variables ? VARIABLES_PANE : belief_pane(self), TIMELINE_PANE);
    draw_stack(self, &column, body);
}

/* Draws a frame that is all text, which needs the whole width. */
static void draw_frame_of_lines(dashboard *self, canvas body) {
    stack column = {.width = body.width};
    add_band(self, &column, SETTINGS_PANE, -1);
    add_band(self, &column, CAPTION_PANE, -1);
    add_band(self, &column, FIRST_VIEW + FRAME_VIEW, -1);
    draw_stack(self, &column, body);
}

/* Adds the chosen view and those that the worker has put beside it. A view of long lines has a band to itself,
 * and the others pair up, but for the chosen one if there are three. */
static void add_views(const dashboard *self, stack *column) {
    int narrow[1 + VIEWS_BESIDE] = {-1, -1, -1}, wide[1 + VIEWS_BESIDE], narrows = 0, wides = 0;
    const json_t *beside = part_of(self, "beside");
    const int chosen = pane_of_view(self, self->view);
    for (int i = -1; i < LW_MIN((int)json_array_size(beside), VIEWS_BESIDE); i++) {
        const int pane = i < 0 ? chosen : pane_of_view(self, (int)number_of(json_array_get(beside, (size_t)i)));
        if (i >= 0 && pane == chosen) /* The snapshot was made for another view. */
            continue;
        if (has_long_lines(pane))
            wide[wides++] = pane;
        else
            narrow[narrows++] = pane;
    }
    const bool alone = !has_long_lines(chosen) && wides == 0;
    if (alone || has_long_lines(chosen))
        add_band(self, column, chosen, -1);
    const int *pair = alone ? narrow + 1 : narrow;
    add_band(self, column, pair[0], pair[1]);
    for (int i = has_long_lines(chosen); i < wides; i++)
        add_band(self, column, wide[i], -1);
}

static void draw_large(dashboard *self, canvas body) {
    stack left = {.width = LARGE_COLUMN}, right = {.width = body.width - LARGE_COLUMN - 1};
    const int panes[] = {SETTINGS_PANE, second_pane(self), self->view == FRAME_VIEW ? -1 : OUTCOMES_PANE,
                         VARIABLES_PANE, belief_pane(self)};
    for (int i = 0; i < LW_COUNT(panes); i++)
        add_band(self, &left, panes[i], -1);
    add_views(self, &right);
    /* A timeline with many variables needs the width of the right, and any other fills the left. */
    const bool wide = get_size(pane_content(self, TIMELINE_PANE), "columns") > 9;
    add_band(self, wide ? &right : &left, TIMELINE_PANE, -1);
    draw_stack(self, &left, take_columns(&body, left.width));
    draw_stack(self, &right, body);
}

/* Draws a lesson across the top, in at most three fifths of the rows, and leaves the rest in `body`. */
static void draw_lesson(dashboard *self, canvas *body) {
    const int rows = need_of(self, LESSON_PANE, body->width).most;
    if (self->zoomed && self->focus == LESSON_PANE)
        return;
    draw_pane(self, LESSON_PANE, take_rows(body, LW_MIN(rows, body->height * 3 / 5)));
}

void draw_panes(dashboard *self, canvas body) {
    const int view = pane_of_view(self, self->view);
    self->large = body.width >= LARGE_WIDTH && body.height >= LARGE_HEIGHT && !self->zoomed;
    draw_lesson(self, &body);
    if (self->zoomed)
        draw_pane(self, self->focus == SETTINGS_PANE ? view : self->focus, body);
    else if (self->large)
        draw_large(self, body);
    else if (self->view == find_view("tree") && kind_of(self, view) == &list_pane &&
             is_under_lesson(self, body) && body.width < ROOMY_WIDTH)
        draw_pane(self, view, body); /* A simulation's path needs every row and column that is left. */
    else if (self->view == FRAME_VIEW && kind_of(self, view) == &list_pane && body.width < ROOMY_WIDTH)
        draw_frame_of_lines(self, body);
    else if (has_long_lines(view) && body.width < ROOMY_WIDTH)
        draw_stacked(self, body);
    else
        draw_beside(self, body);
}
