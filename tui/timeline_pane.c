/* The episode's latest steps, and its totals. */
#include "tui/dashboard.h"

static lw_listing values_text(const json_t *position, const json_t *values) {
    lw_listing text = {0};
    for (int rank = 0; rank < get_size(position, "order"); rank++) {
        const size_t used = strlen(text.text);
        snprintf(text.text + used, sizeof text.text - used, "%s%.4g", rank ? "/" : "",
                 number_of(json_array_get(values, (size_t)objective_at_rank(position, rank))));
    }
    return text;
}

/* The numbers keep their place on the right, and the names are cut to fit. */
static void draw_step(canvas pane, int y, const json_t *position, const json_t *step) {
    char numbers[sizeof(lw_listing) + 64] = "";
    if (has(step, "reward"))
        snprintf(numbers, sizeof numbers, "%s%s%s", values_text(position, json_object_get(step, "reward")).text,
                 has(step, "remaining") ? " rem " : "",
                 has(step, "remaining") ? fitted_number(get_number(step, "remaining"), 5).text : "");
    const int right = pane.width - 1 - (int)strlen(numbers);
    const canvas names = canvas_part(pane, 0, y, right - 1, 1);
    const int x = canvas_text(names, canvas_text(names, 0, 0, FAINT, "%2d ", get_count(step, "step")), 0, PLAIN,
                              "%s", get_text(step, "action"));
    canvas_text(names, x + 1, 0, FAINT, "%s", get_text(step, "observation"));
    canvas_text(pane, LW_MAX(right, 0), y, PLAIN, "%s", numbers);
}

void draw_timeline(const dashboard *self, canvas whole) {
    const json_t *position = part_of(self, "position");
    const canvas pane = open_pane(whole, "Timeline: step %d%s", get_count(position, "time"),
                                  get_flag(position, "ended") ? ", ended" : "");
    const int count = get_size(position, "timeline"), shown = LW_MAX(LW_MIN(count, pane.height - 1), 0);
    for (int y = 0; y < shown; y++)
        draw_step(pane, y, position, get_item(position, "timeline", count - shown + y));
    int x = count ? canvas_text(pane, 1, shown, STRONG, "total %s",
                                values_text(position, json_object_get(position, "total")).text)
                  : canvas_text(pane, 1, 0, FAINT, "space steps");
    if (has(position, "remaining"))
        x = canvas_text(pane, x + 2, shown, STRONG, "remaining %.5g", get_number(position, "remaining"));
    if (get_flag(position, "void"))
        canvas_text(pane, x + 1, shown, BAD, "VOID");
}
