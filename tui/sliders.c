/* A slider moves on the screen at once. The session follows: first with the answer that the kept columns give,
 * and then with the optimal one. */
#include "repl/plot/figure.h"
#include "tui/dashboard.h"

static int slack_count(const dashboard *self) {
    return LW_MAX(get_size(part_of(self, "info"), "order") - 1, 0);
}

int slider_count(const dashboard *self) {
    return slack_count(self) + (get_number(part_of(self, "info"), "discount") < 1);
}

bool slider_is_threshold(const dashboard *self, int slider) {
    return slider == slack_count(self);
}

/* The whole slider is about a quarter of the objective's value, or a few times the slack that the model came
 * with. */
static double step_for(const json_t *info, int objective, double amount) {
    const double value = fabs(get_number_at(json_object_get(info, "policy"), "value", objective)),
                 size = fmax(value / 4, 3 * amount);
    return isnan(value) ? 0 : round_step((size > 1e-9 ? size : 1) / SLIDER_STEPS);
}

void sliders_follow(dashboard *self) {
    const json_t *info = part_of(self, "info"), *policy = json_object_get(info, "policy");
    sliders *knobs = &self->knobs;
    if (!info || self->latest.busy)
        return;
    const char *method = get_text(info, "method"), *promised = has(info, "threshold")
                                                                   ? get_text(info, "threshold_objective")
                                                                   : get_text_at(info, "order", 0);
    const bool eta = !get_flag(info, "eta_auto") && strcmp(method, "cmmap") != 0;
    char model[sizeof knobs->model];
    snprintf(model, sizeof model, "%s %s %s %d %g", get_text(info, "model"), promised,
             get_text_at(info, "order", 0), eta, get_number(info, "discount"));
    if (strcmp(model, knobs->model) != 0)
        *knobs = (sliders){.selected = LW_MIN(knobs->selected, LW_MAX(slider_count(self) - 1, 0)),
                           .guarantee = NAN,
                           .eta = eta};
    memcpy(knobs->model, model, sizeof model);
    snprintf(knobs->promised, sizeof knobs->promised, "%s", promised);
    for (int rank = 0; rank < get_size(info, "order"); rank++) {
        knobs->amounts[rank] = get_number_at(info, eta ? "eta" : "slack", objective_at_rank(info, rank));
        if (knobs->steps[rank] == 0)
            knobs->steps[rank] = step_for(info, objective_at_rank(info, rank), knobs->amounts[rank]);
    }
    knobs->threshold = get_number(info, "threshold");
    if (has(policy, "guarantee") && !get_flag(info, "stale"))
        knobs->guarantee = get_number(policy, "guarantee");
}

static double slack_step(const sliders *knobs, int slider) {
    return knobs->steps[slider] > 0 ? knobs->steps[slider] : 0.1;
}

double slider_far_end(const dashboard *self, int slider) {
    const sliders *knobs = &self->knobs;
    if (!slider_is_threshold(self, slider))
        return SLIDER_STEPS * slack_step(knobs, slider);
    return knobs->guarantee + (is_cost(part_of(self, "info"), knobs->promised) ? 1 : -1) *
                                  (knobs->guarantee != 0 ? fabs(knobs->guarantee) : 10);
}

/* The threshold's runs from off, by way of the loosest, to the guarantee. */
double slider_place(const dashboard *self, int slider) {
    const sliders *knobs = &self->knobs;
    if (!slider_is_threshold(self, slider))
        return knobs->amounts[slider] / slack_step(knobs, slider);
    const double loosest = slider_far_end(self, slider),
                 place = SLIDER_STEPS * (knobs->threshold - loosest) / (knobs->guarantee - loosest);
    return isnan(place) ? -1 : fmax(place, 0);
}

static void move_threshold(dashboard *self, int slider, double place) {
    sliders *knobs = &self->knobs;
    const double loosest = slider_far_end(self, slider);
    if (isnan(knobs->guarantee)) { /* the slider has no scale until the game is solved */
        send_command(self, KEYED, "solve %s", guarantee_method(self));
        return;
    }
    lw_paragraph chance = {""};
    if (get_number(part_of(self, "info"), "threshold_chance") < 1)
        lw_say(&chance, " chance=%.10g", get_number(part_of(self, "info"), "threshold_chance"));
    knobs->threshold = place < 0 ? NAN : loosest + (knobs->guarantee - loosest) * fmin(place / SLIDER_STEPS, 1);
    if (place < 0)
        send_command(self, SLIDING, "threshold off; solve %s", guarantee_method(self));
    else
        send_command(self, SLIDING, "threshold %.*g objective=%s%s; solve %s", place >= SLIDER_STEPS ? 14 : 4,
                     knobs->threshold, quoted(knobs->promised).text, chance.text, guarantee_method(self));
}

void slider_move_to(dashboard *self, int slider, double place) {
    const json_t *info = part_of(self, "info");
    sliders *knobs = &self->knobs;
    if (slider >= slider_count(self))
        return;
    knobs->selected = slider;
    if (slider_is_threshold(self, slider)) {
        move_threshold(self, slider, round(place));
        return;
    }
    knobs->amounts[slider] = fmax(round(place), 0) * slack_step(knobs, slider);
    char line[LINE_SIZE];
    int used = snprintf(line, sizeof line, "%s", knobs->eta ? "eta" : "slack");
    for (int rank = 0; rank <= slack_count(self); rank++)
        if (rank < slack_count(self) || knobs->amounts[rank] > 0)
            used += snprintf(line + used, sizeof line - (size_t)used, " %.10g", knobs->amounts[rank]);
    const char *method = method_to_repeat(self);
    if (strcmp(get_text(info, "method"), "cmmap") == 0 && !has(info, "threshold"))
        send_command(self, SLIDING, "%s; solve%s%s time=0; solve %s", line, *method ? " " : "", method, method);
    else /* a method that weighs would ignore the slack */
        send_command(self, SLIDING, "%s; solve %s", line,
                     has(json_object_get(info, "policy"), "weights") && strcmp(method, "safe") != 0 ? ""
                                                                                                    : method);
}

void sliders_move_all(dashboard *self, int steps) {
    sliders *knobs = &self->knobs;
    const int selected = knobs->selected;
    for (int slider = 1; slider < slack_count(self); slider++)
        knobs->amounts[slider] = fmax(knobs->amounts[slider] + steps * slack_step(knobs, 0), 0);
    if (slack_count(self))
        slider_move_to(self, 0, slider_place(self, 0) + steps);
    knobs->selected = selected;
}

void sweep_slider(dashboard *self, int key) {
    const int slider = self->knobs.selected;
    const json_t *info = part_of(self, "info");
    const bool threshold = slider_is_threshold(self, slider);
    if (threshold && isnan(self->knobs.guarantee)) {
        send_command(self, KEYED, "solve %s", guarantee_method(self));
        return;
    }
    show_view(self, threshold ? "payoffs" : "tradeoff");
    if (threshold)
        send_command(self, KEYED, "sweep threshold %.4g %.14g runs=200 %s", slider_far_end(self, slider),
                     self->knobs.guarantee,
                     strcmp(guarantee_method(self), "gpo") == 0 ? "sims=300" : "points=26 time=0.5");
    else
        send_command(self, KEYED, "sweep %s 0 %g objective=%s%s", self->knobs.eta ? "eta" : "slack",
                     slider_far_end(self, slider), quoted(get_text_at(info, "order", slider)).text,
                     get_count(info, "observations") ? " time=1" : "");
}
