/* Which sliders there are, and what their places stand for. A slider keeps its scale while it moves. */
#include "repl/plot/figure.h"
#include "tui/dashboard.h"

/* The whole slider is about a quarter of the objective's value, or a few times the slack that the model came
 * with. Until there is a value there is no scale. */
static void scale_slack(knob *own, double value) {
    const double size = fmax(fabs(value) / 4, 3 * own->amount);
    if (!isnan(value))
        own->step = round_step((size > 0 ? size : 1) / SLIDER_STEPS);
}

/* A chance near 0 or 1 gets finer steps, and a slider that covers only that end. */
static void scale_chance(knob *own) {
    const double margin = fmin(own->amount, 1 - own->amount), coarsest = 1.0 / SLIDER_STEPS;
    own->is_chance = true;
    own->step = margin > 0 ? fmin(round_step(margin / 5), coarsest) : coarsest;
    own->low = own->amount > 0.5 ? 1 - SLIDER_STEPS * own->step : 0;
}

/* The limit begins in the middle. */
static void scale_limit(knob *own, double value) {
    double size = fabs(own->amount);
    if (size == 0)
        size = fabs(value) > 0 ? fabs(value) : 1;
    own->step = round_step(size / SLIDER_STEPS / 2);
    own->low = (round(own->amount / own->step) - SLIDER_STEPS / 2.0) * own->step;
}

/* A constant from 0 up to 1 is taken for a probability. Any other runs from 0 to at least twice its value. */
static void scale_constant(knob *own) {
    if (own->amount >= 0 && own->amount < 1) {
        scale_chance(own);
        return;
    }
    own->step = round_step(2 * fabs(own->amount) / SLIDER_STEPS);
    own->low = own->amount < 0 ? -SLIDER_STEPS * own->step : 0;
}

/* Adds a slider, with the scale that it had before unless it has left that. Returns NULL if there is no room.
 */
static knob *add_slider(sliders *knobs, const sliders *old, slider_kind kind, const char *name, double amount) {
    if (knobs->count == MOST_SLIDERS || strlen(name) >= LW_NAME_SIZE)
        return NULL;
    knob *own = &knobs->at[knobs->count];
    *own = (knob){.kind = kind};
    for (int i = 0; i < old->count; i++)
        if (old->at[i].kind == kind && strcmp(old->at[i].name, name) == 0) {
            *own = old->at[i];
            if (i == old->selected && kind != SLACK_SLIDER)
                knobs->selected = knobs->count;
        }
    const double place = round((amount - own->low) / own->step);
    if (kind >= LIMIT_SLIDER && !(place >= 0 && place <= SLIDER_STEPS))
        *own = (knob){.kind = kind};
    snprintf(own->name, sizeof own->name, "%s", name);
    own->amount = amount;
    own->moved = false;
    knobs->count++;
    return own;
}

static double value_of(const json_t *info, int objective) {
    return get_number_at(json_object_get(info, "policy"), "value", objective);
}

/* The last objective has none below it, and so nothing to give anything up for. */
static void add_slacks(sliders *knobs, const sliders *old, const json_t *info, slider_kind kind) {
    for (int rank = 0; rank < get_size(info, "order") - 1; rank++) {
        const int objective = objective_at_rank(info, rank);
        knob *own = add_slider(knobs, old, kind, get_text_at(info, "order", rank),
                               get_number_at(info, kind == ETA_SLIDER ? "eta" : "slack", objective));
        if (own && own->step == 0)
            scale_slack(own, value_of(info, objective));
    }
}

static void add_limits(sliders *knobs, const sliders *old, const json_t *info) {
    for (int rank = 0; rank < get_size(info, "order"); rank++) {
        const int objective = objective_at_rank(info, rank);
        const double limit = get_number_at(info, "limit", objective);
        if (isnan(limit))
            continue;
        knob *own = add_slider(knobs, old, LIMIT_SLIDER, get_text_at(info, "order", rank), limit);
        if (!own || own->step > 0)
            continue;
        if (json_is_true(get_item(info, "chances", objective)) && limit >= 0 && limit <= 1)
            scale_chance(own);
        else
            scale_limit(own, value_of(info, objective));
    }
}

static void add_constants(sliders *knobs, const sliders *old, const json_t *info) {
    for (int i = 0; i < get_size(info, "parameters"); i++) {
        const json_t *parameter = get_item(info, "parameters", i);
        knob *own = add_slider(knobs, old, CONSTANT_SLIDER, get_text(parameter, "name"),
                               get_number(parameter, "value"));
        if (!own)
            continue;
        own->given = get_flag(parameter, "given");
        if (own->step == 0)
            scale_constant(own);
    }
}

static bool uses_eta(const json_t *info) {
    const char *method = get_text(info, "method");
    return strcmp(method, "lvi") == 0 || strcmp(method, "lpbvi") == 0 ||
           (!get_flag(info, "eta_auto") && strcmp(method, "cmmap") != 0);
}

void sliders_follow(dashboard *self) {
    const json_t *info = part_of(self, "info"), *policy = json_object_get(info, "policy");
    sliders *knobs = &self->knobs;
    if (!info || (self->latest.busy && knobs->count))
        return;
    const char *promised =
        has(info, "threshold") ? get_text(info, "threshold_objective") : get_text_at(info, "order", 0);
    sliders old = *knobs;
    snprintf(knobs->model, sizeof knobs->model, "%s %s %s %g", get_text(info, "model"), promised,
             get_text_at(info, "order", 0), get_number(info, "discount"));
    if (strcmp(old.model, knobs->model) != 0) {
        old.count = 0;
        knobs->guarantee = NAN;
    }
    knobs->count = 0;
    add_slacks(knobs, &old, info, SLACK_SLIDER);
    if (uses_eta(info))
        add_slacks(knobs, &old, info, ETA_SLIDER);
    if (get_number(info, "discount") < 1 || has(info, "threshold"))
        add_slider(knobs, &old, THRESHOLD_SLIDER, promised, get_number(info, "threshold"));
    add_limits(knobs, &old, info);
    add_constants(knobs, &old, info);
    knobs->selected = LW_MAX(LW_MIN(knobs->selected, knobs->count - 1), 0);
    const bool fresh = policy && !get_flag(info, "stale");
    if (fresh && has(policy, "guarantee"))
        knobs->guarantee = get_number(policy, "guarantee");
    knobs->warm = fresh && strcmp(get_text(info, "method"), "cmmap") == 0 && !has(info, "threshold");
    snprintf(knobs->method, sizeof knobs->method, "%s", method_to_repeat(self));
}
