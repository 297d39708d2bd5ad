/* What all panes share, and the two simple kinds: the settings and the figures. The others are in list_pane.c
 * and text_pane.c. */
#include "tui/dashboard.h"

#include <stdarg.h>

enum { LEAST_FIGURE = 6, USUAL_CHART = 14 };

canvas open_pane(canvas whole, const char *format, ...) {
    char title[LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(title, sizeof title, format, arguments);
    va_end(arguments);
    for (int x = 0; x < whole.width; x++)
        canvas_put(whole, x, 0, FAINT, 0x2500, '-');
    canvas_text(whole, 1, 0, STRONG, " %s ", title);
    return canvas_part(whole, 0, 1, whole.width, whole.height);
}

int draw_wrapped(canvas pane, int y, tone shade, const char *text) {
    int x = 1;
    for (lw_word word; lw_next_word(&text, ' ', &word);) {
        if (x > 1 && x + word.length >= pane.width) {
            x = 1;
            y++;
        }
        x = canvas_text(pane, x, y, shade, "%.*s", word.length, word.at) + 1;
    }
    return y + 1;
}

/* ---- The settings ---- */

static pane_need measure_settings(const dashboard *self, int pane, int width) {
    return (pane_need){settings_height(self), settings_height(self), false};
}

static void draw_settings_pane(dashboard *self, int pane, canvas whole) {
    draw_settings(self, whole);
}

static void choose_slider(dashboard *self, int pane, int rows, bool look) {
    const int count = LW_MAX(slider_count(self), 1);
    if (look || abs(rows) == 1)
        self->knobs.selected = (self->knobs.selected + count + (rows < 0 ? -1 : 1)) % count;
    else
        self->knobs.selected = rows < 0 ? 0 : count - 1;
}

static lw_paragraph settings_keys(const dashboard *self, int pane) {
    /* With the focus here, the keys of a lesson or of the frames work too, and matter more. */
    lw_paragraph keys = {""};
    if (part_of(self, "lesson"))
        lw_say(&keys, "%s  arrows slide", get_text(part_of(self, "lesson"), "keys"));
    else if (self->view == FRAME_VIEW && part_of(self, "caption"))
        lw_say(&keys, "%s", get_text(part_of(self, "caption"), "keys"));
    else
        lw_say(&keys, "arrows +- slide  s solves  space steps");
    return keys;
}

static const pane_kind settings_pane = {measure_settings, draw_settings_pane, choose_slider, NULL,
                                        settings_keys};

/* ---- Figures, and panes that can only say why they are empty ---- */

static const char *why_missing(const dashboard *self, int pane) {
    const json_t *figure = pane_content(self, pane);
    return figure ? get_text(figure, "missing") : "This view is drawn when the running command has ended.";
}

static pane_need measure_figure(const dashboard *self, int pane, int width) {
    const json_t *figure = pane_content(self, pane);
    if (!figure && pane < FIRST_VIEW)
        return (pane_need){0};
    if (*why_missing(self, pane)) {
        const int rows = 1 + draw_wrapped((canvas){.width = width}, 0, FAINT, why_missing(self, pane));
        return (pane_need){2, rows + (pane >= FIRST_VIEW), false};
    }
    const bool chart = has(figure, "series");
    const int most = 1 + (chart ? USUAL_CHART : figure_height(figure, width - 1));
    return (pane_need){LW_MIN(most, has(figure, "bars") ? 4 : LEAST_FIGURE), most,
                       chart || has(figure, "cells")};
}

static void draw_figure_pane(dashboard *self, int pane, canvas whole) {
    const json_t *figure = pane_content(self, pane);
    const bool titled = has(figure, "title") || pane < FIRST_VIEW;
    const canvas room =
        open_pane(whole, "%s", titled ? get_text(figure, "title") : view_name(pane - FIRST_VIEW));
    const char *missing = why_missing(self, pane);
    if (!*missing) {
        figure_draw(canvas_part(room, 1, 0, room.width, room.height), figure);
        return;
    }
    const int y = draw_wrapped(room, 0, FAINT, missing);
    if (strstr(missing, "'sweep"))
        canvas_text(room, 1, y, PLAIN, "t sweeps the chosen slider.");
}

static lw_paragraph figure_keys(const dashboard *self, int pane) {
    return (lw_paragraph){"z zooms  arrows +- slide  space steps"};
}

/* A figure has no rows, so there the arrows go on choosing sliders. */
static const pane_kind figure_pane = {measure_figure, draw_figure_pane, choose_slider, NULL, figure_keys};

/* ---- Any pane ---- */

const json_t *pane_content(const dashboard *self, int pane) {
    static const char *const PARTS[FIRST_VIEW] = {"info",     "actions", "outcomes", "variables",
                                                  "timeline", "caption", "lesson"};
    if (pane == FIRST_VIEW + SOURCE_VIEW && self->broken_source)
        return self->broken_source;
    return part_of(self, pane < FIRST_VIEW ? PARTS[pane] : view_name(pane - FIRST_VIEW));
}

const pane_kind *kind_of(const dashboard *self, int pane) {
    if (pane == SETTINGS_PANE)
        return &settings_pane;
    if (has(pane_content(self, pane), "paragraphs"))
        return &text_pane;
    return has(pane_content(self, pane), "rows") ? &list_pane : &figure_pane;
}

int pane_of_view(const dashboard *self, int view) {
    return FIRST_VIEW + (get_flag(part_of(self, view_name(view)), "is_table") ? STATES_VIEW : view);
}

/* Draws the line of the title heavy and in colour, so that the focus shows on any terminal. */
static void mark_focus(canvas whole) {
    for (int x = 0; x < whole.width; x++) {
        if (whole.cells[x].shade == FAINT && whole.cells[x].code == (whole.ascii ? '-' : 0x2500))
            canvas_put(whole, x, 0, FIRST_COLOUR, 0x2501, '=');
    }
}

void draw_pane(dashboard *self, int pane, canvas whole) {
    if (!whole.cells || whole.height < 1)
        return;
    pane_state *state = &self->panes[pane];
    const int offset = (int)(whole.cells - self->frame.cells);
    state->x = offset % whole.stride;
    state->y = offset / whole.stride;
    state->width = whole.width;
    state->height = whole.height;
    kind_of(self, pane)->draw(self, pane, whole);
    if (pane == self->focus)
        mark_focus(whole);
}

void move_focus(dashboard *self, int direction) {
    for (int tried = 0; tried < MOST_PANES; tried++) {
        self->focus = (self->focus + direction + MOST_PANES) % MOST_PANES;
        if (self->panes[self->focus].height > 0)
            return;
    }
}

int pane_at(const dashboard *self, int x, int y) {
    for (int pane = 0; pane < MOST_PANES; pane++) {
        const pane_state *state = &self->panes[pane];
        if (x >= state->x && x < state->x + state->width && y >= state->y && y < state->y + state->height)
            return pane;
    }
    return -1;
}
