/* Watching CM-Map by column generation. A frame is one weighted solve with the best mix after it, or the start
 * of a level, at which the policies that are already known are mixed under a new limit. */
#include "core/columns/columns.h"
#include "repl/watch/mdp.h"

typedef struct {
    bool begun, priced, found;
    int objective;
    int narrowed; /* The levels without slack whose optimal actions alone are still in play. */
    double value, bound;
    double limits[LW_MAX_OBJECTIVES];
    double weights[LW_MAX_OBJECTIVES]; /* Those of the weighted solve, if there was one. */
    lw_mixture mixture;
    int policies;
    double costs[]; /* For each known policy, a number for each objective. */
} kept_mix;

static void keep_mix(film *frames, const lw_frame *shown) {
    LW_SCRATCH(scratch);
    const lw_columns_frame *frame = shown->detail;
    const lw_columns *columns = frame->columns;
    const size_t bytes = sizeof(kept_mix) + (size_t)columns->costs.count * sizeof(double);
    kept_mix *mix = lw_pool_take(&scratch, 1, bytes);
    if (!mix) {
        film_pool(frames)->failed = true;
        return;
    }
    *mix = (kept_mix){.begun = frame->level != NULL,
                      .priced = frame->priced,
                      .found = frame->found,
                      .objective = frame->level ? frame->level->objective : columns->job->problem->order[0],
                      .narrowed = columns->narrowed,
                      .value = shown->estimate,
                      .bound = frame->level ? frame->level->bound : NAN,
                      .mixture = columns->mixture,
                      .policies = columns->plans.count};
    for (int i = 0; i < LW_MAX_OBJECTIVES; i++)
        mix->limits[i] =
            frame->level && i < columns->job->model->objectives ? frame->level->limits[i] : INFINITY;
    LW_COPY(mix->weights, columns->priced_weights, LW_MAX_OBJECTIVES);
    LW_COPY(mix->costs, columns->costs.at, columns->costs.count);
    film_set_model(frames, columns->job->model);
    film_add(frames, mix, bytes);
}

static const double *policy_costs(const lw_model *model, const kept_mix *mix, int policy) {
    return mix->costs + (ptrdiff_t)policy * model->objectives;
}

/* Returns the known policy that is best at the weights of the frame's solve. */
static int best_at_weights(const lw_model *model, const kept_mix *mix) {
    int best = 0;
    for (int policy = 1; policy < mix->policies; policy++)
        if (lw_dot(mix->weights, policy_costs(model, mix, policy), model->objectives) <=
            lw_dot(mix->weights, policy_costs(model, mix, best), model->objectives))
            best = policy;
    return best;
}

/* Returns how far the best mix is from the bound, or 0 if only rounding parts them. */
static double gap_of(const lw_model *model, const kept_mix *mix) {
    const double gap = mix->value - mix->bound;
    return gap <= lw_tie(model, mix->objective, mix->value) ? 0 : gap;
}

/* ---- The text. ---- */

/* Returns a list such as "time 3, risk 0.5". Costs are turned to their own senses, and weights are not. */
static lw_paragraph by_objective(const lw_model *model, const double *numbers, bool are_costs) {
    lw_paragraph words = {""};
    for (int i = 0; i < model->objectives; i++)
        lw_say(&words, "%s%s %s", i > 0 ? ", " : "", lw_model_objective_name(model, i),
               NUMBER(are_costs ? in_own_sense(model, i, numbers[i]) : numbers[i]));
    return words;
}

static void put_caption(const lw_model *model, const kept_mix *mix, json_t *reply) {
    const char *name = lw_model_objective_name(model, mix->objective);
    if (!mix->begun)
        put_text(reply, "caption", "Before the first weighted solve, no policy is known.");
    else if (!mix->priced)
        put_format(reply, "caption",
                   "The level of '%s' begins with the best mix of the policies that are known.", name);
    else if (mix->found)
        put_format(reply, "caption", "A weighted solve for the level of '%s' found policy %d.", name,
                   mix->policies);
    else
        put_format(reply, "caption", "A weighted solve for the level of '%s' found no new policy.", name);
}

static void add_details(const lw_model *model, const lw_problem *problem, const kept_mix *mix, json_t *reply) {
    for (int rank = 0; rank < mix->narrowed; rank++)
        add_detail(reply, "'%s' has no slack, so only its best actions are still in play.",
                   lw_model_objective_name(model, problem->order[rank]));
    if (mix->priced)
        add_detail(reply, "The weights were: %s.", by_objective(model, mix->weights, false).text);
    if (mix->found)
        add_detail(reply, "Policy %d has: %s.", mix->policies,
                   by_objective(model, policy_costs(model, mix, mix->policies - 1), true).text);
    for (int i = 0; i < model->objectives; i++)
        if (isfinite(mix->limits[i]))
            add_detail(reply, "The wall, which a slack or a limit sets: '%s' must be %s %s.",
                       lw_model_objective_name(model, i), model->sense[i] > 0 ? "at most" : "at least",
                       NUMBER(in_own_sense(model, i, mix->limits[i])));
    lw_paragraph shares = {""};
    if (mix->mixture.count == 1)
        lw_say(&shares, "policy %d alone", mix->mixture.shares[0].index + 1);
    for (int i = 0; mix->mixture.count > 1 && i < mix->mixture.count; i++)
        lw_say(&shares, "%s%.4g of policy %d", i > 0 ? " and " : "", mix->mixture.shares[i].probability,
               mix->mixture.shares[i].index + 1);
    add_detail(reply, "The best mix is %s, and has: %s.", shares.text,
               by_objective(model, mix->mixture.costs, true).text);
    if (isfinite(mix->bound))
        add_detail(reply, "No admissible policy beats %s, so the gap is %.4g.",
                   NUMBER(in_own_sense(model, mix->objective, mix->bound)), gap_of(model, mix));
    else
        add_detail(reply, "No weighted solve gives this level a bound yet, so the gap is not known.");
    if (isfinite(mix->bound) && model->heuristic.objectives && model->generator.unlisted)
        add_detail(reply, "That holds if your heuristic is never too high.");
}

/* ---- The figure. Its y is the level's objective, and its x another. All is in costs until it is added. ----
 */

typedef struct {
    json_t *figure;
    const lw_model *model;
    int x, y;
    double low[2], high[2]; /* The box that the wall and the line of the weights cross. */
} plane;

static void add_costs(const plane *on, json_t *series, double x, double y) {
    series_add(series, in_own_sense(on->model, on->x, x), in_own_sense(on->model, on->y, y));
}

/* The x is the limited objective with the most weight, or else the nearest other one in the order. */
static int choose_x(const lw_model *model, const lw_problem *problem, const kept_mix *mix) {
    const int rank = lw_rank_in(problem->order, mix->objective);
    int x = problem->order[rank > 0 ? rank - 1 : 1];
    for (int i = 0; i < model->objectives; i++)
        if (i != mix->objective && isfinite(mix->limits[i]) &&
            (!isfinite(mix->limits[x]) || mix->mixture.weights[i] > mix->mixture.weights[x]))
            x = i;
    return x;
}

static void measure_box(plane *on, const kept_mix *mix) {
    const int objectives[] = {on->x, on->y};
    for (int side = 0; side < 2; side++) {
        const double limit = mix->limits[objectives[side]];
        double low = isfinite(limit) ? limit : INFINITY, high = isfinite(limit) ? limit : -INFINITY;
        for (int policy = 0; policy < mix->policies; policy++) {
            low = fmin(low, policy_costs(on->model, mix, policy)[objectives[side]]);
            high = fmax(high, policy_costs(on->model, mix, policy)[objectives[side]]);
        }
        const double size = high > low ? high - low : fabs(high);
        const double margin = size > 0 ? size / 10 : 1;
        on->low[side] = low - margin;
        on->high[side] = high + margin;
    }
}

/* Adds the line of equal weighted cost through the policy that is best at the weights, as far as the box goes.
 */
static void add_weights_line(const plane *on, const kept_mix *mix) {
    const double *through = policy_costs(on->model, mix, best_at_weights(on->model, mix));
    const double point[] = {through[on->x], through[on->y]};
    const double along[] = {mix->weights[on->y], -mix->weights[on->x]};
    double first = -INFINITY, last = INFINITY;
    for (int side = 0; side < 2; side++) {
        if (along[side] == 0)
            continue;
        const double to_low = (on->low[side] - point[side]) / along[side];
        const double to_high = (on->high[side] - point[side]) / along[side];
        first = fmax(first, fmin(to_low, to_high));
        last = fmin(last, fmax(to_low, to_high));
    }
    if (!isfinite(first) || !isfinite(last))
        return;
    json_t *line = series_new(on->figure, "weights", LINE, 2);
    add_costs(on, line, point[0] + first * along[0], point[1] + first * along[1]);
    add_costs(on, line, point[0] + last * along[0], point[1] + last * along[1]);
}

static json_t *plane_figure(const lw_model *model, const lw_problem *problem, const kept_mix *mix) {
    plane on = {figure_new("The known policies and their best mix"),
                model,
                choose_x(model, problem, mix),
                mix->objective,
                {0},
                {0}};
    put_axis(on.figure, "x", model, on.x);
    put_axis(on.figure, "y", model, on.y);
    measure_box(&on, mix);
    if (isfinite(mix->limits[on.x])) {
        json_t *wall = series_new(on.figure, "wall", DASHED, 1);
        add_costs(&on, wall, mix->limits[on.x], on.low[1]);
        add_costs(&on, wall, mix->limits[on.x], on.high[1]);
    }
    if (mix->priced)
        add_weights_line(&on, mix);
    const double *best = mix->mixture.costs;
    if (isfinite(mix->bound) && gap_of(model, mix) > 0) {
        json_t *gap = series_new(on.figure, "gap", LINE, 4);
        add_costs(&on, gap, best[on.x], mix->value);
        add_costs(&on, gap, best[on.x], mix->bound);
    }
    json_t *points = series_new(on.figure, "policies", POINTS, 0);
    for (int policy = 0; policy < mix->policies; policy++)
        add_costs(&on, points, policy_costs(model, mix, policy)[on.x], policy_costs(model, mix, policy)[on.y]);
    add_costs(&on, series_new(on.figure, "best mix", MARK, 3), best[on.x], best[on.y]);
    return on.figure;
}

/* One objective spans no plane, so its policies are bars. */
static json_t *mix_figure(const lw_model *model, const lw_problem *problem, const kept_mix *mix) {
    if (mix->policies == 0) {
        json_t *figure = figure_new("The known policies and their best mix");
        append(list_in(figure, "lines"), text_json("There are none yet."));
        return figure;
    }
    if (model->objectives > 1)
        return plane_figure(model, problem, mix);
    json_t *figure = figure_new("The known policies");
    append(list_in(figure, "names"), name_json(model, LW_OBJECTIVE, 0));
    for (int policy = 0; policy < mix->policies; policy++) {
        lw_paragraph label = {""};
        lw_say(&label, "policy %d", policy + 1);
        figure_bar(figure, label.text, &(double){in_own_sense(model, 0, mix->costs[policy])}, 1);
    }
    return figure;
}

static bool describe_mix(session *self, const film *frames, int number, const void *kept, size_t bytes,
                         json_t *reply) {
    const kept_mix *mix = kept;
    const lw_model *model = film_model(frames);
    const mdp_setting *setting = film_shared(frames);
    put_caption(model, mix, reply);
    put_estimate(model, mix->objective, mix->value, reply);
    put_number(reply, "bound", in_own_sense(model, mix->objective, mix->bound));
    put_number(reply, "gap", gap_of(model, mix));
    put_count(reply, "policies", mix->policies);
    list_in(reply, "details");
    if (mix->begun)
        add_details(model, &setting->problem, mix, reply);
    put(reply, "figure", mix_figure(model, &setting->problem, mix));
    return true;
}

static bool run_cmmap(session *self, film *frames, lw_options options) {
    const mdp_recording recording = {"cmmap", "limits=yes", &self->planner->problem, LW_COLUMNS_FRAME,
                                     keep_mix};
    return record_mdp(self, frames, &recording, options);
}

const watchable watch_mdp_cmmap = {"cmmap", false, "time=S epsilon=E limits=yes|no", run_cmmap, describe_mix};
