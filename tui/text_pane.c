/* The kind of pane that shows a text (see texts.h). */
#include "tui/dashboard.h"

enum { LEAST_TEXT_ROWS = 6 };

/* Draws the paragraphs from row y, which may lie above the pane. Returns the row after them. A paragraph that
 * fits in one row keeps its spaces, since it may be a row of a table. */
static int draw_paragraphs(canvas room, int y, const json_t *text) {
    for (int i = 0; i < get_size(text, "paragraphs"); i++) {
        const json_t *paragraph = get_item(text, "paragraphs", i);
        const tone shade = (tone)get_count(paragraph, "tone");
        if (text_width(get_text(paragraph, "text")) < room.width)
            canvas_text(room, 1, y++, shade, "%s", get_text(paragraph, "text"));
        else
            y = draw_wrapped(room, y, shade, get_text(paragraph, "text"));
    }
    return y;
}

static int rows_of(const json_t *text, int width) {
    return draw_paragraphs((canvas){.width = width}, 0, text);
}

static pane_need measure_text(const dashboard *self, int pane, int width) {
    const int rows = rows_of(pane_content(self, pane), width);
    return (pane_need){1 + LW_MIN(rows, LEAST_TEXT_ROWS), 1 + rows, false};
}

/* Draws the rest of the title's line as a bar that shows the share, and that can be clicked. */
static void draw_share(dashboard *self, canvas whole, const json_t *text) {
    const int from = text_width(get_text(text, "title")) + 4, width = whole.width - from - 1;
    if (width < 2)
        return;
    canvas_put(whole, from + (int)lround(get_number(text, "share") * (width - 1)), 0, STRONG, 0x25cf, 'O');
    add_target(self, whole, from, 0, width, A_FRAME_BAR, 0);
}

static void draw_text(dashboard *self, int pane, canvas whole) {
    const json_t *text = pane_content(self, pane);
    pane_state *state = &self->panes[pane];
    const canvas room = open_pane(whole, "%s", get_text(text, "title"));
    const int rows = rows_of(text, room.width);
    /* A new text is read from its beginning. */
    if (state->followed != get_count(text, "page"))
        state->top = 0;
    state->followed = get_count(text, "page");
    const bool cut = rows > room.height;
    state->rows = room.height - cut;
    state->top = LW_MAX(LW_MIN(state->top, rows - state->rows), 0);
    draw_paragraphs(canvas_part(room, 0, 0, room.width, state->rows), -state->top, text);
    if (state->top + state->rows < rows)
        canvas_text(room, 1, state->rows, FAINT, "... %s",
                    pane == LESSON_PANE ? "enter shows more" : "f and down show more");
    if (has(text, "share"))
        draw_share(self, whole, text);
}

static void move_in_text(dashboard *self, int pane, int rows, bool look) {
    pane_state *state = &self->panes[pane];
    state->top = (int)LW_MAX(LW_MIN((int64_t)state->top + rows, INT16_MAX), 0);
}

bool text_has_more(const dashboard *self, int pane) {
    const pane_state *state = &self->panes[pane];
    return state->height > 0 && state->top + state->rows < rows_of(pane_content(self, pane), state->width);
}

static lw_paragraph text_keys(const dashboard *self, int pane) {
    lw_paragraph keys = {""};
    lw_say(&keys, "%s", get_text(pane_content(self, pane), "keys"));
    return keys;
}

const pane_kind text_pane = {measure_text, draw_text, move_in_text, NULL, text_keys};
