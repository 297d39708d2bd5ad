/* A slider moves on the screen at once, and the session follows. Each move replaces the one that is waiting or
 * running, so its command carries every amount that the session may not have yet. */
#include "tui/dashboard.h"

int slider_count(const dashboard *self) {
    return self->knobs.count;
}

bool slider_is_threshold(const dashboard *self, int slider) {
    return slider < self->knobs.count && self->knobs.at[slider].kind == THRESHOLD_SLIDER;
}

static double step_of(const knob *own) {
    return own->step > 0 ? own->step : 0.1;
}

double slider_far_end(const dashboard *self, int slider) {
    const knob *own = &self->knobs.at[slider];
    const double best = self->knobs.guarantee, reach = best != 0 ? fabs(best) : 10;
    if (own->kind != THRESHOLD_SLIDER)
        return own->low + SLIDER_STEPS * step_of(own);
    return is_cost(part_of(self, "info"), own->name) ? best + reach : best - reach;
}

/* The threshold's runs from off, by way of the loosest, to the guarantee. */
double slider_place(const dashboard *self, int slider) {
    const knob *own = &self->knobs.at[slider];
    if (own->kind != THRESHOLD_SLIDER)
        return fmax((own->amount - own->low) / step_of(own), 0);
    const double loosest = slider_far_end(self, slider),
                 place = SLIDER_STEPS * (own->amount - loosest) / (self->knobs.guarantee - loosest);
    return isnan(place) ? -1 : fmax(place, 0);
}

static double amount_at(const dashboard *self, int slider, double place) {
    const knob *own = &self->knobs.at[slider];
    if (own->kind == THRESHOLD_SLIDER) {
        const double loosest = slider_far_end(self, slider), best = self->knobs.guarantee;
        if (place >= SLIDER_STEPS)
            return best;
        return place < 0 ? NAN : loosest + (best - loosest) * place / SLIDER_STEPS;
    }
    /* Counting in whole steps makes zero exactly zero. */
    const double amount = (round(own->low / step_of(own)) + place) * step_of(own);
    if (own->kind <= ETA_SLIDER)
        return fmax(amount, 0);
    return own->is_chance ? fmin(fmax(amount, 0), 1) : amount;
}

static bool has_moved(const sliders *knobs, slider_kind kind) {
    for (int i = 0; i < knobs->count; i++)
        if (knobs->at[i].kind == kind && knobs->at[i].moved)
            return true;
    return false;
}

/* `slack` and `eta` take all their amounts at once. The last objective has no slider, and keeps its own. */
static void write_slacks(FILE *line, const dashboard *self, slider_kind kind, const char *setting) {
    const json_t *info = part_of(self, "info");
    const sliders *knobs = &self->knobs;
    if (!has_moved(knobs, kind))
        return;
    fputs(setting, line);
    for (int i = 0; i < knobs->count; i++)
        if (knobs->at[i].kind == kind)
            fprintf(line, " %.10g", knobs->at[i].amount);
    const double last = get_number_at(info, setting, objective_at_rank(info, get_size(info, "order") - 1));
    if (last > 0)
        fprintf(line, " %.10g", last);
    fputs("; ", line);
}

/* The best threshold needs all its digits, since a rounded one may be out of reach. */
static void write_threshold(FILE *line, const dashboard *self, const knob *own) {
    const double chance = get_number(part_of(self, "info"), "threshold_chance");
    if (isnan(own->amount)) {
        fputs("threshold off; ", line);
        return;
    }
    fprintf(line, "threshold %.*g objective=%s", own->amount == self->knobs.guarantee ? 14 : 4, own->amount,
            quoted(own->name).text);
    if (chance < 1)
        fprintf(line, " chance=%.10g", chance);
    fputs("; ", line);
}

/* A constant that is named like one of the options of `load` needs the long form. */
static void write_reload(FILE *line, const sliders *knobs) {
    static const char *const OPTIONS[] = {"discount", "props", "list"};
    fputs("reload", line);
    for (const knob *own = knobs->at; own < knobs->at + knobs->count; own++) {
        bool clashes = false;
        for (int i = 0; i < LW_COUNT(OPTIONS); i++)
            clashes |= strcmp(own->name, OPTIONS[i]) == 0;
        if (own->kind == CONSTANT_SLIDER && own->moved)
            fprintf(line, " %s%s=%.14g", clashes ? "const=" : "", own->name, own->amount);
    }
}

static void write_solve(FILE *line, const dashboard *self) {
    const json_t *info = part_of(self, "info"), *policy = json_object_get(info, "policy");
    const sliders *knobs = &self->knobs;
    const char *method = knobs->method;
    if (has_moved(knobs, THRESHOLD_SLIDER))
        method = guarantee_method(self);
    else if (!knobs->warm && has(policy, "weights") && !has_moved(knobs, CONSTANT_SLIDER) &&
             strcmp(method, "safe") != 0 && strcmp(method, "cmmap") != 0 && strcmp(method, "cmdp") != 0)
        method = ""; /* A method that weighs would ignore the slack and the limits. */
    if (has_moved(knobs, CONSTANT_SLIDER)) {
        write_reload(line, knobs);
        /* A reload solves as before by itself, unless an interrupted one has dropped the policy. */
        const bool solves =
            !self->latest.busy && get_flag(policy, "converged") && lw_is_solver(get_text(info, "method"));
        if (solves || !get_size(info, "order"))
            return;
        fputs("; ", line);
    }
    /* The kept columns give a first answer at once. Without them, no time at all would be a failure. */
    if (knobs->warm)
        fprintf(line, "solve%s%s time=0; ", *method ? " " : "", method);
    fprintf(line, "solve %s", method);
}

static void send_moves(dashboard *self) {
    const sliders *knobs = &self->knobs;
    char text[LINE_SIZE] = "";
    FILE *line = fmemopen(text, sizeof text - 1, "w");
    if (!line)
        return;
    write_slacks(line, self, SLACK_SLIDER, "slack");
    write_slacks(line, self, ETA_SLIDER, "eta");
    for (const knob *own = knobs->at; own < knobs->at + knobs->count; own++)
        if (own->moved && own->kind == THRESHOLD_SLIDER)
            write_threshold(line, self, own);
        else if (own->moved && own->kind == LIMIT_SLIDER)
            fprintf(line, "limit %s %.14g; ", quoted(own->name).text, own->amount);
    write_solve(line, self);
    fclose(line);
    send_command(self, SLIDING, "%s", text);
}

static void place_knob(dashboard *self, int slider, double place) {
    sliders *knobs = &self->knobs;
    knob *own = &knobs->at[slider];
    /* Any other command that is still running may be changing the model. */
    if (own->kind != SLACK_SLIDER || (self->latest.busy && !has_moved(knobs, SLACK_SLIDER)))
        knobs->warm = false;
    if (own->kind == CONSTANT_SLIDER)
        knobs->guarantee = NAN;
    own->amount = amount_at(self, slider, round(place));
    own->moved = true;
}

/* The threshold's slider has no scale until the game is solved. Returns true if it had to ask for that. */
static bool asks_for_guarantee(dashboard *self, int slider) {
    if (!slider_is_threshold(self, slider) || !isnan(self->knobs.guarantee))
        return false;
    send_command(self, KEYED, "solve %s", guarantee_method(self));
    return true;
}

void slider_move_to(dashboard *self, int slider, double place) {
    if (slider < 0 || slider >= slider_count(self))
        return;
    self->knobs.selected = slider;
    if (asks_for_guarantee(self, slider))
        return;
    place_knob(self, slider, place);
    send_moves(self);
}

void sliders_move_all(dashboard *self, int steps) {
    sliders *knobs = &self->knobs;
    slider_kind kind = SLACK_SLIDER;
    for (int i = 0; i < knobs->count; i++)
        if (knobs->at[i].kind == ETA_SLIDER && !get_flag(part_of(self, "info"), "eta_auto"))
            kind = ETA_SLIDER;
    const knob *first = NULL; /* All move by its step. */
    for (int i = 0; i < knobs->count; i++) {
        knob *own = &knobs->at[i];
        if (own->kind == kind && first) {
            own->amount = fmax(own->amount + steps * step_of(first), 0);
        } else if (own->kind == kind) {
            first = own;
            place_knob(self, i, slider_place(self, i) + steps);
        }
    }
    if (first)
        send_moves(self);
}

void sweep_slider(dashboard *self, int key) {
    static const char *const SETTINGS[] = {
        [SLACK_SLIDER] = "slack", [ETA_SLIDER] = "eta", [LIMIT_SLIDER] = "limit"};
    const int slider = self->knobs.selected;
    if (slider >= slider_count(self) || asks_for_guarantee(self, slider))
        return;
    const knob *own = &self->knobs.at[slider];
    const double far_end = slider_far_end(self, slider);
    const char *time = get_count(part_of(self, "info"), "observations") ? " time=1" : "";
    show_view(self, own->kind == THRESHOLD_SLIDER ? "payoffs" : "tradeoff");
    if (own->kind == THRESHOLD_SLIDER)
        send_command(self, KEYED, "sweep threshold %.4g %.14g runs=200 %s", far_end, self->knobs.guarantee,
                     strcmp(guarantee_method(self), "gpo") == 0 ? "sims=300" : "points=26 time=0.5");
    else if (own->kind == CONSTANT_SLIDER)
        send_command(self, KEYED, "sweep %s %.14g %.14g%s", own->name, own->low, far_end, time);
    else
        send_command(self, KEYED, "sweep %s %.14g %.14g objective=%s%s", SETTINGS[own->kind], own->low, far_end,
                     quoted(own->name).text, time);
}
