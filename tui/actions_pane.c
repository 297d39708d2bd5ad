/* Each action's probability, its values, and what removed it. */
#include "tui/dashboard.h"

enum { CHANCE_WIDTH = 4, LONGEST_NAME = 24, LONGEST_HEADING = 12, LEAST_REASON = 9 };

typedef struct {
    int name, number, numbers; /* widths, and how many numbers fit */
    bool guarded;
} columns;

static const char *heading_of(const json_t *reply, columns fit, int column) {
    return fit.guarded && column == fit.numbers - 1 ? "worst" : get_text_at(reply, "order", column);
}

static int width_of(const json_t *reply, columns fit, int column) {
    return LW_MAX(fit.number, LW_MIN(text_width(heading_of(reply, fit, column)), LONGEST_HEADING));
}

/* Names and headings stay whole. Where room is short the lowest objectives give way. */
static columns fit_columns(const json_t *reply, int width) {
    columns fit = {.name = 6, .number = width >= 60 ? 8 : 6, .guarded = has(reply, "guaranteed")};
    for (int i = 0; i < get_size(reply, "actions"); i++)
        fit.name = LW_MAX(fit.name, LW_MIN(text_width(get_text(get_item(reply, "actions", i), "action")),
                                           LW_MIN(LONGEST_NAME, width / 3)));
    for (fit.numbers = get_size(reply, "order") + fit.guarded; fit.numbers > 1; fit.numbers--) {
        int used = fit.name + 2 + CHANCE_WIDTH + 1 + LEAST_REASON;
        for (int i = 0; i < fit.numbers; i++)
            used += width_of(reply, fit, i) + 1;
        if (used <= width)
            break;
    }
    return fit;
}

static void draw_row(canvas pane, int y, const json_t *reply, const json_t *row, columns fit) {
    const bool taken = get_number(row, "probability") > 0;
    const tone shade = taken ? GOOD : get_flag(row, "allowed") ? PLAIN : FAINT;
    const char *name = get_text(row, "action");
    const int excess = text_width(name) - fit.name;
    if (taken || !get_flag(row, "allowed"))
        canvas_put(pane, 0, y, shade, taken ? 0x25b8 : 0xd7, taken ? '*' : '-');
    if (excess > 0 && (int)strlen(name) == text_width(name)) /* a name's end tells it from its neighbours */
        canvas_text(pane, 1, y, shade, "%.*s~%s", fit.name / 3, name, name + fit.name / 3 + excess + 1);
    else
        canvas_text(canvas_part(pane, 1, y, fit.name, 1), 0, 0, shade, "%s", name);
    int x = canvas_text(pane, fit.name + 2, y, shade, "%s",
                        fitted_number(round(100 * get_number(row, "probability")) / 100, CHANCE_WIDTH).text);
    for (int i = 0; i < fit.numbers; i++) {
        const double number = fit.guarded && i == fit.numbers - 1
                                  ? get_number(row, "worst_case")
                                  : get_number_at(row, "values", objective_at_rank(reply, i));
        x = canvas_text(pane, x + 1, y, shade, "%s", fitted_number(number, width_of(reply, fit, i)).text);
    }
    const char *reason = get_text(row, "reason");
    canvas_text(pane, x + 1, y, shade, "%s",
                text_width(reason) < pane.width - x ? reason : get_text(row, "removed_by"));
}

void draw_actions(dashboard *self, canvas whole) {
    const json_t *reply = part_of(self, "actions");
    const int count = get_size(reply, "actions");
    const canvas pane = count ? open_pane(whole, "Actions: %d of %d allowed", get_size(reply, "allowed"), count)
                              : open_pane(whole, "Actions");
    if (!count) {
        draw_wrapped(pane, 0, FAINT,
                     has(reply, "missing") ? get_text(reply, "missing")
                                           : "The episode has ended: r starts again, and b goes back.");
        return;
    }
    const columns fit = fit_columns(reply, pane.width);
    int x = canvas_text(pane, fit.name + 2, 0, FAINT, "%*s", CHANCE_WIDTH, "p");
    for (int i = 0; i < fit.numbers; i++)
        x = canvas_text(pane, x + 1, 0, FAINT, "%*.*s", width_of(reply, fit, i), width_of(reply, fit, i),
                        heading_of(reply, fit, i));
    canvas_text(pane, x + 1, 0, FAINT, pane.width - x > 10 ? "removed by" : "out by");
    /* Where they do not all fit, the removed actions give way. */
    int spare = (count < pane.height ? count : pane.height - 2) - get_size(reply, "allowed"), y = 1;
    for (int i = 0; i < count && y < pane.height - (count >= pane.height); i++)
        if (get_flag(get_item(reply, "actions", i), "allowed") || spare-- > 0) {
            draw_row(pane, y, reply, get_item(reply, "actions", i), fit);
            add_target(self, pane, 0, y++, pane.width, AN_ACTION, i);
        }
    if (y <= count)
        canvas_text(pane, 1, y, FAINT, "and %d more; ':allowed' lists all", count - y + 1);
}
