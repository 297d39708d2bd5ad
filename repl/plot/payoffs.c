/* The figure of a sweep of the threshold: what the best safe policy earns on average, and on its worst run.
 *
 * A policy stays the best as the threshold tightens, until the threshold passes its worst run. Then another
 * takes over. So the payoffs are stairs, and each stair ends where its worst run meets the threshold. */
#include "core/episode/trace.h"
#include "repl/plot/plots.h"

/* One solved point of the sweep. */
typedef struct {
    double at, mean, worst;
    double low, high; /* One deviation to each side of the mean, but not past the payoffs that were seen. */
    bool exact;       /* The worst run was found, and not only sampled. */
} stair;

typedef struct {
    const json_t *curve;
    int objective;
    double tighter; /* It is 1 if a higher threshold is the tighter, and otherwise -1. */
    json_t *spread, *mean, *worst;
} staircase;

static stair stair_of(const staircase *flight, const json_t *point) {
    const int objective = flight->objective;
    const double mean = get_number_at(point, "value", objective);
    const double deviation = fmax(get_number_at(point, "deviation", objective), 0);
    const double least = get_number_at(point, "min", objective), most = get_number_at(point, "max", objective);
    const double sampled = flight->tighter > 0 ? least : most;
    const bool exact = has(point, "worst_run");
    return (stair){.at = get_number(point, "at"),
                   .mean = mean,
                   .worst = exact ? get_number(point, "worst_run") : sampled,
                   .low = fmax(mean - deviation, fmin(least, mean)),
                   .high = fmin(mean + deviation, fmax(most, mean)),
                   .exact = exact};
}

static void add_level(const staircase *flight, stair level, double at) {
    series_add(flight->spread, at, level.low);
    series_add(flight->spread, at, level.high);
    series_add(flight->mean, at, level.mean);
    series_add(flight->worst, at, level.worst);
}

/* Steps from one point to the next tighter one. Samples do not tell where a stair ends, so there the worst run
 * steps at once to that of the tighter policy, which is safe all the way. */
static void add_riser(const staircase *flight, stair from, stair to) {
    if (!from.exact) {
        series_add(flight->worst, from.at, to.worst);
        return;
    }
    const double edge = fmin(fmax(from.worst, fmin(from.at, to.at)), fmax(from.at, to.at));
    add_level(flight, from, edge);
    add_level(flight, to, edge);
}

/* Returns the swept point whose policy is known to be the best at that threshold. Its mean is NAN if none is.
 */
static stair stair_at(const staircase *flight, double threshold) {
    for (int i = 0; i < get_size(flight->curve, "points"); i++) {
        const stair own = stair_of(flight, get_item(flight->curve, "points", i));
        const bool covers = own.exact && flight->tighter * (threshold - own.at) >= 0 &&
                            flight->tighter * (own.worst - threshold) >= 0;
        if (covers || own.at == threshold)
            return own;
    }
    return (stair){.mean = NAN, .worst = NAN};
}

/* Returns the payoff of the worst run of the session's policy, or NAN if its runs cannot be listed. */
static double worst_run_of(session *self, int objective) {
    lw_episode episode = {.model = self->policy->model};
    lw_monitor quiet = {.parent = &self->monitor};
    lw_traced_run worst;
    const bool found = lw_trace_run(&episode, self->policy, NULL, objective, &worst, &quiet);
    lw_episode_free(&episode);
    return found ? self->policy->model->sense[objective] * worst.cost : NAN;
}

/* Marks the payoffs at the present threshold: those of the policy in hand if it was solved for that threshold,
 * or else those of the sweep. Where neither knows them, only a line shows the threshold. */
static void mark_now(session *self, const staircase *flight, json_t *figure) {
    const lw_problem *problem = &self->planner->problem;
    const lw_policy *policy = self->policy;
    const int objective = flight->objective;
    if (!problem->has_threshold || problem->threshold_objective != objective)
        return;
    const double now = session_model(self)->sense[objective] * problem->threshold;
    stair payoffs = stair_at(flight, now);
    if (policy && policy->report.value && !lw_decides_online(policy) && !session_policy_is_stale(self)) {
        if (policy->report.value[objective] != payoffs.mean)
            payoffs.worst = worst_run_of(self, objective);
        payoffs.mean = policy->report.value[objective];
    }
    const axis up = figure_axis(figure, "y", 2);
    json_t *line = series_new(figure, isnan(payoffs.mean) ? "the threshold now" : "", DASHED, 2);
    series_add(line, now, up.low);
    series_add(line, now, up.high);
    if (isnan(payoffs.mean))
        return;
    json_t *marks = series_new(figure, "now", MARK, 2);
    series_add(marks, now, payoffs.mean);
    series_add(marks, now, payoffs.worst);
}

json_t *plot_payoffs(session *self, lw_options options) {
    const json_t *curve = self->payoffs;
    if (!curve)
        return no_figure(self, "there are no payoffs yet; try 'sweep threshold FROM TO'");
    const char *name = get_text(curve, "objective");
    const int count = get_size(curve, "points");
    json_t *figure = figure_new("Payoffs against the threshold");
    put_text(figure, "x", "threshold");
    put_format(figure, "y", "%s (discounted)", name);
    bool exact = false, overlaid = false;
    for (int i = 0; i < count; i++) {
        exact = exact || has(get_item(curve, "points", i), "optimum");
        overlaid = overlaid || has(get_item(curve, "points", i), "overlay");
    }
    staircase flight = {
        .curve = curve, .objective = objective_place(curve, name), .tighter = is_cost(curve, name) ? -1 : 1};
    flight.spread = series_new(figure, "one deviation", BAND, 0);
    json_t *diagonal = series_new(figure, "threshold", BACKGROUND, 0);
    flight.mean = series_new(figure, exact ? "best safe value" : "mean", LINE, 0);
    json_t *sampled = overlaid ? series_new(figure, "G-POMCP's mean", POINTS, 3) : NULL;
    flight.worst = series_new(figure, "worst run", DASHED, 1);
    const double range =
        get_number(get_item(curve, "points", count - 1), "at") - get_number(get_item(curve, "points", 0), "at");
    stair last = {.mean = NAN};
    for (int i = 0; i < count; i++) {
        const json_t *point = get_item(curve, "points", flight.tighter * range < 0 ? count - 1 - i : i);
        const stair own = stair_of(&flight, point);
        if (isnan(own.mean))
            continue;
        if (!isnan(last.mean))
            add_riser(&flight, last, own);
        add_level(&flight, own, own.at);
        series_add(diagonal, own.at, own.at);
        if (sampled)
            series_add(sampled, own.at,
                       get_number_at(json_object_get(point, "overlay"), "mean", flight.objective));
        last = own;
    }
    mark_now(self, &flight, figure);
    return figure;
}
