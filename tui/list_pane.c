/* The kind of pane that shows a list (see lists.h): it fits the columns, scrolls, and acts on a row. */
#include "tui/dashboard.h"

enum {
    MOST_COLUMNS = LW_MAX_VARIABLES + LW_MAX_OBJECTIVES + 8,
    LEAST_ROWS = 2,
    LONGEST_HEADING = 10,
    LEAST_TEXT = 10, /* A column of texts is not squeezed below this. */
    LEAST_FOOT_ROWS = 2,
    ROWS_AROUND = 40 /* Columns are fitted to these rows beyond the sight too, so that they seldom jump. */
};

/* Returns the row at a place in the whole list, or NULL if the worker has not sent it. */
static const json_t *row_at(const json_t *list, int place) {
    return get_item(list, "rows", place - get_count(list, "first"));
}

static bool has_headings(const json_t *list) {
    for (int i = 0; i < get_size(list, "columns"); i++)
        if (*get_text(get_item(list, "columns", i), "name"))
            return true;
    return false;
}

static int foot_rows(const json_t *list, int width) {
    if (!has(list, "foot"))
        return 0;
    return draw_wrapped((canvas){.width = width}, 0, PLAIN, get_text(list, "foot"));
}

static pane_need measure_list(const dashboard *self, int pane, int width) {
    const json_t *list = pane_content(self, pane);
    const int count = get_count(list, "count"), top = 1 + has_headings(list), foot = foot_rows(list, width);
    if (!count && !foot)
        return (pane_need){0};
    return (pane_need){top + LW_MIN(count, LEAST_ROWS) + LW_MIN(foot, LEAST_FOOT_ROWS), top + count + foot,
                       false};
}

/* ---- Fitting the columns ---- */

typedef struct {
    int count;
    int width[MOST_COLUMNS];   /* It is 0 for a column that has given way. */
    bool varies[MOST_COLUMNS]; /* The rows in sight differ in this column. */
    int hidden;                /* How many have given way. */
} fitting;

static fitting natural_widths(const json_t *list, const pane_state *state) {
    fitting fit = {.count = LW_MIN(get_size(list, "columns"), MOST_COLUMNS)};
    for (int i = 0; i < fit.count; i++)
        fit.width[i] =
            LW_MAX(LW_MIN(text_width(get_text(get_item(list, "columns", i), "name")), LONGEST_HEADING), 1);
    for (int place = state->top - ROWS_AROUND; place < state->top + state->rows + ROWS_AROUND; place++) {
        const json_t *row = row_at(list, place), *above = row_at(list, place - 1);
        const bool in_sight = place >= state->top && place < state->top + state->rows;
        for (int i = 0; row && i < fit.count; i++) {
            const char *cell = get_text_at(row, "cells", i);
            fit.width[i] = LW_MAX(fit.width[i], text_width(cell));
            fit.varies[i] |= in_sight && above && strcmp(cell, get_text_at(above, "cells", i)) != 0;
        }
    }
    return fit;
}

static bool is_numeric(const json_t *list, int column) {
    return get_flag(get_item(list, "columns", column), "numeric");
}

/* Returns the columns of the screen that the list lacks. A last column of texts may be cut at the edge. */
static int overflow(const json_t *list, const fitting *fit, int width) {
    int used = 0;
    for (int i = 0; i < fit->count; i++) {
        const bool may_be_cut = i == fit->count - 1 && !is_numeric(list, i);
        if (fit->width[i])
            used += 1 + (may_be_cut ? LW_MIN(fit->width[i], LEAST_TEXT + 2) : fit->width[i]);
    }
    return used - width;
}

/* Returns the column that gives way next, or -1. Those in which nothing happens go before the others. */
static int next_to_give_way(const json_t *list, const fitting *fit) {
    int found = -1, found_spare = 0;
    for (int i = 0; i < fit->count; i++) {
        int spare = get_count(get_item(list, "columns", i), "spare");
        if (spare >= SPARE_VARIABLE && !fit->varies[i])
            spare += SPARE_FIRST;
        if (fit->width[i] && spare > found_spare) {
            found = i;
            found_spare = spare;
        }
    }
    return found;
}

static fitting fit_columns(const json_t *list, const pane_state *state, int width) {
    fitting fit = natural_widths(list, state);
    /* No name may push all else off the screen. */
    for (int i = 0; i < fit.count - 1; i++)
        if (!is_numeric(list, i) && overflow(list, &fit, width) > 0)
            fit.width[i] = LW_MIN(fit.width[i], LW_MAX(width / 3, LEAST_TEXT));
    for (int i = next_to_give_way(list, &fit); i >= 0 && overflow(list, &fit, width) > 0;
         i = next_to_give_way(list, &fit)) {
        fit.width[i] = 0;
        fit.hidden++;
    }
    return fit;
}

/* ---- Drawing ---- */

/* Draws a text in a cell. One that is too long loses its middle, since its end tells it from its neighbours. */
static void draw_cell(canvas cell, tone shade, const char *text, bool numeric) {
    const int excess = text_width(text) - cell.width, head = cell.width / 3;
    if (excess > 0 && (int)strlen(text) == text_width(text))
        canvas_text(cell, 0, 0, shade, "%.*s~%s", head, text, text + head + excess + 1);
    else
        canvas_text(cell, numeric ? LW_MAX(-excess, 0) : 0, 0, shade, "%s", text);
}

/* Draws the last text of a row. One that is too long is cut, but never within a number. */
static void draw_to_edge(canvas cell, tone shade, const char *text) {
    canvas_text(cell, 0, 0, shade, "%s", text);
    if (!cell.cells || text_width(text) <= cell.width)
        return;
    int end = cell.width - 1;
    while (end > 0 && cell.cells[end].code < 0x80 && strchr("0123456789.+-e", (int)cell.cells[end].code))
        end--;
    canvas_text(cell, end, 0, shade, "%*s", cell.width - end, "");
    canvas_put(cell, end, 0, FAINT, 0x2026, '~');
}

static bool is_stressed(const json_t *row, int column) {
    for (int i = 0; i < get_size(row, "changed"); i++)
        if (get_number_at(row, "changed", i) == column)
            return true;
    return false;
}

/* Draws a row, or with NULL the headings. */
static void draw_row(canvas line, const json_t *list, const fitting *fit, const json_t *row) {
    static const struct {
        uint32_t fancy;
        char plain;
    } MARKS[] = {[NO_MARK] = {' ', ' '},       [PRESENT_MARK] = {0x25b8, '>'}, [REMOVED_MARK] = {0xd7, '-'},
                 [TAKEN_MARK] = {0x2022, '*'}, [BOTH_MARKS] = {0xbb, '#'},     [ERROR_MARK] = {'!', '!'}};
    const tone shade = row ? (tone)get_count(row, "tone") : FAINT;
    canvas_put(line, 0, 0, shade, MARKS[get_count(row, "mark")].fancy, MARKS[get_count(row, "mark")].plain);
    for (int i = 0, x = 1; i < fit->count; i++) {
        if (!fit->width[i])
            continue;
        const char *text = row ? get_text_at(row, "cells", i) : get_text(get_item(list, "columns", i), "name");
        const tone own = is_stressed(row, i) ? CAUTION : shade;
        if (i == fit->count - 1 && !is_numeric(list, i))
            draw_to_edge(canvas_part(line, x, 0, line.width - x, 1), own, text);
        else
            draw_cell(canvas_part(line, x, 0, fit->width[i], 1), own, text, is_numeric(list, i));
        x += fit->width[i] + 1;
    }
}

/* Keeps the selection in sight. When the present moves to another row, the selection goes with it. */
static void settle(pane_state *state, const json_t *list) {
    const int count = get_count(list, "count"), follow = get_count(list, "follow");
    if (follow >= 0 && follow + 1 != state->followed) {
        state->selected = follow;
        state->looking = false;
        if (follow < state->top || follow >= state->top + state->rows)
            state->top = follow - state->rows / 3;
    }
    state->followed = follow + 1;
    state->selected = LW_MAX(LW_MIN(state->selected, count - 1), 0);
    if (!state->looking)
        state->top = LW_MAX(LW_MIN(state->top, state->selected), state->selected - state->rows + 1);
    state->top = LW_MAX(LW_MIN(state->top, count - state->rows), 0);
}

/* Says at the right of the title what is out of sight, if the title leaves room. */
static void draw_extent(canvas whole, const json_t *list, const pane_state *state, int hidden) {
    const int count = get_count(list, "count");
    char rows[48] = "", columns[32] = "";
    if (count > state->rows)
        snprintf(rows, sizeof rows, " %d-%d/%d ", state->top + 1, state->top + state->rows, count);
    if (hidden)
        snprintf(columns, sizeof columns, " +%d col ", hidden);
    const int room = whole.width - text_width(get_text(list, "title")) - 4;
    if ((int)(strlen(rows) + strlen(columns)) > room)
        columns[0] = 0;
    const int length = (int)(strlen(rows) + strlen(columns));
    if (length <= room)
        canvas_text(whole, whole.width - length - 1, 0, PLAIN, "%s%s", columns, rows);
    else if (state->top + state->rows < count)
        canvas_put(whole, whole.width - 1, 0, PLAIN, 0x25be, 'v');
}

static void draw_list(dashboard *self, int pane, canvas whole) {
    const json_t *list = pane_content(self, pane);
    pane_state *state = &self->panes[pane];
    const canvas room = open_pane(whole, "%s", get_text(list, "title"));
    /* A long foot has the rows that the list can spare. In a tight pane one row is worth more than any foot. */
    const int spare = LW_MAX(room.height - has_headings(list) - get_count(list, "count"), LEAST_FOOT_ROWS);
    const int foot = LW_MAX(LW_MIN(LW_MIN(foot_rows(list, room.width), spare), room.height - 1), 0);
    const int headings = has_headings(list) && room.height - foot > 1;
    state->rows = LW_MIN(room.height - headings - foot, get_count(list, "count"));
    settle(state, list);
    const fitting fit = fit_columns(list, state, room.width);
    draw_extent(whole, list, state, fit.hidden);
    if (headings)
        draw_row(room, list, &fit, NULL);
    for (int i = 0; i < state->rows; i++) {
        const json_t *row = row_at(list, state->top + i);
        const canvas line = canvas_part(room, 0, headings + i, room.width, 1);
        if (row)
            draw_row(line, list, &fit, row);
        else
            canvas_text(line, 1, 0, FAINT, "...");
        if (pane == self->focus && state->top + i == state->selected)
            canvas_invert(line, 0);
        add_target(self, line, 0, 0, line.width, A_ROW, state->top + i);
    }
    if (foot)
        draw_wrapped(canvas_part(room, 0, headings + state->rows, room.width, foot), 0,
                     has(list, "foot_tone") ? (tone)get_count(list, "foot_tone") : FAINT,
                     get_text(list, "foot"));
}

/* ---- Keys ---- */

static void move_in_list(dashboard *self, int pane, int rows, bool look) {
    pane_state *state = &self->panes[pane];
    const int64_t last = get_count(pane_content(self, pane), "count") - 1;
    int *place = look ? &state->top : &state->selected;
    *place = (int)LW_MAX(LW_MIN((int64_t)*place + rows, last), 0);
    state->looking = look;
}

static void enter_row(dashboard *self, int pane) {
    const char *line = get_text(row_at(pane_content(self, pane), self->panes[pane].selected), "command");
    /* These two panes ask something, and so have an answer to show. The others move the episode. */
    const bool asks = pane == VARIABLES_PANE || pane == FIRST_VIEW + SOURCE_VIEW;
    /* These rows lead on from the position that is drawn, which a running command may be changing. */
    const bool relative =
        pane == TIMELINE_PANE || pane == OUTCOMES_PANE || pane == FIRST_VIEW + find_view("graph");
    if (*line && !(relative && self->latest.commanded))
        send_command(self, asks ? TYPED : KEYED, "%s", line);
}

static lw_paragraph list_keys(const dashboard *self, int pane) {
    const char *enter = get_text(pane_content(self, pane), "enter");
    lw_paragraph keys;
    snprintf(keys.text, sizeof keys.text, "up down%s%s  %s", *enter ? "  enter " : "", enter,
             pane == FIRST_VIEW + SOURCE_VIEW   ? "E edits"
             : pane == FIRST_VIEW + STATES_VIEW ? "/ finds"
                                                : "z zooms");
    return keys;
}

const pane_kind list_pane = {measure_list, draw_list, move_in_list, enter_row, list_keys};
