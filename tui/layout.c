/* Where the panes go. A small screen has one view beside them, and a large one has three. */
#include "repl/plot/figure.h"
#include "tui/dashboard.h"

#include <stdarg.h>

enum { LEAST_WIDTH = 60, LEAST_HEIGHT = 16, LARGE_WIDTH = 136, LARGE_HEIGHT = 38 };

void add_target(dashboard *self, canvas pane, int x, int y, int width, int kind, int number) {
    if (!pane.cells || y >= pane.height || self->target_count == MOST_TARGETS)
        return;
    const int offset = (int)(pane.cells - self->frame.cells);
    self->targets[self->target_count++] =
        (target){offset % pane.stride + x, offset / pane.stride + y, width, (unsigned)kind, number};
}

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

static void draw_view(const dashboard *self, canvas whole, const char *name) {
    const json_t *figure = part_of(self, name);
    const canvas pane = open_pane(whole, "%s", has(figure, "title") ? get_text(figure, "title") : name);
    if (!has(figure, "missing"))
        figure_draw(canvas_part(pane, 1, 0, pane.width, pane.height), figure);
    else if (draw_wrapped(pane, 1, FAINT, get_text(figure, "missing")) &&
             strstr(get_text(figure, "missing"), "'sweep"))
        canvas_text(pane, 1, 0, PLAIN, "t sweeps the chosen slider.");
}

/* Cuts rows off the top of a column. */
static canvas take_rows(canvas *column, int rows) {
    const canvas taken = canvas_part(*column, 0, 0, column->width, rows);
    *column = canvas_part(*column, 0, LW_MAX(rows, 0), column->width, column->height);
    return taken;
}

static canvas take_columns(canvas *body, int width) {
    const canvas taken = canvas_part(*body, 0, 0, width, body->height);
    for (int y = 0; y < body->height; y++)
        canvas_put(*body, width, y, FAINT, y ? 0x2502 : 0x252c, y ? '|' : '+');
    *body = canvas_part(*body, width + 1, 0, body->width, body->height);
    return taken;
}

static void draw_debugger(dashboard *self, canvas column) {
    const json_t *info = part_of(self, "info");
    draw_settings(self, take_rows(&column, LW_MIN(settings_height(self), column.height / 2)));
    const int least_timeline = 3,
              bars = get_count(info, "observations")
                         ? LW_MIN(LW_MAX(get_count(info, "states"), 2), LW_MAX(column.height / 4 - 1, 2)) + 2
                         : 0;
    draw_actions(self, take_rows(&column, LW_MIN(LW_MAX(get_count(info, "actions"), 2) + 2,
                                                 column.height - bars - least_timeline)));
    if (bars)
        draw_view(self, take_rows(&column, bars), "belief");
    draw_timeline(self, column);
}

/* The first views that have something to show, beside the chosen one. */
static void draw_large(const dashboard *self, canvas body) {
    const char *shown[3] = {plot_kinds[self->view].name};
    int count = 1;
    for (int wish = plot_kind_count; wish > 0; wish--)
        for (int i = 0; i < plot_kind_count && count < LW_COUNT(shown); i++)
            if (plot_kinds[i].wish == wish && i != self->view &&
                !has(part_of(self, plot_kinds[i].name), "missing"))
                shown[count++] = plot_kinds[i].name;
    draw_view(self, take_rows(&body, count > 1 ? body.height / 2 : body.height), shown[0]);
    if (count > 2)
        draw_view(self, take_columns(&body, body.width / 2), shown[1]);
    if (count > 1)
        draw_view(self, body, shown[count - 1]);
}

static void draw_title(dashboard *self, canvas line) {
    const json_t *info = part_of(self, "info");
    const char *model = get_text(info, "model");
    int tabs = 0;
    for (int i = 0; i < plot_kind_count; i++)
        tabs += 2 + (line.width >= LARGE_WIDTH || i == self->view ? 1 + (int)strlen(plot_kinds[i].label) : 0);
    const canvas name = canvas_part(line, 0, 0, line.width - tabs - 3, 1);
    const int end = canvas_text(name, 1, 0, STRONG, "Leeway");
    if (info)
        canvas_text(name, end + 2, 0, PLAIN, "%s: %s, %s states",
                    strrchr(model, '/') ? strrchr(model, '/') + 1 : model,
                    get_count(info, "observations") ? "POMDP" : "MDP",
                    has(info, "states") ? NUMBER(get_number(info, "states")) : "unlisted");
    for (int i = 0, x = line.width - tabs - 2; info && i < plot_kind_count; i++) {
        const bool named = line.width >= LARGE_WIDTH || i == self->view;
        const int from = x;
        x = canvas_text(line, x, 0, i == self->view ? STRONG : PLAIN, i == self->view ? "[%d%s%s]" : " %d%s%s",
                        i + 1, named ? " " : "", named ? plot_kinds[i].label : "");
        add_target(self, line, from, 0, x - from, A_VIEW, i);
    }
    canvas_invert(line, 0);
}

static void draw_status(const dashboard *self, canvas hints, canvas line) {
    const json_t *message = self->latest.message, *policy = json_object_get(part_of(self, "info"), "policy");
    if (*self->latest.progress)
        canvas_text(hints, 0, 0, CAUTION, "%s  (esc stops)", self->latest.progress);
    else if (message)
        canvas_text(hints, 0, 0,
                    get_flag(message, "error")   ? BAD
                    : get_flag(message, "plain") ? PLAIN
                                                 : CAUTION,
                    "%s%s", get_flag(message, "error") ? "error: " : "", get_text(message, "text"));
    else
        canvas_text(hints, 0, 0, FAINT, "%s",
                    self->sheet.choices ? "up and down choose  enter takes  esc closes"
                    : self->sheet.lines
                        ? "up and down scroll  esc closes"
                        : "arrows +- slide  space steps  w why  tab view  : command  ? keys  q leaves");
    canvas_text(line, 0, 0, FIRST_COLOUR, "> %s", self->last_command);
    if (self->latest.busy)
        canvas_text(line, line.width - 9, 0, CAUTION, " working ");
    else if (policy && strstr(self->last_command, "solve"))
        canvas_text(line, line.width - 10, 0, FAINT, " %8s ",
                    short_seconds(get_number(policy, "seconds")).text);
}

/* A message that is too long for its line goes over the foot of the panes. */
static void draw_long_message(const dashboard *self, canvas frame) {
    const char *text = get_text(self->latest.message, "text");
    if (self->typing || *self->latest.progress || text_width(text) + 8 <= frame.width)
        return;
    const int rows = draw_wrapped((canvas){.width = frame.width}, 0, PLAIN, text);
    const canvas foot = canvas_part(frame, 0, frame.height - 1 - rows, frame.width, rows);
    for (int y = 0; y < foot.height; y++)
        canvas_text(foot, 0, y, PLAIN, "%*s", foot.width, "");
    draw_wrapped(foot, 0, get_flag(self->latest.message, "error") ? BAD : CAUTION, text);
}

void draw_dashboard(dashboard *self) {
    canvas rest = self->frame;
    self->target_count = 0;
    if (rest.width < LEAST_WIDTH || rest.height < LEAST_HEIGHT) {
        draw_wrapped(rest, 0, PLAIN, "The dashboard needs 60 columns and 16 rows. q leaves.");
        screen_show(self->frame, -1, 0);
        return;
    }
    draw_title(self, take_rows(&rest, 1));
    const canvas whole = take_rows(&rest, rest.height - 2), hints = take_rows(&rest, 1);
    const bool large = whole.width >= LARGE_WIDTH && whole.height >= LARGE_HEIGHT - 3 && !self->zoomed;
    canvas body = whole;
    if (!part_of(self, "position")) {
        draw_wrapped(body, 1, FAINT,
                     self->latest.busy ? ""
                                       : "There is no model yet: p picks one, and ':load FILE' opens yours.");
    } else {
        if (!self->zoomed)
            draw_debugger(self, take_columns(&body, large ? 60 : LW_MIN(LW_MAX(body.width - 36, 36), 52)));
        large ? draw_large(self, body) : draw_view(self, body, plot_kinds[self->view].name);
    }
    if (self->sheet.lines)
        draw_sheet(self, whole);
    const int cursor = self->typing ? command_line_draw(hints, rest) : -1;
    if (!self->typing)
        draw_status(self, hints, rest);
    draw_long_message(self, self->frame);
    screen_show(self->frame, cursor, self->frame.height - 1);
}
