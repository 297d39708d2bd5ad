/* Each objective with its slider and its value, then the threshold, then what is proven. */
#include "tui/dashboard.h"

enum { NAME_WIDTH = 10, AMOUNT_WIDTH = 6, VALUE_WIDTH = 8 };

static bool has_threshold(const dashboard *self) {
    return slider_count(self) > 0 && slider_is_threshold(self, slider_count(self) - 1);
}

int settings_height(const dashboard *self) {
    return 3 + get_size(part_of(self, "info"), "order") + has_threshold(self) +
           get_size(part_of(self, "info"), "in_force");
}

static void draw_slider(dashboard *self, canvas pane, int y, int slider, double amount) {
    const int left = NAME_WIDTH + 2, width = pane.width - left - AMOUNT_WIDTH - VALUE_WIDTH - 3;
    const double place = slider_place(self, slider);
    const int knob = place < 0 ? -1 : (int)lround(fmin(place / SLIDER_STEPS, 1) * (width - 1));
    const bool selected = slider == self->knobs.selected;
    canvas_put(pane, 0, y, STRONG, selected ? 0x25b8 : ' ', selected ? '>' : ' ');
    for (int x = 0; x < width; x++)
        if (x == knob)
            canvas_put(pane, left + x, y, selected ? FIRST_COLOUR : PLAIN, 0x25cf, 'O');
        else
            canvas_put(pane, left + x, y,
                       x > knob   ? FAINT
                       : selected ? FIRST_COLOUR
                                  : PLAIN,
                       x < knob ? 0x2501 : 0x2500, x < knob ? '=' : '-');
    canvas_text(pane, left + width + 1, y, selected ? STRONG : PLAIN, "%*s", AMOUNT_WIDTH,
                isnan(amount) ? "off" : fitted_number(amount, AMOUNT_WIDTH).text);
    add_target(self, pane, left, y, width, A_SLIDER, slider);
}

/* That a method has converged proves nothing by itself. */
static bool is_proven_best(const json_t *policy) {
    const double value = get_number_at(policy, "value", 0);
    return get_size(policy, "value") > 1
               ? has(policy, "optimum")
               : fabs(value - get_number_at(policy, "bound", 0)) <= 1e-4 * (1 + fabs(value));
}

static void draw_verdict(const json_t *info, canvas pane, int y) {
    const json_t *policy = json_object_get(info, "policy");
    if (!policy)
        canvas_text(pane, 1, y, CAUTION, "not solved yet: press s");
    else if (get_flag(info, "stale"))
        canvas_text(pane, 1, y, CAUTION, "stale: press s");
    else if (strcmp(get_text(policy, "method"), LW_IMPORTED) == 0)
        canvas_text(pane, 1, y, PLAIN, "imported; s solves it here");
    else if (has(policy, "guarantee"))
        canvas_text(pane, 1, y, GOOD, "%s; best %s",
                    has(info, "threshold") ? "every run keeps it" : "no promise",
                    NUMBER(get_number(policy, "guarantee")));
    else if (has(policy, "slack_kept") && !get_flag(policy, "slack_kept"))
        canvas_text(pane, 1, y, BAD, "the slack is not kept");
    else if (!get_flag(policy, "converged"))
        canvas_text(pane, 1, y, CAUTION, "sound, but not yet proven best");
    else
        canvas_text(pane, 1, y, GOOD, "%s%s", is_proven_best(policy) ? "optimal" : "converged",
                    get_size(info, "order") > 1 && get_flag(policy, "slack_kept") ? "; the slack is kept" : "");
}

void draw_settings(dashboard *self, canvas whole) {
    const json_t *info = part_of(self, "info"), *policy = json_object_get(info, "policy");
    const int objectives = get_size(info, "order");
    const canvas pane =
        open_pane(whole, "Settings: %s on %s", policy ? get_text(policy, "method") : "no method",
                  get_text(part_of(self, "device"), "uses"));
    const int values = pane.width - VALUE_WIDTH - 1;
    canvas_text(pane, 1, 0, FAINT, get_flag(info, "orders_by_state") ? "order (by state)" : "order");
    canvas_text(pane, values - AMOUNT_WIDTH - 1, 0, FAINT, "%*s %*s", AMOUNT_WIDTH,
                objectives == 1   ? ""
                : self->knobs.eta ? "eta"
                                  : "slack",
                VALUE_WIDTH, "value");
    for (int rank = 0; rank < objectives; rank++) {
        canvas_text(canvas_part(pane, 1, rank + 1, NAME_WIDTH, 1), 0, 0, PLAIN, "%s",
                    get_text_at(info, "order", rank));
        if (rank < objectives - 1)
            draw_slider(self, pane, rank + 1, rank, self->knobs.amounts[rank]);
        canvas_text(
            pane, values, rank + 1, STRONG, "%s",
            fitted_number(get_number_at(policy, "value", objective_at_rank(info, rank)), VALUE_WIDTH).text);
    }
    if (has_threshold(self)) {
        canvas_text(pane, 1, objectives + 1, PLAIN, "threshold");
        draw_slider(self, pane, objectives + 1, objectives - 1, self->knobs.threshold);
    }
    int y = objectives + 1 + has_threshold(self);
    for (int i = 0; i < get_size(info, "in_force"); i++)
        canvas_text(pane, 1, y++, PLAIN, "%s", get_text_at(info, "in_force", i));
    draw_verdict(info, pane, y);
}
