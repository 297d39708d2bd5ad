/* Describes a backup of `vi` or `lpbvi` on a POMDP. At the belief (1 - p, p) over two states a vector is worth
 * (1 - p) * alpha[0] + p * alpha[1], so the figure draws it as a line in p. */
#include "repl/plot/plots.h"
#include "repl/watch/pomdp.h"

enum {
    PIECES = 200,      /* The envelope is drawn in this many pieces. */
    MOST_IN_FULL = 12, /* More vectors than this would hide their envelope, so only that is drawn. */
    MOST_LINES = 20    /* The most vectors in a figure of text. */
};

/* A frame, with its parts found. */
typedef struct {
    const lw_model *model;
    const belief_view *view;
    const backup_frame *frame;
    const shown_action *actions;
    const shown_vector *vectors;
    const shown_point *points;
} backup;

/* Turns a cost into the objective's own sense. */
static double payoff(const backup *shown, double cost) {
    return shown->model->sense[shown->frame->objective] * cost + 0.0;
}

static double cost_at(const shown_vector *vector, double p) {
    return vector->ends[0] + p * (vector->ends[1] - vector->ends[0]);
}

static lw_name plan_name(const backup *shown, int action) {
    if (action >= 0)
        return lw_name_of(shown->model, LW_ACTION, action);
    return shown->view->point_based ? (lw_name){"a simple policy"} : (lw_name){"no steps"};
}

static const char *plural(double count) {
    return count == 1 ? "" : "s";
}

/* ---- Words. ---- */

static void put_caption(const backup *shown, json_t *reply) {
    const backup_frame *frame = shown->frame;
    const lw_name objective = lw_name_of(shown->model, LW_OBJECTIVE, frame->objective);
    const char *where = shown->view->whole ? "" : " for the start's states";
    if (!shown->view->point_based && !frame->backups)
        put_text(reply, "caption",
                 "With no steps to go every belief is worth 0, which is one vector of zeros.");
    else if (!shown->view->point_based)
        put_format(reply, "caption", "Backup %d could make %.6g plan%s of %d step%s%s, and pruning kept %d.",
                   frame->backups, frame->plans, plural(frame->plans), frame->backups, plural(frame->backups),
                   where, frame->kept);
    else if (frame->event == LW_LEVEL_BEGUN)
        put_format(reply, "caption",
                   "Work on '%s' begins at %d belief point%s, from the value of a simple policy.",
                   objective.text, frame->all_points, plural(frame->all_points));
    else if (frame->event == LW_POINTS_BACKED_UP)
        put_format(reply, "caption", "Backup %d of '%s' at %d belief point%s left %d distinct vector%s%s.",
                   frame->backups, objective.text, frame->all_points, plural(frame->all_points), frame->kept,
                   plural(frame->kept), where);
    else
        put_format(reply, "caption",
                   "'%s' removed %d action%s over %d belief point%s, for losing more than eta = %s.",
                   objective.text, frame->removed, plural(frame->removed), frame->all_points,
                   plural(frame->all_points), NUMBER(frame->eta));
}

/* Adds a line for each action: its value at the start, and what has removed it. */
static void add_actions(const backup *shown, json_t *details) {
    for (int action = 0; action < shown->model->actions; action++) {
        const shown_action *own = &shown->actions[action];
        lw_paragraph line = {""};
        if (isnan(own->cost) && !own->removed_at)
            continue;
        lw_say(&line, "%s:", plan_name(shown, action).text);
        if (!isnan(own->cost))
            lw_say(&line, " %s at the %sstart", NUMBER(payoff(shown, own->cost)),
                   lw_start_count(shown->model) > 1 ? "likeliest " : "");
        if (own->removed_by >= 0)
            lw_say(&line, ", where '%s' removed it", LW_NAME(shown->model, LW_OBJECTIVE, own->removed_by));
        if (own->removed_at)
            lw_say(&line, " (now removed at %d point%s)", own->removed_at, plural(own->removed_at));
        append(details, text_json(line.text));
    }
}

static void put_details(const backup *shown, json_t *reply) {
    const backup_frame *frame = shown->frame;
    json_t *details = put(reply, "details", json_array());
    add_actions(shown, details);
    if (!shown->view->point_based && frame->backups)
        append(details, json_sprintf("Pruned: %.6g within an action, and then %d between the actions.",
                                     frame->plans - frame->kept - frame->dropped, frame->dropped));
    if (frame->sparse)
        append(details, text_json("Not every belief that can be reached is a point; beliefs= gives more."));
    if (frame->kept > MOST_VECTORS_SHOWN || frame->dropped > MOST_VECTORS_SHOWN)
        append(details,
               json_sprintf("The figure knows only the first %d vectors of each kind.", MOST_VECTORS_SHOWN));
}

/* ---- The figure. ---- */

static void add_piece(const backup *shown, json_t *series, const shown_vector *vector, double from, double to) {
    series_add(series, from, payoff(shown, cost_at(vector, from)));
    series_add(series, to, payoff(shown, cost_at(vector, to)));
    series_add(series, NAN, NAN);
}

/* Returns the kept vector that is best at p. The frame must have one. */
static const shown_vector *best_at(const backup *shown, double p) {
    const shown_vector *best = NULL;
    for (const shown_vector *own = shown->vectors; own < shown->vectors + shown->frame->vectors; own++)
        if (!own->dropped && (!best || cost_at(own, p) < cost_at(best, p)))
            best = own;
    return best;
}

/* Returns the series of an action among `known`, and first adds it to the figure if it is new. An action has
 * the same colour in every frame. */
static json_t *series_for(const backup *shown, json_t *figure, json_t *known, int action, stroke style) {
    const lw_name name = plan_name(shown, action);
    if (!has(known, name.text))
        json_object_set(known, name.text,
                        series_new(figure, style == LINE ? name.text : "", style, LW_MAX(action, 0)));
    return json_object_get(known, name.text);
}

/* Draws the kept vectors from end to end. Beside an envelope they are dashed, and do not widen the axes. */
static void add_in_full(const backup *shown, json_t *figure, bool beside_envelope) {
    json_t *known = json_object();
    for (const shown_vector *own = shown->vectors; own < shown->vectors + shown->frame->vectors; own++) {
        if (own->dropped)
            continue;
        json_t *series = series_for(shown, figure, known, own->action, beside_envelope ? DASHED : LINE);
        put_flag(series, "clipped", beside_envelope);
        add_piece(shown, series, own, 0, 1);
    }
    json_decref(known);
}

/* Draws each kept vector over the stretch where it is the best. */
static void add_envelope(const backup *shown, json_t *figure) {
    json_t *known = json_object();
    for (int begin = 0, end = 0; begin < PIECES; begin = end) {
        const shown_vector *best = best_at(shown, (begin + 0.5) / PIECES);
        while (end < PIECES && best_at(shown, (end + 0.5) / PIECES) == best)
            end++;
        add_piece(shown, series_for(shown, figure, known, best->action, LINE), best, (double)begin / PIECES,
                  (double)end / PIECES);
    }
    json_decref(known);
}

static void add_dropped(const backup *shown, json_t *figure) {
    if (!shown->frame->dropped)
        return;
    json_t *series = series_new(figure, shown->view->point_based ? "replaced" : "pruned", BACKGROUND, 0);
    put_flag(series, "clipped", true);
    for (int i = 0; i < shown->frame->vectors; i++)
        if (shown->vectors[i].dropped)
            add_piece(shown, series, &shown->vectors[i], 0, 1);
}

/* Draws the points at which some action is removed, or the others. */
static void add_points(const backup *shown, json_t *figure, bool restricted) {
    json_t *series = NULL;
    for (const shown_point *own = shown->points; own < shown->points + shown->frame->points; own++) {
        if (own->restricted != restricted)
            continue;
        if (!series)
            series = series_new(figure, restricted ? "points with an action removed" : "belief points", POINTS,
                                restricted ? 5 : 3);
        series_add(series, own->p, payoff(shown, own->cost));
    }
}

static json_t *line_figure(const backup *shown) {
    const belief_view *view = shown->view;
    const backup_frame *frame = shown->frame;
    json_t *figure = figure_new("Alpha vectors after %d backup%s", frame->backups, plural(frame->backups));
    put_format(figure, "x", "P(%s), else %s", LW_NAME(shown->model, LW_STATE, view->ends[1]),
               LW_NAME(shown->model, LW_STATE, view->ends[0]));
    put_axis(figure, "y", shown->model, frame->objective);
    add_dropped(shown, figure);
    /* Below the highest objective each point must keep to its own vector, so the envelope is not the value. */
    if (!frame->top_level || frame->kept <= MOST_IN_FULL)
        add_in_full(shown, figure, frame->top_level);
    if (frame->top_level)
        add_envelope(shown, figure);
    add_points(shown, figure, false);
    add_points(shown, figure, true);
    if (!isnan(view->start_p) && lw_start_count(shown->model) == 1)
        series_add(series_new(figure, "the start", MARK, 4), view->start_p, payoff(shown, frame->estimate));
    return figure;
}

/* Lists the vectors, for a start through which no line of beliefs runs. */
static json_t *text_figure(const backup *shown) {
    const backup_frame *frame = shown->frame;
    json_t *figure = figure_new("Alpha vectors after %d backup%s", frame->backups, plural(frame->backups));
    json_t *lines = put(figure, "lines", json_array());
    int listed = 0, left_out = frame->kept + frame->dropped;
    for (int dropped = 0; dropped <= 1; dropped++)
        for (const shown_vector *own = shown->vectors; own < shown->vectors + frame->vectors; own++) {
            if (own->dropped != dropped || listed == MOST_LINES)
                continue;
            lw_paragraph line = {""};
            lw_say(&line, "%s: %s at the start", plan_name(shown, own->action).text,
                   NUMBER(payoff(shown, own->at_start)));
            if (dropped)
                lw_say(&line, shown->view->point_based ? ", replaced" : ", pruned");
            append(lines, text_json(line.text));
            append(list_in(figure, "tones"), json_integer(dropped ? FAINT : PLAIN));
            listed++;
            left_out--;
        }
    if (left_out) {
        append(lines, json_sprintf("and %d more", left_out));
        append(list_in(figure, "tones"), json_integer(FAINT));
    }
    return figure;
}

bool describe_backup(session *self, const film *frames, int number, const void *kept, size_t bytes,
                     json_t *reply) {
    backup shown = {.model = film_model(frames), .view = film_shared(frames), .frame = kept};
    shown.actions = (const shown_action *)(shown.frame + 1);
    shown.vectors = (const shown_vector *)(shown.actions + shown.model->actions);
    shown.points = (const shown_point *)(shown.vectors + shown.frame->vectors);
    put_caption(&shown, reply);
    put(reply, "estimate", payoff_json(shown.model, shown.frame->objective, shown.frame->estimate));
    put(reply, "objective", name_json(shown.model, LW_OBJECTIVE, shown.frame->objective));
    put_count(reply, "vectors", shown.frame->kept);
    if (shown.view->point_based) {
        put_count(reply, "beliefs", shown.frame->all_points);
        put_count(reply, "removed", shown.frame->removed);
    } else {
        put_number(reply, "pruned", shown.frame->plans - shown.frame->kept);
    }
    put_details(&shown, reply);
    const bool drawable = shown.view->ends[0] >= 0 && shown.frame->kept > 0;
    put(reply, "figure", drawable ? line_figure(&shown) : text_figure(&shown));
    return true;
}
