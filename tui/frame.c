/* One frame of the screen: the title and the tabs, the panes, and the two lines at the foot. */
#include "tui/dashboard.h"

enum { LEAST_WIDTH = 60, LEAST_HEIGHT = 16 };

void add_target(dashboard *self, canvas pane, int x, int y, int width, int kind, int number) {
    if (!pane.cells || y >= pane.height || self->target_count == MOST_TARGETS)
        return;
    const int offset = (int)(pane.cells - self->frame.cells);
    self->targets[self->target_count++] =
        (target){offset % pane.stride + x, offset / pane.stride + y, width, (unsigned)kind, number};
}

/* ---- The top ---- */

/* Returns the width of all the tabs with their names, and a space between each two. */
static int tabs_width(void) {
    int width = -1;
    for (int view = 0; view < VIEW_COUNT; view++)
        width += 2 + (int)strlen(view_label(view));
    return width;
}

/* Draws each view's digit and name. The chosen one is in inverse. Where the names do not all fit, only that
 * one has its own. */
static void draw_tabs(dashboard *self, canvas line) {
    const bool spaced = line.width >= tabs_width() + 2 * VIEW_COUNT, all = line.width >= tabs_width();
    for (int view = 0, x = 0; view < VIEW_COUNT; view++) {
        const int from = x;
        x = canvas_text(line, x, 0, FIRST_COLOUR, "%d%s", (view + 1) % 10, spaced ? " " : "");
        if (all || view == self->view)
            x = canvas_text(line, x, 0, view == self->view ? STRONG : PLAIN, "%s", view_label(view));
        if (view == self->view)
            canvas_invert(canvas_part(line, from, 0, x - from, 1), 0);
        add_target(self, line, from, 0, x - from, A_VIEW, view);
        x += 1 + spaced;
    }
}

static void draw_title(const dashboard *self, canvas line) {
    const json_t *info = part_of(self, "info");
    const char *model = get_text(info, "model"), *slash = strrchr(model, '/');
    const int end = canvas_text(line, 1, 0, STRONG, "Leeway");
    if (info)
        canvas_text(line, end + 2, 0, PLAIN, "%s: %s, %s states", slash ? slash + 1 : model,
                    get_count(info, "observations") ? "POMDP" : "MDP",
                    has(info, "states") ? NUMBER(get_number(info, "states")) : "unlisted");
    canvas_invert(line, 0);
}

/* ---- The foot ---- */

static void draw_keys(const dashboard *self, canvas line) {
    if (self->sheet.lines) {
        canvas_text(line, 0, 0, FAINT, "%s",
                    self->sheet.is_folder ? "up and down choose  enter or right opens  left goes up  esc closes"
                    : self->sheet.choices ? "up and down choose  enter takes  esc closes"
                                          : "up and down scroll  esc closes");
        return;
    }
    const lw_paragraph own = kind_of(self, self->focus)->keys(self, self->focus);
    const int x = canvas_text(line, 0, 0, PLAIN, "%s", own.text);
    const char *all = "f next pane  tab view  w why  : command  ? keys  q leaves";
    /* A lesson tells the student to type commands, and here letters are keys. */
    const char *few =
        part_of(self, "lesson") ? ": types a command  ? keys  q leaves" : "f pane  tab view  ? keys  q leaves";
    canvas_text(line, x + 2, 0, FAINT, "%s", x + 2 + text_width(all) <= line.width ? all : few);
}

/* Draws the last command, and at the right how it stands. Returns the room between them. */
static canvas draw_command(const dashboard *self, canvas line) {
    const json_t *policy = json_object_get(part_of(self, "info"), "policy");
    const int x = canvas_text(line, 0, 0, FIRST_COLOUR, "> %s", self->last_command);
    char state[32] = "";
    if (self->latest.busy)
        snprintf(state, sizeof state, " working ");
    else if (policy && strstr(self->last_command, "solve"))
        snprintf(state, sizeof state, " %.24s ", short_seconds(get_number(policy, "seconds")).text);
    const int right = line.width - (int)strlen(state);
    canvas_text(line, right, 0, self->latest.busy ? CAUTION : FAINT, "%s", state);
    return canvas_part(line, x + 2, 0, right - x - 2, 1);
}

/* Draws the progress or the last message. It goes beside the command if it fits there, and else over the foot
 * of the panes. Returns how many of their rows it covers. */
static int draw_message(const dashboard *self, canvas body, canvas beside) {
    const json_t *message = self->latest.message;
    char text[LINE_SIZE];
    tone shade = CAUTION;
    if (*self->latest.progress) {
        snprintf(text, sizeof text, "%s  (esc stops)", self->latest.progress);
    } else if (message) {
        snprintf(text, sizeof text, "%s%s", get_flag(message, "error") ? "error: " : "",
                 get_text(message, "text"));
        shade = get_flag(message, "error") ? BAD : get_flag(message, "plain") ? PLAIN : CAUTION;
    } else {
        return 0;
    }
    if (text_width(text) <= beside.width) {
        canvas_text(beside, 0, 0, shade, "%s", text);
        return 0;
    }
    const int rows = LW_MIN(draw_wrapped((canvas){.width = body.width}, 0, PLAIN, text), body.height);
    const canvas foot = canvas_part(body, 0, body.height - rows, body.width, rows);
    for (int y = 0; y < foot.height; y++)
        canvas_text(foot, 0, y, PLAIN, "%*s", foot.width, "");
    draw_wrapped(foot, 0, shade, text);
    return rows;
}

/* ---- The whole ---- */

static void draw_body(dashboard *self, canvas body) {
    if (!part_of(self, "timeline")) {
        if (part_of(self, "lesson"))
            draw_pane(self, LESSON_PANE, body);
        else if (!self->latest.busy)
            draw_wrapped(body, 1, FAINT, "There is no model yet: p picks one, and ':load FILE' opens yours.");
        return;
    }
    draw_panes(self, body);
    /* The focus never stays on a pane that is out of sight. */
    if (self->focus != SETTINGS_PANE && !self->panes[self->focus].height) {
        self->focus = self->focus >= FIRST_VIEW ? pane_of_view(self, self->view) : SETTINGS_PANE;
        if (!self->panes[self->focus].height)
            self->focus = SETTINGS_PANE;
        self->redraw = true;
    }
}

void draw_dashboard(dashboard *self) {
    canvas rest = self->frame;
    self->target_count = 0;
    for (int pane = 0; pane < MOST_PANES; pane++)
        self->panes[pane].height = 0;
    if (rest.width < LEAST_WIDTH || rest.height < LEAST_HEIGHT) {
        draw_wrapped(rest, 0, PLAIN, "The dashboard needs 60 columns and 16 rows. q leaves.");
        screen_show(self->frame, -1, 0);
        return;
    }
    draw_title(self, take_rows(&rest, 1));
    if (part_of(self, "timeline"))
        draw_tabs(self, take_rows(&rest, 1));
    const canvas body = take_rows(&rest, rest.height - 2), upper = take_rows(&rest, 1);
    draw_body(self, body);
    const int cursor = self->typing ? command_line_draw(upper, rest) : -1;
    const int covered = self->typing ? 0 : draw_message(self, body, draw_command(self, upper));
    if (self->sheet.lines)
        draw_sheet(self, canvas_part(body, 0, 0, body.width, body.height - covered));
    if (!self->typing)
        draw_keys(self, rest);
    screen_show(self->frame, cursor, self->frame.height - 1);
}
