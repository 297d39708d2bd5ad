/* Watching `vi` and `lvi` on an MDP. A frame is a synchronous sweep, or under LVI one level's restriction. */
#include "core/mdp/sweeps.h"
#include "repl/watch/mdp.h"

enum { MOST_TERMS = 4, MOST_ACTIONS_SHOWN = 12, MOST_REMOVALS_SHOWN = 6 };

/* ---- Keeping a frame. ---- */

/* The bytes of a frame are this, and then its arrays in the order of `array_places`. */
typedef struct {
    lw_sweep_frame frame; /* Its pointers are of no use, but for telling which arrays it had. */
    double estimate;
} kept_sweep;

/* Where each array begins in the bytes. The widest types come first, so that all are aligned. */
typedef struct {
    size_t weights, values, previous, choice, removed_by, end;
} array_places;

static array_places places_of(const lw_sweep_frame *frame) {
    const size_t states = (size_t)frame->model->states;
    array_places at = {.weights = sizeof(kept_sweep)};
    at.values = at.weights + (size_t)frame->model->objectives * sizeof(double);
    at.previous = at.values + states * sizeof(double);
    at.choice = at.previous + (frame->previous ? states * sizeof(double) : 0);
    at.removed_by = at.choice + states * sizeof(int);
    at.end = at.removed_by + (frame->removed_by ? (size_t)lw_model_rows(frame->model) : 0);
    return at;
}

static void keep_sweep(film *frames, const lw_frame *shown) {
    LW_SCRATCH(scratch);
    const lw_sweep_frame *frame = shown->detail;
    /* Each level of LVI shows its values before its first sweep, but only the first level's are frame 0. */
    if (frame->sweep == 0 && !frame->restricted && film_numbers(frames)->count > 0)
        return;
    const array_places at = places_of(frame);
    char *bytes = LW_NEW(&scratch, char, (int64_t)at.end);
    if (!bytes) {
        film_pool(frames)->failed = true;
        return;
    }
    lw_copy(bytes, &(kept_sweep){*frame, shown->estimate}, sizeof(kept_sweep));
    lw_copy(bytes + at.weights, frame->weights, at.values - at.weights);
    lw_copy(bytes + at.values, frame->values, at.previous - at.values);
    lw_copy(bytes + at.previous, frame->previous, at.choice - at.previous);
    lw_copy(bytes + at.choice, frame->choice, at.removed_by - at.choice);
    lw_copy(bytes + at.removed_by, frame->removed_by, at.end - at.removed_by);
    film_set_model(frames, (lw_model *)frame->model);
    film_add(frames, bytes, at.end);
}

/* A kept frame, with what its description needs. */
typedef struct {
    lw_sweep_frame frame;
    const lw_model *model;
    const lw_problem *problem;
    int objective; /* The one that has all the weight, or -1 for a weighted sum. */
    const char *name;
} sweep_view;

static sweep_view view_of(const film *frames, const void *kept) {
    const char *bytes = kept;
    lw_sweep_frame frame = ((const kept_sweep *)kept)->frame;
    const array_places at = places_of(&frame);
    frame.weights = (const void *)(bytes + at.weights);
    frame.values = (const void *)(bytes + at.values);
    frame.previous = frame.previous ? (const void *)(bytes + at.previous) : NULL;
    frame.choice = (const void *)(bytes + at.choice);
    frame.removed_by = frame.removed_by ? (const void *)(bytes + at.removed_by) : NULL;
    const int sole = lw_sole_objective(frame.weights, frame.model->objectives);
    const mdp_setting *setting = film_shared(frames);
    return (sweep_view){frame, frame.model, &setting->problem,
                        sole >= 0 && frame.weights[sole] == 1 ? sole : -1,
                        lw_weighted_name(frame.model, frame.weights)};
}

/* ---- The numbers of one state. ---- */

static short_text value_text(const sweep_view *view, double cost) {
    return short_number(in_own_sense(view->model, view->objective, cost));
}

static lw_name action_name(const lw_model *model, int state, int row) {
    return lw_action_label(model, (lw_distribution){&(lw_entry){state, 1}, 1}, model->row_action.at[row]);
}

static bool is_allowed(const sweep_view *view, int row) {
    return !view->frame.removed_by || view->frame.removed_by[row] == LW_NOT_REMOVED;
}

static double step_cost(const sweep_view *view, int row) {
    return lw_dot(view->frame.weights, lw_row_costs(view->model, row), view->model->objectives);
}

static double q_value(const sweep_view *view, int row, const double *values) {
    const double next = lw_expectation(lw_matrix_row(&view->model->edges, row), values);
    return step_cost(view, row) + view->problem->discount * next;
}

/* Adds one action's line of the backup, as in "east: 1 + 0.9 * (0.8 * 2 + 0.2 * 3) = 2.98". */
static void add_q_line(const sweep_view *view, int state, int row, json_t *reply) {
    const lw_distribution edges = lw_matrix_row(&view->model->edges, row);
    lw_paragraph terms = {""};
    for (int i = 0; i < LW_MIN(edges.count, MOST_TERMS); i++)
        lw_say(&terms, "%s%.4g * %s", i > 0 ? " + " : "", edges.at[i].probability,
               value_text(view, view->frame.previous[edges.at[i].index]).text);
    if (edges.count > MOST_TERMS)
        lw_say(&terms, " + %d more", edges.count - MOST_TERMS);
    add_detail(reply, "  %s: %s + %s * (%s) = %s%s", action_name(view->model, state, row).text,
               value_text(view, step_cost(view, row)).text, NUMBER(view->problem->discount), terms.text,
               value_text(view, q_value(view, row, view->frame.previous)).text,
               row == view->frame.choice[state] ? "  <- best" : "");
}

static void add_backup(const sweep_view *view, int state, json_t *reply) {
    const bool is_reward = in_own_sense(view->model, view->objective, 1) < 0;
    add_detail(reply, "The backup at %s takes the %s of %s + discount * (chance * old value + ...):",
               LW_NAME(view->model, LW_STATE, state), is_reward ? "greatest" : "least",
               is_reward ? "reward" : "cost");
    int shown = 0, left_out = 0;
    LW_FOR_ROWS (row, view->model, state) {
        if (!is_allowed(view, row))
            continue;
        if (shown >= MOST_ACTIONS_SHOWN && row != view->frame.choice[state]) {
            left_out++;
            continue;
        }
        add_q_line(view, state, row, reply);
        shown++;
    }
    if (left_out)
        add_detail(reply, "  and %d more, none of them better", left_out);
    const short_text before = value_text(view, view->frame.previous[state]),
                     after = value_text(view, view->frame.values[state]);
    if (strcmp(before.text, after.text) == 0)
        add_detail(reply, "So its value stays at %s.", after.text);
    else
        add_detail(reply, "So its value goes from %s to %s.", before.text, after.text);
}

/* Returns how much a row loses to the state's best, at the level's final values. */
static double loss_of(const sweep_view *view, int state, int row) {
    return fmax(q_value(view, row, view->frame.values) - view->frame.values[state], 0);
}

static bool was_just_removed(const sweep_view *view, int state, int row) {
    const int8_t *removed_by = view->frame.removed_by;
    return removed_by && view->frame.choice[state] >= 0 && removed_by[row] == view->objective;
}

static void add_verdicts(const sweep_view *view, int state, json_t *reply) {
    const double eta = lw_eta(view->problem, view->objective);
    add_detail(reply, "At %s the best value is %s, and an action may lose eta = %s:",
               LW_NAME(view->model, LW_STATE, state), value_text(view, view->frame.values[state]).text,
               NUMBER(eta));
    LW_FOR_ROWS (row, view->model, state) {
        const lw_name action = action_name(view->model, state, row);
        const double loss = loss_of(view, state, row);
        const short_text worth = value_text(view, q_value(view, row, view->frame.values));
        if (was_just_removed(view, state, row))
            add_detail(reply, "  %s is worth %s and loses %s: removed, since it misses eta by %s", action.text,
                       worth.text, NUMBER(loss), NUMBER(loss - eta));
        else if (is_allowed(view, row))
            add_detail(reply, "  %s is worth %s and loses %s: kept", action.text, worth.text,
                       NUMBER(row == view->frame.choice[state] ? 0 : loss));
    }
}

static void put_allowed(const sweep_view *view, int state, json_t *reply) {
    json_t *allowed = list_in(reply, "allowed");
    lw_listing names = {0};
    if (state < 0)
        return;
    LW_FOR_ROWS (row, view->model, state)
        if (is_allowed(view, row)) {
            append(allowed, name_json(view->model, LW_ACTION, view->model->row_action.at[row]));
            lw_listing_add(&names, action_name(view->model, state, row).text);
        }
    if (*names.text)
        add_detail(reply, "Still allowed here: %s.", names.text);
}

static void describe_present(const sweep_view *view, int state, json_t *reply) {
    if (state < 0)
        add_detail(reply, "The episode stands in a state that the method did not work on.");
    else if (view->frame.choice[state] < 0)
        add_detail(reply, "This step does not work on %s, whose value stays %s.",
                   LW_NAME(view->model, LW_STATE, state), value_text(view, view->frame.values[state]).text);
    else if (view->frame.restricted)
        add_verdicts(view, state, reply);
    else if (view->frame.previous)
        add_backup(view, state, reply);
    else
        add_detail(reply, "The value of %s is %s.", LW_NAME(view->model, LW_STATE, state),
                   value_text(view, view->frame.values[state]).text);
    if (view->frame.removed_by)
        put_allowed(view, state, reply);
}

/* ---- The whole model. ---- */

/* Puts the caption and the first removals, and counts each state's removals in `numbers`. */
static void describe_restriction(const sweep_view *view, int present, double *numbers, json_t *reply) {
    const lw_model *model = view->model;
    const double eta = lw_eta(view->problem, view->objective);
    int removed = 0, states = 0, elsewhere = 0;
    for (int state = 0; state < model->states; state++) {
        LW_FOR_ROWS (row, model, state) {
            if (!was_just_removed(view, state, row))
                continue;
            numbers[state]++;
            removed++;
            elsewhere += state != present;
            if (state != present && elsewhere <= MOST_REMOVALS_SHOWN)
                add_detail(reply, "At %s, %s misses eta by %s.", LW_NAME(model, LW_STATE, state),
                           action_name(model, state, row).text, NUMBER(loss_of(view, state, row) - eta));
        }
        states += numbers[state] > 0;
    }
    if (elsewhere > MOST_REMOVALS_SHOWN)
        add_detail(reply, "Other removals, which the figure counts: %d.", elsewhere - MOST_REMOVALS_SHOWN);
    put_count(reply, "removed", removed);
    put_format(reply, "caption",
               "The level of '%s' removed %d action%s in %d state%s, for losing more than eta = %s.",
               view->name, removed, removed == 1 ? "" : "s", states, states == 1 ? "" : "s", NUMBER(eta));
}

static void describe_values(const sweep_view *view, double *numbers, json_t *reply) {
    const lw_sweep_frame *frame = &view->frame;
    int changed = 0;
    bool all_zero = true;
    for (int state = 0; state < view->model->states; state++) {
        numbers[state] = in_own_sense(view->model, view->objective, frame->values[state]);
        changed += frame->previous && frame->values[state] != frame->previous[state];
        all_zero &= frame->values[state] == 0;
    }
    if (!frame->previous)
        put_format(reply, "caption", "Before the first sweep, every value of '%s' is %s.", view->name,
                   all_zero ? "0" : "that of a first policy, since the states' orders differ");
    else if (changed == 0)
        put_format(reply, "caption", "Sweep %d of '%s' changed no value.", frame->sweep, view->name);
    else
        put_format(reply, "caption", "Sweep %d of '%s' changed %d of %d values, by at most %.4g%s.",
                   frame->sweep, view->name, changed, view->model->states, frame->residual,
                   frame->converged ? ", and they have converged" : "");
}

static bool describe_sweep(session *self, const film *frames, int number, const void *kept, size_t bytes,
                           json_t *reply) {
    LW_SCRATCH(scratch);
    const sweep_view view = view_of(frames, kept);
    double *numbers = LW_NEW(&scratch, double, view.model->states);
    if (!lw_pool_ok(&scratch, &self->monitor))
        return false;
    const int present = present_state(self, frames);
    put_estimate(view.model, view.objective, ((const kept_sweep *)kept)->estimate, reply);
    describe_present(&view, present, reply);
    lw_paragraph name = {""};
    state_numbers shown = {.name = name.text, .numbers = numbers, .shows_greatest = true};
    if (view.frame.restricted) {
        describe_restriction(&view, present, numbers, reply);
        lw_say(&name, "Actions that '%s' removed", view.name);
    } else {
        describe_values(&view, numbers, reply);
        lw_say(&name, "Values of '%s'", view.name);
        shown.shows_greatest = in_own_sense(view.model, view.objective, 1) < 0;
    }
    put(reply, "figure", state_numbers_figure(self, frames, &shown));
    return true;
}

static bool run_vi(session *self, film *frames, lw_options options) {
    const mdp_recording recording = {"vi", NULL, &self->planner->problem, LW_SWEEP_FRAME, keep_sweep};
    return record_mdp(self, frames, &recording, options);
}

static bool run_lvi(session *self, film *frames, lw_options options) {
    const mdp_recording recording = {"lvi", NULL, &self->planner->problem, LW_SWEEP_FRAME, keep_sweep};
    return record_mdp(self, frames, &recording, options);
}

const watchable watch_mdp_vi = {"vi", false, "weights=W,W " WORLD_OPTIONS, run_vi, describe_sweep};
const watchable watch_mdp_lvi = {"lvi", false, WORLD_OPTIONS, run_lvi, describe_sweep};
