/* Each objective with its slack and its value, then the other settings, which scroll, then what is proven. */
#include "tui/dashboard.h"

enum { AMOUNT_WIDTH = 6, VALUE_WIDTH = 8, LEAST_NAME_WIDTH = 10, LEAST_TRACK = 8, NARROWEST_PANE = 38 };

/* A row that scrolls: a slider, or else a piece of a setting's text. */
typedef struct {
    int slider; /* It is -1 for a text. */
    lw_word text;
    bool continued;
} setting_row;

typedef LW_LIST(setting_row) setting_rows;

typedef struct {
    tone shade;
    lw_paragraph words;
} verdict;

/* Breaks at spaces. A word that is wider than the pane is cut off when it is drawn. */
static void add_text(lw_pool *pool, setting_rows *rows, const char *text, int width) {
    setting_row row = {.slider = -1, .text = {text, 0}};
    for (lw_word word; lw_next_word(&text, ' ', &word);) {
        if (row.text.length && word.at + word.length - row.text.at > width - 3) {
            LW_PUSH(pool, *rows, row);
            row = (setting_row){.slider = -1, .text = word, .continued = true};
        }
        row.text.length = (int)(word.at - row.text.at) + word.length;
    }
    LW_PUSH(pool, *rows, row);
}

static setting_rows scrolling_rows(lw_pool *pool, const dashboard *self, int width) {
    const json_t *info = part_of(self, "info");
    setting_rows rows = {0};
    for (int i = 0; i < slider_count(self); i++)
        if (self->knobs.at[i].kind != SLACK_SLIDER)
            LW_PUSH(pool, rows, ((setting_row){.slider = i}));
    if (get_flag(info, "orders_by_state"))
        add_text(pool, &rows, "some states have their own order", width);
    for (int i = 0; i < get_size(info, "in_force"); i++)
        if (strncmp(get_text_at(info, "in_force", i), "limit: ", strlen("limit: ")) != 0) /* It has a slider. */
            add_text(pool, &rows, get_text_at(info, "in_force", i), width);
    return rows;
}

/* That a method has converged proves nothing by itself. */
static bool is_proven_best(const json_t *policy) {
    const double value = get_number_at(policy, "value", 0);
    return get_size(policy, "value") > 1
               ? has(policy, "optimum")
               : fabs(value - get_number_at(policy, "bound", 0)) <= 1e-4 * fabs(value);
}

static tone judge_policy(const json_t *info, lw_paragraph *words) {
    const json_t *policy = json_object_get(info, "policy");
    const bool broken = has(policy, "slack_kept") && !get_flag(policy, "slack_kept");
    if (strcmp(get_text(policy, "method"), LW_IMPORTED) == 0) {
        lw_say(words, "imported; s solves it here");
        return PLAIN;
    }
    if (has(policy, "guarantee")) {
        const char *promise = has(info, "threshold") ? "every run keeps it" : "no promise";
        if (get_number(info, "threshold_chance") < 1)
            promise = "enough runs keep it";
        lw_say(words, "%s; best %s", promise, NUMBER(get_number(policy, "guarantee")));
        return GOOD;
    }
    /* With one order, the short verdicts below say the same, and also whether the policy is optimal. */
    if (has(policy, "verdict_text") && get_flag(info, "orders_by_state")) {
        lw_say(words, "%s%s", get_flag(policy, "converged") ? "" : "Not converged. ",
               get_text(policy, "verdict_text"));
        return broken ? BAD : PLAIN;
    }
    if (broken) {
        lw_say(words, "the slack is not kept");
        return BAD;
    }
    if (!get_flag(policy, "converged")) {
        lw_say(words, "sound, but not yet proven best");
        return CAUTION;
    }
    lw_say(words, "%s%s", is_proven_best(policy) ? "optimal" : "converged",
           get_size(info, "order") > 1 && get_flag(policy, "slack_kept") ? "; the slack is kept" : "");
    return GOOD;
}

static verdict verdict_of(const dashboard *self) {
    const json_t *info = part_of(self, "info");
    verdict said = {CAUTION, {""}};
    bool moved = false;
    for (int i = 0; i < slider_count(self); i++)
        moved |= self->knobs.at[i].moved;
    const bool answered = has(info, "policy") && !get_flag(info, "stale");
    if (self->latest.commanded && (moved || !answered))
        lw_say(&said.words, moved || strstr(self->last_command, "solve") ? "solving..." : "working...");
    else if (answered)
        said.shade = judge_policy(info, &said.words);
    else if (!get_size(info, "order"))
        lw_say(&said.words, "no objectives yet: type :objectives");
    else
        lw_say(&said.words, has(info, "policy") ? "stale: press s" : "not solved yet: press s");
    return said;
}

static int verdict_height(const verdict *said, int width) {
    return draw_wrapped((canvas){.width = width}, 0, PLAIN, said->words.text);
}

int settings_height(const dashboard *self) {
    LW_SCRATCH(scratch);
    const int width = self->knobs.pane_width ? self->knobs.pane_width : NARROWEST_PANE;
    const verdict said = verdict_of(self);
    return 2 + get_size(part_of(self, "info"), "order") + scrolling_rows(&scratch, self, width).count +
           verdict_height(&said, width);
}

static lw_paragraph label_of(const knob *own) {
    lw_paragraph label = {""};
    if (own->kind == THRESHOLD_SLIDER)
        lw_say(&label, "threshold");
    else
        lw_say(&label, "%s%s", own->kind == ETA_SLIDER ? "eta " : "", own->name);
    return label;
}

/* The names get what they need, as long as the sliders keep some length. */
static int name_width(const dashboard *self, canvas pane) {
    const json_t *info = part_of(self, "info");
    int width = LEAST_NAME_WIDTH;
    for (int rank = 0; rank < get_size(info, "order"); rank++)
        width = LW_MAX(width, text_width(get_text_at(info, "order", rank)));
    for (int i = 0; i < slider_count(self); i++)
        width = LW_MAX(width, text_width(label_of(&self->knobs.at[i]).text));
    return LW_MIN(width, pane.width - LEAST_TRACK - AMOUNT_WIDTH - VALUE_WIDTH - 5);
}

static void draw_slider(dashboard *self, canvas pane, int y, int slider) {
    const int left = name_width(self, pane) + 2, width = pane.width - left - AMOUNT_WIDTH - VALUE_WIDTH - 3;
    const double place = slider_place(self, slider), amount = self->knobs.at[slider].amount;
    const int handle = place < 0 ? -1 : (int)lround(fmin(place / SLIDER_STEPS, 1) * (width - 1));
    const bool selected = slider == self->knobs.selected;
    const tone filled = selected ? FIRST_COLOUR : PLAIN;
    canvas_put(pane, 0, y, STRONG, selected ? 0x25b8 : ' ', selected ? '>' : ' ');
    for (int x = 0; x < width; x++)
        if (x < handle)
            canvas_put(pane, left + x, y, filled, 0x2501, '=');
        else if (x == handle)
            canvas_put(pane, left + x, y, filled, 0x25cf, 'O');
        else
            canvas_put(pane, left + x, y, FAINT, 0x2500, '-');
    canvas_text(pane, left + width + 1, y, selected ? STRONG : PLAIN, "%*s", AMOUNT_WIDTH,
                isnan(amount) ? "off" : fitted_number(amount, AMOUNT_WIDTH).text);
    add_target(self, pane, left, y, width, A_SLIDER, slider);
}

/* What stands after the amount, where an objective has its value. */
static const char *remark_on(const dashboard *self, const knob *own) {
    const json_t *info = part_of(self, "info");
    if (own->kind == LIMIT_SLIDER)
        return is_cost(info, own->name) ? "at most" : "at least";
    if (own->kind == CONSTANT_SLIDER)
        return own->given ? "set here" : "constant";
    if (own->kind == ETA_SLIDER)
        return get_flag(info, "eta_auto") && !own->moved ? "auto" : "";
    return isnan(own->amount) ? "" : own->name;
}

static void draw_row(dashboard *self, canvas pane, int y, const setting_row *row) {
    if (row->slider < 0) {
        canvas_text(pane, 1 + row->continued, y, PLAIN, "%.*s", row->text.length, row->text.at);
        return;
    }
    const knob *own = &self->knobs.at[row->slider];
    canvas_text(canvas_part(pane, 1, y, name_width(self, pane), 1), 0, 0, PLAIN, "%s", label_of(own).text);
    draw_slider(self, pane, y, row->slider);
    canvas_text(pane, pane.width - VALUE_WIDTH - 1, y, FAINT, "%*s", VALUE_WIDTH, remark_on(self, own));
}

/* The texts cannot be chosen, so the last slider goes to the top, to bring as many of them as fit into sight.
 */
static void scroll_to_chosen(sliders *knobs, const setting_rows *rows, int height) {
    for (int i = 0; i < rows->count; i++)
        if (rows->at[i].slider == knobs->selected && knobs->selected == knobs->count - 1)
            knobs->top = i;
        else if (rows->at[i].slider == knobs->selected)
            knobs->top = LW_MAX(LW_MIN(knobs->top, i), i - height + 1);
    knobs->top = LW_MAX(LW_MIN(knobs->top, rows->count - height), 0);
}

static void draw_objectives(dashboard *self, canvas pane) {
    const json_t *info = part_of(self, "info"), *policy = json_object_get(info, "policy");
    const int values = pane.width - VALUE_WIDTH - 1;
    for (int rank = 0; rank < get_size(info, "order"); rank++) {
        canvas_text(canvas_part(pane, 1, rank, name_width(self, pane), 1), 0, 0, PLAIN, "%s",
                    get_text_at(info, "order", rank));
        if (rank < slider_count(self) && self->knobs.at[rank].kind == SLACK_SLIDER)
            draw_slider(self, pane, rank, rank);
        canvas_text(
            pane, values, rank, STRONG, "%s",
            fitted_number(get_number_at(policy, "value", objective_at_rank(info, rank)), VALUE_WIDTH).text);
    }
}

/* The mark goes at the end of the title's row, so that it takes no row from the settings. */
static void mark_hidden_rows(canvas whole, int above, int below) {
    if (above + below == 0)
        return;
    lw_paragraph mark = {""};
    lw_say(&mark, "   %d more ", above + below);
    const int x = whole.width - text_width(mark.text);
    canvas_text(whole, x, 0, CAUTION, "%s", mark.text);
    if (above)
        canvas_put(whole, x + (below == 0), 0, CAUTION, 0x2191, '^');
    if (below)
        canvas_put(whole, x + 1, 0, CAUTION, 0x2193, 'v');
}

void draw_settings(dashboard *self, canvas whole) {
    LW_SCRATCH(scratch);
    const json_t *info = part_of(self, "info");
    const canvas pane =
        open_pane(whole, "Settings: %s on %s", has(info, "method") ? get_text(info, "method") : "no method",
                  get_text(part_of(self, "device"), "uses"));
    const setting_rows rows = scrolling_rows(&scratch, self, pane.width);
    const verdict said = verdict_of(self);
    const int objectives = get_size(info, "order");
    self->knobs.pane_width = pane.width;

    /* Rows go to the objectives, one setting, the verdict's first line, the heading, and then to the rest. */
    const int least_rows = LW_MIN(rows.count, 1);
    const bool heading = pane.height >= objectives + least_rows + 2;
    const int first = heading + objectives, spare = LW_MAX(pane.height - first, 0);
    const int verdict_rows = LW_MAX(LW_MIN(verdict_height(&said, pane.width), spare - least_rows), 0);
    const int shown = LW_MIN(rows.count, spare - verdict_rows);

    if (heading) {
        canvas_text(pane, 1, 0, PLAIN, "discount %.10g", get_number(info, "discount"));
        canvas_text(pane, pane.width - VALUE_WIDTH - AMOUNT_WIDTH - 2, 0, FAINT, "%*s %*s", AMOUNT_WIDTH,
                    objectives > 1 ? "slack" : "", VALUE_WIDTH, "value");
    }
    draw_objectives(self, canvas_part(pane, 0, heading, pane.width, objectives));
    scroll_to_chosen(&self->knobs, &rows, shown);
    for (int i = 0; i < shown; i++)
        draw_row(self, pane, first + i, &rows.at[self->knobs.top + i]);
    mark_hidden_rows(whole, self->knobs.top, rows.count - self->knobs.top - shown);
    draw_wrapped(pane, first + shown, said.shade, said.words.text);
}
